package format_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
	"sfsm/internal/front/format"
	"sfsm/internal/testenv"
)

// awkward holds what some format drops or takes for its own syntax.
var awkward = []string{
	"", " ", "\t", "\n", "\r", "\r\n", "\x00", "\x1a", "\x7f", "\xff", "\xc3", "\u0085", "\u00a0", "\u2028", "\ufeff", "\ufffd", "\uffff",
	"/", " / ", "/ ", " /", "|", " | ", `"`, `""`, "'", `\`, `\\`, `\n`, `\N`, `\"`, ",", ";", "#", "//", "/*", "->", "{", "}", "<br/>", "<", ">",
	"&", "&#", "&#;", "&#47;", "&amp;", "=", "+", "-", "@", "=1+1", "_x0041_", "_x005F_", "sep=", "PK\x03\x04",
	"Other", "others", "&lt;", "&#x41;", "state", "next", "event", "_nop", "_sink", "__start0", "start", "init", "node", "Graph", "sfsm_names", "0", "00", "1.50", "1e3", "TRUE", "a", "b_2", "é", "状態", "😀",
}

func awkwardNames(random *rand.Rand, count int) []string {
	names := map[string]bool{}
	for len(names) < count {
		name := ""
		for range 1 + random.IntN(3) {
			name += awkward[random.IntN(len(awkward))]
		}
		names[name] = true
	}
	list := slices.Sorted(maps.Keys(names))
	random.Shuffle(count, func(i, j int) { list[i], list[j] = list[j], list[i] })
	return list
}

func awkwardMachine(seed uint64) *mealy.Machine {
	random := rand.New(rand.NewPCG(seed, 0))
	m := mealytest.Random(random, 1+random.IntN(4), 1+random.IntN(4), 1+random.IntN(4))
	m.States, m.Inputs, m.Outputs = awkwardNames(random, len(m.States)), awkwardNames(random, len(m.Inputs)), awkwardNames(random, len(m.Outputs))
	m.Name, m.Initial = awkwardNames(random, 1)[0], mealy.State(random.IntN(len(m.States)))
	return m
}

// uniformMachine has one name for its state, its input and its output.
func uniformMachine(name string) *mealy.Machine {
	return mealy.New([]string{name}, []string{name}, []string{name})
}

func checkRoundTrip(t *testing.T, path string, m *mealy.Machine, note string) {
	t.Helper()
	if err := format.WriteMachine(path, m, note, options); err != nil {
		t.Fatal(err)
	}
	back, err := format.ReadMachine(path, options)
	if err != nil {
		t.Fatalf("%q: %v", describe(m), err)
	}
	if describe(back) != describe(m) || !slices.Equal(back.Inputs, m.Inputs) {
		t.Fatalf("%s: wrote %q\nand read %q", filepath.Ext(path), describe(m), describe(back))
	}
}

func TestAnySymbolSurvives(t *testing.T) {
	for _, extension := range []string{".dot", ".csv", ".tsv", ".xlsx", ".fsm"} {
		t.Run(extension, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "m"+extension)
			for _, name := range awkward {
				checkRoundTrip(t, path, uniformMachine(name), "")
			}
			for seed := range uint64(150) {
				m := awkwardMachine(seed)
				checkRoundTrip(t, path, m, m.Name)
			}
		})
	}
}

func TestLearnedModelsSurvive(t *testing.T) {
	for _, path := range testenv.Shared(t, "models/mealy/*.dot") {
		for _, extension := range format.Extensions {
			checkRoundTrip(t, filepath.Join(t.TempDir(), "m"+extension), must(format.ReadMachine(path, options)), "")
		}
	}
}

func TestStatesOfOneNameStayApart(t *testing.T) {
	m := mealytest.Random(rand.New(rand.NewPCG(1, 0)), 4, 2, 4)
	m.States = []string{"a", "a", "a_2", "a"}
	for _, extension := range format.Extensions {
		path := filepath.Join(t.TempDir(), "m"+extension)
		if err := format.WriteMachine(path, m, "", options); err != nil {
			t.Fatal(err)
		}
		if back := must(format.ReadMachine(path, options)); len(back.States) != 4 || mealy.ShortestDifference(m, back) != nil {
			t.Errorf("%s: read %s", extension, describe(back))
		}
	}
}

