package c

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"sfsm/internal/diag"
	"sfsm/internal/front/derive"
	"sfsm/internal/front/derive/derivetest"
	"sfsm/internal/logic/expr"
	"sfsm/internal/testenv"
)

func try(t testing.TB, options Options, ranges ...string) (*derive.Result, error) {
	t.Helper()
	testenv.Tool(t, "cc")
	program, err := Load(t.Context(), options)
	if err != nil {
		return nil, err
	}
	return derive.Machine(t.Context(), program, derive.Options{Func: options.Func, Ranges: ranges})
}

func analyse(t testing.TB, options Options, ranges ...string) *derive.Result {
	t.Helper()
	result, err := try(t, options, ranges...)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func wantError(t *testing.T, options Options, parts ...string) {
	t.Helper()
	_, err := try(t, options)
	if err == nil || diag.IsInconclusive(err) {
		t.Fatalf("got %v, want an error about bad input", err)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("the error lacks %q:\n%v", part, err)
		}
	}
}

// write makes files, given as names and texts, in a new folder, and returns the path of the first.
func write(t testing.TB, files ...string) string {
	t.Helper()
	folder := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		path := filepath.Join(folder, files[i])
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(files[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(folder, files[0])
}

// linesOf returns the submatches of each run of lines in a file that matches a pattern.
func linesOf(t *testing.T, path, pattern string) [][]string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	lines := regexp.MustCompile("(?m)^"+pattern+"$").FindAllStringSubmatch(strings.ReplaceAll(string(text), "\r", ""), -1)
	if len(lines) == 0 {
		t.Fatalf("no line of %s matches %s", path, pattern)
	}
	return lines
}

func integers(values ...int64) expr.Point {
	point := make(expr.Point, len(values))
	for i, n := range values {
		point[i] = expr.IntValue(n)
	}
	return point
}

// first returns the first output on the first step.
func first(result *derive.Result, input expr.Point) string {
	return result.Machine.Step(result.Machine.Start(), input).Output[0].String()
}

// ports lists the names of the inputs and of the outputs.
func ports(result *derive.Result) string {
	var names []string
	for _, v := range result.Machine.Inputs {
		names = append(names, v.Name)
	}
	names = append(names, "->")
	for _, v := range result.Machine.Outputs {
		names = append(names, v.Name)
	}
	return strings.Join(names, " ")
}

// agreeOn checks the analysis against the compiled code on given runs. A failure describes the run's first input.
func agreeOn(t *testing.T, result *derive.Result, runs [][]expr.Point, describe func(expr.Point) string) {
	t.Helper()
	replies, stderr, err := derivetest.Feed(t, result, runs)
	if err != nil {
		t.Fatalf("the harness ends after %d replies: %v\n%s", len(replies), err, stderr)
	}
	m, reported := result.Machine, map[string]bool{}
	for _, run := range runs {
		c := m.Start()
		for i, input := range run {
			step := m.Step(c, input)
			if !m.Accepts(step.Output, replies[i]) && !reported[describe(run[0])] {
				reported[describe(run[0])] = true
				t.Errorf("%s\nafter %v the code gives %v, and the analysis %v", describe(run[0]), run[max(i-3, 0):i+1], replies[i], step.Output)
			}
			c = step.To
		}
		replies = replies[len(run):]
	}
}
