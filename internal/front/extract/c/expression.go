package c

import (
	"cmp"
	"go/token"
	"slices"

	"modernc.org/cc/v4"

	"sfsm/internal/front/extract/symex"
	"sfsm/internal/logic/expr"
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
func (f *frame) scalar(n cc.ExpressionNode) symex.Type {
	t, seen := f.types[n]
	if !seen {
		t = f.typeOf(n)
		f.types[n] = t
	}
	return t
}

func (f *frame) typeOf(n cc.ExpressionNode) symex.Type {
	declared := f.layouts.of(n.Type()).scalar
	if declared.Kind == symex.Reference {
		return declared
	}
	switch op, left, right := binaryParts(n); {
	case op == token.ILLEGAL:
	case op == token.LAND || op == token.LOR || symex.Operators[op].IsComparison():
		return intType
	case op == token.SHL || op == token.SHR:
		return promote(f.scalar(left))
	case pointee(left.Type()) == nil:
		return common(f.scalar(left), f.scalar(right))
	}
	switch n := n.(type) {
	case *cc.PrimaryExpression:
		if _, ok := n.ResolvedTo().(*cc.Enumerator); ok {
			if value, _ := constantValue(n.Value()).(symex.Int); int64(int32(value.N)) == value.N {
				return intType
			}
		}
		if n.Case == cc.PrimaryExpressionExpr {
			return f.scalar(n.ExpressionList)
		}
	case *cc.PostfixExpression:
		if n.Case == cc.PostfixExpressionInc || n.Case == cc.PostfixExpressionDec {
			return f.scalar(n.PostfixExpression)
		}
		if n.Field() != nil {
			return f.layouts.ofField(n.Field()).scalar
		}
	case *cc.UnaryExpression:
		switch n.Case {
		case cc.UnaryExpressionInc, cc.UnaryExpressionDec:
			return f.scalar(n.UnaryExpression)
		case cc.UnaryExpressionPlus, cc.UnaryExpressionMinus, cc.UnaryExpressionCpl:
			return promote(f.scalar(n.CastExpression))
		}
	case *cc.AssignmentExpression:
		return f.scalar(n.UnaryExpression)
	case *cc.ConstantExpression:
		return f.scalar(n.ConditionalExpression)
	case *cc.ConditionalExpression:
		return common(f.scalar(cmp.Or(n.ExpressionList, n.LogicalOrExpression)), f.scalar(n.ConditionalExpression))
	case *cc.ExpressionList:
		for n.ExpressionList != nil {
			n = n.ExpressionList
		}
		return f.scalar(n.AssignmentExpression)
	}
	return declared
}

func (f *frame) eval(n cc.ExpressionNode) symex.Value {
	f.path.Tick()
	v, seen := f.constants[n]
	if v != nil {
		return v
	}
	f.at(n)
	v = f.compute(n)
	if !seen {
		if f.constants[n] = nil; f.isConstant(n) {
			v = f.spelled(n, v)
			f.constants[n] = v
		}
	}
	return v
}

func (f *frame) compute(n cc.ExpressionNode) symex.Value {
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
			old, _ := f.increment(n.PostfixExpression, n.Case == cc.PostfixExpressionInc)
			return old
		}
		return f.read(n)
	case *cc.UnaryExpression:
		return f.unary(n)
	case *cc.CastExpression:
		if offset, ok := offsetOf(n); ok {
			return f.path.Convert(offset, addressType, f.scalar(n))
		}
		return f.convertTo(n.CastExpression, n.Type(), f.scalar(n))
	case *cc.AssignmentExpression:
		return f.assign(n)
	case *cc.ConditionalExpression:
		if n.ExpressionList == nil {
			break
		}
		if f.decide(n.LogicalOrExpression) {
			return f.convertTo(n.ExpressionList, n.Type(), f.scalar(n))
		}
		return f.convertTo(n.ConditionalExpression, n.Type(), f.scalar(n))
	case *cc.ExpressionList:
		for ; n.ExpressionList != nil; n = n.ExpressionList {
			f.eval(n.AssignmentExpression)
		}
		return f.eval(n.AssignmentExpression)
	}
	f.path.Refuse("the analysis does not follow this expression")
	return nil
}

