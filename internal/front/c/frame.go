package c

import (
	"fmt"
	"slices"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// A frame lowers one function, or the initialiser of a variable.
type frame struct {
	*Program
	b      *ir.Builder
	symbol *symbol

	locals  map[*cc.Declarator]ir.Operand    // their addresses
	values  map[cc.ExpressionNode]ir.Operand // of the constant expressions so far
	last    ir.Operand                       // of the last expression statement
	target  string                           // the variable or member that was set last, after which new memory is named
	guarded []*cc.Declarator                 // the variables in scope that have a cleanup function

	labels                   map[*cc.LabeledStatement]*ir.Block
	breakTo, continueTo, end exit
	result                   ir.Register
}

// An exit is where a jump goes on, with the number of guarded variables that are in scope there.
type exit struct {
	block   *ir.Block
	guarded int
}

func (c *Program) frame(b *ir.Builder, s *symbol) *frame {
	return &frame{
		Program: c, b: b, symbol: s,
		locals: map[*cc.Declarator]ir.Operand{}, values: map[cc.ExpressionNode]ir.Operand{}, labels: map[*cc.LabeledStatement]*ir.Block{},
	}
}

// at places the instructions that follow. Those in the C library are left to take the place of their call.
func (f *frame) at(n cc.Node) {
	if !f.isSystem(f.symbol) {
		f.b.Span = f.source.span(n)
	}
}

func (f *frame) errorf(format string, args ...any) *diag.Error {
	return diag.Errorf(f.b.Span, format, args...)
}

// fail makes this place an obstacle. The run also goes on, so that the obstacles behind it are listed too.
func (f *frame) fail(why *diag.Error) ir.Operand {
	unknown := ir.Unknown{Why: why}
	f.b.If(unknown, func() { f.b.Refuse(why) })
	return unknown
}

func (f *frame) refuse(format string, args ...any) ir.Operand {
	return f.fail(f.errorf(format, args...))
}

func (f *frame) crashIf(flag ir.Operand, what string) {
	f.b.If(flag, func() { f.b.Crash(what, true, nil) })
}

// choose evaluates one of two values, by a flag.
func (f *frame) choose(flag ir.Operand, yes, no func() ir.Operand) ir.Operand {
	result, first, second, after := f.b.NewRegister(), f.b.NewBlock(), f.b.NewBlock(), f.b.NewBlock()
	f.b.Branch(flag, first, second)
	f.b.Enter(first)
	f.b.Set(result, yes())
	f.b.Jump(after)
	f.b.Enter(second)
	f.b.Set(result, no())
	f.b.Enter(after)
	return result
}

// apply is Builder.Native for a function of one value.
func (f *frame) apply(name string, function func(ir.Value) ir.Value, v ir.Operand) ir.Operand {
	return f.b.Native(name, func(args []ir.Value) ir.Value { return function(args[0]) }, v)
}

func (s *symbol) signature() *cc.FunctionType { return s.declarator.Type().(*cc.FunctionType) }

func (s *symbol) parameters() []*cc.Parameter { return parametersOf(s.signature()) }

// parametersOf returns the parameters of a function, without (void).
func parametersOf(t *cc.FunctionType) []*cc.Parameter {
	parameters := t.Parameters()
	if len(parameters) == 1 && parameters[0].Type().Kind() == cc.Void {
		return nil
	}
	return parameters
}

// code returns the function that a symbol stands for: its body, or the ports in its place.
func (c *Program) code(s *symbol) *ir.Function {
	if s.code != nil {
		return s.code
	}
	if c.isExternal(s) {
		s.code = c.externalFor(s).code
	} else {
		s.code = &ir.Function{Name: s.String(), Parameters: len(s.parameters()), Lower: func(b *ir.Builder) { c.frame(b, s).function() }}
	}
	c.functions[s.code] = s
	return s.code
}

func (f *frame) function() {
	s := f.symbol
	switch {
	case s.refusal != nil:
		f.b.Return(f.fail(s.refusal))
		return
	case s.function == nil:
		f.b.Return(f.fail(f.unknownCall(s.String())))
		return
	}
	for i, parameter := range s.parameters() {
		if d := parameter.Declarator; d != nil {
			f.locals[d] = f.b.Allocate(d.Name(), f.layouts.of(d.Type().Decay()).slots, one)
			f.b.Store(f.locals[d], ir.Register(i))
		}
	}
	escaping := f.allocateLocals()
	f.end.block, f.result = f.b.NewBlock(), f.b.NewRegister()
	f.b.Set(f.result, ir.Tuple{})
	if result := s.signature().Result(); result.Kind() != cc.Void {
		why := diag.Errorf(f.source.name(s.declarator), "`%s` can end without returning a value", s).Hintf("Return a value on every path.")
		f.b.Set(f.result, unknownOf(f.layouts.of(result), why))
	}
	f.block(s.function.CompoundStatement)
	f.b.Enter(f.end.block)
	for _, d := range escaping {
		why := diag.Errorf(f.source.name(d), "`%s` can be used after its function has returned", d.Name()).Hintf("Make it static, or copy its value.")
		f.b.Store(f.locals[d], unknownOf(f.layouts.of(f.declaredType(d)), why))
	}
	f.b.Return(f.result)
}

// allocateLocals makes every local variable at the start of its function, since a jump may
// pass its declaration. It returns those to which a pointer can outlive the call.
func (f *frame) allocateLocals() (escaping []*cc.Declarator) {
	for n := range descendants(f.symbol.function.CompoundStatement) {
		if declaration, ok := n.node.(*cc.Declaration); ok {
			for d := range declaratorsOf(declaration) {
				if f.isLocal(d.Declarator) {
					f.locals[d.Declarator] = f.b.Allocate(d.Declarator.Name(), f.layouts.of(d.Declarator.Type()).slots, one)
					f.unset(d.Declarator)
				}
			}
		}
		if d := declaratorAt(n); f.locals[d] != nil && (d.AddressTaken() || f.layouts.of(f.declaredType(d)).aggregate) && !slices.Contains(escaping, d) {
			escaping = append(escaping, d)
		}
	}
	return escaping
}

func (f *frame) isLocal(d *cc.Declarator) bool {
	return !d.IsStatic() && f.resolve(f.symbol.unit, d) == nil
}

func (f *frame) unset(d *cc.Declarator) {
	why := diag.Errorf(f.source.name(d), "`%s` can be used before it is set", d.Name()).Hintf("Give it a value on every path.")
	f.b.Store(f.locals[d], unknownOf(f.layouts.of(d.Type()), why))
}

// unknownOf returns a value of a layout, none of whose cells is followed.
func unknownOf(l *layout, why *diag.Error) ir.Value {
	if l.aggregate {
		return unknowns(len(l.slots), why)
	}
	return ir.Unknown{Why: why}
}

func unknowns(count int, why *diag.Error) ir.Tuple {
	return slices.Repeat(ir.Tuple{ir.Unknown{Why: why}}, count)
}

func (f *frame) unknownCall(name string) *diag.Error {
	return f.errorf("the analysis cannot see what `%s` does", name).
		Hintf("Call a function of your own in its place: one with source is followed, and one without becomes an input or an output.")
}

var one = ir.Int{N: 1}

func integer[T int | int64](n T) ir.Int { return ir.Int{N: int64(n)} }

// ordinal names the parameter at an index, for one that has no name.
func ordinal(index int) string { return fmt.Sprint("arg", index+1) }
