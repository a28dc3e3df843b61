package derive

import (
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/execute"
	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
	"sfsm/internal/spec"
)

// finish makes the result of the last pass.
func (a *analysis) finish(m *matters) (*Result, error) {
	hasStops := slices.ContainsFunc(m.states, func(s *state) bool { return len(s.stops) > 0 })
	if len(m.errs) > 0 {
		return nil, m.obstacles()
	}
	b := a.assemble(m, hasStops)
	result := &Result{Program: a.program, Restart: a.face.Restart, Caveats: slices.Clone(a.face.Caveats)}
	if hasStops {
		reached, err := b.searchStops(result)
		switch {
		case err != nil:
			return nil, err
		case len(m.errs) > 0:
			return nil, inSourceOrder(m.errs)
		case !reached:
			// What only the stops have read no longer matters.
			a.unreachable = true
			b = a.assemble(a.findWhatMatters(), false)
		}
	}
	if why := a.face.Uninitialised; why != nil && b.doesNothing() {
		a.doesNothing = true
		return nil, diag.Errorf(why.Span, "%s, and from there `%s` does nothing", why.Message, a.options.Func).Hintf("%s", why.Hint)
	}
	result.Machine = b.machine
	for i, in := range b.wires {
		result.Inputs = append(result.Inputs, &ir.Wire{Port: in.Port, Var: b.machine.Inputs[i], Members: in.Members})
		if a.options.Like != nil && in.domain().Type() != in.Var.Type() {
			result.Narrowed = append(result.Narrowed, in.domain())
		}
	}
	for j, out := range a.outputs {
		result.Outputs = append(result.Outputs, &ir.Wire{Port: out.Port, Var: b.machine.Outputs[j].Var, Members: out.Members})
	}
	result.Notes = slices.Concat(a.face.Notes, a.wiringNotes, result.Notes)
	b.noteInputs(result)
	b.noteWraps(result)
	b.noteFloats(result)
	b.noteUnset(result)
	return result, diag.Inconclusive(a.ctx.Err())
}

// obstacles returns all that there may be. Without a machine, none can be shown to be out of reach.
func (m *matters) obstacles() diag.List {
	for _, s := range m.states {
		for _, stop := range s.stops {
			if stop.why != nil {
				m.report(stop.why)
			}
		}
	}
	return inSourceOrder(m.errs)
}

func inSourceOrder(errs diag.List) diag.List {
	file := func(e *diag.Error) string {
		if e.Span.File == nil {
			return ""
		}
		return e.Span.File.Name
	}
	slices.SortStableFunc(errs, func(a, b *diag.Error) int {
		if order := strings.Compare(file(a), file(b)); order != 0 {
			return order
		}
		return a.Span.Start - b.Span.Start
	})
	return errs
}

// doesNothing reports whether the machine remembers nothing, although the code keeps a state or gives only constants.
func (b *assembly) doesNothing() bool {
	states := b.machine.Parts[0].States
	if len(states) > 1 || len(b.machine.Variables) > 0 {
		return false
	}
	constant := len(states[0].Lines) == 1
	b.machine.Map(func(e *expr.Expr) *expr.Expr {
		_, is := e.Constant()
		constant = constant && is
		return e
	})
	return constant
}

func (b *assembly) noteInputs(result *Result) {
	for _, w := range slices.Concat(b.wires, b.outputs) {
		if w.Made != "" {
			role := "input"
			if slices.Contains(b.outputs, w) {
				role = "output"
			}
			result.Notes = append(result.Notes, diag.Errorf(w.Span, "the %s `%s` is %s", role, w.Var.Name, w.Made))
		}
	}
	for _, in := range b.wires {
		if in.narrowed != nil {
			result.Notes = append(result.Notes, diag.Errorf(in.cause, "`%s` is taken to lie in [%s, %s], because %s", in.Var.Name, in.narrowed.Min.Value, in.narrowed.Max.Value, in.reason).
				Hintf("Give its real range with %s.", b.rangeFlag(in.Var.Name)))
		}
		if in.counts != "" {
			result.Notes = append(result.Notes, diag.Errorf(in.Span, "`%s` is taken never to be `%s`, which looks like a count, and which the code cannot take", in.Var.Name, in.counts).
				Hintf("To see what it does with that member, list it in a signature."))
			result.Caveats = append(result.Caveats, fmt.Sprintf("`%s = %s`, which is taken only to count the other members", in.Var.Name, in.counts))
		}
	}
}

