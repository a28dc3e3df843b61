package reach

import (
	"context"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
	"sfsm/internal/logic/solver"
)

// This file finds invariants that tie variables together, such as `left + ticks == 300`.
// They cost more than bounds do, so a search asks for them only once it has grown.
// The equations are found as in Karr, Affine relationships among variables of a program.

// A relation is what holds at a location whenever a condition on the variables does.
type relation struct {
	when      *expr.Expr
	met       bool          // some configuration has met when; until then the relation says that none does
	equations []linear.Form // each is zero
	facts     []*expr.Expr
}

// A vocabulary is what relations are made of. It is a guess, as the measures are.
type vocabulary struct {
	numbers    []*expr.Expr // the variables of equations
	conditions []*expr.Expr // each may be a fact, or its negation may
	remainders []*expr.Expr // each may be constant
}

const (
	// maxConditions bounds the conditions whose cases are told apart, since the cost is quadratic.
	maxConditions = 24
	// maxRemainders is enough for two counters in each of two machines, and a few divisors.
	maxRemainders = 64
	// maxRelationQuestions is a few seconds of the solver's time.
	maxRelationQuestions = 20_000
)

// strengthen adds relations to the invariants: the first time those that always hold,
// and the second time also those that hold in each case of a condition.
func (s *System) strengthen(ctx context.Context) error {
	s.strength++
	words, cases := s.vocabulary(), []*expr.Expr{expr.True}
	if s.strength > 1 {
		for _, condition := range words.conditions {
			cases = append(cases, condition, expr.Negate(condition))
		}
	}
	found, err := s.findRelations(ctx, words, cases)
	for at, relations := range found {
		at.invariant.related, at.invariant.condition = conjunction(relations), nil
	}
	return err
}

// findRelations weakens the relations until no move breaks one. It returns none if that takes too long.
func (s *System) findRelations(ctx context.Context, words *vocabulary, cases []*expr.Expr) (map[*location][]*relation, error) {
	found := map[*location][]*relation{}
	for _, at := range s.reached {
		for _, when := range cases {
			found[at] = append(found[at], &relation{when: when})
		}
	}
	queue, queued := []*location{}, map[*location]bool{}
	weakened := func(at *location) {
		if !queued[at] {
			queue, queued[at] = append(queue, at), true
		}
	}
	admit := func(at *location, point expr.Point) {
		for _, r := range found[at] {
			r.admit(words, point)
		}
		weakened(at)
	}
	admit(s.reached[0], s.point(s.Machine.Start()))
	for questions := 0; len(queue) > 0; queue = queue[1:] {
		from := queue[0]
		queued[from] = false
		source := conjunction(found[from])
		for _, move := range from.moves {
			for i := 0; i < len(found[move.to]); {
				r := found[move.to][i]
				broken := expr.Not(s.before(move, r.holds(found[move.to][0]))).Fold()
				if broken.Key() == expr.False.Key() {
					i++
					continue
				}
				questions++
				if questions > maxRelationQuestions {
					return nil, nil
				}
				at, possible, err := s.solver.Find(ctx, broken, move.Guard, source, from.invariant.holds(), s.given)
				switch {
				case possible:
					admit(move.to, s.after(move, at))
					source = conjunction(found[from])
				case solver.IsUnknown(err):
					*r = relation{when: r.when, met: true}
					weakened(move.to)
				case err != nil:
					return nil, err
				default:
					i++
				}
			}
		}
	}
	return found, nil
}

// admit weakens r so that it holds at a point too.
func (r *relation) admit(words *vocabulary, at expr.Point) {
	if !r.when.Holds(at) {
		return
	}
	if !r.met {
		r.met = true
		for _, number := range words.numbers {
			r.equations = append(r.equations, linear.Of(number).Minus(linear.Form{Constant: number.Eval(at).Number()}))
		}
		for _, term := range slices.Concat(words.conditions, words.remainders) {
			r.facts = append(r.facts, expr.Is(term, term.Eval(at)))
		}
		return
	}
	r.facts = slices.DeleteFunc(r.facts, func(fact *expr.Expr) bool { return !fact.Holds(at) })
	// One equation that the point breaks is given up, and a multiple of it mends each other one.
	excess := (&cube{at: at}).value
	pivot := slices.IndexFunc(r.equations, func(f linear.Form) bool { return excess(f).Sign() != 0 })
	if pivot < 0 {
		return
	}
	lost := r.equations[pivot]
	r.equations = slices.Delete(r.equations, pivot, pivot+1)
	for i, f := range r.equations {
		r.equations[i] = f.PlusTimes(excess(f).Quo(excess(lost)).Neg(), lost)
	}
}

