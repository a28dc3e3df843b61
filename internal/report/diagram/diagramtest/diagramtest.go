// Package diagramtest has graphs and text for the tests of pictures and reports.
package diagramtest

import (
	"fmt"
	"math/rand/v2"

	"sfsm/internal/report/diagram"
)

// Markup would act in HTML, XML, DOT or Mermaid if it were not escaped. Each is short enough for one line of a label.
var Markup = []string{
	`<script>x()</script>`, `<img src onerror=x()>`, `"><b>bold</b>`, `'&amp;&#60;]]><!--`, `</svg></title></td>`,
	`a\N\n\l\\b\`, `"]; x -> y [a="`, "`*a*` _b_ #35; |c|", `%%{init}%% $$x$$`, `{{.}}`, `fa:fa-car`,
}

// Unprintable has what XML cannot hold at all.
const Unprintable = "a\x00\x1b\xff\uffffz"

// Loop returns a ring of states, in which the name of each state and the input and output that leave it are one text.
func Loop(texts ...string) *diagram.Graph {
	g := &diagram.Graph{Name: texts[0], States: texts}
	for i, text := range texts {
		g.Edges = append(g.Edges, diagram.Edge{From: i, To: (i + 1) % len(texts), Input: text, Output: text})
	}
	return g
}

// Random returns a complete machine whose last state is never left. Input 0 leads through all states.
func Random(seed uint64, states, inputs int) *diagram.Graph {
	random := rand.New(rand.NewPCG(seed, 0))
	g := &diagram.Graph{Name: "random"}
	for state := range states {
		g.States = append(g.States, fmt.Sprint("q", state))
		for input := range inputs {
			to := []int{state, states - 1, random.IntN(states), random.IntN(states)}[random.IntN(4)]
			if input == 0 || state == states-1 {
				to = min(state+1, states-1)
			}
			g.Edges = append(g.Edges, diagram.Edge{From: state, To: to, Input: fmt.Sprint("in", input), Output: fmt.Sprint("out", random.IntN(3))})
		}
	}
	return g
}
