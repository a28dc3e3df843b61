package golang

import (
	"fmt"
	"go/token"
	"unicode/utf8"

	"sfsm/internal/front/ir"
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
