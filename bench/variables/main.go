// Command variables measures the tests for models with variables: what planning
// and running them costs, and what random tests of the same length catch.
package main

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"sfsm/internal/abstract/slips"
	"sfsm/internal/diag"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

var builtin = solver.Options{Tier: solver.Builtin}

func main() {
	large := flag.Uint64("large", 0, "also plan for this many generated models of 50 states, 12 inputs and 8 variables")
	flag.Usage = func() {
		fmt.Fprintln(os.Stderr, "usage: go run ./bench/variables [-large N] MODEL...")
		flag.PrintDefaults()
	}
	flag.Parse()
	if err := run(context.Background(), flag.Args(), *large); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(ctx context.Context, paths []string, large uint64) error {
	var files []*diag.File
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		files = append(files, &diag.File{Name: path, Text: string(content)})
	}
	for seed := range large {
		files = append(files, &diag.File{Name: fmt.Sprint("generated-", seed), Text: largeModel(rand.New(rand.NewPCG(seed, 50)))})
	}
	fmt.Println("| Model | Slips that change it | Undecided | Resets and steps | Planning | Random tests miss |\n|---|--:|--:|--:|--:|--:|")
	for _, file := range files {
		if err := measure(ctx, file); err != nil {
			return err
		}
	}
	return nil
}

func measure(ctx context.Context, file *diag.File) error {
	started := time.Now()
	loaded, err := model.Parse(ctx, file, builtin)
	if err != nil {
		return err
	}
	m := loaded.Written()
	suite, err := slips.Generate(ctx, m, slips.Options{Solver: builtin})
	if err != nil {
		return err
	}
	planning := time.Since(started)

	cost, random := 0, rand.New(rand.NewPCG(1, 1))
	var walks []spec.Run
	for _, test := range suite.Tests {
		cost, walks = cost+1+test.Steps(), append(walks, randomRun(m, test.Steps(), random))
	}
	caught, err := slips.Killed(ctx, m, slices.Values(walks))
	if err != nil {
		return err
	}
	fmt.Printf("| %s | %d | %d | %d | %.2f s | %.0f%% |\n", strings.TrimSuffix(filepath.Base(file.Name), ".sfsm"),
		suite.Killed, len(suite.Undecided), cost, planning.Seconds(), 100*float64(suite.Killed-caught)/float64(suite.Killed))
	return nil
}

// randomRun draws each input evenly from its range, again and again until it meets the assumptions.
func randomRun(m *spec.Machine, steps int, random *rand.Rand) (run spec.Run) {
	const mostDraws = 1000
	at := m.Start()
	for draws := 0; len(run) < steps && draws < mostDraws; draws++ {
		input := make(expr.Point, len(m.Inputs))
		for i, v := range m.Inputs {
			input[i] = randomValue(v, random)
		}
		if m.Broken(at, input) == nil {
			run, at, draws = append(run, spec.Hold{Input: input, Count: 1}), m.Step(at, input).To, 0
		}
	}
	return run
}

func randomValue(v *expr.Var, random *rand.Rand) expr.Value {
	if !v.Sort.IsNumber() {
		values := v.Values(max(2, len(v.Members)))
		return values[random.IntN(len(values))]
	}
	low, width := exact.Int(-1000), int64(2000) // for an input without a range
	if domain := v.Domain().Whole(); domain.IsBounded() {
		low = domain.Low.Value
		width, _ = exact.Min(domain.Width(), exact.PowerOfTwo(62)).Int64()
	}
	return expr.NumberValue(low.Add(exact.Int(random.Int64N(width + 1))))
}
