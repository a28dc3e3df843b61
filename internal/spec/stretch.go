package spec

import (
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// Stretch takes the first step of a hold, and works out how often it repeats
// before some comparison of the current states comes out differently.
//
// Suppose that each variable goes on changing as it did in that step. Every
// expression is then a linear function of the number of steps, for a while. If
// each variable's next value has that variable's slope, the supposition is true, by induction.
func (m *Machine) Stretch(from Config, hold Hold) Stretch {
	s := Stretch{First: m.Step(from, hold.Input), Count: 1}
	to := s.First.To
	if hold.Count == 1 || !slices.Equal(from.States, to.States) {
		return s
	}
	d := &drift{at: from.With(hold.Input), steps: hold.Count}
	d.slopes = make([]exact.Rat, len(d.at))
	for k, v := range m.Variables {
		if !v.Sort.IsNumber() && !from.Values[k].Equal(to.Values[k]) {
			return s
		}
		d.slopes[v.Index] = to.Values[k].Number().Sub(from.Values[k].Number())
	}
	effects := m.Defaults()
	for p, part := range m.Parts {
		for _, line := range part.Chain(from.States[p]) {
			d.slope(line.Condition)
		}
		effects = m.Apply(effects, part, from.States[p], s.First.Lines[p])
	}
	for _, e := range slices.Concat([]*expr.Expr(effects.Outputs), m.Assumptions) {
		d.slope(e)
	}
	for k, update := range effects.Updates {
		if !d.slope(update).Equal(d.slopes[m.Variables[k].Index]) {
			return s
		}
	}
	s.Count = d.steps
	return s
}

// A drift is a point that moves in a straight line.
type drift struct {
	at     expr.Point
	slopes []exact.Rat // by index
	steps  int         // for which each expression seen so far is linear, or keeps its truth
}

// slope returns how much e changes in a step, and shortens d.steps to where that stays so.
func (d *drift) slope(e *expr.Expr) exact.Rat {
	if _, constant := e.Constant(); constant {
		return exact.Rat{}
	}
	switch e.Op {
	case expr.OpVar:
		return d.slopes[e.Var.Index]
	case expr.OpNamed:
		return d.slope(e.Args[0])
	case expr.OpIf:
		d.slope(e.Args[0])
		if e.Args[0].Holds(d.at) {
			return d.slope(e.Args[1])
		}
		return d.slope(e.Args[2])
	}
	var slopes [2]exact.Rat
	for i, arg := range e.Args {
		slopes[min(i, 1)] = d.slope(arg) // only `and` and `or` have more, and conditions have no slope
	}
	if slopes[0].Sign() == 0 && slopes[1].Sign() == 0 {
		return exact.Rat{}
	}
	a, b := e.Args[0].Eval(d.at).Number(), e.Args[len(e.Args)-1].Eval(d.at).Number()
	return d.combine(e.Op, a, b, slopes[0], slopes[1])
}

// combine returns the slope of `a op b`, where a or b changes.
func (d *drift) combine(op expr.Op, a, b, da, db exact.Rat) exact.Rat {
	fixedDivisor := db.Sign() == 0 && b.Sign() != 0
	switch {
	case op.IsComparison():
		d.keepSign(a.Sub(b), da.Sub(db))
	case op == expr.OpNeg:
		return da.Neg()
	case op == expr.OpAdd:
		return da.Add(db)
	case op == expr.OpSub:
		return da.Sub(db)
	case op == expr.OpAbs:
		d.keepSign(a, da)
		return da.Mul(exact.Int(int64(a.Sign())))
	case op == expr.OpMin || op == expr.OpMax:
		d.keepSign(a.Sub(b), da.Sub(db))
		if (a.Cmp(b) < 0) == (op == expr.OpMin) {
			return da
		}
		return db
	case op == expr.OpMul && (da.Sign() == 0 || db.Sign() == 0):
		return a.Mul(db).Add(b.Mul(da))
	case op == expr.OpDivide && fixedDivisor:
		return da.Quo(b)
	case op.Divides() && fixedDivisor:
		// Between two multiples of the divisor the quotient stands still, however it rounds.
		remainder := a.Sub(a.Quo(b.Abs()).Floor().Mul(b.Abs()))
		d.keepSign(remainder, da)
		d.keepSign(remainder.Sub(b.Abs()), da)
		if op == expr.OpMod || op == expr.OpRem {
			return da
		}
	default:
		d.steps = 1
	}
	return exact.Rat{}
}

// keepSign shortens d.steps so that a number with this slope neither reaches nor leaves zero.
func (d *drift) keepSign(value, slope exact.Rat) {
	switch {
	case slope.Sign() == 0 || slope.Sign() == value.Sign():
	case value.Sign() == 0:
		d.steps = 1
	default:
		steps, fits := value.Quo(slope).Abs().Ceil().Int64()
		if fits && steps < int64(d.steps) {
			d.steps = int(steps)
		}
	}
}
