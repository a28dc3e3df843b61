package slips

import (
	"context"
	"math/rand/v2"
	"slices"

	"sfsm/internal/abstract/reach"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// A walk of the probe has at most this many steps, and a quarter of them in one wait.
const longestWalk = 250

// Probe returns seeded walks of about steps inputs in all. They take the model's
// lines at random, with values and waits that no slip asked for, to notice a system that has some other fault.
func Probe(ctx context.Context, m *spec.Machine, steps int, seed uint64) []spec.Run {
	s := reach.NewSolver(m, solver.Options{Tier: solver.Builtin})
	defer s.Close()
	random := rand.New(rand.NewPCG(seed, 2))
	var walks []spec.Run
	for ; steps > 0; steps -= longestWalk {
		var walk spec.Run
		for at, left := m.Start(), min(steps, longestWalk); left > 0; {
			input := randomInput(ctx, m, s, at, random)
			if input == nil {
				break
			}
			hold := spec.Hold{Input: input, Count: 1}
			if random.IntN(8) == 0 {
				hold.Count += random.IntN(min(left, longestWalk/4))
			}
			// A stretch ends where the input might stop meeting the assumptions.
			stretch := m.Stretch(at, hold)
			hold.Count = stretch.Count
			walk, at, left = walk.Append(hold), stretch.After(hold.Count), left-hold.Count
		}
		if walk != nil {
			walks = append(walks, walk)
		}
	}
	return walks
}

// randomInput returns an input for a random line of a random part, or nil if it finds none.
func randomInput(ctx context.Context, m *spec.Machine, s *reach.Solver, at spec.Config, random *rand.Rand) expr.Point {
	p := random.IntN(len(m.Parts))
	guards := m.Parts[p].Guards(at.States[p])
	for _, i := range random.Perm(len(guards)) {
		condition := expr.And(guards[i], expr.And(m.Assumptions...))
		input, found, _ := s.Input(ctx, m, at, condition)
		if !found {
			continue
		}
		plain := slices.Clone(input)
		reach.Vary(m, at, input, random, condition)
		for j, v := range m.Inputs {
			near := input[j]
			if v.Sort.IsNumber() {
				spread := int64(1) << random.IntN(14)
				input[j] = expr.NumberValue(near.Number().Add(exact.Int(random.Int64N(2*spread) - spread)))
			}
			if !v.Admits(input[j]) || !condition.Holds(at.With(input)) {
				input[j] = near
			}
		}
		if !isPortable(m, at, input) {
			return plain
		}
		return input
	}
	return nil
}

// isPortable reports whether a program with 32-bit integers and floats would take a step as the model does.
func isPortable(m *spec.Machine, from spec.Config, input expr.Point) bool {
	at, portable := from.With(input), true
	effects := m.Defaults()
	for p, line := range m.Step(from, input).Lines {
		effects = m.Apply(effects, m.Parts[p], from.States[p], line)
		for _, tried := range m.Parts[p].Chain(from.States[p]) {
			portable = portable && !tried.Condition.Overflows32(at) && tried.Condition.EvalFloat(at).Equal(tried.Condition.Eval(at))
		}
	}
	return portable && !slices.ContainsFunc(slices.Concat([]*expr.Expr(effects.Outputs), effects.Updates), func(e *expr.Expr) bool { return e.Overflows32(at) })
}
