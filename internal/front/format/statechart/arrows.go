package statechart

// People draw arrows more freely than UML allows. This file gives each kind its meaning.

import (
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
)

// start turns the arrows from `[*]` in a region into its initial transition.
func (s *Sketch) start(region *State) {
	starts := s.starts[region]
	for _, t := range starts {
		if !t.Targets[0].Within(region) {
			s.Fail(diag.Errorf(t.At, "this starts in %s, which lies outside the state that the arrow is in", symbol.Show(t.Targets[0].Name)).
				Hintf("A name stands for one state in the whole diagram. Give each state a name of its own."))
		}
	}
	switch {
	case len(starts) == 0:
		first := region.Children[0]
		s.chart.Notice(diag.Errorf(first.At, "no arrow from `[*]` marks a start here, so it is %s, the first state named", symbol.Show(first.Name)).
			Hintf("Add a line `[*] --> STATE`."))
	case len(starts) == 1 && starts[0].Guard.Text == "":
		region.Initial = starts[0]
		if events := starts[0].Events; events != nil {
			s.chart.Notice(diag.Errorf(starts[0].At, "%s is not an input here, since the arrow from `[*]` is taken at once", symbol.Show(symbol.Parse(events[0]))).
				Hintf("To wait for it, start in a state of its own."))
		}
	default:
		// Something decides between the arrows, so `[*]` is a place to wait for an event, or else a choice.
		waiting := s.add(&State{Name: strings.TrimSpace(region.Parent.Name + " start"), Parent: region, Transitions: starts, At: starts[0].At})
		for _, t := range starts {
			t.Source = waiting
		}
		if !slices.ContainsFunc(starts, hasEvent) {
			waiting.Kind = Choice
			if !slices.ContainsFunc(starts, hasGuard) {
				s.Fail(diag.Errorf(starts[1].At, "this is a second arrow from `[*]`, and nothing decides between them").Hintf("Remove one, or give each an event."))
			}
		}
		region.Children, region.Initial = append(region.Children, waiting), &Transition{Targets: []*State{waiting}}
	}
}

func hasEvent(t *Transition) bool { return t.Events != nil }
func hasGuard(t *Transition) bool { return t.Guard.Text != "" || t.Else }

func (s *Sketch) interpretArrows() {
	var anyEvent, anyGuard bool
	for _, state := range s.states {
		if state.Kind == Choice {
			s.branches(state)
			continue
		}
		anyEvent = anyEvent || slices.ContainsFunc(state.Transitions, hasEvent)
		anyGuard = anyGuard || slices.ContainsFunc(state.Transitions, hasGuard)
	}
	s.splitEvents()
	isController := !anyEvent && (anyGuard || s.chart.declares())
	for _, state := range s.states {
		kept := slices.DeleteFunc(slices.Clone(state.Transitions), marksEnd)
		state.Transitions, state.Completes = kept, len(kept) < len(state.Transitions)
	}
	for _, state := range s.states {
		for _, t := range state.Transitions {
			switch {
			case hasEvent(t) || state.Kind == Choice:
			case canComplete(state):
				t.OnCompletion = true
			case hasGuard(t) || isController:
			case anyEvent && state.isLeaf() && len(state.Transitions) == 1 && t.Targets[0] != state:
				s.chart.Notice(diag.Errorf(t.At, "this arrow has no event and is the only way out of %s, so it is taken at once", symbol.Show(state.Name)).
					Hintf("So is each like it. To wait in the state, give the arrow an event."))
			default:
				// Taken at once, it would make the state's other arrows dead, which nobody who draws them means.
				t.Events = []string{t.Targets[0].Name}
				s.chart.Notice(diag.Errorf(t.At, "this arrow has no event, so its input is the name of its target, %s", symbol.Show(t.Events[0])).
					Hintf("So is that of each like it. To choose the input, write `: EVENT` after the arrow."))
			}
		}
	}
	s.listInputs()
}

// listInputs collects the events in the order of the file.
func (s *Sketch) listInputs() {
	var inputs draft.Names
	var arrows []*Transition
	for _, state := range s.states {
		arrows = append(arrows, state.Transitions...)
	}
	slices.SortStableFunc(arrows, func(a, b *Transition) int { return a.At.Start - b.At.Start })
	for _, t := range arrows {
		for _, event := range t.Events {
			inputs.Add(event)
			if timeEvent().MatchString(event) {
				s.chart.Notice(diag.Errorf(t.At, "%s is an input like any other, and no time is measured", symbol.Show(event)).
					Hintf("The system must take it as a message. To count steps, use a guard such as `[after(5)]`."))
			}
		}
	}
	s.chart.Inputs = inputs.List
}

var timeEvent = Pattern(`(?i)^(after|at|when|every|tm)\s*(\(|\d)`)

// marksEnd reports whether t is a bare arrow to `[*]` that only says that things may end in its source.
// Following it at once would lose the name of that state, or its other arrows.
func marksEnd(t *Transition) bool {
	from := t.Source
	if hasEvent(t) || hasGuard(t) || t.Actions != nil || t.Targets[0].Kind != Final || t.Targets[0].ID != "" || from.Kind == Choice {
		return false
	}
	atTop := t.Targets[0].Parent.Parent.ID == ""
	if len(from.Transitions) > 1 || !from.isLeaf() {
		return atTop && !canComplete(from)
	}
	return from.Exit == nil && from.Parent == t.Targets[0].Parent
}

// canComplete reports whether s has regions, and each has an end.
func canComplete(s *State) bool {
	return !s.isLeaf() && !slices.ContainsFunc(s.Children, func(region *State) bool {
		return !slices.ContainsFunc(region.Children, func(child *State) bool { return child.Kind == Final })
	})
}

// branches reads the labels that leave a choice as guards, with or without brackets.
func (s *Sketch) branches(choice *State) {
	for _, t := range choice.Transitions {
		switch {
		case hasEvent(t) && hasGuard(t):
			s.Fail(diag.Errorf(t.At, "an arrow from a choice cannot wait for an event").Hintf("Keep only the guard."))
		case hasEvent(t):
			t.setGuard(strings.TrimPrefix(t.Events[0], "if "))
			t.Events = nil
		}
		// An answer belongs to the question that the choice stands for.
		switch strings.ToLower(t.Guard.Text) {
		case "yes":
			t.Guard.Text = flagName(choice.Name)
		case "no":
			t.Guard.Text = "not " + flagName(choice.Name)
		}
	}
}

// splitEvents undoes the escapes of events, and reads `a, b` as two if one of them comes in another label too.
func (s *Sketch) splitEvents() {
	labels, uses := map[string][]string{}, map[string]int{}
	for _, state := range s.states {
		for _, t := range state.Transitions {
			if hasEvent(t) && labels[t.Events[0]] == nil {
				labels[t.Events[0]] = splitOutside(t.Events[0], ",")
				for _, item := range labels[t.Events[0]] {
					uses[item]++
				}
			}
		}
	}
	for _, state := range s.states {
		for _, t := range state.Transitions {
			if !hasEvent(t) {
				continue
			}
			items := labels[t.Events[0]]
			if !slices.Contains(items, "") && slices.ContainsFunc(items, func(item string) bool { return uses[item] > 1 }) {
				t.Events = slices.Clone(items)
			}
			for i, event := range t.Events {
				t.Events[i] = symbol.Parse(event)
			}
		}
	}
}
