package represent

import (
	"math/bits"
	"slices"
)

// Branch and bound in the manner of Brélaz: place next the need that the fewest
// groups can take.
//
// Invariant: a need's options lack an open group only if it is proved to clash
// with that group, so a search that ends with no doubt proves that there is no
// packing. Cost: exponential, and stopped at the limit of work.

type brancher struct {
	search   *search
	groups   []group
	most     int
	limit    int
	doubtful bool // some branch was left without a proof
}

// A waiting need has a bit for each open group that might take it.
type waiting struct {
	need    *need
	options uint64
}

// packExactly looks for a packing of needs into at most most groups, given a
// clique of them. If it finds none, it reports whether that is proved.
func (s *search) packExactly(needs, clique []*need, most, limit int) (p *packing, impossible bool, err error) {
	if most > 64 {
		return nil, false, nil
	}
	b := &brancher{search: s, most: most, limit: limit}
	var rest []waiting
	for _, n := range needs {
		if !slices.Contains(clique, n) {
			rest = append(rest, waiting{n, 1<<len(clique) - 1})
		}
	}
	for i, n := range clique {
		b.groups = append(b.groups, newGroup(n))
		if rest, err = b.narrow(rest, i, n); err != nil {
			return nil, false, err
		}
	}
	found, err := b.place(rest)
	if found {
		return &packing{search: s, groups: b.groups, joined: true}, false, nil
	}
	return nil, !b.doubtful && err == nil, err
}

// narrow returns the needs that still wait after added has joined a group.
func (b *brancher) narrow(rest []waiting, index int, added *need) ([]waiting, error) {
	s, g := b.search, &b.groups[index]
	next := make([]waiting, 0, len(rest))
	for _, w := range rest {
		if w.options>>index&1 == 1 {
			s.work += 2
			if s.space.Contains(w.need.region, g.input.Point) && s.space.Within(g.region, w.need.region) {
				continue // whatever input the group ends with meets it
			}
			clash, err := s.clash(added, w.need)
			if err != nil {
				return nil, err
			}
			if clash || s.space.Disjoint(g.region, w.need.region) {
				w.options &^= 1 << index
			}
		}
		next = append(next, w)
	}
	return next, nil
}

func (b *brancher) place(rest []waiting) (bool, error) {
	if len(rest) == 0 {
		return true, nil
	}
	if b.search.work += len(rest); b.search.work > b.limit {
		b.doubtful = true
		return false, b.search.ctx.Err()
	}
	chosen := 0
	for i, w := range rest {
		if bits.OnesCount64(w.options) < bits.OnesCount64(rest[chosen].options) {
			chosen = i
		}
	}
	n, options := rest[chosen].need, rest[chosen].options
	rest = slices.Delete(rest, chosen, chosen+1)
	for ; options != 0 && b.search.work <= b.limit; options &= options - 1 {
		index := bits.TrailingZeros64(options)
		before := b.groups[index]
		joined, fit, err := b.search.join(before, n)
		if b.doubtful = b.doubtful || fit == unsure; fit == fits {
			b.groups[index] = joined
			if found, err := b.descend(rest, index, n); found || err != nil {
				return found, err
			}
			b.groups[index] = before
		} else if err != nil {
			return false, err
		}
	}
	if b.doubtful = b.doubtful || options != 0; len(b.groups) == b.most {
		return false, nil
	}
	index := len(b.groups)
	b.groups = append(b.groups, newGroup(n))
	for i := range rest {
		rest[i].options |= 1 << index
	}
	found, err := b.descend(rest, index, n)
	if !found {
		b.groups = b.groups[:index]
	}
	return found, err
}

func (b *brancher) descend(rest []waiting, index int, added *need) (bool, error) {
	next, err := b.narrow(rest, index, added)
	if err != nil {
		return false, err
	}
	return b.place(next)
}
