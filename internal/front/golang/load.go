// Package golang lowers a Go step function from its SSA form to the form of
// package ir, and builds the harness that runs it for real.
package golang

import (
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/build"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// Options says which Go code to read.
type Options struct {
	Path string // a file or a folder
	Func string
	Init string // a name, or a call in which _ is the state or a port
}

// A Program is a step function with the packages that it can call, after their initialisation.
type Program struct {
	*code
	layouts *layouts
	driver  *driver
	ssa     *ssa.Program
	step    *ssa.Function
	uses    *uses

	face      ir.Interface
	entry     *ir.Function
	arguments []argument
	results   []argument
	state     ir.Pointer // the receiver, or the parameter that holds the state

	functions map[*ssa.Function]*ir.Function
	helpers   map[helperKey]*ir.Tag
	tags      map[tagKey]*ir.Tag
	globals   map[*ssa.Global]*ir.Object
	ports     map[string]ir.Pointer // those that stand for something without source, by place
	sentinels sentinels
	loud      map[printedType]*ssa.Function // the results of loudMethod
	initialisation
}

// code is a package and all that it imports, parsed and checked.
type code struct {
	folder     string
	patterns   []string // what the go command is told to build
	source     *source
	main       *packages.Package
	checker    *types.Checker // of main, to which the driver is added
	driverFile *ast.File
	all        []*packages.Package // imported ones first
	read       []*packages.Package // those of all that are neither standard nor loggers
	isRead     map[*types.Package]bool
}

// Load reads the package in a folder, or the one that a file belongs to, and runs its initialisation.
func Load(ctx context.Context, options Options) (*Program, error) {
	c, err := loadCode(ctx, options.Path)
	if err != nil {
		return nil, err
	}
	g := &Program{
		code: c, layouts: newLayouts(c.main.TypesSizes, c.source),
		functions: map[*ssa.Function]*ir.Function{}, helpers: map[helperKey]*ir.Tag{}, tags: map[tagKey]*ir.Tag{},
		globals: map[*ssa.Global]*ir.Object{}, ports: map[string]ir.Pointer{}, loud: map[printedType]*ssa.Function{},
		sentinels:      sentinels{map[string]string{}, map[ir.Cell]ir.Text{}},
		initialisation: initialisation{ctx: ctx, changing: map[string]bool{}, initialised: map[*ssa.Package]bool{}},
	}
	step, err := c.declared(options.Func)
	if err != nil {
		return nil, err
	}
	if signature := step.Signature(); signature.TypeParams() != nil || signature.RecvTypeParams() != nil || signature.Variadic() {
		return nil, diag.Errorf(c.source.span(step.Pos()), "`%s` is generic or variadic, so its inputs are not fixed", options.Func).
			Hintf("Write a function that calls it, and name that one.")
	}
	for _, pkg := range c.read {
		c.source.add(pkg, c.isOwn(pkg))
	}
	if g.driver, err = newDriver(c, step, options.Init); err != nil {
		return nil, err
	}
	g.ssa = c.buildSSA(c.read...)
	g.step = g.ssa.FuncValue(step)
	g.uses = g.findUses()
	g.face.Span = c.source.span(step.Pos())
	err = g.initialise()
	if ctx.Err() != nil {
		return nil, diag.Inconclusive(ctx.Err())
	}
	if err != nil {
		return nil, err
	}
	return g, g.findPorts()
}

func loadCode(ctx context.Context, path string) (*code, error) {
	if _, err := exec.LookPath("go"); err != nil {
		return nil, diag.Errorf(diag.Span{}, "reading Go code needs the `go` command, which is not on PATH").Hintf("Install Go from https://go.dev/dl.")
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if !strings.HasSuffix(path, ".go") {
		return loadPatterns(ctx, absolute, path, wholeFolder(ctx, absolute))
	}
	folder, shown := filepath.Dir(absolute), filepath.Dir(path)
	c, err := loadPatterns(ctx, folder, shown, wholeFolder(ctx, folder))
	if err == nil && slices.Contains(c.main.GoFiles, absolute) {
		return c, nil
	}
	// A folder may hold several programs of one file each, as `go run FILE` allows.
	alone, errAlone := loadPatterns(ctx, folder, shown, []string{"./" + filepath.Base(path)})
	if errAlone != nil && err != nil && strings.Contains(err.Error(), filepath.Base(path)) {
		return nil, err
	}
	return alone, errAlone
}

// wholeFolder names the package in a folder, which outside a module takes a list of its files.
func wholeFolder(ctx context.Context, folder string) []string {
	for above := folder; ; above = filepath.Dir(above) {
		if _, err := os.Stat(filepath.Join(above, "go.mod")); err == nil {
			return []string{"."}
		}
		if above == filepath.Dir(above) {
			break
		}
	}
	constraints := build.Default
	list := exec.CommandContext(ctx, "go", "list", "-f", `{{join context.BuildTags " "}}`, "unsafe")
	list.Dir = folder
	if tags, err := list.Output(); err == nil { // a broken go command fails again when the files are loaded
		constraints.BuildTags = strings.Fields(string(tags))
	}
	var files []string
	entries, _ := os.ReadDir(folder) // the go command says what is wrong with the folder
	for _, entry := range entries {
		name := entry.Name()
		// The go command ignores build constraints in the files that are listed.
		if matches, _ := constraints.MatchFile(folder, name); matches && strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go") {
			files = append(files, "./"+name)
		}
	}
	return files
}

func loadPatterns(ctx context.Context, folder, shown string, patterns []string) (*code, error) {
	const mode = packages.LoadImports | packages.NeedDeps | packages.NeedModule | packages.NeedEmbedFiles | packages.NeedTypesSizes
	roots, err := packages.Load(&packages.Config{Context: ctx, Dir: folder, Mode: mode}, patterns...)
	if err != nil || len(roots) != 1 {
		return nil, fmt.Errorf("the go command finds no package in %s: %v", shown, err)
	}
	c := &code{folder: folder, patterns: patterns, source: newSource(folder, shown), main: roots[0], isRead: map[*types.Package]bool{}}
	if c.main.Imports == nil {
		c.main.Imports = map[string]*packages.Package{} // the driver may add some
	}
	c.all = slices.Collect(packages.Postorder(roots))
	read := map[*packages.Package]bool{c.main: true}
	for _, pkg := range slices.Backward(c.all) {
		for _, imported := range pkg.Imports {
			read[imported] = read[imported] || read[pkg] && imported.Module != nil && !slices.Contains(loggers, imported.PkgPath)
		}
	}
	var problems diag.List
	for _, pkg := range c.all {
		if ctx.Err() != nil {
			return nil, diag.Inconclusive(ctx.Err())
		}
		problems = append(problems, c.check(pkg, read[pkg])...)
		if read[pkg] {
			c.read, c.isRead[pkg.Types] = append(c.read, pkg), true
		}
	}
	if len(problems) > 0 {
		return nil, fmt.Errorf("the Go code does not compile:\n%w", problems)
	}
	return c, nil
}

// An importer finds the packages that one imports.
type importer map[string]*packages.Package

func (imports importer) Import(path string) (*types.Package, error) {
	if pkg := imports[path]; pkg != nil {
		return pkg.Types, nil
	}
	return nil, fmt.Errorf("the go command finds no package %s", path)
}

// check parses and checks a package. It returns its errors of syntax, or else of types, or else what the go command says.
func (c *code) check(pkg *packages.Package, read bool) (problems diag.List) {
	if pkg.PkgPath == "unsafe" {
		pkg.Types = types.Unsafe
		return nil
	}
	pkg.Fset = c.source.positions
	mode := parser.SkipObjectResolution
	if read {
		mode |= parser.AllErrors | parser.ParseComments
	}
	paths := pkg.CompiledGoFiles
	if len(paths) == 0 { // the go command has given up on the package
		paths = pkg.GoFiles
	}
	for _, path := range paths {
		file, err := parser.ParseFile(pkg.Fset, path, nil, mode)
		if list, ok := errors.AsType[scanner.ErrorList](err); ok {
			for _, problem := range list {
				problems = append(problems, diag.Errorf(c.source.spanOfText(problem.Pos.String()), "%s", problem.Msg))
			}
		} else if err != nil {
			problems = append(problems, diag.Errorf(diag.Span{}, "%v", err))
			continue
		}
		pkg.Syntax = append(pkg.Syntax, file)
	}
	if !read {
		pkg.Syntax = standIn(pkg)
	}
	// A package that has lost its bodies has unused imports.
	wanted := read && problems == nil
	var mistakes []token.Pos
	config := &types.Config{Importer: importer(pkg.Imports), Sizes: pkg.TypesSizes, Error: func(err error) {
		problem, _ := errors.AsType[types.Error](err)
		if wanted {
			problems = append(problems, diag.Errorf(c.source.spanOfText(pkg.Fset.Position(problem.Pos).String()), "%s", problem.Msg))
		}
		mistakes = append(mistakes, problem.Pos)
	}}
	if pkg.Module != nil && pkg.Module.GoVersion != "" {
		config.GoVersion = "go" + pkg.Module.GoVersion
	}
	pkg.Types = types.NewPackage(pkg.PkgPath, pkg.Name)
	pkg.TypesInfo = &types.Info{
		Types: map[ast.Expr]types.TypeAndValue{}, Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{},
		Implicits: map[ast.Node]types.Object{}, Instances: map[*ast.Ident]types.Instance{}, Scopes: map[ast.Node]*types.Scope{},
		Selections: map[*ast.SelectorExpr]*types.Selection{}, FileVersions: map[*ast.File]string{},
	}
	checker := types.NewChecker(config, pkg.Fset, pkg.Types, pkg.TypesInfo)
	_ = checker.Files(pkg.Syntax) // config.Error has seen them all
	dropBodies(pkg.Syntax, mistakes)
	if pkg == c.main {
		c.checker = checker
	}
	if problems == nil {
		for _, problem := range pkg.Errors {
			problems = append(problems, diag.Errorf(c.source.spanOfText(problem.Pos), "%s", problem.Msg))
		}
	}
	return problems
}

// buildSSA returns the SSA form, with the code of these packages. That of the others is built when it is needed.
func (c *code) buildSSA(built ...*packages.Package) *ssa.Program {
	program := ssa.NewProgram(c.source.positions, ssa.InstantiateGenerics)
	for _, pkg := range c.all {
		files := pkg.Syntax
		if pkg == c.main && c.driverFile != nil {
			files = append(slices.Clip(files), c.driverFile)
		}
		program.CreatePackage(pkg.Types, files, pkg.TypesInfo, true)
	}
	for _, pkg := range built {
		program.Package(pkg.Types).Build()
	}
	return program
}

// own returns the user's packages, imported ones first. The harness can reach their variables.
func (c *code) own() []*packages.Package {
	return slices.DeleteFunc(slices.Clone(c.read), func(pkg *packages.Package) bool { return !c.isOwn(pkg) })
}

func (c *code) isOwn(pkg *packages.Package) bool {
	return pkg == c.main || pkg.Module != nil && (pkg.Module.Main || pkg.Module.Replace != nil && pkg.Module.Replace.Version == "")
}

// declarations returns the functions and methods of the main package that can be called.
func (c *code) declarations() []*types.Func {
	var functions []*types.Func
	for _, file := range c.main.Syntax {
		for _, declaration := range file.Decls {
			if syntax, ok := declaration.(*ast.FuncDecl); ok && !slices.Contains([]string{"init", "main", "_"}, syntax.Name.Name) {
				functions = append(functions, c.main.TypesInfo.Defs[syntax.Name].(*types.Func))
			}
		}
	}
	return functions
}

// declared finds "step" or "Burner.Step". A method may go without its type if no other has its name.
func (c *code) declared(name string) (*types.Func, error) {
	name = strings.NewReplacer("(", "", ")", "", "*", "").Replace(name)
	var names []string
	var methods []*types.Func
	for _, function := range c.declarations() {
		if fullName(function) == name || c.main.Name+"."+fullName(function) == name {
			return function, nil
		}
		names = append(names, fullName(function))
		if function.Name() == name {
			methods = append(methods, function)
		}
	}
	if len(methods) != 1 {
		return nil, ir.NoFunction(name, c.source.shown, names)
	}
	return methods[0], nil
}

func fullName(function *types.Func) string {
	if receiver := function.Signature().Recv(); receiver != nil {
		return bareName(receiver.Type()) + "." + function.Name()
	}
	return function.Name()
}
