package diagram

import (
	"fmt"
	"html"
	"math"
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/report/diagram/layout"
)

// Text is set in a fixed-width font, whose measures are known without having the font.
const (
	fonts      = "ui-monospace, Menlo, Consolas, 'Liberation Mono', 'DejaVu Sans Mono', monospace"
	aspect     = 0.61 // the width of a character over the size of its font
	labelFont  = 11
	nameFont   = 14
	lineHeight = 14
	nameHeight = 36
	boxPadding = 14
	labelInset = 4
	margin     = 12
	startReach = 18 // of the mark of the initial state
)

// A Picture is a drawing to go inside a page. Its states are groups of class "state"
// with data-state, and its arrows ("arrow") and lines of text ("line") have data-edges.
type Picture struct {
	SVG    string
	Notes  []string // what was folded
	States []int    // those that are drawn
}

// Inline draws g with the edges of focus in view, without Graphviz.
// What stands for some edges gets the further classes that classes returns for them.
func Inline(g *Graph, focus []int, classes func(edges []int) string) Picture {
	s := newSketch(g, Options{}, focus)
	c := &canvas{Graph: g, classes: classes}
	c.paint(s, nil)
	picture := Picture{SVG: c.String(), Notes: s.notes}
	for _, box := range s.boxes {
		picture.States = append(picture.States, box.state)
	}
	return picture
}

func (s *sketch) svg(g *Graph) string {
	c := &canvas{Graph: g, classes: func([]int) string { return "" }}
	c.paint(s, s.notes)
	return c.String()
}

type canvas struct {
	strings.Builder
	*Graph
	classes func(edges []int) string
}

func (c *canvas) printf(format string, args ...any) { fmt.Fprintf(c, format, args...) }

func textWidth(text string, font float64) float64 {
	return math.Ceil(float64(cells.StringWidth(text)) * font * aspect)
}

func measure(lines []line) layout.Size {
	size := layout.Size{H: lineHeight * float64(len(lines))}
	for _, l := range lines {
		size.W = max(size.W, textWidth(l.String(), labelFont))
	}
	return size
}

func (s *sketch) place() *layout.Drawing {
	var boxes []layout.Size
	for _, box := range s.boxes {
		size := measure(box.folded)
		if size.H > 0 {
			size.H += labelInset
		}
		boxes = append(boxes, layout.Size{W: max(size.W, textWidth(box.name, nameFont), nameHeight) + 2*boxPadding, H: size.H + nameHeight})
	}
	var arrows []layout.Arrow
	for _, arrow := range s.arrows {
		size := measure(arrow.label)
		arrows = append(arrows, layout.Arrow{From: arrow.from, To: arrow.to, Label: layout.Size{W: size.W + 2*labelInset, H: size.H + labelInset}})
	}
	return layout.Place(boxes, arrows)
}

func (c *canvas) paint(s *sketch, notes []string) {
	drawing := s.place()
	size := drawing.Size
	for _, note := range notes {
		size.W = max(size.W, textWidth(note, labelFont))
	}
	if len(notes) > 0 {
		size.H += lineHeight * float64(len(notes)+1)
	}
	left := -margin
	for i, box := range s.boxes {
		if box.initial {
			left = min(left, int(drawing.Boxes[i].X)-startReach-margin)
		}
	}
	width, height := size.W+margin-float64(left), size.H+2*margin
	c.printf(`<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%.0f" viewBox="%d %d %.0[1]f %.0[2]f" role="img" aria-label="%[5]s" font-family="%s" font-size="%d" fill="%s">`+"\n",
		width, height, left, -margin, escape(strings.TrimSpace("State diagram "+s.name)), fonts, labelFont, inkColour)
	c.printf(`<rect class="paper" x="%d" y="%d" width="%.0f" height="%.0f" fill="#fff"/>`+"\n", left, -margin, width, height)
	for i, arrow := range s.arrows {
		c.arrow(arrow, drawing.Routes[i])
	}
	for i, box := range s.boxes {
		c.box(box, drawing.Boxes[i])
		if box.initial {
			c.start(drawing.Boxes[i])
		}
	}
	for i, note := range notes {
		c.printf(`<text y="%.0f" fill="%s">%s</text>`+"\n", drawing.H+lineHeight*float64(i+2), noteColour, escape(note))
	}
	c.WriteString("</svg>\n")
}

