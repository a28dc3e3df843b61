package conformance

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/open"
	"sfsm/internal/abstract/slips"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/diag"
	"sfsm/internal/engine/model"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/suite"
	"sfsm/internal/intern"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
	"sfsm/internal/trace/suitefile"
)

// This file plans the tests of a model that is not flat. Those for its slips
// always run, since one slip can add more states than any bound allows for,
// or revive a variable that unfolding dropped. Where it can be had, a complete
// suite for the unfolded model runs before them.

// Unless the user asks for one, a complete suite is made only if the variables
// at most double the states, or if both the states and the suite are this small.
const fewStates, smallSuite = 64, 40_000

func planWithVariables(ctx context.Context, m *model.Model, options Options) (*Plan, error) {
	p, err := planUnfolded(ctx, m, options)
	if err != nil {
		return nil, err
	}
	return planSlips(ctx, m, p, options)
}

// planSlips adds the tests for the slips of m to a complete plan, which may be nil.
func planSlips(ctx context.Context, m *model.Model, p *Plan, options Options) (*Plan, error) {
	if p == nil {
		states, _ := m.Size()
		p = &Plan{Instance: &machine.Instance{}, Tests: slices.Values([]mealy.Word{})}
		p.Guarantee = Guarantee{Kind: suitefile.Slips, ModelStates: states, Method: "slips", Faults: "mutations"}
		if options.asksForBound(m) || options.Faults.Conditions {
			p.Guarantee.Caveats = []string{"the bound, method or kind of faults that was asked for. It needs a model that can be written with states alone"}
		}
	}
	p.Model, p.alphabet, p.Instance = m, nil, m.Instance(p.Instance.Inputs)
	for _, assumption := range m.Assumptions() {
		p.Guarantee.Assumes = append(p.Guarantee.Assumes, assumption.String())
	}
	if p.Guarantee.Kind == suitefile.Complete && !options.Faults.Mutations {
		return p, nil
	}
	return p, p.addSlips(ctx, options)
}

func (o Options) asksForBound(m *model.Model) bool {
	return o.MaxStates != nil || o.ExtraStates != nil || m.Bound > 0 || o.Method != "" && o.Method != suite.Auto
}

// planUnfolded returns a complete plan for the unfolded model, or nil if there is to be none.
func planUnfolded(ctx context.Context, m *model.Model, options Options) (*Plan, error) {
	written, _ := m.Size()
	asked := options.asksForBound(m) || options.Faults.Conditions || options.Code != nil
	unfolding := unfold.Options{DropDead: true, Solver: options.Solver}
	if !asked {
		unfolding.MaxStates = max(fewStates, 2*written)
	}
	flat, err := m.Unfold(ctx, unfolding)
	if errors.Is(err, unfold.ErrTooLarge) || errors.Is(err, unfold.ErrAssumes) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	states, _ := flat.Size()
	mustBeSmall := !asked && states > 2*written
	if mustBeSmall {
		options.MaxSteps, options.Notify = 25*smallSuite, nil // an estimate can be many times the suite
	}
	p, err := planComplete(ctx, flat, options)
	if _, tooLarge := errors.AsType[suiteTooLarge](err); tooLarge && !asked || err == nil && mustBeSmall && p.Cost.Total() > smallSuite {
		return nil, nil
	}
	return p, err
}

// mostGiven is the size up to which it pays to ask which slips a complete suite catches anyway.
const mostGiven = 200_000

