package logfile

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"sfsm/internal/diag"
	"sfsm/internal/front/format"
	"sfsm/internal/front/format/xlsx"
	"sfsm/internal/front/lang"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

func heater(t testing.TB) *spec.Signature {
	m, err := lang.Read(&diag.File{Text: "machine heater\ninput on: bool\ninput cell_temp: real in [-40, 2000]\noutput led: {green, red}\n"})
	if err != nil {
		t.Fatal(err)
	}
	return &m.Signature
}

// readAll returns each step as "number: values", and the errors.
func readAll(log Log, content string) (steps []string, problems string) {
	var summary Summary
	err := log.read(context.Background(), "log", iotest.HalfReader(strings.NewReader(content)), &summary, func(s Step) error {
		steps = append(steps, fmt.Sprint(s.Run.Name, s.Number, ":", s.Input, s.Output))
		return nil
	})
	if err != nil {
		problems = err.Error()
	}
	return steps, problems + summary.BadRows.Error()
}

func TestEveryFormGivesTheSameSteps(t *testing.T) {
	const plain = "on,cell_temp,led\ntrue,21.5,green\nfalse,1.25,red\n"
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	w.Write([]byte(plain))
	w.Close()
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
	want := []string{"1:[true 21.5] [green]", "2:[false 1.25] [red]"}
	for name, content := range map[string]string{
		"plain":            plain,
		"compressed":       packed.String(),
		"UTF-16":           wide,
		"carriage returns": strings.ReplaceAll(plain, "\n", "\r"),
		"German Excel":     "\uFEFFsep=;\r\nPrüfstand 3;;\r\n\r\nLED;On;Cell Temp (°C)\r\nGREEN;WAHR;21,5\r\n;;\r\nRed;FALSCH;1,250\r\n",
		"Windows-1252":     "on\tcell_temp [\xB0C]\tled\n\t\xB0C\t\n1\t21.5\tgreen\n0\t1.250\tred",
		"preamble":         "rate: 1,5\nport: 1,2\nname: a,b\nid: c,d\non;cell_temp;led\nyes;21.5;green\n# paused\non;cell_temp;led\nno;1.25;red\n",
		"quoted":           "note,on,cell_temp,led\n\"two\nlines, \"\"quoted\"\"\",TRUE,\"21,5\",green\n,FALSE,125e-2,red,,\n",
		"JSON steps":       `{"t":{"a":["}\"",1]},"on":true,"cell_temp":21.5,"led":"green"}` + "\n\n" + ` { "LED" : "RED", "On":0, "cell_temp":"1.25", "x":NaN }`,
		"JSON pairs":       `{"input":{"on":true,"cell_temp":21.5},"output":{"led":"gr\u0065en"}}` + "\n" + `{"input":{"on":false,"cell_temp":1.250},"output":"red"}`,
		"JSON run":         `{"inputs":[{"on":true,"cell_temp":21.5},{"on":false,"cell_temp":1.25}],"outputs":[{"led":"green"},{"led":"red"}]}`,
		"suite":            `{"sfsm_suite":1}` + "\n" + `{"inputs":[{"on":true,"cell_temp":21.5},{"on":false,"cell_temp":1.25}],"outputs":["green","red"]}` + "\n" + `{"digest":"a"}`,
	} {
		if got, problems := readAll(Log{Signature: heater(t)}, content); !slices.Equal(got, want) || problems != "" {
			t.Errorf("%s: got %q and %q", name, got, problems)
		}
	}
}

