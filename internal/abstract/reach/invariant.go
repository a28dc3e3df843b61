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
	bounds []bound
	facts  []*expr.Expr // on flags and enumerations

	condition *expr.Expr // all of it; nil after a change
}

// A bound confines the value of a measure.
type bound struct {
	*measure
	interval.Interval
	widened int
}

// maxWidenings is how often a bound moves to the next threshold before it is given up.
// Most need three moves: past the start value, to the edge of a comparison, and over it.
const maxWidenings = 8

// newInvariant returns the strongest invariant that holds at a point.
func (t *templates) newInvariant(at expr.Point) *invariant {
	inv := &invariant{}
	for _, m := range t.measures {
		inv.bounds = append(inv.bounds, bound{measure: m, Interval: interval.Point(m.term.Eval(at).Number())})
	}
	for _, fact := range t.facts {
		if fact.Holds(at) {
			inv.facts = append(inv.facts, fact)
		}
	}
	return inv
}

// admit weakens inv so that it holds at a point too.
func (inv *invariant) admit(at expr.Point) {
	inv.facts = slices.DeleteFunc(inv.facts, func(fact *expr.Expr) bool { return !fact.Holds(at) })
	for i := range inv.bounds {
		inv.bounds[i].admit(inv.bounds[i].term.Eval(at).Number())
	}
	inv.bounds = slices.DeleteFunc(inv.bounds, func(b bound) bool { return b.IsAll() })
	inv.condition = nil
}

func (b *bound) admit(value exact.Rat) {
	if b.Contains(value) {
		return
	}
	b.widened++
	above, found := slices.BinarySearchFunc(b.thresholds, value, exact.Rat.Cmp)
	end, next := &b.High, above
	if !b.Low.Infinite && value.Cmp(b.Low.Value) < 0 {
		end = &b.Low
		if !found {
			next--
		}
	}
	*end = interval.Bound{Infinite: true}
	if b.widened <= maxWidenings && 0 <= next && next < len(b.thresholds) {
		*end = interval.Bound{Value: b.thresholds[next]}
	}
}

func (inv *invariant) holds() *expr.Expr {
	if inv.condition != nil {
		return inv.condition
	}
	parts := slices.Clone(inv.facts)
	for _, b := range inv.bounds {
		if b.IsPoint() {
			parts = append(parts, expr.New(expr.OpEq, b.term, expr.Number(b.Low.Value)))
			continue
		}
		if !b.Low.Infinite {
			parts = append(parts, expr.New(expr.OpGe, b.term, expr.Number(b.Low.Value)))
		}
		if !b.High.Infinite {
			parts = append(parts, expr.New(expr.OpLe, b.term, expr.Number(b.High.Value)))
		}
	}
	inv.condition = expr.And(parts...)
	return inv.condition
}

// simplify returns e without the variables that inv fixes, or ties to another.
func (inv *invariant) simplify(e *expr.Expr) *expr.Expr {
	same := map[*expr.Var]*expr.Expr{}
	for _, b := range inv.bounds {
		switch {
		case !b.IsPoint():
		case b.term.Op == expr.OpVar:
			same[b.term.Var] = expr.Number(b.Low.Value)
		case same[b.term.Args[0].Var] == nil:
			same[b.term.Args[0].Var] = expr.New(expr.OpAdd, b.term.Args[1], expr.Number(b.Low.Value))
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
	templates, start := s.templates(), s.Machine.Start()
	for _, l := range s.locations {
		l.invariant, l.entries = nil, nil // of an attempt that was cut short
	}
	first := s.location(start.States)
	first.invariant = templates.newInvariant(s.point(start))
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
					move.to.invariant = templates.newInvariant(s.after(move, at))
				case isNew && err != nil:
					move.to.invariant = &invariant{}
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
	for target := move.to.invariant; ; weakened = true {
		at, broken, err := s.solver.Find(ctx, s.given, move.from.invariant.holds(), move.Guard, expr.Not(s.before(move, target.holds())))
		switch {
		case solver.IsUnknown(err) && target.holds() != expr.True:
			*target = invariant{}
		case err != nil || !broken:
			return weakened, err
		default:
			target.admit(s.after(move, at))
		}
	}
}
