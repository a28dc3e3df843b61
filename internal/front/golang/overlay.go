package golang

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"go/scanner"
	"go/token"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// An overlay is the user's module as the go command is made to see it. No file of theirs is touched.
type overlay struct {
	root, module string // the module's folder and path
	goRoot       string
	cache        string            // the folder of the module cache, with a separator at its end
	files        map[string]string // the new text by path, or nothing to hide the file
}

var moduleLine = regexp.MustCompile(`(?m)^\s*module[\s("]+([^\s"]+)`)

// newOverlay starts with the module that folder belongs to. If there is none, it makes one up.
func newOverlay(ctx context.Context, folder string) (*overlay, error) {
	command := exec.CommandContext(ctx, "go", "env", "-json", "GOMOD", "GOMODCACHE", "GOROOT", "GOVERSION")
	command.Dir = folder
	output, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("`go env` fails: %w", err)
	}
	var env struct{ GOMOD, GOMODCACHE, GOROOT, GOVERSION string }
	if err := json.Unmarshal(output, &env); err != nil {
		return nil, fmt.Errorf("`go env` fails: %w", err)
	}
	o := &overlay{root: folder, module: "sfsm.invalid/code", files: map[string]string{}}
	text, _ := os.ReadFile(env.GOMOD) // outside a module it names no file, or an empty one
	if line := moduleLine.FindSubmatch(text); line != nil {
		o.root, o.module = filepath.Dir(env.GOMOD), string(line[1])
	} else {
		language := regexp.MustCompile(`1\.\d+`).FindString(env.GOVERSION)
		o.files[filepath.Join(folder, "go.mod")] = fmt.Sprintf("module %s\n\ngo %s\n", o.module, language)
	}
	o.goRoot, o.cache = env.GOROOT, env.GOMODCACHE+string(filepath.Separator)
	return o, nil
}

// text returns a file as it is in the overlay.
func (o *overlay) text(path string) (string, error) {
	if text, ok := o.files[path]; ok {
		return text, nil
	}
	content, err := os.ReadFile(path)
	return string(content), err
}

func (o *overlay) clockFile() string { return filepath.Join(o.goRoot, "src", "time", "time.go") }

// replaceClock makes time.Now return a variable that the harness sets, in every package.
func (o *overlay) replaceClock() error {
	const now = "\nfunc Now() Time {"
	text, err := o.text(o.clockFile())
	if err != nil || !strings.Contains(text, now) {
		return fmt.Errorf("the harness cannot set the clock, since it finds no time.Now in %s", o.clockFile())
	}
	o.files[o.clockFile()] = strings.Replace(text, now, "\nfunc sfsmRealNow() Time {", 1) + "\nvar SfsmNow int64\n" + now + " return Unix(0, SfsmNow) }\n"
	return nil
}

// build runs `go build` in the folder from, with the overlay written to the folder scratch.
func (o *overlay) build(ctx context.Context, from, scratch string, args ...string) error {
	// The go command allows no overlay in its module cache, unless it gets there by another name.
	var links []string
	program, environment := "go", os.Environ()
	if strings.HasPrefix(o.root, o.cache) {
		links = append(links, o.root, filepath.Join(scratch, "module"))
	}
	if strings.HasPrefix(o.goRoot, o.cache) && o.files[o.clockFile()] != "" { // a toolchain that was downloaded
		link := filepath.Join(scratch, "goroot")
		links, program = append(links, o.goRoot, link), filepath.Join(link, "bin", "go")
		environment, args = append(environment, "GOROOT="+link, "GOTOOLCHAIN=local"), append([]string{"-trimpath"}, args...)
	}
	for link := range slices.Chunk(links, 2) {
		if err := os.Symlink(link[0], link[1]); err != nil {
			return err
		}
	}
	seenAs := strings.NewReplacer(links...).Replace
	replace := map[string]string{}
	for path, text := range o.files {
		written := ""
		if text != "" {
			written = filepath.Join(scratch, fmt.Sprint(len(replace), ".go"))
			if err := os.WriteFile(written, []byte(text), 0o600); err != nil {
				return err
			}
		}
		replace[seenAs(path)] = written
	}
	content, _ := json.Marshal(map[string]map[string]string{"Replace": replace}) // strings cannot fail
	list := filepath.Join(scratch, "overlay.json")
	if err := os.WriteFile(list, content, 0o600); err != nil {
		return err
	}
	command := exec.CommandContext(ctx, program, append([]string{"build", "-overlay", list}, args...)...)
	command.Dir = seenAs(from)
	command.Env = append(environment, "PWD="+command.Dir) // or the go command would see through the link
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, bytes.TrimSpace(output))
	}
	return nil
}

// rewrite returns Go source with another package name, and with the names changed wherever they stand.
// In //go:embed lines it changes the names of files.
func rewrite(text, packageName string, names, embedded map[string]string) string {
	file := token.NewFileSet().AddFile("", -1, len(text))
	var s scanner.Scanner
	s.Init(file, []byte(text), nil, scanner.ScanComments)
	var b strings.Builder
	done, previous := 0, token.ILLEGAL
	for position, kind, word := s.Scan(); kind != token.EOF; position, kind, word = s.Scan() {
		start, changed := file.Offset(position), word
		switch {
		case kind == token.IDENT && previous == token.PACKAGE:
			changed = packageName
		case kind == token.IDENT && names[word] != "" && !strings.HasSuffix(text[:start], "C."):
			changed = names[word]
		case kind == token.COMMENT && strings.HasPrefix(word, "//go:embed "):
			for name, copied := range embedded {
				changed = strings.TrimSpace(strings.ReplaceAll(changed+" ", " "+name+" ", " "+copied+" "))
			}
		}
		if changed != word {
			b.WriteString(text[done:start] + changed)
			done = start + len(word)
		}
		if kind != token.COMMENT {
			previous = kind
		}
	}
	return b.String() + text[done:]
}
