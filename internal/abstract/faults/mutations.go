package faults

import (
	"context"
	"encoding/binary"
	"math/bits"
	"slices"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/region"
)

// mutations collects, for each slip, its assignment, or its condition, the
// negation of that and every guard of the chain that it is in. A slip changes
// where the later lines are taken too, and a suite that ignores those misses it.
// Most such guards mean the same as a declared one or as each other, and are left out.
func mutations(ctx context.Context, m *machine.Machine, declared []*expr.Expr) (Domain, error) {
	c := &collector{model: m, space: region.NewSpace(m.Inputs, nil), seen: map[uint64]bool{}, tests: map[expr.Key]*test{}}
	for _, guard := range declared {
		c.isNew(c.space.Of(guard))
	}
	shapes := map[string]bool{}
	for number, state := range m.States {
		if shape := shapeOf(state); !shapes[shape] {
			shapes[shape] = true
			if err := c.addState(ctx, number); err != nil {
				return Domain{}, err
			}
		}
	}
	for change := range definitionChanges(m) {
		if err := ctx.Err(); err != nil {
			return Domain{}, err
		}
		c.addEdits(change.edits)
	}
	for _, condition := range m.Conditions {
		for _, s := range conditionSlips(m, condition) {
			c.addCondition(s.result)
		}
	}
	for _, assignment := range m.AllAssignments() {
		for _, changed := range assignmentSlips(m, assignment) {
			c.Assignments = append(c.Assignments, changed)
		}
	}
	return c.Domain, nil
}

// shapeOf returns text that is the same for states whose conditions have the same
// slips. Those that a counter expands to often differ only within conditions
// that are constant, which a slip can only make true or false.
func shapeOf(state machine.State) string {
	var shape []byte
	for _, t := range state.Transitions {
		t.Condition.Walk(func(e *expr.Expr) bool {
			value, constant := e.Constant()
			if e.Op == expr.OpLiteral || e.Op == expr.OpVar || constant && e.Sort == expr.Bool {
				key := e.Key()
				if constant && e.Sort == expr.Bool {
					key = expr.Literal(value).Key()
				}
				shape = append(append(append(shape, key[:]...), e.Text...), 0)
				return false
			}
			shape = binary.AppendUvarint(append(shape, byte(e.Op)), uint64(len(e.Args)))
			return true
		})
	}
	return string(shape)
}

// A collector builds a domain with one guard for each set of inputs that it can tell apart.
type collector struct {
	Domain
	model *machine.Machine
	space *region.Space
	seen  map[uint64]bool
	tests map[expr.Key]*test
}

// A test is a condition that is defined everywhere, with its negation.
type test struct {
	condition, negation *expr.Expr
	holds, fails        *region.Region
}

func (c *collector) test(condition *expr.Expr) *test {
	t := c.tests[condition.Key()]
	if t == nil {
		t = &test{condition: expr.Total(condition), negation: expr.Negate(expr.Total(condition))}
		t.holds, t.fails = c.space.Of(t.condition), c.space.Of(t.negation)
		c.tests[condition.Key()] = t
	}
	return t
}

func (c *collector) isNew(r *region.Region) bool {
	seen := c.seen[r.ID()]
	c.seen[r.ID()] = true
	return !seen
}

func (c *collector) addState(ctx context.Context, state int) error {
	for edits := range swaps(c.model, state) {
		c.addEdits(edits)
	}
	for line, t := range c.model.States[state].Transitions {
		for _, s := range conditionSlips(c.model, t.Condition) {
			if err := ctx.Err(); err != nil {
				return err
			}
			c.addEdits([]edit{{state: state, line: line, condition: s.result}})
		}
	}
	return nil
}

func (c *collector) addEdits(edits []edit) {
	for _, e := range edits {
		if e.condition != nil {
			c.addCondition(e.condition)
		}
		if e.assignment != nil {
			c.Assignments = append(c.Assignments, e.assignment)
		}
	}
	for state, lines := range chains(c.model, edits) {
		c.addChain(c.model.States[state].Transitions, lines)
	}
}

func (c *collector) addCondition(condition *expr.Expr) {
	t := c.test(condition)
	if c.isNew(t.holds) {
		c.Guards = append(c.Guards, t.condition)
	}
	if c.isNew(t.fails) {
		c.Guards = append(c.Guards, t.negation)
	}
}

// addChain adds the guards of a state's edited lines. Only a line that an edited
// condition gains inputs from, or loses them to, can have a new one.
func (c *collector) addChain(written, edited []machine.Transition) {
	var shifted []*region.Region
	tests := make([]*test, len(edited))
	for i, line := range edited {
		t := c.test(line.Condition)
		tests[i] = t
		touched := slices.ContainsFunc(shifted, func(r *region.Region) bool { return !c.space.Disjoint(r, t.holds) })
		if before := c.test(written[i].Condition); before != t && i < len(edited)-1 {
			touched, shifted = true, append(shifted, c.space.And(before.holds, t.fails), c.space.And(before.fails, t.holds))
		}
		if touched && c.isNew(c.taken(tests[:i+1])) {
			var parts []*expr.Expr
			for _, earlier := range tests[:i] {
				parts = append(parts, earlier.negation)
			}
			c.Guards = append(c.Guards, expr.And(append(parts, t.condition)...).At(line.Span))
		}
	}
}

// taken returns where the last of some tests holds and none of the others does.
func (c *collector) taken(tests []*test) *region.Region {
	last := len(tests) - 1
	return c.space.And(tests[last].holds, c.noneOf(tests[:last]))
}

// noneOf works by halves, most of which an earlier slip has left in the space's cache.
func (c *collector) noneOf(tests []*test) *region.Region {
	switch len(tests) {
	case 0:
		return c.test(expr.True).holds
	case 1:
		return tests[0].fails
	}
	half := 1 << (bits.Len(uint(len(tests)-1)) - 1)
	return c.space.And(c.noneOf(tests[:half]), c.noneOf(tests[half:]))
}
