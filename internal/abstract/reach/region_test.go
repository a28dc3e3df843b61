package reach

import (
	"math/rand/v2"
	"slices"
	"testing"

	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// Each region, whether from a projection or from a repeated loop, must hold only
// configurations that lead to the goal, and together they must hold all that do.
func TestRegionsAreWhatLeadsToTheGoal(t *testing.T) {
	loops := 0
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 7))
		source := langtest.RandomVariables(random)
		m := langtest.Read(t, source)
		g, y := langtest.ListConfigs(m), expr.IntValue(random.Int64N(6))
		leads := make([]bool, len(g.Configs))
		for changed := true; changed; {
			changed = false
			for i, edges := range g.Edges {
				if !leads[i] && slices.ContainsFunc(edges, func(e langtest.Edge) bool { return e.Target >= 0 && (e.Output[0].Equal(y) || leads[e.Target]) }) {
					leads[i], changed = true, true
				}
			}
		}

		s := New(m, m.Dependencies().Cone(nil, []int{0}, nil), Ranges(m.Variables), NewSolver(m, langtest.Builtin))
		if err := s.findInvariants(t.Context()); err != nil {
			t.Fatal(err)
		}
		x := s.newSearch(nil, s.allowedMoves(), func(move *Move) *expr.Expr { return expr.Is(move.Outputs[0], y) })
		if _, _, err := x.find(t.Context()); err != nil {
			t.Fatalf("seed %d: %v\n%s", seed, err, source)
		}
		for range strengthenAt {
			if err := s.strengthen(t.Context()); err != nil {
				t.Fatal(err)
			}
		}
		regions := slices.Concat(x.pending...)
		if slices.ContainsFunc(regions, func(r *region) bool { return r.move.repeated != nil }) {
			loops++
		}
		for i, c := range g.Configs {
			at := s.location(c.States)
			inside := slices.ContainsFunc(regions, func(r *region) bool { return r.move.from == at && r.condition.Holds(s.point(c)) })
			if inside != leads[i] || !hasStoppedClock(m, c) && !at.invariant.holds().Holds(s.point(c)) {
				t.Fatalf("seed %d: %v leads to y = %v: %v, but is in a region: %v; the invariant is %v\n%s", seed, c, y, leads[i], inside, at.invariant.holds(), source)
			}
		}
	}
	if loops < 5 {
		t.Errorf("only %d searches repeated a loop", loops)
	}
}

// hasStoppedClock reports whether brute force may have cut a clock short, so that no run has these very values.
func hasStoppedClock(m *spec.Machine, c spec.Config) bool {
	return slices.ContainsFunc(m.Parts, func(p *spec.Part) bool {
		return p.Clock != nil && c.Values[m.Number(p.Clock)].Equal(expr.IntValue(8))
	})
}
