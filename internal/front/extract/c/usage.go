package c

import (
	"iter"
	"reflect"
	"slices"

	"modernc.org/cc/v4"

	"sfsm/internal/front/extract/symex"
)

// This file reads from the syntax how variables are used. That only suggests
// which are inputs and outputs; what the code does with them is found by running it.

// A nested is a node with the nodes around it.
type nested struct {
	node   cc.Node
	parent *nested
}

// descendants yields root and every node in it, outer ones first.
func descendants(root cc.Node) iter.Seq[*nested] {
	return func(yield func(*nested) bool) {
		if !reflect.ValueOf(root).IsNil() {
			descend(&nested{node: root}, yield)
		}
	}
}

func descend(n *nested, yield func(*nested) bool) bool {
	if !yield(n) {
		return false
	}
	for field, value := range reflect.ValueOf(n.node).Elem().Fields() {
		if !field.IsExported() || value.Kind() != reflect.Pointer && value.Kind() != reflect.Interface || value.IsNil() {
			continue
		}
		if child, ok := value.Interface().(cc.Node); ok && !descend(&nested{child, n}, yield) {
			return false
		}
	}
	return true
}

// A survey lists the functions and lasting variables that some functions can reach.
type survey struct {
	*Program
	order    []*symbol // each after those that it uses
	accesses map[*symbol]symex.Access
	through  map[*cc.Declarator]symex.Access
}

func (c *Program) survey(roots ...*symbol) *survey {
	s := &survey{Program: c, accesses: map[*symbol]symex.Access{}, through: map[*cc.Declarator]symex.Access{}}
	for _, root := range roots {
		s.visit(root)
	}
	return s
}

func (s *survey) visit(owner *symbol) {
	if _, seen := s.accesses[owner]; seen || owner == nil {
		return
	}
	s.accesses[owner] = symex.Access{}
	defer func() { s.order = append(s.order, owner) }()
	var body cc.Node = owner.initializer
	if owner.function != nil {
		body = owner.function.CompoundStatement
	} else if owner.initializer == nil {
		return
	}
	for n := range descendants(body) {
		if d, ok := n.node.(*cc.InitDeclarator); ok && d.Declarator.IsStatic() && s.symbols[d.Declarator] == nil {
			s.symbols[d.Declarator] = &symbol{unit: owner.unit, declarator: d.Declarator, initializer: d.Initializer, defined: true}
		}
		if declaration, ok := n.node.(*cc.Declaration); ok {
			s.visitCleanups(owner, declaration)
		}
		if call, ok := n.node.(*cc.PostfixExpression); ok && call.Case == cc.PostfixExpressionCall {
			s.tested[call] = isTested(n)
		}
		if d := declaratorAt(n); d != nil {
			if used := s.resolve(owner.unit, d); used != nil && !isWithin[*cc.AttributeValue](n) {
				s.visit(used)
				s.accesses[used] = s.accesses[used].Or(s.classify(n, owner, false))
			}
		}
	}
}

// visitCleanups finds the functions that run when the variables of a declaration go out of scope.
func (s *survey) visitCleanups(owner *symbol, declaration *cc.Declaration) {
	for list := declaration.InitDeclaratorList; list != nil; list = list.InitDeclaratorList {
		own := *list
		own.InitDeclaratorList = nil
		if a := attributeOf("cleanup", declaration.DeclarationSpecifiers, &own); a != nil {
			function := s.definition(owner.unit.byName[attributeArgument(a)])
			s.cleanups[list.InitDeclarator.Declarator] = function
			s.visit(function)
		}
	}
}

// isTested reports whether all that matters of an expression is whether it is zero.
func isTested(n *nested) bool {
	switch outer := n.parent.node.(type) {
	case *cc.PrimaryExpression:
		return isTested(n.parent)
	case *cc.LogicalAndExpression, *cc.LogicalOrExpression, *cc.IterationStatement:
		return true
	case *cc.SelectionStatement:
		return outer.Case != cc.SelectionStatementSwitch
	case *cc.UnaryExpression:
		return outer.Case == cc.UnaryExpressionNot
	case *cc.ConditionalExpression:
		return outer.LogicalOrExpression == n.node
	case *cc.EqualityExpression:
		return cc.NodeSource(outer.EqualityExpression) == "0" || cc.NodeSource(outer.RelationalExpression) == "0"
	}
	return false
}

