package main

import (
	"context"
	"fmt"

	"sfsm/internal/engine/learning"
	"sfsm/internal/engine/loglearn"
	"sfsm/internal/engine/model"
	"sfsm/internal/engine/rig"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/system"
	"sfsm/internal/trace/logfile"
)

// start compares active learning with and without a log to start from.
func start() error {
	fmt.Println("| Model | Cost alone | From the log | Saving | Right models |\n|---|--:|--:|--:|--:|")
	for _, name := range protocolNames() {
		if !wanted(name) {
			continue
		}
		m, err := model.Load(context.Background(), modelPath(name), model.Options{})
		if err != nil {
			return err
		}
		var costs, right [2]int64
		for i, paths := range [][]string{nil, {logPath(name, "seen")}} {
			for seed := range uint64(*seeds) {
				result, err := learnActively(m, paths, seed+1)
				if err != nil {
					return err
				}
				costs[i] += result.Spent.Total()
				if len(result.Model.Table().States) == minimalStates(m.Table()) { // with that many, the last suite is a proof
					right[i]++
				}
			}
		}
		n := int64(*seeds)
		fmt.Printf("| %s | %d | %d | %.1f%% | %d, %d |\n", name, costs[0]/n, costs[1]/n, 100-100*float64(costs[1])/float64(costs[0]), right[0], right[1])
	}
	return nil
}

func minimalStates(m *mealy.Machine) int {
	minimal, _ := m.Minimize()
	return len(minimal.States)
}

// learnActively has the defaults of the command.
func learnActively(m *model.Model, logs []string, seed uint64) (*learning.Result, error) {
	ctx, signature, options := context.Background(), m.AsSignature(), learning.Options{Seed: seed, Probe: 100}
	codec, err := signature.Codec("")
	if err != nil {
		return nil, err
	}
	instance, err := m.Simulate(codec.Protocol)
	if err != nil {
		return nil, err
	}
	r := rig.New([]system.System{instance}, codec, rig.Options{})
	if logs != nil {
		log, err := loglearn.Read(ctx, signature, logfile.Log{Paths: logs})
		if err != nil {
			return nil, err
		}
		if _, err := log.Start(ctx, r, &options); err != nil {
			return nil, err
		}
	}
	return learning.Learn(ctx, signature, r, options)
}
