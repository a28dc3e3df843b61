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
	// strict goes by exact arithmetic alone, as when someone's inputs are judged.
	strict    bool
	work      int // spent so far, in about the time of one test of two diagrams
	undecided int // how often the solver gave up on a question that could stay open

	guards    map[expr.Key]*guard
	rivals    map[*guardList][]*guard
	varying   map[*pairList]*pairList
	overlaps  map[*block]*overlaps
	contrasts map[pair]contrast
	clashing  map[[2]uint64]bool // by the regions of two needs
	scans     int                // of blocks, so far
	missing   big.Int            // reused by unmet
}

func newSearch(ctx context.Context, s *solver.Solver, p *Problem) *search {
	return &search{
		Problem: p, ctx: ctx, space: region.NewSpace(p.model.Inputs, s), risks: risksOf(p.labels),
		guards: map[expr.Key]*guard{}, rivals: map[*guardList][]*guard{}, varying: map[*pairList]*pairList{},
		overlaps: map[*block]*overlaps{}, contrasts: map[pair]contrast{}, clashing: map[[2]uint64]bool{},
	}
}

type guard struct {
	condition *expr.Expr
	region    *region.Region
	delicate  bool // float64 might change its truth
}

func (s *search) guard(condition *expr.Expr) *guard {
	g := s.guards[condition.Key()]
	if g == nil {
		g = &guard{condition, s.space.Of(condition), !s.strict && condition.UsesFloats() && computes(condition)}
		s.guards[condition.Key()] = g
	}
	return g
}

