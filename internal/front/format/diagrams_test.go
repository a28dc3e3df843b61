package format_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	abstractcheck "sfsm/internal/abstract/check"
	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format"
	"sfsm/internal/front/format/mermaid"
	"sfsm/internal/front/format/plantuml"
	"sfsm/internal/front/format/scxml"
	"sfsm/internal/front/format/statechart"
	"sfsm/internal/front/lang"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

func mmd(lines ...string) string { return "stateDiagram-v2\n" + strings.Join(lines, "\n") }
func puml(lines ...string) string {
	return "@startuml\n" + strings.Join(lines, "\n") + "\n@enduml"
}
func chart(body string) string {
	return `<scxml xmlns="http://www.w3.org/2005/07/scxml">` + body + `</scxml>`
}

const gate = "A! A:go>B:x A:stop>A:_nop B:go>B:_nop B:stop>A:y"

var diagramReadings = []reading{
	{"styled.mmd", "---\ntitle: A --> C\n---\n%%{init: {\n'theme': 'dark'}}%%\n" + mmd(
		"direction LR", "accTitle: t", "accDescr {", "A --> C", "}", "classDef hot fill:#f00;", "class A hot", "style B color:red", "%% A --> C : go",
		"[*] --> A:::hot %% start", "A-->B:<b>go</b>/x;", "note left of A", "A --> C", "end note", "note right of B : entry / z",
		"B : read/write mode", "B --> A : stop<br/>/ #121;"), gate},
	{"page.md", "# Gate\n\n```mermaid\nflowchart\nA --> C\n```\n\n~~~mermaid\n" + mmd("[*] --> A", "A --> B : go / x", "B --> A : stop / y") + "\n~~~\nA --> C\n", gate},
	{"styled.puml", puml("!theme plain", "title", "A --> C", "end title", "skinparam state {", "FontName Arial", "}", "<style>", "x { y z }", "</style>",
		"/' A --> C", "'/", "' A --> C", "state A #pink;line:red", "state B <<hot>> : waits", "[*] -> A", "A -down[#red]-> B : go / x /' c '/",
		"note on link", "A --> C", "end note", "A <-- B : stop \\", "/ y", "A -[hidden]-> B", `note "n" as N1`, "N1 .. A", "legend right", "}", "endlegend"), gate},
	{"by content.txt", puml("[*] --> A", "A --> B : go / x", "B --> A : stop / y"), gate},
	{"by content.xml", `<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE scxml SYSTEM "absent.dtd">` + chart(`<e:layout xmlns:e="editor"/>
		<state id="A"><transition event="go" target="B"><log expr="'f(1)'"/><send event="x"/></transition></state>
		<state id="B"><transition event="stop" target="A"/><onexit><send event="y" target="#_parent"/></onexit></state>`), gate},

	{"events.mmd", mmd(`state "Door open" as B`, "[*] --> A : made", "A --> B : go", "B --> [*]"), "A! A:go>Door open:Door open Door open:go>Door open:Door open"},
	{"no labels.mmd", mmd("[*] --> A", "A --> B", "B --> A"), "A! A:A>A:A A:B>B:B B:A>A:A B:B>B:B"},
	{"passing through.mmd", mmd("[*] --> A", "A --> B : go / x", "B --> A : / y"), "A! A:go>A:x, y"},
	{"several starts.mmd", mmd("[*] --> A : a / x", "[*] --> A : b / y"), "start! A:a>A:_nop A:b>A:_nop start:a>A:x start:b>A:y"},
	{"lists.puml", puml("[*] --> A", `A --> A : a / x\nb / y`, "A --> B : c, d / z", "B --> B : d / w"),
		"A! A:a>A:x A:b>A:y A:c>B:z A:d>B:z B:a>B:_nop B:b>B:_nop B:c>B:_nop B:d>B:w"},
	{"order of actions.puml", puml("[*] --> P", "state P {", "[*] --> A", "A : exit / xA", "A : go / stay", "}", "P : exit / xP", "P --> Q : go / t", "P --> Q : out / t",
		"state Q {", "[*] --> B : / i", "B : entry / eB", "}", "Q : entry / eQ"), "A! A:go>A:stay A:out>B:xA, xP, t, eQ, i, eB B:go>B:_nop B:out>B:_nop"},
	{"regions.mmd", mmd("[*] --> P", "state P {", "[*] --> A", "A --> [*] : a / x", "--", "[*] --> B", "B --> [*] : b / y", "}", "P --> P : / again"),
		"A, B! A, B:a>P [*], B:x A, B:b>A, P [*]:y A, P [*]:a>A, B:x, again A, P [*]:b>A, P [*]:_nop P [*], B:a>P [*], B:_nop P [*], B:b>A, B:y, again"},
	{"last body.mmd", mmd("[*] --> A", "state P {", "[*] --> B", "B --> A : go / x", "}", "P --> B : stop / y"), "A! A:go>A:_nop A:stop>B:y B:go>A:x B:stop>B:y"},
	{"first body.puml", puml("[*] --> A", "state P {", "[*] --> B", "B --> A : go / x", "}", "P --> B : stop / y"), "A! A:go>A:_nop A:stop>A:_nop B:go>A:x B:stop>B:y"},

	{"prefixes.scxml", chart(`<state id="A"><transition event="a.b" target="B"/><transition event="a.*" target="A"/></state><state id="B"><transition event="*" target="A"/></state>`),
		"A! A:a.b>B:B A:a>A:A B:a.b>A:A B:a>A:A"},
	{"queues.scxml", chart(`<state id="A"><transition event="a" target="B"><send event="s"/><raise event="r"/></transition></state>
		<state id="B"><transition event="s" target="A"/><transition event="r" target="C"/></state><state id="C"><transition event="s" target="D"/></state><final id="D"/>`),
		"A! A:a>D:D A:r>A:A A:s>A:A D:a>D:D D:r>D:D D:s>D:D"},
	{"done.scxml", chart(`<state id="P"><transition event="done.state.P" target="Z"/><state id="A"><transition event="a" target="F"/></state><final id="F"/></state><state id="Z"/>`),
		"A! A:a>Z:Z Z:a>Z:Z"},
	{"in.scxml", chart(`<parallel id="P"><state id="L"><state id="A"><transition event="a" cond="In('D')" target="B"/></state><state id="B"/></state>
		<state id="R"><state id="C"><transition event="a" target="D"/></state><state id="D"/></state></parallel>`),
		"A, C! A, C:a>A, D:A, D A, D:a>B, D:B, D B, D:a>B, D:B, D"},
	{"internal.scxml", chart(`<state id="P"><onentry><send event="in"/></onentry><transition event="a" type="internal" target="A"/><transition event="b" target="A"/><state id="A"/></state>`),
		"A! A:a>A:_nop A:b>A:in"},
}

