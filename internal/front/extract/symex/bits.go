package symex

import (
	"fmt"
	"go/token"
	"math"
	"math/bits"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A model can mask and shift by constants only. Other operations on bits are
// kept as one condition for each bit, so that `now & ~before & START` comes
// out as two simple tests.

func (p *Path) bitwise(op token.Token, a, b Value, t Type) Value {
	if !isSymbolic(a) {
		a, b = b, a
	}
	x := a.(Symbolic)
	mask, constant := b.(Int)
	switch {
	case constant && mask.N == 0 && op == token.AND:
		return Int{}
	case constant && mask.N == 0:
		return a
	case constant && x.bits == nil && op == token.AND:
		return p.symbolic(p.mask(x.expr, p.number(b, t), mask.N))
	case constant && x.bits == nil && op == token.OR:
		return p.symbolic(expr.New(expr.OpBitOr, x.expr, p.number(b, t)))
	}
	key := bitwiseKey{op, x.expr.Key(), p.number(b, t).Key(), t}
	if p.combined[key] == nil {
		p.combined[key] = p.bitByBit(op, x, b, t)
	}
	return p.combined[key]
}

// A bitwiseKey names an operation on bits, which many paths repeat.
type bitwiseKey struct {
	op   token.Token
	a, b expr.Key
	t    Type
}

func (p *Path) bitByBit(op token.Token, x Symbolic, b Value, t Type) Value {
	mask, constant := b.(Int)
	disjoint := true
	result := p.fromBits(t, func(i int) *expr.Expr {
		left, right := p.bit(x, i, t), p.bit(b, i, t)
		both := expr.And(left, right)
		disjoint = disjoint && both.Key() == expr.False.Key()
		switch op {
		case token.AND:
			return both
		case token.OR:
			return expr.Or(left, right)
		}
		return expr.Or(expr.And(left, expr.Not(right)), expr.And(expr.Not(left), right))
	})
	s, ok := result.(Symbolic)
	switch {
	case !ok:
		return result
	case op == token.AND && constant:
		return s.shortest(p.mask(x.expr, p.number(b, t), mask.N))
	case op == token.AND:
		return s
	case disjoint: // as in high<<8 | low
		return s.shortest(expr.New(expr.OpAdd, x.expr, p.number(b, t)))
	case !constant:
		return s
	case op == token.OR:
		return s.shortest(expr.New(expr.OpBitOr, x.expr, p.number(b, t)))
	case mask.N == t.truncate(-1):
		return s.shortest(expr.New(expr.OpSub, p.number(b, t), x.expr))
	}
	return s.shortest(expr.New(expr.OpSub, expr.New(expr.OpBitOr, x.expr, p.number(b, t)), expr.New(expr.OpBitAnd, x.expr, p.number(b, t))))
}

// shortest returns s written as e, which has the same value, if that is shorter.
func (s Symbolic) shortest(e *expr.Expr) Symbolic {
	if e.Size() < s.expr.Size() {
		s.expr = e.At(s.expr.Span)
	}
	return s
}

// mask returns e & written, whose value is mask, without a mask that hides nothing.
func (p *Path) mask(e, written *expr.Expr, mask int64) *expr.Expr {
	if p.interval(e).fits(Type{Kind: Integer, Bits: bits.TrailingZeros64(^uint64(mask))}) {
		return e
	}
	if e.Op == expr.OpBitAnd {
		if inner, _ := e.Args[1].Eval(nil).Number().Int64(); inner&mask == mask && mask > 0 {
			e = e.Args[0]
		}
	}
	return expr.New(expr.OpBitAnd, e, written)
}

// rebuilt returns the value of type t that has the given bits, and is e wrapped to that type.
func (p *Path) rebuilt(e *expr.Expr, t Type, bit func(i int) *expr.Expr) Value {
	key := bitwiseKey{a: e.Key(), t: t}
	if p.combined[key] == nil {
		p.combined[key] = p.fromBits(t, bit)
	}
	s, ok := p.combined[key].(Symbolic)
	if !ok {
		return p.combined[key]
	}
	if !p.interval(e).fits(t) {
		e = wrap(e, t)
	}
	return s.shortest(e)
}

// Complement returns v with every bit inverted.
func (p *Path) Complement(v Value, t Type) Value {
	return p.Binary(token.XOR, v, Int{N: t.truncate(-1)}, t)
}

// Shift applies << or >> with a count that is not negative. Bits may be shifted out, all of them even.
func (p *Path) Shift(op token.Token, v Value, count int, t Type) Value {
	count = min(count, t.Bits)
	switch v := p.Plain(v).(type) {
	case Int:
		switch {
		case op == token.SHL:
			return Int{N: t.truncate(v.N << count)}
		case t.Signed:
			return Int{N: v.N >> count}
		}
		return Int{N: int64(uint64(v.N) >> count)}
	case Symbolic:
		return p.shiftSymbolic(op, v, count, t)
	}
	return v
}

func (p *Path) shiftSymbolic(op token.Token, v Symbolic, count int, t Type) Value {
	operator, operand, total, from := expr.OpShiftRight, v.expr, count, count
	if op == token.SHL {
		operator, from = expr.OpShiftLeft, -count
	}
	if operand.Op == operator {
		if earlier := int(p.interval(operand.Args[1]).low); earlier+count <= expr.MaxExponent {
			operand, total = operand.Args[0], earlier+count
		}
	}
	shifted := expr.New(operator, operand, expr.Integer(int64(total)))
	switch {
	case count == 0:
		return v
	case v.bits != nil:
		return p.rebuilt(shifted, t, func(i int) *expr.Expr { return p.bit(v, i+from, t) })
	}
	return p.fit(shifted, t, false)
}

// bit returns the condition that bit i is set in v, a plain value of type t.
func (p *Path) bit(v Value, i int, t Type) *expr.Expr {
	if i < 0 || i >= t.Bits && !t.Signed {
		return expr.False
	}
	i = min(i, t.Bits-1)
	s, ok := v.(Symbolic)
	switch {
	case !ok:
		return truthOf(v.(Int).N>>i&1 != 0)
	case s.bits != nil:
		return s.bits[i]
	}
	return p.bitOf(s.expr, i)
}

// bitOf returns the condition that bit i is set in the two's complement of e.
func (p *Path) bitOf(e *expr.Expr, i int) *expr.Expr {
	if value, constant := e.Constant(); constant {
		return truthOf(value.Number().Big().Num().Bit(i) != 0)
	}
	bounds, power := p.interval(e), math.Ldexp(1, i)
	if bounds.low >= 0 && bounds.high < power {
		return expr.False
	}
	switch e.Op {
	case expr.OpBitAnd:
		return expr.And(p.bitOf(e.Args[0], i), p.bitOf(e.Args[1], i))
	case expr.OpBitOr:
		return expr.Or(p.bitOf(e.Args[0], i), p.bitOf(e.Args[1], i))
	case expr.OpShiftRight:
		return p.bitOf(e.Args[0], i+int(p.interval(e.Args[1]).low))
	case expr.OpShiftLeft:
		if i -= int(p.interval(e.Args[1]).low); i < 0 {
			return expr.False
		}
		return p.bitOf(e.Args[0], i)
	case expr.OpMod:
		if modulus, constant := e.Args[1].Constant(); constant && modulus.Number().Quo(exact.PowerOfTwo(i+1)).IsInt() {
			return p.bitOf(e.Args[0], i)
		}
	}
	if bounds.low >= -power && bounds.high < power {
		return expr.New(expr.OpLt, e, expr.Integer(0))
	}
	mask := expr.Spelled(exact.PowerOfTwo(i), fmt.Sprintf("0x%02X", exact.PowerOfTwo(i).Big().Num()))
	return expr.New(expr.OpNe, expr.New(expr.OpBitAnd, e, mask), expr.Integer(0))
}

// fromBits returns the value of type t that has the given bits.
func (p *Path) fromBits(t Type, bit func(i int) *expr.Expr) Value {
	conditions := make([]*expr.Expr, t.Bits)
	var sum *expr.Expr
	var known int64
	for i := range conditions {
		conditions[i] = bit(i)
		if truth, constant := conditions[i].Constant(); constant {
			known |= int64(side(truth.Bool())) << i
			continue
		}
		term := expr.New(expr.OpIf, conditions[i], expr.Number(t.Exact(t.truncate(1<<i))), expr.Integer(0))
		if sum != nil {
			term = expr.New(expr.OpAdd, sum, term)
		}
		sum = term
	}
	if known = t.truncate(known); sum == nil {
		return Int{N: known}
	}
	if known != 0 {
		sum = expr.New(expr.OpAdd, sum, expr.Number(t.Exact(known)))
	}
	result := p.symbolic(sum)
	if s, ok := result.(Symbolic); ok {
		s.bits = conditions
		return s
	}
	return result
}

// isFewFlags reports whether s is better tested bit by bit than as a number:
// each bit doubles the input classes, but a stored bit can be tested no other way.
func (p *Path) isFewFlags(s Symbolic) bool {
	open := 0
	for _, bit := range s.bits {
		_, constant := bit.Constant()
		open += side(!constant)
	}
	return s.bits != nil && (open <= 2 || p.reads(s.expr)&storedBit != 0)
}

func (p *Path) compareBits(op expr.Op, x Symbolic, n int64) Value {
	alike := make([]*expr.Expr, len(x.bits))
	for i, bit := range x.bits {
		if alike[i] = bit; n>>i&1 == 0 {
			alike[i] = expr.Not(bit)
		}
	}
	if op == expr.OpEq {
		return condition(expr.And(alike...))
	}
	return condition(expr.Not(expr.And(alike...)))
}

// splitBits parts the paths bit by bit, if s is a set of flags with at most limit values.
func (p *Path) splitBits(s Symbolic, limit int) (Value, bool) {
	if s.bits == nil && s.expr.Op != expr.OpBitAnd && s.expr.Op != expr.OpBitOr {
		return nil, false
	}
	t := Type{Kind: Integer, Bits: 63}
	if s.bits != nil {
		t.Bits = len(s.bits)
	}
	if !p.interval(s.expr).fits(t) {
		return nil, false
	}
	conditions, open := make([]*expr.Expr, t.Bits), 0
	for i := range conditions {
		conditions[i] = p.bit(s, i, t)
		_, constant := conditions[i].Constant()
		open += side(!constant)
	}
	if open >= bits.Len(uint(min(limit, 256))) {
		return nil, false
	}
	var n int64
	for i, bit := range conditions {
		n |= int64(side(p.decide(bit))) << i
	}
	return Int{N: n}, true
}
