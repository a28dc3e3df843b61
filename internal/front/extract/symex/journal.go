package symex

import "slices"

// A language may leave open in which order the operands of an expression are
// evaluated. The analysis takes one order, which is as good as any other unless
// one operand changes a cell that another uses. A journal of accesses shows that.

// An access is the reading or writing of a value.
type access struct {
	cell    Cell
	value   Value
	written bool
}

func (p *Path) record(at Pointer, written bool, values ...Value) {
	if p.watching == 0 {
		return
	}
	for i, v := range values {
		// An Unknown stands for any value, also the one that another order would give.
		if _, unknown := v.(Unknown); written || !unknown {
			p.journal = append(p.journal, access{at.Plus(i).Cell, v, written})
		}
	}
}

// InAnyOrder evaluates operands from first to last, and refuses them if another order could end differently.
func (p *Path) InAnyOrder(refuse func(variable string), operands ...func()) {
	if p.watching == 0 {
		p.journal = p.journal[:0]
	}
	p.watching++
	defer func() { p.watching-- }()
	objects := len(p.objects) // later ones are an operand's own
	read, written := map[Cell]bool{}, map[Cell]Value{}
	for _, operand := range operands {
		start := len(p.journal)
		operand()
		own := slices.DeleteFunc(slices.Clone(p.journal[start:]), func(a access) bool { return a.cell.Object >= objects })
		for _, a := range own {
			earlier, changed := written[a.cell]
			_, unknown := a.value.(Unknown)
			if a.written && read[a.cell] || changed && !(a.written && (unknown || Same(earlier, a.value))) {
				o := p.objects[a.cell.Object]
				refuse(o.name + o.slot(a.cell.Offset).Path)
			}
		}
		for _, a := range own {
			if a.written {
				written[a.cell] = a.value
			} else {
				read[a.cell] = true
			}
		}
	}
}
