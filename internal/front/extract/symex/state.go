package symex

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
)

// A state holds only what is known to matter. Each field starts as a constant.
// Once a step changes it, it is forgotten: reading it gives an Unknown. Once
// that Unknown matters, the field is followed. Each change of status starts the
// exploration again, so the last exploration is exact, and statistics, logs and
// copies of inputs that no later step reads cost no states.
//
// A followed cell that receives a number computed from inputs does not keep the
// number, but the answers to the tests that later steps make on it. If they use
// it in any other way, it is kept by value, which must be one of a few.

// Limits on what a cell remembers of an input.
const (
	maxStoredValues = 32
	maxStoredTests  = 16
)

type status uint8

const (
	constant status = iota
	forgotten
	followed
)

// A field is a variable or a member of one; all elements of an array are one field.
type field struct {
	cells  []Cell
	status status
}

// A keeper is a followed cell.
type keeper struct {
	cell    Cell
	name    string
	typ     Type
	stored  *expr.Var    // stands for its value where that came from an input
	tests   []*expr.Expr // on stored
	byValue bool
	tooMany *diag.Error
	changed diag.Span // where a step last wrote it
}

// A snapshot is the state between two steps.
type snapshot struct {
	values  []Value   // by keeper
	answers []uint64  // by keeper, a bit for each of its tests
	objects []*object // allocated by steps and still in use
}

// fieldOf returns the field of a cell that outlives a step, or nil.
func (x *explorer) fieldOf(cell Cell) *field {
	if cell.Object >= len(x.initial) || x.initial[cell.Object].scratch {
		return nil
	}
	if x.fields[cell.Object] == nil {
		o, byName := x.initial[cell.Object], map[string]*field{}
		x.fields[cell.Object] = make([]*field, len(o.cells))
		for offset := range o.cells {
			name, member := o.slot(offset).Field, Cell{cell.Object, offset}
			if slices.ContainsFunc(x.Inputs, func(in *Wire) bool { return in.Cell == member }) {
				continue
			}
			if byName[name] == nil {
				byName[name] = &field{}
			}
			byName[name].cells, x.fields[cell.Object][offset] = append(byName[name].cells, member), byName[name]
		}
	}
	return x.fields[cell.Object][cell.Offset]
}

func (p *Path) noteWrite(cell Cell, v Value) {
	if p.explorer == nil {
		return
	}
	switch f := p.fieldOf(cell); {
	case f == nil:
		if cell.Object < len(p.initial) {
			p.setIn[cell] = p.run
		}
	case f.status == constant && !identical(v, p.get(cell)):
		f.status, p.stale = forgotten, true
		p.changing = append(p.changing, f)
	case f.status == followed:
		if n, ok := v.(Int); !ok || n.Source == nil {
			p.keeperAt[cell].changed = p.subject.Position()
		}
	}
}

// identical is Same, but tells the two zeros of a float apart.
func identical(a, b Value) bool {
	x, isFloat := a.(Float)
	return Same(a, b) && (!isFloat || math.Signbit(x.F) == math.Signbit(b.(Float).F))
}

func (x *explorer) follow(f *field) {
	f.status = followed
	for _, cell := range f.cells {
		o := x.initial[cell.Object]
		slot := o.slot(cell.Offset)
		k := &keeper{cell: cell, name: strings.TrimPrefix(o.name+slot.Path, "."), typ: slot.Type}
		k.stored = &expr.Var{Name: fmt.Sprint("stored ", len(x.keepers)), Index: len(x.Inputs) + len(x.keepers), Sort: expr.Real}
		if k.typ.Kind == Integer {
			k.stored.Sort = expr.Int
			k.stored.Min, k.stored.Max = expr.IntegerRange(k.typ.Bits, k.typ.Signed)
		}
		x.keepers, x.keeperAt[cell] = append(x.keepers, k), k
	}
}

