package c

import (
	"cmp"
	"go/token"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
)

var operators = map[string]token.Token{
	"+": token.ADD, "-": token.SUB, "*": token.MUL, "/": token.QUO, "%": token.REM,
	"&": token.AND, "|": token.OR, "^": token.XOR, "<<": token.SHL, ">>": token.SHR, "&&": token.LAND, "||": token.LOR,
	"==": token.EQL, "!=": token.NEQ, "<": token.LSS, "<=": token.LEQ, ">": token.GTR, ">=": token.GEQ,
}

// binaryParts takes a binary expression apart. Of any other, the operator is ILLEGAL.
func binaryParts(n cc.ExpressionNode) (op token.Token, left, right cc.ExpressionNode) {
	var t *cc.Token
	switch n := n.(type) {
	case *cc.MultiplicativeExpression:
		t, left, right = &n.Token, n.MultiplicativeExpression, n.CastExpression
	case *cc.AdditiveExpression:
		t, left, right = &n.Token, n.AdditiveExpression, n.MultiplicativeExpression
	case *cc.ShiftExpression:
		t, left, right = &n.Token, n.ShiftExpression, n.AdditiveExpression
	case *cc.RelationalExpression:
		t, left, right = &n.Token, n.RelationalExpression, n.ShiftExpression
	case *cc.EqualityExpression:
		t, left, right = &n.Token, n.EqualityExpression, n.RelationalExpression
	case *cc.AndExpression:
		t, left, right = &n.Token, n.AndExpression, n.EqualityExpression
	case *cc.ExclusiveOrExpression:
		t, left, right = &n.Token, n.ExclusiveOrExpression, n.AndExpression
	case *cc.InclusiveOrExpression:
		t, left, right = &n.Token, n.InclusiveOrExpression, n.ExclusiveOrExpression
	case *cc.LogicalAndExpression:
		t, left, right = &n.Token, n.LogicalAndExpression, n.InclusiveOrExpression
	case *cc.LogicalOrExpression:
		t, left, right = &n.Token, n.LogicalOrExpression, n.LogicalAndExpression
	default:
		return token.ILLEGAL, nil, nil
	}
	return operators[string(t.Src())], left, right
}

// scalar returns the type of an expression's value. It works out the arithmetic
// types itself, because the parser's differ from gcc's for bit-fields and enumerations.
func (ls *layouts) scalar(n cc.ExpressionNode) ir.Type {
	t, seen := ls.types[n]
	if !seen {
		t = ls.typeOf(n)
		ls.types[n] = t
	}
	return t
}

func (ls *layouts) typeOf(n cc.ExpressionNode) ir.Type {
	if t, ok := ls.atomicResult(n); ok {
		return t
	}
	declared := ls.of(n.Type()).scalar
	if declared.Kind == ir.Reference {
		return declared
	}
	switch op, left, right := binaryParts(n); {
	case op == token.ILLEGAL:
	case op == token.LAND || op == token.LOR || ir.Operators[op].IsComparison():
		return ls.intType
	case op == token.SHL || op == token.SHR:
		return ls.promote(ls.scalar(left))
	case pointee(left.Type()) == nil:
		return ls.common(ls.scalar(left), ls.scalar(right))
	}
	switch n := n.(type) {
	case *cc.PrimaryExpression:
		if _, ok := n.ResolvedTo().(*cc.Enumerator); ok {
			if value, _ := constantValue(n.Value()).(ir.Int); ls.intType.Truncate(value.N) == value.N {
				return ls.intType
			}
		}
		if n.Case == cc.PrimaryExpressionExpr {
			return ls.scalar(n.ExpressionList)
		}
	case *cc.PostfixExpression:
		if n.Case == cc.PostfixExpressionInc || n.Case == cc.PostfixExpressionDec {
			return ls.scalar(n.PostfixExpression)
		}
		if n.Field() != nil {
			return ls.ofField(n.Field()).scalar
		}
	case *cc.UnaryExpression:
		switch n.Case {
		case cc.UnaryExpressionInc, cc.UnaryExpressionDec:
			return ls.scalar(n.UnaryExpression)
		case cc.UnaryExpressionPlus, cc.UnaryExpressionMinus, cc.UnaryExpressionCpl:
			return ls.promote(ls.scalar(n.CastExpression))
		case cc.UnaryExpressionNot:
			return ls.intType
		}
	case *cc.AssignmentExpression:
		return ls.scalar(n.UnaryExpression)
	case *cc.ConstantExpression:
		return ls.scalar(n.ConditionalExpression)
	case *cc.ConditionalExpression:
		return ls.common(ls.scalar(cmp.Or(n.ExpressionList, n.LogicalOrExpression)), ls.scalar(n.ConditionalExpression))
	case *cc.ExpressionList:
		for n.ExpressionList != nil {
			n = n.ExpressionList
		}
		return ls.scalar(n.AssignmentExpression)
	}
	return declared
}

// promote applies the integer promotions.
func (ls *layouts) promote(t ir.Type) ir.Type {
	if t.Kind == ir.Boolean || t.Kind == ir.Integer && t.Bits < ls.intType.Bits {
		return ls.intType
	}
	t.Enum = nil
	return t
}

// common applies the usual arithmetic conversions.
func (ls *layouts) common(a, b ir.Type) ir.Type {
	switch a, b = ls.promote(a), ls.promote(b); {
	case a.Kind != b.Kind && a.Kind == ir.Floating, a.Kind == b.Kind && a.Bits > b.Bits:
		return a
	case a.Kind != b.Kind, b.Bits > a.Bits:
		return b
	}
	a.Signed = a.Signed && b.Signed
	return a
}

// sameType reports whether two types hold the same values in the same way.
func sameType(a, b ir.Type) bool { return a.Kind == b.Kind && a.Bits == b.Bits && a.Signed == b.Signed }

func sameSlot(a, b ir.Slot) bool { return sameType(a.Type, b.Type) }

func unsigned(bits int) ir.Type { return ir.Type{Kind: ir.Integer, Bits: bits} }

// width returns the bits that hold the value of a number.
func width(t ir.Type) int { return max(t.Bits, 1) }

// unbracket returns an expression without the brackets around it.
func unbracket(n cc.ExpressionNode) cc.ExpressionNode {
	if inner, ok := n.(*cc.PrimaryExpression); ok && inner.Case == cc.PrimaryExpressionExpr {
		return unbracket(inner.ExpressionList)
	}
	return n
}

// uncast returns an expression without the casts and brackets around it.
func uncast(n cc.ExpressionNode) cc.ExpressionNode {
	if cast, ok := unbracket(n).(*cc.CastExpression); ok {
		return uncast(cast.CastExpression)
	}
	return unbracket(n)
}

// isZero reports whether an expression is written as 0, NULL or the like.
func isZero(n cc.ExpressionNode) bool {
	literal, ok := uncast(n).(*cc.PrimaryExpression)
	return ok && literal.Case == cc.PrimaryExpressionInt && ir.Same(constantValue(literal.Value()), ir.Int{})
}
