package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"sfsm/bench/internal/cpu"
	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/represent"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
)

var scopes = []struct {
	name    string
	problem func(*machine.Machine, faults.Domain) *represent.Problem
}{{"general", represent.General}, {"model", represent.ForModel}}

var algorithms = []represent.Algorithm{represent.Basic, represent.Partition, represent.SMT, represent.MaxSMT, represent.Constant, represent.Auto}

type setKey struct {
	scope     string
	algorithm represent.Algorithm
}

type measuredSet struct {
	*represent.Set
	calls int
	time  time.Duration
}

func (e *evaluation) measureSets(ctx context.Context, s *subject) error {
	m := s.model.Flat()
	for _, scope := range scopes {
		for _, algorithm := range algorithms {
			if algorithm == represent.Constant && len(expr.Vars(slices.Concat(m.AllAssignments()...)...)) > 0 {
				continue
			}
			solving, start := solver.New(m.Inputs, e.solving), cpu.Time()
			set, err := represent.Build(ctx, solving, scope.problem(m, faults.Declared(m)), represent.Options{Algorithm: algorithm})
			solving.Close()
			if err != nil {
				return err
			}
			s.sets[setKey{scope.name, algorithm}] = measuredSet{set, solving.Calls(), cpu.Time() - start}
		}
	}
	return nil
}

func (e *evaluation) printSets(subjects []*subject) {
	head := []string{"Model, scope"}
	for _, algorithm := range algorithms {
		head = append(head, "`"+string(algorithm)+"`")
	}
	rows := [][]string{append(head, "Minimum")}
	for _, s := range subjects {
		for _, scope := range scopes {
			row := []string{s.name + ", " + scope.name}
			for _, algorithm := range algorithms {
				cell := ""
				if set, measured := s.sets[setKey{scope.name, algorithm}]; measured {
					cell = fmt.Sprintf("**%d** / %d / %d", len(set.Inputs), set.calls, (set.time + time.Millisecond - 1).Milliseconds())
				}
				row = append(row, cell)
			}
			rows = append(rows, append(row, fmt.Sprint(s.minimum[scope.name])))
		}
	}
	e.table("**Inputs** / solver calls / milliseconds:", rows)
}
