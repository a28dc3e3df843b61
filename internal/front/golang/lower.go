package golang

import (
	"fmt"
	"go/constant"
	"go/token"
	"go/types"
	"iter"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
	"sfsm/internal/logic/expr"
)

// A lowered function takes first the panic that it may recover from, or nil. Then come
// its parameters, and then the cells of the variables that it has captured.

const recoverable = ir.Register(0)

// A frame lowers one function.
type frame struct {
	emitter
	function  *ssa.Function
	values    map[ssa.Value]ir.Operand
	blocks    []*ir.Block
	iterators map[*ssa.Range]iterator
	unordered map[*ssa.Call][]ssa.Instruction
	deferred  ir.Register // the last call that was deferred, which holds those before it
}

func instructions(function *ssa.Function) iter.Seq[ssa.Instruction] {
	return func(yield func(ssa.Instruction) bool) {
		for _, block := range function.Blocks {
			for _, instruction := range block.Instrs {
				if !yield(instruction) {
					return
				}
			}
		}
	}
}

// lowered returns a function in the form of package ir.
func (g *Program) lowered(function *ssa.Function) *ir.Function {
	if known := g.functions[function]; known != nil {
		return known
	}
	count := 1 + len(parameters(function.Signature))
	for _, captured := range function.FreeVars {
		count += len(g.layouts.of(captured.Type()).slots)
	}
	g.functions[function] = &ir.Function{Name: function.Name(), Parameters: count, Lower: func(b *ir.Builder) {
		e := emitter{b, g}
		if result := e.library(function, registers(1, count-1)); result != nil {
			b.Return(result)
			return
		}
		e.newFrame(function).lower()
	}}
	return g.functions[function]
}

func (e emitter) newFrame(function *ssa.Function) *frame {
	return &frame{emitter: e, function: function, values: map[ssa.Value]ir.Operand{}, iterators: map[*ssa.Range]iterator{}, unordered: e.source.unorderedReads(function)}
}

func (f *frame) lower() {
	for i, parameter := range f.function.Params {
		f.values[parameter] = ir.Register(1 + i)
	}
	next := 1 + len(f.function.Params)
	for _, captured := range f.function.FreeVars {
		l := f.layouts.of(captured.Type())
		f.values[captured] = f.assemble(l, registers(next, len(l.slots)))
		next += len(l.slots)
	}
	for _, block := range f.function.Blocks {
		f.blocks = append(f.blocks, f.NewBlock())
		for _, instruction := range block.Instrs {
			if phi, ok := instruction.(*ssa.Phi); ok {
				f.values[phi] = f.NewRegister()
			}
		}
	}
	if f.function.Recover != nil {
		f.Handler = f.handlePanics()
	}
	f.Jump(f.blocks[0])
	for _, block := range f.function.DomPreorder() { // so that each value is defined before it is used
		f.Enter(f.blocks[block.Index])
		for _, instruction := range block.Instrs {
			f.instruction(instruction)
		}
	}
}

// assemble gives the value that is made of cells.
func (e emitter) assemble(l *layout, cells []ir.Operand) ir.Operand {
	if l.aggregate {
		return e.Pack(nil, cells...)
	}
	return cells[0]
}

func (f *frame) instruction(instruction ssa.Instruction) {
	if f.source.nodes[instruction.Pos()] != nil {
		f.Span = f.source.span(instruction.Pos())
	}
	switch v := instruction.(type) {
	case *ssa.Phi:
	case *ssa.Jump:
		f.leave(v.Block(), 0)
	case *ssa.If:
		yes, no := f.NewBlock(), f.NewBlock()
		f.Branch(f.get(v.Cond), yes, no)
		f.Enter(yes)
		f.leave(v.Block(), 0)
		f.Enter(no)
		f.leave(v.Block(), 1)
	case *ssa.Return:
		f.Return(f.assemble(f.layouts.results(f.function.Signature), f.getAll(v.Results)))
	case *ssa.Store:
		f.checkNotOutgrown(v.Addr)
		f.Store(f.get(v.Addr), f.get(v.Val))
	case *ssa.MapUpdate:
		f.updateMap(v)
	case *ssa.Defer:
		f.deferCall(v)
	case *ssa.RunDefers:
		f.runDeferred(null)
	case *ssa.Panic:
		f.raise(v.X, f.get(v.X))
	case *ssa.Go:
		f.note(func() { f.background = f.background || f.starting })
		f.Refuse(concurrent())
	case ssa.Value:
		f.values[v] = f.compute(v)
	default:
		f.Refuse(concurrent())
	}
}

