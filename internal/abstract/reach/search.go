package reach

import (
	"cmp"
	"context"
	"slices"

	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A region is a set of configurations at one location, from each of which a
// move leads into the next region. The last one takes the step of the goal.
type region struct {
	condition *expr.Expr
	move      *Move
	then      *expr.Expr // what a step along the move must meet, besides its guard
	next      *region    // nil for the goal
	cost      int
}

// A search grows the set of configurations that lead to a goal.
type search struct {
	*System
	goal    Goal
	last    []*Move               // those along which the goal is looked for
	entries map[*location][]*Move // the moves that lead to each location; nil for all that the invariants allow

	outside map[*location][]*expr.Expr // the negations of the regions so far
	pending [][]*region                // by cost
	regions int
	// How far it has come: so many of last have their regions, and so many costs are expanded.
	seeded, expanded int
	err              error // ends the search, though the regions so far still lead to the goal
}

const (
	// maxRegions bounds a search, and maxRegionsAt the size of its questions to the solver.
	// The searches that end need far fewer: at most some hundreds, and some dozens.
	maxRegions, maxRegionsAt = 20_000, 200
	// loopCost makes a search prefer this many plain steps to a wait of unknown length.
	loopCost = 12
)

// strengthenAt says at how many regions in one location a search asks for each kind of relation.
var strengthenAt = [...]int{16, 48}

// Search returns a run that ends with a step of the goal, and the number of the
// configuration that it starts from: one of from, which must be reachable, or
// len(from) for a reset. Without a run or an error, no run has such a step.
//
// That proof is by induction. When nothing is pending, the solver has shown that
// every step of the goal starts in a region, and that every step into a region
// starts in one, given the invariants. A reset leads to none.
func (s *System) Search(ctx context.Context, goal Goal, from ...spec.Config) (run spec.Run, start int, err error) {
	if err := s.findInvariants(ctx); err != nil {
		return nil, 0, err
	}
	var origins []origin
	for _, c := range append(slices.Clip(from), s.Machine.Start()) {
		origins = append(origins, origin{s.location(c.States), c})
	}
	r, start, err := s.newSearch(nil, s.allowedMoves(), goal).find(ctx, origins...)
	if r == nil {
		return nil, 0, err
	}
	run, err = s.follow(ctx, r, origins[start].config)
	return run, start, err
}

// An origin is where a run may start.
type origin struct {
	at     *location
	config spec.Config
}

// newSearch returns a search along some moves, or along all if that is nil, for a step of the goal along one of last.
func (s *System) newSearch(moves, last []*Move, goal Goal) *search {
	x := &search{System: s, last: last, goal: goal, outside: map[*location][]*expr.Expr{}}
	if moves != nil {
		x.entries = map[*location][]*Move{}
	}
	for _, move := range moves {
		x.entries[move.to] = append(x.entries[move.to], move)
	}
	return x
}

// find returns the cheapest region that holds one of the origins, and which one. Without
// a region or an error, none leads to the goal. Another call goes on where this one stopped.
func (x *search) find(ctx context.Context, origins ...origin) (*region, int, error) {
	for ; x.err == nil && x.seeded < len(x.last); x.seeded++ {
		_, x.err = x.extend(ctx, x.last[x.seeded], x.goal(x.last[x.seeded]), nil)
	}
	points := make([]expr.Point, len(origins))
	for i, o := range origins {
		points[i] = x.point(o.config)
	}
	for cost := 0; cost < len(x.pending); cost++ {
		for i, o := range origins {
			for _, r := range x.pending[cost] {
				if r.move.from == o.at && r.condition.Holds(points[i]) {
					return r, i, nil
				}
			}
		}
		if cost < x.expanded {
			continue
		}
		for _, r := range x.pending[cost] {
			if x.err == nil {
				x.err = x.expand(ctx, r)
			}
		}
		x.expanded++
	}
	return nil, 0, x.err
}

// Allows reports whether the invariants allow a step of the goal. If not, no run has one.
func (s *System) Allows(ctx context.Context, goal Goal) (bool, error) {
	if err := s.findInvariants(ctx); err != nil {
		return false, err
	}
	for _, at := range s.reached {
		for _, move := range at.entries {
			condition := goal(move)
			if condition.Key() == expr.False.Key() {
				continue
			}
			_, possible, err := s.solver.Find(ctx, condition, move.Guard, move.from.invariant.holds(), s.given)
			if possible || err != nil {
				return possible, err
			}
		}
	}
	return false, nil
}

// expand adds the regions from which one move leads into r.
func (x *search) expand(ctx context.Context, r *region) error {
	entries := r.move.from.entries
	if x.entries != nil {
		entries = x.entries[r.move.from]
	}
	for _, move := range entries {
		if _, err := x.extend(ctx, move, x.before(move, r.condition), r); err != nil {
			return err
		}
	}
	return nil
}

// extend adds regions until they hold every configuration in which a step along a move can meet a condition.
func (x *search) extend(ctx context.Context, move *Move, then *expr.Expr, next *region) (added bool, err error) {
	if then.Key() == expr.False.Key() {
		return false, nil
	}
	inv := move.from.invariant
	for ; ; added = true {
		// So many regions at one place are a sign that the invariants miss something.
		if x.strength < len(strengthenAt) && len(x.outside[move.from]) >= strengthenAt[x.strength] {
			if err := x.strengthen(ctx); err != nil {
				return added, err
			}
		}
		at, found, err := x.solver.Find(ctx, append([]*expr.Expr{then, move.Guard, inv.holds(), x.given}, x.outside[move.from]...)...)
		if !found {
			return added, err
		}
		r := &region{condition: x.project(inv.simplify(expr.Total(expr.And(move.Guard, then))), at), move: move, then: then, next: next}
		if next != nil {
			r.cost = next.cost + 1
		}
		if move.repeated != nil {
			r.cost += loopCost
		}
		if x.regions++; x.regions > maxRegions || len(x.outside[move.from]) >= maxRegionsAt {
			return added, ErrUndecided
		}
		for len(x.pending) <= r.cost {
			x.pending = append(x.pending, nil)
		}
		x.pending[r.cost] = append(x.pending[r.cost], r)
		x.outside[move.from] = append(x.outside[move.from], expr.Not(r.condition))
		if next != nil && move.repeated == nil {
			if err := x.repeatLoop(ctx, r, at); err != nil {
				return added, err
			}
		}
	}
}

// follow returns the run from a configuration in r to the end of the goal's step.
func (s *System) follow(ctx context.Context, r *region, from spec.Config) (spec.Run, error) {
	var run spec.Run
	for ; r != nil; r = r.next {
		part, _, err := s.leave(ctx, r, from)
		if err != nil {
			return nil, err
		}
		run, from = run.Append(part...), s.Machine.After(from, part)
	}
	return run, nil
}

// maxHolds bounds a run that repeats a loop of several inputs, and maxRepeats any wait.
const maxHolds, maxRepeats = 1 << 20, 1 << 40

// leave returns inputs for the move of r, from a configuration in r, and the point that they came from.
func (s *System) leave(ctx context.Context, r *region, from spec.Config) (spec.Run, expr.Point, error) {
	m, move := s.Machine, r.move
	if move.repeated == nil {
		input, found, err := s.solver.Input(ctx, m, from, move.Guard, r.then)
		if !found {
			return nil, nil, cmp.Or(err, ErrUndecided)
		}
		return spec.Run{{Input: input, Count: 1}}, from.With(input), nil
	}
	fixed := expr.And(move.Guard, r.then).Substitute(func(v *expr.Var) *expr.Expr {
		if s.isVariable(v) {
			return expr.Literal(from.Values[m.Number(v)])
		}
		return nil
	})
	at, found, err := s.solver.Solve(ctx, fixed)
	if !found {
		return nil, nil, cmp.Or(err, ErrUndecided)
	}
	repeats, fits := at[s.solver.repeats.Index].Number().Int64()
	if !fits || repeats > maxRepeats || int(repeats)*len(move.body) > maxHolds {
		return nil, nil, ErrUndecided
	}
	if move.body == nil {
		return spec.Run{{Input: at[:len(m.Inputs):len(m.Inputs)], Count: int(repeats)}}, at, nil
	}
	var run spec.Run
	for range repeats {
		run = run.Append(move.body...)
	}
	return run, at, nil
}
