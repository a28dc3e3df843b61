package c

import (
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
)

func argumentsOf(n *cc.PostfixExpression) []cc.ExpressionNode {
	var arguments []cc.ExpressionNode
	for list := n.ArgumentExpressionList; list != nil; list = list.ArgumentExpressionList {
		arguments = append(arguments, list.AssignmentExpression)
	}
	return arguments
}

// callee returns the function that a call in u names, or nil if it goes through a pointer.
func (c *Program) callee(u *unit, n *cc.PostfixExpression) *symbol {
	if d := declaratorAt(&nested{node: unbracket(n.PostfixExpression)}); d != nil {
		if s := c.resolve(u, d); s != nil && isFunction(s.declarator.Type()) {
			return s
		}
	}
	return nil
}

func (f *frame) call(n *cc.PostfixExpression) ir.Operand {
	callee, declared, arguments := f.callee(f.symbol.unit, n), signatureOf(n.PostfixExpression.Type()), argumentsOf(n)
	var function ir.Operand
	args := make([]ir.Operand, len(arguments))
	operands := []func(){func() { function = f.eval(n.PostfixExpression) }} // an argument may change the pointer through which the call goes
	for i, argument := range arguments {
		operands = append(operands, func() { args[i] = f.eval(argument) })
	}
	if callee != nil {
		function, operands = f.code(callee), operands[1:]
	}
	f.inAnyOrder(n, n.ArgumentExpressionList != nil && f.hasEffects(n.PostfixExpression, n.ArgumentExpressionList), operands...)
	f.at(n)
	failed := func(v ir.Operand) ir.Operand { return unknownOf(f.layouts.of(n.Type()), v.(ir.Unknown).Why) }
	mismatch := f.errorf("this function is declared here with other types than it is defined with").Hintf("Declare it in a header that both files include.")
	switch {
	case declared == nil:
		return failed(f.refuse("the analysis does not follow this call"))
	case callee == nil:
		function = f.apply("a function", func(v ir.Value) ir.Value {
			code, _ := v.(*ir.Function)
			if s := f.functions[code]; s != nil && (len(s.parameters()) != len(parametersOf(declared)) || !f.agrees(declared, s, arguments)) {
				return ir.Unknown{Why: mismatch}
			}
			return v
		}, function)
	case callee.refusal != nil:
		return failed(f.fail(callee.refusal))
	case f.isLibrary(callee):
		if result := f.library(strings.TrimPrefix(callee.String(), "__builtin_"), n, args); result != nil {
			return result
		}
		if callee.function == nil {
			return failed(f.fail(f.unknownCall(callee.String())))
		}
	case !f.agrees(declared, callee, arguments):
		return failed(f.fail(mismatch))
	default:
		declared = callee.signature()
	}
	parameters := parametersOf(declared)
	if len(args) > len(parameters) && !declared.IsVariadic() && (callee == nil || callee.function == nil) {
		return failed(f.fail(f.errorf("this function is given arguments that its declaration does not list").Hintf("Declare it with its parameters.")))
	}
	// A function of the program may pass these on to vprintf, with its last named argument as the format.
	if count := len(parameters); len(args) > count && count > 0 && (callee == nil || callee.function != nil) {
		f.checkFormat(args[count-1], arguments[count:])
	}
	for i, parameter := range parameters {
		args[i] = f.convert(args[i], f.typed(arguments[i]), f.declared(parameter.Type().Decay()))
	}
	return f.b.Call(function, args[:len(parameters)]...)
}

// agrees reports whether a call passes and expects the types that the definition of its function has.
func (f *frame) agrees(declared *cc.FunctionType, callee *symbol, arguments []cc.ExpressionNode) bool {
	if len(arguments) < len(callee.parameters()) {
		return false
	}
	same := func(a, b cc.Type) bool {
		return slices.EqualFunc(f.layouts.of(a.Decay()).slots, f.layouts.of(b.Decay()).slots, sameSlot)
	}
	ok := same(declared.Result(), callee.signature().Result()) || callee.signature().Result().Kind() == cc.Void || declared.Result().Kind() == cc.Void
	for i, parameter := range callee.parameters() {
		if i < len(parametersOf(declared)) {
			ok = ok && same(declared.Parameters()[i].Type(), parameter.Type())
			continue
		}
		// Without a prototype an argument is only promoted.
		passed, taken := f.promote(f.scalar(arguments[i])), f.promote(f.layouts.of(parameter.Type().Decay()).scalar)
		ok = ok && passed.Kind == taken.Kind && (passed.Kind == ir.Floating && taken.Bits == 64 || passed.Kind != ir.Floating && passed.Bits == taken.Bits)
	}
	return ok
}
