package learning

import (
	"context"
	"fmt"
	"slices"

	"sfsm/internal/abstract/compare"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/probe"
	"sfsm/internal/abstract/represent"
	"sfsm/internal/diag"
	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// mostDifferences is how many traces of each other model are tried on the system.
const mostDifferences = 20

// confirm tries inputs from outside the alphabet on the learned model, since
// the signature that makes the alphabet enough may be wrong.
func (l *run) confirm(ctx context.Context, instance *machine.Instance) error {
	if l.alphabet == nil {
		return nil
	}
	tests, err := l.furtherPoints(ctx, instance)
	if err != nil {
		return err
	}
	fromTeacher, err := l.differences(ctx, l.teacher)
	if err != nil {
		return err
	}
	fromOlder, err := l.differences(ctx, l.older)
	if err != nil {
		return err
	}
	tests = slices.Concat(tests, fromTeacher, fromOlder, conformance.Probe(ctx, l.result.Model, instance, l.Probe, l.Seed))
	if err := l.agree(ctx, instance, tests); err != nil {
		return err
	}
	for _, inputs := range fromTeacher {
		if last := len(inputs) - 1; l.signature.Apart(l.teacher.Trace(inputs)[last].Output, l.result.Model.Trace(inputs)[last].Output) {
			return l.wrongTeacher(ctx, inputs)
		}
	}
	return nil
}

// agree runs tests, and says what is wrong with the signature if the system and the learned model differ on one.
func (l *run) agree(ctx context.Context, instance *machine.Instance, tests [][]expr.Point) error {
	judge := &conformance.Judge{Model: l.result.Model, Rig: l.rig, DeathFails: l.DeathFails}
	failure, err := judge.FirstFailure(ctx, tests)
	if failure == nil {
		return err
	}
	if failure, err = judge.Confirm(ctx, failure, instance); err != nil {
		return err
	}
	return l.explainFailure(ctx, judge, instance, failure)
}

func (l *run) usable(input expr.Point) bool { return represent.Portable(l.result.Model.Flat(), input) }

// asSent returns inputs as the system reads them, where 1/3 has become a decimal. The signature's caveats name those.
func (l *run) asSent(inputs []expr.Point) []expr.Point {
	sent := slices.Clone(inputs)
	for i, line := range l.rig.Lines(inputs) {
		if read, err := l.rig.Codec.Inputs.Decode(line); err == nil && l.rig.Codec.Inputs.CheckRange(read) == nil {
			sent[i] = read
		}
	}
	return sent
}

func (l *run) differences(ctx context.Context, other *model.Model) ([][]expr.Point, error) {
	if other == nil {
		return nil, nil
	}
	found, err := compare.Machines(ctx, l.result.Model.Flat(), other.Flat(), l.solver, mostDifferences)
	var tests [][]expr.Point
	for _, difference := range found {
		// A teacher has the last word, so its objections are run even where machine numbers could matter.
		sendable := slices.EqualFunc(difference.Inputs, l.asSent(difference.Inputs), expr.Point.Equal)
		if other == l.teacher && sendable || !slices.ContainsFunc(difference.Inputs, func(input expr.Point) bool { return !l.usable(input) }) {
			tests = append(tests, difference.Inputs)
		}
	}
	return tests, err
}

func (l *run) wrongTeacher(ctx context.Context, inputs []expr.Point) error {
	trace, err := l.observe(ctx, inputs)
	if err != nil {
		return err
	}
	return diag.Inconclusive(&Finding{Kind: WrongTeacher, Traces: []Trace{trace},
		Message: fmt.Sprintf("%s is not a model of this system: it gives another output at the end of this trace", l.teacher.Path)})
}

// furtherPoints returns a test for each state and a few more points of each
// class, if some output is taken to be a constant. One point would make y = x look like one.
func (l *run) furtherPoints(ctx context.Context, instance *machine.Instance) ([][]expr.Point, error) {
	all := l.signature.Flat().AllAssignments()
	if len(all) > 0 && !slices.ContainsFunc(all, func(a spec.Assignment) bool { return slices.Contains(a, nil) }) {
		return nil, nil
	}
	const further = 2
	var points []expr.Point
	for class := range l.alphabet.Classes {
		more, err := l.neighbours(ctx, l.alphabet.Members(l.alphabet.Classes[class].Witness)[0], further)
		if err != nil {
			return nil, err
		}
		points = append(points, slices.DeleteFunc(more, func(input expr.Point) bool { return !l.usable(input) })...)
	}
	return l.tour(instance, points), nil
}

// tour returns tests that give each point in each state. A test goes on while the state that it is in has points left.
func (l *run) tour(instance *machine.Instance, points []expr.Point) [][]expr.Point {
	const longest = 50
	paths, given := instance.Mealy.ShortestPaths(), make([]int, len(instance.Mealy.States))
	var tests [][]expr.Point
	for _, start := range paths.Order {
		for given[start] < len(points) {
			test, state := instance.Points(paths.Word(start)), int(start)
			for steps := 0; steps < longest && given[state] < len(points); steps++ {
				input := points[given[state]]
				given[state]++
				test, state = append(test, input), l.result.Model.Step(spec.Config{States: []int{state}}, input).To.States[0]
			}
			tests = append(tests, test)
		}
	}
	return tests
}

// neighbours returns up to count other inputs of the class of input, which differ from it in as many variables as they can.
func (l *run) neighbours(ctx context.Context, input expr.Point, count int) ([]expr.Point, error) {
	guard, vars := l.alphabet.Classes[l.alphabet.ClassOf(input)].Guard, l.signature.Inputs
	sampler := probe.NewSampler(vars, l.Seed)
	points := []expr.Point{input}
	add := func(point expr.Point) {
		if !slices.ContainsFunc(points, point.Equal) {
			points = append(points, point)
		}
	}
	for tries := 0; tries < 2*count && len(points) <= count; tries++ {
		add(sampler.Near(points[len(points)-1], guard.Holds))
	}
	// Variables that the class ties together, as in x == y, move only at once.
	for _, v := range vars {
		if slices.ContainsFunc(points, func(point expr.Point) bool { return !point[v.Index].Equal(input[v.Index]) }) {
			continue
		}
		other, sat, err := l.solver.Solve(ctx, guard, expr.New(expr.OpNe, expr.Variable(v), expr.Literal(input[v.Index])))
		if err != nil {
			return nil, err
		}
		if sat {
			add(other)
		}
	}
	return points[1:], nil
}

// loopTurns is how often the cycle of a violation is run on the system.
const loopTurns = 3

// checkRequirements judges the signature's properties on the learned model. A
// violation counts only once the system has gone through it as the model does.
func (l *run) checkRequirements(ctx context.Context, instance *machine.Instance) error {
	requirements, err := analysis.Verify(ctx, l.result.Model, l.signature.Properties, l.Solver)
	if err != nil {
		return err
	}
	if err := l.agree(ctx, instance, violations(requirements)); err != nil {
		return err
	}
	l.result.Requirements = requirements
	return nil
}

// violations returns a run for each requirement that does not hold.
func violations(requirements []analysis.Requirement) [][]expr.Point {
	var tests [][]expr.Point
	for _, r := range requirements {
		if !r.Holds {
			tests = append(tests, slices.Concat(r.Inputs[:r.Loop], slices.Repeat(r.Inputs[r.Loop:], loopTurns)))
		}
	}
	return tests
}
