package builtin

import "sfsm/internal/logic/exact"

// A bound is one end of an interval. The zero bound is no bound.
type bound struct {
	value        exact.Rat
	finite, open bool
	why          levels
}

func closed(n exact.Rat, why levels) bound { return bound{value: n, finite: true, why: why} }

func (b bound) plus(c bound) bound {
	if !b.finite || !c.finite {
		return bound{}
	}
	return bound{b.value.Add(c.value), true, b.open || c.open, b.why | c.why}
}

// tighten replaces b by c if that lies further in the direction inward, 1 or -1.
func (b *bound) tighten(c *bound, inward int) {
	if !c.finite {
		return
	}
	if order := c.value.Cmp(b.value); !b.finite || order == inward || order == 0 && c.open && !b.open {
		*b = *c
	}
}

// loosest returns whichever of two closed bounds lies less far in the direction inward.
func (b bound) loosest(c bound, inward int) bound {
	if !c.finite || b.finite && b.value.Cmp(c.value) == inward {
		return c
	}
	return b
}

// An interval is the numbers between two bounds.
type interval struct{ low, high bound }

func point(n exact.Rat, why levels) interval { return interval{closed(n, why), closed(n, why)} }

func (i *interval) why() levels { return i.low.why | i.high.why }

func (i *interval) isBounded() bool { return i.low.finite && i.high.finite }

func (i *interval) isFree() bool { return !i.low.finite && !i.high.finite }

// isPoint reports whether an interval that is not empty holds one number.
func (i *interval) isPoint() bool { return i.isBounded() && i.low.value.Equal(i.high.value) }

func (i *interval) isEmpty() bool {
	if !i.isBounded() {
		return false
	}
	order := i.low.value.Cmp(i.high.value)
	return order > 0 || order == 0 && (i.low.open || i.high.open)
}

func (i *interval) width() exact.Rat { return i.high.value.Sub(i.low.value) }

// compareWidth takes all infinite widths for equal.
func (i *interval) compareWidth(j *interval) int {
	switch {
	case i.isBounded() && j.isBounded():
		return i.width().Cmp(j.width())
	case i.isBounded():
		return -1
	case j.isBounded():
		return 1
	}
	return 0
}

func (i *interval) meet(j *interval) {
	i.low.tighten(&j.low, 1)
	i.high.tighten(&j.high, -1)
}

func (i interval) plus(j interval) interval { return interval{i.low.plus(j.low), i.high.plus(j.high)} }

// times scales i by a factor other than zero.
func (i interval) times(factor exact.Rat) interval {
	if !factor.Equal(one) {
		i.low.value, i.high.value = i.low.value.Mul(factor), i.high.value.Mul(factor)
	}
	if factor.Sign() < 0 {
		i.low, i.high = i.high, i.low
	}
	return i
}

// set returns the numbers of an interval that is not empty.
func (i interval) set(whole bool) set {
	s := set{startsInside: !i.low.finite}
	if i.low.finite {
		s.cuts = append(s.cuts, cut{i.low.value, i.low.open})
	}
	if i.high.finite {
		s.cuts = append(s.cuts, cut{i.high.value, !i.high.open})
	}
	if whole {
		return s.whole()
	}
	return s
}

// round shrinks i to closed bounds at whole numbers.
func (i *interval) round() {
	i.low.round(exact.Rat.Ceil, 1)
	i.high.round(exact.Rat.Floor, -1)
}

func (b *bound) round(toWhole func(exact.Rat) exact.Rat, inward int64) {
	if !b.value.IsInt() {
		b.value = toWhole(b.value)
	} else if b.open {
		b.value = b.value.Add(exact.Int(inward))
	}
	b.open = false
}

// A choice is a number with how awkward it is, apart from its size.
type choice struct {
	value   exact.Rat
	awkward int
}

// onBoundary is how awkward a real is that has no room around it: like one with four decimals.
const onBoundary = 8

func (c choice) isBetterThan(d choice) bool {
	if c.awkward != d.awkward {
		return c.awkward < d.awkward
	}
	order := c.value.Abs().Cmp(d.value.Abs())
	return order < 0 || order == 0 && c.value.Sign() > 0
}

// simplest returns the number that a person would choose from an interval that
// is not empty: the whole number nearest zero or, for a real, the shortest
// decimal strictly inside.
func (i interval) simplest(whole bool) choice {
	switch {
	case !whole && i.isPoint():
		return choice{i.low.value, onBoundary}
	case i.low.finite && i.low.value.Sign() >= 0:
	case i.high.finite && i.high.value.Sign() <= 0:
		mirrored := i.times(one.Neg()).simplest(whole)
		return choice{mirrored.value.Neg(), mirrored.awkward}
	default:
		return choice{}
	}
	if whole {
		return choice{value: i.low.value}
	}
	// The steps are 1, 0.5, 0.1, 0.05 and so on.
	for parts, awkward := one, 0; ; awkward++ {
		next := i.low.value.Mul(parts).Floor().Add(one).Quo(parts)
		if !i.high.finite || next.Cmp(i.high.value) < 0 {
			return choice{next, awkward}
		}
		parts = parts.Mul(exact.Int(int64(2 + 3*(awkward%2))))
	}
}

// simplest returns the best choice from the part of s within an interval, if there is such a part.
func (s set) simplest(within interval, whole bool) (n exact.Rat, found bool) {
	var best choice
	for piece := range s.pieces(whole) {
		if piece.meet(&within); piece.isEmpty() {
			continue
		}
		if c := piece.simplest(whole); !found || c.isBetterThan(best) {
			best, found = c, true
		}
		if best.awkward == 0 && best.value.Sign() >= 0 {
			break
		}
	}
	return best.value, found
}
