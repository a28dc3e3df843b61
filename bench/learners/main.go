// Command learners measures the learner against other tools' figures, and on
// machines made to hide their states. It prints the tables of docs/how-it-works/learning.md.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"time"

	"sfsm/bench/internal/baseline"
	"sfsm/internal/finite/learner"
	"sfsm/internal/finite/learner/hard"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/suite"
	"sfsm/internal/front/format"
)

var (
	shared    = flag.String("shared", "../shared", "the folder that holds models/ and baselines/")
	models    = flag.String("models", "", "a pattern for the models (default: those of the shared folder)")
	folder    = flag.String("folder", "", "a folder of DOT models to learn with the defaults, in place of the tables")
	tables    = flag.String("tables", "teacher,defaults,extra2,hard", "the tables to print")
	algorithm = flag.String("algorithm", "auto", "the algorithm to measure")
	method    = flag.String("method", "auto", "the method of the complete suites")
	seeds     = flag.Int("seeds", 10, "runs of each model with the defaults, and machines of each hard family")
)

// A setting is a way to run the learner, and the rows that it is compared with.
type setting struct {
	baseline string
	teacher  bool
	opts     learner.Options
}

var (
	defaults = setting{baseline: "extra1", opts: learner.Options{Extra: 1, Probe: 100}}
	extra2   = setting{baseline: "extra2", opts: learner.Options{Extra: 2, Probe: 100}}
	teacher  = setting{baseline: "teacher", teacher: true}
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	if *folder != "" {
		if err := learnFolder(*folder); err != nil {
			log.Fatal(err)
		}
		return
	}
	for table := range strings.SplitSeq(*tables, ",") {
		fmt.Printf("\n## %s\n\n", table)
		var err error
		switch table {
		case "teacher":
			err = compare(teacher, 1)
		case "defaults":
			err = compare(defaults, *seeds)
		case "extra2":
			err = compare(extra2, 1)
		case "hard":
			err = hardFamilies()
		default:
			err = fmt.Errorf("there is no table %q", table)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
}

// A tally adds up runs.
type tally struct {
	runs, states, rounds int
	cost                 mealy.Cost
	learning             int64
	time                 time.Duration
	misses               []miss
}

const tallyHeader = "States | Exact | Rounds | Resets | Cost | Learning | Seconds"

func (t *tally) mean(total int64) int64 { return total / int64(t.runs) }

func (t *tally) String() string {
	return fmt.Sprintf("%d | %d/%d | %d | %d | %d | %d%% | %.2f", t.states/t.runs, t.runs-len(t.misses), t.runs, t.rounds/t.runs,
		t.mean(t.cost.Resets), t.mean(t.cost.Total()), 100*t.learning/t.cost.Total(), t.time.Seconds()/float64(t.runs))
}

// learn learns m once, and counts the cost at the system.
func (t *tally) learn(m *mealy.Machine, s setting, seed int) error {
	differs := func(hypothesis *mealy.Machine) mealy.Word {
		named := *hypothesis
		named.Outputs = m.Outputs
		return mealy.ShortestDifference(m, &named)
	}
	opts := s.opts
	opts.Algorithm, opts.Inputs, opts.Seed = learner.Algorithm(*algorithm), m.Inputs, uint64(seed)
	opts.Method = suite.Method(*method)
	if s.teacher {
		opts.Teacher = differs
	}
	system, start := mealy.Simulate(m), time.Now()
	result, err := learner.Learn(context.Background(), []mealy.System{system}, opts)
	if err != nil {
		return err
	}
	t.time += time.Since(start)
	t.runs, t.states, t.rounds = t.runs+1, t.states+len(m.States), t.rounds+result.Rounds
	t.cost, t.learning = t.cost.Plus(system.Cost), t.learning+result.Learning.Total()
	if word := differs(result.Machine); word != nil {
		t.misses = append(t.misses, miss{m, seed, len(result.Machine.States), word})
	}
	return nil
}

// compare prints each model's mean cost against the cheapest other tool that learned it.
func compare(s setting, runs int) error {
	rows, err := baseline.Read(filepath.Join(*shared, "baselines", "learners.tsv"))
	if err != nil {
		return err
	}
	pattern := *models
	if pattern == "" {
		pattern = filepath.Join(*shared, "models", "mealy", "*.dot")
	}
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) == 0 {
		return fmt.Errorf("no model matches %s", pattern)
	}
	fmt.Printf("| Model | %s | Best other | Ratio |\n|---%s|\n", tallyHeader, strings.Repeat("|--:", 9))
	var ratios []float64
	for _, path := range paths {
		m, err := format.ReadMachine(path, format.Options{})
		if err != nil {
			return err
		}
		var t tally
		for seed := range runs {
			if err := t.learn(m, s, seed); err != nil {
				return fmt.Errorf("%s: %w", path, err)
			}
		}
		name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
		right := baseline.Row{"model": name, "setting": s.baseline, "learned_states": fmt.Sprint(len(m.States))}
		best := baseline.Best(rows, right, "resets", "steps")
		if best == nil {
			fmt.Printf("| %s | %s | | |\n", name, &t)
			continue
		}
		other := best.Sum("resets", "steps")
		ratios = append(ratios, float64(t.mean(t.cost.Total()))/other)
		fmt.Printf("| %s | %s | %.0f | %.2f |\n", name, &t, other, ratios[len(ratios)-1])
	}
	fmt.Printf("\nGeometric mean of the ratios: %.3f\n", baseline.GeometricMean(ratios))
	return nil
}

// hardFamilies prints how often the defaults learn a machine of each family.
func hardFamilies() error {
	fmt.Printf("| Family | %s |\n|---%s|\n", tallyHeader, strings.Repeat("|--:", 7))
	for _, family := range hard.Families {
		var t tally
		for seed := range *seeds {
			if err := t.learn(family.Make(rand.New(rand.NewPCG(uint64(seed), 1))), defaults, seed); err != nil {
				return fmt.Errorf("%s: %w", family.Name, err)
			}
		}
		fmt.Printf("| %s | %s |\n", family.Name, &t)
	}
	return nil
}
