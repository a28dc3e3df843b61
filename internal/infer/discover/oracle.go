package discover

import (
	"context"
	"errors"
	"slices"

	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
	"sfsm/internal/trace/tree"
)

// Inputs and outputs are numbered as they appear.
type (
	symbol int32
	reply  int32
	word   []symbol
)

// An oracle asks the system, and keeps every answer.
//
// Its first error stays, and from then on it answers nothing. So a search need
// not check each query: it ends soon, and what it found is not used.
type oracle struct {
	ctx     context.Context
	machine *spec.Machine // the signature
	system  System
	options Options

	answers   *tree.Tree[symbol, reply]
	inputs    []expr.Point
	allowed   []bool // by symbol: it is in range, and meets the assumptions
	outputs   []expr.Point
	symbols   map[string]symbol
	replies   map[string]reply
	progress  Progress
	questions int64 // also those that the tree answered
	err       error
}

var errTooCostly = errors.New("the run has cost too much")

// A ConflictError is a run that the system has answered in two ways.
type ConflictError struct{ Inputs, Earlier, Later []expr.Point }

func (*ConflictError) Error() string { return "the system is not deterministic" }

func newOracle(ctx context.Context, signature *spec.Machine, system System, options Options) *oracle {
	return &oracle{ctx: ctx, machine: signature, system: system, options: options,
		answers: tree.New[symbol, reply](), symbols: map[string]symbol{}, replies: map[string]reply{}}
}

func (o *oracle) fail(err error) {
	if o.err == nil {
		o.err = err
	}
}

// allows reports whether an input may be sent.
func (o *oracle) allows(input expr.Point) bool {
	for _, v := range o.machine.Inputs {
		if o.options.Clock.is(v) {
			v = &o.options.Clock.gap // a teacher may wait for longer than any draw
		}
		if !v.Admits(input[v.Index]) {
			return false
		}
	}
	return o.machine.Broken(spec.Config{}, input) == nil
}

func (o *oracle) permits(w word) bool {
	w, _ = o.withoutDelays(w, nil)
	return !slices.ContainsFunc(w, func(s symbol) bool { return !o.allowed[s] }) && !o.outlastsClock(w)
}

func (o *oracle) symbol(input expr.Point) symbol {
	key := input.Key()
	s, known := o.symbols[key]
	if !known {
		s = symbol(len(o.inputs))
		o.symbols[key], o.inputs, o.allowed = s, append(o.inputs, slices.Clone(input)), append(o.allowed, o.allows(input))
	}
	return s
}

func (o *oracle) reply(output expr.Point) reply {
	key := output.Key()
	r, known := o.replies[key]
	if !known {
		r = reply(len(o.outputs))
		o.replies[key], o.outputs = r, append(o.outputs, output)
	}
	return r
}

func (o *oracle) word(inputs ...expr.Point) word {
	w := make(word, len(inputs))
	for i, input := range inputs {
		w[i] = o.symbol(input)
	}
	return w
}

func (o *oracle) points(w word) []expr.Point {
	inputs := make([]expr.Point, len(w))
	for i, s := range w {
		inputs[i] = o.inputs[s]
	}
	return inputs
}

// run returns a word as the system gets it.
func (o *oracle) run(w word) []expr.Point {
	w, _ = o.withoutDelays(w, nil)
	return o.options.Clock.times(o.points(w))
}

// ask returns the replies to suffix after prefix, or nil if they cannot be had.
func (o *oracle) ask(prefix, suffix word) []reply {
	// A search that goes round in circles costs the system nothing, and must end too.
	o.questions++
	if o.questions > o.options.MaxCost {
		o.fail(errTooCostly)
	}
	o.fail(o.ctx.Err())
	if o.err != nil {
		return nil
	}
	prefix, suffix = o.withoutDelays(prefix, suffix)
	replies := o.recall(prefix, suffix)
	if replies != nil {
		return replies
	}
	w := slices.Concat(prefix, suffix)
	if !o.permits(w) {
		return nil
	}
	for _, outputs := range o.send([]word{w}, o.options.Confirm != nil) {
		o.keep(w, outputs)
	}
	return o.recall(prefix, suffix)
}

// recall is ask without the system.
func (o *oracle) recall(prefix, suffix word) []reply {
	node, replies := o.answers.After(tree.Root, prefix), make([]reply, len(suffix))
	for i, s := range suffix {
		if node != tree.Absent {
			node = o.answers.Child(node, s)
		}
		if node == tree.Absent {
			return nil
		}
		replies[i] = o.answers.Output(node)
	}
	return replies
}

// send returns the outputs of the system for each word, or nothing after an error.
func (o *oracle) send(words []word, confirmed bool) [][]expr.Point {
	if o.progress.Learning.total()+o.progress.Checked.total() > o.options.MaxCost {
		o.fail(errTooCostly)
	}
	if o.err != nil || len(words) == 0 {
		return nil
	}
	cost := &o.progress.Learning
	if o.progress.Testing {
		cost = &o.progress.Checked
	}
	runs := make([][]expr.Point, len(words))
	for i, w := range words {
		runs[i], cost.Resets, cost.Steps = o.run(w), cost.Resets+1, cost.Steps+int64(len(w))
	}
	outputs, err := make([][]expr.Point, len(runs)), error(nil)
	if confirmed {
		for i := 0; i < len(runs) && err == nil; i++ {
			outputs[i], err = o.options.Confirm(o.ctx, runs[i])
		}
	} else {
		outputs, err = o.system.Run(o.ctx, runs)
	}
	if err != nil {
		o.fail(err)
		return nil
	}
	if o.options.Progress != nil {
		o.options.Progress(o.progress)
	}
	return outputs
}

// keep adds an answer to the tree.
func (o *oracle) keep(w word, outputs []expr.Point) {
	node := tree.Root
	for i, s := range w {
		child := o.answers.Child(node, s)
		if child == tree.Absent {
			child = o.answers.Add(node, s, o.reply(outputs[i]))
		} else if o.machine.Apart(o.outputs[o.answers.Output(child)], outputs[i]) {
			conflict := &ConflictError{Inputs: o.run(w[:i+1]), Later: outputs[:i+1]}
			for _, r := range o.recall(nil, w[:i+1]) {
				conflict.Earlier = append(conflict.Earlier, o.outputs[r])
			}
			o.fail(conflict)
			return
		}
		node = child
	}
}

// differ reports whether two answers to one suffix were both had, and tell their prefixes apart.
func (o *oracle) differ(a, b []reply) bool {
	for i := range min(len(a), len(b)) {
		if a[i] != b[i] && o.machine.Apart(o.outputs[a[i]], o.outputs[b[i]]) {
			return true
		}
	}
	return false
}

// separates reports whether a suffix is answered differently after two prefixes.
func (o *oracle) separates(suffix, a, b word) bool {
	return !slices.Equal(a, b) && o.differ(o.ask(a, suffix), o.ask(b, suffix))
}
