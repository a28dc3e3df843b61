package execute

import (
	"go/token"
	"math/rand/v2"
	"strings"
	"testing"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

var (
	uint8Type = ir.Type{Kind: ir.Integer, Bits: 8}
	int8Type  = ir.Type{Kind: ir.Integer, Bits: 8, Signed: true}
)

// A bench has a memory of four bytes. The first two are the inputs, from 0 to 7.
type bench struct {
	*term.Printer
	*Outcome
	memory *ir.Object
}

func newMemory() *ir.Object { return ir.NewObject("m", []ir.Slot{{Type: uint8Type}}, 4) }

func function(lower func(*ir.Builder)) *ir.Function { return &ir.Function{Name: "f", Lower: lower} }

func stepOn(t *testing.T, memory *ir.Object, f *ir.Function) *bench {
	t.Helper()
	store, before := term.NewStore(), map[ir.Cell]ir.Value{}
	for i, name := range []string{"x", "y"} {
		symbol := &term.Symbol{Domain: interval.Closed(exact.Int(0), exact.Int(7)), Meaning: &expr.Var{Name: name, Index: i, Sort: expr.Int}}
		before[ir.Cell{Object: memory, Offset: i}] = Integer(store.Variable(symbol))
	}
	outcome, err := New().Step(t.Context(), f, Start{Store: store, Memory: before, Given: store.True})
	if err != nil {
		t.Fatal(err)
	}
	return &bench{term.NewPrinter(store, func(s *term.Symbol) term.Name { return term.Name{Var: s.Meaning.(*expr.Var)} }), outcome, memory}
}

func (b *bench) cell(i int) *expr.Expr {
	return b.Printer.Number(b.TermOf(b.Load(ir.Cell{Object: b.memory, Offset: i}), uint8Type), b.Returns)
}

// A generator writes random statements with branches, loops, varying indexes and crashes.
type generator struct {
	*ir.Builder
	random *rand.Rand
	memory ir.Pointer
}

func (g *generator) address(depth int) ir.Operand {
	if depth == 0 || g.random.IntN(5) > 0 {
		return g.memory.Plus(g.random.IntN(4))
	}
	index := g.Binary(token.REM, g.value(depth-1), ir.Int{N: 5}, uint8Type)
	return g.Offset(g.memory, g.Convert(index, uint8Type, ir.Index), 1)
}

func (g *generator) value(depth int) ir.Operand {
	switch kind := g.random.IntN(8); {
	case kind == 0:
		return ir.Int{N: []int64{0, 1, 3, 200, 255}[g.random.IntN(5)]}
	case kind < 4 || depth == 0:
		return g.Load(g.address(depth), ir.Scalar)
	case kind == 4:
		signed := func() ir.Operand { return g.Convert(g.value(depth-1), uint8Type, int8Type) }
		op := []token.Token{token.SUB, token.QUO, token.REM}[g.random.IntN(3)]
		return g.Convert(g.Binary(op, signed(), signed(), int8Type), int8Type, uint8Type)
	}
	operators := []token.Token{token.ADD, token.SUB, token.MUL, token.AND, token.OR, token.XOR, token.AND_NOT, token.SHL, token.SHR}
	return g.Binary(operators[g.random.IntN(len(operators))], g.value(depth-1), g.value(0), uint8Type)
}

func (g *generator) test() ir.Operand {
	return g.Compare([]token.Token{token.EQL, token.LSS, token.GEQ}[g.random.IntN(3)], g.value(1), g.value(0), uint8Type)
}

func (g *generator) statement(depth int) {
	switch kind := g.random.IntN(6); {
	case kind < 2 || depth == 0:
		g.Store(g.address(1), g.value(1))
	case kind < 4:
		g.If(g.test(), func() { g.statement(depth - 1) })
	case kind == 4:
		g.If(g.test(), func() { g.Return(ir.Tuple{}) })
	default:
		turns, head, body, after := g.NewRegister(), g.NewBlock(), g.NewBlock(), g.NewBlock()
		g.Set(turns, g.Binary(token.REM, g.value(0), ir.Int{N: 3}, uint8Type))
		g.Enter(head)
		g.Branch(turns, body, after)
		g.Enter(body)
		g.statement(0)
		g.Set(turns, g.Binary(token.SUB, turns, ir.Int{N: 1}, uint8Type))
		g.Jump(head)
		g.Enter(after)
	}
}

// One step on all inputs at once must do what a run on each of them does, which computes in Go's own integers.
func TestMergedPathsAgreeWithSingleRuns(t *testing.T) {
	const largest = 3000 // of an expression that is quickly evaluated
	compared := 0
	for seed := range uint64(40) {
		memory := newMemory()
		f := function(func(b *ir.Builder) {
			g := &generator{b, rand.New(rand.NewPCG(seed, 0)), memory.Address()}
			for range 3 {
				g.statement(2)
			}
		})
		b := stepOn(t, memory, f)
		returns, cells := b.Condition(b.Returns, b.True), []*expr.Expr{b.cell(0), b.cell(1), b.cell(2), b.cell(3)}
		if len(b.Obstacles) > 0 {
			t.Fatalf("seed %d: %v", seed, b.Obstacles[0].Why)
		}
		for i := range int64(64) {
			at := expr.Point{expr.IntValue(i % 8), expr.IntValue(i / 8)}
			copy(memory.Cells, []ir.Value{ir.Int{N: i % 8}, ir.Int{N: i / 8}, ir.Int{}, ir.Int{}})
			_, err := Initialise(t.Context(), f)
			// A division by zero has no value in an expression, and may stand where it makes no difference.
			if returns.Size() < largest && returns.Eval(at).Defined() && returns.Holds(at) != (err == nil) {
				t.Fatalf("seed %d: at %v the run ends with %v, and the step returns if %s", seed, at, err, returns)
			}
			for j, cell := range cells {
				if err != nil || cell.Size() > largest || !cell.Eval(at).Defined() {
					continue
				}
				compared++
				if want := memory.Cells[j].(ir.Int).N; !cell.Eval(at).Equal(expr.IntValue(want)) {
					t.Fatalf("seed %d: at %v cell %d is %d, and not %s", seed, at, j, want, cell)
				}
			}
		}
	}
	if compared < 40*64*2 {
		t.Errorf("only %d values were compared", compared)
	}
}

func TestOnlyWhatCanWrapIsWrapped(t *testing.T) {
	memory := newMemory()
	at := memory.Address()
	b := stepOn(t, memory, function(func(b *ir.Builder) {
		x := b.Load(at, ir.Scalar)
		b.Store(at.Plus(2), b.Binary(token.SUB, x, ir.Int{N: 1}, uint8Type))
		b.If(x, func() { b.Store(at.Plus(3), b.Binary(token.SUB, x, ir.Int{N: 1}, uint8Type)) })
	}))
	if wraps, fits := b.cell(2).String(), b.cell(3).String(); wraps != "(x - 1) mod 256" || strings.Contains(fits, "mod") || len(b.Wraps) != 1 {
		t.Errorf("the results are %s and %s, with %d places that wrap", wraps, fits, len(b.Wraps))
	}
}

func TestAHandlerCatchesOnlyTheRunsThatCrash(t *testing.T) {
	memory := newMemory()
	at := memory.Address()
	divide := function(func(b *ir.Builder) { b.Return(b.Binary(token.QUO, ir.Int{N: 8}, b.Load(at, ir.Scalar), uint8Type)) })
	b := stepOn(t, memory, function(func(b *ir.Builder) {
		handler := &ir.Handler{Block: b.NewBlock(), Caught: b.NewRegister()}
		b.Handler = handler
		b.Enter(b.NewBlock())
		b.Call(divide)
		b.Return(ir.Tuple{})
		b.Handler = nil
		b.Enter(handler.Block)
		b.If(b.Load(at.Plus(1), ir.Scalar), func() { b.Resume(handler.Caught) })
		b.Store(at.Plus(2), ir.Int{N: 9})
	}))
	if len(b.Crashes) != 1 || b.Crashes[0].What != "division by zero" {
		t.Fatalf("the crashes are %v", b.Crashes)
	}
	if when, cell := b.Condition(b.Crashes[0].When, b.True).String(), b.cell(2); when != "x == 0 and y != 0" ||
		!cell.Eval(expr.Point{expr.IntValue(0), expr.IntValue(0)}).Equal(expr.IntValue(9)) {
		t.Errorf("it crashes if %s, and otherwise stores %s", when, cell)
	}
}

func TestOneRunMeetsEveryObstacle(t *testing.T) {
	memory := newMemory()
	b := stepOn(t, memory, function(func(b *ir.Builder) {
		for n, message := range []string{"first", "second"} {
			is := b.Compare(token.EQL, b.Load(memory.Address(), ir.Scalar), ir.Int{N: int64(n)}, uint8Type)
			b.If(is, func() { b.Refuse(diag.Errorf(diag.Span{}, "%s", message)) })
		}
		b.If(ir.Int{}, func() { b.Refuse(diag.Errorf(diag.Span{}, "out of reach")) })
	}))
	if len(b.Obstacles) != 2 || b.Obstacles[1].Why.Message != "second" || b.Returns == b.False {
		t.Errorf("the obstacles are %v", b.Obstacles)
	}
}

// The runs that have left the loop are given up with the others, so the obstacle must stand for them too.
func TestAnEndlessLoopStopsAllRuns(t *testing.T) {
	memory := newMemory()
	b := stepOn(t, memory, function(func(b *ir.Builder) {
		b.If(b.Load(memory.Address(), ir.Scalar), func() {
			loop := b.NewBlock()
			b.Enter(loop)
			b.Jump(loop)
		})
	}))
	if len(b.Obstacles) != 1 || b.Obstacles[0].When != b.True {
		t.Errorf("the obstacles are %v", b.Obstacles)
	}
}
