// Package conformance tests a system against a model: it plans a complete
// suite, runs it, and reduces a failure to a short trace.
package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"runtime"
	"slices"
	"strings"

	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/probe"
	"sfsm/internal/abstract/represent"
	"sfsm/internal/diag"
	"sfsm/internal/engine/model"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/suite"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
	"sfsm/internal/trace/suitefile"
)

// Guarantee says what passing a plan proves.
type Guarantee = suitefile.Guarantee

// Options says which wrong systems a plan must catch.
type Options struct {
	Faults faults.Kinds
	// Domain, if set, has the system's guards and assignments in place of the model. It must be over the model's variables.
	Domain *machine.Machine
	// Code, if set, is what an analysis of the system's source found. Its guards
	// and assignments join the domain, and its bound is used if none is stated.
	Code *machine.Machine
	// At most one of these bounds the system's states.
	MaxStates, ExtraStates *int

	Method   suite.Method
	MaxSteps int64 // 0 is the default limit
	Solver   solver.Options
	Notify   func(string) // is told, before a very large suite is built, that it will be; may be nil
}

// A Plan is a suite for a model.
type Plan struct {
	Model     *model.Model
	Guarantee Guarantee
	Instance  *machine.Instance    // the model as written, over the suite's inputs
	Tests     iter.Seq[mealy.Word] // a word is valid until the next one
	Cost      mealy.Cost

	alphabet *represent.Alphabet // nil for a finite model, and for a suite from a file
	domain   faults.Domain
	adaptive *adaptive                                                  // in place of Tests, if not nil
	proves   func(passed int64) (extra int, ok bool)                    // may be nil
	weaker   func(ctx context.Context, extra int) (*suite.Suite, error) // the suite for fewer extra states; may be nil
}

// NewPlan generates a suite that is complete for the fault domain of options or, where variables prevent that, catches every slip.
func NewPlan(ctx context.Context, m *model.Model, options Options) (*Plan, error) {
	if err := m.RequireStates(); err != nil {
		return nil, err
	}
	if options.MaxStates != nil && options.ExtraStates != nil {
		return nil, errors.New("--max-states and --extra-states both bound the states. Give one of them")
	}
	if m.IsOpen() {
		return planOpen(ctx, m, options)
	}
	if !m.IsFlat() {
		return planWithVariables(ctx, m, options)
	}
	return planComplete(ctx, m, options)
}

// suiteTooLarge marks the error for a complete suite past the limit.
type suiteTooLarge struct{ error }

// planComplete generates a complete suite for a flat model.
func planComplete(ctx context.Context, m *model.Model, options Options) (*Plan, error) {
	p := &Plan{Model: m, Guarantee: Guarantee{Kind: suitefile.Complete}}
	if err := p.chooseInputs(ctx, options); err != nil {
		return nil, err
	}
	minimal, merged := p.distinguishable().Minimize()
	generating := suite.Options{Method: options.Method, MaxSteps: options.MaxSteps}
	if p.alphabet != nil {
		generating.Traversal, generating.Checks = reduction(p.alphabet, merged, len(minimal.States))
	}
	g := &p.Guarantee
	g.ModelStates, g.MinimalStates, g.InputValues = len(merged), len(minimal.States), len(minimal.Inputs)
	estimate := func(extra int) float64 {
		generating.Extra = extra
		steps, _ := suite.Estimate(ctx, minimal, generating) // Generate reports what is wrong
		return steps
	}
	if err := p.chooseBound(options, estimate); err != nil {
		return nil, err
	}
	generating.Extra = g.MaxStates - g.MinimalStates

	if steps := estimate(generating.Extra); options.Notify != nil && steps >= longSuite && steps <= float64(cmp.Or(options.MaxSteps, suite.DefaultMaxSteps)) {
		options.Notify(fmt.Sprintf("this will be long: a suite for up to %d states may have %.0f million steps.\n  %s", g.MaxStates, steps/1e6, p.advice()))
	}

	tests, err := suite.Generate(ctx, minimal, generating)
	if tooLarge, ok := errors.AsType[*suite.TooLargeError](err); ok {
		return nil, suiteTooLarge{fmt.Errorf("a complete suite for systems of up to %d states would have about %.2g steps, past the limit of %d.\n"+
			"  The model has %d distinguishable states, and each one more multiplies the size. Lower --max-states, or raise --max-steps",
			g.MaxStates, tooLarge.Estimate, tooLarge.Limit, g.MinimalStates)}
	}
	if err != nil {
		return nil, err
	}
	if tests.Cost().Steps > largeSuite {
		runtime.GC() // or the heap grows to twice what generation needed, while the tests run
	}
	p.weaker = func(ctx context.Context, extra int) (*suite.Suite, error) {
		options := generating
		options.Extra = extra
		return suite.Generate(ctx, minimal, options)
	}
	g.Method, p.Tests, p.Cost, p.proves = string(tests.Method()), tests.Tests(), tests.Cost(), tests.Proves
	return p, nil
}

// longSuite is the number of steps that takes minutes even on a system that answers in microseconds.
const longSuite = 50_000_000

// advice names the flags that would shorten the plan's run.
func (p *Plan) advice() string {
	const budget = ", and --budget 10m ends it with what is proved by then."
	switch g := p.Guarantee; {
	case g.Kind == suitefile.Slips:
		return "The waits of the model take most of it. --budget 10m limits it."
	case g.MaxStates > g.MinimalStates:
		return fmt.Sprintf("--max-states %d shortens it", g.MinimalStates+min(1, g.MaxStates-g.MinimalStates-1)) + budget
	case strings.Contains(g.Faults, "mutations") || strings.Contains(g.Faults, "conditions"):
		return "--faults declared shortens it" + budget
	}
	return "--jobs 4 may shorten it" + budget
}

