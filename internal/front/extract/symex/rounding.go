package symex

import (
	"fmt"
	"math"
	"slices"

	"sfsm/internal/diag"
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
	// maxExceptions keeps a conversion within maxSize. Of more, a few are kept, so that tests meet them.
	maxExceptions, fewExceptions = 256, 4
)

// A computation is how the program arrives at a float.
type computation struct {
	key      string // equal for equal computations
	constant bool
	// exact says that the float equals its expression. Then grain, unless zero, is a power of two that divides it.
	exact bool
	grain float64
	// plain marks a real input, as it came or in a wider type.
	plain bool

	// The rest is set if the float is constant, or a function of one whole number.
	operand *expr.Expr
	domain  interval                // of the operand's type
	machine func(interval) interval // encloses the float, and is exact for one value; NaN if it cannot
	ideal   *expr.Expr              // the exact value, in terms of theOperand
}

var theOperand = expr.Variable(&expr.Var{Name: "n", Sort: expr.Int})

func (r interval) apply(monotone func(float64) float64) interval {
	a, b := monotone(r.low), monotone(r.high)
	return interval{min(a, b), max(a, b)}
}

// precision is the number of binary digits of a Floating type.
func (t Type) precision() int {
	if t.Bits == 32 {
		return 24
	}
	return 53
}

// holds reports whether t has every multiple of grain that e can be.
func (p *Path) holds(t Type, e *expr.Expr, grain float64) bool {
	return grain > 0x1p-100 && grain < 0x1p60 && p.interval(e).magnitude() <= math.Ldexp(grain, t.precision())
}

// fromInteger returns the computation that converts e from the type from.
func (p *Path) fromInteger(e *expr.Expr, from, to Type) *computation {
	c := &computation{key: fmt.Sprint(e.Key(), to.Bits), exact: p.holds(to, e, 1), grain: 1}
	if p.interval(e).magnitude() < exactFloats {
		// Not the interval of e: a threshold beyond a narrowed range must show, so that the range is widened.
		low, high := from.Range()
		c.domain = interval{max(low.Float64(), -exactFloats), min(high.Float64(), exactFloats)}
		c.operand, c.ideal = e, theOperand
		c.machine = func(n interval) interval { return n.apply(to.round) }
	}
	return c
}

func (p *Path) computationOf(v Value, t Type) *computation {
	if known, ok := v.(Float); ok {
		written := p.number(known, t)
		return &computation{
			key: fmt.Sprint(known.F, written.Key()), constant: true, exact: isExactly(known.F, written), grain: grainOf(known.F), ideal: written,
			machine: func(interval) interval { return interval{known.F, known.F} },
		}
	}
	switch s := v.(Symbolic); {
	case s.float != nil:
		return s.float
	case s.expr.Sort == expr.Int: // a model gives whole numbers to a float
		return p.fromInteger(s.expr, Type{Kind: Integer, Bits: 64, Signed: true}, t)
	default:
		return &computation{exact: true, plain: true}
	}
}

