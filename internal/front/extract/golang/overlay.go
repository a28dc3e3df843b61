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
	"strings"
)

// An overlay is the user's module as the go command is made to see it. No file of theirs is touched.
type overlay struct {
	root, module string            // the module's folder and path
	cached       bool              // it is in the module cache
	files        map[string]string // the new text by path, or nothing to hide the file
}

var moduleLine = regexp.MustCompile(`(?m)^\s*module[\s("]+([^\s"]+)`)

// newOverlay starts with the module that folder belongs to. If there is none, it makes one up.
func newOverlay(ctx context.Context, folder string) (*overlay, error) {
	command := exec.CommandContext(ctx, "go", "env", "-json", "GOMOD", "GOMODCACHE", "GOVERSION")
	command.Dir = folder
	output, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("`go env` fails: %w", err)
	}
	var env struct{ GOMOD, GOMODCACHE, GOVERSION string }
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
	o.cached = strings.HasPrefix(o.root, env.GOMODCACHE+string(filepath.Separator))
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

// build runs `go build` in the folder from, with the overlay written to the folder scratch.
func (o *overlay) build(ctx context.Context, from, scratch string, args ...string) error {
	seenAs := func(path string) string { return path }
	if o.cached { // the go command allows no overlay there, unless it gets there by another name
		link := filepath.Join(scratch, "module")
		if err := os.Symlink(o.root, link); err != nil {
			return err
		}
		seenAs = func(path string) string { return strings.Replace(path, o.root, link, 1) }
	}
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
	command := exec.CommandContext(ctx, "go", append([]string{"build", "-overlay", list}, args...)...)
	command.Dir = seenAs(from)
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
