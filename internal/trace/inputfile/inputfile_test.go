package inputfile_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sfsm/internal/front/format"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/expr"
	"sfsm/internal/trace/inputfile"
	"sfsm/internal/trace/wire"
)

func inputs(t testing.TB) wire.Record {
	return wire.Stored(langtest.Parse(t, "input volts: real in [-5, 5]\ninput on: bool\noutput y: int").Inputs, false)
}

func read(t *testing.T, content string) ([]expr.Point, error) {
	path := filepath.Join(t.TempDir(), "values.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return inputfile.Read(path, inputs(t), format.Options{})
}

func TestEveryFormGivesTheSameInputs(t *testing.T) {
	for _, content := range []string{
		`{"inputs":[{"volts":1.5,"on":true},{"on":false,"volts":-2}],"solver_calls":3}`,
		"\uFEFF[\r\n {\"volts\": 1.5, \"on\": true},\r\n {\"volts\": -2, \"on\": false}\r\n]",
		"{\"volts\":1.5,\"on\":true}\n{\"volts\":-2,\"on\":false}\n",
		"volts,on\n1.5,true\n-2,false",
		"Bench values;;\r\n\r\nOn;note;Volts\r\nTRUE;first;1,5\r\n;a remark;\r\nFALSE;;−2\r\n",
		"volts\ton\n1.5\t1\n-2\t0",
	} {
		if points, err := read(t, content); err != nil || fmt.Sprint(points) != "[[1.5 true] [-2 false]]" {
			t.Errorf("%q: got %v, %v", content, points, err)
		}
	}
}

func TestMistakesHaveTheirPlace(t *testing.T) {
	for content, want := range map[string]string{
		"[{\"volts\":1,\"on\":true},\n{\"volts\":7,\"on\":true}]": ":2:1: input 2: `volts` is 7, but is declared as real in [-5, 5]",
		"[{\"volts\":1,\n\"on\" true}]":                           ":2:6: this is not JSON",
		"volts;on\n1,500;true":                                    ":2:1: 1,500 could have decimals or thousands",
		"volts,on\n1,may":                                         ":2:3: `on` should be true or false",
		"1,true\n2,false":                                         "no header row that names each input once: volts, on",
	} {
		if _, err := read(t, content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", content, err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(`{"inputs":[{"volts":1.5,"on":true}]}`)
	f.Add("title\nvolts;on\n1,5;TRUE\n")
	f.Fuzz(func(t *testing.T, content string) {
		points, err := read(t, content)
		for i := 0; err == nil && i < len(points); i++ {
			if err := inputs(t).CheckRange(points[i]); err != nil {
				t.Error(err)
			}
		}
	})
}
