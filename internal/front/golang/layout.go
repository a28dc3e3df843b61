package golang

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"iter"
	"slices"

	"golang.org/x/tools/go/types/typeutil"

	"sfsm/internal/front/ir"
)

// A layout says how the values of a type lie in cells.
type layout struct {
	typ       types.Type
	scalar    ir.Type
	aggregate bool // a struct, an array or several results, whose value is a Tuple of its cells
	slots     []ir.Slot
	cellTypes []types.Type
	offsets   []int   // of the fields of a struct, or the results of a call
	tag       *ir.Tag // of the interface values that hold one; identical types have one layout
}

type layouts struct {
	sizes   types.Sizes
	source  *source
	byType  typeutil.Map
	byIdent map[types.Type]*layout // spares hashing the type
}

func newLayouts(sizes types.Sizes, source *source) *layouts {
	return &layouts{sizes: sizes, source: source, byIdent: map[types.Type]*layout{}}
}

func (ls *layouts) of(t types.Type) *layout {
	l := ls.byIdent[t]
	if l == nil {
		if l, _ = ls.byType.At(t).(*layout); l == nil {
			l = ls.lay(types.Unalias(t))
			l.tag = &ir.Tag{Name: cmp.Or(bareName(t), t.String()), Slots: l.slots, Meaning: l}
			ls.byType.Set(t, l)
		}
		ls.byIdent[t] = l
	}
	return l
}

func (ls *layouts) lay(t types.Type) *layout {
	l := &layout{typ: t}
	switch u := t.Underlying().(type) {
	case *types.Struct:
		ls.addMembers(l, u.Fields())
		switch {
		case isTime(t): // as its stand-in uses the fields
			l.slots[0].Path, l.slots[1].Path, l.slots[2].Path = ".set", "", ".zone"
		case isFrom(t, "sync/atomic") && len(l.slots) == 1:
			l.slots[0].Path = ""
		}
	case *types.Tuple:
		ls.addMembers(l, u.Variables())
	case *types.Array:
		element := ls.of(u.Elem()).slots
		for i := 0; i < int(u.Len()) && len(element) > 0 && len(l.slots) <= ir.MaxCells; i++ {
			l.slots = ir.Nest(l.slots, element, fmt.Sprint("[", i, "]"))
			l.cellTypes = append(l.cellTypes, ls.of(u.Elem()).cellTypes...)
		}
	case *types.Basic:
		l.scalar = ls.basic(t, u)
		l.slots, l.cellTypes = []ir.Slot{{Type: l.scalar}}, []types.Type{t}
		return l
	default:
		l.slots, l.cellTypes = []ir.Slot{{}}, []types.Type{t}
		return l
	}
	l.aggregate = true
	return l
}

func (ls *layouts) addMembers(l *layout, members iter.Seq[*types.Var]) {
	for member := range members {
		l.offsets = append(l.offsets, len(l.slots))
		l.slots = ir.Nest(l.slots, ls.of(member.Type()).slots, "."+member.Name())
		l.cellTypes = append(l.cellTypes, ls.of(member.Type()).cellTypes...)
	}
}

// element returns the layout of the elements of a map, a slice, an array or a pointer to one.
func (ls *layouts) element(t types.Type) *layout {
	return ls.of(pointee(t).Underlying().(interface{ Elem() types.Type }).Elem())
}

// results returns the layout of what a function returns.
func (ls *layouts) results(signature *types.Signature) *layout {
	switch results := signature.Results(); results.Len() {
	case 0:
		return ls.of(types.NewStruct(nil, nil))
	case 1:
		return ls.of(results.At(0).Type())
	default:
		return ls.of(results)
	}
}

