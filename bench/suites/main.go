// Command suites prints the cost of complete test suites, as a Markdown table of
// ratios to the best figures of other generators.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"sfsm/bench/internal/baseline"
	"sfsm/internal/finite/suite"
	"sfsm/internal/front/format"
)

func main() {
	shared := flag.String("shared", filepath.Join("..", "shared"), "the `folder` that holds baselines/ and models/")
	method := flag.String("method", string(suite.Auto), fmt.Sprint("one of ", suite.Methods))
	models := flag.String("models", "*", "a `pattern` for the names of the models")
	fewest := flag.Int("min-extra", 0, "the fewest extra `states`")
	most := flag.Int("max-extra", 2, "the most extra `states`")
	symbolic := flag.Bool("symbolic", false, "measure the reduced suites of symbolic models instead")
	flag.Parse()
	log.SetFlags(0)
	var err error
	if *symbolic {
		err = compareSymbolic(context.Background(), *shared, suite.Method(*method))
	} else {
		err = compare(context.Background(), *shared, *models, suite.Method(*method), *fewest, *most)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func compare(ctx context.Context, shared, models string, method suite.Method, fewest, most int) error {
	rows, err := baseline.Read(filepath.Join(shared, "baselines", "suites.tsv"))
	if err != nil {
		return err
	}
	pattern := filepath.Join(shared, "models", "mealy", models+".dot")
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) == 0 {
		return fmt.Errorf("no model matches %s", pattern)
	}
	fmt.Print("| Model | States | Inputs |")
	for extra := fewest; extra <= most; extra++ {
		fmt.Printf(" Cost, %d extra | Ratio | Seconds |", extra)
	}
	fmt.Printf("\n|---|--:|--:|%s\n", strings.Repeat("--:|", 3*max(0, most-fewest+1)))

	var all []float64
	byExtra := map[int][]float64{}
	for _, path := range paths {
		m, err := format.ReadMachine(path, format.Options{})
		if err != nil {
			return err
		}
		m, _ = m.Minimize()
		name := strings.TrimSuffix(filepath.Base(path), ".dot")
		fmt.Printf("| %s | %d | %d |", name, len(m.States), len(m.Inputs))
		for extra := fewest; extra <= most; extra++ {
			best := baseline.Best(rows, baseline.Row{"model": name, "extra": strconv.Itoa(extra)}, "tests", "steps")
			if best == nil {
				return fmt.Errorf("%s has no baseline with %d extra states", name, extra)
			}
			start := time.Now()
			s, err := suite.Generate(ctx, m, suite.Options{Method: method, Extra: extra})
			if err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
			ratio := float64(s.Cost().Total()) / best.Sum("tests", "steps")
			all, byExtra[extra] = append(all, ratio), append(byExtra[extra], ratio)
			fmt.Printf(" %d | %.2f | %.2f |", s.Cost().Total(), ratio, time.Since(start).Seconds())
		}
		fmt.Println()
	}
	fmt.Print("| Geometric mean | | |")
	for extra := fewest; extra <= most; extra++ {
		fmt.Printf(" | %.3f | |", baseline.GeometricMean(byExtra[extra]))
	}
	fmt.Printf("\n\nGeometric mean of all %d ratios: %.3f\n", len(all), baseline.GeometricMean(all))
	return nil
}
