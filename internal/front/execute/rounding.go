package execute

import (
	"fmt"
	"math"
	"slices"

	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A model computes with exact reals, and a program rounds. That matters where a
// float decides a branch or becomes an integer. So a float that depends on inputs
// carries the operations that made it. If they start from one whole number, such
// as a reading, they are carried out as the machine does, and the model gets the
// machine's result. Otherwise, unless nothing was rounded, the place is a caveat.

const (
	// maxBisections bounds the search for the values at which a comparison holds. A threshold takes about 130.
	maxBisections = 5000
	// maxRuns is how many ranges of values still make a readable condition.
	maxRuns = 8
	// A conversion is tried for every value within ±scanReach, which takes in all 16-bit types.
	scanReach = 1 << 16
	// maxExceptions keeps a conversion readable. Of more, a few are kept, so that tests meet them.
	maxExceptions, fewExceptions = 256, 4
)

// exactFloats is the size below which a float64 has every whole number.
const exactFloats = 1 << 53

// A span is the floats from low to high.
type span struct{ low, high float64 }

func (s span) magnitude() float64 { return max(math.Abs(s.low), math.Abs(s.high)) }

func (s span) apply(monotone func(float64) float64) span {
	a, b := monotone(s.low), monotone(s.high)
	return span{min(a, b), max(a, b)}
}

func (s *Values) spanOf(t *term.Term, given *term.Cond) span {
	r, values := s.Range(t, given), span{math.Inf(-1), math.Inf(1)}
	if !r.Low.Infinite {
		values.low = r.Low.Value.Float64()
	}
	if !r.High.Infinite {
		values.high = r.High.Value.Float64()
	}
	return values
}

// A computation is how the program arrives at a float.
type computation struct {
	key      string // equal for equal computations
	constant bool
	// exact says that the float equals its term. Then grain, unless zero, is a power of two that divides it.
	exact bool
	grain float64
	// plain marks a real input of the type typ, as it came or in a wider type.
	plain bool
	typ   ir.Type

	// The rest is set if the float is constant, or a function of one whole number.
	operand *term.Term
	domain  span            // of the operand's type
	machine func(span) span // encloses the float, and is exact for one value; NaN if it cannot
	ideal   *expr.Expr      // the exact value, in terms of theOperand
}

var theOperand = expr.Variable(&expr.Var{Name: "n", Sort: expr.Int})

// holds reports whether t has every multiple of grain that v can be.
func (s *Values) holds(t ir.Type, v *term.Term, grain float64) bool {
	digits := 53
	if t.Bits == 32 {
		digits = 24
	}
	return grain > 0x1p-100 && grain < 0x1p60 && s.spanOf(v, s.True).magnitude() <= math.Ldexp(grain, digits)
}

// fromInteger returns the computation that converts n from the type from.
func (s *Values) fromInteger(n *term.Term, from, to ir.Type) *computation {
	c := &computation{key: fmt.Sprint(n.ID(), " ", to.Bits), exact: s.holds(to, n, 1), grain: 1}
	if s.spanOf(n, s.True).magnitude() < exactFloats {
		// Not the range of n: a threshold beyond it must show, so that the range can be widened.
		low, high := from.Range()
		c.domain = span{max(low.Float64(), -exactFloats), min(high.Float64(), exactFloats)}
		c.operand, c.ideal = n, theOperand
		c.machine = func(n span) span { return n.apply(to.Round) }
	}
	return c
}

// computationOf returns that of a Real or of a finite Float.
func (r *run) computationOf(v ir.Value, t ir.Type) *computation {
	known, ok := v.(ir.Float)
	if !ok {
		return v.(Real).computation
	}
	written := r.TermOf(known, t).Value
	nearest, same := written.Big().Float64()
	return &computation{
		key: fmt.Sprint(known.F, " ", written), constant: true, exact: same && nearest == known.F, grain: grainOf(known.F), ideal: expr.Number(written),
		machine: func(span) span { return span{known.F, known.F} },
	}
}

// grainOf returns the greatest power of two that divides f. Any divides zero.
func grainOf(f float64) float64 {
	_, exponent := math.Frexp(f)
	grain := math.Ldexp(1, exponent-1)
	for math.Mod(f, grain) != 0 {
		grain /= 2
	}
	return grain
}

// then returns c followed by an operation, as the machine and as a model do it.
func (c *computation) then(name string, machine func(span) span, ideal func(*expr.Expr) *expr.Expr) *computation {
	next := *c
	next.key, next.plain = name+"("+c.key+")", false
	if before := c.machine; before != nil {
		next.machine, next.ideal = func(n span) span { return machine(before(n)) }, ideal(c.ideal)
	}
	return &next
}

// sharedOperand returns the one of a and b that has the operand of both, or nil if they have not just one.
func sharedOperand(a, b *computation) *computation {
	switch {
	case a.operand != nil && (b.constant || b.operand != nil && a.operand.Same(b.operand)):
		return a
	case b.operand != nil && a.constant:
		return b
	}
	return nil
}

// combined returns the computation of c op other in the type t, as if that did not round.
func (c *computation) combined(op expr.Op, other *computation, t ir.Type) *computation {
	const longestKey = 4000 // the key is a tree, and doubles where a result is used twice
	both := &computation{exact: c.exact && other.exact, grain: min(c.grain, other.grain)}
	if shared := sharedOperand(c, other); shared != nil && len(c.key)+len(other.key) < longestKey {
		both.key = fmt.Sprint(int(op), t.Bits, "(", c.key, ",", other.key, ")")
		both.operand, both.domain, both.ideal = shared.operand, shared.domain, expr.New(op, c.ideal, other.ideal)
		both.machine = func(n span) span { return corners(op, c.machine(n), other.machine(n), t) }
	}
	return both
}

// corners encloses a op b. Rounding keeps the order of numbers, so the extremes are at the corners.
func corners(op expr.Op, a, b span, t ir.Type) span {
	if op == expr.OpDivide && b.low <= 0 && b.high >= 0 {
		return span{math.NaN(), math.NaN()}
	}
	w, x := operate(op, a.low, b.low, t), operate(op, a.low, b.high, t)
	y, z := operate(op, a.high, b.low, t), operate(op, a.high, b.high, t)
	return span{min(w, x, y, z), max(w, x, y, z)}
}

func operate(op expr.Op, a, b float64, t ir.Type) float64 {
	switch op {
	case expr.OpAdd:
		return t.Round(a + b)
	case expr.OpSub:
		return t.Round(a - b)
	case expr.OpMul:
		return t.Round(a * b)
	case expr.OpMin:
		return min(a, b)
	case expr.OpMax:
		return max(a, b)
	}
	return t.Round(a / b)
}

// compareRounded returns the condition under which the machine finds a op b. A model has the terms x and y for them.
func (r *run) compareRounded(op expr.Op, a, b *computation, x, y *term.Term) *term.Cond {
	// A float lies on the same side of a constant as of its decimal, if it cannot equal it.
	if a.exact && (b.exact || b.constant && (a.grain == 0 || b.grain < a.grain)) {
		return r.Compare(op, x, y, r.guard)
	}
	if shared := sharedOperand(a, b); shared != nil {
		if runs, ok := runsWhere(op, a, b, shared.domain); ok {
			return r.inRuns(shared.operand, runs, shared.domain)
		}
	}
	r.mayRound()
	return r.Compare(op, x, y, r.guard)
}

// runsWhere finds by bisection the ranges of the operand in which a op b holds.
func runsWhere(op expr.Op, a, b *computation, domain span) (runs []span, ok bool) {
	pending := []span{domain}
	for range maxBisections {
		if len(pending) == 0 {
			return runs, len(runs) <= maxRuns
		}
		n := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		x, y := a.machine(n), b.machine(n)
		// Each order of the two sides that the intervals allow, NaN being a fourth.
		unordered := math.IsNaN(x.low) || math.IsNaN(y.low)
		var can [2]bool
		for order, possible := range []bool{x.low < y.high, x.low <= y.high && y.low <= x.high, x.high > y.low} {
			if possible {
				can[0], can[1] = can[0] || !op.Accepts(order-1), can[1] || op.Accepts(order-1)
			}
		}
		switch last := len(runs) - 1; {
		case n.low < n.high && (unordered || can[0] && can[1]):
			middle := n.low + math.Floor((n.high-n.low)/2)
			pending = append(pending, span{middle + 1, n.high}, span{n.low, middle})
		case !can[1] && !(unordered && op == expr.OpNe):
		case last >= 0 && runs[last].high+1 == n.low:
			runs[last].high = n.high
		default:
			runs = append(runs, n)
		}
	}
	return nil, false
}

// inRuns returns the condition that n, which lies in domain, lies in one of the runs.
func (r *run) inRuns(n *term.Term, runs []span, domain span) *term.Cond {
	holds := r.False
	for _, run := range runs {
		inside := r.True
		if run.low > domain.low {
			inside = r.Compare(expr.OpGe, n, r.Int(int64(run.low)), r.guard)
		}
		if run.high < domain.high {
			inside = r.And(inside, r.Compare(expr.OpLe, n, r.Int(int64(run.high)), r.guard))
		}
		holds = r.Or(holds, inside)
	}
	return holds
}

// rounding applies floor, ceil, trunc or round to an exact number, of whichever type has these operations.
func rounding[N any](name string, n N, apply func(expr.Op, ...N) N, number func(exact.Rat) N, bySign func(n, negative, other N) N) N {
	one, half := number(exact.Int(1)), number(exact.Frac(1, 2))
	switch name {
	case "floor":
		return apply(expr.OpDiv, n, one)
	case "ceil":
		return apply(expr.OpNeg, apply(expr.OpDiv, apply(expr.OpNeg, n), one))
	case "round":
		n = bySign(n, apply(expr.OpSub, n, half), apply(expr.OpAdd, n, half))
	}
	return apply(expr.OpQuo, n, one)
}

func roundedExpr(name string, e *expr.Expr) *expr.Expr {
	return rounding(name, e, expr.New, expr.Number, func(n, negative, other *expr.Expr) *expr.Expr {
		return expr.New(expr.OpIf, expr.New(expr.OpLt, n, expr.Integer(0)), negative, other)
	})
}

// whole returns the whole number that the machine gets from v by floor, ceil, trunc or round.
func (r *run) whole(name string, v Real) *term.Term {
	ideal := rounding(name, v.Term, r.Apply, r.Number, func(n, negative, other *term.Term) *term.Term {
		return r.If(r.Compare(expr.OpLt, n, r.Int(0), r.guard), negative, other)
	})
	if v.exact {
		return ideal
	}
	if v.operand == nil {
		r.mayRound()
		return ideal
	}
	values := r.spanOf(v.operand, r.guard)
	tried := span{max(values.low, -scanReach), min(values.high, scanReach)}
	key := fmt.Sprint(name, v.ideal.Key(), v.key, tried)
	found, seen := r.scans[key]
	if !seen {
		found = scan(name, v.computation, tried)
		r.scans[key] = found
	}
	if !found.complete || values != tried {
		r.mayRound()
	}
	correction := r.Int(0)
	for _, e := range slices.Backward(found.exceptions) {
		correction = r.If(r.Compare(expr.OpEq, v.operand, r.Int(e.at), r.guard), r.Int(e.by), correction)
	}
	return r.Apply(expr.OpAdd, ideal, correction)
}

// A scanned lists where the machine's result differs from the exact one.
type scanned struct {
	exceptions []exception
	complete   bool
}

// An exception is a value of the operand, with the difference there.
type exception struct{ at, by int64 }

// scan tries each of some values of the operand.
func scan(name string, c *computation, values span) scanned {
	var exceptions []exception
	complete, model := true, roundedExpr(name, c.ideal)
	defined := expr.Defined(model)
	for n := values.low; n <= values.high && len(exceptions) <= maxExceptions; n++ {
		f := unaryMath[name](c.machine(span{n, n}).low)
		if math.IsNaN(f) { // a division by zero, which has a path of its own
			continue
		}
		point := expr.Point{expr.IntValue(int64(n))}
		if !defined.Holds(point) {
			complete = false
			continue
		}
		expected := model.Eval(point)
		if math.Abs(f) >= exactFloats || math.Abs(expected.Number().Float64()) >= exactFloats {
			complete = false
		} else if by, _ := exact.Int(int64(f)).Sub(expected.Number()).Int64(); by != 0 {
			exceptions = append(exceptions, exception{int64(n), by})
		}
	}
	if len(exceptions) > maxExceptions {
		exceptions, complete = exceptions[:fewExceptions], false
	}
	return scanned{exceptions, complete}
}
