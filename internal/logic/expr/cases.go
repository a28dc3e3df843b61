package expr

import (
	"sfsm/internal/logic/exact"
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

// ByBits returns a & mask, where mask is a whole number that lies between -2^bits and 2^bits.
func ByBits(a, mask *Expr, bits int) *Expr {
	zero := Integer(0)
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
