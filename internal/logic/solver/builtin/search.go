package builtin

import (
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/interval"
)

// This file searches for a point. The state is a domain for each form and a list
// of goals that the domains do not yet settle. A decision splits one domain in
// two, so with few variables the tree is no larger than the number of regions
// that the atoms cut out. Every narrowing records the decisions that it rests
// on, and a conflict jumps back over all others: parts of a formula that have
// nothing to do with each other add their costs rather than multiply them.

// levels is a set of decisions, by depth. Depths 64 apart share a bit, which
// can only make a conflict blame too many.
type levels = interval.Reasons

const allLevels = ^levels(0)

// because returns i with both its bounds resting on the decisions why.
func because(i interval.Interval, why levels) interval.Interval {
	i.Low.Why, i.High.Why = why, why
	return i
}

// whyOf returns the decisions that the bounds of i rest on.
func whyOf(i interval.Interval) levels { return i.Low.Why | i.High.Why }

// A status says what the domains imply about a node.
type status uint8

const (
	undecided status = iota
	satisfied
	refuted
)

// A goal is a node that must hold because of some decisions, and that can do so in several ways.
type goal struct {
	*node
	because levels
}

// A change is what undoing a narrowing or an activation needs.
type change struct {
	form      *form
	domain    set
	why       levels
	narrowed  bool
	activated *variable
}

// A path is where the search stands.
type path struct {
	depth   int
	goals   int       // where its goals start on the stack
	samples int       // how many values of factors were tried on the way
	sampled *variable // the last such factor, until its range is halved
	goal    *node     // the last that a decision was made for
}

// A search is the state of one run. The domains are in the forms themselves.
type search struct {
	eliminator
	inputs []*variable
	// accept judges the values of the inputs by the conditions as they were given.
	accept func() bool

	goals   []goal
	trail   []change    // to undo, the latest last
	coupled []*form     // narrowed forms of several variables
	active  []*variable // auxiliaries in use
	clock   uint64      // advances whenever a domain or a value changes
	started uint64      // the clock when this run began

	maxSamples int
	gaveUp     bool // a branch was left unexplored
	tooDeep    bool // and more samples would have explored it

	// lastValues has the values of the inputs that last met the linear constraints of a branch.
	lastValues []exact.Rat

	cuts    []interval.Cut // room for narrowed domains
	pending []*node        // room for assumeRest
	facts   []row          // room for assignValues
}

// assume makes n hold, and reports whether that leaves the domains possible.
func (s *search) assume(n *node, why levels) bool {
	switch {
	case n.isAtom():
		return s.narrow(n.form, n.allowed, why)
	case n.need != len(n.parts):
		// There is a choice of parts, which waits for propagate or a decision.
		s.goals = append(s.goals, goal{n, why})
		return true
	}
	for _, part := range n.parts {
		if !s.assume(part, why) {
			return false
		}
	}
	return true
}

// narrow confines f to allowed because of the decisions why, and reports whether a value is left.
func (s *search) narrow(f *form, allowed set, why levels) bool {
	s.spend(1)
	// With no value inside there is a conflict, and with none outside nothing to do.
	if inside, outside := f.domain.relate(allowed); !inside || !outside {
		s.conflict = f.why | why
		return inside
	}
	s.trail = append(s.trail, change{form: f, domain: f.domain, why: f.why, narrowed: f.narrowed})
	// New domains share one buffer, which spares an allocation for each.
	if most := len(f.domain.cuts) + len(allowed.cuts); cap(s.cuts)-len(s.cuts) < most {
		s.cuts = make([]interval.Cut, 0, max(most, min(2*cap(s.cuts), 1<<12), 64))
	}
	f.domain, f.why = f.domain.intersect(allowed, s.cuts[len(s.cuts):]), f.why|why
	s.cuts = s.cuts[:len(s.cuts)+len(f.domain.cuts)]
	s.clock++
	if f.narrowed {
		return true
	}
	// The form is constrained for the first time, so the meanings of its auxiliaries now count.
	f.narrowed = true
	if len(f.Terms) > 1 {
		s.coupled = append(s.coupled, f)
	}
	return s.activateAll(f.Terms)
}

func allActive(addends []addend) bool {
	return !slices.ContainsFunc(addends, func(a addend) bool { return !a.Unknown.active })
}

func (s *search) activateAll(addends []addend) bool {
	for i := range addends {
		if v := addends[i].Unknown; !v.active && !s.activate(v) {
			return false
		}
	}
	return true
}

