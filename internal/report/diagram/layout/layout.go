// Package layout places the boxes and labelled arrows of a directed graph in
// layers, from top to bottom.
//
// Invariant: boxes and labels never overlap, and an arrow touches no box or label
// but its own. Arrows run straight down through a layer and bend only between layers.
//
// Cost: linear in the layers that all arrows cross, and then a fixed amount of work,
// at most, for each phase to improve a drawing that is valid from the start.
//
// Source: the phases are those of Gansner, Koutsofios, North and Vo,
// A Technique for Drawing Directed Graphs (1993).
package layout

// A Point is a place, in pixels from the top left.
type Point struct{ X, Y float64 }

// A Size is a width and a height in pixels.
type Size struct{ W, H float64 }

// A Rect is a size at a place.
type Rect struct {
	Point
	Size
}

// An Arrow joins two boxes. A box has at most one arrow to itself.
type Arrow struct {
	From, To int
	Label    Size
}

// A Route is the way of an arrow.
type Route struct {
	Curve []Point // the start, then three points for each cubic Bézier segment
	Label Rect
}

// A Drawing has a place for each box and a route for each arrow.
type Drawing struct {
	Size
	Boxes  []Rect
	Routes []Route
}

// Place draws a graph with its first box on top. A box with many arrows is made wider than asked.
func Place(boxes []Size, arrows []Arrow) *Drawing {
	var best *grid
	for _, sequence := range sequences(len(boxes), arrows) {
		g := newGrid(boxes, arrows, rank(sequence, arrows))
		g.untangle()
		if best == nil || g.clutter() < best.clutter() {
			best = g
		}
	}
	best.spread()
	return best.draw()
}

// A cell is a box, a label, or a place where an arrow passes through a layer.
type cell struct {
	Size
	beside       Size // taken by a loop on the right
	layer, index int
	x            float64 // of the middle
	above, below []*cell
	isBox        bool
}

// A grid has boxes in its even layers and labels in its odd ones.
type grid struct {
	arrows []Arrow
	cells  []*cell // the boxes come first
	layers [][]*cell
	chains [][]*cell // for each arrow but a loop, its cells from its start to its end
}

const (
	portGap   = 14 // between the arrows on one side of a box
	loopReach = 30
)

func newGrid(boxes []Size, arrows []Arrow, ranks []int) *grid {
	g := &grid{arrows: arrows, chains: make([][]*cell, len(arrows))}
	for i, size := range boxes {
		g.add(size, 2*ranks[i]).isBox = true
	}
	for i, arrow := range arrows {
		if arrow.From == arrow.To {
			g.cells[arrow.From].beside = Size{loopReach + arrow.Label.W, arrow.Label.H}
		} else {
			g.chains[i] = g.chain(g.cells[arrow.From], g.cells[arrow.To], arrow.Label)
		}
	}
	for _, box := range g.cells[:len(boxes)] {
		box.W = max(box.W, 2*portGap*float64(max(len(box.above), len(box.below)))) // twice the need, so that arrows fan out less
	}
	return g
}

func (g *grid) add(size Size, layer int) *cell {
	for len(g.layers) <= layer {
		g.layers = append(g.layers, nil)
	}
	c := &cell{Size: size, layer: layer, index: len(g.layers[layer])}
	g.layers[layer] = append(g.layers[layer], c)
	g.cells = append(g.cells, c)
	return c
}

// chain puts the label next to the arrow's start, where a reader of that state looks for it.
func (g *grid) chain(from, to *cell, label Size) []*cell {
	direction := 1
	if to.layer < from.layer {
		direction = -1
	}
	chain := []*cell{from, g.add(label, from.layer+direction)}
	for layer := from.layer + 2*direction; layer != to.layer; layer += direction {
		chain = append(chain, g.add(Size{}, layer))
	}
	chain = append(chain, to)
	for i := range len(chain) - 1 {
		upper, lower := chain[i], chain[i+1]
		if direction < 0 {
			upper, lower = lower, upper
		}
		upper.below, lower.above = append(upper.below, lower), append(lower.above, upper)
	}
	return chain
}

// clutter weighs crossings and arrows that lead up against the length of all arrows.
func (g *grid) clutter() int {
	upward := 0
	for _, arrow := range g.arrows {
		if g.cells[arrow.To].layer < g.cells[arrow.From].layer {
			upward++
		}
	}
	return 4*g.crossings() + 2*upward + len(g.cells)
}
