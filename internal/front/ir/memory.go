package ir

// MaxCells limits the size of one object.
const MaxCells = 1 << 20

// An Object is a variable or an allocation.
type Object struct {
	Name  string // empty if the code has none for it
	Slots []Slot // repeated as often as there are cells for
	// Cells hold the state after initialisation. The analysis of a step leaves them as they are.
	Cells []Value
	// Scratch marks a variable as no part of the state: every step finds it as Cells has it.
	Scratch bool
}

// A Cell is a place in memory that holds one scalar.
type Cell struct {
	Object *Object
	Offset int
}

// A Slot describes a cell of an object or a part of a box.
type Slot struct {
	Path string // from the variable to the cell: ".limits[2].low"
	Type Type
}

// NewObject makes an object of count elements, each laid out as slots, with zero values.
func NewObject(name string, slots []Slot, count int) *Object {
	o := &Object{Name: name, Slots: slots, Cells: make([]Value, len(slots)*count)}
	for i := range o.Cells {
		o.Cells[i] = slots[i%len(slots)].Type.Zero()
	}
	return o
}

// Address returns a pointer to the first cell of o, which may be used for all of them.
func (o *Object) Address() Pointer { return Pointer{Cell: Cell{Object: o}, End: len(o.Cells)} }

// Slot describes the cell.
func (c Cell) Slot() Slot { return c.Object.Slots[c.Offset%len(c.Object.Slots)] }

// Plus returns the address that is count cells further.
func (p Pointer) Plus(count int) Pointer {
	p.Offset += count
	return p
}

// Nest appends the slots of a member or an element to those of the whole.
func Nest(whole, part []Slot, path string) []Slot {
	for _, slot := range part {
		whole = append(whole, Slot{path + slot.Path, slot.Type})
	}
	return whole
}
