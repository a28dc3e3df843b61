// Package c runs a C step function on the paths of package symex, by
// interpreting its syntax tree, and builds the harness that runs it for real.
//
// The sizes of types are those of this machine, as they are in the harness.
package c

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/extract/symex"
)

// Options says which C code to read.
type Options struct {
	Path              string // a file or a folder
	Func, Init        string
	Includes, Defines []string
}

// A Program is a step function with the files that it needs.
type Program struct {
	options  Options
	compiler string
	flags    []string
	config   *cc.Config
	source   *source
	layouts  *layouts

	spare    []string           // files that are read only if they define something that is missing
	parsed   map[string]*unit   // nil where that failed
	units    []*unit            // the first has the step function
	external map[string]*symbol // by name
	symbols  map[*cc.Declarator]*symbol

	step, init *symbol
	arguments  []argument
	result     argument
	stateIndex int // of the parameter, or -1

	path        *symex.Path
	position    cc.Node
	types       map[cc.ExpressionNode]symex.Type
	tested      map[*cc.PostfixExpression]bool // calls whose result is only compared with zero
	unsetErrors map[*cc.Declarator]symex.Value
	constants   map[cc.ExpressionNode]symex.Value // nil for an expression that is not one
}

// A unit is a file with what it includes.
type unit struct {
	path    string
	ast     *cc.AST
	symbols []*symbol
	byName  map[string]*symbol
}

// A symbol is a function or a variable that lasts as long as the program.
type symbol struct {
	unit        *unit
	declarator  *cc.Declarator
	function    *cc.FunctionDefinition
	initializer *cc.Initializer
	defined     bool
	address     symex.Pointer
}

// String makes a symbol the tag of a pointer to a function.
func (s *symbol) String() string { return s.declarator.Name() }

// Load reads the file that defines the step function and, like a linker, the
// files beside it that define what that function needs.
func Load(ctx context.Context, options Options) (*Program, error) {
	c := &Program{
		options: options, parsed: map[string]*unit{}, external: map[string]*symbol{},
		symbols: map[*cc.Declarator]*symbol{}, constants: map[cc.ExpressionNode]symex.Value{}, unsetErrors: map[*cc.Declarator]symex.Value{},
		types: map[cc.ExpressionNode]symex.Type{}, tested: map[*cc.PostfixExpression]bool{},
	}
	path, err := filepath.Abs(options.Path)
	if err != nil {
		return nil, err
	}
	folder, shown, candidates := filepath.Dir(path), filepath.Dir(options.Path), []string{path}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		folder, shown, candidates = path, options.Path, filesIn(path)
	}
	c.source = newSource(folder, shown)
	c.layouts, c.spare = newLayouts(c.source), filesIn(folder)
	if err := c.configure(); err != nil {
		return nil, err
	}
	if err := c.findStep(ctx, candidates); err != nil {
		return nil, err
	}
	if options.Init != "" {
		if c.init = cmp.Or(c.units[0].byName[options.Init], c.external[options.Init]); c.init == nil || !c.init.defined {
			c.init = c.link(options.Init)
		}
		if c.init == nil || c.init.function == nil {
			return nil, symex.NoFunction(options.Init, options.Path, c.units[0].functions())
		}
	}
	return c, nil
}

func filesIn(folder string) []string {
	var files []string
	entries, _ := os.ReadDir(folder) // a folder that cannot be read offers nothing
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), ".c") {
			files = append(files, filepath.Join(folder, entry.Name()))
		}
	}
	return files
}

