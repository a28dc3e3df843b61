package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/open"
	"sfsm/internal/abstract/probe"
	"sfsm/internal/abstract/represent"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/diag"
	"sfsm/internal/engine/model"
	"sfsm/internal/finite/counting"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
	"sfsm/internal/system"
	"sfsm/internal/trace/suitefile"
)

// This file tests against a model that allows more than one answer. Each test
// depends on the replies so far, so there is no suite to write down.

// An adaptive plan says how such tests are chosen.
type adaptive struct {
	spec *open.Finite
	// stated says that the user gave the bound, so that reaching only a lower one is no pass.
	stated   bool
	maxSteps int64
}

// defaultAdaptiveSteps is where a search for a default bound settles for a lower one.
// States that no reply tells apart multiply the tests, and how far cannot be known beforehand.
const defaultAdaptiveSteps = 300_000

// mostAdaptiveSteps stands for --max-steps where that is not given. Every reply is kept, at some hundred bytes each.
const mostAdaptiveSteps = 20_000_000

// RequireOneAnswer refuses a model whose tests cannot be listed.
func RequireOneAnswer(m *model.Model) error {
	if !m.IsOpen() {
		return nil
	}
	return fmt.Errorf("%s allows more than one answer, so each test depends on the replies so far and there is no suite to list. Use `sfsm test`", m.Path)
}

func planOpen(ctx context.Context, m *model.Model, options Options) (*Plan, error) {
	written, _ := m.Size()
	limit := max(fewStates, 2*written)
	if options.asksForBound(m) {
		limit = max(limit, mostOpenStates)
	}
	f, err := open.NewFinite(ctx, m.Written(), limit, options.Solver)
	if errors.Is(err, unfold.ErrTooLarge) || errors.Is(err, unfold.ErrAssumes) {
		return planSlips(ctx, m, nil, options)
	}
	if err != nil {
		return nil, err
	}
	p := &Plan{Model: m, Tests: slices.Values([]mealy.Word{}), adaptive: &adaptive{spec: f, maxSteps: options.MaxSteps}}
	g := &p.Guarantee
	*g = Guarantee{Kind: suitefile.Complete, Method: "state counting", ModelStates: len(f.Configs), MinimalStates: len(f.Configs), MaxStates: len(f.Configs) + 1}
	p.adaptive.stated = true
	switch {
	case options.MaxStates != nil:
		g.MaxStates = *options.MaxStates
	case options.ExtraStates != nil:
		g.MaxStates = g.ModelStates + min(*options.ExtraStates, mostOpenStates)
	case m.Bound > 0:
		g.MaxStates = m.Bound
	default:
		p.adaptive.stated = false
	}
	err = p.chooseOpenInputs(ctx, options)
	p.Instance, g.InputValues = m.Instance(f.Inputs), len(f.Inputs)
	return p, err
}

// mostOpenStates bounds the table of which two states can be told apart.
const mostOpenStates = 3000

func (p *Plan) chooseOpenInputs(ctx context.Context, options Options) error {
	f, g := p.adaptive.spec, &p.Guarantee
	if p.Model.Bare {
		f.ExploreAll(machine.MemberPoints(p.Model.Inputs[0].Members))
		return nil
	}
	s := solver.New(p.Model.Inputs, options.Solver)
	defer s.Close()
	typical := f.Typical()
	domain, err := Domain(ctx, typical, s, options)
	if err != nil {
		return err
	}
	domain = domain.Union(faults.Declared(typical))
	caveats, err := f.ExploreFor(ctx, domain, s)
	g.Faults, g.Guards, g.Assignments, g.Caveats = options.Faults.String(), len(domain.Guards), len(domain.Assignments), slices.Compact(caveats.Summaries())
	return err
}

// An asker puts inputs to the first instance of a rig, and counts them.
type asker struct {
	*Judge
	cost     mealy.Cost
	limit    int64 // on the steps; 0 is none
	progress func(mealy.Cost)
	asked    []expr.Point // since the last reset
}

var errEnough = errors.New("the limit on the steps is reached")

func (a *asker) ask(ctx context.Context, reset bool, inputs []expr.Point) ([]expr.Point, error) {
	if a.limit > 0 && a.cost.Steps >= a.limit {
		return nil, errEnough
	}
	instance, cost := a.Rig.Instances[0], mealy.Cost{Steps: int64(len(inputs))}
	if reset {
		if err := instance.Reset(ctx); err != nil {
			return nil, err
		}
		a.asked, cost.Resets = a.asked[:0], 1
	}
	sent := a.Rig.Lines(inputs)
	lines, err := instance.Step(ctx, sent, nil)
	a.asked, a.cost = append(a.asked, inputs...), a.cost.Plus(cost)
	if a.progress != nil {
		a.progress(cost)
	}
	replies := make([]expr.Point, len(lines))
	for i, line := range lines {
		var malformed error
		if replies[i], malformed = a.Rig.Codec.Outputs.Decode(line); malformed != nil {
			return nil, a.Rig.Malformed(ctx, 0, sent[i], line, malformed)
		}
	}
	return replies, err
}

