package ltl

import (
	"slices"

	"sfsm/internal/intern"
	"sfsm/internal/spec"
)

// An automaton accepts the runs that meet a negation. A state is a set of
// obligations, and a run is accepted if it postpones no Until for ever. Moves are
// worked out for one letter at a time, where most choices are plainly worse than
// another: so any number of fairness assumptions G F a adds no state.
type automaton struct {
	*negation
	budget  *budget
	letters []bitset

	states        intern.Table[bitset]
	postponements intern.Table[bitset]
	// renewed holds, for each obligation, the others that it imposes at once anyway.
	renewed    []bitset
	expansions map[[2]int32][]move // by node and letter
	successors map[[2]int32][]arc  // by state and letter
}

// A move is one way to get through a step.
type move struct{ obligations, postponed bitset }

// An arc is a move by the numbers of its state and its postponement.
type arc struct{ to, postponed int32 }

// The states that every automaton starts with.
const (
	initial   int32 = iota
	fulfilled       // no obligation is left, so the violation is complete
)

func newAutomaton(n *negation, letters []bitset, b *budget) *automaton {
	a := &automaton{negation: n, budget: b, letters: letters, expansions: map[[2]int32][]move{}, successors: map[[2]int32][]arc{}}
	a.states.Number(a.obligation(n.root))
	a.states.Number(bitset{})
	for _, number := range n.obligations.Values {
		a.renewed = append(a.renewed, a.imposedBy(number).without(a.obligation(number)))
	}
	return a
}

func (a *automaton) obligation(number int32) bitset {
	return bitset{}.with(int(a.obligations.Number(number)))
}

// imposedBy returns the obligations that every expansion of a node expands too.
func (a *automaton) imposedBy(number int32) bitset {
	switch n := a.nodes.Values[number]; n.op {
	case spec.And:
		return a.imposedBy(n.left).union(a.imposedBy(n.right))
	case spec.Release:
		return a.obligation(number).union(a.imposedBy(n.right))
	case spec.Until:
		return a.obligation(number)
	}
	return bitset{}
}

// arcs returns where a letter leads from a state. Once the budget is spent, some may be missing.
func (a *automaton) arcs(state, letter int32) []arc {
	key := [2]int32{state, letter}
	arcs, known := a.successors[key]
	if !known {
		moves := []move{{}}
		for obligation := range a.states.Values[state].all() {
			moves = a.both(moves, a.expand(a.obligations.Values[obligation], letter))
		}
		for _, m := range moves {
			for obligation := range m.obligations.all() {
				m.obligations = m.obligations.without(a.renewed[obligation])
			}
			arcs = append(arcs, arc{a.states.Number(m.obligations), a.postponements.Number(m.postponed)})
		}
		a.successors[key] = arcs
	}
	return arcs
}

// expand returns the moves by which a node can hold at a step with this letter.
func (a *automaton) expand(number, letter int32) []move {
	key := [2]int32{number, letter}
	moves, known := a.expansions[key]
	if !known {
		moves = a.newExpansion(number, letter)
		a.expansions[key] = moves
	}
	return moves
}

func (a *automaton) newExpansion(number, letter int32) []move {
	switch n := a.nodes.Values[number]; n.op {
	case spec.And:
		return a.both(a.expand(n.left, letter), a.expand(n.right, letter))
	case spec.Or:
		return a.either(a.expand(n.left, letter), a.expand(n.right, letter))
	case spec.Next:
		return []move{{obligations: a.obligation(n.left)}}
	case spec.Until: // a U b: b now, or a now and a U b next
		later := []move{{a.obligation(number), a.obligation(number)}}
		return a.either(a.expand(n.right, letter), a.both(a.expand(n.left, letter), later))
	case spec.Release: // a R b: b now, and a now or a R b next
		return a.both(a.expand(n.right, letter), a.either(a.expand(n.left, letter), []move{{obligations: a.obligation(number)}}))
	default:
		if number == always || n.op == spec.Atom && a.letters[letter].has(int(n.left)) {
			return []move{{}}
		}
		return nil
	}
}

func (a *automaton) either(first, second []move) []move {
	moves := slices.Clone(first)
	for _, m := range second {
		moves = a.include(moves, m)
	}
	return moves
}

func (a *automaton) both(first, second []move) (moves []move) {
	for _, m := range first {
		for _, n := range second {
			moves = a.include(moves, move{m.obligations.union(n.obligations), m.postponed.union(n.postponed)})
		}
	}
	return moves
}

// include adds m to moves, and keeps only those that no other is easier than.
func (a *automaton) include(moves []move, m move) []move {
	const costOfMaking = 16
	a.budget.automatonWork += costOfMaking + len(moves)
	if a.budget.automatonWork > maxAutomatonWork {
		return moves
	}
	kept := 0
	for i := range moves {
		if moves[i].isAsEasyAs(&m) {
			return moves // none was dropped before it, or this one would be easier than that
		}
		if !m.isAsEasyAs(&moves[i]) {
			moves[kept] = moves[i]
			kept++
		}
	}
	return append(moves[:kept], m)
}

func (m *move) isAsEasyAs(other *move) bool {
	return m.obligations.isWithin(&other.obligations) && m.postponed.isWithin(&other.postponed)
}
