package expr

import "sfsm/internal/logic/exact"

// Eval returns the exact value of e at p.
func (e *Expr) Eval(p Point) Value {
	if e.constant {
		return e.value
	}
	return e.compute(p)
}

// Holds reports whether the condition e is defined and true at p.
func (e *Expr) Holds(p Point) bool {
	truth, defined := e.truth(p)
	return truth && defined
}

func (e *Expr) compute(p Point) Value {
	switch {
	case e.Op == OpVar:
		return p[e.Var.Index]
	case e.Op == OpNamed:
		return e.Args[0].Eval(p)
	case e.Op == OpIf:
		if branch := e.branch(p); branch != nil {
			return branch.Eval(p)
		}
	case e.Sort == Bool:
		if truth, defined := e.connective(p); defined {
			return BoolValue(truth)
		}
	default:
		if n, defined := e.arithmetic(p); defined {
			return NumberValue(n)
		}
	}
	return Value{}
}

// branch returns the argument that an `if` takes, or nil if its condition is undefined.
func (e *Expr) branch(p Point) *Expr {
	switch truth, defined := e.Args[0].truth(p); {
	case !defined:
		return nil
	case truth:
		return e.Args[1]
	}
	return e.Args[2]
}

// truth and number are Eval without the cost of building a Value at each node.
func (e *Expr) truth(p Point) (truth, defined bool) {
	if e.constant || e.Op <= OpNamed || e.Op == OpIf {
		v := e.Eval(p)
		return v.truth, v.Defined()
	}
	return e.connective(p)
}

func (e *Expr) number(p Point) (n exact.Rat, defined bool) {
	switch {
	case e.constant:
		return e.value.number, e.value.Defined()
	case e.Op == OpVar:
		return p[e.Var.Index].number, true
	case e.Op == OpNamed || e.Op == OpIf:
		v := e.compute(p)
		return v.number, v.Defined()
	}
	return e.arithmetic(p)
}

func (e *Expr) connective(p Point) (truth, defined bool) {
	switch e.Op {
	case OpNot:
		truth, defined = e.Args[0].truth(p)
		return !truth, defined
	case OpAnd, OpOr:
		for _, arg := range e.Args {
			truth, defined = arg.truth(p)
			if !defined || truth == (e.Op == OpOr) {
				break
			}
		}
		return truth, defined
	}
	if !e.Args[0].Sort.IsNumber() {
		a, b := e.Args[0].Eval(p), e.Args[1].Eval(p)
		return a.Equal(b) == (e.Op == OpEq), a.Defined() && b.Defined()
	}
	a, definedA := e.Args[0].number(p)
	b, definedB := e.Args[1].number(p)
	return e.Op.Accepts(a.Cmp(b)), definedA && definedB
}

// Accepts reports whether the comparison op holds for sides that compare as order (-1, 0 or 1).
func (op Op) Accepts(order int) bool {
	switch op {
	case OpEq:
		return order == 0
	case OpNe:
		return order != 0
	case OpLt:
		return order < 0
	case OpLe:
		return order <= 0
	case OpGt:
		return order > 0
	}
	return order >= 0
}

func (e *Expr) arithmetic(p Point) (exact.Rat, bool) {
	a, defined := e.Args[0].number(p)
	switch {
	case !defined:
		return a, false
	case e.Op == OpNeg:
		return a.Neg(), true
	case e.Op == OpAbs:
		return a.Abs(), true
	}
	b, defined := e.Args[1].number(p)
	if !defined || e.Op.Divides() && b.Sign() == 0 {
		return b, false
	}
	return e.apply(a, b), true
}

func (e *Expr) apply(a, b exact.Rat) exact.Rat {
	switch e.Op {
	case OpAdd:
		return a.Add(b)
	case OpSub:
		return a.Sub(b)
	case OpMul:
		return a.Mul(b)
	case OpDivide:
		return a.Quo(b)
	case OpDiv:
		return euclidean(a, b)
	case OpMod:
		return a.Sub(euclidean(a, b).Mul(b))
	case OpQuo:
		return a.Quo(b).Trunc()
	case OpRem:
		return a.Sub(a.Quo(b).Trunc().Mul(b))
	case OpPow:
		return a.Pow(e.Args[1].count())
	case OpMin:
		return exact.Min(a, b)
	case OpMax:
		return exact.Max(a, b)
	case OpBitAnd:
		return a.And(b)
	case OpBitOr:
		return a.Or(b)
	case OpShiftLeft:
		return a.Mul(exact.PowerOfTwo(e.Args[1].count()))
	}
	return a.Quo(exact.PowerOfTwo(e.Args[1].count())).Floor()
}

// euclidean returns the quotient that leaves a remainder from 0 up to |b|.
func euclidean(a, b exact.Rat) exact.Rat {
	if b.Sign() < 0 {
		return a.Quo(b).Ceil()
	}
	return a.Quo(b).Floor()
}