func TestDiagramReadings(t *testing.T) {
	for _, r := range diagramReadings {
		t.Run(r.name, func(t *testing.T) {
			for saved, content := range waysToSave(r.content) {
				m, err := format.ParseMachine(r.name, content, options)
				if err != nil {
					t.Fatalf("%s: %v", saved, err)
				}
				if got := describe(m); got != r.want || !format.IsFinite(r.name, content) {
					t.Fatalf("%s: got  %s\nwant %s", saved, got, r.want)
				}
			}
		})
	}
}

// readChecked reads a diagram and, if it has guards, checks it as every command does.
func readChecked(name, content string) (*format.Reading, error) {
	reading, err := format.Parse(name, []byte(content), options)
	if err == nil && reading.Spec != nil {
		_, err = abstractcheck.Machine(context.Background(), reading.Spec, langtest.Builtin)
	}
	return reading, err
}

// guardedReadings have their machine in the model language.
var guardedReadings = []reading{
	{"choice.mmd", mmd("%% input n: int in [0, 3]", "state c <<choice>>", "[*] --> A", "A --> c : go / t", "c --> B : if n < 2", "c --> A : [else] / no", "B : entry / yes"), `
		input n: int in [0, 3]
		input event: {go}
		output output: {"t, yes", "t, no", _nop} = _nop
		state A
		  n < 2 -> B / output = "t, yes"
		  else -> A / output = "t, no"
		state B
		  true -> B`},
	{"inner first.puml", puml("[*] --> P", "state P {", "[*] --> A", "A --> B : go [door open]", "}", "P --> C : go"), `
		input door_open: bool
		input event: {go}
		output output: {B, C} = C
		state A
		  door_open -> B / output = B
		  else -> C
		state B
		  true -> C
		state C
		  true -> C`},
	{"harmless overlap.mmd", mmd("%% input a, b: bool", "[*] --> A", "A --> A : [a] / x", "A --> A : [b] / x"), `
		input a, b: bool
		output output: {x, _nop} = _nop
		state A
		  a or b -> A / output = x
		  else -> A`},
	{"controller.mmd", mmd("%% input t: int in [0, 3]", "%% output y: int = 0", "%% var n: int in [0, 1] = 0", "[*] --> A", "A --> B : [t > 1] / n = 1 - n, y = n", "B --> A : [t > 2]"), `
		input t: int in [0, 3]
		output y: int = 0
		var n: int in [0, 1] = 0
		state A
		  t > 1 -> B / n = 1 - n, y = 1 - n
		  else -> A
		state B
		  t > 2 -> A
		  else -> B`},
	{"after.mmd", mmd("[*] --> A", "%% input x: bool", "A --> B : go [x]", "B --> A : [after(1)]"), `
		input x: bool
		input event: {go}
		output output: {A, B} = A
		state A
		  x -> B / output = B
		  else -> A
		state B
		  after(1) -> A
		  else -> B / output = B`},
	{"data.scxml", chart(`<datamodel><data id="n" expr="5"/></datamodel><state id="S"><onentry><assign location="n" expr="n - 5"/></onentry><transition cond="n === 0" target="A"/></state>
		<state id="A"><transition event="go" cond="_event.data.ok &amp;&amp; n &lt; 2"><assign location="n" expr="n + 1"/><if cond="n == 2"><send event="full"/><else/><send event="more"/></if></transition></state>
		<!-- input ok: bool -->`), `
		input ok: bool
		input event: {go}
		output output: {full, more, _nop} = _nop
		var n: int = 0
		state A
		  ok and n == 0 -> A / n = 1, output = more
		  ok and n == 1 -> A / n = 2, output = full
		  else -> A`},
}

