package c

import (
	"go/token"
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// Memory is made of typed cells, and the functions of string.h see bytes. Which cells
// those are is known only when they run, so each call is lowered then, for its addresses.

var byteType = unsigned(8)

// A piece is a cell, with its bits counted from the start of a stretch of memory.
type piece struct {
	at         ir.Pointer
	start, end int64
}

func (p piece) slotType() ir.Type { return p.at.Slot().Type }

// bitsIn returns the bits of memory that a cell takes. A flag takes a byte, unless it is a bit-field.
func (c *Program) bitsIn(cell ir.Cell) int64 {
	next := ir.Cell{Object: cell.Object, Offset: cell.Offset + 1}
	room := c.position(next) - c.position(cell)
	switch t := cell.Slot().Type; {
	case t.Kind == ir.Reference: // a pointer, or a union that is not followed
		return room
	case t.Kind == ir.Boolean && (room < 8 || c.position(cell)%8 != 0):
		return 1
	case t.Kind == ir.Boolean:
		return 8
	default:
		return int64(t.Bits)
	}
}

// pieces returns the cells that overlap the size bytes at an offset from an address. It reports whether those bytes are all there.
func (c *Program) pieces(at ir.Pointer, offset, size int64) (pieces []piece, inside bool) {
	if size == 0 {
		return nil, true
	}
	at, before := c.cellAt(at, offset)
	if at.Object == nil || at.Offset < at.Start || at.Offset >= at.End || before < 0 || size < 0 || size > 8*ir.MaxCells {
		return nil, false
	}
	origin := c.position(at.Cell) + before
	for ; at.Offset < at.End && c.position(at.Cell)-origin < 8*size; at = at.Plus(1) {
		if start := c.position(at.Cell) - origin; start+c.bitsIn(at.Cell) > 0 {
			pieces = append(pieces, piece{at, start, start + c.bitsIn(at.Cell)})
		}
	}
	return pieces, c.position(at.Cell)-origin >= 8*size
}

// onBytes runs what lower writes for the pieces at some addresses, for each value that these and the size can have.
// The first address is written to, and any other is read.
func (f *frame) onBytes(size ir.Operand, addresses []ir.Operand, lower func(g *frame, size int64, stretches [][]piece), args ...ir.Operand) {
	span, operands := f.b.Span, []ir.Operand{size}
	for _, address := range addresses {
		cell, offset := f.unview(address)
		operands = append(operands, cell, offset)
	}
	unknown := ir.Unknown{Why: f.errorf("the analysis does not follow the bytes at this address").Hintf("If it is from malloc, put it in a pointer to its type first.")}
	code := f.b.Native("the size or the place of these bytes", func(known []ir.Value) ir.Value {
		size, allInside := known[0].(ir.Int).N, true
		var stretches [][]piece
		for address := range slices.Chunk(known[1:], 2) {
			at, ok := f.spelledOut(address[0]).(ir.Pointer)
			if !ok {
				return unknown
			}
			pieces, inside := f.pieces(at, address[1].(ir.Int).N, size)
			for _, p := range pieces {
				f.noteUse(p.at, 1, ir.Access{Read: len(stretches) > 0, Written: len(stretches) == 0})
			}
			stretches, allInside = append(stretches, pieces), allInside && inside
		}
		return &ir.Function{Name: "bytes", Parameters: len(args), Lower: func(b *ir.Builder) {
			b.Span = span
			if !allInside {
				b.Crash("this goes past the end of a variable, or through a null pointer", true, nil)
				return
			}
			lower(f.frame(b, f.symbol), size, stretches)
		}}
	}, operands...)
	f.b.Call(code, args...)
}

func (f *frame) notBytes() ir.Unknown {
	return ir.Unknown{Why: f.errorf("the analysis follows only integers byte by byte, and not their padding").Hintf("Copy and set whole variables of one type.")}
}

// setBytes is memset.
func (f *frame) setBytes(address, value, size ir.Operand) {
	f.onBytes(size, []ir.Operand{address}, func(g *frame, size int64, stretches [][]piece) {
		value := ir.Register(0)
		for _, p := range stretches[0] {
			t := p.slotType()
			var v ir.Operand = g.notBytes()
			switch {
			case (p.start < 0 || p.end > 8*size) && t.Kind == ir.Integer && p.start%8 == 0 && t.Bits%8 == 0: // some bytes of a number
				whole := unsigned(t.Bits)
				v = g.convertNumber(g.b.Load(p.at, ir.Scalar), t, whole)
				for bit := max(p.start, 0); bit < min(p.end, 8*size); bit += 8 {
					v = g.withBits(v, whole, integer(bit-p.start), value, byteType)
				}
				v = g.convertNumber(v, whole, t)
			case p.start < 0 || p.end > 8*size:
			case t.Kind != ir.Integer:
				v = g.b.Select(value, v, t.Zero())
			case t.Bits == 8 && p.start%8 == 0:
				v = g.convertNumber(value, byteType, t)
			default: // the byte, repeated
				repeated := g.b.Binary(token.MUL, g.b.Convert(value, byteType, unsigned(64)), ir.Int{N: 0x0101010101010101}, unsigned(64))
				v = g.bitsOf(repeated, unsigned(64), integer(p.start%8), t)
			}
			g.b.Store(p.at, v)
		}
	}, value)
}

// A size that varies would have each of its values lowered in turn. With an array of bytes, a loop serves for all.

// byteByByte runs each for the indexes up to size if one of the addresses is in an array of bytes, and otherwise whole.
func (f *frame) byteByByte(size ir.Operand, addresses []ir.Operand, each func(index ir.Operand), whole func()) {
	if _, constant := size.(ir.Int); constant || f.survey.hasRegisters {
		whole()
		return
	}
	var plain ir.Operand = ir.Bool(false)
	for _, address := range addresses {
		plain = f.b.Binary(token.OR, plain, f.apply("a pointer", func(v ir.Value) ir.Value {
			at, ok := v.(ir.Pointer)
			return ir.Bool(ok && at.Object != nil && f.areBytes(at))
		}, address), ir.Flag)
	}
	plain = f.b.Binary(token.AND, plain, f.b.Compare(token.GEQ, size, ir.Int{}, ir.Index), ir.Flag)
	f.b.If(f.b.Not(plain), whole)
	f.b.If(plain, func() {
		f.scan(func(index ir.Operand) ir.Operand {
			inside := f.b.Compare(token.LSS, index, size, ir.Index)
			f.b.If(inside, func() { each(index) })
			return inside
		})
	})
}

func (f *frame) memset(address, value, size ir.Operand) {
	each := func(index ir.Operand) { f.store(f.bytePlace(address, index, byteType), value) }
	f.byteByByte(size, []ir.Operand{address}, each, func() { f.setBytes(address, value, size) })
}

func (f *frame) memcpy(to, from, size ir.Operand) {
	each := func(index ir.Operand) { f.store(f.bytePlace(to, index, byteType), f.byteAt(from, index)) }
	f.byteByByte(size, []ir.Operand{to, from}, each, func() { f.copyBytes(to, from, size) })
}

// spoilBytes makes some bytes unknown.
func (f *frame) spoilBytes(address, size ir.Operand, why *diag.Error) {
	f.onBytes(size, []ir.Operand{address}, func(g *frame, _ int64, stretches [][]piece) {
		for _, p := range stretches[0] {
			g.b.Store(p.at, ir.Unknown{Why: why})
		}
	})
}

// copyBytes is memmove.
func (f *frame) copyBytes(to, from, size ir.Operand) {
	f.onBytes(size, []ir.Operand{to, from}, func(g *frame, size int64, stretches [][]piece) {
		targets, sources := stretches[0], stretches[1]
		values := make([]ir.Operand, len(targets))
		for i, target := range targets {
			for len(sources) > 0 && sources[0].end <= target.start {
				sources = sources[1:]
			}
			values[i] = g.assemble(target, sources, 8*size)
		}
		if len(targets) > 0 {
			g.b.Store(targets[0].at, g.b.Pack(nil, values...))
		}
	})
}

// assemble returns what a cell holds once the bits from zero to end are copied from sources. The least significant byte comes first.
func (f *frame) assemble(target piece, sources []piece, end int64) ir.Operand {
	t, whole, partial := target.slotType(), unsigned(int(target.end-target.start)), target.start < 0 || target.end > end
	if len(sources) > 0 && sources[0].start == target.start && sources[0].end == target.end && !partial && sources[0].slotType().Kind == t.Kind {
		return f.convertNumber(f.b.Load(sources[0].at, ir.Scalar), sources[0].slotType(), t)
	}
	if t.Kind != ir.Integer {
		return f.notBytes()
	}
	var v ir.Operand = ir.Int{}
	if partial {
		v = f.convertNumber(f.b.Load(target.at, ir.Scalar), t, whole)
	}
	for next := max(target.start, 0); next < min(target.end, end); sources = sources[1:] {
		if len(sources) == 0 || sources[0].start > next || sources[0].slotType().Kind != ir.Integer && sources[0].slotType().Kind != ir.Boolean {
			return f.notBytes()
		}
		source := sources[0]
		all, part := unsigned(int(source.end-source.start)), unsigned(int(min(source.end, target.end, end)-next))
		bits := f.bitsOf(f.convertNumber(f.b.Load(source.at, ir.Scalar), source.slotType(), all), all, integer(next-source.start), part)
		v = f.withBits(v, whole, integer(next-target.start), bits, part)
		next += int64(part.Bits)
	}
	return f.convertNumber(v, whole, t)
}

// bytePlace returns a byte of a string or of any variable.
func (f *frame) bytePlace(start, index ir.Operand, t ir.Type) place {
	return place{address: f.index(f.asBytes(f.apply("a string", f.spelledOut, start)), f.symbol.unit.ast.UChar, index), layout: scalarLayout(t), unchecked: true}
}

func (f *frame) byteAt(start, index ir.Operand) ir.Operand {
	return f.load(f.bytePlace(start, index, byteType))
}

// scan counts from zero for as long as goesOn gives true, and returns the count.
func (f *frame) scan(goesOn func(index ir.Operand) ir.Operand) ir.Operand {
	index, head := f.b.NewRegister(), f.b.NewBlock()
	f.b.Set(index, ir.Int{})
	f.b.Enter(head)
	f.b.If(goesOn(index), func() {
		f.b.Set(index, f.b.Binary(token.ADD, index, one, ir.Index))
		f.b.Jump(head)
	})
	return index
}

func (f *frame) stringLength(s ir.Operand) ir.Operand {
	return f.scan(func(index ir.Operand) ir.Operand { return f.byteAt(s, index) })
}

// stringSize counts the closing zero too.
func (f *frame) stringSize(s ir.Operand) ir.Operand {
	return f.b.Binary(token.ADD, f.stringLength(s), one, ir.Index)
}

// find returns the index of the first of size bytes that has a value, or else size.
func (f *frame) find(start, value, size ir.Operand) ir.Operand {
	return f.scan(func(index ir.Operand) ir.Operand {
		return f.choose(f.b.Compare(token.LSS, index, size, ir.Index),
			func() ir.Operand { return f.b.Compare(token.NEQ, f.byteAt(start, index), value, byteType) },
			func() ir.Operand { return ir.Bool(false) })
	})
}

// pointTo is memchr.
func (f *frame) pointTo(start, value, size ir.Operand) ir.Operand {
	index := f.find(start, value, size)
	return f.choose(f.b.Compare(token.LSS, index, size, ir.Index),
		func() ir.Operand { return f.bytePlace(start, index, byteType).address },
		func() ir.Operand { return ir.Pointer{} })
}

// compareBytes is strcmp, which has no limit, strncmp or memcmp.
func (f *frame) compareBytes(name string, n *cc.PostfixExpression, x, y, limit ir.Operand) ir.Operand {
	// The members of a string input are not all known, so it can only be compared as a whole.
	whole := name == "strcmp" && f.hasTextInput
	if use := f.survey.results[n]; use > forSign || whole && use > forZero {
		return ir.Unknown{Why: f.errorf("the analysis does not follow which number `%s` returns, only whether it is zero", name).Hintf("Compare it with 0 here.")}
	}
	if whole {
		return f.b.Convert(f.b.Compare(token.NEQ, f.upToZero(x), f.upToZero(y), ir.Type{Kind: ir.Textual}), ir.Flag, f.scalar(n))
	}
	result := f.b.NewRegister()
	f.b.Set(result, ir.Int{})
	f.scan(func(index ir.Operand) ir.Operand {
		var inside ir.Operand = one
		if limit != nil {
			inside = f.b.Compare(token.LSS, index, limit, ir.Index)
		}
		return f.choose(inside, func() ir.Operand {
			a, b := f.byteAt(x, index), f.byteAt(y, index)
			same := f.b.Compare(token.EQL, a, b, byteType)
			f.b.Set(result, f.b.Select(same, ir.Int{}, f.b.Select(f.b.Compare(token.LSS, a, b, byteType), ir.Int{N: -1}, one)))
			if name == "memcmp" {
				return same
			}
			return f.b.Binary(token.AND, same, f.b.Convert(a, byteType, ir.Flag), ir.Flag)
		}, func() ir.Operand { return ir.Bool(false) })
	})
	return result
}

// upToZero cuts a string constant where strcmp stops reading it.
func (f *frame) upToZero(s ir.Operand) ir.Operand {
	if text, ok := s.(ir.Text); ok {
		text.S, _, _ = strings.Cut(text.S, "\x00")
		return text
	}
	return s
}

// freshTag marks memory from malloc that has no type yet. The parts are its size,
// whether it is zero, and the address of a cell that points at it once it has a type.
var freshTag = &ir.Tag{Name: "memory", Slots: []ir.Slot{{Type: ir.Index}, {Type: ir.Flag}, {}}}

func (f *frame) allocate(size ir.Operand, zeroed bool) ir.Operand {
	return f.b.Pack(freshTag, size, ir.Bool(zeroed), f.b.Allocate("", []ir.Slot{{}}, one))
}

// claim gives memory from malloc the type of the first pointer that it is put in.
func (f *frame) claim(pointer ir.Operand, t cc.Type) ir.Operand {
	return f.choose(f.hasTag(pointer, freshTag), func() ir.Operand {
		l, claimed := f.layouts.of(t), f.b.Part(pointer, 2, ir.Scalar)
		f.b.If(f.b.Compare(token.EQL, f.b.Load(claimed, ir.Scalar), ir.Pointer{}, ir.Type{}), func() {
			address := f.b.Allocate(f.target, l.slots, f.b.Binary(token.QUO, f.b.Part(pointer, 0, ir.Scalar), integer(l.size), ir.Index))
			f.b.If(f.b.Not(f.b.Part(pointer, 1, ir.Scalar)), func() {
				f.spoil(address, f.errorf("this memory can be used before it is set").Hintf("Set every member, or use calloc."))
			})
			f.b.Store(claimed, address)
		})
		return f.b.Load(claimed, ir.Scalar)
	}, func() ir.Operand { return pointer })
}

func (f *frame) free(pointer ir.Operand) ir.Operand {
	address := f.choose(f.hasTag(pointer, freshTag), func() ir.Operand { return f.b.Load(f.b.Part(pointer, 2, ir.Scalar), ir.Scalar) }, func() ir.Operand { return pointer })
	f.spoil(address, f.errorf("this memory can be used after it is freed").Hintf("Free it when it is no longer needed."))
	return ir.Tuple{}
}

// spoil makes all that a pointer may be used for unknown.
func (f *frame) spoil(address ir.Operand, why *diag.Error) {
	f.b.Call(f.apply("a pointer", func(v ir.Value) ir.Value {
		if box, ok := v.(ir.Box); ok && box.Tag == viewTag {
			v = box.Parts[0]
		}
		return &ir.Function{Name: "free", Lower: func(b *ir.Builder) {
			if at, ok := v.(ir.Pointer); ok && at.End > at.Offset {
				b.Store(at, unknowns(at.End-at.Offset, why))
			}
		}}
	}, address))
}
