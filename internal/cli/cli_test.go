package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"sfsm/internal/testenv"
)

func TestEachCommandHasAnExampleAndEachFlagIsInTheDocs(t *testing.T) {
	pages, _ := filepath.Glob(filepath.Join(testenv.Root(), "docs", "*", "*.md"))
	var docs strings.Builder
	for _, page := range pages {
		content, _ := os.ReadFile(page)
		docs.Write(content)
	}
	for _, command := range new(app).rootCommand().Commands() {
		if !strings.Contains(command.Example, "sfsm "+command.Name()+" ") {
			t.Errorf("the help of %s has no example", command.Name())
		}
		check := func(flag *pflag.Flag) {
			if !strings.Contains(docs.String(), "--"+flag.Name) && (flag.Shorthand == "" || !strings.Contains(docs.String(), "`-"+flag.Shorthand)) {
				t.Errorf("no page mentions %s --%s", command.Name(), flag.Name)
			}
		}
		command.Flags().VisitAll(check)
		command.InheritedFlags().VisitAll(check)
	}
}

func TestAReplayCommandSurvivesTheShell(t *testing.T) {
	words := []string{"plain", "", "two words", `it's "$HOME"`, "`date`; *", `["a\n"]`, "~", "#"}
	want := strings.Join(words, "|") + "|"
	got, err := exec.Command(testenv.Tool(t, "sh"), "-c", "printf '%s|' "+shellLine(words)).Output()
	if err != nil || string(got) != want {
		t.Errorf("got %q, %v", got, err)
	}
}
