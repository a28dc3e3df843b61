package term

import (
	"iter"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

const (
	// MaxValues is how many constants a term is split into: enough for an index into a table of bytes.
	MaxValues = 1024
	// maxCases is how many cases arithmetic on choices may make. More would not be read, and cost their square to compare.
	maxCases = 24
)

// A Case is a term without a choice in it, and where it applies.
type Case struct {
	When *Cond
	Term *Term
}

// Cases splits t by its choices, where a condition holds. With too many, a case keeps some.
func (s *Store) Cases(t *Term, given *Cond) []Case {
	var cases []Case
	for _, c := range s.allCases(s.Prune(t, given)) {
		if when := s.And(given, c.When); when != s.False {
			cases = append(cases, Case{when, c.Term})
		}
	}
	return cases
}

func (s *Store) allCases(t *Term) []Case {
	if !t.hasIf {
		return []Case{{s.True, t}}
	}
	if s.cases[t.id] == nil {
		s.cases[t.id] = s.split(t)
	}
	return s.cases[t.id]
}

func (s *Store) split(t *Term) []Case {
	whole := []Case{{s.True, t}}
	list := caseList{Store: s}
	if t.Op == expr.OpIf {
		// A chain is walked in one go, or each of its links would list all that follow.
		rest := s.True
		for ; t.Op == expr.OpIf && rest != s.False; t = t.Args[1] {
			list.addAll(s.Cases(t.Args[0], s.And(rest, t.When)))
			rest = s.Without(rest, t.When)
		}
		if rest != s.False {
			list.addAll(s.Cases(t, rest))
		}
		if len(list.cases) > MaxValues {
			return whole
		}
		return list.cases
	}
	left, right := s.allCases(t.Args[0]), s.allCases(t.Args[len(t.Args)-1])
	limit := maxCases
	if min(len(left), len(right)) == 1 && allConstant(left) && allConstant(right) {
		limit = MaxValues
	}
	if len(left)*len(right) > limit*maxCases {
		return whole
	}
	for _, a := range left {
		for _, b := range right {
			if when := s.And(a.When, b.When); when != s.False {
				list.add(when, s.Apply(t.Op, []*Term{a.Term, b.Term}[:len(t.Args)]...))
			}
		}
		if len(list.cases) > limit {
			return whole
		}
	}
	// A count of many independent conditions has few cases, but they are far larger than the sum.
	if t.Op == expr.OpAdd && len(left) > 4 && len(right) > 1 && len(list.cases) > len(left) {
		return whole
	}
	return list.cases
}

func allConstant(cases []Case) bool {
	return !slices.ContainsFunc(cases, func(c Case) bool { return !c.Term.IsConstant() })
}

// A caseList joins the cases that have the same term.
type caseList struct {
	*Store
	cases  []Case
	places map[int32]int
}

func (l *caseList) add(when *Cond, t *Term) {
	if i, listed := l.places[t.id]; listed {
		l.cases[i].When = l.Or(l.cases[i].When, when)
		return
	}
	if l.places == nil {
		l.places = map[int32]int{}
	}
	l.places[t.id], l.cases = len(l.cases), append(l.cases, Case{when, t})
}

func (l *caseList) addAll(cases []Case) {
	for _, c := range cases {
		l.add(c.When, c.Term)
	}
}

// Values splits a whole number into the constants that it can be where a
// condition holds. It reports false if there are more than limit.
func (s *Store) Values(t *Term, given *Cond, limit int) ([]Case, bool) {
	list := caseList{Store: s}
	for _, c := range s.Cases(t, given) {
		if c.Term.IsConstant() {
			list.add(c.When, c.Term)
			continue
		}
		r := s.Range(c.Term, c.When)
		if r.IsEmpty() {
			continue
		}
		if !r.IsBounded() || r.Width().Cmp(exact.Int(int64(limit))) >= 0 {
			return nil, false
		}
		for n := r.Low.Value; n.Cmp(r.High.Value) <= 0; n = n.Add(exact.Int(1)) {
			value := s.Number(n)
			if when := s.And(c.When, s.isAt(c.Term, n)); when != s.False && (c.Term.mayHave == anyBits || value.mayHave&^c.Term.mayHave == 0) {
				list.add(when, value)
			}
		}
	}
	return list.cases, len(list.cases) <= limit
}

// Equals returns a condition that equals t == n wherever given holds. Unlike Compare, it makes no threshold of n.
func (s *Store) Equals(t *Term, n int64, given *Cond) *Cond {
	holds := s.False
	for _, c := range s.Cases(t, given) {
		holds = s.Or(holds, s.And(c.When, s.isAt(c.Term, exact.Int(n))))
	}
	return holds
}

func (s *Store) isAt(t *Term, n exact.Rat) *Cond {
	if t.IsConstant() {
		return s.truth(t.Value.Equal(n))
	}
	base, offset := t.offset()
	return s.compareDimension(expr.OpEq, s.dimensionOf(base), n.Sub(offset))
}

// Compare returns a condition that equals a op b wherever given holds.
func (s *Store) Compare(op expr.Op, a, b *Term, given *Cond) *Cond {
	a, b = s.Prune(a, given), s.Prune(b, given)
	left, right := s.allCases(a), s.allCases(b)
	if len(left) > 1 && len(right) > 1 && len(left)*len(right) > maxCases*maxCases {
		left, right = []Case{{s.True, a}}, []Case{{s.True, b}}
	}
	holds := s.False
	for _, x := range left {
		for _, y := range right {
			when := s.And(x.When, y.When)
			if context := s.And(when, given); context != s.False {
				holds = s.Or(holds, s.And(when, s.compareCase(op, x.Term, y.Term, context)))
			}
		}
	}
	return holds
}

func (s *Store) truth(holds bool) *Cond {
	if holds {
		return s.True
	}
	return s.False
}

func (s *Store) compareCase(op expr.Op, a, b *Term, given *Cond) *Cond {
	if a.IsConstant() && b.IsConstant() {
		return s.truth(op.Accepts(a.Value.Cmp(b.Value)))
	}
	// Two flags are compared by their truth, which relates this test to the others of each.
	if a.Op == expr.OpVar && b.Op == expr.OpVar && a.mayHave == 1 && b.mayHave == 1 && !a.Real && !b.Real {
		isSet := s.relate(expr.OpNe, b, s.Int(0))
		return s.Or(s.And(isSet, s.relate(op, a, s.Int(1))), s.Without(s.relate(op, a, s.Int(0)), isSet))
	}
	// The condition is made even if ranges decide it, for that records the constant as a threshold.
	c := s.relate(op, a, b)
	left, right := s.Range(a, given), s.Range(b, given)
	if left.IsEmpty() || right.IsEmpty() {
		return c
	}
	difference := left.Plus(right.Neg())
	var can [2]bool
	for i, possible := range []bool{difference.Sign() <= 0, difference.Contains(exact.Rat{}), difference.Neg().Sign() <= 0} {
		can[0] = can[0] || possible && !op.Accepts(i-1)
		can[1] = can[1] || possible && op.Accepts(i-1)
	}
	if can[0] && can[1] {
		return c
	}
	return s.truth(can[1])
}

// writtenAs is how the code first wrote a test of one term.
type writtenAs struct {
	op    expr.Op
	bound exact.Rat
	place diag.Span
}

// relate returns a op b as a test of one term against a constant.
func (s *Store) relate(op expr.Op, a, b *Term) *Cond {
	if a.IsConstant() {
		return s.relate(op.Mirrored(), b, a)
	}
	x, i := a.offset()
	y, j := b.offset()
	switch {
	case b.IsConstant() && a.Real:
		return s.test(op, a, b.Value, b.Source)
	case b.IsConstant():
		s.dimensionOf(x).spell(b.Value, b.Source) // n + 1 > MAX is n >= MAX
		return s.test(op, x, b.Value.Sub(i), nil)
	case x.Same(y):
		return s.truth(op.Accepts(i.Cmp(j)))
	case s.difference(y, x) != nil && s.difference(x, y) == nil:
		return s.relate(op.Mirrored(), b, a)
	}
	var source *expr.Expr
	if y != b {
		source = b.Args[1].Source
	}
	return s.test(op, s.node(expr.OpSub, nil, x, y), j.Sub(i), source)
}

// difference returns the dimension of a - b, if conditions test that.
func (s *Store) difference(a, b *Term) *dimension {
	if t := s.terms[termKey{op: expr.OpSub, a: a.id, b: b.id}]; t != nil {
		return s.dimensions[t.id]
	}
	return nil
}

func (s *Store) dimensionOf(t *Term) *dimension {
	d := s.dimensions[t.id]
	if d != nil {
		return d
	}
	d = &dimension{term: t, domain: s.Range(t, s.True), rank: len(s.tested), cuts: map[string]*cut{}, spellings: map[string]*expr.Expr{}}
	s.dimensions[t.id], s.tested = d, append(s.tested, d)
	if t.Op == expr.OpSub {
		for _, side := range t.Args {
			s.partners[side.id] = append(s.partners[side.id], d)
		}
	}
	return d
}

func (d *dimension) spell(n exact.Rat, source *expr.Expr) {
	if source == nil || source.Op == expr.OpLiteral && source.Text == "" {
		return
	}
	if value, _ := source.Constant(); value.Number().Equal(n) && d.spellings[n.String()] == nil {
		d.spellings[n.String()] = source
	}
}

// test returns the condition t op bound.
func (s *Store) test(op expr.Op, t *Term, bound exact.Rat, source *expr.Expr) *Cond {
	d := s.dimensionOf(t)
	d.spell(bound, source)
	if !slices.ContainsFunc(d.bounds, bound.Equal) {
		d.bounds = append(d.bounds, bound)
	}
	return s.compareDimension(op, d, bound)
}

func (s *Store) compareDimension(op expr.Op, d *dimension, bound exact.Rat) *Cond {
	below, atMost := s.leftOf(d, interval.Cut{At: bound}), s.leftOf(d, interval.Cut{At: bound, Above: true})
	c := s.False
	for i, part := range []*Cond{below, s.Without(atMost, below), s.Not(atMost)} {
		if op.Accepts(i - 1) {
			c = s.Or(c, part)
		}
	}
	if _, seen := s.written[c]; !seen && c.on != nil {
		s.written[c], s.written[s.Not(c)] = writtenAs{op, bound, s.Place}, writtenAs{op.Opposite(), bound, s.Place}
	}
	return c
}

// Tests yields each term that was compared with constants, and those.
func (s *Store) Tests() iter.Seq2[*Term, []exact.Rat] {
	return func(yield func(*Term, []exact.Rat) bool) {
		for _, d := range s.tested {
			if !yield(d.term, d.bounds) {
				return
			}
		}
	}
}

// leftOf returns the condition that a term lies to the left of a cut.
func (s *Store) leftOf(d *dimension, at interval.Cut) *Cond {
	if !d.term.Real {
		at = at.Whole()
	}
	switch {
	case d.domain.Intersect(interval.Between(nil, &at)).IsEmpty():
		return s.False
	case d.domain.Intersect(interval.Between(&at, nil)).IsEmpty():
		return s.True
	}
	key := at.At.String()
	if at.Above {
		key += "+"
	}
	if d.cuts[key] == nil {
		d.cuts[key] = &cut{at, s.newID()}
	}
	return s.decision(d, []*cut{d.cuts[key]}, []*Cond{s.True, s.False})
}
