package symex

import (
	"cmp"
	"go/token"
	"math"

	"sfsm/internal/logic/expr"
)

// maxSize limits an expression, so that a checksum loop does not fill the memory.
const maxSize = 2000

// Paths part for up to maxChoices values of an index or a shift count, and one by one for fewChoices.
const (
	maxChoices = 1024
	fewChoices = 8
)

// Binary applies + - * / % & | or ^ to two values of type t.
func (p *Path) Binary(op token.Token, a, b Value, t Type) Value {
	if (op == token.QUO || op == token.REM) && t.Kind == Integer && p.Branch(p.Compare(expr.OpEq, b, Int{}, t)) {
		p.Crash("division by zero")
	}
	if unknown, ok := FirstUnknown(a, b); ok {
		return unknown
	}
	a, b = p.Plain(a), p.Plain(b)
	if t.Kind == Floating {
		return p.floatBinary(op, a, b, t)
	}
	x, knownA := a.(Int)
	y, knownB := b.(Int)
	switch {
	case knownA && knownB:
		return Int{N: t.truncate(integerBinary(op, x.N, y.N, t.Signed))}
	case op == token.AND || op == token.OR || op == token.XOR:
		return p.bitwise(op, a, b, t)
	case knownB && y.N == 0 && op != token.MUL, knownB && y.N == 1 && (op == token.MUL || op == token.QUO):
		return a
	case knownA && x.N == 0 && op == token.ADD, knownA && x.N == 1 && op == token.MUL:
		return b
	case op == token.MUL && (knownA && x.N == 0 || knownB && y.N == 0):
		return Int{}
	}
	left, right := p.number(a, t), p.number(b, t)
	natural := p.interval(left).low >= 0 && p.interval(right).low >= 0
	switch {
	case op == token.REM && natural:
		return p.symbolic(expr.New(expr.OpMod, left, right))
	case op == token.REM:
		return p.symbolic(expr.New(expr.OpRem, left, right))
	case op == token.QUO && natural:
		return p.symbolic(expr.New(expr.OpDiv, left, right))
	case op == token.QUO:
		return p.fit(expr.New(expr.OpQuo, left, right), t, true)
	}
	return p.fit(expr.New(Operators[op], left, right), t, true)
}

// Operators gives the operators that mean the same in a program and in a model, overflow apart.
var Operators = map[token.Token]expr.Op{
	token.ADD: expr.OpAdd, token.SUB: expr.OpSub, token.MUL: expr.OpMul,
	token.EQL: expr.OpEq, token.NEQ: expr.OpNe,
	token.LSS: expr.OpLt, token.LEQ: expr.OpLe, token.GTR: expr.OpGt, token.GEQ: expr.OpGe,
}

func integerBinary(op token.Token, a, b int64, signed bool) int64 {
	switch {
	case op == token.ADD:
		return a + b
	case op == token.SUB:
		return a - b
	case op == token.MUL:
		return a * b
	case op == token.AND:
		return a & b
	case op == token.OR:
		return a | b
	case op == token.XOR:
		return a ^ b
	case op == token.QUO && signed:
		return a / b
	case op == token.QUO:
		return int64(uint64(a) / uint64(b))
	case signed:
		return a % b
	}
	return int64(uint64(a) % uint64(b))
}

// QuotientOverflows decides whether a is the least value of the signed type t, and b is -1.
func (p *Path) QuotientOverflows(a, b Value, t Type) bool {
	least := Int{N: -1 << (t.Bits - 1)}
	if s, ok := a.(Symbolic); ok && (!s.expr.Sort.IsNumber() || p.interval(s.expr).low > float64(least.N)) {
		return false
	}
	if n, ok := a.(Int); ok && n.N != least.N {
		return false
	}
	return p.Branch(p.Compare(expr.OpEq, b, Int{N: -1}, t)) && p.Branch(p.Compare(expr.OpEq, a, least, t))
}

// Negate returns -v.
func (p *Path) Negate(v Value, t Type) Value {
	switch v := p.Plain(v).(type) {
	case Int:
		return Int{N: t.truncate(-v.N)}
	case Float:
		return Float{F: -v.F}
	case Symbolic:
		if t.Kind == Floating {
			return p.changeSign(expr.OpNeg, v, t)
		}
		return p.fit(expr.New(expr.OpNeg, v.expr), t, true)
	}
	return v
}

// Abs returns v without its sign.
func (p *Path) Abs(v Value, t Type) Value {
	switch v := p.Plain(v).(type) {
	case Float:
		return Float{F: math.Abs(v.F)}
	case Symbolic:
		if t.Kind == Floating {
			return p.changeSign(expr.OpAbs, v, t)
		}
		return p.fit(expr.New(expr.OpAbs, v.expr), t, true)
	}
	return p.Extreme(expr.OpMax, v, p.Negate(v, t), t)
}

