package statechart

// Guards read inputs, so a step cannot know their values. It is run once for each
// outcome that is possible, and each run becomes a line with the conditions that it met.

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/logic/expr"
)

// pick returns the one of a state's transitions for an event that is taken, or nil.
func (s *step) pick(candidates []*Transition) *Transition {
	if len(candidates) == 0 {
		return nil
	}
	var guarded []*Transition
	var fallback *Transition
	for _, t := range candidates {
		switch {
		case fallback != nil && s.chart.Ordered:
		case t.Guard.Text != "":
			guarded = append(guarded, t)
		case fallback == nil:
			fallback = t
		case !sameEffect(fallback, t):
			s.fail(conflict(fallback, t, "state "+symbol.Show(t.Source.Name)+" has two transitions for the same input"))
		}
	}
	if guarded == nil {
		return fallback
	}
	if fallback != nil && !fallback.Else && !s.chart.Ordered {
		s.chart.Notice(diag.Errorf(fallback.At, "this transition has no guard, and is taken only if none with a guard is").Hintf("Write `[else]` to say so."))
	}

	if s.starting && slices.ContainsFunc(guarded, func(t *Transition) bool { return !isConstant(s.guard(t.Guard)) }) {
		return nil // until the first step brings inputs
	}
	taken := s.decide(guarded[0].At, func() []*expr.Expr { return s.options(guarded, fallback) })
	return append(guarded, fallback)[taken]
}

func isConstant(e *expr.Expr) bool {
	_, constant := e.Constant()
	return constant
}

// options returns the condition under which each of the guarded transitions is taken, and then that under which none is.
func (s *step) options(guarded []*Transition, fallback *Transition) []*expr.Expr {
	guards := make([]*expr.Expr, len(guarded))
	// Nothing says whether `[valid]` and `[invalid]` can hold together, or fail together.
	vague := false
	for i, t := range guarded {
		guards[i] = s.guard(t.Guard)
		vague = vague || slices.ContainsFunc(expr.Vars(guards[i]), func(v *expr.Var) bool { return s.guessed[v.Name] == expr.Bool })
	}
	options := slices.Clone(guards)
	for i, t := range guarded {
		s.spend(i)
		if i == 0 || !s.isPossible(expr.And(guards[i], expr.Or(guards[:i]...))) {
			continue
		}
		for j, earlier := range guarded[:i] {
			switch {
			case !s.isPossible(expr.And(guards[i], guards[j])):
				continue
			case s.chart.Ordered || sameEffect(earlier, t):
			case vague:
				s.chart.Notice(diag.Errorf(t.At, "this guard and an earlier one may both hold, and then the earlier is taken").
					Hintf("Write guards that exclude each other, such as `[ok]` and `[not ok]`."))
			case s.dependsOnRuns() && !s.starting:
				continue
			default:
				s.fail(conflict(earlier, t, "these two guards can hold together").Hintf("Make them exclude each other, or write `[else]` for one."))
			}
			options[i] = expr.And(options[i], expr.Negate(guards[j]))
		}
	}
	failed := make([]*expr.Expr, len(guards))
	for i, guard := range guards {
		failed[i] = expr.Negate(guard)
	}
	none, last := expr.And(failed...), len(guarded)-1
	if vague && fallback == nil && last > 0 && guarded[last].Source.Kind == Choice && s.isPossible(none) {
		s.chart.Notice(diag.Errorf(guarded[last].At, "this last branch is also taken if no guard of the choice holds").Hintf("Write `[else]` for its guard."))
		options[last], none = expr.And(failed[:last]...), expr.False
	}
	return append(options, none)
}

// dependsOnRuns reports whether what the solver finds possible may still never come, because of
// variables or assumptions. An overlap or a gap is then left for the check of the machine to judge.
func (f *flattener) dependsOnRuns() bool {
	return len(f.Machine.Variables)+len(f.Machine.Assumptions) > 0
}

func sameEffect(a, b *Transition) bool {
	return slices.Equal(a.Targets, b.Targets) && slices.EqualFunc(a.Actions, b.Actions, func(x, y Action) bool { return x.Text.Text == y.Text.Text })
}

// An outcome is one way in which a decision can go.
type outcome struct {
	option    int
	condition *expr.Expr
}