func (ls *layouts) basic(t types.Type, basic *types.Basic) ir.Type {
	basic = types.Default(basic).(*types.Basic)
	var scalar ir.Type
	switch info := basic.Info(); {
	case info&types.IsBoolean != 0:
		return ir.Type{Kind: ir.Boolean, Bits: 1}
	case info&types.IsFloat != 0:
		return ir.Type{Kind: ir.Floating, Bits: 8 * int(ls.sizes.Sizeof(basic))}
	case info&types.IsString != 0:
		scalar = ir.Type{Kind: ir.Textual}
	case info&types.IsInteger != 0:
		scalar = ir.Type{Kind: ir.Integer, Bits: 8 * int(ls.sizes.Sizeof(basic)), Signed: info&types.IsUnsigned == 0}
	default:
		return scalar
	}
	if named, ok := t.(*types.Named); ok && named.Obj().Pkg() != nil {
		scalar.Enum = ls.enum(named)
	}
	return scalar
}

// enum returns the constants of a type. They are all that it is meant to hold
// if they are strings, or count up by one, or come from a plain iota.
func (ls *layouts) enum(t *types.Named) *ir.Enum {
	constants := slices.DeleteFunc(constantsOf(t.Obj().Pkg()), func(c *types.Const) bool { return !types.Identical(c.Type(), t) })
	var members []ir.Member
	counting, iota, shifted := true, false, false
	for i, c := range constants {
		members = append(members, ir.Member{Name: c.Name(), Value: constantValue(c.Val())})
		if n, ok := members[i].Value.(ir.Int); ok && i > 0 {
			counting = counting && n.N == members[i-1].Value.(ir.Int).N+1
		}
		if declaration := ls.source.declarations[c]; declaration != nil {
			for node := range ast.Preorder(declaration) {
				name, _ := node.(*ast.Ident)
				binary, _ := node.(*ast.BinaryExpr)
				iota, shifted = iota || name != nil && name.Name == "iota", shifted || binary != nil && binary.Op == token.SHL
			}
		}
	}
	if len(members) == 0 {
		return nil
	}
	return ir.NewEnum(members, len(members) > 1 && !shifted && (counting || iota), ls.source.text.String())
}

// constantsOf returns the whole numbers and strings that a package declares, in their order.
func constantsOf(pkg *types.Package) []*types.Const {
	var constants []*types.Const
	for _, name := range pkg.Scope().Names() {
		if c, ok := pkg.Scope().Lookup(name).(*types.Const); ok && (c.Val().Kind() == constant.Int || c.Val().Kind() == constant.String) {
			constants = append(constants, c)
		}
	}
	slices.SortStableFunc(constants, func(a, b *types.Const) int { return cmp.Compare(a.Pos(), b.Pos()) })
	return constants
}

// constantValue returns a constant that is a string or a whole number.
func constantValue(value constant.Value) ir.Value {
	if value.Kind() == constant.String {
		return ir.Text{S: constant.StringVal(value)}
	}
	n, fits := constant.Int64Val(constant.ToInt(value))
	if !fits {
		bits, _ := constant.Uint64Val(constant.ToInt(value))
		n = int64(bits)
	}
	return ir.Int{N: n}
}

func (l *layout) zero() ir.Value {
	cells := make(ir.Tuple, len(l.slots))
	for i, slot := range l.slots {
		cells[i] = slot.Type.Zero()
	}
	return l.value(cells)
}

// value returns the value that is made of cells.
func (l *layout) value(cells ir.Tuple) ir.Value {
	if l.aggregate {
		return cells
	}
	return cells[0]
}

// cells is the opposite of value.
func (l *layout) cells(v ir.Value) ir.Tuple {
	if cells, ok := v.(ir.Tuple); ok {
		return cells
	}
	return slices.Repeat(ir.Tuple{v}, len(l.slots)) // a scalar, or a whole that is unknown
}

// count is what to ask of Load or Part for a value.
func (l *layout) count() int {
	if l.aggregate {
		return len(l.slots)
	}
	return ir.Scalar
}

// storage returns the slots of an object for values of the type. An object needs at least one.
func (l *layout) storage() []ir.Slot {
	if len(l.slots) == 0 {
		return []ir.Slot{{}}
	}
	return l.slots
}

// dynamicType returns the layout of what an interface value holds, or nil.
func dynamicType(v ir.Value) *layout {
	box, ok := v.(ir.Box)
	if !ok {
		return nil
	}
	dynamic, _ := box.Tag.Meaning.(*layout)
	return dynamic
}
