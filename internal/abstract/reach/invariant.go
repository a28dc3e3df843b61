package reach

import (
	"context"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
	"sfsm/internal/logic/solver"
)

// An invariant is what holds whenever a run is at a location. It starts as the
// facts of one configuration, and is weakened until no move can break it.
type invariant struct {
	related *expr.Expr // what relations.go has found, or nil
	bounds  []bound    // one for each measure of the system

	condition *expr.Expr // all of it; nil after a change
}

// A bound confines the value of a measure.
type bound struct {
	*measure
	interval.Interval
	widened   int
	condition *expr.Expr // nil after a change
}

// maxWidenings is how often a bound moves to the next threshold before it is given up.
// Most need three moves: past the start value, to the edge of a comparison, and over it.
const maxWidenings = 8

// newInvariant returns the strongest invariant that holds at a point, or for a nil point the one that says nothing.
func newInvariant(measures []*measure, at expr.Point) *invariant {
	inv := &invariant{bounds: make([]bound, len(measures))}
	for i, m := range measures {
		inv.bounds[i] = bound{measure: m, Interval: interval.All()}
		if at != nil {
			inv.bounds[i].Interval = interval.Point(m.at(at))
		}
	}
	return inv
}

// admit moves each end of b outwards to a threshold, as far as some values need, and reports whether it moved one.
func (b *bound) admit(values interval.Interval) bool {
	hull := b.Hull(values)
	moved := func(old, needed interval.Bound) bool {
		return !old.Infinite && (needed.Infinite || !needed.Value.Equal(old.Value))
	}
	lower, higher := moved(b.Low, hull.Low), moved(b.High, hull.High)
	if !lower && !higher {
		return false
	}
	b.widened, b.condition = b.widened+1, nil
	threshold := func(needed interval.Bound, outward int) interval.Bound {
		next, found := slices.BinarySearchFunc(b.thresholds, needed.Value, exact.Rat.Cmp)
		if outward < 0 && !found {
			next--
		}
		if needed.Infinite || b.widened > maxWidenings || next < 0 || next == len(b.thresholds) {
			return interval.Bound{Infinite: true}
		}
		return interval.Bound{Value: b.thresholds[next]}
	}
	if lower {
		b.Low = threshold(hull.Low, -1)
	}
	if higher {
		b.High = threshold(hull.High, 1)
	}
	return true
}

func (b *bound) holds() *expr.Expr {
	if b.condition != nil {
		return b.condition
	}
	b.condition = expr.True
	switch {
	case b.term.Sort == expr.Bool && b.IsPoint():
		b.condition = expr.Is(b.term, expr.BoolValue(b.Low.Value.Sign() > 0))
	case b.term.Sort == expr.Bool:
	case b.IsPoint():
		b.condition = expr.New(expr.OpEq, b.term, expr.Number(b.Low.Value))
	default:
		if !b.Low.Infinite {
			b.condition = expr.New(expr.OpGe, b.term, expr.Number(b.Low.Value))
		}
		if !b.High.Infinite {
			b.condition = expr.And(b.condition, expr.New(expr.OpLe, b.term, expr.Number(b.High.Value)))
		}
	}
	return b.condition
}

func (inv *invariant) holds() *expr.Expr {
	if inv.condition == nil {
		parts := make([]*expr.Expr, len(inv.bounds))
		for i := range parts {
			parts[i] = inv.bounds[i].holds()
		}
		if inv.related != nil {
			parts = append(parts, inv.related)
		}
		inv.condition = expr.And(parts...)
	}
	return inv.condition
}

