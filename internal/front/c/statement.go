package c

import (
	"go/token"
	"iter"
	"regexp"
	"slices"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
)

// emptyAssembly matches a barrier for the compiler or a `nop`, which have no operands and no effect.
var emptyAssembly = regexp.MustCompile(`^[\w\s]+\(\s*"(nop)?"[\s:]*("memory")?\s*\)$`)

// declaratorsOf yields what a declaration declares, types apart.
func declaratorsOf(declaration *cc.Declaration) iter.Seq[*cc.InitDeclarator] {
	return func(yield func(*cc.InitDeclarator) bool) {
		if declaration == nil {
			return
		}
		if declaration.Case == cc.DeclarationAuto {
			yield(&cc.InitDeclarator{Declarator: declaration.Declarator, Initializer: declaration.Initializer})
		}
		for list := declaration.InitDeclaratorList; list != nil; list = list.InitDeclaratorList {
			if !list.InitDeclarator.Declarator.IsTypename() && !yield(list.InitDeclarator) {
				return
			}
		}
	}
}

func (f *frame) declare(declaration *cc.Declaration) {
	for each := range declaratorsOf(declaration) {
		d := each.Declarator
		if !f.isLocal(d) {
			continue
		}
		f.at(d)
		f.target = d.Name()
		if array, ok := d.Type().(*cc.ArrayType); ok && array.IsVLA() {
			f.allocateVariableLength(d, array)
		} else if each.Initializer != nil {
			f.initialise(f.locals[d], f.layouts.of(d.Type()), each.Initializer)
		} else {
			f.unset(d)
		}
		if f.cleanups[d] != nil {
			f.guarded = append(f.guarded, d)
		}
	}
}

func (f *frame) allocateVariableLength(d *cc.Declarator, array *cc.ArrayType) {
	if inner, ok := array.Elem().(*cc.ArrayType); ok && inner.IsVLA() || array.SizeExpression() == nil {
		f.locals[d] = f.refuse("the analysis follows an array of variable length only in its first dimension")
		return
	}
	f.locals[d] = f.b.Allocate(d.Name(), f.layouts.of(array.Elem()).slots, f.number(array.SizeExpression(), ir.Index))
	f.spoil(f.locals[d], f.errorf("`%s` can be used before it is set", d.Name()).Hintf("Give it a value on every path."))
}

// cleanUp runs the cleanup functions of all guarded variables but the outer ones.
func (f *frame) cleanUp(outer int) {
	for _, d := range slices.Backward(f.guarded[outer:]) {
		f.b.Call(f.code(f.cleanups[d]), f.locals[d])
	}
}

func (f *frame) leaveScope(outer int) {
	f.cleanUp(outer)
	f.guarded = f.guarded[:outer]
}

func (f *frame) newExit() exit { return exit{f.b.NewBlock(), len(f.guarded)} }

func (f *frame) leave(to exit) {
	f.cleanUp(to.guarded)
	f.b.Jump(to.block)
}

func (f *frame) label(s *cc.LabeledStatement) *ir.Block {
	if f.labels[s] == nil {
		f.labels[s] = f.b.NewBlock()
	}
	return f.labels[s]
}

func (f *frame) block(block *cc.CompoundStatement) {
	outer := len(f.guarded)
	for list := block.BlockItemList; list != nil; list = list.BlockItemList {
		f.declare(list.BlockItem.Declaration)
		f.statement(list.BlockItem.Statement)
	}
	f.leaveScope(outer)
}

func (f *frame) statement(s *cc.Statement) {
	if s == nil {
		return
	}
	f.last = ir.Tuple{}
	switch s.Case {
	case cc.StatementLabeled:
		f.b.Enter(f.label(s.LabeledStatement))
		f.statement(s.LabeledStatement.Statement)
	case cc.StatementCompound:
		f.block(s.CompoundStatement)
	case cc.StatementSelection:
		if s.SelectionStatement.Case == cc.SelectionStatementSwitch {
			f.switchStatement(s.SelectionStatement)
		} else {
			f.ifStatement(s.SelectionStatement)
		}
	case cc.StatementIteration:
		f.loop(s.IterationStatement)
	case cc.StatementJump:
		f.at(s)
		f.jump(s.JumpStatement)
	case cc.StatementAsm:
		if !emptyAssembly.MatchString(cc.NodeSource(s.AsmStatement.Asm)) {
			f.at(s)
			f.refuse("the analysis does not follow assembly code")
		}
	default:
		f.last = f.evalIfAny(s.ExpressionStatement.ExpressionList)
	}
}

