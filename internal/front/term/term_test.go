package term

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

// A world has three small inputs. Each random term and condition comes with a plain function that says what it means.
type world struct {
	*Store
	random *rand.Rand
	inputs []*Term
}

type point [3]int64

func newWorld(seed uint64) *world {
	w := &world{Store: NewStore(), random: rand.New(rand.NewPCG(seed, 0))}
	for i, low := range []int64{0, -2, 0} {
		v := &expr.Var{Name: fmt.Sprint("x", i), Index: i, Sort: expr.Int}
		w.inputs = append(w.inputs, w.Variable(&Symbol{Domain: interval.Closed(exact.Int(low), exact.Int(low+4)), Meaning: v}))
	}
	return w
}

func (w *world) printer() *Printer {
	return NewPrinter(w.Store, func(s *Symbol) Name { return Name{Var: s.Meaning.(*expr.Var)} })
}

func (w *world) number(depth int) (*Term, func(point) int64) {
	if depth == 0 {
		if i := w.random.IntN(4); i < 3 {
			return w.inputs[i], func(p point) int64 { return p[i] }
		}
		n := w.random.Int64N(9) - 1
		return w.Int(n), func(point) int64 { return n }
	}
	a, f := w.number(depth - 1)
	b, g := w.number(w.random.IntN(depth))
	switch w.random.IntN(12) {
	case 0:
		return w.Apply(expr.OpAdd, a, b), func(p point) int64 { return f(p) + g(p) }
	case 1:
		return w.Apply(expr.OpSub, a, b), func(p point) int64 { return f(p) - g(p) }
	case 2:
		return w.Apply(expr.OpMul, a, b), func(p point) int64 { return f(p) * g(p) }
	case 3:
		return w.Apply(expr.OpBitAnd, a, b), func(p point) int64 { return f(p) & g(p) }
	case 4:
		return w.Apply(expr.OpBitOr, a, b), func(p point) int64 { return f(p) | g(p) }
	case 5:
		return w.Apply(OpXor, a, b), func(p point) int64 { return f(p) ^ g(p) }
	case 6:
		return w.Apply(expr.OpShiftRight, a, w.Int(1)), func(p point) int64 { return f(p) >> 1 }
	case 7:
		return w.Wrap(a, 2, true, w.True), func(p point) int64 { return f(p) << 62 >> 62 }
	case 8:
		return w.Apply(expr.OpBitAnd, w.Apply(expr.OpSub, w.Int(7), a), w.Int(2)), func(p point) int64 { return (7 - f(p)) & 2 }
	}
	c, holds := w.condition(depth - 1)
	return w.If(c, a, b), func(p point) int64 {
		if holds(p) {
			return f(p)
		}
		return g(p)
	}
}

func (w *world) condition(depth int) (*Cond, func(point) bool) {
	if depth == 0 || w.random.IntN(2) == 0 {
		a, f := w.number(depth)
		b, g := w.number(0)
		op := expr.OpEq + expr.Op(w.random.IntN(6))
		return w.Compare(op, a, b, w.True), func(p point) bool { return op.Accepts(exact.Int(f(p)).Cmp(exact.Int(g(p)))) }
	}
	a, f := w.condition(depth - 1)
	b, g := w.condition(depth - 1)
	if w.random.IntN(2) == 0 {
		return w.Or(a, b), func(p point) bool { return f(p) || g(p) }
	}
	return w.Without(a, b), func(p point) bool { return f(p) && !g(p) }
}

func TestRangesAndPrintedFormsAgreeWithBruteForce(t *testing.T) {
	for seed := range uint64(400) {
		w := newWorld(seed)
		number, value := w.number(3)
		condition, holds := w.condition(3)
		care, cares := w.condition(2)
		written, tested, bounds := w.printer().Number(number, care), w.printer().Condition(condition, care), w.Range(number, care)
		for i := range int64(125) {
			p := point{i % 5, i/5%5 - 2, i / 25}
			at := expr.Point{expr.IntValue(p[0]), expr.IntValue(p[1]), expr.IntValue(p[2])}
			switch {
			case !cares(p):
			case !written.Eval(at).Equal(expr.IntValue(value(p))):
				t.Fatalf("seed %d: %s is not %d at %v", seed, written, value(p), p)
			case tested.Holds(at) != holds(p):
				t.Fatalf("seed %d: %s is not %v at %v", seed, tested, holds(p), p)
			case !bounds.Contains(exact.Int(value(p))):
				t.Fatalf("seed %d: the range of %s lacks %d", seed, written, value(p))
			}
		}
	}
}

func TestIndependentChoicesStaySmall(t *testing.T) {
	w := newWorld(0)
	count, all := w.Int(0), w.True
	for i := range 40 {
		v := &expr.Var{Name: fmt.Sprint("p", i), Index: i, Sort: expr.Int}
		input := w.Variable(&Symbol{Domain: interval.Closed(exact.Int(0), exact.Int(99)), Meaning: v})
		high := w.Compare(expr.OpGt, input, w.Int(50), w.True)
		count = w.If(high, w.Apply(expr.OpAdd, count, w.Int(1)), count)
		all = w.And(all, w.Or(high, w.Compare(expr.OpEq, input, w.Int(7), w.True)))
	}
	if size := w.printer().Number(count, w.True).Size(); size > 40*10 {
		t.Errorf("a count of 40 conditions has %d terms", size)
	}
	if size := w.printer().Condition(all, w.True).Size(); size > 40*8 {
		t.Errorf("a conjunction of 40 choices has %d terms", size)
	}
}

func TestAConditionNarrowsARange(t *testing.T) {
	w := newWorld(0)
	x, limit := w.inputs[0], w.inputs[1]
	next := w.If(w.Compare(expr.OpLt, x, limit, w.True), w.Apply(expr.OpAdd, x, w.Int(1)), w.Int(0))
	if r := w.Range(next, w.True); r.Low.Value.Sign() != 0 || !r.High.Value.Equal(exact.Int(2)) {
		t.Errorf("a counter below a limit of 2 lies in [%s, %s]", r.Low.Value, r.High.Value)
	}
}
