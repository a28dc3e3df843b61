package golang

import (
	"cmp"
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// An adoption makes the memory of the analysis a copy of a dump. It keeps the objects that have a counterpart
// there, since closures and the variables of libraries, which a dump does not show, may refer to them.
type adoption struct {
	*Program
	real      *dump
	types     map[string]types.Type    // by the name that the harness gives them; nil if two have one name
	functions map[string]*ssa.Function // likewise

	visited     map[int]bool
	interpreted map[int]ir.Tuple   // what the interpreter had in place of a region
	elements    map[int]*layout    // of the regions that pointers and slices lead to
	dynamic     map[int]*layout    // of the regions that interfaces hold
	places      map[int]ir.Pointer // of the regions
	cellsAt     map[uint64]ir.Cell // by real address
	addresses   map[ir.Cell]uint64 // the opposite
	maps        map[int]ir.Value
	displaced   []ir.Pointer // arrays that append has made, and that the real ones do not fit into
}

func (g *Program) adopt(real *dump) error {
	a := &adoption{
		Program: g, real: real, visited: map[int]bool{}, interpreted: map[int]ir.Tuple{}, elements: map[int]*layout{}, dynamic: map[int]*layout{},
		places: map[int]ir.Pointer{}, cellsAt: map[uint64]ir.Cell{}, addresses: map[ir.Cell]uint64{}, maps: map[int]ir.Value{},
	}
	a.index()
	// A region may be a part of another. So the variables are placed first, and the largest of the new ones next.
	variables := g.ownVariables()
	for _, global := range variables {
		a.pair(real.Roots[global.String()], g.global(global).Address())
	}
	for _, global := range variables {
		a.visitVariables(real.Roots[global.String()], g.layouts.of(pointee(global.Type())), g.global(global).Address())
	}
	if g.driver.stateType != nil {
		if real.Roots["state"] == 0 {
			return diag.Errorf(g.source.span(g.driver.init.Pos()), "`%s` returns nil", g.driver.init.Name())
		}
		a.visitVariables(real.Roots["state"], g.layouts.of(g.driver.stateType), g.state)
	}
	bySize := func(r, s int) int { return cmp.Or(len(real.Regions[s])-len(real.Regions[r]), r-s) }
	regions := slices.SortedFunc(maps.Keys(a.elements), bySize)
	for _, region := range regions {
		a.place(region)
	}
	for _, array := range a.displaced {
		copy(array.Object.Cells, outgrownCells(len(array.Object.Cells)))
	}
	for _, region := range regions {
		if at, placed := a.places[region]; placed {
			copy(at.Object.Cells[at.Offset:], a.values(region, a.elements[region].cellTypes))
		}
	}
	if g.driver.stateType != nil {
		state, placed := a.places[real.Roots["state"]]
		if !placed {
			return a.unseen(g.driver.stateType).Why
		}
		g.state = state
	}
	return nil
}

// index finds the types and functions that a dump can name.
func (a *adoption) index() {
	a.types, a.functions = map[string]types.Type{}, map[string]*ssa.Function{}
	all := append(a.ssa.RuntimeTypes(), types.NewSlice(anyType), types.NewMap(types.Typ[types.String], anyType)) // what JSON is decoded to
	for _, basic := range types.Typ {
		all = append(all, basic)
	}
	for _, t := range all {
		name := types.TypeString(t, a.runtimePath)
		if other, taken := a.types[name]; taken && (other == nil || !types.Identical(t, other)) {
			t = nil
		}
		a.types[name] = t
	}
	for _, pkg := range a.read {
		for name, member := range a.ssa.Package(pkg.Types).Members {
			if function, ok := member.(*ssa.Function); ok {
				a.functions[a.runtimePath(pkg.Types)+"."+name] = function
			}
		}
	}
}

// pair puts a region at an address, unless it does not fit or either of them has another partner.
func (a *adoption) pair(region int, address ir.Pointer) bool {
	cells := a.real.Regions[region]
	if address.Offset+len(cells) > len(address.Object.Cells) {
		return false
	}
	for i, c := range cells {
		cell := address.Plus(i).Cell
		if other, taken := a.cellsAt[c.At]; taken && other != cell || !taken && a.addresses[cell] != 0 {
			return false
		}
	}
	a.places[region] = address
	for i, c := range cells {
		a.cellsAt[c.At], a.addresses[address.Plus(i).Cell] = address.Plus(i).Cell, c.At
	}
	return true
}

// visitVariables visits a region that has an address, and that the interpreter may have at old.
func (a *adoption) visitVariables(region int, element *layout, old ir.Value) {
	if a.visited[region] {
		return
	}
	a.elements[region] = element
	var cells ir.Tuple
	if address, ok := old.(ir.Pointer); ok && address.Object != nil {
		cells = address.Object.Cells[address.Offset:]
		cells = slices.Clone(cells[:min(len(cells), len(a.real.Regions[region]))])
		if array := grownArray([]ir.Value{address}); !a.pair(region, address) && !ir.IsNil(array) {
			a.displaced = append(a.displaced, address)
		}
	}
	a.visit(region, element.cellTypes, cells)
}

// at returns the value that the interpreter had for a cell, or nil.
func at(cells ir.Tuple, i int) ir.Value {
	if i < len(cells) {
		return cells[i]
	}
	return nil
}

// visit finds the types and the counterparts of all that a region leads to.
func (a *adoption) visit(region int, cellTypes []types.Type, old ir.Tuple) {
	if a.visited[region] {
		return
	}
	a.visited[region], a.interpreted[region] = true, old
	for i, c := range a.real.Regions[region] {
		if c.Region == 0 {
			continue
		}
		switch t := cellTypes[i%len(cellTypes)]; t.Underlying().(type) {
		case *types.Map:
			m := a.mapLayout(t)
			a.visit(c.Region, m.entry.cellTypes, a.matchEntries(c, m, at(old, i)))
		case *types.Pointer:
			a.visitVariables(c.Region, a.layouts.of(pointee(t)), at(old, i))
		case *types.Slice:
			a.visitVariables(c.Region, a.layouts.element(t), firstOf(at(old, i)))
		default:
			a.visitBox(c, at(old, i))
		}
	}
}

func (a *adoption) visitBox(c realCell, old ir.Value) {
	dynamic, named := dynamicType(old), a.types[c.Type]
	if dynamic == nil || named != nil && a.layouts.of(named) != dynamic {
		old, dynamic = a.sentinel(c), nil
	} else if named == nil && (a.tainted || len(dynamic.slots) != len(a.real.Regions[c.Region])) {
		return
	}
	if dynamic == nil && named != nil {
		dynamic = a.layouts.of(named)
	}
	if dynamic == nil {
		return
	}
	box, _ := old.(ir.Box)
	a.dynamic[c.Region] = dynamic
	a.visit(c.Region, dynamic.cellTypes, box.Parts)
}

// sentinel returns the error in a library's variable that has the message of a real one, or nil.
// A call that was not followed may have returned it.
func (a *adoption) sentinel(c realCell) ir.Value {
	if c.Type != plainError {
		return nil
	}
	message := string(a.real.Regions[a.real.Regions[c.Region][0].Region][0].Text)
	for v, uses := range a.uses.of {
		if global, ok := uses[0].address.(*ssa.Global); ok && isError(v.Type()) && !a.initialised[global.Pkg] {
			if err := a.global(global).Cells[0]; plainMessage(err) == message {
				a.types[c.Type] = dynamicType(err).typ
				return err
			}
		}
	}
	return nil
}

// matchEntries returns the cells of the interpreted entries of a map, in the order of the real ones.
func (a *adoption) matchEntries(c realCell, m mapLayout, old ir.Value) ir.Tuple {
	address, ok := old.(ir.Pointer)
	if !ok || address.Object == nil || len(m.entry.slots) == 0 || a.visited[c.Region] {
		return nil
	}
	a.places[c.Region] = address
	entries := m.split(address.Object.Cells[0])
	var matched ir.Tuple
	for real := range slices.Chunk(a.real.Regions[c.Region], len(m.entry.slots)) {
		found := make(ir.Tuple, len(real))
		if i := slices.IndexFunc(entries, func(entry ir.Tuple) bool { return a.isLike(entry, real, m.key) }); i >= 0 {
			found = entries[i]
			entries = slices.Delete(entries, i, i+1)
		}
		matched = append(matched, found...)
	}
	return matched
}

// isLike reports whether an interpreted key is a real one.
func (a *adoption) isLike(cells ir.Tuple, real []realCell, key *layout) bool {
	for i, slot := range key.slots {
		c, dynamic := real[i], dynamicType(cells[i])
		switch address, isAddress := cells[i].(ir.Pointer); {
		case slot.Type.Kind != ir.Reference:
			if !ir.Same(cells[i], c.scalar(slot.Type)) {
				return false
			}
		case dynamic != nil:
			if a.types[c.Type] == nil || a.layouts.of(a.types[c.Type]) != dynamic || !a.isLike(cells[i].(ir.Box).Parts, a.real.Regions[c.Region], dynamic) {
				return false
			}
		case !isAddress || a.places[c.Region].Cell != address.Cell:
			return false
		}
	}
	return true
}

// place finds room for a region that has no counterpart. One that only overlaps another gets none.
func (a *adoption) place(region int) {
	cells, l := a.real.Regions[region], a.elements[region]
	if _, placed := a.places[region]; placed || len(cells) > ir.MaxCells {
		return
	}
	if !slices.ContainsFunc(cells, func(c realCell) bool { return a.cellsAt[c.At].Object != nil }) {
		a.pair(region, ir.NewObject("", l.storage(), max(len(cells)/len(l.storage()), 1)).Address())
	} else if first := a.cellsAt[cells[0].At]; first.Object != nil {
		a.pair(region, first.Object.Address().Plus(first.Offset))
	}
}

func (a *adoption) values(region int, cellTypes []types.Type) ir.Tuple {
	values := make(ir.Tuple, len(a.real.Regions[region]))
	for i, c := range a.real.Regions[region] {
		values[i] = a.value(c, cellTypes[i%len(cellTypes)], at(a.interpreted[region], i))
	}
	return values
}

func (a *adoption) unseen(t types.Type) ir.Unknown {
	why := diag.Errorf(diag.Span{}, "the analysis cannot see into the %s that the initialisation leaves in a variable", types.TypeString(t, types.RelativeTo(a.main.Types))).
		Hintf("Set it up in code that calls no library, or pass its value in as an input.")
	if a.failure != nil {
		why = diag.Errorf(a.failure.Span, "%s, since here %s", why.Message, a.failure.Message).Hintf("%s", why.Hint)
	}
	return ir.Unknown{Why: why}
}

// value returns what a real cell holds. The interpreter has old in its place, or nil.
func (a *adoption) value(c realCell, t types.Type, old ir.Value) ir.Value {
	switch scalar := a.layouts.of(t).scalar; {
	case a.isChanging(old):
		return old
	case c.varies:
		return ir.Unknown{Why: diag.Errorf(diag.Span{}, "the step depends on a variable that the initialisation sets differently from run to run").
			Hintf("Pass its value in as an input. If it comes from a loop over a map, sort the keys.")}
	case scalar.Kind != ir.Reference && c.Opaque:
		return a.unseen(t)
	case scalar.Kind != ir.Reference && ir.Same(old, c.scalar(scalar)):
		return old // it knows its name in the code
	case scalar.Kind != ir.Reference:
		return c.scalar(scalar)
	case c.Opaque && a.functions[c.Type] != nil:
		return a.lowered(a.functions[c.Type])
	case c.Opaque && old != nil && !ir.IsNil(old) && (!a.tainted && !a.closuresVary || isUnknown(old)):
		return old
	case c.Opaque:
		return a.unseen(t)
	case c.Region == 0:
		return null
	case isMap(t):
		return a.mapping(c, a.mapLayout(t))
	case types.IsInterface(t) && a.dynamic[c.Region] != nil:
		return ir.Box{Tag: a.dynamic[c.Region].tag, Parts: a.values(c.Region, a.dynamic[c.Region].cellTypes)}
	}
	address, placed := a.places[c.Region]
	switch {
	case !placed:
		return a.unseen(t)
	case isPointer(t):
		return address
	}
	capacity := len(a.real.Regions[c.Region]) / len(a.elements[c.Region].storage())
	return ir.Box{Tag: a.sliceTag(shape{length: int(c.N), capacity: capacity}), Parts: ir.Tuple{address}}
}

func (a *adoption) mapping(c realCell, m mapLayout) ir.Value {
	if a.maps[c.Region] != nil {
		return a.maps[c.Region]
	}
	address, placed := a.places[c.Region]
	if !placed || a.addresses[address.Cell] != 0 {
		address = ir.NewObject("", make([]ir.Slot, 1), 1).Address()
	}
	a.maps[c.Region], a.addresses[address.Cell] = address, 1 // an entry may lead back to it
	cells, entries := a.values(c.Region, m.entry.cellTypes), make([]ir.Tuple, c.N)
	for i := range entries {
		entries[i] = cells[i*len(m.entry.slots):][:len(m.entry.slots)]
	}
	address.Object.Cells[0] = a.joinEntries(m, entries)
	return address
}
