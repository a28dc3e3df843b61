package format_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format"
	"sfsm/internal/logic/expr"
)

func TestNotices(t *testing.T) {
	for _, c := range []struct {
		name, content string
		want          []string // a part of each notice
	}{
		{"m.dot", "digraph {__start0 -> b " + lampEdges + "}", nil},
		{"m.dot", "digraph {" + lampEdges + "}", []string{"m.dot:1:10: no state is marked as initial, so the machine starts in `a`"}},
		{"m.dot", "digraph {" + lampEdges + "b [color=red]}", []string{"although `b` is red"}},
		{"m.dot", "digraph {" + lampEdges + "b [shape=doublecircle]}", []string{"starts in `b`, the double circle"}},
		{"m.dot", "digraph {__start0 -> a a -> b [label=x]}", []string{"no outputs", "state `b` for `x`, stays put"}},
		{"m.dot", "digraph {__start0 -> a a -> b [label=x] b [shape=doublecircle]}", []string{"acceptor", "rejects from there on"}},
		{"m.kiss2", ".r a\n- a a 1", nil},
		{"m.kiss2", "- a a 1", []string{"`.r STATE`"}},
		{"m.kiss2", ".r a\n" + wide + " a a 1", []string{"the flags `i0` to `i19`"}},
		{"m.kiss2", ".r a\n.ilb" + numbered(" pin%d", 20) + "\n" + wide + " a a 1", []string{"the flags `pin0` to `pin19`"}},
		{"m.fsm", lampJSON, nil},
		{"m.fsm", strings.Replace(lampJSON, "true", "false", 1), []string{"starts in `a`"}},
		{"m.fsm", "---\n---\n1 2 \"x\"\n2 1 \"p\"", []string{"in turn"}},
		{"m.csv", ";x\na;a/1", nil},
		{"m.csv", "state,input,next,output,initial\na,x,a,1,x", nil},
		{"m.csv", "state,input,next,output,Result\na,x,b,1,2", []string{"ignored: `Result`", "starts in `a`", "gives _nop"}},
		{"m.csv", "state,input,next,initial\noff,é,Off.,x\noff,e\u0301,off", []string{"no outputs", "stays put", "`off` and `Off.`", "different inputs"}},
		{"m.csv", "state,input,next\n0,0,1\n1,1,0", []string{"taken for inputs"}},
	} {
		got := must(format.Parse(c.name, []byte(c.content), options)).Notices.Summaries()
		if !slices.EqualFunc(got, c.want, strings.Contains) {
			t.Errorf("%s\ngot  %q\nwant %q", c.content, got, c.want)
		}
	}
}

func TestEmptyWord(t *testing.T) {
	for content, want := range map[string]string{
		"digraph {a -> b -> b [label=x] a [shape=doublecircle]}":               "accept",
		"digraph {a -> b -> b [label=x] a [shape=doublecircle] __start0 -> b}": "reject",
		"l(2) l \"reject\" \"accept\"\n---\n1\n0\n---\n1 2 \"x\"\n2 2 \"x\"":   "accept",
		"4 1\n2 1 2\n2\n1 0\n0 1\n0 1\n1 1":                                    "1",
	} {
		if got := must(format.ParseMachine("m.fsm", []byte(content), options)).InitialOutput; got == nil || *got != want {
			t.Errorf("%s: the empty word does not give %s", content, want)
		}
	}
}

func TestGapThatIsNeverReached(t *testing.T) {
	for _, padding := range []string{"", wide} {
		reading := must(format.Parse("m.kiss2", []byte(padding+"- a a 0\n"+padding+"0 z a 1"), options))
		if got := reading.Warnings.Summaries(); len(got) != 1 || !strings.Contains(got[0], "state `z`, to which no inputs lead") || reading.Partial {
			t.Errorf("got the warnings %q", got)
		}
	}
}

