package c

import (
	"go/token"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
)

// eval lowers an expression. Its value is a scalar, or a Tuple for a struct or a union.
func (f *frame) eval(n cc.ExpressionNode) ir.Operand {
	f.at(n)
	v := f.compute(n)
	if f.isConstant(n) {
		v = f.spelled(n, v)
		f.values[n] = v
	}
	return v
}

func (f *frame) compute(n cc.ExpressionNode) ir.Operand {
	if isCondition(n) {
		return f.b.Convert(f.truth(n), ir.Flag, f.intType)
	}
	if op, left, right := binaryParts(n); op != token.ILLEGAL {
		return f.binary(n, op, left, right)
	}
	switch n := n.(type) {
	case *cc.ConstantExpression:
		return f.eval(n.ConditionalExpression)
	case *cc.PrimaryExpression:
		return f.primary(n)
	case *cc.PostfixExpression:
		switch n.Case {
		case cc.PostfixExpressionCall:
			return f.call(n)
		case cc.PostfixExpressionInc, cc.PostfixExpressionDec:
			old, _ := f.increment(n, n.PostfixExpression, n.Case == cc.PostfixExpressionInc)
			return old
		}
		return f.read(n)
	case *cc.UnaryExpression:
		return f.unary(n)
	case *cc.CastExpression:
		return f.cast(n)
	case *cc.AssignmentExpression:
		return f.assign(n)
	case *cc.ConditionalExpression:
		if n.ExpressionList == nil {
			break
		}
		arm := func(arm cc.ExpressionNode) func() ir.Operand {
			return func() ir.Operand { return f.convert(f.eval(arm), f.typed(arm), f.typed(n)) }
		}
		return f.choose(f.truth(n.LogicalOrExpression), arm(n.ExpressionList), arm(n.ConditionalExpression))
	case *cc.ExpressionList:
		for ; n.ExpressionList != nil; n = n.ExpressionList {
			f.eval(n.AssignmentExpression)
		}
		return f.eval(n.AssignmentExpression)
	}
	return f.refuse("the analysis does not follow this expression")
}

// read returns the value of a variable or a part of one: for an array, its address.
func (f *frame) read(n cc.ExpressionNode) ir.Operand {
	p := f.place(n)
	f.at(n)
	if n.Type().Undecay().Kind() == cc.Array && p.aggregate {
		return f.decay(p)
	}
	f.touch(p, ir.Access{Read: true})
	return f.load(p)
}

func (f *frame) primary(n *cc.PrimaryExpression) ir.Operand {
	switch n.Case {
	case cc.PrimaryExpressionExpr:
		return f.eval(n.ExpressionList)
	case cc.PrimaryExpressionGeneric:
		return f.refuse("the analysis does not follow `_Generic`")
	case cc.PrimaryExpressionStmt:
		f.last = ir.Tuple{}
		f.block(n.CompoundStatement)
		return f.last
	case cc.PrimaryExpressionIdent:
		if d, ok := n.ResolvedTo().(*cc.Declarator); ok {
			if s := f.resolve(f.symbol.unit, d); s != nil && isFunction(s.declarator.Type()) {
				return f.code(s)
			}
			if d.Name() == "__func__" || d.Name() == "__FUNCTION__" || d.Name() == "__PRETTY_FUNCTION__" {
				return ir.Text{S: f.symbol.String()}
			}
			return f.read(n)
		}
	}
	return f.computed(n)
}

// computed returns the value that the parser has found for a literal, an enumerator or a size.
func (f *frame) computed(n cc.ExpressionNode) ir.Operand {
	switch v := constantValue(n.Value()).(type) {
	case ir.Float:
		return ir.Float{F: f.scalar(n).Round(v.F)}
	case nil:
		return f.refuse("the analysis does not follow this value")
	default:
		return v
	}
}

func (f *frame) unary(n *cc.UnaryExpression) ir.Operand {
	operand, t := n.CastExpression, f.scalar(n)
	switch n.Case {
	case cc.UnaryExpressionInc, cc.UnaryExpressionDec:
		_, changed := f.increment(n, n.UnaryExpression, n.Case == cc.UnaryExpressionInc)
		return changed
	case cc.UnaryExpressionAddrof:
		if isFunction(operand.Type().Undecay()) {
			return f.eval(operand)
		}
		return f.addressOf(f.place(operand))
	case cc.UnaryExpressionDeref:
		if isFunction(pointee(operand.Type())) {
			return f.eval(operand)
		}
		return f.read(n)
	case cc.UnaryExpressionPlus, cc.UnaryExpressionMinus, cc.UnaryExpressionCpl:
		v := f.number(operand, t)
		f.at(n)
		switch n.Case {
		case cc.UnaryExpressionMinus:
			return f.b.Negate(v, t)
		case cc.UnaryExpressionCpl:
			return f.b.Complement(v, t)
		}
		return v
	case cc.UnaryExpressionSizeofExpr:
		// The parser's types of arithmetic are not always the compiler's.
		if t := f.scalar(n.UnaryExpression); t.Kind != ir.Reference {
			return integer((width(t) + 7) / 8)
		}
		return f.computed(n)
	case cc.UnaryExpressionSizeofType, cc.UnaryExpressionAlignofType, cc.UnaryExpressionAlignofExpr:
		return f.computed(n)
	}
	return f.refuse("the analysis does not follow this operator")
}

// isCondition reports whether the operator of an expression gives a truth value.
func isCondition(n cc.ExpressionNode) bool {
	if not, ok := n.(*cc.UnaryExpression); ok {
		return not.Case == cc.UnaryExpressionNot
	}
	op, _, _ := binaryParts(n)
	return op == token.LAND || op == token.LOR || op != token.ILLEGAL && ir.Operators[op].IsComparison()
}

