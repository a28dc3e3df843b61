// Package phrase words sets of inputs as short conditions.
//
// It works on one point from each cell of a partition on which every word of
// its vocabulary is constant, so a condition that is right on those points is
// right everywhere. Finding the shortest is hard; this is greedy two-level
// minimisation, in both normal forms, with common factors taken out first.
package phrase

import (
	"context"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"sfsm/internal/logic/expr"
)

// A Vocabulary holds the words that conditions are made of.
type Vocabulary struct {
	words []word // each followed by its negation
	cells uint
}

type word struct {
	condition *expr.Expr
	cells     *bitset.BitSet
	cost      int
}

// What a comparison costs a reader. The smaller amounts only break ties.
const (
	atomCost        = 1000
	alternativeCost = 3
	negationCost    = 1
)

// Parts returns the atoms of conditions, and the compound parts that have a name.
func Parts(conditions []*expr.Expr) []*expr.Expr {
	var parts []*expr.Expr
	for _, condition := range conditions {
		condition.Walk(func(e *expr.Expr) bool {
			if _, constant := e.Constant(); e.Op == expr.OpNamed && e.Sort == expr.Bool && !constant {
				parts = append(parts, e)
			}
			return e.Sort == expr.Bool
		})
	}
	return expr.Distinct(append(parts, expr.Atoms(conditions...)...))
}

// NewVocabulary returns the vocabulary of conditions, given a point from each of their cells.
func NewVocabulary(ctx context.Context, conditions []*expr.Expr, points []expr.Point) (*Vocabulary, error) {
	v := &Vocabulary{cells: uint(len(points))}
	for _, condition := range conditions {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		cells := bitset.New(v.cells)
		for i, point := range points {
			cells.SetTo(uint(i), condition.Holds(point))
		}
		if cells.None() || cells.All() {
			continue
		}
		total, cost := expr.Total(condition), atomCost
		if total.Op != expr.OpNamed {
			cost *= len(expr.Atoms(total))
		}
		v.words = append(v.words, word{total, cells, cost}, word{expr.Negate(total), cells.Complement(), cost + negationCost})
	}
	return v, nil
}

// A Line is one condition of an else-if chain.
type Line struct {
	Condition *expr.Expr // expr.True for the last line
	Label     int
}

// reorderWork bounds the work, in machine words, of trying each label as the next line.
const reorderWork = 2_000_000

// Chain returns an else-if chain that gives each cell its label, with one line
// for each. Labels run from 0 with no gaps. The simplest case comes first, and
// the one that is hardest to word becomes the `else`.
func (v *Vocabulary) Chain(ctx context.Context, labels []int) ([]Line, error) {
	sets := make([]*bitset.BitSet, slices.Max(labels)+1)
	var waiting []int
	for cell, label := range labels {
		if sets[label] == nil {
			sets[label], waiting = bitset.New(v.cells), append(waiting, label)
		}
		sets[label].Set(uint(cell))
	}
	rest := bitset.New(v.cells).Complement()
	var chain []Line
	for len(waiting) > 1 {
		// Try each label as the next line, or if that is too much work, the one with the fewest cells.
		tried := waiting
		if len(waiting)*len(waiting)*len(v.words)*int(v.cells/64+1) > reorderWork {
			tried = []int{slices.MinFunc(waiting, func(a, b int) int { return int(sets[a].Count()) - int(sets[b].Count()) })}
		}
		var best *formula
		label := 0
		for _, other := range tried {
			f := v.separate(ctx, sets[other], rest.Difference(sets[other]))
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if best == nil || f.cost < best.cost {
				best, label = f, other
			}
		}
		v.tighten(best, sets[label])
		chain = append(chain, Line{v.render(best), label})
		rest.InPlaceDifference(sets[label])
		waiting = slices.DeleteFunc(waiting, func(other int) bool { return other == label })
	}
	return append(chain, Line{expr.True, waiting[0]}), nil
}
