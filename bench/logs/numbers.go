package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"

	"sfsm/internal/engine/logcheck"
	"sfsm/internal/engine/loglearn"
	"sfsm/internal/engine/model"
	"sfsm/internal/front/format"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
	"sfsm/internal/trace/logfile"
)

// randomValue draws evenly from the range of v, or from -100 to 100 where it has none. A real has two decimals.
func randomValue(random *rand.Rand, v *expr.Var) expr.Value {
	if !v.Sort.IsNumber() {
		values := v.Values(1 << 16)
		return values[random.IntN(len(values))]
	}
	low, high, scale := -100.0, 100.0, int64(1)
	if v.Min != nil {
		low = v.Min.Value.Float64()
		high = low + 200
	}
	if v.Max != nil {
		high = v.Max.Value.Float64()
	}
	if v.Sort == expr.Real {
		scale = 100
	}
	for {
		value := expr.NumberValue(exact.Frac(int64(low)*scale+random.Int64N(int64(high-low)*scale+1), scale))
		if v.Admits(value) {
			return value
		}
	}
}

// writeRandomLog writes runs of m in which each input keeps its value at every other step.
func writeRandomLog(path string, m *model.Model, seed uint64, runs, length int) error {
	random := rand.New(rand.NewPCG(seed, 0))
	return logfile.Write(path, m.Signature, func(yield func(logfile.Trace) bool) {
		for range runs {
			inputs, input := make([]expr.Point, length), make(expr.Point, len(m.Inputs))
			for i := range inputs {
				input = slices.Clone(input)
				for k, v := range m.Inputs {
					if i == 0 || m.Bare || random.IntN(2) == 0 {
						input[k] = randomValue(random, v)
					}
				}
				inputs[i] = input
			}
			trace := logfile.Trace{Inputs: inputs}
			for step := range m.Steps(inputs) {
				trace.Outputs = append(trace.Outputs, step.Output)
			}
			if !yield(trace) {
				return
			}
		}
	}, format.Options{})
}

// numbers learns models with conditions from 500 random runs of 20 steps, told only their inputs and outputs.
func numbers() error {
	ctx := context.Background()
	folder, err := os.MkdirTemp("", "logs")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	seen, fresh := filepath.Join(folder, "seen.jsonl"), filepath.Join(folder, "fresh.jsonl")
	fmt.Println("| Model | States | Learned | Wrong runs | Wrong steps | Seconds |\n|---|--:|--:|--:|--:|--:|")
	for _, name := range []string{"example1", "example2", "ceiling-speed", "charger", "cruise", "precharge", "mars-helicopter", "gear-shift"} {
		if !wanted(name) {
			continue
		}
		m, err := model.Load(ctx, filepath.Join(*shared, "models", "symbolic", name+".sfsm"), model.Options{})
		if err != nil {
			return err
		}
		for seed, path := range []string{seen, fresh} {
			if err := writeRandomLog(path, m, uint64(seed), 500, 20); err != nil {
				return err
			}
		}
		start := time.Now()
		signature := model.FromSpec(name, &spec.Machine{Signature: spec.Signature{Name: name, Inputs: m.Inputs, Outputs: m.Outputs}})
		log, err := loglearn.Read(ctx, signature, logfile.Log{Paths: []string{seen}})
		if err != nil {
			return err
		}
		states, _ := m.Size()
		result, err := log.Learn(ctx, solver.Options{})
		seconds := time.Since(start).Seconds()
		if err != nil {
			fmt.Printf("| %s | %d | none | | | %.1f |\n", name, states, seconds)
			continue
		}
		checked, err := logcheck.Check(ctx, result.Model, logfile.Log{Paths: []string{fresh}})
		if err != nil {
			return err
		}
		learned, _ := result.Model.Size()
		fmt.Printf("| %s | %d | %d | %.1f%% | %.1f%% | %.1f |\n", name, states, learned,
			100*float64(checked.FailedRuns)/float64(checked.Runs), 100*float64(checked.FailedSteps)/float64(checked.Steps), seconds)
	}
	return nil
}
