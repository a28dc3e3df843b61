// Package unfold turns a machine with variables into a machine of the paper,
// which has only states: one for each configuration that a run can reach.
package unfold

import (
	"context"
	"errors"
	"slices"
	"strings"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// Limits on what is small as text but unfolds into much.
const (
	MaxStates = 100_000
	maxTerms  = 2_000_000 // that unfolding copies
	// maxStored is how many values one line may store from the inputs: a byte's worth.
	maxStored = 256
)

// ErrTooLarge says that the variables have too many values to become states.
var ErrTooLarge = errors.New("the variables have too many values to become states")

// ErrAssumes says that the machine leaves some inputs out, which a machine of the paper cannot.
var ErrAssumes = errors.New("the model assumes something of its inputs")

// ErrOpen says that the machine allows several answers, which a machine of the paper cannot.
var ErrOpen = errors.New("the model allows more than one answer")

// Options says how far to unfold.
type Options struct {
	MaxStates int // 0 means the package's MaxStates
	// DropDead makes one state of configurations that differ only in values that no later step reads.
	DropDead bool
	Solver   solver.Options
}

// Unfolded is a machine without variables, with the way back to what was written: each state has its configuration, and each transition the span of its line.
type Unfolded struct {
	*machine.Machine
	Configs []spec.Config // by state
}

// Machine unfolds m, which must be valid. Every written state appears, reachable or not.
func Machine(ctx context.Context, m *spec.Machine, options Options) (*Unfolded, error) {
	if len(m.Assumptions) > 0 {
		return nil, ErrAssumes
	}
	if m.IsOpen() {
		return nil, ErrOpen
	}
	if options.MaxStates == 0 {
		options.MaxStates = MaxStates
	}
	s := solver.New(m.Inputs, options.Solver)
	defer s.Close()
	u := &unfolder{
		written: m, options: options, solver: machine.Remember(s), start: m.Start(), defaults: m.Defaults(),
		numbers: map[string]int{}, reads: map[*expr.Expr][]int{}, fixed: map[fixing]*expr.Expr{}, admitted: map[string]bool{},
	}
	u.declare()
	if m.IsSignature() {
		return &u.Unfolded, nil
	}
	if options.DropDead {
		u.liveness = m.Liveness()
	}
	if u.isFlat() {
		u.addUnreached() // which keeps the order as written
	}
	u.Initial = u.number(u.start, true)
	for next := 0; next < len(u.States); next++ {
		if err := u.fill(ctx, next); err != nil {
			return nil, err
		}
		if !u.isFlat() && (len(u.States) > options.MaxStates || u.terms > maxTerms) {
			return nil, ErrTooLarge
		}
		if next == len(u.States)-1 {
			u.addUnreached()
		}
	}
	u.Conditions, u.Assignments = expr.Distinct(u.Conditions), spec.DistinctAssignments(u.Assignments)
	return &u.Unfolded, nil
}

// Plain unfolds a machine that has nothing to unfold, which needs no solver and cannot fail.
func Plain(m *spec.Machine) *machine.Machine {
	unfolded, _ := Machine(context.Background(), m, Options{})
	return unfolded.Machine
}

type unfolder struct {
	Unfolded
	written  *spec.Machine
	options  Options
	solver   machine.Solver
	start    spec.Config
	defaults spec.Effects
	liveness *spec.Liveness // nil if dead variables are kept

	numbers   map[string]int // states by the key of their configuration
	reachable []bool         // by state
	admitted  map[string]bool
	reads     map[*expr.Expr][]int
	fixed     map[fixing]*expr.Expr
	terms     int
}

// isFlat reports whether the written states are the unfolded ones.
func (u *unfolder) isFlat() bool { return u.written.IsPlain() }

// declare copies the signature, without what reads variables.
func (u *unfolder) declare() {
	m, signature := u.written, u.written.Signature
	readsVariables := func(e *expr.Expr) bool { return e != nil && len(m.Reads(e)) > 0 }
	signature.Definitions = slices.DeleteFunc(slices.Clone(m.Definitions), readsVariables)
	signature.Outputs, signature.Conditions, signature.Assignments = slices.Clone(m.Outputs), nil, nil
	for j, output := range m.Outputs {
		if readsVariables(output.Default) {
			signature.Outputs[j] = &spec.Output{Var: output.Var, Within: output.Within}
		}
	}
	u.Machine = &machine.Machine{Signature: signature}
	u.admit(u.start)
}

// admit adds the `guard` and `assign` lines for the values of a configuration.
func (u *unfolder) admit(c spec.Config) {
	key := c.Values.Key()
	if u.admitted[key] {
		return
	}
	u.admitted[key] = true
	for _, condition := range u.written.Conditions {
		u.Conditions = append(u.Conditions, u.fix(condition, c))
	}
	for _, assignment := range u.written.Assignments {
		u.Assignments = append(u.Assignments, u.fixOutputs(assignment, c))
	}
	u.terms += len(u.written.Conditions) + len(u.written.Assignments)*len(u.Outputs)
}

// addUnreached gives each written state that has none a state of its own, so that counts and pictures include it.
func (u *unfolder) addUnreached() {
	if len(u.written.Parts) > 1 {
		return
	}
	present := make([]bool, len(u.written.Parts[0].States))
	for _, c := range u.Configs {
		present[c.States[0]] = true
	}
	for state := range present {
		if !present[state] {
			u.number(spec.Config{States: []int{state}, Values: u.start.Values}, u.isFlat())
		}
	}
}

// number returns the state for a configuration, adding it if it is new.
func (u *unfolder) number(c spec.Config, reachable bool) int {
	m := u.written
	c = normal(m, u.liveness, c)
	var shown []string
	for k, v := range m.Variables {
		if u.liveness == nil || u.liveness.At(c.States, k) {
			shown = append(shown, v.Name+"="+c.Values[k].String())
		}
	}
	key := c.Key()
	if number, known := u.numbers[key]; known {
		return number
	}
	state := machine.State{Name: m.StateName(c), Span: m.Parts[0].States[c.States[0]].Span}
	if reachable && shown != nil {
		state.Name += "(" + strings.Join(shown, ", ") + ")"
	}
	u.numbers[key] = len(u.States)
	u.States, u.Configs, u.reachable = append(u.States, state), append(u.Configs, c), append(u.reachable, reachable)
	return len(u.States) - 1
}

// Normalizer returns a function that gives one configuration for all that differ only in dead variables, or in clocks that have run out.
func Normalizer(m *spec.Machine, liveness *spec.Liveness) func(spec.Config) spec.Config {
	return func(c spec.Config) spec.Config { return normal(m, liveness, c) }
}

func normal(m *spec.Machine, liveness *spec.Liveness, c spec.Config) spec.Config {
	c.Values = slices.Clone(c.Values)
	for k, v := range m.Variables {
		if liveness != nil && !liveness.At(c.States, k) {
			c.Values[k], _ = v.Start.Constant()
		}
	}
	for p, part := range m.Parts {
		if part.Clock == nil {
			continue
		}
		if longest, known := m.LongestWait(p, c.States[p]); known {
			clock := &c.Values[m.Number(part.Clock)]
			*clock = expr.NumberValue(exact.Min(clock.Number(), longest))
		}
	}
	return c
}

// A fixing is an expression with values for the variables that it reads.
type fixing struct {
	e      *expr.Expr
	values string
}

// fix returns e in a configuration. States that agree on what e reads share the result.
func (u *unfolder) fix(e *expr.Expr, c spec.Config) *expr.Expr {
	if len(c.Values) == 0 {
		return e
	}
	reads, known := u.reads[e]
	if !known {
		reads = u.written.Reads(e)
		u.reads[e] = reads
	}
	if len(reads) == 0 {
		return e
	}
	values := make(expr.Point, len(reads))
	for i, k := range reads {
		values[i] = c.Values[k]
	}
	key := fixing{e, values.Key()}
	if u.fixed[key] == nil {
		u.fixed[key] = u.written.Fix(e.ChooseCases(c.With(make(expr.Point, len(u.Inputs)))), c).At(e.Span)
		u.terms += e.Size()
	}
	return u.fixed[key]
}

func (u *unfolder) fixOutputs(outputs spec.Assignment, c spec.Config) spec.Assignment {
	fixed := slices.Clone(outputs)
	for j, value := range outputs {
		if value != nil {
			fixed[j] = u.fix(value, c)
		}
	}
	return fixed
}
