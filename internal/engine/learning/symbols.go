package learning

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"sfsm/internal/abstract/lift"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/engine/rig"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/intern"
	"sfsm/internal/logic/expr"
	"sfsm/internal/system"
)

// symbols numbers the replies of a system, so that the finite learner can work on it.
type symbols struct {
	rig      *rig.Rig
	inputs   []expr.Point
	lines    []string
	alphabet *lift.Alphabet // nil if any reply is an output

	mu      sync.Mutex
	known   intern.Table[string]
	outputs []expr.Point // nil for a stray reply: one that is malformed, or that no assignment gives
}

// A stopError is the word on whose last step a run ended.
type stopError struct {
	word  mealy.Word
	cause error // nil for a stray reply
}

func (e *stopError) Error() string {
	if e.cause == nil {
		return "a reply fits no assignment"
	}
	return e.cause.Error()
}

func (e *stopError) Unwrap() error { return e.cause }

func newSymbols(r *rig.Rig, inputs []expr.Point, alphabet *lift.Alphabet) *symbols {
	return &symbols{rig: r, inputs: inputs, lines: r.Lines(inputs), alphabet: alphabet}
}

// A symbol is the number of a reply.
type symbol struct {
	number mealy.Output
	stray  bool
}

func (s *symbols) symbol(input mealy.Input, reply string) symbol {
	output, err := s.rig.Codec.Outputs.Decode(reply)
	fits := err == nil
	if fits && s.alphabet != nil {
		output, fits = s.alphabet.Snap(input, output)
	}
	key := "stray " + reply
	if fits {
		key = output.Key()
	} else {
		output = nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	number, isNew := s.known.Add(key)
	if isNew {
		s.outputs = append(s.outputs, output)
	}
	return symbol{mealy.Output(number), !fits}
}

func (s *symbols) linesOf(word mealy.Word, lines []string) []string {
	for _, input := range word {
		lines = append(lines, s.lines[input])
	}
	return lines
}

// trace returns a word and its outputs as values.
func (s *symbols) trace(word mealy.Word, outputs []mealy.Output) Trace {
	var t Trace
	for i, input := range word {
		t.Inputs = append(t.Inputs, s.inputs[input])
		if i < len(outputs) {
			t.Outputs = append(t.Outputs, s.outputs[outputs[i]])
		}
	}
	return t
}

// instance gives a hypothesis its outputs, numbered in the order of its table
// and so the same in every run. It fails if one of them is a stray reply.
func (s *symbols) instance(hypothesis *mealy.Machine) (*machine.Instance, error) {
	in := &machine.Instance{Mealy: hypothesis.Clone(), Inputs: s.inputs}
	finite := in.Mealy
	finite.Outputs = nil
	var used intern.Table[mealy.Output]
	for state := range mealy.State(len(finite.States)) {
		row := finite.Row(state)
		for input, edge := range row {
			output := s.outputs[edge.Output]
			if output == nil {
				return nil, &stopError{word: append(finite.ShortestPaths().Word(state), mealy.Input(input))}
			}
			number, isNew := used.Add(edge.Output)
			if isNew {
				in.Outputs, finite.Outputs = append(in.Outputs, output), append(finite.Outputs, machine.Describe(s.rig.Codec.Outputs.Vars, output))
			}
			row[input].Output = mealy.Output(number)
		}
	}
	return in, nil
}

// settle is the learner's vote.
func (s *symbols) settle(ctx context.Context, word mealy.Word) ([]mealy.Output, error) {
	replies, err := s.rig.Vote(ctx, 0, s.linesOf(word, nil))
	if err != nil {
		return nil, err
	}
	outputs := make([]mealy.Output, len(word))
	for i, reply := range replies {
		voted := s.symbol(word[i], reply)
		if outputs[i] = voted.number; voted.stray {
			return nil, &stopError{word: word[:i+1]}
		}
	}
	return outputs, nil
}

// teacher returns an equivalence oracle that knows the answer.
func (s *symbols) teacher(known *machine.Instance) func(*mealy.Machine) mealy.Word {
	truth := known.Mealy.Clone()
	replies := make([]string, len(known.Outputs))
	for i, output := range known.Outputs {
		replies[i] = s.rig.Codec.Outputs.Encode(output)
	}
	for state := range mealy.State(len(truth.States)) {
		row := truth.Row(state)
		for input, edge := range row {
			row[input].Output = s.symbol(mealy.Input(input), replies[edge.Output]).number
		}
	}
	return func(hypothesis *mealy.Machine) mealy.Word {
		guess := *hypothesis
		guess.Outputs = mealy.Numbered("", len(s.outputs))
		truth.Outputs = guess.Outputs
		return mealy.ShortestDifference(&guess, truth)
	}
}

// An adapter is one instance of the system as the finite learner sees it.
type adapter struct {
	*symbols
	job  int
	word mealy.Word // since the last reset
	seen map[exchange]symbol

	sent, replies []string
}

type exchange struct {
	input mealy.Input
	reply string
}

// mostSeen bounds an adapter's memory when every reply is new, as with a time stamp in it.
const mostSeen = 1 << 18

func (s *symbols) adapter(job int) *adapter {
	return &adapter{symbols: s, job: job, seen: map[exchange]symbol{}}
}

func (a *adapter) Reset(ctx context.Context) error {
	a.word = a.word[:0]
	return cmp.Or(ctx.Err(), a.rig.Instances[a.job].Reset(ctx))
}

func (a *adapter) Step(ctx context.Context, word mealy.Word, outputs []mealy.Output) ([]mealy.Output, error) {
	start := len(a.word)
	a.word, a.sent = append(a.word, word...), a.linesOf(word, a.sent[:0])
	var err error
	a.replies, err = a.rig.Instances[a.job].Step(ctx, a.sent, a.replies[:0])
	if _, conflict := errors.AsType[*system.Conflict](err); conflict && a.rig.Retries > 0 {
		a.replies, err = a.outvoteCache(ctx, start)
	}
	if errors.Is(err, system.ErrOutOfStep) {
		return outputs, err
	}
	for i, reply := range a.replies {
		known, ok := a.seen[exchange{word[i], reply}]
		if !ok {
			if known = a.symbol(word[i], reply); len(a.seen) < mostSeen {
				a.seen[exchange{word[i], reply}] = known
			}
		}
		// Where replies may be wrong, a stray one is an output like any other until a vote upholds it.
		if known.stray && a.rig.Retries == 0 {
			return outputs, &stopError{word: slices.Clone(a.word[:start+i+1])}
		}
		outputs = append(outputs, known.number)
	}
	if err != nil {
		return outputs, &stopError{slices.Clone(a.word[:min(start+len(a.replies)+1, len(a.word))]), err}
	}
	return outputs, nil
}

// outvoteCache settles the word so far, and returns its replies from start on.
func (a *adapter) outvoteCache(ctx context.Context, start int) ([]string, error) {
	lines := a.linesOf(a.word, nil)
	if _, err := a.rig.Vote(ctx, a.job, lines); err != nil {
		return nil, err
	}
	replies, err := system.Run(ctx, a.rig.Instances[a.job], lines)
	return replies[min(start, len(replies)):], err
}
