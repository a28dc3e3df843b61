package lang

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
)

// An expander makes one state of the machine for each reachable combination of
// a written state and values of the counters. Without counters those are the
// written states, in their order.
type expander struct {
	*builder
	solver    *solver.Solver
	blocks    map[string]int // written states by name
	numbers   map[placeKey]int
	places    []place // by state of the machine
	witnesses map[expr.Key]expr.Point
}

type place struct {
	block     int
	counters  expr.Point
	reachable bool
}

type placeKey struct {
	block    int
	counters string
}

func (b *builder) states(ctx context.Context, solving solver.Options) error {
	x := &expander{builder: b, solver: solver.New(b.machine.Inputs, solving), blocks: map[string]int{}, numbers: map[placeKey]int{}, witnesses: map[expr.Key]expr.Point{}}
	defer x.solver.Close()
	x.nameStates()
	b.admitted()
	if len(b.syntax.states) == 0 {
		return nil
	}
	if len(b.counterVars) == 0 {
		x.addUnreached()
	}
	b.machine.Initial = x.number(place{b.machine.Initial, b.start, true})
	admitted := map[string]bool{b.start.Key(): true}
	for next := 0; next < len(x.places) && len(b.list) <= diag.MaxErrors; next++ {
		b.setCounters(x.places[next].counters)
		if key := b.counters.Key(); !admitted[key] {
			admitted[key] = true
			b.admitted()
		}
		if err := cmp.Or(ctx.Err(), x.fill(ctx, next), x.checkLimits()); err != nil {
			return err
		}
		if next == len(x.places)-1 {
			x.addUnreached()
		}
	}
	b.machine.Conditions, b.machine.Assignments = expr.Distinct(b.machine.Conditions), machine.DistinctAssignments(b.machine.Assignments)
	return nil
}

func (x *expander) nameStates() {
	for i, block := range x.syntax.states {
		if earlier, repeated := x.blocks[block.name.text]; repeated {
			x.add(twice(block.name.span, x.syntax.states[earlier].name.span, "the state `"+block.name.text+"` is declared").Hintf("Put all its transitions under one `state` line."))
			continue
		}
		x.blocks[block.name.text] = i
		if len(block.transitions) == 0 && !block.broken {
			x.add(diag.Errorf(block.name.span, "this state has no transitions").
				Hintf("Every state says what each input does. To stay for ever, add `else -> %s`.", expr.QuoteName(block.name.text)))
		}
	}
	if x.syntax.initial != nil {
		x.attempt(func() { x.machine.Initial = x.block(*x.syntax.initial) })
	}
}

func (x *expander) block(name token) int {
	block, known := x.blocks[name.text]
	if !known && x.broken[name.text] {
		fail(nil)
	}
	if !known {
		names := make([]string, len(x.syntax.states))
		for i, state := range x.syntax.states {
			names[i] = state.name.text
		}
		fail(diag.Errorf(name.span, "unknown state `%s`", diag.Printable(name.text)).
			Hintf("%s", cmp.Or(diag.DidYouMean(name.text, names), "Declare it with a `state` line.")))
	}
	return block
}

// addUnreached adds the written states that have no state yet, so that their
// lines are checked and they can be reported.
func (x *expander) addUnreached() {
	present := make([]bool, len(x.syntax.states))
	for _, p := range x.places {
		present[p.block] = true
	}
	for block := range x.syntax.states {
		if !present[block] {
			x.number(place{block, x.start, len(x.counterVars) == 0})
		}
	}
}

// number returns the state for p, adding it if it is new.
func (x *expander) number(p place) int {
	key := placeKey{p.block, p.counters.Key()}
	if number, known := x.numbers[key]; known {
		return number
	}
	written := x.syntax.states[p.block].name
	name := written.text
	if p.reachable && len(p.counters) > 0 {
		values := make([]string, len(p.counters))
		for i, v := range x.counterVars {
			values[i] = v.Name + "=" + p.counters[i].String()
		}
		name += "(" + strings.Join(values, ", ") + ")"
	}
	x.numbers[key], x.places = len(x.places), append(x.places, p)
	x.machine.States = append(x.machine.States, machine.State{Name: name, Span: written.span})
	return len(x.places) - 1
}

func (x *expander) checkLimits() error {
	const fewerValues = "Each reachable combination of the variables' values is a state. Use fewer values."
	switch {
	case len(x.counterVars) > 0 && len(x.places) > maxStates:
		return diag.Errorf(x.counterVars[0].Span, "the variables expand to more than 100,000 states, which is the limit").Hintf(fewerValues)
	case len(x.counterVars) > 0 && x.expansion > maxExpansion:
		return diag.Errorf(x.counterVars[0].Span, "the variables expand to more than 2,000,000 terms, which is the limit").Hintf(fewerValues)
	}
	return nil
}

// fill gives a state its transitions.
func (x *expander) fill(ctx context.Context, number int) error {
	state := x.machine.States[number]
	for _, line := range x.syntax.states[x.places[number].block].transitions {
		t, updates, ok := x.transition(line)
		if !ok {
			continue
		}
		state.Add(t)
		if len(x.counterVars) > 0 {
			added := &state.Transitions[len(state.Transitions)-1]
			target, err := x.successor(ctx, number, added, updates)
			if err != nil {
				return err
			}
			added.Target = target
			x.expansion += 2 + len(state.Transitions)/20 // a guard holds a pointer for each earlier line
		}
	}
	x.machine.States[number] = state
	return nil
}

// transition checks the three parts of a line apart, to report each. Its Target is the written state.
func (x *expander) transition(line *transitionLine) (t machine.Transition, updates []update, ok bool) {
	t = machine.Transition{Condition: expr.True, Chained: line.chained, Span: line.span}
	conditionOK := line.condition == nil || x.attempt(func() {
		t.Condition = x.once(line.condition, func() *expr.Expr { return x.condition(line.condition) })
	})
	targetOK := x.attempt(func() { t.Target = x.block(line.target) })
	effectsOK := x.attempt(func() {
		t.Assignment, updates = x.effects(line.sets)
		if j := slices.Index(t.Assignment, nil); j >= 0 {
			fail(unset(line.span.To(line.target.span), x.machine.Outputs[j]))
		}
	})
	return t, updates, conditionOK && targetOK && effectsOK
}

// successor returns the state that t leads to. A transition that is never taken
// stays where it is, and may count past a range.
func (x *expander) successor(ctx context.Context, from int, t *machine.Transition, updates []update) (int, error) {
	if !x.places[from].reachable || len(x.list) > 0 {
		return from, nil
	}
	guard := t.Guard.Fold()
	witness, known := x.witnesses[guard.Key()]
	if !known {
		found, sat, err := x.solver.Solve(ctx, guard)
		if err != nil {
			return 0, err
		}
		if sat {
			witness = append(expr.Point{}, found...)
		}
		x.witnesses[guard.Key()] = witness
	}
	if witness == nil {
		return from, nil
	}
	counters := slices.Clone(x.counters)
	for _, u := range updates {
		value, _ := u.value.Constant()
		if !u.counter.Admits(value) {
			x.add(diag.Errorf(u.value.Span, "in %s, this sets `%s` to %s, outside %s", diag.Printable(x.machine.States[from].Name), u.counter.Name, value, u.counter.Type()).
				Hintf("for example when %s. Add a condition on `%s`, or widen its range.", expr.Describe(x.machine.Inputs, witness), u.counter.Name))
			return from, nil
		}
		counters[u.counter.Index] = value
	}
	return x.number(place{t.Target, counters, true}), nil
}
