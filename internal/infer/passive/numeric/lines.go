package numeric

import (
	"context"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/infer/fit"
	"sfsm/internal/infer/passive"
	"sfsm/internal/intern"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// result words a finite machine over the cells of an abstraction as one over all inputs.
func (l *learner) result(ctx context.Context, a *abstraction, learned *passive.Result, solving solver.Options) (*Result, error) {
	s := solver.New(l.signature.Inputs, solving)
	defer s.Close()
	atoms := make([]*expr.Expr, len(a.atoms))
	for i, atom := range a.atoms {
		atoms[i] = l.expression(atom)
	}
	r, part, used := &Result{}, &spec.Part{Initial: int(learned.Machine.Initial)}, map[expr.Key]bool{}
	for state, name := range learned.Machine.States {
		examples, edges := a.examples(learned, mealy.State(state))
		decision, _ := fit.Grow(examples, atoms) // the examples are of different cells, so the atoms tell them apart
		for _, atom := range decision.Atoms() {
			used[atom.Key()] = true
		}
		lines, err := fit.Chain(ctx, s, expr.True, decision.Atoms(), func(p expr.Point) int { return decision.Leaf(p).Label })
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			lines = decision.Lines() // the same behaviour, in more lines
		}
		written := &spec.State{Name: name}
		for i, line := range lines {
			edge := edges[line.Label]
			written.Lines = append(written.Lines, &spec.Line{Condition: line.Condition, Chained: i > 0, Target: int(edge.Target), Outputs: l.settings(edge.Output)})
		}
		part.States = append(part.States, written)
		for cell, evidence := range learned.Evidence[state] {
			if evidence != passive.Followed {
				r.Guesses = append(r.Guesses, Guess{state, a.cells[cell], evidence})
			}
		}
	}
	for i, atom := range a.atoms {
		if atom.condition == nil && used[atoms[i].Key()] {
			r.Thresholds = append(r.Thresholds, Threshold{atoms[i], atom.values[atom.from-1], atom.values[atom.from]})
		}
	}
	r.Machine = &spec.Machine{Signature: l.declarations(), Parts: []*spec.Part{part}}
	return r, nil
}

// examples returns the cells in which a state was seen, labelled with numbers of edges.
// The other cells are left to the conditions, which guess better than the finite machine can.
func (a *abstraction) examples(learned *passive.Result, state mealy.State) ([]fit.Example, []mealy.Edge) {
	var edges intern.Table[mealy.Edge]
	var examples []fit.Example
	for _, wanted := range []passive.Evidence{passive.Followed, passive.Final, passive.Unseen} {
		for cell, edge := range learned.Machine.Row(state) {
			if learned.Evidence[state][cell] != wanted || wanted == passive.Unseen && len(examples) > 0 {
				continue
			}
			var labels []int
			for label, other := range edges.Values { // at the end of a run, any target will do
				if wanted == passive.Final && other.Output == edge.Output {
					labels = append(labels, label)
				}
			}
			if labels == nil {
				labels = []int{int(edges.Number(edge))}
			}
			examples = append(examples, fit.Example{Point: a.cells[cell], Labels: labels})
		}
	}
	return examples, edges.Values
}

func (l *learner) settings(label mealy.Output) (settings []spec.Setting) {
	for j, value := range l.assignments[label] {
		if usual := l.signature.Outputs[j].Default; usual == nil || usual.Fold().Key() != value.Fold().Key() {
			settings = append(settings, spec.Setting{Number: j, Value: value})
		}
	}
	return settings
}

// declarations returns the signature of the learned machine. An output with a formula loses
// its range, which the formula may leave on inputs that the runs never had.
func (l *learner) declarations() spec.Signature {
	declared := *l.signature
	declared.Conditions, declared.Assignments, declared.Bound, declared.Outputs = nil, nil, 0, slices.Clone(declared.Outputs)
	for j, output := range declared.Outputs {
		if slices.ContainsFunc(l.assignments, func(a spec.Assignment) bool { return len(expr.Vars(a[j])) > 0 }) {
			free := *output.Var
			free.Min, free.Max = nil, nil
			declared.Outputs[j] = &spec.Output{Var: &free, Within: output.Within, Default: output.Default}
		}
	}
	return declared
}
