package golang

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/front/ir"
	"sfsm/internal/logic/exact"
)

// Native code is also run for cases that an earlier check has ruled out, so it must bear any index.

func (e emitter) textLength(text ir.Operand) ir.Operand {
	return e.Native("len", func(args []ir.Value) ir.Value { return integer(len(textOf(args[0]))) }, text)
}

func (e emitter) byteAt(text, index ir.Operand) ir.Operand {
	e.checkWithin(index, e.Binary(token.SUB, e.textLength(text), integer(1), ir.Index), badIndex)
	return e.Native("an index into a string", func(args []ir.Value) ir.Value {
		if s, i := textOf(args[0]), intOf(args[1]); 0 <= i && i < len(s) {
			return integer(int(s[i]))
		}
		return integer(0)
	}, text, index)
}

func (e emitter) substring(text, low, high ir.Operand, hasHigh bool) ir.Operand {
	length := e.textLength(text)
	if !hasHigh {
		high = length
	}
	e.checkWithin(high, length, badBounds)
	e.checkWithin(low, high, badBounds)
	return e.Native("a part of a string", func(args []ir.Value) ir.Value {
		if s, low, high := textOf(args[0]), intOf(args[1]), intOf(args[2]); 0 <= low && low <= high && high <= len(s) {
			return ir.Text{S: s[low:high]}
		}
		return ir.Text{}
	}, text, low, high)
}

func runeToText(args []ir.Value) ir.Value {
	n := args[0].(ir.Int).N
	if n < 0 || n > utf8.MaxRune {
		n = utf8.RuneError
	}
	return ir.Text{S: string(rune(n))}
}

// textToSlice gives the bytes or the runes of a string.
func (e emitter) textToSlice(text ir.Operand, element *layout) ir.Operand {
	return e.Call(e.Native("a conversion of a string", func(args []ir.Value) ir.Value {
		var cells ir.Tuple
		if element.scalar.Bits == 8 {
			for _, b := range []byte(textOf(args[0])) {
				cells = append(cells, integer(int(b)))
			}
		} else {
			for _, r := range textOf(args[0]) {
				cells = append(cells, integer(int(r)))
			}
		}
		return e.helper(helperKey{"from string", element, fmt.Sprint(len(cells))}, 0, cells, func(e emitter, _, cells []ir.Operand) ir.Operand {
			return e.grow(element, len(cells), e.Pack(nil, cells...))
		})
	}, text))
}

// sliceToText gives the string of some bytes or runes.
func (e emitter) sliceToText(v ir.Operand, element *layout) ir.Operand {
	return e.onSlice("to string", element, v, func(e emitter, s slice, _ []ir.Operand) ir.Operand {
		all, cells := e.contents(s, element, s.length), make([]ir.Operand, s.length)
		for i := range cells {
			cells[i] = e.Part(all, i, ir.Scalar)
		}
		// With two bytes that vary, there would be too many cases.
		varying := e.Native("", func(args []ir.Value) ir.Value {
			return integer(len(slices.DeleteFunc(slices.Clone(args[0].(ir.Box).Parts), isKnownScalar)))
		}, e.bundle(element, all))
		e.If(e.less(integer(1), varying), func() {
			e.Return(e.unknown(e.layouts.of(types.Typ[types.String]), notFollowed("a string that is made of several bytes that vary").
				Hintf("Compare it with constants where it is made, as in `switch string(line)`, or use package bytes.")))
		})
		return e.Native("a conversion to a string", func(cells []ir.Value) ir.Value {
			var text []byte
			for _, cell := range cells {
				if element.scalar.Bits == 8 {
					text = append(text, byte(intOf(cell)))
				} else {
					text = utf8.AppendRune(text, rune(intOf(cell)))
				}
			}
			return ir.Text{S: string(text)}
		}, cells...)
	})
}

// comparedTexts returns the constants that a string is compared with, or nil if it is used in another way.
func comparedTexts(text ssa.Value) (constants []string) {
	for _, user := range *text.Referrers() {
		comparison, ok := user.(*ssa.BinOp)
		if !ok || comparison.Op != token.EQL && comparison.Op != token.NEQ {
			return nil
		}
		other := comparison.Y
		if other == text {
			other = comparison.X
		}
		if _, constant := other.(*ssa.Const); !constant {
			return nil
		}
		constants = append(constants, constantText(other))
	}
	return constants
}

// matchBytes gives that one of the constants which some bytes spell, or else a string that is none of them.
func (e emitter) matchBytes(v ir.Operand, constants []string) ir.Operand {
	element := e.layouts.of(byteType)
	return e.onSlice(fmt.Sprintf("match %q", constants), element, v, func(e emitter, s slice, _ []ir.Operand) ir.Operand {
		all := e.contents(s, element, s.length)
		var text ir.Operand = ir.Text{S: strings.Join(constants, "") + "."}
		for _, constant := range constants {
			equal := ir.Operand(ir.Bool(len(constant) == s.length))
			for i := 0; i < s.length && len(constant) == s.length; i++ {
				b := ir.Int{N: int64(constant[i]), Source: ir.Literal(exact.Int(int64(constant[i])), "'")}
				equal = e.Binary(token.AND, equal, e.Compare(token.EQL, e.Part(all, i, ir.Scalar), b, element.scalar), ir.Flag)
			}
			text = e.Select(equal, ir.Text{S: constant}, text)
		}
		return text
	})
}

// nextRune gives whether there is a rune at a position, that position and the rune, and moves the position on.
func (e emitter) nextRune(text ir.Operand, position ir.Register) ir.Operand {
	const cells = 3
	found := e.Native("a loop over a string", func(args []ir.Value) ir.Value {
		s := textOf(args[0])
		at := min(intOf(args[1]), len(s))
		r, size := utf8.DecodeRuneInString(s[at:])
		return ir.Tuple{ir.Bool(size > 0), integer(at), integer(int(r)), integer(at + size)}
	}, text, position)
	e.Set(position, e.Part(found, cells, ir.Scalar))
	return e.Part(found, 0, cells)
}
