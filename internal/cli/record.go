package cli

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sfsm/internal/engine/model"
	"sfsm/internal/logic/expr"
	"sfsm/internal/trace/logfile"
	"sfsm/internal/trace/wire"
)

// recordFlag is --record.
type recordFlag struct {
	path  string
	flags *pflag.FlagSet
}

func (f *recordFlag) add(cmd *cobra.Command) {
	f.flags = cmd.Flags()
	f.flags.StringVar(&f.path, "record", "", "write what was asked and answered to `FILE`, as a log")
}

// check refuses a log that cannot be written or would destroy something.
func (f *recordFlag) check(m *model.Model) error {
	if f.path == "" {
		return nil
	}
	used := append([]string{m.Path}, f.flags.Args()...)
	f.flags.Visit(func(flag *pflag.Flag) {
		if flag.Name != "record" {
			used = append(used, strings.TrimPrefix(flag.Value.String(), "model:"))
		}
	})
	if looksLikeInput("record", f.path) || slices.ContainsFunc(used, func(other string) bool { return sameFile(f.path, other) }) {
		return fmt.Errorf("--record would overwrite %s, which is a model, code, or a file that this command uses. Choose another name", f.path)
	}
	return logfile.CheckWritable(f.path)
}

// A recording writes the runs of a session to the log that --record names, as they end.
type recording struct {
	runs chan exchanged
	// finish puts the file in place. It must follow the last run, and may be called again.
	finish func() error
}

type exchanged struct{ inputs, replies []string }

func (a *app) startRecording(path string, m *model.Model, codec *wire.Codec) *recording {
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
	return r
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
