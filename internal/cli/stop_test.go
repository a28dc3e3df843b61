package cli

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"sfsm/internal/diag"
	"sfsm/internal/testenv"
)

func act(a *app, work func(ctx context.Context) error) error {
	cmd := new(cobra.Command)
	cmd.SetContext(context.Background())
	return a.action(func(ctx context.Context, _ *cobra.Command, _ []string) error { return work(ctx) })(cmd, nil)
}

func TestWorkThatIgnoresTheBudgetIsLeftBehind(t *testing.T) {
	t.Parallel()
	err := act(&app{budget: budget{time: time.Millisecond}}, func(context.Context) error {
		<-t.Context().Done()
		return nil
	})
	if !diag.IsInconclusive(err) || !strings.Contains(err.Error(), "budget") {
		t.Errorf("got %v", err)
	}
}

func TestWorkThatIsSavingItsResultsIsWaitedFor(t *testing.T) {
	t.Parallel()
	notices, stderr := io.Pipe()
	a, saved := &app{budget: budget{time: time.Millisecond}, stderr: stderr}, errors.New("saved")
	err := act(a, func(ctx context.Context) error {
		<-ctx.Done()
		a.noteSaving(ctx)
		_, _ = notices.Read(make([]byte, 1000)) // until the time to notice is over
		return saved
	})
	if err != saved {
		t.Errorf("got %v", err)
	}
}

func TestRunEndsWithItsBudgetWhileItWaitsForInput(t *testing.T) {
	stdin, typing := io.Pipe()
	defer typing.Close()
	model := filepath.Join(testenv.Root(), "examples", "models", "example1.sfsm")
	if code := Main([]string{"run", model, "--budget", "50ms"}, stdin, io.Discard, io.Discard); code != exitInconclusive {
		t.Errorf("exit code %d", code)
	}
}

type panickingWriter struct{}

func (panickingWriter) Write([]byte) (int, error) { panic("a slip of ours") }

func TestAPanicIsExit3AndSaysThatItIsOurs(t *testing.T) {
	model, junit := filepath.Join(testenv.Root(), "examples", "models", "example1.sfsm"), filepath.Join(t.TempDir(), "r.xml")
	for _, args := range [][]string{{"--version"}, {"test", model, "--junit", junit, "--sut", "model:" + model}} {
		var stderr strings.Builder
		code := Main(args, nil, panickingWriter{}, &stderr)
		if code != exitInconclusive || !strings.Contains(stderr.String(), "a bug in sfsm") || !strings.Contains(stderr.String(), "panickingWriter") {
			t.Errorf("%s: exit code %d and\n%s", args[0], code, &stderr)
		}
	}
	if content, _ := os.ReadFile(junit); !strings.Contains(string(content), "a slip of ours") {
		t.Errorf("the report is\n%s", content)
	}
}
