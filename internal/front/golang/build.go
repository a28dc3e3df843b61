package golang

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"go/types"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"

	"sfsm/internal/front/ir"
	"sfsm/internal/logic/expr"
)

// The harness is a package of its own, which an overlay adds to the user's module. Each of
// their packages gets a file that tells it of the variables there, and the step function's
// package becomes package main. Those files use no predeclared name, since a package may redefine any.

var (
	//go:embed harness/serve.go.txt
	serveSource string
	//go:embed harness/dump.go.txt
	dumpSource string
	//go:embed harness/ports.go.txt
	portsSource string
	//go:embed harness/clock.go.txt
	clockSource string
)

const harnessFolder = "sfsm_harness"

// A Hook rewrites one of the user's packages for the harness. It returns the new text of the
// files that it changes, by path, each as it was up to the end of its package clause.
// It also returns the source of one more file, from after its package clause, which defines
//
//	func SfsmTrace(request []byte) string
//
// The harness calls that after each step, and with nil after each reset. A step's reply
// starts with what all packages return, joined, under the key "sfsm.trace".
type Hook func(pkg *packages.Package) (changed map[string]string, added string, err error)

// Build compiles the harness in folder and returns the program.
func (g *Program) Build(ctx context.Context, folder string, inputs, outputs []*ir.Wire) (string, error) {
	return g.BuildWith(ctx, folder, inputs, outputs, nil)
}

// BuildWith is like Build, and applies the hook unless it is nil.
func (g *Program) BuildWith(ctx context.Context, folder string, inputs, outputs []*ir.Wire, hook Hook) (string, error) {
	return g.compile(ctx, folder, g.config(inputs, outputs), hook)
}

func (g *Program) compile(ctx context.Context, folder string, config harnessConfig, hook Hook) (string, error) {
	o, err := newOverlay(ctx, g.folder)
	if err != nil {
		return "", err
	}
	home := unusedPath(o.root, harnessFolder, "")
	for name, text := range map[string]string{"serve.go": serveSource, "dump.go": dumpSource, "ports.go": portsSource} {
		o.files[filepath.Join(home, name)] = text
	}
	if g.readsClock {
		o.files[filepath.Join(home, "clock.go")] = clockSource
		if err := o.replaceClock(); err != nil {
			return "", err
		}
	}
	targets := slices.Clone(g.patterns)
	for _, pkg := range g.own() {
		added, err := g.join(o, pkg, o.module+"/"+filepath.Base(home), config, hook)
		if err != nil {
			return "", err
		}
		if pkg == g.main && g.patterns[0] != "." {
			targets = append(targets, added...)
		}
	}
	program := filepath.Join(folder, "harness.exe")
	if err := o.build(ctx, g.folder, folder, append([]string{"-buildvcs=false", "-ldflags=-s -w", "-o", program}, targets...)...); err != nil {
		return "", fmt.Errorf("the harness for %s does not compile: %w", g.source.shown, err)
	}
	return program, nil
}

// unusedPath returns a path in folder at which the user has nothing.
func unusedPath(folder, name, extension string) string {
	name = ir.FreeName(name, func(name string) bool {
		_, err := os.Lstat(filepath.Join(folder, name+extension))
		return err == nil
	})
	return filepath.Join(folder, name+extension)
}

// join ties a package to the harness, and returns the files that it adds, relative to the package.
func (g *Program) join(o *overlay, pkg *packages.Package, harness string, config harnessConfig, hook Hook) ([]string, error) {
	name, folder := pkg.Name, filepath.Dir(pkg.GoFiles[0])
	if pkg == g.main {
		name = "main"
	}
	// The harness needs the name main, and the code of a hook needs those that are predeclared.
	names := map[string]string{}
	for _, declared := range pkg.Types.Scope().Names() {
		if declared == "main" && pkg == g.main || hook != nil && types.Universe.Lookup(declared) != nil {
			names[declared] = "sfsm_renamed_" + declared
		}
	}
	sources := map[string]string{"sfsm_join": g.joinSource(pkg, harness, config, names, hook != nil)}
	if pkg == g.main {
		sources["sfsm_driver"] = rewrite(g.driver.text(harness), "", names, nil)
	}
	if hook != nil {
		changed, added, err := hook(pkg)
		if err != nil {
			return nil, err
		}
		maps.Copy(o.files, changed)
		sources["sfsm_hook"] = added
	}
	var added []string
	for file, source := range sources {
		path := unusedPath(folder, file, ".go")
		o.files[path], added = "package "+name+"\n"+source, append(added, "./"+filepath.Base(path))
	}
	slices.Sort(added)
	return added, g.rewriteFiles(o, pkg, name, names)
}

