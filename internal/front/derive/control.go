package derive

import (
	"slices"

	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

// Which variable gives the states changes how a model reads, and not what it does. So names may decide it.

// chooseControl picks the variable whose values become the states, if there is one and none has been picked.
func (a *analysis) chooseControl(m *matters) {
	if a.control != nil {
		return
	}
	live := map[*variable]bool{}
	for _, s := range m.states {
		for v := range s.live {
			live[v] = true
		}
	}
	// A flag that is all the memory there is makes two states.
	if only := inOrder(live); len(only) == 1 && len(a.nodes) == 1 && !a.notControl[only[0]] && a.nodes[0].facts[only[0]].isFlag() {
		a.control, a.again, only[0].isFlag = only[0], true, true
		return
	}
	a.chooseAmong(live)
}

// dearStep is the size of a step's store from which the state variable is picked without waiting for what matters.
// A parser's tables by state and byte are small for each state, and far too large for all at once.
const dearStep = 10_000

// chooseControlEarly picks the state variable among those that a step has tested, if that step was dear.
func (a *analysis) chooseControlEarly(s *step) {
	if a.control != nil || s.Size() < dearStep {
		return
	}
	tested := map[*variable]bool{}
	for t := range s.Tests() {
		t.Symbols(func(symbol *term.Symbol) {
			if v, ok := symbol.Meaning.(*variable); ok && v.isCalledState() {
				tested[v] = true
			}
		})
	}
	a.chooseAmong(tested)
}

func (a *analysis) chooseAmong(candidates map[*variable]bool) {
	best := 0
	for _, v := range inOrder(candidates) {
		if score := a.controlScore(v); score > best && !a.notControl[v] {
			a.control, a.again, best = v, true, score
		}
	}
}

func (v *variable) isCalled(words ...string) bool {
	name := v.names[len(v.names)-1]
	return ir.HasWord(name, words...) && !ir.HasWord(name, "last", "prev", "previous", "old", "next")
}

func (v *variable) isCalledState() bool {
	return v.isCalled("state", "st", "mode", "phase", "stage", "status", "fsm")
}

// controlScore says how much a variable looks like the state of a state machine. Zero says not at all.
func (a *analysis) controlScore(v *variable) int {
	// A port only remembers what it was last given.
	isPort := func(out *wire) bool {
		c := a.cellAt[out.Cell]
		return out.Made != "" && c != nil && slices.Equal(c.names, v.names)
	}
	if v.typ.Kind != ir.Integer || slices.ContainsFunc(a.outputs, isPort) {
		return 0
	}
	const mostStates = 128
	var values []exact.Rat // that are put in it as constants
	computed := false
	for _, s := range a.nodes {
		if s.step == nil {
			continue
		}
		if f := s.facts[v]; f != nil && f.unknown == nil && f.list == nil && f.values.Width().Cmp(exact.Int(mostStates)) >= 0 {
			return 0
		}
		for i, e := range s.edges {
			if f := e.to.facts[v]; f == nil || f.unknown != nil {
				continue
			}
			for _, c := range s.Cases(s.valueOn(&s.edges[i], v), e.when) {
				if c.Term.Op >= expr.OpBitAnd { // a set of flags
					return 0
				}
				if !c.Term.IsConstant() {
					computed = computed || c.Term.Op != expr.OpVar || c.Term.Symbol.Meaning != v
				} else if !slices.ContainsFunc(values, c.Term.Value.Equal) {
					values = append(values, c.Term.Value)
				}
			}
		}
	}
	isEnum := v.typ.Enum != nil && v.typ.Enum.Closed
	isState, isCalledSo := v.isCalled("state"), v.isCalledState()
	isNamed := isEnum || len(v.constants) > 1 && len(v.constants) >= len(values)-1
	const fewShapes = 4
	switch {
	case len(a.nodes) > 1 && !isCalledSo, len(a.nodes) > fewShapes && len(a.listed) == 0 && !(isState && isNamed): // functions or pointers already make states
		return 0
	case computed && !isState && !(isEnum && (isCalledSo || len(values) > 1)):
		return 0
	case !isCalledSo && !isNamed && len(values) < 3:
		return 0
	}
	score := 1 + min(len(values), 9)
	for _, sign := range []bool{isState, isState, isCalledSo, isCalledSo, isNamed, isNamed, !computed} {
		if sign {
			score += 10
		}
	}
	return score
}

// noteName keeps the name of a constant that is put in a variable, for its states.
func (v *variable) noteName(value ir.Value) {
	if n, ok := value.(ir.Int); ok && n.Source != nil && n.Source.Op == expr.OpNamed && !slices.ContainsFunc(v.constants, func(m ir.Member) bool { return m.Name == n.Source.Text }) {
		v.constants = append(v.constants, ir.Member{Name: n.Source.Text, Value: n})
	}
}

// Ranges know nothing of how two variables relate. So the reader of a ring buffer, whose two indexes are always equal, seems
// to go round all of it. If that makes a step too large, each value of its indexes gets a state. Those that do the same are merged again in the end.

// quickStep is the size of a step's store at which that is tried.
const quickStep = 300_000

// listIndexes lets the variables that a step indexes with make states, and reports whether there are any.
func (a *analysis) listIndexes(s *step) (found bool) {
	for _, index := range s.Indexes {
		for _, c := range s.Cases(index, s.True) {
			c.Term.RangeWith(func(symbol *term.Symbol) interval.Interval {
				v, ok := symbol.Meaning.(*variable)
				if ok && a.mayList && !symbol.Real && symbol.Domain.Width().Cmp(exact.Int(maxControlValues)) < 0 {
					a.listed[v], a.again, found = true, true, true
				}
				return symbol.Domain
			})
		}
	}
	return found
}

// stopListing goes back to ranges, since the indexes make too many states.
func (a *analysis) stopListing() {
	clear(a.listed)
	a.mayList, a.again = false, true
}
