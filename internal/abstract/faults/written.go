package faults

import (
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// This file makes the mutants of a machine with variables, as it was written.

// A Variant is a machine with one slip. It has the variables of its model, but may take them out of range.
type Variant struct {
	*spec.Machine
	Span diag.Span
	// Places are the states in which a step may differ from the model's.
	Places []Place

	describe func() string // most are never shown
}

// A Place is a state of a part.
type Place struct{ Part, State int }

// Description says what was changed, as in "volts < 3000 became volts <= 3000".
func (v *Variant) Description() string { return v.describe() }

// A mutator collects the variants of a model.
type mutator struct {
	model                *spec.Machine
	slipper              slipper
	outputOwners, owners []int // part 0 stands in for nobody
	variants             []*Variant
}

// Variants returns m with each single slip in turn. The last line of a state is
// its `else`, so a slip in that condition makes none.
func Variants(m *spec.Machine) []*Variant {
	u := &mutator{model: m, slipper: slipper{slices.DeleteFunc(m.Vars(), (*expr.Var).IsClock), true}}
	u.outputOwners, u.owners = m.Owners()
	for _, owners := range [][]int{u.outputOwners, u.owners} {
		for i := range owners {
			owners[i] = max(owners[i], 0)
		}
	}
	for p, part := range m.Parts {
		u.block(block{u, p, spec.Stay, part.Common})
		for state := range part.States {
			u.block(block{u, p, state, part.States[state].Lines})
			u.overrides(Place{p, state})
			u.specialCases(Place{p, state})
		}
	}
	u.declarations()
	u.definitions()
	return u.variants
}

// statesOf returns every place of a part.
func (u *mutator) statesOf(p int) []Place {
	places := make([]Place, len(u.model.Parts[p].States))
	for state := range places {
		places[state] = Place{p, state}
	}
	return places
}

// addPart adds the variant that has another part in place of part p.
func (u *mutator) addPart(p int, part *spec.Part, places []Place, span diag.Span, describe func() string) {
	m := *u.model
	m.Parts = slices.Clone(m.Parts)
	m.Parts[p] = part
	u.variants = append(u.variants, &Variant{&m, span, places, describe})
}

// withLines returns a part with other lines in one state.
func withLines(part *spec.Part, state int, lines []*spec.Line) *spec.Part {
	changed := *part
	changed.States = slices.Clone(part.States)
	changed.States[state] = &spec.State{Name: part.States[state].Name, Lines: lines, Span: part.States[state].Span}
	return &changed
}

// A block is the lines under one `state` line.
type block struct {
	*mutator
	part  int
	state int // spec.Stay for `state *`
	lines []*spec.Line
}

func (b block) add(lines []*spec.Line, span diag.Span, describe func() string) {
	part := b.model.Parts[b.part]
	if b.state != spec.Stay {
		b.addPart(b.part, withLines(part, b.state, lines), []Place{{b.part, b.state}}, span, describe)
		return
	}
	changed := *part
	changed.Common = lines
	b.addPart(b.part, &changed, b.statesOf(b.part), span, describe)
}

// edit adds the variant in which change has been made to a copy of line i.
func (b block) edit(i int, describe func() string, change func(*spec.Line)) {
	lines, line := slices.Clone(b.lines), *b.lines[i]
	change(&line)
	lines[i] = &line
	b.add(lines, line.Span, describe)
}

func (u *mutator) block(b block) {
	for i, line := range b.lines {
		isElse := i == len(b.lines)-1 && b.state != spec.Stay
		if !isElse && line.Condition.Key() != expr.True.Key() {
			for _, s := range u.slipper.slips(line.Condition, nil) {
				b.edit(i, change{slip: s}.describe, func(line *spec.Line) { line.Condition = s.result })
			}
		}
		if !isElse && i > 0 && line.Chained {
			lines := slices.Clone(b.lines)
			lines[i-1], lines[i] = line, lines[i-1]
			b.add(lines, line.Span, testedBefore(line, lines[i]))
		}
		b.outputs(i)
		b.updates(i)
		b.targets(i)
	}
}

func testedBefore(first, second *spec.Line) func() string {
	return func() string { return fmt.Sprintf("%s is tested before %s", first.Condition, second.Condition) }
}

func says(words ...string) func() string {
	return func() string { return strings.Join(words, "") }
}

// with returns settings in which a number has a value, or is not set if that is nil.
func with(settings []spec.Setting, number int, value *expr.Expr) []spec.Setting {
	changed := slices.DeleteFunc(slices.Clone(settings), func(s spec.Setting) bool { return s.Number == number })
	if value == nil {
		return changed
	}
	return append(changed, spec.Setting{Number: number, Value: value})
}

// outputs adds the slips in each output of the part on a line, also where it has its default.
func (b block) outputs(i int) {
	for j, output := range b.model.Outputs {
		if b.outputOwners[j] != b.part {
			continue
		}
		value := spec.ValueOf(b.lines[i].Outputs, j, output.Default)
		slips := b.slipper.valueSlips(value, output)
		for _, assignment := range b.model.Assignments {
			slips = append(slips, slip{result: assignment[j], from: value, to: assignment[j]})
		}
		for _, s := range distinctSlips(value, slips) {
			b.edit(i, change{slip: s, subject: output.Name}.describe, func(line *spec.Line) { line.Outputs = with(line.Outputs, j, s.result) })
		}
	}
}

func (b block) updates(i int) {
	set := func(k int, value *expr.Expr, describe func() string) {
		b.edit(i, describe, func(line *spec.Line) { line.Updates = with(line.Updates, k, value) })
	}
	for k, v := range b.model.Variables {
		if b.owners[k] != b.part {
			continue
		}
		if v.IsClock() {
			// Code has a counter here, and may clear it once too often or forget to.
			set(k, expr.Integer(0), says("the count for `after` starts again"))
			set(k, expr.New(expr.OpAdd, expr.Variable(v.Var), expr.Integer(1)), says("the count for `after` runs on"))
			continue
		}
		if spec.ValueOf(b.lines[i].Updates, k, nil) != nil {
			set(k, nil, says("the setting of ", v.Name, " is left out"))
		}
		for _, s := range b.variableSlips(v, spec.ValueOf(b.lines[i].Updates, k, v.Next)) {
			set(k, s.result, change{slip: s, subject: v.Name}.describe)
		}
	}
}

// variableSlips returns the slips in a value for a variable, which may be nil. None gives it a value of another type.
func (u *mutator) variableSlips(v *spec.Variable, value *expr.Expr) []slip {
	if value == nil {
		return nil
	}
	return slices.DeleteFunc(u.slipper.valueSlips(value, &spec.Output{Var: v.Var}), func(s slip) bool { return !fits(v, s.result) })
}

func fits(v *spec.Variable, value *expr.Expr) bool {
	return v.Sort != expr.Int || value.Sort == expr.Int
}

func (b block) targets(i int) {
	states, old := b.model.Parts[b.part].States, b.lines[i].From(b.state)
	name := func(target int) string {
		if target == spec.Stay {
			return "*"
		}
		return states[target].Name
	}
	var targets []int
	for offset := 1; offset <= min(len(states), mostWrongTargets); offset++ {
		targets = append(targets, (old+offset)%len(states))
	}
	if !slices.Contains(targets, b.state) {
		targets = append(targets, b.state) // a change of state that was forgotten
	}
	for _, target := range targets {
		if target != old {
			b.edit(i, says("-> ", name(old), " became -> ", name(target)), func(line *spec.Line) { line.Target = target })
		}
	}
}

// withChain returns a part without `state *`, in which one state tries a chain of its own.
func withChain(part *spec.Part, state int, chain []*spec.Line) *spec.Part {
	spelled := *part
	spelled.Common, spelled.States = nil, nil
	for i, old := range part.States {
		spelled.States = append(spelled.States, &spec.State{Name: old.Name, Lines: part.Chain(i), Span: old.Span})
	}
	spelled.States[state].Lines = chain
	return &spelled
}

// overrides adds the variants in which one state forgets a line of `state *`, or tries it too late.
func (u *mutator) overrides(at Place) {
	part := u.model.Parts[at.Part]
	chain, common := part.Chain(at.State), len(part.Common)
	for i, line := range chain[:min(common, len(chain)-1)] {
		forgotten := slices.Delete(slices.Clone(chain), i, i+1)
		u.addPart(at.Part, withChain(part, at.State, forgotten), []Place{at}, line.Span, says(part.States[at.State].Name, " lacks this line"))
	}
	if common > 0 && common < len(chain)-1 {
		swapped := slices.Clone(chain)
		swapped[common-1], swapped[common] = chain[common], chain[common-1]
		u.addPart(at.Part, withChain(part, at.State, swapped), []Place{at}, chain[common].Span, testedBefore(chain[common], chain[common-1]))
	}
}

// specialCases adds, for each `guard` line and each line of a state, the variants that
// give a wrong output there just where the guard holds, or just where it does not.
func (u *mutator) specialCases(at Place) {
	part := u.model.Parts[at.Part]
	output := slices.Index(u.outputOwners, at.Part)
	if len(u.model.Conditions) == 0 || output < 0 {
		return
	}
	// An undefined value is wrong whatever the model expects.
	undefined := expr.New(expr.OpEq, expr.Undefined, expr.Integer(0))
	chain := part.Chain(at.State)
	for _, condition := range u.model.Conditions {
		for _, side := range []*expr.Expr{condition, expr.Negate(condition)} {
			for i, line := range chain {
				value := spec.ValueOf(line.Outputs, output, u.model.Outputs[output].Default)
				special := *line
				special.Condition, special.Outputs = expr.And(line.Condition, side), with(line.Outputs, output, expr.New(expr.OpIf, undefined, value, value))
				changed := withChain(part, at.State, slices.Insert(slices.Clone(chain), i, &special))
				u.addPart(at.Part, changed, []Place{at}, line.Span, says("this line goes wrong where ", side.String()))
			}
		}
	}
}

// declarations adds the slips in defaults, start values and `next` lines.
func (u *mutator) declarations() {
	for j, output := range u.model.Outputs {
		if output.Default == nil {
			continue
		}
		for _, s := range u.slipper.valueSlips(output.Default, output) {
			m := *u.model
			m.Outputs = slices.Clone(m.Outputs)
			m.Outputs[j] = new(*output)
			m.Outputs[j].Default = s.result
			u.variants = append(u.variants, &Variant{&m, output.Default.Span, u.statesOf(u.outputOwners[j]), change{slip: s, subject: output.Name}.describe})
		}
	}
	for k, v := range u.model.Variables {
		add := func(start, next *expr.Expr, span diag.Span, places []Place, describe func() string) {
			m := *u.model
			m.Variables = slices.Clone(m.Variables)
			m.Variables[k] = &spec.Variable{Var: v.Var, Declared: v.Declared, Start: start, Next: next}
			u.variants = append(u.variants, &Variant{&m, span, places, describe})
		}
		if v.IsClock() {
			continue
		}
		for _, s := range u.variableSlips(v, v.Start) {
			add(s.result, v.Next, v.Start.Span, nil, change{slip: s, subject: "the start of " + v.Name}.describe)
		}
		if v.Next != nil {
			add(v.Start, nil, v.Next.Span, u.statesOf(u.owners[k]), says("`next ", v.Name, "` is left out"))
		}
		for _, s := range u.variableSlips(v, v.Next) {
			add(v.Start, s.result, v.Next.Span, u.statesOf(u.owners[k]), change{slip: s, subject: "next " + v.Name}.describe)
		}
	}
}

// definitions adds the slips in each `const` and `let`, which change every use at once.
func (u *mutator) definitions() {
	var used []*expr.Expr
	u.model.Map(func(e *expr.Expr) *expr.Expr {
		e.Walk(func(e *expr.Expr) bool {
			known := slices.ContainsFunc(used, func(d *expr.Expr) bool { return d.Text == e.Text && d.Key() == e.Key() })
			if e.Op == expr.OpNamed && !e.IsWrittenOut() && !known {
				used = append(used, e)
			}
			return true
		})
		return e
	})
	for _, definition := range used {
		body := definition.Args[0]
		for _, s := range (slipper{u.slipper.vars, false}).slips(body, membersIn(body)) {
			if m := u.redefined(definition, s.result); m != nil {
				u.variants = append(u.variants, &Variant{m, s.site.Span, u.changedPlaces(m), change{slip: s, subject: definition.Text}.describe})
			}
		}
	}
}

// redefined returns the model with another meaning for a definition, or nil if some use would be invalid.
func (u *mutator) redefined(definition, body *expr.Expr) *spec.Machine {
	valid := true
	m := u.model.Map(func(e *expr.Expr) *expr.Expr {
		changed := replaceDefinition(e, definition, body)
		if changed == nil || changed.Sort == expr.Real && e.Sort == expr.Int {
			valid = false
			return e
		}
		return changed
	})
	for _, v := range m.Variables {
		start, constant := v.Start.Constant()
		valid = valid && constant && start.Defined()
	}
	if !valid {
		return nil
	}
	return m
}

// changedPlaces returns the states in which m, which has the model's lines in their order, reads some other expression.
func (u *mutator) changedPlaces(m *spec.Machine) (places []Place) {
	everywhere := make([]bool, len(m.Parts))
	for j, output := range m.Outputs {
		everywhere[u.outputOwners[j]] = everywhere[u.outputOwners[j]] || output.Default != u.model.Outputs[j].Default
	}
	for k, v := range m.Variables {
		everywhere[u.owners[k]] = everywhere[u.owners[k]] || v.Next != u.model.Variables[k].Next
	}
	same := func(a, b *spec.Line) bool {
		return a.Condition == b.Condition && slices.Equal(a.Outputs, b.Outputs) && slices.Equal(a.Updates, b.Updates)
	}
	for p, part := range m.Parts {
		for state := range part.States {
			if everywhere[p] || !slices.EqualFunc(part.Chain(state), u.model.Parts[p].Chain(state), same) {
				places = append(places, Place{p, state})
			}
		}
	}
	return places
}
