package derive

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/execute"
	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
	"sfsm/internal/logic/exact"
)

// A cell is a place in static memory that steps change.
type cell struct {
	ir.Cell
	place // with the span of a store to it
	// forgotten is set while a reference is not followed. See forget.go.
	forgotten *diag.Error
}

// A variable is a number in the state, known by the way that leads to it from a static cell.
type variable struct {
	number int      // in the order of discovery
	names  []string // along that way
	typ    ir.Type
	span   diag.Span
	isFlag bool // it is the state variable, and only 0 or 1
	// constants are the named ones that the code puts in it. They are known only if it isStatic.
	isStatic  bool
	constants []ir.Member
	// thresholds are where its range may end: next to the constants that it is compared with.
	thresholds []exact.Rat
}

// A hole stands for a variable in a shape.
type hole struct {
	ir.Varying
	*variable
}

// A shape is memory with holes for its numbers.
type shape struct {
	key   string
	ends  []int      // a zero, and where the part of key for each cell ends
	cells []ir.Value // for each of analysis.cells
	heap  []*ir.Object
	// traits are the parts that are no holes, as pieces of a name.
	traits []trait
}

type trait struct{ place, text string }

// A binding is what a variable holds after a step.
type binding struct {
	*variable
	value ir.Value
}

// A snapshot takes the shape of memory for the runs of one condition.
type snapshot struct {
	*analysis
	*execute.Values
	tracked  []*cell
	given    *term.Cond
	load     func(ir.Cell) ir.Value
	isHeap   func(*ir.Object) bool
	shape    shape
	key      strings.Builder
	bindings []binding
	copies   map[*ir.Object]int // places in shape.heap
	// fork is set if the runs differ in shape. It parts them.
	fork []*term.Cond
}

// maxControlValues is how many values a number may have and still be part of the shape.
const maxControlValues = 256

// shapesOf calls visit for each shape that memory has where a condition holds, until that returns false.
func (a *analysis) shapesOf(like snapshot, given *term.Cond, visit func(*snapshot) bool) bool {
	s := &snapshot{analysis: a, Values: like.Values, load: like.load, isHeap: like.isHeap, given: given, copies: map[*ir.Object]int{}, shape: shape{ends: []int{0}}}
	for _, c := range like.tracked {
		v := ir.Value(ir.Unknown{Why: c.forgotten})
		if c.forgotten == nil {
			v = s.take(s.load(c.Cell), c.place, c.Slot().Type)
		}
		s.shape.cells, s.shape.ends = append(s.shape.cells, v), append(s.shape.ends, s.key.Len())
	}
	if s.fork == nil {
		s.shape.key = s.key.String()
		return visit(s)
	}
	return !slices.ContainsFunc(s.fork, func(part *term.Cond) bool { return !a.shapesOf(like, part, visit) })
}

func (a *analysis) numberOf(thing any) int {
	if a.numbers[thing] == 0 {
		a.numbers[thing] = len(a.numbers) + 1
	}
	return a.numbers[thing]
}

// A place is a way to a value.
type place struct {
	key   string
	names []string
	span  diag.Span
}

// namesOf returns the names that lead to a cell, after those of the pointer to its object.
func namesOf(pointer []string, c ir.Cell) []string {
	names := slices.Clone(pointer)
	if len(names) == 0 {
		names = []string{c.Object.Name}
	}
	if len(c.Object.Cells) > len(c.Object.Slots) {
		names[len(names)-1] += fmt.Sprint(c.Offset / len(c.Object.Slots))
	}
	return along(names, c.Slot().Path)
}

// along appends the members in a path such as ".limits[2].low". An index joins the name before it.
func along(names []string, path string) []string {
	pieces := strings.Split(strings.NewReplacer("][", "_", "[", "", "]", "").Replace(path), ".")
	names = slices.Clone(names)
	names[len(names)-1] += pieces[0]
	return append(names, pieces[1:]...)
}

func isNumber(t ir.Type) bool {
	return t.Kind == ir.Boolean || t.Kind == ir.Integer || t.Kind == ir.Floating
}

