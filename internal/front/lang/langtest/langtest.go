// Package langtest reads and makes models for tests.
package langtest

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/diag"
	"sfsm/internal/front/lang"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
	"sfsm/internal/testenv"
	"sfsm/internal/text"
)

// Builtin keeps a test from depending on what is installed.
var Builtin = solver.Options{Tier: solver.Builtin}

// Read reads source as the file m.sfsm.
func Read(t testing.TB, source string) *spec.Machine {
	t.Helper()
	m, err := lang.Read(&diag.File{Name: "m.sfsm", Text: source})
	if err != nil {
		t.Fatalf("%v\nin\n%s", err, source)
	}
	return m
}

// ReadFile reads the model at path.
func ReadFile(t testing.TB, path string) *spec.Machine {
	t.Helper()
	file, err := text.ReadFile(path, lang.MaxFileSize)
	if err != nil {
		t.Fatal(err)
	}
	m, err := lang.Read(file)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// Unfold returns m with a state for each value of its variables.
func Unfold(t testing.TB, m *spec.Machine) *machine.Machine {
	t.Helper()
	unfolded, err := unfold.Machine(t.Context(), m, unfold.Options{Solver: Builtin})
	if err != nil {
		t.Fatal(err)
	}
	return unfolded.Machine
}

// Parse reads and unfolds source.
func Parse(t testing.TB, source string) *machine.Machine { return Unfold(t, Read(t, source)) }

// Load reads and unfolds the model at path.
func Load(t testing.TB, path string) *machine.Machine { return Unfold(t, ReadFile(t, path)) }

// Example loads a model of examples/models.
func Example(t testing.TB, name string) *machine.Machine {
	return Load(t, filepath.Join(testenv.Root(), "examples", "models", name+".sfsm"))
}

// Solver returns the built-in solver for the inputs of m.
func Solver(m *machine.Machine) *solver.Solver { return solver.New(m.Inputs, Builtin) }

// SmallSignature declares so few input values that tests can try them all, and
// admits every condition and assignment that RandomModel uses.
var SmallSignature = "input x: int in [-3, 4]\ninput p: bool\noutput y: int\n" +
	"guard " + strings.Join(smallConditions, "\nguard ") + "\nassign y = " + strings.Join(smallValues, "\nassign y = ") + "\n"

var (
	smallConditions = []string{"x <= 0", "x mod 2 == 0", "p", "x > 2", "p and x < 2"}
	smallValues     = []string{"0", "x", "abs(x)", "x^2"}
)

// RandomModel returns the source of a model over SmallSignature. Each state has
// one condition and its negation, so all such models lie in each other's fault domain.
func RandomModel(random *rand.Rand, states int) string {
	var b strings.Builder
	b.WriteString(SmallSignature)
	values := 1 + random.IntN(len(smallValues))
	for state := range states {
		fmt.Fprintf(&b, "state s%d\n", state)
		for _, condition := range []string{smallConditions[random.IntN(len(smallConditions))], "else"} {
			fmt.Fprintf(&b, "  %s -> s%d / y = %s\n", condition, random.IntN(states), smallValues[random.IntN(values)])
		}
	}
	return b.String()
}

// Exhaust returns m over every input value, of which there must be few.
func Exhaust(m *machine.Machine) *machine.Instance { return m.Instantiate(m.AllInputs(1 << 16)) }
