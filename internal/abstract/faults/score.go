package faults

import (
	"context"
	"iter"
	"slices"

	"sfsm/internal/abstract/compare"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
)

// A Scorecard says what became of each of a model's Mutants.
type Scorecard struct {
	Mutants    int
	Killed     int // some test fails on them
	Equivalent int // proved to behave as the model does, up to the tolerance
	Survivors  []Survivor
}

// A Survivor passes every test, though it differs from the model.
type Survivor struct {
	Mutant
	Inputs []expr.Point // a shortest test that would kill it
}

// Score runs tests on every mutant of m. It copies what it keeps of a test.
func Score(ctx context.Context, m *machine.Machine, s *solver.Solver, tests iter.Seq[[]expr.Point]) (*Scorecard, error) {
	recording, err := record(ctx, m, tests)
	if err != nil {
		return nil, err
	}
	card, remembering := &Scorecard{}, machine.Remember(s)
	for _, mutant := range Mutants(m) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		card.Mutants++
		changed := mutant.Machine()
		if recording.kills(mutant, changed) {
			card.Killed++
			continue
		}
		switch inputs, err := killer(ctx, m, changed, remembering); {
		case err != nil:
			return nil, err
		case inputs == nil:
			card.Equivalent++
		default:
			card.Survivors = append(card.Survivors, Survivor{mutant, inputs})
		}
	}
	return card, nil
}

// killer returns a shortest test on which the outputs of two machines are apart, or nil if there is none.
func killer(ctx context.Context, m, changed *machine.Machine, s machine.Solver) ([]expr.Point, error) {
	// The first difference will do unless it is within the tolerance.
	for _, limit := range []int{1, 0} {
		differences, err := compare.Machines(ctx, m, changed, s, limit)
		if len(differences) == 0 {
			return nil, err
		}
		for _, difference := range differences {
			last := len(difference.Inputs) - 1
			if m.Apart(m.Run(difference.Inputs)[last].Output, changed.Run(difference.Inputs)[last].Output) {
				return difference.Inputs, nil
			}
		}
	}
	return nil, nil
}

// A recording is a suite as run on the model. A mutant can fail only a test that
// takes a step which the mutant changes, so only those tests are run on it.
type recording struct {
	model  *machine.Machine
	inputs []expr.Point
	tests  [][]int32
	steps  [][]*recordedStep // by state
}

// A recordedStep is one input in one state, with the tests that apply it there.
type recordedStep struct {
	input  expr.Point
	output expr.Point
	target int
	tests  []int32
}

func record(ctx context.Context, m *machine.Machine, tests iter.Seq[[]expr.Point]) (*recording, error) {
	r := &recording{model: m, steps: make([][]*recordedStep, len(m.States))}
	numbers, known := map[string]int32{}, map[[2]int32]*recordedStep{}
	for test := range tests {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		word, state, index := make([]int32, len(test)), m.Initial, int32(len(r.tests))
		for i, input := range test {
			key := input.Key()
			number, seen := numbers[key]
			if !seen {
				number = int32(len(r.inputs))
				numbers[key], r.inputs = number, append(r.inputs, slices.Clone(input))
			}
			step := known[[2]int32{int32(state), number}]
			if step == nil {
				t := m.Enabled(state, input)
				step = &recordedStep{input: r.inputs[number], output: t.Assignment.Eval(input), target: t.Target}
				known[[2]int32{int32(state), number}], r.steps[state] = step, append(r.steps[state], step)
			}
			if last := len(step.tests) - 1; last < 0 || step.tests[last] != index {
				step.tests = append(step.tests, index)
			}
			word[i], state = number, step.target
		}
		r.tests = append(r.tests, word)
	}
	return r, nil
}

func (r *recording) kills(mutant Mutant, changed *machine.Machine) bool {
	for i, e := range mutant.edits {
		if i > 0 && e.state == mutant.edits[i-1].state {
			continue
		}
		for _, step := range r.steps[e.state] {
			t := changed.Enabled(e.state, step.input)
			if t.Target == step.target && t.Assignment.Eval(step.input).Equal(step.output) {
				continue
			}
			if slices.ContainsFunc(step.tests, func(test int32) bool { return r.fails(changed, r.tests[test]) }) {
				return true
			}
		}
	}
	return false
}

func (r *recording) fails(changed *machine.Machine, test []int32) bool {
	expectedState, actualState := r.model.Initial, r.model.Initial
	for _, number := range test {
		input := r.inputs[number]
		expected, actual := r.model.Enabled(expectedState, input), changed.Enabled(actualState, input)
		if expected != actual && !r.model.Accepts(expected.Assignment.Eval(input), actual.Assignment.Eval(input)) {
			return true
		}
		expectedState, actualState = expected.Target, actual.Target
	}
	return false
}
