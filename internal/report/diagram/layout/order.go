package layout

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// untangle orders each layer for few crossings. It sorts cells by the mean place of
// their neighbours and swaps pairs, from as many seeded starts as the size allows.
func (g *grid) untangle() {
	const sweeps, work, mostStarts = 8, 24_000, 300
	random := rand.New(rand.NewPCG(1, 1))
	best, fewest := g.snapshot(), g.crossings()
	for range min(1+work/(1+len(g.cells)), mostStarts) {
		for sweep := 0; sweep < sweeps && fewest > 0; sweep++ {
			g.sweep(sweep%2 == 0)
			g.swapPairs(sweep%4 >= 2)
			if crossings := g.crossings(); crossings < fewest {
				best, fewest = g.snapshot(), crossings
			}
		}
		if fewest == 0 {
			break
		}
		for _, layer := range g.layers {
			random.Shuffle(len(layer), func(i, j int) { layer[i], layer[j] = layer[j], layer[i] })
			number(layer)
		}
	}
	g.layers = best
	for _, layer := range g.layers {
		number(layer)
	}
}

func (g *grid) snapshot() [][]*cell {
	layers := make([][]*cell, len(g.layers))
	for i, layer := range g.layers {
		layers[i] = slices.Clone(layer)
	}
	return layers
}

func number(layer []*cell) {
	for i, c := range layer {
		c.index = i
	}
}

// sweep sorts each layer by the one before it. Cells with no neighbour there stay in place.
func (g *grid) sweep(down bool) {
	type wish struct {
		cell  *cell
		place float64
	}
	layers, neighbours := slices.All(g.layers), func(c *cell) []*cell { return c.above }
	if !down {
		layers, neighbours = slices.Backward(g.layers), func(c *cell) []*cell { return c.below }
	}
	var wishes []wish
	for _, layer := range layers {
		wishes = wishes[:0]
		for _, c := range layer {
			sum := 0
			for _, other := range neighbours(c) {
				sum += other.index
			}
			if count := len(neighbours(c)); count > 0 {
				wishes = append(wishes, wish{c, float64(sum) / float64(count)})
			}
		}
		slices.SortStableFunc(wishes, func(a, b wish) int { return cmp.Compare(a.place, b.place) })
		next := 0
		for i, c := range layer {
			if len(neighbours(c)) > 0 {
				layer[i] = wishes[next].cell
				next++
			}
		}
		number(layer)
	}
}

// swapPairs swaps neighbours where that saves crossings. Swapping ties too gets out of dead ends.
func (g *grid) swapPairs(ties bool) {
	const rounds = 4
	for range rounds {
		for _, layer := range g.layers {
			for i := 1; i < len(layer); i++ {
				left, right := layer[i-1], layer[i]
				if gain := swapGain(left.above, right.above) + swapGain(left.below, right.below); gain > 0 || ties && gain == 0 {
					layer[i-1], layer[i] = right, left
					left.index, right.index = i, i-1
				}
			}
		}
	}
}

func swapGain(ofLeft, ofRight []*cell) int {
	gain := 0
	for _, a := range ofLeft {
		for _, b := range ofRight {
			gain += cmp.Compare(a.index, b.index)
		}
	}
	return gain
}

// crossings counts with a Fenwick tree of the lower ends of the arrows so far.
func (g *grid) crossings() int {
	crossings := 0
	for i := 1; i < len(g.layers); i++ {
		ends := make([]int, len(g.layers[i])+1)
		for _, c := range g.layers[i-1] {
			for _, lower := range c.below {
				for at := lower.index + 2; at < len(ends); at += at & -at {
					crossings += ends[at]
				}
			}
			for _, lower := range c.below {
				for at := lower.index + 1; at > 0; at -= at & -at {
					ends[at]++
				}
			}
		}
	}
	return crossings
}
