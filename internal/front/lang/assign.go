package lang

import (
	"cmp"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// settings checks what follows the `/` of a line.
func (b *builder) settings(sets []binding) (outputs, updates []spec.Setting) {
	for i, set := range sets {
		earlier := slices.IndexFunc(sets[:i], func(other binding) bool { return other.name.text == set.name.text })
		if earlier >= 0 {
			fail(twice(set.name.span, sets[earlier].name.span, "`"+set.name.text+"` is set"))
		}
		e := b.settable(set.name)
		setting := spec.Setting{Number: b.machine.Number(e.variable)}
		switch isAny := b.isAny(set.value, e.variable); {
		case e.role == "var" && (set.isChoice || isAny):
			fail(diag.Errorf(set.value.span, "only an output can be left open").Hintf("No reply would show which value `%s` took.", set.name.text))
		case set.isChoice:
			setting = b.choice(setting.Number, set.value)
		case isAny:
			setting = b.anyValue(setting.Number, set.value.span)
		default:
			setting.Value = b.valueFor(e.variable, set.value)
		}
		if e.role == "output" {
			outputs = append(outputs, setting)
		} else {
			updates = append(updates, setting)
		}
	}
	return outputs, updates
}

// everyStep adds the `next` and `assume` lines, and finds the clock of whatever else holds in every state.
func (b *builder) everyStep() {
	m := b.machine
	for _, output := range m.Outputs {
		b.attempt(func() { output.Default = b.inEveryPart(output.Default) })
	}
	seen := map[string]diag.Span{}
	for _, line := range b.syntax.nexts {
		b.attempt(func() {
			e := b.settable(line.name)
			if e.role != "var" {
				fail(diag.Errorf(line.name.span, "`next` is for variables, and `%s` is an output", line.name.text).
					Hintf("Give an output its usual value where it is declared, as in `output y: int = x + 1`."))
			}
			if earlier, repeated := seen[line.name.text]; repeated {
				fail(twice(line.name.span, earlier, "`next "+line.name.text+"` is written"))
			}
			seen[line.name.text] = line.name.span
			next := b.inEveryPart(b.valueFor(e.variable, line.value))
			m.Variables[m.Number(e.variable)].Next = next
		})
	}
	for _, n := range b.syntax.assumptions {
		b.attempt(func() { m.Assumptions = append(m.Assumptions, b.inEveryPart(b.condition(n))) })
	}
	for i, condition := range m.Conditions {
		b.attempt(func() { m.Conditions[i] = b.inEveryPart(condition) })
	}
	for _, assignment := range m.Assignments {
		for j, value := range assignment {
			b.attempt(func() { assignment[j] = b.inEveryPart(value) })
		}
	}
	// A definition that uses `after` means something else in each part, and the lines have their own copies.
	m.Definitions = slices.DeleteFunc(m.Definitions, b.usesAfter)
}

func (b *builder) settable(name token) *entry {
	e := b.names[name.text]
	switch {
	case e == nil && b.broken[name.text], e != nil && e.failed:
		fail(nil)
	case e == nil:
		var known []string
		for _, v := range append(b.machine.OutputVars(), b.machine.Vars()[len(b.machine.Inputs):]...) {
			known = append(known, v.Name)
		}
		fail(diag.Errorf(name.span, "unknown output `%s`", name.text).Hintf("%s", cmp.Or(diag.DidYouMean(name.text, known), "Declare it with `output`.")))
	case e.role != "output" && e.role != "var":
		fail(diag.Errorf(name.span, "`%s` is declared with `%s`, so it cannot be set", name.text, e.role).Hintf("A transition sets outputs, and variables declared with `var`."))
	}
	return e
}

func unset(span diag.Span, output *spec.Output) *diag.Error {
	return diag.Errorf(span, "the output `%s` is not set here, and has no default", output.Name).
		Hintf("Add `%s = …` here, or end its declaration with `= VALUE`.", output.Name)
}

// admitted adds the `guard` and `assign` lines.
func (b *builder) admitted() {
	m := b.machine
	for _, n := range b.syntax.guards {
		b.attempt(func() { m.Conditions = append(m.Conditions, b.condition(n)) })
	}
	for _, line := range b.syntax.assigns {
		b.attempt(func() {
			outputs, updates := b.settings(line.sets)
			if len(updates) > 0 {
				fail(diag.Errorf(line.span, "an `assign` line sets outputs only"))
			}
			assignment := m.Defaults().Outputs
			for _, setting := range outputs {
				if setting.Choice != nil {
					fail(diag.Errorf(line.span, "an `assign` line says what a system might compute, so it leaves nothing open").Hintf("Write one line for each value."))
				}
				assignment[setting.Number] = setting.Value
			}
			m.Assignments = append(m.Assignments, b.completions(assignment, line.span)...)
		})
	}
}

// completions fills a bool or an enumeration that an `assign` line leaves open with each of its values.
func (b *builder) completions(open spec.Assignment, span diag.Span) []spec.Assignment {
	all := []spec.Assignment{open}
	for j, output := range b.machine.Outputs {
		if open[j] != nil || output.Sort == expr.Enum && output.Members == nil && b.syntax.states == 0 {
			continue
		}
		values := output.Values(maxExpansion)
		if values == nil || output.Sort.IsNumber() {
			fail(unset(span, output))
		}
		if b.expansion += len(all) * len(values) * len(open); b.expansion > maxExpansion {
			fail(diag.Errorf(span, "the outputs that this line leaves open have too many combinations of values").Hintf("Set some of them, or give them defaults."))
		}
		var longer []spec.Assignment
		for _, value := range values {
			literal := expr.Literal(value).At(span)
			for _, assignment := range all {
				filled := slices.Clone(assignment)
				filled[j], longer = literal, append(longer, filled)
			}
		}
		all = longer
	}
	b.expansion += len(open)
	return all
}