func (c *Program) configure() error {
	var includes []string
	for _, folder := range c.options.Includes {
		absolute, err := filepath.Abs(folder)
		if info, missing := os.Stat(folder); err != nil || missing != nil || !info.IsDir() {
			return fmt.Errorf("-I %s is not a folder", folder)
		}
		includes, c.flags, c.spare = append(includes, absolute), append(c.flags, "-I"+absolute), append(c.spare, filesIn(absolute)...)
	}
	// The compiler's list of its macros has these too. Without __NO_CTYPE, isdigit is a lookup in the library's table.
	defines := []string{"-D__NO_CTYPE"}
	for _, define := range c.options.Defines {
		if !regexp.MustCompile(`^[A-Za-z_]\w*([=(].*)?$`).MatchString(define) {
			return fmt.Errorf("-D %s is not NAME or NAME=VALUE", define)
		}
		defines, c.flags = append(defines, "-D"+define), append(c.flags, "-D"+define)
	}
	config, err := cc.NewConfig(runtime.GOOS, runtime.GOARCH, defines...)
	if err != nil {
		return diag.Errorf(diag.Span{}, "reading C code needs a C compiler, and none that works is on PATH").
			Hintf("Install gcc or clang as `cc`, or name one in the environment variable CC.")
	}
	config.IncludePaths = slices.Insert(config.IncludePaths, 1, includes...)
	config.SysIncludePaths = slices.Concat(includes, config.SysIncludePaths)
	config.UnsignedEnums, config.ABILayout, config.EvalAllMacros = true, true, true
	c.config, c.compiler = config, config.CC
	return nil
}

// mentions returns the files whose text has name as a word.
func (c *Program) mentions(files []string, name string) []string {
	word := regexp.MustCompile(`\b` + regexp.QuoteMeta(name) + `\b`)
	return slices.DeleteFunc(slices.Clone(files), func(path string) bool {
		file := c.source.file(path)
		return file == nil || !word.MatchString(file.Text)
	})
}

func (c *Program) findStep(ctx context.Context, candidates []string) error {
	if mentioning := c.mentions(candidates, c.options.Func); len(mentioning) > 0 {
		candidates = mentioning
	}
	var names []string
	var failure error
	for _, path := range candidates {
		u, err := c.parseChecked(ctx, path)
		if err != nil {
			failure = cmp.Or(failure, err)
			continue
		}
		names = append(names, u.functions()...)
		if s := u.byName[c.options.Func]; s != nil && s.function != nil {
			if c.step != nil {
				return diag.Errorf(diag.Span{}, "both %s and %s define `%s`", c.source.file(c.step.unit.path).Name, c.source.file(path).Name, s).
					Hintf("Name one of the files instead of the folder.")
			}
			c.step = s
		}
	}
	if c.step == nil {
		return cmp.Or(failure, symex.NoFunction(c.options.Func, c.options.Path, names))
	}
	c.adopt(c.step.unit)
	return nil
}

// parseChecked asks the compiler first, whose messages the user knows.
func (c *Program) parseChecked(ctx context.Context, path string) (*unit, error) {
	file := c.source.file(path)
	if file == nil {
		return nil, fmt.Errorf("cannot read %s", path)
	}
	name := file.Name
	if strings.HasPrefix(name, "-") || strings.HasPrefix(name, "@") {
		name = path
	}
	if output, err := exec.CommandContext(ctx, c.compiler, slices.Concat(c.flags, []string{"-fsyntax-only", "-w", name})...).CombinedOutput(); err != nil {
		return nil, diag.Errorf(diag.Span{}, "the C code does not compile:\n%s", strings.TrimSpace(string(output))).
			Hintf("It must compile on this machine. Give include paths with -I and macros with -D.")
	}
	return c.parse(path)
}

func (c *Program) parse(path string) (u *unit, err error) {
	if u = c.parsed[path]; u != nil {
		return u, nil
	}
	defer func() {
		if r := recover(); r != nil { // the parser panics on some extensions of the language
			err = fmt.Errorf("%v", r)
		}
		if err != nil {
			u, err = nil, fmt.Errorf("the compiler accepts %s, but the analysis cannot read it:\n%w", c.source.file(path).Name, err)
		}
	}()
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	// Positions are to be in this file, also where a generator says that they are in another.
	content = regexp.MustCompile(`(?m)^#[ \t]*line[ \t].*$`).ReplaceAllFunc(content, func(line []byte) []byte { return bytes.Repeat([]byte(" "), len(line)) })
	ast, err := cc.Translate(c.config, []cc.Source{{Name: "<predefined>", Value: c.config.Predefined}, {Name: "<builtin>", Value: cc.Builtin}, {Name: path, Value: content}})
	if err != nil {
		return nil, err
	}
	u = &unit{path: path, ast: ast, byName: map[string]*symbol{}}
	for list := ast.TranslationUnit; list != nil; list = list.TranslationUnit {
		if definition := list.ExternalDeclaration.FunctionDefinition; definition != nil {
			s := u.declare(definition.Declarator)
			s.declarator, s.function, s.defined = definition.Declarator, definition, true
		}
		for d := range declaratorsOf(list.ExternalDeclaration.Declaration) {
			s := u.declare(d.Declarator)
			if d.Initializer != nil || !s.defined && !d.Declarator.IsExtern() && !isFunction(d.Declarator.Type()) {
				s.declarator, s.initializer, s.defined = d.Declarator, d.Initializer, true
			}
		}
	}
	c.parsed[path] = u
	return u, nil
}

