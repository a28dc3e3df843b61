package ltl

import (
	"context"
	"slices"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/intern"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// This file splits each transition by the conditions of the formula. Inputs that
// are representative for equivalence would not do: they need not tell the
// conditions apart.
//
// A letter is the set of literals that are true at a step. A negation has no
// `not`, so a larger letter serves it at least as well, and only the largest
// ones of a transition are listed.

// A label is a letter, with an input at which a transition has it.
type label struct {
	letter int32
	input  expr.Point
}

// steps is the reachable part of a machine with its transitions split. Its initial state is node 0.
type steps struct {
	graph
	labels  []label
	letters intern.Table[bitset]
}

func split(ctx context.Context, m *machine.Machine, s *solver.Solver, l *literals) (*steps, error) {
	type kind struct {
		guard      expr.Key
		assignment string
	}
	result, substituted, labelsOf := &steps{}, map[string][]*expr.Expr{}, map[kind][2]int{}
	opposites := l.opposites()
	var reached intern.Table[int]
	reached.Number(m.Initial)
	for i := 0; i < len(reached.Values); i++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		var edges []edge
		for _, t := range m.States[reached.Values[i]].Transitions {
			k := kind{t.Guard.Key(), t.Assignment.Key()}
			if _, known := substituted[k.assignment]; !known {
				substituted[k.assignment] = onStep(l.conditions, len(m.Inputs), t.Assignment)
			}
			labels, known := labelsOf[k]
			if !known {
				labels[0] = len(result.labels)
				sp := splitter{solver: s, steps: result, literals: substituted[k.assignment]}
				if err := sp.divide(ctx, []*expr.Expr{t.Guard}, opposites); err != nil {
					return nil, err
				}
				labels[1] = len(result.labels)
				labelsOf[k] = labels
			}
			for number := labels[0]; number < labels[1]; number++ {
				edges = append(edges, edge{to: reached.Number(t.Target), label: int32(number)})
			}
		}
		result.graph = append(result.graph, edges)
	}
	return result, nil
}

// opposites returns one literal of each pair that are each other's negation.
func (l *literals) opposites() (numbers []int) {
	for number, condition := range l.conditions {
		if other, known := l.numbers[expr.Not(condition).Key()]; known && number < other {
			numbers = append(numbers, number)
		}
	}
	return numbers
}

// onStep returns conditions of a formula with what a step assigns in place of the outputs, which follow so many inputs.
func onStep(written []*expr.Expr, inputs int, assignment spec.Assignment) []*expr.Expr {
	conditions := make([]*expr.Expr, len(written))
	for i, condition := range written {
		conditions[i] = condition.Substitute(func(v *expr.Var) *expr.Expr {
			if v.Index < inputs {
				return expr.Variable(v)
			}
			return assignment[v.Index-inputs]
		}).Fold()
	}
	return conditions
}

// A splitter adds the labels of one transition.
type splitter struct {
	solver   *solver.Solver
	steps    *steps
	literals []*expr.Expr
	work     int
}

func (s *splitter) solve(ctx context.Context, conditions []*expr.Expr) (expr.Point, bool, error) {
	s.work += len(conditions)
	if s.work > maxSplitWork {
		return nil, false, limitError{maxSplitWork, "steps to split one transition by its conditions"}
	}
	return s.solver.Solve(ctx, conditions...)
}

// divide parts a region by the literals whose negations are literals too, since
// both sides of those are needed.
func (s *splitter) divide(ctx context.Context, region []*expr.Expr, opposites []int) error {
	if len(opposites) == 0 {
		return s.addLargest(ctx, region)
	}
	literal := s.literals[opposites[0]]
	for _, side := range []*expr.Expr{literal, expr.Not(literal)} {
		part := append(slices.Clip(region), side)
		_, sat, err := s.solve(ctx, part)
		if sat {
			err = s.divide(ctx, part, opposites[1:])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// addLargest adds the largest letters of a region. It ends with a proof that
// every input's letter is within one of them.
func (s *splitter) addLargest(ctx context.Context, region []*expr.Expr) error {
	uncovered := slices.Clip(region)
	for {
		input, sat, err := s.solve(ctx, uncovered)
		if !sat {
			return err
		}
		// Grow the letter while some input makes its literals true and another too.
		letter, holding, others := s.judge(input)
		for sat {
			var better expr.Point
			better, sat, err = s.solve(ctx, slices.Concat(region, holding, []*expr.Expr{others}))
			if sat {
				input = better
				letter, holding, others = s.judge(input)
			}
		}
		if err != nil {
			return err
		}
		s.steps.labels = append(s.steps.labels, label{s.steps.letters.Number(letter), input})
		// An input is not yet covered only if it has a literal outside this letter.
		uncovered = append(uncovered, others)
	}
}

// judge returns the letter of input, its literals, and the condition that some other literal holds.
func (s *splitter) judge(input expr.Point) (letter bitset, holding []*expr.Expr, others *expr.Expr) {
	var failing []*expr.Expr
	for number, literal := range s.literals {
		if literal.Holds(input) {
			letter, holding = letter.with(number), append(holding, literal)
		} else {
			failing = append(failing, literal)
		}
	}
	return letter, holding, expr.Or(failing...)
}