// truth returns a flag that says whether an expression is not zero.
func (f *frame) truth(n cc.ExpressionNode) ir.Operand {
	n = unbracket(n)
	if !isCondition(n) {
		return f.number(n, ir.Flag)
	}
	switch op, left, right := binaryParts(n); op {
	case token.ILLEGAL:
		return f.b.Not(f.truth(n.(*cc.UnaryExpression).CastExpression))
	case token.LAND:
		return f.choose(f.truth(left), func() ir.Operand { return f.truth(right) }, func() ir.Operand { return ir.Bool(false) })
	case token.LOR:
		return f.choose(f.truth(left), func() ir.Operand { return ir.Bool(true) }, func() ir.Operand { return f.truth(right) })
	default:
		return f.binary(n, op, left, right)
	}
}

// branch goes on in one of two blocks, by a condition.
func (f *frame) branch(n cc.ExpressionNode, yes, no *ir.Block) {
	flag := f.truth(n)
	f.at(n)
	f.b.Branch(flag, yes, no)
}

// binary lowers an operator whose operands are both evaluated. A comparison gives a flag.
func (f *frame) binary(n cc.ExpressionNode, op token.Token, left, right cc.ExpressionNode) ir.Operand {
	var x, y ir.Operand
	f.inAnyOrder(n, f.hasEffects(n), func() { x = f.eval(left) }, func() { y = f.eval(right) })
	f.at(n)
	switch {
	case pointee(left.Type()) == nil && pointee(right.Type()) == nil:
		v, _ := f.arithmetic(op, x, y, f.scalar(left), f.scalar(right))
		return v
	case ir.Operators[op].IsComparison():
		return f.comparePointers(op, x, y, left, right)
	case pointee(left.Type()) == nil:
		return f.advance(y, pointee(right.Type()), op, x, f.scalar(left))
	case pointee(right.Type()) == nil:
		return f.advance(x, pointee(left.Type()), op, y, f.scalar(right))
	}
	return f.b.Convert(f.distance(x, y, pointee(left.Type())), ir.Index, f.scalar(n))
}

// arithmetic applies an operator to two numbers of the given types, and returns the type of the result.
func (f *frame) arithmetic(op token.Token, x, y ir.Operand, left, right ir.Type) (ir.Operand, ir.Type) {
	if left.Kind == ir.Reference || right.Kind == ir.Reference {
		return f.refuse("the analysis does not follow numbers of this type"), f.intType
	}
	if op == token.SHL || op == token.SHR {
		t, count := f.promote(left), f.promote(right)
		y = f.convertNumber(y, right, count)
		outside := f.b.Binary(token.OR, f.b.Compare(token.LSS, y, ir.Int{}, count), f.b.Compare(token.GEQ, y, integer(t.Bits), count), ir.Flag)
		f.crashIf(outside, "shift count out of range")
		return f.b.Binary(op, f.convertNumber(x, left, t), y, t), t
	}
	t := f.common(left, right)
	x, y = f.convertNumber(x, left, t), f.convertNumber(y, right, t)
	if ir.Operators[op].IsComparison() {
		return f.b.Compare(op, x, y, t), ir.Flag
	}
	// The processor traps on this. A narrower operand is never the least.
	if (op == token.QUO || op == token.REM) && t.Kind == ir.Integer && t.Signed && left.Bits == t.Bits && t.Bits >= 32 {
		least := ir.Int{N: -1 << (t.Bits - 1)}
		f.b.If(f.b.Compare(token.EQL, y, ir.Int{N: -1}, t), func() {
			f.crashIf(f.b.Compare(token.EQL, x, least, t), "the least integer is divided by -1")
		})
	}
	return f.b.Binary(op, x, y, t), t
}

func (f *frame) assign(n *cc.AssignmentExpression) ir.Operand {
	target, source := n.UnaryExpression, n.AssignmentExpression
	simple := n.Case == cc.AssignmentExpressionAssign
	var p place
	var v, old ir.Operand
	f.target = variableName(target)
	f.inAnyOrder(n, f.hasEffects(target, source), func() {
		v = f.eval(source)
	}, func() {
		p = f.place(target)
		f.at(n)
		// The store comes after any call, but not after the increment in `i = i++`. Reading the target shows that clash.
		if inner := f.effectsOf(source); !simple || inner.postfix && !inner.calls {
			old = f.load(p)
		}
	})
	f.at(n)
	if simple {
		v = f.convert(v, f.typed(source), f.typed(target))
	} else {
		text := n.Token.Src()
		v = f.combine(target, operators[string(text[:len(text)-1])], old, v, f.scalar(source))
	}
	f.touch(p, ir.Access{Written: true})
	f.store(p, v)
	return v
}

func (f *frame) increment(n, target cc.ExpressionNode, up bool) (old, changed ir.Operand) {
	op := token.SUB
	if up {
		op = token.ADD
	}
	p := f.place(target)
	f.at(n)
	old = f.load(p)
	changed = f.combine(target, op, old, one, f.intType)
	f.touch(p, ir.Access{Written: true})
	f.store(p, changed)
	return old, changed
}

// combine returns what `target op= operand` stores.
func (f *frame) combine(target cc.ExpressionNode, op token.Token, old, operand ir.Operand, operandType ir.Type) ir.Operand {
	if element := pointee(target.Type()); element != nil {
		return f.advance(old, element, op, operand, operandType)
	}
	result, t := f.arithmetic(op, old, operand, f.scalar(target), operandType)
	return f.convertNumber(result, t, f.scalar(target))
}
