package represent

import (
	"cmp"
	"context"
	"math/big"
	"slices"

	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/region"
	"sfsm/internal/logic/solver"
)

// This file finds the requirements that some inputs leave unmet. There may be
// billions, so they are never listed: a scan evaluates the inputs against each
// overlap, and asks about only what they miss.
//
// Invariant: a requirement is set aside only by a proof that no input meets it,
// or with a caveat. Cost of a scan: overlaps × inputs in the overlap's own guard.

// A search holds what is known about the requirements of one problem.
type search struct {
	*Problem
	ctx     context.Context
	space   *region.Space
	risks   risks
	caveats caveats
	// exactOnly goes by exact arithmetic alone, as when someone's inputs are judged.
	exactOnly bool
	work      int // spent so far, in about the time of one test of two diagrams
	undecided int // how often the solver gave up on a question that could stay open

	guards      map[expr.Key]*guard
	others      map[*guardList][]*guard
	varying     map[*pairList]*pairList
	overlaps    map[*block]*overlaps
	differences map[pair]difference
	fitting     map[[2]uint64]fit // by the regions of two requirements
	scans       int               // of blocks, so far
	missing     big.Int           // reused by unmet
}

func newSearch(ctx context.Context, s *solver.Solver, p *Problem) *search {
	return &search{
		Problem: p, ctx: ctx, space: region.NewSpace(p.model.Inputs, s), risks: risksOf(p.labels),
		guards: map[expr.Key]*guard{}, others: map[*guardList][]*guard{}, varying: map[*pairList]*pairList{},
		overlaps: map[*block]*overlaps{}, differences: map[pair]difference{}, fitting: map[[2]uint64]fit{},
	}
}

// A guard is a condition with the region in which it holds.
type guard struct {
	condition *expr.Expr
	region    *region.Region
	mayRound  bool // rounding in float64 might change its truth
}

func (s *search) guard(condition *expr.Expr) *guard {
	g := s.guards[condition.Key()]
	if g == nil {
		g = &guard{condition, s.space.Of(condition), !s.exactOnly && condition.UsesFloats() && computes(condition)}
		s.guards[condition.Key()] = g
	}
	return g
}

// survivesRounding reports whether g, which holds at values, does so in float64 too.
func (g *guard) survivesRounding(values expr.Point) bool {
	return !g.mayRound || g.condition.EvalFloat(values).Bool()
}

func (s *search) holds(g *guard, in *input) bool {
	return s.space.Contains(g.region, in.Point) && g.survivesRounding(in.Values)
}

// An input is a point with the pairs that it separates, as far as they were needed.
type input struct {
	*region.Point
	separated map[*pairList]*big.Int
	scan      int // the last scan of a block that found it inside the own guard; 0 once it is replaced
}

// separatedBy returns a bit for each pair, set if in separates it.
func (s *search) separatedBy(in *input, pairs *pairList) *big.Int {
	bits := in.separated[pairs]
	if bits == nil {
		bits = new(big.Int)
		for i, of := range slices.Backward(*pairs) {
			if s.separates(of, in.Values) {
				bits.SetBit(bits, i, 1)
			}
		}
		if in.separated == nil {
			in.separated = map[*pairList]*big.Int{}
		}
		in.separated[pairs] = bits
	}
	return bits
}

// overlaps is a block without the requirements that are known to be impossible.
type overlaps struct {
	own       *guard
	others    []overlap // narrowest first
	pairs     *pairList
	separable *big.Int // the pairs that might be apart somewhere in own
	tried     big.Int  // those for which that was looked into
}

// An overlap is another guard, with what is known of its overlap with a block's own.
type overlap struct {
	*guard
	empty       bool     // it has no usable input
	inseparable *big.Int // pairs that no usable input in it separates; may be nil
	metBy       *input   // an input in it, worth trying first
}