func (u *unit) declare(d *cc.Declarator) *symbol {
	if u.byName[d.Name()] == nil {
		u.byName[d.Name()] = &symbol{unit: u, declarator: d}
		u.symbols = append(u.symbols, u.byName[d.Name()])
	}
	return u.byName[d.Name()]
}

// functions lists what the file itself defines.
func (u *unit) functions() []string {
	var names []string
	for _, s := range u.symbols {
		if s.function != nil && s.declarator.Position().Filename == u.path && s.String() != "main" {
			names = append(names, s.String())
		}
	}
	return names
}

// adopt makes a unit part of the program.
func (c *Program) adopt(u *unit) {
	c.units = append(c.units, u)
	for _, s := range u.symbols {
		if known := c.external[s.String()]; s.defined && !s.declarator.IsStatic() && (known == nil || !known.defined) {
			c.external[s.String()] = s
		}
	}
	c.source.text += c.source.file(u.path).Text
}

// link looks for the definition of a name in the files that are not yet part of the program.
func (c *Program) link(name string) *symbol {
	if s := c.external[name]; s != nil {
		return s
	}
	for _, path := range c.mentions(c.spare, name) {
		u, _ := c.parse(path) // a file that cannot be read defines nothing
		if u == nil || slices.Contains(c.units, u) || u.byName[c.options.Func] != nil && u.byName[c.options.Func].defined {
			continue
		}
		if s := u.byName[name]; s != nil && s.defined && !s.declarator.IsStatic() {
			c.adopt(u)
			return s
		}
	}
	return nil
}

// resolve returns the function or lasting variable that a declarator in u stands for, or nil for a local.
func (c *Program) resolve(u *unit, d *cc.Declarator) *symbol {
	s, seen := c.symbols[d]
	if seen {
		return s
	}
	if d.LexicalScope().Parent == nil || d.IsExtern() || isFunction(d.Type()) && !d.IsParam() {
		if s = u.declare(d); !s.defined && !c.isSystem(s) {
			if s = cmp.Or(c.link(d.Name()), s); !s.defined {
				c.external[d.Name()] = s
			}
		}
	}
	c.symbols[d] = s
	return s
}

// isSystem reports whether a symbol is declared by the compiler or the C library.
func (c *Program) isSystem(s *symbol) bool { return c.isSystemFile(s.declarator.Position().Filename) }

func (c *Program) isSystemFile(name string) bool {
	return strings.HasPrefix(name, "<") || slices.ContainsFunc(c.config.HostSysIncludePaths, func(folder string) bool { return strings.HasPrefix(name, folder) })
}

// constantsOf returns the user's macros and enumerators that are whole numbers.
func (c *Program) constantsOf(u *unit) []symex.Member {
	var constants []symex.Member
	for _, name := range slices.Sorted(maps.Keys(u.ast.Macros)) {
		macro := u.ast.Macros[name]
		if n, ok := constantValue(macro.Value()).(symex.Int); ok && !c.isSystemFile(macro.Position().Filename) {
			constants = append(constants, symex.Member{Name: name, Value: n})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(u.ast.Scope.Nodes)) {
		if e, ok := u.ast.Scope.Nodes[name][0].(*cc.Enumerator); ok && !c.isSystemFile(e.Position().Filename) {
			constants = append(constants, symex.Member{Name: name, Value: constantValue(e.Value())})
		}
	}
	return constants
}
