package source

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"sfsm/internal/abstract/compare"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
	"sfsm/internal/trace/suitefile"
)

// Unless the user asks for one, a complete suite is made only for machines that unfold into this few states, with this
// few comparisons, and if it has this few steps. Each comparison can double the inputs, and a proof needs none of them.
const (
	fewStates      = 64
	fewComparisons = 10
	smallSuite     = 200_000
)

// comparisons returns the distinct tests in the conditions and the settings of machines.
func comparisons(machines ...*spec.Machine) (atoms []*expr.Expr) {
	for _, m := range machines {
		m.Map(func(e *expr.Expr) *expr.Expr {
			atoms = append(atoms, testsIn(e)...)
			return e
		})
	}
	return withoutOpposites(atoms)
}

// Comparisons returns the distinct tests that the code makes.
func (s *Source) Comparisons() []*expr.Expr { return comparisons(s.Program.Machine) }

func testsIn(e *expr.Expr) (atoms []*expr.Expr) {
	e.Walk(func(part *expr.Expr) bool {
		if part.Sort == expr.Bool {
			for _, atom := range expr.Atoms(part) {
				atoms = append(atoms, spread(atom)...)
			}
		}
		return part.Sort != expr.Bool && !part.IsWrittenOut()
	})
	return atoms
}

// spread returns the tests behind one that compares an `if`, as unfolding makes them of a variable's next value.
func spread(atom *expr.Expr) []*expr.Expr {
	if !atom.Op.IsComparison() || atom.Args[0].Bare().Op != expr.OpIf {
		return []*expr.Expr{atom}
	}
	choice := atom.Args[0].Bare().Args
	return testsIn(expr.New(expr.OpIf, choice[0], atom.With(choice[1], atom.Args[1]), atom.With(choice[2], atom.Args[1])))
}

func withoutOpposites(atoms []*expr.Expr) []*expr.Expr {
	seen := map[expr.Key]bool{}
	return slices.DeleteFunc(atoms, func(atom *expr.Expr) bool {
		repeated := seen[atom.Key()]
		seen[atom.Key()], seen[expr.Negate(atom).Key()] = true, true
		return repeated
	})
}

// onInputs returns the tests that read no variable.
func onInputs(atoms []*expr.Expr, inputs int) []*expr.Expr {
	return slices.DeleteFunc(slices.Clone(atoms), func(atom *expr.Expr) bool {
		return slices.ContainsFunc(expr.Vars(atom), func(v *expr.Var) bool { return v.Index >= inputs })
	})
}

// Unfolded returns the smallest machine without variables that does what the code does, with its conditions,
// its assignments and a true bound on its states. With more than maxStates, the error wraps unfold.ErrTooLarge.
func (s *Source) Unfolded(ctx context.Context, maxStates int) (*machine.Machine, error) {
	code := *s.Program.Machine
	code.Assumptions = nil
	unfolded, err := unfold.Machine(ctx, &code, unfold.Options{MaxStates: maxStates, DropDead: true, Solver: s.Solver})
	if err != nil {
		return nil, err
	}
	m := unfolded.Machine
	// States may differ in nothing but a crash, which the machine does not show.
	if len(s.Program.Crashes) == 0 {
		solving := solver.New(m.Inputs, s.Solver)
		defer solving.Close()
		if m, err = compare.Minimize(ctx, m, solving); err != nil {
			return nil, err
		}
	}
	flat := *m
	flat.Bound, flat.Conditions, flat.Assignments = len(m.States), nil, nil
	for _, state := range m.States {
		for _, t := range state.Transitions {
			flat.Conditions = append(flat.Conditions, testsIn(t.Condition)...)
			assignment := slices.Clone(t.Assignment)
			for j, value := range assignment {
				assignment[j], flat.Conditions = value.Fold(), append(flat.Conditions, testsIn(value.Fold())...)
			}
			flat.Assignments = append(flat.Assignments, assignment)
		}
	}
	flat.Conditions, flat.Assignments = withoutOpposites(flat.Conditions), spec.DistinctAssignments(flat.Assignments)
	return &flat, nil
}

// Bound returns the number of states that the code has without variables, or 0 if that is not quickly found.
func (s *Source) Bound(ctx context.Context) int {
	if len(s.Comparisons()) > 2*fewComparisons {
		return 0
	}
	flat, err := s.Unfolded(ctx, fewStates)
	if err != nil {
		return 0
	}
	return flat.Bound
}