// noteWraps shows where arithmetic that matters can wrap around.
func (b *assembly) noteWraps(result *Result) {
	const longestShown = 40
	noted := map[diag.Span]bool{}
	for _, w := range b.writers {
		for _, wrap := range w.Wraps {
			if wrap.Wrapped == nil || !w.uses(wrap) || noted[wrap.Span] {
				continue
			}
			noted[wrap.Span] = true
			e, what := w.Printer.Number(wrap.Exact, w.True), "the result"
			if e.Size() <= longestShown {
				what = "`" + e.String() + "`"
			}
			low, high := wrap.Type.Range()
			note := diag.Errorf(wrap.Span, "this can wrap around, as %s does not always lie in [%s, %s]", what, low, high).Hintf("The model wraps in the same way, with `mod`.")
			var input *wire
			wrap.Exact.Symbols(func(symbol *term.Symbol) {
				if in, ok := symbol.Meaning.(*wire); ok && input == nil && in.Var.Sort == expr.Int {
					input = in
				}
			})
			if input != nil {
				note.Hint += fmt.Sprintf(" If such inputs cannot occur, say so with %s.", b.rangeFlag(input.Var.Name))
			}
			result.Notes = append(result.Notes, note)
		}
	}
}

// noteFloats gives the outputs tolerances for the rounding of 32-bit floats, and lists where rounding can do more than that.
func (b *assembly) noteFloats(result *Result) {
	var single *execute.Single
	var roundings []diag.Span
	for _, s := range b.states {
		if single == nil && len(s.Singles) > 0 {
			single = &s.Singles[0]
		}
		for _, span := range s.Roundings {
			if !slices.Contains(roundings, span) {
				roundings = append(roundings, span)
			}
		}
	}
	vars, hint := b.declared(), ""
	for j, output := range b.machine.Outputs {
		if output.Sort != expr.Real || single == nil {
			continue
		}
		var values []*expr.Expr
		for _, line := range b.machine.Parts[0].Lines() {
			values = append(values, spec.ValueOf(line.Outputs, j, output.Default))
		}
		if within := tolerance(expr.Distinct(values), func(v *expr.Var) interval.Interval { return vars[v.Index].Domain() }); within != nil {
			hint += fmt.Sprintf("The output `%s` is good to `within %s`. ", output.Name, within)
			if b.options.Like == nil {
				output.Within = within
			}
		}
	}
	if hint != "" {
		result.Notes = append(result.Notes, diag.Errorf(single.Span, "this is computed in 32-bit floats, and a model computes exactly").Hintf("%s", strings.TrimSpace(hint)))
	}
	for _, span := range roundings {
		result.Notes = append(result.Notes, diag.Errorf(span, "floats are rounded here, and a model computes exactly").
			Hintf("The result does not hold for inputs at which rounding tips a comparison or a conversion to an integer."))
		result.Caveats = append(result.Caveats, fmt.Sprintf("inputs for which the rounding of floats changes the result at %s", span))
	}
	for _, c := range b.columns {
		if c.variable != nil && slices.ContainsFunc(b.states, func(s *state) bool { return s.live[c.variable] && s.facts[c.variable].rounded }) {
			result.Notes = append(result.Notes, diag.Errorf(c.variable.span, "`%s` keeps a rounded float for later steps, and a model computes exactly", c.Name))
			result.Caveats = append(result.Caveats, fmt.Sprintf("runs on which the rounding of `%s` adds up to more than the tolerance", c.Name))
		}
	}
}

// noteUnset points at the outputs that some step leaves as it found them.
func (b *assembly) noteUnset(result *Result) {
	for _, out := range b.outputs {
		isLeft := func(s *state) bool {
			left := s.answered
			for _, stored := range s.Stored {
				if stored.Cell == out.Cell {
					left = s.Without(left, stored.When)
				}
			}
			defer s.closeSolver()
			return b.isPossible(s, left)
		}
		if out.Cell.Object.Scratch && out.Made == "" && slices.ContainsFunc(b.states, isLeft) {
			result.Notes = append(result.Notes, diag.Errorf(out.Span, "the output `%s` is not set on every path; where it is not, it is taken to be zero", out.Var.Name).
				Hintf("If it is meant to keep its last value, make it part of the state."))
		}
	}
}
