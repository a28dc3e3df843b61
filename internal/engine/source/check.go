package source

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"sfsm/internal/crosscheck"
	"sfsm/internal/diag"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// CheckOptions says how the compiled code is checked.
type CheckOptions struct {
	Seed    uint64
	Timeout time.Duration // for one step; 0 is the default
}

const defaultTimeout = 10 * time.Second

// Check looks for inputs on which the compiled code contradicts m, without help from the analysis.
// If the code cannot be instrumented, the result has only a gap that says so.
func (s *Source) Check(ctx context.Context, m *model.Model, options CheckOptions) (*crosscheck.Result, error) {
	if s.instrumented == nil {
		return unchecked("it does not build on this machine"), nil
	}
	harness, err := s.instrumented()
	if ctx.Err() != nil {
		return nil, diag.Inconclusive(context.Cause(ctx))
	}
	if err != nil {
		return unchecked("the compiler cannot instrument it (" + gist(err) + ")"), nil
	}
	inputs := slices.Clone(m.Inputs)
	for _, v := range s.Program.Narrowed {
		inputs[v.Index] = v
	}
	cover, err := s.cover(ctx)
	if err != nil {
		return nil, err
	}
	result, err := crosscheck.Run(ctx, crosscheck.Options{
		Program:   crosscheck.Program{Instrumented: harness.Command, Plain: s.Harness.Command, Map: harness.Map, Restart: harness.Restart},
		Reference: newReference(m), Inputs: inputs, Outputs: m.OutputVars(),
		Seeds: seeds(allowedBy(m, cover)), Seed: options.Seed, Timeout: cmp.Or(options.Timeout, defaultTimeout),
	})
	if err != nil {
		return nil, diag.Inconclusive(err)
	}
	for i := range result.Untested {
		result.Untested[i].File = shorten(result.Untested[i].File)
	}
	return result, nil
}

func unchecked(why string) *crosscheck.Result {
	return &crosscheck.Result{Gaps: []string{"whatever the analysis of the source misread. The compiled code was not checked for that, because " + why}}
}

// gist returns the compiler's first complaint.
func gist(err error) string {
	lines := strings.Split(strings.TrimSpace(err.Error()), "\n")
	i := slices.IndexFunc(lines[1:], func(line string) bool { return !strings.HasPrefix(line, "#") })
	return lines[i+1]
}

// shorten returns a path from the working folder, if the file is in it.
func shorten(path string) string {
	folder, _ := os.Getwd() // without it, the path stays as it is
	if relative, err := filepath.Rel(folder, path); err == nil && filepath.IsLocal(relative) {
		return relative
	}
	return path
}

// seeds returns the tests that the check starts from, the deepest first.
func seeds(runs []spec.Run) (tests [][]expr.Point) {
	const mostSteps = 5000 // the check varies the end of each, and pays for its length every time
	runs = slices.SortedStableFunc(slices.Values(runs), func(a, b spec.Run) int { return b.Steps() - a.Steps() })
	steps := 0
	for _, run := range runs {
		if steps+run.Steps() <= mostSteps {
			tests, steps = append(tests, run.Inputs()), steps+run.Steps()
		}
	}
	return tests
}

// CheckCaveats words what a check leaves open.
func CheckCaveats(result *crosscheck.Result) []string {
	const mostListed = 10
	var caveats []string
	for _, u := range result.Untested {
		what := "no test made the two sides of this comparison equal"
		if u.IsBranch {
			what = "no test took this branch"
		}
		if u.File != "" {
			what = fmt.Sprintf("%s:%d: %s", u.File, u.Line, what)
		}
		if u.Why.IsOpen() {
			caveats = append(caveats, fmt.Sprintf("%s, and %s", what, u.Why))
		}
	}
	if more := len(caveats) - mostListed; more > 1 {
		caveats = append(caveats[:mostListed], fmt.Sprintf("%d more such places, which --json lists", more))
	}
	return append(caveats, result.Gaps...)
}
