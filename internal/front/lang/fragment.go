package lang

// A diagram holds pieces of the language: declarations in comments, and conditions and settings in labels.

import (
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// Declarations give meaning to conditions and settings that stand outside a .sfsm file.
type Declarations struct {
	// Machine has one part, whose states are for the caller to add.
	Machine *spec.Machine
	builder *builder
}

// Declare reads a file that has no states.
func Declare(file *diag.File) (*Declarations, error) {
	var found mistakes
	syntax := parseFile(lexer{file: file}, &found)
	if syntax == nil || len(found.list) > diag.MaxErrors {
		return nil, found.err()
	}
	if syntax.states > 0 {
		return nil, diag.Errorf(file.Span(0, 0), "declarations cannot have states")
	}
	b := &builder{scope: newScope(&found, syntax.broken), syntax: syntax, machine: &spec.Machine{Parts: []*spec.Part{{}}}}
	b.declareAll()
	b.properties()
	b.admitted()
	b.everyStep()
	return &Declarations{b.machine, b}, found.err()
}

// Condition reads text, which stands at a place in some other file.
func (d *Declarations) Condition(text string, at diag.Span) (condition *expr.Expr, err error) {
	b := d.builder
	err = d.read(text, at, func(p *parser) {
		n := p.expression()
		p.end()
		condition = b.inEveryPart(b.condition(n))
	})
	return condition, err
}

// Setting reads `NAME = VALUE`, for an output or a variable.
func (d *Declarations) Setting(text string, at diag.Span) (setting spec.Setting, isOutput bool, err error) {
	b := d.builder
	err = d.read(text, at, func(p *parser) {
		set := p.binding()
		p.end()
		outputs, updates := b.settings([]binding{set})
		setting, isOutput = append(outputs, updates...)[0], len(outputs) > 0
		if setting.Choice != nil {
			fail(diag.Errorf(at, "a diagram cannot leave an output open").Hintf("Write the model as a .sfsm file."))
		}
		setting.Value = b.inEveryPart(setting.Value)
	})
	return setting, isOutput, err
}

func (d *Declarations) read(text string, at diag.Span, work func(*parser)) error {
	d.builder.list = nil
	d.builder.attempt(func() { work(fragmentParser(text, at)) })
	return d.builder.err()
}

// fragmentParser places each token of text within at, or on the whole of at if that spells text in another way.
func fragmentParser(text string, at diag.Span) *parser {
	l := lexer{file: &diag.File{Text: text}}
	tokens := l.statement()
	if tokens == nil || strings.Contains(text, "\n") || strings.TrimSpace(text[tokens[len(tokens)-1].span.End:]) != "" {
		fail(diag.Errorf(at, "`%s` is not an expression", diag.Printable(text)))
	}
	offset := strings.Index(at.Text(), text)
	for i, t := range tokens {
		tokens[i].span = at
		if offset >= 0 {
			tokens[i].span = at.File.Span(at.Start+offset+t.span.Start, at.Start+offset+t.span.End)
		}
	}
	return &parser{tokens: tokens}
}

// A Use is a name in a condition, and the type that its place there suggests.
type Use struct {
	Name string
	Sort expr.Sort // Bool, Int, or Real if the condition has a fraction
}

// Uses returns the names in a condition for which nothing is declared.
// It reports false unless text is a condition over flags and numbers alone.
func Uses(text string, at diag.Span) (uses []Use, ok bool) {
	number := expr.Int
	if strings.ContainsAny(text, "./") {
		number = expr.Real
	}
	isName := func(n *node) bool { return n.head.kind == nameToken }
	isTruth := func(n *node) bool { return n.head.is("true", "false") }
	var visit func(n *node, want expr.Sort)
	visit = func(n *node, want expr.Sort) {
		gives, takes := number, number
		switch {
		case isName(n) && n.args == nil:
			uses = append(uses, Use{n.head.text, want})
			return
		case isTruth(n), n.head.is("not", "and", "or"), n.head.is("==", "!=") && slices.ContainsFunc(n.args, isTruth):
			gives, takes = expr.Bool, expr.Bool
		case n.head.is("==", "!=") && isName(n.args[0]) && isName(n.args[1]): // they could be of any type
			fail(nil)
		case n.head.is(comparisonSigns...):
			gives = expr.Bool
		case n.head.kind != numberToken && !n.head.is("+", "-", "*", "/", "rem"):
			fail(nil)
		case n.head.kind == numberToken:
			new(scope).translate(n, nil) // which refuses 5s
		}
		if gives != want {
			fail(nil)
		}
		for _, arg := range n.args {
			visit(arg, takes)
		}
	}
	ok = new(mistakes).attempt(func() {
		p := fragmentParser(text, at)
		n := p.expression()
		p.end()
		visit(n, expr.Bool)
	})
	return uses, ok
}

// WriteDeclarations returns the lines of m other than its name and states, and the printer for what uses them.
func WriteDeclarations(m *spec.Machine) ([]string, expr.Printer) {
	f := newFormatter(m, Style{})
	text := f.definitionLines("const") + f.variables() + f.definitionLines("let") + f.everyStep() + f.guards() + f.assigns() + f.properties()
	return strings.Split(strings.TrimSpace(text), "\n"), f.printer
}
