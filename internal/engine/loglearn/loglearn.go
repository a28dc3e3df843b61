// Package loglearn finds a model that agrees with a log, and prepares a log to be the start of active learning.
package loglearn

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/engine/logcheck"
	"sfsm/internal/engine/model"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/infer/passive"
	"sfsm/internal/infer/passive/numeric"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
	"sfsm/internal/trace/logfile"
	"sfsm/internal/trace/tree"
)

// A Result is a model that gives every output of a log. Of other runs it proves nothing.
type Result struct {
	Model      *model.Model
	Taken      logcheck.Coverage
	Guesses    []Guess
	Thresholds []numeric.Threshold
}

// A Guess is an input that the log never gives in a state, or only as the last of a run.
// With conditions, it stands for all that the conditions do not tell from it.
type Guess struct {
	State string
	Input expr.Point
	// OutputSeen says that only the target is a guess.
	OutputSeen bool
}

const modelName = "the learned model"

// Learn finds a model from the log alone.
func (l *Log) Learn(ctx context.Context, solving solver.Options) (*Result, error) {
	learn := l.learnWithConditions
	if l.Signature.Bare {
		learn = l.learnFinite
	}
	result, err := learn(ctx, solving)
	conflict, isConflict := errors.AsType[*numeric.Conflict](err)
	switch {
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case isConflict:
		return nil, diag.Inconclusive(&Contradiction{Runs: [2][]logfile.Step{l.path(conflict.A), l.path(conflict.B)}})
	case errors.Is(err, passive.ErrTooManyStates) || errors.Is(err, numeric.ErrTooManyConditions):
		return nil, diag.Inconclusive(fmt.Errorf("%w.\n  The outputs may depend on a timer, a stored number or an input that is not logged, or the log may be too short for this system", err))
	case err != nil:
		return nil, err
	}
	return result, l.replay(result)
}

func (l *Log) learnFinite(ctx context.Context, _ solver.Options) (*Result, error) {
	inputs, outputs := l.Signature.Inputs[0].Members, make([]string, len(l.runs.Outputs))
	for i, output := range l.runs.Outputs {
		outputs[i] = output[0].Member()
	}
	learned, err := passive.Learn(ctx, l.overAlphabet(), inputs, outputs, passive.Options{})
	if err != nil {
		return nil, err
	}
	learned.Machine.Name = l.Signature.Name
	result := &Result{Model: model.FromFinite(modelName, learned.Machine)}
	for state, row := range learned.Evidence {
		for input, evidence := range row {
			if evidence != passive.Followed {
				result.Guesses = append(result.Guesses, Guess{learned.Machine.States[state], expr.Point{expr.MemberValue(inputs[input])}, evidence == passive.Final})
			}
		}
	}
	return result, nil
}

// overAlphabet returns the runs of a log of bare symbols, with the inputs numbered as in the signature.
func (l *Log) overAlphabet() *passive.Tree {
	numbers := map[string]mealy.Input{}
	for input, symbol := range l.Signature.Inputs[0].Members {
		numbers[symbol] = mealy.Input(input)
	}
	runs := tree.New[mealy.Input, mealy.Output]()
	for n := tree.Root + 1; int(n) < l.runs.Len(); n++ {
		runs.Add(l.runs.Parent(n), numbers[l.runs.InputAt(n)[0].Member()], l.runs.Output(n))
	}
	return runs
}

func (l *Log) learnWithConditions(ctx context.Context, solving solver.Options) (*Result, error) {
	learned, err := numeric.Learn(ctx, l.withoutVariables(), l.runs, solving)
	if err != nil {
		return nil, err
	}
	learned.Machine.Assumptions = inputAssumptions(l.Signature)
	result := &Result{Model: model.FromSpec(modelName, learned.Machine), Thresholds: learned.Thresholds}
	for _, guess := range learned.Guesses {
		result.Guesses = append(result.Guesses, Guess{learned.Machine.Parts[0].States[guess.State].Name, guess.Input, guess.Evidence == passive.Final})
	}
	return result, nil
}

// withoutVariables returns the signature without what reads a variable, since the learned
// model has none, and with the members that the log shows for each `symbol` output.
func (l *Log) withoutVariables() *spec.Signature {
	m, s := l.Signature.Written(), *l.Signature.Signature
	reads := func(e *expr.Expr) bool { return e != nil && len(m.Reads(e)) > 0 }
	s.Conditions, s.Definitions = slices.DeleteFunc(slices.Clone(s.Conditions), reads), slices.DeleteFunc(slices.Clone(s.Definitions), reads)
	s.Assignments = slices.DeleteFunc(slices.Clone(s.Assignments), func(a spec.Assignment) bool { return slices.ContainsFunc(a, reads) })
	if len(m.Variables) > 0 {
		s.Properties = nil
	}
	s.Outputs = nil
	for j, given := range l.Signature.Outputs {
		output, v := *given, *given.Var
		if reads(output.Default) {
			output.Default = nil
		}
		if v.Sort == expr.Enum && v.Members == nil {
			v.Members, output.Var = symbols(j, l.runs.Outputs), &v
		}
		s.Outputs = append(s.Outputs, &output)
	}
	return &s
}

// replay runs the log on the model, so that their agreement does not rest on the learner being right.
func (l *Log) replay(result *Result) error {
	m, states := result.Model, make([]int, l.runs.Len())
	result.Taken, states[tree.Root] = logcheck.Coverage{}, m.Start().States[0]
	for n := tree.Root + 1; int(n) < l.runs.Len(); n++ {
		parent := l.runs.Parent(n)
		step := m.Step(spec.Config{States: states[parent : parent+1]}, l.runs.InputAt(n))
		if logged := l.runs.OutputAt(n); !step.Output.Equal(logged) && !m.Accepts(step.Output, logged) {
			return diag.Inconclusive(fmt.Errorf("%s: the learned model does not give this step's outputs. That is a fault in sfsm", l.positions[n]))
		}
		states[n] = step.To.States[0]
		result.Taken.Add(step)
	}
	return nil
}
