package statechart

// A step follows the algorithm in appendix D of the SCXML recommendation: transitions are chosen from
// the innermost active states outwards, and taken until none is enabled and no event is waiting.

import (
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/logic/expr"
)

// A step is what the chart does with one input, for one outcome of the guards that it meets.
type step struct {
	*flattener
	active       []*State // in order
	raised, sent []string
	symbols      []string
	outputs      map[int]*expr.Expr // by number, in terms of the values before the step
	updates      map[int]*expr.Expr
	conditions   []*expr.Expr // under which the step goes this way
	outcomes     []outcome    // of its decisions, those that it is to repeat included
	decided      int
	taken        *Transition // the first
	from         *State      // the last of the states that were active before
	arrived      bool        // another state than that was entered, so `after` counts from zero
	starting     bool        // there is no input yet
	stuck        bool        // in a choice with no branch for this outcome
}

// A trigger is an event, or the lack of one.
type trigger struct {
	event string
	none  bool
}

var noEvent = trigger{none: true}

// run takes the transitions for the input, and all that follow from them.
func (s *step) run(input trigger) {
	if !s.starting {
		s.take(s.choose(input, func(*Transition) bool { return true }))
	}
	// A controller takes one transition a step, and then only gets out of where it cannot stay.
	follows := func(t *Transition) bool { return len(s.chart.Inputs) > 0 || t.OnCompletion || s.chart.Ordered }
	for moves := 0; s.err == nil && !s.stuck; moves++ {
		if last := s.active[len(s.active)-1]; last.Kind == Final && last.Parent == s.chart.Root {
			s.act(last.Exit) // the interpreter stops
			return
		}
		chosen := s.leaveChoice()
		if chosen == nil && !s.stuck {
			chosen = s.choose(noEvent, follows)
		}
		switch {
		case chosen != nil || s.stuck:
		case len(s.raised) > 0:
			chosen = s.chooseNext(&s.raised)
		case len(s.sent) > 0:
			chosen = s.chooseNext(&s.sent)
		default:
			return
		}
		if moves >= maxMoves && chosen != nil {
			s.fail(diag.Errorf(chosen[0].At, "this transition is part of a loop that needs no input, or of more than %d in one step", maxMoves).
				Hintf("Give one of the loop's transitions an event."))
		}
		s.take(chosen)
	}
}

func (s *step) chooseNext(queue *[]string) []*Transition {
	event := (*queue)[0]
	*queue = (*queue)[1:]
	return s.choose(trigger{event: event}, func(*Transition) bool { return true })
}

// leaveChoice returns the branch to take if a choice is active.
func (s *step) leaveChoice() []*Transition {
	at := slices.IndexFunc(s.active, func(state *State) bool { return state.Kind == Choice })
	if at < 0 {
		return nil
	}
	choice := s.active[at]
	if t := s.pick(choice.Transitions); t != nil {
		return []*Transition{t}
	}
	if s.starting || !s.dependsOnRuns() {
		hint := "Add a branch `[else]`."
		if s.starting {
			hint = "Before the first step there are no inputs for its guards to read. Start in a state."
		}
		s.fail(diag.Errorf(choice.At, "no branch of the choice %s is sure to be taken", symbol.Show(choice.Name)).Hintf("%s", hint))
	}
	s.stuck = true
	return nil
}

// choose returns the transitions that fire together.
func (s *step) choose(on trigger, admit func(*Transition) bool) []*Transition {
	var chosen []*Transition
	var asked []*State
	for _, leaf := range s.active {
		if !leaf.isLeaf() {
			continue
		}
		for state := leaf; state != nil && !slices.Contains(asked, state); state = state.Parent {
			s.spend(len(s.active))
			asked = append(asked, state)
			var candidates []*Transition
			for _, t := range s.transitions[source{state, on}] {
				if admit(t) && (!t.OnCompletion || s.isComplete(state)) {
					candidates = append(candidates, t)
				}
			}
			if t := s.pick(candidates); t != nil {
				chosen = s.addUnlessOverruled(chosen, t)
				break
			}
		}
	}
	return chosen
}

// addUnlessOverruled settles between transitions that would leave the same state: the inner wins, or else the first.
func (s *step) addUnlessOverruled(chosen []*Transition, t *Transition) []*Transition {
	var kept []*Transition
	for _, other := range chosen {
		a, b := domain(t), domain(other)
		switch {
		case a == nil || b == nil || !a.Within(b) && !b.Within(a):
			// In UML an inner transition hides an outer one even if it leaves no state.
			if !s.chart.Ordered && other.Source.Within(t.Source) {
				return chosen
			}
			if s.chart.Ordered || !t.Source.Within(other.Source) {
				kept = append(kept, other)
			}
		case t.Source.Within(other.Source):
		default:
			if !s.chart.Ordered && !other.Source.Within(t.Source) {
				s.fail(conflict(other, t, "these transitions of two regions fire together, and one leaves the state that the other is in"))
			}
			return chosen
		}
	}
	return append(kept, t)
}

