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
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
)

// CheckOptions says how the compiled code is checked.
type CheckOptions struct {
	// Inputs take the model to its states. The check starts from those.
	Inputs  []expr.Point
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
	for _, v := range s.Program.Narrowed() {
		inputs[v.Index] = v
	}
	result, err := crosscheck.Run(ctx, crosscheck.Options{
		Program:   crosscheck.Program{Instrumented: harness.Command, Plain: s.Harness.Command, Map: harness.Map, Restart: harness.Restart},
		Reference: newReference(m), Inputs: inputs, Outputs: m.OutputVars(),
		Seeds: seeds(m, inputs, options.Inputs), Seed: options.Seed, Timeout: cmp.Or(options.Timeout, defaultTimeout),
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

// seeds returns a test that reaches the deepest state of m, and then one for each transition.
func seeds(m *model.Model, vars []*expr.Var, inputs []expr.Point) [][]expr.Point {
	const most = 2000
	inputs = slices.DeleteFunc(slices.Clone(inputs), func(input expr.Point) bool {
		return slices.ContainsFunc(vars, func(v *expr.Var) bool { return !v.Admits(input[v.Index]) })
	})
	if len(inputs) == 0 {
		return nil
	}
	instance := m.Instance(inputs)
	paths := instance.Mealy.ShortestPaths()
	path := func(state mealy.State) []expr.Point { return slices.Clip(instance.Points(paths.Word(state))) }
	tests := [][]expr.Point{append(path(paths.Order[len(paths.Order)-1]), inputs[0])}
	for _, state := range paths.Order {
		taken := map[int]bool{}
		for _, input := range inputs {
			if transition := m.Flat().States[state].Enabled(input); !taken[transition] {
				taken[transition], tests = true, append(tests, append(path(state), input))
			}
		}
		if len(tests) > most {
			break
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
