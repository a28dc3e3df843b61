package query

import (
	"iter"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A Field is a run of bits. Without a Width it is all the bits from Start up.
type Field struct{ Start, Width int }

// Fields yields the runs of ones in mask, in two's complement.
func Fields(mask exact.Rat) iter.Seq[Field] {
	bits := mask.Big().Num()
	return func(yield func(Field) bool) {
		start := 0
		for i := range bits.BitLen() + 1 {
			if bits.Bit(i) == 0 {
				if i > start && !yield(Field{start, i - start}) {
					return
				}
				start = i + 1
			}
		}
		if bits.Sign() < 0 {
			yield(Field{Start: start})
		}
	}
}

// WithConstant parts the two arguments of e into a constant number and the other, if one is constant.
func WithConstant(e *expr.Expr) (other *expr.Expr, n exact.Rat, ok bool) {
	for i, arg := range e.Args {
		if value, isConstant := arg.Constant(); isConstant && arg.Sort.IsNumber() {
			return e.Args[1-i].Bare(), value.Number(), true
		}
	}
	return nil, exact.Rat{}, false
}
