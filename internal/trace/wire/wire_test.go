package wire_test

import (
	"strings"
	"testing"

	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/expr"
	"sfsm/internal/trace/wire"
)

func codec(t testing.TB) *wire.Codec {
	c, err := wire.New(langtest.Parse(t, "input x: int\noutput amps: real\noutput on: bool\noutput led: {red, \"<a b>\"}"), wire.JSON)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestRepliesAsProgramsWriteThem(t *testing.T) {
	outputs := codec(t).Outputs
	for line, want := range map[string]string{
		`{"amps":1.5,"on":true,"led":"red"}`:                            "amps = 1.5, on = true, led = red",
		` { "led": "\u003ca b>", "time": [1], "on": 0, "amps": 15e-1 }`: `amps = 1.5, on = false, led = "<a b>"`,
		`{"Amps":9007199254740993,"On":false,"LED":"blue"}`:             "amps = 9007199254740993, on = false, led = blue",
		`{"amps":1,"on":true}`:                                          "it has no `led`",
		`{"amp":1,"on":true,"led":"red"}`:                               "it has no `amps`, though it has `amp`",
		`{"amps":"1","on":true,"led":"red"}`:                            "`amps` should be a number",
		`{"amps":null,"on":true,"led":"red"}`:                           "`amps` should be a number",
		`{"amps":1,"on":2,"led":"red"}`:                                 "`on` should be true or false",
		`{"amps":1,"on":true,"led":3}`:                                  "`led` should be a string",
		`{"amps":1e999999999,"on":true,"led":"red"}`:                    "more than 1000 digits",
		`null`: "not a JSON object",
	} {
		values, err := outputs.Decode(line)
		got := ""
		if err != nil {
			got = err.Error()
		} else {
			got = expr.Describe(outputs.Vars, append(expr.Point{{}}, values...))
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", line, got, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	outputs := codec(f).Outputs
	f.Add(`{"amps":-1.5e3,"on":true,"led":"red"}`)
	f.Add(`{"amps": -Infinity, "on": 1, "led": "\n"}`)
	f.Fuzz(func(t *testing.T, line string) {
		values, err := outputs.Decode(line)
		if err != nil || values[0].Number().Abs().Float64() > 1e300 || values[0].Number().Den().Float64() > 1e300 {
			return
		}
		if again, err := outputs.Decode(outputs.Encode(values)); err != nil || !again.Equal(values) {
			t.Errorf("%q gave %v, and written again %v, %v", line, values, again, err)
		}
	})
}