// rewriteFiles gives a package its name in the harness, and renames what it declares.
func (g *Program) rewriteFiles(o *overlay, pkg *packages.Package, name string, names map[string]string) error {
	// A source file that is embedded must be so as it was written.
	embedded := map[string]string{}
	for _, path := range pkg.EmbedFiles {
		if slices.Contains(pkg.GoFiles, path) {
			content, err := os.ReadFile(path)
			if err != nil {
				return err
			}
			o.files[path+".sfsm"], embedded[filepath.Base(path)] = string(content), filepath.Base(path)+".sfsm"
		}
	}
	for _, file := range pkg.Syntax {
		read := g.source.positions.File(file.Pos())
		if info, err := os.Stat(read.Name()); err != nil || info.Size() != int64(read.Size()) {
			return fmt.Errorf("%s has changed since it was read", read.Name())
		}
	}
	for _, path := range pkg.GoFiles {
		text, err := o.text(path)
		if err != nil {
			return err
		}
		if changed := rewrite(text, name, names, embedded); changed != text {
			o.files[path] = changed
		}
	}
	// The go command minds the package clauses of tests, even when it does not build them.
	entries, err := os.ReadDir(filepath.Dir(pkg.GoFiles[0]))
	for _, entry := range entries {
		if name != pkg.Name && strings.HasSuffix(entry.Name(), "_test.go") {
			o.files[filepath.Join(filepath.Dir(pkg.GoFiles[0]), entry.Name())] = ""
		}
	}
	return err
}

// joinSource returns the file that ties a package to the harness, from after its package clause.
func (g *Program) joinSource(pkg *packages.Package, harness string, config harnessConfig, names map[string]string, hooked bool) string {
	alias := ir.FreeName("sfsm", func(name string) bool { return pkg.Types.Scope().Lookup(name) != nil })
	var b strings.Builder
	fmt.Fprintf(&b, "func init() {\n\t_ = %s.Global\n", alias)
	for _, global := range g.variables(pkg) {
		fmt.Fprintf(&b, "\t%s.Global(%q, &%s)\n", alias, global, rewrite(global.Name(), "", names, nil))
	}
	if hooked {
		fmt.Fprintf(&b, "\t%s.Trace(SfsmTrace)\n", alias)
	}
	b.WriteString("}\n")
	if pkg == g.main {
		functions := reference(g.step)
		for _, name := range append([]string{startName}, config.Makers...) {
			functions += ", " + name
		}
		text, _ := json.Marshal(config) // strings and numbers cannot fail
		fmt.Fprintf(&b, "\nfunc main() { %s.Serve(%q, %s) }\n", alias, text, rewrite(functions, "", names, nil))
	}
	return fmt.Sprintf("\nimport %s %q\n\n%s", alias, harness, &b)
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
	Zero        string // what an output shows until its port is called
	Flag        bool
	Members     []memberConfig
}

type memberConfig struct{ Name, Value string }

// A harnessConfig tells the harness how to call the step function.
type harnessConfig struct {
	Inputs, Outputs          []wireConfig
	Kept                     []bool
	StateArgument, NextState int
	Makers                   []string // the functions of the driver that connect ports, in the order in which Serve gets them
	Made                     []int    // by maker: the argument that it gives, or -1 if it sets a variable
	Packages                 map[string]bool
	Dump                     bool
}

func (g *Program) config(inputs, outputs []*ir.Wire) harnessConfig {
	configure := func(wires []*ir.Wire) []wireConfig {
		configs := make([]wireConfig, len(wires))
		for i, w := range wires {
			configs[i] = wireConfig{Name: w.Var.Name, Place: w.Place, Zero: describe(w.Type.Zero(), w.Type), Flag: w.Var.Sort == expr.Bool}
			for _, member := range w.Members {
				configs[i].Members = append(configs[i].Members, memberConfig{member.Name, describe(member.Value, w.Type)})
			}
		}
		return configs
	}
	config := harnessConfig{
		Inputs: configure(inputs), Outputs: configure(outputs), Packages: map[string]bool{},
		StateArgument: g.driver.stateIndex, NextState: slices.IndexFunc(g.results, func(r argument) bool { return r.kept }),
	}
	config.Kept = make([]bool, len(g.step.Params))
	for i, a := range g.arguments {
		config.Kept[i] = a.kept
	}
	for _, s := range g.driver.stubs {
		if s.connected {
			config.Makers, config.Made = append(config.Makers, s.maker), append(config.Made, s.argument)
		}
	}
	for _, path := range followed {
		config.Packages[path] = true
	}
	config.Packages["fmt"] = true // for its errors
	for _, pkg := range g.read {
		config.Packages[g.runtimePath(pkg.Types)] = true
	}
	return config
}

// describe spells a scalar as the harness does.
func describe(v ir.Value, t ir.Type) string {
	switch v := v.(type) {
	case ir.Int:
		return t.Exact(v.N).String()
	case ir.Float:
		return strconv.FormatFloat(v.F, 'g', -1, t.Bits)
	}
	return textOf(v)
}
