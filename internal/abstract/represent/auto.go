package represent

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"sfsm/internal/logic/region"
	"sfsm/internal/logic/solver"
)

// The Auto algorithm treats the problem as graph colouring. Needs that one input
// can meet together form a group; a scan finds a need that no input meets, and the
// first group that can take it moves its input to do so. Then the few needs that
// the scans turned up are regrouped, by Culberson's iterated greedy method and by
// branch and bound, and another scan checks the result against all requirements.
//
// Invariant: each group's input meets all its needs. Only inputs that a whole scan
// found complete are returned, so the heuristics affect the size alone. Whatever
// some of the needs require, all of them do, which gives the lower bound.
// Cost: a few scans, and a fixed allowance of work, which is counted, not timed.

// The work that steps count for.
const (
	guessWork  = 40
	solverWork = 600
)

type group struct {
	region *region.Region // where all the needs are met
	needs  []*need
	input  *input
}

func newGroup(n *need) group { return group{n.region, []*need{n}, n.witness} }

// A fit says whether a group can take a need.
type fit uint8

const (
	fits fit = iota
	clashes
	unsure // no usable input was found, but none was ruled out
)

// join returns g with n if some usable input meets them all.
func (s *search) join(g group, n *need) (group, fit, error) {
	if s.work++; s.space.Disjoint(g.region, n.region) {
		return g, clashes, nil
	}
	stays := s.space.Contains(n.region, g.input.Point) && n.survivesRounding(g.input.Values)
	if !stays && len(g.needs) > 1 && !(g.region.Plain() && n.region.Plain()) {
		// This smaller question comes up again and again, so its answer is usually known.
		if clash, err := s.clash(g.needs[0], n); clash || err != nil {
			return g, clashes, err
		}
	}
	joined := group{s.space.And(g.region, n.region), append(g.needs, n), g.input}
	if s.work += guessWork / 4; stays {
		return joined, fits, nil
	}
	p, fit, err := s.trySolve(joined.region, g.input.Point)
	if fit != fits {
		return g, fit, err
	}
	const retries = 12
	for attempt := 1; attempt <= retries; attempt++ {
		if p != nil && s.flaw(p, joined.needs...) == flawless {
			joined.input = &input{Point: p}
			return joined, fits, nil
		}
		p = s.space.Guess(joined.region, g.input.Point, attempt)
	}
	return g, unsure, nil
}

// trySolve is Solve for a question that may stay open.
func (s *search) trySolve(r *region.Region, near *region.Point) (*region.Point, fit, error) {
	const mostQuestions = 30_000
	asked := s.space.Asked()
	if s.work += guessWork; asked > mostQuestions || s.undecided > mostUndecided {
		if p := s.space.Guess(r, near, 0); p != nil {
			return p, fits, nil
		}
		return nil, unsure, nil
	}
	p, err := s.space.Solve(s.ctx, r, near)
	s.work += solverWork * (s.space.Asked() - asked)
	switch {
	case solver.IsUnknown(err):
		s.undecided++
		return nil, unsure, s.ctx.Err()
	case p == nil:
		return nil, clashes, err
	}
	return p, fits, nil
}

// mostUndecided is how often the solver may give up, perhaps after a long wait,
// before it is spared the questions that only make the set smaller.
const mostUndecided = 3

// clash reports whether it is proved that no input meets both needs.
func (s *search) clash(a, b *need) (bool, error) {
	if s.work++; s.space.Disjoint(a.region, b.region) {
		return true, nil
	}
	if a.region.Plain() && b.region.Plain() {
		return false, nil
	}
	key := [2]uint64{min(a.region.ID(), b.region.ID()), max(a.region.ID(), b.region.ID())}
	clash, known := s.clashing[key]
	if !known {
		_, fit, err := s.trySolve(s.space.And(a.region, b.region), a.witness.Point)
		if err != nil {
			return false, err
		}
		clash = fit == clashes
		s.clashing[key] = clash
	}
	return clash, nil
}

// A packing is a supplier that puts each need into the first group that can take it.
type packing struct {
	search *search
	groups []group
	joined bool         // some need went, or might have gone, into the group of another
	taken  region.Union // of the groups until then, which makes short work of input classes
}

func (p *packing) inputs() []*input {
	inputs := make([]*input, len(p.groups))
	for i, g := range p.groups {
		inputs[i] = g.input
	}
	return inputs
}

func (p *packing) inside(g *guard) []*input { return p.search.inside(g, p.inputs()) }

func (p *packing) supply(n *need) (*input, error) {
	groups := p.groups
	if !p.joined && p.search.space.Avoids(p.taken, n.region) {
		groups = nil
	}
	for i, g := range groups {
		joined, fit, err := p.search.join(g, n)
		if p.joined = p.joined || fit != clashes; err != nil || fit == fits {
			p.groups[i], g.input.scan = joined, 0
			return joined.input, err
		}
	}
	if p.groups = append(p.groups, newGroup(n)); !p.joined {
		p.search.space.Add(&p.taken, n.region)
	}
	return n.witness, nil
}

