package main

import (
	"bytes"
	"fmt"
	"html"
	"math"

	"sfsm/internal/abstract/represent"
)

// The plot has a row for each model, and two panels of dots side by side.
const (
	labelWidth  = 120
	panelWidth  = 340
	panelGap    = 50
	rowHeight   = 34
	headerDepth = 72
)

type series struct {
	name, colour string
	value        func(*subject) float64
}

type panel struct {
	title  string
	ticks  []float64
	unit   string
	place  func(value float64) float64 // from 0 to 1
	series []series
}

func panels() []panel {
	size := func(algorithm represent.Algorithm, colour string) series {
		return series{string(algorithm), colour, func(s *subject) float64 {
			return float64(len(s.sets[setKey{"model", algorithm}].Inputs)) / float64(s.minimum["model"])
		}}
	}
	surviving := func(name, colour string, count func(measuredSuite) int) series {
		return series{name, colour, func(s *subject) float64 {
			return 100 * float64(count(s.suites[defaultSuite])) / float64(s.suites[defaultSuite].mutants)
		}}
	}
	const ours, orange, green, pink, grey = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#555555"
	return []panel{{
		"Inputs, as a multiple of the minimum", []float64{1, 2, 4, 8, 16}, "×",
		func(ratio float64) float64 { return math.Log2(ratio) / 4 },
		[]series{size(represent.Auto, ours), size(represent.MaxSMT, green), size(represent.SMT, orange), size(represent.Partition, pink), size(represent.Basic, grey)},
	}, {
		"Mutants that survive, at the same cost", []float64{0, 1, 5, 20, 50, 100}, "%",
		func(percent float64) float64 { return math.Sqrt(percent) / 10 },
		[]series{
			surviving("sfsm test", ours, func(r measuredSuite) int { return r.survivors }),
			surviving("boundary values", orange, func(r measuredSuite) int { return r.boundary }),
			surviving("random", grey, func(r measuredSuite) int { return r.random }),
		},
	}}
}

// draw returns the plot as SVG.
func draw(subjects []*subject) []byte {
	var svg bytes.Buffer
	width, bottom := labelWidth+2*(panelWidth+panelGap), headerDepth+rowHeight*len(subjects)
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="12">`+"\n", width, bottom+30)
	svg.WriteString(`<rect width="100%" height="100%" fill="white"/>` + "\n")
	for i, s := range subjects {
		top := headerDepth + rowHeight*i
		if i%2 == 0 {
			fmt.Fprintf(&svg, `<rect y="%d" width="100%%" height="%d" fill="#F3F3F3"/>`+"\n", top, rowHeight)
		}
		fmt.Fprintf(&svg, `<text x="8" y="%d">%s</text>`+"\n", top+rowHeight/2+4, html.EscapeString(s.name))
	}
	for i, p := range panels() {
		fmt.Fprintf(&svg, `<g transform="translate(%d)">`+"\n", labelWidth+10+i*(panelWidth+panelGap))
		p.draw(&svg, subjects, bottom)
		svg.WriteString("</g>\n")
	}
	svg.WriteString("</svg>\n")
	return svg.Bytes()
}

func (p panel) draw(svg *bytes.Buffer, subjects []*subject, bottom int) {
	const dot = `<circle cx="%.1f" cy="%.1f" r="3.5" fill="%s"/>` + "\n"
	fmt.Fprintf(svg, `<text x="-4" y="26" font-size="14" font-weight="bold">%s</text>`+"\n", p.title)
	for _, tick := range p.ticks {
		x := panelWidth * p.place(tick)
		fmt.Fprintf(svg, `<path d="M%.1f %dV%d" stroke="#CCCCCC"/><text x="%[1]f" y="%[4]d" text-anchor="middle">%g%s</text>`+"\n", x, headerDepth, bottom, bottom+18, tick, p.unit)
	}
	legend := 0.0
	for i, series := range p.series {
		fmt.Fprintf(svg, dot+`<text x="%.1f" y="56">%s</text>`+"\n", legend, 52.0, series.colour, legend+8, series.name)
		legend += 28 + 6.5*float64(len(series.name))
		// Each series has a line of its own in a row, so that equal values do not hide each other.
		offset := rowHeight * float64(i+1) / float64(len(p.series)+1)
		for row, s := range subjects {
			fmt.Fprintf(svg, dot, panelWidth*min(p.place(series.value(s)), 1.05), float64(headerDepth+rowHeight*row)+offset, series.colour)
		}
	}
}
