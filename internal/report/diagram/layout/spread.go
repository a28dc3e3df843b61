package layout

import (
	"math"
	"slices"
)

// spread gives each cell its x, so that arrows are as upright as the order allows.
func (g *grid) spread() {
	point := make(map[*cell]int, len(g.cells))
	for i, c := range g.cells {
		point[c] = i
	}
	points := len(g.cells)
	var gaps []gap
	for _, layer := range g.layers {
		for i, c := range layer {
			if i > 0 {
				gaps = append(gaps, gap{point[layer[i-1]], point[c], int(distance(layer[i-1], c)), 0})
			}
			// A point left of both ends of a segment makes its cost their distance.
			for _, lower := range c.below {
				weight := 4
				if c.isBox || lower.isBox {
					weight = 2
				}
				gaps = append(gaps, gap{points, point[c], 0, weight}, gap{points, point[lower], 0, weight})
				points++
			}
		}
	}
	for i, x := range tighten(points, gaps)[:len(g.cells)] {
		g.cells[i].x = float64(x)
	}
	g.centre()
}

// distance is the least between the middles of two neighbours.
func distance(left, right *cell) float64 {
	space := 10.0
	if left.isBox || right.isBox {
		space = 22
	}
	return math.Ceil(left.W/2 + left.beside.W + space + right.W/2)
}

// centre moves each box to the middle of the places that are equally good.
func (g *grid) centre() {
	for _, layer := range g.layers {
		for i, c := range layer {
			var ends []float64
			for _, other := range slices.Concat(c.above, c.below) {
				ends = append(ends, other.x)
			}
			if !c.isBox || len(ends) == 0 {
				continue
			}
			slices.Sort(ends)
			c.x = (ends[(len(ends)-1)/2] + ends[len(ends)/2]) / 2
			if i > 0 {
				c.x = max(c.x, layer[i-1].x+distance(layer[i-1], c))
			}
			if i+1 < len(layer) {
				c.x = min(c.x, layer[i+1].x-distance(c, layer[i+1]))
			}
		}
	}
}
