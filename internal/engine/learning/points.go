package learning

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"sfsm/internal/diag"
	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/expr"
	"sfsm/internal/system"
)

// A pointSystem is the instances of a system as discovery sees them: values in, values out.
type pointSystem struct {
	*run
	decoded []map[string]expr.Point // by instance, replies that were read before
}

// Run shares the runs out among the instances.
func (p *pointSystem) Run(ctx context.Context, runs [][]expr.Point) ([][]expr.Point, error) {
	for len(p.decoded) < len(p.rig.Instances) {
		p.decoded = append(p.decoded, map[string]expr.Point{})
	}
	jobs := min(len(p.rig.Instances), len(runs))
	outputs, errs := make([][]expr.Point, len(runs)), make([]error, len(runs))
	work := func(job int) {
		for i := job; i < len(runs); i += jobs {
			if outputs[i], errs[i] = p.runOne(ctx, job, runs[i]); errs[i] != nil {
				return
			}
		}
	}
	var others sync.WaitGroup
	for job := 1; job < jobs; job++ {
		others.Go(func() { work(job) })
	}
	work(0)
	others.Wait()

	for i, err := range errs {
		// Where replies may be wrong, one that cannot be read or that the cache disputes is put to a vote.
		_, disputed := errors.AsType[*system.Conflict](err)
		if p.rig.Retries > 0 && (disputed || errors.Is(err, errStray) || err == nil && outputs[i] == nil) || errors.Is(err, errStray) {
			outputs[i], err = p.confirmed(ctx, runs[i])
			if err == nil && p.rig.Retries == 0 {
				err = errNotRepeated
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return outputs, nil
}

var errStray = errors.New("a reply cannot be read, or is out of range")

func (p *pointSystem) runOne(ctx context.Context, job int, inputs []expr.Point) ([]expr.Point, error) {
	lines := make([]string, len(inputs))
	for i, input := range inputs {
		if i > 0 && input.Equal(inputs[i-1]) {
			lines[i] = lines[i-1]
		} else {
			lines[i] = p.rig.Codec.Inputs.Encode(input)
		}
	}
	replies, err := system.Run(ctx, p.rig.Instances[job], lines)
	if errors.Is(err, system.ErrOutOfStep) {
		return nil, err
	}
	outputs := make([]expr.Point, len(replies))
	for i, reply := range replies {
		output, known := p.decoded[job][reply]
		if !known {
			var malformed error
			if output, malformed = p.rig.Codec.Outputs.Decode(reply); malformed != nil || p.strayOutput(output) != nil {
				return nil, errStray
			}
			if len(p.decoded[job]) < mostSeen {
				p.decoded[job][reply] = output
			}
		}
		outputs[i] = output
	}
	return outputs, p.crash(Trace{inputs, outputs}, err)
}

// confirmed returns the outputs for a run as a verdict could quote them. A value out of range is a finding.
func (l *run) confirmed(ctx context.Context, inputs []expr.Point) ([]expr.Point, error) {
	trace, err := l.observe(ctx, inputs)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(trace.Outputs, func(output expr.Point) bool { return l.strayOutput(output) != nil }); i >= 0 {
		return nil, diag.Inconclusive(&Finding{Kind: OutOfRange, Traces: []Trace{{inputs[:i+1], trace.Outputs[:i+1]}},
			Message: fmt.Sprintf("%v. Widen the output's range, or mend the system", l.strayOutput(trace.Outputs[i]))})
	}
	return trace.Outputs, nil
}

// strayOutput says which value of a reply its output does not admit, if any. A real may be off by its tolerance.
func (l *run) strayOutput(reply expr.Point) error {
	for j, output := range l.signature.Outputs {
		if !reply[j].Defined() {
			return fmt.Errorf("`%s` is not a number", output.Name)
		}
		nearest := reply[j]
		if output.Sort == expr.Real {
			nearest = expr.NumberValue(fit.Tidy(output, reply[j].Number()))
		}
		if !output.Admits(reply[j]) && !output.Admits(nearest) {
			return fmt.Errorf("`%s` is %s, which is not in %s", output.Name, diag.Printable(reply[j].String()), output.Type())
		}
	}
	return nil
}
