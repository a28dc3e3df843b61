package numeric

import (
	"math"
	"slices"

	"sfsm/internal/intern"
	"sfsm/internal/trace/tree"
)

// A splitter finds the atom that best predicts the assignments within groups of steps.
type splitter struct {
	*learner
	groups  []int32 // by node
	classes []int32 // by node: numbers its group and its assignment together
	sizes   []int32 // by class
	wholes  []part  // by group
	kinds   []int32 // by group: how many assignments it has
}

// A part is some steps of one group.
type part struct {
	steps int32
	sum   float64 // of n log n, over the steps with each assignment
}

// entropy returns what it takes to describe the assignments of the steps.
func (p part) entropy() float64 { return nLogN(p.steps) - p.sum }

// recount notes that the steps with one assignment have become more or fewer.
func (p *part) recount(before, after int32) {
	p.steps, p.sum = p.steps+after-before, p.sum+nLogN(after)-nLogN(before)
}

func nLogN(n int32) float64 {
	if n < 2 {
		return 0
	}
	return float64(n) * math.Log(float64(n))
}

func (l *learner) newSplitter(groups []int32) *splitter {
	count := slices.Max(groups) + 1
	s := &splitter{learner: l, groups: groups, classes: make([]int32, l.Len()), wholes: make([]part, count), kinds: make([]int32, count)}
	var numbers intern.Table[[2]int32]
	for n := 1; n < l.Len(); n++ {
		class, isNew := numbers.Add([2]int32{groups[n], int32(l.labels[n])})
		if isNew {
			s.sizes = append(s.sizes, 0)
		}
		s.classes[n] = class
		s.sizes[class]++
	}
	for class, key := range numbers.Values {
		s.wholes[key[0]].recount(0, s.sizes[class])
		s.kinds[key[0]]++
	}
	return s
}

// A sweep moves steps from above a cut to below it, and keeps track of what splitting there would gain.
type sweep struct {
	*splitter
	below, above []part
	moved        []int32   // by class
	gains        []float64 // by group; never negative, as a group need not be split
	total        float64
	charged      bool // a split must pay for its description
}

func (s *splitter) newSweep(charged bool) *sweep {
	return &sweep{splitter: s, below: make([]part, len(s.wholes)), above: slices.Clone(s.wholes),
		moved: make([]int32, len(s.sizes)), gains: make([]float64, len(s.wholes)), charged: charged}
}

// splitCost is what the split of one group takes to describe, in nats.
const splitCost = 2

func (w *sweep) move(n tree.Node) {
	g, class := w.groups[n], w.classes[n]
	if w.kinds[g] == 1 {
		return
	}
	moved, left := w.moved[class], w.sizes[class]-w.moved[class]
	w.moved[class]++
	w.below[g].recount(moved, moved+1)
	w.above[g].recount(left, left-1)
	gain := w.wholes[g].entropy() - w.below[g].entropy() - w.above[g].entropy()
	if w.charged { // by chance alone, a split gains half a nat for each assignment
		gain -= splitCost + float64(w.kinds[g]-1)
	}
	gain = max(gain, 0)
	w.total, w.gains[g] = w.total+gain-w.gains[g], gain
}

// bestAtom returns the atom with the largest gain. Those that are known cost nothing more, and so win a tie.
func (s *splitter) bestAtom(known []atom, charged bool) (best atom, most float64) {
	for _, f := range s.features {
		w, rank := s.newSweep(charged), int32(0)
		for _, n := range f.sorted {
			if next := f.ranks[s.Input(n)]; next != rank && w.total > most {
				gain := w.total
				switch {
				case slices.Contains(known, atom{f, next}):
				case charged:
					gain -= f.cost()
				default:
					gain -= tiny * f.cost()
				}
				if gain > most {
					best, most = atom{f, next}, gain
				}
			}
			rank = f.ranks[s.Input(n)]
			w.move(n)
		}
	}
	return best, most
}

// split divides the groups that gain the most from an atom. The splitter is of no use afterwards.
func (s *splitter) split(a atom) {
	w := s.newSweep(false)
	for _, n := range a.sorted {
		if a.side(s.Input(n)) == 0 {
			w.move(n)
		}
	}
	enough := min(splitCost, slices.Max(w.gains))
	var numbers intern.Table[int32]
	for n := tree.Root + 1; int(n) < s.Len(); n++ {
		key := 2 * s.groups[n]
		if w.gains[s.groups[n]] >= enough {
			key += a.side(s.Input(n))
		}
		s.groups[n] = numbers.Number(key)
	}
}
