package ltl

import (
	"context"
	"errors"
	"slices"

	"sfsm/internal/abstract/reach"
	"sfsm/internal/diag"
	"sfsm/internal/intern"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// This file checks a formula on a machine with variables. The automaton is the same,
// but its letters depend on the variables, so package reach searches the product.

// VerifyWritten is Verify for a valid machine that may have variables, parts and assumptions. It does not unfold them.
func VerifyWritten(ctx context.Context, m *spec.Machine, options solver.Options, f *spec.Formula) (*Result, error) {
	s := reach.NewSolver(m, options)
	defer s.Close()
	return byConjuncts(f, func(f *spec.Formula) (*Result, error) {
		result, err := newWritten(m, s, f).verify(ctx, f)
		if errors.Is(err, reach.ErrUndecided) {
			return nil, diag.Inconclusive(diag.Errorf(f.Span, "sfsm could neither prove nor refute this property").
				Hintf("It depends on arithmetic that the search cannot follow. With smaller ranges, all values of the variables can be tried."))
		}
		return result, err
	})
}

// written is the part of a machine on which a formula depends.
type written struct {
	*spec.Machine
	solver *reach.Solver
	system *reach.System
}

func newWritten(m *spec.Machine, s *reach.Solver, f *spec.Formula) *written {
	var outputs []int
	for _, v := range expr.Vars(f.Conditions()...) {
		if v.Index >= len(m.Inputs) {
			outputs = append(outputs, v.Index-len(m.Inputs))
		}
	}
	return &written{m, s, reach.New(m, m.Dependencies().Cone(nil, outputs, nil), reach.Ranges(m.Variables), s)}
}

func (w *written) verify(ctx context.Context, f *spec.Formula) (*Result, error) {
	violation, err := w.violation(ctx, f)
	if err != nil {
		return nil, err
	}
	if violation != nil {
		return w.evaluated(ctx, f, violation)
	}
	warnings, err := vacuousParts(ctx, f, func(ctx context.Context, f *spec.Formula) (bool, error) {
		violation, err := w.violation(ctx, f)
		if reach.IsUndecided(err) {
			return false, nil // a warning needs a proof
		}
		return violation == nil && err == nil, err
	})
	return &Result{Holds: true, Vacuous: warnings}, err
}

func (w *written) violation(ctx context.Context, f *spec.Formula) (*reach.Lasso, error) {
	conditions := &literals{numbers: map[expr.Key]int{}}
	negated, err := negate(f, conditions)
	if err != nil {
		return nil, err
	}
	o := &observer{written: w, automaton: newAutomaton(negated, nil, new(budget)), cases: map[*reach.Move][]letterCase{}}
	return w.system.Accepted(ctx, o.arcs)
}

// An observer is the automaton of a negation as package reach needs it.
type observer struct {
	*written
	automaton *automaton
	letters   intern.Table[bitset]
	cases     map[*reach.Move][]letterCase
}

// A letterCase is the steps along a move that have one letter.
type letterCase struct {
	letter    int32
	condition *expr.Expr
}

func (o *observer) arcs(ctx context.Context, state int, move *reach.Move) ([]reach.Arc, error) {
	if o.cases[move] == nil {
		cases, err := o.split(ctx, move)
		if err != nil {
			return nil, err
		}
		o.cases[move], o.automaton.letters = cases, o.letters.Values
	}
	var distinct intern.Table[arc]
	var arcs []reach.Arc
	for _, c := range o.cases[move] {
		for _, a := range o.automaton.arcs(int32(state), c.letter) {
			i := int(distinct.Number(a))
			if i == len(arcs) {
				arcs = append(arcs, reach.Arc{Condition: expr.False, To: int(a.to), Postponed: slices.Collect(o.automaton.postponements.Values[a.postponed].all())})
			}
			arcs[i].Condition = expr.Or(arcs[i].Condition, c.condition)
			if a.to == fulfilled {
				arcs[i].To = reach.Done
			}
		}
	}
	return arcs, o.automaton.budget.err()
}

// split lists the letters of the steps along a move. It ends with a proof that there is no other.
func (o *observer) split(ctx context.Context, move *reach.Move) (cases []letterCase, err error) {
	literals := onStep(o.automaton.literals.conditions, len(o.Inputs), move.Outputs)
	for i, literal := range literals {
		literals[i] = expr.Total(literal) // out of reach of any run, an output may be undefined
	}
	uncovered := []*expr.Expr{move.Guard, reach.Ranges(o.Variables)}
	for len(cases) < maxLetters {
		at, found, err := o.solver.Find(ctx, uncovered...)
		if !found {
			return cases, err
		}
		var letter bitset
		sides := make([]*expr.Expr, len(literals))
		for i, literal := range literals {
			sides[i] = expr.Not(literal)
			if literal.Holds(at) {
				letter, sides[i] = letter.with(i), literal
			}
		}
		condition := expr.And(expr.Distinct(sides)...)
		cases, uncovered = append(cases, letterCase{o.letters.Number(letter), condition}), append(uncovered, expr.Not(condition))
	}
	return nil, limitError{maxLetters, "ways in which its conditions can come out on one transition"}
}

// evaluated returns a violation once the machine has run it, and the formula has been found false on those steps.
func (w *written) evaluated(ctx context.Context, f *spec.Formula, l *reach.Lasso) (*Result, error) {
	stem, at, keptInStem := w.sample(f, w.Start(), l.Stem)
	loop, _, keptInLoop := w.sample(f, at, l.Loop)
	result := &Result{Run: append(slices.Clip(l.Stem), l.Loop...), Loop: l.Stem.Steps()}
	if l.Loop == nil {
		// Whatever follows will do, so let the last step repeat.
		loop, result.Loop, result.Prefix = stem[len(stem)-1:], -1, l.Stem.Steps()
	}
	if !keptInStem || !keptInLoop || HoldsOn(f, slices.Concat(stem, loop), len(stem)) {
		return nil, diag.Inconclusive(diag.Errorf(f.Span, "the run that sfsm found does not break this property, which is a fault in sfsm"))
	}
	if l.Loop == nil {
		// Results have a loop where they can, but one that nobody needs is not worth a long wait.
		const longest = 1000
		rest, _ := w.system.Endless(ctx, at)
		if rest != nil && rest.Stem.Steps()+rest.Loop.Steps() <= longest {
			result.Run, result.Loop = slices.Concat(l.Stem, rest.Stem, rest.Loop), result.Prefix+rest.Stem.Steps()
		}
	}
	return result, ctx.Err()
}

// sample returns the inputs and outputs of a run, where it ends, and whether it keeps to the assumptions.
// Of a wait it returns only as many steps as f can count, which is one more than its X operators.
func (w *written) sample(f *spec.Formula, from spec.Config, run spec.Run) (steps []expr.Point, to spec.Config, kept bool) {
	kept = true
	for _, hold := range run {
		for hold.Count > 0 {
			step, effects := w.Step(from, hold.Input), w.Defaults()
			for p, part := range w.Parts {
				effects = w.Apply(effects, part, from.States[p], step.Lines[p])
			}
			// A stretch ends where an assumption changes, so this one also ends where a condition of f does.
			watched := *w.Machine
			watched.Assumptions = slices.Concat(w.Assumptions, onStep(f.Conditions(), len(w.Inputs), effects.Outputs))
			stretch := watched.Stretch(from, hold)
			for range min(stretch.Count, nextDepth(f)+1) {
				steps = append(steps, slices.Concat(step.Input, step.Output))
			}
			kept = kept && w.Broken(from, hold.Input) == nil
			from, hold.Count = stretch.After(stretch.Count), hold.Count-stretch.Count
		}
	}
	return steps, from, kept
}

// nextDepth returns how deeply X is nested in f.
func nextDepth(f *spec.Formula) (depth int) {
	for _, arg := range f.Args {
		depth = max(depth, nextDepth(arg))
	}
	if f.Op == spec.Next {
		depth++
	}
	return depth
}
