package sfsmtest_test

import (
	"fmt"
	"strings"
	"testing"

	"sfsm"
	"sfsm/sfsmtest"
)

// recorder takes the place of a test that is meant to fail.
type recorder struct {
	testing.TB
	failure string
}

func (r *recorder) Errorf(format string, args ...any) { r.failure = fmt.Sprintf(format, args...) }
func (r *recorder) Fatalf(format string, args ...any) { r.failure = fmt.Sprintf(format, args...) }
func (r *recorder) Fatal(args ...any)                 { r.failure = fmt.Sprint(args...) }

func TestWhatIsNotAPassFailsTheTest(t *testing.T) {
	echo := sfsm.Adapt(func() struct{} { return struct{}{} }, func(_ struct{}, x int) int { return x })
	for path, want := range map[string]string{
		"../examples/models/example1.sfsm": "FAIL",
		"../examples/models/example2.sfsm": "must be a struct",
		"missing.sfsm":                     "cannot read",
	} {
		r := &recorder{TB: t}
		if sfsmtest.Conforms(r, path, echo); !strings.Contains(r.failure, want) {
			t.Errorf("%s: want %q, got %q", path, want, r.failure)
		}
	}
}
