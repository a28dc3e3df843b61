package solver

import (
	"context"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver/query"
)

// This file trades a witness for one that a person would choose. A search takes
// the simplest point of the first region that it finds; if that has large or long
// numbers, the query is put again with preferences added. Only the built-in solver
// is asked, with a small limit, so this costs little and never depends on the clock.

const (
	preferenceSteps = 60_000
	// floatAttempts is how many witnesses are tried for one that floating point agrees with.
	floatAttempts = 6
)

// A scale ranks numbers by the first of its grades that they reach, or else as len(grades).
type scale struct {
	grades     []exact.Rat
	acceptable int // the worst rank that is left alone
	// reaches and condition say the same, of a number and of a variable.
	reaches   func(n, grade exact.Rat) bool
	condition func(v, grade *expr.Expr) *expr.Expr
}

var size = &scale{
	grades:     []exact.Rat{exact.Int(100), exact.Int(1e4), exact.Int(1e6), exact.Int(1e9)},
	acceptable: 1,
	reaches:    func(n, limit exact.Rat) bool { return n.Abs().Cmp(limit) <= 0 },
	condition: func(v, limit *expr.Expr) *expr.Expr {
		return expr.New(expr.OpLe, expr.New(expr.OpAbs, v), limit)
	},
}

var decimals = &scale{
	grades:     []exact.Rat{exact.Int(1), exact.Frac(1, 10), exact.Frac(1, 1e3), exact.Frac(1, 1e6), exact.Frac(1, 1e9), exact.Frac(1, 1e12)},
	acceptable: 2,
	reaches:    func(n, unit exact.Rat) bool { return n.IsInt() || n.Quo(unit).IsInt() },
	condition: func(v, unit *expr.Expr) *expr.Expr {
		if v.Sort == expr.Int {
			return expr.True
		}
		return expr.New(expr.OpEq, expr.New(expr.OpMod, v, unit), expr.Integer(0))
	},
}

func (c *scale) rank(v expr.Value) (rank int) {
	for rank < len(c.grades) && !c.reaches(v.Number(), c.grades[rank]) {
		rank++
	}
	return rank
}

// A preference is that a variable has at most some rank.
type preference struct {
	scale *scale
	v     *expr.Var
	rank  int
}

func (s *Solver) conditionOf(w preference) *expr.Expr {
	if w.rank == len(w.scale.grades) || !w.v.Sort.IsNumber() {
		return expr.True
	}
	if s.preferences[w] == nil {
		s.preferences[w] = w.scale.condition(expr.Variable(w.v), expr.Number(w.scale.grades[w.rank]))
	}
	return s.preferences[w]
}

// noWorse returns the conditions that each variable keeps its rank in p, or else has at most the given one.
func (s *Solver) noWorse(c *scale, p expr.Point, rank int) []*expr.Expr {
	conditions := make([]*expr.Expr, len(s.vars))
	for i, v := range s.vars {
		conditions[i] = s.conditionOf(preference{c, v, max(c.rank(p[i]), rank)})
	}
	return conditions
}

func (s *Solver) try(ctx context.Context, q query.Query) (expr.Point, bool) {
	witness, sat, _ := s.builtin.Solve(ctx, q, preferenceSteps) // a preference may go unanswered
	return witness, sat
}

// simplify returns p, or a simpler point that answers q too.
func (s *Solver) simplify(ctx context.Context, q query.Query, p expr.Point) expr.Point {
	// Small numbers come first.
	for _, v := range s.vars {
		if size.rank(p[v.Index]) > size.acceptable {
			p = s.improve(ctx, q, p, size, v)
		}
	}
	// Then few decimals, for which a small number may grow up to a million.
	for _, v := range s.vars {
		if decimals.rank(p[v.Index]) > decimals.acceptable {
			p = s.improve(ctx, q.With(s.noWorse(size, p, size.acceptable+1)...), p, decimals, v)
		}
	}
	return s.avoidRounding(ctx, q, p)
}

// improve gives v the best rank that it can have without making another variable worse than that.
func (s *Solver) improve(ctx context.Context, q query.Query, p expr.Point, c *scale, v *expr.Var) expr.Point {
	attempt := func(rank int) (expr.Point, bool) {
		return s.try(ctx, q.With(append(s.noWorse(c, p, rank), s.conditionOf(preference{c, v, rank}))...))
	}
	// Most large or long values are forced, which asking for just one rank better shows at once.
	least := c.rank(p[v.Index]) - 1
	better, possible := attempt(least)
	if !possible {
		return p
	}
	for rank := range least {
		if best, possible := attempt(rank); possible {
			return best
		}
	}
	return better
}

