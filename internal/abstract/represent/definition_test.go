package represent_test

import (
	"iter"
	"slices"
	"testing"

	"sfsm/internal/abstract/classes"
	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/represent"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// This file writes the paper's definitions out, with nothing of the package's own reasoning.

// A scope is a problem beside the requirements that it should stand for.
type scope struct {
	name         string
	problem      *represent.Problem
	requirements []*expr.Expr // each must be met if it can be
}

type label struct {
	guard      *expr.Expr
	assignment spec.Assignment
}

func labelsIn(states ...machine.State) (labels []label) {
	for _, state := range states {
		for _, t := range state.Transitions {
			labels = append(labels, label{t.Guard, t.Assignment})
		}
	}
	return labels
}

func labelsOver(domain faults.Domain) (labels []label) {
	for _, guard := range domain.Guards {
		for _, assignment := range domain.Assignments {
			labels = append(labels, label{guard, assignment})
		}
	}
	return labels
}

func between(m *machine.Machine, own, rivals []label) []*expr.Expr {
	var all []*expr.Expr
	for _, a := range own {
		for _, b := range rivals {
			all = append(all, expr.And(a.guard, b.guard), expr.And(a.guard, b.guard, m.ApartWhere(a.assignment, b.assignment)))
		}
	}
	return expr.Distinct(all)
}

func generalScope(m *machine.Machine, domain faults.Domain) scope {
	return scope{"general", represent.General(m, domain), between(m, labelsOver(domain), labelsOver(domain))}
}

func modelScope(m *machine.Machine, domain faults.Domain) scope {
	return scope{"model", represent.ForModel(m, domain), between(m, labelsIn(m.States...), labelsOver(domain))}
}

func pairScope(a, b *machine.Machine) scope {
	return scope{"pair", represent.ForPair(a, b), between(a, labelsIn(a.States...), labelsIn(b.States...))}
}

func classScope(t testing.TB, m *machine.Machine, domain faults.Domain) scope {
	all := must(classes.Enumerate(t.Context(), langtest.Solver(m), domain.Guards, 0))(t)
	s := scope{name: "classes", problem: represent.ForClasses(m, all, domain.Assignments)}
	for _, class := range all {
		labels := labelsOver(faults.Domain{Guards: []*expr.Expr{class.Guard}, Assignments: domain.Assignments})
		s.requirements = append(s.requirements, between(m, labels, labels)...)
	}
	return s
}

// unmet yields the requirements that no input meets.
func (s scope) unmet(inputs []expr.Point) iter.Seq[*expr.Expr] {
	return func(yield func(*expr.Expr) bool) {
		for _, requirement := range s.requirements {
			if !slices.ContainsFunc(inputs, requirement.Holds) && !yield(requirement) {
				return
			}
		}
	}
}

// missed returns a requirement that one of all meets and none of inputs does, or nil.
func (s scope) missed(inputs, all []expr.Point) *expr.Expr {
	for requirement := range s.unmet(inputs) {
		if slices.ContainsFunc(all, requirement.Holds) {
			return requirement
		}
	}
	return nil
}

// canCover reports whether size of all meet every requirement that any does.
func (s scope) canCover(size int, all []expr.Point) bool {
	var options [][]int // for each requirement, the points that meet it
	for _, requirement := range s.requirements {
		var meeting []int
		for i, p := range all {
			if requirement.Holds(p) {
				meeting = append(meeting, i)
			}
		}
		if meeting != nil {
			options = append(options, meeting)
		}
	}
	slices.SortFunc(options, func(a, b []int) int { return len(a) - len(b) })
	return hits(options, size)
}

func hits(options [][]int, size int) bool {
	if len(options) == 0 || size == 0 {
		return len(options) == 0
	}
	return slices.ContainsFunc(options[0], func(point int) bool {
		return hits(slices.DeleteFunc(slices.Clone(options), func(meeting []int) bool { return slices.Contains(meeting, point) }), size-1)
	})
}

// must turns an error into the end of the test: must(f())(t).
func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func build(t testing.TB, m *machine.Machine, p *represent.Problem, algorithm represent.Algorithm) *represent.Set {
	t.Helper()
	return must(represent.Build(t.Context(), langtest.Solver(m), p, represent.Options{Algorithm: algorithm}))(t)
}