// Extreme applies OpMin or OpMax.
func (p *Path) Extreme(op expr.Op, a, b Value, t Type) Value {
	a, b = p.Plain(a), p.Plain(b)
	if _, unknown := FirstUnknown(a, b); !unknown && t.Kind == Floating && (isSymbolic(a) || isSymbolic(b)) {
		return p.compute(op, a, b, t)
	}
	switch less := p.Compare(expr.OpLt, a, b, t).(type) {
	case Unknown:
		return less
	case Int:
		if (less.N != 0) == (op == expr.OpMin) {
			return a
		}
		return b
	}
	return p.symbolic(expr.New(op, p.number(a, t), p.number(b, t)))
}

// Not returns the opposite of a truth value.
func (p *Path) Not(truth Value) Value {
	switch truth := truth.(type) {
	case Int:
		return Bool(truth.N == 0)
	case Symbolic:
		return Symbolic{expr: expr.Negate(truth.expr)}
	}
	return truth
}

// Compare returns the truth of a comparison between two scalars of type t.
func (p *Path) Compare(op expr.Op, a, b Value, t Type) Value {
	if unknown, ok := FirstUnknown(a, b); ok {
		return unknown
	}
	x, symbolicA := a.(Symbolic)
	_, symbolicB := b.(Symbolic)
	switch {
	case !symbolicA && !symbolicB:
		return Bool(compareKnown(op, a, b, t))
	case !symbolicA:
		return p.Compare(op.Mirrored(), b, a, t)
	case x.expr.Sort.IsNumber() && symbolicB:
		if b = p.Plain(b); !isSymbolic(b) {
			return p.Compare(op, a, b, t)
		}
		if t.Kind == Floating {
			return p.compareFloat(op, x, b, t)
		}
	case symbolicB:
		return p.Compare(op, p.Plain(a), b, t)
	case x.choice != nil:
		return p.compareChoice(op, x, b, t)
	case x.expr.Sort == expr.Bool:
		return condition(choose(x.expr, truthOf(compareKnown(op, Int{N: 1}, b, t)), truthOf(compareKnown(op, Int{}, b, t))))
	case t.Kind == Floating:
		return p.compareFloat(op, x, b, t)
	case (op == expr.OpEq || op == expr.OpNe) && p.isFewFlags(x):
		return p.compareBits(op, x, b.(Int).N)
	}
	return condition(expr.New(op, x.expr, p.number(b, t)).At(p.subject.Position()))
}

func isSymbolic(v Value) bool {
	_, ok := v.(Symbolic)
	return ok
}

func truthOf(b bool) *expr.Expr {
	if b {
		return expr.True
	}
	return expr.False
}

// choose returns the condition `if test then yes else no`, written with and and or.
func choose(test, yes, no *expr.Expr) *expr.Expr {
	switch {
	case yes.Key() == no.Key():
		return yes
	case yes.Key() == expr.True.Key():
		return expr.Or(test, no)
	case no.Key() == expr.True.Key():
		return expr.Or(expr.Negate(test), yes)
	}
	return expr.Or(expr.And(test, yes), expr.And(expr.Negate(test), no))
}

func compareKnown(op expr.Op, a, b Value, t Type) bool {
	switch a := a.(type) {
	case Int:
		if t.Signed {
			return op.Accepts(cmp.Compare(a.N, b.(Int).N))
		}
		return op.Accepts(cmp.Compare(uint64(a.N), uint64(b.(Int).N)))
	case Float:
		if math.IsNaN(a.F) || math.IsNaN(b.(Float).F) {
			return op == expr.OpNe
		}
		return op.Accepts(cmp.Compare(a.F, b.(Float).F))
	}
	return op.Accepts(cmp.Compare(a.(Text).S, b.(Text).S))
}

// compareChoice compares an input that is an enumeration with a known value.
func (p *Path) compareChoice(op expr.Op, x Symbolic, known Value, t Type) Value {
	if x.choice.Open {
		if op != expr.OpEq && op != expr.OpNe {
			p.Fail(p.openText(x.choice))
		}
		p.admit(x.choice, known.(Text))
	}
	var sides [2][]*expr.Expr
	for _, member := range x.choice.Members {
		holds := side(compareKnown(op, member.Value, known, t))
		sides[holds] = append(sides[holds], x.choice.is(member))
	}
	if len(sides[1]) <= len(sides[0]) && op != expr.OpNe || op == expr.OpEq {
		return condition(expr.Or(sides[1]...))
	}
	return condition(expr.Not(expr.Or(sides[0]...)))
}

// Plain decides which value a flag or an enumeration has, so that only numbers stay symbolic.
func (p *Path) Plain(v Value) Value {
	s, ok := v.(Symbolic)
	switch {
	case !ok || s.expr.Sort.IsNumber():
		return v
	case s.choice == nil:
		return Bool(p.decide(s.expr))
	}
	for i, member := range s.choice.Members {
		if (i > 0 || !s.choice.Open) && p.decide(s.choice.is(member)) {
			return member.Value
		}
	}
	return Unknown{Why: p.openText(s.choice)}
}

// Concrete returns v, an integer or a string, with the paths parted by its value.
func (p *Path) Concrete(v Value) Value {
	known, ok := p.split(p.Known(v), maxChoices)
	if !ok {
		p.Fail(p.Errorf("this depends on an input and can have more than %d values, which is the limit", maxChoices).
			Hintf("Narrow the range of the input, or compute the result instead of looking it up."))
	}
	return p.Known(known)
}

