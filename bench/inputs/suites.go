package main

import (
	"context"
	"fmt"
	"iter"

	"sfsm/internal/abstract/faults"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/suite"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
)

// The suites of `sfsm test` for two fault domains; the others are named after their algorithm.
const (
	declaredSuite = "test --faults declared"
	defaultSuite  = "test"
)

type measuredSuite struct {
	cost    mealy.Cost
	mutants int // that are not equivalent
	// How many of them survive the suite, and the two other strategies at the same cost.
	survivors, random, boundary int
}

func (e *evaluation) measureSuites(ctx context.Context, s *subject) error {
	for _, algorithm := range algorithms {
		set, measured := s.sets[setKey{"model", algorithm}]
		if !measured {
			continue
		}
		// As in the paper: a finite method over the whole set.
		instance := s.model.Instance(set.Inputs)
		minimal, merged := instance.Mealy.Minimize()
		words, err := suite.Generate(ctx, minimal, suite.Options{Extra: len(merged) + 1 - len(minimal.States)})
		if err != nil {
			return err
		}
		plan := &conformance.Plan{Instance: instance, Tests: words.Tests(), Cost: words.Cost()}
		s.suites[string(algorithm)], err = e.score(ctx, s, plan)
		if err != nil {
			return err
		}
	}
	for name, kinds := range map[string]faults.Kinds{declaredSuite: {}, defaultSuite: {Mutations: true}} {
		plan, err := conformance.NewPlan(ctx, s.model, conformance.Options{Faults: kinds, Solver: e.solving})
		if err != nil {
			return err
		}
		s.suites[name], err = e.score(ctx, s, plan)
		if err != nil {
			return err
		}
	}
	return nil
}

func (e *evaluation) score(ctx context.Context, s *subject, plan *conformance.Plan) (measuredSuite, error) {
	m := s.model.Flat()
	solving := solver.New(m.Inputs, e.solving)
	defer solving.Close()
	result := measuredSuite{cost: plan.Cost}
	for _, strategy := range []struct {
		tests     iter.Seq[[]expr.Point]
		survivors *int
	}{
		{plan.Points(), &result.survivors},
		{walks(m, plan.Cost.Total(), uniformValue), &result.random},
		{walks(m, plan.Cost.Total(), boundaryValue(m)), &result.boundary},
	} {
		card, err := faults.Score(ctx, m, solving, strategy.tests)
		if err != nil {
			return result, err
		}
		*strategy.survivors, result.mutants = len(card.Survivors), card.Mutants-card.Equivalent
	}
	return result, nil
}

func (e *evaluation) printSuites(subjects []*subject) {
	var names []string
	for _, algorithm := range algorithms {
		names = append(names, string(algorithm))
	}
	names = append(names, declaredSuite, defaultSuite)
	costs, kills := [][]string{{"Model"}}, [][]string{{"Model", "Mutants"}}
	for _, name := range names {
		costs[0], kills[0] = append(costs[0], "`"+name+"`"), append(kills[0], "`"+name+"`")
	}
	for _, s := range subjects {
		costRow, killRow := []string{s.name}, []string{s.name, fmt.Sprint(s.suites[defaultSuite].mutants)}
		for _, name := range names {
			var cost, kill string
			if r, measured := s.suites[name]; measured {
				cost = fmt.Sprintf("%d / %d", r.cost.Resets, r.cost.Steps)
				kill = fmt.Sprintf("**%d** / %d / %d", r.survivors, r.random, r.boundary)
			}
			costRow, killRow = append(costRow, cost), append(killRow, kill)
		}
		costs, kills = append(costs, costRow), append(kills, killRow)
	}
	e.table("Tests / steps, for one extra state:", costs)
	e.table("Mutants that survive **the suite** / random testing / boundary-value testing, at the same cost:", kills)
}