func conflict(first, second *Transition, what string) *diag.Error {
	err := diag.Errorf(second.At, "the machine is not deterministic: %s", what)
	err.Related = []diag.Span{first.At}
	return err.Hintf("Remove one of them, or tell them apart by an event or by guards.")
}

// domain returns the innermost state that t stays inside, or nil if it leaves none.
func domain(t *Transition) *State {
	if t.Targets == nil {
		return nil
	}
	outer := t.Source
	if !t.Internal {
		outer = outer.Parent
	}
	for outer.Kind == Parallel || slices.ContainsFunc(t.Targets, func(target *State) bool { return !target.Parent.Within(outer) }) {
		outer = outer.Parent
	}
	return outer
}

// take leaves states from the inside out, carries out the transitions' actions, and enters states from the outside in.
func (s *step) take(chosen []*Transition) {
	if len(chosen) == 0 {
		return
	}
	if s.taken == nil {
		s.taken = chosen[0]
	}
	var domains []*State
	for _, t := range chosen {
		domains = append(domains, domain(t))
	}
	for i := len(s.active) - 1; i >= 0; i-- {
		if state := s.active[i]; slices.ContainsFunc(domains, state.Parent.Within) {
			s.act(state.Exit)
			s.active = slices.Delete(s.active, i, i+1)
		}
	}
	for _, t := range chosen {
		s.act(t.Actions)
	}
	for i, t := range chosen {
		if domains[i] != nil {
			s.enterChildren(domains[i], t.Targets)
		}
	}
}

// enterChildren enters the states inside an active one that lead to targets, and the initial ones elsewhere.
func (s *step) enterChildren(state *State, targets []*State) {
	if state.Kind == Parallel {
		for _, child := range state.Children {
			s.enter(child, targets)
		}
		return
	}
	if state.isLeaf() {
		return
	}
	inside := func(target *State) bool { return target.Parent.Within(state) }
	if !slices.ContainsFunc(targets, inside) {
		targets = state.Children[:1]
		if state.Initial != nil {
			s.act(state.Initial.Actions)
			targets = state.Initial.Targets
		}
	}
	child := targets[slices.IndexFunc(targets, inside)]
	for child.Parent != state {
		child = child.Parent
	}
	s.enter(child, targets)
}

func (s *step) enter(state *State, targets []*State) {
	s.spend(len(s.active))
	if s.err != nil {
		return
	}
	at, _ := slices.BinarySearchFunc(s.active, state, func(a, b *State) int { return a.order - b.order })
	s.active, s.entered[state] = slices.Insert(s.active, at, state), true
	s.arrived = s.arrived || state != s.from
	s.act(state.Entry)
	if parent := state.Parent; state.Kind == Final && parent.Done != "" {
		s.raised = append(s.raised, parent.Done)
		if outer := parent.Parent; outer.Kind == Parallel && s.isComplete(outer) {
			s.raised = append(s.raised, outer.Done)
		}
	}
	s.enterChildren(state, targets)
}

func (s *step) isComplete(state *State) bool {
	if state.Kind == Parallel {
		return !slices.ContainsFunc(state.Children, func(child *State) bool { return !s.isComplete(child) })
	}
	return slices.ContainsFunc(s.active, func(a *State) bool { return a.Parent == state && (a.Kind == Final || a.Completes) })
}

func (s *step) act(actions []Action) {
	for _, a := range actions {
		s.spend(1 + len(a.Text.Text)/16)
		if s.err != nil {
			return
		}
		switch a.Verb {
		case Emit:
			s.symbols = append(s.symbols, a.Text.Text)
		case Raise:
			s.raised = append(s.raised, a.Text.Text)
		case Send:
			s.sent = append(s.sent, a.Text.Text)
		case If:
			condition := s.known(s.guard(a.Text), a.At)
			if s.decide(a.At, func() []*expr.Expr { return []*expr.Expr{condition, expr.Negate(condition)} }) == 0 {
				s.act(a.Then)
			} else {
				s.act(a.Otherwise)
			}
		case Do:
			settings, symbols := s.split(a.Text.Text)
			s.symbols = append(s.symbols, symbols...)
			for _, text := range settings {
				s.set(Text{text, a.At})
			}
		}
	}
}