// leave goes to a successor of a block, and sets its φ-nodes all at once.
func (f *frame) leave(from *ssa.BasicBlock, successor int) {
	to := from.Succs[successor]
	edge := slices.Index(to.Preds, from)
	var incoming []ir.Register
	for _, instruction := range to.Instrs {
		if phi, ok := instruction.(*ssa.Phi); ok {
			incoming = append(incoming, f.NewRegister())
			f.Set(incoming[len(incoming)-1], f.get(phi.Edges[edge]))
		}
	}
	for i, v := range incoming {
		f.Set(f.values[to.Instrs[i].(*ssa.Phi)].(ir.Register), v)
	}
	f.Jump(f.blocks[to.Index])
}

func (f *frame) getAll(values []ssa.Value) []ir.Operand {
	all := make([]ir.Operand, len(values))
	for i, v := range values {
		all[i] = f.get(v)
	}
	return all
}

func (f *frame) get(v ssa.Value) ir.Operand {
	switch v := v.(type) {
	case *ssa.Const:
		return f.constant(v)
	case *ssa.Function:
		return f.lowered(v)
	case *ssa.Global:
		return f.global(v).Address()
	case *ssa.Builtin:
		return null
	}
	return f.values[v]
}

func (g *Program) constant(c *ssa.Const) ir.Value {
	l := g.layouts.of(c.Type())
	switch {
	case c.Value == nil:
		return l.zero()
	case l.scalar.Kind == ir.Boolean:
		truth := ir.Bool(constant.BoolVal(c.Value)).(ir.Int)
		truth.Source = g.source.spelling(c.Type(), expr.Integer(truth.N))
		return truth
	case l.scalar.Kind == ir.Floating:
		f := l.scalar.Round(c.Float64())
		number, _ := l.scalar.Decimal(f)
		return ir.Float{F: f, Source: g.source.spelling(c.Type(), expr.Number(number))}
	case l.scalar.Kind == ir.Reference:
		return ir.Unknown{Why: notFollowed("complex numbers")}
	}
	v := constantValue(c.Value)
	if n, ok := v.(ir.Int); ok {
		n.Source = g.source.spelling(c.Type(), expr.Number(l.scalar.Exact(n.N)))
		return n
	}
	return v
}

func (f *frame) layout(v ssa.Value) *layout { return f.layouts.of(v.Type()) }

func (f *frame) scalar(v ssa.Value) ir.Type { return f.layout(v).scalar }

func (f *frame) compute(v ssa.Value) ir.Operand {
	switch v := v.(type) {
	case *ssa.Alloc:
		name := v.Comment
		if slices.Contains([]string{"complit", "new", "slicelit", "makeslice", "varargs"}, name) { // it is not a variable's
			name = ""
		}
		return f.Allocate(name, f.layouts.of(pointee(v.Type())).storage(), integer(1))
	case *ssa.BinOp:
		return f.binary(v)
	case *ssa.UnOp:
		return f.unary(v)
	case *ssa.Call:
		return f.callInOrder(v)
	case *ssa.ChangeType:
		return f.get(v.X)
	case *ssa.ChangeInterface:
		return f.get(v.X)
	case *ssa.Convert:
		return f.convert(v)
	case *ssa.MakeInterface:
		return f.Pack(f.layout(v.X).tag, f.get(v.X))
	case *ssa.MakeClosure:
		return f.Pack(f.closureTag(v.Fn.(*ssa.Function)), f.getAll(v.Bindings)...)
	case *ssa.TypeAssert:
		return f.assert(v)
	case *ssa.Extract:
		return f.extract(v)
	case *ssa.Field:
		return f.Part(f.get(v.X), f.layout(v.X).offsets[v.Field], f.layout(v).count())
	case *ssa.FieldAddr:
		return f.Offset(f.nonNil(v.X), integer(f.layouts.of(pointee(v.X.Type())).offsets[v.Field]), 1)
	case *ssa.IndexAddr:
		return f.indexAddress(v)
	case *ssa.Index:
		return f.index(v)
	case *ssa.Slice:
		return f.slice(v)
	case *ssa.MakeSlice:
		return f.makeSlice(v)
	case *ssa.SliceToArrayPointer:
		return f.arrayPointer(v)
	case *ssa.MakeMap:
		return f.makeMap()
	case *ssa.Lookup:
		return f.lookup(v)
	case *ssa.Range:
		return f.startRange(v)
	case *ssa.Next:
		return f.next(v)
	case *ssa.MakeChan:
		return f.Allocate("", []ir.Slot{{Path: ".closed", Type: ir.Flag}}, integer(1))
	case *ssa.Select:
		return f.poll(v)
	}
	f.Refuse(notFollowed("this operation"))
	return null
}

