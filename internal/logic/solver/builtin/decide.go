package builtin

import (
	"slices"

	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

// This file chooses the search's next decision. Where forms tie variables
// together it first finds values for the constraints so far, and then attends
// only to what those values miss: a goal, a gap in a domain, or a product.

// decide returns an undecided atom to split by, or else whether this branch has a point.
func (s *search) decide(at *path) (decision *node, found bool) {
	if s.exhausted() {
		return nil, s.giveUp()
	}
	// While each variable stands alone, any values from the domains will do, so none are needed yet.
	byValues := len(s.coupled)+len(s.active) > 0
	if byValues {
		if !s.assignValues(at.samples > 0) {
			return nil, false
		}
		s.lastValues = s.lastValues[:0]
		for _, v := range s.inputs {
			s.lastValues = append(s.lastValues, v.value)
		}
	}

	// First, a goal that is still open: split by one of its atoms.
	at.goal = s.nextGoal(at.goals, byValues)
	if at.goal != nil {
		return s.atomOf(at.goal, byValues), false
	}
	// Second, a value in a gap of its domain, since elimination sees only the hull: split at the gap.
	if !byValues {
		s.assignValues(false)
	} else if gap := s.gap(); gap != nil {
		return gap, false
	}
	// The linear part is now met. Unless a product is wrong, this is a witness.
	if s.accept() {
		return nil, true
	}
	// Third, a wrong product: narrow a factor.
	decision = s.refine(at)
	if decision == nil {
		return nil, s.giveUp()
	}
	return decision, false
}

// giveUp leaves a branch unexplored, after which the run proves nothing. It returns false.
func (s *search) giveUp() bool {
	s.gaveUp, s.conflict = true, allLevels
	return false
}

// refine returns a decision that brings a product closer to its factors, or nil.
// It tries a value of the narrowest factor, and then halves the range of each in turn.
func (s *search) refine(at *path) *node {
	free := slices.DeleteFunc(freeFactors(s.active), (*variable).isTooNarrow)
	if len(free) == 0 {
		return nil
	}
	// The last decision tried a value. Now halve a range, taking the factors in turn
	// unless the narrowest will soon be used up.
	if sampled := at.sampled; sampled != nil {
		v := free[at.samples%len(free)]
		at.sampled = nil
		if free[0].hasFewValues() {
			v = free[0]
		}
		return s.nearHalf(v, v != sampled)
	}
	if at.samples >= s.maxSamples {
		s.tooDeep = true
		return nil
	}
	s.spend(sampleCost)
	at.samples++
	if rounding := s.rounding(); rounding != nil {
		return rounding
	}
	// Fixing a factor at its present value makes its products linear in the others.
	v := free[0]
	at.sampled = v
	if sample := s.compare(v.sum().Minus(constant(v.value)), expr.OpEq); sample.isAtom() {
		return sample
	}
	return s.refine(at) // that value is already ruled out
}

// rounding returns a split at the value of a whole input that has taken a fraction, or nil.
func (s *search) rounding() *node {
	for _, v := range s.inputs {
		if v.whole && !v.value.IsInt() {
			if below := s.compare(v.sum().Minus(constant(v.value)), expr.OpLt); below.isAtom() {
				return below
			}
		}
	}
	return nil
}

// assignValues gives each active variable a value, so that each form lies in the hull of its domain.
func (s *search) assignValues(sampling bool) bool {
	s.clock++
	// Gather the constraints that tie variables together: the narrowed forms of
	// several variables, and the meanings of the active auxiliaries.
	s.facts = s.facts[:0]
	for _, f := range s.coupled {
		s.facts = append(s.facts, row{f, f.hull()})
		if sampling {
			s.facts = s.multipliedEquation(s.facts, f, s.active)
		}
	}
	for _, v := range s.active {
		v.reset()
		if v.division != nil {
			s.facts = append(s.facts, v.division.definition())
		} else if v.factors != nil {
			s.facts = s.productFacts(s.facts, v, sampling)
		}
	}
	// Variables that are in no such constraint keep their simplest values.
	for _, v := range s.inputs {
		v.resetInput()
	}
	if len(s.facts) == 0 {
		return true
	}
	// Solve the constraints with the ranges of their variables. While products are
	// still approximate, a search for whole values would be wasted.
	s.relaxed, s.rows = sampling && len(freeFactors(s.active)) > 0, s.rows[:0]
	s.round++
	for _, fact := range s.facts {
		if !s.add(0, fact) || !fact.IsAll() && !s.addDomains(fact.form) {
			return false
		}
	}
	return s.solve(0)
}

// resetInput leaves an input that nothing constrains at zero if it can.
func (v *variable) resetInput() {
	if _, hasZero := v.alone.domain.locate(zero); hasZero && !v.alone.narrowed {
		v.value = zero
	} else {
		v.reset()
	}
}

// addDomains adds the ranges of the variables of f, each once in a round.
func (s *search) addDomains(f *form) bool {
	for _, a := range f.Terms {
		if a.Unknown.tally.round != s.round {
			a.Unknown.tally.round = s.round
			if !s.add(0, row{a.Unknown.alone, a.Unknown.alone.hull()}) {
				return false
			}
		}
	}
	return true
}

// gap returns a split of a domain whose form has a value between two of its pieces, or nil.
func (s *search) gap() *node {
	for _, f := range s.coupled {
		if n := f.gap(); n != nil {
			return n
		}
	}
	for _, vars := range [][]*variable{s.inputs, s.active} {
		for _, v := range vars {
			if n := v.alone.gap(); n != nil {
				return n
			}
		}
	}
	return nil
}

// gap returns a split at the gap that the value of f lies in, or nil.
func (f *form) gap() *node {
	if len(f.domain.cuts) < 2 {
		return nil
	}
	below, inside := f.domain.locate(f.value())
	if inside || below == 0 || below == len(f.domain.cuts) {
		return nil
	}
	return f.from(below)
}

// from returns the atom that f lies above a cut of its domain.
func (f *form) from(index int) *node {
	return &node{form: f, allowed: set{cuts: []interval.Cut{f.domain.cuts[index]}}}
}

// nextGoal returns the goal that last failed both ways in this run, or else the
// one with the fewest parts to spare. With byValues it leaves out those that the values meet.
func (s *search) nextGoal(start int, byValues bool) (next *node) {
	least, latest := 0, s.started
	for _, g := range s.goals[start:] {
		if byValues && s.holds(g.node) {
			continue
		}
		if g.failedAt > latest {
			next, latest = g.node, g.failedAt
		} else if spare := s.slack(g.node); latest == s.started && (next == nil || spare < least) {
			next, least = g.node, spare
		}
	}
	return next
}

// atomOf returns an undecided atom that brings an undecided node closer to holding.
func (s *search) atomOf(n *node, byValues bool) *node {
	for !n.isAtom() {
		n = n.parts[slices.IndexFunc(n.parts, func(part *node) bool {
			status, _ := s.statusOf(part)
			return status == undecided && !(byValues && s.holds(part))
		})]
	}
	return n
}

// holds reports whether the domains imply n, or the values meet it other than on a boundary of reals.
func (s *search) holds(n *node) bool {
	if status, _ := s.statusOf(n); status != undecided {
		return status == satisfied
	}
	if n.holdsAt != s.clock {
		n.holds, n.holdsAt = s.newHolds(n), s.clock
	}
	return n.holds
}

func (s *search) newHolds(n *node) bool {
	if !n.isAtom() {
		missing := n.need
		for _, part := range n.parts {
			if s.holds(part) {
				missing--
				if missing == 0 {
					break
				}
			}
		}
		return missing == 0
	}
	if !allActive(n.form.Terms) {
		return false // an auxiliary in it has no value yet
	}
	if !n.form.whole {
		return n.allowed.surrounds(n.form.value())
	}
	_, inside := n.allowed.locate(n.form.value())
	return inside
}
