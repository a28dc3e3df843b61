package c

import (
	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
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
	var marks []ir.Mark
	for _, operand := range operands {
		if haveEffects && len(operands) > 1 {
			marks = append(marks, f.b.Mark())
		}
		operand()
	}
	if marks != nil {
		f.at(n)
		f.b.Unordered(&diag.Error{
			Span:    f.b.Span,
			Message: "one part of this changes `%s` and another uses it, and C leaves the order of evaluation open",
			Hint:    "Compilers differ here. Give the part that is meant to come first a statement of its own.",
		}, marks...)
	}
}
