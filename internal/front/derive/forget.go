package derive

import (
	"fmt"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// Some cells are dear to follow, and seldom matter. Each value of a reference, such as a last error, makes
// a state, and each byte of a buffer makes a variable. So they are forgotten: every step finds them Unknown.
// That is sound, since an Unknown stands for any value. If one does reach an output, its cell is followed in the next pass.

// notFollowed returns the cause of an Unknown, which undo takes away. Its number tells it from the others.
func (a *analysis) notFollowed(at ir.Cell, span diag.Span, undo func()) *diag.Error {
	why := diag.Errorf(span, "`%s` is not followed (%d)", at.Object.Name+at.Slot().Path, len(a.forgotten))
	a.forgotten[why.Message] = undo
	return why
}

// follow makes cells a part of the state, if why only says that they are not. It reports whether it did say that.
func (a *analysis) follow(why *diag.Error) bool {
	undo := a.forgotten[why.Message]
	if undo != nil {
		undo()
		a.again = true
	}
	return undo != nil
}

// A buffer is an object to which some step stores at a varying index.
type buffer struct {
	skipped, matters []bool // by offset
	store            diag.Span
	// causes are kept, or a cell that has a copy of an Unknown would have a new shape after each step.
	causes map[string]*diag.Error
	// passes counts those after which more of it was followed, and pass is the last of them.
	passes, pass int
}

// mostBufferPasses is how often single cells are followed before all are. Where bytes move along a buffer, each pass would find one more.
const mostBufferPasses = 3

func (a *analysis) followCells(b *buffer, cells []ir.Cell) {
	if b.pass != a.pass {
		b.passes, b.pass = b.passes+1, a.pass
	}
	for _, c := range cells {
		b.skipped[c.Offset], b.matters[c.Offset] = false, true
	}
	for i := 0; i < len(b.skipped) && b.passes > mostBufferPasses; i++ {
		b.skipped[i], b.matters[i] = false, b.matters[i] || b.skipped[i]
	}
}

func (a *analysis) isSkipped(at ir.Cell) bool {
	b := a.buffers[at.Object]
	return b != nil && b.skipped[at.Offset]
}

// stepBuffers is the buffers as one step sees them.
type stepBuffers struct {
	*analysis
	heap map[*ir.Object]bool // objects that belong to the shape
}

func (s stepBuffers) Skip(at ir.Cell, store diag.Span) bool {
	b := s.buffers[at.Object]
	if b == nil {
		if at.Object.Scratch || s.heap[at.Object] {
			return false
		}
		size := len(at.Object.Cells)
		b = &buffer{skipped: make([]bool, size), matters: make([]bool, size), store: store, causes: map[string]*diag.Error{}}
		s.buffers[at.Object] = b
	}
	if !b.skipped[at.Offset] && !b.matters[at.Offset] && !s.isInput(at) {
		b.skipped[at.Offset], s.again = true, true
	}
	return b.skipped[at.Offset]
}

func (s stepBuffers) Skipped(cells ...ir.Cell) *diag.Error {
	if len(cells) == 0 || !slices.ContainsFunc(cells, s.isSkipped) {
		return nil
	}
	b, key := s.buffers[cells[0].Object], fmt.Sprint(cells[0].Offset, cells[len(cells)-1].Offset, len(cells))
	if b.causes[key] == nil {
		cells := slices.Clone(cells)
		b.causes[key] = s.notFollowed(cells[0], b.store, func() { s.followCells(b, cells) })
	}
	return b.causes[key]
}