// Index returns the value of an index of type t, crashing unless it is from 0 to last.
func (p *Path) Index(v Value, t Type, last int) int {
	tooHigh := Bool(last < 0)
	if p.Known(v); last >= 0 && t.truncate(int64(last)) == int64(last) {
		tooHigh = p.Compare(expr.OpGt, v, Int{N: int64(last)}, t)
	}
	if p.Branch(p.Compare(expr.OpLt, v, Int{}, t)) || p.Branch(tooHigh) {
		p.Crash("index out of range")
	}
	return int(p.Concrete(v).(Int).N)
}

// split parts the paths by the value of v, unless it has more than limit values.
func (p *Path) split(v Value, limit int) (Value, bool) {
	s, ok := p.Plain(v).(Symbolic)
	if !ok {
		return p.Plain(v), true
	}
	if n, ok := p.splitBits(s, limit); ok {
		return n, true
	}
	if p.keepByValue(s.expr); s.expr.Sort != expr.Int {
		return v, false
	}
	values := p.valuesOf(s.expr, limit)
	// Among many values, thresholds let a run of equal entries in a table become one range.
	for many := len(values) > fewChoices; many && len(values) > 1; {
		if half := len(values) / 2; p.decide(expr.New(expr.OpLt, s.expr, expr.Integer(values[half]))) {
			values = values[:half]
		} else {
			values = values[half:]
		}
	}
	for i, n := range values {
		if i == len(values)-1 || p.decide(expr.New(expr.OpEq, s.expr, expr.Integer(n))) {
			return Int{N: n}, true
		}
	}
	return v, false
}

// number returns a plain value of type t as an expression.
func (p *Path) number(v Value, t Type) *expr.Expr {
	switch v := v.(type) {
	case Symbolic:
		return v.expr
	case Int:
		if v.Source != nil && v.Source.Sort.IsNumber() {
			return v.Source
		}
		return expr.Number(t.Exact(v.N))
	}
	f := v.(Float)
	if f.Source != nil {
		return f.Source
	}
	n, finite := t.Decimal(f.F)
	if !finite {
		p.Fail(p.notFinite())
	}
	return expr.Number(n)
}

// symbolic returns the number e, which is known to fit its type.
func (p *Path) symbolic(e *expr.Expr) Value {
	if e.Size() > maxSize {
		return Unknown{Why: p.Errorf("this value is computed from the inputs in more than %d operations, which is the limit", maxSize).
			Hintf("Compute it outside the step function and pass the result in.")}
	}
	return Symbolic{expr: e.At(p.subject.Position())}
}

// Convert returns v, of type from, as type to. Both are Boolean, Integer or Floating.
func (p *Path) Convert(v Value, from, to Type) Value {
	if from.Kind == to.Kind && from.Bits == to.Bits && from.Signed == to.Signed {
		return v
	}
	if to.Kind == Boolean {
		return p.Compare(expr.OpNe, v, from.Zero(), from)
	}
	if s, ok := v.(Symbolic); ok && to.Kind == Integer && s.fitsAsItIs(from, to) {
		return v
	}
	switch v := p.Plain(v).(type) {
	case Int:
		return convertInt(v, from, to)
	case Float:
		return p.convertFloat(v, from, to)
	case Symbolic:
		return p.convertSymbolic(v, from, to)
	}
	return v
}

// fitsAsItIs reports whether s is a flag or an enumeration whose every value the type to has.
func (s Symbolic) fitsAsItIs(from, to Type) bool {
	if s.choice == nil {
		return s.expr.Sort == expr.Bool && to.truncate(1) == 1
	}
	for _, member := range s.choice.Members {
		if n, ok := member.Value.(Int); !ok || !from.Exact(n.N).Equal(to.Exact(to.truncate(n.N))) {
			return false
		}
	}
	return true
}

func convertInt(v Int, from, to Type) Value {
	if to.Kind == Floating {
		whole := from.Exact(v.N).Float64()
		if to.Bits == 32 && math.Abs(whole) >= exactFloats { // where rounding twice could differ from rounding once
			single, _ := from.Exact(v.N).Big().Float32()
			return Float{F: float64(single)}
		}
		if f := to.round(whole); f != whole || v.Source != nil && !v.Source.Sort.IsNumber() {
			return Float{F: f}
		}
		return Float{F: whole, Source: v.Source}
	}
	if n := to.truncate(v.N); n != v.N || n < 0 && from.Signed != to.Signed {
		return Int{N: n}
	}
	return v
}

func (p *Path) convertSymbolic(v Symbolic, from, to Type) Value {
	switch {
	case to.Kind == Floating:
		return p.toFloat(v, from, to)
	case from.Kind == Floating:
		return p.toInteger(v, from, to)
	case v.bits != nil:
		return p.rebuilt(v.expr, to, func(i int) *expr.Expr { return p.bit(v, i, from) })
	}
	return p.fit(v.expr, to, false)
}
