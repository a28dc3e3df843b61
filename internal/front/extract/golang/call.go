package golang

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/front/extract/symex"
	"sfsm/internal/logic/expr"
)

// prepare evaluates the operands of a call and returns what makes it.
func (f *frame) prepare(call *ssa.CallCommon) func() symex.Value {
	args, position := f.getAll(call.Args), f.position
	if builtin, ok := call.Value.(*ssa.Builtin); ok {
		return func() symex.Value { return f.builtin(builtin.Name(), args, call) }
	}
	target := f.get(call.Value)
	return func() symex.Value {
		f.position = position
		defer f.returnTo(position)
		if call.IsInvoke() {
			return f.invoke(target, call.Method, args)
		}
		return f.callValue(target, args)
	}
}

func (g *Program) callValue(target symex.Value, args []symex.Value) symex.Value {
	function, ok := g.path.Known(target).(symex.Boxed)
	if !ok {
		g.path.Crash("call of a nil function")
	}
	return g.call(function.Tag.(*ssa.Function), append(args, function.Parts...))
}

func (g *Program) returnTo(position token.Pos) { g.position = position }

func (g *Program) invoke(receiver symex.Value, method *types.Func, args []symex.Value) symex.Value {
	boxed, ok := g.path.Known(receiver).(symex.Boxed)
	if !ok {
		g.path.Crash("nil pointer dereference")
	}
	if boxed.Tag == opaquePanic {
		g.path.Refuse("the analysis does not follow the value of this panic")
	}
	if boxed.Tag == plainError {
		if message := boxed.Parts[0].(symex.Text); !strings.HasSuffix(message.S, ellipsis) {
			return symex.Text{S: message.S}
		}
		return g.unfollowed("fmt.Errorf")
	}
	function := g.ssa.LookupMethod(boxed.Tag.(*layout).typ, method.Pkg(), method.Name())
	return g.call(function, append([]symex.Value{boxed.Parts[0]}, args...))
}

func (g *Program) call(function *ssa.Function, args []symex.Value) symex.Value {
	if function.Synthetic == "package initializer" {
		return nil // each is run on its own
	}
	if g.starting {
		g.noteStartingCall(function, args)
	}
	if function.Blocks != nil && !isFromCgo(function.Name()) {
		return g.run(function, args)
	}
	if result := g.library(function, args); result != nil {
		return result
	}
	why := g.path.UnknownCall(function.String())
	if name, inC := strings.CutPrefix(function.Name(), "_Cfunc_"); inC {
		why = g.path.UnknownCall("C." + name)
	}
	if !g.starting {
		g.path.Fail(why)
	}
	g.inexact = true // the running program will show what the call has done
	return symex.Unknown{Why: why}
}

// isFromCgo reports whether cgo has declared a name, to reach a function or a variable in C.
func isFromCgo(name string) bool {
	return slices.ContainsFunc([]string{"_Cfunc_", "_C2func_", "_Cmacro_", "_Cvar_", "_Cfpvar_", "_Cgo_", "_cgo", "__cgo"}, func(start string) bool { return strings.HasPrefix(name, start) })
}

func (f *frame) builtin(name string, args []symex.Value, call *ssa.CallCommon) symex.Value {
	switch name {
	case "len", "cap":
		return f.length(args[0], call.Args[0].Type(), name == "cap")
	case "append":
		return f.append(args, call)
	case "copy":
		return f.copy(args, call)
	case "delete":
		f.update(args[0], args[1], nil, call.Args[0].Type())
	case "clear":
		f.clear(args[0], call.Args[0].Type())
	case "min", "max":
		op, t := map[string]expr.Op{"min": expr.OpMin, "max": expr.OpMax}[name], f.scalar(call.Args[0])
		if i := slices.IndexFunc(args, isNaN); i >= 0 {
			return args[i]
		}
		for _, arg := range args[1:] {
			args[0] = f.path.Extreme(op, args[0], arg, t)
		}
		return args[0]
	case "panic": // only if it is deferred
		f.raise(&panicking{value: args[0]}, "panic"+panicText(args[0]))
	case "recover":
		return f.recover()
	case "ssa:wrapnilchk":
		return f.path.Address(args[0], 0)
	case "print", "println":
	default:
		f.path.Refuse("the analysis does not follow `%s`", name)
	}
	return nil
}
