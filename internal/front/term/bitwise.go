package term

import (
	"math/bits"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// An expression writes &, | and xor of two variables with a copy of one for each bit of the other. So a
// CRC, or the `and` of eight samples, grows by that factor at each level. Bit by bit, it stays small.

// leastByBits is the size from which that is tried. Below it, the operators read better.
const leastByBits = 400

// A parity is one bit: whether a sum is odd.
type parity struct {
	addends []*expr.Expr // no two alike, since those cancel
	flipped bool
}

func (a parity) xor(b parity) parity {
	sum := parity{slices.Clone(a.addends), a.flipped != b.flipped}
	for _, addend := range b.addends {
		if i := slices.IndexFunc(sum.addends, func(e *expr.Expr) bool { return e.Key() == addend.Key() }); i >= 0 {
			sum.addends = slices.Delete(sum.addends, i, i+1)
		} else {
			sum.addends = append(sum.addends, addend)
		}
	}
	return sum
}

func (a parity) not() parity { return parity{a.addends, !a.flipped} }

func (a parity) and(b parity) parity {
	switch {
	case len(a.addends) == 0 && a.flipped, len(b.addends) == 0 && !b.flipped:
		return b
	case len(a.addends) == 0, len(b.addends) == 0:
		return a
	}
	return parityOf(expr.And(a.isSet(), b.isSet()))
}

func parityOf(condition *expr.Expr) parity {
	if value, constant := condition.Constant(); constant {
		return parity{flipped: value.Equal(expr.BoolValue(true))}
	}
	return parity{addends: []*expr.Expr{expr.New(expr.OpIf, condition, expr.Integer(1), expr.Integer(0))}}
}

// isSet returns the bit as a condition.
func (a parity) isSet() *expr.Expr {
	if len(a.addends) == 0 {
		return expr.Literal(expr.BoolValue(a.flipped))
	}
	sum := a.addends[0]
	for _, addend := range a.addends[1:] {
		sum = expr.New(expr.OpAdd, sum, addend)
	}
	odd := expr.New(expr.OpEq, expr.New(expr.OpMod, sum, expr.Integer(2)), expr.Integer(1))
	if sum.Op == expr.OpIf && sum.Key() == parityOf(sum.Args[0]).addends[0].Key() {
		odd = sum.Args[0]
	}
	if a.flipped {
		return expr.Not(odd)
	}
	return odd
}

// smallerByBits returns t as the sum of its bits, if e, which is t as it was built, is large and that is smaller.
func (p *Printer) smallerByBits(t *Term, e *expr.Expr, care *Cond) *expr.Expr {
	if e.Size() < leastByBits || t.mayHave == anyBits || t.Real || !t.isBitwise() {
		return e
	}
	s := &slicer{p, care, map[[2]int]parity{}, map[*Cond]parity{}}
	var sum *expr.Expr
	for place := range bits.Len64(t.mayHave) {
		weight := p.number(p.s.mask(exact.PowerOfTwo(place)), care)
		switch bit := s.bit(t, place); {
		case len(bit.addends) > 0:
			weight = expr.New(expr.OpIf, bit.isSet(), weight, expr.Integer(0))
		case !bit.flipped:
			continue
		}
		if sum != nil {
			weight = expr.New(expr.OpAdd, sum, weight)
		}
		sum = weight
	}
	if sum == nil || sum.Size() >= e.Size() {
		return e
	}
	return sum
}

// isBitwise reports whether t is the result of an operation on bits, or may be that of an xor.
func (t *Term) isBitwise() bool {
	switch t.Op {
	case expr.OpIf:
		return t.Args[0].Op == OpXor || t.Args[1].Op == OpXor
	case expr.OpMod: // as when it is cut down to a type
		return t.Args[1].IsConstant() && bits.OnesCount64(t.Args[1].mayHave) == 1 && !t.Args[0].Real && t.Args[0].isBitwise()
	}
	return t.Op == OpXor || t.Op == expr.OpBitAnd || t.Op == expr.OpBitOr
}

// A slicer finds the bits of terms, in two's complement, where a condition holds.
type slicer struct {
	*Printer
	care  *Cond
	found map[[2]int]parity // by term and place
	conds map[*Cond]parity
}

func (s *slicer) bit(t *Term, place int) parity {
	if place < 0 || t.mayHave != anyBits && t.mayHave>>place&1 == 0 {
		return parity{}
	}
	key := [2]int{t.ID(), place}
	if _, seen := s.found[key]; !seen {
		s.found[key] = s.slice(s.s.Prune(t, s.care), place)
	}
	return s.found[key]
}

func (s *slicer) slice(t *Term, place int) parity {
	if t.IsConstant() {
		return parity{flipped: t.Value.And(exact.PowerOfTwo(place)).Sign() != 0}
	}
	if len(t.Args) == 2 {
		a, b := t.Args[0], t.Args[1]
		constant, _ := b.Value.Int64()
		switch {
		case t.Op == OpXor, (t.Op == expr.OpBitOr || t.Op == expr.OpAdd) && a.mayHave&b.mayHave == 0:
			return s.bit(a, place).xor(s.bit(b, place))
		case t.Op == expr.OpBitAnd:
			return s.bit(a, place).and(s.bit(b, place))
		case t.Op == expr.OpBitOr:
			return s.bit(a, place).not().and(s.bit(b, place).not()).not()
		case t.Op == expr.OpIf:
			return s.choice(t.When, s.bit(a, place), s.bit(b, place))
		case t.Op == expr.OpSub && a.IsConstant() && b.mayHave != anyBits && (a.is(-1) || a.mayHave != anyBits && b.mayHave&^a.mayHave == 0):
			return s.bit(a, place).xor(s.bit(b, place)) // a complement, which never borrows
		case !b.IsConstant() || a.Real || b.Real:
		case t.Op == expr.OpShiftLeft:
			return s.bit(a, place-int(constant))
		case t.Op == expr.OpShiftRight:
			return s.bit(a, place+int(constant))
		case t.Op == expr.OpMod && bits.OnesCount64(b.mayHave) == 1:
			return s.bit(a, place) // the higher ones are known to be zero
		case t.Op == expr.OpMul && a.mayHave == 1:
			return s.bit(a, 0).and(s.bit(b, place))
		}
	}
	whole := s.number(t, s.care)
	if place > 0 {
		whole = expr.New(expr.OpDiv, whole, expr.Number(exact.PowerOfTwo(place)))
	}
	return parity{addends: []*expr.Expr{whole}}
}

// choice returns a where a condition holds, and b elsewhere. What they share is written once, as in `odd ? x ^ POLY : x`.
func (s *slicer) choice(when *Cond, a, b parity) parity {
	difference := a.xor(b)
	if len(difference.addends) == 0 && !difference.flipped {
		return a
	}
	return b.xor(s.holds(when).and(difference))
}

// holds returns a condition as a bit. Where it tests single bits, those may cancel.
func (s *slicer) holds(c *Cond) parity {
	if c.on == nil {
		return parity{flipped: c == s.s.True}
	}
	if _, seen := s.conds[c]; seen {
		return s.conds[c]
	}
	if t := c.on.term; bits.OnesCount64(t.mayHave) == 1 && len(c.children) == 2 && c.segment(0).Contains(exact.Rat{}) && c.segment(1).Contains(exact.Int(int64(t.mayHave))) {
		unset, set := s.holds(c.children[0]), s.holds(c.children[1])
		s.conds[c] = unset.xor(s.bit(t, bits.TrailingZeros64(t.mayHave)).and(unset.xor(set)))
	} else {
		s.conds[c] = parityOf(s.Condition(c, s.care))
	}
	return s.conds[c]
}
