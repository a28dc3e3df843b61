// Discovery measures learning from the ranges of inputs alone, for docs/how-it-works/discovery.md.
//
//	go run ./bench/discovery [-seeds N] [-teacher] [-print] MODEL...
//
// Each model plays the system. The learner gets only its `input`, `output` and
// `assume` lines, and what it learns is compared with the model exactly.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"runtime/pprof"
	"time"

	"sfsm/bench/internal/cpu"
	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/learning"
	"sfsm/internal/engine/model"
	"sfsm/internal/engine/rig"
	"sfsm/internal/front/lang"
	"sfsm/internal/spec"
	"sfsm/internal/system"
)

var (
	seeds   = flag.Int("seeds", 10, "runs for each model")
	first   = flag.Uint64("first", 1, "the first seed")
	teacher = flag.Bool("teacher", false, "let the model answer equivalence queries")
	show    = flag.Bool("print", false, "print each learned model, and why a run failed")
	profile = flag.String("cpuprofile", "", "write a CPU profile to this file")
	timeout = flag.Duration("timeout", 2*time.Minute, "for each run")
)

func main() {
	flag.Parse()
	if *profile != "" {
		file, err := os.Create(*profile)
		if err = cmp.Or(err, pprof.StartCPUProfile(file)); err != nil {
			log.Fatal(err)
		}
		defer pprof.StopCPUProfile()
	}
	fmt.Println("| Model | Exact | Wrong | Gave up | States | Lines | Mean resets | Mean cost | Most cost | Most CPU seconds |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|")
	for _, path := range flag.Args() {
		truth, err := model.Load(context.Background(), path, model.Options{})
		if err == nil {
			err = measure(truth)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
}

// measure prints the row of one model. States and lines are the most that were learned, and those of the model.
func measure(truth *model.Model) error {
	var exact, wrong, open, states, lines int
	var resets, cost, mostCost int64
	var mostTime time.Duration
	for run := range *seeds {
		start := cpu.Time()
		result, failure := learn(truth, *first+uint64(run))
		if result == nil {
			return failure
		}
		mostTime = max(mostTime, cpu.Time()-start)
		resets, cost, mostCost = resets+result.Spent.Resets, cost+result.Spent.Total(), max(mostCost, result.Spent.Total())
		if failure != nil {
			open++
		} else if failure = compare(truth, result.Model); failure != nil {
			wrong++
		} else {
			exact++
			learnedStates, learnedLines := result.Model.Size()
			states, lines = max(states, learnedStates), max(lines, learnedLines)
		}
		if *show && result.Model != nil {
			fmt.Print(lang.Write(result.Model.Written(), lang.Style{Header: fmt.Sprintf("learning %v, testing %v", result.Learning, result.Testing)}))
		}
		if failure != nil {
			log.Printf("%s, seed %d: %v", truth.Path, *first+uint64(run), failure)
		}
	}
	trueStates, trueLines := truth.Size()
	fmt.Printf("| %s | %d | %d | %d | %d / %d | %d / %d | %d | %d | %d | %.1f |\n", model.Stem(truth.Path), exact, wrong, open,
		states, trueStates, lines, trueLines, resets/int64(*seeds), cost/int64(*seeds), mostCost, mostTime.Seconds())
	return nil
}

func learn(truth *model.Model, seed uint64) (*learning.Result, error) {
	ranges := &spec.Machine{Signature: spec.Signature{Name: truth.Name, Inputs: truth.Inputs}, Assumptions: truth.Assumptions()}
	if written := truth.Written(); len(written.Reads(ranges.Assumptions...)) > 0 {
		ranges.Variables = written.Variables // one of them holds the last reading of a clock
	}
	for _, output := range truth.Outputs {
		ranges.Outputs = append(ranges.Outputs, &spec.Output{Var: output.Var, Within: output.Within})
	}
	signature := model.FromSpec(truth.Path, ranges)
	codec, err := signature.Codec("")
	if err != nil {
		return nil, err
	}
	simulator, err := truth.Simulate(codec.Protocol)
	if err != nil {
		return nil, err
	}
	options := learning.Options{Seed: seed}
	if *teacher {
		options.Teacher = truth
	}
	ctx, cancel := context.WithTimeout(context.Background(), *timeout)
	defer cancel()
	return learning.Learn(ctx, signature, rig.New([]system.System{simulator}, codec, rig.Options{}), options)
}

// compare returns an error unless the models are proved equivalent.
func compare(truth, learned *model.Model) error {
	c, err := analysis.Diff(context.Background(), truth, learned, analysis.DiffOptions{Limit: 1})
	if err == nil && len(c.Differences) > 0 {
		steps := c.Differences[0].A
		return errors.New("it differs after" + truth.Written().DescribeRun(spec.RunOf(model.InputsOf(steps))))
	}
	return err
}
