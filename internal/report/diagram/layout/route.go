package layout

import (
	"cmp"
	"math"
	"slices"
)

// A band is the height that a layer takes.
type band struct{ top, bottom float64 }

// A port is where the segment between a box and a neighbour meets the box.
type port struct{ box, neighbour *cell }

type router struct {
	bands []band
	ports map[port]float64
}

func (g *grid) draw() *Drawing {
	d := &Drawing{}
	left := math.Inf(1)
	for _, c := range g.cells {
		left = min(left, c.x-c.W/2)
	}
	for _, c := range g.cells {
		c.x -= left
		d.W = max(d.W, c.x+c.W/2+c.beside.W)
	}
	r := router{bands: g.bands(), ports: map[port]float64{}}
	for _, c := range g.cells {
		d.H = max(d.H, r.bands[c.layer].bottom)
		if c.isBox {
			d.Boxes = append(d.Boxes, r.rect(c))
			r.placePorts(c, c.above)
			r.placePorts(c, c.below)
		}
	}
	for i, arrow := range g.arrows {
		if arrow.From == arrow.To {
			d.Routes = append(d.Routes, loop(d.Boxes[arrow.From], arrow.Label))
		} else {
			d.Routes = append(d.Routes, r.route(g.chains[i]))
		}
	}
	return d
}

// bands leaves more room between two layers where arrows go far sideways.
func (g *grid) bands() []band {
	bands := make([]band, len(g.layers))
	y := 0.0
	for i, layer := range g.layers {
		height, sideways := 0.0, 0.0
		for _, c := range layer {
			height = max(height, c.H, c.beside.H)
			for _, lower := range c.below {
				sideways = max(sideways, math.Abs(lower.x-c.x))
			}
		}
		bands[i] = band{y, y + height}
		y += height + math.Round(min(22+sideways/9, 120))
	}
	return bands
}

func (r router) rect(c *cell) Rect {
	b := r.bands[c.layer]
	return Rect{Point{c.x - c.W/2, (b.top + b.bottom - c.H) / 2}, c.Size}
}

// placePorts puts the ends of arrows on one side of box, in order and as near their neighbours as they fit.
func (r router) placePorts(box *cell, neighbours []*cell) {
	slices.SortFunc(neighbours, func(a, b *cell) int { return cmp.Compare(a.index, b.index) })
	lowest, highest := box.x-box.W/2+portGap, box.x+box.W/2-portGap
	for i, neighbour := range neighbours {
		x := max(lowest, min(neighbour.x, highest-portGap*float64(len(neighbours)-1-i)))
		r.ports[port{box, neighbour}] = x
		lowest = x + portGap
	}
}

// tip is the straight end of an arrow, under its head.
const tip = 8

func (r router) route(chain []*cell) Route {
	from, to := chain[0], chain[len(chain)-1]
	down := from.layer < to.layer
	// crossing returns where an arrow enters and leaves a stretch of height.
	crossing := func(b band) (enter, leave float64) {
		if down {
			return b.top, b.bottom
		}
		return b.bottom, b.top
	}
	sides := func(box *cell) (enter, leave float64) {
		rect := r.rect(box)
		return crossing(band{rect.Y, rect.Y + rect.H})
	}

	_, start := sides(from)
	_, leave := crossing(r.bands[from.layer])
	c := curve{{r.ports[port{from, chain[1]}], start}}
	c.to(c[0].X, leave)
	for _, through := range chain[1 : len(chain)-1] {
		enter, leave := crossing(r.bands[through.layer])
		c.to(through.x, enter)
		c.to(through.x, leave)
	}
	x := r.ports[port{to, chain[len(chain)-2]}]
	enter, _ := crossing(band{r.bands[to.layer].top - tip, r.bands[to.layer].bottom + tip})
	end, _ := sides(to)
	c.to(x, enter)
	c.to(x, end)
	return Route{c, r.rect(chain[1])}
}

type curve []Point

// to goes on to a point, leaving and arriving upright. A straight piece after another lengthens that.
func (c *curve) to(x, y float64) {
	if n := len(*c); n > 1 && (*c)[n-1].X == x && (*c)[n-4].X == x {
		*c = (*c)[:n-3]
	}
	if last := (*c)[len(*c)-1]; last != (Point{x, y}) {
		middle := (last.Y + y) / 2
		*c = append(*c, Point{last.X, middle}, Point{x, middle}, Point{x, y})
	}
}

func loop(box Rect, label Size) Route {
	x, y := box.X+box.W, box.Y+box.H/2
	const half, bulge = 8, loopReach + 4
	return Route{
		Curve: []Point{
			{x, y - half}, {x + bulge, y - 2*half}, {x + bulge, y + half + 4}, {x + tip, y + half},
			{x + tip/2, y + half}, {x + tip/2, y + half}, {x, y + half},
		},
		Label: Rect{Point{x + loopReach, y - label.H/2}, label},
	}
}
