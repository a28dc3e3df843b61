package discover

import (
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/expr"
)

// Bit tests, remainders and curves cannot be seen at one edge. They show as a crowd
// of thresholds or of formulas, which one condition or formula then replaces.

// crowd is how many thresholds on one variable, or formulas for one transition, raise that suspicion.
const crowd = 4

// mostPatternedLeaves keeps bit tests from spelling out just any function, which enough of them can.
const mostPatternedLeaves = 24

// growWithPatterns returns a tree with bit tests or remainders, if they do the work of twice as many thresholds.
func (q *location) growWithPatterns(examples []fit.Example, atoms []*expr.Expr) *fit.Tree {
	var patterns []*expr.Expr
	var crowded []*expr.Var
	for _, v := range q.vars {
		if v.Sort == expr.Int && !q.isCount(v) && len(reading(atoms, v)) >= crowd {
			patterns, crowded = append(patterns, fit.Patterns(v)...), append(crowded, v)
		}
	}
	if patterns == nil {
		return nil
	}
	tree, _ := fit.Grow(examples, slices.Concat(atoms, patterns))
	if tree == nil {
		return nil
	}
	used := tree.Atoms()
	if len(tree.Lines()) > mostPatternedLeaves {
		return nil
	}
	for _, v := range crowded {
		usesPattern := slices.ContainsFunc(reading(used, v), func(atom *expr.Expr) bool { return slices.Contains(patterns, atom) })
		if usesPattern && 2*len(reading(used, v)) > len(reading(atoms, v)) {
			return nil
		}
	}
	return tree
}

func reading(atoms []*expr.Expr, v *expr.Var) []*expr.Expr {
	return slices.DeleteFunc(slices.Clone(atoms), func(atom *expr.Expr) bool {
		return !slices.ContainsFunc(expr.Vars(atom), func(read *expr.Var) bool { return read.Index == v.Index })
	})
}

// generalise looks for one formula in place of many, when the newest outcome of a
// location is one of a crowd that differ only in their numeric outputs.
func (l *learner) generalise(q *location) {
	newest := q.outcomes[len(q.outcomes)-1]
	var alike []*outcome
	for _, o := range q.outcomes {
		same := o.target == newest.target && o.values.Key() == newest.values.Key()
		for j, output := range l.signature.Outputs {
			same = same && (output.Sort.IsNumber() || o.outputs[j].Key() == newest.outputs[j].Key())
		}
		if same {
			alike = append(alike, o)
		}
	}
	rounds := func(o *outcome) bool {
		return slices.ContainsFunc(o.outputs, func(e *expr.Expr) bool { return e.Op == expr.OpDiv })
	}
	if len(alike) < crowd && !slices.ContainsFunc(alike, rounds) {
		return
	}
	l.checkFormulas(q, alike)
	samples := slices.DeleteFunc(slices.Clone(q.samples), func(s *sample) bool {
		return !slices.ContainsFunc(alike, func(o *outcome) bool { return l.fits(o, s) })
	})
	merged := &outcome{target: newest.target, values: newest.values, outputs: slices.Clone(newest.outputs)}
	for j, output := range l.signature.Outputs {
		if !output.Sort.IsNumber() {
			continue
		}
		if formula := l.commonFormula(q, j, samples); formula != nil {
			merged.outputs[j] = formula
			l.formulas[j] = expr.Distinct(slices.Insert(l.formulas[j], 0, formula))
		}
	}
	// The new outcome replaces those that it explains whole.
	explained := func(o *outcome) bool {
		return slices.Contains(alike, o) && !slices.ContainsFunc(samples, func(s *sample) bool { return l.fits(o, s) && !l.fits(merged, s) })
	}
	if rest := slices.DeleteFunc(slices.Clone(q.outcomes), explained); len(rest) <= len(q.outcomes)-2 {
		q.outcomes = append(rest, merged)
	}
}

// commonFormula returns a formula for an output at the samples and around them, or nil.
// The least and the greatest value may be limits that cut the formula off.
func (l *learner) commonFormula(q *location, j int, samples []*sample) *expr.Expr {
	var seen []fit.Observation
	for _, s := range samples {
		seen = append(seen, fit.Observation{Point: s.point, Value: s.output[j]})
	}
	byValue := func(a, b fit.Observation) int { return a.Value.Number().Cmp(b.Value.Number()) }
	least, greatest := slices.MinFunc(seen, byValue).Value, slices.MaxFunc(seen, byValue).Value
	output := l.signature.Outputs[j]
	formula := fit.Formula(output, q.vars, seen)
	if formula == nil {
		seen = slices.DeleteFunc(seen, func(o fit.Observation) bool { return o.Value.Equal(least) || o.Value.Equal(greatest) })
		formula = fit.Formula(output, q.vars, seen)
	}
	// Many slopes round alike at a few points. They part where the division only just gives a whole number.
	for range mostRefits {
		if formula == nil || formula.Op != expr.OpDiv {
			break
		}
		for _, p := range l.closeCalls(formula, seen) {
			if asked := l.outputAt(q, p); asked != nil {
				seen = append(seen, fit.Observation{Point: p, Value: asked[j]})
			}
		}
		if fit.Gives(output, formula, seen) {
			break
		}
		formula = fit.Formula(output, q.vars, seen)
	}
	return formula
}

const (
	mostRefits = 12
	// Of so many points drawn, so many with the least remainders are asked, and as many with the greatest.
	drawnForCloseCalls, closeCallsAsked = 2000, 8
)

// closeCalls returns points among those seen at which a division by a constant leaves very little, or very much.
func (l *learner) closeCalls(division *expr.Expr, seen []fit.Observation) []expr.Point {
	v := expr.Vars(division)[0]
	byInput := func(a, b fit.Observation) int { return a.Point[v.Index].Number().Cmp(b.Point[v.Index].Number()) }
	low, high := slices.MinFunc(seen, byInput).Point, slices.MaxFunc(seen, byInput).Point
	points := make([]expr.Point, drawnForCloseCalls)
	for i := range points {
		points[i] = boundary.With(high, v.Index, l.between(v, low[v.Index].Number(), high[v.Index].Number()))
	}
	remainder := expr.New(expr.OpMod, division.Args...)
	slices.SortFunc(points, func(a, b expr.Point) int { return remainder.Eval(a).Number().Cmp(remainder.Eval(b).Number()) })
	return slices.Concat(points[:closeCallsAsked], points[len(points)-closeCallsAsked:])
}