func (r *relation) parts() []*expr.Expr {
	c := &cube{}
	for _, equation := range r.equations {
		c.compare(equation, expr.OpEq)
	}
	parts := slices.Clone(r.facts)
	for _, equation := range c.comparisons {
		parts = append(parts, linear.Comparison(equation.form, expr.OpEq))
	}
	return parts
}

// holds returns r as a condition, without the facts that the relation for all cases has anyway.
// That one loses a fact only at a point, which r then admits too.
func (r *relation) holds(always *relation) *expr.Expr {
	if !r.met {
		return expr.Not(r.when)
	}
	parts := slices.DeleteFunc(r.parts(), func(part *expr.Expr) bool {
		isPart := func(e *expr.Expr) bool { return e.Key() == part.Key() }
		return isPart(r.when) || r != always && slices.ContainsFunc(always.facts, isPart)
	})
	return expr.Or(expr.Not(r.when), expr.And(parts...))
}

// conjunction returns the relations of a location as one condition. The first is the one for all cases.
func conjunction(relations []*relation) *expr.Expr {
	parts := make([]*expr.Expr, len(relations))
	for i, r := range relations {
		parts[i] = r.holds(relations[0])
	}
	return expr.And(parts...)
}

func (s *System) vocabulary() *vocabulary {
	words := &vocabulary{}
	tests, divisors := s.tests(s.allowedMoves())
	for k, v := range s.Machine.Variables {
		if s.cone.Variables[k] && v.Sort.IsNumber() {
			words.numbers = append(words.numbers, expr.Variable(v.Var))
		}
	}
	words.conditions = s.onVariables(tests)
	words.conditions = words.conditions[:min(len(words.conditions), maxConditions)]
	// Counters that wrap round agree only up to a multiple of the divisor.
	for _, divisor := range divisors {
		for i, a := range words.numbers {
			sums := []*expr.Expr{a}
			for _, b := range words.numbers[:i] {
				sums = append(sums, expr.New(expr.OpSub, a, b), expr.New(expr.OpAdd, a, b))
			}
			for _, sum := range sums {
				if sum.Sort == expr.Int && len(words.remainders) < maxRemainders {
					words.remainders = append(words.remainders, expr.New(expr.OpMod, sum, divisor))
				}
			}
		}
	}
	return words
}

// tests returns the simple conditions on which some moves branch, also within
// their values, and the whole numbers by which those values may repeat.
func (s *System) tests(moves []*Move) (tests, divisors []*expr.Expr) {
	seen := map[expr.Key]bool{}
	visit := func(e *expr.Expr) bool {
		if seen[e.Key()] {
			return false
		}
		seen[e.Key()] = true
		switch {
		case e.Op == expr.OpVar && e.Sort == expr.Bool, e.Op.IsComparison() && e.Args[0].Sort != expr.Bool:
			tests = append(tests, e)
		case e.Op == expr.OpVar && e.Sort == expr.Enum:
			for _, value := range e.Var.Values(maxListedMembers) {
				tests = append(tests, expr.Is(e, value))
			}
		case e.Op == expr.OpMin:
			tests = append(tests, expr.New(expr.OpLe, e.Args...))
		case e.Op == expr.OpMax:
			tests = append(tests, expr.New(expr.OpGe, e.Args...))
		case e.Op == expr.OpMod || e.Op == expr.OpRem:
			divisor, constant := e.Args[1].Constant()
			if constant && divisor.Sort() == expr.Int && divisor.Number().Cmp(exact.Int(1)) > 0 {
				divisors = append(divisors, expr.Literal(divisor))
			}
		}
		return true
	}
	for _, move := range moves {
		for _, e := range slices.Concat([]*expr.Expr{move.Guard}, move.Updates, move.Outputs) {
			if e != nil && !slices.ContainsFunc(s.Machine.Reads(e), func(k int) bool { return !s.cone.Variables[k] }) {
				e.Walk(visit)
			}
		}
	}
	return tests, expr.Distinct(divisors)
}

// onVariables returns the conditions that read only variables, defined everywhere, and one of any two opposites.
func (s *System) onVariables(conditions []*expr.Expr) (kept []*expr.Expr) {
	seen := map[expr.Key]bool{}
	for _, condition := range conditions {
		vars := expr.Vars(condition)
		if len(vars) > 0 && s.isVariable(vars[0]) && !seen[condition.Key()] {
			seen[condition.Key()], seen[expr.Negate(condition).Key()] = true, true
			kept = append(kept, expr.Total(condition))
		}
	}
	return kept
}
