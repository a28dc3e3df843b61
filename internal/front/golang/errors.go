package golang

import (
	"cmp"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/front/execute"
	"sfsm/internal/front/ir"
)

// The harness and the analysis agree on these texts for errors.
const (
	noError    = "\x00"
	typedError = "\x00type " // and the name of its type; for an error in a variable, also its message
	ellipsis   = "\x00..."   // ends the part of a message that is the same whatever the inputs are
)

const plainError = "*errors.errorString"

// sentinels has the names of the variables that hold errors.
type sentinels struct {
	byMessage map[string]string
	byAddress map[ir.Cell]ir.Text // those of the code's own types
}

// hasMessage reports whether an error is a pointer to its message, like those that errors.New and fmt.Errorf make.
func hasMessage(dynamic *layout) bool {
	return dynamic != nil && slices.Contains([]string{plainError, "*fmt.wrapError", "*fmt.wrapErrors"}, dynamic.typ.String())
}

// addressIn returns the pointer that an interface value holds, or nil.
func addressIn(v ir.Value) ir.Pointer {
	if dynamic := dynamicType(v); dynamic == nil || !isPointer(dynamic.typ) {
		return null
	}
	address, _ := v.(ir.Box).Parts[0].(ir.Pointer)
	return address
}

// plainMessage returns the message of an error that has one, as the initialisation has left it.
func plainMessage(err ir.Value) string {
	address := addressIn(err)
	if address.Object == nil || !hasMessage(dynamicType(err)) {
		return ""
	}
	message, _ := address.Object.Cells[address.Offset].(ir.Text)
	return message.S
}

// nameError notes the name of a variable if it holds an error. Exported names come first.
func (g *Program) nameError(global *ssa.Global) {
	t := pointee(global.Type())
	if !types.Implements(t, errorType.Underlying().(*types.Interface)) || !isPointer(t) && !types.IsInterface(t) {
		return
	}
	err := g.globals[global].Cells[0]
	if isPointer(t) {
		err = ir.Box{Tag: g.layouts.of(t).tag, Parts: ir.Tuple{err}}
	}
	address := addressIn(err)
	if message := plainMessage(err); message != "" && !token.IsExported(g.sentinels.byMessage[message]) {
		g.sentinels.byMessage[message] = global.Name()
	}
	if address.Object == nil || hasMessage(dynamicType(err)) || g.sentinels.byAddress[address.Cell].S != "" {
		return
	}
	method := g.ssa.LookupMethod(dynamicType(err).typ, nil, "Error")
	if g.newEffectSearch().isLoud(method) {
		return
	}
	result, _ := execute.Initialise(g.ctx, g.lowered(method), null, address) // without its message, it is known by its type
	if message, ok := result.(ir.Text); ok {
		g.sentinels.byAddress[address.Cell] = ir.Text{S: typedError + bareName(dynamicType(err).typ) + " " + message.S, Label: global.Name()}
	}
}

// errorMessage gives the argument of errors.New. Of a text that a step puts together, only the fixed start is kept.
func (f *frame) errorMessage(syntax ssa.Value, message ir.Operand) ir.Operand {
	start := syntax
	for {
		sum, ok := start.(*ssa.BinOp)
		if !ok {
			break
		}
		start = sum.X
	}
	fixed := constantText(start)
	if call, ok := start.(*ssa.Call); ok && call.Call.StaticCallee() != nil && call.Call.StaticCallee().String() == "fmt.Sprintf" {
		fixed, _, _ = strings.Cut(constantText(call.Call.Args[0]), "%")
	} else if start == syntax {
		return message
	}
	return f.Select(f.isStarting(), message, ir.Text{S: fixed + ellipsis})
}

// errorText gives what the harness will make of an error result.
func (e emitter) errorText(err ir.Operand) ir.Operand {
	return e.Call(e.Native("an error", func(args []ir.Value) ir.Value {
		dynamic := dynamicType(args[0])
		switch {
		case ir.IsNil(args[0]):
			return e.giving(ir.Text{S: noError, Label: "ok"})
		case dynamic == nil:
			return e.refusal(notFollowed("the value of this panic"), 0)
		case bareName(dynamic.typ) == "":
			return e.refusal(notFollowed("an error of the type "+dynamic.typ.String()), 0)
		}
		return e.helper(helperKey{operation: "error", subject: dynamic}, 0, args[0].(ir.Box).Parts, func(e emitter, _, parts []ir.Operand) ir.Operand {
			name := bareName(dynamic.typ)
			byType := ir.Text{S: typedError + name, Label: strings.TrimPrefix(name, "sfsm")}
			switch {
			case hasMessage(dynamic):
				return e.Native("the message of an error", e.labelMessage, e.Load(parts[0], ir.Scalar))
			case !isPointer(dynamic.typ):
				return byType
			}
			return e.Native("an error", func(args []ir.Value) ir.Value {
				return cmp.Or(e.sentinels.byAddress[args[0].(ir.Pointer).Cell], byType)
			}, parts[0])
		})
	}, err))
}

func (g *Program) labelMessage(args []ir.Value) ir.Value {
	message := textOf(args[0])
	return ir.Text{S: message, Label: cmp.Or(g.sentinels.byMessage[message], strings.Trim(strings.TrimSuffix(message, ellipsis), " :=(\"'"), "error")}
}

// wholeMessage returns the message of an error, unless only its start is known.
func wholeMessage(args []ir.Value) ir.Value {
	if strings.HasSuffix(textOf(args[0]), ellipsis) {
		return ir.Unknown{Why: notFollowed("the whole message of an error that a step puts together").Hintf("Return the error itself, or test it with errors.Is.")}
	}
	return args[0]
}

// assignError does the part of errors.As that needs reflection: it stores an error in a target if it has the type for that.
func (e emitter) assignError(target, err ir.Operand) ir.Operand {
	return e.Call(e.Native("errors.As", func(args []ir.Value) ir.Value {
		dynamic := dynamicType(args[0])
		if dynamic == nil || !isPointer(dynamic.typ) || !types.IsInterface(pointee(dynamic.typ)) && !types.Implements(pointee(dynamic.typ), errorType.Underlying().(*types.Interface)) {
			return e.refusal(notFollowed("errors.As with a target that is no pointer to an error"), 0)
		}
		wanted := e.layouts.of(pointee(dynamic.typ))
		return e.helper(helperKey{operation: "errors.As", subject: wanted}, 0, append(asserted(args[1], wanted), args[0].(ir.Box).Parts...), func(e emitter, _, parts []ir.Operand) ir.Operand {
			value, matches, address := parts[:len(wanted.slots)], parts[len(wanted.slots)], parts[len(wanted.slots)+1]
			e.If(matches, func() { e.Store(address, e.Pack(nil, value...)) })
			return matches
		})
	}, target, err))
}
