package golang

import (
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/extract/symex"
	"sfsm/internal/logic/expr"
)

// A frame is one call of a function.
type frame struct {
	*Program
	function  *ssa.Function
	shape     *shape
	values    []symex.Value
	operation token.Pos // the last that has a place in the code
	deferred  []func() symex.Value
	panicking *panicking // that the deferred calls may recover from
}

// A shape is what all calls of a function share.
type shape struct {
	numbers   map[ssa.Value]int
	unordered map[*ssa.Call][]ssa.Instruction
}

// Position implements symex.Subject.
func (g *Program) Position() diag.Span { return g.source.span(g.position) }

func (f *frame) at(position token.Pos) {
	if _, own := f.source.nodes[position]; own {
		f.position, f.operation = position, position
	}
}

func (g *Program) shapeOf(function *ssa.Function) *shape {
	if known := g.shapes[function]; known != nil {
		return known
	}
	numbers := map[ssa.Value]int{}
	for _, parameter := range function.Params {
		numbers[parameter] = len(numbers)
	}
	for _, captured := range function.FreeVars {
		numbers[captured] = len(numbers)
	}
	for _, block := range function.Blocks {
		for _, instruction := range block.Instrs {
			if v, ok := instruction.(ssa.Value); ok {
				numbers[v] = len(numbers)
			}
		}
	}
	g.shapes[function] = &shape{numbers, g.source.unorderedReads(function)}
	return g.shapes[function]
}

// run calls a function that has a body. Its captured variables follow its parameters in args.
func (g *Program) run(function *ssa.Function, args []symex.Value) symex.Value {
	f := &frame{Program: g, function: function, shape: g.shapeOf(function)}
	f.values = make([]symex.Value, len(f.shape.numbers))
	copy(f.values, args)
	if g.starting {
		g.initialisers[function] = true
	}
	g.path.Enter()
	g.stack = append(g.stack, f)
	var result symex.Value
	if function.Recover == nil {
		result = f.from(function.Blocks[0])
	} else {
		result = f.runDeferring(function)
	}
	g.stack = g.stack[:len(g.stack)-1]
	g.path.Leave()
	return result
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
				f.values[f.shape.numbers[instruction]] = f.compute(instruction)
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
		f.values[f.shape.numbers[block.Instrs[i].(*ssa.Phi)]] = v
	}
}

func (f *frame) execute(instruction ssa.Instruction) {
	switch instruction := instruction.(type) {
	case *ssa.Store:
		f.checkOwner(instruction.Addr)
		f.store(f.get(instruction.Addr), f.get(instruction.Val), instruction.Val.Type())
	case *ssa.MapUpdate:
		f.update(f.get(instruction.Map), f.get(instruction.Key), f.get(instruction.Value), instruction.Map.Type())
	case *ssa.Defer:
		if instruction.DeferStack != nil {
			f.path.Refuse("the analysis does not follow `defer` in a loop over a function")
		}
		if builtin, ok := instruction.Call.Value.(*ssa.Builtin); ok && builtin.Name() == "recover" {
			f.path.Refuse("the analysis does not follow `defer recover()`")
		}
		f.deferred = append(f.deferred, f.prepare(instruction.Common()))
	case *ssa.RunDefers:
		f.runDeferred()
	case *ssa.Panic:
		value := f.get(instruction.X)
		f.raise(&panicking{value: value}, "panic"+panicText(value))
	case *ssa.Go:
		f.background = true
		f.concurrent()
	default:
		f.concurrent()
	}
}

func (f *frame) concurrent() {
	f.path.Fail(f.path.Errorf("goroutines and channels make a step depend on more than its state and inputs").
		Hintf("Receive outside the step function and pass the value in; return what is to be sent."))
}

func (g *Program) fetch(address symex.Value, t types.Type) symex.Value {
	l := g.layouts.of(t)
	if at := g.path.Address(address, len(l.slots)); !l.aggregate && at.Start == 0 {
		return g.path.Load(at) // spares a copy
	}
	return l.value(g.read(address, len(l.slots)))
}

func (g *Program) store(address, v symex.Value, t types.Type) {
	g.write(address, g.layouts.of(t).cells(v)...)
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
	return f.values[f.shape.numbers[v]]
}

// foreign returns the address of a variable in a package whose source is not read.
func (f *frame) foreign(global *ssa.Global) symex.Value {
	l := f.layouts.of(pointee(global.Type()))
	address := f.path.Allocate(global.Name(), l.slots, 1)
	var unknown symex.Value = symex.Unknown{Why: f.path.Errorf("the analysis cannot see what `%s` holds", global).Hintf("Pass its value in as an input.")}
	f.path.Store(address, l.cells(unknown)...)
	return address
}

// checkOwner refuses a write to a variable that is not followed: the code may also reach it through a pointer.
func (f *frame) checkOwner(address ssa.Value) {
	switch address := address.(type) {
	case *ssa.FieldAddr:
		f.checkOwner(address.X)
	case *ssa.IndexAddr:
		f.checkOwner(address.X)
	case *ssa.Global:
		if _, own := f.globals[address]; !own && !f.starting {
			f.path.Fail(f.path.Errorf("the step changes `%s`, which is outside your module, so a reset would not restore it", address).
				Hintf("Keep the state in your own variables, or point a `replace` line in go.mod at a copy of that module."))
		}
	}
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
		return f.callInOrder(v)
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
		if strings.Contains(slot.Field+".", "._.") {
			continue // blank fields are not compared
		}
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
	if p, q := asPointer(a), asPointer(b); p.Object != 0 && q.Object != 0 {
		switch {
		case p.Offset == p.End || q.Offset == q.End:
			return symex.Unknown{Why: g.path.Errorf("Go leaves open whether pointers to variables of size zero are equal")}
		case g.isOutgrown(p) || g.isOutgrown(q):
			return symex.Unknown{Why: g.openCapacity()}
		}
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

func asPointer(v symex.Value) symex.Pointer {
	p, _ := v.(symex.Pointer)
	return p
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
	if boxed.Tag == opaquePanic {
		f.path.Refuse("the analysis does not follow the value of this panic")
	}
	dynamic, holds := boxed.Tag.(*layout)
	if wanted, ok := v.AssertedType.Underlying().(*types.Interface); ok {
		if boxed.Tag == plainError && f.method(wanted, "Unwrap") != nil {
			f.path.Refuse("the analysis follows wrapped errors only through errors.Is")
		}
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