func (f *frame) evalIfAny(n cc.ExpressionNode) ir.Operand {
	if n == nil {
		return ir.Tuple{}
	}
	return f.eval(n)
}

func (f *frame) ifStatement(s *cc.SelectionStatement) {
	yes, no, after := f.b.NewBlock(), f.b.NewBlock(), f.b.NewBlock()
	f.branch(s.ExpressionList, yes, no)
	f.b.Enter(yes)
	f.statement(s.Statement)
	f.b.Jump(after)
	f.b.Enter(no)
	f.statement(s.Statement2)
	f.b.Enter(after)
}

func (f *frame) switchStatement(s *cc.SelectionStatement) {
	t := f.promote(f.scalar(s.ExpressionList))
	v := f.number(s.ExpressionList, t)
	outer := f.breakTo
	f.breakTo = f.newExit()
	otherwise := f.breakTo.block
	for _, label := range s.LabeledStatements() {
		var matches ir.Operand
		switch label.Case {
		case cc.LabeledStatementDefault:
			otherwise = f.label(label)
			continue
		case cc.LabeledStatementRange:
			low, high := f.number(label.ConstantExpression, t), f.number(label.ConstantExpression2, t)
			matches = f.b.Binary(token.AND, f.b.Compare(token.GEQ, v, low, t), f.b.Compare(token.LEQ, v, high, t), ir.Flag)
		case cc.LabeledStatementCaseLabel:
			matches = f.b.Compare(token.EQL, v, f.number(label.ConstantExpression, t), t)
		default:
			continue
		}
		next := f.b.NewBlock()
		f.b.Branch(matches, f.label(label), next)
		f.b.Enter(next)
	}
	f.b.Jump(otherwise)
	f.statement(s.Statement)
	f.b.Enter(f.breakTo.block)
	f.breakTo = outer
}

func (f *frame) loop(s *cc.IterationStatement) {
	scope, outerBreak, outerContinue := len(f.guarded), f.breakTo, f.continueTo
	test, next := s.ExpressionList, cc.ExpressionNode(nil)
	switch s.Case {
	case cc.IterationStatementFor:
		f.evalIfAny(s.ExpressionList)
		test, next = s.ExpressionList2, s.ExpressionList3
	case cc.IterationStatementForDecl:
		f.declare(s.Declaration)
		next = s.ExpressionList2
	}
	head, body := f.b.NewBlock(), f.b.NewBlock()
	f.continueTo, f.breakTo = f.newExit(), f.newExit()
	decide := func() {
		if test != nil {
			f.branch(test, body, f.breakTo.block)
		}
		f.b.Jump(body)
	}
	if s.Case != cc.IterationStatementDo {
		f.b.Enter(head)
		decide()
	}
	f.b.Enter(body)
	f.statement(s.Statement)
	f.b.Enter(f.continueTo.block)
	f.evalIfAny(next)
	if s.Case == cc.IterationStatementDo {
		decide()
	}
	f.b.Jump(head)
	f.b.Enter(f.breakTo.block)
	f.breakTo, f.continueTo = outerBreak, outerContinue
	f.leaveScope(scope)
}

func (f *frame) jump(s *cc.JumpStatement) {
	switch s.Case {
	case cc.JumpStatementBreak:
		f.leave(f.breakTo)
	case cc.JumpStatementContinue:
		f.leave(f.continueTo)
	case cc.JumpStatementReturn:
		if s.ExpressionList != nil {
			f.b.Set(f.result, f.convertTo(s.ExpressionList, f.symbol.signature().Result()))
		}
		f.leave(f.end)
	default:
		f.goTo(s)
	}
}

func (f *frame) goTo(s *cc.JumpStatement) {
	if len(f.guarded) > 0 {
		f.refuse("the analysis does not follow `goto` in the scope of `%s`, which has the attribute `cleanup`", f.guarded[0].Name())
	}
	for n := range descendants(f.symbol.function.CompoundStatement) {
		if label, ok := n.node.(*cc.LabeledStatement); ok && label.Case == cc.LabeledStatementLabel && label.Token.SrcStr() == s.Token2.SrcStr() {
			f.b.Jump(f.label(label))
			return
		}
	}
	f.b.Refuse(f.errorf("the analysis does not follow this jump"))
}
