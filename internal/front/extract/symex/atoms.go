package symex

import (
	"encoding/binary"
	"slices"

	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
)

// This file answers questions about conditions. A question is put with only
// the facts that share inputs with it, so its answer serves every path and
// state that agrees on those.

// An inputSet has a bit for each input, and storedBit. Inputs may share a bit.
type inputSet uint64

const storedBit inputSet = 1 << 63

// An atom is a condition that can be true and can be false. No two atoms are equivalent or opposite.
type atom struct {
	sides     [2]*expr.Expr // false, true
	written   [2]*expr.Expr // the same in the plainest words that the code has for them
	witnesses [2]expr.Point // nil where the solver gave up
	inputs    inputSet
}

// positive returns the side of a that is not a denial.
func (a *atom) positive() *expr.Expr {
	if e := a.written[1]; e.Op == expr.OpNot || e.Op == expr.OpNe && e.Args[0].Op != expr.OpBitAnd {
		return a.written[0]
	}
	return a.written[1]
}

// A fact is an atom or its negation. Without an atom it is a constant.
type fact struct {
	atom  *atom
	holds bool
}

func side(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

func (f fact) expr() *expr.Expr { return f.atom.sides[side(f.holds)] }

// A question is a condition with a digest of the facts under which it is asked.
type question struct {
	about expr.Key
	given [2]uint64
}

// knowledge holds what depends on the domains of the inputs.
type knowledge struct {
	solver    *solver.Solver
	atoms     []*atom
	meanings  map[expr.Key]fact
	answers   map[question]bool
	values    map[question][]int64
	combined  map[bitwiseKey]Value
	intervals map[expr.Key]interval
	rounded   map[string]rounded
}

// forgetDomains must follow each change to the domain of an input.
func (x *explorer) forgetDomains() {
	if x.solver != nil {
		x.solver.Close()
	}
	vars := make([]*expr.Var, len(x.Inputs))
	for i, in := range x.Inputs {
		vars[i] = in.Var
	}
	x.knowledge = knowledge{
		solver:   solver.New(vars, x.Solver),
		meanings: map[expr.Key]fact{}, answers: map[question]bool{}, rounded: map[string]rounded{},
		values: map[question][]int64{}, intervals: map[expr.Key]interval{}, combined: map[bitwiseKey]Value{},
	}
}

func (x *explorer) reads(e *expr.Expr) inputSet {
	if _, constant := e.Constant(); constant {
		return 0
	}
	if e.Op == expr.OpVar && e.Var.Index >= len(x.Inputs) {
		return storedBit
	}
	if e.Op == expr.OpVar {
		return 1 << (e.Var.Index % 63)
	}
	var inputs inputSet
	for _, arg := range e.Args {
		inputs |= x.reads(arg)
	}
	return inputs
}

// solve finds inputs within the narrowed ranges that meet the conditions.
func (x *explorer) solve(conditions ...*expr.Expr) (expr.Point, bool, error) {
	conditions = slices.Clip(conditions)
	for _, in := range x.Inputs {
		if domain := in.Domain(); domain != in.Var {
			conditions = append(conditions, domain.InRange(expr.Variable(in.Var)))
		}
	}
	return x.solver.Solve(x.ctx, conditions...)
}

// atomOf returns what a comparison or a flag says in terms of atoms.
func (p *Path) atomOf(e *expr.Expr) fact {
	meaning, seen := p.meanings[e.Key()]
	if seen {
		return meaning
	}
	written := e
	if e.Span.File == nil {
		written = e.At(p.subject.Position())
	}
	meaning = p.register(expr.Total(written))
	p.meanings[e.Key()] = meaning
	return meaning
}

func (x *explorer) register(e *expr.Expr) fact {
	a := &atom{sides: [2]*expr.Expr{expr.Negate(e), e}, inputs: x.reads(e)}
	for i, condition := range a.sides {
		witness, possible, err := x.solve(condition)
		if err == nil && !possible {
			x.widenFor(condition)
			return fact{holds: i == 0}
		}
		a.witnesses[i] = witness
	}
	for _, known := range x.atoms {
		for _, holds := range []bool{true, false} {
			if x.equivalent(a, fact{known, holds}) {
				if clutter(e) < clutter(known.written[1]) {
					known.written = [2]*expr.Expr{a.sides[side(!holds)], a.sides[side(holds)]}
				}
				return fact{known, holds}
			}
		}
	}
	a.written, x.atoms = a.sides, append(x.atoms, a)
	return fact{a, true}
}

// clutter measures how hard e is to read. A name is easier than a number.
func clutter(e *expr.Expr) (total int) {
	e.Walk(func(part *expr.Expr) bool {
		total += 1 + side(part.Op != expr.OpNamed)
		return part.Op != expr.OpNamed
	})
	return total
}

func (x *explorer) equivalent(a *atom, f fact) bool {
	if a.inputs != f.atom.inputs {
		return false
	}
	yes, no := f.expr(), fact{f.atom, !f.holds}.expr()
	for _, witness := range slices.Concat(a.witnesses[:], f.atom.witnesses[:]) {
		if witness != nil && a.sides[1].Holds(witness) != yes.Holds(witness) {
			return false
		}
	}
	_, differ, err := x.solve(expr.Or(expr.And(a.sides[1], no), expr.And(a.sides[0], yes)))
	return err == nil && !differ
}

// related returns the inputs that facts tie to the given ones, and a digest of those facts.
func related(facts []fact, inputs inputSet) (inputSet, [2]uint64) {
	for before := inputSet(0); before != inputs; {
		before = inputs
		for _, f := range facts {
			if f.atom.inputs&inputs != 0 {
				inputs |= f.atom.inputs
			}
		}
	}
	var digest [2]uint64
	for _, f := range facts {
		if f.atom.inputs&inputs != 0 {
			key := f.expr().Key()
			digest[0] += binary.LittleEndian.Uint64(key[:8])
			digest[1] += binary.LittleEndian.Uint64(key[8:])
		}
	}
	return inputs, digest
}

func conditionsOn(facts []fact, inputs inputSet) []*expr.Expr {
	var conditions []*expr.Expr
	for _, f := range facts {
		if f.atom.inputs&inputs != 0 {
			conditions = append(conditions, f.expr())
		}
	}
	return conditions
}

// possible reports whether e can hold together with facts, which can hold.
func (x *explorer) possible(facts []fact, e *expr.Expr) (bool, error) {
	inputs, given := related(facts, x.reads(e))
	q := question{e.Key(), given}
	if answer, asked := x.answers[q]; asked {
		return answer, nil
	}
	_, answer, err := x.solve(append(conditionsOn(facts, inputs), e)...)
	if err == nil {
		x.answers[q] = answer
	}
	return answer, err
}

// forced reports whether facts leave a only one truth value, and which.
func (x *explorer) forced(facts []fact, a *atom) (truth, forced bool, err error) {
	for _, f := range facts {
		if f.atom == a {
			return f.holds, true, nil
		}
	}
	for i, condition := range a.sides {
		if possible, err := x.possible(facts, condition); err != nil || !possible {
			return i == 0, err == nil, err
		}
	}
	return false, false, nil
}

// valuesOf lists in order the values that the whole number e can have on this
// path, perhaps with some that it cannot. It returns nil if they are too many for limit.
func (p *Path) valuesOf(e *expr.Expr, limit int) []int64 {
	inputs, given := related(p.facts, p.reads(e))
	given[0] += uint64(limit)
	q := question{e.Key(), given}
	values, asked := p.values[q]
	if !asked {
		values = p.findValues(e, conditionsOn(p.facts, inputs), limit)
		p.values[q] = values
	}
	return values
}

// findValues takes the values from an interval, or one by one if they are few, or from around one of them.
func (x *explorer) findValues(e *expr.Expr, given []*expr.Expr, limit int) []int64 {
	bounds := x.interval(e)
	if bounds.high-bounds.low < float64(min(limit, fewChoices)) {
		return bounds.wholeNumbers()
	}
	var values []int64
	for others := slices.Clone(given); len(values) <= maxStoredValues; {
		witness, more := x.mustSolve(others...)
		if !more {
			slices.Sort(values)
			return values
		}
		n, fits := e.Eval(witness).Number().Int64()
		if !fits {
			return nil
		}
		values, others = append(values, n), append(others, expr.New(expr.OpNe, e, expr.Integer(n)))
	}
	around := interval{max(bounds.low, float64(values[0])-float64(limit)), min(bounds.high, float64(values[0])+float64(limit))}
	if limit <= maxStoredValues || around.magnitude() >= exactFloats {
		return nil
	}
	below, above := expr.New(expr.OpLt, e, expr.Integer(int64(around.low))), expr.New(expr.OpGt, e, expr.Integer(int64(around.high)))
	if _, outside := x.mustSolve(append(given, expr.Or(below, above))...); outside {
		return nil
	}
	return around.wholeNumbers()
}

// mustSolve is solve for a question that the analysis cannot do without.
func (x *explorer) mustSolve(conditions ...*expr.Expr) (expr.Point, bool) {
	witness, possible, err := x.solve(conditions...)
	if err != nil {
		panic(abort{err})
	}
	return witness, possible
}