// decide returns which of some conditions this run takes to hold. The others that can are left for later runs.
func (s *step) decide(at diag.Span, options func() []*expr.Expr) int {
	if s.decided == len(s.outcomes) {
		var possible []outcome
		conditions := options()
		for i, condition := range conditions {
			if s.isPossible(condition) {
				possible = append(possible, outcome{i, condition.Fold()})
			}
		}
		if len(possible) == 0 { // a guard divides by zero, which the check of the machine reports
			possible = []outcome{{0, conditions[0]}}
		}
		for _, other := range slices.Backward(possible[1:]) {
			s.pending = append(s.pending, append(slices.Clone(s.outcomes), other))
		}
		s.outcomes = append(s.outcomes, possible[0])
	}
	taken, condition := s.outcomes[s.decided].option, s.outcomes[s.decided].condition
	s.decided++
	if condition.Key() != expr.True.Key() && !slices.ContainsFunc(s.conditions, func(c *expr.Expr) bool { return c.Key() == condition.Key() }) {
		s.conditions = append(s.conditions, condition)
	}
	if len(s.conditions) > maxDecisions {
		s.fail(draft.TooMany(at, maxDecisions, "guards that follow one another in a step"))
	}
	return taken
}

// isPossible reports whether a condition can hold on this run. If the solver cannot tell, it may.
func (s *step) isPossible(condition *expr.Expr) bool {
	if value, constant := condition.Constant(); constant {
		return value.Equal(expr.BoolValue(true))
	}
	s.spend(condition.Size())
	if len(s.answers) > maxCases {
		s.fail(draft.TooMany(s.chart.Root.At, maxCases, "combinations of guards"))
	}
	if s.err != nil {
		return false
	}
	query := expr.And(append(slices.Clone(s.conditions), condition)...)
	possible, known := s.answers[query.Key()]
	if !known {
		_, sat, err := s.solver().Find(context.Background(), query)
		possible = sat || err != nil
		s.answers[query.Key()] = possible
	}
	return possible
}

// guard returns a guard in terms of the values before the step.
func (s *step) guard(guard Text) *expr.Expr {
	guard.Text = inState().ReplaceAllStringFunc(guard.Text, func(call string) string {
		id := inState().FindStringSubmatch(call)[1]
		if !s.ids[id] {
			s.fail(diag.Errorf(guard.At, "no state has the id %s", symbol.Show(id)))
		}
		return strconv.FormatBool(slices.ContainsFunc(s.active, func(state *State) bool { return state.ID == id }))
	})
	if s.guards[guard] == nil {
		condition, err := s.Condition(guard.Text, guard.At)
		if err != nil {
			s.fail(err)
			return expr.False
		}
		s.guards[guard] = condition
	}
	return s.now(s.guards[guard], guard.At)
}

func (s *step) set(text Text) {
	setting, isOutput, err := s.Setting(text.Text, text.At)
	if err != nil {
		s.fail(err)
		return
	}
	value := s.now(setting.Value, text.At)
	if s.outputs == nil {
		s.outputs, s.updates = map[int]*expr.Expr{}, map[int]*expr.Expr{}
	}
	if isOutput {
		s.outputs[setting.Number] = value
	} else {
		s.updates[setting.Number] = s.known(value, text.At)
	}
}

// now puts into e what the step has set so far.
func (s *step) now(e *expr.Expr, at diag.Span) *expr.Expr {
	m := s.Machine
	e = e.Substitute(func(v *expr.Var) *expr.Expr {
		k := m.Number(v)
		switch {
		case k < 0:
			return nil
		case v.IsClock() && !s.isFlat:
			s.fail(Unsupported(at, "`after` in a diagram with nested states or choices", "Count the steps in a variable."))
		case v.IsClock() && s.arrived:
			return expr.Integer(0)
		case s.starting:
			return cmp.Or(s.updates[k], m.Variables[k].Start)
		}
		return s.updates[k]
	})
	s.spend(e.Size())
	if value, constant := e.Constant(); e.Size() > maxTerms || e.Degree() > expr.MaxExponent || constant && value.Number().TooLong() {
		s.fail(diag.Errorf(at, "with what the step has set before, this has more than %d terms or too high a power, which is the limit", maxTerms))
		return expr.False
	}
	return e
}

// known refuses a value that reads an input before there is one.
func (s *step) known(e *expr.Expr, at diag.Span) *expr.Expr {
	if s.starting && !isConstant(e) {
		s.fail(diag.Errorf(at, "this reads an input before the first step").Hintf("Start in a state that has no such action."))
	}
	return e
}
