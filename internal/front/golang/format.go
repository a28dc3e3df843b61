package golang

import (
	"errors"
	"fmt"
	"go/types"
	"math"
	"regexp"
	"strings"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// These are the intrinsics of the stand-in for package fmt.

// A probe takes the place of an operand, so that package fmt itself says what a format means.
type probe struct {
	operand byte
	verbs   *[]byte
}

func (p probe) Error() string { return "" }

func (p probe) Format(state fmt.State, letter rune) {
	if letter == 'v' && state.Flag('#') || letter > math.MaxInt8 {
		letter = 0
	}
	*p.verbs = append(*p.verbs, p.operand, byte(letter))
}

// probeFormat returns each use of an operand as its index and its verb, and the indexes of those that are wrapped.
func probeFormat(format string, count int) (verbs, wrapped []byte) {
	probes := make([]any, min(count, math.MaxUint8))
	for i := range probes {
		probes[i] = probe{byte(i), &verbs}
	}
	err := fmt.Errorf(format, probes...)
	inner := []error{errors.Unwrap(err)}
	if several, ok := err.(interface{ Unwrap() []error }); ok {
		inner = several.Unwrap()
	}
	for _, err := range inner {
		if p, ok := err.(probe); ok {
			wrapped = append(wrapped, p.operand)
		}
	}
	return verbs, wrapped
}

func formatVerbs(args []ir.Value) ir.Value {
	verbs, _ := probeFormat(textOf(args[0]), intOf(args[1]))
	return ir.Text{S: string(verbs)}
}

func formatWrapped(args []ir.Value) ir.Value {
	_, wrapped := probeFormat(textOf(args[0]), intOf(args[1]))
	return ir.Text{S: string(wrapped)}
}

func fixedStart(args []ir.Value) ir.Value {
	message, _, varies := strings.Cut(textOf(args[0]), "%")
	if varies || intOf(args[1]) > 0 {
		message += ellipsis
	}
	return ir.Text{S: message}
}

// mustCall gives whether printing an operand calls an Error or String method that has effects. Any other way to an effect is refused.
func (e emitter) mustCall(operand, verb ir.Operand) ir.Operand {
	known := e.Select(e.inspect(operand, isUnknown), anyValue, operand)
	return e.Call(e.Native("printing", func(args []ir.Value) ir.Value {
		how, t := asNumber, anyType
		if strings.ContainsRune("vsxXq", rune(intOf(args[1]))) {
			how = asText
		}
		if dynamic := dynamicType(args[0]); dynamic != nil {
			t = dynamic.typ
		} else if box, _ := args[0].(ir.Box); box.Tag != anyValue.Tag {
			return e.giving(ir.Bool(false))
		}
		loud := e.loudMethod(t, how)
		if loud != nil && (how != asText || !e.printsItself(t)) {
			return e.refusal(e.calledBack(loud), 0)
		}
		return e.giving(ir.Bool(loud != nil))
	}, known, verb))
}

// anyValue stands for an interface value that is not known, which may be of any type.
var anyValue = ir.Box{Tag: &ir.Tag{Name: "any"}}

// printsItself reports whether package fmt makes a text of a value by its method Error or String.
func (g *Program) printsItself(t types.Type) bool {
	methods := g.ssa.MethodSets.MethodSet(t)
	givesText := func(name string) bool {
		method := methods.Lookup(nil, name)
		return method != nil && types.Identical(method.Type(), errorType.Underlying().(*types.Interface).Method(0).Type())
	}
	return methods.Lookup(nil, "Format") == nil && (givesText("Error") || givesText("String"))
}

func (g *Program) calledBack(function *ssa.Function) *diag.Error {
	return diag.Errorf(diag.Span{}, "the library may call `%s` here, which may change the state", function.RelString(g.main.Types)).
		Hintf("Call it yourself, and pass on its result.")
}

func unformatted() *diag.Error {
	return diag.Errorf(diag.Span{}, "the analysis follows fmt.Sprintf only for strings, flags and integers without methods, of which at most one varies").
		Hintf("Return the values, and format them outside the step function.")
}

var typeVerb = regexp.MustCompile(`%[^a-zA-Z%]*T`)

// sprintf gives the text of known operands.
func (e emitter) sprintf(format, operands ir.Operand) ir.Operand {
	boxes := e.layouts.of(anyType)
	return e.onSlice("sprintf", boxes, operands, func(e emitter, s slice, args []ir.Operand) ir.Operand {
		all := e.contents(s, boxes, s.length)
		for i := range s.length {
			args = append(args, e.Part(all, i, ir.Scalar))
		}
		// One operand may vary. Several would have too many cases together, and most such texts are only logged.
		varying := e.Native("fmt.Sprintf", soleVarying, args[1:]...)
		return e.Native("fmt.Sprintf", func(args []ir.Value) ir.Value {
			var operands []any
			for _, arg := range args[1 : len(args)-1] {
				if box, ok := arg.(ir.Box); ok && isVarying(box) {
					arg = ir.Box{Tag: box.Tag, Parts: args[len(args)-1:]}
				}
				operand, known := plainOperand(arg)
				if !known || typeVerb.MatchString(textOf(args[0])) {
					return ir.Unknown{Why: unformatted()}
				}
				operands = append(operands, operand)
			}
			// The text of a mistake has the type of its operand.
			if text := fmt.Sprintf(textOf(args[0]), operands...); !strings.Contains(text, "%!") {
				return ir.Text{S: text}
			}
			return ir.Unknown{Why: unformatted()}
		}, append(args, varying)...)
	}, format)
}

func isVarying(operand ir.Box) bool {
	return len(operand.Parts) == 1 && !isKnownScalar(operand.Parts[0])
}

// soleVarying returns what the one operand holds that is not known, or else nil.
func soleVarying(operands []ir.Value) ir.Value {
	var varying ir.Tuple
	for _, operand := range operands {
		if box, ok := operand.(ir.Box); ok && isVarying(box) {
			varying = append(varying, box.Parts[0])
		}
	}
	if len(varying) != 1 {
		return null
	}
	return varying[0]
}

// plainOperand returns a value that prints as an interface value does, if that is known and of a predeclared type.
func plainOperand(v ir.Value) (operand any, known bool) {
	dynamic := dynamicType(v)
	if dynamic == nil || dynamic.typ != dynamic.typ.Underlying() || dynamic.aggregate {
		return nil, false
	}
	switch part := v.(ir.Box).Parts[0].(type) {
	case ir.Text:
		return part.S, true
	case ir.Int:
		if dynamic.scalar.Kind == ir.Boolean {
			return part.N != 0, true
		}
		if dynamic.scalar.Signed {
			return part.N, true
		}
		return uint64(part.N), true
	}
	return nil, false
}
