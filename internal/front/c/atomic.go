package c

import (
	"go/token"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
)

// plainAtomics replaces macros of gcc's stdatomic.h whose types the parser does not work out.
const plainAtomics = `
#undef atomic_store_explicit
#undef atomic_load_explicit
#undef atomic_exchange_explicit
#define atomic_store_explicit(pointer, value, order) __atomic_store_n(pointer, value, order)
#define atomic_load_explicit(pointer, order) __atomic_load_n(pointer, order)
#define atomic_exchange_explicit(pointer, value, order) __atomic_exchange_n(pointer, value, order)
`

var atomicOperators = map[string]token.Token{"fetch_add": token.ADD, "fetch_sub": token.SUB, "fetch_and": token.AND, "fetch_or": token.OR, "fetch_xor": token.XOR}

// atomicName returns what follows the prefix of one of the functions behind stdatomic.h. Those of clang take values, as gcc's with _n do.
func atomicName(function string) (name string, ok bool) {
	if name, ok = strings.CutPrefix(function, "__c11_atomic_"); !ok {
		return strings.CutPrefix(function, "__atomic_")
	}
	switch name {
	case "init":
		return "store_n", true
	case "load", "store", "exchange":
		return name + "_n", true
	}
	return name, true
}

func isAtomic(function string) bool {
	_, is := atomicName(function)
	return is
}

// atomic stands in for an atomic operation on an integer, which in the one thread is an ordinary one. For any other it returns nil.
func (f *frame) atomic(name string, n *cc.PostfixExpression, args []ir.Operand) ir.Operand {
	if strings.HasSuffix(name, "_fence") {
		return ir.Tuple{}
	}
	arguments := argumentsOf(n)
	if len(args) < 2 || pointee(arguments[0].Type()) == nil {
		return nil
	}
	t := f.declared(pointee(arguments[0].Type()))
	if t.scalar.Kind != ir.Integer && t.scalar.Kind != ir.Boolean {
		return nil
	}
	variable := f.pointedAt(args[0], t.Type)
	operand := func() ir.Operand { return f.convert(args[1], f.typed(arguments[1]), t) }
	// result gives the old value, if the parser knows that the call has its type.
	result := func(old ir.Operand) ir.Operand {
		if !sameType(f.promote(t.scalar), f.promote(f.scalar(n))) {
			return ir.Unknown{Why: f.errorf("the analysis does not follow what this atomic operation returns")}
		}
		return f.convertNumber(old, t.scalar, f.scalar(n))
	}
	switch op := atomicOperators[name]; {
	case name == "load":
		f.store(f.pointedAt(args[1], t.Type), f.load(variable))
	case name == "store":
		f.store(variable, f.load(f.pointedAt(args[1], t.Type)))
	case name == "store_n":
		f.store(variable, operand())
	case name == "load_n":
		return result(f.load(variable))
	case name == "exchange_n":
		old := f.load(variable)
		f.store(variable, operand())
		return result(old)
	case op != token.ILLEGAL:
		old := f.load(variable)
		f.store(variable, f.b.Binary(op, old, operand(), t.scalar))
		return result(old)
	default:
		return nil
	}
	return ir.Tuple{}
}