func TestWrittenText(t *testing.T) {
	m := mealy.New([]string{"off", "on"}, []string{"+1", "a,b"}, []string{"x / y", ""})
	m.Name, m.Initial = "lamp", 1
	m.SetEdge(0, 1, mealy.Edge{Target: 1, Output: 1})
	folder := t.TempDir()
	for _, extension := range format.Extensions {
		if err := format.WriteMachine(filepath.Join(folder, "m"+extension), m, "not\nconfirmed", options); err != nil {
			t.Fatal(err)
		}
	}
	for extension, want := range map[string]string{
		".dot": `// not
// confirmed
digraph "lamp" {
off [label="off"];
on [label="on"];
off -> off [label="+1/x &#47; y"];
off -> on [label="a,b/&#;"];
on -> off [label="+1/x &#47; y"];
on -> off [label="a,b/x &#47; y"];
__start0 [label="", shape=none];
__start0 -> on;
}
`,
		".csv":   "not confirmed;'+1;\"a,b\"\non;off / x / y;off / x / y\noff;off / x / y;\"on / &#;\"\n",
		".fsm":   "1 0 0 0\n1 1 0 0\n0 0 0 0\n0 1 1 1\n",
		".state": "off\non\n",
		".in":    "+1\na,b\n",
		".out":   "x / y\n&#;\n",
	} {
		if got := string(must(os.ReadFile(filepath.Join(folder, "m"+extension)))); got != want {
			t.Errorf("%s: got\n%s\nwant\n%s", extension, got, want)
		}
	}
}

// Graphviz is an independent parser, and its own layout of a file an independent writer.
func TestGraphvizAgrees(t *testing.T) {
	program := testenv.Tool(t, "dot")
	var machines []*mealy.Machine
	var paths []string
	folder := t.TempDir()
	for seed := range uint64(40) {
		machines, paths = append(machines, awkwardMachine(seed)), append(paths, filepath.Join(folder, fmt.Sprint(seed, ".dot")))
		if err := format.WriteMachine(paths[seed], machines[seed], "a\\\n*/ note", options); err != nil {
			t.Fatal(err)
		}
	}
	if output, err := exec.Command(program, append([]string{"-Tdot", "-O"}, paths...)...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	for i, m := range machines {
		if back, err := format.ReadMachine(paths[i]+".dot", options); err != nil || describe(back) != describe(m) {
			t.Fatalf("%v\nwrote %q, and Graphviz made of it\n%s", err, describe(m), must(os.ReadFile(paths[i]+".dot")))
		}
	}
}

func TestFailedWriteChangesNothing(t *testing.T) {
	for _, blocked := range []string{".fsm", ".in", ".out", ".state"} {
		folder := t.TempDir()
		if err := os.Mkdir(filepath.Join(folder, "m"+blocked), 0o700); err != nil {
			t.Fatal(err)
		}
		wantError(t, format.WriteMachine(filepath.Join(folder, "m.fsm"), uniformMachine("a"), "", options), "m"+blocked)
		if files := must(os.ReadDir(folder)); len(files) != 1 {
			t.Errorf("with %s blocked, there are %v", blocked, files)
		}
	}
	path := filepath.Join(t.TempDir(), "m.xlsx")
	wantError(t, format.WriteMachine(path, uniformMachine(strings.Repeat("a", 40000)), "", options), "at most 32767 characters")
	wantError(t, format.WriteMachine(path, uniformMachine("a"), "", format.Options{}), "is a workbook")
	wantError(t, format.WriteMachine("m.png", uniformMachine("a"), "", options), ".dot")
	if files := must(os.ReadDir(filepath.Dir(path))); len(files) != 0 {
		t.Errorf("there are %v", files)
	}
}