func (f *frame) extract(v *ssa.Extract) ir.Operand {
	if next, ok := v.Tuple.(*ssa.Next); ok { // its type leaves out what the loop does not use
		return f.Part(f.get(next), f.iteration(next).offsets[v.Index], f.layout(v).count())
	}
	return f.Part(f.get(v.Tuple), f.layout(v.Tuple).offsets[v.Index], f.layout(v).count())
}

// nonNil gives a pointer, and crashes if it is nil.
func (f *frame) nonNil(pointer ssa.Value) ir.Operand {
	switch pointer.(type) {
	case *ssa.Alloc, *ssa.Global, *ssa.FieldAddr, *ssa.IndexAddr:
	default:
		f.Narrow(f.get(pointer), 0)
	}
	return f.get(pointer)
}

func (f *frame) unary(v *ssa.UnOp) ir.Operand {
	switch x := f.get(v.X); {
	case v.Op == token.MUL:
		return f.Load(x, f.layout(v).count())
	case v.Op == token.NOT:
		return f.Not(x)
	case v.Op == token.ARROW:
		return f.receive(v)
	case f.scalar(v).Kind == ir.Reference:
		return f.unknown(f.layout(v), notFollowed("complex numbers"))
	case v.Op == token.SUB:
		return f.Negate(x, f.scalar(v))
	default:
		return f.Complement(x, f.scalar(v))
	}
}

func (f *frame) binary(v *ssa.BinOp) ir.Operand {
	x, y, t := f.get(v.X), f.get(v.Y), f.scalar(v.X)
	op, listed := ir.Operators[v.Op]
	switch {
	case t.Kind != ir.Reference && listed && op.IsComparison():
		return f.Compare(v.Op, x, y, t)
	case is[*types.Basic](v.X.Type()) && t.Kind == ir.Reference && !isUnsafePointer(v.X.Type()):
		return f.unknown(f.layout(v), notFollowed("complex numbers"))
	case v.Op == token.EQL:
		return f.equalValues(v.X, v.Y)
	case v.Op == token.NEQ:
		return f.Not(f.equalValues(v.X, v.Y))
	case (v.Op == token.SHL || v.Op == token.SHR) && f.scalar(v.Y).Signed:
		f.crashIf(f.Compare(token.LSS, y, integer(0), f.scalar(v.Y)), "negative shift amount")
	}
	return f.Binary(v.Op, x, y, t)
}

func isUnsafePointer(t types.Type) bool { return t.Underlying() == types.Typ[types.UnsafePointer] }

func (f *frame) equalValues(x, y ssa.Value) ir.Operand {
	isConstant := func(v ssa.Value) bool {
		_, ok := v.(*ssa.Const)
		return ok
	}
	switch l := f.layout(x); {
	case !l.aggregate && (isConstant(x) || isConstant(y)): // nil
	case isPointer(l.typ) && len(f.layouts.of(pointee(l.typ)).slots) == 0:
		return f.unknown(f.layouts.of(types.Typ[types.Bool]), diag.Errorf(diag.Span{}, "Go leaves open whether pointers to variables of size zero are equal"))
	case isPointer(l.typ):
		f.checkNotOutgrown(x)
		f.checkNotOutgrown(y)
	default:
		f.checkComparable(f.get(x), f.get(y), l)
	}
	return f.equalCells(f.get(x), f.get(y), f.layout(x))
}