// offsetOf returns the value of (size_t)&((type *)0)->member, which is what offsetof stands for.
func offsetOf(n *cc.CastExpression) (symex.Int, bool) {
	address, ok := uncast(n).(*cc.UnaryExpression)
	if !ok || address.Case != cc.UnaryExpressionAddrof || !cc.IsIntegerType(n.Type()) {
		return symex.Int{}, false
	}
	offset, ok := constantValue(n.Value()).(symex.Int)
	return offset, ok
}

// read returns the value of a variable or a part of one: for an array or a function, its address.
func (f *frame) read(n cc.ExpressionNode) symex.Value {
	place := f.lvalue(n)
	if f.at(n); n.Type().Undecay().Kind() == cc.Array && place.aggregate {
		return f.decay(place)
	}
	return f.load(place)
}

func (f *frame) primary(n *cc.PrimaryExpression) symex.Value {
	switch n.Case {
	case cc.PrimaryExpressionExpr:
		return f.eval(n.ExpressionList)
	case cc.PrimaryExpressionGeneric:
		f.path.Refuse("the analysis does not follow `_Generic`")
	case cc.PrimaryExpressionStmt:
		if f.block(n.CompoundStatement) != onward {
			f.path.Refuse("the analysis does not follow a jump out of an expression")
		}
		return f.last
	case cc.PrimaryExpressionIdent:
		if d, ok := n.ResolvedTo().(*cc.Declarator); ok {
			if s := f.resolve(f.symbol.unit, d); s != nil && isFunction(s.declarator.Type()) {
				return symex.Boxed{Tag: s}
			}
			if d.Name() == "__func__" || d.Name() == "__FUNCTION__" || d.Name() == "__PRETTY_FUNCTION__" {
				return symex.Text{S: f.symbol.String()}
			}
			return f.read(n)
		}
	}
	return f.computed(n)
}

// computed returns the value that the parser has found for a literal, an enumerator or a size.
func (f *frame) computed(n cc.ExpressionNode) symex.Value {
	switch v := constantValue(n.Value()).(type) {
	case symex.Float:
		return f.path.Convert(v, symex.Type{Kind: symex.Floating, Bits: 64}, f.scalar(n))
	case nil:
		f.path.Refuse("the analysis does not follow this value")
		return nil
	default:
		return v
	}
}

func (f *frame) unary(n *cc.UnaryExpression) symex.Value {
	operand, t := n.CastExpression, f.scalar(n)
	switch n.Case {
	case cc.UnaryExpressionInc, cc.UnaryExpressionDec:
		_, changed := f.increment(n.UnaryExpression, n.Case == cc.UnaryExpressionInc)
		return changed
	case cc.UnaryExpressionAddrof:
		if isFunction(operand.Type().Undecay()) {
			return f.eval(operand)
		}
		return f.addressOf(f.lvalue(operand))
	case cc.UnaryExpressionDeref:
		if isFunction(pointee(operand.Type())) {
			return f.eval(operand)
		}
		return f.read(n)
	case cc.UnaryExpressionNot:
		return f.path.Not(f.truth(operand))
	case cc.UnaryExpressionPlus, cc.UnaryExpressionMinus, cc.UnaryExpressionCpl:
		v := f.convertTo(operand, n.Type(), t)
		switch f.at(n); n.Case {
		case cc.UnaryExpressionMinus:
			return f.path.Negate(v, t)
		case cc.UnaryExpressionCpl:
			return f.path.Complement(v, t)
		}
		return v
	case cc.UnaryExpressionSizeofExpr, cc.UnaryExpressionAlignofExpr:
		// The parser's types of arithmetic are not always the compiler's.
		if t := f.scalar(n.UnaryExpression); n.Case == cc.UnaryExpressionSizeofExpr && t.Kind != symex.Reference {
			return symex.Int{N: int64(t.Bits+7) / 8}
		}
		return f.computed(n)
	case cc.UnaryExpressionSizeofType, cc.UnaryExpressionAlignofType:
		return f.computed(n)
	}
	f.path.Refuse("the analysis does not follow this operator")
	return nil
}

// truth returns whether an expression is not zero.
func (f *frame) truth(n cc.ExpressionNode) symex.Value { return f.convertTo(n, nil, boolType) }

func (f *frame) decide(n cc.ExpressionNode) bool { return f.path.Branch(f.truth(n)) }