// runAdaptive tests for one bound after another, so that a run which is cut short has proved something.
func (p *Plan) runAdaptive(ctx context.Context, j *Judge, options RunOptions) (*Result, error) {
	f, result := p.adaptive.spec, &Result{}
	a := &asker{Judge: j, limit: cmp.Or(p.adaptive.maxSteps, mostAdaptiveSteps), progress: options.Progress}
	tester, err := counting.New(ctx, f, func(ctx context.Context, reset bool, word []int) ([]expr.Point, error) {
		inputs := make([]expr.Point, len(word))
		for i, input := range word {
			inputs[i] = f.Inputs[input]
		}
		return a.ask(ctx, reset, inputs)
	})
	least := 0
	if err == nil {
		least, err = tester.Reach(ctx)
	}
	g := &p.Guarantee
	if err == nil && least > g.MaxStates {
		err = fmt.Errorf("the bound is %d, but the system reaches %d states of the model that differ, so no such system could match it. Raise --max-states or the file's `bound`", g.MaxStates, least)
	}
	for bound := least; err == nil && bound <= g.MaxStates; bound++ {
		if err = tester.Test(ctx, bound); err == nil {
			result.Proved = bound
		}
		if !p.adaptive.stated && p.adaptive.maxSteps == 0 && bound == least {
			a.limit = a.cost.Steps + defaultAdaptiveSteps
		}
	}
	if err == errEnough && !p.adaptive.stated && result.Proved > min(least, g.ModelStates-1) {
		err, g.Notes = nil, append(g.Notes, fmt.Sprintf("tests for %d would be too many, since no reply tells some of the model's states apart", result.Proved+1))
	}
	result.Suite = a.cost
	if err == nil {
		a.cost, a.limit = mealy.Cost{}, 0
		err = p.probeAdaptively(ctx, a, options)
		result.Probe = a.cost
	}
	o := a.outcome(ctx, f, err)
	if o.failure != nil {
		o.failure.ByProbe = result.Probe.Resets > 0
	}
	return j.conclude(ctx, result, o, nil)
}

// outcome turns the end of adaptive tests into a failure with its trace, or an error in the user's words.
func (a *asker) outcome(ctx context.Context, f *open.Finite, err error) outcome {
	if conflict, ok := errors.AsType[*counting.Conflict[expr.Point]](err); ok {
		inputs := make([]expr.Point, len(conflict.Inputs))
		for i, input := range conflict.Inputs {
			inputs[i] = f.Inputs[input]
		}
		show := func(reply expr.Point) string { return system.Show(a.Rig.Codec.Outputs.Encode(reply)) }
		return outcome{err: diag.Inconclusive(fmt.Errorf("the system is not deterministic: it gave %s, and later %s. Both are allowed, but the tests need the same answer each time. From a reset, it takes:%s",
			show(conflict.Earlier), show(conflict.Later), a.Model.DescribeRun(spec.RunOf(inputs))))}
	}
	if err == errEnough {
		return outcome{err: diag.Inconclusive(fmt.Errorf("%w: the tests have passed their limit, since no reply tells some of the model's states apart. Raise --max-steps, or lower --max-states", system.ErrBudget))}
	}
	if _, failed := errors.AsType[*counting.Failure](err); !failed && !a.isCrash(err) {
		return outcome{err: err}
	}
	failure, again := a.Try(ctx, a.asked)
	if failure == nil {
		again = cmp.Or(again, diag.Inconclusive(fmt.Errorf("the system is not deterministic: it failed once, and then passed, on:%s", a.Model.DescribeRun(spec.RunOf(a.asked)))))
	}
	return outcome{failure: failure, err: again}
}

// probeAdaptively walks at random over specified inputs, with values from outside the tests where there are any.
func (p *Plan) probeAdaptively(ctx context.Context, a *asker, options RunOptions) error {
	const longestWalk = 50
	f, m := p.adaptive.spec, p.Model.Written()
	random, sampler := rand.New(rand.NewPCG(options.Seed, 3)), probe.NewSampler(m.Inputs, options.Seed)
	typical := f.Typical()
	for left := options.Probe; left > 0; left -= longestWalk {
		at := m.Start()
		for step := range min(left, longestWalk) {
			usable := func(input expr.Point) bool {
				return !m.Step(at, input).IsUnspecified() && represent.Portable(typical, input)
			}
			explored := f.Explored(f.State(at))
			if explored == nil {
				break
			}
			input := sampler.Near(f.Inputs[explored[random.IntN(len(explored))]], usable)
			replies, err := a.ask(ctx, step == 0, []expr.Point{input})
			if err != nil {
				return err
			}
			taken, allowed := m.Follow(at, input, replies[0])
			if !allowed {
				return &counting.Failure{}
			}
			at = taken.To
		}
	}
	return nil
}
