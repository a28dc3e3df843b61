package loglearn

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/engine/model"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/infer/passive/numeric"
	"sfsm/internal/intern"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
	"sfsm/internal/trace/logfile"
	"sfsm/internal/trace/tree"
	"sfsm/internal/trace/wire"
)

// maxSteps is how many steps a log may have, not counting those with which an earlier run began too. They take some gigabytes.
const maxSteps = 10_000_000

// A Log is recorded runs, held in memory.
type Log struct {
	logfile.Summary
	// Signature is the one that was given, or else what the log shows.
	Signature *model.Model

	runs      numeric.Runs
	positions []logfile.Position // by node, of the first step that reached it
}

// A Contradiction is two runs that differ in their last output, for no reason that a model could give.
type Contradiction struct {
	Runs [2][]logfile.Step
	// SameInputs is false if the inputs differ, but not in any condition of the signature.
	SameInputs bool
}

func (c *Contradiction) Error() string {
	last := len(c.Runs[0]) - 1
	a, b := c.Runs[0][last].Position, c.Runs[1][last].Position
	if !c.SameInputs {
		return fmt.Sprintf("%s and %s have different outputs at step %d, and no `guard` of the signature tells their runs apart.\n"+
			"  Add the condition that is missing, or leave out all `guard` lines to have thresholds found.", a, b, last+1)
	}
	return fmt.Sprintf("the log contradicts itself: %s and %s have different outputs at step %d, after the same inputs.\n"+
		"  The system may depend on something that is not logged, or one of the runs did not begin with a reset.", a, b, last+1)
}

type reader struct {
	*Log
	source      *logfile.Log
	assumptions []*expr.Expr

	inputs, outputs intern.Table[string]
	ends            []tree.Node // of the unfinished runs, by slot
	stop            context.CancelCauseFunc
}

// Read reads a log over a signature, which may be nil. With a *Contradiction, the log is returned too.
func Read(ctx context.Context, signature *model.Model, source logfile.Log) (*Log, error) {
	l := &Log{Signature: signature, runs: numeric.Runs{Tree: tree.New[mealy.Input, mealy.Output]()}, positions: []logfile.Position{{}}}
	r := &reader{Log: l, source: &source}
	if signature != nil {
		source.Signature, r.assumptions = signature.Signature, inputAssumptions(signature)
	}
	ctx, r.stop = context.WithCancelCause(ctx)
	defer r.stop(nil)
	var err error
	l.Summary, err = source.Read(ctx, r.step)
	if signature == nil && source.Signature != nil {
		l.Signature = l.declare(source.Paths[0], source.Signature)
	}
	return l, cmp.Or(l.BadRows.Err(), context.Cause(ctx), err)
}

// inputAssumptions returns the assumptions of m that read no variable.
func inputAssumptions(m *model.Model) []*expr.Expr {
	return slices.DeleteFunc(slices.Clone(m.Assumptions()), func(e *expr.Expr) bool { return len(m.Written().Reads(e)) > 0 })
}

func (r *reader) step(step logfile.Step) error {
	signature := r.source.Signature
	for _, assumption := range r.assumptions {
		if !assumption.Holds(step.Input) {
			return fmt.Errorf("%s assumes `%s`, and here %s", r.Signature.Path, assumption, expr.Describe(expr.Vars(assumption), step.Input))
		}
	}
	input, isNew := r.inputs.Add(key(step.Input))
	if isNew {
		r.runs.Inputs = append(r.runs.Inputs, slices.Clone(step.Input))
	}
	output, isNew := r.outputs.Add(key(step.Output))
	if isNew {
		r.runs.Outputs = append(r.runs.Outputs, slices.Clone(step.Output))
		if err := (wire.Record{Vars: signature.OutputVars()}).CheckRange(step.Output); err != nil {
			return err
		}
	}

	for step.Run.Slot >= len(r.ends) {
		r.ends = append(r.ends, tree.Root)
	}
	end := &r.ends[step.Run.Slot]
	if step.Number == 1 {
		*end = tree.Root
	}
	next := r.runs.Child(*end, mealy.Input(input))
	switch {
	case next == tree.Absent:
		next, r.positions = r.runs.Add(*end, mealy.Input(input), mealy.Output(output)), append(r.positions, step.Position)
		if r.runs.Len() > maxSteps {
			r.stop(fmt.Errorf("%s: learning takes at most %d steps. Learn from a part of the log, and check the rest with `sfsm test --log`", step.Position, maxSteps))
		}
	case r.runs.Output(next) != mealy.Output(output) && signature.Apart(r.runs.OutputAt(next), step.Output):
		r.stop(diag.Inconclusive(&Contradiction{Runs: [2][]logfile.Step{r.path(next), append(r.path(*end), step.Clone())}, SameInputs: true}))
	}
	*end = next
	return nil
}

// key is Point.Key, but quick for bare symbols.
func key(p expr.Point) string {
	if len(p) == 1 {
		return p[0].String()
	}
	return p.Key()
}

// path returns the steps that lead to a node.
func (l *Log) path(n tree.Node) (steps []logfile.Step) {
	for ; n != tree.Root; n = l.runs.Parent(n) {
		steps = append(steps, logfile.Step{Position: l.positions[n], Input: l.runs.InputAt(n), Output: l.runs.OutputAt(n)})
	}
	slices.Reverse(steps)
	for i := range steps {
		steps[i].Number = int64(i + 1)
	}
	return steps
}

// declare narrows the variables that a log's first step showed to what all its steps show.
func (l *Log) declare(path string, shown *spec.Signature) *model.Model {
	for i, v := range shown.Inputs {
		narrow(v, i, l.runs.Inputs)
	}
	for j, output := range shown.Outputs {
		// A whole number needs a formula that is whole for every input.
		hasReals := slices.ContainsFunc(shown.Inputs, func(v *expr.Var) bool { return v.Sort == expr.Real })
		if output.Sort == expr.Real && !hasReals {
			narrow(output.Var, j, l.runs.Outputs)
		}
	}
	shown.Name, _, _ = strings.Cut(model.Stem(path), ".")
	shown.Name = cmp.Or(shown.Name, "log")
	return model.FromSpec(path, &spec.Machine{Signature: *shown})
}

func narrow(v *expr.Var, place int, points []expr.Point) {
	switch v.Sort {
	case expr.Enum:
		v.Members = symbols(place, points)
	case expr.Real:
		if !slices.ContainsFunc(points, func(p expr.Point) bool { return p[place].Sort() != expr.Int }) {
			v.Sort = expr.Int
		}
	}
}

// symbols returns the values at one place of points, sorted.
func symbols(place int, points []expr.Point) []string {
	var members intern.Table[string]
	for _, point := range points {
		members.Add(point[place].Member())
	}
	return slices.Sorted(slices.Values(members.Values))
}