// avoidRounding returns p, or if a program would judge a condition differently there, a point where it would not.
func (s *Solver) avoidRounding(ctx context.Context, q query.Query, p expr.Point) expr.Point {
	candidate, misjudged := p, firstMisjudged(q, p)
	if misjudged == nil {
		return p
	}
	narrowed := q.With(slices.Concat(s.noWorse(size, p, size.acceptable), s.noWorse(decimals, p, decimals.acceptable))...)
	// Each round adds the first way out that is possible, and keeps the earlier ones.
	for range floatAttempts {
		found := false
		for _, way := range waysOut(q, misjudged, candidate) {
			if next, sat := s.try(ctx, narrowed.With(way)); sat {
				narrowed, candidate, found = narrowed.With(way), next, true
				break
			}
		}
		if !found {
			break
		}
		misjudged = firstMisjudged(q, candidate)
		if misjudged == nil {
			return candidate
		}
	}
	return p
}

// waysOut returns conditions that lead away from a comparison that is misjudged
// at p: off its boundary, along it to whole numbers or just elsewhere, or to
// where it does not matter.
func waysOut(q query.Query, comparison *expr.Expr, p expr.Point) []*expr.Expr {
	var whole, elsewhere []*expr.Expr
	for _, v := range expr.Vars(comparison) {
		if !p[v.Index].Number().IsInt() {
			whole = append(whole, decimals.condition(expr.Variable(v), expr.Integer(1)))
		}
		elsewhere = append(elsewhere, expr.New(expr.OpNe, expr.Variable(v), expr.Literal(p[v.Index])))
	}
	ways := []*expr.Expr{expr.New(expr.OpNe, comparison.Args...), expr.And(whole...), expr.Or(whole...), expr.Or(elsewhere...)}
	ways = append(ways, replace(expr.And(q.Hard...), comparison, expr.Not(comparison)))
	return slices.DeleteFunc(ways, func(way *expr.Expr) bool { return way.Holds(p) })
}

// replace returns e with another expression wherever it has old.
func replace(e, old, another *expr.Expr) *expr.Expr {
	if e.Key() == old.Key() {
		return another
	}
	if len(e.Args) == 0 {
		return e
	}
	args := make([]*expr.Expr, len(e.Args))
	for i, arg := range e.Args {
		args[i] = replace(arg, old, another)
	}
	return e.With(args...)
}

// firstMisjudged returns a comparison that makes floating point misjudge a condition of q at p, or nil.
func firstMisjudged(q query.Query, p expr.Point) (comparison *expr.Expr) {
	differs := func(e *expr.Expr) bool { return e.UsesFloats() && !e.EvalFloat(p).Equal(e.Eval(p)) }
	blame := func(e *expr.Expr) bool {
		if e.Op.IsComparison() && e.Args[0].Sort.IsNumber() && differs(e) {
			comparison = e
		}
		return comparison == nil
	}
	for _, condition := range q.Hard {
		if condition.UsesFloats() && !condition.EvalFloat(p).Bool() {
			condition.Walk(blame)
		}
	}
	for _, condition := range q.Soft {
		if differs(condition) {
			condition.Walk(blame)
		}
	}
	return comparison
}

// shorten replaces each number of a witness from an external solver by the first
// simpler one that does as well. It needs only evaluation, so it works for any query.
func (s *Solver) shorten(q query.Query, p expr.Point) {
	for i, v := range s.vars {
		if !v.Sort.IsNumber() {
			continue
		}
		given := p[i]
		for _, n := range append(simplerThan(given.Number()), given.Number()) {
			p[i] = expr.NumberValue(n)
			if q.Accepts(s.vars, p) {
				break
			}
		}
	}
}

// simplerThan returns small whole numbers, and then n rounded to more and more digits.
func simplerThan(n exact.Rat) []exact.Rat {
	const maxDigits = 15
	one, ten := exact.Int(1), exact.Int(10)
	simpler, unit := []exact.Rat{{}}, one
	for ; unit.Cmp(n.Abs()) <= 0; unit = unit.Mul(ten) {
		simpler = append(simpler, unit, unit.Neg())
	}
	if n.IsInt() && size.rank(expr.NumberValue(n)) <= size.acceptable {
		return simpler
	}
	for range maxDigits {
		unit = unit.Quo(ten)
		simpler = append(simpler, n.Quo(unit).Floor().Mul(unit), n.Quo(unit).Ceil().Mul(unit))
	}
	return simpler
}
