package mermaid

import (
	"strings"

	"sfsm/internal/front/format/statechart"
	"sfsm/internal/front/format/symbol"
)

// emptyCode spells the empty symbol as an entity code, which Mermaid's parser lets through.
const emptyCode = "#empty;"

// Write returns a machine as a state diagram.
func Write(o *statechart.Outline) string {
	return "stateDiagram-v2\n" + o.Statements("%%", strings.NewReplacer(symbol.Empty, emptyCode, "&#", "#").Replace)
}
