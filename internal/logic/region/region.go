// Package region reasons about very many sets of inputs at once. Conditions that
// compare single variables with constants are decided by decision diagrams alone.
// For the others the diagrams rule out much, and the solver decides what is left.
package region

import (
	"context"
	"math/rand/v2"
	"slices"

	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
)

// A Space holds regions over one list of variables. It is not safe for concurrent use.
type Space struct {
	vars   []*expr.Var
	solver *solver.Solver
	random *rand.Rand

	terms    []*term // by level
	levels   map[string]int32
	cuts     map[cutKey]*cut
	nodes    map[uint64]*node // by hash
	results  [1 << cacheBits]result
	compiled map[expr.Key]*node
	solved   map[uint64]*Point // by node; nil if it is empty
	edges    int               // in nodes
	made     uint64
	steps    int    // left to the current operation
	reusable *Point // left by a guess that failed
	asked    int
}

// NewSpace returns a space over vars. Only Solve uses the solver.
func NewSpace(vars []*expr.Var, s *solver.Solver) *Space {
	space := &Space{
		vars: vars, solver: s, random: rand.New(rand.NewPCG(1, 1)),
		levels: map[string]int32{}, cuts: map[cutKey]*cut{}, nodes: map[uint64]*node{},
		compiled: map[expr.Key]*node{}, solved: map[uint64]*Point{},
	}
	for _, v := range vars {
		space.terms = append(space.terms, space.variableTerm(v))
	}
	return space
}

// A Region is a set of inputs: those that meet a condition, or those in two other regions.
type Region struct {
	node        *node
	condition   *expr.Expr
	left, right *Region
}

// Of returns the inputs for which condition is defined and true.
func (s *Space) Of(condition *expr.Expr) *Region {
	condition = expr.Total(condition)
	return &Region{node: s.compile(condition), condition: condition}
}

// And returns the inputs that are in both regions.
func (s *Space) And(a, b *Region) *Region {
	n := s.combine(and, a.node, b.node)
	switch n {
	case a.node:
		return a
	case b.node:
		return b
	}
	both := &Region{node: n, left: a, right: b}
	if n == nil {
		// The diagram would be too large, so the conjunction becomes one condition of its own.
		both.node = s.opaque(expr.And(both.conditions(nil)...))
	}
	return both
}

func (r *Region) conditions(all []*expr.Expr) []*expr.Expr {
	if r.condition != nil {
		return append(all, r.condition)
	}
	return r.right.conditions(r.left.conditions(all))
}

// Disjoint reports whether the diagrams prove that no input is in both regions.
func (s *Space) Disjoint(a, b *Region) bool { return !s.possible(and, a.node, b.node) }

// Within reports whether the diagrams prove that every input in a is in b.
func (s *Space) Within(a, b *Region) bool { return !s.possible(butNot, a.node, b.node) }

// ID is the same for two regions of a space only if they are equal, and usually if they are.
func (r *Region) ID() uint64 { return r.node.id }

// Volume is a rough measure of r, from 0 to 1, by which a part is no larger than the whole.
func (r *Region) Volume() float64 { return r.node.volume }

// Plain reports whether r only compares single variables with constants. For two
// plain regions, a false from Disjoint is all but certain too.
func (r *Region) Plain() bool { return r.node.linked == 0 }

// A Point is an input, prepared for the regions of one space.
type Point struct {
	Values      expr.Point
	coordinates []number
	compound    map[int32]*number // by level, as far as they were needed
}

// Locate prepares an input, which must lie in the variables' domains.
func (s *Space) Locate(values expr.Point) *Point {
	p := &Point{Values: values, coordinates: make([]number, len(values))}
	for i, value := range values {
		p.coordinates[i] = newNumber(s.terms[i].coordinate(value))
	}
	return p
}

// Contains reports whether p is in r.
func (s *Space) Contains(r *Region, p *Point) bool {
	n := r.node
	for n.level != leafLevel {
		if int(n.level) < len(p.coordinates) {
			n = n.edges[n.edgeFor(&p.coordinates[n.level])].next
		} else {
			n = n.edges[n.edgeFor(s.compoundAt(p, n.level))].next
		}
	}
	return n == always
}

func (n *node) edgeFor(value *number) int {
	for i := 0; ; i++ {
		e := &n.edges[i]
		if value.rounded < e.rounded || value.rounded == e.rounded && (e.upTo == nil || e.upTo.follows(value)) {
			return i
		}
	}
}

func (s *Space) compoundAt(p *Point, level int32) *number {
	value := p.compound[level]
	if value == nil {
		if p.compound == nil {
			p.compound = map[int32]*number{}
		}
		value = new(newNumber(s.terms[level].eval(p.Values)))
		p.compound[level] = value
	}
	return value
}

// Solve returns a point of r, if possible one that has much in common with near,
// which may be nil. It returns nil only if r is proved empty.
func (s *Space) Solve(ctx context.Context, r *Region, near *Point) (*Point, error) {
	const guesses = 6
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	// The diagram shows most empty regions, and the solver may have answered before.
	if r.node == never {
		return nil, nil
	}
	known, solved := s.solved[r.node.id]
	if solved && known == nil {
		return nil, nil
	}
	// A guess is far cheaper than the solver, and stays close to near.
	for attempt := range guesses {
		if p := s.Guess(r, near, attempt); p != nil {
			return p, nil
		}
		if solved {
			return known, nil
		}
	}
	s.asked++
	values, sat, err := s.solver.Solve(ctx, s.simplified(r)...)
	if err != nil {
		return nil, err
	}
	if sat {
		known = s.Locate(values)
	}
	if len(s.solved) > tableLimit {
		clear(s.solved)
	}
	s.solved[r.node.id] = known
	return known, nil
}

// Asked returns how often Solve has needed the solver.
func (s *Space) Asked() int { return s.asked }

// simplified returns the conjuncts of r without those that one other implies.
func (s *Space) simplified(r *Region) []*expr.Expr {
	var conjuncts []*expr.Expr
	for _, condition := range r.conditions(nil) {
		if condition.Op == expr.OpAnd && expr.Total(condition) == condition {
			conjuncts = append(conjuncts, condition.Args...)
		} else {
			conjuncts = append(conjuncts, condition)
		}
	}
	return s.Strongest(conjuncts)
}

// Strongest returns conditions, each defined everywhere, with the same
// conjunction: it leaves out those that a single other one implies.
func (s *Space) Strongest(conditions []*expr.Expr) []*expr.Expr {
	var kept []Region
	for _, condition := range conditions {
		r := Region{node: s.compile(condition), condition: condition}
		if r.node != always && !slices.ContainsFunc(kept, func(other Region) bool { return s.Within(&other, &r) }) {
			kept = append(slices.DeleteFunc(kept, func(other Region) bool { return s.Within(&r, &other) }), r)
		}
	}
	strongest := make([]*expr.Expr, len(kept))
	for i, r := range kept {
		strongest[i] = r.condition
	}
	return strongest
}