// isPlainNumber reports whether a variable of a model could hold v, or v is not followed.
func isPlainNumber(v ir.Value) bool {
	switch v := v.(type) {
	case ir.Int, execute.Number, execute.Real, ir.Unknown:
		return true
	case ir.Float:
		return !math.IsInf(v.F, 0) && !math.IsNaN(v.F)
	}
	return false
}

func (a *analysis) variableAt(at place, t ir.Type) *variable {
	key := fmt.Sprint(at.key, ":", t.Kind, t.Bits, t.Signed)
	if a.variables[key] == nil {
		a.variables[key] = &variable{number: len(a.variables), names: at.names, typ: t, span: at.span}
	}
	return a.variables[key]
}

// take returns a value as the shape has it.
func (s *snapshot) take(v ir.Value, at place, t ir.Type) ir.Value {
	if s.fork != nil {
		return nil
	}
	s.key.WriteByte(' ')
	alternatives := s.Alternatives(v, s.given)
	var own *variable
	if isNumber(t) {
		own = s.variableAt(at, t)
		plain, others := s.False, []*term.Cond{}
		for _, a := range alternatives {
			if isPlainNumber(a.Value) {
				plain = s.Or(plain, a.When)
			} else {
				others = append(others, a.When)
			}
		}
		switch {
		case own == s.control || s.listed[own]:
		case len(others) == 0:
			s.bindings = append(s.bindings, binding{own, s.Prune(v, s.given)})
			return hole{variable: own}
		case plain != s.False:
			s.fork = append(others, plain)
			return nil
		}
	}
	switch len(alternatives) {
	case 0:
		s.fork = []*term.Cond{}
		return nil
	case 1:
		return s.takeOne(alternatives[0].Value, at, t, own)
	}
	for _, a := range alternatives {
		s.fork = append(s.fork, a.When)
	}
	return nil
}

func (s *snapshot) note(at place, text string) {
	s.shape.traits = append(s.shape.traits, trait{at.key, text})
}

func (s *snapshot) takeOne(v ir.Value, at place, t ir.Type, own *variable) ir.Value {
	last := at.names[len(at.names)-1]
	switch v := v.(type) {
	case execute.Number:
		return s.takeVarying(v, at, t, own)
	case ir.Int:
		fmt.Fprint(&s.key, "i", v.N)
		s.note(at, nameOfValue(v, t, own, last))
	case ir.Float:
		fmt.Fprint(&s.key, "f", v.F)
		s.note(at, fmt.Sprint(last, "_", v.F))
	case ir.Text:
		fmt.Fprintf(&s.key, "%q%q", v.S, v.Label)
		s.note(at, v.S)
	case *ir.Function:
		fmt.Fprint(&s.key, "c", s.numberOf(v))
		s.note(at, shortName(v.Name))
	case ir.Pointer:
		return s.takePointer(v, at)
	case ir.Box:
		fmt.Fprint(&s.key, "b", s.numberOf(v.Tag))
		s.note(at, shortName(v.Tag.Name))
		parts := make(ir.Tuple, len(v.Parts))
		for i, part := range v.Parts {
			slot := v.Tag.Slots[i]
			parts[i] = s.take(part, place{fmt.Sprint(at.key, "/b", s.numberOf(v.Tag), ".", i), partNames(at.names, slot.Path), at.span}, slot.Type)
		}
		return ir.Box{Tag: v.Tag, Parts: parts}
	case ir.Unknown:
		fmt.Fprint(&s.key, "u", s.numberOf(execute.KeyOf(v.Why)))
		return ir.Unknown{Why: v.Why} // without the terms of this step
	case execute.Other:
		return s.takeOne(ir.Unknown{Why: diag.Errorf(at.span, "%s", v.Why.Message).Hintf("%s", v.Why.Hint)}, at, t, own)
	default:
		return s.takeOne(ir.Unknown{Why: diag.Errorf(at.span, "the analysis cannot follow what `%s` keeps for later steps", last)}, at, t, own)
	}
	return v
}

// partNames names a part of a box. Only a length or a capacity needs a name beside that of the box.
func partNames(box []string, path string) []string {
	switch name := strings.TrimPrefix(path, "."); name {
	case "len", "length", "cap", "capacity":
		return along(box, "_"+name)
	case "ptr", "pointer", "data", "array", "value":
		return box
	}
	return along(box, path)
}