func isExactly(f float64, constant *expr.Expr) bool {
	nearest, same := constant.Eval(nil).Number().Big().Float64()
	return same && nearest == f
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
func (c *computation) then(name string, machine func(interval) interval, ideal func(*expr.Expr) *expr.Expr) *computation {
	next := *c
	next.key, next.plain = name+"("+c.key+")", false
	if before := c.machine; before != nil {
		next.machine, next.ideal = func(n interval) interval { return machine(before(n)) }, ideal(c.ideal)
	}
	return &next
}

// sharedOperand returns the one of a and b that has the operand of both, or nil if they have not just one.
func sharedOperand(a, b *computation) *computation {
	switch {
	case a.operand != nil && (b.constant || b.operand != nil && a.operand.Key() == b.operand.Key()):
		return a
	case b.operand != nil && a.constant:
		return b
	}
	return nil
}

// compute returns a op b in the type t, where at least one depends on inputs.
func (p *Path) compute(op expr.Op, a, b Value, t Type) Value {
	e := expr.New(op, p.number(a, t), p.number(b, t))
	x, y := p.computationOf(a, t), p.computationOf(b, t)
	c := &computation{exact: x.exact && y.exact, grain: min(x.grain, y.grain)}
	switch divisor, known := b.(Float); {
	case op == expr.OpMul:
		c.grain = x.grain * y.grain
	case op == expr.OpDivide && known && math.Abs(divisor.F) == y.grain:
		c.grain = x.grain / y.grain
	case op == expr.OpDivide:
		c.exact = false
	}
	if op != expr.OpMin && op != expr.OpMax {
		if t.Bits == 32 {
			p.roundsToSingle(e)
		}
		c.exact = c.exact && p.holds(t, e, c.grain)
	}
	if shared := sharedOperand(x, y); shared != nil && e.Size() <= maxSize {
		c.key = fmt.Sprint(int(op), t.Bits, "(", x.key, ",", y.key, ")")
		c.operand, c.domain, c.ideal = shared.operand, shared.domain, expr.New(op, x.ideal, y.ideal)
		c.machine = func(n interval) interval { return corners(op, x.machine(n), y.machine(n), t) }
	}
	return p.float(e, c)
}

func (p *Path) float(e *expr.Expr, c *computation) Value {
	v := p.symbolic(e)
	if s, ok := v.(Symbolic); ok {
		s.float = c
		return s
	}
	return v
}

// corners encloses a op b. Rounding keeps the order of numbers, so the extremes are at the corners.
func corners(op expr.Op, a, b interval, t Type) interval {
	if op == expr.OpDivide && b.low <= 0 && b.high >= 0 {
		return interval{math.NaN(), math.NaN()}
	}
	w, x := operate(op, a.low, b.low, t), operate(op, a.low, b.high, t)
	y, z := operate(op, a.high, b.low, t), operate(op, a.high, b.high, t)
	return interval{min(w, x, y, z), max(w, x, y, z)}
}

func operate(op expr.Op, a, b float64, t Type) float64 {
	switch op {
	case expr.OpAdd:
		return t.round(a + b)
	case expr.OpSub:
		return t.round(a - b)
	case expr.OpMul:
		return t.round(a * b)
	case expr.OpMin:
		return min(a, b)
	case expr.OpMax:
		return max(a, b)
	}
	return t.round(a / b)
}

// compareRounded returns the condition under which the machine finds a op b. A model would write it as ideal.
func (p *Path) compareRounded(op expr.Op, a, b *computation, ideal *expr.Expr) *expr.Expr {
	if a.exact && (b.exact || b.constant && (a.grain == 0 || b.grain < a.grain)) {
		return ideal // a lies on the same side of a constant as of its decimal, if it cannot equal it
	}
	shared := sharedOperand(a, b)
	if shared == nil {
		p.MayRound()
		return ideal
	}
	key := fmt.Sprint(int(op), a.key, ",", b.key)
	actual, seen := p.rounded[key]
	if !seen {
		actual = rounded{ideal, false}
		if runs, ok := runsWhere(op, a, b, shared.domain); ok {
			actual = rounded{p.plainest(ideal, within(shared.operand, runs, shared.domain, ideal.Span)), true}
		}
		p.rounded[key] = actual
	}
	return p.use(actual)
}

// A rounded is the expression for what the machine computes.
type rounded struct {
	expr     *expr.Expr
	complete bool // it is right for all inputs
}

func (p *Path) use(r rounded) *expr.Expr {
	if !r.complete {
		p.MayRound()
	}
	return r.expr
}

// runsWhere finds by bisection the ranges of the operand in which a op b holds.
func runsWhere(op expr.Op, a, b *computation, domain interval) (runs []interval, ok bool) {
	pending := []interval{domain}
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
				can[side(op.Accepts(order-1))] = true
			}
		}
		switch last := len(runs) - 1; {
		case n.low < n.high && (unordered || can[0] && can[1]):
			middle := n.low + math.Floor((n.high-n.low)/2)
			pending = append(pending, interval{middle + 1, n.high}, interval{n.low, middle})
		case !can[1] && !(unordered && op == expr.OpNe):
		case last >= 0 && runs[last].high+1 == n.low:
			runs[last].high = n.high
		default:
			runs = append(runs, n)
		}
	}
	return nil, false
}

