package diagram_test

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"sfsm/internal/report/diagram"
	"sfsm/internal/report/diagram/diagramtest"
	"sfsm/internal/testenv"
)

func draw(t *testing.T, extension string, g *diagram.Graph, options diagram.Options) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "picture"+extension)
	if err := diagram.Write(t.Context(), path, g, options); err != nil {
		t.Fatal(err)
	}
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func hideGraphviz(t *testing.T) { t.Setenv("PATH", t.TempDir()) }

// A picture is what a reader of an SVG file finds.
type picture struct {
	text          string // a line for each text element
	states, edges []int  // drawn as boxes, and as arrows or lines in boxes
	arrows        int
}

func read(t *testing.T, svg string) picture {
	t.Helper()
	var p picture
	var open []string
	for decoder := xml.NewDecoder(strings.NewReader(svg)); ; {
		token, err := decoder.Token()
		if err == io.EOF {
			return p
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			attributes := map[string]string{}
			for _, a := range token.Attr {
				attributes[a.Name.Local] = a.Value
			}
			name := token.Name.Local
			if !slices.Contains(strings.Fields("svg g title text tspan rect path circle polygon ellipse"), name) {
				t.Fatalf("the picture has an element %s", name)
			}
			if name == "text" {
				p.text += "\n"
			}
			if p.states = append(p.states, numbers(attributes["data-state"])...); attributes["class"] == "arrow" {
				name, p.arrows = "arrow", p.arrows+1
			}
			if !slices.Contains(open, "arrow") {
				p.edges = append(p.edges, numbers(attributes["data-edges"])...)
			}
			open = append(open, name)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			if slices.Contains(open, "text") && !slices.Contains(open, "title") {
				p.text += strings.ReplaceAll(string(token), "\u00a0", " ")
			}
		}
	}
}

func numbers(text string) []int {
	var all []int
	for field := range strings.FieldsSeq(text) {
		n, _ := strconv.Atoi(field)
		all = append(all, n)
	}
	return all
}

func TestEveryEdgeOfADrawnStateIsShownOnce(t *testing.T) {
	hideGraphviz(t)
	for seed, size := range [][2]int{{1, 1}, {1, 30}, {2, 3}, {7, 4}, {20, 9}, {12, 60}, {10_000, 3}} {
		g := diagramtest.Random(uint64(seed), size[0], size[1])
		for _, options := range []diagram.Options{{}, {FoldSinks: true, FoldLoops: true}} {
			p := read(t, draw(t, ".svg", g, options))
			var want []int
			for i, edge := range g.Edges {
				if slices.Contains(p.states, edge.From) {
					want = append(want, i)
				}
			}
			if slices.Sort(p.edges); len(want) == 0 || !slices.Equal(p.edges, want) {
				t.Errorf("%v, %+v: edges %v, want %v", size, options, p.edges, want)
			}
			if missing, said := len(p.states) < len(g.States), strings.Contains(p.text, " drawn"); missing != said {
				t.Errorf("%v, %+v: %d states are drawn, and the picture says:%s", size, options, len(p.states), p.text)
			}
			if p.arrows > 150 {
				t.Errorf("%v, %+v: %d arrows", size, options, p.arrows)
			}
		}
	}
}

func TestFolding(t *testing.T) {
	hideGraphviz(t)
	g := &diagram.Graph{States: []string{"dead", "shut", "open"}, Initial: 1, Edges: []diagram.Edge{
		{From: 0, To: 0, Input: "push"},
		{From: 1, To: 2, Input: "push", Output: "ok"}, {From: 1, To: 2, Input: "pull", Output: "ok"}, {From: 1, To: 1, Input: "wait"},
		{From: 2, To: 0, Input: "kick"},
	}}
	for _, c := range []struct {
		options diagram.Options
		arrows  int
		says    []string
	}{
		{diagram.Options{}, 4, []string{"push, pull / ok"}},
		{diagram.Options{FoldLoops: true}, 2, []string{"wait ↻", "stay in that state"}},
		{diagram.Options{FoldSinks: true}, 2, []string{"kick → dead", "never left are not drawn: dead."}},
	} {
		p := read(t, draw(t, ".svg", g, c.options))
		if p.arrows != c.arrows || p.states[0] != g.Initial {
			t.Errorf("%+v: %d arrows, want %d; states %v", c.options, p.arrows, c.arrows, p.states)
		}
		for _, text := range c.says {
			if !strings.Contains(p.text, text) {
				t.Errorf("%+v: %q is not in:%s", c.options, text, p.text)
			}
		}
	}
}

func TestWholeFoldsNothing(t *testing.T) {
	g := diagramtest.Random(1, 300, 4)
	pairs := map[[2]int]bool{}
	for _, edge := range g.Edges {
		pairs[[2]int{edge.From, edge.To}] = true
	}
	if arrows := strings.Count(draw(t, ".dot", g, diagram.Options{Whole: true}), " -> "); arrows != len(pairs)+1 {
		t.Errorf("%d arrows, want %d and the start", arrows, len(pairs))
	}
	err := diagram.Write(t.Context(), filepath.Join(t.TempDir(), "a.svg"), diagramtest.Random(1, 3000, 4), diagram.Options{Whole: true})
	if err == nil || !strings.Contains(err.Error(), "at most 2000") {
		t.Errorf("error %v, want a refusal to lay out thousands of arrows", err)
	}
}

