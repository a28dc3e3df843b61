// Package golang runs a Go step function on the paths of package symex, by
// interpreting its SSA form, and builds the harness that runs it for real.
package golang

import (
	"context"
	"fmt"
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/ssa/ssautil"

	"sfsm/internal/diag"
	"sfsm/internal/front/extract/symex"
)

// Options says which Go code to read.
type Options struct {
	Path       string // a file or a folder
	Func, Init string
}

// A Program is a step function with the packages that it can call.
type Program struct {
	folder   string
	patterns []string // what the go command is told to build
	main     *packages.Package
	local    []*packages.Package // whose source is read, imported ones first
	ssa      *ssa.Program
	source   *source
	layouts  *layouts

	step, init *ssa.Function
	globals    map[*ssa.Global]symex.Pointer
	arguments  []argument
	results    []argument
	stateIndex int           // of the parameter, or -1
	state      symex.Pointer // the receiver, or the parameter that holds the state
	stateType  types.Type
	sentinels  map[string]string // the names of the variables that hold errors, by message

	path      *symex.Path
	position  token.Pos
	stack     []*frame
	raised    *panicking // the details of the crash that is under way
	constants map[*ssa.Const]symex.Value
	shapes    map[*ssa.Function]*shape
	loud      map[printedType]*ssa.Function // the results of loudMethod
	shared    map[variable]bool             // see isUnshared
	initialisation
}

// Load reads the package in a folder, or the one that a file belongs to.
func Load(ctx context.Context, options Options) (*Program, error) {
	path := options.Path
	if _, err := exec.LookPath("go"); err != nil {
		return nil, diag.Errorf(diag.Span{}, "reading Go code needs the `go` command, which is not on PATH").Hintf("Install Go from https://go.dev/dl.")
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	g := &Program{
		folder: absolute, globals: map[*ssa.Global]symex.Pointer{}, sentinels: map[string]string{}, constants: map[*ssa.Const]symex.Value{},
		shapes: map[*ssa.Function]*shape{}, loud: map[printedType]*ssa.Function{},
		initialisation: initialisation{ctx: ctx, initialisers: map[*ssa.Function]bool{}, changing: map[string]bool{}},
	}
	shown, isFile := path, strings.HasSuffix(path, ".go")
	if isFile {
		g.folder, shown = filepath.Dir(absolute), filepath.Dir(path)
	}
	g.source = newSource(g.folder, shown)
	err = g.load(ctx, g.wholeFolder(ctx))
	// A folder may hold several programs of one file each, as `go run FILE` allows.
	if isFile && (err != nil || !slices.Contains(g.main.GoFiles, absolute)) {
		if alone := g.load(ctx, []string{"./" + filepath.Base(path)}); alone == nil || err == nil || !strings.Contains(err.Error(), filepath.Base(path)) {
			err = alone
		}
	}
	if err != nil {
		return nil, err
	}
	g.layouts = newLayouts(g.main.TypesSizes, g.source)
	if g.step, err = g.function(options.Func); err == nil && options.Init != "" {
		g.init, err = g.function(options.Init)
	}
	return g, err
}

// wholeFolder names the package in the folder, which outside a module takes a list of its files.
func (g *Program) wholeFolder(ctx context.Context) []string {
	for folder := g.folder; ; folder = filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil {
			return []string{"."}
		}
		if folder == filepath.Dir(folder) {
			break
		}
	}
	constraints := build.Default
	list := exec.CommandContext(ctx, "go", "list", "-f", `{{join context.BuildTags " "}}`, "unsafe")
	list.Dir = g.folder
	if tags, err := list.Output(); err == nil { // a broken go command fails again in load
		constraints.BuildTags = strings.Fields(string(tags))
	}
	var files []string
	entries, _ := os.ReadDir(g.folder) // the go command says what is wrong with the folder
	for _, entry := range entries {
		name := entry.Name()
		// The go command ignores build constraints in the files that are listed.
		if matches, _ := constraints.MatchFile(g.folder, name); matches && strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go") {
			files = append(files, "./"+name)
		}
	}
	return files
}

// interpreted lists the standard packages that are plain enough to be run from their source.
var interpreted = []string{"slices", "cmp"}

// own returns the user's packages, imported ones first. The variables of all others are unknown.
func (g *Program) own() []*packages.Package {
	return slices.DeleteFunc(slices.Clone(g.local), func(pkg *packages.Package) bool { return !g.isOwn(pkg) })
}

func (g *Program) isOwn(pkg *packages.Package) bool {
	return pkg == g.main || pkg.Module != nil && (pkg.Module.Main || pkg.Module.Replace != nil && pkg.Module.Replace.Version == "")
}

// readPackages returns the paths of root and of the packages whose source is read with it: all but the standard ones and the loggers.
func readPackages(root *packages.Package) []string {
	paths := []string{root.PkgPath}
	for queue := []*packages.Package{root}; len(queue) > 0; queue = queue[1:] {
		for _, imported := range queue[0].Imports {
			path := imported.PkgPath
			switch {
			case slices.Contains(paths, path), slices.Contains(loggers, path):
			case imported.Module != nil:
				paths, queue = append(paths, path), append(queue, imported)
			case slices.Contains(interpreted, path):
				paths = append(paths, path)
			}
		}
	}
	return paths
}

