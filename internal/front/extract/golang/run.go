package golang

import (
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/extract/symex"
	"sfsm/internal/logic/expr"
)

// A frame is one call of a function.
type frame struct {
	*Program
	shape    map[ssa.Value]int
	values   []symex.Value
	deferred []func() symex.Value
	crash    *symex.Crash // that the deferred calls may recover from
}

// Position implements symex.Subject.
func (g *Program) Position() diag.Span { return g.source.span(g.position) }

func (g *Program) at(position token.Pos) {
	if _, own := g.source.nodes[position]; own {
		g.position = position
	}
}

// shape numbers the values of a function.
func (g *Program) shape(function *ssa.Function) map[ssa.Value]int {
	shape := g.shapes[function]
	if shape != nil {
		return shape
	}
	shape = map[ssa.Value]int{}
	for _, parameter := range function.Params {
		shape[parameter] = len(shape)
	}
	for _, captured := range function.FreeVars {
		shape[captured] = len(shape)
	}
	for _, block := range function.Blocks {
		for _, instruction := range block.Instrs {
			if v, ok := instruction.(ssa.Value); ok {
				shape[v] = len(shape)
			}
		}
	}
	g.shapes[function] = shape
	return shape
}

// run calls a function that has a body. Its captured variables follow its parameters in args.
func (g *Program) run(function *ssa.Function, args []symex.Value) symex.Value {
	f := &frame{Program: g, shape: g.shape(function)}
	f.values = make([]symex.Value, len(f.shape))
	copy(f.values, args)
	g.path.Enter()
	g.stack = append(g.stack, f)
	depth := len(g.stack)
	var result symex.Value
	if function.Recover == nil {
		result = f.from(function.Blocks[0])
	} else if f.crash = g.path.Catch(func() { result = f.from(function.Blocks[0]) }); f.crash != nil {
		g.stack = g.stack[:depth]
		if f.runDeferred(); f.crash != nil {
			panic(*f.crash)
		}
		result = f.from(function.Recover)
	}
	g.stack = g.stack[:depth-1]
	g.path.Leave()
	return result
}

func (f *frame) runDeferred() {
	for len(f.deferred) > 0 {
		last := f.deferred[len(f.deferred)-1]
		f.deferred = f.deferred[:len(f.deferred)-1]
		last()
	}
}

// from executes a function from a block until it returns.
func (f *frame) from(block *ssa.BasicBlock) symex.Value {
	for {
		next := 0
		for _, instruction := range block.Instrs {
			f.path.Tick()
			f.at(instruction.Pos())
			switch instruction := instruction.(type) {
			case *ssa.Phi, *ssa.Jump:
			case *ssa.If:
				if !f.path.Branch(f.get(instruction.Cond)) {
					next = 1
				}
			case *ssa.Return:
				if len(instruction.Results) == 1 {
					return f.get(instruction.Results[0])
				}
				return f.getAll(instruction.Results)
			case ssa.Value:
				f.values[f.shape[instruction]] = f.compute(instruction)
			default:
				f.execute(instruction)
			}
		}
		f.enter(block, block.Succs[next])
		block = block.Succs[next]
	}
}

// enter sets the φ-nodes of a block, all at once.
func (f *frame) enter(from, block *ssa.BasicBlock) {
	edge := slices.Index(block.Preds, from)
	var incoming []symex.Value
	for _, instruction := range block.Instrs {
		phi, ok := instruction.(*ssa.Phi)
		if !ok {
			break
		}
		incoming = append(incoming, f.get(phi.Edges[edge]))
	}
	for i, v := range incoming {
		f.values[f.shape[block.Instrs[i].(*ssa.Phi)]] = v
	}
}

func (f *frame) execute(instruction ssa.Instruction) {
	switch instruction := instruction.(type) {
	case *ssa.Store:
		f.store(f.get(instruction.Addr), f.get(instruction.Val), instruction.Val.Type())
	case *ssa.MapUpdate:
		f.update(f.get(instruction.Map), f.get(instruction.Key), f.get(instruction.Value), instruction.Map.Type())
	case *ssa.Defer:
		if instruction.DeferStack != nil {
			f.path.Refuse("the analysis does not follow `defer` in a loop over a function")
		}
		f.deferred = append(f.deferred, f.prepare(instruction.Common()))
	case *ssa.RunDefers:
		f.runDeferred()
	case *ssa.Panic:
		f.path.Crash("panic%s", panicText(f.get(instruction.X)))
	default:
		f.concurrent()
	}
}

func (f *frame) concurrent() {
	f.path.Fail(f.path.Errorf("goroutines and channels make a step depend on more than its state and inputs").
		Hintf("Receive outside the step function and pass the value in; return what is to be sent."))
}

