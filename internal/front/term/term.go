// Package term holds what the analysis of source computes with: numbers as shared
// graphs of exact operations, and conditions as decision diagrams over those
// numbers. Both stay small where a tree would double at each `if` of the code.
// A Printer turns them into expressions as a person would write them.
package term

import (
	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

// OpXor is the one operator of terms that expressions lack.
const OpXor expr.Op = 255

// A Term is a number. Terms of one structure have one id, however their constants are spelled.
type Term struct {
	Op     expr.Op
	Args   []*Term    // of OpIf: the two branches
	When   *Cond      // of OpIf
	Value  exact.Rat  // of OpLiteral
	Source *expr.Expr // of OpLiteral: how the code wrote it, if that is known
	Symbol *Symbol    // of OpVar
	Real   bool       // it need not be whole

	id      int32
	hasIf   bool // there is a choice somewhere in it
	mayHave uint64
}

// A Symbol is an input, a variable of the state, or a value that is not followed.
type Symbol struct {
	Domain interval.Interval
	Real   bool
	// Meaning belongs to whoever made the symbol.
	Meaning any
}

// A Store makes terms and conditions. Those of different stores do not mix.
type Store struct {
	terms      map[termKey]*Term
	literals   map[string]int32
	lastID     int32
	dimensions map[int32]*dimension
	tested     []*dimension           // by rank
	partners   map[int32][]*dimension // the differences in which a term is one side
	nodes      map[string]*Cond
	ands       map[[2]*Cond]*Cond
	restricted map[[2]*Cond]*Cond
	ranges     map[under]interval.Interval
	cases      map[int32][]Case
	written    map[*Cond]writtenAs
	// restrictUntil is the number of ands at which the present Restrict stops simplifying.
	restrictUntil int
	// True and False are the conditions that always and never hold.
	True, False *Cond
	// Impossible gathers conditions that are not False, and under which some term has turned out to have no value.
	Impossible *Cond
	// Place is given to the comparisons that are made next.
	Place diag.Span
}

type termKey struct {
	op   expr.Op
	a, b int32
	when *Cond
}

// under is the key for what is known of a term where a condition holds.
type under struct {
	term int32
	cond *Cond
}

// NewStore returns an empty store.
func NewStore() *Store {
	s := &Store{
		terms: map[termKey]*Term{}, literals: map[string]int32{}, dimensions: map[int32]*dimension{}, partners: map[int32][]*dimension{},
		nodes: map[string]*Cond{}, ands: map[[2]*Cond]*Cond{}, restricted: map[[2]*Cond]*Cond{},
		ranges: map[under]interval.Interval{}, cases: map[int32][]Case{}, written: map[*Cond]writtenAs{},
		True: &Cond{id: 1}, False: &Cond{},
	}
	s.True.opposite, s.False.opposite = s.False, s.True
	s.Impossible = s.False
	return s
}

// Size counts what the store holds, as a measure of its memory.
func (s *Store) Size() int { return len(s.terms) + len(s.nodes) + len(s.ands) + len(s.ranges) }

func (s *Store) newID() int32 {
	s.lastID++
	return s.lastID
}

// Spelled returns the constant n, which the code wrote as source. That may be nil.
func (s *Store) Spelled(n exact.Rat, source *expr.Expr) *Term {
	key := n.String()
	if s.literals[key] == 0 {
		s.literals[key] = s.newID()
	}
	if source != nil {
		if value, _ := source.Constant(); !value.Equal(expr.NumberValue(n)) { // a conversion has changed it
			source = nil
		}
	}
	return &Term{Op: expr.OpLiteral, Value: n, Source: source, Real: !n.IsInt(), id: s.literals[key], mayHave: bitsOf(n)}
}

// Number returns the constant n.
func (s *Store) Number(n exact.Rat) *Term { return s.Spelled(n, nil) }

// Int returns the constant n.
func (s *Store) Int(n int64) *Term { return s.Number(exact.Int(n)) }

// Variable returns a new term that stands for symbol.
func (s *Store) Variable(symbol *Symbol) *Term {
	return &Term{Op: expr.OpVar, Symbol: symbol, Real: symbol.Real, id: s.newID(), mayHave: bitsWithin(symbol.Domain)}
}

// IsConstant reports whether t is a literal.
func (t *Term) IsConstant() bool { return t.Op == expr.OpLiteral }

// Same reports whether t and u have one structure.
func (t *Term) Same(u *Term) bool { return t.id == u.id }

// ID is equal for the terms of a store that are the Same.
func (t *Term) ID() int { return int(t.id) }

func (t *Term) is(n int64) bool { return t.IsConstant() && t.Value.Equal(exact.Int(n)) }

// node returns the one term with this structure.
func (s *Store) node(op expr.Op, when *Cond, args ...*Term) *Term {
	a, b := args[0], args[len(args)-1]
	key := termKey{op, a.id, b.id, when}
	if t := s.terms[key]; t != nil {
		return t
	}
	t := &Term{Op: op, Args: args, When: when, id: s.newID(), hasIf: op == expr.OpIf || a.hasIf || b.hasIf}
	t.Real = op == expr.OpDivide || (a.Real || b.Real) && op != expr.OpDiv && op != expr.OpQuo
	t.mayHave = possibleBits(op, a, b)
	s.terms[key] = t
	return t
}

// If returns a where c holds, and b elsewhere.
func (s *Store) If(c *Cond, a, b *Term) *Term {
	a, b = s.Prune(a, c), s.Prune(b, s.Not(c))
	switch {
	case c == s.True || a.Same(b):
		return a
	case c == s.False:
		return b
	case b.Op == expr.OpIf && b.Args[0].Same(a):
		return s.If(s.Or(c, b.When), a, b.Args[1])
	case b.Op == expr.OpIf && b.Args[1].Same(a):
		return s.If(s.Or(c, s.Not(b.When)), a, b.Args[0])
	}
	// `if (c) n++` mentions n once, or a row of them would double it each time.
	if b.hasIf && len(a.Args) == 2 && a.Args[0].Same(b) {
		switch a.Op {
		case expr.OpAdd, expr.OpSub, expr.OpBitOr, OpXor:
			return s.Apply(a.Op, b, s.If(c, a.Args[1], s.Int(0)))
		}
	}
	return s.node(expr.OpIf, c, a, b)
}

// Flag returns 1 where c holds, and 0 elsewhere.
func (s *Store) Flag(c *Cond) *Term { return s.If(c, s.Int(1), s.Int(0)) }

// Prune returns t without the outermost choices that a condition decides.
func (s *Store) Prune(t *Term, given *Cond) *Term {
	for t.Op == expr.OpIf {
		switch {
		case given == s.True:
			return s.checksumTurn(t, given)
		case s.Implies(given, t.When):
			t = t.Args[0]
		case s.And(given, t.When) == s.False:
			t = t.Args[1]
		default:
			return s.checksumTurn(t, given)
		}
	}
	// If has moved this choice inwards.
	if len(t.Args) == 2 && t.Args[1].Op == expr.OpIf && t.Args[1].Args[1].is(0) && given != s.True {
		if step := s.Prune(t.Args[1], given); step != t.Args[1] {
			return s.Apply(t.Op, s.Prune(t.Args[0], given), step)
		}
	}
	return t
}

// Apply returns the result of an operator of one or two arguments, simplified.
// A divisor may be zero only where the result is not used.
func (s *Store) Apply(op expr.Op, args ...*Term) *Term {
	a, b := args[0], args[len(args)-1]
	if a.IsConstant() && b.IsConstant() {
		return s.Number(fold(op, a.Value, b.Value))
	}
	if t := s.simplified(op, a, b); t != nil {
		return t
	}
	return s.node(op, nil, args...)
}

func fold(op expr.Op, a, b exact.Rat) exact.Rat {
	switch op {
	case expr.OpAdd:
		return a.Add(b)
	case expr.OpSub:
		return a.Sub(b)
	case expr.OpNeg:
		return a.Neg()
	case expr.OpAbs:
		return a.Abs()
	case OpXor:
		return a.Or(b).Sub(a.And(b))
	}
	value, _ := expr.New(op, expr.Number(a), expr.Number(b)).Constant()
	return value.Number()
}

// simplified returns a simpler term for a op b, of which one is not constant, or nil.
func (s *Store) simplified(op expr.Op, a, b *Term) *Term {
	switch op {
	case expr.OpAdd, expr.OpSub:
		return s.simplifiedSum(op, a, b)
	case expr.OpMul:
		switch {
		case a.is(0), b.is(1):
			return a
		case b.is(0), a.is(1):
			return b
		}
	case expr.OpDiv, expr.OpQuo, expr.OpDivide:
		if b.is(1) && (!a.Real || op == expr.OpDivide) {
			return a
		}
	case expr.OpNeg:
		if a.Op == expr.OpNeg {
			return a.Args[0]
		}
	case expr.OpMin, expr.OpMax:
		if a.Same(b) {
			return a
		}
	case expr.OpBitAnd, expr.OpBitOr, OpXor, expr.OpShiftLeft, expr.OpShiftRight:
		return s.simplifiedBits(op, a, b)
	}
	return nil
}

func (s *Store) simplifiedSum(op expr.Op, a, b *Term) *Term {
	subtracts := op == expr.OpSub
	switch {
	case b.is(0):
		return a
	case a.is(0) && subtracts:
		return s.Apply(expr.OpNeg, b)
	case a.is(0):
		return b
	case a.IsConstant() && !subtracts && !b.Real:
		return s.Apply(op, b, a)
	case subtracts && a.Op == expr.OpAdd && a.Args[0].Same(b):
		return a.Args[1]
	}
	x, i := a.offset()
	y, j := b.offset()
	switch {
	case subtracts && x.Same(y):
		return s.Number(i.Sub(j))
	case b.IsConstant() && (x != a || b.Value.Sign() < 0 && b.Source == nil):
		return s.plus(x, fold(op, i, b.Value))
	}
	return nil
}

// offset splits t into a term and a constant that is added to it.
func (t *Term) offset() (*Term, exact.Rat) {
	switch {
	case t.Op == expr.OpAdd && t.Args[1].IsConstant():
		return t.Args[0], t.Args[1].Value
	case t.Op == expr.OpSub && t.Args[1].IsConstant():
		return t.Args[0], t.Args[1].Value.Neg()
	}
	return t, exact.Rat{}
}

func (s *Store) plus(t *Term, n exact.Rat) *Term {
	if n.Sign() < 0 {
		return s.Apply(expr.OpSub, t, s.Number(n.Neg()))
	}
	return s.Apply(expr.OpAdd, t, s.Number(n))
}

// Wrap returns what a machine integer holds after t is put in it.
func (s *Store) Wrap(t *Term, bits int, signed bool, given *Cond) *Term {
	low, high := expr.IntegerRange(bits, signed)
	modulus := exact.PowerOfTwo(bits)
	t = s.congruent(t, modulus, congruenceDepth)
	// If all values wrap equally often, a constant is all the difference.
	if r := s.Range(t, given); r.IsBounded() {
		turns := r.Low.Value.Sub(low.Value).Quo(modulus).Floor().Mul(modulus)
		if r.High.Value.Sub(turns).Cmp(high.Value) <= 0 {
			return s.plus(t, turns.Neg())
		}
	}
	return s.plus(s.Apply(expr.OpMod, s.plus(t, low.Value.Neg()), s.Number(modulus)), low.Value)
}

// congruenceDepth is deeper than the sums in one statement go.
const congruenceDepth = 8

// congruent returns a term that differs from t by a multiple of modulus,
// without the wrapping that is done inside it, down to some depth.
func (s *Store) congruent(t *Term, modulus exact.Rat, depth int) *Term {
	switch {
	case depth == 0:
	case t.Op == expr.OpMod && t.Args[1].IsConstant() && t.Args[1].Value.Quo(modulus).IsInt():
		return s.congruent(t.Args[0], modulus, depth-1)
	case t.Op == expr.OpAdd || t.Op == expr.OpSub || t.Op == expr.OpMul:
		return s.Apply(t.Op, s.congruent(t.Args[0], modulus, depth-1), s.congruent(t.Args[1], modulus, depth-1))
	}
	return t
}

// Symbols calls visit once for each symbol that a term reads, in its conditions too.
func (t *Term) Symbols(visit func(*Symbol)) {
	(&walk{visit: visit, terms: map[int32]bool{}, conds: map[*Cond]bool{}}).term(t)
}

// Symbols calls visit once for each symbol that a condition reads.
func (c *Cond) Symbols(visit func(*Symbol)) {
	(&walk{visit: visit, terms: map[int32]bool{}, conds: map[*Cond]bool{}}).cond(c)
}

type walk struct {
	visit func(*Symbol)
	terms map[int32]bool
	conds map[*Cond]bool
}

func (w *walk) term(t *Term) {
	if w.terms[t.id] {
		return
	}
	w.terms[t.id] = true
	switch t.Op {
	case expr.OpVar:
		w.visit(t.Symbol)
	case expr.OpIf:
		w.cond(t.When)
	}
	for _, arg := range t.Args {
		w.term(arg)
	}
}

func (w *walk) cond(c *Cond) {
	if c.on == nil || w.conds[c] {
		return
	}
	w.conds[c] = true
	w.term(c.on.term)
	for _, child := range c.children {
		w.cond(child)
	}
}