// start marks the initial state from the left, where no arrow meets a box.
func (c *canvas) start(box layout.Rect) {
	y := box.Y + box.H/2
	c.printf(`<g class="start"><circle cx="%.1f" cy="%.1f" r="4"/><rect x="%.1[1]f" y="%.1[3]f" width="%d" height="1.5"/>`, box.X-startReach, y, y-0.75, startReach/2+2)
	c.head(layout.Point{X: box.X - startReach, Y: y}, layout.Point{X: box.X, Y: y}, inkColour)
	c.WriteString("</g>\n")
}

func (c *canvas) box(b box, at layout.Rect) {
	c.printf(`<g class="state" data-state="%d"><title>%s</title>`, b.state, escape(c.States[b.state]))
	c.rect(at, fmt.Sprintf(`rx="9" fill="%s" stroke="%s" stroke-width="1.25"`, boxColour, rimColour))
	c.printf(`<text class="name" x="%.1f" y="%.1f" text-anchor="middle" font-size="%d" font-weight="bold">%s</text>`,
		at.X+at.W/2, at.Y+nameHeight/2+5, nameFont, escape(b.name))
	for i, l := range b.folded {
		c.line(l, at.X+boxPadding, at.Y+nameHeight-labelInset+lineHeight*float64(i), c.tooltip(l.edges))
	}
	c.WriteString("</g>\n")
}

func (c *canvas) arrow(a arrow, route layout.Route) {
	c.printf(`<g %s>%s<path class="shaft" fill="none" stroke="%s" stroke-width="1.25" d="`, c.standsFor("arrow", a.edges), c.tooltip(a.edges), arrowColour)
	// The shaft stops inside the head, so that a thick one does not blunt it.
	curve := slices.Clone(route.Curve)
	before, end := curve[len(curve)-2], curve[len(curve)-1]
	curve[len(curve)-1] = towards(end, before, 4)
	c.printf("M%.1f %.1fC", curve[0].X, curve[0].Y)
	for _, point := range curve[1:] {
		c.printf(" %.1f %.1f", point.X, point.Y)
	}
	c.WriteString(`"/>`)
	c.head(before, end, arrowColour)
	c.rect(route.Label, fmt.Sprintf(`rx="4" fill="%s"`, labelColour))
	for i, l := range a.label {
		c.line(l, route.Label.X+labelInset, route.Label.Y+labelInset/2+lineHeight*float64(i), "")
	}
	c.WriteString("</g>\n")
}

func towards(from, to layout.Point, distance float64) layout.Point {
	share := distance / math.Hypot(to.X-from.X, to.Y-from.Y)
	return layout.Point{X: from.X + share*(to.X-from.X), Y: from.Y + share*(to.Y-from.Y)}
}

func (c *canvas) head(from, tip layout.Point, colour string) {
	base := towards(tip, from, 8)
	dx, dy := (base.Y-tip.Y)/2, (tip.X-base.X)/2
	c.printf(`<path class="head" fill="%s" d="M%.1f %.1fL%.1f %.1f %.1f %.1fZ"/>`, colour, tip.X, tip.Y, base.X+dx, base.Y+dy, base.X-dx, base.Y-dy)
}

func (c *canvas) rect(at layout.Rect, attributes string) {
	c.printf(`<rect x="%.1f" y="%.1f" width="%.0f" height="%.0f" %s/>`, at.X, at.Y, at.W, at.H, attributes)
}

func (c *canvas) line(l line, x, top float64, tooltip string) {
	c.printf(`<text %s x="%.1f" y="%.1f">%s%s`, c.standsFor("line", l.edges), x, top+labelFont, tooltip, escape(l.text))
	if l.output != "" {
		c.printf(`<tspan fill="%s">%s</tspan>`, outputColour, escape(l.output))
	}
	c.WriteString("</text>")
}

func (c *canvas) standsFor(class string, edges []int) string {
	numbers := make([]string, len(edges))
	for i, edge := range edges {
		numbers[i] = strconv.Itoa(edge)
	}
	return fmt.Sprintf(`class="%s" data-edges="%s"`, strings.TrimSpace(class+" "+c.classes(edges)), strings.Join(numbers, " "))
}

func (c *canvas) tooltip(edges []int) string {
	const most, columns = 20, 600
	var lines []string
	for _, edge := range edges[:min(len(edges), most)] {
		lines = append(lines, escape(cells.Truncate(c.Describe(edge), columns, "…")))
	}
	if len(edges) > most {
		lines = append(lines, fmt.Sprintf("and %d more", len(edges)-most))
	}
	return "<title>" + strings.Join(lines, "\n") + "</title>"
}

func escape(text string) string { return html.EscapeString(plain(text)) }
