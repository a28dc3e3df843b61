package c

import (
	"go/token"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
)

// A typed is a type of C with the type of its cell, which for a bit-field is narrower.
type typed struct {
	cc.Type
	scalar ir.Type
}

func (c *Program) typed(n cc.ExpressionNode) typed { return typed{n.Type(), c.scalar(n)} }

func (c *Program) declared(t cc.Type) typed { return typed{t, c.layouts.of(t).scalar} }

// number evaluates n as a number of type t.
func (f *frame) number(n cc.ExpressionNode, t ir.Type) ir.Operand {
	return f.convert(f.eval(n), f.typed(n), typed{f.symbol.unit.ast.Int, t})
}

func (f *frame) convertTo(n cc.ExpressionNode, to cc.Type) ir.Operand {
	v := f.eval(n)
	f.at(n)
	return f.convert(v, f.typed(n), f.declared(to))
}

func (f *frame) convertNumber(v ir.Operand, from, to ir.Type) ir.Operand {
	if sameType(from, to) {
		return v
	}
	return f.b.Convert(v, from, to)
}

func (f *frame) cast(n *cc.CastExpression) ir.Operand {
	// offsetof stands for (size_t)&((type *)0)->member.
	if address, ok := uncast(n).(*cc.UnaryExpression); ok && address.Case == cc.UnaryExpressionAddrof && cc.IsIntegerType(n.Type()) {
		if offset, ok := constantValue(n.Value()).(ir.Int); ok {
			return ir.Int{N: f.scalar(n).Truncate(offset.N)}
		}
	}
	v := f.eval(n.CastExpression)
	f.at(n)
	if isAddressCast(n) {
		return f.registerAt(f.convertNumber(v, f.scalar(n.CastExpression), unsigned(64)), pointee(n.Type()))
	}
	return f.convert(v, f.typed(n.CastExpression), f.typed(n))
}

// numberTag marks an integer that the code keeps in a `void *`.
var numberTag = &ir.Tag{Name: "number", Slots: []ir.Slot{{Type: ir.Index}}}

func (f *frame) convert(v ir.Operand, from, to typed) ir.Operand {
	source, target := pointee(from.Type), pointee(to.Type)
	switch {
	case to.Kind() == cc.Void:
		return ir.Tuple{}
	case from.scalar.Kind != ir.Reference && to.scalar.Kind != ir.Reference:
		return f.convertNumber(v, from.scalar, to.scalar)
	case source != nil && to.scalar.Kind == ir.Boolean:
		return f.b.Compare(token.NEQ, v, ir.Pointer{}, ir.Type{})
	case source != nil && target != nil:
		return f.convertPointer(v, source, target)
	case f.layouts.of(to.Type).aggregate:
		return v
	case target != nil && from.scalar.Kind == ir.Integer:
		if known, ok := v.(ir.Int); ok && known.N == 0 {
			return ir.Pointer{}
		}
		v = f.convertNumber(v, from.scalar, ir.Index)
		return f.convertPointer(f.b.Select(v, f.b.Pack(numberTag, v), ir.Pointer{}), f.symbol.unit.ast.Void, target)
	case source != nil && to.scalar.Kind == ir.Integer:
		return f.convertNumber(f.numberIn(v), ir.Index, to.scalar)
	}
	return ir.Unknown{Why: f.errorf("the analysis does not follow a conversion from %s to %s", from.Type, to.Type)}
}

// numberIn returns the integer that a pointer was made from.
func (f *frame) numberIn(pointer ir.Operand) ir.Operand {
	unknown := ir.Unknown{Why: f.errorf("the analysis does not follow an address that is used as a number")}
	return f.apply("a pointer", func(v ir.Value) ir.Value {
		if box, ok := v.(ir.Box); ok && box.Tag == numberTag {
			return box.Parts[0]
		}
		if ir.IsNil(v) {
			return ir.Int{}
		}
		return unknown
	}, pointer)
}
