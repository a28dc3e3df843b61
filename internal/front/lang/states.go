package lang

import (
	"cmp"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A partBuilder makes the states of one part.
type partBuilder struct {
	*builder
	part    *spec.Part
	numbers map[string]int // states by name
	written map[*spec.Line]*transitionLine
}

func (b *builder) parts() {
	seen := map[string]diag.Span{}
	written := map[*spec.Line]*transitionLine{}
	for i, block := range b.syntax.parts {
		if i == 0 && len(block.states) == 0 && block.initial == nil {
			continue // the file has no states, or only those of named parts
		}
		if earlier, repeated := seen[block.name.text]; repeated && i > 0 {
			b.add(twice(block.name.span, earlier, "the part `"+block.name.text+"` is declared").Hintf("Give one of them another name."))
		}
		seen[block.name.text] = block.name.span
		p := &partBuilder{builder: b, part: &spec.Part{Name: block.name.text}, numbers: map[string]int{}, written: written}
		p.build(block)
		b.machine.Parts = append(b.machine.Parts, p.part)
	}
	b.requireOneOwner(written)
	b.requireOutputs(written)
}

func (p *partBuilder) build(block *partBlock) {
	common, own := p.nameStates(block)
	if block.initial != nil {
		p.attempt(func() { p.part.Initial = p.state(*block.initial) })
	} else if len(own) == 0 {
		p.add(diag.Errorf(cmp.Or(common.name.span, block.name.span), "there is no state to be in").Hintf("Add a line such as `state Idle` below."))
	}
	p.part.Common = p.lines(common)
	for i, state := range own {
		p.part.States[i].Lines = p.lines(state)
		if len(state.transitions)+len(common.transitions) == 0 && !state.broken && !common.broken {
			p.add(diag.Errorf(state.name.span, "this state has no transitions").
				Hintf("Every state says what each input does. To stay for ever, add `else -> %s`.", expr.QuoteName(state.name.text)))
		}
	}
}

// nameStates numbers the states, and sets `state *` apart. That is empty if the part has none.
func (p *partBuilder) nameStates(block *partBlock) (common *stateBlock, own []*stateBlock) {
	common = &stateBlock{}
	again := func(state, earlier *stateBlock) {
		p.add(twice(state.name.span, earlier.name.span, "the state `"+state.name.text+"` is declared").Hintf("Put all its transitions under one `state` line."))
	}
	for _, state := range block.states {
		earlier, repeated := p.numbers[state.name.text]
		switch {
		case state.name.is("*") && common.name.is("*"):
			again(state, common)
		case state.name.is("*"):
			common = state
		case repeated:
			again(state, own[earlier])
		default:
			p.numbers[state.name.text], own = len(own), append(own, state)
			p.part.States = append(p.part.States, &spec.State{Name: state.name.text, Span: state.name.span})
		}
	}
	return common, own
}

func (p *partBuilder) state(name token) int {
	number, known := p.numbers[name.text]
	switch {
	case name.is("*"):
		return spec.Stay
	case !known && p.broken[name.text]:
		fail(nil)
	case !known:
		names := make([]string, len(p.part.States))
		for i, state := range p.part.States {
			names[i] = state.Name
		}
		hint := "Declare it with a `state` line."
		if len(p.syntax.parts) > 1 {
			hint = "Declare it with a `state` line in this part. A transition cannot lead into another part."
		}
		fail(diag.Errorf(name.span, "unknown state `%s`", diag.Printable(name.text)).Hintf("%s", cmp.Or(diag.DidYouMean(name.text, names), hint)))
	}
	return number
}

func (p *partBuilder) lines(block *stateBlock) []*spec.Line {
	var lines []*spec.Line
	for _, written := range block.transitions {
		line := p.line(written)
		if line == nil {
			continue
		}
		for _, other := range written.others {
			answer := p.line(other)
			if answer != nil && (answer.Target == spec.Unspecified || line.Target == spec.Unspecified) {
				p.add(diag.Errorf(other.span, "`unspecified` allows every answer, so it takes no `or`"))
			} else if answer != nil {
				line.Others = append(line.Others, answer)
			}
		}
		lines = append(lines, line)
	}
	return lines
}

// line checks the three pieces of a line apart, to report each. It returns nil if its settings are wrong.
func (p *partBuilder) line(written *transitionLine) *spec.Line {
	line := &spec.Line{Condition: expr.True, Chained: written.chained, Span: written.span}
	if written.condition != nil {
		p.attempt(func() { line.Condition = p.condition(written.condition) })
	}
	p.attempt(func() { line.Target = p.target(written) })
	if !p.attempt(func() { line.Outputs, line.Updates = p.settings(written.sets) }) {
		return nil
	}
	line = line.Map(func(e *expr.Expr) *expr.Expr { return p.inPart(p.part, e) })
	p.written[line] = written
	return line
}

func (p *partBuilder) target(line *transitionLine) int {
	_, isState := p.numbers[line.target.text]
	if isState || line.target.kind != nameToken || line.target.text != "unspecified" {
		return p.state(line.target)
	}
	if line.sets != nil {
		fail(diag.Errorf(line.sets[0].name.span, "nothing is required of a step that is `unspecified`, so it sets nothing"))
	}
	return spec.Unspecified
}

// answers returns the lines of a part, with the `or` lines among them.
func answers(part *spec.Part) (all []*spec.Line) {
	for _, line := range part.Lines() {
		all = append(all, line.Answers()...)
	}
	return all
}

func (b *builder) usesAfter(e *expr.Expr) bool {
	return b.timed && e != nil && slices.Contains(expr.Vars(e), b.anyClock)
}

// inPart returns e with each `after` reading the clock of a part, which gets one when it first needs it.
func (b *builder) inPart(part *spec.Part, e *expr.Expr) *expr.Expr {
	if !b.usesAfter(e) {
		return e
	}
	m := b.machine
	if part.Clock == nil {
		clock := spec.NewClock(part.Name, len(m.Inputs)+len(m.Variables))
		part.Clock, m.Variables = clock.Var, append(m.Variables, clock)
	}
	vars := map[string]*expr.Var{}
	for _, v := range m.Vars() {
		vars[v.Name] = v
	}
	vars[b.anyClock.Name] = part.Clock
	return e.Rebind(vars)
}

// inEveryPart is inPart for an expression outside the states, where `after` can mean only one part.
func (b *builder) inEveryPart(e *expr.Expr) *expr.Expr {
	if !b.usesAfter(e) {
		return e
	}
	if len(b.machine.Parts) != 1 {
		fail(diag.Errorf(e.Span, "`after` counts the steps in a state, and this line belongs to no part's states").Hintf("Use it on a transition."))
	}
	return b.inPart(b.machine.Parts[0], e)
}

// requireOneOwner refuses a name that two parts set, since both take every step.
func (b *builder) requireOneOwner(written map[*spec.Line]*transitionLine) {
	type owner struct {
		part *spec.Part
		span diag.Span
	}
	owners, reported := map[string]owner{}, map[string]bool{}
	for _, part := range b.machine.Parts {
		for _, line := range answers(part) {
			for _, set := range written[line].sets {
				first, owned := owners[set.name.text]
				if !owned {
					owners[set.name.text] = owner{part, set.name.span}
				} else if first.part != part && !reported[set.name.text] {
					err := diag.Errorf(set.name.span, "two parts set `%s`", set.name.text).Hintf("All parts take every step, so each output and variable belongs to one of them.")
					err.Related, reported[set.name.text] = []diag.Span{first.span}, true
					b.add(err)
				}
			}
		}
	}
}

// requireOutputs refuses a line that leaves out an output of its part which has no default. It fills in those that are open.
func (b *builder) requireOutputs(written map[*spec.Line]*transitionLine) {
	owners, _ := b.machine.Owners()
	for p, part := range b.machine.Parts {
		for _, line := range answers(part) {
			for j, output := range b.machine.Outputs {
				switch {
				case spec.ValueOf(line.Outputs, j, nil) != nil || max(owners[j], 0) != p:
				case line.Target == spec.Unspecified || b.isAny(b.defaults[j], output.Var):
					open := b.anyValue(j, line.Span)
					open.Value = b.inPart(part, open.Value)
					line.Outputs = append(line.Outputs, open)
				case b.defaults[j] == nil:
					b.add(unset(line.Span.To(written[line].target.span), output))
				}
			}
		}
	}
}
