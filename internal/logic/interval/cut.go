package interval

import "sfsm/internal/logic/exact"

// A Cut parts the number line just below a number, or just above it. Unlike a
// Bound it belongs to neither side, so a sorted list of cuts describes a row of
// adjacent intervals.
type Cut struct {
	At    exact.Rat
	Above bool
}

// Compare orders cuts from left to right.
func (c *Cut) Compare(d *Cut) int {
	order := c.At.Cmp(d.At)
	switch {
	case order != 0 || c.Above == d.Above:
		return order
	case c.Above:
		return 1
	}
	return -1
}

// Follows reports whether n lies to the left of c.
func (c *Cut) Follows(n exact.Rat) bool {
	order := n.Cmp(c.At)
	return order < 0 || order == 0 && c.Above
}

// Whole returns the cut just below a whole number that parts the whole numbers as c does.
func (c Cut) Whole() Cut {
	if c.Above {
		return Cut{At: c.At.Floor().Add(exact.Int(1))}
	}
	return Cut{At: c.At.Ceil()}
}

// Between returns the interval from one cut to another. A nil cut gives no bound.
func Between(low, high *Cut) Interval {
	i := All()
	if low != nil {
		i.Low = Bound{Value: low.At, Open: low.Above}
	}
	if high != nil {
		i.High = Bound{Value: high.At, Open: !high.Above}
	}
	return i
}
