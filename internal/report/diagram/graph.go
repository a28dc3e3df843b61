// Package diagram draws state machines. It knows them only as text on states and edges.
package diagram

import (
	"strconv"
	"strings"
	"unicode"
)

// A Graph is a state machine to be drawn.
type Graph struct {
	Name   string
	States []string
	// Pseudostates is how many of States are only drawn as states, such as "unspecified".
	Pseudostates int
	Initial      int
	// OtherInitials holds, for a machine of several parts, the initial states of those after the first.
	OtherInitials []int
	Edges         []Edge // those of one state are together, in the order written
	// Symbolic says that inputs are conditions, so that the order of a state's
	// edges matters where they start with "else". Otherwise they are bare symbols.
	Symbolic bool
}

// An Edge is one transition.
type Edge struct {
	From, To int
	Input    string // a symbol, or a condition such as "else if volts < 3000"
	Output   string // a symbol, or assignments such as "led = amber, current = 200"; may be empty
	Line     int    // in the model's file, or 0
}

// Label returns the input and the output, such as "not safe / led = red".
func (e Edge) Label() string {
	if e.Output == "" {
		return isolate(e.Input)
	}
	return isolate(e.Input) + " / " + isolate(e.Output)
}

// Describe returns an edge as one line, such as "Idle → Paused: not safe / led = red (line 17)".
func (g *Graph) Describe(edge int) string {
	e := g.Edges[edge]
	text := isolate(g.States[e.From]) + " → " + isolate(g.States[e.To]) + ": " + e.Label()
	if e.Line > 0 {
		text += " (line " + strconv.Itoa(e.Line) + ")"
	}
	return text
}

const leftToRightMark = "\u200e"

var rightToLeft = []*unicode.RangeTable{unicode.Hebrew, unicode.Arabic, unicode.Syriac, unicode.Thaana, unicode.Nko, unicode.Samaritan, unicode.Mandaic, unicode.Adlam, unicode.Bidi_Control}

// isolate keeps right-to-left text from changing places with what follows it, which would make "a → b" read as "b → a".
func isolate(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxLatin1 && unicode.In(r, rightToLeft...) }) {
		return text
	}
	return strings.Map(func(r rune) rune {
		if r >= '\u202a' && unicode.Is(unicode.Bidi_Control, r) { // these act past any mark
			return unicode.ReplacementChar
		}
		return r
	}, strings.TrimSuffix(text, leftToRightMark)) + leftToRightMark
}
