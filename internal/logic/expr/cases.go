package expr

import (
	"strings"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/interval"
)

// The solver needs a constant for each exponent, shift and mask. Where a model has
// a variable there, the operation is written out as an `if` with a case for each value.

// Undefined is a whole number that has no value.
var Undefined = New(OpDiv, Integer(1), Integer(0))

// ByCases returns what result gives for the value of n, a whole number from first to last. It is undefined elsewhere.
func ByCases(n *Expr, first, last int64, result func(value *Expr) *Expr) *Expr {
	e := Undefined
	for value := last; value >= first; value-- {
		e = New(OpIf, New(OpEq, n, Integer(value)), result(Integer(value)), e)
	}
	return e
}

// Bitwise returns a & b or a | b for whole numbers in the given ranges, of which one is bounded.
func Bitwise(op Op, a, b *Expr, rangeA, rangeB interval.Interval) *Expr {
	result := common(a, b, rangeA, rangeB)
	if op == OpBitOr {
		result = New(OpSub, New(OpAdd, a, b), result)
	}
	return WrittenOut(textOf(op, a, b), result)
}

// Xor is like Bitwise for the bits that just one of a and b has.
func Xor(a, b *Expr, rangeA, rangeB interval.Interval) *Expr {
	result := New(OpSub, New(OpAdd, a, b), New(OpMul, Integer(2), common(a, b, rangeA, rangeB)))
	if result.constant {
		return Literal(result.value)
	}
	return WrittenOut("xor"+strings.TrimPrefix(textOf(OpMin, a, b), "min"), result)
}

// textOf writes a op b, unless that is too large for any model.
func textOf(op Op, a, b *Expr) string {
	const largest = 100_000
	if e := New(op, a, b); e.Size() <= largest {
		return e.String()
	}
	return "..."
}

// common returns a & b, by the bits of the one that has fewer.
func common(a, b *Expr, rangeA, rangeB interval.Interval) *Expr {
	switch {
	case a.constant || b.constant:
		return New(OpBitAnd, a, b)
	case !rangeB.IsBounded() || rangeA.IsBounded() && rangeA.Abs().High.Value.Cmp(rangeB.Abs().High.Value) < 0:
		return byBits(b, a, rangeA)
	}
	return byBits(a, b, rangeB)
}

// byBits returns a & mask, where mask lies in a bounded range.
func byBits(a, mask *Expr, within interval.Interval) *Expr {
	zero, bits := Integer(0), within.Abs().High.Value.Big().Num().BitLen()
	sum := New(OpIf, New(OpLt, mask, zero), New(OpBitAnd, a, Number(exact.PowerOfTwo(bits).Neg())), zero)
	for i := range bits {
		bit := Number(exact.PowerOfTwo(i))
		sum = New(OpAdd, sum, New(OpIf, New(OpNe, New(OpBitAnd, mask, bit), zero), New(OpBitAnd, a, bit), zero))
	}
	return sum
}

// WrittenOut returns cases under the text that they stand for, which is no name.
func WrittenOut(text string, cases *Expr) *Expr { return Named("("+text+")", cases) }

// IsWrittenOut reports whether e comes from WrittenOut.
func (e *Expr) IsWrittenOut() bool { return e.Op == OpNamed && e.Text[0] == '(' }

// ChooseCases returns e with the case that applies at p wherever WrittenOut has listed several.
func (e *Expr) ChooseCases(p Point) *Expr {
	if !e.IsWrittenOut() {
		return e.mapArgs(func(arg *Expr) *Expr { return arg.ChooseCases(p) })
	}
	chosen := e.Args[0]
	for chosen.Op == OpIf && chosen.branch(p) != nil {
		chosen = chosen.branch(p)
	}
	if chosen.Op == OpDiv && chosen.Eval(p).Defined() { // which only says that a quotient is whole
		return Literal(chosen.Eval(p))
	}
	return chosen.ChooseCases(p)
}

// Range encloses the results of an arithmetic operator on numbers in a and b. One that takes a single
// argument gets it twice. Of an exponent or a shift, b holds the one value.
func (op Op) Range(a, b interval.Interval) interval.Interval {
	e := Expr{Op: op}
	if op == OpPow || op == OpShiftLeft || op == OpShiftRight {
		e.Args = []*Expr{nil, {value: NumberValue(b.Low.Value)}}
	}
	return e.rangeFrom([]interval.Interval{a, b})
}