// requireSameRuns walks two machines with small inputs side by side, as far as a limit.
func requireSameRuns(t *testing.T, want, got *spec.Machine) {
	t.Helper()
	type pair struct{ want, got spec.Config }
	queue, seen := []pair{{want.Start(), got.Start()}}, map[string]bool{}
	inputs := langtest.EveryInput(want.Inputs)
	for i := 0; i < min(len(queue), 300); i++ {
		for _, input := range inputs {
			if want.Broken(queue[i].want, input) != nil {
				continue
			}
			a, b := want.Step(queue[i].want, input), got.Step(queue[i].got, input)
			if !a.Output.Equal(b.Output) || want.StateName(a.To) != got.StateName(b.To) {
				t.Fatalf("on %s in %s, this\n%s\ndiffers from\n%s", expr.Describe(want.Inputs, input), want.StateName(a.From), lang.Write(got, lang.Style{}), lang.Write(want, lang.Style{}))
			}
			if key := a.To.Key() + "|" + b.To.Key(); !seen[key] {
				seen[key], queue = true, append(queue, pair{a.To, b.To})
			}
		}
	}
}

func TestGuardedReadings(t *testing.T) {
	for _, r := range guardedReadings {
		t.Run(r.name, func(t *testing.T) {
			reading, err := readChecked(r.name, r.content)
			if err != nil {
				t.Fatal(err)
			}
			requireSameRuns(t, langtest.Read(t, r.want), reading.Spec)
			checkDiagramsOf(t, reading.Spec)
		})
	}
}

