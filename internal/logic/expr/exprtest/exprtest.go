// Package exprtest makes random well-sorted expressions and points for property tests.
package exprtest

import (
	"iter"
	"math/rand/v2"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// Bool declares a Boolean variable.
func Bool(name string) *expr.Var { return &expr.Var{Name: name, Sort: expr.Bool} }

// Enum declares an enumeration.
func Enum(name string, members ...string) *expr.Var {
	return &expr.Var{Name: name, Sort: expr.Enum, Members: members}
}

// Number declares an unbounded Int or Real.
func Number(name string, sort expr.Sort) *expr.Var { return &expr.Var{Name: name, Sort: sort} }

// Ranged declares an Int or Real from low to high.
func Ranged(name string, sort expr.Sort, low, high int64) *expr.Var {
	return &expr.Var{Name: name, Sort: sort, Min: &expr.Bound{Value: exact.Int(low)}, Max: &expr.Bound{Value: exact.Int(high)}}
}

// Indexed gives each of vars its place as its Index.
func Indexed(vars ...*expr.Var) []*expr.Var {
	for i, v := range vars {
		v.Index = i
	}
	return vars
}

// FiniteVars returns variables with under a thousand points, for brute force.
func FiniteVars() []*expr.Var {
	return Indexed(Bool("p"), Enum("colour", "red", "green", "blue"), Ranged("x", expr.Int, -6, 9), Ranged("y", expr.Int, 0, 7))
}

// MixedVars returns variables of every sort, bounded and not.
func MixedVars() []*expr.Var {
	return Indexed(Bool("p"), Enum("colour", "red", "green", "blue"), Enum("light", "amber", "red"),
		Number("x", expr.Int), Ranged("y", expr.Int, -20, 100), Number("u", expr.Real), Ranged("v", expr.Real, 0, 10))
}

// Points yields every point of vars, whose domains must be small.
func Points(vars []*expr.Var) iter.Seq[expr.Point] {
	return func(yield func(expr.Point) bool) {
		if len(vars) == 0 {
			yield(expr.Point{})
			return
		}
		values := vars[len(vars)-1].Values(1 << 16)
		for start := range Points(vars[:len(vars)-1]) {
			for _, value := range values {
				if !yield(append(slices.Clip(start), value)) {
					return
				}
			}
		}
	}
}

// A Generator draws expressions over Vars, with every operator.
type Generator struct {
	Rand *rand.Rand
	Vars []*expr.Var
	// NonLinear admits powers, products of variables and divisions that may be undefined.
	NonLinear bool
}

// New returns a generator of linear expressions that are defined everywhere.
func New(seed uint64, vars []*expr.Var) *Generator {
	return &Generator{Rand: rand.New(rand.NewPCG(seed, 0)), Vars: vars}
}

func pick[T any](g *Generator, options ...T) T { return options[g.Rand.IntN(len(options))] }

// variable returns one whose sort is among sorts, or nil.
func (g *Generator) variable(sorts ...expr.Sort) *expr.Var {
	fitting := slices.DeleteFunc(slices.Clone(g.Vars), func(v *expr.Var) bool { return !slices.Contains(sorts, v.Sort) })
	if len(fitting) == 0 {
		return nil
	}
	return pick(g, fitting...)
}

// Condition returns a Boolean expression with at most depth operators above a comparison.
func (g *Generator) Condition(depth int) *expr.Expr {
	if depth <= 0 {
		return g.atom(0)
	}
	part := func() *expr.Expr { return g.Condition(depth - 1) }
	switch g.Rand.IntN(12) {
	case 0:
		return expr.Not(part())
	case 1, 2, 3:
		return expr.And(part(), part())
	case 4, 5:
		return expr.Or(part(), part())
	case 6:
		return expr.New(expr.OpIf, part(), part(), part())
	case 7:
		return expr.New(pick(g, expr.OpEq, expr.OpNe), part(), part())
	}
	return g.atom(depth)
}

func (g *Generator) atom(depth int) *expr.Expr {
	v := g.variable(expr.Bool, expr.Enum, expr.Int, expr.Real)
	switch {
	case v == nil:
		return pick(g, expr.True, expr.False)
	case v.Sort == expr.Bool:
		return expr.Variable(v)
	case v.Sort == expr.Enum:
		return expr.New(pick(g, expr.OpEq, expr.OpNe), expr.Variable(v), g.Member(v, depth))
	}
	comparison := pick(g, expr.OpEq, expr.OpNe, expr.OpLt, expr.OpLe, expr.OpGt, expr.OpGe)
	return expr.New(comparison, g.Number(v.Sort, depth), pick(g, g.literal(v.Sort), g.Number(v.Sort, depth-1)))
}

// Member returns an expression whose values are members of the enumeration v.
func (g *Generator) Member(v *expr.Var, depth int) *expr.Expr {
	if depth > 0 && g.Rand.IntN(3) == 0 {
		return expr.New(expr.OpIf, g.Condition(depth-1), g.Member(v, depth-1), g.Member(v, depth-1))
	}
	if other := g.variable(expr.Enum); other != nil && slices.Equal(other.Members, v.Members) && g.Rand.IntN(6) == 0 {
		return expr.Variable(other)
	}
	return expr.Member(pick(g, v.Members...))
}

// Number returns an expression of sort Int or, if sort is Real, of either.
func (g *Generator) Number(sort expr.Sort, depth int) *expr.Expr {
	if depth <= 0 {
		if v := g.variable(expr.Int, sort); v != nil && g.Rand.IntN(5) > 0 {
			return expr.Variable(v)
		}
		return g.literal(sort)
	}
	part := func() *expr.Expr { return g.Number(sort, depth-1-g.Rand.IntN(2)) }
	switch g.Rand.IntN(12) {
	case 0, 1, 2:
		return expr.New(pick(g, expr.OpAdd, expr.OpSub), part(), part())
	case 3:
		return expr.New(pick(g, expr.OpNeg, expr.OpAbs), part())
	case 4:
		return expr.New(pick(g, expr.OpMin, expr.OpMax), part(), part())
	case 5:
		return expr.New(expr.OpIf, g.Condition(depth-1), part(), part())
	case 6, 7:
		return expr.New(expr.OpMul, g.factor(sort, depth), part())
	case 8:
		return expr.New(pick(g, expr.OpDiv, expr.OpMod, expr.OpQuo, expr.OpRem), part(), g.factor(sort, depth))
	case 9:
		return g.bits(depth)
	case 10:
		if g.NonLinear {
			return expr.New(expr.OpPow, part(), expr.Integer(g.Rand.Int64N(4)))
		}
	}
	if sort == expr.Real {
		return expr.New(expr.OpDivide, part(), g.factor(sort, depth))
	}
	return part()
}

func (g *Generator) bits(depth int) *expr.Expr {
	whole := g.Number(expr.Int, depth-1)
	if g.Rand.IntN(3) == 0 {
		return expr.New(pick(g, expr.OpShiftLeft, expr.OpShiftRight), whole, expr.Integer(g.Rand.Int64N(4)))
	}
	args := []*expr.Expr{whole, expr.Integer(g.Rand.Int64N(24) - 8)}
	if g.Rand.IntN(4) == 0 {
		slices.Reverse(args)
	}
	return expr.New(pick(g, expr.OpBitAnd, expr.OpBitAnd, expr.OpBitOr), args...)
}

// factor returns something to multiply or divide by.
func (g *Generator) factor(sort expr.Sort, depth int) *expr.Expr {
	if g.NonLinear && g.Rand.IntN(2) == 0 {
		return g.Number(sort, depth-2)
	}
	for {
		if n := g.number(sort); n.Sign() != 0 {
			return expr.Number(n)
		}
	}
}

func (g *Generator) literal(sort expr.Sort) *expr.Expr { return expr.Number(g.number(sort)) }

func (g *Generator) number(sort expr.Sort) exact.Rat {
	if sort == expr.Real && g.Rand.IntN(2) == 0 {
		return exact.Frac(g.Rand.Int64N(31)-10, pick[int64](g, 2, 4, 10))
	}
	return exact.Int(g.Rand.Int64N(12) - 4)
}

// Point returns a random point of Vars, with numbers near the literals or near a bound.
func (g *Generator) Point() expr.Point {
	p := make(expr.Point, len(g.Vars))
	for i, v := range g.Vars {
		for !p[i].Defined() || !v.Admits(p[i]) {
			p[i] = g.value(v)
		}
	}
	return p
}

func (g *Generator) value(v *expr.Var) expr.Value {
	if !v.Sort.IsNumber() {
		return pick(g, v.Values(1<<16)...)
	}
	n := g.number(v.Sort)
	if near := pick(g, nil, nil, v.Min, v.Max); near != nil {
		n = n.Add(near.Value)
	}
	if v.Sort == expr.Real && v.Min != nil && v.Max != nil && g.Rand.IntN(4) == 0 {
		n = v.Min.Value.Add(v.Max.Value.Sub(v.Min.Value).Mul(exact.Frac(g.Rand.Int64N(101), 100)))
	}
	return expr.NumberValue(n)
}
