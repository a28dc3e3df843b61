package lang

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A builder makes a machine of a file's syntax.
type builder struct {
	*scope
	syntax  *fileSyntax
	machine *spec.Machine

	defaults  []*node // by output; nil where there is none
	expansion int     // terms that `assign` lines copy
}

func (b *builder) build() {
	b.declareAll()
	b.properties()
	b.admitted()
	b.parts()
	b.everyStep()
	if len(b.list) == 0 {
		b.requireVariables()
	}
}

func (b *builder) requireVariables() {
	top := b.syntax.file.Span(0, 0)
	if len(b.machine.Inputs) == 0 {
		b.add(diag.Errorf(top, "the file declares no input").Hintf("Add a line such as `input temp: int in [-40, 125]`."))
	}
	if len(b.machine.Outputs) == 0 {
		b.add(diag.Errorf(top, "the file declares no output").Hintf("Add a line such as `output heater: bool`."))
	}
}

// declareAll enters every name first, since a range may use a constant from further down.
func (b *builder) declareAll() {
	m, file := b.machine, filepath.Base(b.syntax.file.Name)
	m.Name = strings.TrimSuffix(file, filepath.Ext(file))
	if b.syntax.name != nil {
		m.Name = b.syntax.name.text
	}
	var details []func()
	for _, d := range b.syntax.declarations {
		for _, name := range d.names {
			if !b.attempt(func() { details = append(details, b.declareVariable(d, name)) }) {
				b.broken[name.text] = true
			}
		}
	}
	for j, output := range m.Outputs {
		output.Index = len(m.Inputs) + j
	}
	for k, v := range m.Variables {
		v.Index, v.Declared.Index = len(m.Inputs)+k, len(m.Inputs)+k
	}
	for _, line := range b.syntax.definitions {
		e := &entry{role: "let", body: line.value}
		if line.constant {
			e.role = "const"
		}
		b.attempt(func() { b.declare(line.name, e) })
	}

	for _, detail := range details {
		b.attempt(detail)
	}
	for _, line := range b.syntax.definitions {
		b.attempt(func() {
			if value := b.resolve(line.name, nil); value.Op == expr.OpNamed && value.Text == line.name.text {
				m.Definitions = append(m.Definitions, value)
			}
		})
	}
	for j, output := range m.Outputs {
		if b.defaults[j] != nil && !b.isAny(b.defaults[j], output.Var) {
			b.attempt(func() { output.Default = b.valueFor(output.Var, b.defaults[j]) })
		}
	}
	if b.syntax.bound != nil {
		b.attempt(b.bound)
	}
}

// declareVariable enters a name, and returns the work that needs the other names.
func (b *builder) declareVariable(d *declaration, name token) (details func()) {
	v := typed(d)
	v.Name, v.Span = name.text, name.span
	output, variable := &spec.Output{Var: v}, spec.NewVariable(v, nil)
	e := &entry{role: d.role, variable: v}
	if d.role == "var" {
		e.variable, e.declared = variable.Var, v
	}
	b.declare(name, e)
	switch d.role {
	case "input":
		v.Index, b.machine.Inputs = len(b.machine.Inputs), append(b.machine.Inputs, v)
	case "var":
		b.machine.Variables = append(b.machine.Variables, variable)
	default:
		b.machine.Outputs, b.defaults = append(b.machine.Outputs, output), append(b.defaults, d.initial)
	}
	return func() {
		e.failed = true // until the details are known to be right
		if d.interval != nil {
			b.narrow(v, d.interval)
		}
		if d.within != nil {
			output.Within = new(b.tolerance(d, v))
		}
		if d.role == "input" && d.initial != nil {
			fail(diag.Errorf(d.initial.span, "an input has no default").Hintf("For a fixed value, use `const`."))
		}
		if d.role == "var" {
			variable.Start = b.startValue(d, variable)
		}
		e.failed = false
	}
}

