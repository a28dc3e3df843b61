package term

import (
	"fmt"
	"math"
	"math/bits"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

// Each term knows which bits it may have set, so that masks which do nothing are
// dropped. anyBits stands for a number that may be negative, or large.
const anyBits = math.MaxUint64

func bitsOf(n exact.Rat) uint64 {
	if small, ok := n.Int64(); ok && small >= 0 {
		return uint64(small)
	}
	return anyBits
}

func bitsWithin(r interval.Interval) uint64 {
	if !r.IsBounded() || r.Low.Value.Sign() < 0 {
		return anyBits
	}
	return upTo(bitsOf(r.High.Value))
}

// upTo returns the bits of the numbers from 0 to n.
func upTo(n uint64) uint64 {
	if n >= 1<<62 {
		return anyBits
	}
	return 1<<bits.Len64(n) - 1
}

func possibleBits(op expr.Op, a, b *Term) uint64 {
	count, _ := b.Value.Int64()
	switch {
	case a.Real || b.Real:
	case op == expr.OpBitAnd:
		return a.mayHave & b.mayHave
	case op == expr.OpIf, op == expr.OpBitOr, op == OpXor, op == expr.OpMin, op == expr.OpMax:
		return a.mayHave | b.mayHave
	case op == expr.OpMod && b.IsConstant() && count > 0:
		return upTo(uint64(count - 1))
	case a.mayHave == anyBits:
	case op == expr.OpMul && a.mayHave == 1:
		return b.mayHave
	case op == expr.OpShiftRight:
		return a.mayHave >> count
	case op == expr.OpShiftLeft && int64(bits.Len64(a.mayHave))+count < 63:
		return a.mayHave << count
	case op == expr.OpAdd && b.mayHave != anyBits:
		return upTo(a.mayHave + b.mayHave)
	}
	return anyBits
}

// mask returns a constant that is best read bit by bit.
func (s *Store) mask(n exact.Rat) *Term {
	if n.Cmp(exact.Int(9)) <= 0 {
		return s.Number(n)
	}
	return s.Spelled(n, expr.Spelled(n, fmt.Sprintf("0x%X", n.Big().Num())))
}

func (s *Store) simplifiedBits(op expr.Op, a, b *Term) *Term {
	shifts := op == expr.OpShiftLeft || op == expr.OpShiftRight
	switch {
	case a.IsConstant() && !shifts:
		return s.Apply(op, b, a)
	case a.Same(b) && op == OpXor:
		return s.Int(0)
	case a.Same(b) && !shifts, b.is(0) && op != expr.OpBitAnd:
		return a
	case possibleBits(op, a, b) == 0:
		return s.Int(0)
	case op == OpXor && a.mayHave&b.mayHave == 0:
		return s.Apply(expr.OpBitOr, a, b)
	case op == OpXor && !b.IsConstant():
		return s.simplifiedTurn(a, b)
	case !b.IsConstant():
		return nil
	case a.Op == op && a.Args[1].IsConstant() && !shifts:
		return s.Apply(op, a.Args[0], s.mask(fold(op, a.Args[1].Value, b.Value)))
	case a.Op == op && shifts && a.Args[1].Value.Add(b.Value).Cmp(exact.Int(expr.MaxExponent)) <= 0:
		return s.Apply(op, a.Args[0], s.Number(a.Args[1].Value.Add(b.Value)))
	case op == expr.OpBitAnd:
		return s.simplifiedMask(a, b)
	}
	return nil
}

// simplifiedMask returns a simpler term for a & mask, where mask is constant, or nil.
func (s *Store) simplifiedMask(a, mask *Term) *Term {
	if mask.is(-1) {
		return a
	}
	if a.mayHave != anyBits {
		all := exact.Int(int64(a.mayHave))
		kept := all.And(mask.Value)
		switch {
		case kept.Equal(all):
			return a
		case mask.mayHave > upTo(a.mayHave): // as ~FLAG is, in the width of an int
			return s.Apply(expr.OpBitAnd, a, s.mask(kept))
		}
	}
	switch {
	case a.Op == expr.OpNeg && a.Args[0].mayHave == 1: // -(x & 1) has all bits or none
		return s.If(s.Compare(expr.OpNe, a.Args[0], s.Int(0), s.True), mask, s.Int(0))
	case bits.OnesCount64(mask.mayHave) == 1 && (a.isComplement() || a.joinsVariables()):
		return s.If(s.hasBit(a, mask), mask, s.Int(0))
	case a.Op == expr.OpMod && a.Args[1].IsConstant() && bits.OnesCount64(a.Args[1].mayHave) == 1 && mask.mayHave < a.Args[1].mayHave:
		return s.Apply(expr.OpBitAnd, a.Args[0], mask)
	case a.Op != expr.OpBitOr && a.Op != OpXor:
	case a.Args[1].mayHave&mask.mayHave == 0:
		return s.Apply(expr.OpBitAnd, a.Args[0], mask)
	case a.Args[0].mayHave&mask.mayHave == 0:
		return s.Apply(expr.OpBitAnd, a.Args[1], mask)
	case a.Op == expr.OpBitOr && a.Args[1].IsConstant() && a.Args[1].Value.And(mask.Value).Equal(mask.Value):
		return mask
	}
	return nil
}

// isComplement reports whether t is some x with its bits inverted: all of them, or all that x may have.
func (t *Term) isComplement() bool {
	if t.Op != expr.OpSub || !t.Args[0].IsConstant() {
		return false
	}
	ones := t.Args[0].mayHave
	return t.Args[0].is(-1) || ones != anyBits && ones == upTo(ones) && t.Args[1].mayHave <= ones
}

func (t *Term) joinsVariables() bool {
	return (t.Op == expr.OpBitAnd || t.Op == expr.OpBitOr || t.Op == OpXor) && !t.Args[1].IsConstant()
}

// hasBit returns the condition that t has the one bit of a mask, as tests of that bit in its operands.
func (s *Store) hasBit(t, mask *Term) *Cond {
	has := func(operand *Term) *Cond {
		return s.Compare(expr.OpNe, s.Apply(expr.OpBitAnd, operand, mask), s.Int(0), s.True)
	}
	a, b := has(t.Args[0]), has(t.Args[1])
	switch t.Op {
	case expr.OpBitAnd:
		return s.And(a, b)
	case expr.OpBitOr:
		return s.Or(a, b)
	case OpXor:
		return s.Or(s.Without(a, b), s.Without(b, a))
	}
	return s.Without(a, b) // a complement
}

// widthOf returns the least power of two such that r lies from its negative up to just below it.
func widthOf(r interval.Interval) int {
	magnitude := exact.Max(r.Low.Value.Neg().Sub(exact.Int(1)), r.High.Value)
	return magnitude.Big().Num().BitLen()
}

// bitRange encloses the results of &, | or xor.
func bitRange(op expr.Op, a, b interval.Interval) interval.Interval {
	both := a.Hull(b)
	r := interval.All()
	if both.IsBounded() {
		limit := exact.PowerOfTwo(widthOf(both))
		r = interval.Closed(limit.Neg(), limit.Sub(exact.Int(1)))
	}
	natural := interval.Interval{High: interval.Bound{Infinite: true}}
	switch {
	case op == expr.OpBitAnd:
		for _, side := range []interval.Interval{a, b} {
			if side.Sign() > 0 {
				r = r.Intersect(interval.Interval{High: side.High})
			}
		}
	case both.Sign() > 0 && op == expr.OpBitOr:
		r = r.Intersect(interval.Interval{Low: a.Intersect(b).Low, High: a.Plus(b).High})
	case both.Sign() > 0:
		r = r.Intersect(natural)
	}
	return r
}
