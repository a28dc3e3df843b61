package golang

import (
	"cmp"
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/front/extract/symex"
)

// An adoption makes the memory of the analysis a copy of a dump.
type adoption struct {
	*Program
	real      *dump
	types     map[string]types.Type    // by the name that the harness gives them; nil if two have one name
	functions map[string]*ssa.Function // likewise
	elements  map[int]*layout          // of the regions that pointers and slices lead to
	visited   map[int]bool
	places    map[int]symex.Pointer // of the regions
	cellsAt   map[uint64]symex.Pointer
	made      map[int]symex.Value // the maps and errors, which have an identity
}

func (g *Program) adopt(real *dump) {
	a := &adoption{
		Program: g, real: real, elements: map[int]*layout{}, visited: map[int]bool{},
		places: map[int]symex.Pointer{}, cellsAt: map[uint64]symex.Pointer{}, made: map[int]symex.Value{},
	}
	a.index()
	roots := g.roots(real)
	interpreted := map[int]symex.Tuple{}
	for _, r := range roots {
		interpreted[r.region], a.elements[r.region] = g.read(r.address, len(r.layout.slots)), r.layout
		a.visit(r.region, r.layout.cellTypes)
	}
	// A region may be a part of another. So the variables are placed first, and then the largest.
	var whole []int
	for _, r := range roots[:len(g.allVariables())] {
		a.place(r.region, r.address)
		whole = append(whole, r.region)
	}
	bySize := func(r, s int) int { return cmp.Or(len(real.Regions[s])-len(real.Regions[r]), r-s) }
	for _, region := range slices.SortedFunc(maps.Keys(a.elements), bySize) {
		if _, placed := a.places[region]; !placed && a.allocate(region) {
			whole = append(whole, region)
		}
	}
	for _, region := range whole {
		values := a.values(real.Regions[region], a.elements[region].cellTypes)
		for i, old := range interpreted[region] {
			if symex.Same(old, values[i]) || g.isChanging(old) {
				values[i] = old // it knows its name in the code
			}
		}
		g.path.Store(a.places[region], values...)
	}
	if g.stateType != nil {
		g.state = g.path.Address(a.pointer(real.Roots["state"]), 0)
	}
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
	for _, pkg := range a.local {
		for name, member := range a.ssa.Package(pkg.Types).Members {
			if function, ok := member.(*ssa.Function); ok {
				a.functions[a.runtimePath(pkg.Types)+"."+name] = function
			}
		}
	}
}

// visit finds the types of all that a region leads to.
func (a *adoption) visit(region int, cellTypes []types.Type) {
	if a.visited[region] {
		return
	}
	a.visited[region] = true
	for i, c := range a.real.Regions[region] {
		if c.Region == 0 {
			continue
		}
		switch u := cellTypes[i%len(cellTypes)].Underlying().(type) {
		case *types.Map:
			a.visit(c.Region, a.entryTypes(u))
		case interface{ Elem() types.Type }:
			a.elements[c.Region] = a.layouts.of(u.Elem())
			a.visit(c.Region, a.elements[c.Region].cellTypes)
		default:
			if c.Type == "error" {
				a.visit(c.Region, []types.Type{errorType})
			} else if dynamic := a.types[c.Type]; dynamic != nil {
				a.visit(c.Region, a.layouts.of(dynamic).cellTypes)
			}
		}
	}
}

func (a *adoption) entryTypes(t *types.Map) []types.Type {
	return slices.Concat(a.layouts.of(t.Key()).cellTypes, a.layouts.of(t.Elem()).cellTypes)
}

func (a *adoption) place(region int, address symex.Pointer) {
	a.places[region] = address
	for i, c := range a.real.Regions[region] {
		a.cellsAt[c.At] = address.Plus(i)
	}
}

// allocate gives a region a place, and reports whether that is new. A region that only overlaps another gets none.
func (a *adoption) allocate(region int) bool {
	cells, l := a.real.Regions[region], a.elements[region]
	if len(cells) > symex.MaxCells {
		return false
	}
	if !slices.ContainsFunc(cells, func(c realCell) bool { return a.cellsAt[c.At].Object != 0 }) {
		a.place(region, a.path.Allocate("", l.slots, len(cells)/max(len(l.slots), 1)))
		return true
	}
	if first := a.cellsAt[cells[0].At]; first.Object != 0 && a.cellsAt[cells[len(cells)-1].At] == first.Plus(len(cells)-1) {
		a.places[region] = first
	}
	return false
}

func (a *adoption) values(cells []realCell, cellTypes []types.Type) symex.Tuple {
	values := make(symex.Tuple, len(cells))
	for i, c := range cells {
		values[i] = a.value(c, cellTypes[i%len(cellTypes)])
	}
	return values
}

func (a *adoption) unseen(t types.Type) symex.Value {
	why := a.path.Errorf("the analysis cannot see into the %s that the initialisation leaves in a variable", types.TypeString(t, types.RelativeTo(a.main.Types))).
		Hintf("Set it up in code that calls no library, or pass its value in as an input.")
	return symex.Unknown{Why: why}
}

func (a *adoption) pointer(region int) symex.Value {
	if address, placed := a.places[region]; placed {
		return address
	}
	return a.unseen(a.elements[region].typ)
}

func (a *adoption) value(c realCell, t types.Type) symex.Value {
	switch scalar := a.layouts.of(t).scalar; {
	case c.varies:
		return symex.Unknown{Why: a.path.Errorf("the step depends on a variable that the initialisation sets differently from run to run").
			Hintf("Pass its value in as an input. If it comes from a loop over a map, sort the keys.")}
	case scalar.Kind != symex.Reference:
		return c.scalar(scalar)
	case c.Opaque && a.functions[c.Type] != nil:
		return symex.Boxed{Tag: a.functions[c.Type]}
	case c.Opaque:
		return a.unseen(t)
	case c.Region == 0:
		return symex.Pointer{}
	}
	cells := a.real.Regions[c.Region]
	switch u := t.Underlying().(type) {
	case *types.Pointer:
		return a.pointer(c.Region)
	case *types.Slice:
		first, placed := a.places[c.Region]
		if !placed {
			return a.unseen(t)
		}
		return slice{first: first, length: int(c.N), capacity: len(cells) / len(a.elements[c.Region].slots)}.value()
	case *types.Map:
		return a.mapping(c, u)
	}
	if c.Type == "error" {
		if a.made[c.Region] == nil {
			a.made[c.Region] = a.newError(string(c.Text), a.values(cells, []types.Type{errorType}))
		}
		return a.made[c.Region]
	}
	if a.types[c.Type] == nil {
		return a.unseen(t)
	}
	dynamic := a.layouts.of(a.types[c.Type])
	return symex.Boxed{Tag: dynamic, Parts: symex.Tuple{dynamic.value(a.values(cells, dynamic.cellTypes))}}
}

func (a *adoption) mapping(c realCell, t *types.Map) symex.Value {
	if a.made[c.Region] != nil {
		return a.made[c.Region]
	}
	address := a.path.Allocate("map", []symex.Slot{{}}, 1)
	a.made[c.Region] = address // an entry may lead back to it
	key, value := a.layouts.of(t.Key()), a.layouts.of(t.Elem())
	cells, entries := a.values(a.real.Regions[c.Region], a.entryTypes(t)), symex.Tuple{}
	for range c.N {
		entries = append(entries, key.value(cells[:len(key.slots)]), value.value(cells[len(key.slots):][:len(value.slots)]))
		cells = cells[len(key.slots)+len(value.slots):]
	}
	a.path.Store(address, entries)
	return address
}
