package open

import (
	"context"
	"fmt"
	"slices"

	"sfsm/internal/abstract/reach"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// monitor returns a machine that takes an input of m together with a reply. Each part has two outputs:
// whether it has refused a reply, and whether it has met an unspecified input, on this step or before.
func monitor(m *spec.Machine, replies []*expr.Var) *spec.Machine {
	w := withInputs(m, replies)
	judged := &spec.Machine{Signature: w.Signature}
	owners, _ := w.Owners()
	reply := read(replies)
	w.Outputs = nil
	var flags []int
	for p := range w.Parts {
		for _, what := range []string{"refused", "unspecified"} {
			number, flag := addFlag(w, fmt.Sprint("part ", p+1, " ", what))
			output := &expr.Var{Name: fmt.Sprint(what, " ", p+1), Index: len(w.Inputs) + len(w.Outputs), Sort: expr.Bool}
			w.Outputs, flags = append(w.Outputs, &spec.Output{Var: output, Default: flag}), append(flags, number)
		}
	}
	raise := func(output int, condition *expr.Expr) *spec.Line {
		return &spec.Line{Condition: condition, Chained: true, Target: spec.Stay,
			Outputs: []spec.Setting{{Number: output, Value: expr.True}}, Updates: []spec.Setting{{Number: flags[output], Value: expr.True}}}
	}
	expandLines(w, func(p int, line *spec.Line) (lines []*spec.Line) {
		if line.Target == spec.Unspecified {
			return []*spec.Line{raise(2*p+1, line.Condition)}
		}
		for _, answer := range line.Answers() {
			fits := judged.Allows(judged.Settings(answer, owners, p), reply)
			lines = append(lines, &spec.Line{Condition: expr.And(line.Condition, fits), Chained: true, Target: answer.Target, Updates: answer.Updates})
		}
		return append(lines, raise(2*p, line.Condition))
	})
	// After the first of those, nothing more is judged.
	ended := &spec.Line{Condition: expr.Or(w.Defaults().Outputs...), Target: spec.Stay}
	for _, part := range w.Parts {
		part.Common = slices.Insert(part.Common, 0, ended)
	}
	return w
}

// An Excess is a run that one machine allows and another does not: the other refuses its last reply.
type Excess struct{ Inputs, Replies []expr.Point }

// FindExcess returns a run that a allows and b does not, or nil if b allows all that a does.
// They must be over the same inputs and outputs. Where a is unspecified, it allows any reply.
func FindExcess(ctx context.Context, a, b *spec.Machine, options solver.Options) (*Excess, error) {
	replies := replyVars(a, "reply ")
	for j, v := range replies {
		// Either may allow values that the other does not declare.
		if v.Min, v.Max = nil, nil; v.Members != nil {
			v.Members = slices.Compact(slices.Sorted(slices.Values(slices.Concat(v.Members, b.Outputs[j].Members))))
		}
	}
	first, second := monitor(widen(a, replies), replies), monitor(widen(b, replies), replies)
	reference := reach.NewReference(second, first, options)
	defer reference.Solver.Close()
	system := reference.Whole(first)
	run, _, err := system.Decide(ctx, func(move *reach.Move) *expr.Expr {
		refusesA, freeA := verdicts(move.Outputs[:len(first.Outputs)])
		refusesB, freeB := verdicts(move.Outputs[len(first.Outputs):])
		return expr.And(expr.Or(expr.Not(refusesA), freeA), refusesB, expr.Not(freeB))
	})
	if run == nil {
		return nil, err
	}
	excess := &Excess{}
	at := b.Start()
	for _, both := range run.Inputs() {
		input, reply := both[:len(a.Inputs)], both[len(a.Inputs):]
		excess.Inputs, excess.Replies = append(excess.Inputs, input), append(excess.Replies, reply)
		step, allowed := b.Follow(at, input, reply)
		if !allowed {
			return excess, nil
		}
		at = step.To
	}
	return nil, reach.ErrUndecided
}

// widen returns m with the members of replies for the outputs that it matches by patterns.
func widen(m *spec.Machine, replies []*expr.Var) *spec.Machine {
	if !hasPatterns(m) {
		return m
	}
	wide := *m
	wide.Outputs = slices.Clone(m.Outputs)
	for j, output := range m.Outputs {
		v := *output.Var
		v.Members, wide.Outputs[j] = replies[j].Members, &spec.Output{Var: &v, Within: output.Within, Default: output.Default}
	}
	return &wide
}

func hasPatterns(m *spec.Machine) bool {
	return slices.ContainsFunc(m.Parts[0].Lines(), func(line *spec.Line) bool {
		return slices.ContainsFunc(line.Outputs, func(s spec.Setting) bool { return s.Choice != nil && s.Choice.Pattern != "" })
	})
}

// verdicts returns the conditions that some part of a monitor has refused a reply, and that some has met an unspecified input.
func verdicts(outputs spec.Assignment) (refuses, free *expr.Expr) {
	refuses, free = expr.False, expr.False
	for i := 0; i < len(outputs); i += 2 {
		refuses, free = expr.Or(refuses, outputs[i]), expr.Or(free, outputs[i+1])
	}
	return refuses, free
}
