package source

import (
	"context"
	"errors"
	"os/exec"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/derive"
	"sfsm/internal/logic/expr"
	"sfsm/internal/trace/wire"
)

// longestRun is the most steps that a difference or a crash may take and still be run, which takes some seconds.
const longestRun = 3_000_000

// Notes returns what the user must know of the analysis, the crashes that it expects included.
func (s *Source) Notes() diag.List {
	notes := append(diag.List{}, s.Program.Notes...)
	for _, crash := range s.Program.Crashes {
		notes = append(notes, diag.Errorf(crash.Span, "the code can crash here: %s", crash.What).Hintf("From a reset, it takes:%s", s.Program.Machine.DescribeRun(crash.Run)))
	}
	return notes
}

// Crashes returns the inputs on which the code is expected to crash, as far as they can be run.
func (s *Source) Crashes() (tests [][]expr.Point) {
	for _, crash := range s.Program.Crashes {
		if crash.Run.Steps() <= longestRun {
			tests = append(tests, crash.Run.Inputs())
		}
	}
	return tests
}

// ConfirmCrashes returns an error if the compiled code lives through every crash that
// the analysis expects. C lets it, and what it does from there is not in the analysis.
func (s *Source) ConfirmCrashes(ctx context.Context) error {
	crashes := s.Crashes()
	for _, inputs := range crashes {
		if died, err := s.dies(ctx, inputs); err != nil || died {
			return err
		}
	}
	if len(crashes) == 0 {
		return nil
	}
	return diag.Inconclusive(survived(s.Program.Crashes[0]))
}

func survived(crash derive.Crash) error {
	return diag.Errorf(crash.Span, "the compiled code goes on after this mistake (%s), so nothing can be said of what it does", crash.What).
		Hintf("Mend the code. If those inputs cannot occur, narrow their ranges.")
}

// dies runs inputs on a harness of their own.
func (s *Source) dies(ctx context.Context, inputs []expr.Point) (bool, error) {
	codec, err := s.Model(nil).Codec(wire.JSON)
	if err != nil {
		return false, err
	}
	var requests strings.Builder
	for _, input := range inputs {
		requests.WriteString(codec.Inputs.Encode(input) + "\n")
	}
	command := exec.CommandContext(ctx, s.Harness.Command[0], s.Harness.Command[1:]...)
	command.Stdin = strings.NewReader(requests.String())
	output, err := command.Output()
	if _, exited := errors.AsType[*exec.ExitError](err); ctx.Err() != nil || err != nil && !exited {
		return false, diag.Inconclusive(errors.Join(context.Cause(ctx), err))
	}
	return strings.Count(string(output), "\n") < len(inputs), nil
}
