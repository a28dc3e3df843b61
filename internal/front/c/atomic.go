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
#define atomic_load_explicit(pointer, order) ((__typeof__(*(pointer)))__atomic_load_n(pointer, order))
#define atomic_exchange_explicit(pointer, value, order) ((__typeof__(*(pointer)))__atomic_exchange_n(pointer, value, order))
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

// atomicResult returns the type of the number that n works on, if it is an atomic operation. The parser does not know it.
func (ls *layouts) atomicResult(n cc.ExpressionNode) (t ir.Type, ok bool) {
	call, _ := n.(*cc.PostfixExpression)
	if call == nil || call.Case != cc.PostfixExpressionCall || call.ArgumentExpressionList == nil || !isAtomic(variableName(call.PostfixExpression)) {
		return t, false
	}
	if variable := pointee(argumentsOf(call)[0].Type()); variable != nil {
		t = ls.of(variable).scalar
	}
	return t, t.Kind != ir.Reference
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
	switch op := atomicOperators[name]; {
	case name == "load":
		f.store(f.pointedAt(args[1], t.Type), f.load(variable))
	case name == "store":
		f.store(variable, f.load(f.pointedAt(args[1], t.Type)))
	case name == "store_n":
		f.store(variable, operand())
	case name == "load_n":
		return f.load(variable)
	case name == "exchange_n":
		old := f.load(variable)
		f.store(variable, operand())
		return old
	case op != token.ILLEGAL:
		old := f.load(variable)
		f.store(variable, f.b.Binary(op, old, operand(), t.scalar))
		return old
	default:
		return nil
	}
	return ir.Tuple{}
}
