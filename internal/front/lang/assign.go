package lang

import (
	"cmp"
	"slices"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
)

// A translation is of one piece of syntax, for some values of the counters that it reads.
type translation struct {
	syntax   *node
	counters string
}

// once shares the meaning of n among the states that agree on the counters that it reads.
func (b *builder) once(n *node, translate func() *expr.Expr) *expr.Expr {
	if len(b.counterVars) == 0 {
		return translate()
	}
	key := func() translation {
		var values expr.Point
		for i, value := range b.counters {
			if b.reads[n]&counterBit(i) != 0 {
				values = append(values, value)
			}
		}
		return translation{n, values.Key()}
	}
	if e := b.translated[key()]; e != nil {
		return e
	}
	b.read = 0
	e := translate()
	if b.reads[n] = b.read; b.read != 0 {
		b.expansion += e.Size()
	}
	b.translated[key()] = e
	return e
}

// An update gives a counter its next value.
type update struct {
	counter *expr.Var
	value   *expr.Expr // constant
}

// effects returns the outputs that sets gives, with defaults for the others
// (nil where there is none), and what it does to counters.
func (b *builder) effects(sets []binding) (machine.Assignment, []update) {
	assignment := make(machine.Assignment, len(b.machine.Outputs))
	var updates []update
	for i, set := range sets {
		if at := slices.IndexFunc(sets[:i], func(other binding) bool { return other.name.text == set.name.text }); at >= 0 {
			fail(twice(set.name.span, sets[at].name.span, "`"+set.name.text+"` is set"))
		}
		e := b.settable(set.name)
		value := b.once(set.value, func() *expr.Expr { return b.valueFor(e.variable, set.value) })
		if e.role == "output" {
			assignment[e.variable.Index-len(b.machine.Inputs)] = value
			continue
		}
		if _, constant := value.Constant(); !constant {
			fail(diag.Errorf(set.value.span, "`%s` would remember the input `%s`, and remembering an input for later is outside the theory", set.name.text, expr.Vars(value)[0].Name).
				Hintf("Set a variable from constants and other variables. To remember a case, write one transition for each."))
		}
		updates = append(updates, update{e.variable, value})
	}
	for j, output := range b.machine.Outputs {
		if initial := b.defaults[j]; assignment[j] == nil && initial != nil {
			if assignment[j] = output.Default; output.Default == nil {
				assignment[j] = b.once(initial, func() *expr.Expr { return b.valueFor(output.Var, initial) })
			}
		}
	}
	return assignment, updates
}

func (b *builder) settable(name token) *entry {
	e := b.names[name.text]
	switch {
	case e == nil && b.broken[name.text], e != nil && e.failed:
		fail(nil)
	case e == nil:
		var known []string
		for _, v := range append(b.machine.OutputVars(), b.counterVars...) {
			known = append(known, v.Name)
		}
		fail(diag.Errorf(name.span, "unknown output `%s`", name.text).Hintf("%s", cmp.Or(diag.DidYouMean(name.text, known), "Declare it with `output`.")))
	case e.role != "output" && e.role != "var":
		fail(diag.Errorf(name.span, "`%s` is declared with `%s`, so it cannot be set", name.text, e.role).Hintf("A transition sets outputs, and variables declared with `var`."))
	}
	return e
}

func unset(span diag.Span, output *machine.Output) *diag.Error {
	return diag.Errorf(span, "the output `%s` is not set here, and has no default", output.Name).
		Hintf("Add `%s = …` here, or end its declaration with `= VALUE`.", output.Name)
}

// admitted adds the `guard` and `assign` lines, for the counters' present values.
func (b *builder) admitted() {
	m := b.machine
	for _, n := range b.syntax.guards {
		b.attempt(func() { m.Conditions = append(m.Conditions, b.once(n, func() *expr.Expr { return b.condition(n) })) })
	}
	for _, line := range b.syntax.assigns {
		b.attempt(func() {
			assignment, updates := b.effects(line.sets)
			if len(updates) > 0 {
				fail(diag.Errorf(line.span, "an `assign` line sets outputs only"))
			}
			m.Assignments = append(m.Assignments, b.completions(assignment, line.span)...)
		})
	}
	b.expansion += len(b.syntax.guards)
}

// completions fills a bool or an enumeration that an `assign` line leaves open with each of its values.
func (b *builder) completions(open machine.Assignment, span diag.Span) []machine.Assignment {
	all := []machine.Assignment{open}
	for j, output := range b.machine.Outputs {
		if open[j] != nil || output.Sort == expr.Enum && output.Members == nil && len(b.syntax.states) == 0 {
			continue
		}
		values := output.Values(maxExpansion)
		if values == nil || output.Sort.IsNumber() {
			fail(unset(span, output))
		}
		if b.expansion += len(all) * len(values) * len(open); b.expansion > maxExpansion {
			fail(diag.Errorf(span, "the outputs that this line leaves open have too many combinations of values").Hintf("Set some of them, or give them defaults."))
		}
		var longer []machine.Assignment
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
