package conformance

import (
	"context"
	"slices"

	"sfsm/internal/spec"
)

// shrinkEffort bounds the steps that shrinking a long trace may cost, as a multiple of its length.
const shrinkEffort = 8

// shrinkRuns shrinks the failure of a model with variables. It works on holds, so
// that a wait is one thing to drop or shorten, and it asks the model first: a
// candidate is worth a run only if it still ends on the lines where the failure showed.
func (s *shrinker) shrinkRuns(ctx context.Context) {
	m := s.Model.Written()
	liveness := m.Liveness()
	budget := s.asked.Steps + max(shrinkEffort*int64(len(s.best.Steps)), 10_000)
	for improved := true; improved; {
		run, lines := spec.RunOf(s.best.Inputs()), s.lines()
		candidates := slices.Concat(withoutLoops(m, liveness, run), shorter(run))
		slices.SortStableFunc(candidates, func(a, b spec.Run) int { return a.Steps() - b.Steps() })
		improved = slices.ContainsFunc(candidates, func(candidate spec.Run) bool {
			return s.asked.Steps < budget && endsOn(m, candidate, lines) && s.improves(ctx, candidate.Inputs())
		})
	}
	// Last, hold one input wherever the model would end on the same lines, so that the trace has few rows.
	run := spec.RunOf(s.best.Inputs())
	if steady := steadier(m, run, s.lines()); len(steady) < len(run) && !s.stopped {
		if failure, _ := s.Try(ctx, steady.Inputs()); failure != nil { // without one, the trace stays as it is
			s.best = failure
		}
	}
}

// lines returns those on which the failure shows.
func (s *shrinker) lines() []*spec.Line {
	last := len(s.best.Steps) - 1
	return s.Model.LinesBehind(s.best.Steps[last], s.best.ActualAt(last))
}

// steadier returns run with each hold but the last continuing the one before it, where it still ends on these lines.
func steadier(m *spec.Machine, run spec.Run, lines []*spec.Line) spec.Run {
	for i := 1; i < len(run)-1 && len(run) <= mostDropped; i++ {
		joined := slices.Delete(slices.Clone(run), i, i+1)
		joined[i-1].Count += run[i].Count
		if endsOn(m, joined, lines) {
			run = joined
			i--
		}
	}
	return run
}

// endsOn reports whether a run keeps to the assumptions, and its last step takes these lines.
func endsOn(m *spec.Machine, run spec.Run, lines []*spec.Line) bool {
	var last []*spec.Line
	for s := range m.Stretches(m.Start(), run) {
		if m.Broken(s.First.From, s.First.Input) != nil || s.First.IsUnspecified() {
			return false
		}
		last = s.First.Lines
	}
	return !slices.ContainsFunc(lines, func(line *spec.Line) bool { return !slices.Contains(last, line) })
}

// withoutLoops returns run with its end kept, and every detour of the model
// removed from the rest, for ends of doubling lengths. The cause usually lies near the end.
func withoutLoops(m *spec.Machine, liveness *spec.Liveness, run spec.Run) (candidates []spec.Run) {
	key := func(c spec.Config) string {
		seen := spec.Config{States: c.States}
		for k, value := range c.Values {
			if liveness.At(c.States, k) {
				seen.Values = append(seen.Values, value)
			}
		}
		return seen.Key()
	}
	at := m.Start()
	var direct spec.Run          // the way so far, without its detours
	visited := []string{key(at)} // before each hold of that, and after the last
	for i, hold := range run {
		if kept := len(run) - i; kept&(kept-1) == 0 {
			candidates = append(candidates, slices.Concat(direct, run[i:]))
		}
		at = m.After(at, spec.Run{hold})
		if earlier := slices.Index(visited, key(at)); earlier >= 0 {
			direct, visited = direct[:earlier], visited[:earlier+1]
		} else {
			direct, visited = append(direct, hold), append(visited, key(at))
		}
	}
	return candidates
}

// mostDropped keeps the candidates for a trace of many holds from growing with their square.
const mostDropped = 64

// shorter returns run without its start, without some holds, and with each wait cut short.
func shorter(run spec.Run) (candidates []spec.Run) {
	for start := len(run) - 1; start > 0 && start >= len(run)-mostDropped; start-- {
		candidates = append(candidates, run[start:])
	}
	for size := len(run) / 2; size >= max(1, len(run)/mostDropped); size /= 2 {
		for start := 0; start+size < len(run); start += size {
			candidates = append(candidates, slices.Concat(run[:start], run[start+size:]))
		}
	}
	for i, hold := range run {
		if hold.Count == 1 || len(run) > mostDropped {
			continue
		}
		for _, count := range []int{1, hold.Count / 2} {
			cut := slices.Clone(run)
			cut[i].Count = count
			candidates = append(candidates, cut)
		}
	}
	return candidates
}
