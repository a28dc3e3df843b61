package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"

	"sfsm/bench/internal/cpu"
	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/represent"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/diag"
	"sfsm/internal/front/lang"
	"sfsm/internal/logic/solver"
)

// A family describes generated controllers in the manner of the charger: in each
// state a chain of thresholds, with constant and linear outputs.
type family struct {
	name    string
	sensors int
	sort    string // of the sensors
	linked  bool   // some conditions compare two sensors
}

var families = []family{
	{"3 whole sensors", 3, "int", false},
	{"12 whole sensors", 12, "int", false},
	{"4 real sensors, some compared with each other", 4, "real", true},
}

// The charger has 7 states, 19 distinct guards and 8 distinct assignments.
const (
	familyStates      = 70
	familyAssignments = 100
)

// source returns a model with at least ten times the charger's guards and assignments.
func (f family) source(random *rand.Rand) string {
	var b strings.Builder
	b.WriteString("input on: bool\n")
	for i := range f.sensors {
		fmt.Fprintf(&b, "input x%d: %s in [0, 5000]\n", i, f.sort)
	}
	fmt.Fprintf(&b, "output level: %s = 0\noutput led: {dark, amber, green, red}\n", f.sort)
	assignments := make([]string, familyAssignments)
	for i := range assignments {
		assignments[i] = f.assignment(random)
	}
	for state := range familyStates {
		fmt.Fprintf(&b, "state s%d\n  not on -> s0 / led = dark\n", state)
		for range 2 {
			fmt.Fprintf(&b, "  else if %s -> s%d / %s\n", f.condition(random), random.IntN(familyStates), assignments[random.IntN(len(assignments))])
		}
		fmt.Fprintf(&b, "  else -> s%d / %s\n", (state+1)%familyStates, assignments[state])
	}
	return b.String()
}

func (f family) condition(random *rand.Rand) string {
	x, threshold := random.IntN(f.sensors), 50*(1+random.IntN(90))
	switch random.IntN(6) {
	case 0:
		return fmt.Sprintf("%d <= x%d <= %d", threshold, x, threshold+400)
	case 1:
		if f.linked {
			return fmt.Sprintf("x%d > x%d + %d", x, (x+1)%f.sensors, threshold/5)
		}
	case 2, 3:
		return fmt.Sprintf("x%d >= %d", x, threshold)
	}
	return fmt.Sprintf("x%d < %d", x, threshold)
}

func (f family) assignment(random *rand.Rand) string {
	x, offset := random.IntN(f.sensors), 10*(1+random.IntN(400))
	level := fmt.Sprint(offset)
	switch random.IntN(7) {
	case 0:
		level = fmt.Sprintf("x%d + %d", x, offset)
	case 1:
		level = fmt.Sprintf("2000 - %d * (x%d - %d)", 2+random.IntN(300), x, offset)
	case 2:
		level = fmt.Sprintf("max(x%d - 2 * (x%d - %d), 0)", x, (x+1)%f.sensors, offset)
	}
	return fmt.Sprintf("led = %s, level = %s", []string{"amber", "green", "red"}[random.IntN(3)], level)
}

// measureLarge prints what `inputs` and the choice of inputs for `test` cost on each family.
func (e *evaluation) measureLarge(ctx context.Context) error {
	rows := [][]string{{"Generated model", "Guards", "Assignments", "`inputs`: size (lower bound)", "Seconds", "Guards with slips", "Inputs for `test`", "Seconds"}}
	for _, f := range families {
		row, err := e.measureFamily(ctx, f)
		if err != nil {
			return fmt.Errorf("%s: %w", f.name, err)
		}
		rows = append(rows, row)
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	e.table(fmt.Sprintf("Models with ten times the charger's guards and assignments, in at most %d MB:", memory.Sys>>20), rows)
	return nil
}

func (e *evaluation) measureFamily(ctx context.Context, f family) ([]string, error) {
	written, err := lang.Read(&diag.File{Name: f.name, Text: f.source(rand.New(rand.NewPCG(1, 1)))})
	if err != nil {
		return nil, err
	}
	m := unfold.Plain(written)
	s := solver.New(m.Inputs, e.solving)
	defer s.Close()
	declared, start := faults.Declared(m), cpu.Time()
	set, err := represent.Build(ctx, s, represent.ForModel(m, declared), represent.Options{})
	if err != nil {
		return nil, err
	}
	built := cpu.Time()
	slips, err := faults.Of(ctx, m, s, faults.Kinds{Mutations: true})
	if err != nil {
		return nil, err
	}
	alphabet, err := represent.ForSuite(ctx, s, m, slips)
	if err != nil {
		return nil, err
	}
	return []string{
		f.name, fmt.Sprint(len(declared.Guards)), fmt.Sprint(len(declared.Assignments)),
		fmt.Sprintf("%d (%d)", len(set.Inputs), set.LowerBound), fmt.Sprintf("%.1f", (built - start).Seconds()),
		fmt.Sprint(len(slips.Guards)), fmt.Sprint(len(alphabet.Inputs)), fmt.Sprintf("%.1f", (cpu.Time() - built).Seconds()),
	}, nil
}