func declaratorAt(n *nested) *cc.Declarator {
	if name, ok := n.node.(*cc.PrimaryExpression); ok {
		d, _ := name.ResolvedTo().(*cc.Declarator)
		return d
	}
	return nil
}

// isSetElsewhere reports whether a function that is not in the survey can set a variable.
func (s *survey) isSetElsewhere(variable *symbol) bool {
	if !variable.declarator.IsStatic() {
		return true
	}
	for _, other := range variable.unit.symbols {
		if _, surveyed := s.accesses[other]; surveyed || other.function == nil || s.isSystem(other) {
			continue
		}
		for n := range descendants(other.function.CompoundStatement) {
			if d := declaratorAt(n); d != nil && d.Name() == variable.String() && s.classify(n, other, false).Written {
				return true
			}
		}
	}
	return false
}

// pointedAt returns what a function does with what one of its parameters points at.
func (s *survey) pointedAt(function *symbol, index int) symex.Access {
	parameter := function.parameters()[index].Declarator
	total, seen := s.through[parameter]
	if seen || parameter == nil {
		return total
	}
	s.through[parameter] = symex.Access{}
	for n := range descendants(function.function.CompoundStatement) {
		if declaratorAt(n) == parameter {
			total = total.Or(s.classify(n, function, true))
		}
	}
	s.through[parameter] = total
	return total
}

// classify climbs from the name of a variable, or of a pointer to one, to what is done with it.
func (s *survey) classify(n *nested, owner *symbol, isAddress bool) symex.Access {
	for ; n.parent != nil; n = n.parent {
		here, _ := n.node.(cc.ExpressionNode)
		isAddress = isAddress || here != nil && here.Type().Undecay().Kind() == cc.Array
		switch outer := n.parent.node.(type) {
		case *cc.PrimaryExpression, *cc.CastExpression:
			continue
		case *cc.PostfixExpression:
			switch {
			case outer.Case == cc.PostfixExpressionInc || outer.Case == cc.PostfixExpressionDec:
				return symex.Updated
			case outer.PostfixExpression == here && outer.Case != cc.PostfixExpressionCall && (isAddress || outer.Case == cc.PostfixExpressionSelect):
				isAddress = false
				continue
			}
		case *cc.UnaryExpression:
			switch {
			case outer.Case == cc.UnaryExpressionInc || outer.Case == cc.UnaryExpressionDec:
				return symex.Updated
			case outer.Case == cc.UnaryExpressionAddrof, outer.Case == cc.UnaryExpressionDeref && isAddress:
				isAddress = outer.Case == cc.UnaryExpressionAddrof
				continue
			case outer.Case == cc.UnaryExpressionSizeofExpr, isAddress:
				return symex.Access{}
			}
		case *cc.AssignmentExpression:
			if outer.UnaryExpression == here {
				return symex.Access{Read: outer.Case != cc.AssignmentExpressionAssign, Written: true}
			}
		case *cc.ArgumentExpressionList:
			if isAddress {
				return s.passed(n.parent, owner)
			}
		case *cc.EqualityExpression, *cc.LogicalAndExpression, *cc.LogicalOrExpression, *cc.SelectionStatement, *cc.ExpressionStatement:
			return symex.Access{Read: !isAddress}
		}
		break
	}
	return symex.Access{Read: true, Written: isAddress}
}

// passed returns what a function does with an address that it is given.
func (s *survey) passed(argument *nested, owner *symbol) symex.Access {
	index := 0
	for ; ; index++ {
		if argument = argument.parent; reflect.TypeOf(argument.node) != reflect.TypeFor[*cc.ArgumentExpressionList]() {
			break
		}
	}
	call, ok := argument.node.(*cc.PostfixExpression)
	if !ok {
		return symex.Updated
	}
	var callee *symbol
	if d := declaratorAt(&nested{node: call.PostfixExpression}); d != nil {
		callee = s.resolve(owner.unit, d)
	}
	switch {
	case callee == nil:
	case callee.function != nil && index < len(callee.parameters()):
		return s.pointedAt(callee, index)
	case slices.Contains([]string{"memset", "memcpy", "memmove"}, callee.String()):
		return symex.Access{Read: index > 0, Written: index == 0}
	}
	return symex.Updated
}
