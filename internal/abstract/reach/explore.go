package reach

import (
	"context"
	"math/rand/v2"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A visit is a configuration that an exploration has come to.
type visit struct {
	config spec.Config
	parent *visit
	by     spec.Hold
	steps  int
}

func (v *visit) run() spec.Run {
	if v.parent == nil {
		return nil
	}
	return v.parent.run().Append(v.by)
}

// An Exploration bounds a look around.
type Exploration struct {
	Visits      int
	LongestWait int
	Random      *rand.Rand // if set, inputs vary as far as their conditions allow
	// Kind, if set, sorts configurations into kinds, of which only the first few are
	// visited, so that the exploration spreads. It returns nothing for one that is of no interest.
	Kind    func(spec.Config) string
	PerKind int
}

// Explore looks near a configuration for a run that ends with a step of the
// goal. It tries one input for each move, so finding nothing proves nothing.
func (s *System) Explore(ctx context.Context, goal Goal, from spec.Config, limits Exploration) (spec.Run, error) {
	m := s.Machine
	pending, seen := []*visit{{config: from}}, map[string]bool{s.key(from): true}
	kinds := map[string]int{}
	for visits := 0; visits < limits.Visits && len(pending) > 0; visits++ {
		here := pending[0]
		pending = pending[1:]
		moves, err := s.movesFrom(ctx, s.location(here.config.States))
		if err != nil {
			return nil, err
		}
		for _, move := range moves {
			input, err := s.input(ctx, here.config, limits.Random, move.Guard, goal(move))
			if err != nil {
				return nil, err
			}
			if input != nil {
				return here.run().Append(spec.Hold{Input: input, Count: 1}), nil
			}
		}
		if visits == limits.Visits-1 {
			break
		}
		for _, move := range moves {
			input, err := s.input(ctx, here.config, limits.Random, move.Guard, expr.True)
			if err != nil {
				return nil, err
			}
			if input == nil {
				continue
			}
			// Only the end of a wait is of interest, and one without an end is of none.
			stretch := m.Stretch(here.config, spec.Hold{Input: input, Count: limits.LongestWait + 1})
			next := &visit{stretch.After(stretch.Count), here, spec.Hold{Input: input, Count: stretch.Count}, here.steps + stretch.Count}
			key := s.key(next.config)
			if stretch.Count > limits.LongestWait || seen[key] {
				continue
			}
			seen[key] = true
			if limits.Kind != nil {
				kind := limits.Kind(next.config)
				if kind == "" || kinds[kind] == limits.PerKind {
					continue
				}
				kinds[kind]++
			}
			place, _ := slices.BinarySearchFunc(pending, next.steps+1, func(v *visit, steps int) int { return v.steps - steps })
			pending = slices.Insert(pending, place, next)
		}
	}
	return nil, nil
}

// key tells configurations apart by what lies in the cone.
func (s *System) key(c spec.Config) string {
	seen := spec.Config{States: s.location(c.States).states}
	for k, value := range c.Values {
		if s.cone.Variables[k] {
			seen.Values = append(seen.Values, value)
		}
	}
	return seen.Key()
}

// input returns an input that meets a guard and a condition in a configuration, or nil.
func (s *System) input(ctx context.Context, c spec.Config, random *rand.Rand, guard, condition *expr.Expr) (expr.Point, error) {
	if condition.Key() == expr.False.Key() {
		return nil, nil
	}
	input, found, err := s.solver.Input(ctx, s.Machine, c, condition, guard)
	if !found {
		return nil, err
	}
	if random != nil {
		Vary(s.Machine, c, input, random, expr.And(condition, guard))
	}
	return input, nil
}

// Vary moves each value of an input a little, where a condition goes on holding. The
// solver prefers zero, and a stored zero cannot be told from a start value or from another.
func Vary(m *spec.Machine, c spec.Config, input expr.Point, random *rand.Rand, condition *expr.Expr) {
	const reach = 9 // one digit keeps traces readable
	at := slices.Concat(input, c.Values)
	for i, v := range m.Inputs {
		if v.Sort.IsNumber() {
			at[i] = expr.NumberValue(input[i].Number().Add(exact.Int(random.Int64N(reach + 1))))
		} else {
			values := v.Values(max(2, len(v.Members)))
			at[i] = values[random.IntN(len(values))]
		}
		if v.Admits(at[i]) && condition.Holds(at) && (!condition.UsesFloats() || condition.EvalFloat(at).Bool()) {
			input[i] = at[i]
		}
		at[i] = input[i]
	}
}
