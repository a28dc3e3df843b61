package golang

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/extract/symex"
	"sfsm/internal/symbolic/expr"
)

var errorType = types.Universe.Lookup("error").Type()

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

func (g *Program) unfollowed(name string) symex.Value {
	return symex.Unknown{Why: g.path.UnknownCall(name)}
}

// library stands in for the functions without source whose effect is known. For others it returns nil.
func (g *Program) library(function *ssa.Function, args []symex.Value) symex.Value {
	object := function.Object()
	if object == nil || object.Pkg() == nil {
		return nil
	}
	pkg, name, unknown := object.Pkg().Path(), object.Name(), g.unfollowed(function.String())
	switch {
	case pkg == "errors" && name == "New", pkg == "fmt" && name == "Errorf":
		return g.newError(args)
	case pkg == "errors" && name == "Is":
		return symex.Bool(g.is(args[0], args[1]))
	case pkg == "os" && name == "Exit", isLogging(pkg) && (strings.HasPrefix(name, "Fatal") || strings.HasPrefix(name, "Panic")):
		g.path.Crash("%s.%s ends the program", object.Pkg().Name(), name)
	case pkg == "sync" && strings.HasSuffix(strings.ToLower(name), "lock") && !strings.HasPrefix(name, "Try"):
		return symex.Tuple{}
	case pkg == "sync/atomic":
		return g.atomic(function, args)
	case pkg == "math":
		if result := g.math(name, args); result != nil {
			return result
		}
		return unknown
	case pkg == "fmt" && strings.HasPrefix(name, "Fprint"):
		if writer, ok := args[0].(symex.Boxed); ok && writer.Tag.String() == "*os.File" {
			return unknown
		}
	case pkg == "fmt" && (strings.HasPrefix(name, "Print") || strings.HasPrefix(name, "Sprint")), isLogging(pkg):
		return unknown
	case slices.Contains([]string{"time", "strings", "strconv", "unicode", "unicode/utf8", "math/bits", "math/rand", "math/rand/v2"}, pkg):
		// These cannot change the state unless they are handed a reference. If their result matters, the analysis stops.
		if name != "Sleep" && !slices.ContainsFunc(args, isReference) {
			return unknown
		}
	}
	return nil
}

func isReference(v symex.Value) bool {
	switch v.(type) {
	case symex.Pointer, symex.Boxed:
		return true
	}
	return false
}

func isLogging(pkg string) bool {
	return slices.Contains([]string{"log", "slog", "glog", "klog", "logrus", "zerolog", "zap"}, pkg[strings.LastIndexByte(pkg, '/')+1:])
}

func (g *Program) math(name string, args []symex.Value) symex.Value {
	t := symex.Type{Kind: symex.Floating, Bits: 64}
	switch name = strings.ToLower(name); name {
	case "abs", "min", "max", "mod":
		name = "f" + name
	case "isnan":
		return g.path.Compare(expr.OpNe, g.path.Math(name, args, t), symex.Float{}, t)
	}
	return g.path.Math(name, args, t)
}

// atomic stands in for the methods of atomic.Int32 and its like, whose value is their last cell.
func (g *Program) atomic(function *ssa.Function, args []symex.Value) symex.Value {
	if function.Signature.Recv() == nil {
		return nil
	}
	slots := g.layouts.of(pointee(function.Signature.Recv().Type())).slots
	cell, t := g.path.Address(args[0], len(slots)).Plus(len(slots)-1), slots[len(slots)-1].Type
	old := g.path.Load(cell)
	switch name := function.Name(); {
	case t.Kind != symex.Integer:
		return nil
	case name == "Load":
		return old
	case name == "Store", name == "Swap":
		g.path.Store(cell, args[1])
		return old
	case name == "Add":
		g.path.Store(cell, g.path.Binary(token.ADD, old, args[1], t))
		return g.path.Load(cell)
	}
	return nil
}

// ellipsis ends the part of an error's message that is the same whatever the inputs are.
const ellipsis = "..."

// newError stands in for errors.New and fmt.Errorf.
func (g *Program) newError(args []symex.Value) symex.Value {
	message, _ := args[0].(symex.Text)
	parts := symex.Tuple{nil, g.path.Allocate("", []symex.Slot{{}}, 1)}
	if _, known := args[0].(symex.Text); !known {
		message.S = ellipsis
	} else if start, _, varies := strings.Cut(message.S, "%"); varies && len(args) > 1 {
		if strings.Contains(message.S, "%w") {
			operands := g.sliceOf(args[1], types.NewSlice(errorType))
			parts = append(parts, g.contents(operands, g.layouts.of(errorType))...)
		}
		message.S = start + ellipsis
	}
	parts[0] = symex.Text{S: message.S}
	return symex.Boxed{Tag: plainError, Parts: parts}
}

// is stands in for errors.Is.
func (g *Program) is(err, target symex.Value) bool {
	if g.path.Branch(g.equalCells(err, target, symex.Type{})) {
		return true
	}
	boxed, _ := g.path.Known(err).(symex.Boxed)
	if dynamic, ok := boxed.Tag.(*layout); ok {
		methods := g.ssa.MethodSets.MethodSet(dynamic.typ)
		if methods.Lookup(nil, "Is") != nil || methods.Lookup(nil, "Unwrap") != nil {
			g.path.Refuse("the analysis does not follow errors.Is into the methods of %s", dynamic.typ)
		}
	}
	return boxed.Tag == plainError && slices.ContainsFunc(boxed.Parts[2:], func(wrapped symex.Value) bool {
		inner, _ := wrapped.(symex.Boxed)
		dynamic, typed := inner.Tag.(*layout)
		return (inner.Tag == plainError || typed && types.Implements(dynamic.typ, errorType.Underlying().(*types.Interface))) && g.is(wrapped, target)
	})
}

// errorText returns what the harness will make of an error result.
func (g *Program) errorText(err symex.Value) symex.Value {
	boxed, ok := err.(symex.Boxed)
	switch {
	case symex.IsNil(err):
		return symex.Text{S: noError, Label: "ok"}
	case !ok:
		return err
	case boxed.Tag != plainError:
		dynamic := pointee(boxed.Tag.(*layout).typ)
		if named, ok := types.Unalias(dynamic).(*types.Named); ok {
			return symex.Text{S: typedError + named.Obj().Name(), Label: named.Obj().Name()}
		}
		g.path.Refuse("the analysis does not follow an error of the type %s", dynamic)
	}
	message := boxed.Parts[0].(symex.Text).S
	if name := g.sentinels[message]; name != "" {
		return symex.Text{S: message, Label: name}
	}
	if label := strings.Trim(strings.TrimSuffix(message, ellipsis), " :=(\"'"); label != "" {
		return symex.Text{S: message, Label: label}
	}
	return symex.Text{S: message, Label: "error"}
}

// The harness and the analysis agree on these texts for errors that are not known by their message.
const (
	noError    = "\x00"
	typedError = "\x00type "
)