func panicText(v symex.Value) string {
	if boxed, ok := v.(symex.Boxed); ok && len(boxed.Parts) > 0 {
		if text, ok := boxed.Parts[0].(symex.Text); ok {
			return ": " + text.S
		}
	}
	return ""
}

func (g *Program) fetch(address symex.Value, t types.Type) symex.Value {
	if l := g.layouts.of(t); l.aggregate {
		return g.path.LoadAll(address, len(l.slots))
	}
	return g.path.Load(address)
}

func (g *Program) store(address, v symex.Value, t types.Type) {
	g.path.Store(address, g.layouts.of(t).cells(v)...)
}

func (f *frame) getAll(values []ssa.Value) symex.Tuple {
	all := make(symex.Tuple, len(values))
	for i, v := range values {
		all[i] = f.get(v)
	}
	return all
}

func (f *frame) get(v ssa.Value) symex.Value {
	switch v := v.(type) {
	case *ssa.Const:
		if f.constants[v] == nil {
			f.constants[v] = f.constant(v)
		}
		return f.constants[v]
	case *ssa.Function:
		return symex.Boxed{Tag: v}
	case *ssa.Global:
		if address, own := f.globals[v]; own {
			return address
		}
		return f.foreign(v)
	}
	return f.values[f.shape[v]]
}

// foreign returns the address of a variable in a package whose source is not read.
func (f *frame) foreign(global *ssa.Global) symex.Value {
	l := f.layouts.of(pointee(global.Type()))
	address := f.path.Allocate(global.Name(), l.slots, 1)
	var unknown symex.Value = symex.Unknown{Why: f.path.Errorf("the analysis cannot see what `%s` holds", global).Hintf("Pass its value in as an input.")}
	f.path.Store(address, l.cells(unknown)...)
	return address
}

func (g *Program) constant(c *ssa.Const) symex.Value {
	l := g.layouts.of(c.Type())
	switch {
	case c.Value == nil:
		return l.zero()
	case l.scalar.Kind == symex.Boolean:
		truth := symex.Bool(constant.BoolVal(c.Value)).(symex.Int)
		truth.Source = g.source.spelling(c.Type(), expr.Integer(truth.N))
		return truth
	case l.scalar.Kind == symex.Floating:
		f := c.Float64()
		if l.scalar.Bits == 32 {
			f = float64(float32(f))
		}
		number, _ := l.scalar.Decimal(f)
		return symex.Float{F: f, Source: g.source.spelling(c.Type(), expr.Number(number))}
	case l.scalar.Kind == symex.Reference:
		g.path.Refuse("the analysis does not follow complex numbers")
	}
	v := constantValue(c.Value)
	if n, ok := v.(symex.Int); ok {
		n.Source = g.source.spelling(c.Type(), expr.Number(l.scalar.Exact(n.N)))
		return n
	}
	return v
}

func (f *frame) scalar(v ssa.Value) symex.Type { return f.layouts.of(v.Type()).scalar }

func (f *frame) compute(v ssa.Value) symex.Value {
	switch v := v.(type) {
	case *ssa.Alloc:
		name := v.Comment
		if name == "complit" || name == "new" { // it is not a variable's
			name = ""
		}
		return f.path.Allocate(name, f.layouts.of(pointee(v.Type())).slots, 1)
	case *ssa.BinOp:
		return f.binary(v)
	case *ssa.UnOp:
		return f.unary(v)
	case *ssa.Call:
		return f.prepare(v.Common())()
	case *ssa.ChangeType:
		return f.get(v.X)
	case *ssa.ChangeInterface:
		return f.get(v.X)
	case *ssa.Convert:
		return f.convert(v)
	case *ssa.MakeInterface:
		return symex.Boxed{Tag: f.layouts.of(v.X.Type()), Parts: symex.Tuple{f.get(v.X)}}
	case *ssa.MakeClosure:
		f.closures++
		return symex.Boxed{Tag: v.Fn, Parts: f.getAll(v.Bindings)}
	case *ssa.TypeAssert:
		return f.assert(v)
	case *ssa.Extract:
		if results, ok := f.get(v.Tuple).(symex.Tuple); ok {
			return results[v.Index]
		}
		return f.get(v.Tuple)
	case *ssa.Field:
		whole, part := f.layouts.of(v.X.Type()), f.layouts.of(v.Type())
		return part.value(whole.cells(f.get(v.X))[whole.offsets[v.Field]:][:len(part.slots)])
	case *ssa.FieldAddr:
		return f.path.Address(f.get(v.X), 0).Plus(f.layouts.of(pointee(v.X.Type())).offsets[v.Field])
	case *ssa.MakeChan:
		return symex.Boxed{Tag: f.layouts.of(v.Type())}
	case *ssa.Select:
		f.concurrent()
	}
	return f.collection(v)
}

