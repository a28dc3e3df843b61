package slips

import (
	"context"
	"slices"

	"sfsm/internal/abstract/reach"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A plan is steps that go on from the present test, or start a new one.
type plan struct {
	run       spec.Run
	fromReset bool
}

// lookAround is how many configurations are tried for a slip that shows soon, as most do.
const lookAround = 12

// plan returns steps that kill a mutant. If it returns none, the mutant has become equivalent or undecided.
func (g *generator) plan(ctx context.Context, u *mutant) (plan, error) {
	p, err := g.findKiller(ctx, u)
	switch {
	case err != nil && !reach.IsUndecided(err):
		return plan{}, err
	case err == nil && p.run == nil:
		u.status = equivalent
		return plan{}, nil
	case err == nil && p.run.Steps() <= g.longestRun && g.kills(u, p):
		return p, nil
	}
	u.status = undecided
	return plan{}, nil
}

// origin returns where a plan starts.
func (g *generator) origin(u *mutant, p plan) both {
	if p.fromReset {
		return both{g.model.Start(), u.Start()}
	}
	return both{g.config, g.configOf(u)}
}

// kills runs a plan, so that no kill rests on the search that found it.
func (g *generator) kills(u *mutant, p plan) bool {
	for s := range g.model.Stretches(g.origin(u, p).model, p.run) {
		if g.model.Broken(s.First.From, s.First.Input) != nil {
			return false
		}
	}
	_, fails := follow(g.model, u.Machine, g.origin(u, p), p.run)
	return fails
}

// findKiller goes from the cheapest way to the dearest. Without steps or an error, the mutant is equivalent.
func (g *generator) findKiller(ctx context.Context, u *mutant) (plan, error) {
	// First make the mutant stray, which is a question about the model alone.
	var lead plan
	if stray := g.strayOf(u); !stray.differs(g.origin(u, lead)) {
		var err error
		lead, err = g.leadAstray(ctx, u)
		if err != nil && !reach.IsUndecided(err) {
			return plan{}, err
		}
		if lead.run == nil && err == nil && !stray.differs(g.origin(u, plan{fromReset: true})) {
			return plan{}, nil
		}
	}
	if lead.run.Steps() > g.longestRun {
		lead = plan{}
	}
	at, fails := follow(g.model, u.Machine, g.origin(u, lead), lead.run)
	if fails {
		return lead, nil
	}
	then := func(run spec.Run) plan { return plan{slices.Clone(lead.run).Append(run...), lead.fromReset} }

	// Then carry on to where that shows, which usually is near.
	pairs := g.reference.Pairs(u.Machine, expr.True, g.touches(u))
	for _, pair := range pairs {
		run, err := pair.Explore(ctx, pair.Differs, reach.Both(at.model, at.mutant), reach.Exploration{Visits: lookAround, LongestWait: cheapRun, Random: g.random})
		if run != nil {
			return then(run), nil
		}
		if err != nil && !reach.IsUndecided(err) {
			return plan{}, err
		}
	}

	// Otherwise decide it on both machines together.
	var open error
	for _, pair := range pairs {
		run, start, err := pair.Decide(ctx, pair.Differs, reach.Both(g.config, g.configOf(u)), reach.Both(at.model, at.mutant))
		switch {
		case run != nil && start == 1:
			return then(run), nil
		case run != nil:
			return plan{run, start > 1}, nil
		case err != nil:
			open = err
		}
	}
	return plan{}, open
}

// touches returns a test for whether an output, which depends on a cone, may depend on the slip of a mutant.
func (g *generator) touches(u *mutant) func(int, spec.Cone) bool {
	return func(output int, cone spec.Cone) bool {
		for p := range g.model.Parts {
			// The mutant's parts come first in the cone, and the model's after them.
			if u.Parts[p] != g.model.Parts[p] && (cone.Parts[p] || cone.Parts[len(u.Parts)+p]) {
				return true
			}
		}
		for k, v := range g.model.Variables {
			if u.Variables[k] != v && cone.Variables[k] {
				return true
			}
		}
		return u.Outputs[output] != g.model.Outputs[output]
	}
}