// largeSuite is the number of steps from which generation leaves much garbage.
const largeSuite = 1_000_000

// Domain returns the guards and assignments that options allow a system of m.
func Domain(ctx context.Context, m *machine.Machine, s *solver.Solver, options Options) (faults.Domain, error) {
	source := m
	if options.Domain != nil {
		source = options.Domain
	}
	domain, err := faults.Of(ctx, source, s, options.Faults)
	if err == nil && options.Code != nil {
		domain = domain.Union(faults.Declared(options.Code))
	}
	return domain, err
}

// chooseInputs sets the plan's instance.
func (p *Plan) chooseInputs(ctx context.Context, options Options) error {
	if p.Model.Table() != nil {
		p.Instance = machine.BareInstance(p.Model.Table())
		return nil
	}
	m := p.Model.Flat()
	s := solver.New(m.Inputs, options.Solver)
	defer s.Close()
	domain, err := Domain(ctx, m, s, options)
	if err != nil {
		return err
	}
	p.domain = domain.Union(faults.Declared(m))
	alphabet, err := represent.ForSuite(ctx, s, m, p.domain)
	if err != nil {
		return err
	}
	p.alphabet, p.Instance = alphabet, m.Instantiate(alphabet.Inputs)
	g := &p.Guarantee
	g.Faults, g.Guards, g.Assignments, g.Caveats = options.Faults.String(), len(p.domain.Guards), len(p.domain.Assignments), diag.List(alphabet.Caveats).Summaries()
	if options.Domain != nil {
		g.Domain = options.Domain.Name
	}
	if options.Code != nil {
		g.Faults += ",source"
	} else if overflow := probe.Overflow(m); overflow != nil {
		g.Caveats = append(g.Caveats, diag.List{overflow}.Summaries()...)
	}
	return nil
}

// distinguishable returns the instance with one symbol for outputs that a reply
// could not tell apart, so that no suite relies on such a difference.
func (p *Plan) distinguishable() *mealy.Machine {
	if !slices.ContainsFunc(p.Model.Outputs, func(o *spec.Output) bool { return !o.IsExact() }) {
		return p.Instance.Mealy
	}
	finite, outputs := p.Instance.Mealy.Clone(), p.Instance.Outputs
	for input := range mealy.Input(len(finite.Inputs)) {
		symbol := map[mealy.Output]mealy.Output{}
		for state := range mealy.State(len(finite.States)) {
			output := finite.Edge(state, input).Output
			symbol[output] = output
		}
		for changed := true; changed; {
			changed = false
			for a := range symbol {
				for b := range symbol {
					if symbol[a] < symbol[b] && !p.Model.Apart(outputs[a], outputs[b]) {
						symbol[b], changed = symbol[a], true
					}
				}
			}
		}
		for state := range mealy.State(len(finite.States)) {
			edge := &finite.Row(state)[input]
			edge.Output = symbol[edge.Output]
		}
	}
	blurred, _ := finite.Minimize()
	if sharp, _ := p.Instance.Mealy.Minimize(); len(sharp.States) > len(blurred.States) {
		p.Guarantee.Caveats = append(p.Guarantee.Caveats, "some states of the model differ by no more than twice an output's tolerance, so the suite takes them for one")
	}
	return finite
}

// reduction restates an alphabet for the minimal machine, whose states check what any of their written states would.
func reduction(alphabet *represent.Alphabet, merged []mealy.State, states int) (traversal []mealy.Input, checks [][]mealy.Input) {
	add := func(inputs []mealy.Input, numbers []int) []mealy.Input {
		for _, number := range numbers {
			inputs = append(inputs, mealy.Input(number))
		}
		slices.Sort(inputs)
		return slices.Compact(inputs)
	}
	checks = make([][]mealy.Input, states)
	for written, state := range merged {
		if state >= 0 {
			checks[state] = add(checks[state], alphabet.Checks[written])
		}
	}
	return add(nil, alphabet.Traversal), checks
}

// feasibleSteps is the most that a default suite may take on account of redundant states.
const feasibleSteps = 20_000_000

// chooseBound sets MaxStates. A slip can split states that are equivalent in
// the model, so the bound counts from the states as written.
func (p *Plan) chooseBound(options Options, estimate func(extra int) float64) error {
	g := &p.Guarantee
	switch {
	case options.MaxStates != nil:
		g.MaxStates = *options.MaxStates
	case options.ExtraStates != nil:
		g.MaxStates = g.ModelStates + min(*options.ExtraStates, math.MaxInt32)
	case options.Code != nil:
		g.MaxStates = max(options.Code.Bound, g.MinimalStates)
		g.Notes = append(g.Notes, fmt.Sprintf("the analysis of the source code found at most %d", options.Code.Bound))
	case p.Model.Bound > 0:
		g.MaxStates = p.Model.Bound
	case g.ModelStates > g.MinimalStates && estimate(g.ModelStates+1-g.MinimalStates) > feasibleSteps:
		g.MaxStates = g.MinimalStates + 1
		g.Notes = append(g.Notes, fmt.Sprintf("the bound counts from the merged states, since a suite for %d would be too large", g.ModelStates+1))
	default:
		g.MaxStates = g.ModelStates + 1
	}
	if g.MaxStates < g.MinimalStates {
		return fmt.Errorf("the bound is %d, but the model has %d distinguishable states, so no such system could match it. Raise --max-states or the file's `bound`", g.MaxStates, g.MinimalStates)
	}
	return nil
}