// convertTo evaluates n and converts its value to a type, which in a cell is scalar.
func (f *frame) convertTo(n cc.ExpressionNode, to cc.Type, scalar symex.Type) symex.Value {
	v, from := f.eval(n), f.scalar(n)
	f.at(n)
	_, unknown := v.(symex.Unknown)
	switch {
	case from.Kind != symex.Reference && scalar.Kind != symex.Reference:
		return f.path.Convert(v, from, scalar)
	case unknown:
		return v
	case scalar.Kind == symex.Boolean:
		return symex.Bool(!symex.IsNil(v))
	case to.Kind() == cc.Void || f.layouts.of(to).aggregate:
		return v
	case pointee(to) != nil && pointee(n.Type()) != nil:
		return f.convertPointer(v, pointee(n.Type()), pointee(to))
	case pointee(to) != nil && symex.Same(v, symex.Int{}):
		return symex.Pointer{}
	case pointee(to) != nil:
		return symex.Unknown{Why: f.path.Errorf("this is a fixed address, such as that of a hardware register").
			Hintf("Read and write the hardware outside the step function; pass values in and return them.")}
	}
	return symex.Unknown{Why: f.path.Errorf("the analysis does not follow a conversion from %s to %s", n.Type(), to)}
}

// convertPointer lets a pointer change its type only to one that describes the cells that it points at.
func (f *frame) convertPointer(v symex.Value, from, to cc.Type) symex.Value {
	if to.Kind() == cc.Void || to.IsIncomplete() {
		return v
	}
	l := f.layouts.of(to)
	if block, ok := v.(symex.Boxed); ok && block.Tag == fresh {
		return f.claim(block, to)
	}
	at, ok := v.(symex.Pointer)
	if !ok || symex.IsNil(v) || from.Kind() != cc.Void && slices.EqualFunc(f.layouts.of(from).slots, l.slots, sameSlot) {
		return v
	}
	checked := len(l.slots)
	if !l.aggregate {
		checked = at.End - at.Offset // it may be used as an array
	}
	for i := range checked {
		if at.Offset < at.Start || at.Offset+i >= at.End || !sameSlot(f.path.SlotAt(at.Plus(i)), l.slots[i%len(l.slots)]) {
			if i == 0 || l.aggregate || l.scalar.Bits == 8 {
				return symex.Unknown{Why: f.path.Errorf("the analysis does not follow a pointer to one type that is used as a pointer to %s", to).
					Hintf("Take the value apart with shifts and masks instead.")}
			}
		}
	}
	return v
}

func sameSlot(a, b symex.Slot) bool {
	return a.Type.Kind == b.Type.Kind && a.Type.Bits == b.Type.Bits && a.Type.Signed == b.Type.Signed
}

func (f *frame) binary(n cc.ExpressionNode, op token.Token, left, right cc.ExpressionNode) symex.Value {
	if op == token.LAND || op == token.LOR {
		if f.decide(left) == (op == token.LOR) {
			return symex.Bool(op == token.LOR)
		}
		return f.truth(right)
	}
	var a, b symex.Value
	f.inAnyOrder(n, f.hasEffects(n), func() { a = f.eval(left) }, func() { b = f.eval(right) })
	f.at(n)
	if pointee(left.Type()) != nil || pointee(right.Type()) != nil {
		return f.pointerBinary(op, a, b, left.Type(), right.Type())
	}
	v, _ := f.arithmetic(op, a, b, f.scalar(left), f.scalar(right))
	return v
}

// arithmetic applies an operator to two numbers of the given types, and returns the type in which it did.
func (f *frame) arithmetic(op token.Token, a, b symex.Value, left, right symex.Type) (symex.Value, symex.Type) {
	if left.Kind == symex.Reference || right.Kind == symex.Reference {
		f.path.Refuse("the analysis does not follow numbers of this type")
	}
	if op == token.SHL || op == token.SHR {
		t := promote(left)
		b, right = f.path.Convert(b, right, promote(right)), promote(right)
		if f.path.Branch(f.path.Compare(expr.OpLt, b, symex.Int{}, right)) || f.path.Branch(f.path.Compare(expr.OpGe, b, symex.Int{N: int64(t.Bits)}, right)) {
			f.path.Crash("shift count out of range")
		}
		return f.path.Shift(op, f.path.Convert(a, left, t), int(f.path.Concrete(b).(symex.Int).N), t), t
	}
	t := common(left, right)
	a, b = f.path.Convert(a, left, t), f.path.Convert(b, right, t)
	if comparison := symex.Operators[op]; comparison.IsComparison() {
		return f.path.Compare(comparison, a, b, t), intType
	}
	result := f.path.Binary(op, a, b, t)
	// The processor traps on this, unless the compiler has seen the divisor.
	divisor, _ := b.(symex.Int)
	if (op == token.QUO || op == token.REM) && t.Signed && divisor.Source == nil && f.path.QuotientOverflows(a, b, t) {
		f.path.Crash("the least integer is divided by -1")
	}
	return result, t
}

