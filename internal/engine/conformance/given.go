package conformance

import (
	"context"
	"errors"
	"slices"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/engine/model"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/spec"
	"sfsm/internal/trace/suitefile"
)

// This file has the plans for a caller that knows more of the system than its replies, as one does that has its source.

// EmptyPlan returns a plan without tests, to which AddRuns adds some. The guarantee is the caller's to justify.
func EmptyPlan(m *model.Model, guarantee Guarantee) *Plan {
	guarantee.ModelStates, _ = m.Size()
	for _, assumption := range m.Assumptions() {
		guarantee.Assumes = append(guarantee.Assumes, assumption.String())
	}
	return &Plan{Model: m, Guarantee: guarantee, Instance: &machine.Instance{}, Tests: slices.Values([]mealy.Word{})}
}

// PlanSlips returns a plan that catches every slip, also for a model that could have a complete suite.
func PlanSlips(ctx context.Context, m *model.Model, options Options) (*Plan, error) {
	p := EmptyPlan(m, Guarantee{Kind: suitefile.Slips, Method: "slips", Faults: "mutations"})
	return p, p.addSlips(ctx, options)
}

// AddRuns adds tests to a plan of EmptyPlan or PlanSlips.
func (p *Plan) AddRuns(runs []spec.Run) {
	p.addRuns(runs)
	p.Guarantee.InputValues = len(p.Instance.Inputs)
}

// AsksForComplete reports whether the options or the model ask for what only a complete suite gives.
func (o Options) AsksForComplete(m *model.Model) bool {
	return o.asksForBound(m) || o.Faults.Conditions || o.Domain != nil
}

// IsTooLarge reports whether err says that a complete suite would be past the limit on steps.
func IsTooLarge(err error) bool {
	_, tooLarge := errors.AsType[suiteTooLarge](err)
	return tooLarge
}
