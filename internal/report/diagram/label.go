package diagram

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"

	"sfsm/internal/diag"
)

// A line of a label has its output, if any, in a colour of its own.
type line struct {
	text, output string
	edges        []int // that it stands for
}

func (l line) String() string { return l.text + l.output }

const (
	loopMark = "↻"
	jumpMark = "→"
	indent   = "\u00a0\u00a0" // spaces that no format collapses

	short  = 15 // columns of an input and an output that share a line
	narrow = 24 // columns of a label
	wide   = 54 // columns of a long condition
)

// cells does not depend on the locale, as the package's default does.
var cells = &runewidth.Condition{StrictEmojiNeutral: true}

// A labeller words the edges of a graph.
type labeller struct {
	*Graph
	focus     map[int]bool
	turn      []int // of each edge among those of its state, from 1; 0 where the order does not matter
	degree    []int // by state
	mostLines int   // of an arrow or a box
	whole     bool

	numbered, shortened bool
}

func newLabeller(g *Graph, focus map[int]bool, whole, large bool) *labeller {
	l := &labeller{Graph: g, focus: focus, whole: whole, mostLines: 16, turn: make([]int, len(g.Edges)), degree: make([]int, len(g.States))}
	switch {
	case whole:
		l.mostLines = math.MaxInt
	case large && !g.Symbolic:
		l.mostLines = 4
	}
	ordered := make([]bool, len(g.States))
	for _, edge := range g.Edges {
		ordered[edge.From] = ordered[edge.From] || g.Symbolic && (edge.Input == "else" || strings.HasPrefix(edge.Input, "else if "))
	}
	for i, edge := range g.Edges {
		if l.degree[edge.From]++; ordered[edge.From] {
			l.turn[i] = l.degree[edge.From]
		}
	}
	return l
}

func (l *labeller) notes() []string {
	var notes []string
	if l.numbered {
		notes = append(notes, "Of a state's numbered conditions, the first that holds applies.")
	}
	if l.shortened {
		notes = append(notes, "… marks where a label is cut short.")
	}
	return notes
}

func (l *labeller) state(state int) string { return l.shorten(plain(l.States[state]), wide) }

func (l *labeller) shorten(text string, columns int) string {
	if l.whole || cells.StringWidth(text) <= columns {
		return text
	}
	l.shortened = true
	return isolate(cells.Truncate(text, columns, "…"))
}

// arrow labels parallel edges. Those that do not fit are counted.
func (l *labeller) arrow(edges []int) []line {
	var lines []line
	groups := l.group(edges)
	for i, group := range groups {
		more := l.transition(group)
		if i > 0 && len(lines)+len(more) > l.mostLines {
			rest := slices.Concat(groups[i:]...)
			l.shortened = true
			return append(lines, line{text: fmt.Sprintf("… %d more", len(rest)), edges: rest})
		}
		lines = append(lines, more...)
	}
	return lines
}

