package phrase

import (
	"context"
	"math"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"sfsm/internal/logic/expr"
)

// A formula is a word, or a conjunction or disjunction of formulas.
type formula struct {
	op    expr.Op // expr.OpAnd, expr.OpOr, or expr.OpLiteral for a word
	word  int
	parts []*formula
	cost  int
}

func (v *Vocabulary) leaf(word int) *formula { return &formula{word: word, cost: v.words[word].cost} }

func join(op expr.Op, parts ...*formula) *formula {
	if len(parts) == 1 {
		return parts[0]
	}
	f := &formula{op: op}
	if op == expr.OpOr {
		f.cost = alternativeCost
	}
	for _, part := range parts {
		f.cost += part.cost
		if part.op == op {
			f.parts = append(f.parts, part.parts...)
		} else {
			f.parts = append(f.parts, part)
		}
	}
	return f
}

func (v *Vocabulary) negate(f *formula) *formula {
	if f.op == expr.OpLiteral {
		return v.leaf(f.word ^ 1)
	}
	parts := make([]*formula, len(f.parts))
	for i, part := range f.parts {
		parts[i] = v.negate(part)
	}
	return join(expr.OpAnd+expr.OpOr-f.op, parts...)
}

// separate returns a short formula that holds on the cells in and on none of
// out. Both are non-empty; the other cells may go either way. Once ctx is cancelled
// the result means nothing.
func (v *Vocabulary) separate(ctx context.Context, in, out *bitset.BitSet) *formula {
	best := v.twoLevel(ctx, in, out)
	if best.cost < 3*atomCost {
		return best
	}
	if factored := v.factor(ctx, in, out, true); factored != nil && factored.cost < best.cost {
		return factored
	}
	return best
}

// twoLevel prefers a disjunction of conjunctions, which reads more easily, unless the other form is shorter.
func (v *Vocabulary) twoLevel(ctx context.Context, in, out *bitset.BitSet) *formula {
	best := v.cover(ctx, in, out, math.MaxInt)
	if best.cost < 2*atomCost {
		return best
	}
	if opposite := v.cover(ctx, out, in, best.cost); opposite != nil && opposite.cost/atomCost < best.cost/atomCost {
		return v.negate(opposite)
	}
	return best
}

// factor peels off a word that is necessary or sufficient, as long as there is
// one. At the top it returns nil if there is none.
func (v *Vocabulary) factor(ctx context.Context, in, out *bitset.BitSet, top bool) *formula {
	best, bestShare, op := -1, 0.0, expr.OpAnd
	ins, outs := in.Count(), out.Count()
	for i, w := range v.words {
		kept, admitted := in.IntersectionCardinality(w.cells), out.IntersectionCardinality(w.cells)
		if kept == ins && admitted == 0 {
			return v.leaf(i)
		}
		if share := float64(outs-admitted) / float64(outs); kept == ins && share > bestShare {
			best, bestShare, op = i, share, expr.OpAnd
		}
		if share := float64(kept) / float64(ins); admitted == 0 && share > bestShare {
			best, bestShare, op = i, share, expr.OpOr
		}
	}
	switch {
	case best < 0 && top:
		return nil
	case best < 0 || ctx.Err() != nil:
		return v.twoLevel(ctx, in, out)
	case op == expr.OpAnd:
		return join(op, v.leaf(best), v.factor(ctx, in, out.Intersection(v.words[best].cells), false))
	}
	return join(op, v.leaf(best), v.factor(ctx, in.Difference(v.words[best].cells), out, false))
}

// A term is a conjunction of words.
type term struct {
	words []int
	cells *bitset.BitSet
}

// seeds is how many cells a term is grown from before the best is taken.
const seeds = 4

