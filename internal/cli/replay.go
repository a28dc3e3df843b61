package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sfsm/internal/diag"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/expr"
	"sfsm/internal/system/connect"
	"sfsm/internal/trace/inputfile"
)

// runReplay runs the tests that --replay gives, in place of a suite.
func (t *testCommand) runReplay(ctx context.Context, m *model.Model, code *code) (*conformance.Result, error) {
	tests, err := t.testsToReplay(m)
	if err != nil {
		return nil, err
	}
	s, err := t.system.open(ctx, t.app, m, m.Hash())
	if err != nil {
		return nil, err
	}
	defer s.end()
	judge := &conformance.Judge{Model: m, Rig: s.Rig, DeathFails: code != nil}
	result, err := judge.Replay(ctx, tests, false)
	if result.Verdict == conformance.Pass {
		err = s.Close()
	}
	return result, endTest(s, result, err)
}

func (t *testCommand) testsToReplay(m *model.Model) ([][]expr.Point, error) {
	reader := inputfile.Reader{Inputs: m.StoredInputs(), Outputs: m.StoredOutputs()}
	var tests []inputfile.Test
	var err error
	if strings.IndexAny(strings.TrimSpace(t.replay), "[{") == 0 {
		tests, err = reader.ParseJSON(&diag.File{Name: "--replay", Text: t.replay})
	} else {
		tests, err = reader.Read(t.replay, t.formatOptions())
	}
	if err != nil {
		return nil, err
	}
	if len(tests) == 0 {
		return nil, errors.New("--replay lists no inputs")
	}
	inputs := make([][]expr.Point, len(tests))
	for i, test := range tests {
		if err := cmp.Or(m.CheckAssumptions(test.Inputs), checkRecorded(m, test)); err != nil {
			return nil, err
		}
		inputs[i] = test.Inputs
	}
	return inputs, nil
}

// checkRecorded refuses a test whose recorded outputs are not the model's, since no system could agree with both.
func checkRecorded(m *model.Model, test inputfile.Test) error {
	if m.IsOpen() {
		return nil // the record may hold one allowed answer, and the system give another
	}
	steps := m.Trace(test.Inputs)
	for _, r := range test.Recorded {
		expected := steps[r.Step].Output
		recorded := slices.Clone(expected)
		recorded[r.Output] = r.Value
		// A value such as 1/3 is stored rounded, and so is compared as it would be stored.
		if !m.Accepts(expected, recorded) && m.StoredOutputs().Encode(expected) != m.StoredOutputs().Encode(recorded) {
			return diag.Errorf(r.Span, "at step %d, `%s` is recorded as %s, but %s gives %s", r.Step+1, m.StoredOutputs().Vars[r.Output].Name, r.Value, m.Path, expected[r.Output]).
				Hintf("No system can agree with both. Mend the model or the record, or leave the outputs out.")
		}
	}
	return nil
}

// replayCommand returns the command line that runs some inputs on the same system.
func (t *testCommand) replayCommand(cmd *cobra.Command, m *model.Model) func([]expr.Point) string {
	var rest []string
	cmd.Flags().Visit(func(f *pflag.Flag) {
		if t.system.flags.Lookup(f.Name) == nil && t.source.flags.Lookup(f.Name) == nil && !slices.Contains([]string{"protocol", "retries", "timeout", "complete", "solver"}, f.Name) {
			return
		}
		values := []string{f.Value.String()}
		if list, ok := f.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			switch {
			case f.Name == "sut":
				rest = append(rest, "--sut", connect.Redact(value))
			case f.NoOptDefVal != "":
				rest = append(rest, strings.TrimSuffix("--"+f.Name+"="+value, "=true"))
			default:
				rest = append(rest, "--"+f.Name, value)
			}
		}
	})
	if len(t.system.Command) > 0 {
		rest = slices.Concat(rest, []string{"--"}, t.system.Command)
	}
	return func(inputs []expr.Point) string {
		var list strings.Builder
		encoder := json.NewEncoder(&list)
		encoder.SetEscapeHTML(false)
		_ = encoder.Encode(inputfile.Fold(m.StoredInputs(), inputs)) // it is JSON already
		return shellLine(slices.Concat([]string{"sfsm", "test", m.Path, "--replay", strings.TrimSpace(list.String())}, rest))
	}
}

// shellLine quotes words for a POSIX shell.
func shellLine(words []string) string {
	plain := regexp.MustCompile(`^[\w@%+=:,./-]+$`)
	for i, word := range words {
		if !plain.MatchString(word) {
			words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}