func (g *Program) load(ctx context.Context, patterns []string) error {
	config := &packages.Config{
		Context: ctx, Dir: g.folder, Fset: g.source.positions,
		Mode: packages.NeedName | packages.NeedFiles | packages.NeedImports | packages.NeedDeps | packages.NeedModule,
	}
	roots, err := packages.Load(config, patterns...)
	if err != nil || len(roots) != 1 {
		return fmt.Errorf("the go command finds no package in %s: %v", g.source.shown, err)
	}
	wanted, paths := slices.Clone(patterns), readPackages(roots[0])
	config.Mode = packages.LoadSyntax | packages.NeedModule | packages.NeedEmbedFiles
	config.ParseFile = parserFor(roots, paths)
	if patterns[0] == "." {
		wanted = append(wanted, paths[1:]...)
	} else if len(paths) > 1 { // files cannot be listed with packages, so all that they import is read
		config.Mode |= packages.NeedDeps
	}
	if roots, err = packages.Load(config, wanted...); err != nil {
		return fmt.Errorf("the go command cannot read %s: %w", g.source.shown, err)
	}
	g.patterns, g.local = patterns, nil
	var problems diag.List
	for pkg := range packages.Postorder(roots) {
		if !slices.Contains(paths, pkg.PkgPath) { // without its bodies it has unused imports
			pkg.Errors = slices.DeleteFunc(pkg.Errors, func(problem packages.Error) bool { return problem.Kind == packages.TypeError })
		}
		problems, pkg.IllTyped = append(problems, g.problems(pkg)...), false
		if slices.Contains(paths, pkg.PkgPath) {
			g.local = append(g.local, pkg)
		}
		if pkg.PkgPath == paths[0] {
			g.main = pkg
		}
	}
	if len(problems) > 0 {
		return fmt.Errorf("the Go code does not compile:\n%w", problems)
	}
	for _, pkg := range g.local {
		if !slices.Contains(interpreted, pkg.PkgPath) {
			g.source.add(pkg, g.isOwn(pkg))
		}
	}
	g.ssa, _ = ssautil.Packages(g.local, ssa.InstantiateGenerics)
	g.ssa.Build()
	return nil
}

// parserFor returns a parser that leaves out the bodies of functions, except in the packages at these paths.
// Every package that imports one that is read is checked from its source too, and for `slices` that is most of the standard library.
func parserFor(roots []*packages.Package, paths []string) func(*token.FileSet, string, []byte) (*ast.File, error) {
	unread := map[string]bool{}
	for pkg := range packages.Postorder(roots) {
		for _, path := range pkg.GoFiles {
			unread[path] = !slices.Contains(paths, pkg.PkgPath)
		}
	}
	return func(positions *token.FileSet, path string, text []byte) (*ast.File, error) {
		if !unread[path] {
			return parser.ParseFile(positions, path, text, parser.AllErrors|parser.ParseComments|parser.SkipObjectResolution)
		}
		file, err := parser.ParseFile(positions, path, text, parser.SkipObjectResolution)
		for _, declaration := range file.Decls {
			if function, ok := declaration.(*ast.FuncDecl); ok {
				function.Body = nil
			}
		}
		return file, err
	}
}

// problems returns a package's errors of syntax, or else of types, or else what the go command says.
func (g *Program) problems(pkg *packages.Package) diag.List {
	for _, kind := range []packages.ErrorKind{packages.ParseError, packages.TypeError, packages.ListError, packages.UnknownError} {
		var list diag.List
		for _, problem := range pkg.Errors {
			if problem.Kind == kind {
				list = append(list, diag.Errorf(g.source.spanOfText(problem.Pos), "%s", problem.Msg))
			}
		}
		if list != nil {
			return list
		}
	}
	return nil
}

// function finds "step" or "Burner.Step". A method may go without its type if no other has its name.
func (g *Program) function(name string) (*ssa.Function, error) {
	name = strings.NewReplacer("(", "", ")", "", "*", "").Replace(name)
	var names []string
	var methods []*types.Func
	declared := map[string]*types.Func{}
	for _, file := range g.main.Syntax {
		for _, declaration := range file.Decls {
			if syntax, ok := declaration.(*ast.FuncDecl); ok && syntax.Name.Name != "init" && syntax.Name.Name != "main" {
				function := g.main.TypesInfo.Defs[syntax.Name].(*types.Func)
				names, declared[fullName(function)] = append(names, fullName(function)), function
				if function.Name() == name {
					methods = append(methods, function)
				}
			}
		}
	}
	function := declared[name]
	if function == nil {
		function = declared[strings.TrimPrefix(name, g.main.Name+".")]
	}
	if function == nil && len(methods) == 1 {
		function = methods[0]
	}
	if function == nil {
		return nil, symex.NoFunction(name, g.source.shown, names)
	}
	if signature := function.Signature(); signature.TypeParams() != nil || signature.RecvTypeParams() != nil || signature.Variadic() {
		return nil, diag.Errorf(g.source.span(function.Pos()), "`%s` is generic or variadic, so its inputs are not fixed", name).
			Hintf("Write a function that calls it, and name that one.")
	}
	return g.ssa.FuncValue(function), nil
}

func fullName(function *types.Func) string {
	if receiver := function.Signature().Recv(); receiver != nil {
		return types.Unalias(pointee(receiver.Type())).(*types.Named).Obj().Name() + "." + function.Name()
	}
	return function.Name()
}

// pointee returns what t points to, or t if it is not a pointer.
func pointee(t types.Type) types.Type {
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		return pointer.Elem()
	}
	return t
}

func isPointer(t types.Type) bool { return pointee(t) != t }
