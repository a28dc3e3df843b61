package execute

import (
	"cmp"
	"go/token"
	"math"
	"runtime"
	"slices"

	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// Known floats are computed as the program computes them. The others are exact
// reals, as in a model, with what rounding.go needs to correct that.

// A Real is a float that is not known.
type Real struct {
	ir.Varying
	Term *term.Term
	*computation
}

// Float returns the value of an input or a variable of type t. Plain says that it is
// what the model has, but for the one rounding to its type. A model may give whole numbers to a float.
func (s *Values) Float(v *term.Term, t ir.Type, plain bool) ir.Value {
	if !v.Real {
		return Real{Term: v, computation: s.fromInteger(v, ir.Index, t)}
	}
	return Real{Term: v, computation: &computation{exact: plain, plain: plain, typ: t}}
}

// IsPlain reports whether the float has not been through arithmetic that rounds.
func (v Real) IsPlain() bool { return v.exact }

// maxFloatCases is how many floats a choice keeps apart, each with the way in which it is rounded.
const maxFloatCases = 12

// fewerFloats joins the floats among alternatives into one if there are too many.
func (s *Values) fewerFloats(alternatives []Alternative) []Alternative {
	double := ir.Type{Kind: ir.Floating, Bits: 64}
	var floats, others []Alternative
	for _, a := range alternatives {
		switch a.Value.(type) {
		case Real, ir.Float:
			if s.TermOf(a.Value, double) != nil {
				floats = append(floats, a)
				continue
			}
		}
		others = append(others, a)
	}
	isReal := func(a Alternative) bool { return kinshipOf(a.Value).kind == 'r' }
	if len(floats) <= maxFloatCases || len(floats) <= term.MaxValues && !slices.ContainsFunc(floats, isReal) {
		return alternatives
	}
	t := s.TermOf(floats[0].Value, double)
	for _, a := range floats[1:] {
		t = s.If(a.When, s.TermOf(a.Value, double), t)
	}
	return append(others, Alternative{s.anyOf(floats), Real{Term: t, computation: &computation{}}})
}

func (r *run) notFinite() ir.Value {
	return ir.Unknown{Why: r.errorf("this can be infinite or not a number, which a model cannot say").
		Hintf("Test the divisor first, or give the inputs ranges that keep it from zero.")}
}

func (r *run) floatBinary(op token.Token, a, b ir.Value, t ir.Type) ir.Value {
	if op != token.QUO {
		return r.computeFloat(ir.Operators[op], a, b, t)
	}
	if _, known := a.(ir.Float); known && kinshipOf(b).kind == 'f' {
		return r.computeFloat(expr.OpDivide, a, b, t)
	}
	zero := r.truth(r.compareFloats(expr.OpEq, b, ir.Float{}, t))
	if r.Implies(r.guard, zero) {
		return r.notFinite()
	}
	return r.Choose(r.And(r.guard, zero), r.notFinite(), r.computeFloat(expr.OpDivide, a, b, t))
}

// computeFloat returns a op b in the type t.
func (r *run) computeFloat(op expr.Op, a, b ir.Value, t ir.Type) ir.Value {
	first, knownA := a.(ir.Float)
	second, knownB := b.(ir.Float)
	if knownA && knownB {
		return ir.Float{F: operate(op, first.F, second.F, t)}
	}
	left, right := r.TermOf(a, t), r.TermOf(b, t)
	if left == nil || right == nil {
		return r.notFinite()
	}
	result := r.Apply(op, left, right)
	x, y := r.computationOf(a, t), r.computationOf(b, t)
	c := x.combined(op, y, t)
	switch {
	case op == expr.OpMul:
		c.grain = x.grain * y.grain
	case op == expr.OpDivide && knownB && math.Abs(second.F) == y.grain:
		c.grain = x.grain / y.grain
	case op == expr.OpDivide:
		c.exact = false
	}
	if op != expr.OpMin && op != expr.OpMax {
		r.roundsTo(t, result)
		c.exact = c.exact && r.holds(t, result, c.grain)
	}
	return Real{Term: result, computation: c}
}

func (r *run) roundsTo(t ir.Type, result *term.Term) {
	if t.Bits == 32 {
		r.Singles = append(r.Singles, Single{result, r.place})
	}
}

// changeSign applies OpNeg or OpAbs to a float, neither of which rounds.
func (r *run) changeSign(op expr.Op, v Real) ir.Value {
	name, machine := "neg", func(s span) span { return span{-s.high, -s.low} }
	if op == expr.OpAbs {
		name, machine = "abs", func(s span) span { return span{max(s.low, -s.high, 0), s.magnitude()} }
	}
	return Real{Term: r.Apply(op, v.Term), computation: v.then(name, machine, func(e *expr.Expr) *expr.Expr { return expr.New(op, e) })}
}

func (r *run) integerToFloat(n *term.Term, from, to ir.Type) ir.Value {
	// A few constants are converted one by one.
	if cases := r.Cases(n, r.guard); len(cases) <= maxFloatCases && !slices.ContainsFunc(cases, func(c term.Case) bool { return !c.Term.IsConstant() }) {
		return r.across(alternativesOf(cases), func(v ir.Value) ir.Value { return floatOf(v.(ir.Int), from, to) })
	}
	switch whole := (ir.Type{Kind: ir.Integer, Bits: 53, Signed: true}); {
	case to.Bits == 32 && r.spanOf(n, r.guard).magnitude() > 1<<24:
		r.roundsTo(to, n)
	case !within(r.Range(n, r.guard), domainOf(whole)):
		r.Wraps = append(r.Wraps, Wrap{n, nil, whole, r.place, true})
	}
	return Real{Term: n, computation: r.fromInteger(n, from, to)}
}

// resize converts a float to another type of float.
func (r *run) resize(v Real, from, to ir.Type) ir.Value {
	c := *v.computation
	if to.Bits < from.Bits {
		r.roundsTo(to, v.Term)
		c = *c.then("single", func(s span) span { return s.apply(to.Round) }, func(e *expr.Expr) *expr.Expr { return e })
	}
	// A real input of 0.1 is another number in each type.
	c.exact = c.exact && r.holds(to, v.Term, c.grain)
	return Real{Term: v.Term, computation: &c}
}

func (r *run) toInteger(v Real, to ir.Type) ir.Value {
	n := v.Term
	if n.Real || !v.exact {
		n = r.whole("trunc", v)
	}
	if within(r.Range(n, r.guard), domainOf(to)) {
		return Integer(n)
	}
	r.Wraps = append(r.Wraps, Wrap{n, nil, to, r.place, true})
	// What does not fit is left to the processor. An x86 converts to a wider type, of which the low bits are kept.
	through := to
	if runtime.GOARCH == "amd64" && (to.Bits < 32 || to.Bits == 32 && !to.Signed) {
		through = ir.Type{Kind: ir.Integer, Bits: max(32, 2*to.Bits), Signed: true}
	}
	low, high := through.Range()
	fits := r.And(r.Compare(expr.OpGe, n, r.Number(low), r.guard), r.Compare(expr.OpLe, n, r.Number(high), r.guard))
	unfit := ir.Unknown{Why: r.errorf("this float may not fit the integer that it is converted to, so the result depends on the processor").
		Hintf("Limit it first, or narrow the inputs, with --range or in the model.")}
	return r.across([]Alternative{{fits, Integer(n)}, {r.Not(fits), unfit}}, func(v ir.Value) ir.Value {
		return r.eachKnown(v, func(v ir.Value) ir.Value { return r.fit(r.untyped(v), to, true) })
	})
}

func (r *run) convertFloat(v ir.Float, from, to ir.Type) ir.Value {
	if to.Kind == ir.Floating {
		if n, finite := from.Decimal(v.F); finite && v.Source == nil && from.Bits < to.Bits {
			v.Source = expr.Number(n)
		}
		return ir.Float{F: to.Round(v.F), Source: v.Source}
	}
	whole := math.Trunc(v.F)
	low, high := to.Range()
	switch {
	case !(low.Float64() <= whole && whole < high.Add(exact.Int(1)).Float64()):
		return r.unknown("%g does not fit the integer that it is converted to, so the result depends on the processor", v.F)
	case to.Signed:
		return ir.Int{N: int64(whole)}
	}
	return ir.Int{N: int64(uint64(whole))}
}

func compareKnownFloats(op expr.Op, a, b float64) ir.Value {
	if math.IsNaN(a) || math.IsNaN(b) {
		return ir.Bool(op == expr.OpNe)
	}
	return ir.Bool(op.Accepts(cmp.Compare(a, b)))
}

func (r *run) compareFloats(op expr.Op, a, b ir.Value, t ir.Type) ir.Value {
	x, varies := a.(Real)
	known, isKnown := b.(ir.Float)
	_, otherVaries := b.(Real)
	switch first, ok := a.(ir.Float); {
	case ok && isKnown:
		return compareKnownFloats(op, first.F, known.F)
	case ok && otherVaries:
		return r.compareFloats(op.Mirrored(), b, a, t)
	case !varies || !isKnown && !otherVaries:
		return r.mismatch()
	case isKnown && (math.IsInf(known.F, 0) || math.IsNaN(known.F)):
		if !x.exact {
			r.mayRound() // to infinity
		}
		return compareKnownFloats(op, 0, known.F)
	}
	right := r.TermOf(b, t)
	if isKnown && x.exact && x.grain == 0 && t.Round(right.Value.Float64()) != known.F {
		right = r.TermOf(ir.Float{F: known.F}, t) // a double can lie between 0.1 and 0.1f
	}
	if !isKnown || !x.plain {
		return r.flag(r.compareRounded(op, x.computation, r.computationOf(b, t), x.Term, right))
	}
	// An input that is written as the constant is may be rounded differently: in C, a float that holds 0.1 is greater than 0.1.
	order := cmp.Compare(x.typ.Round(right.Value.Float64()), known.F)
	switch {
	case op.Accepts(order) == op.Accepts(0):
	case op == expr.OpEq || op == expr.OpNe:
		return ir.Bool(op == expr.OpNe)
	default:
		op = map[expr.Op]expr.Op{expr.OpLt: expr.OpLe, expr.OpLe: expr.OpLt, expr.OpGt: expr.OpGe, expr.OpGe: expr.OpGt}[op]
	}
	return r.flag(r.Compare(op, x.Term, right, r.guard))
}

// math applies a function of the mathematical library. One with a single argument gets it twice.
func (r *run) math(name string, first, second ir.Value, t ir.Type) ir.Value {
	if t.Kind != ir.Floating {
		return r.integerMath(name, first, second, t)
	}
	unary, binary := unaryMath[name], binaryMath[name]
	a, knownA := first.(ir.Float)
	b, knownB := second.(ir.Float)
	v, varies := first.(Real)
	switch {
	case binary != nil && (math.IsNaN(a.F) || math.IsNaN(b.F)): // on which libraries differ
		return r.notFinite()
	case knownA && unary != nil:
		return ir.Float{F: t.Round(unary(a.F))}
	case knownA && knownB && binary != nil:
		return ir.Float{F: t.Round(binary(a.F, b.F))}
	case name == "fmin":
		return r.extreme(expr.OpMin, first, second, t)
	case name == "fmax":
		return r.extreme(expr.OpMax, first, second, t)
	case !varies:
	case name == "fabs":
		return r.changeSign(expr.OpAbs, v)
	case name == "neg":
		return r.changeSign(expr.OpNeg, v)
	case name == "pow" && knownB && b.F == math.Trunc(b.F) && 0 <= b.F && b.F <= expr.MaxExponent:
		return Real{Term: r.Apply(expr.OpPow, v.Term, r.Int(int64(b.F))), computation: &computation{}}
	case name == "isnan":
		if !v.exact {
			r.mayRound() // to infinity, and from there to no number
		}
		return ir.Float{}
	case slices.Contains([]string{"floor", "ceil", "trunc", "round"}, name):
		c := v.then(name, func(s span) span { return s.apply(unary) }, func(e *expr.Expr) *expr.Expr { return roundedExpr(name, e) })
		c.exact, c.grain = true, 1
		return Real{Term: r.whole(name, v), computation: c}
	}
	return ir.Unknown{Why: r.errorf("a model cannot say `%s` of an input", name).Hintf("Compute it outside the step function and pass the result in.")}
}

// extreme applies OpMin or OpMax to floats, of which one may be infinite.
func (r *run) extreme(op expr.Op, a, b ir.Value, t ir.Type) ir.Value {
	for _, pair := range [][2]ir.Value{{a, b}, {b, a}} {
		if known, ok := pair[0].(ir.Float); ok && math.IsInf(known.F, 0) {
			if (known.F > 0) == (op == expr.OpMax) {
				return known
			}
			return pair[1]
		}
	}
	return r.computeFloat(op, a, b, t)
}

var unaryMath = map[string]func(float64) float64{
	"fabs": math.Abs, "floor": math.Floor, "ceil": math.Ceil, "trunc": math.Trunc, "round": math.Round,
	"sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log, "log10": math.Log10, "sin": math.Sin, "cos": math.Cos, "tan": math.Tan,
	"neg": func(f float64) float64 { return -f },
	"isnan": func(f float64) float64 {
		if math.IsNaN(f) {
			return 1
		}
		return 0
	},
}

var binaryMath = map[string]func(a, b float64) float64{"fmin": math.Min, "fmax": math.Max, "pow": math.Pow, "fmod": math.Mod}

// mayRound records that the machine may round this instruction to another result than the analysis has.
func (r *run) mayRound() {
	if !slices.Contains(r.Roundings, r.place) {
		r.Roundings = append(r.Roundings, r.place)
	}
}
