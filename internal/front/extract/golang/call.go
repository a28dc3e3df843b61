package golang

import (
	"go/token"
	"go/types"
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
		function, ok := f.path.Known(target).(symex.Boxed)
		if !ok {
			f.path.Crash("call of a nil function")
		}
		return f.call(function.Tag.(*ssa.Function), append(args, function.Parts...))
	}
}

func (g *Program) returnTo(position token.Pos) { g.position = position }

func (g *Program) invoke(receiver symex.Value, method *types.Func, args []symex.Value) symex.Value {
	boxed, ok := g.path.Known(receiver).(symex.Boxed)
	if !ok {
		g.path.Crash("nil pointer dereference")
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
	switch {
	case function.Synthetic == "package initializer":
		return nil // each is run on its own
	case function.Blocks != nil:
		return g.run(function, args)
	}
	if result := g.library(function, args); result != nil {
		return result
	}
	why := g.path.UnknownCall(function.String())
	if !g.starting {
		g.path.Fail(why)
	}
	// Setting up a logger or a flag is harmless, as long as no step depends on it.
	for i, arg := range args {
		if address, ok := arg.(symex.Pointer); ok && !symex.IsNil(arg) && function.Signature.Recv() == nil && i < function.Signature.Params().Len() {
			if t := function.Signature.Params().At(i).Type(); isPointer(t) {
				g.store(address, symex.Unknown{Why: why}, pointee(t))
			}
		}
	}
	return symex.Unknown{Why: why}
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
		for _, arg := range args[1:] {
			args[0] = f.path.Extreme(op, args[0], arg, t)
		}
		return args[0]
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

func (f *frame) recover() symex.Value {
	if len(f.stack) < 2 || f.stack[len(f.stack)-2].crash == nil {
		return symex.Pointer{}
	}
	f.stack[len(f.stack)-2].crash = nil
	return symex.Boxed{Tag: f.layouts.of(types.Typ[types.UnsafePointer]), Parts: symex.Tuple{f.unfollowed("recover")}}
}