// within returns the condition that e, which lies in domain, lies in one of the runs.
func within(e *expr.Expr, runs []interval, domain interval, at diag.Span) *expr.Expr {
	compare := func(op expr.Op, n float64) *expr.Expr { return expr.New(op, e, expr.Integer(int64(n))).At(at) }
	var choices []*expr.Expr
	for _, run := range runs {
		var ends []*expr.Expr
		if run.low > domain.low {
			ends = append(ends, compare(expr.OpGe, run.low))
		}
		if run.high < domain.high {
			ends = append(ends, compare(expr.OpLe, run.high))
		}
		if run.low == run.high {
			ends = []*expr.Expr{compare(expr.OpEq, run.low)}
		}
		choices = append(choices, expr.And(ends...))
	}
	return expr.Or(choices...)
}

// plainest returns the condition as the code writes it, if rounding makes no difference.
func (p *Path) plainest(written, actual *expr.Expr) *expr.Expr {
	if p.reads(written)&storedBit == 0 && written.Degree() <= 1 {
		if _, differ, err := p.solver.Solve(p.ctx, expr.Differ(written, actual)); err == nil && !differ {
			return written
		}
	}
	return actual
}

// whole returns the whole number that the machine gets from v by floor, ceil, trunc or round.
func (p *Path) whole(name string, v Symbolic, t Type) *expr.Expr {
	c, ideal := p.computationOf(v, t), rounding(name, v.expr)
	switch {
	case c.exact:
		return ideal
	case c.operand == nil:
		return p.use(rounded{ideal, false})
	}
	values := p.reachable(c.operand)
	scanned := interval{max(values.low, -scanReach), min(values.high, scanReach)}
	key := fmt.Sprint(name, c.key, scanned)
	actual, seen := p.rounded[key]
	if !seen {
		actual = corrected(ideal, name, c, scanned)
		p.rounded[key] = actual
	}
	actual.complete = actual.complete && values == scanned
	return p.use(actual)
}

// reachable encloses the values that a whole number has on this path. An end that a
// test has brought within scanReach is rounded to a power of two, so that paths share it.
func (p *Path) reachable(e *expr.Expr) interval {
	values := p.interval(e)
	values = interval{math.Ceil(values.low), math.Floor(values.high)}
	for reach := float64(scanReach); reach >= maxExceptions/2 && values.magnitude() > maxExceptions; reach /= 2 {
		if values.high > reach && p.cannot(expr.New(expr.OpGt, e, expr.Integer(int64(reach)))) {
			values.high = reach
		}
		if values.low < -reach && p.cannot(expr.New(expr.OpLt, e, expr.Integer(-int64(reach)))) {
			values.low = -reach
		}
	}
	return values
}

// cannot reports whether a condition is known to be false on this path.
func (p *Path) cannot(condition *expr.Expr) bool {
	if p.reads(condition)&storedBit != 0 {
		return false
	}
	possible, err := p.possible(p.facts, condition)
	return err == nil && !possible
}

// corrected adds to ideal the differences that the machine has at some values of the operand.
func corrected(ideal *expr.Expr, name string, c *computation, values interval) rounded {
	type exception struct{ at, by int64 }
	var exceptions []exception
	complete, model := true, rounding(name, c.ideal)
	defined := expr.Defined(model)
	for n := values.low; n <= values.high && len(exceptions) <= maxExceptions; n++ {
		f := unaryMath[name](c.machine(interval{n, n}).low)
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
	for len(exceptions) > 0 {
		by := exceptions[0].by
		var places []*expr.Expr
		exceptions = slices.DeleteFunc(exceptions, func(e exception) bool {
			if e.by == by {
				places = append(places, expr.New(expr.OpEq, c.operand, expr.Integer(e.at)))
			}
			return e.by == by
		})
		ideal = expr.New(expr.OpAdd, ideal, expr.New(expr.OpIf, expr.Or(places...), expr.Integer(by), expr.Integer(0)))
	}
	return rounded{ideal, complete}
}

// MayRound records that the machine may round the code that is being executed to another result than the analysis has.
func (p *Path) MayRound() { p.mayRoundAt(p.subject.Position()) }

func (p *Path) mayRoundAt(span diag.Span) {
	if !slices.Contains(p.roundings, span) {
		p.roundings = append(p.roundings, span)
	}
}
