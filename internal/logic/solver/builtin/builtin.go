// Package builtin decides conditions without another program.
//
// It is exact and, within its work limit, complete for Booleans, enumerations
// and linear arithmetic over whole and real numbers. For products of variables
// it is sound but may give up.
//
// A query goes through these stages:
//
//  1. translate.go turns each expression, once, into a formula (node.go) whose
//     atoms say that a linear form (sum.go) lies in a set of intervals (set.go).
//     What is not linear becomes a choice between sums (term.go) or an auxiliary
//     variable (divide.go, product.go).
//  2. search.go narrows the set of each form by case splits, which decide.go
//     chooses, until the formula holds or every case has a conflict.
//  3. Where a form ties several variables together, eliminate.go finds values
//     for them or proves that there are none. simplest.go picks each value.
//  4. If that takes long, guess.go tries random points.
//
// A point counts only after the original conditions were evaluated at it, so a
// fault in these stages cannot give a wrong "yes". A "no" is given only if every
// case ended in a conflict; search.giveUp records a case that did not.
package builtin

import (
	"cmp"
	"context"
	"errors"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver/query"
)

// ErrUndecided says that the search ended with neither a point nor a proof that there is none.
var ErrUndecided = errors.New("undecided")

const (
	// maxRemembered bounds the translations kept between queries, and so the memory.
	maxRemembered = 1 << 18
	// sampleCost is charged for trying a value of a factor. It is far above the
	// real cost, because that search need not end.
	sampleCost = 10_000
	// maxSamples is how many values of factors may be tried along one branch.
	maxSamples = 256
	// quickSteps is how long the search runs before guessing gets a turn.
	quickSteps = 50_000
	// manyRoots is where merging conditions first beats narrowing by one after another.
	manyRoots = 100
	// pollEvery is how many steps pass between two looks at the context.
	pollEvery = 1 << 14
)

// A Solver answers queries over fixed variables, for one goroutine at a time.
type Solver struct {
	vars       []*expr.Var
	translator *translator
	search     search
	meter      meter
	spent      int // by the last query

	query     query.Query
	conjuncts []*expr.Expr // of its hard conditions
	roots     []*node
	witness   expr.Point
}

// New returns a solver for conditions over vars.
func New(vars []*expr.Var) *Solver {
	s := &Solver{vars: vars}
	s.search.meter, s.search.accept = &s.meter, s.accept
	return s
}

// Solve answers q in about the given number of steps, or fails with ErrUndecided
// or the error of ctx. A witness has been evaluated.
func (s *Solver) Solve(ctx context.Context, q query.Query, steps int) (witness expr.Point, sat bool, err error) {
	// Queries share most of their conditions, so translations are kept until there are too many.
	if s.translator == nil || s.translator.size() > maxRemembered {
		s.translator = newTranslator(s.vars)
		s.search.tables, s.search.inputs = &s.translator.tables, s.translator.inputs
	}
	s.query, s.search.lastValues, s.spent = q, s.search.lastValues[:0], 0
	if !s.translate() {
		return nil, false, nil
	}
	// A short search decides nearly all queries. Before the long one, guess: that is
	// cheap, and what is hard to reason about often has many solutions.
	sat, decided := s.decide(ctx, min(steps, quickSteps))
	if !decided && ctx.Err() == nil {
		sat = s.guess()
		if !sat {
			sat, decided = s.decide(ctx, steps)
		}
	}
	switch {
	case sat:
		return s.witness, true, nil
	case decided:
		return nil, false, nil
	}
	return nil, false, cmp.Or(ctx.Err(), ErrUndecided)
}

// Spent returns the steps that the last query took.
func (s *Solver) Spent() int { return s.spent }

// decide searches deeper by stages, which keeps one endless branch from hiding a point in another.
func (s *Solver) decide(ctx context.Context, steps int) (sat, decided bool) {
	s.meter = meter{ctx: ctx, left: steps, nextPoll: steps - pollEvery}
	defer func() { s.spent += steps - s.meter.left }()
	for samples := 2; ; samples *= 2 {
		switch {
		case s.search.run(s.roots, samples):
			return true, true
		case s.meter.exhausted():
			return false, false
		case !s.search.tooDeep || samples == maxSamples:
			// A deeper search would find no more. This one is a proof if it left out no branch.
			return false, !s.search.gaveUp
		}
	}
}

// translate fills s.roots, and reports whether the query is still possible.
func (s *Solver) translate() bool {
	s.conjuncts, s.roots = s.conjuncts[:0], s.roots[:0]
	for _, condition := range s.query.Hard {
		if !s.require(condition) {
			return false
		}
	}
	// Narrowing one domain by n conditions in turn costs n²; merging them by halves does not.
	if len(s.roots) > manyRoots {
		all := allOf(s.roots...)
		s.roots = append(s.roots[:0], all)
		if all == never {
			return false
		}
	}
	// The soft conditions make one node, without those that are already decided.
	enough := &node{need: s.query.Need}
	for _, condition := range s.query.Soft {
		if part := s.translator.holding(condition); part == always {
			enough.need--
		} else if part != never {
			enough.parts = append(enough.parts, part)
		}
	}
	if enough.need > 0 {
		s.roots = append(s.roots, enough)
	}
	return enough.need <= len(enough.parts)
}

// require takes conjunctions apart, because their parts recur far more often than they do.
func (s *Solver) require(condition *expr.Expr) bool {
	if condition.Op != expr.OpAnd {
		root := s.translator.holding(condition)
		s.conjuncts, s.roots = append(s.conjuncts, condition), append(s.roots, root)
		return root != never
	}
	for _, part := range condition.Args {
		if !s.require(part) {
			return false
		}
	}
	return true
}

// accept makes a witness of the present values, and reports whether it answers the query.
func (s *Solver) accept() bool {
	s.witness = make(expr.Point, len(s.vars))
	for i, v := range s.translator.inputs {
		switch s.vars[i].Sort {
		case expr.Bool:
			s.witness[i] = expr.BoolValue(v.value.Sign() != 0)
		case expr.Enum:
			number, _ := v.value.Int64()
			s.witness[i] = expr.MemberValue(s.translator.members.Name(number))
		default:
			s.witness[i] = expr.NumberValue(v.value)
		}
	}
	return s.query.Accepts(s.vars, s.witness)
}

// run searches for a point at which all roots hold, and restores the domains.
func (s *search) run(roots []*node, maxSamples int) bool {
	defer s.undo(0)
	s.maxSamples, s.gaveUp, s.tooDeep = maxSamples, false, false
	return s.begin(roots) && s.explore(path{})
}

// begin assumes the roots, and reports whether that leaves the domains possible.
func (s *search) begin(roots []*node) bool {
	s.clock++
	s.goals, s.cuts, s.started = s.goals[:0], s.cuts[:0], s.clock
	for _, root := range roots {
		if !s.assume(root, 0) {
			return false
		}
	}
	return true
}

// A meter counts work in steps, so that where a search stops does not depend on the machine.
type meter struct {
	ctx            context.Context
	left, nextPoll int
}

func (m *meter) spend(steps int) { m.left -= steps }

// spendOn charges for arithmetic that gave n, which is slow beyond a machine word.
func (m *meter) spendOn(n exact.Rat) {
	if _, fits := n.Num().Int64(); !fits {
		m.spend(n.Big().Num().BitLen())
	}
}

// exhausted reports whether the steps are used up or the context is cancelled.
func (m *meter) exhausted() bool {
	if m.left < m.nextPoll {
		m.nextPoll = m.left - pollEvery
		if m.ctx.Err() != nil {
			m.left = -1
		}
	}
	return m.left < 0
}