func (s *search) overlapsOf(b *block) *overlaps {
	o := s.overlaps[b]
	if o == nil {
		o = &overlaps{own: s.guard(b.guard), pairs: s.varyingPairs(b.pairs), separable: big.NewInt(1)}
		// At first every pair counts as separable.
		o.separable.Sub(o.separable.Lsh(o.separable, uint(len(*o.pairs))), big.NewInt(1))
		for _, other := range s.distinctGuards(b.others) {
			if !s.space.Disjoint(o.own.region, other.region) {
				o.others = append(o.others, overlap{guard: other})
			}
		}
		s.overlaps[b] = o
	}
	return o
}

// distinctGuards returns one guard for each set of inputs, narrowest first. Those
// that round differently are different guards to a program.
func (s *search) distinctGuards(list *guardList) []*guard {
	guards, known := s.others[list]
	if !known {
		seen := map[uint64]bool{}
		for _, condition := range *list {
			if s.ctx.Err() != nil {
				break // the caller reports it
			}
			if g := s.guard(condition); g.mayRound || !seen[g.region.ID()] {
				seen[g.region.ID()], guards = seen[g.region.ID()] || !g.mayRound, append(guards, g)
			}
		}
		slices.SortStableFunc(guards, func(a, b *guard) int { return cmp.Compare(a.region.Volume(), b.region.Volume()) })
		s.others[list] = guards
	}
	return guards
}

func (s *search) varyingPairs(all *pairList) *pairList {
	if s.varying[all] == nil {
		s.varying[all] = s.varyingOnly(all)
	}
	return s.varying[all]
}

// A difference says where two assignments differ at all, and where by more than twice the tolerance.
type difference struct{ differ, apart *region.Region }

func (s *search) difference(of pair) difference {
	c, known := s.differences[of]
	if !known {
		c = difference{s.space.Of(s.model.DifferWhere(s.assignments[of.own], s.assignments[of.other])), s.space.Of(s.apartWhere(of))}
		s.differences[of] = c
	}
	return c
}

// A requirement asks for an input in the overlap of two guards, which separates a
// pair if there is one. The witness meets it.
type requirement struct {
	own, other *guard
	pair       *pair // nil if any input in the overlap will do
	region     *region.Region
	witness    *input
}

func (n *requirement) survivesRounding(values expr.Point) bool {
	return n.own.survivesRounding(values) && n.other.survivesRounding(values)
}

// A supplier has inputs, and changes them to meet a requirement as well as those given earlier.
type supplier interface {
	inside(*guard) []*input
	// supply returns the input that meets the requirement, which may have replaced another.
	supply(*requirement) *input
}

// scan gives the supplier each requirement of blocks that its inputs do not meet when the
// scan reaches it, and reports whether there was one. Pairs count only if separating is set.
func (s *search) scan(blocks []*block, to supplier, separating bool) (found bool, err error) {
	for _, b := range blocks {
		// Only the inputs inside the block's own guard can meet its requirements.
		o := s.overlapsOf(b)
		inside := to.inside(o.own)
		s.scans++
		for _, in := range inside {
			in.scan = s.scans
		}
		for i := range o.others {
			for other := &o.others[i]; !other.empty && s.ctx.Err() == nil; {
				n, err := s.unmet(o, other, inside, separating)
				if err != nil {
					return false, err
				}
				if n == nil {
					break
				}
				in := to.supply(n)
				if in != n.witness {
					// An input has moved, and no longer counts where it was.
					inside = slices.DeleteFunc(inside, func(in *input) bool { return in.scan != s.scans })
				}
				inside = append(inside, in)
				found, in.scan, other.metBy = true, s.scans, in
			}
		}
		if err := s.ctx.Err(); err != nil {
			return false, err
		}
	}
	return found, nil
}

func (s *search) inside(g *guard, inputs []*input) []*input {
	var inside []*input
	for _, in := range inputs {
		if s.holds(g, in) {
			inside = append(inside, in)
		}
	}
	return inside
}

