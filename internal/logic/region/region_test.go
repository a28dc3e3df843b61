package region

import (
	"fmt"
	"slices"
	"testing"

	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/expr/exprtest"
	"sfsm/internal/logic/solver"
)

func newSpace(vars []*expr.Var) *Space {
	return NewSpace(vars, solver.New(vars, solver.Options{Tier: solver.Builtin}))
}

func TestAgreesWithBruteForce(t *testing.T) {
	vars := exprtest.FiniteVars()
	space, generator := newSpace(vars), exprtest.New(1, vars)
	var points []*Point
	for values := range exprtest.Points(vars) {
		points = append(points, space.Locate(values))
	}
	index, proofs := NewIndex(points), 0
	for round := range 600 {
		generator.NonLinear = round%2 == 1
		x, y := generator.Condition(2), generator.Condition(2)
		a, b := space.Of(x), space.Of(y)
		both := space.And(a, b)
		overlap, sticksOut, candidates := false, false, index.Candidates(a)
		for i, p := range points {
			inA, inB := x.Holds(p.Values), y.Holds(p.Values)
			if space.Contains(a, p) != inA || space.Contains(both, p) != (inA && inB) {
				t.Fatalf("wrong at %s for %s and %s", expr.Describe(vars, p.Values), x, y)
			}
			if _, found := slices.BinarySearch(candidates, i); inA && !found {
				t.Fatalf("the index loses %s for %s", expr.Describe(vars, p.Values), x)
			}
			overlap, sticksOut = overlap || inA && inB, sticksOut || inA && !inB
		}
		disjoint, within := space.Disjoint(a, b), space.Within(a, b)
		if disjoint && overlap || within && sticksOut || a.Plain() && b.Plain() && (disjoint == overlap || within == sticksOut) {
			t.Fatalf("%s and %s: Disjoint is %v and Within %v", x, y, disjoint, within)
		}
		var union Union
		space.Add(&union, both)
		space.Add(&union, a)
		if space.Avoids(union, b) != disjoint {
			t.Fatalf("%s and %s: Avoids differs from Disjoint", x, y)
		}
		if disjoint || within {
			proofs++
		}
		p, err := space.Solve(t.Context(), both, nil)
		if err == nil && ((p != nil) != overlap || overlap && !expr.And(x, y).Holds(p.Values)) {
			t.Fatalf("%s and %s: Solve gives %v", x, y, p)
		}
	}
	if proofs < 50 {
		t.Errorf("only %d proofs were checked", proofs)
	}
}

func TestGuessesLieInTheRegionAndTheDomains(t *testing.T) {
	vars := exprtest.MixedVars()
	space, generator := newSpace(vars), exprtest.New(2, vars)
	for range 1500 {
		condition, near := generator.Condition(2), space.Locate(generator.Point())
		r := space.Of(condition)
		if space.Contains(r, near) != condition.Holds(near.Values) {
			t.Fatalf("wrong at %s for %s", expr.Describe(vars, near.Values), condition)
		}
		for attempt := range 12 {
			p := space.Guess(r, []*Point{nil, near}[attempt%2], attempt)
			if p == nil && r.Plain() && r.node != never {
				t.Fatalf("no guess for %s", condition)
			}
			if p != nil && (!condition.Holds(p.Values) || slices.ContainsFunc(vars, func(v *expr.Var) bool { return !v.Admits(p.Values[v.Index]) })) {
				t.Fatalf("%s is a bad guess for %s", expr.Describe(vars, p.Values), condition)
			}
		}
	}
}

// In this order of variables, the diagram of "some a and its b" has 2^24 nodes.
func TestConditionsTooLargeForADiagramGoToTheSolver(t *testing.T) {
	const half = 24
	var vars []*expr.Var
	for i := range 2 * half {
		vars = append(vars, exprtest.Bool(fmt.Sprint("v", i)))
	}
	exprtest.Indexed(vars...)
	var some, noB []*expr.Expr
	for i := range half {
		b := expr.Variable(vars[half+i])
		some, noB = append(some, expr.And(expr.Variable(vars[i]), b)), append(noB, expr.Not(b))
	}
	space := newSpace(vars)
	large := space.Of(expr.Or(some...))
	if p, err := space.Solve(t.Context(), large, nil); p == nil || !expr.Or(some...).Holds(p.Values) {
		t.Errorf("Solve gives %v, %v", p, err)
	}
	if p, err := space.Solve(t.Context(), space.And(large, space.Of(expr.And(noB...))), nil); p != nil || err != nil {
		t.Errorf("Solve of an empty region gives %v, %v", p, err)
	}
	if large.Plain() {
		t.Error("the diagram was built after all")
	}
}
