package golang

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"go/types"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"

	"sfsm/internal/front/extract/symex"
	"sfsm/internal/logic/expr"
)

//go:embed harness/serve.go.txt
var serveSource string

// The go command initialises the files of a package in the order of their
// names. So the first silences the code, and the last serves it before main can start.
const (
	firstFile = "0_sfsm.go"
	hookFile  = "0_sfsm_hook.go"
	serveFile = "zzzz_sfsm_serve.go"
	lastFile  = "zzzz_sfsm_start.go"
)

// silenceSource sends what a package prints nowhere, even through a copy of os.Stdout.
const silenceSource = `package %s

import sfsmos "os"

var SfsmStdout = func() *sfsmos.File {
	real := *sfsmos.Stdout
	if nowhere, err := sfsmos.OpenFile(sfsmos.DevNull, sfsmos.O_WRONLY, 0); err == nil {
		*sfsmos.Stdout, sfsmNowhere = *nowhere, nowhere
	}
	if real.Name() != sfsmos.DevNull {
		return &real
	}
	return nil
}()

var sfsmNowhere *sfsmos.File

func SfsmGlobals() map[string]interface{} {
	return map[string]interface{}{%s}
}
`

// A Hook rewrites one of the user's packages for the harness. It returns the new text of the
// files that it changes, by path, each as it was up to the end of its package clause.
// It also returns the source of one more file, from after its package clause, which defines
//
//	func SfsmTrace(request []byte) string
//
// The harness calls that after each step, and with nil after each reset. A step's reply
// starts with what all packages return, joined, under the key "sfsm.trace".
type Hook func(pkg *packages.Package) (changed map[string]string, added string, err error)

// Build compiles the harness in folder and returns the program. The user's package
// becomes its package main through an overlay, so no file of theirs is touched.
func (g *Program) Build(ctx context.Context, folder string, inputs, outputs []*symex.Wire) (string, error) {
	return g.BuildWith(ctx, folder, inputs, outputs, nil)
}

// BuildWith is like Build, and applies the hook unless it is nil.
func (g *Program) BuildWith(ctx context.Context, folder string, inputs, outputs []*symex.Wire, hook Hook) (string, error) {
	files := map[string]string{
		filepath.Join(g.folder, serveFile): serveSource,
		filepath.Join(g.folder, lastFile):  g.startSource(inputs, outputs, hook != nil),
	}
	for _, pkg := range g.own() {
		files[filepath.Join(filepath.Dir(pkg.GoFiles[0]), firstFile)] = g.silence(pkg)
		if hook == nil {
			continue
		}
		changed, added, err := hook(pkg)
		if err != nil {
			return "", err
		}
		maps.Copy(files, changed)
		name := pkg.Name
		if pkg == g.main {
			name = "main"
		}
		files[filepath.Join(filepath.Dir(pkg.GoFiles[0]), hookFile)] = "package " + name + "\n" + added
	}
	for _, file := range g.main.Syntax {
		position := g.source.positions.PositionFor(file.Name.Pos(), false)
		content, err := os.ReadFile(position.Filename)
		if err != nil || len(content) != g.source.positions.File(file.Pos()).Size() {
			return "", fmt.Errorf("%s has changed since it was read", position.Filename)
		}
		if changed, ok := files[position.Filename]; ok {
			content = []byte(changed)
		}
		files[position.Filename] = string(content[:position.Offset]) + "main" + string(content[position.Offset+len(file.Name.Name):])
	}
	overlay, err := writeOverlay(folder, files)
	if err != nil {
		return "", err
	}
	program := filepath.Join(folder, "harness.exe")
	args := append([]string{"build", "-overlay", overlay, "-buildvcs=false", "-ldflags=-s -w", "-o", program}, g.patterns...)
	if g.patterns[0] != "." {
		args = append(args, "./"+firstFile, "./"+serveFile, "./"+lastFile)
		if hook != nil {
			args = append(args, "./"+hookFile)
		}
	}
	command := exec.CommandContext(ctx, "go", args...)
	command.Dir = g.folder
	if output, err := command.CombinedOutput(); err != nil {
		return "", fmt.Errorf("the harness for %s does not compile: %w\n%s", g.source.shown, err, output)
	}
	return program, nil
}