func (f *frame) pointerBinary(op token.Token, a, b symex.Value, left, right cc.Type) symex.Value {
	if unknown, ok := symex.FirstUnknown(a, b); ok {
		return unknown
	}
	if pointee(left) == nil && op == token.ADD {
		a, b, left, right = b, a, right, left
	}
	if op == token.EQL || op == token.NEQ {
		return symex.Bool(f.samePointer(a, b) == (op == token.EQL))
	}
	if pointee(left) == nil || pointee(left).Kind() == cc.Void {
		f.path.Refuse("the analysis does not follow arithmetic on this pointer")
	}
	size := max(len(f.layouts.of(pointee(left)).slots), 1)
	x, okA := a.(symex.Pointer)
	y, okB := b.(symex.Pointer)
	switch {
	case op == token.ADD:
		return f.advance(a, b, size)
	case pointee(right) == nil && op == token.SUB:
		return f.advance(a, b, -size)
	case !okA || !okB || x.Object != y.Object:
		f.path.Refuse("these pointers are not into the same array")
	case op == token.SUB:
		slots := f.layouts.of(pointee(left)).slots
		first := x
		first.Offset = max(min(x.Offset, y.Offset), 0)
		for i := 0; len(slots) > 0 && first.Offset+i < min(max(x.Offset, y.Offset), max(x.End, y.End)); i++ {
			if !sameSlot(f.path.SlotAt(first.Plus(i)), slots[i%len(slots)]) {
				f.path.Refuse("these pointers are not into the same array")
			}
		}
		return symex.Int{N: int64((x.Offset - y.Offset) / size)}
	}
	return symex.Bool(symex.Operators[op].Accepts(cmp.Compare(x.Offset, y.Offset)))
}

func (f *frame) samePointer(a, b symex.Value) bool {
	isNull := func(v symex.Value) bool { return symex.IsNil(v) || symex.Same(v, symex.Int{}) }
	if isNull(a) || isNull(b) {
		return isNull(a) && isNull(b)
	}
	switch a := a.(type) {
	case symex.Pointer:
		return symex.Same(a, b)
	case symex.Boxed:
		b, _ := b.(symex.Boxed)
		return a.Tag == b.Tag
	}
	f.path.Fail(f.path.Errorf("this compares the addresses of strings").Hintf("Compare them with strcmp."))
	return false
}

func (f *frame) assign(n *cc.AssignmentExpression) symex.Value {
	target, source := n.UnaryExpression, n.AssignmentExpression
	simple := n.Case == cc.AssignmentExpressionAssign
	var place lvalue
	var v, old symex.Value
	f.inAnyOrder(n, f.hasEffects(target, source), func() {
		if simple {
			v = f.convertTo(source, target.Type(), f.scalar(target))
		} else {
			v = f.eval(source)
		}
	}, func() {
		place = f.lvalue(target)
		f.at(n)
		// The store comes after any call, but not after the increment in `i = i++`. Reading the target shows that clash.
		if inner := f.effectsOf(source); !simple || inner.postfix && !inner.calls {
			old = f.load(place)
		}
	})
	f.at(n)
	if !simple {
		text := n.Token.Src()
		v = f.combine(target, place, operators[string(text[:len(text)-1])], old, v, f.scalar(source))
	}
	f.store(place, v)
	return v
}

func (f *frame) increment(target cc.ExpressionNode, up bool) (old, changed symex.Value) {
	op, n := token.SUB, f.position
	if up {
		op = token.ADD
	}
	place := f.lvalue(target)
	f.at(n)
	old = f.load(place)
	changed = f.combine(target, place, op, old, symex.Int{N: 1}, intType)
	f.store(place, changed)
	return old, changed
}

// combine returns what target op= operand stores.
func (f *frame) combine(target cc.ExpressionNode, place lvalue, op token.Token, old, operand symex.Value, operandType symex.Type) symex.Value {
	if pointee(target.Type()) != nil {
		return f.pointerBinary(op, old, operand, target.Type(), f.symbol.unit.ast.Int)
	}
	result, t := f.arithmetic(op, old, operand, place.scalar, operandType)
	return f.path.Convert(result, t, place.scalar)
}
