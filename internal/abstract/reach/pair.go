package reach

import (
	"cmp"
	"context"
	"slices"

	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// twinMark ends the names of the reference's variables, so that they differ from the other machine's.
const twinMark = "′"

// A Reference is a valid model, ready to run beside other machines over the
// same inputs and outputs, which all have one list of variables.
type Reference struct {
	model  *spec.Machine
	twin   *spec.Machine // the model, with its outputs and variables after those of the other
	ranges *expr.Expr
	Solver *Solver
}

// NewReference prepares model to run beside like, and beside any machine with the variables of like.
func NewReference(model, like *spec.Machine, options solver.Options) *Reference {
	vars := map[string]*expr.Var{}
	for i, v := range model.Inputs {
		vars[v.Name] = like.Inputs[i] // the same input, though perhaps read from another file
	}
	for _, v := range model.Variables {
		twin := *v.Var
		twin.Name, twin.Index = v.Name+twinMark, v.Index+len(like.Variables)
		vars[v.Name] = &twin
	}
	rebind := func(e *expr.Expr) *expr.Expr { return e.Rebind(vars) }
	twin := model.Map(rebind)
	twin.Assumptions = []*expr.Expr{rebind(expr.And(model.Assumptions...))}
	// Map has made copies, which are ours to change.
	for _, v := range twin.Variables {
		v.Var = vars[v.Name]
	}
	for _, part := range twin.Parts {
		if part.Clock != nil {
			part.Clock = vars[part.Clock.Name]
		}
		for _, line := range part.Lines() {
			for i := range line.Outputs {
				line.Outputs[i].Number += len(like.Outputs)
			}
			for i := range line.Updates {
				line.Updates[i].Number += len(like.Variables)
			}
		}
	}
	r := &Reference{model: model, twin: twin, ranges: Ranges(twin.Variables)}
	r.Solver = NewSolver(r.beside(like), options)
	return r
}

// beside returns one machine with the parts of both. It takes the inputs that the assumptions of both allow.
func (r *Reference) beside(other *spec.Machine) *spec.Machine {
	return &spec.Machine{
		Signature:   spec.Signature{Inputs: other.Inputs, Outputs: slices.Concat(other.Outputs, r.twin.Outputs)},
		Variables:   slices.Concat(other.Variables, r.twin.Variables),
		Parts:       slices.Concat(other.Parts, r.twin.Parts),
		Assumptions: slices.Concat(other.Assumptions, r.twin.Assumptions),
	}
}

// A Pair is a reference beside another machine, as far as some of their outputs go.
type Pair struct {
	*System
	Outputs []int
	// Exact makes any difference count, also one within the tolerance.
	Exact bool
}

// Pairs splits the comparison with another machine into groups of outputs that
// depend on the same parts. Outputs for which matters is false are left out.
// The caller knows that given holds of the other machine's variables.
func (r *Reference) Pairs(other *spec.Machine, given *expr.Expr, matters func(output int, cone spec.Cone) bool) []*Pair {
	both := r.beside(other)
	dependencies := both.Dependencies()
	var keys []string
	groups := map[string][]int{}
	for j := range other.Outputs {
		cone := dependencies.Cone(nil, []int{j, j + len(other.Outputs)}, nil)
		if !matters(j, cone) {
			continue
		}
		key := cone.PartsKey()
		if groups[key] == nil {
			keys = append(keys, key)
		}
		groups[key] = append(groups[key], j)
	}
	var pairs []*Pair
	for _, key := range keys {
		outputs := slices.Clone(groups[key])
		for _, j := range groups[key] {
			outputs = append(outputs, j+len(other.Outputs))
		}
		system := New(both, dependencies.Cone(nil, outputs, nil), expr.And(r.ranges, given), r.Solver)
		pairs = append(pairs, &Pair{System: system, Outputs: groups[key]})
	}
	return pairs
}

// Both returns the configuration of a pair whose machines are in these.
func Both(model, other spec.Config) spec.Config {
	return spec.Config{States: slices.Concat(other.States, model.States), Values: slices.Concat(other.Values, model.Values)}
}

// Split returns the configurations that Both has joined, where the other machine has this many parts and variables.
func Split(both spec.Config, parts, variables int) (model, other spec.Config) {
	return spec.Config{States: both.States[parts:], Values: both.Values[variables:]}, spec.Config{States: both.States[:parts], Values: both.Values[:variables]}
}

// Differs is the goal of a step on which some output of the pair tells the machines apart.
func (p *Pair) Differs(move *Move) *expr.Expr {
	count := len(move.Outputs) / 2
	var parts []*expr.Expr
	for _, j := range p.Outputs {
		if p.Exact {
			parts = append(parts, expr.Differ(move.Outputs[count+j], move.Outputs[j]))
		} else {
			parts = append(parts, p.Machine.Outputs[count+j].ApartWhere(move.Outputs[count+j], move.Outputs[j]))
		}
	}
	return expr.Or(parts...)
}

// lastResort bounds the exploration that follows an undecided search. It finds
// runs through loops that the search cannot repeat, such as one that doubles a number.
var lastResort = Exploration{Visits: 5000, LongestWait: maxRepeats}

// Decide is Search, after SearchLoosely, and with a wide exploration from a reset where that stays undecided.
func (s *System) Decide(ctx context.Context, goal Goal, from ...spec.Config) (run spec.Run, start int, err error) {
	if run, err := s.SearchLoosely(ctx, goal); !IsUndecided(err) {
		return run, len(from), err
	}
	run, start, err = s.Search(ctx, goal, from...)
	if !IsUndecided(err) || solver.IsUnknown(err) {
		return run, start, err
	}
	run, cause := s.Explore(ctx, goal, s.Machine.Start(), lastResort)
	if run != nil && cause == nil {
		return run, len(from), nil
	}
	return nil, 0, cmp.Or(ctx.Err(), err)
}
