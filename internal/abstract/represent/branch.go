package represent

import (
	"math/bits"
	"slices"
)

// Branch and bound in the manner of Brélaz: place next the requirement that the
// fewest groups can take.
//
// Invariant: a requirement's options lack a group only if it is proved to conflict
// with that group, so a search that tries every option and is never unsure proves
// that there is no grouping. Cost: exponential, and stopped at the limit of work.

type brancher struct {
	*search
	groups     []group
	most       int  // groups
	limit      int  // of work
	incomplete bool // some branch was left without a proof
}

// A waiting requirement has a bit for each group that might take it.
type waiting struct {
	*requirement
	options uint64
}

// groupExactly looks for a way to put requirements into at most most groups, given
// a clique of them. If it finds none, it reports whether that is proved.
func (s *search) groupExactly(required, clique []*requirement, most, limit int) (found *grouping, impossible bool) {
	if most > 64 {
		return nil, false
	}
	b := &brancher{search: s, most: most, limit: limit}
	var rest []waiting
	for _, r := range required {
		if !slices.Contains(clique, r) {
			rest = append(rest, waiting{r, 1<<len(clique) - 1})
		}
	}
	// The members of the clique are in different groups in any solution, so they start one each.
	for i, r := range clique {
		b.groups = append(b.groups, newGroup(r))
		rest = b.narrow(rest, i, r)
	}
	if b.place(rest) {
		return &grouping{search: s, groups: b.groups, joined: true}, false
	}
	return nil, !b.incomplete
}

// narrow returns the requirements that still wait after added has joined a group.
func (b *brancher) narrow(rest []waiting, index int, added *requirement) []waiting {
	g, next := &b.groups[index], make([]waiting, 0, len(rest))
	for _, w := range rest {
		if w.options>>index&1 == 1 && b.ctx.Err() == nil {
			b.work += 2
			if b.space.Contains(w.region, g.input.Point) && b.space.Within(g.region, w.region) {
				continue // whatever input the group ends with meets it
			}
			if b.conflict(added, w.requirement) || b.space.Disjoint(g.region, w.region) {
				w.options &^= 1 << index
			}
		}
		next = append(next, w)
	}
	return next
}

// place reports whether it has put all the rest into groups. If not, the groups are as before.
func (b *brancher) place(rest []waiting) bool {
	if len(rest) == 0 {
		return true
	}
	b.work += len(rest)
	if b.mustStop() {
		return false
	}
	chosen := 0
	for i, w := range rest {
		if bits.OnesCount64(w.options) < bits.OnesCount64(rest[chosen].options) {
			chosen = i
		}
	}
	r, options := rest[chosen].requirement, rest[chosen].options
	rest = slices.Delete(rest, chosen, chosen+1)

	// Try each group that might take it.
	for ; options != 0 && !b.mustStop(); options &= options - 1 {
		index := bits.TrailingZeros64(options)
		before := b.groups[index]
		joined, fit := b.join(before, r)
		b.incomplete = b.incomplete || fit == unsure
		if fit == fits {
			b.groups[index] = joined
			if b.place(b.narrow(rest, index, r)) {
				return true
			}
			b.groups[index] = before
		}
	}

	// Then a new group. All empty groups are alike, so one is enough.
	index := len(b.groups)
	if index == b.most {
		return false
	}
	b.groups = append(b.groups, newGroup(r))
	for i := range rest {
		rest[i].options |= 1 << index
	}
	if b.place(b.narrow(rest, index, r)) {
		return true
	}
	b.groups = b.groups[:index]
	return false
}

// mustStop reports whether the work is used up, and notes that the search then proves nothing.
func (b *brancher) mustStop() bool {
	stop := !b.mayGoOn(b.limit + 1)
	b.incomplete = b.incomplete || stop
	return stop
}
