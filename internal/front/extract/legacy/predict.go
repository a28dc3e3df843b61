package legacy

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/abstract/compare"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/front/extract/symex"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// predict makes the signature and the predicted machine from the explored states.
func (p *Program) predict(ctx context.Context, graph *symex.Graph, options Options) error {
	p.Signature = p.declare(options)
	p.Predicted = new(*p.Signature)
	for i, state := range graph.States {
		s := machine.State{Name: strconv.Itoa(i)}
		for _, edge := range state.Edges {
			outputs := edge.Outputs
			if outputs == nil {
				outputs = anyOutputs(p.Signature)
			}
			s.Add(machine.Transition{Condition: edge.Guard, Assignment: outputs, Target: edge.Next, Span: outputs[0].Span})
		}
		p.Predicted.States = append(p.Predicted.States, s)
	}
	// States may differ in nothing but a crash, which the machine does not show.
	if len(p.Crashes) == 0 {
		s := solver.New(p.Signature.Inputs, options.Solver)
		defer s.Close()
		var err error
		if p.Predicted, err = compare.Minimize(ctx, p.Predicted, s); err != nil {
			return err
		}
	}
	kept := make([]symex.State, len(p.Predicted.States))
	for i, state := range p.Predicted.States {
		number, _ := strconv.Atoi(state.Name)
		kept[i] = graph.States[number]
	}
	nameStates(p.Predicted, kept)
	p.Signature.Bound = len(kept)
	p.Signature.Conditions, p.Signature.Assignments = partsOf(kept, graph.Conditions)
	if options.Like == nil && len(p.outputs) > 1 {
		p.chooseDefaults(p.Signature)
	}
	return nil
}

// partsOf returns those of the conditions that the states test, and the states' assignments.
func partsOf(states []symex.State, conditions []*expr.Expr) ([]*expr.Expr, []machine.Assignment) {
	var assignments []machine.Assignment
	tested := map[expr.Key]bool{}
	for _, state := range states {
		for _, edge := range state.Edges {
			if edge.Outputs != nil {
				assignments = append(assignments, edge.Outputs)
			}
			edge.Guard.Walk(func(e *expr.Expr) bool {
				first := !tested[e.Key()]
				tested[e.Key()] = true
				return first && !e.Op.IsComparison()
			})
		}
	}
	return slices.DeleteFunc(slices.Clone(conditions), func(e *expr.Expr) bool {
		// A condition with a division in it is a conjunction, which a guard takes apart.
		return e.Op != expr.OpAnd && !tested[e.Key()] && !tested[expr.Negate(e).Key()]
	}), machine.DistinctAssignments(assignments)
}

// declare returns a machine with nothing but the variables, in the domains that the analysis has found.
func (p *Program) declare(options Options) *machine.Machine {
	if like := options.Like; like != nil {
		return &machine.Machine{Signature: spec.Signature{Name: like.Name, Inputs: like.Inputs, Outputs: like.Outputs}}
	}
	name, _, _ := strings.Cut(strings.TrimLeft(options.Func, "(*"), ".")
	m := &machine.Machine{Signature: spec.Signature{Name: symex.Identifier(strings.TrimSuffix(name, ")"))}}
	for _, in := range p.inputs {
		*in.Var = *in.Domain()
		m.Inputs = append(m.Inputs, in.Var)
	}
	for _, out := range p.outputs {
		if out.Var.Members = memberNames(out.Members); out.Var.Sort == expr.Enum && out.Members == nil {
			out.Var.Members = []string{"none"} // every step crashes
		}
		m.Outputs = append(m.Outputs, &machine.Output{Var: out.Var, Within: out.Within})
	}
	return m
}

// chooseDefaults lets a model leave out the outputs that are zero, as the code can.
func (p *Program) chooseDefaults(m *machine.Machine) {
	for i, out := range m.Outputs {
		zero := expr.Integer(0)
		switch out.Sort {
		case expr.Bool:
			zero = expr.False
		case expr.Enum:
			zero = expr.Member(symex.NameOf(p.outputs[i].Members, p.outputs[i].Type.Zero()))
		}
		if slices.ContainsFunc(m.Assignments, func(a machine.Assignment) bool { return a[i].Key() == zero.Key() && a[i].Op != expr.OpNamed }) {
			out.Default = zero
		}
	}
}

// anyOutputs returns an assignment for the transitions on which the code crashes.
func anyOutputs(m *machine.Machine) machine.Assignment {
	outputs := make(machine.Assignment, len(m.Outputs))
	for i, out := range m.Outputs {
		switch {
		case out.Sort == expr.Bool:
			outputs[i] = expr.False
		case out.Sort == expr.Enum:
			outputs[i] = expr.Member(append(slices.Clip(out.Members), "none")[0])
		case out.Admits(expr.IntValue(0)) || out.Min == nil && out.Max == nil:
			outputs[i] = expr.Integer(0)
		case out.Min != nil:
			outputs[i] = expr.Number(out.Min.Value)
		default:
			outputs[i] = expr.Number(out.Max.Value)
		}
	}
	return outputs
}

// nameStates names each state of m by what the code's variables hold in it: first
// the code's own names for states, then whatever else it takes to tell them apart.
func nameStates(m *machine.Machine, states []symex.State) {
	names := make([]string, len(states))
	for _, telling := range []bool{true, false} {
		for column := range states[0].Traits {
			if slices.ContainsFunc(states, func(s symex.State) bool { return s.Traits[column].Telling }) == telling {
				extendNames(names, func(state int) string { return states[state].Traits[column].Text })
			}
		}
	}
	taken := map[string]int{}
	for i, name := range names {
		if name == "" {
			name = "start"
		}
		name = symex.Identifier(name)
		for base := name; taken[name] > 0; taken[base]++ {
			name = fmt.Sprint(base, "_", taken[base]+1)
		}
		m.States[i].Name, taken[name] = name, 1
	}
}

// extendNames adds a piece to the names that it helps to tell apart.
func extendNames(names []string, piece func(state int) string) {
	first, helps := map[string]string{}, map[string]bool{}
	for state, name := range names {
		if _, seen := first[name]; !seen {
			first[name] = piece(state)
		}
		helps[name] = helps[name] || first[name] != piece(state)
	}
	for state, name := range names {
		if helps[name] {
			names[state] = strings.Trim(name+"_"+piece(state), "_")
		}
	}
}
