package golang

import (
	"sfsm/internal/front/ir"
)

// instant is the type of a time that is an input, in nanoseconds since 1970. It reaches
// to the year 2116, which leaves room to add any duration that a program means.
var instant = ir.Type{Kind: ir.Integer, Bits: 62}

// timePort returns the port of a time.Time, which is its nanoseconds.
func timePort(whole ir.Port, wanted direction) []ir.Port {
	if wanted == asField {
		return nil
	}
	isSet := whole.Cell
	whole.Cell.Offset, whole.Type = isSet.Offset+1, ir.Index
	if wanted == asInput {
		isSet.Object.Cells[isSet.Offset], whole.Type = integer(1), instant
	}
	return []ir.Port{whole}
}

// now gives the input that stands for the clock. It is 0 during the initialisation.
func (e emitter) now() ir.Operand {
	const place = "now 0"
	address := e.Native("time.Now", func([]ir.Value) ir.Value {
		if _, made := e.ports[place]; !made {
			object := ir.NewObject("now", []ir.Slot{{Type: instant}}, 1)
			object.Scratch, e.readsClock, e.ports[place] = true, true, object.Address()
			e.face.Inputs = append(e.face.Inputs, ir.Port{
				Names: []string{"now"}, Type: instant, Cell: object.Address().Cell, Span: e.face.Span, Place: place,
				Made: "what `time.Now()` returns, in nanoseconds since the start",
			})
		}
		return e.ports[place]
	})
	e.countCall("time.Now", null)
	return e.Convert(e.Load(address, ir.Scalar), instant, ir.Index)
}
