package reach

import (
	"context"
	"slices"

	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A walk is a run beside an automaton, with where it has come to.
type walk struct {
	origin
	run   spec.Run
	moves []*Move // one for each region that it went through
}

// through returns w, continued from a region to the end of its goal's step.
func (s *System) through(ctx context.Context, w walk, r *region) (walk, error) {
	run, err := s.follow(ctx, r, w.config)
	if err != nil {
		return w, err
	}
	w.config, w.run, w.moves = s.Machine.After(w.config, run), slices.Clone(w.run).Append(run...), slices.Clip(w.moves)
	for ; r != nil; r = r.next {
		w.at, w.moves = r.move.to, append(w.moves, r.move)
	}
	return w, nil
}

// towards returns w, continued to the goal of a search if it leads there.
func (s *System) towards(ctx context.Context, w walk, goal *search) (_ walk, arrived bool, err error) {
	r, _, err := goal.find(ctx, w.origin)
	if r == nil {
		return w, false, err
	}
	w, err = s.through(ctx, w, r)
	return w, err == nil, err
}

// maxRounds bounds how often a lasso is tried from a later configuration.
const maxRounds = 24

// lasso follows a region from a start into a set of moves, and tries to close a
// loop there that meets each goal. Finding none proves nothing.
func (s *System) lasso(ctx context.Context, start origin, entry *region, moves []*Move, goals []*search) (*Lasso, error) {
	stem, err := s.through(ctx, walk{origin: start}, entry)
	if err != nil {
		return nil, err
	}
	// The last step is already one of the moves, so it may belong to the loop.
	stem.run, stem.at = stem.run.Cut(0, stem.run.Steps()-1), stem.moves[len(stem.moves)-1].from
	stem.config = s.Machine.After(start.config, stem.run)

	searchesBack := true
	for round := range maxRounds {
		loop, arrived := walk{origin: stem.origin}, true
		for _, goal := range goals {
			if !slices.ContainsFunc(loop.moves, func(move *Move) bool { return slices.Contains(goal.last, move) }) {
				loop, arrived, err = s.towards(ctx, loop, goal)
			}
			if !arrived {
				return nil, err
			}
		}
		alike := s.alike(stem.config)
		entries := slices.DeleteFunc(slices.Clone(moves), func(move *Move) bool { return move.to != stem.at })
		if loop.at != stem.at {
			loop, arrived, err = s.towards(ctx, loop, s.newSearch(moves, entries, anyStep))
		}
		if !arrived {
			return nil, err
		}
		if alike.Holds(s.point(loop.config)) || s.drifts(ctx, stem.config, loop) {
			return &Lasso{stem.run, loop.run}, nil
		}
		if searchesBack {
			closed, arrived, err := s.towards(ctx, loop, s.newSearch(moves, entries, func(move *Move) *expr.Expr { return s.before(move, alike) }))
			if arrived {
				return &Lasso{stem.run, closed.run}, nil
			}
			searchesBack = err == nil // to reach the limit once is slow enough
		}
		// The run cannot come back, perhaps because a stored value is still that
		// of the stem. If a second round does not mend that, each move is tried in turn.
		if round > 1 {
			loop, _, _ = s.towards(ctx, loop, s.newSearch(moves, []*Move{moves[round%len(moves)]}, anyStep))
		}
		stem.origin, stem.run = loop.origin, stem.run.Append(loop.run...)
	}
	return nil, ctx.Err()
}

// alike returns a condition on the variables under which the cone behaves as it does in c, in the same states.
func (s *System) alike(c spec.Config) *expr.Expr {
	m := s.Machine
	conditions, liveness := make([]*expr.Expr, len(m.Variables)), m.Liveness()
	for k, v := range m.Variables {
		conditions[k] = expr.True
		if s.cone.Variables[k] && liveness.At(c.States, k) {
			conditions[k] = expr.Is(expr.Variable(v.Var), c.Values[k])
		}
	}
	// Past the longest wait of its state, a clock's value does not matter.
	for p, part := range m.Parts {
		if part.Clock == nil || !s.cone.Variables[m.Number(part.Clock)] || slices.Contains(expr.Vars(m.Assumptions...), part.Clock) {
			continue
		}
		longest, known := m.LongestWait(p, c.States[p])
		if known && c.Values[m.Number(part.Clock)].Number().Cmp(longest) >= 0 {
			conditions[m.Number(part.Clock)] = expr.New(expr.OpGe, expr.Variable(part.Clock), expr.Number(longest))
		}
	}
	return expr.And(conditions...)
}

// drifts reports whether a loop from c can repeat for ever, and adds the same to each variable every time.
// The solver shows that for any number of earlier rounds.
func (s *System) drifts(ctx context.Context, c spec.Config, loop walk) bool {
	m := s.Machine
	if slices.ContainsFunc(loop.moves, func(move *Move) bool { return move.repeated != nil }) {
		return false
	}
	after := func(rounds *expr.Expr) []*expr.Expr {
		values := make([]*expr.Expr, len(m.Variables))
		for k, v := range m.Variables {
			values[k] = expr.Literal(c.Values[k])
			if v.Sort.IsNumber() {
				change := expr.Number(loop.config.Values[k].Number().Sub(c.Values[k].Number()))
				values[k] = expr.New(expr.OpAdd, values[k], expr.New(expr.OpMul, change, rounds))
			}
		}
		return values
	}
	rounds := expr.Variable(s.solver.repeats)
	values, works := after(rounds), expr.True
	for i, input := range loop.run.Inputs() {
		soFar := func(v *expr.Var) *expr.Expr {
			if s.isVariable(v) {
				return values[m.Number(v)]
			}
			return expr.Literal(input[v.Index])
		}
		works = expr.And(works, loop.moves[i].Guard.Substitute(soFar).Fold())
		next := slices.Clone(values)
		for k, update := range loop.moves[i].Updates {
			if s.cone.Variables[k] {
				next[k] = update.Substitute(soFar).Fold()
			}
			if next[k].Size() > largestLoop {
				return false
			}
		}
		values = next
	}
	for k, expected := range after(expr.New(expr.OpAdd, rounds, expr.Integer(1))) {
		if s.cone.Variables[k] {
			works = expr.And(works, expr.New(expr.OpEq, values[k], expected))
		}
	}
	_, fails, err := s.solver.Find(ctx, expr.New(expr.OpGe, rounds, expr.Integer(0)), expr.Not(expr.Total(works)))
	return !fails && err == nil
}
