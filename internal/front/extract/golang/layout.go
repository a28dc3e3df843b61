package golang

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/types/typeutil"

	"sfsm/internal/front/extract/symex"
)

// A layout says how the values of a type lie in cells.
type layout struct {
	typ       types.Type
	scalar    symex.Type
	aggregate bool // a struct or an array, whose value is a Tuple of its cells
	slots     []symex.Slot
	cellTypes []types.Type
	offsets   []int // of the fields of a struct
}

// String makes a layout the tag of an interface value. Identical types have one layout.
func (l *layout) String() string { return l.typ.String() }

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
		for field := range u.Fields() {
			l.offsets = append(l.offsets, len(l.slots))
			l.slots = symex.Nest(l.slots, ls.of(field.Type()).slots, "."+field.Name(), "."+field.Name())
			l.cellTypes = append(l.cellTypes, ls.of(field.Type()).cellTypes...)
		}
	case *types.Array:
		element := ls.of(u.Elem()).slots
		for i := 0; i < int(u.Len()) && len(element) > 0 && len(l.slots) <= symex.MaxCells; i++ {
			l.slots = symex.Nest(l.slots, element, fmt.Sprint("[", i, "]"), "")
			l.cellTypes = append(l.cellTypes, ls.of(u.Elem()).cellTypes...)
		}
	case *types.Basic:
		l.scalar = ls.basic(t, u)
		l.slots, l.cellTypes = []symex.Slot{{Type: l.scalar}}, []types.Type{t}
		return l
	default:
		l.slots, l.cellTypes = []symex.Slot{{}}, []types.Type{t}
		return l
	}
	l.aggregate = true
	return l
}

func (ls *layouts) basic(t types.Type, basic *types.Basic) symex.Type {
	basic = types.Default(basic).(*types.Basic)
	var scalar symex.Type
	switch info := basic.Info(); {
	case info&types.IsBoolean != 0:
		return symex.Type{Kind: symex.Boolean, Bits: 1}
	case info&types.IsFloat != 0:
		return symex.Type{Kind: symex.Floating, Bits: 8 * int(ls.sizes.Sizeof(basic))}
	case info&types.IsString != 0:
		scalar = symex.Type{Kind: symex.Textual}
	case info&types.IsInteger != 0:
		scalar = symex.Type{Kind: symex.Integer, Bits: 8 * int(ls.sizes.Sizeof(basic)), Signed: info&types.IsUnsigned == 0}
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
func (ls *layouts) enum(t *types.Named) *symex.Enum {
	constants := slices.DeleteFunc(constantsOf(t.Obj().Pkg()), func(c *types.Const) bool { return !types.Identical(c.Type(), t) })
	var members []symex.Member
	counting, iota, shifted := true, false, false
	for i, c := range constants {
		members = append(members, symex.Member{Name: c.Name(), Value: constantValue(c.Val())})
		if n, ok := members[i].Value.(symex.Int); ok && i > 0 {
			counting = counting && n.N == members[i-1].Value.(symex.Int).N+1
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
	return symex.NewEnum(members, len(members) > 1 && !shifted && (counting || iota), ls.source.text.String())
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
func constantValue(value constant.Value) symex.Value {
	if value.Kind() == constant.String {
		return symex.Text{S: constant.StringVal(value)}
	}
	n, fits := constant.Int64Val(constant.ToInt(value))
	if !fits {
		bits, _ := constant.Uint64Val(constant.ToInt(value))
		n = int64(bits)
	}
	return symex.Int{N: n}
}

func (l *layout) zero() symex.Value {
	cells := make(symex.Tuple, len(l.slots))
	for i, slot := range l.slots {
		cells[i] = slot.Type.Zero()
	}
	return l.value(cells)
}

// value returns the value that is made of cells.
func (l *layout) value(cells symex.Tuple) symex.Value {
	if l.aggregate {
		return cells
	}
	return cells[0]
}

// cells is the opposite of value.
func (l *layout) cells(v symex.Value) symex.Tuple {
	if cells, ok := v.(symex.Tuple); ok {
		return cells
	}
	return slices.Repeat(symex.Tuple{v}, len(l.slots)) // a scalar, or a whole that is unknown
}
