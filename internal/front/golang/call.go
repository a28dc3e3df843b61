package golang

import (
	"go/constant"
	"go/token"
	"go/types"
	"strings"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/front/ir"
)

// closureTag returns the tag of the closures of a function.
func (g *Program) closureTag(function *ssa.Function) *ir.Tag {
	return g.tag(tagKey{meaning: function}, func() *ir.Tag {
		tag := &ir.Tag{Name: strings.TrimSuffix(function.Name(), "$bound"), Function: g.lowered(function), Meaning: function}
		for _, captured := range function.FreeVars {
			tag.Slots = ir.Nest(tag.Slots, g.layouts.of(captured.Type()).slots, "."+captured.Name())
		}
		return tag
	})
}

// passedPanic gives the panic that a callee may recover from. Only the wrapper of a method passes one on.
func (f *frame) passedPanic() ir.Operand {
	if origin := f.function.Synthetic; strings.Contains(origin, "wrapper") || strings.HasPrefix(origin, "thunk") {
		return recoverable
	}
	return null
}

// call makes a call whose operands have been evaluated.
func (f *frame) call(call *ssa.CallCommon, target ir.Operand, args []ir.Operand, panicking ir.Operand) ir.Operand {
	if builtin, ok := call.Value.(*ssa.Builtin); ok {
		return f.builtin(builtin.Name(), call, args)
	}
	if call.IsInvoke() && call.Method.Pkg() != nil && call.Method.Pkg().Path() == "reflect" {
		return f.askType(call.Method)
	}
	if call.IsInvoke() {
		target = f.boundMethod(target, call.Method)
	}
	if callee := call.StaticCallee(); callee != nil {
		switch pkg, name := libraryName(callee); {
		case callee.Synthetic == "package initializer":
			return null // each is run on its own
		case pkg == "errors" && name == "New":
			args = []ir.Operand{f.errorMessage(call.Args[0], args[0])}
		case name == "sfsmFatal" && pkg == "sync":
			f.Crash(constantText(call.Args[0]), true, nil)
		case name == "sfsmRefuse" && pkg == "fmt":
			f.Refuse(notFollowed(constantText(call.Args[0])))
		}
	}
	return f.Call(target, append([]ir.Operand{panicking}, args...)...)
}

// constantText returns a string if it is a constant, and otherwise nothing.
func constantText(v ssa.Value) string {
	if c, ok := v.(*ssa.Const); ok && c.Value != nil && c.Value.Kind() == constant.String {
		return constant.StringVal(c.Value)
	}
	return ""
}

// boundMethod gives the method of an interface value as a closure over its receiver.
func (e emitter) boundMethod(receiver ir.Operand, method *types.Func) ir.Operand {
	arguments := 1 + method.Signature().Params().Len()
	return e.Native("a call of "+method.Name(), func(args []ir.Value) ir.Value {
		dynamic := dynamicType(args[0])
		switch {
		case ir.IsNil(args[0]):
			return null
		case dynamic == nil:
			return ir.Unknown{Why: notFollowed("the value of this panic")}
		case e.ssa.MethodSets.MethodSet(dynamic.typ).Lookup(method.Pkg(), method.Name()) == nil:
			return null // a type assertion has kept this case from here
		}
		return e.helper(helperKey{method.Id(), dynamic, "method"}, arguments, args[0].(ir.Box).Parts, func(e emitter, args, parts []ir.Operand) ir.Operand {
			function := e.lowered(e.ssa.LookupMethod(dynamic.typ, method.Pkg(), method.Name()))
			return e.Call(function, append([]ir.Operand{args[0], e.assemble(dynamic, parts)}, args[1:]...)...)
		})
	}, receiver)
}

func (f *frame) builtin(name string, call *ssa.CallCommon, args []ir.Operand) ir.Operand {
	switch name {
	case "len", "cap":
		return f.length(args[0], call.Args[0].Type(), name == "cap")
	case "append":
		return f.append(call, args)
	case "copy":
		return f.copy(call, args)
	case "delete":
		f.changeEntry(args[0], args[1], nil, call.Args[0].Type())
	case "clear":
		f.clear(args[0], call.Args[0].Type())
	case "close":
		f.close(args[0])
	case "min", "max":
		return f.extreme(name, args, f.scalar(call.Args[0]))
	case "panic": // only if it is deferred
		f.raise(call.Args[0], args[0])
	case "recover":
		return f.recover()
	case "ssa:wrapnilchk":
		f.Narrow(args[0], 0)
		return args[0]
	case "ssa:deferstack", "print", "println":
	case "String":
		return f.sliceToText(f.newSlice(args[0], f.asIndex(call.Args[1]), f.asIndex(call.Args[1]), false), f.layouts.of(byteType))
	case "SliceData":
		return f.Native("unsafe.SliceData", func(args []ir.Value) ir.Value { return firstOf(args[0]) }, args[0])
	default:
		f.Refuse(notFollowed("`" + name + "`"))
	}
	return null
}

// extreme gives the min or the max of its arguments, which is NaN if one of them is.
func (e emitter) extreme(name string, args []ir.Operand, t ir.Type) ir.Operand {
	result := args[0]
	for _, arg := range args[1:] {
		switch t.Kind {
		case ir.Textual:
			result = e.Select(e.Compare(map[string]token.Token{"min": token.LSS, "max": token.GTR}[name], arg, result, t), arg, result)
		case ir.Floating:
			result = e.Select(e.isNaN(result, t), result, e.Select(e.isNaN(arg, t), arg, e.Math("f"+name, t, result, arg)))
		default:
			result = e.Math("f"+name, t, result, arg)
		}
	}
	return result
}

func (e emitter) isNaN(x ir.Operand, t ir.Type) ir.Operand {
	return e.Compare(token.NEQ, e.Math("isnan", t, x), ir.Float{}, t)
}