// takeVarying parts the runs by the value of a number that belongs to the shape.
func (s *snapshot) takeVarying(v execute.Number, at place, t ir.Type, own *variable) ir.Value {
	cases, few := s.Store.Values(s.TermOf(v, t), s.given, maxControlValues)
	switch {
	case !few && s.listed[own]:
		s.stopListing()
		s.fork = []*term.Cond{}
	case !few && own != nil:
		s.notControl[own], s.control, s.again = true, nil, true
		s.fork = []*term.Cond{}
	case !few:
		return s.takeOne(nil, at, t, own)
	case len(cases) == 1:
		return s.takeOne(execute.Integer(cases[0].Term), at, t, own)
	default:
		s.fork = []*term.Cond{}
		for _, c := range cases {
			s.fork = append(s.fork, c.When)
		}
	}
	return nil
}

func (s *snapshot) takePointer(p ir.Pointer, at place) ir.Value {
	if p.Object == nil {
		s.key.WriteString("nil")
		s.note(at, "")
		return p
	}
	fmt.Fprint(&s.key, "p", p.Offset, ",", p.Start, ",", p.End)
	if !s.isHeap(p.Object) {
		fmt.Fprint(&s.key, "s", s.numberOf(p.Object))
		name := p.Object.Name
		if p.Offset > 0 {
			name += fmt.Sprint(p.Offset / len(p.Object.Slots))
		}
		s.note(at, name)
		return p
	}
	// Objects that steps have made are numbered in the order in which they are met.
	original := p.Object
	number, seen := s.copies[original]
	if !seen {
		number = len(s.shape.heap)
		s.copies[original] = number
		s.shape.heap = append(s.shape.heap, &ir.Object{Name: original.Name, Slots: original.Slots, Cells: make([]ir.Value, len(original.Cells))})
	}
	fmt.Fprint(&s.key, "h", number, ",", len(original.Cells))
	s.note(at, at.names[len(at.names)-1])
	p.Object = s.shape.heap[number]
	for i := 0; i < len(original.Cells) && !seen; i++ {
		from := ir.Cell{Object: original, Offset: i}
		p.Object.Cells[i] = s.take(s.load(from), place{fmt.Sprint(at.key, "/", i), namesOf(at.names, from), at.span}, from.Slot().Type)
	}
	return p
}

// nameOfValue returns what the code calls a value of its state variable.
func nameOfValue(v ir.Int, t ir.Type, own *variable, variable string) string {
	if t.Enum != nil {
		if name := ir.NameOf(t.Enum.Members, v); name != "" {
			return name
		}
	}
	if own != nil && ir.NameOf(own.constants, v) != "" {
		return ir.NameOf(own.constants, v)
	}
	if own != nil && own.isFlag {
		return []string{"", variable}[v.N&1]
	}
	return variable + strings.Replace(t.Exact(v.N).String(), "-", "_minus", 1)
}

func shortName(name string) string { return name[strings.LastIndexAny(name, "./*")+1:] }

// fill returns memory of this shape with a value in each hole, and the objects that it has made for the heap.
func (s *shape) fill(cells []*cell, valueOf func(*variable) ir.Value) (memory map[ir.Cell]ir.Value, heap map[*ir.Object]bool) {
	memory, heap = make(map[ir.Cell]ir.Value, len(cells)), map[*ir.Object]bool{}
	copies := map[*ir.Object]*ir.Object{}
	for _, object := range s.heap {
		copies[object] = &ir.Object{Name: object.Name, Slots: object.Slots}
		heap[copies[object]] = true
	}
	var filled func(values []ir.Value) []ir.Value
	filled = func(values []ir.Value) []ir.Value {
		values = slices.Clone(values)
		for i, v := range values {
			switch v := v.(type) {
			case hole:
				values[i] = valueOf(v.variable)
			case ir.Box:
				values[i] = ir.Box{Tag: v.Tag, Parts: filled(v.Parts)}
			case ir.Pointer:
				if made := copies[v.Object]; made != nil {
					v.Object = made
					values[i] = v
				}
			}
		}
		return values
	}
	for i, v := range filled(s.cells) {
		memory[cells[i].Cell] = v
	}
	for _, object := range s.heap {
		copies[object].Cells = filled(object.Cells)
	}
	return memory, heap
}