func (f *frame) unary(v *ssa.UnOp) symex.Value {
	switch v.Op {
	case token.MUL:
		return f.fetch(f.get(v.X), v.Type())
	case token.NOT:
		return f.path.Not(f.get(v.X))
	case token.SUB:
		return f.path.Negate(f.get(v.X), f.scalar(v))
	case token.ARROW:
		f.concurrent()
	}
	return f.path.Complement(f.get(v.X), f.scalar(v))
}

func (f *frame) binary(v *ssa.BinOp) symex.Value {
	a, b, t := f.get(v.X), f.get(v.Y), f.scalar(v.X)
	switch op := symex.Operators[v.Op]; {
	case t.Kind != symex.Reference && op.IsComparison():
		return f.path.Compare(op, a, b, t)
	case op == expr.OpEq:
		return f.equal(a, b, v.X.Type())
	case op == expr.OpNe:
		return f.path.Not(f.equal(a, b, v.X.Type()))
	case t.Kind == symex.Textual:
		return f.concatenate(a, b)
	case v.Op == token.AND_NOT:
		return f.path.Binary(token.AND, a, f.path.Complement(b, t), t)
	case v.Op != token.SHL && v.Op != token.SHR:
		return f.path.Binary(v.Op, a, b, t)
	}
	count := f.scalar(v.Y)
	if f.path.Branch(f.path.Compare(expr.OpLt, b, symex.Int{}, count)) {
		f.path.Crash("negative shift amount")
	}
	if f.path.Branch(f.path.Compare(expr.OpGe, b, symex.Int{N: int64(t.Bits)}, count)) {
		return f.path.Shift(v.Op, a, t.Bits, t)
	}
	return f.path.Shift(v.Op, a, int(f.path.Concrete(b).(symex.Int).N), t)
}

func (f *frame) concatenate(a, b symex.Value) symex.Value {
	a, b = f.path.Plain(a), f.path.Plain(b)
	if unknown, ok := symex.FirstUnknown(a, b); ok {
		return unknown
	}
	return symex.Text{S: a.(symex.Text).S + b.(symex.Text).S}
}

// equal compares two values of any comparable type.
func (g *Program) equal(a, b symex.Value, t types.Type) symex.Value {
	l := g.layouts.of(t)
	if !l.aggregate {
		return g.equalCells(a, b, l.scalar)
	}
	left, right := l.cells(a), l.cells(b)
	for i, slot := range l.slots {
		if !g.path.Branch(g.equalCells(left[i], right[i], slot.Type)) {
			return symex.Bool(false)
		}
	}
	return symex.Bool(true)
}

func (g *Program) equalCells(a, b symex.Value, t symex.Type) symex.Value {
	if unknown, ok := symex.FirstUnknown(a, b); ok {
		return unknown
	}
	if t.Kind != symex.Reference {
		return g.path.Compare(expr.OpEq, a, b, t)
	}
	x, boxedA := a.(symex.Boxed)
	y, boxedB := b.(symex.Boxed)
	if !boxedA || !boxedB || x.Tag != y.Tag {
		return symex.Bool(symex.Same(a, b))
	}
	if x.Tag == plainError {
		return symex.Bool(symex.Same(x.Parts[1], y.Parts[1]))
	}
	dynamic, ok := x.Tag.(*layout)
	if !ok || x.Parts == nil || !types.Comparable(dynamic.typ) {
		g.path.Refuse("the analysis does not follow this comparison")
	}
	return g.equal(x.Parts[0], y.Parts[0], dynamic.typ)
}

func (f *frame) convert(v *ssa.Convert) symex.Value {
	from, to := f.scalar(v.X), f.scalar(v)
	if from.Kind == symex.Reference || to.Kind == symex.Reference || (from.Kind == symex.Textual) != (to.Kind == symex.Textual) {
		return symex.Unknown{Why: f.path.Errorf("the analysis does not follow a conversion from %s to %s", v.X.Type().Underlying(), v.Type().Underlying())}
	}
	return f.path.Convert(f.get(v.X), from, to)
}

func (f *frame) assert(v *ssa.TypeAssert) symex.Value {
	operand := f.path.Known(f.get(v.X))
	boxed, _ := operand.(symex.Boxed)
	dynamic, holds := boxed.Tag.(*layout)
	if wanted, ok := v.AssertedType.Underlying().(*types.Interface); ok {
		holds = holds && types.Implements(dynamic.typ, wanted) || boxed.Tag == plainError && types.Implements(errorType, wanted)
	} else if holds = dynamic == f.layouts.of(v.AssertedType); holds {
		operand = boxed.Parts[0]
	}
	switch {
	case holds && v.CommaOk:
		return symex.Tuple{operand, symex.Bool(true)}
	case v.CommaOk:
		return symex.Tuple{f.layouts.of(v.AssertedType).zero(), symex.Bool(false)}
	case !holds:
		f.path.Crash("a type assertion fails")
	}
	return operand
}
