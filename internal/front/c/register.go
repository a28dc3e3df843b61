package c

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// A register is what the code finds at a fixed address: one number, or a block of them.
// A cell that a step sets is an output, and one that steps only read is an input.
type register struct {
	address uint64
	*layout
	object *ir.Object
	span   diag.Span
	uses   []ir.Access // by cell
}

func (r *register) end() uint64 { return r.address + uint64(r.size) }

// isAddressCast reports whether a cast makes a pointer to data out of a number.
func isAddressCast(n *cc.CastExpression) bool {
	to := pointee(n.Type())
	return to != nil && to.Kind() != cc.Void && !isFunction(to) && !to.IsIncomplete() && cc.IsIntegerType(n.CastExpression.Type()) && !isZero(n.CastExpression)
}

// registerAt returns a pointer to what is at an address.
func (f *frame) registerAt(address ir.Operand, t cc.Type) ir.Operand {
	// It is named after the macro or the variable that stands for the address, if one does.
	span, name := f.b.Span, ""
	if macro := f.symbol.unit.ast.Macros[span.Text()]; macro != nil && !macro.IsFnLike {
		name = span.Text()
	} else if f.symbol.function == nil && f.symbol.declarator.Type().Kind() == cc.Ptr && !isSetting(f.symbol) {
		name = f.symbol.String()
	}
	return f.apply("this address", func(v ir.Value) ir.Value { return f.findRegister(uint64(v.(ir.Int).N), f.layouts.of(t), name, span) }, address)
}

func (c *Program) findRegister(address uint64, l *layout, name string, span diag.Span) ir.Value {
	if address == 0 {
		return ir.Pointer{}
	}
	for _, r := range c.registers {
		if address >= r.end() || r.address >= address+uint64(l.size) {
			continue
		}
		offset, exact := slices.BinarySearch(r.positions, 8*int64(address-r.address))
		if at := r.object.Address().Plus(offset); exact && address >= r.address && c.describes(l, at) {
			return at
		}
		return ir.Unknown{Why: diag.Errorf(span, "the code uses the address %#x with two types", address).Hintf("Reach each register through one type.")}
	}
	object := ir.NewObject(cmp.Or(name, fmt.Sprintf("reg_%X", address)), l.slots, 1)
	c.registers = append(c.registers, &register{address, l, object, span, make([]ir.Access, len(l.slots))})
	return object.Address()
}

func (c *Program) registerOf(o *ir.Object) *register {
	for _, r := range c.registers {
		if r.object == o {
			return r
		}
	}
	return nil
}

// nextRegister returns the register that a pointer has been moved on to, or else the pointer.
func (c *Program) nextRegister(v ir.Value, element cc.Type) ir.Value {
	at, _ := v.(ir.Pointer)
	r := c.registerOf(at.Object)
	if r == nil || at.Offset >= 0 && at.Offset < len(r.slots) || at.End-at.Start != len(r.slots) || len(r.slots) == 0 || at.Offset%len(r.slots) != 0 {
		return v
	}
	return c.findRegister(r.address+uint64(int64(at.Offset/len(r.slots))*r.size), c.layouts.of(element), "", r.span)
}

// touch notes how a step uses a place, if it is in a register.
func (f *frame) touch(p place, use ir.Access) {
	if !f.survey.hasRegisters || !p.pointed {
		return
	}
	cells := len(p.slots)
	if p.union != nil {
		cells = 1
	}
	f.apply("a pointer", func(v ir.Value) ir.Value {
		at, _ := v.(ir.Pointer)
		f.noteUse(at, cells, use)
		return ir.Int{}
	}, p.address)
}

func (c *Program) noteUse(at ir.Pointer, cells int, use ir.Access) {
	if r := c.registerOf(at.Object); r != nil && !c.initialising {
		for i := max(at.Offset, 0); i < min(at.Offset+cells, len(r.uses)); i++ {
			r.uses[i] = r.uses[i].Or(use)
		}
	}
}

var notInNames = regexp.MustCompile(`\W+`)

func (c *Program) offerRegister(r *register, face *ir.Interface) {
	for i, use := range r.uses {
		slot := r.slots[i]
		if use == (ir.Access{}) || slot.Type.Kind == ir.Reference {
			continue
		}
		address, written := r.address+uint64(r.positions[i]/8), r.object.Name+strings.Replace(slot.Path, ".", "->", 1)
		port := ir.Port{
			Names: []string{strings.Trim(notInNames.ReplaceAllString(written, "_"), "_")}, Type: slot.Type, Cell: ir.Cell{Object: r.object, Offset: i}, Span: r.span,
			Place: numberAt(fmt.Sprintf("sfsm_register(%dULL)", r.address), r.positions[i], slot.Type),
			Made:  fmt.Sprintf("the register at %#x", address),
		}
		if !use.Written {
			face.Inputs = append(face.Inputs, port)
			continue
		}
		face.Outputs = append(face.Outputs, port)
		if use.Read {
			face.Fields = append(face.Fields, port)
			face.Caveats = append(face.Caveats, fmt.Sprintf("the hardware changing `%s`, which the code both sets and reads", written))
		}
	}
}

// A window is a range of addresses that lies in one stretch of the harness's memory.
type window struct {
	start, end uint64
	offset     uint64 // in that memory
}

// windows returns ranges that cover the registers. Those near each other stay so, for a pointer that goes from one to the next.
func (c *Program) windows() (windows []window) {
	const near, alignment = 4096, 16
	for _, r := range slices.SortedFunc(slices.Values(c.registers), func(a, b *register) int { return cmp.Compare(a.address, b.address) }) {
		if last := len(windows) - 1; last < 0 {
			windows = append(windows, window{start: r.address &^ (alignment - 1)})
		} else if w := windows[last]; r.address > w.end+near {
			windows = append(windows, window{start: r.address &^ (alignment - 1), offset: (w.offset + w.end - w.start + alignment) &^ (alignment - 1)})
		}
		windows[len(windows)-1].end = r.end()
	}
	return windows
}
