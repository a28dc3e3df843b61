package region

import (
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

// Guess makes one attempt at a point of r without the solver, and returns nil if
// it fails. Attempt 0 keeps what it can of near, which may be nil, and otherwise
// takes the simplest values; in a plain region it fails only if that is empty.
// Later attempts draw values from ever wider ranges, at first only for the variables
// that compound terms read.
func (s *Space) Guess(r *Region, near *Point, attempt int) *Point {
	const focusedAttempts = 8
	varied := r.node.linked
	if attempt >= focusedAttempts {
		varied = s.random.Uint64()
	}
	if s.reusable == nil {
		s.reusable = &Point{Values: make(expr.Point, len(s.vars)), coordinates: make([]number, len(s.vars))}
	}
	p := s.reusable
	clear(p.compound)
	// Follow the diagram through the levels of the variables, and give each a value on the edge taken.
	n := r.node
	for i, v := range s.vars {
		spread := int64(0)
		if attempt > 0 && varied>>(i%64)&1 == 1 {
			spread = 4 << min(2*(attempt%focusedAttempts), 12)
		}
		t := s.terms[i]
		low, high := t.low, t.high
		keep := near != nil && spread == 0
		if n.level == int32(i) {
			var chosen int
			if keep {
				chosen = n.edgeFor(&near.coordinates[i])
				keep = n.edges[chosen].next != never
			}
			if !keep {
				chosen = s.chooseEdge(n, spread > 0)
			}
			low, high = n.ends(chosen, t)
			n = n.edges[chosen].next
		}
		if keep {
			p.Values[i], p.coordinates[i] = near.Values[i], near.coordinates[i]
		} else {
			coordinate := s.pick(interval.Between(low.position(), high.position()), t.whole, spread)
			p.Values[i], p.coordinates[i] = valueOf(v, coordinate), newNumber(coordinate)
		}
	}
	// The compound terms now have values too, which may lead out of r.
	if !s.Contains(r, p) {
		return nil
	}
	s.reusable = nil
	return p
}

// chooseEdge returns an edge that does not lead to never: any, or the first from zero upward.
func (s *Space) chooseEdge(n *node, random bool) int {
	i := n.edgeFor(&number{})
	if random {
		i = s.random.IntN(len(n.edges))
	}
	for up := i; up < len(n.edges); up++ {
		if n.edges[up].next != never {
			return up
		}
	}
	for n.edges[i].next == never {
		i--
	}
	return i
}

// ends returns the cuts around the values that edge i takes.
func (n *node) ends(i int, t *term) (low, high *cut) {
	low, high = t.low, t.high
	if i > 0 {
		low = n.edges[i-1].upTo
	}
	if n.edges[i].upTo != nil {
		high = n.edges[i].upTo
	}
	return low, high
}

// pick returns a number of span with few decimals: the nearest to zero, or one
// up to spread units of its last digit from that.
func (s *Space) pick(span interval.Interval, whole bool, spread int64) exact.Rat {
	if span.IsPoint() {
		return span.Low.Value
	}
	reach := exact.Int(spread)
	for scale := exact.Int(1); ; scale = scale.Mul(exact.Int(10)) {
		// Count in units of the last digit.
		units := span.Times(scale).Whole()
		first, last := units.Low.Value, units.High.Value
		if units.Low.Infinite {
			first = exact.Min(last, exact.Rat{}).Sub(reach)
		}
		if units.High.Infinite {
			last = exact.Max(first, exact.Rat{}).Add(reach)
		}
		// Take another digit if there is no such number, or too few for a random choice.
		if room := last.Sub(first); room.Sign() < 0 || !whole && spread > 0 && room.Cmp(exact.Int(3)) < 0 {
			continue
		}
		simplest := exact.Max(first, exact.Min(last, exact.Rat{}))
		first, last = exact.Max(first, simplest.Sub(reach)), exact.Min(last, simplest.Add(reach))
		choices, _ := last.Sub(first).Int64()
		return first.Add(exact.Int(s.random.Int64N(choices + 1))).Quo(scale)
	}
}

func valueOf(v *expr.Var, coordinate exact.Rat) expr.Value {
	switch v.Sort {
	case expr.Bool:
		return expr.BoolValue(coordinate.Sign() != 0)
	case expr.Enum:
		index, _ := coordinate.Int64()
		return expr.MemberValue(v.Members[index])
	}
	return expr.NumberValue(coordinate)
}
