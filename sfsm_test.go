package sfsm_test

import (
	"context"
	"errors"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"sfsm"
)

type gear int

func (g gear) String() string { return [...]string{"Park", "Drive"}[g] }

type lever struct {
	Wanted  gear
	Brake   bool `json:"pedal_down"`
	Speed   float32
	Ignored []int
}

type dashboard struct {
	InGear gear
	Shown  float32
}

const gearbox = `
input wanted: {park, drive}
input pedal_down: bool
input speed: real in [0, 200]
output in_gear: {park, drive}
output shown: real within 0.001 = speed / 2
state Parked
  wanted == drive and pedal_down -> Driving / in_gear = drive
  else                           -> Parked  / in_gear = park
state Driving
  wanted == park and speed < 1   -> Parked  / in_gear = park
  else                           -> Driving / in_gear = drive
`

func shift(now *gear, in lever) dashboard {
	if in.Wanted == 1 && in.Brake || in.Wanted == 0 && in.Speed < 1 {
		*now = in.Wanted
	}
	return dashboard{*now, in.Speed / 2}
}

func parked() *gear { return new(gear) }

func TestGoValuesAreMatchedToVariables(t *testing.T) {
	model := mustParse(gearbox)
	if result, err := sfsm.Test(t.Context(), model, sfsm.Adapt(parked, shift), sfsm.Options{}); err != nil || result.Verdict != sfsm.Pass || result.MaxStates != 3 {
		t.Fatal(result, err)
	}
	learned, err := sfsm.Learn(t.Context(), model, sfsm.Adapt(parked, shift), sfsm.Options{ExtraStates: new(2)})
	if err != nil || learned.MaxStates != 4 || learned.Model.States() != 2 {
		t.Fatal(learned, err)
	}
	path := filepath.Join(t.TempDir(), "learned.sfsm")
	if err := learned.Model.Save(path); err != nil {
		t.Fatal(err)
	}
	saved, err := sfsm.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	if same, err := sfsm.Diff(t.Context(), saved, model); err != nil || same.Verdict != sfsm.Pass {
		t.Error(same, err)
	}
}

