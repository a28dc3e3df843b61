package dot

import (
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/symbol"
)

// startPrefix begins the id of a node whose edge points at the initial state.
const startPrefix = "__start"

// A marker says that a node is initial.
type marker struct {
	node int32
	at   token
}

// findStates separates states and transitions from what is only there for the
// drawing. It returns the marks of an initial state that it met.
func (r *reader) findStates() []marker {
	r.keepEdges(func(e edge, m *meaning) bool { return !e.invisible || !m.isEmpty() || r.isStart(e.from) })
	type use struct{ entered, left, labelled bool }
	uses := make([]use, len(r.nodes))
	for i, e := range r.edges {
		uses[e.to].entered, uses[e.from].left = true, true
		uses[e.from].labelled = uses[e.from].labelled || !r.labelled[i].isEmpty()
	}

	var marked []marker
	const none mealy.State = -1
	r.stateOf = make([]mealy.State, len(r.nodes))
	for i, n := range r.nodes {
		if u := uses[i]; r.isStart(int32(i)) || !u.entered && !u.labelled && r.looksAuxiliary(int32(i)) {
			r.stateOf[i] = none
			continue
		}
		r.addState(int32(i))
		if n.initial {
			marked = append(marked, marker{int32(i), n.at})
		}
	}
	r.keepEdges(func(e edge, _ *meaning) bool {
		if r.stateOf[e.to] == none {
			r.draft.Fail(diag.Errorf(r.span(e.at), "this edge leads to %s, which only marks the initial state", symbol.Show(r.ids.List[e.to])).Hintf("If it is a state, give it another name."))
		} else if r.stateOf[e.from] == none {
			marked = append(marked, marker{e.to, e.at})
		}
		return r.stateOf[e.from] != none && r.stateOf[e.to] != none
	})
	return marked
}

func (r *reader) addState(n int32) {
	name, at := r.ids.List[n], r.nodes[n].at
	if label := r.nodes[n].label; r.namedByLabel && label.kind != end {
		name, at = symbol.Parse(strings.Join(r.label(label).lines, "\n")), label
	}
	r.stateOf[n] = r.draft.State(name, r.span(at))
	if int(r.stateOf[n]) != len(r.states) {
		r.draft.Fail(diag.Errorf(r.span(at), "two states are named %s", symbol.Show(name)).Hintf("Rename one, or remove the attribute %s.", namesAttribute))
		return
	}
	r.states = append(r.states, n)
}

func (r *reader) keepEdges(keep func(edge, *meaning) bool) {
	kept := 0
	for i, e := range r.edges {
		if keep(e, r.labelled[i]) {
			r.edges[kept], r.labelled[kept] = e, r.labelled[i]
			kept++
		}
	}
	r.edges, r.labelled = r.edges[:kept], r.labelled[:kept]
}

// isStart reports whether a node is __start0 or another of its numbered kind.
func (r *reader) isStart(n int32) bool {
	return strings.TrimRight(r.ids.List[n], "0123456789") == startPrefix
}

// looksAuxiliary reports whether a node is drawn or named as people do the tail of a start arrow, or a caption.
func (r *reader) looksAuxiliary(n int32) bool {
	name := strings.ToLower(strings.Trim(r.ids.List[n], "_ 0"))
	node := r.nodes[n]
	return node.shapeless || node.invisible || node.label.kind != end && isBlank(r.value(node.label)) ||
		name == "start" || name == "init" || name == "initial" || isBlank(r.ids.List[n])
}

// chooseInitial takes the marked state, or else guesses.
func (r *reader) chooseInitial(marked []marker) {
	if len(marked) > 0 {
		r.takeOnly(marked)
		return
	}
	const hint = "To say where it starts, add the edge `__start0 -> STATE`."
	var circled []marker
	var red []string
	for _, n := range r.states {
		if r.nodes[n].doubleCircle && r.moore == nil && !r.silent { // only in a Mealy machine can it not mean accepting
			circled = append(circled, marker{n, r.nodes[n].at})
		}
		if r.nodes[n].red {
			red = append(red, r.ids.List[n])
		}
	}
	switch {
	case len(circled) > 0 && circled[0].node != r.states[0]:
		r.takeOnly(circled)
		r.draft.GuessedStart("the double circle", hint)
	case len(red) == 1 && red[0] != r.draft.StateName(0):
		r.draft.GuessedStart("the first named, although "+symbol.Show(red[0])+" is red", hint)
	default:
		r.draft.GuessedStart("the first named", hint)
	}
}

// takeOnly makes the marked state initial, and reports it if there are two.
func (r *reader) takeOnly(marked []marker) {
	first := marked[0]
	r.draft.Initial = r.stateOf[first.node]
	if i := slices.IndexFunc(marked, func(m marker) bool { return m.node != first.node }); i >= 0 {
		err := diag.Errorf(r.span(marked[i].at), "both %s and %s are marked as initial", symbol.Show(r.ids.List[first.node]), symbol.Show(r.ids.List[marked[i].node]))
		err.Related = []diag.Span{r.span(first.at)}
		r.draft.Fail(err.Hintf("Keep one mark: an edge from __start0 to the initial state."))
	}
}
