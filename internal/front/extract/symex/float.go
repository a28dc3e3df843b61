package symex

import (
	"cmp"
	"go/token"
	"math"

	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// Known floats are computed as the program computes them. Those that depend on
// inputs are taken for exact reals, as in a model.

func (p *Path) notFinite() *diag.Error {
	return p.Errorf("this can be infinite or not a number, which a model cannot say").
		Hintf("Test the divisor first, or give the inputs ranges that keep it from zero.")
}

func (p *Path) floatBinary(op token.Token, a, b Value, t Type) Value {
	x, knownA := a.(Float)
	y, knownB := b.(Float)
	if knownA && knownB {
		switch op {
		case token.ADD:
			return Float{F: t.round(x.F + y.F)}
		case token.SUB:
			return Float{F: t.round(x.F - y.F)}
		case token.MUL:
			return Float{F: t.round(x.F * y.F)}
		}
		return Float{F: t.round(x.F / y.F)}
	}
	operator := Operators[op]
	if op == token.QUO {
		if operator = expr.OpDivide; p.Branch(p.Compare(expr.OpEq, b, Float{}, t)) {
			return Unknown{Why: p.notFinite()}
		}
	}
	e := expr.New(operator, p.number(a, t), p.number(b, t))
	if t.Bits == 32 {
		p.roundsToSingle(e)
	}
	return p.symbolic(e)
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

// compareFloat minds that an input written as the constant is written may be
// rounded differently: in C, a float that holds 0.1 is greater than 0.1.
func (p *Path) compareFloat(op expr.Op, x Symbolic, known Float, t Type) Value {
	if math.IsInf(known.F, 0) || math.IsNaN(known.F) {
		return Bool(compareKnown(op, Float{}, known, t))
	}
	constant := p.number(known, t)
	if x.expr.Op == expr.OpVar && x.expr.Sort == expr.Real {
		written, _ := constant.Constant()
		order := cmp.Compare(p.typeOf(x.expr.Var).round(written.Number().Float64()), known.F)
		switch {
		case op.Accepts(order) == op.Accepts(0):
		case op == expr.OpEq || op == expr.OpNe:
			return Bool(op == expr.OpNe)
		default:
			op = map[expr.Op]expr.Op{expr.OpLt: expr.OpLe, expr.OpLe: expr.OpLt, expr.OpGt: expr.OpGe, expr.OpGe: expr.OpGt}[op]
		}
	}
	return condition(expr.New(op, x.expr, constant).At(p.subject.Position()))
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
		return p.symbolic(expr.New(expr.OpPow, p.number(args[0], t), expr.Integer(int64(b.F))))
	case name == "isnan":
		return Float{}
	}
	if e := rounding(name, p.number(args[0], t)); e != nil {
		return p.symbolic(e)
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