// Plan returns the tests of a system that is expected to do what m says. Proved says that its source is
// known to, and isHarness that the system is that source, compiled here.
func (s *Source) Plan(ctx context.Context, m *model.Model, options conformance.Options, proved, isHarness bool) (*conformance.Plan, error) {
	plan, err := s.completePlan(ctx, m, options)
	if plan != nil || err != nil {
		return plan, err
	}
	asked := options.AsksForComplete(m)
	m = s.withinAnalysis(m)
	if proved && isHarness {
		plan = conformance.EmptyPlan(m, conformance.Guarantee{})
	} else {
		// Without a proof, or on another machine, the tests must find a slip by themselves.
		options.Solver = s.solving()
		options.Code = &machine.Machine{Signature: spec.Signature{Conditions: onInputs(s.Comparisons(), len(m.Inputs))}}
		if plan, err = conformance.PlanSlips(ctx, m, options); err != nil {
			return nil, err
		}
	}
	cover, err := s.cover(ctx)
	if err != nil {
		return nil, err
	}
	plan.AddRuns(allowedBy(m, cover))
	g := &plan.Guarantee
	switch {
	case proved && isHarness:
		g.Kind, g.Method, g.Notes = suitefile.Proved, "proof", []string{Trust}
	case proved:
		g.Kind, g.Notes = suitefile.Proved, []string{Trust, "the system is built from that source"}
	default:
		g.Faults += ",source"
		g.Caveats = append(g.Caveats, "code that differs from the model by more than one slip. No difference was found in the source, but neither was a proof that there is none")
		if asked {
			g.Caveats = append(g.Caveats, "the bound, method or kind of faults that was asked for. It needs a model and code that can be written with states alone")
		}
	}
	return plan, nil
}

// Trust is what a verdict from the analysis of source rests on.
const Trust = "the analysis has read the source rightly. The compiled code agreed with it wherever it was tried"

// withinAnalysis returns m with the assumption that inputs keep to the ranges for which the source was analysed.
func (s *Source) withinAnalysis(m *model.Model) *model.Model {
	if len(s.Program.Narrowed) == 0 {
		return m
	}
	narrowed := *m.Written()
	narrowed.Assumptions = expr.Distinct(slices.Concat(narrowed.Assumptions, s.Program.Machine.Assumptions))
	return model.FromSpec(m.Path, &narrowed)
}

// completePlan returns a complete suite for the code's own conditions and number of states, or nil if there is to be none.
func (s *Source) completePlan(ctx context.Context, m *model.Model, options conformance.Options) (*conformance.Plan, error) {
	asked, maxStates := options.AsksForComplete(m), 0
	if !asked {
		if len(s.Comparisons()) > fewComparisons || len(comparisons(m.Written())) > fewComparisons {
			return nil, nil
		}
		maxStates, options.Notify = fewStates, nil
		options.MaxSteps = min(cmp.Or(options.MaxSteps, 25*smallSuite), 25*smallSuite) // an estimate can be many times the suite
	}
	flat, err := m.Unfold(ctx, unfold.Options{MaxStates: maxStates, DropDead: true, Solver: s.Solver})
	if err == nil {
		options.Code, err = s.Unfolded(ctx, maxStates)
	}
	var plan *conformance.Plan
	if err == nil {
		plan, err = conformance.NewPlan(ctx, flat, options)
	}
	switch {
	case errors.Is(err, unfold.ErrTooLarge), errors.Is(err, unfold.ErrAssumes):
		return nil, nil
	case !asked && (conformance.IsTooLarge(err) || solver.IsUnknown(err) || err == nil && plan.Cost.Steps > smallSuite):
		return nil, nil
	}
	return plan, err
}

// Confirmation returns the tests that hold a system to the machine of the code, which is m.
func (s *Source) Confirmation(ctx context.Context, m *model.Model, isHarness bool) (*conformance.Plan, error) {
	if !isHarness {
		options := conformance.Options{Solver: s.Solver}
		options.Faults.Mutations = true
		return s.Plan(ctx, m, options, true, false)
	}
	cover, err := s.cover(ctx)
	if err != nil {
		return nil, err
	}
	plan := conformance.EmptyPlan(m, conformance.Guarantee{Kind: suitefile.Proved})
	plan.AddRuns(cover)
	return plan, nil
}