var diagramRefusals = []reading{
	{"e.mmd", "flowchart LR\nA --> B", "no state diagram"},
	{"e.md", "```mermaid\n" + mmd("A --> B") + "\n```\n```mermaid\n" + mmd("C --> D") + "\n```", "e.md:6:1...second state diagram"},
	{"e.mmd", mmd("A --> B : a", "A --> C : a"), "e.mmd:3:1...not deterministic"},
	{"e.mmd", mmd("A --> B : a / x; y"), "e.mmd:2:1...semicolon"},
	{"e.mmd", mmd("Door open --> B"), "e.mmd:2:1...as A"},
	{"e.mmd", mmd("A --> B : set direction LR"), "`direction`"},
	{"e.mmd", mmd("state f <<fork>>"), "a fork"},
	{"e.mmd", mmd("state P {", "A --> B : a"), "e.mmd:2:1...never closed"},
	{"e.mmd", mmd("A --> B : a", "}"), "closes no state"},
	{"e.mmd", mmd("A --> B : a [x"), "one guard"},
	{"e.mmd", mmd("[*] --> A", "[*] --> B", "A --> B : a"), "second arrow"},
	{"e.mmd", mmd("A --> B : a", "B --> C", "C --> B"), "loop that needs no input"},
	{"e.mmd", mmd("A --> B : a [n < 3] / n++"), "sets `n`...var n"},
	{"e.mmd", mmd("%% input x: int", "A --> B : a [x > 1]", "A --> C : a [x > 2]"), "e.mmd:4:1...hold together"},
	{"e.mmd", mmd("%% input temp: int", "A --> B : a [tmep > 1]"), "e.mmd:3:14...did you mean `temp`"},
	{"e.mmd", mmd("%% input x: int[0..9]", "A --> B : a [x > 1]"), "e.mmd:2:16...int in [0, 1000]"},
	{"e.mmd", mmd("%% output y: int", "A --> B : a / y = 1"), "no default"},
	{"e.mmd", mmd("%% output y: int = 0", "A --> B : a / y = any"), "cannot leave an output open"},
	{"e.mmd", mmd("%% output y: int = 0", "A --> B : a / y in [1, 2]"), "expected `=`"},
	{"e.mmd", mmd("%% var n: int in [0, 2] = 0", "A --> A : a / n++"), "e.mmd:3...`n`"},
	{"e.mmd", mmd("A --> c : a", "state c <<choice>>", "c --> A : [n > 0]", "c --> B : [n < 0]"), "choice `c`...[else]"},
	{"e.mmd", mmd("%% var k: int = 0", "%% input n: int", "A --> c : a", "state c <<choice>>", "c --> A : [n > k]"), "e.mmd:4:1"},
	{"e.mmd", mmd("%% input x: bool", "[*] --> P", "state P {", "A --> B : [after(2)]", "}"), "`after`"},
	{"e.mmd", mmd("[*] --> P", "state P {", "A --> B : a", "--", "C --> Z : a", "}", "state Q {", "Z", "}"), "two regions"},
	{"e.mmd", mmd(strings.Repeat("state P {\n", 200)), "100 deep"},
	{"e.mmd", mmd("state P {", manyRegions(30), "}"), "which is the limit...`part`"},

	{"e.puml", puml("Alice -> Bob : hello"), "not a state diagram"},
	{"e.puml", puml("[*] --> A", "A --> B[H] : a"), "e.puml:3:1...history state"},
	{"e.puml", puml("[*] --> A", "state h <<history*>>", "state p <<exitPoint>>", "A --> ==B=="), "history state...<<exitPoint>>...a fork"},
	{"e.puml", puml("!include other.puml", "[*] --> A"), "`!include`"},
	{"e.puml", puml("[*] --> A", "A : do / spin", "A : a / defer", "A : entry [x] / y"), "`do` activity...deferred event...guard on `entry`"},
	{"e.puml", puml("[*] --> A", "note left of A"), "never closed"},
	{"e.puml", puml("[*] --> A", "remove A"), "e.puml:3:1"},

	{"e.scxml", `<!DOCTYPE scxml [<!ENTITY a "aaaa">]>` + chart(`<state id="&a;"/>`), "e.scxml:1:1...entities"},
	{"e.scxml", `<!DOCTYPE scxml [<!ENTITY a SYSTEM "other.txt">]>` + chart(`<state id="A">&a;</state>`), "entities"},
	{"e.scxml", `<!DOCTYPE scxml SYSTEM "other.dtd">` + chart(`<state id="&a;"/>`), "not valid XML...&a;"},
	{"e.scxml", chart(`<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="other.xml"/><state id="A" src="other.xml"/>`), "<include>...`src` on <state>"},
	{"e.scxml", chart(`<script/><state id="A"><history/><invoke/><onentry><send event="a" delay="1s"/><cancel/><x:beep xmlns:x="x"/></onentry></state>`),
		"<script>...history state...<invoke>...`delay` on <send>...<cancel>...custom action <beep>"},
	{"e.scxml", chart(`<state id="A"><transition event="a" cond="f(x)"/><transition event="a" cond="x ^ 1"/><onentry><log expr="n++"/></onentry></state>`), "`f(x)`...`x ^ 1`...<log>"},
	{"e.scxml", chart(`<state id="A"><transition event="a"><assign location="n" expr="1"/></transition></state>`), "nothing declares `n`"},
	{"e.scxml", chart(`<state id="A"><transition event="a" target="B"/></state>`), "no state has the id `B`"},
	{"e.scxml", chart(`<state id="A"><transition event="a" target="A B"/></state><state id="B"/>`), "different regions"},
	{"e.scxml", chart(`<state id="A"><transition event="a"><raise event="a"/></transition></state>`), "loop"},
	{"e.scxml", chart(strings.Repeat("<state>", 200)), "100 deep"},
}

