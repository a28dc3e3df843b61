package diag

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func TestErrorUnderlinesTheSource(t *testing.T) {
	file := &File{Name: "m.sfsm", Text: "state A\n  é ≤ 3 -> B\n  else -> A\n"}
	start := strings.Index(file.Text, "≤")
	err := Errorf(file.Span(start, start+len("≤ 3")), "no good").Hintf("mend it")
	err.Related = []Span{file.Span(strings.Index(file.Text, "else"), len(file.Text))}
	want := "m.sfsm:2:5: no good\n  2 |   é ≤ 3 -> B\n    |     ^^^\n  3 |   else -> A\n  mend it"
	if err.Error() != want {
		t.Errorf("got\n%s\nwant\n%s", err, want)
	}
}

func TestLongLinesAreCutAndControlsHidden(t *testing.T) {
	file := &File{Name: "m", Text: strings.Repeat("a", 5000) + "\x1b[2J" + strings.Repeat("b", 5000)}
	text := Errorf(file.Span(5000, 9000), "bad").Error()
	if len(text) > 500 || strings.Contains(text, "\x1b") {
		t.Errorf("got %q", text)
	}
}

func TestDidYouMean(t *testing.T) {
	names := []string{"volts", "amps", "Idle", "x"}
	for typed, want := range map[string]string{"vlots": "did you mean `volts`?", "idle": "did you mean `Idle`?", "current": "", "y": ""} {
		if got := DidYouMean(typed, names); got != want {
			t.Errorf("%s: got %q, want %q", typed, got, want)
		}
	}
}

func TestInconclusiveSurvivesWrapping(t *testing.T) {
	cause := errors.New("gave up")
	err := fmt.Errorf("while testing: %w", Inconclusive(cause))
	if !IsInconclusive(err) || !errors.Is(err, cause) || IsInconclusive(cause) {
		t.Error("the mark or the cause was lost, or appeared from nowhere")
	}
}
