package ltl

import (
	"slices"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A lasso is a path of the machine whose edges from loop on repeat for ever.
type lasso struct {
	path   []edge
	loop   int
	prefix int // how many edges complete the violation, or 0
}

// closeLoop continues a path that completes a violation until it meets itself.
func (s *steps) closeLoop(path []edge) *lasso {
	l := &lasso{prefix: len(path)}
	left := map[int32]int{} // where the path last left each state
	at := int32(0)
	follow := func(edges ...edge) {
		for _, e := range edges {
			left[at], l.path, at = len(l.path), append(l.path, e), e.to
		}
	}
	closes := func(from int32, e edge) bool {
		_, visited := left[e.to]
		return visited || e.to == from
	}
	follow(path...)
	if _, closed := left[at]; !closed {
		follow(s.shortestPath(at, anyEdge, closes)...)
	}
	for {
		if start, closed := left[at]; closed {
			l.loop = start
			return l
		}
		follow(s.graph[at][0])
	}
}

func (l *lasso) result(m *machine.Machine, s *steps, f *spec.Formula) *Result {
	inputs := make([]expr.Point, len(l.path))
	for i, e := range l.path {
		inputs[i] = s.labels[e.label].input
	}
	if l.prefix > 0 {
		return &Result{Run: spec.RunOf(inputs), Loop: l.loop, Prefix: l.prefix}
	}
	t := trace{loop: l.loop}
	for _, step := range m.Run(inputs) {
		t.states, t.points = append(t.states, step.State), append(t.points, slices.Concat(step.Input, step.Output))
	}
	t = t.shortened(f)
	result := &Result{Loop: t.loop}
	for _, point := range t.points {
		result.Run = result.Run.Append(spec.Hold{Input: slices.Clip(point[:len(m.Inputs)]), Count: 1})
	}
	return result
}

// A trace is a lasso by its values.
type trace struct {
	states []int // before each step
	points []expr.Point
	loop   int
}

// shortened cuts t where it meets a state twice, while it still violates f. The
// product often goes round a cycle of the machine once just to get its automaton ready.
func (t trace) shortened(f *spec.Formula) trace {
	work := 2_000_000
	for shorter := true; shorter; {
		shorter = false
		for candidate := range t.cuts {
			work -= len(t.points)
			if work < 0 {
				return t
			}
			if candidate != nil && !HoldsOn(f, candidate.points, candidate.loop) {
				t, shorter = *candidate, true
				break
			}
		}
	}
	return t
}

// cuts yields the shorter lassos that a repeated state gives: by closing the loop
// there, or by leaving out what lies between. It yields nil for each place that it looks at.
func (t trace) cuts(yield func(*trace) bool) {
	for end := 1; end <= len(t.states) && yield(nil); end++ {
		state := t.states[t.loop]
		if end < len(t.states) {
			state = t.states[end]
		}
		for start := end - 1; start >= 0; start-- {
			if t.states[start] != state {
				continue
			}
			if end < len(t.states) && !yield(&trace{t.states[:end], t.points[:end], start}) {
				return
			}
			inStem, inLoop := end <= t.loop, start >= t.loop && end-start < len(t.states)-t.loop
			if (inStem || inLoop) && !yield(t.without(start, end)) {
				return
			}
		}
	}
}

// without leaves out a cycle that lies within the stem or within the loop.
func (t trace) without(start, end int) *trace {
	shorter := &trace{slices.Concat(t.states[:start], t.states[end:]), slices.Concat(t.points[:start], t.points[end:]), t.loop}
	if end <= t.loop {
		shorter.loop -= end - start
	}
	return shorter
}
