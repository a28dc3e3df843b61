package execute

import (
	"cmp"
	"go/token"
	"strings"

	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

func domainOf(t ir.Type) interval.Interval { return interval.Closed(t.Range()) }

func (r *run) mismatch() ir.Value {
	return r.unknown("this value is used as one of another type")
}

func (r *run) binary(op token.Token, a, b ir.Value, t ir.Type) ir.Value {
	switch t.Kind {
	case ir.Floating:
		return r.floatBinary(op, a, b, t)
	case ir.Textual:
		return r.eachConstant(a, "this", func(a ir.Value) ir.Value {
			return r.eachConstant(b, "this", func(b ir.Value) ir.Value { return ir.Text{S: a.(ir.Text).S + b.(ir.Text).S} })
		})
	}
	x, knownA := a.(ir.Int)
	y, knownB := b.(ir.Int)
	if op == token.QUO || op == token.REM {
		r.crash(r.Not(r.truth(b)), "division by zero")
		if r.guard == r.False {
			return nil
		}
	}
	switch {
	case knownA && knownB:
		return ir.Int{N: t.Truncate(computeKnown(op, x.N, y.N, t))}
	case r.untyped(a) == nil || r.untyped(b) == nil:
		return r.mismatch()
	case op == token.SHL || op == token.SHR:
		return r.shift(op, a, r.TermOf(b, ir.Type{Kind: ir.Integer, Bits: 64}), t)
	}
	return r.computeVarying(op, r.TermOf(a, t), r.TermOf(b, t), t)
}

func computeKnown(op token.Token, a, b int64, t ir.Type) int64 {
	switch {
	case op == token.ADD:
		return a + b
	case op == token.SUB:
		return a - b
	case op == token.MUL:
		return a * b
	case op == token.QUO && t.Signed:
		return a / b
	case op == token.QUO:
		return int64(uint64(a) / uint64(b))
	case op == token.REM && t.Signed:
		return a % b
	case op == token.REM:
		return int64(uint64(a) % uint64(b))
	case op == token.AND:
		return a & b
	case op == token.OR:
		return a | b
	case op == token.XOR:
		return a ^ b
	case op == token.AND_NOT:
		return a &^ b
	case op == token.SHL:
		return a << uint64(b)
	case t.Signed:
		return a >> uint64(b)
	}
	return int64(uint64(a) >> uint64(b))
}

func (r *run) computeVarying(op token.Token, a, b *term.Term, t ir.Type) ir.Value {
	switch op {
	case token.ADD, token.SUB, token.MUL:
		return r.fit(r.Apply(ir.Operators[op], a, b), t, true)
	case token.QUO, token.REM:
		// On numbers that are not negative, the plainer operators mean the same.
		quotient, remainder := expr.OpQuo, expr.OpRem
		if r.Range(a, r.guard).Sign() > 0 && r.Range(b, r.guard).Sign() > 0 {
			quotient, remainder = expr.OpDiv, expr.OpMod
		}
		if op == token.QUO {
			return r.fit(r.Apply(quotient, a, b), t, true)
		}
		if remainder == expr.OpMod && r.Range(a, r.guard).Plus(r.Range(b, r.guard).Neg()).High.Value.Sign() < 0 && b.IsConstant() {
			r.Compare(expr.OpLt, a, b, r.guard) // the modulus is a threshold
			return Integer(a)
		}
		return Integer(r.Apply(remainder, a, b))
	case token.AND_NOT:
		return r.computeVarying(token.AND, a, r.Apply(expr.OpSub, r.Number(t.Exact(t.Truncate(-1))), b), t)
	}
	// Flags stay conditions.
	if flags := domainOf(ir.Flag); within(r.Range(a, r.guard), flags) && within(r.Range(b, r.guard), flags) {
		x, y := r.truth(Integer(a)), r.truth(Integer(b))
		switch op {
		case token.AND:
			return r.flag(r.And(x, y))
		case token.OR:
			return r.flag(r.Or(x, y))
		}
		return r.flag(r.Or(r.Without(x, y), r.Without(y, x)))
	}
	operator := map[token.Token]expr.Op{token.AND: expr.OpBitAnd, token.OR: expr.OpBitOr, token.XOR: term.OpXor}[op]
	return Integer(r.Apply(operator, a, b))
}

func within(inner, outer interval.Interval) bool {
	return inner.IsEmpty() || inner.IsBounded() && outer.Contains(inner.Low.Value) && outer.Contains(inner.High.Value)
}

func (r *run) shift(op token.Token, v ir.Value, count *term.Term, t ir.Type) ir.Value {
	all := r.Int(int64(t.Bits))
	count = r.If(r.Compare(expr.OpLt, count, all, r.guard), count, all)
	return r.eachConstant(Integer(count), "the count of this shift", func(count ir.Value) ir.Value {
		if known, ok := v.(ir.Int); ok {
			return ir.Int{N: t.Truncate(computeKnown(op, known.N, count.(ir.Int).N, t))}
		}
		by := r.untyped(count)
		switch {
		case by.Value.Sign() < 0:
			return r.unknown("the count of this shift can be negative")
		case op == token.SHR:
			return Integer(r.Apply(expr.OpShiftRight, r.TermOf(v, t), by))
		}
		return r.fit(r.Apply(expr.OpShiftLeft, r.TermOf(v, t), by), t, false)
	})
}

// fit returns the value that a variable of type t has after the exact result is put in it.
func (r *run) fit(exactly *term.Term, t ir.Type, accidental bool) ir.Value {
	if within(r.Range(exactly, r.guard), domainOf(t)) {
		return Integer(exactly)
	}
	wrapped := r.Wrap(exactly, max(t.Bits, 1), t.Signed, r.guard)
	r.Wraps = append(r.Wraps, Wrap{exactly, wrapped, t, r.place, accidental})
	return Integer(wrapped)
}

func (r *run) convert(v ir.Value, from, to ir.Type) ir.Value {
	if to.Kind == ir.Boolean {
		return r.compare(expr.OpNe, v, from.Zero(), from)
	}
	switch v := v.(type) {
	case ir.Int:
		if to.Kind == ir.Floating {
			return floatOf(v, from, to)
		}
		return ir.Int{N: to.Truncate(v.N), Source: v.Source}
	case Number:
		if to.Kind == ir.Floating {
			return r.integerToFloat(r.TermOf(v, from), from, to)
		}
		if within(domainOf(from), domainOf(to)) {
			return Integer(r.TermOf(v, from))
		}
		return r.fit(r.TermOf(v, from), to, false)
	case ir.Float:
		return r.convertFloat(v, from, to)
	case Real:
		if to.Kind == ir.Floating {
			return r.resize(v, from, to)
		}
		return r.toInteger(v, to)
	}
	return r.mismatch()
}

func floatOf(v ir.Int, from, to ir.Type) ir.Value {
	// Each conversion rounds once.
	switch {
	case to.Bits == 32 && from.Signed:
		return ir.Float{F: float64(float32(v.N)), Source: v.Source}
	case to.Bits == 32:
		return ir.Float{F: float64(float32(uint64(v.N))), Source: v.Source}
	case from.Signed:
		return ir.Float{F: float64(v.N), Source: v.Source}
	}
	return ir.Float{F: float64(uint64(v.N)), Source: v.Source}
}

func (r *run) compare(op expr.Op, a, b ir.Value, t ir.Type) ir.Value {
	return r.eachPair(a, b, func(a, b ir.Value) ir.Value {
		switch t.Kind {
		case ir.Floating:
			return r.compareFloats(op, a, b, t)
		case ir.Boolean, ir.Integer:
			return r.compareIntegers(op, a, b, t)
		case ir.Textual:
			if isAddress(a) || isAddress(b) {
				return r.unknown("the analysis cannot compare this string, which is no constant")
			}
		}
		return r.compareReferences(op, a, b)
	})
}

func isAddress(v ir.Value) bool {
	pointer, ok := v.(ir.Pointer)
	return ok && pointer.Object != nil
}

func (r *run) compareIntegers(op expr.Op, a, b ir.Value, t ir.Type) ir.Value {
	x, knownA := a.(ir.Int)
	y, knownB := b.(ir.Int)
	switch {
	case knownA && knownB && t.Signed:
		return ir.Bool(op.Accepts(cmp.Compare(x.N, y.N)))
	case knownA && knownB:
		return ir.Bool(op.Accepts(cmp.Compare(uint64(x.N), uint64(y.N))))
	case r.untyped(a) == nil || r.untyped(b) == nil:
		return r.mismatch()
	}
	return r.flag(r.Compare(op, r.TermOf(a, t), r.TermOf(b, t), r.guard))
}

// compareReferences compares strings, pointers, functions and boxes.
func (r *run) compareReferences(op expr.Op, a, b ir.Value) ir.Value {
	if _, ok := b.(Other); ok {
		a, b = b, a
	}
	ordered := op != expr.OpEq && op != expr.OpNe
	switch a := a.(type) {
	case Other:
		text, known := b.(ir.Text)
		if ordered || !known && !ir.IsNil(b) {
			return ir.Unknown{Why: r.placed(a.Why)}
		}
		if known {
			a.Meet(text)
		}
	case ir.Text:
		if b, ok := b.(ir.Text); ok {
			return ir.Bool(op.Accepts(strings.Compare(a.S, b.S)))
		}
	case ir.Pointer:
		if b, ok := b.(ir.Pointer); ok && a.Object == b.Object {
			return ir.Bool(op.Accepts(cmp.Compare(a.Offset, b.Offset)))
		}
	case ir.Box:
		if b, ok := b.(ir.Box); ok && a.Tag == b.Tag && !ordered {
			return r.compare(op, r.equalParts(a, b), ir.Bool(true), ir.Flag)
		}
	}
	if ordered || isStray(a) || isStray(b) {
		return r.unknown("these pointers do not point into one array")
	}
	return ir.Bool(ir.Same(a, b) == (op == expr.OpEq))
}

func (r *run) equalParts(a, b ir.Box) ir.Value {
	equal := ir.Bool(true)
	for i, slot := range a.Tag.Slots {
		part := r.compare(expr.OpEq, r.Prune(a.Parts[i], r.guard), b.Parts[i], slot.Type)
		equal = r.Choose(r.truth(equal), part, ir.Int{})
	}
	return equal
}

// integerMath applies fabs, fmin or fmax to integers.
func (r *run) integerMath(name string, a, b ir.Value, t ir.Type) ir.Value {
	x, y := r.TermOf(a, t), r.TermOf(b, t)
	switch {
	case x == nil || y == nil:
	case name == "fabs":
		return r.fit(r.Apply(expr.OpAbs, x), t, true)
	case name == "fmin":
		return Integer(r.If(r.Compare(expr.OpLe, x, y, r.guard), x, y))
	case name == "fmax":
		return Integer(r.If(r.Compare(expr.OpGe, x, y, r.guard), x, y))
	}
	return r.mismatch()
}