// group puts symbols with one output together, and what is in focus first.
func (l *labeller) group(edges []int) [][]int {
	if l.Symbolic {
		return slices.Collect(slices.Chunk(edges, 1))
	}
	edges = slices.Clone(edges)
	unfocused := func(edge int) int {
		if l.focus[edge] {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(edges, func(a, b int) int { return cmp.Compare(unfocused(a), unfocused(b)) })
	var groups [][]int
	byOutput := map[string]int{}
	for _, edge := range edges {
		at, known := byOutput[l.Edges[edge].Output]
		if !known {
			at, groups = len(groups), append(groups, nil)
			byOutput[l.Edges[edge].Output] = at
		}
		groups[at] = append(groups[at], edge)
	}
	return groups
}

// transition words edges that have one output.
func (l *labeller) transition(edges []int) []line {
	input, output := l.input(edges), plain(l.Edges[edges[0]].Output)
	if output != "" {
		output = "/ " + output
	}
	if cells.StringWidth(input+output) < short {
		return []line{{input, strings.TrimRight(" "+output, " "), edges}}
	}
	var lines []line
	for _, text := range l.wrap(input) {
		lines = append(lines, line{text: text, edges: edges})
	}
	for _, text := range l.wrap(output) {
		lines = append(lines, line{output: text, edges: edges})
	}
	return lines
}

func (l *labeller) input(edges []int) string {
	first := l.Edges[edges[0]]
	if turn := l.turn[edges[0]]; turn > 0 {
		l.numbered = true
		return fmt.Sprintf("%d. %s", turn, plain(strings.TrimPrefix(first.Input, "else if ")))
	}
	if len(edges) > 2 && len(edges) == l.degree[first.From] {
		return "(any input)"
	}
	var inputs []string
	for _, edge := range edges {
		inputs = append(inputs, plain(l.Edges[edge].Input))
	}
	return strings.Join(inputs, ", ")
}

func (l *labeller) wrap(text string) []string {
	columns := narrow
	if l.Symbolic && len(text) > 4*narrow {
		columns = wide
	}
	lines := wrap(text, columns)
	if most := l.mostLines - 1; len(lines) > most {
		lines, l.shortened = lines[:most], true
		lines[most-1] += " …"
	}
	return lines
}

// folded words the bundles of one state that have no arrow.
func (l *labeller) folded(bundles []*bundle) []line {
	var lines []line
	if at := slices.IndexFunc(bundles, func(b *bundle) bool { return b.from == b.to }); at >= 0 {
		lines = append(lines, line{text: l.summary(bundles[at].edges) + " " + loopMark, edges: bundles[at].edges})
		bundles = slices.Delete(bundles, at, at+1)
	}
	for i, b := range bundles {
		if len(lines) >= l.mostLines && i < len(bundles)-1 {
			more := line{text: fmt.Sprintf("… %s %d more states", jumpMark, len(bundles)-i)}
			for _, b := range bundles[i:] {
				more.edges = append(more.edges, b.edges...)
			}
			return append(lines, more)
		}
		target := l.shorten(plain(l.States[b.to]), narrow)
		lines = append(lines, line{text: l.summary(b.edges) + " " + jumpMark + " " + target, edges: b.edges})
	}
	return lines
}

func (l *labeller) summary(edges []int) string {
	switch {
	case len(edges) == 1:
		return l.shorten(l.input(edges), narrow)
	case l.Symbolic:
		return fmt.Sprintf("%d conditions", len(edges))
	}
	return fmt.Sprintf("%d inputs", len(edges))
}

// wrap breaks text into lines of about so many columns, where it can at the loosest operator.
func wrap(text string, columns int) []string {
	var lines []string
	for lead := ""; text != ""; lead = indent {
		end := fitting(text, columns)
		if end < len(text) {
			end = breakBefore(text, end)
		}
		lines = append(lines, lead+strings.TrimRight(text[:end], " "))
		text = strings.TrimLeft(text[end:], " ")
	}
	return lines
}

// fitting returns how many bytes of text fit.
func fitting(text string, columns int) int {
	for at, r := range text {
		if columns -= max(1, cells.RuneWidth(r)); columns < 0 {
			return at
		}
	}
	return len(text)
}

func breakBefore(text string, end int) int {
	for _, joint := range []string{" or ", ", ", " and ", " "} {
		space := strings.Index(joint, " ")
		if at := strings.LastIndex(text[:min(len(text), end+len(joint)-space)], joint); at > len("10.") {
			return at + space
		}
	}
	// A word is broken only if it is very long.
	longest := fitting(text, wide)
	if at := strings.IndexByte(text[min(end, longest):longest], ' '); at >= 0 {
		return end + at
	}
	return max(end, longest)
}

// plain makes text fit for one line in any format. XML has no place for the last two characters of a plane.
func plain(text string) string {
	return strings.Map(func(r rune) rune {
		if r == 0xFFFE || r == 0xFFFF {
			return '\uFFFD'
		}
		return r
	}, isolate(diag.Printable(text)))
}

// list names the first few.
func list(names []string) string {
	const few = 6
	var shown []string
	for _, name := range names[:min(len(names), few)] {
		shown = append(shown, cells.Truncate(plain(name), narrow, "…"))
	}
	if len(names) > few {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(names)-few)
	}
	return strings.Join(shown, ", ")
}