func TestConditionsKeepTheirOrderAndText(t *testing.T) {
	hideGraphviz(t)
	long := strings.Repeat("throttle >= 35 and speed < 50 or ", 9) + "last"
	g := &diagram.Graph{Symbolic: true, States: []string{"a", "b"}, Edges: []diagram.Edge{
		{From: 0, To: 1, Input: "x < 1"}, {From: 0, To: 0, Input: "else if x < 2"}, {From: 0, To: 1, Input: "else"},
		{From: 1, To: 0, Input: long},
	}}
	text := strings.Join(strings.Fields(read(t, draw(t, ".svg", g, diagram.Options{})).text), " ")
	for _, want := range []string{"1. x < 1 3. else 2. x < 2 " + long, "the first that holds"} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in %q", want, text)
		}
	}
}

func TestMarkupStaysTextInSVG(t *testing.T) {
	g := diagramtest.Loop(append([]string{diagramtest.Unprintable, "", " "}, diagramtest.Markup...)...)
	check := func(t *testing.T, options diagram.Options, signature string) {
		svg := draw(t, ".svg", g, options)
		if !strings.Contains(svg, signature) {
			t.Errorf("the picture lacks %s", signature)
		}
		text := read(t, svg).text
		for _, markup := range diagramtest.Markup {
			if count := strings.Count(text, markup); count != 3 {
				t.Errorf("%s is there %d times, want as state, input and output:%s", markup, count, text)
			}
		}
	}
	t.Run("own", func(t *testing.T) { check(t, diagram.Options{Builtin: true}, `class="arrow"`) })
	t.Run("graphviz", func(t *testing.T) { testenv.Tool(t, "dot"); check(t, diagram.Options{}, "Generated by graphviz") })
}

func TestMarkupStaysTextInMermaid(t *testing.T) {
	source := draw(t, ".mmd", diagramtest.Loop(diagramtest.Markup...), diagram.Options{})
	const label = `"([\pL\d ,=(+/\x{a0}]|#\d+;|<br>)+"`
	statement := regexp.MustCompile(`^(flowchart TD|  start\(\(" "\)\) --> s0|  s\d+\(` + label + `\)|  s\d+ -->\|` + label + `\| s\d+)\n$`)
	for line := range strings.Lines(source) {
		if !statement.MatchString(line) {
			t.Errorf("not a plain statement: %s", line)
		}
	}
	decoded := regexp.MustCompile(`#\d+;`).ReplaceAllStringFunc(source, func(code string) string {
		return fmt.Sprintf("%c", numbers(code[1 : len(code)-1])[0])
	})
	for _, markup := range diagramtest.Markup {
		if count := strings.Count(decoded, markup); count != 3 {
			t.Errorf("%s is there %d times, want as state, input and output", markup, count)
		}
	}
}

func TestEachFormatIsRepeatable(t *testing.T) {
	testenv.Tool(t, "dot")
	starts := map[string]string{".svg": "<?xml", ".png": "\x89PNG", ".pdf": "%PDF", ".dot": "digraph", ".gv": "digraph", ".mmd": "flowchart", ".md": "```mermaid"}
	g := diagramtest.Random(1, 5, 3)
	for _, extension := range diagram.Extensions {
		content := draw(t, strings.ToUpper(extension), g, diagram.Options{})
		if start := starts[extension]; start == "" || !strings.HasPrefix(content, start) {
			t.Errorf("%s starts with %.20q", extension, content)
		}
		// Graphviz puts the time into a PDF.
		if extension != ".pdf" && content != draw(t, extension, g, diagram.Options{}) {
			t.Errorf("%s differs between runs", extension)
		}
	}
}

func TestAFailureKeepsTheOldFile(t *testing.T) {
	hideGraphviz(t)
	for name, want := range map[string]string{"a.png": "install graphviz", "a.pdf": "install graphviz", "a.jpg": ".svg .png"} {
		path, old := filepath.Join(t.TempDir(), name), []byte("old")
		if err := os.WriteFile(path, old, 0o666); err != nil {
			t.Fatal(err)
		}
		if err := diagram.Write(t.Context(), path, diagramtest.Loop("a"), diagram.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want one with %q", name, err, want)
		}
		if now, _ := os.ReadFile(path); !bytes.Equal(now, old) {
			t.Errorf("%s was changed", name)
		}
	}
}

func TestFocusIsInView(t *testing.T) {
	const inputs, steps = 4, 60
	g := diagramtest.Random(2, 10_000, inputs)
	var path []int
	for state := range steps {
		path = append(path, state*inputs)
	}
	svg := diagram.Inline(g, path, func([]int) string { return "" }).SVG
	for _, edge := range path {
		if !regexp.MustCompile(fmt.Sprintf(`class="arrow" data-edges="%d\b`, edge)).MatchString(svg) {
			t.Errorf("edge %d has no arrow", edge)
		}
	}
}
