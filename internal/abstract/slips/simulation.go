package slips

import (
	"iter"
	"slices"

	"sfsm/internal/abstract/faults"
	"sfsm/internal/spec"
)

type status int

const (
	open status = iota
	killed
	equivalent
	undecided
)

type mutant struct {
	*faults.Variant
	status status
	// config is where the present test has led the mutant, if not where it has led the model.
	config *spec.Config
	moment int // the last of the simulation's moments at which it was moved

	round  int  // the first in which it has not had its turn
	shared bool // a wait has been run for it, whose end it shared with others
	killer spec.Run
	stray  *stray
}

// A simulation runs a test on a model and on all its open mutants at once.
//
// A mutant that is where the model is, in a state that its slip does not touch,
// does what the model does. So a step is evaluated only for the others.
type simulation struct {
	model   *spec.Machine
	mutants []*mutant
	byPlace [][][]*mutant // by part and state
	atStart []*mutant     // those that start from other values

	tests   []spec.Run
	test    spec.Run    // the present one
	config  spec.Config // of the model
	strayed []*mutant
	moment  int
	waits   int // how many long runs there have been
}

func newSimulation(m *spec.Machine, variants []*faults.Variant) *simulation {
	x := &simulation{model: m, config: m.Start()}
	for _, part := range m.Parts {
		x.byPlace = append(x.byPlace, make([][]*mutant, len(part.States)))
	}
	for _, v := range variants {
		v.Assumptions = nil // which inputs come is decided by the model's variables alone
		u := &mutant{Variant: v}
		x.mutants = append(x.mutants, u)
		for _, at := range v.Places {
			x.byPlace[at.Part][at.State] = append(x.byPlace[at.Part][at.State], u)
		}
		if !v.Start().Equal(x.config) {
			x.atStart = append(x.atStart, u)
		}
	}
	x.reset()
	return x
}

// reset ends the present test.
func (x *simulation) reset() {
	if len(x.test) > 0 {
		x.tests = append(x.tests, x.test)
	}
	for _, u := range x.strayed {
		u.config = nil
	}
	x.test, x.config, x.strayed = nil, x.model.Start(), slices.Clone(x.atStart)
	for _, u := range x.strayed {
		u.config = new(u.Start())
	}
}

// configOf returns where the present test has led a mutant.
func (x *simulation) configOf(u *mutant) spec.Config {
	if u.config != nil {
		return *u.config
	}
	return x.config
}

func isSettled(u *mutant) bool { return u.status == killed || u.status == equivalent }

// here yields the mutants whose slip touches a present state, and forgets the settled ones.
func (x *simulation) here() iter.Seq[*mutant] {
	return func(yield func(*mutant) bool) {
		for p, state := range x.config.States {
			x.byPlace[p][state] = slices.DeleteFunc(x.byPlace[p][state], isSettled)
			for _, u := range x.byPlace[p][state] {
				if !yield(u) {
					return
				}
			}
		}
	}
}

// run adds steps to the present test.
func (x *simulation) run(run spec.Run) {
	x.test = x.test.Append(run...)
	for s := range x.model.Stretches(x.config, run) {
		x.moment++
		to, moving := s.After(s.Count), slices.AppendSeq(x.strayed, x.here())
		x.strayed = nil
		for _, u := range moving {
			if isSettled(u) || u.moment == x.moment {
				continue
			}
			config, fails := beside(x.model, s, u.Machine, x.configOf(u))
			u.moment, u.config = x.moment, nil
			if fails {
				u.status = killed
			} else if !config.Equal(to) {
				u.config, x.strayed = &config, append(x.strayed, u)
			}
		}
		x.config = to
	}
}

// beside runs a mutant through a stretch of the model. It returns where the mutant
// ends, or reports that some reply of the mutant could not be taken for the model's.
func beside(model *spec.Machine, s spec.Stretch, mutant *spec.Machine, from spec.Config) (to spec.Config, fails bool) {
	input := s.First.Input
	expected := func(done int) spec.Step {
		if done == 0 {
			return s.First
		}
		return model.Step(s.After(done), input)
	}
	singles := 0 // how many stretches in a row have had one step
	for done := 0; done < s.Count; {
		// A variable that flips on every step leaves nothing to skip, so look for a stretch less and less often.
		hold := spec.Hold{Input: input, Count: 1}
		if singles&(singles-1) == 0 {
			hold.Count = s.Count - done
		}
		own := mutant.Stretch(from, hold)
		singles++
		if own.Count > 1 {
			singles = 0
		}
		if model.Apart(expected(done).Output, own.First.Output) {
			return from, true
		}
		// Both replies change steadily, so they are furthest apart at one end. The last step starts the next round.
		steps := max(1, own.Count-1)
		from, done = own.After(steps), done+steps
	}
	return from, false
}

// follow runs a model and a mutant from two configurations, and returns where they end, or that the mutant fails.
func follow(model, mutant *spec.Machine, at both, run spec.Run) (end both, fails bool) {
	for s := range model.Stretches(at.model, run) {
		at.mutant, fails = beside(model, s, mutant, at.mutant)
		if at.model = s.After(s.Count); fails {
			return at, true
		}
	}
	return at, false
}

// both is a configuration of the model, and one of a mutant after the same inputs.
type both struct{ model, mutant spec.Config }
