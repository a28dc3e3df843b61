package c

import (
	"modernc.org/cc/v4"
)

// effects says what an expression has in it that can change a variable.
type effects struct{ calls, assignments, postfix bool }

func (c *Program) effectsOf(root cc.Node) effects {
	found, seen := c.effects[root]
	if seen {
		return found
	}
	for n := range descendants(root) {
		switch n := n.node.(type) {
		case *cc.AssignmentExpression, *cc.CompoundStatement:
			found.assignments = true
		case *cc.UnaryExpression:
			found.assignments = found.assignments || n.Case == cc.UnaryExpressionInc || n.Case == cc.UnaryExpressionDec
		case *cc.PostfixExpression:
			found.calls = found.calls || n.Case == cc.PostfixExpressionCall
			found.postfix = found.postfix || n.Case == cc.PostfixExpressionInc || n.Case == cc.PostfixExpressionDec
		}
	}
	c.effects[root] = found
	return found
}

func (c *Program) hasEffects(parts ...cc.Node) bool {
	for _, part := range parts {
		if c.effectsOf(part) != (effects{}) {
			return true
		}
	}
	return false
}

// inAnyOrder evaluates the operands of n, whose order C leaves open. Only if they have effects can it matter.
func (f *frame) inAnyOrder(n cc.Node, haveEffects bool, operands ...func()) {
	if haveEffects && len(operands) > 1 {
		f.path.InAnyOrder(func(variable string) { f.refuseOrder(n, variable) }, operands...)
		return
	}
	for _, operand := range operands {
		operand()
	}
}

func (f *frame) refuseOrder(n cc.Node, variable string) {
	f.at(n)
	f.path.Fail(f.path.Errorf("one part of this changes `%s` and another uses it, and C leaves the order of evaluation open", variable).
		Hintf("Compilers differ here. Give the part that is meant to come first a statement of its own."))
}

// evalArguments evaluates the function of a call, which has been done once already, and its arguments.
func (f *frame) evalArguments(n *cc.PostfixExpression, arguments []cc.ExpressionNode, evaluate func(i int)) {
	var operands []func()
	if !f.hasEffects(n.PostfixExpression) { // an argument may change the pointer through which the call goes
		operands = append(operands, func() { f.eval(n.PostfixExpression) })
	} else if n.ArgumentExpressionList != nil && f.hasEffects(n.ArgumentExpressionList) {
		f.path.Refuse("both the function and the arguments of this call have effects, and C leaves the order of evaluation open")
	}
	for i := range arguments {
		operands = append(operands, func() { evaluate(i) })
	}
	f.inAnyOrder(n, n.ArgumentExpressionList != nil && f.hasEffects(n.ArgumentExpressionList), operands...)
}
