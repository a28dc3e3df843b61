package extract

import (
	"flag"
	"regexp"
	"strings"
	"testing"

	"sfsm/internal/front/derive/derivetest"
	"sfsm/internal/front/lang"
)

var (
	component = flag.String("component", "", "code for TestComponent, as 'PATH; FUNC; INIT; FOLDERS FOR -I; MACROS FOR -D'")
	steps     = flag.Int("steps", 1_000_000, "how many steps TestComponent compares")
)

// TestComponent learns code from outside the project, and compares the model with the compiled code.
func TestComponent(t *testing.T) {
	if *component == "" {
		t.Skip("name the code with -component")
	}
	parts := regexp.MustCompile(`\s*;\s*`).Split(*component+";;;;", -1)
	p := analyze(t, code{Path: parts[0], Func: parts[1], Init: parts[2], Includes: strings.Fields(parts[3]), Defines: strings.Fields(parts[4])})
	for _, crash := range p.Crashes {
		t.Fatalf("%s: %s", crash.Span, crash.What)
	}
	m := p.Machine
	reached := derivetest.Agree(t, p.Result, *steps)
	t.Logf("%d steps agree, in %d of %d states; %d variables, %d lines", *steps, reached, len(m.Parts[0].States), len(m.Variables), strings.Count(lang.Write(m, lang.Style{}), "\n"))
}