func writeOverlay(folder string, files map[string]string) (string, error) {
	var overlay struct{ Replace map[string]string }
	overlay.Replace = map[string]string{}
	for path, content := range files {
		overlay.Replace[path] = filepath.Join(folder, fmt.Sprint(len(overlay.Replace), ".go"))
		if err := os.WriteFile(overlay.Replace[path], []byte(content), 0o600); err != nil {
			return "", err
		}
	}
	content, err := json.Marshal(overlay)
	if err != nil {
		return "", err
	}
	path := filepath.Join(folder, "overlay.json")
	return path, os.WriteFile(path, content, 0o600)
}

func (g *Program) silence(pkg *packages.Package) string {
	name, prefix := pkg.Name, pkg.PkgPath+"."
	if pkg == g.main {
		name, prefix = "main", ""
	}
	var globals strings.Builder
	for _, global := range globalsOf(g.ssa.Package(pkg.Types)) {
		if global.Object() != nil && global.Name() != "_" {
			fmt.Fprintf(&globals, "%q: &%s, ", prefix+global.Name(), global.Name())
		}
	}
	return fmt.Sprintf(silenceSource, name, globals.String())
}

func (g *Program) startSource(inputs, outputs []*symex.Wire, hooked bool) string {
	var imports, own, gather strings.Builder
	for i, pkg := range g.own() {
		switch {
		case hooked && pkg == g.main:
			gather.WriteString("\tsfsmTraces = append(sfsmTraces, SfsmTrace)\n")
		case hooked:
			fmt.Fprintf(&gather, "\tsfsmTraces = append(sfsmTraces, sfsm%d.SfsmTrace)\n", i)
		}
		if pkg != g.main {
			fmt.Fprintf(&imports, "import sfsm%d %q\n", i, pkg.PkgPath)
			fmt.Fprintf(&own, ", %q: true", pkg.PkgPath)
			fmt.Fprintf(&gather, "\tfor name, address := range sfsm%d.SfsmGlobals() {\n\t\tsfsmGlobals[name] = address\n\t}\n", i)
			fmt.Fprintf(&gather, "\tif sfsmReplies == nil {\n\t\tsfsmReplies = sfsm%d.SfsmStdout\n\t}\n", i)
		}
	}
	init, main := "nil", "\nfunc main() {}\n"
	if g.init != nil {
		init = reference(g.init)
	}
	if g.main.Types.Scope().Lookup("main") != nil {
		main = ""
	}
	return fmt.Sprintf(`package main

%s
var sfsmPackages = map[string]bool{"main": true%s}

func init() {
	sfsmGlobals, sfsmReplies := SfsmGlobals(), SfsmStdout
%s	sfsmServe(%q, sfsmReplies, %s, %s, sfsmGlobals)
}
%s`, &imports, &own, &gather, g.config(inputs, outputs), reference(g.step), init, main)
}

// reference returns the expression for a function or a method as a function.
func reference(function *ssa.Function) string {
	name := fullName(function.Object().(*types.Func))
	if receiver := function.Signature.Recv(); receiver != nil && isPointer(receiver.Type()) {
		return "(*" + strings.Replace(name, ".", ").", 1)
	}
	return name
}

type wireConfig struct {
	Name, Place string
	Flag        bool
	Members     []memberConfig
}

type memberConfig struct{ Name, Value string }

func (g *Program) config(inputs, outputs []*symex.Wire) []byte {
	describe := func(wires []*symex.Wire) []wireConfig {
		configs := make([]wireConfig, len(wires))
		for i, w := range wires {
			configs[i] = wireConfig{Name: w.Var.Name, Place: w.Place, Flag: w.Var.Sort == expr.Bool}
			for _, member := range w.Members {
				configs[i].Members = append(configs[i].Members, memberConfig{member.Name, symex.Describe(member.Value, w.Type)})
			}
		}
		return configs
	}
	var kept []bool
	for _, a := range g.arguments {
		kept = append(kept, a.kept)
	}
	config, _ := json.Marshal(struct { // strings and numbers cannot fail
		Inputs, Outputs          []wireConfig
		Kept                     []bool
		StateArgument, NextState int
	}{describe(inputs), describe(outputs), kept, g.stateIndex, slices.IndexFunc(g.results, func(r argument) bool { return r.kept })})
	return config
}
