package ltl

import (
	"sfsm/internal/intern"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// literals numbers the conditions that a violation may need to be true. Each is defined everywhere.
type literals struct {
	numbers    map[expr.Key]int
	conditions []*expr.Expr
}

func (l *literals) number(condition *expr.Expr) int {
	number, known := l.numbers[condition.Key()]
	if !known {
		number = len(l.conditions)
		l.numbers[condition.Key()], l.conditions = number, append(l.conditions, condition)
	}
	return number
}

// A node is a formula without negations, of the operators Atom, And, Or, Next,
// Until and Release. Equal nodes have one number.
type node struct {
	op          spec.Temporal
	left, right int32 // the arguments; for an Atom, left is the number of a literal
}

// The nodes that every negation starts with.
const (
	never int32 = iota
	always
)

// A negation says that a formula is violated.
type negation struct {
	nodes    intern.Table[node]
	root     int32
	literals *literals
	// obligations are the nodes that one step can leave to the next.
	obligations intern.Table[int32]
}

func negate(f *spec.Formula, conditions *literals) (*negation, error) {
	n := &negation{literals: conditions}
	n.nodes.Number(node{op: spec.Not, left: never})
	n.nodes.Number(node{op: spec.Not, left: always})
	n.root = n.convert(f, false)
	n.obligations.Number(n.root)
	switch {
	case len(conditions.conditions) > maxParts:
		return nil, limitError{maxParts, "conditions"}
	case len(n.obligations.Values) > maxParts:
		return nil, limitError{maxParts, "temporal operators"}
	}
	return n, nil
}

func constant(truth bool) int32 {
	if truth {
		return always
	}
	return never
}

// convert returns the node that says that f has this truth value.
func (n *negation) convert(f *spec.Formula, truth bool) int32 {
	// dual returns op, or for a negated formula its counterpart.
	dual := func(op, counterpart spec.Temporal) spec.Temporal {
		if truth {
			return op
		}
		return counterpart
	}
	switch f.Op {
	case spec.Atom:
		return n.atom(expr.Total(f.Condition), truth)
	case spec.Not:
		return n.convert(f.Args[0], !truth)
	case spec.Implies:
		return n.connect(dual(spec.Or, spec.And), n.convert(f.Args[0], !truth), n.convert(f.Args[1], truth))
	}
	first := n.convert(f.Args[0], truth)
	switch f.Op {
	case spec.Next:
		return n.next(first)
	case spec.Eventually:
		return n.wait(dual(spec.Until, spec.Release), constant(truth), first)
	case spec.Always:
		return n.wait(dual(spec.Release, spec.Until), constant(!truth), first)
	}
	second := n.convert(f.Args[1], truth)
	switch f.Op {
	case spec.And:
		return n.connect(dual(spec.And, spec.Or), first, second)
	case spec.Or:
		return n.connect(dual(spec.Or, spec.And), first, second)
	case spec.Until:
		return n.wait(dual(spec.Until, spec.Release), first, second)
	case spec.Release:
		return n.wait(dual(spec.Release, spec.Until), first, second)
	}
	// a W b is b R (a or b).
	return n.wait(dual(spec.Release, spec.Until), second, n.connect(dual(spec.Or, spec.And), first, second))
}

func (n *negation) atom(condition *expr.Expr, truth bool) int32 {
	if !truth {
		condition = expr.Not(condition)
	}
	if value, isConstant := condition.Constant(); isConstant {
		return constant(value.Bool())
	}
	return n.nodes.Number(node{op: spec.Atom, left: int32(n.literals.number(condition))})
}

func (n *negation) connect(op spec.Temporal, left, right int32) int32 {
	switch neutral := constant(op == spec.And); {
	case left == neutral || left == right:
		return right
	case right == neutral:
		return left
	case left <= always || right <= always:
		return constant(op == spec.Or)
	}
	return n.nodes.Number(node{op, left, right})
}

func (n *negation) next(then int32) int32 {
	if then <= always {
		return then
	}
	n.obligations.Number(then)
	return n.nodes.Number(node{op: spec.Next, left: then})
}

// wait returns an Until or a Release.
func (n *negation) wait(op spec.Temporal, left, right int32) int32 {
	if inner := n.nodes.Values[right]; right <= always || inner.op == op && inner.left == left {
		return right
	}
	number := n.nodes.Number(node{op, left, right})
	n.obligations.Number(number)
	return number
}