func manyRegions(count int) string {
	regions := make([]string, count)
	for i := range regions {
		regions[i] = fmt.Sprintf("A%d --> B%[1]d : e%[1]d", i)
	}
	return strings.Join(regions, "\n--\n")
}

func TestDiagramRefusals(t *testing.T) {
	for _, r := range diagramRefusals {
		t.Run(r.want, func(t *testing.T) {
			_, err := readChecked(r.name, r.content)
			wantError(t, err, strings.Split(r.want, "...")...)
		})
	}
}

func TestDiagramGuessesGetNotices(t *testing.T) {
	for content, want := range map[string]string{
		mmd("A --> B : a"):                                          "marks a start",
		mmd("[*] --> A : made", "A --> B : a"):                      "`made` is not an input",
		mmd("A --> B : a", "B --> A"):                               "taken at once",
		mmd("A --> B : a", "A --> C"):                               "name of its target",
		mmd("A --> B : after(5s)"):                                  "no time is measured",
		mmd("A --> B : a [n > 0.5 && ok]"):                          "`n: real`, `ok: bool`",
		mmd("A --> B : a [valid]", "A --> C : a [invalid]"):         "the earlier is taken",
		mmd("A --> B : a [valid]", "A --> C : a"):                   "[else]",
		mmd("A : tick / beep"):                                      "without being left",
		mmd("state P {", "A --> B : a", "}", "state Q {", "A", "}"): "inside two states",
	} {
		reading, err := readChecked("m.mmd", content)
		if err != nil {
			t.Errorf("%s: %v", content, err)
		} else if !strings.Contains(reading.Notices.Error(), want) {
			t.Errorf("%s: the notices lack %q:\n%v", content, want, reading.Notices)
		}
	}
}

// markup holds what Mermaid, PlantUML or SCXML takes for its own.
var markup = []string{"[*]", "[x]", "[", "]", "(", ")", "f(a, b)", "-->", "--", ":", "::", "%%", "%%{", "#59;", "**b**", "__", "<b>", "<<choice>>", "<U+0041>", "/'", "'/",
	"direction LR", "note", "end", "root_start", "default", "else", "entry / x", "a, a", "*", "a.b", "done.state.a", "error", "_x_", "$", "!include x", "@enduml", "s0", "s1"}