// unmet returns a requirement on one overlap that the inputs inside o.own do not meet, or nil.
func (s *search) unmet(o *overlaps, other *overlap, inside []*input, separating bool) (*requirement, error) {
	// missing holds the pairs that may be separable here, and that no input so far separates.
	missing := s.missing.SetInt64(0)
	if separating {
		missing.Set(o.separable)
		if other.inseparable != nil {
			missing.AndNot(missing, other.inseparable)
		}
	}
	// credit takes the pairs that in separates out of missing, and reports whether that was all.
	credit := func(in *input) bool {
		return missing.Sign() == 0 || missing.AndNot(missing, s.separatedBy(in, o.pairs)).Sign() == 0
	}

	// The input that was in the overlap last time often does all, unless it has moved.
	if other.metBy != nil && other.metBy.scan != s.scans {
		other.metBy = nil
	}
	if other.metBy != nil && credit(other.metBy) {
		return nil, nil
	}
	for _, in := range inside {
		if s.holds(other.guard, in) {
			other.metBy = in
			if credit(in) {
				return nil, nil
			}
		}
	}

	// Rule 1: there is an input wherever two guards overlap.
	both := s.space.And(o.own.region, other.region)
	if other.metBy == nil {
		n := &requirement{own: o.own, other: other.guard, region: both}
		_, err := s.findWitness(n, nil)
		if n.witness == nil || err != nil {
			other.empty = true
			return nil, err
		}
		return n, nil
	}

	// Rule 2: within the overlap, an input separates each two assignments that differ there.
	for missing.Sign() != 0 {
		index := int(missing.TrailingZeroBits())
		missing.SetBit(missing, index, 0)
		if n, err := s.separate(o, other, both, index); n != nil || err != nil {
			return n, err
		}
		other.inseparable = cmp.Or(other.inseparable, new(big.Int))
		other.inseparable.SetBit(other.inseparable, index, 1)
	}
	return nil, nil
}

// separate returns the requirement to separate a pair in an overlap, or nil if no usable input does.
func (s *search) separate(o *overlaps, other *overlap, both *region.Region, index int) (*requirement, error) {
	n := &requirement{own: o.own, other: other.guard, pair: &(*o.pairs)[index]}
	difference := s.difference(*n.pair)
	// This question must be decided: a pair may be set aside only by a proof that it is equal here.
	example, err := s.space.Solve(s.ctx, s.space.And(both, difference.differ), other.metBy.Point)
	if err != nil {
		return nil, err
	}
	if example == nil {
		if o.tried.Bit(index) == 1 {
			return nil, nil
		}
		// The two may be equal in all of the own guard, which would settle every overlap.
		o.tried.SetBit(&o.tried, index, 1)
		_, fit := s.trySolve(s.space.And(o.own.region, difference.differ), nil)
		if fit == conflicts {
			o.separable.SetBit(o.separable, index, 0)
		}
		return nil, nil
	}
	// They differ, but a test shows that only where they are more than twice the
	// tolerance apart. If they never are, a caveat says so.
	n.region = s.space.And(both, difference.apart)
	possible, err := s.findWitness(n, example)
	if !possible && err == nil {
		s.noteTolerance(n, example)
	}
	if n.witness == nil {
		return nil, err
	}
	return n, err
}

// An extension is a fixed set of inputs that takes each unmet requirement's witness.
type extension struct {
	search *search
	all    []*input // the fixed ones first
	index  *region.Index
	added  []*requirement
}

func (s *search) extend(fixed []*input) *extension {
	points := make([]*region.Point, len(fixed))
	for i, in := range fixed {
		points[i] = in.Point
	}
	return &extension{search: s, all: fixed, index: region.NewIndex(points)}
}

func (e *extension) inside(g *guard) []*input {
	var candidates []*input
	for _, i := range e.index.Candidates(g.region) {
		candidates = append(candidates, e.all[i])
	}
	return e.search.inside(g, append(candidates, e.all[len(e.all)-len(e.added):]...))
}

func (e *extension) supply(n *requirement) *input {
	e.all, e.added = append(e.all, n.witness), append(e.added, n)
	return n.witness
}

func (s *search) locate(points []expr.Point) []*input {
	inputs := make([]*input, len(points))
	for i, values := range points {
		inputs[i] = &input{Point: s.space.Locate(values)}
	}
	return inputs
}
