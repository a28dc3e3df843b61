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

// errors stands in for errors.New and errors.Is.
func (g *Program) errors(name string, args []symex.Value) symex.Value {
	switch name {
	case "New":
		message, known := args[0].(symex.Text)
		if !known {
			message.S = ellipsis
		}
		return g.newError(message.S, nil)
	case "Is":
		if symex.IsNil(g.path.Known(args[1])) {
			return symex.Bool(symex.IsNil(g.path.Known(args[0])))
		}
		return symex.Bool(g.is(args[0], args[1]))
	}
	return nil
}

func (g *Program) newError(message string, wrapped symex.Tuple) symex.Value {
	identity := g.path.Allocate("", []symex.Slot{{}}, 1)
	return symex.Boxed{Tag: plainError, Parts: append(symex.Tuple{symex.Text{S: message}, identity}, wrapped...)}
}

// errorf stands in for fmt.Errorf.
func (g *Program) errorf(f formatting) symex.Value {
	message, _, varies := strings.Cut(f.format, "%")
	if varies || len(f.operands) > 0 {
		message += ellipsis
	}
	return g.newError(message, f.wrapped)
}

// is follows errors.Is for a target that is not nil. An operand of %w that is no error matches nothing.
func (g *Program) is(err, target symex.Value) bool {
	g.path.Tick()
	boxed, ok := g.path.Known(err).(symex.Boxed)
	dynamic, typed := boxed.Tag.(*layout)
	if !ok || typed && !types.Implements(dynamic.typ, errorType.Underlying().(*types.Interface)) {
		return false
	}
	if boxed.Tag == opaquePanic {
		g.path.Refuse("the analysis does not follow the value of this panic")
	}
	if (!typed || types.Comparable(dynamic.typ)) && g.path.Branch(g.equalCells(err, target, symex.Type{})) {
		return true
	}
	if !typed {
		return slices.ContainsFunc(boxed.Parts[2:], func(wrapped symex.Value) bool { return g.is(wrapped, target) })
	}
	if g.method(dynamic.typ, "Is") != nil {
		g.path.Refuse("the analysis does not follow errors.Is into the method Is of %s", dynamic.typ)
	}
	unwrap := g.method(dynamic.typ, "Unwrap")
	if unwrap == nil {
		return false
	}
	if signature := unwrap.Signature(); signature.Params().Len() > 0 || signature.Results().Len() != 1 || !types.Identical(signature.Results().At(0).Type(), errorType) {
		g.path.Refuse("the analysis does not follow errors.Is into the method Unwrap of %s", dynamic.typ)
	}
	g.path.Enter()
	found := g.is(g.invoke(err, unwrap, nil), target)
	g.path.Leave()
	return found
}

// errorText returns what the harness will make of an error result.
func (g *Program) errorText(err symex.Value) symex.Value {
	boxed, ok := err.(symex.Boxed)
	switch {
	case symex.IsNil(err):
		return symex.Text{S: noError, Label: "ok"}
	case !ok:
		return err
	case boxed.Tag == opaquePanic:
		g.path.Refuse("the analysis does not follow the value of this panic")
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
