package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"sfsm/bench/internal/baseline"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
	"sfsm/internal/front/format"
	"sfsm/internal/infer/passive"
	"sfsm/internal/spec"
	"sfsm/internal/trace/logfile"
	"sfsm/internal/trace/tree"
)

func wanted(row string) bool { return regexp.MustCompile(*only).MatchString(row) }

// protocolNames returns the models that have logs.
func protocolNames() (names []string) {
	paths, _ := filepath.Glob(filepath.Join(*shared, "logs", "*.seen.jsonl.gz"))
	for _, path := range paths {
		names = append(names, strings.TrimSuffix(filepath.Base(path), ".seen.jsonl.gz"))
	}
	return names
}

func logPath(name, kind string) string {
	return filepath.Join(*shared, "logs", name+"."+kind+".jsonl.gz")
}

func modelPath(name string) string { return filepath.Join(*shared, "models", "mealy", name+".dot") }

// readWords returns the inputs of each run in a log of m.
func readWords(m *mealy.Machine, path string) (words []mealy.Word, err error) {
	log := logfile.Log{Paths: []string{path}, Signature: new(spec.BareSignature("", m.Inputs, nil))}
	summary, err := log.Read(context.Background(), func(step logfile.Step) error {
		if step.Number == 1 {
			words = append(words, nil)
		}
		words[len(words)-1] = append(words[len(words)-1], mealy.Input(slices.Index(m.Inputs, step.Input[0].Member())))
		return nil
	})
	if err != nil {
		return nil, err
	}
	return words, summary.BadRows.Err()
}

// A score is that of a machine learned from some runs, on others.
type score struct {
	states  int
	wrong   float64 // the share of runs with a wrong output
	seconds float64
}

func learnAndScore(m *mealy.Machine, seen, fresh []mealy.Word) (score, error) {
	start := time.Now()
	runs := tree.New[mealy.Input, mealy.Output]()
	for _, word := range seen {
		at := tree.Root
		for i, output := range m.Run(m.Initial, word) {
			next := runs.Child(at, word[i])
			if next == tree.Absent {
				next = runs.Add(at, word[i], output)
			}
			at = next
		}
	}
	result, err := passive.Learn(context.Background(), runs, m.Inputs, m.Outputs, passive.Options{Greedy: *greedy})
	if err != nil {
		return score{}, err
	}
	learned := result.Machine
	s := score{states: len(learned.States), seconds: time.Since(start).Seconds()}
	for _, word := range fresh {
		if !slices.Equal(m.Run(m.Initial, word), learned.Run(learned.Initial, word)) {
			s.wrong += 1 / float64(len(fresh))
		}
	}
	return s, nil
}

func protocols() error {
	peers, err := baseline.Read(filepath.Join(*shared, "baselines", "passive.tsv"))
	if err != nil {
		return err
	}
	fmt.Println("| Log | States | Learned | Wrong | AALpy's best | Seconds |\n|---|--:|--:|--:|--:|--:|")
	var ours, theirs, rows float64
	for _, name := range protocolNames() {
		if !wanted(name) {
			continue
		}
		m, err := format.ReadMachine(modelPath(name), format.Options{})
		if err != nil {
			return err
		}
		var words [2][]mealy.Word
		for i, kind := range []string{"seen", "fresh"} {
			if words[i], err = readWords(m, logPath(name, kind)); err != nil {
				return err
			}
		}
		s, err := learnAndScore(m, words[0], words[1])
		if err != nil {
			return err
		}
		peer := 1.0
		for _, row := range peers {
			if row["model"] == name {
				peer = min(peer, 1-row.Sum("right"))
			}
		}
		fmt.Printf("| %s | %d | %d | %.1f%% | %.1f%% | %.2f |\n", name, len(m.States), s.states, 100*s.wrong, 100*peer, s.seconds)
		ours, theirs, rows = ours+s.wrong, theirs+peer, rows+1
	}
	fmt.Printf("| Mean | | | %.1f%% | %.1f%% | |\n", 100*ours/rows, 100*theirs/rows)
	return nil
}

func randomWords(random *rand.Rand, m *mealy.Machine, count, length int) []mealy.Word {
	words := make([]mealy.Word, count)
	for i := range words {
		for range length {
			words[i] = append(words[i], mealy.Input(random.IntN(len(m.Inputs))))
		}
	}
	return words
}

// generated learns from random runs of random machines, and from single long runs.
func generated() error {
	const freshRuns, runLength = 500, 20
	fmt.Println("| Machine | Log | Learned | Wrong | Seconds |\n|---|---|--:|--:|--:|")
	for _, row := range []struct {
		protocol                string
		states, inputs, outputs int
		runs, length            int
	}{
		{"", 20, 5, 3, 100, 20}, {"", 50, 4, 2, 200, 20}, {"", 100, 10, 10, 1000, 20},
		{"", 20, 5, 3, 1, 10_000}, {"", 50, 4, 2, 1, 100_000},
		{protocol: "ble-cc2650", runs: 1, length: 2000}, {protocol: "mqtt-mosquitto", runs: 1, length: 10_000},
	} {
		name := fmt.Sprintf("random: %d states, %d inputs, %d outputs", row.states, row.inputs, row.outputs)
		if row.protocol != "" {
			name = row.protocol
		}
		name += fmt.Sprintf(" | %d × %d", row.runs, row.length)
		if !wanted(name) {
			continue
		}
		var sum score
		for seed := range uint64(*seeds) {
			random := rand.New(rand.NewPCG(seed, 0))
			m, err := format.ReadMachine(modelPath(row.protocol), format.Options{})
			if row.protocol == "" {
				m = mealytest.Random(random, row.states, row.inputs, row.outputs)
			} else if err != nil {
				return err
			}
			s, err := learnAndScore(m, randomWords(random, m, row.runs, row.length), randomWords(random, m, freshRuns, runLength))
			if err != nil {
				s.wrong = 1
			}
			sum = score{sum.states + s.states, sum.wrong + s.wrong, sum.seconds + s.seconds}
		}
		n := float64(*seeds)
		fmt.Printf("| %s | %.0f | %.1f%% | %.2f |\n", name, float64(sum.states)/n, 100*sum.wrong/n, sum.seconds/n)
	}
	return nil
}