var typeNames = []string{"bool", "int", "real", "symbol", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"}

func typed(d *declaration) *expr.Var {
	name := d.typeName.text
	switch {
	case d.members != nil:
		v, seen := &expr.Var{Sort: expr.Enum}, map[string]diag.Span{}
		for _, member := range d.members {
			if earlier, repeated := seen[member.text]; repeated {
				fail(twice(member.span, earlier, "`"+member.text+"` is listed"))
			}
			seen[member.text], v.Members = member.span, append(v.Members, member.text)
		}
		return v
	case name == "bool":
		return &expr.Var{Sort: expr.Bool}
	case name == "int":
		return &expr.Var{Sort: expr.Int}
	case name == "real":
		return &expr.Var{Sort: expr.Real}
	case name == "symbol" && d.role == "output":
		return &expr.Var{Sort: expr.Enum}
	case name == "symbol":
		fail(diag.Errorf(d.typeName.span, "only an output can be a `symbol`").Hintf("List the values, as in {start, stop}."))
	case name == "float" || name == "double" || name == "float32" || name == "float64":
		fail(diag.Errorf(d.typeName.span, "unknown type `%s`", name).Hintf("Use `real`."))
	case !slices.Contains(typeNames, name):
		fail(diag.Errorf(d.typeName.span, "unknown type `%s`", name).
			Hintf("%s", cmp.Or(diag.DidYouMean(name, typeNames), "The types are bool, int, real, int8 to int64, uint8 to uint64, and lists such as {on, off}.")))
	}
	bits, _ := strconv.Atoi(strings.TrimLeft(name, "uint"))
	v := &expr.Var{Sort: expr.Int}
	v.Min, v.Max = expr.IntegerRange(bits, name[0] != 'u')
	return v
}

func (b *builder) narrow(v *expr.Var, interval *node) {
	if !v.Sort.IsNumber() {
		fail(diag.Errorf(interval.span, "only a number has a range"))
	}
	var bounds [2]*expr.Bound
	for side, end := range interval.args {
		if b.isInfinite(end, []string{"-", "+"}[side]) {
			continue
		}
		bounds[side] = &expr.Bound{Value: b.constant(end, "the end of a range"), Open: interval.between[side].is("(", ")")}
	}
	asked := expr.Var{Sort: v.Sort}
	asked.Narrow(bounds[0], bounds[1])
	for side, bound := range []*expr.Bound{asked.Min, asked.Max} {
		if bound != nil && !v.Admits(expr.NumberValue(bound.Value)) {
			fail(diag.Errorf(interval.args[side].span, "this lies outside %s", v.Type()).Hintf("Use a wider type, or `int`."))
		}
	}
	if v.Narrow(asked.Min, asked.Max); v.IsEmpty() {
		fail(diag.Errorf(interval.span, "this range is empty").Hintf("The lower end comes first, and a round bracket leaves its end out."))
	}
}

func (b *builder) tolerance(d *declaration, v *expr.Var) exact.Rat {
	if d.role != "output" || !v.Sort.IsNumber() {
		fail(diag.Errorf(d.within.span, "only an output that is a number has a tolerance"))
	}
	within := b.constant(d.within, "a tolerance")
	if within.Sign() < 0 {
		fail(diag.Errorf(d.within.span, "a tolerance cannot be negative"))
	}
	return within
}

func (b *builder) startValue(d *declaration, v *spec.Variable) *expr.Expr {
	if d.initial == nil {
		fail(diag.Errorf(v.Span, "the variable `%s` needs a value to start from", v.Name).Hintf("Add `= VALUE` to the line."))
	}
	start := b.valueFor(v.Var, d.initial)
	value, constant := start.Constant()
	if !constant || !v.Declared.Admits(value) {
		fail(diag.Errorf(d.initial.span, "`%s` must start from a constant in %s", v.Name, diag.Printable(v.Declared.Type())))
	}
	return start
}

func (b *builder) bound() {
	bound, whole := b.constant(b.syntax.bound, "the bound").Int64()
	if !whole || bound < 1 || bound > math.MaxInt32 {
		fail(diag.Errorf(b.syntax.bound.span, "the bound is a number of states, from 1 to %d", math.MaxInt32))
	}
	b.machine.Bound = int(bound)
}
