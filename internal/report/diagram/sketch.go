package diagram

// Invariant: each edge of a state that is drawn belongs to exactly one arrow or one
// line in that state's box, and the notes say whatever was folded or left out.

import (
	"cmp"
	"fmt"
	"slices"
)

// Options say how a machine is drawn. The zero value draws a small machine
// whole, and folds as much of a large one as keeps it legible.
type Options struct {
	FoldSinks bool // name a state that is never left in the boxes that lead to it
	FoldLoops bool // count the transitions that stay in a state in its box
	Whole     bool // fold, shorten and leave out nothing else, whatever the size
	Builtin   bool // lay out SVG without Graphviz, even if that is installed
}

// The sizes past which a picture stops being legible.
const (
	crowded    = 48  // arrows, past which loops and sinks are folded
	mostStates = 100 // drawn
	mostFocus  = 150 // edges that are never folded
)

// A sketch is what is drawn of a graph, in whichever format.
type sketch struct {
	name   string
	boxes  []box // the initial states are first
	arrows []arrow
	notes  []string
}

type box struct {
	state   int
	name    string
	folded  []line
	initial bool
}

// An arrow stands for all the edges from one state to another.
type arrow struct {
	from, to int // boxes
	edges    []int
	label    []line
}

// A bundle is an arrow between states, before it is known whether it is drawn.
type bundle struct {
	from, to int
	edges    []int
	focused  bool
	first    bool // the way by which to is first reached
	folded   bool
}

type sketcher struct {
	*Graph
	Options
	bundles []*bundle
	leaving [][]*bundle // by state
	focus   map[int]bool
	shown   []int       // states
	boxOf   map[int]int // by state
	notes   []string
}

// newSketch keeps the edges of focus in view.
func newSketch(g *Graph, options Options, focus []int) *sketch {
	if len(g.States) == 0 {
		return &sketch{name: g.Name}
	}
	s := &sketcher{Graph: g, Options: options, focus: map[int]bool{}}
	for _, edge := range focus {
		if len(s.focus) < mostFocus {
			s.focus[edge] = true
		}
	}
	s.bundle()
	large := !s.Whole && len(s.bundles) > crowded
	s.choose(focus, s.FoldSinks || large)
	if s.FoldLoops || large {
		s.foldLoops()
	}
	if large {
		s.foldBusiest()
	}
	return s.finish(large)
}

func (s *sketcher) bundle() {
	s.leaving = make([][]*bundle, len(s.States))
	between := map[[2]int]*bundle{}
	for i, edge := range s.Edges {
		b := between[[2]int{edge.From, edge.To}]
		if b == nil {
			b = &bundle{from: edge.From, to: edge.To}
			between[[2]int{edge.From, edge.To}] = b
			s.bundles, s.leaving[edge.From] = append(s.bundles, b), append(s.leaving[edge.From], b)
		}
		b.edges = append(b.edges, i)
		b.focused = b.focused || s.focus[i]
	}
}

func (s *sketcher) isSink(state int) bool {
	return !slices.ContainsFunc(s.leaving[state], func(b *bundle) bool { return b.to != state })
}

// choose picks the states to draw: the initial one, those in focus, and then the nearest.
func (s *sketcher) choose(focus []int, foldSinks bool) {
	s.boxOf = map[int]int{}
	show := func(state int) bool {
		_, shown := s.boxOf[state]
		if shown || !s.Whole && len(s.shown) == mostStates {
			return false
		}
		s.boxOf[state], s.shown = len(s.shown), append(s.shown, state)
		return true
	}
	show(s.Initial)
	for _, state := range s.OtherInitials {
		show(state)
	}
	if len(s.States) > mostStates { // otherwise all fit, and their places need not depend on the focus
		for _, edge := range focus {
			show(s.Edges[edge].From)
			show(s.Edges[edge].To)
		}
	}
	sinks := map[int]bool{}
	done := 0
	for unreached := range s.States {
		for ; done < len(s.shown); done++ {
			for _, b := range s.leaving[s.shown[done]] {
				if foldSinks && !b.focused && s.isSink(b.to) {
					sinks[b.to] = true
				} else {
					b.first = show(b.to)
				}
			}
		}
		if !sinks[unreached] {
			show(unreached)
		}
	}
	for state := range sinks {
		if _, shown := s.boxOf[state]; shown {
			delete(sinks, state)
		}
	}
	s.noteMissing(sinks, len(focus) > 0)
}

func (s *sketcher) noteMissing(sinks map[int]bool, focused bool) {
	if len(s.shown)+len(sinks) < len(s.States) {
		centre := "the start"
		if focused {
			centre = "the traces"
		}
		s.note("Only the %d states nearest to %s are drawn, of %d.", len(s.shown), centre, len(s.States)-s.Pseudostates)
	}
	var names []string
	for state, name := range s.States {
		if sinks[state] {
			names = append(names, name)
		}
	}
	if names != nil {
		s.note("States that are never left are not drawn: %s.", list(names))
	}
}

func (s *sketcher) note(format string, args ...any) {
	s.notes = append(s.notes, fmt.Sprintf(format, args...))
}

func (s *sketcher) isDrawn(b *bundle) bool {
	_, from := s.boxOf[b.from]
	_, to := s.boxOf[b.to]
	return from && to && !b.folded
}

func (s *sketcher) foldLoops() {
	folded := false
	for _, state := range s.shown {
		for _, b := range s.leaving[state] {
			if b.to == state && !b.focused {
				b.folded, folded = true, true
			}
		}
	}
	if folded {
		s.note("%s in a box stands for transitions that stay in that state.", loopMark)
	}
}

// foldBusiest takes arrows from the states that most lead to, until few are left for each state.
func (s *sketcher) foldBusiest() {
	arriving := make([][]*bundle, len(s.shown))
	excess := -max(crowded, len(s.shown)*3/2)
	for _, b := range s.bundles {
		if !s.isDrawn(b) {
			continue
		}
		if excess++; !b.first && !b.focused {
			arriving[s.boxOf[b.to]] = append(arriving[s.boxOf[b.to]], b)
		}
	}
	slices.SortStableFunc(arriving, func(a, b []*bundle) int { return cmp.Compare(len(b), len(a)) })
	for _, bundles := range arriving {
		if excess <= 0 {
			break
		}
		for _, b := range bundles {
			b.folded = true
		}
		excess -= len(bundles)
	}
}

func (s *sketcher) finish(large bool) *sketch {
	result := &sketch{name: s.Name}
	labels := newLabeller(s.Graph, s.focus, s.Whole, large)
	elsewhere := false
	for at, state := range s.shown {
		var folded []*bundle
		for _, b := range s.leaving[state] {
			if s.isDrawn(b) {
				result.arrows = append(result.arrows, arrow{at, s.boxOf[b.to], b.edges, labels.arrow(b.edges)})
			} else {
				folded, elsewhere = append(folded, b), elsewhere || b.to != state
			}
		}
		result.boxes = append(result.boxes, box{state, labels.state(state), labels.folded(folded), at <= len(s.OtherInitials)})
	}
	if elsewhere {
		s.note("%s in a box stands for an arrow to the state that it names.", jumpMark)
	}
	result.notes = append(s.notes, labels.notes()...)
	return result
}
