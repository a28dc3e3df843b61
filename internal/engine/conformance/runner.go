package conformance

import (
	"context"
	"errors"
	"iter"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
	"sfsm/internal/system"
)

// A runner runs tests on one instance.
type runner struct {
	*Judge
	job      int
	instance *machine.Instance
	lines    []string
	accepted []*string // the last reply that matched each output, which spares decoding the next
	unsent   func() int64

	sent, replies []string
}

func (r *runner) linesOf(word mealy.Word, lines []string) []string {
	for _, input := range word {
		lines = append(lines, r.lines[input])
	}
	return lines
}

// batchSize is how many tests a fast system may be sent at once.
const batchSize = 128

// runBatches runs all tests on this instance, up to the first that does not pass.
func (r *runner) runBatches(ctx context.Context, tests iter.Seq[mealy.Word], d *dispatcher) {
	words, lines, count := make([]mealy.Word, batchSize), make([][]string, batchSize), 0
	for word := range tests {
		words[count], lines[count] = append(words[count][:0], word...), r.linesOf(word, lines[count][:0])
		if count++; count == batchSize {
			if count = 0; !r.runBatch(ctx, words, lines, d) {
				return
			}
		}
	}
	r.runBatch(ctx, words[:count], lines[:count], d)
}

func (r *runner) runBatch(ctx context.Context, words []mealy.Word, lines [][]string, d *dispatcher) (passed bool) {
	for next := 0; next < len(words); next++ {
		r.replies = r.replies[:0]
		err := ctx.Err()
		if err == nil {
			err = system.RunAll(ctx, r.Rig.Instances[r.job], lines[next:], func(replies []string) bool {
				if r.firstWrong(words[next], replies) >= 0 {
					r.replies = append(r.replies, replies...)
					return false
				}
				d.count(&ticket{word: words[next], unsent: r.unsent()})
				next++
				return true
			})
		}
		if next == len(words) {
			d.outcome.err = err
			return err == nil
		}
		t := &ticket{word: words[next]}
		r.sent = r.linesOf(t.word, r.sent[:0])
		if r.judge(ctx, t, err); !d.count(t) {
			return false
		}
	}
	return true
}

func (r *runner) test(ctx context.Context, t *ticket) {
	s := r.Rig.Instances[r.job]
	r.sent, r.replies = r.linesOf(t.word, r.sent[:0]), r.replies[:0]
	err := ctx.Err()
	if err == nil {
		err = s.Reset(ctx)
	}
	if err == nil {
		r.replies, err = s.Step(ctx, r.sent, r.replies)
	}
	r.judge(ctx, t, err)
}

// judge fills in t from the replies that came, and the error if they stopped.
func (r *runner) judge(ctx context.Context, t *ticket, err error) {
	t.unsent = r.unsent()
	if err != nil {
		t.unsent += int64(len(t.word) - system.Reached(len(t.word), len(r.replies), err))
	}
	defer r.unsent() // those of a vote belong to no test
	wrong := r.firstWrong(t.word, r.replies)
	if _, conflict := errors.AsType[*system.Conflict](err); r.Rig.Retries > 0 && (wrong >= 0 || conflict) {
		r.replies, err = r.Rig.Vote(ctx, r.job, r.sent)
		wrong, t.outvoted = r.firstWrong(t.word, r.replies), true
	}
	switch {
	case wrong >= 0 && !errors.Is(err, system.ErrOutOfStep):
		t.failure, t.err = r.failure(ctx, t.word[:wrong+1])
	case r.isCrash(err) && len(r.replies) < len(t.word):
		t.failure, t.err = r.failure(ctx, t.word[:len(r.replies)+1])
		if t.failure != nil {
			t.failure.Crash = err
		}
	default:
		t.err = err
	}
}

// firstWrong returns the first step whose reply is not the model's, or -1.
func (r *runner) firstWrong(word mealy.Word, replies []string) int {
	finite := r.instance.Mealy
	if finite == nil {
		return r.firstWrongByStep(word, replies)
	}
	state := finite.Initial
	for i, reply := range replies {
		edge := finite.Edge(state, word[i])
		if known := r.accepted[edge.Output]; known == nil || *known != reply {
			actual, err := r.Rig.Codec.Outputs.Decode(reply)
			if err != nil || !r.Model.Accepts(r.instance.Outputs[edge.Output], actual) {
				return i
			}
			r.accepted[edge.Output] = new(reply)
		}
		state = edge.Target
	}
	return -1
}

// firstWrongByStep is firstWrong for a model that has no table of its outputs.
func (r *runner) firstWrongByStep(word mealy.Word, replies []string) int {
	at := r.Model.Start()
	var actual expr.Point
	for i, reply := range replies {
		if i == 0 || reply != replies[i-1] { // in a wait they are mostly the same
			var err error
			if actual, err = r.Rig.Codec.Outputs.Decode(reply); err != nil {
				return i
			}
		}
		step, allowed := r.Model.Follow(at, r.instance.Inputs[word[i]], actual)
		if !allowed {
			return i
		}
		if step.IsUnspecified() {
			break
		}
		at = step.To
	}
	return -1
}

// failure describes a word whose last step went wrong, unless the fault lies with the adapter.
func (r *runner) failure(ctx context.Context, word mealy.Word) (*Failure, error) {
	f := &Failure{}
	for i, reply := range r.replies[:min(len(word), len(r.replies))] {
		actual, err := r.Rig.Codec.Outputs.Decode(reply)
		if err != nil {
			return nil, r.Rig.Malformed(ctx, r.job, r.sent[i], reply, err)
		}
		f.Actual = append(f.Actual, actual)
	}
	f.Steps, _ = r.Model.Judge(r.instance.Points(word), f.Actual)
	if len(f.Actual) < len(word) {
		return f, nil
	}
	if err := system.Settle(ctx, r.Rig.Instances[r.job]); errors.Is(err, system.ErrOutOfStep) {
		return nil, err
	}
	return f, nil
}