func (x *explorer) typeOf(v *expr.Var) Type {
	if v.Index < len(x.Inputs) {
		return x.Inputs[v.Index].Type
	}
	return x.keepers[v.Index-len(x.Inputs)].typ
}

// recall answers a test on a value that an earlier step stored.
func (p *Path) recall(test *expr.Expr) bool {
	if vars := expr.Vars(test); len(vars) == 1 {
		index := vars[0].Index - len(p.Inputs)
		k := p.keepers[index]
		if i := slices.IndexFunc(k.tests, func(known *expr.Expr) bool { return known.Key() == test.Key() }); i >= 0 {
			return p.current.answers[index]>>i&1 != 0
		}
		if len(k.tests) < maxStoredTests {
			k.tests = append(k.tests, test)
			panic(restart{})
		}
	}
	p.keepByValue(test)
	return false
}

// keepByValue starts the analysis again if e needs a stored value of which only tests are remembered.
func (p *Path) keepByValue(e *expr.Expr) {
	if p.reads(e)&storedBit == 0 {
		return
	}
	for _, v := range expr.Vars(e) {
		if v.Index >= len(p.Inputs) {
			p.keepers[v.Index-len(p.Inputs)].byValue = true
		}
	}
	panic(restart{})
}

// restore puts a state into memory, from which each run of the next step starts.
func (p *Path) restore(s *snapshot) {
	p.run++
	p.objects = append(append(p.objects[:0], p.initial...), s.objects...)
	for _, f := range p.changing {
		for _, cell := range f.cells {
			p.set(cell, Unknown{origin: f})
		}
	}
	for i, k := range p.keepers {
		p.set(k.cell, s.values[i])
	}
	for _, in := range p.Inputs {
		p.set(in.Cell, in.input())
	}
	for _, in := range p.Unwired {
		p.set(in.Cell, Unknown{Why: in.Why})
	}
	p.current, p.entry, p.dirty = s, append(p.entry[:0], p.objects...), p.dirty[:0]
}

// rewind undoes the last run.
func (p *Path) rewind() {
	p.run++
	p.objects = p.objects[:len(p.entry)]
	for _, id := range p.dirty {
		p.objects[id] = p.entry[id]
	}
	p.dirty, p.facts, p.forks = p.dirty[:0], p.facts[:0], nil
	p.operations, p.depth, p.guesses = 0, 0, 0
}

// A saver takes a snapshot, and writes a key that is the same only for equal ones.
type saver struct {
	*Path
	snapshot
	key     []byte
	renamed map[int]int
	keeper  *keeper
}

func (p *Path) save() (*snapshot, string) {
	s := saver{Path: p}
	s.snapshot.values, s.snapshot.answers = make([]Value, len(p.keepers)), make([]uint64, len(p.keepers))
	for i, k := range p.keepers {
		s.keeper = k
		v := p.get(k.cell)
		if number, ok := v.(Symbolic); ok && !k.byValue && number.expr.Sort.IsNumber() {
			s.snapshot.values[i], s.snapshot.answers[i] = Symbolic{expr: expr.Variable(k.stored)}, s.answer(k, number)
			s.write('s', int64(s.snapshot.answers[i]))
		} else {
			s.snapshot.values[i] = s.value(v)
		}
	}
	return &s.snapshot, string(s.key)
}

// answer makes now the tests that later steps will make on a number.
func (s *saver) answer(k *keeper, number Symbolic) (answers uint64) {
	if number.expr.Op != expr.OpVar && number.bits == nil {
		s.keepByValue(number.expr) // a countdown would need ever more tests
	}
	if k.typ.Kind == Floating && len(k.tests) > 0 && !s.computationOf(number, k.typ).exact {
		s.mayRoundAt(k.changed)
	}
	for i, test := range k.tests {
		now := test.Substitute(func(*expr.Var) *expr.Expr { return number.expr })
		if number.bits != nil || number.expr.Op == expr.OpBitAnd {
			now = s.maskTest(test, number, k.typ, now)
		}
		answers |= uint64(side(s.decide(now))) << i
	}
	return answers
}

