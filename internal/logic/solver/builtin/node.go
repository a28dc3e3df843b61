package builtin

import "sfsm/internal/logic/expr"

// A node is a condition without negations. An atom says that a form takes an
// allowed value. Any other node says that at least need of its parts hold, which
// covers `and`, `or` and the goal of maximising.
type node struct {
	form    *form
	allowed set

	need  int
	parts []*node

	opposite *node

	// What the search last found out, and when.
	status            status
	why               levels
	holds             bool
	statusAt, holdsAt uint64
	failedAt          uint64 // as a goal, on both sides of a decision
}

var always, never = &node{}, &node{need: 1}

func truth(holds bool) *node {
	if holds {
		return always
	}
	return never
}

func (n *node) isAtom() bool { return n.form != nil }

// not returns the negation of n, which is made once.
func (n *node) not() *node {
	switch {
	case n == always || n == never:
		return truth(n == never)
	case n.opposite != nil:
	case n.isAtom():
		n.opposite = &node{form: n.form, allowed: n.allowed.complement(), opposite: n}
	default:
		// Fewer than k of n parts hold exactly if at least n - k + 1 fail.
		n.opposite = &node{need: len(n.parts) - n.need + 1, parts: make([]*node, len(n.parts)), opposite: n}
		for i, part := range n.parts {
			n.opposite.parts[i] = part.not()
		}
	}
	return n.opposite
}

// atom takes the domain of f for a fact, so its result must not outlast a search that narrowed it.
func atom(f *form, allowed set) *node {
	if inside, outside := f.domain.relate(allowed); !inside || !outside {
		return truth(inside)
	}
	return &node{form: f, allowed: allowed}
}

// compare returns the condition `s op 0`.
func (t *tables) compare(s sum, op expr.Op) *node {
	if s.IsConstant() {
		return truth(op.Accepts(s.Constant.Sign()))
	}
	return atom(t.constraint(s, op))
}

// allOf returns the conjunction of parts: flat, and with one atom for each form.
func allOf(parts ...*node) *node {
	var flat []*node
	for _, part := range parts {
		switch {
		case part == never:
			return never
		case !part.isAtom() && part.need == len(part.parts):
			flat = append(flat, part.parts...)
		default:
			flat = append(flat, part)
		}
	}
	if len(flat) > 1 {
		flat = mergeAtoms(flat)
	}
	switch len(flat) {
	case 0:
		return always
	case 1:
		return flat[0]
	}
	return &node{need: len(flat), parts: flat}
}

// mergeAtoms replaces the atoms of a conjunction that share a form by one.
func mergeAtoms(parts []*node) []*node {
	allowed := map[*form][]set{}
	for _, part := range parts {
		if part.isAtom() {
			allowed[part.form] = append(allowed[part.form], part.allowed)
		}
	}
	merged := parts[:0]
	for _, part := range parts {
		if sets := allowed[part.form]; len(sets) > 1 {
			delete(allowed, part.form)
			part = atom(part.form, intersection(sets))
		} else if part.isAtom() && len(sets) == 0 {
			continue
		}
		if part == never {
			return []*node{never}
		}
		if part != always {
			merged = append(merged, part)
		}
	}
	return merged
}

func anyOf(parts ...*node) *node {
	opposites := make([]*node, len(parts))
	for i, part := range parts {
		opposites[i] = part.not()
	}
	return allOf(opposites...).not()
}

// either returns `if condition then … else …`.
func either(condition, then, otherwise *node) *node {
	switch {
	case then == otherwise:
		return then
	case then == always:
		return anyOf(condition, otherwise)
	case otherwise == always:
		return anyOf(condition.not(), then)
	}
	return anyOf(allOf(condition, then), allOf(condition.not(), otherwise))
}
