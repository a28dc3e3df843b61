package lang

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A Style says what Write adds as comments.
type Style struct {
	Header    string // stands at the top
	Positions bool   // each `guard` and `assign` line says where it came from
}

// widestColumn keeps one long condition from pushing every arrow out of sight.
const widestColumn = 60

// Write returns m in the model language. It declares each definition that m uses.
func Write(m *spec.Machine, style Style) string {
	f := newFormatter(m, style)
	var header strings.Builder
	for line := range strings.Lines(style.Header) {
		header.WriteString(strings.TrimSpace("# "+diag.Printable(strings.TrimRight(line, "\n"))) + "\n")
	}
	if m.Name != "" {
		header.WriteString("machine " + expr.QuoteName(m.Name) + "\n")
	}
	sections := []string{header.String(), f.definitionLines("const"), f.variables(), f.definitionLines("let"), f.everyStep(), f.guards(), f.assigns()}
	for _, part := range m.Parts {
		sections = append(sections, f.part(part))
	}
	sections = append(sections, f.properties())
	return strings.Join(slices.DeleteFunc(sections, func(s string) bool { return s == "" }), "\n")
}

type formatter struct {
	machine     *spec.Machine
	style       Style
	printer     expr.Printer
	taken       map[string]bool
	defined     map[string]expr.Key
	definitions []*expr.Expr // each after those that it uses
}

func newFormatter(m *spec.Machine, style Style) *formatter {
	f := &formatter{machine: m, style: style, taken: map[string]bool{}, defined: map[string]expr.Key{}}
	f.printer = expr.Printer{Taken: func(name string) bool { return f.taken[name] }, Name: f.nameOf}
	f.collectDefinitions()
	return f
}

func (f *formatter) collectDefinitions() {
	m := f.machine
	for _, v := range append(m.OutputVars(), m.Vars()...) {
		f.taken[v.Name] = true
	}
	if len(m.Properties) > 0 {
		f.collect(m.Definitions...) // properties are copied as text, and may use any
	}
	for _, output := range m.Outputs {
		f.collect(output.Default)
	}
	f.collect(m.Conditions...)
	for _, assignment := range m.Assignments {
		f.collect(assignment...)
	}
	f.collect(m.Assumptions...)
	m.Map(func(e *expr.Expr) *expr.Expr {
		f.collect(e)
		return e
	})
}

func (f *formatter) collect(exprs ...*expr.Expr) {
	for _, e := range exprs {
		if e == nil || e.Op == expr.OpNamed && !e.IsWrittenOut() && f.nameOf(e) != "" {
			continue
		}
		f.collect(e.Args...)
		if e.Op == expr.OpNamed && !f.taken[e.Text] && expr.IsName(e.Text) {
			f.taken[e.Text], f.defined[e.Text], f.definitions = true, e.Key(), append(f.definitions, e)
		}
	}
}

// nameOf returns nothing for a definition whose name stands for something else.
func (f *formatter) nameOf(named *expr.Expr) string {
	if named.IsWrittenOut() {
		return named.Text
	}
	if key, ok := f.defined[named.Text]; ok && key == named.Key() {
		return named.Text
	}
	return ""
}

func (f *formatter) definitionLines(keyword string) string {
	var b strings.Builder
	for _, named := range f.definitions {
		if _, constant := named.Constant(); constant == (keyword == "const") {
			fmt.Fprintf(&b, "%s %s = %s\n", keyword, named.Text, f.printer.Print(named.Args[0]))
		}
	}
	return b.String()
}

func (f *formatter) variables() string {
	var b strings.Builder
	for _, v := range f.machine.Inputs {
		fmt.Fprintf(&b, "input %s: %s\n", v.Name, v.Type())
	}
	for _, output := range f.machine.Outputs {
		fmt.Fprintf(&b, "output %s: %s", output.Name, output.Type())
		if output.Within != nil {
			fmt.Fprintf(&b, " within %s", output.Within)
		}
		if output.Default != nil {
			fmt.Fprintf(&b, " = %s", f.printer.Assigned(output.Default))
		}
		b.WriteByte('\n')
	}
	for _, v := range f.machine.Variables {
		if !v.IsClock() {
			fmt.Fprintf(&b, "var %s: %s = %s\n", v.Name, v.Declared.Type(), f.printer.Assigned(v.Start))
		}
	}
	if f.machine.Bound > 0 {
		fmt.Fprintf(&b, "bound %d\n", f.machine.Bound)
	}
	return b.String()
}

