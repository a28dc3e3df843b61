// Package faults says which wrong systems a pass rules out, and measures a suite
// against single slips. docs/how-it-works/faults.md describes the domains.
package faults

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/abstract/classes"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// Kinds says what a domain holds besides what the model declares.
type Kinds struct {
	Mutations  bool // the slips that people make
	Conditions bool // any combination of the atomic conditions
	// MaxClasses limits the input classes of Conditions; 0 means classes.DefaultLimit.
	MaxClasses int
}

// ParseKinds reads a list such as "mutations,conditions".
func ParseKinds(list string) (Kinds, error) {
	var kinds Kinds
	for name := range strings.SplitSeq(list, ",") {
		switch name = strings.TrimSpace(name); name {
		case "declared":
		case "mutations":
			kinds.Mutations = true
		case "conditions":
			kinds.Conditions = true
		default:
			return Kinds{}, fmt.Errorf("there is no fault domain %q; use declared, mutations, conditions or mutations,conditions", name)
		}
	}
	return kinds, nil
}

// String returns the list that ParseKinds reads.
func (k Kinds) String() string {
	switch {
	case k.Mutations && k.Conditions:
		return "mutations,conditions"
	case k.Mutations:
		return "mutations"
	case k.Conditions:
		return "conditions"
	}
	return "declared"
}

// A Domain holds the guards and assignments with which a system might be written.
type Domain struct {
	Guards      []*expr.Expr // distinct, and defined everywhere
	Assignments []spec.Assignment
}

// Union returns the guards and assignments of both domains.
func (d Domain) Union(other Domain) Domain {
	return Domain{
		expr.Distinct(slices.Concat(d.Guards, other.Guards)),
		spec.DistinctAssignments(slices.Concat(d.Assignments, other.Assignments)),
	}
}

// Declared returns the guards and assignments of m and of its `guard` and `assign` lines.
func Declared(m *machine.Machine) Domain {
	var guards []*expr.Expr
	for _, state := range m.States {
		for _, t := range state.Transitions {
			guards = append(guards, expr.Total(t.Guard))
		}
	}
	for _, condition := range m.Conditions {
		guards = append(guards, expr.Total(condition), expr.Negate(expr.Total(condition)))
	}
	if len(guards) == 0 {
		guards = append(guards, expr.True)
	}
	return Domain{expr.Distinct(guards), m.AllAssignments()}
}

// Of returns the domain of a model or a signature. Only Conditions needs the solver.
func Of(ctx context.Context, m *machine.Machine, s *solver.Solver, kinds Kinds) (Domain, error) {
	domain := Declared(m)
	if kinds.Mutations {
		slips, err := mutations(ctx, m, domain.Guards)
		if err != nil {
			return Domain{}, err
		}
		domain = domain.Union(slips)
	}
	if kinds.Conditions {
		// A guard that combines atoms is a union of their classes, so a system that
		// has it can be written with the classes instead.
		all, err := classes.Enumerate(ctx, s, expr.Atoms(m.AllConditions()...), kinds.MaxClasses)
		if err != nil {
			return Domain{}, err
		}
		guards := make([]*expr.Expr, len(all))
		for i, class := range all {
			guards[i] = class.Guard
		}
		domain = domain.Union(Domain{Guards: guards})
	}
	return domain, nil
}
