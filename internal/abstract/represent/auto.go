package represent

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"sfsm/internal/logic/region"
)

// The Auto algorithm treats the problem as graph colouring. Requirements that one
// input can meet together form a group; a scan finds a requirement that no input
// meets, and the first group that can take it moves its input to do so. Then the few
// requirements that the scans turned up are regrouped, by Culberson's iterated greedy
// method and by branch and bound, and another scan checks the result against all.
//
// Invariant: each group's input meets all its requirements. Only inputs that a whole
// scan found complete are returned, so the heuristics affect the size alone. As many
// inputs as some of the requirements take, all of them take, which gives the lower bound.
// Cost: a few scans, and a fixed allowance of work, which is counted, not timed.
//
// The heuristics return no errors. An undecided question leaves their answer open,
// and a cancelled context stops them early, which smallest reports.

// The work that a guess and a call of the solver count for. A test of two diagrams counts 1.
const (
	guessWork  = 40
	solverWork = 600
)

// mayGoOn reports whether the work is below limit and the context is not cancelled.
func (s *search) mayGoOn(limit int) bool { return s.work < limit && s.ctx.Err() == nil }

// smallest returns as few inputs for blocks as it finds within an allowance of
// work, and how many there must be.
func (s *search) smallest(blocks []*block, allowance int) (best []*input, bound int, err error) {
	const mostRounds, mostGroups = 30, 2000 // a round costs the square of the groups
	current := &grouping{search: s}
	if err := current.complete(blocks); err != nil {
		return nil, 0, err
	}
	best = current.inputs()
	if !current.joined {
		// Each group has one requirement, which conflicts with all the others.
		return best, len(best), nil
	}
	bound, limit := min(len(best), 1), s.work+allowance
	for round := 0; round < mostRounds && bound < len(best) && len(best) <= mostGroups && s.mayGoOn(limit); round++ {
		// Requirements that conflict pairwise take an input each.
		required := s.strongest(current.groups)
		clique := s.clique(required, limit)
		bound = max(bound, len(clique))
		if bound >= len(best) {
			break
		}

		// Look for fewer groups: greedily with a quarter of the work left, and then exactly.
		current = s.regroup(required, bound, s.work+(limit-s.work)/4)
		if len(current.groups) >= len(best) {
			var impossible bool
			current, impossible = s.groupExactly(required, clique, len(best)-1, limit)
			if impossible {
				bound = len(best)
			}
			if current == nil {
				break
			}
		}

		// The new inputs meet only the requirements seen so far. Those that the scan
		// adds may take more groups, and then go into the next round.
		if err := current.complete(blocks); err != nil {
			return nil, 0, err
		}
		if len(current.groups) < len(best) {
			best = current.inputs()
		}
	}
	return best, bound, s.ctx.Err()
}

// A group is some requirements with an input that meets them all.
type group struct {
	region   *region.Region // where all are met
	required []*requirement
	input    *input
}

func newGroup(r *requirement) group { return group{r.region, []*requirement{r}, r.witness} }

// A fit says whether one input can meet some requirements together.
type fit uint8

const (
	fits      fit = iota
	conflicts     // it is proved that none can
	unsure        // no usable input was found, but none was ruled out
)

// join returns g with r if some usable input meets them all. The cheaper tests come first.
func (s *search) join(g group, r *requirement) (group, fit) {
	s.work++
	if s.space.Disjoint(g.region, r.region) {
		return g, conflicts
	}
	// Where the diagrams do not decide, ask about the group's first requirement alone.
	// That question comes up again and again, so its answer is usually known.
	alreadyMet := s.space.Contains(r.region, g.input.Point) && r.survivesRounding(g.input.Values)
	if !alreadyMet && len(g.required) > 1 && !(g.region.Plain() && r.region.Plain()) && s.conflict(g.required[0], r) {
		return g, conflicts
	}
	joined := group{s.space.And(g.region, r.region), append(g.required, r), g.input}
	s.work += guessWork / 4
	if alreadyMet {
		return joined, fits
	}

	// The input must move, and to a point that a program with machine numbers can be given.
	p, fit := s.trySolve(joined.region, g.input.Point)
	if fit != fits {
		return g, fit
	}
	const retries = 12
	for attempt := 1; attempt <= retries; attempt++ {
		if p != nil && s.flaw(p, joined.required...) == flawless {
			joined.input = &input{Point: p}
			return joined, fits
		}
		p = s.space.Guess(joined.region, g.input.Point, attempt)
	}
	return g, unsure
}

// trySolve is Solve for a question that may stay open.
func (s *search) trySolve(r *region.Region, near *region.Point) (*region.Point, fit) {
	// Such questions only make the set smaller. They stop going to the solver once
	// it has had very many, or has given up on a few, perhaps after a long wait.
	const mostQuestions, mostUndecided = 30_000, 3
	asked := s.space.Asked()
	s.work += guessWork
	if asked > mostQuestions || s.undecided > mostUndecided {
		if p := s.space.Guess(r, near, 0); p != nil {
			return p, fits
		}
		return nil, unsure
	}
	p, err := s.space.Solve(s.ctx, r, near)
	s.work += solverWork * (s.space.Asked() - asked)
	switch {
	case err != nil:
		s.undecided++
		return nil, unsure
	case p == nil:
		return nil, conflicts
	}
	return p, fits
}