// simplify returns e without the variables that inv fixes, or ties to another.
func (inv *invariant) simplify(e *expr.Expr) *expr.Expr {
	same := map[*expr.Var]*expr.Expr{}
	for _, b := range inv.bounds {
		switch term := b.term; {
		case !b.IsPoint():
		case term.Op == expr.OpVar && term.Sort == expr.Bool:
			same[term.Var] = expr.Literal(expr.BoolValue(b.Low.Value.Sign() > 0))
		case term.Op == expr.OpVar:
			same[term.Var] = expr.Number(b.Low.Value)
		case term.Op == expr.OpSub && same[term.Args[0].Var] == nil:
			same[term.Args[0].Var] = expr.New(expr.OpAdd, term.Args[1], expr.Number(b.Low.Value))
		case term.Op == expr.OpEq && b.Low.Value.Sign() > 0 && same[term.Args[0].Var] == nil:
			same[term.Args[0].Var] = term.Args[1]
		}
	}
	return e.Substitute(func(v *expr.Var) *expr.Expr { return same[v] })
}

// findInvariants visits the moves until each keeps the invariant of its target.
// By induction the invariants then hold on every run, and a location without one is never reached.
func (s *System) findInvariants(ctx context.Context) error {
	if s.reached != nil {
		return nil
	}
	measures, start := s.measures(), s.Machine.Start()
	for _, l := range s.locations {
		l.invariant, l.entries = nil, nil // of an attempt that was cut short
	}
	first := s.location(start.States)
	first.invariant = newInvariant(measures, s.point(start))
	reached, queue := []*location{first}, []*location{first}
	queued, entered := map[*location]bool{first: true}, map[*Move]bool{}
	for ; len(queue) > 0; queue = queue[1:] {
		queued[queue[0]] = false
		moves, err := s.movesFrom(ctx, queue[0])
		if err != nil {
			return err
		}
		for _, move := range moves {
			isNew := move.to.invariant == nil
			if !entered[move] {
				at, possible, err := s.solver.Find(ctx, s.given, move.from.invariant.holds(), move.Guard)
				if err != nil && !solver.IsUnknown(err) {
					return err
				}
				switch {
				case isNew && possible:
					move.to.invariant = newInvariant(measures, s.after(move, at))
				case isNew && err != nil:
					move.to.invariant = newInvariant(measures, nil)
				case !possible && err == nil:
					continue
				}
				entered[move], move.to.entries = true, append(move.to.entries, move)
			}
			if isNew {
				reached = append(reached, move.to)
			}
			weakened, err := s.keep(ctx, move)
			if err != nil {
				return err
			}
			if (isNew || weakened) && !queued[move.to] {
				queued[move.to], queue = true, append(queue, move.to)
			}
		}
	}
	s.reached = reached
	return nil
}

// keep weakens the invariant of a move's target until the move cannot break it.
func (s *System) keep(ctx context.Context, move *Move) (weakened bool, err error) {
	source, target := move.from.invariant, move.to.invariant
	admit := func(i int, values interval.Interval) {
		if target.bounds[i].admit(values) {
			weakened, target.condition = true, nil
		}
	}
	// Most measures the move neither tests nor changes. They arrive as they left, with no question to the solver.
	tested := s.Machine.Reads(move.Guard)
	isTouched := func(k int) bool {
		return move.Updates[k].Var != s.Machine.Variables[k].Var || slices.Contains(tested, k)
	}
	var touched []int
	for i, b := range source.bounds {
		if slices.ContainsFunc(b.reads, isTouched) {
			touched = append(touched, i)
		} else {
			admit(i, b.Interval)
		}
	}
	for {
		kept := make([]*expr.Expr, len(touched))
		for j, i := range touched {
			kept[j] = s.before(move, target.bounds[i].holds())
		}
		broken := expr.Not(expr.And(kept...).Fold())
		if broken.Key() == expr.False.Key() {
			return weakened, nil
		}
		at, possible, err := s.solver.Find(ctx, broken, move.Guard, source.holds(), s.given)
		if !possible && !solver.IsUnknown(err) {
			return weakened, err
		}
		if possible {
			at = s.after(move, at)
		}
		for _, i := range touched {
			if possible {
				admit(i, interval.Point(target.bounds[i].at(at)))
			} else {
				admit(i, interval.All())
			}
		}
	}
}