// survivesRounding reports whether g, which holds at values, does so in float64 too.
func (g *guard) survivesRounding(values expr.Point) bool {
	return !g.delicate || g.condition.EvalFloat(values).Bool()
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

// overlaps is a block without the requirements that are known to be void.
type overlaps struct {
	own    *guard
	rivals []overlap // narrowest first
	pairs  *pairList
	open   *big.Int // the pairs that might be apart somewhere in own
	tried  big.Int  // those for which that was looked into
}

// An overlap is a rival guard, with what is known of its overlap with the own one.
type overlap struct {
	*guard
	void   bool     // it has no usable input
	closed *big.Int // pairs that no usable input in it separates; may be nil
	metBy  *input   // an input in it, worth trying first
}

func (s *search) overlapsOf(b *block) *overlaps {
	o := s.overlaps[b]
	if o == nil {
		o = &overlaps{own: s.guard(b.guard), pairs: s.varyingPairs(b.pairs), open: big.NewInt(1)}
		o.open.Sub(o.open.Lsh(o.open, uint(len(*o.pairs))), big.NewInt(1))
		for _, rival := range s.distinctGuards(b.rivals) {
			if !s.space.Disjoint(o.own.region, rival.region) {
				o.rivals = append(o.rivals, overlap{guard: rival})
			}
		}
		s.overlaps[b] = o
	}
	return o
}

// distinctGuards returns one guard for each set of inputs, narrowest first. Those
// that round differently are different guards to a program.
func (s *search) distinctGuards(list *guardList) []*guard {
	guards, known := s.rivals[list]
	if !known {
		seen := map[uint64]bool{}
		for _, condition := range *list {
			if g := s.guard(condition); g.delicate || !seen[g.region.ID()] {
				seen[g.region.ID()], guards = seen[g.region.ID()] || !g.delicate, append(guards, g)
			}
		}
		slices.SortStableFunc(guards, func(a, b *guard) int { return cmp.Compare(a.region.Volume(), b.region.Volume()) })
		s.rivals[list] = guards
	}
	return guards
}

func (s *search) varyingPairs(all *pairList) *pairList {
	if s.varying[all] == nil {
		s.varying[all] = s.varyingOnly(all)
	}
	return s.varying[all]
}

// A contrast says where two assignments differ at all, and where by more than twice the tolerance.
type contrast struct{ differ, apart *region.Region }

func (s *search) contrast(of pair) contrast {
	c, known := s.contrasts[of]
	if !known {
		c = contrast{s.space.Of(s.model.DifferWhere(s.assignments[of.own], s.assignments[of.rival])), s.space.Of(s.apartWhere(of))}
		s.contrasts[of] = c
	}
	return c
}

// A need is one requirement that some input meets.
type need struct {
	own, rival *guard
	pair       *pair // nil if any input in the overlap will do
	region     *region.Region
	witness    *input
}

func (n *need) survivesRounding(values expr.Point) bool {
	return n.own.survivesRounding(values) && n.rival.survivesRounding(values)
}

// A supplier has inputs, and changes them to meet a need as well as those given earlier.
type supplier interface {
	inside(*guard) []*input
	// supply returns the input that meets the need, which may have replaced another.
	supply(*need) (*input, error)
}

// scan hands to to each requirement of blocks that its inputs do not meet when the
// scan reaches it, and reports whether there was one. Pairs count only if separating is set.
func (s *search) scan(blocks []*block, to supplier, separating bool) (found bool, err error) {
	for _, b := range blocks {
		o := s.overlapsOf(b)
		inside := to.inside(o.own)
		s.scans++
		for _, in := range inside {
			in.scan = s.scans
		}
		for i := range o.rivals {
			for rival := &o.rivals[i]; !rival.void; {
				n, err := s.unmet(o, rival, inside, separating)
				if err != nil {
					return false, err
				}
				if n == nil {
					break
				}
				in, err := to.supply(n)
				if err != nil {
					return false, err
				}
				if in != n.witness {
					inside = slices.DeleteFunc(inside, func(in *input) bool { return in.scan != s.scans })
				}
				inside = append(inside, in)
				found, in.scan, rival.metBy = true, s.scans, in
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
func (s *search) unmet(o *overlaps, rival *overlap, inside []*input, separating bool) (*need, error) {
	missing := s.missing.SetInt64(0)
	if separating {
		if missing.Set(o.open); rival.closed != nil {
			missing.AndNot(missing, rival.closed)
		}
	}
	finishes := func(in *input) bool {
		return missing.Sign() == 0 || missing.AndNot(missing, s.separatedBy(in, o.pairs)).Sign() == 0
	}
	if rival.metBy != nil && rival.metBy.scan != s.scans {
		rival.metBy = nil
	}
	if rival.metBy != nil && finishes(rival.metBy) {
		return nil, nil
	}
	for _, in := range inside {
		if s.holds(rival.guard, in) {
			if rival.metBy = in; finishes(in) {
				return nil, nil
			}
		}
	}
	both := s.space.And(o.own.region, rival.region)
	if rival.metBy == nil {
		n := &need{own: o.own, rival: rival.guard, region: both}
		if _, err := s.findWitness(n, nil); n.witness == nil || err != nil {
			rival.void = true
			return nil, err
		}
		return n, nil
	}
	for missing.Sign() != 0 {
		index := int(missing.TrailingZeroBits())
		missing.SetBit(missing, index, 0)
		if n, err := s.separate(o, rival, both, index); n != nil || err != nil {
			return n, err
		}
		rival.closed = cmp.Or(rival.closed, new(big.Int))
		rival.closed.SetBit(rival.closed, index, 1)
	}
	return nil, nil
}

// separate returns the need to separate a pair in an overlap, or nil if no usable input does.
func (s *search) separate(o *overlaps, rival *overlap, both *region.Region, index int) (*need, error) {
	n := &need{own: o.own, rival: rival.guard, pair: &(*o.pairs)[index]}
	contrast := s.contrast(*n.pair)
	example, err := s.space.Solve(s.ctx, s.space.And(both, contrast.differ), rival.metBy.Point)
	if err != nil {
		return nil, err
	}
	if example == nil {
		if o.tried.Bit(index) == 1 {
			return nil, nil
		}
		// The two may be equal in all of the own guard, which would settle every overlap.
		o.tried.SetBit(&o.tried, index, 1)
		_, fit, err := s.trySolve(s.space.And(o.own.region, contrast.differ), nil)
		if fit == clashes {
			o.open.SetBit(o.open, index, 0)
		}
		return nil, err
	}
	n.region = s.space.And(both, contrast.apart)
	possible, err := s.findWitness(n, example)
	if !possible && err == nil {
		s.noteTolerance(n, example)
	}
	if n.witness == nil {
		return nil, err
	}
	return n, err
}

// An extension is a fixed set of inputs that takes each unmet need's witness.
type extension struct {
	search *search
	all    []*input // the fixed ones first
	index  *region.Index
	added  []*need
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

func (e *extension) supply(n *need) (*input, error) {
	e.all, e.added = append(e.all, n.witness), append(e.added, n)
	return n.witness, nil
}

func (s *search) locate(points []expr.Point) []*input {
	inputs := make([]*input, len(points))
	for i, values := range points {
		inputs[i] = &input{Point: s.space.Locate(values)}
	}
	return inputs
}
