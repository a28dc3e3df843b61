package open

import (
	"context"
	"slices"

	"sfsm/internal/abstract/check"
	"sfsm/internal/abstract/reach"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// Check is check.Machine for a machine that leaves things open. It also proves that
// each choice allows some value, and that no reply fits two answers of a line.
func Check(ctx context.Context, m *spec.Machine, options solver.Options) (warnings diag.List, err error) {
	if err := checkAnswers(ctx, m, options); err != nil {
		return nil, err
	}
	// An unspecified step changes nothing here, so what follows it is not held against the model.
	r := resolveAnswers(m)
	_, owners := r.Owners()
	expandLines(r, func(p int, line *spec.Line) []*spec.Line {
		if line.Target == spec.Unspecified {
			line.Target = spec.Stay
			for k, v := range r.Variables {
				if max(owners[k], 0) == p {
					line.Updates = append(line.Updates, spec.Setting{Number: k, Value: expr.Variable(v.Var)})
				}
			}
		}
		return []*spec.Line{line}
	})
	return check.Machine(ctx, r, options)
}

func checkAnswers(ctx context.Context, m *spec.Machine, options solver.Options) error {
	replies := replyVars(m, "the reply's ")
	w := withInputs(m, replies)
	s := reach.NewSolver(w, options)
	defer s.Close()
	var mistakes diag.List
	var failure error
	refute := func(err *diag.Error, conditions ...*expr.Expr) {
		if failure != nil || slices.ContainsFunc(mistakes, func(old *diag.Error) bool { return old.Span == err.Span }) {
			return
		}
		var at expr.Point
		at, _, failure = s.Solve(ctx, append(conditions, reach.Ranges(w.Variables), expr.And(w.Assumptions...))...)
		if at == nil {
			return
		}
		if vars := expr.Vars(conditions...); vars != nil {
			err.Hint = "for example when " + expr.Describe(vars, at) + ". " + err.Hint
		}
		mistakes = append(mistakes, err)
	}
	owners, _ := w.Owners()
	for p, part := range w.Parts {
		for state := range part.States {
			guards := part.Guards(state)
			for i, line := range part.Chain(state) {
				var fits []*expr.Expr
				for _, answer := range line.Answers() {
					for _, setting := range answer.Outputs {
						if c := setting.Choice; c != nil && (c.Low != nil || c.High != nil) {
							output := w.Outputs[setting.Number]
							refute(diag.Errorf(setting.Value.Span, "this range is empty, or its lower end lies outside %s", output.Type()).Hintf("The lower end comes first."),
								guards[i], expr.Not(setting.Allows(output, setting.Value)))
						}
					}
					own := w.Allows(w.Settings(answer, owners, p), read(replies))
					err := diag.Errorf(answer.Span, "one reply can fit this answer and an earlier one").
						Hintf("The reply must show which was taken, so give them different outputs.")
					err.Related = []diag.Span{line.Span}
					refute(err, guards[i], own, expr.Or(fits...))
					fits = append(fits, own)
				}
			}
		}
	}
	if mistakes != nil {
		return mistakes
	}
	return failure
}