// cover returns a disjunction of terms for in, or nil if that costs far more than limit.
func (v *Vocabulary) cover(ctx context.Context, in, out *bitset.BitSet, limit int) *formula {
	// Greedily take the term that covers the most cells that are still open.
	var terms []term
	for open := in.Clone(); open.Any() && ctx.Err() == nil; {
		if len(terms)*atomCost/2 > limit {
			return nil
		}
		var best term
		most, count := uint(0), open.Count()
		for i := range min(seeds, count) {
			t := v.grow(open.Select(i*count/min(seeds, count)), open, out)
			if covered := t.cells.IntersectionCardinality(open); covered > most || covered == most && len(t.words) < len(best.words) {
				best, most = t, covered
			}
		}
		terms = append(terms, best)
		open.InPlaceDifference(best.cells)
	}

	// Drop the terms that later ones have made needless.
	var parts []*formula
	for i := len(terms) - 1; i >= 0; i-- {
		needed := in.Intersection(terms[i].cells)
		for j, other := range terms {
			if j != i {
				needed.InPlaceDifference(other.cells)
			}
		}
		if needed.None() {
			terms = slices.Delete(terms, i, i+1)
			continue
		}
		var leaves []*formula
		for _, word := range terms[i].words {
			leaves = append(leaves, v.leaf(word))
		}
		parts = append(parts, join(expr.OpAnd, leaves...))
	}
	return join(expr.OpOr, parts...)
}

// grow returns a term that holds on seed and on no cell of out, and on as much of open as it can.
func (v *Vocabulary) grow(seed uint, open, out *bitset.BitSet) term {
	var words []int
	for kept, admitted := open.Clone(), out.Clone(); admitted.Any(); {
		ins, outs := float64(kept.Count()), float64(admitted.Count())
		best, bestGain := -1, math.Inf(-1)
		for i, w := range v.words {
			if !w.cells.Test(seed) {
				continue
			}
			p, n := float64(kept.IntersectionCardinality(w.cells)), float64(admitted.IntersectionCardinality(w.cells))
			// Quinlan's gain: the cells kept, weighted by how much purer the term becomes.
			gain := p * math.Log(p/(p+n)*(ins+outs)/ins) / float64(w.cost/atomCost)
			if n < outs && (gain > bestGain || gain == bestGain && w.cost < v.words[best].cost) {
				best, bestGain = i, gain
			}
		}
		words = append(words, best)
		kept.InPlaceIntersection(v.words[best].cells)
		admitted.InPlaceIntersection(v.words[best].cells)
	}
	return v.widen(words, out)
}

// widen drops each word that the others make needless, and swaps the rest for weaker ones.
func (v *Vocabulary) widen(words []int, out *bitset.BitSet) term {
	for i := 0; i < len(words); i++ {
		admitted := v.meet(slices.Delete(slices.Clone(words), i, i+1)).Intersection(out)
		if admitted.None() {
			words = slices.Delete(words, i, i+1)
			i = -1
			continue
		}
		for j, w := range v.words {
			if present := v.words[words[i]]; w.cost/atomCost <= present.cost/atomCost && w.cells.IsStrictSuperSet(present.cells) && admitted.IntersectionCardinality(w.cells) == 0 {
				words[i] = j
			}
		}
	}
	return term{words, v.meet(words)}
}

func (v *Vocabulary) meet(words []int) *bitset.BitSet {
	cells := bitset.New(v.cells).Complement()
	for _, word := range words {
		cells.InPlaceIntersection(v.words[word].cells)
	}
	return cells
}

// cellsOf returns where f holds.
func (v *Vocabulary) cellsOf(f *formula) *bitset.BitSet {
	if f.op == expr.OpLiteral {
		return v.words[f.word].cells
	}
	cells := v.cellsOf(f.parts[0]).Clone()
	for _, part := range f.parts[1:] {
		if f.op == expr.OpAnd {
			cells.InPlaceIntersection(v.cellsOf(part))
		} else {
			cells.InPlaceUnion(v.cellsOf(part))
		}
	}
	return cells
}

// tighten swaps each word of f for the strongest of its size with which f still
// holds on needed, so that a line claims little that earlier lines have taken.
func (v *Vocabulary) tighten(f *formula, needed *bitset.BitSet) {
	for i, part := range f.parts {
		own := needed
		if f.op == expr.OpOr {
			own = needed.Difference(v.cellsOf(join(f.op, slices.Delete(slices.Clone(f.parts), i, i+1)...)))
		}
		v.tighten(part, own)
	}
	for i := 0; f.op == expr.OpLiteral && i < len(v.words); i++ {
		present, w := v.words[f.word], v.words[i]
		if w.cost/atomCost <= present.cost/atomCost && present.cells.IsStrictSuperSet(w.cells) && w.cells.IsSuperSet(needed) {
			f.word = i
		}
	}
}