// maskTest asks a test such as `stored & 4 != 0` of the bits of number. Any other test stays as it is.
func (s *saver) maskTest(test *expr.Expr, number Symbolic, t Type, otherwise *expr.Expr) *expr.Expr {
	if test.Op != expr.OpEq && test.Op != expr.OpNe {
		return otherwise
	}
	subject, mask := test.Args[0], int64(-1)
	if subject.Op == expr.OpBitAnd {
		value, _ := subject.Args[1].Constant()
		subject, mask = subject.Args[0], value.Number().Big().Num().Int64()
	}
	value, constant := test.Args[1].Constant()
	if subject.Op != expr.OpVar || !constant || value.Number().Sign() != 0 {
		return otherwise
	}
	var set []*expr.Expr
	for i := range 64 {
		if mask>>i&1 != 0 {
			set = append(set, s.bit(number, i, t))
		}
	}
	return choose(expr.Or(set...), truthOf(test.Op == expr.OpNe), truthOf(test.Op == expr.OpEq))
}

func (s *saver) write(tag byte, numbers ...int64) {
	s.key = append(s.key, tag)
	for _, n := range numbers {
		s.key = binary.AppendVarint(s.key, n)
	}
}

func (s *saver) value(v Value) Value {
	switch v := v.(type) {
	case Int:
		s.write('i', v.N)
	case Float:
		s.write('f', int64(math.Float64bits(v.F)))
	case Text:
		s.write('t', int64(len(v.S)))
		s.key = append(s.key, v.S...)
	case Pointer:
		v.Object = s.object(v.Object)
		s.write('p', int64(v.Object), int64(v.Offset), int64(v.Start), int64(v.End))
		return v
	case Tuple:
		return s.tuple(v)
	case Boxed:
		if s.tags[v.Tag] == 0 {
			s.tags[v.Tag] = len(s.tags) + 1
		}
		s.write('b', int64(s.tags[v.Tag]))
		return Boxed{v.Tag, s.tuple(v.Parts)}
	case Symbolic:
		return s.value(s.byValue(v))
	case Unknown:
		if v.origin != nil {
			s.Known(v)
		}
		s.write('u')
	}
	return v
}

func (s *saver) tuple(values []Value) Tuple {
	s.write('(', int64(len(values)))
	saved := make(Tuple, len(values))
	for i, v := range values {
		saved[i] = s.value(v)
	}
	return saved
}

// object numbers what steps have allocated in the order in which it is reached.
func (s *saver) object(id int) int {
	if id < len(s.initial) {
		return id
	}
	if s.renamed == nil {
		s.renamed = map[int]int{}
	}
	if s.renamed[id] == 0 {
		saved := *s.Path.objects[id]
		s.renamed[id] = len(s.initial) + len(s.snapshot.objects)
		s.snapshot.objects = append(s.snapshot.objects, &saved)
		saved.cells, saved.owner = s.tuple(saved.cells), 0
	}
	return s.renamed[id]
}

func (s *saver) byValue(v Symbolic) Value {
	k := s.keeper
	if k.typ.Kind != Floating {
		if known, ok := s.split(v, maxStoredValues); ok {
			return known
		}
	}
	if k.tooMany == nil {
		s.keepByValue(v.expr)
		name := expr.Vars(v.expr)[0].Name
		k.tooMany = diag.Errorf(k.changed, "`%s` keeps a value of the input `%s` for a later step, and a state machine cannot remember a number", k.name, name).
			Hintf("Store what you decide from it (a flag, a level), or pass the old value in as another input.\n  If it has at most %d values, say so with %s.", maxStoredValues, s.rangeFlag(name))
	}
	return Unknown{Why: k.tooMany}
}
