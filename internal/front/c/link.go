package c

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// A unit is a file with what it includes.
type unit struct {
	path    string
	ast     *cc.AST
	config  *cc.Config
	symbols []*symbol
	byName  map[string]*symbol
	refusal *diag.Error // why it cannot be part of the program
}

// A symbol is a function or a variable that lasts as long as the program.
type symbol struct {
	unit        *unit
	declarator  *cc.Declarator
	function    *cc.FunctionDefinition
	initializer *cc.Initializer
	defined     bool
	object      *ir.Object   // of a variable that the program uses
	code        *ir.Function // of a function, once it is needed

	weak        bool
	noReturn    bool
	constructor *cc.AttributeValue
	refusal     *diag.Error // why it cannot be used
}

func (s *symbol) String() string { return s.declarator.Name() }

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

// mentions returns the files whose text has name as a word.
func (c *Program) mentions(files []string, name string) []string {
	word := regexp.MustCompile(`\b` + regexp.QuoteMeta(name) + `\b`)
	return slices.DeleteFunc(slices.Clone(files), func(path string) bool {
		file := c.source.file(path)
		return file == nil || !word.MatchString(file.Text)
	})
}

func (c *Program) findStep(candidates []string) error {
	if mentioning := c.mentions(candidates, c.options.Func); len(mentioning) > 0 {
		candidates = mentioning
	}
	var names []string
	var failure error
	for _, path := range candidates {
		u, err := c.parseChecked(path)
		if err != nil {
			failure = cmp.Or(failure, err)
			continue
		}
		names = append(names, u.functions()...)
		if s := u.byName[c.options.Func]; s != nil && s.function != nil && (c.step == nil || !s.weak) {
			if c.step != nil && !c.step.weak {
				return diag.Errorf(diag.Span{}, "both %s and %s define `%s`", c.source.file(c.step.unit.path).Name, c.source.file(path).Name, s).
					Hintf("Name one of the files instead of the folder.")
			}
			c.step = s
		}
	}
	if c.step == nil {
		return cmp.Or(failure, ir.NoFunction(c.options.Func, c.options.Path, names))
	}
	c.adopt(c.step.unit)
	return nil
}

// parseChecked asks the compiler first, whose messages the user knows.
func (c *Program) parseChecked(path string) (*unit, error) {
	file := c.source.file(path)
	if file == nil {
		return nil, fmt.Errorf("cannot read %s", path)
	}
	name := file.Name
	if strings.HasPrefix(name, "-") || strings.HasPrefix(name, "@") {
		name = path
	}
	// Code for another machine may assert the sizes of its types, so the compiler's word counts only if the parser fails too.
	output, err := c.compile(c.ctx, slices.Concat(c.flagsFor(path), []string{"-fsyntax-only", name})...)
	if err == nil {
		return c.parse(path)
	}
	if c.target != nil && !strings.Contains(string(output), "#error") {
		if u, _ := c.parse(path); u != nil {
			return u, nil
		}
	}
	return nil, diag.Errorf(diag.Span{}, "the C code does not compile:\n%s", firstErrors(string(output))).
		Hintf("It must compile on this machine. Give include paths with -I, macros with -D, and another machine's sizes with --target.")
}

func (c *Program) parse(path string) (u *unit, err error) {
	if u = c.parsed[path]; u != nil {
		return u, nil
	}
	u, err = c.translate(path)
	if err == nil && c.narrowEnums(u) {
		u, err = c.translate(path)
	}
	if err != nil {
		return nil, fmt.Errorf("the compiler accepts %s, but the analysis cannot read it:\n%w", c.source.file(path).Name, err)
	}
	for list := u.ast.TranslationUnit; list != nil; list = list.TranslationUnit {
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
	c.readExtensions(u)
	c.parsed[path] = u
	return u, nil
}

// translate runs the parser.
func (c *Program) translate(path string) (u *unit, err error) {
	defer func() {
		if r := recover(); r != nil { // the parser panics on some extensions of the language
			err = fmt.Errorf("%v", r)
		}
	}()
	u = &unit{path: path, byName: map[string]*symbol{}}
	c.parsing = u
	config, err := c.configFor(path)
	if err != nil {
		return nil, err
	}
	u.config = config
	config.PragmaHandler = func(tokens []cc.Token) error {
		u.refusal = cmp.Or(u.refusal, c.checkPragma(tokens))
		return nil
	}
	u.ast, err = cc.Translate(config, []cc.Source{
		{Name: "<predefined>", Value: config.Predefined}, {Name: "<builtin>", Value: cc.Builtin + moreBuiltins + bareAssertions},
		{Name: "<forced>", Value: c.forcedIncludes(path) + "\n"}, {Name: path}, {Name: "--init", Value: c.appendix[path] + "\n"},
	})
	return u, err
}

// bareAssertions lets a static assertion lack its message, as compilers do.
const bareAssertions = "#define _Static_assert(condition, ...) _Static_assert(condition, \"\")\n"

// moreBuiltins declares what the parser would take to return an int.
const moreBuiltins = `
double __builtin_fmin(double, double), __builtin_fmax(double, double), __builtin_round(double), __builtin_trunc(double);
float __builtin_fminf(float, float), __builtin_fmaxf(float, float), __builtin_roundf(float), __builtin_truncf(float);
`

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
		if known := c.linked[s.String()]; s.defined && !s.declarator.IsStatic() && (known == nil || !known.defined || known.weak && !s.weak) {
			c.linked[s.String()] = s
		}
	}
	c.source.text += c.source.file(u.path).Text
}

