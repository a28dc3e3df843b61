package golang

import (
	"go/types"
	"slices"
	"strings"

	"sfsm/internal/front/extract/symex"
)

var errorType = types.Universe.Lookup("error").Type()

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