// complete scans until the inputs meet every requirement. Moving an input for
// one need can lose another that it met by chance, hence the repeats. Overlaps come
// first because they move the inputs most, and separations are costly to evaluate.
func (p *packing) complete(blocks []*block) error {
	for _, separating := range []bool{false, true} {
		for found := true; found; {
			var err error
			if found, err = p.search.scan(blocks, p, separating); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *search) pack(needs []*need) (*packing, error) {
	p := &packing{search: s}
	for _, n := range needs {
		if _, err := p.supply(n); err != nil {
			return nil, err
		}
	}
	return p, s.ctx.Err()
}

// smallest returns as few inputs for blocks as it finds within an allowance of
// work, and how many there must be.
func (s *search) smallest(blocks []*block, allowance int) (best []*input, bound int, err error) {
	const mostRounds, mostGroups = 30, 2000 // a round costs the square of the groups
	current := &packing{search: s}
	if err := current.complete(blocks); err != nil {
		return nil, 0, err
	}
	if best = current.inputs(); !current.joined {
		return best, len(best), nil
	}
	bound, limit := min(len(best), 1), s.work+allowance
	for round := 0; round < mostRounds && bound < len(best) && len(best) <= mostGroups && s.work < limit; round++ {
		needs := s.strongestNeeds(current.groups)
		clique, err := s.clique(needs, limit)
		if bound = max(bound, len(clique)); err != nil || bound >= len(best) {
			return best, bound, err
		}
		if current, err = s.regroup(needs, bound, s.work+(limit-s.work)/4); err != nil {
			return nil, 0, err
		}
		if len(current.groups) >= len(best) {
			var impossible bool
			if current, impossible, err = s.packExactly(needs, clique, len(best)-1, limit); impossible {
				bound = len(best)
			}
			if current == nil {
				return best, bound, err
			}
		}
		if err := current.complete(blocks); err != nil {
			return nil, 0, err
		}
		if len(current.groups) < len(best) {
			best = current.inputs()
		}
	}
	return best, bound, nil
}

// strongestNeeds returns the needs of groups, narrowest first, without those that another implies.
func (s *search) strongestNeeds(groups []group) []*need {
	var all, kept []*need
	for _, g := range groups {
		all = append(all, g.needs...)
	}
	slices.SortStableFunc(all, func(a, b *need) int { return cmp.Compare(a.region.Volume(), b.region.Volume()) })
	for _, n := range all {
		if !slices.ContainsFunc(kept, func(other *need) bool {
			return s.space.Contains(n.region, other.witness.Point) && s.space.Within(other.region, n.region) && !n.rival.delicate
		}) {
			kept = append(kept, n)
		}
		s.work += len(kept) / 2
	}
	return kept
}

// clique returns needs of which no input meets two.
func (s *search) clique(needs []*need, limit int) (best []*need, err error) {
	const attempts = 20
	limit = s.work + (limit-s.work)/8
	order := slices.Clone(needs)
	random := rand.New(rand.NewPCG(2, 2))
	for attempt := 0; attempt == 0 || attempt < attempts && s.work < limit; attempt++ {
		var clique []*need
		for _, n := range order {
			clash := true
			for i := 0; clash && i < len(clique); i++ {
				if clash, err = s.clash(clique[i], n); err != nil {
					return nil, err
				}
			}
			if clash {
				clique = append(clique, n)
			}
		}
		if len(clique) > len(best) {
			best = clique
		}
		// Starting from one other need keeps most of a good order.
		first := random.IntN(len(needs))
		order = slices.Concat(needs[first:first+1], needs[:first], needs[first+1:])
	}
	return best, nil
}

// regroup packs needs again and again, group by group in other orders, which
// cannot take more groups and often takes fewer.
func (s *search) regroup(needs []*need, bound, limit int) (*packing, error) {
	const patience = 12
	best, err := s.pack(needs)
	random := rand.New(rand.NewPCG(3, uint64(len(needs))))
	for idle := 0; err == nil && idle < patience && len(best.groups) > bound && s.work < limit; idle++ {
		groups := slices.Clone(best.groups)
		if slices.Reverse(groups); idle%2 == 1 {
			random.Shuffle(len(groups), func(i, j int) { groups[i], groups[j] = groups[j], groups[i] })
		}
		var order []*need
		for _, g := range groups {
			order = append(order, g.needs...)
		}
		var next *packing
		if next, err = s.pack(order); err == nil && len(next.groups) <= len(best.groups) {
			if len(next.groups) < len(best.groups) {
				idle = -1
			}
			best = next
		}
	}
	return best, err
}