func TestKeptGaps(t *testing.T) {
	keep := format.Options{KeepGaps: true}
	partial := []byte(`digraph { a -> b [label="x/1"] }`)
	if reading := must(format.Parse("m.dot", partial, keep)); !reading.Partial || reading.IsGap(0, 0) || !reading.IsGap(1, 0) {
		t.Errorf("got %+v", reading)
	}
	if reading := must(format.Parse("m.dot", []byte("digraph {"+lampEdges+"}"), keep)); reading.Partial || reading.IsGap(1, 1) {
		t.Errorf("got %+v", reading)
	}
	if reading := must(format.Parse("m.kiss2", []byte(wide+"1 a a 1"), keep)); !reading.Partial || len(reading.Spec.Parts[0].States[0].Lines) != 1 {
		t.Errorf("got %+v", reading)
	}
	_, err := format.ParseMachine("m.dot", partial, keep)
	wantError(t, err, "partial")
}

func TestCheckLanguage(t *testing.T) {
	check(format.CheckLanguage("m.sfsm", []byte("<x/>")), format.CheckLanguage("m.txt", []byte("# a model\nmachine m\n input x int")))
	wantError(t, format.CheckLanguage("m.jff", []byte("<structure/>")), "m.jff is in no known format", "DOT")
	wantError(t, format.CheckLanguage("m.png", []byte("\x89PNG\x00\x00")), "no known format")
}

// wide makes a row of KISS2 too wide to list.
const wide = "--------------------"

// Bits that no row looks at change nothing, so the listed machine is an oracle for the one with flags.
func TestFlagsAgreeWithListing(t *testing.T) {
	const bits = 4
	random := rand.New(rand.NewPCG(1, 0))
	read, refused := 0, 0
	for range 1500 {
		var narrowText, wideText strings.Builder
		for range 1 + random.IntN(7) {
			for range bits {
				narrowText.WriteByte("01---"[random.IntN(5)])
			}
			fmt.Fprintf(&narrowText, " %c %c %c\n", "aabbc*"[random.IntN(6)], "aaabc"[random.IntN(5)], "0001-"[random.IntN(5)])
		}
		for line := range strings.Lines(narrowText.String()) {
			wideText.WriteString(line[:bits] + wide + line[bits:])
		}
		completion := format.Options{Complete: []format.Completion{"", "loop", "sink"}[random.IntN(3)]}
		listed, listedErr := format.ParseMachine("m.kiss2", []byte(narrowText.String()), completion)
		flagged, err := format.Parse("m.kiss2", []byte(wideText.String()), completion)
		if (err == nil) != (listedErr == nil) {
			t.Fatalf("%s\nlisted: %v\nwith flags: %v", &narrowText, listedErr, err)
		}
		if err != nil {
			refused++
			continue
		}
		read++
		part := flagged.Spec.Parts[0]
		if len(part.States) != len(listed.States) || part.Initial != int(listed.Initial) {
			t.Fatalf("%s\nthe states differ", &narrowText)
		}
		for state := range listed.States {
			for input, symbol := range listed.Inputs {
				var point expr.Point
				for _, bit := range symbol + wide {
					point = append(point, expr.BoolValue(bit == '1' || bit == '-' && random.IntN(2) == 0))
				}
				var got []string
				for _, line := range part.States[state].Lines {
					if line.Condition.Holds(point) && (!line.Chained || got == nil) {
						got = append(got, fmt.Sprint(line.Target, " ", line.Outputs[0].Value.Eval(point).Member()))
					}
				}
				edge := listed.Edge(mealy.State(state), mealy.Input(input))
				if want := fmt.Sprint(edge.Target, " ", listed.Outputs[edge.Output]); len(got) != 1 || got[0] != want {
					t.Fatalf("%s\nstate %d, input %s: got %q, want %s", &narrowText, state, symbol, got, want)
				}
			}
		}
	}
	if read < 100 || refused < 100 {
		t.Errorf("%d were read and %d refused, which tests too little", read, refused)
	}
}