// link looks for the definition of a name, also in the files that are not yet part of the program. A weak one is the last choice.
func (c *Program) link(name string) *symbol {
	best := c.linked[name]
	if best != nil && (!best.weak || !best.defined) {
		return best
	}
	unreadable, cause := "", error(nil)
	for _, path := range c.mentions(c.spare, name) {
		u, err := c.parse(path)
		if err != nil {
			unreadable, cause = c.source.file(path).Name, err
		}
		// A file that cannot be read defines nothing, and one with a step function of its own is another program.
		if u == nil || slices.Contains(c.units, u) || name != c.options.Func && u.byName[c.options.Func] != nil && u.byName[c.options.Func].defined {
			continue
		}
		if s := u.byName[name]; s != nil && s.defined && !s.declarator.IsStatic() && (best == nil || best.weak && !s.weak) {
			best = s
		}
	}
	if best != nil && best.weak && unreadable != "" {
		best.refusal = diag.Errorf(c.source.name(best.declarator), "`%s` is weak, and a file that may override it cannot be read: %s", name, unreadable).
			Hintf("Give the -I and -D that it needs, or move it to another folder.")
	}
	if best == nil && unreadable != "" {
		c.unread[name] = unreadFile{unreadable, cause}
	}
	if best != nil && !slices.Contains(c.units, best.unit) {
		c.adopt(best.unit)
	}
	return best
}

// definition returns the symbol that a linker would choose for s, or s itself if nothing defines it.
func (c *Program) definition(s *symbol) *symbol {
	name := s.String()
	switch {
	case s.refusal != nil, s.defined && (!s.weak || s.declarator.IsStatic()):
		return s
	case c.isSystem(s): // only a file that is linked anyway replaces a function of the library
		return cmp.Or(c.linked[name], s)
	}
	c.linked[name] = cmp.Or(c.link(name), s)
	return c.linked[name]
}

// resolve returns the function or lasting variable that a declarator in u stands for, or nil for a local.
func (c *Program) resolve(u *unit, d *cc.Declarator) *symbol {
	s, seen := c.symbols[d]
	if seen {
		return s
	}
	// The parser gives no scope to a parameter that is a pointer to a function.
	if scope := d.LexicalScope(); scope != nil && !d.IsParam() && (scope.Parent == nil || d.IsExtern() || isFunction(d.Type())) {
		s = c.definition(u.declare(d))
		if declared, defined := d.Type(), s.declarator.Type(); s.unit != u && !isFunction(defined) && !declared.IsIncomplete() &&
			!slices.EqualFunc(c.layouts.of(declared).slots, c.layouts.of(defined).slots, sameSlot) {
			s.refusal = diag.Errorf(c.source.name(d), "`%s` is declared here with another type than it is defined with", s).Hintf("Declare it in a header that both files include.")
		}
	}
	c.symbols[d] = s
	return s
}

// isSystem reports whether a symbol is declared by the compiler or the C library.
func (c *Program) isSystem(s *symbol) bool { return c.isSystemFile(s.declarator.Position().Filename) }

func (c *Program) isSystemFile(name string) bool {
	return strings.HasPrefix(name, "<") || slices.ContainsFunc(c.systemFolders, func(folder string) bool { return strings.HasPrefix(name, folder) })
}

// constantsOf returns the user's macros and enumerators that are whole numbers.
func (c *Program) constantsOf(u *unit) []ir.Member {
	var constants []ir.Member
	for _, name := range slices.Sorted(maps.Keys(u.ast.Macros)) {
		macro := u.ast.Macros[name]
		if n, ok := constantValue(macro.Value()).(ir.Int); ok && !c.isSystemFile(macro.Position().Filename) {
			constants = append(constants, ir.Member{Name: name, Value: n})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(u.ast.Scope.Nodes)) {
		if e, ok := u.ast.Scope.Nodes[name][0].(*cc.Enumerator); ok && !c.isSystemFile(e.Position().Filename) {
			constants = append(constants, ir.Member{Name: name, Value: constantValue(e.Value())})
		}
	}
	return constants
}

func (s *symbol) isVolatile() bool {
	t := s.declarator.Type()
	for array, ok := t.(*cc.ArrayType); ok; array, ok = t.(*cc.ArrayType) {
		t = array.Elem()
	}
	return s.declarator.IsVolatile() || t.Attributes().IsVolatile()
}

// isNamed reports whether a variable has a name outside any function.
func (s *symbol) isNamed() bool { return s.unit.byName[s.String()] == s }

// An unreadFile is one that the parser has failed on.
type unreadFile struct {
	name  string
	cause error
}

// complaint returns the first line of what the parser said.
func (f unreadFile) complaint() string {
	first, _, _ := strings.Cut(strings.TrimSpace(cmp.Or(errors.Unwrap(f.cause), f.cause).Error()), "\n")
	return first
}

// firstErrors cuts a compiler's output short, since most errors follow from the first.
func firstErrors(output string) string {
	const mostLines = 20
	lines := strings.Split(strings.TrimSpace(output), "\n")
	if len(lines) > mostLines {
		lines = append(lines[:mostLines], fmt.Sprintf("(and %d more lines)", len(lines)-mostLines))
	}
	return strings.Join(lines, "\n")
}