func TestABadRowIsNamedAndEndsItsRun(t *testing.T) {
	const header, good = "on,cell_temp,led\n", "1,2,red\n"
	const step = `{"on":1,"cell_temp":2,"led":"red"}` + "\n"
	for _, c := range []struct {
		content, want string
		steps         int
	}{
		{header + good + "1,2001,red\n" + good, "log:3: `cell_temp` is 2001, but is declared as", 1},
		{header + good + "1,,red\n" + good, "log:3: `cell_temp` is empty", 1},
		{header + good + "1,2,5,red\n", "log:3: the row has more cells", 1},
		{header + good + "1,2", "log:3: the row ends before `led`", 1},
		{header + good + "maybe,2,red\n", "log:3: `on` should be true or false", 1},
		{header + "1,n/a,red\n", "log:2: `cell_temp` should be a number", 0},
		{header + good + "1,2,\"red\n" + good, "log:3: a quote is not closed", 1},
		{good + header + good, "log:1: this step stands above the header", 0},
		{"on;cell_temp;led\n1;1,250;red\n", "log:2: 1,250 could have decimals or thousands", 0},
		{"on;cell_temp;led\n1;0,5;red\n1;1.250;red\n", "log:3: 1.250 could have decimals or thousands", 1},
		{"on,cell_tmp,led\n" + good, "log:1: in the header, there is no `cell_temp`, though there is `cell_tmp`", 0},
		{"on,cell_temp,led,led\n" + good, "`led` is there twice", 0},
		{step + `{"on":1,"cell_te` + "\n" + step, "log:2: this is not a whole JSON object", 1},
		{step + strings.TrimSpace(step) + step, "log:2: this is not a whole JSON object", 1},
		{step + `{"on":1,"led":"red"}`, "log:2: there is no `cell_temp`", 1},
		{`{"inputs":[{"on":1,"cell_temp":2}],"outputs":[]}`, "log:1: this run has 1 inputs and 0 outputs", 0},
	} {
		if steps, problems := readAll(Log{Signature: heater(t)}, c.content); !strings.Contains(problems, c.want) || len(steps) != c.steps {
			t.Errorf("%q gives %q and %q, want %d steps and %q", c.content, steps, problems, c.steps, c.want)
		}
	}
}

func TestInterleavedRunsAreToldApart(t *testing.T) {
	steps, problems := readAll(Log{RunBy: "id"}, "id,input,output\na,x,1\nb,y,2\na,z,3\nb,,4\nb,y,5\na,x,6\n")
	want := []string{"a1:[x] [1]", "b1:[y] [2]", "a2:[z] [3]", "a3:[x] [6]"}
	if !slices.Equal(steps, want) || problems != "log:5: `input` is empty" {
		t.Errorf("got %q and %q", steps, problems)
	}
}

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	point := func(on bool, temp int64) expr.Point {
		return expr.Point{expr.BoolValue(on), expr.NumberValue(exact.Frac(temp, 1000))}
	}
	red := expr.Point{expr.MemberValue("red")}
	runs := []Trace{{[]expr.Point{point(true, 1125), point(false, -500)}, []expr.Point{red, red}}, {[]expr.Point{point(true, 0)}, []expr.Point{red}}}
	for _, name := range []string{"a.jsonl", "a.jsonl.gz", "a.csv", "a.tsv", "a.xlsx"} {
		log := Log{Paths: []string{filepath.Join(t.TempDir(), name)}, RunBy: "run", Signature: heater(t), Format: format.Options{Workbooks: xlsx.Codec{}}}
		if err := Write(log.Paths[0], log.Signature, slices.Values(runs), log.Format); err != nil {
			t.Fatal(err)
		}
		got := ""
		summary, err := log.Read(t.Context(), func(s Step) error {
			got += fmt.Sprint(s.Number, s.Input, s.Output)
			return nil
		})
		if want := "1 [true 1.125] [red]2 [false -0.5] [red]1 [true 0] [red]"; got != want || err != nil || summary.Runs != 2 {
			t.Errorf("%s: got %q, %+v, %v", name, got, summary, err)
		}
	}
}

// FuzzRead checks that no content panics, that only inputs in range get through, and that the scanner reads valid JSON as encoding/json does.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{"on;cell_temp;led\n1;\"2,5\";red\n", "id,input,output\n1,a,b\n", `{"on":1,"cell_temp":2,"led":"r\\"}`,
		`{"inputs":[{"x":1},{"x":2}],"outputs":["a",{"y":[]}]}`, `{"input":"a","output":1,"id":2}`, "\x1f\x8b", "\xff\xfeo\x00"} {
		f.Add(seed)
	}
	signature := heater(f)
	f.Fuzz(func(t *testing.T, content string) {
		for _, log := range []Log{{Signature: signature}, {}, {RunBy: "id"}} {
			_ = log.read(t.Context(), "log", strings.NewReader(content), &Summary{}, func(s Step) error {
				for i, v := range log.Signature.Inputs {
					if !v.Admits(s.Input[i]) {
						t.Errorf("%s is %s", v.Name, s.Input[i])
					}
				}
				return nil
			})
		}
		var members map[string]json.RawMessage
		if json.Unmarshal([]byte(content), &members) != nil || content[0] != '{' || content[len(content)-1] != '}' || strings.ContainsAny(content, "\r\n") {
			return
		}
		var o object
		if err := o.parse(content); err != nil {
			t.Fatal(err)
		}
		for key, value := range members {
			if !slices.Contains(o.values, string(value)) {
				t.Errorf("%q lacks %s, the value of %s", o.values, value, key)
			}
		}
	})
}
