package faults

import (
	"fmt"
	"iter"
	"slices"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A Mutant is a model with one slip.
type Mutant struct {
	Span        diag.Span
	Description string // such as "volts < 3000 became volts <= 3000"

	model *machine.Machine
	edits []edit
}

// An edit replaces parts of one line of a state.
type edit struct {
	state, line int
	condition   *expr.Expr      // nil if unchanged
	assignment  spec.Assignment // nil if unchanged
	target      int
}

// Machine returns the mutant with its changed states read as if / else-if
// chains, so it is deterministic and complete. A condition that is undefined
// counts as false. The outputs may be undefined or out of range.
func (u Mutant) Machine() *machine.Machine {
	m := *u.model
	m.States = slices.Clone(m.States)
	for number, lines := range chains(u.model, u.edits) {
		m.States[number] = machine.State{Name: m.States[number].Name, Span: m.States[number].Span}
		for _, t := range lines {
			m.States[number].Add(t)
		}
	}
	return &m
}

// chains yields each state that edits touch, with its edited lines as an if /
// else-if chain. Their guards are stale. The edits are in the order of states.
func chains(m *machine.Machine, edits []edit) iter.Seq2[int, []machine.Transition] {
	return func(yield func(int, []machine.Transition) bool) {
		for rest := edits; len(rest) > 0; {
			number := rest[0].state
			lines := slices.Clone(m.States[number].Transitions)
			for ; len(rest) > 0 && rest[0].state == number; rest = rest[1:] {
				rest[0].apply(&lines[rest[0].line])
			}
			for i := range lines {
				lines[i].Condition, lines[i].Chained = expr.Total(lines[i].Condition), i > 0
			}
			if lines[len(lines)-1].Condition = expr.True; !yield(number, lines) {
				return
			}
		}
	}
}

func (e edit) apply(t *machine.Transition) {
	if e.condition != nil {
		t.Condition = e.condition
	}
	if e.assignment != nil {
		t.Assignment = e.assignment
	}
	t.Target = e.target
}

// mostWrongTargets keeps the mutants of a large model from growing with the square of its states.
const mostWrongTargets = 50

// Mutants returns m with every single slip in turn, wrong targets included. Each
// lies in the Mutations domain of m. The last line of a state is the chain's
// `else`, so a slip in its condition makes no mutant.
func Mutants(m *machine.Machine) []Mutant {
	var mutants []Mutant
	add := func(span diag.Span, description string, edits ...edit) {
		mutants = append(mutants, Mutant{span, description, m, edits})
	}
	for number, state := range m.States {
		for change := range stateChanges(m, number) {
			if e := change.edits[0]; e.condition == nil || e.line < len(state.Transitions)-1 {
				add(change.span, change.describe(), e)
			}
		}
		for edits := range swaps(m, number) {
			first, second := state.Transitions[edits[0].line], state.Transitions[edits[1].line]
			add(second.Span, fmt.Sprintf("%s is tested before %s", second.Condition, first.Condition), edits...)
		}
		for line, t := range state.Transitions {
			for offset := 1; offset < len(m.States) && offset <= mostWrongTargets; offset++ {
				target := (t.Target + offset) % len(m.States)
				description := fmt.Sprintf("-> %s became -> %s", m.States[t.Target].Name, m.States[target].Name)
				add(t.Span, description, edit{state: number, line: line, target: target})
			}
		}
	}
	for change := range definitionChanges(m) {
		add(change.span, change.describe(), change.edits...)
	}
	return mutants
}

// A change is a slip with the edits that it makes to a machine.
type change struct {
	slip
	subject string // the output or definition, if the slip is in the value of one
	span    diag.Span
	edits   []edit
}

func (c change) describe() string {
	if c.subject != "" && !c.placed {
		return fmt.Sprintf("%s = %s became %[1]s = %[3]s", c.subject, c.from, c.to)
	}
	return fmt.Sprintf("%s became %s", c.from, c.to)
}

// stateChanges yields the slips in the lines of one state.
func stateChanges(m *machine.Machine, state int) iter.Seq[change] {
	return func(yield func(change) bool) {
		for line, t := range m.States[state].Transitions {
			emit := func(s slip, subject string, e edit) bool {
				e.state, e.line, e.target = state, line, t.Target
				span := s.site.Span
				if span.File != t.Span.File || span.Start < t.Span.Start || span.End > t.Span.End {
					span = t.Span
				}
				return yield(change{s, subject, span, []edit{e}})
			}
			for _, s := range conditionSlips(m, t.Condition) {
				if !emit(s, "", edit{condition: s.result}) {
					return
				}
			}
			for s, assignment := range assignmentSlips(m, t.Assignment) {
				if !emit(s.slip, s.subject, edit{assignment: assignment}) {
					return
				}
			}
		}
	}
}

// swaps yields the edits that exchange an `else if` line with the one before it.
func swaps(m *machine.Machine, state int) iter.Seq[[]edit] {
	return func(yield func([]edit) bool) {
		lines := m.States[state].Transitions
		move := func(t machine.Transition, to int) edit { return edit{state, to, t.Condition, t.Assignment, t.Target} }
		for i := 1; i < len(lines)-1; i++ {
			if lines[i].Chained && !yield([]edit{move(lines[i], i-1), move(lines[i-1], i)}) {
				return
			}
		}
	}
}

func conditionSlips(m *machine.Machine, condition *expr.Expr) []slip {
	if condition.Key() == expr.True.Key() {
		return nil
	}
	return slipper{m.Inputs, true}.slips(condition, nil)
}

// assignmentSlips yields each slip in an assignment, and the assignment with it.
func assignmentSlips(m *machine.Machine, assignment spec.Assignment) iter.Seq2[change, spec.Assignment] {
	return func(yield func(change, spec.Assignment) bool) {
		for i, output := range m.Outputs {
			if assignment[i] == nil {
				continue
			}
			for _, s := range (slipper{m.Inputs, true}).valueSlips(assignment[i], output) {
				changed := slices.Clone(assignment)
				changed[i] = s.result
				if !yield(change{slip: s, subject: output.Name}, changed) {
					return
				}
			}
		}
	}
}

// definitionChanges yields the slips in each `const` and `let`, which change every use at once.
func definitionChanges(m *machine.Machine) iter.Seq[change] {
	return func(yield func(change) bool) {
		for _, definition := range m.Definitions {
			body := definition.Args[0]
			for _, s := range (slipper{m.Inputs, false}).slips(body, membersIn(body)) {
				edits := redefine(m, definition, s.result)
				if len(edits) > 0 && !yield(change{s, definition.Text, s.site.Span, edits}) {
					return
				}
			}
		}
	}
}

// redefine returns the edits that give a definition another meaning, or none if some use would be invalid.
func redefine(m *machine.Machine, definition, body *expr.Expr) []edit {
	valid := true
	replace := func(e *expr.Expr) *expr.Expr {
		changed := replaceDefinition(e, definition, body)
		if changed == nil {
			valid = false
			return e
		}
		return changed
	}
	var edits []edit
	for number, state := range m.States {
		for line, t := range state.Transitions {
			e := edit{state: number, line: line, target: t.Target}
			if condition := replace(t.Condition); condition != t.Condition {
				e.condition = condition
			}
			assignment := make(spec.Assignment, len(t.Assignment))
			for i, value := range t.Assignment {
				assignment[i] = replace(value)
			}
			if !slices.Equal(assignment, t.Assignment) {
				e.assignment = assignment
			}
			if e.condition != nil || e.assignment != nil {
				edits = append(edits, e)
			}
		}
	}
	if !valid {
		return nil
	}
	return edits
}

// replaceDefinition returns e itself if it does not use the definition, and nil if the result is invalid.
func replaceDefinition(e, definition, body *expr.Expr) *expr.Expr {
	if e.Op == expr.OpNamed && e.Text == definition.Text && e.Key() == definition.Key() {
		return body
	}
	args := e.Args
	for i, arg := range e.Args {
		changed := replaceDefinition(arg, definition, body)
		if changed == nil {
			return nil
		}
		if changed != arg {
			args = slices.Clone(args)
			args[i] = changed
		}
	}
	if slices.Equal(args, e.Args) {
		return e
	}
	return rebuild(e, args)
}
