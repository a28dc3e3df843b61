package derive

import (
	"slices"

	"sfsm/internal/front/ir"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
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
	best := 0
	for _, v := range inOrder(live) {
		if score := a.controlScore(v, m); score > best && !a.notControl[v] {
			a.control, a.again, best = v, true, score
		}
	}
}

// controlScore says how much a variable looks like the state of a state machine. Zero says not at all.
func (a *analysis) controlScore(v *variable, m *matters) int {
	if v.typ.Kind != ir.Integer {
		return 0
	}
	const mostStates = 128
	var values []exact.Rat // that are put in it as constants
	computed := false
	for _, s := range m.states {
		if f := s.facts[v]; f != nil && (f.unknown != nil || f.list == nil && f.values.Width().Cmp(exact.Int(mostStates)) >= 0) {
			return 0
		}
		for i, e := range s.edges {
			if e.to.facts[v] == nil {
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
	name := v.names[len(v.names)-1]
	isEnum := v.typ.Enum != nil && v.typ.Enum.Closed
	isOld := ir.HasWord(name, "last", "prev", "previous", "old", "next")
	isState := ir.HasWord(name, "state") && !isOld
	isCalledSo := isState || ir.HasWord(name, "st", "mode", "phase", "stage", "status", "fsm") && !isOld
	isNamed := isEnum || len(v.constants) > 1 && len(v.constants) >= len(values)-1
	const fewShapes = 4
	switch {
	case len(a.nodes) > 1 && !isCalledSo, len(a.nodes) > fewShapes && !(isState && isNamed): // functions or pointers already make states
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
	if n, ok := value.(ir.Int); ok && n.Source != nil && n.Source.Op == expr.OpNamed && ir.NameOf(v.constants, n) == "" {
		v.constants = append(v.constants, ir.Member{Name: n.Source.Text, Value: n})
	}
}