// checkComparable crashes where two values hold interfaces with one type that cannot be compared.
func (e emitter) checkComparable(x, y ir.Operand, l *layout) {
	for i, t := range l.cellTypes {
		if types.IsInterface(t) {
			e.crashIf(e.Native("a comparison", func(args []ir.Value) ir.Value {
				dynamic := dynamicType(args[0])
				return ir.Bool(dynamic != nil && dynamic == dynamicType(args[1]) && !types.Comparable(dynamic.typ))
			}, e.cell(x, l, i), e.cell(y, l, i)), "comparison of a type that cannot be compared")
		}
	}
}

// cell gives one of the cells of a value.
func (e emitter) cell(v ir.Operand, l *layout, i int) ir.Operand {
	if l.aggregate {
		return e.Part(v, i, ir.Scalar)
	}
	return v
}

// equalCells compares two values cell by cell.
func (e emitter) equalCells(x, y ir.Operand, l *layout) ir.Operand {
	var equal ir.Operand = ir.Bool(true)
	for i, slot := range l.slots {
		if !isBlank(slot) {
			equal = e.Binary(token.AND, equal, e.Compare(token.EQL, e.cell(x, l, i), e.cell(y, l, i), slot.Type), ir.Flag)
		}
	}
	return equal
}

// isBlank reports whether a cell is in a field named _, which is not compared.
func isBlank(slot ir.Slot) bool {
	return slices.Contains(strings.FieldsFunc(slot.Path, func(r rune) bool { return r == '.' || r == '[' }), "_")
}

func (f *frame) convert(v *ssa.Convert) ir.Operand {
	x, from, to := f.get(v.X), f.scalar(v.X), f.scalar(v)
	pkg, _ := libraryName(f.function)
	switch {
	case from.Kind == ir.Textual && to.Kind == ir.Textual:
		return x
	case from.Kind == ir.Textual:
		return f.textToSlice(x, f.layouts.element(v.Type()))
	case to.Kind == ir.Textual && from.Kind == ir.Integer:
		return f.Native("a conversion to a string", runeToText, x)
	case to.Kind == ir.Textual && f.layouts.element(v.X.Type()).scalar.Bits == 8 && comparedTexts(v) != nil:
		return f.matchBytes(x, comparedTexts(v))
	case to.Kind == ir.Textual:
		return f.sliceToText(x, f.layouts.element(v.X.Type()))
	case from.Kind != ir.Reference && to.Kind != ir.Reference:
		return f.Convert(x, from, to)
	case pkg == "sync/atomic": // an atomic.Pointer gives back the type that it was given
		return x
	}
	return f.unknown(f.layout(v), notFollowed(fmt.Sprintf("a conversion from %s to %s", v.X.Type().Underlying(), v.Type().Underlying())))
}

func (f *frame) assert(v *ssa.TypeAssert) ir.Operand {
	wanted := f.layouts.of(v.AssertedType)
	both := f.Part(f.Native("a type assertion", func(args []ir.Value) ir.Value { return asserted(args[0], wanted) }, f.get(v.X)), 0, len(wanted.slots)+1)
	if v.CommaOk {
		return both
	}
	f.crashIf(f.Not(f.Part(both, len(wanted.slots), ir.Scalar)), "a type assertion fails")
	return f.Part(both, 0, wanted.count())
}

// asserted returns the cells of an interface value as the wanted type, and then whether it has that type.
func asserted(v ir.Value, wanted *layout) ir.Tuple {
	dynamic := dynamicType(v)
	methods, isInterface := wanted.typ.Underlying().(*types.Interface)
	switch {
	case dynamic == nil && !ir.IsNil(v):
		return slices.Repeat(ir.Tuple{ir.Unknown{Why: notFollowed("the value of this panic")}}, len(wanted.slots)+1)
	case dynamic == wanted:
		return append(slices.Clone(v.(ir.Box).Parts), ir.Bool(true))
	case dynamic != nil && isInterface && types.Implements(dynamic.typ, methods):
		return ir.Tuple{v, ir.Bool(true)}
	}
	return append(wanted.cells(wanted.zero()), ir.Bool(false))
}
