package symex

import "slices"

// MaxCells limits the size of one variable.
const MaxCells = 1 << 20

// A Cell is a place in memory that holds one scalar.
type Cell struct{ Object, Offset int }

// A Slot describes a cell of a variable.
type Slot struct {
	Path  string // from the variable to the cell: ".limits[2].low"
	Field string // the same without indexes, which the elements of an array share
	Type  Type
}

// An object is a variable or an allocation. It is copied before a path changes it.
type object struct {
	name    string
	slots   []Slot // repeated as often as there are cells for
	cells   []Value
	scratch bool // as good as new in each step
	owner   int  // the run that may change it in place
}

func (o *object) slot(offset int) Slot { return o.slots[offset%len(o.slots)] }

// Plus returns the address that is count cells further.
func (p Pointer) Plus(count int) Pointer {
	p.Offset += count
	return p
}

// Allocate makes a variable of count elements, each laid out as slots, with zero values.
func (p *Path) Allocate(name string, slots []Slot, count int) Pointer {
	if count > MaxCells || len(slots)*count > MaxCells {
		p.Refuse("this needs room for more than %d values, which is the limit", MaxCells)
	}
	o := &object{name: name, slots: slots, cells: make([]Value, len(slots)*count), owner: p.run}
	for i := range o.cells {
		o.cells[i] = o.slot(i).Type.Zero()
	}
	p.spend(len(o.cells) / 16)
	p.objects = append(p.objects, o)
	return Pointer{Cell: Cell{Object: len(p.objects) - 1}, End: len(o.cells)}
}

// Scratch marks a variable as no part of the state: every step finds it as Start left it.
func (p *Path) Scratch(variable Pointer) { p.objects[variable.Object].scratch = true }

// Address returns the pointer that v is, which must have count cells to point at.
func (p *Path) Address(v Value, count int) Pointer {
	at, ok := p.Known(v).(Pointer)
	switch {
	case !ok:
		p.Refuse("the analysis cannot follow this address")
	case at.Object == 0:
		p.Crash("nil pointer dereference")
	case at.Offset < at.Start || at.Offset+count > at.End:
		p.Crash("index out of range")
	}
	return at
}

// SlotAt describes the cell at a valid address.
func (p *Path) SlotAt(at Pointer) Slot { return p.objects[at.Object].slot(at.Offset) }

// Load returns the value at an address. Reading through an unknown address could crash, so it must be known.
func (p *Path) Load(address Value) Value {
	at := p.Address(address, 1)
	v := p.get(at.Cell)
	p.record(at, false, v)
	return v
}

// LoadAll returns count cells from an address.
func (p *Path) LoadAll(address Value, count int) Tuple {
	at := p.Address(address, count)
	p.spend(count / 16)
	values := slices.Clone(p.objects[at.Object].cells[at.Offset : at.Offset+count])
	p.record(at, false, values...)
	return values
}

// Store puts values into the cells from an address on.
func (p *Path) Store(address Value, values ...Value) {
	at := p.Address(address, len(values))
	p.record(at, true, values...)
	for i, v := range values {
		cell := at.Plus(i).Cell
		p.noteWrite(cell, v)
		p.set(cell, v)
	}
}

func (p *Path) get(cell Cell) Value { return p.objects[cell.Object].cells[cell.Offset] }

func (p *Path) set(cell Cell, v Value) {
	o := p.objects[cell.Object]
	if o.owner != p.run {
		clone := *o
		clone.cells, clone.owner = slices.Clone(o.cells), p.run
		o, p.objects[cell.Object] = &clone, &clone
		p.dirty = append(p.dirty, cell.Object)
	}
	o.cells[cell.Offset] = v
}

// Nest appends the slots of a member or an element to those of the whole.
func Nest(whole, part []Slot, path, field string) []Slot {
	for _, slot := range part {
		whole = append(whole, Slot{path + slot.Path, field + slot.Field, slot.Type})
	}
	return whole
}
