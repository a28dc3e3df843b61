package cli

import (
	"context"
	"encoding/json"
	"fmt"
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
	var inputs []expr.Point
	var err error
	if strings.HasPrefix(strings.TrimSpace(t.replay), "[") {
		inputs, err = inputfile.ParseJSON(&diag.File{Name: "--replay", Text: t.replay}, m.StoredInputs())
	} else {
		inputs, err = inputfile.Read(t.replay, m.StoredInputs(), t.formatOptions())
	}
	if err == nil && len(inputs) == 0 {
		err = fmt.Errorf("--replay lists no inputs")
	}
	return [][]expr.Point{inputs}, err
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
		_ = encoder.Encode(m.StoredInputs().List(inputs)) // it is JSON already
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
