package builtin

import (
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver/query"
)

// A translator turns expressions into nodes and terms, each once. Where an
// expression is undefined its translation has some value or other; holding
// excludes those inputs.
type translator struct {
	tables
	inputs     []*variable
	members    query.Members
	conditions map[expr.Key]*node
	terms      map[expr.Key]*term
	holdings   map[expr.Key]*node
}

func newTranslator(vars []*expr.Var) *translator {
	t := &translator{
		tables: tables{
			forms:        map[string]*form{},
			auxiliaries:  map[string]*variable{},
			quotients:    map[string][]*variable{},
			combinations: map[pairing]combination{},
		},
		conditions: map[expr.Key]*node{},
		terms:      map[expr.Key]*term{},
		holdings:   map[expr.Key]*node{},
	}
	for _, declared := range vars {
		v := t.newVariable(declared.Sort != expr.Real)
		v.alone.domain, v.active = t.domainOf(declared), true
		t.inputs = append(t.inputs, v)
	}
	return t
}

// size counts what the translator remembers.
func (t *translator) size() int {
	return len(t.holdings) + len(t.conditions) + len(t.terms) + len(t.forms) + len(t.combinations)
}

// domainOf returns the numbers that stand for the values of v.
func (t *translator) domainOf(v *expr.Var) set {
	switch {
	case v.Sort == expr.Enum && v.Members == nil:
		return compared(expr.OpGe, zero)
	case v.Sort == expr.Enum:
		// Members are numbered across enumerations, so those of v need not be adjacent.
		others := make([]set, len(v.Members))
		for i, member := range v.Members {
			others[i] = compared(expr.OpNe, exact.Int(t.members.Number(member))).whole()
		}
		return intersection(others).complement()
	}
	return setOf(v.Domain(), v.Sort != expr.Real)
}

// holding returns the condition that e is defined and true.
func (t *translator) holding(e *expr.Expr) *node {
	n := t.holdings[e.Key()]
	if n == nil {
		n = t.condition(expr.Total(e))
		t.holdings[e.Key()] = n
	}
	return n
}

// condition translates a Boolean expression, and term any other.
func (t *translator) condition(e *expr.Expr) *node {
	if value, isConstant := e.Constant(); isConstant {
		return truth(value.Bool())
	}
	n := t.conditions[e.Key()]
	if n == nil {
		n = t.newCondition(e.Bare())
		t.conditions[e.Key()] = n
	}
	return n
}

func (t *translator) newCondition(e *expr.Expr) *node {
	if e.Op == expr.OpVar {
		return t.compare(t.inputs[e.Var.Index].sum(), expr.OpGt)
	}
	if e.Args[0].Sort != expr.Bool {
		return t.comparison(e)
	}
	parts := make([]*node, len(e.Args))
	for i, arg := range e.Args {
		parts[i] = t.condition(arg)
	}
	switch e.Op {
	case expr.OpNot:
		return parts[0].not()
	case expr.OpAnd:
		return allOf(parts...)
	case expr.OpOr:
		return anyOf(parts...)
	case expr.OpIf:
		return either(parts[0], parts[1], parts[2])
	case expr.OpEq:
		return either(parts[0], parts[1], parts[1].not())
	}
	return either(parts[0], parts[1].not(), parts[1])
}

func (t *translator) comparison(e *expr.Expr) *node {
	if test := t.bitTest(e); test != nil {
		return test
	}
	return t.compareTerms(t.term(e.Args[0]), e.Op, t.term(e.Args[1]))
}

func (t *translator) term(e *expr.Expr) *term {
	result := t.terms[e.Key()]
	if result == nil {
		result = t.newTerm(e.Bare())
		t.terms[e.Key()] = result
	}
	return result
}

func (t *translator) newTerm(e *expr.Expr) *term {
	switch value, isConstant := e.Constant(); {
	case isConstant && e.Sort == expr.Enum:
		return leaf(constant(exact.Int(t.members.Number(value.Member()))))
	case isConstant:
		return leaf(constant(value.Number()))
	case e.Op == expr.OpVar:
		return leaf(t.inputs[e.Var.Index].sum())
	case e.Op == expr.OpIf:
		return branch(t.condition(e.Args[0]), t.term(e.Args[1]), t.term(e.Args[2]))
	}
	second := leaf(sum{})
	if len(e.Args) > 1 {
		second = t.term(e.Args[1])
	}
	return t.combine(t.term(e.Args[0]), second, func(a, b sum) *term { return t.apply(e.Op, a, b) })
}

// apply ignores b if op has one argument.
func (t *tables) apply(op expr.Op, a, b sum) *term {
	switch op {
	case expr.OpAbs:
		return branch(t.compare(a, expr.OpGe), leaf(a), leaf(a.Neg()))
	case expr.OpMin:
		return branch(t.compare(a.Minus(b), expr.OpLe), leaf(a), leaf(b))
	case expr.OpMax:
		return branch(t.compare(a.Minus(b), expr.OpGe), leaf(a), leaf(b))
	case expr.OpQuo, expr.OpRem:
		// Rounding toward zero is Euclidean division of the magnitude.
		euclidean := op - expr.OpQuo + expr.OpDiv
		return branch(t.compare(a, expr.OpGe), leaf(t.arithmetic(euclidean, a, b)), leaf(t.arithmetic(euclidean, a.Neg(), b).Neg()))
	}
	return leaf(t.arithmetic(op, a, b))
}

func (t *tables) arithmetic(op expr.Op, a, b sum) sum {
	count, _ := b.Constant.Int64()
	switch op {
	case expr.OpNeg:
		return a.Neg()
	case expr.OpAdd:
		return a.Plus(b)
	case expr.OpSub:
		return a.Minus(b)
	case expr.OpMul:
		return t.multiply(a, b)
	case expr.OpPow:
		return t.power(a, int(count))
	case expr.OpDivide:
		return t.ratio(a, b)
	case expr.OpDiv:
		return t.quotient(a, b)
	case expr.OpMod:
		return t.remainder(a, b)
	case expr.OpShiftLeft:
		return a.Times(exact.PowerOfTwo(int(count)))
	case expr.OpShiftRight:
		return t.floor(a, exact.PowerOfTwo(int(count)))
	case expr.OpBitAnd:
		return t.bitAnd(a, b)
	}
	return a.Plus(b).Minus(t.bitAnd(a, b)) // a | b
}
