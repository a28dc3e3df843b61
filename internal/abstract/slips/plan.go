package slips

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"

	"sfsm/internal/abstract/reach"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A plan is steps that go on from the present test, or start a new one.
type plan struct {
	run       spec.Run
	fromReset bool
	straysOn  int // the number of the step that was chosen to make the mutant stray, or 0
}

// A round says how much killing a mutant may cost, in steps and in thought. Most
// mutants die along with others, so each round leaves the dear ones to the next.
type round struct {
	longestRun int
	// visits and perKind bound the look around for where a slip shows.
	visits, perKind int
	decide          bool // what that does not find is decided on both machines together
}

var rounds = []round{
	{longestRun: cheapRun, visits: 12, perKind: 1},
	{longestRun: math.MaxInt, visits: 150, perKind: 1},
	{longestRun: math.MaxInt, visits: 600, perKind: 4, decide: true},
}

// errNotNow says that a mutant is left to a later round.
var errNotNow = errors.New("left to a later round")

// plan returns steps that kill a mutant. If it returns none, the mutant has become equivalent or undecided, or waits for a later round.
func (g *generator) plan(ctx context.Context, u *mutant) (plan, error) {
	p, err := g.findKiller(ctx, u)
	switch {
	case err == errNotNow || err == nil && p.run.Steps() > rounds[g.round].longestRun:
		u.round = g.round + 1
		return plan{}, nil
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
		if err != nil && !reach.IsUndecided(err) { // errNotNow too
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
	lead.straysOn = lead.run.Steps()
	if fails {
		return lead, nil
	}
	then := func(run spec.Run) plan {
		return plan{slices.Clone(lead.run).Append(run...), lead.fromReset, lead.straysOn}
	}

	// Then carry on to where that shows, which usually is near.
	pairs := g.reference.Pairs(u.Machine, expr.True, g.touches(u))
	limits := g.limits(g.kindOf(u))
	for _, pair := range pairs {
		run, err := pair.Explore(ctx, pair.Differs, reach.Both(at.model, at.mutant), limits)
		if run != nil {
			return then(run), nil
		}
		if err != nil && !reach.IsUndecided(err) {
			return plan{}, err
		}
	}

	// Otherwise decide it on both machines together.
	if !rounds[g.round].decide {
		return plan{}, errNotNow
	}
	var open error
	for _, pair := range pairs {
		run, start, err := pair.Decide(ctx, pair.Differs, reach.Both(g.config, g.configOf(u)), reach.Both(at.model, at.mutant))
		switch {
		case run != nil && start == 1:
			return then(run), nil
		case run != nil:
			return plan{run: run, fromReset: start > 1}, nil
		case err != nil:
			open = err
		}
	}
	return plan{}, open
}

// limits bounds a look around in the present round.
func (g *generator) limits(kind func(spec.Config) string) reach.Exploration {
	r := rounds[g.round]
	return reach.Exploration{Visits: r.visits, Kind: kind, PerKind: r.perKind, LongestWait: min(r.longestRun, g.longestRun), Random: g.random}
}

// kindOf sorts the configurations of a pair by their states, and by the variables in which
// the mutant differs. One in which it has come back to the model is of no interest.
func (g *generator) kindOf(u *mutant) func(spec.Config) string {
	return func(c spec.Config) string {
		var at both
		at.model, at.mutant = reach.Split(c, len(u.Parts), len(u.Variables))
		if !g.strayOf(u).differs(at) {
			return ""
		}
		kind := g.situation(at.model) + g.situation(at.mutant)
		for k, value := range at.model.Values {
			if !value.Equal(at.mutant.Values[k]) {
				kind += strconv.Itoa(k) + ","
			}
		}
		return kind
	}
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
