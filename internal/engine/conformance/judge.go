package conformance

import (
	"context"
	"errors"
	"iter"
	"slices"
	"sync"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/engine/model"
	"sfsm/internal/engine/rig"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/intern"
	"sfsm/internal/logic/expr"
	"sfsm/internal/system"
	"sfsm/internal/system/line"
)

// A Judge compares the replies of a system with a model.
type Judge struct {
	Model      *model.Model
	Rig        *rig.Rig
	DeathFails bool

	asked mealy.Cost // while confirming and shrinking
}

// An outcome is that of running tests in order, up to the first that does not pass.
type outcome struct {
	passed   int64
	cost     mealy.Cost
	outvoted int64
	failure  *Failure
	err      error
}

func (o outcome) passedAll() bool { return o.failure == nil && o.err == nil }

// FirstFailure runs tests and returns the first that fails, unconfirmed, or nil.
func (j *Judge) FirstFailure(ctx context.Context, tests [][]expr.Point) (*Failure, error) {
	o := j.runPoints(ctx, tests)
	return o.failure, o.err
}

func (j *Judge) runPoints(ctx context.Context, tests [][]expr.Point) outcome {
	instance, words := instanceOf(j.Model, tests)
	return j.run(ctx, instance, slices.Values(words), nil)
}

// instanceOf returns m over the inputs of tests, and the tests as its words.
func instanceOf(m *model.Model, tests [][]expr.Point) (*machine.Instance, []mealy.Word) {
	var inputs []expr.Point
	var known intern.Table[string]
	words := make([]mealy.Word, len(tests))
	for i, test := range tests {
		for _, input := range test {
			number, isNew := known.Add(input.Key())
			if isNew {
				inputs = append(inputs, input)
			}
			words[i] = append(words[i], mealy.Input(number))
		}
	}
	return m.Instance(inputs), words
}

// A ticket is a test that some instance runs. Tickets are settled in the order of the suite.
type ticket struct {
	word     mealy.Word
	done     bool
	outvoted bool
	unsent   int64 // steps of word that came after the system's death
	failure  *Failure
	err      error
}

// A dispatcher hands tests to the instances. Invariant: outcome covers exactly
// the tests before the first ticket that is open.
type dispatcher struct {
	sync.Mutex
	next     func() (mealy.Word, bool)
	open     []*ticket
	stopped  bool // some test has not passed, so no later one is started
	outcome  outcome
	progress func(mealy.Cost)
}

func (j *Judge) run(ctx context.Context, instance *machine.Instance, tests iter.Seq[mealy.Word], progress func(mealy.Cost)) outcome {
	lines := j.Rig.Lines(instance.Inputs)
	newRunner := func(job int) *runner {
		return &runner{Judge: j, job: job, instance: instance, lines: lines, accepted: make([]*string, len(instance.Outputs)), unsent: system.CountUnsent(j.Rig.Instances[job])}
	}
	d := &dispatcher{progress: progress}
	if len(j.Rig.Instances) == 1 && !j.DeathFails {
		newRunner(0).runBatches(ctx, tests, d)
		return d.outcome
	}

	var stop func()
	d.next, stop = iter.Pull(tests)
	defer stop()
	work := func(job int) {
		defer d.stop() // after a panic, the others must not run the rest of the suite
		r := newRunner(job)
		for t := d.exchange(nil); t != nil; t = d.exchange(t) {
			r.test(ctx, t)
		}
	}
	var others diag.Group
	for job := 1; job < len(j.Rig.Instances); job++ {
		others.Go(func() { work(job) })
	}
	func() {
		defer others.Wait()
		work(0) // a system in this process runs on its caller's goroutine, where t.Fatal works
	}()
	return d.outcome
}

func (d *dispatcher) stop() {
	d.Lock()
	defer d.Unlock()
	d.stopped = true
}

// exchange takes back a finished ticket, if any, and returns the next or nil.
func (d *dispatcher) exchange(finished *ticket) *ticket {
	d.Lock()
	defer d.Unlock()
	if finished != nil {
		finished.done, d.stopped = true, d.stopped || finished.failure != nil || finished.err != nil
	}
	for len(d.open) > 0 && d.open[0].done && d.outcome.passedAll() {
		d.count(d.open[0])
		d.open = d.open[1:]
	}
	if d.stopped {
		return nil
	}
	word, more := d.next()
	if !more {
		return nil
	}
	t := &ticket{word: slices.Clone(word)}
	d.open = append(d.open, t)
	return t
}

// count adds the next test to the outcome, and reports whether it passed.
func (d *dispatcher) count(t *ticket) bool {
	o, cost := &d.outcome, mealy.Cost{Resets: 1, Steps: int64(len(t.word))}
	o.failure, o.err = t.failure, t.err
	if t.err == nil {
		o.cost = o.cost.Plus(mealy.Cost{Resets: 1, Steps: cost.Steps - t.unsent})
	}
	if t.failure != nil || t.err != nil {
		return false
	}
	o.passed++
	if t.outvoted {
		o.outvoted++
	}
	if d.progress != nil {
		d.progress(cost)
	}
	return true
}

func (j *Judge) isCrash(err error) bool {
	_, died := errors.AsType[line.Death](err)
	return died && j.DeathFails
}

// stoppedByUser reports whether err comes from a budget or an interruption, and not from the system.
func stoppedByUser(ctx context.Context, err error) bool {
	return ctx.Err() != nil || errors.Is(err, system.ErrBudget)
}