var diagramWriters = map[string]func(*statechart.Outline) string{"m.mmd": mermaid.Write, "m.puml": plantuml.Write, "m.scxml": scxml.Write}

func checkDiagramsOfFinite(t *testing.T, m *mealy.Machine) {
	t.Helper()
	outline := statechart.OutlineFinite(m)
	outline.Notes = []string{"input x: int --> %%{ '/"}
	for name, write := range diagramWriters {
		content := write(outline)
		back, err := format.ParseMachine(name, []byte(content), options)
		if err != nil || describe(back) != describe(m) || (back.InitialOutput == nil) != (m.InitialOutput == nil) || m.InitialOutput != nil && *m.InitialOutput != *back.InitialOutput {
			t.Fatalf("%q did not survive as\n%s\n%v", describe(m), content, err)
		}
	}
}

func TestNamesSurviveInDiagrams(t *testing.T) {
	for _, name := range slices.Concat(awkward, markup) {
		m := uniformMachine(name)
		m.InitialOutput = &name
		checkDiagramsOfFinite(t, m)
	}
	for seed := range uint64(60) {
		checkDiagramsOfFinite(t, awkwardMachine(seed))
	}
}

func checkDiagramsOf(t *testing.T, m *spec.Machine) {
	t.Helper()
	outline, err := statechart.OutlineSpec(m)
	if err != nil {
		wantError(t, err, "from each other at once")
		return
	}
	for name, write := range diagramWriters {
		content := write(outline)
		back, err := readChecked(name, content)
		if err != nil {
			t.Fatalf("%v\nin\n%s\nof\n%s", err, content, lang.Write(m, lang.Style{}))
		}
		requireSameRuns(t, m, back.Spec)
	}
}

func TestModelsSurviveInDiagrams(t *testing.T) {
	members := slices.DeleteFunc(slices.Concat(awkward, markup), func(s string) bool { return strings.ToValidUTF8(s, "") != s })
	slices.Sort(members)
	source := "input x: {"
	lines := "}\noutput y: symbol\nstate s\n"
	for _, member := range slices.Compact(members) {
		source, lines = source+fmt.Sprintf("%q, ", member), lines+fmt.Sprintf("x == %q -> s / y = %[1]q\n", member)
	}
	checkDiagramsOf(t, langtest.Read(t, source+lines))

	written := 0
	for seed := range uint64(25) {
		random := rand.New(rand.NewPCG(seed, 0))
		for _, source := range []string{langtest.RandomModel(random, 3), langtest.RandomVariables(random)} {
			m, err := lang.Read(&diag.File{Name: "m.sfsm", Text: source})
			if err == nil {
				_, err = abstractcheck.Machine(context.Background(), m, langtest.Builtin)
			}
			if err == nil && len(m.Parts) == 1 && !m.IsOpen() {
				checkDiagramsOf(t, m)
				written++
			}
		}
	}
	if written < 25 {
		t.Errorf("only %d models were valid", written)
	}
}

// fuzzDiagram checks that any content gives an error that names the file, or a machine that survives writing and reading.
func fuzzDiagram(f *testing.F, extension string) {
	for _, r := range slices.Concat(diagramReadings, guardedReadings, diagramRefusals) {
		if filepath.Ext(r.name) == extension && !strings.Contains(r.want, "limit") {
			f.Add([]byte(r.content))
		}
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		reading, err := format.Parse("m"+extension, content, options)
		switch {
		case err != nil && !strings.Contains(err.Error(), "m"+extension):
			t.Fatalf("the error does not name the file: %v", err)
		case err != nil:
		case reading.Spec != nil:
			lang.Write(reading.Spec, lang.Style{})
		case len(reading.Finite.States)*len(reading.Finite.Inputs) < 1000:
			checkDiagramsOfFinite(t, reading.Finite)
		}
	})
}

func FuzzMermaid(f *testing.F)  { fuzzDiagram(f, ".mmd") }
func FuzzPlantUML(f *testing.F) { fuzzDiagram(f, ".puml") }
func FuzzSCXML(f *testing.F)    { fuzzDiagram(f, ".scxml") }
