package main

import (
	"context"
	"fmt"
	"path/filepath"

	"sfsm/bench/internal/baseline"
	"sfsm/internal/abstract/faults"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/model"
	"sfsm/internal/finite/suite"
)

// compareSymbolic prints the default suites of symbolic models beside states ×
// inputs², the tests that one extra state takes over all representative inputs.
func compareSymbolic(ctx context.Context, shared string, method suite.Method) error {
	fmt.Println("| Model | States | Inputs | Tests | Steps | Tests ÷ (states × inputs²) |\n|---|--:|--:|--:|--:|--:|")
	var ratios []float64
	for _, name := range []string{"charger", "cruise", "gear-shift"} {
		m, err := model.Load(ctx, filepath.Join(shared, "models", "symbolic", name+".sfsm"), model.Options{})
		if err != nil {
			return err
		}
		plan, err := conformance.NewPlan(ctx, m, conformance.Options{Faults: faults.Kinds{Mutations: true}, Method: method})
		if err != nil {
			return err
		}
		states, inputs := plan.Guarantee.MinimalStates, plan.Guarantee.InputValues
		ratio := float64(plan.Cost.Resets) / float64(states*inputs*inputs)
		ratios = append(ratios, ratio)
		fmt.Printf("| %s | %d | %d | %d | %d | %.4f |\n", name, states, inputs, plan.Cost.Resets, plan.Cost.Steps, ratio)
	}
	fmt.Printf("| Geometric mean | | | | | %.4f |\n", baseline.GeometricMean(ratios))
	return nil
}
