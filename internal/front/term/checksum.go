package term

import (
	"math/bits"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// Each turn of a CRC shifts, and then adds its polynomial if one bit is set. As a choice, that doubles the cases
// with every turn. As the xor with a term that is not split, it stays one term, whose bits bitwise.go can write.

// XorOfBits returns the xor of those parts for which index has a bit, the first being the lowest.
func (s *Store) XorOfBits(index *Term, parts []int64) *Term {
	sum := s.Int(0)
	for place, part := range parts {
		bit := s.Apply(expr.OpBitAnd, s.Apply(expr.OpShiftRight, index, s.Int(int64(place))), s.Int(1))
		sum = s.Apply(OpXor, sum, s.Apply(expr.OpMul, bit, s.mask(exact.Int(part))))
	}
	return sum
}

// checksumTurn returns the choice t as one xor, if it is the turn of a CRC where a condition holds. Otherwise it returns t.
func (s *Store) checksumTurn(t *Term, given *Cond) *Term {
	a, b, when := t.Args[0], t.Args[1], t.When
	// Where the code has an `else`, the other branch is the latest choice before this one.
	if !addsPolynomial(a) && !addsPolynomial(b) && (b.Op != expr.OpIf || !addsPolynomial(b.Args[0])) {
		return t
	}
	b = s.Prune(b, s.Without(given, when))
	if !addsPolynomial(a) {
		a, b, when = b, a, s.Not(when)
	}
	with, without := a, b
	for isCut(with) && with.Op == without.Op && with.Args[1].Same(without.Args[1]) {
		with, without = with.Args[0], without.Args[0]
	}
	if !addsPolynomial(a) || with.Op != OpXor || !with.Args[0].Same(without) {
		return t
	}
	// Cutting both down to a type cuts their difference down too.
	var cut func(t *Term) *Term
	cut = func(t *Term) *Term {
		if t == with {
			return with.Args[1]
		}
		return s.Apply(t.Op, cut(t.Args[0]), t.Args[1])
	}
	return s.Apply(OpXor, b, s.unsplit(s.Restrict(when, given), cut(a)))
}

// isCut reports whether t keeps some bits of its first argument, and clears the others.
func isCut(t *Term) bool {
	return t.Op == expr.OpBitAnd && t.Args[1].IsConstant() || t.Op == expr.OpMod && t.Args[1].IsConstant() && bits.OnesCount64(t.Args[1].mayHave) == 1
}

func uncut(t *Term) *Term {
	for isCut(t) {
		t = t.Args[0]
	}
	return t
}

// addsPolynomial reports whether t is the xor of a shifted term and a constant of several bits.
func addsPolynomial(t *Term) bool {
	t = uncut(t)
	return t.Op == OpXor && isShifted(t.Args[0]) && isPolynomial(t.Args[1])
}

func isShifted(t *Term) bool {
	op := uncut(t).Op
	return op == expr.OpShiftLeft || op == expr.OpShiftRight
}

func isPolynomial(t *Term) bool {
	return t.IsConstant() && t.mayHave != anyBits && bits.OnesCount64(t.mayHave) > 1
}

// unsplit returns a constant where a condition holds, and 0 elsewhere, as a term of one case.
func (s *Store) unsplit(when *Cond, constant *Term) *Term {
	if when.on == nil {
		return s.If(when, constant, s.Int(0))
	}
	key := termKey{op: expr.OpIf, a: constant.id, when: when} // no term has the id 0
	if s.terms[key] == nil {
		s.terms[key] = &Term{Op: expr.OpIf, Args: []*Term{constant, s.Int(0)}, When: when, id: s.newID(), mayHave: constant.mayHave}
	}
	return s.terms[key]
}

// simplifiedTurn returns a ^ b as one case, if it is a shifted term and `odd ? POLYNOMIAL : 0`. Otherwise it returns nil.
func (s *Store) simplifiedTurn(a, b *Term) *Term {
	switch {
	case !isShifted(a) || b.Op != expr.OpIf || !b.hasIf:
	case isPolynomial(b.Args[0]) && b.Args[1].is(0):
		return s.Apply(OpXor, a, s.unsplit(b.When, b.Args[0]))
	case isPolynomial(b.Args[1]) && b.Args[0].is(0):
		return s.Apply(OpXor, a, s.unsplit(s.Not(b.When), b.Args[1]))
	}
	return nil
}
