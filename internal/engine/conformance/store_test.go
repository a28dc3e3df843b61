package conformance_test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/enginetest"
	"sfsm/internal/engine/model"
)

func readBack(t testing.TB, m *model.Model, content string) (*conformance.Plan, error) {
	path := filepath.Join(t.TempDir(), "suite.jsonl")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return conformance.ReadPlan(t.Context(), path, m)
}

func written(t testing.TB, p *conformance.Plan) string {
	var b bytes.Buffer
	if err := p.Write(t.Context(), &b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestSuitesReadBackHoweverTheyAreSaved(t *testing.T) {
	for _, name := range []string{"cruise.sfsm", "example2.sfsm", "utf8.sfsm"} {
		m := enginetest.Load(t, examples+name)
		clean := written(t, plan(t, m, conformance.Options{ExtraStates: new(0)}))
		wide := "\xFF\xFE" + strings.Join(strings.Split(clean, ""), "\x00") + "\x00"
		for _, content := range []string{clean, wide, "\uFEFF" + strings.ReplaceAll(clean, "\n", "\r\n\r\n"), strings.ReplaceAll(clean, `":`, `": `), strings.TrimSpace(clean), strings.ReplaceAll(clean, "\n", "\r")} {
			if p, err := readBack(t, m, content); err != nil || written(t, p) != clean {
				t.Errorf("%s: %.40q was read differently: %v", name, content, err)
			}
		}
	}
}

func TestDamagedSuitesAreRefused(t *testing.T) {
	m := enginetest.Load(t, examples+"example1.sfsm")
	clean := written(t, plan(t, m, conformance.Options{}))
	lines := strings.SplitAfter(strings.TrimSpace(clean), "\n")
	swapped := slices.Clone(lines)
	swapped[1], swapped[2] = swapped[2], swapped[1]
	for want, content := range map[string]string{
		"is empty":             "",
		"is truncated":         strings.Join(lines[:len(lines)-1], ""),
		"cut short":            clean[:len(lines[0])+15],
		"closing line says":    lines[0] + strings.Join(lines[2:], ""),
		"no header":            strings.Join(lines[1:], ""),
		"was changed":          strings.Join(swapped, ""),
		"no longer holds":      strings.Replace(clean, `"max_states":5`, `"max_states":50`, 1),
		"not what the model":   strings.Replace(clean, `"outputs":[{"y":`, `"outputs":[{"y":9e1,"z":`, 1),
		"after its closing":    clean + clean,
		"newer sfsm":           strings.Replace(clean, `"sfsm_suite":1`, `"sfsm_suite":2`, 1),
		"for another model":    written(t, plan(t, enginetest.Load(t, examples+"example1-faulty.sfsm"), conformance.Options{})),
		"should be a number":   strings.Replace(clean, `{"x":`, `{"x":"a","z":`, 1),
		"inputs and 0 outputs": lines[0] + `{"inputs":[{"x":1}]}`,
	} {
		if _, err := readBack(t, m, content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

// The samples were written by the first release. They pin the format and the models' hashes.
func TestSuitesOfFormat1StillOpen(t *testing.T) {
	for name, bound := range map[string]int{"every-operator.sfsm": 2, "kettle.dot": 2, "counters.sfsm": 5} {
		m := enginetest.Load(t, filepath.Join("testdata", name))
		p, err := conformance.ReadPlan(t.Context(), filepath.Join("testdata", name+".v1.jsonl"), m)
		if err != nil {
			t.Fatal(err)
		}
		if result := run(t, p, m, 0); result.Verdict != conformance.Pass || result.Proved != bound {
			t.Errorf("%s: got %+v", name, result)
		}
	}
}

func FuzzReadPlan(f *testing.F) {
	m := enginetest.Load(f, examples+"example2.sfsm")
	clean := written(f, plan(f, m, conformance.Options{ExtraStates: new(0)}))
	want, _ := readBack(f, m, clean)
	f.Add(clean)
	f.Fuzz(func(t *testing.T, content string) {
		if p, err := readBack(t, m, content); err == nil && (p.Cost != want.Cost || p.Guarantee.MaxStates != want.Guarantee.MaxStates) {
			t.Errorf("a changed suite was accepted: %+v", p)
		}
	})
}
