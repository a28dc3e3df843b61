package compare

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A Named is a machine with what to call it in messages.
type Named struct {
	Name string
	*machine.Machine
}

// Align returns b over the variables of a. The two must declare the same names,
// in any order, and the inputs must have the same domains; the error says how
// they do not. A finite machine matches any single input and single output.
func Align(a, b Named) (*machine.Machine, error) {
	vars, problems := match(a, b)
	for _, v := range b.Inputs {
		if other := vars[v.Name]; other != nil && sameKind(v, other) {
			problems = append(problems, domainDifferences(a.Name, other, b.Name, v)...)
		}
	}
	if len(problems) > 0 {
		return nil, mismatch(a, b, problems)
	}
	return b.Rebind(a.Machine, vars), nil
}

// Intersect returns a and b over the input values that both declare.
func Intersect(a, b Named) (_, _ *machine.Machine, err error) {
	vars, problems := match(a, b)
	common := &machine.Machine{}
	common.Inputs, common.Outputs, common.Bare = slices.Clone(a.Inputs), a.Outputs, a.Bare
	for _, v := range b.Inputs {
		if other := vars[v.Name]; other != nil && sameKind(v, other) {
			shared, ok := intersection(other, v)
			if !ok {
				problems = append(problems, fmt.Sprintf("the input `%s` has no value that both declare", other.Name))
			}
			common.Inputs[other.Index], vars[v.Name] = shared, shared
		}
	}
	if len(problems) > 0 {
		return nil, nil, mismatch(a, b, problems)
	}
	return a.Rebind(common, byName(common)), b.Rebind(common, vars), nil
}

func mismatch(a, b Named, problems []string) error {
	return errors.New(a.Name + " and " + b.Name + " do not have the same inputs and outputs:\n  " + strings.Join(problems, "\n  "))
}

func byName(m *machine.Machine) map[string]*expr.Var {
	vars := map[string]*expr.Var{}
	for _, v := range append(m.OutputVars(), m.Inputs...) {
		vars[v.Name] = v
	}
	return vars
}

// match returns the variable of a for each name of b, and what keeps them from matching.
func match(a, b Named) (map[string]*expr.Var, []string) {
	vars := map[string]*expr.Var{}
	var problems []string
	for _, role := range []struct {
		name string
		a, b []*expr.Var
	}{{"input", a.Inputs, b.Inputs}, {"output", a.OutputVars(), b.OutputVars()}} {
		anyName := len(role.a) == 1 && len(role.b) == 1 && (a.IsBare() || b.IsBare())
		for _, v := range role.b {
			i := slices.IndexFunc(role.a, func(other *expr.Var) bool { return anyName || other.Name == v.Name })
			if i < 0 {
				problems = append(problems, fmt.Sprintf("only %s has the %s `%s`", b.Name, role.name, v.Name))
				continue
			}
			if vars[v.Name] = role.a[i]; !sameKind(v, role.a[i]) {
				problems = append(problems, typeDifference(a.Name, role.a[i], b.Name, v))
			}
		}
		for _, v := range role.a {
			if !anyName && !slices.ContainsFunc(role.b, func(other *expr.Var) bool { return other.Name == v.Name }) {
				problems = append(problems, fmt.Sprintf("only %s has the %s `%s`", a.Name, role.name, v.Name))
			}
		}
	}
	return vars, problems
}

func sameKind(a, b *expr.Var) bool { return a.Sort == b.Sort || a.Sort.IsNumber() && b.Sort.IsNumber() }

func typeDifference(nameA string, a *expr.Var, nameB string, b *expr.Var) string {
	return diag.Printable(fmt.Sprintf("`%s` is %s in %s, but %s in %s", a.Name, a.Type(), nameA, b.Type(), nameB))
}

func domainDifferences(nameA string, a *expr.Var, nameB string, b *expr.Var) []string {
	if a.Sort != expr.Enum {
		if a.Type() == b.Type() {
			return nil
		}
		return []string{typeDifference(nameA, a, nameB, b)}
	}
	var problems []string
	only := func(name string, has, lacks *expr.Var) {
		if extra := filterMembers(has, lacks, false); len(extra) > 0 {
			problems = append(problems, diag.Printable(fmt.Sprintf("only in %s can `%s` be %s", name, has.Name, strings.Join(extra, ", "))))
		}
	}
	only(nameA, a, b)
	only(nameB, b, a)
	return problems
}

// filterMembers returns the members of a that b has, or those that it lacks.
func filterMembers(a, b *expr.Var, shared bool) []string {
	inB := map[string]bool{}
	for _, member := range b.Members {
		inB[member] = true
	}
	return slices.DeleteFunc(slices.Clone(a.Members), func(member string) bool { return inB[member] != shared })
}

func intersection(a, b *expr.Var) (shared *expr.Var, nonEmpty bool) {
	v := *a
	if v.Sort == expr.Enum {
		v.Members = filterMembers(a, b, true)
		return &v, len(v.Members) > 0
	}
	v.Sort = min(a.Sort, b.Sort)
	v.Min, v.Max = nil, nil
	v.Narrow(a.Min, a.Max)
	v.Narrow(b.Min, b.Max)
	return &v, !v.IsEmpty()
}

// Rebind returns m over the inputs and outputs of like, which Align or Intersect has found to match its own.
func Rebind(m *spec.Machine, like *spec.Signature) *spec.Machine {
	vars, _ := match(Named{Machine: &machine.Machine{Signature: *like}}, Named{Machine: &machine.Machine{Signature: m.Signature}})
	for _, v := range m.Variables {
		// A finite machine has given its name to the input, and expressions know a variable by name.
		vars[v.Name] = v.Var
		if like.Bare && v.Name == like.Inputs[0].Name {
			renamed := *v.Var
			renamed.Name = "var " + v.Name
			vars[v.Name] = &renamed
		}
	}
	rebind := func(e *expr.Expr) *expr.Expr { return e.Rebind(vars) }
	number := func(j int) int { return vars[m.Outputs[j].Name].Index - len(like.Inputs) }

	// Map makes copies, which are ours to change.
	result := m.Map(rebind)
	outputs := make([]*spec.Output, len(like.Outputs))
	for j, output := range result.Outputs {
		outputs[number(j)] = &spec.Output{Var: like.Outputs[number(j)].Var, Within: like.Outputs[number(j)].Within, Default: output.Default}
	}
	result.Signature, result.Assumptions = spec.Signature{Name: m.Name, Inputs: like.Inputs, Outputs: outputs, Bare: like.Bare}, nil
	for _, assumption := range m.Assumptions {
		result.Assumptions = append(result.Assumptions, rebind(assumption))
	}
	for _, v := range result.Variables {
		v.Var = vars[v.Name]
	}
	for _, part := range result.Parts {
		for _, line := range part.Lines() {
			for _, answer := range line.Answers() {
				for i, setting := range answer.Outputs {
					answer.Outputs[i].Number = number(setting.Number)
				}
			}
		}
	}
	return result
}
