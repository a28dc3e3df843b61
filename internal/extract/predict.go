package extract

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/extract/symex"
	"sfsm/internal/symbolic/compare"
	"sfsm/internal/symbolic/expr"
	"sfsm/internal/symbolic/machine"
	"sfsm/internal/symbolic/solver"
)

// predict makes the signature and the predicted machine from the explored states.
func (p *Program) predict(ctx context.Context, graph *symex.Graph, options Options) error {
	signature := p.declare(options)
	signature.Conditions = graph.Conditions
	explored := *signature
	explored.Conditions = nil
	for i, state := range graph.States {
		s := machine.State{Name: fmt.Sprint(i)}
		for _, edge := range state.Edges {
			outputs := edge.Outputs
			if outputs == nil {
				outputs = anyOutputs(signature)
			} else {
				signature.Assignments = append(signature.Assignments, outputs)
			}
			s.Add(machine.Transition{Condition: edge.Guard, Assignment: outputs, Target: edge.Next, Span: outputs[0].Span})
		}
		explored.States = append(explored.States, s)
	}
	signature.Assignments = machine.DistinctAssignments(signature.Assignments)
	p.Signature, p.Predicted = signature, &explored
	// States may differ in nothing but a crash, which the machine does not show.
	if len(p.Crashes) == 0 {
		s := solver.New(signature.Inputs, options.Solver)
		defer s.Close()
		var err error
		if p.Predicted, err = compare.Minimize(ctx, &explored, s); err != nil {
			return err
		}
	}
	signature.Bound = len(p.Predicted.States)
	nameStates(p.Predicted, graph, explored.States)
	return nil
}

// declare returns a machine with nothing but the variables, in the domains that the analysis has found.
func (p *Program) declare(options Options) *machine.Machine {
	if like := options.Like; like != nil {
		return &machine.Machine{Name: like.Name, Inputs: like.Inputs, Outputs: like.Outputs}
	}
	name, _, _ := strings.Cut(strings.TrimLeft(options.Func, "(*"), ".")
	m := &machine.Machine{Name: symex.Identifier(strings.TrimSuffix(name, ")"))}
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
func nameStates(m *machine.Machine, graph *symex.Graph, explored []machine.State) {
	numbers := map[string]int{}
	for i, state := range explored {
		numbers[state.Name] = i
	}
	names := make([]string, len(m.States))
	traits := make([][]symex.Trait, len(m.States))
	for i, state := range m.States {
		traits[i] = graph.States[numbers[state.Name]].Traits
	}
	for _, telling := range []bool{true, false} {
		for column := range traits[0] {
			if slices.ContainsFunc(traits, func(row []symex.Trait) bool { return row[column].Telling }) == telling {
				extendNames(names, func(state int) string { return traits[state][column].Text })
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
