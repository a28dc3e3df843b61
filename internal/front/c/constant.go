package c

import (
	"go/token"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
	"sfsm/internal/logic/expr"
)

// constantValue returns what the parser has computed, or nil.
func constantValue(v cc.Value) ir.Value {
	switch v := v.(type) {
	case cc.Int64Value:
		return ir.Int{N: int64(v)}
	case cc.UInt64Value:
		return ir.Int{N: int64(v)}
	case cc.Float64Value:
		return ir.Float{F: float64(v)}
	case cc.StringValue:
		return ir.Text{S: strings.TrimSuffix(string(v), "\x00")}
	}
	return nil
}

// isConstant reports whether an expression is made of numbers, enumerators and const variables alone.
func (f *frame) isConstant(n cc.ExpressionNode) bool {
	if n.Type().Kind() == cc.Void || !cc.IsArithmeticType(n.Type()) {
		return false
	}
	if op, left, right := binaryParts(n); op != token.ILLEGAL {
		return f.isConstant(left) && f.isConstant(right)
	}
	switch n := n.(type) {
	case *cc.ConstantExpression:
		return true
	case *cc.CastExpression:
		return f.isConstant(n.CastExpression)
	case *cc.UnaryExpression:
		return n.Case >= cc.UnaryExpressionPlus && (n.CastExpression == nil || f.isConstant(n.CastExpression))
	case *cc.PrimaryExpression:
		if d, ok := n.ResolvedTo().(*cc.Declarator); ok {
			s := f.resolve(f.symbol.unit, d)
			return s != nil && s.initializer != nil && isConst(d.Type()) && !s.isVolatile()
		}
		return n.Case <= cc.PrimaryExpressionLChar || n.Case == cc.PrimaryExpressionExpr && f.isConstant(n.ExpressionList)
	}
	return false
}

// spelled gives the value of a constant expression the way in which it is written, so that a model can say `LIMIT - 5`.
func (f *frame) spelled(n cc.ExpressionNode, v ir.Operand) ir.Operand {
	args := []ir.Operand{v}
	for _, part := range constantParts(n) {
		if f.values[part] != nil {
			args = append(args, f.values[part])
		}
	}
	span, t := f.source.span(n), f.scalar(n)
	var result ir.Value // a constant is the same each time
	spell := func(args []ir.Value) ir.Value {
		if result != nil {
			return result
		}
		result = args[0]
		switch v := args[0].(type) {
		case ir.Int:
			value := expr.Number(t.Exact(v.N))
			result = ir.Int{N: v.N, Source: ir.Spelling(f.spell(n, span.Text(), args, value), value).At(span)}
		case ir.Float:
			if number, finite := t.Decimal(v.F); finite {
				value := expr.Number(number)
				result = ir.Float{F: v.F, Source: ir.Spelling(f.spell(n, span.Text(), args, value), value).At(span)}
			}
		}
		return result
	}
	if known, ok := v.(ir.Value); ok && len(args) == 1 {
		return spell([]ir.Value{known})
	}
	return f.b.Native("a constant", spell, args...)
}

// constantParts returns the operands of which a constant's spelling is made.
func constantParts(n cc.ExpressionNode) []cc.ExpressionNode {
	if op, left, right := binaryParts(n); op != token.ILLEGAL && op != token.LAND && op != token.LOR {
		return []cc.ExpressionNode{left, right}
	}
	switch n := n.(type) {
	case *cc.ConstantExpression:
		return []cc.ExpressionNode{n.ConditionalExpression}
	case *cc.CastExpression:
		return []cc.ExpressionNode{n.CastExpression}
	case *cc.UnaryExpression:
		if n.Case == cc.UnaryExpressionMinus {
			return []cc.ExpressionNode{n.CastExpression}
		}
	case *cc.PrimaryExpression:
		if n.Case == cc.PrimaryExpressionExpr {
			return []cc.ExpressionNode{n.ExpressionList}
		}
	}
	return nil
}

// spell returns how a constant is written. The args are its value, and those of its parts.
func (f *frame) spell(n cc.ExpressionNode, written string, args []ir.Value, value *expr.Expr) *expr.Expr {
	if macro := f.symbol.unit.ast.Macros[written]; macro != nil && expr.IsName(written) {
		meaning := constantValue(macro.Value())
		if x, ok := meaning.(ir.Float); ok {
			meaning = ir.Float{F: f.scalar(n).Round(x.F)}
		}
		if ir.Same(meaning, args[0]) && !f.isSystemFile(macro.Position().Filename) {
			return ir.Named(written, value)
		}
		return value
	}
	var parts []*expr.Expr
	for _, part := range args[1:] {
		parts = append(parts, spellingOf(part))
	}
	op, _, _ := binaryParts(n)
	_, negated := n.(*cc.UnaryExpression)
	primary, _ := n.(*cc.PrimaryExpression)
	switch {
	case len(parts) == 2:
		return ir.Compound(op, value, parts...)
	case len(parts) == 1 && negated:
		return ir.Compound(token.SUB, value, parts...)
	case len(parts) == 1:
		return parts[0]
	case primary == nil:
		return value
	case primary.Case == cc.PrimaryExpressionIdent:
		return ir.Named(primary.Token.SrcStr(), value)
	}
	return ir.Literal(value.Eval(nil).Number(), primary.Token.SrcStr())
}

func spellingOf(v ir.Value) *expr.Expr {
	switch v := v.(type) {
	case ir.Int:
		return v.Source
	case ir.Float:
		return v.Source
	}
	return nil
}