// conflict reports whether it is proved that no input meets both requirements.
func (s *search) conflict(a, b *requirement) bool {
	s.work++
	if s.space.Disjoint(a.region, b.region) {
		return true
	}
	if a.region.Plain() && b.region.Plain() {
		return false // the diagrams have decided
	}
	key := [2]uint64{min(a.region.ID(), b.region.ID()), max(a.region.ID(), b.region.ID())}
	answer, known := s.fitting[key]
	if !known {
		_, answer = s.trySolve(s.space.And(a.region, b.region), a.witness.Point)
		s.fitting[key] = answer
	}
	return answer == conflicts
}

// A grouping is a supplier that puts each requirement into the first group that can take it.
type grouping struct {
	search *search
	groups []group
	joined bool         // some requirement went, or might have gone, into the group of another
	taken  region.Union // of the groups until then
}

func (g *grouping) inputs() []*input {
	inputs := make([]*input, len(g.groups))
	for i := range g.groups {
		inputs[i] = g.groups[i].input
	}
	return inputs
}

func (g *grouping) inside(of *guard) []*input { return g.search.inside(of, g.inputs()) }

func (g *grouping) supply(r *requirement) *input {
	// Input classes never overlap. One test against the union shows that for all groups at once.
	if g.joined || !g.search.space.Avoids(g.taken, r.region) {
		for i, old := range g.groups {
			joined, fit := g.search.join(old, r)
			g.joined = g.joined || fit != conflicts
			if fit == fits {
				g.groups[i], old.input.scan = joined, 0
				return joined.input
			}
		}
	}
	g.groups = append(g.groups, newGroup(r))
	if !g.joined {
		g.search.space.Add(&g.taken, r.region)
	}
	return r.witness
}

// complete scans until the inputs meet every requirement. Moving an input for one
// can lose another that it met by chance, hence the repeats. Overlaps come first
// because they move the inputs most, and separations are costly to evaluate.
func (g *grouping) complete(blocks []*block) (err error) {
	for _, separating := range []bool{false, true} {
		for found := true; found && err == nil; {
			found, err = g.search.scan(blocks, g, separating)
		}
	}
	return err
}

// strongest returns the requirements of groups, narrowest first, without those that another implies.
func (s *search) strongest(groups []group) []*requirement {
	var kept []*requirement
	all := requiredBy(groups)
	slices.SortStableFunc(all, func(a, b *requirement) int { return cmp.Compare(a.region.Volume(), b.region.Volume()) })
	for _, r := range all {
		// Trying the witness first rules out most candidates cheaply.
		implies := func(narrower *requirement) bool {
			return s.space.Contains(r.region, narrower.witness.Point) && s.space.Within(narrower.region, r.region) && !r.other.mayRound
		}
		if s.ctx.Err() != nil || !slices.ContainsFunc(kept, implies) {
			kept = append(kept, r)
		}
		s.work += len(kept) / 2
	}
	return kept
}

func requiredBy(groups []group) (all []*requirement) {
	for _, g := range groups {
		all = append(all, g.required...)
	}
	return all
}

// clique returns requirements of which no input meets two. It gathers them greedily,
// in a few orders, with an eighth of the work that is left.
func (s *search) clique(required []*requirement, limit int) (best []*requirement) {
	const attempts = 20
	limit = s.work + (limit-s.work)/8
	order := required
	random := rand.New(rand.NewPCG(2, 2))
	for attempt := 0; attempt == 0 || attempt < attempts && s.mayGoOn(limit); attempt++ {
		var clique []*requirement
		for _, r := range order {
			if s.ctx.Err() == nil && !slices.ContainsFunc(clique, func(member *requirement) bool { return !s.conflict(member, r) }) {
				clique = append(clique, r)
			}
		}
		if len(clique) > len(best) {
			best = clique
		}
		// Starting from one other requirement keeps most of a good order.
		first := random.IntN(len(required))
		order = slices.Concat(required[first:first+1], required[:first], required[first+1:])
	}
	return best
}

// regroup groups requirements again and again. It takes them group by group with the
// groups in another order, which cannot take more groups and often takes fewer.
func (s *search) regroup(required []*requirement, bound, limit int) *grouping {
	const mostIdleRounds = 12 // in a row, without a gain
	best := s.groupGreedily(required)
	random := rand.New(rand.NewPCG(3, uint64(len(required))))
	for idle := 0; idle < mostIdleRounds && len(best.groups) > bound && s.mayGoOn(limit); idle++ {
		groups := slices.Clone(best.groups)
		slices.Reverse(groups)
		if idle%2 == 1 {
			random.Shuffle(len(groups), func(i, j int) { groups[i], groups[j] = groups[j], groups[i] })
		}
		next := s.groupGreedily(requiredBy(groups))
		if len(next.groups) < len(best.groups) {
			idle = -1
		}
		if len(next.groups) <= len(best.groups) {
			best = next
		}
	}
	return best
}

func (s *search) groupGreedily(required []*requirement) *grouping {
	g := &grouping{search: s}
	for i := 0; i < len(required) && s.ctx.Err() == nil; i++ {
		g.supply(required[i])
	}
	return g
}
