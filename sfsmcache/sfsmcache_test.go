package sfsmcache_test

import (
	"errors"
	"path/filepath"
	"testing"

	"sfsm"
	"sfsm/sfsmcache"
)

const source = `
input press: bool
output lit: bool
state Off
  press -> On  / lit = true
  else  -> Off / lit = false
state On
  press -> Off / lit = false
  else  -> On  / lit = true
`

// A lamp can give one wrong reply, and can break for good.
type lamp struct {
	lit                 bool
	steps               int64
	wrongAt, brokenFrom int64
}

func (l *lamp) Reset() error {
	l.lit = false
	return nil
}

func (l *lamp) Step(press bool) (bool, error) {
	l.steps++
	if l.brokenFrom > 0 && l.steps >= l.brokenFrom {
		return false, errors.New("broken")
	}
	l.lit = l.lit != press
	return l.lit != (l.steps == l.wrongAt), nil
}

func parse(t *testing.T) *sfsm.Model {
	model, err := sfsm.Parse("lamp.sfsm", source)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func expectPass(t *testing.T) func(*sfsm.Result, error) {
	return func(result *sfsm.Result, err error) {
		t.Helper()
		if err != nil || result.Verdict != sfsm.Pass {
			t.Fatal(result, err)
		}
	}
}

func TestAnInterruptedTestResumesAndAFinishedOneDoesNot(t *testing.T) {
	model, passes := parse(t), expectPass(t)
	options := sfsm.Options{Cache: sfsmcache.File(filepath.Join(t.TempDir(), "lamp.cache")), ExtraStates: new(5), Probe: new(0)}
	stepsOfAPass := func() int64 {
		l := new(lamp)
		passes(sfsm.Test(t.Context(), model, l, options))
		return l.steps
	}
	whole := stepsOfAPass()
	breaking := new(lamp)
	breaking.brokenFrom = whole * 3 / 4
	if result, err := sfsm.Test(t.Context(), model, breaking, options); err == nil || result.Verdict != sfsm.Inconclusive {
		t.Fatal(result, err)
	}
	resumed := stepsOfAPass()
	again := stepsOfAPass()
	if resumed >= whole || again != whole {
		t.Errorf("%d steps at first, %d on resuming, and %d after that", whole, resumed, again)
	}
}

func TestLearningReusesReplies(t *testing.T) {
	model, passes := parse(t), expectPass(t)
	options := sfsm.Options{Cache: sfsmcache.File(filepath.Join(t.TempDir(), "lamp.cache")), ExtraStates: new(5), Probe: new(0)}
	first, second := new(lamp), new(lamp)
	passes(sfsm.Learn(t.Context(), model, first, options))
	passes(sfsm.Learn(t.Context(), model, second, options))
	if second.steps >= first.steps {
		t.Errorf("%d steps, and then %d", first.steps, second.steps)
	}
}

func TestRetriesOutvoteAWrongReply(t *testing.T) {
	for retries, passes := range map[int]bool{0: false, 3: true} {
		flaky := new(lamp)
		flaky.wrongAt = 3
		if result, _ := sfsm.Test(t.Context(), parse(t), flaky, sfsm.Options{Retries: retries}); (result.Verdict == sfsm.Pass) != passes {
			t.Errorf("with %d retries: %v", retries, result)
		}
	}
}