// addSlips adds tests for the slips that the plan does not catch yet.
func (p *Plan) addSlips(ctx context.Context, options Options) error {
	m := *p.Model.Written()
	if m.IsOpen() {
		masked, ok := open.Mask(&m)
		if !ok {
			return fmt.Errorf("%s cannot be tested: `or`, and `unspecified` beside parts or `state *`, need a model of one part whose variables store no input and have few values.\n"+
				"  `sfsm test --log` can check recorded runs against it", p.Model.Path)
		}
		m, p.Guarantee.Caveats = *masked, append(p.Guarantee.Caveats, "slips that show only in an output where the model leaves it open")
	}
	for _, other := range []*machine.Machine{options.Domain, options.Code} {
		if other != nil && p.Guarantee.Kind == suitefile.Slips {
			m.Conditions, m.Assignments = slices.Concat(m.Conditions, other.AllConditions()), slices.Concat(m.Assignments, other.AllAssignments())
		}
	}
	generating := slips.Options{Solver: options.Solver, LongestRun: int(options.MaxSteps)}
	if p.Cost.Steps <= mostGiven {
		generating.Given = p.Runs()
	}
	made, err := slips.Generate(ctx, &m, generating)
	if err != nil {
		return err
	}
	for i, test := range made.Tests {
		made.Tests[i] = open.Specified(p.Model.Written(), test)
	}
	p.addRuns(made.Tests)
	g := &p.Guarantee
	g.InputValues, g.Mutants, g.Equivalent, g.Undecided = len(p.Instance.Inputs), made.Mutants, made.Equivalent, len(made.Undecided)
	g.Caveats = append(g.Caveats, undecidedSlips(made.Undecided)...)
	return nil
}

// addRuns adds tests to those of a plan whose model is not flat.
func (p *Plan) addRuns(runs []spec.Run) {
	var known intern.Table[string]
	inputs, first := slices.Clone(p.Instance.Inputs), len(p.Instance.Inputs)
	words := make([]mealy.Word, len(runs))
	for i, run := range runs {
		for _, hold := range run {
			number, isNew := known.Add(hold.Input.Key())
			if isNew {
				inputs = append(inputs, hold.Input)
			}
			words[i] = append(words[i], slices.Repeat(mealy.Word{mealy.Input(first) + mealy.Input(number)}, hold.Count)...)
		}
		p.Cost = p.Cost.Plus(mealy.Cost{Resets: 1, Steps: int64(len(words[i]))})
	}
	earlier := p.Tests
	p.Instance, p.Tests = p.Model.Instance(inputs), func(yield func(mealy.Word) bool) {
		for _, tests := range []iter.Seq[mealy.Word]{earlier, slices.Values(words)} {
			for word := range tests {
				if !yield(word) {
					return
				}
			}
		}
	}
}

// undecidedSlips returns a caveat for each line that has slips which were neither caught nor proved harmless.
func undecidedSlips(open []slips.Open) (caveats []string) {
	var spans []diag.Span
	descriptions := map[diag.Span][]string{}
	for _, u := range open {
		if descriptions[u.Span] == nil {
			spans = append(spans, u.Span)
		}
		descriptions[u.Span] = append(descriptions[u.Span], u.Description())
	}
	for _, span := range spans {
		message := fmt.Sprintf("no test was found for these slips, and no proof that they change nothing: %s", strings.Join(descriptions[span], "; "))
		caveats = append(caveats, diag.List{{Span: span, Message: message}}.Summaries()...)
	}
	return caveats
}

// linesTaken says, for each input of the plan, on which of the model's lines the tests use it.
func (p *Plan) linesTaken() []string {
	numbers := map[string]int{}
	for i, input := range p.Instance.Inputs {
		numbers[input.Key()] = i
	}
	m, uses := p.Model.Written(), make([][]string, len(p.Instance.Inputs))
	for run := range p.Runs() {
		for s := range m.Stretches(m.Start(), run) {
			i := numbers[s.First.Input.Key()]
			for part, line := range s.First.Lines {
				use := m.Parts[part].States[s.First.From.States[part]].Name + ": " + line.FormatCondition(expr.Printer{}, false)
				if !slices.Contains(uses[i], use) {
					uses[i] = append(uses[i], use)
				}
			}
		}
	}
	meanings := make([]string, len(uses))
	for i, all := range uses {
		meanings[i] = strings.Join(firstFew(all), "; ")
	}
	return meanings
}