func (f *formatter) guards() string {
	var rows [][]string
	for _, condition := range f.machine.Conditions {
		rows = append(rows, []string{"guard " + f.printer.Print(condition.Fold()), f.origin(condition)})
	}
	return align(rows)
}

func (f *formatter) assigns() string {
	var rows [][]string
	for _, assignment := range f.machine.Assignments {
		rows = append(rows, []string{strings.TrimSpace("assign " + f.machine.FormatAssignment(assignment, f.printer)), f.origin(assignment...)})
	}
	return align(rows)
}

func (f *formatter) origin(parts ...*expr.Expr) string {
	var places []string
	for _, e := range parts {
		if f.style.Positions && e != nil && e.Span.File != nil {
			if place := fmt.Sprintf("%s:%d", diag.Printable(filepath.Base(e.Span.File.Name)), e.Span.Line()); !slices.Contains(places, place) {
				places = append(places, place)
			}
		}
	}
	if places == nil {
		return ""
	}
	return " # " + strings.Join(places, ", ")
}

func (f *formatter) everyStep() string {
	var b strings.Builder
	for _, v := range f.machine.Variables {
		if v.Next != nil {
			fmt.Fprintf(&b, "next %s = %s\n", v.Name, f.printer.Assigned(v.Next))
		}
	}
	for _, assumption := range f.machine.Assumptions {
		fmt.Fprintf(&b, "assume %s\n", f.printer.Print(assumption))
	}
	return b.String()
}

func (f *formatter) part(part *spec.Part) string {
	var rows [][]string
	if part.Name != "" {
		rows = append(rows, []string{"part " + expr.QuoteName(part.Name)})
	}
	if part.Initial != 0 {
		rows = append(rows, []string{"initial " + expr.QuoteName(part.States[part.Initial].Name)})
	}
	if len(part.Common) > 0 {
		rows = append(append(rows, []string{"state *"}), f.lines(part, part.Common)...)
	}
	for _, state := range part.States {
		rows = append(append(rows, []string{"state " + expr.QuoteName(state.Name)}), f.lines(part, state.Lines)...)
	}
	return align(rows)
}

func (f *formatter) lines(part *spec.Part, lines []*spec.Line) (rows [][]string) {
	for _, line := range spec.Possible(lines) {
		condition := line.FormatCondition(f.printer, rows == nil)
		for _, answer := range line.Answers() {
			settings := f.machine.FormatSettings(answer, f.printer)
			if settings != "" {
				settings = "/ " + settings
			}
			rows, condition = append(rows, []string{"  " + condition, "-> " + targetName(part, answer), settings}), "or"
		}
	}
	return rows
}

func (f *formatter) properties() string {
	var b strings.Builder
	for _, property := range f.machine.Properties {
		fmt.Fprintf(&b, "property %s: %s\n", expr.QuoteName(property.Name), property.Formula.Span.Text())
	}
	return b.String()
}

// align pads the cells of rows into columns. The last cell of a row takes no part.
func align(rows [][]string) string {
	var widths [2]int
	for _, row := range rows {
		for i, cell := range row[:len(row)-1] {
			if width := utf8.RuneCountInString(cell); width <= widestColumn {
				widths[i] = max(widths[i], width)
			}
		}
	}
	var b strings.Builder
	for _, row := range rows {
		line := ""
		for i, cell := range row[:len(row)-1] {
			line += fmt.Sprintf("%-*s ", widths[i], cell)
		}
		b.WriteString(strings.TrimRight(line+row[len(row)-1], " ") + "\n")
	}
	return b.String()
}

func targetName(part *spec.Part, line *spec.Line) string {
	switch line.Target {
	case spec.Stay:
		return "*"
	case spec.Unspecified:
		return "unspecified"
	}
	return expr.QuoteName(part.States[line.Target].Name)
}
