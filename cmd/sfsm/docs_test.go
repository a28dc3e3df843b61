package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"sfsm/internal/testenv"
)

// A page's `console` blocks are run in order, in one folder that has the
// examples. After each "$ " command comes what it prints, where "..." stands for
// any text. A block under <!-- file: NAME --> is first written to that file, and
// one under <!-- needs: PROGRAM --> needs that program.
var docBlock = regexp.MustCompile("(?ms)^(?:<!-- (file|needs): (\\S+) -->\n)?```(\\w*)\n(.*?)^```$")

func TestTheDocsCommandsDoWhatTheyShow(t *testing.T) {
	shell := testenv.Tool(t, "sh")
	pages, _ := filepath.Glob(filepath.Join(testenv.Root(), "docs", "*", "*.md"))
	for _, page := range append(pages, filepath.Join(testenv.Root(), "README.md")) {
		content, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		if !strings.Contains(string(content), "```console") {
			continue
		}
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			folder := checkout(t)
			for _, block := range docBlock.FindAllStringSubmatch(string(content), -1) {
				switch marker, name, language, text := block[1], block[2], block[3], block[4]; {
				case marker == "file":
					write(t, filepath.Join(folder, name), text)
				case language == "console":
					if marker == "needs" {
						testenv.Tool(t, name)
					}
					runTranscript(t, shell, folder, text)
				}
			}
		})
	}
}

// checkout returns a folder with as much of the project as the docs use.
func checkout(t *testing.T) string {
	folder := t.TempDir()
	if err := os.CopyFS(filepath.Join(folder, "examples"), os.DirFS(filepath.Join(testenv.Root(), "examples"))); err != nil {
		t.Fatal(err)
	}
	write(t, filepath.Join(folder, "go.mod"), "module sfsm\n\ngo 1.26\n")
	return folder
}

func write(t *testing.T, path, text string) {
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func runTranscript(t *testing.T, shell, folder, transcript string) {
	for _, entry := range strings.Split("\n"+transcript, "\n$ ")[1:] {
		line, want, _ := strings.Cut(strings.ReplaceAll(entry, "\\\n", " "), "\n")
		command := exec.CommandContext(t.Context(), shell, "-c", strings.Replace(line, "go run ./cmd/sfsm", "sfsm", 1))
		command.Dir = folder
		got, err := command.CombinedOutput()
		pattern := strings.ReplaceAll(regexp.QuoteMeta(strings.TrimSpace(want)), `\.\.\.`, ".*")
		if want = strings.TrimSpace(want); want == "" && err != nil || want != "" && !regexp.MustCompile(`(?s)^\s*`+pattern+`\s*$`).Match(got) {
			t.Errorf("$ %s\nprints (%v)\n%s\nand the page shows\n%s", line, err, got, want)
		}
	}
}

func TestLinksInTheDocsLeadSomewhere(t *testing.T) {
	pages, _ := filepath.Glob(filepath.Join(testenv.Root(), "docs", "*", "*.md"))
	link := regexp.MustCompile(`\]\(([^)#: ]+)(#[^)]*)?\)`)
	for _, page := range append(pages, filepath.Join(testenv.Root(), "README.md")) {
		content, _ := os.ReadFile(page)
		for _, match := range link.FindAllSubmatch(content, -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), string(match[1]))); err != nil {
				t.Errorf("%s links to %s, which is not there", filepath.Base(page), match[1])
			}
		}
	}
}
