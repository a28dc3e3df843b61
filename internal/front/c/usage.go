package c

import (
	"iter"
	"reflect"
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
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
	accesses map[*symbol]ir.Access
	through  map[*cc.Declarator]ir.Access
	results  map[*cc.PostfixExpression]resultUse
	// heeded has the functions whose result may be used.
	heeded map[*symbol]bool
	// pointedTo has the functions whose address is taken.
	pointedTo []*symbol
	// hooks says what is done with the variables and members that point to functions, by their names.
	hooks map[string]hookUse

	allocates, hasRegisters bool
	reinterprets            bool // a pointer to any type may be a view
}

// A resultUse says how much of the result of a call matters.
type resultUse uint8

const (
	forNothing resultUse = iota
	forZero
	forSign
	forValue
)

type hookUse struct{ called, tested, set bool }

func (c *Program) surveyFrom(roots ...*symbol) *survey {
	s := &survey{
		Program: c, accesses: map[*symbol]ir.Access{}, through: map[*cc.Declarator]ir.Access{},
		results: map[*cc.PostfixExpression]resultUse{}, heeded: map[*symbol]bool{}, hooks: map[string]hookUse{},
	}
	for _, root := range roots {
		s.visit(root)
	}
	return s
}

func (s *survey) visit(owner *symbol) {
	if _, seen := s.accesses[owner]; seen || owner == nil {
		return
	}
	s.accesses[owner] = ir.Access{}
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
			s.results[call] = useOf(n)
		}
		if cast, ok := n.node.(*cc.CastExpression); ok && isAddressCast(cast) {
			s.hasRegisters = true
		}
		s.reinterprets = s.reinterprets || s.mayReinterpret(n.node)
		s.visitHook(n)
		if d := declaratorAt(n); d != nil {
			if used := s.resolve(owner.unit, d); used != nil && !isWithin[*cc.AttributeValue](n) {
				s.visit(used)
				call, called := n.parent.node.(*cc.PostfixExpression)
				s.heeded[used] = s.heeded[used] || !called || s.results[call] != forNothing
				if !called && used.function != nil {
					s.pointedTo = append(s.pointedTo, used)
				}
				s.allocates = s.allocates || strings.HasSuffix(used.String(), "alloc")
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

// visitHook notes what is done with a pointer to a function, if n is one.
func (s *survey) visitHook(n *nested) {
	here, _ := n.node.(cc.ExpressionNode)
	name := ""
	if here != nil && here.Type().Undecay().Kind() == cc.Ptr && signatureOf(here.Type()) != nil {
		name = variableName(here)
	}
	if name == "" || n.parent == nil {
		return
	}
	use := s.hooks[name]
	switch outer := n.parent.node.(type) {
	case *cc.AssignmentExpression:
		use.set = use.set || outer.UnaryExpression == here && !isZero(outer.AssignmentExpression)
		use.called = use.called || outer.UnaryExpression != here
	default:
		use.called, use.tested = true, use.tested || useOf(n) == forZero
	}
	s.hooks[name] = use
}

// variableName returns the name of the variable or member that an expression is, or is an element of.
func variableName(n cc.ExpressionNode) string {
	switch n := n.(type) {
	case *cc.PrimaryExpression:
		if n.Case == cc.PrimaryExpressionIdent {
			return n.Token.SrcStr()
		}
	case *cc.PostfixExpression:
		switch n.Case {
		case cc.PostfixExpressionIndex:
			return variableName(n.PostfixExpression)
		case cc.PostfixExpressionSelect, cc.PostfixExpressionPSelect:
			return n.Token2.SrcStr()
		}
	}
	return ""
}

// useOf returns how much of an expression's value matters.
func useOf(n *nested) resultUse {
	isIf := func(condition bool, use resultUse) resultUse {
		if condition {
			return use
		}
		return forValue
	}
	switch outer := n.parent.node.(type) {
	case *cc.PrimaryExpression:
		return useOf(n.parent)
	case *cc.ExpressionStatement:
		return isIf(!isWithin[*cc.PrimaryExpression](n.parent), forNothing) // the last one of ({ … }) has a value
	case *cc.CastExpression:
		return isIf(outer.Type().Kind() == cc.Void, forNothing)
	case *cc.LogicalAndExpression, *cc.LogicalOrExpression, *cc.IterationStatement:
		return forZero
	case *cc.SelectionStatement:
		return isIf(outer.Case != cc.SelectionStatementSwitch, forZero)
	case *cc.UnaryExpression:
		return isIf(outer.Case == cc.UnaryExpressionNot, forZero)
	case *cc.ConditionalExpression:
		return isIf(outer.LogicalOrExpression == n.node, forZero)
	case *cc.EqualityExpression:
		return isIf(isZero(outer.EqualityExpression) || isZero(outer.RelationalExpression), forZero)
	case *cc.RelationalExpression:
		return isIf(isZero(outer.RelationalExpression) || isZero(outer.ShiftExpression), forSign)
	}
	return forValue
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
func (s *survey) pointedAt(function *symbol, index int) ir.Access {
	parameter := function.parameters()[index].Declarator
	total, seen := s.through[parameter]
	if seen || parameter == nil {
		return total
	}
	s.through[parameter] = ir.Access{}
	for n := range descendants(function.function.CompoundStatement) {
		if declaratorAt(n) == parameter {
			total = total.Or(s.classify(n, function, true))
		}
	}
	s.through[parameter] = total
	return total
}

// classify climbs from the name of a variable, or of a pointer to one, to what is done with it.
func (s *survey) classify(n *nested, owner *symbol, isAddress bool) ir.Access {
	for ; n.parent != nil; n = n.parent {
		here, _ := n.node.(cc.ExpressionNode)
		isAddress = isAddress || here != nil && here.Type().Undecay().Kind() == cc.Array
		switch outer := n.parent.node.(type) {
		case *cc.PrimaryExpression, *cc.CastExpression:
			continue
		case *cc.PostfixExpression:
			switch {
			case outer.Case == cc.PostfixExpressionInc || outer.Case == cc.PostfixExpressionDec:
				return ir.Updated
			case outer.PostfixExpression == here && outer.Case != cc.PostfixExpressionCall && (isAddress || outer.Case == cc.PostfixExpressionSelect):
				isAddress = false
				continue
			}
		case *cc.UnaryExpression:
			switch {
			case outer.Case == cc.UnaryExpressionInc || outer.Case == cc.UnaryExpressionDec:
				return ir.Updated
			case outer.Case == cc.UnaryExpressionAddrof, outer.Case == cc.UnaryExpressionDeref && isAddress:
				isAddress = outer.Case == cc.UnaryExpressionAddrof
				continue
			case outer.Case == cc.UnaryExpressionSizeofExpr, isAddress:
				return ir.Access{}
			}
		case *cc.AssignmentExpression:
			if outer.UnaryExpression == here {
				return ir.Access{Read: outer.Case != cc.AssignmentExpressionAssign, Written: true}
			}
		case *cc.ArgumentExpressionList:
			if isAddress {
				return s.passed(n.parent, owner)
			}
		case *cc.EqualityExpression, *cc.LogicalAndExpression, *cc.LogicalOrExpression, *cc.SelectionStatement, *cc.ExpressionStatement:
			return ir.Access{Read: !isAddress}
		}
		break
	}
	return ir.Access{Read: true, Written: isAddress}
}

// passed returns what a function does with an address that it is given.
func (s *survey) passed(argument *nested, owner *symbol) ir.Access {
	index := 0
	for ; ; index++ {
		if argument = argument.parent; reflect.TypeOf(argument.node) != reflect.TypeFor[*cc.ArgumentExpressionList]() {
			break
		}
	}
	call, ok := argument.node.(*cc.PostfixExpression)
	if !ok {
		return ir.Updated
	}
	switch callee := s.callee(owner.unit, call); {
	case callee == nil:
	case callee.function != nil && index < len(callee.parameters()):
		return s.pointedAt(callee, index)
	case s.isExternal(callee):
		return pointerAccess(callee.String(), callee.signature(), index, s.layouts)
	case slices.Contains([]string{"memset", "memcpy", "memmove", "strcpy"}, strings.TrimPrefix(callee.String(), "__builtin_")):
		return ir.Access{Read: index > 0, Written: index == 0}
	case s.isLibrary(callee) && callee.String() != "free" && !isAtomic(callee.String()):
		return ir.Access{Read: true}
	}
	return ir.Updated
}
