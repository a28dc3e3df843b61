package term

import (
	"maps"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

// A sum is a constant, and a factor for each term that is no sum itself, by its id.
type sum struct {
	constant exact.Rat
	factors  map[int32]exact.Rat
	terms    map[int32]*Term
}

func newSum() *sum { return &sum{factors: map[int32]exact.Rat{}, terms: map[int32]*Term{}} }

func (s *sum) add(t *Term, factor exact.Rat) {
	switch {
	case t.IsConstant():
		s.constant = s.constant.Add(factor.Mul(t.Value))
	case t.Op == expr.OpAdd:
		s.add(t.Args[0], factor)
		s.add(t.Args[1], factor)
	case t.Op == expr.OpSub:
		s.add(t.Args[0], factor)
		s.add(t.Args[1], factor.Neg())
	case t.Op == expr.OpNeg:
		s.add(t.Args[0], factor.Neg())
	case t.Op == expr.OpMul && t.Args[1].IsConstant():
		s.add(t.Args[0], factor.Mul(t.Args[1].Value))
	default:
		s.factors[t.id], s.terms[t.id] = s.factors[t.id].Add(factor), t
	}
}

// Distance returns b - a, if that is a constant.
func Distance(a, b *Term) (exact.Rat, bool) {
	difference := newSum()
	difference.add(b, exact.Int(1))
	difference.add(a, exact.Int(-1))
	for _, factor := range difference.factors {
		if factor.Sign() != 0 {
			return exact.Rat{}, false
		}
	}
	return difference.constant, true
}

// Stride returns the constant nearest to zero that takes a to b in a machine integer of some bits, if there is one.
func (s *Store) Stride(a, b *Term, bits int) (exact.Rat, bool) {
	modulus := exact.PowerOfTwo(bits)
	distance, ok := Distance(s.congruent(a, modulus, congruenceDepth), s.congruent(b, modulus, congruenceDepth))
	turns := distance.Quo(modulus).Add(exact.Frac(1, 2)).Floor()
	return distance.Sub(turns.Mul(modulus)), ok
}

// A Countdown says for how many turns in a row, from turn 0, a condition on the number of the turn holds.
type Countdown struct {
	Turns *Term
	// First and Last are the term that the condition tests, on turn 0 and on the turn on which it fails.
	First, Last *Term
	Slope       exact.Rat // by which it moves
}

// Countdown solves a condition on a symbol that counts turns, where given holds. It reports false unless
// the condition is that a term, which moves by a constant on each turn, has not yet passed a bound.
func (s *Store) Countdown(c *Cond, turn *Term, given *Cond) (Countdown, bool) {
	if c.on == nil || c.on.term.Real || len(c.children) != 2 || c.children[0].on != nil || c.children[1].on != nil {
		return Countdown{}, false
	}
	tested := c.on.term
	moving, sign, others, ok := s.movingPart(tested, turn, given)
	if !ok {
		return Countdown{}, false
	}
	slope := sign
	if moving != turn { // a number that wraps
		inner, factor, _, ok := s.movingPart(moving.Args[0], turn, given)
		if !ok || inner != turn {
			return Countdown{}, false
		}
		slope = sign.Mul(factor)
	}
	// The term must move out of the interval in which the condition holds. Beyond is where it can be after the last turn.
	var beyond exact.Rat
	switch holdsAbove := c.children[1] == s.True; {
	case holdsAbove && slope.Sign() < 0:
		beyond = c.segment(1).Low.Value.Add(slope)
	case !holdsAbove && slope.Sign() > 0:
		beyond = c.segment(0).High.Value.Add(slope)
	default:
		return Countdown{}, false
	}
	// It must not wrap on the way there.
	if moving != turn && !isRemainder(interval.Point(beyond).Plus(others.Neg()).Times(exact.Int(1).Quo(sign)), moving.Args[1]) {
		return Countdown{}, false
	}
	first := s.onTurnZero(tested, turn, given)
	// The gap is how far it is from there, counted so that each full stride in it is a turn.
	gap, stride := s.plus(first, beyond.Neg()), s.Number(slope.Abs())
	if slope.Sign() > 0 {
		gap = s.Apply(expr.OpSub, s.Number(beyond), first)
	}
	rest := s.Apply(expr.OpMod, gap, stride)
	last := s.plus(rest, beyond)
	if slope.Sign() > 0 {
		last = s.Apply(expr.OpSub, s.Number(beyond), rest)
	}
	started := s.Compare(expr.OpGe, gap, s.Int(0), given)
	return Countdown{s.If(started, s.Apply(expr.OpDiv, gap, stride), s.Int(0)), first, s.If(started, last, first), slope}, true
}

func (t *Term) reads(symbol *Symbol) (found bool) {
	t.Symbols(func(other *Symbol) { found = found || other == symbol })
	return found
}

// movingPart splits a sum into the one part that reads the turn, its factor, and the range of
// the others. It reports false unless that part is the turn itself, or a remainder by a constant.
func (s *Store) movingPart(t, turn *Term, given *Cond) (moving *Term, factor exact.Rat, others interval.Interval, ok bool) {
	parts := newSum()
	parts.add(t, exact.Int(1))
	others = interval.Point(parts.constant)
	for _, id := range slices.Sorted(maps.Keys(parts.terms)) {
		switch part := parts.terms[id]; {
		case !part.reads(turn.Symbol) && parts.factors[id].Sign() == 0:
		case !part.reads(turn.Symbol):
			others = others.Plus(s.Range(part, given).Times(parts.factors[id]))
		case moving != nil:
			return nil, factor, others, false
		default:
			moving, factor = part, parts.factors[id]
		}
	}
	ok = factor.Sign() != 0 && (moving == turn || moving.Op == expr.OpMod && moving.Args[1].IsConstant() && moving.Args[1].Value.Sign() > 0)
	return moving, factor, others, ok
}

// isRemainder reports whether all values in r are their own remainders by a constant.
func isRemainder(r interval.Interval, modulus *Term) bool {
	return r.IsBounded() && r.Low.Value.Sign() >= 0 && r.High.Value.Cmp(modulus.Value) < 0
}

// onTurnZero returns a term with 0 in place of the turn.
func (s *Store) onTurnZero(t, turn *Term, given *Cond) *Term {
	switch {
	case t == turn:
		return s.Int(0)
	case !t.reads(turn.Symbol):
		return t
	}
	args := make([]*Term, len(t.Args))
	for i, arg := range t.Args {
		args[i] = s.onTurnZero(arg, turn, given)
	}
	if t.Op == expr.OpMod && args[1].IsConstant() && isRemainder(s.Range(args[0], given), args[1]) {
		return args[0]
	}
	return s.Apply(t.Op, args...)
}