func TestMismatchedTypesAreExplained(t *testing.T) {
	for want, source := range map[string]string{
		"no exported field for the input `rpm`":      "input rpm: int\noutput shown: real = 0",
		"`speed` is bool, which a Go float32 cannot": "input speed: bool\noutput shown: real = 0",
		"lets `wanted` be reverse":                   "input wanted: {reverse}\noutput shown: real = 0",
	} {
		result, err := sfsm.Test(t.Context(), mustParse(source+"\nstate A\n true -> A"), sfsm.Adapt(parked, shift), sfsm.Options{})
		if err == nil || !strings.Contains(err.Error(), want) || result.Verdict != sfsm.Inconclusive {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestAPanicIsAFailureWithATrace(t *testing.T) {
	fragile := sfsm.Adapt(parked, func(now *gear, in lever) dashboard {
		if *now == 1 && in.Speed > 0 {
			_ = in.Ignored[3]
		}
		return shift(now, in)
	})
	for _, run := range []func(context.Context, *sfsm.Model, sfsm.System[lever, dashboard], sfsm.Options) (*sfsm.Result, error){sfsm.Test[lever, dashboard], sfsm.Learn[lever, dashboard]} {
		result, err := run(t.Context(), mustParse(gearbox), fragile, sfsm.Options{})
		if err != nil || result.Verdict != sfsm.Fail || len(result.Counterexample.Actual) != 1 || len(result.Counterexample.Inputs) != 2 || !strings.Contains(result.String(), "sfsm_test.go:") {
			t.Error(result, err)
		}
	}
}

type unplugged struct{}

var errUnplugged = errors.New("unplugged")

func (unplugged) Reset() error           { return nil }
func (unplugged) Step(int) (bool, error) { return false, errUnplugged }

func TestGivingUpIsNotPassing(t *testing.T) {
	if result, err := sfsm.Test(t.Context(), mustParse(thermostatModel), unplugged{}, sfsm.Options{}); !errors.Is(err, errUnplugged) || result.Verdict != sfsm.Inconclusive {
		t.Error(result, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	interrupting := sfsm.Adapt(parked, func(now *gear, in lever) dashboard {
		cancel()
		return shift(now, in)
	})
	if result, err := sfsm.Test(ctx, mustParse(gearbox), interrupting, sfsm.Options{}); !errors.Is(err, context.Canceled) || result.Verdict != sfsm.Inconclusive {
		t.Error(result, err)
	}
}

// BenchmarkInProcess includes making the suite and judging the replies.
func BenchmarkInProcess(b *testing.B) {
	model, steps := mustParse(thermostatModel), int64(0)
	system := sfsm.Adapt(func() *thermostat { return &thermostat{limit: 22} }, (*thermostat).step)
	for b.Loop() {
		result, err := sfsm.Test(b.Context(), model, system, sfsm.Options{Faults: "declared", ExtraStates: new(18)})
		if err != nil || result.Verdict != sfsm.Pass {
			b.Fatal(result, err)
		}
		steps += result.Steps
	}
	b.ReportMetric(float64(steps)/b.Elapsed().Seconds(), "steps/s")
}

func TestAStepThatEndsItsGoroutineEndsTheCaller(t *testing.T) {
	model, verdict := mustParse(thermostatModel), make(chan *sfsm.Result, 1)
	go func() {
		defer close(verdict)
		result, _ := sfsm.Test(t.Context(), model, sfsm.Adapt(parked, func(*gear, int) bool { runtime.Goexit(); return false }), sfsm.Options{})
		verdict <- result
	}()
	if result := <-verdict; result != nil {
		t.Errorf("as after t.Skip in a step, no test ran, yet: %s", result)
	}
}

func TestAPanicInResetIsAnError(t *testing.T) {
	broken := sfsm.Adapt(func() *gear { panic("no board") }, shift)
	if result, err := sfsm.Test(t.Context(), mustParse(gearbox), broken, sfsm.Options{}); result.Verdict != sfsm.Inconclusive || !strings.Contains(err.Error(), "no board") {
		t.Error(result, err)
	}
}

type prefix int

func (p prefix) String() string { return [...]string{"m", "M"}[p] }

func TestMembersThatDifferOnlyInCaseAreBothSent(t *testing.T) {
	model := mustParse("input unit: {m, M}\noutput y: bool\nstate A\n true -> A / y = false")
	wrongOnMega := sfsm.Adapt(parked, func(_ *gear, p prefix) bool { return p == 1 })
	if result, err := sfsm.Test(t.Context(), model, wrongOnMega, sfsm.Options{}); result.Verdict != sfsm.Fail {
		t.Error(result, err)
	}
}

type doorBell struct{ held, limit int }

func (b *doorBell) Reset() error {
	b.held = 0
	return nil
}

func (b *doorBell) Step(in struct{ Pressed bool }) (struct{ Stuck bool }, error) {
	stuck := in.Pressed && b.held >= b.limit
	b.held++
	if !in.Pressed {
		b.held = 0
	}
	return struct{ Stuck bool }{stuck}, nil
}

func TestAModelWithATimer(t *testing.T) {
	m, err := sfsm.Parse("bell", "input pressed: bool\noutput stuck: bool = pressed and held >= 5000\nvar held: int = 0\nnext held = if pressed then held + 1 else 0\nstate A\n true -> *")
	if err != nil {
		t.Fatal(err)
	}
	for limit, want := range map[int]sfsm.Verdict{4999: sfsm.Fail, 5000: sfsm.Pass, 5001: sfsm.Fail} {
		result, err := sfsm.Test(t.Context(), m, &doorBell{limit: limit}, sfsm.Options{})
		if err != nil || result.Verdict != want {
			t.Errorf("with a limit of %d: got %v, %v", limit, result, err)
		}
	}
}
