package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"sfsm/bench/internal/baseline"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format"
)

// A miss is a run that ended with a wrong model.
type miss struct {
	system       *mealy.Machine
	seed, states int
	word         mealy.Word // a shortest one that the model gets wrong
}

// String follows the word through the system, which shows where the missing states hide.
func (m miss) String() string {
	var text strings.Builder
	state := m.system.Initial
	fmt.Fprintf(&text, "seed %d, %d of %d states: %s", m.seed, m.states, len(m.system.States), m.system.States[state])
	for _, input := range m.word {
		state = m.system.Edge(state, input).Target
		fmt.Fprintf(&text, " -%s-> %s", m.system.Inputs[input], m.system.States[state])
	}
	return text.String()
}

// learnFolder prints how often the defaults learn each model of a folder, and what they missed.
func learnFolder(folder string) error {
	files, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	fmt.Printf("| Model | %s |\n|---%s|\n", tallyHeader, strings.Repeat("|--:", 7))
	var costs []float64
	var misses []string
	for _, file := range files {
		name, isModel := strings.CutSuffix(file.Name(), ".dot")
		if !isModel {
			continue
		}
		m, err := format.ReadMachine(filepath.Join(folder, file.Name()), format.Options{})
		if err != nil {
			return err
		}
		var t tally
		for seed := range *seeds {
			if err := t.learn(m, defaults, seed); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
		fmt.Printf("| %s | %s |\n", name, &t)
		costs = append(costs, float64(t.mean(t.cost.Total())))
		for _, miss := range t.misses {
			misses = append(misses, fmt.Sprintf("- %s, %s\n", name, miss))
		}
	}
	if len(costs) == 0 {
		return fmt.Errorf("%s has no .dot file", folder)
	}
	runs := len(costs) * *seeds
	fmt.Printf("\nExact: %d of %d runs. Geometric mean of the costs: %.0f\n\n", runs-len(misses), runs, baseline.GeometricMean(costs))
	fmt.Print(strings.Join(misses, ""))
	return nil
}
