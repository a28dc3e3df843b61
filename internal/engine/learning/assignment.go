package learning

import (
	"context"
	"slices"
	"strings"

	"sfsm/internal/abstract/lift"
	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// wrongOutput explains a reply to input, after prefix, that the signature cannot
// give. It looks at more points of the class: if one expression fits them all, an
// assignment is missing; if an admitted one fits some, a condition is.
func (l *run) wrongOutput(ctx context.Context, prefix []expr.Point, input expr.Point) error {
	more, err := l.neighbours(ctx, input, len(l.signature.Inputs)+6)
	if err != nil {
		return err
	}
	var seen, first Trace
	for _, point := range slices.Concat([]expr.Point{input}, l.alphabet.Members(input), more) {
		if slices.ContainsFunc(seen.Inputs, point.Equal) {
			continue
		}
		t, err := l.observe(ctx, prefix, []expr.Point{point})
		if err != nil {
			return err
		}
		if seen.Inputs == nil {
			first = t
		}
		if err := l.rig.Codec.Outputs.CheckRange(t.last()); err != nil {
			return diag.Inconclusive(&Finding{Kind: OutOfRange, Message: err.Error() + ". Mend the system, or widen the declaration", Traces: []Trace{t}})
		}
		seen.Inputs, seen.Outputs = append(seen.Inputs, point), append(seen.Outputs, t.last())
	}

	best, fitting := l.bestCandidate(seen)
	finding := &Finding{Kind: MissingAssignment, Traces: []Trace{first}, Observed: seen,
		Message: "no assignment of the signature gives the last output of this trace and those of inputs like it"}
	switch fitted := l.fit(seen); {
	case len(fitting) == len(seen.Inputs):
		return errNotRepeated
	case fitted != nil:
		finding.Suggestion = strings.TrimSpace("assign " + l.signature.FormatAssignment(fitted, expr.Printer{}))
	case len(fitting) >= min(2, len(seen.Inputs)/2) && len(fitting) > 0:
		other := slices.IndexFunc(seen.Inputs, func(point expr.Point) bool { return !slices.ContainsFunc(fitting, point.Equal) })
		return l.missingCondition(ctx, prefix, fitting[0], seen.Inputs[other], nil, func(t Trace) bool {
			return l.signature.Accepts(best.Eval(t.Inputs[len(prefix)]), t.last())
		})
	}
	return diag.Inconclusive(finding)
}

// bestCandidate returns the admitted assignment that gives the most of what was seen, and the inputs for which it does.
func (l *run) bestCandidate(seen Trace) (best spec.Assignment, fitting []expr.Point) {
	for _, open := range lift.Assignments(l.signature.Flat()) {
		for _, constants := range seen.Outputs {
			candidate := lift.Completed(open, constants)
			var fits []expr.Point
			for i, input := range seen.Inputs {
				if l.signature.Accepts(candidate.Eval(input), seen.Outputs[i]) {
					fits = append(fits, input)
				}
			}
			if len(fits) > len(fitting) {
				best, fitting = candidate, fits
			}
		}
	}
	return best, fitting
}

// fit returns an assignment that gives all that was seen, or nil. Each output is
// a constant, an input, an expression that the signature has for it, or linear.
func (l *run) fit(seen Trace) spec.Assignment {
	m := l.signature.Flat()
	fitted := make(spec.Assignment, len(m.Outputs))
	for j, output := range m.Outputs {
		candidates := []*expr.Expr{expr.Literal(seen.Outputs[0][j])}
		for _, v := range m.Inputs {
			if v.Sort == output.Sort {
				candidates = append(candidates, expr.Variable(v))
			}
		}
		for _, assignment := range m.AllAssignments() {
			candidates = append(candidates, assignment[j])
		}
		if output.Sort.IsNumber() {
			candidates = append(candidates, interpolate(m.Inputs, seen, j))
		}
		at := slices.IndexFunc(candidates, func(e *expr.Expr) bool {
			for i, input := range seen.Inputs {
				if e == nil || output.Sort == expr.Int && e.Sort == expr.Real || !output.Accepts(e.Eval(input), seen.Outputs[i][j]) {
					return false
				}
			}
			return true
		})
		if at < 0 {
			return nil
		}
		fitted[j] = candidates[at]
	}
	return fitted
}

// interpolate returns the linear expression through the first points that fix
// one for output j, by Gauss-Jordan elimination. It returns nil unless two more points are left to test it.
func interpolate(inputs []*expr.Var, seen Trace, j int) *expr.Expr {
	vars := slices.DeleteFunc(slices.Clone(inputs), func(v *expr.Var) bool { return !v.Sort.IsNumber() })
	rows := make([][]exact.Rat, len(seen.Inputs)) // 1, the inputs, the output
	for i, input := range seen.Inputs {
		rows[i] = []exact.Rat{exact.Int(1)}
		for _, v := range vars {
			rows[i] = append(rows[i], input[v.Index].Number())
		}
		rows[i] = append(rows[i], seen.Outputs[i][j].Number())
	}
	var pivots []int // the column that each of the first rows solves for
	for column := 0; column <= len(vars) && len(pivots) < len(rows); column++ {
		rest := rows[len(pivots):]
		slices.SortStableFunc(rest, func(a, b []exact.Rat) int { return b[column].Abs().Cmp(a[column].Abs()) })
		pivot := rest[0]
		if pivot[column].Sign() == 0 {
			continue
		}
		for i, row := range rows {
			factor := row[column].Quo(pivot[column])
			for k := 0; k < len(row) && i != len(pivots); k++ {
				row[k] = row[k].Sub(factor.Mul(pivot[k]))
			}
		}
		pivots = append(pivots, column)
	}
	if len(rows) < len(pivots)+2 {
		return nil
	}
	coefficients := make([]exact.Rat, 1+len(vars))
	for i, column := range pivots {
		coefficients[column] = tidy(rows[i][len(vars)+1].Quo(rows[i][column]), exact.Frac(1, 1e9))
	}
	return linear(vars, coefficients[1:], coefficients[0])
}

// tidy returns the simplest fraction within slack of n, from its continued fraction.
func tidy(n, slack exact.Rat) exact.Rat {
	num, den, lastNum, lastDen := exact.Int(1), exact.Int(0), exact.Int(0), exact.Int(1)
	for rest := n; ; {
		whole := rest.Floor()
		num, lastNum = whole.Mul(num).Add(lastNum), num
		den, lastDen = whole.Mul(den).Add(lastDen), den
		if near := num.Quo(den); near.Sub(n).Abs().Cmp(slack) <= 0 {
			return near
		}
		rest = exact.Int(1).Quo(rest.Sub(whole))
	}
}

// linear returns the sum of the terms and the constant, as a person would write it.
func linear(vars []*expr.Var, coefficients []exact.Rat, constant exact.Rat) *expr.Expr {
	type term struct {
		factor exact.Rat
		v      *expr.Var // nil for the constant
	}
	var terms []term
	for i, v := range vars {
		terms = append(terms, term{coefficients[i], v})
	}
	terms = slices.DeleteFunc(append(terms, term{factor: constant}), func(t term) bool { return t.factor.Sign() == 0 })
	slices.SortStableFunc(terms, func(a, b term) int { return b.factor.Sign() - a.factor.Sign() })
	sum := expr.Integer(0)
	for i, t := range terms {
		e := expr.Number(t.factor.Abs())
		switch {
		case t.v != nil && t.factor.Abs().Equal(exact.Int(1)):
			e = expr.Variable(t.v)
		case t.v != nil:
			e = expr.New(expr.OpMul, e, expr.Variable(t.v))
		}
		switch {
		case i == 0 && t.factor.Sign() > 0:
			sum = e
		case i == 0:
			sum = expr.New(expr.OpNeg, e)
		case t.factor.Sign() > 0:
			sum = expr.New(expr.OpAdd, sum, e)
		default:
			sum = expr.New(expr.OpSub, sum, e)
		}
	}
	return sum
}
