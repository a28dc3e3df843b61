package symex

import (
	"cmp"
	"go/token"
	"math"
	"runtime"

	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// Known floats are computed as the program computes them. Those that depend on
// inputs are exact reals, as in a model, with what rounding.go needs to correct that.

func (p *Path) notFinite() *diag.Error {
	return p.Errorf("this can be infinite or not a number, which a model cannot say").
		Hintf("Test the divisor first, or give the inputs ranges that keep it from zero.")
}

func (p *Path) floatBinary(op token.Token, a, b Value, t Type) Value {
	operator := Operators[op]
	if op == token.QUO {
		operator = expr.OpDivide
	}
	x, knownA := a.(Float)
	y, knownB := b.(Float)
	if knownA && knownB {
		return Float{F: operate(operator, x.F, y.F, t)}
	}
	if op == token.QUO && p.Branch(p.Compare(expr.OpEq, b, Float{}, t)) {
		return Unknown{Why: p.notFinite()}
	}
	return p.compute(operator, a, b, t)
}

// changeSign applies OpNeg or OpAbs to a float, neither of which rounds.
func (p *Path) changeSign(op expr.Op, v Symbolic, t Type) Value {
	ideal := func(e *expr.Expr) *expr.Expr { return expr.New(op, e) }
	name, machine := "neg", func(r interval) interval { return interval{-r.high, -r.low} }
	if op == expr.OpAbs {
		name, machine = "abs", func(r interval) interval { return interval{max(r.low, -r.high, 0), r.magnitude()} }
	}
	return p.float(ideal(v.expr), p.computationOf(v, t).then(name, machine, ideal))
}

// toFloat converts a number that depends on inputs.
func (p *Path) toFloat(v Symbolic, from, to Type) Value {
	if to.Bits == 32 && (from.Kind == Floating || p.interval(v.expr).magnitude() > 1<<24) {
		p.roundsToSingle(v.expr)
	} else if whole := (Type{Kind: Integer, Bits: 53, Signed: true}); from.Kind == Integer && !p.interval(v.expr).fits(whole) {
		p.narrowToFit(v.expr, whole)
	}
	if from.Kind != Floating {
		return Symbolic{expr: v.expr, float: p.fromInteger(v.expr, from, to)}
	}
	c := *p.computationOf(v, from)
	if to.Bits < from.Bits {
		c = *c.then("single", func(r interval) interval { return r.apply(to.round) }, func(e *expr.Expr) *expr.Expr { return e })
	}
	// A real input of 0.1 is another number in each type.
	c.exact = c.exact && p.holds(to, v.expr, c.grain)
	return Symbolic{expr: v.expr, float: &c}
}

// toInteger converts a float that depends on inputs.
func (p *Path) toInteger(v Symbolic, from, to Type) Value {
	e := v.expr
	if e.Sort == expr.Real || !p.computationOf(v, from).exact {
		e = p.whole("trunc", v, from)
	}
	if e.Size() > maxSize || p.interval(e).fits(to) || p.cannot(outside(e, to)) {
		return p.symbolic(e)
	}
	if p.reads(e)&storedBit == 0 {
		p.narrowToFit(e, to)
	}
	// What does not fit is left to the processor. An x86 converts to a wider type, of which the low bits are kept.
	through := to
	if runtime.GOARCH == "amd64" && (to.Bits < 32 || to.Bits == 32 && !to.Signed) {
		through = Type{Kind: Integer, Bits: max(32, 2*to.Bits), Signed: true}
	}
	if !p.interval(e).fits(through) && p.decide(outside(e, through)) {
		return Unknown{Why: p.Errorf("this float may not fit the integer that it is converted to, so the result depends on the processor").
			Hintf("Limit it first, or narrow the inputs with %s.", p.rangeFlag("NAME"))}
	}
	return p.fit(e, to, true)
}

func (p *Path) convertFloat(v Float, from, to Type) Value {
	if to.Kind == Floating {
		if n, finite := from.Decimal(v.F); finite && v.Source == nil && from.Bits < to.Bits {
			v.Source = expr.Number(n)
		}
		return Float{F: to.round(v.F), Source: v.Source}
	}
	whole := math.Trunc(v.F)
	if !(interval{whole, whole}).fits(to) {
		return Unknown{Why: p.Errorf("%g does not fit the integer that it is converted to, so the result depends on the processor", v.F)}
	}
	if to.Signed {
		return Int{N: int64(whole)}
	}
	return Int{N: int64(uint64(whole))}
}

// compareFloat compares two floats, of which x depends on inputs.
func (p *Path) compareFloat(op expr.Op, x Symbolic, other Value, t Type) Value {
	known, isKnown := other.(Float)
	if isKnown && (math.IsInf(known.F, 0) || math.IsNaN(known.F)) {
		if !p.computationOf(x, t).exact {
			p.MayRound() // to infinity
		}
		return Bool(compareKnown(op, Float{}, known, t))
	}
	left, right := p.computationOf(x, t), p.number(other, t)
	if isKnown && left.exact && left.grain == 0 && t.round(right.Eval(nil).Number().Float64()) != known.F {
		right = p.number(Float{F: known.F}, t) // a double can lie between 0.1 and 0.1f
	}
	if !isKnown || !left.plain {
		return condition(p.compareRounded(op, left, p.computationOf(other, t), expr.New(op, x.expr, right).At(p.subject.Position())))
	}
	// An input that is written as the constant is may be rounded differently: in C, a float that holds 0.1 is greater than 0.1.
	written, _ := right.Constant()
	order := cmp.Compare(p.typeOf(x.expr.Var).round(written.Number().Float64()), known.F)
	switch {
	case op.Accepts(order) == op.Accepts(0):
	case op == expr.OpEq || op == expr.OpNe:
		return Bool(op == expr.OpNe)
	default:
		op = map[expr.Op]expr.Op{expr.OpLt: expr.OpLe, expr.OpLe: expr.OpLt, expr.OpGt: expr.OpGe, expr.OpGe: expr.OpGt}[op]
	}
	return condition(expr.New(op, x.expr, right).At(p.subject.Position()))
}

// Math applies a function of the mathematical library, named as in C, to
// values of type t. It returns nil if it does not know the function.
func (p *Path) Math(name string, args []Value, t Type) Value {
	unary, binary := unaryMath[name], binaryMath[name]
	if (unary == nil || len(args) != 1) && (binary == nil || len(args) != 2) {
		return nil
	}
	if unknown, ok := FirstUnknown(args...); ok {
		return unknown
	}
	a, knownA := args[0].(Float)
	b, knownB := args[len(args)-1].(Float)
	switch {
	case len(args) == 2 && (math.IsNaN(a.F) || math.IsNaN(b.F)): // on which libraries differ
		return Unknown{Why: p.notFinite()}
	case name == "fabs":
		return p.Abs(args[0], t)
	case name == "fmin":
		return p.Extreme(expr.OpMin, args[0], args[1], t)
	case name == "fmax":
		return p.Extreme(expr.OpMax, args[0], args[1], t)
	case knownA && unary != nil:
		return Float{F: t.round(unary(a.F))}
	case knownA && knownB:
		return Float{F: t.round(binary(a.F, b.F))}
	case name == "pow" && knownB && b.F == math.Trunc(b.F) && 0 <= b.F && b.F <= expr.MaxExponent:
		return p.float(expr.New(expr.OpPow, p.number(args[0], t), expr.Integer(int64(b.F))), &computation{})
	case name == "isnan":
		if !p.computationOf(args[0], t).exact {
			p.MayRound() // to infinity, and from there to no number
		}
		return Float{}
	case rounding(name, theOperand) != nil:
		v := args[0].(Symbolic)
		c := p.computationOf(v, t).then(name, func(r interval) interval { return r.apply(unary) }, func(e *expr.Expr) *expr.Expr { return rounding(name, e) })
		c.exact, c.grain = true, 1
		return p.float(p.whole(name, v, t), c)
	}
	return Unknown{Why: p.Errorf("a model cannot say `%s` of an input", name).
		Hintf("Compute it outside the step function and pass the result in.")}
}

func rounding(name string, e *expr.Expr) *expr.Expr {
	one, half := expr.Integer(1), expr.Number(exact.Frac(1, 2))
	switch name {
	case "floor":
		return expr.New(expr.OpDiv, e, one)
	case "ceil":
		return expr.New(expr.OpNeg, expr.New(expr.OpDiv, expr.New(expr.OpNeg, e), one))
	case "trunc":
		return expr.New(expr.OpQuo, e, one)
	case "round":
		away := expr.New(expr.OpIf, expr.New(expr.OpLt, e, expr.Integer(0)), expr.New(expr.OpSub, e, half), expr.New(expr.OpAdd, e, half))
		return expr.New(expr.OpQuo, away, one)
	}
	return nil
}

var unaryMath = map[string]func(float64) float64{
	"fabs": math.Abs, "floor": math.Floor, "ceil": math.Ceil, "trunc": math.Trunc, "round": math.Round,
	"sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log, "log10": math.Log10, "sin": math.Sin, "cos": math.Cos, "tan": math.Tan,
	"isnan": func(f float64) float64 { return float64(side(math.IsNaN(f))) },
}

var binaryMath = map[string]func(a, b float64) float64{"fmin": math.Min, "fmax": math.Max, "pow": math.Pow, "fmod": math.Mod}
