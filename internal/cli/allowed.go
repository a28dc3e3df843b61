package cli

import (
	"cmp"
	"context"
	"strings"

	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/model"
	"sfsm/internal/report/describe"
)

// diffAllowed compares what two models allow: whether the second allows all that the first does and, unless oneWay is set, the reverse.
func diffAllowed(ctx context.Context, first, second *model.Model, oneWay bool, options analysis.DiffOptions) (conclusion, error) {
	excess, err := analysis.FindExcess(ctx, first, second, options)
	var reverse *analysis.Excess
	if err == nil && !oneWay {
		reverse, err = analysis.FindExcess(ctx, second, first, options)
	}
	if err != nil {
		return conclusion{}, err
	}
	r := describe.Allowed(first, second, excess, reverse, oneWay)
	d, drawn := diffJSON{Verdict: strings.ToLower(r.Verdict), Assumes: describe.Assumed(first, second)}, second
	if e := cmp.Or(excess, reverse); e != nil {
		d.Counterexample, drawn = &runJSON{counterexampleJSON: counterexample(e.Over, e.Steps, e.Replies)}, e.Over
		d.Differences = []*runJSON{d.Counterexample}
	}
	return conclusion{report: r, json: d, illustrate: func() { r.Diagram = describe.Graph(drawn) }}, nil
}