// activate brings in the meaning of an auxiliary, which rests on no decision.
func (s *search) activate(v *variable) bool {
	v.active = true
	s.active, s.trail = append(s.active, v), append(s.trail, change{activated: v})
	switch {
	case v.definition != nil:
		return s.assume(v.definition, 0)
	case v.division != nil:
		return s.activateAll(v.division.dividend.Terms)
	}
	return !slices.ContainsFunc(v.factors, func(factor *variable) bool { return !factor.active && !s.activate(factor) })
}

// undo takes back changes until count are left.
func (s *search) undo(count int) {
	for i := len(s.trail) - 1; i >= count; i-- {
		c := &s.trail[i]
		if c.activated != nil {
			c.activated.active, s.active = false, s.active[:len(s.active)-1]
			continue
		}
		c.form.domain, c.form.why, c.form.narrowed = c.domain, c.why, c.narrowed
		if !c.narrowed && len(c.form.Terms) > 1 {
			s.coupled = s.coupled[:len(s.coupled)-1]
		}
	}
	s.trail = s.trail[:count]
	s.clock++
}

// statusOf returns what the domains imply about n, and the decisions that refute it
// or some of its parts. The answer is kept until a domain changes.
func (s *search) statusOf(n *node) (status, levels) {
	if n.statusAt != s.clock {
		s.spend(1)
		n.status, n.why = s.newStatus(n)
		n.statusAt = s.clock
	}
	return n.status, n.why
}

func (s *search) newStatus(n *node) (status, levels) {
	if n.isAtom() {
		switch inside, outside := n.form.domain.relate(n.allowed); {
		case !inside:
			return refuted, n.form.why
		case !outside:
			return satisfied, 0
		}
		return undecided, 0
	}
	// The node holds once enough parts do, and fails once too few are left.
	missing, spare, why := n.need, len(n.parts)-n.need, levels(0)
	for _, part := range n.parts {
		switch status, reason := s.statusOf(part); status {
		case satisfied:
			missing--
		case refuted:
			spare, why = spare-1, why|reason
		}
		if missing == 0 {
			return satisfied, 0
		}
		if spare < 0 {
			return refuted, why
		}
	}
	return undecided, why
}

// slack counts how many more parts of an undecided node may fail.
func (s *search) slack(n *node) int {
	spare := len(n.parts) - n.need
	for _, part := range n.parts {
		if status, _ := s.statusOf(part); status == refuted {
			spare--
		}
	}
	return spare
}

// propagate drops the goals from start up that are settled, and assumes the
// parts of those that have none to spare, until nothing changes.
func (s *search) propagate(start int) bool {
	for before := uint64(0); before != s.clock; {
		before = s.clock
		kept := start
		for i := start; i < len(s.goals); i++ {
			g := s.goals[i]
			switch status, why := s.statusOf(g.node); {
			case status == refuted:
				s.conflict = why | g.because
				return false
			case status == satisfied: // dropped
			case s.slack(g.node) > 0: // still a choice
				s.goals[kept] = g
				kept++
			default:
				// Unit propagation: the other parts have failed, so these must hold.
				if !s.assumeRest(g.node, why|g.because) {
					return false
				}
			}
		}
		s.goals = s.goals[:kept]
	}
	return true
}

// assumeRest assumes the undecided parts of n. It lists them first, since assuming one changes statuses.
func (s *search) assumeRest(n *node, why levels) bool {
	s.pending = s.pending[:0]
	for _, part := range n.parts {
		if part.status == undecided {
			s.pending = append(s.pending, part)
		}
	}
	return !slices.ContainsFunc(s.pending, func(part *node) bool { return !s.assume(part, why) })
}

// explore reports whether it found a point. If not, s.conflict says why there is none.
func (s *search) explore(at path) bool {
	at.goal = nil
	for s.propagate(at.goals) {
		decision, found := s.decide(&at)
		if decision == nil {
			return found
		}

		// First assume the decision, on a copy of the goals.
		level, changes, deeper := levels(1)<<(at.depth%64), len(s.trail), at
		deeper.depth, deeper.goals = at.depth+1, len(s.goals)
		s.goals = append(s.goals, s.goals[at.goals:]...)
		if s.assume(decision, level) && s.explore(deeper) {
			return true
		}
		s.undo(changes)
		s.goals = s.goals[:deeper.goals]

		// A conflict that does not rest on the decision would recur under its opposite,
		// so jump back past it.
		why := s.conflict
		if why&level == 0 || s.exhausted() {
			return false
		}
		// The other decisions of the conflict imply the opposite. From depth 64 on,
		// the bit also stands for an earlier decision, and must stay.
		if at.depth < 64 {
			why &^= level
		}
		if !s.assume(decision.not(), why) {
			return false
		}
	}
	// The goal failed both ways, so other branches will try it first.
	if at.goal != nil {
		at.goal.failedAt = s.clock
	}
	return false
}
