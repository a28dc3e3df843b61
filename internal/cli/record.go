package cli

import (
	"slices"
	"sync"

	"sfsm/internal/engine/model"
	"sfsm/internal/logic/expr"
	"sfsm/internal/trace/logfile"
	"sfsm/internal/trace/wire"
)

// A recording writes the runs of a session to the log that --record names, as they end.
type recording struct {
	runs chan exchanged
	// finish puts the file in place. It must follow the last run, and may be called again.
	finish func() error
}

type exchanged struct{ inputs, replies []string }

func (a *app) startRecording(path string, m *model.Model, codec *wire.Codec) (*recording, error) {
	if err := logfile.CheckWritable(path); err != nil {
		return nil, err
	}
	r := &recording{runs: make(chan exchanged, 64)}
	written := start(func() error {
		defer func() {
			for range r.runs { // a full disk must not hold up the run
			}
		}()
		return logfile.Write(path, m.Signature, func(yield func(logfile.Trace) bool) {
			inputs, outputs := decoder(codec.Inputs), decoder(codec.Outputs)
			for run := range r.runs {
				answers := outputs(run.replies)
				if len(answers) > 0 && !yield(logfile.Trace{Inputs: inputs(run.inputs[:len(answers)]), Outputs: answers}) {
					return
				}
			}
		}, a.formatOptions())
	})
	r.finish = sync.OnceValue(func() error {
		close(r.runs)
		return <-written
	})
	return r, nil
}

func (r *recording) add(inputs, replies []string) {
	r.runs <- exchanged{slices.Clone(inputs), slices.Clone(replies)}
}

// decoder returns a function that reads lines up to the first that is malformed, which the verdict reports.
func decoder(record wire.Record) func(lines []string) []expr.Point {
	const mostKnown = 1 << 14
	known := map[string]expr.Point{} // a suite sends few distinct lines, and decoding takes longer than a fast system's step
	return func(lines []string) (points []expr.Point) {
		for _, line := range lines {
			point, ok := known[line]
			if !ok {
				var err error
				if point, err = record.Decode(line); err != nil {
					break
				}
				if len(known) < mostKnown {
					known[line] = point
				}
			}
			points = append(points, point)
		}
		return points
	}
}
