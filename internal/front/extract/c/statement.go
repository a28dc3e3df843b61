package c

import (
	"go/token"
	"iter"
	"regexp"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/extract/symex"
)

// A frame is one call of a function, or the initialiser of a variable.
type frame struct {
	*Program
	symbol *symbol
	locals map[*cc.Declarator]symex.Pointer
	// seeking is the label that a jump is on its way to. Until it is met, statements are entered but not executed.
	seeking  *cc.LabeledStatement
	last     symex.Value // of the last expression statement
	returned symex.Value
	guarded  []*cc.Declarator // the variables in scope that have a cleanup function
}

// A flow says how a statement ends.
type flow uint8

const (
	onward flow = iota
	breaking
	continuing
	returning
	jumping
)

// emptyAssembly matches a barrier for the compiler, which has no instructions and no operands.
var emptyAssembly = regexp.MustCompile(`^[\w\s]+\(\s*""[\s:]*("memory")?\s*\)$`)

// Position implements symex.Subject.
func (c *Program) Position() diag.Span { return c.source.span(c.position) }

func (f *frame) at(n cc.Node) { f.position = n }

func (c *Program) frame(s *symbol) *frame {
	return &frame{Program: c, symbol: s, locals: map[*cc.Declarator]symex.Pointer{}}
}

func (s *symbol) signature() *cc.FunctionType { return s.declarator.Type().(*cc.FunctionType) }

// parameters returns those of a function that is defined, without (void).
func (s *symbol) parameters() []*cc.Parameter {
	parameters := s.signature().Parameters()
	if len(parameters) == 1 && parameters[0].Type().Kind() == cc.Void {
		return nil
	}
	return parameters
}

// run calls a function that has a body.
func (c *Program) run(s *symbol, args []symex.Value) symex.Value {
	if s.refusal != nil {
		c.path.Fail(s.refusal)
	}
	c.path.Enter()
	f := c.frame(s)
	for i, parameter := range s.parameters() {
		if d := parameter.Declarator; d != nil {
			f.locals[d] = f.temporary(args[i], c.layouts.of(d.Type().Decay())).address.(symex.Pointer)
		}
	}
	for f.block(s.function.CompoundStatement) == jumping {
		c.path.Tick()
	}
	c.path.Leave()
	for d, address := range f.locals {
		if d.AddressTaken() || f.declaredType(d).Kind() == cc.Array || f.declaredType(d).Kind() == cc.Struct {
			f.fill(address, f.gone(d))
		}
	}
	if f.returned == nil && s.signature().Result().Kind() != cc.Void {
		return symex.Unknown{Why: diag.Errorf(c.source.name(s.declarator), "`%s` can end without returning a value", s).Hintf("Return a value on every path.")}
	}
	return f.returned
}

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
	for d := range declaratorsOf(declaration) {
		if f.seeking != nil || d.Declarator.IsStatic() || f.resolve(f.symbol.unit, d.Declarator) != nil {
			continue
		}
		f.at(d)
		if address := f.variable(d.Declarator); d.Initializer != nil {
			f.initialise(address, f.layouts.of(d.Declarator.Type()), d.Initializer)
		} else {
			f.unset(address, d.Declarator)
		}
		if f.cleanups[d.Declarator] != nil {
			f.guarded = append(f.guarded, d.Declarator)
		}
	}
}

// leaveScope runs the cleanup functions of all guarded variables but the outer ones.
func (f *frame) leaveScope(outer int, end flow) flow {
	for len(f.guarded) > outer {
		d := f.guarded[len(f.guarded)-1]
		f.guarded = f.guarded[:len(f.guarded)-1]
		if end == jumping {
			f.path.Refuse("the analysis does not follow `goto` in the scope of `%s`, which has the attribute `cleanup`", d.Name())
		}
		if f.cleanups[d].function == nil {
			f.path.Fail(f.path.UnknownCall(f.cleanups[d].String()))
		}
		f.run(f.cleanups[d], []symex.Value{f.variable(d)})
	}
	return end
}

func (f *frame) block(block *cc.CompoundStatement) flow {
	outer := len(f.guarded)
	return f.leaveScope(outer, f.items(block))
}

func (f *frame) items(block *cc.CompoundStatement) flow {
	for list := block.BlockItemList; list != nil; list = list.BlockItemList {
		if f.declare(list.BlockItem.Declaration); list.BlockItem.Statement == nil {
			continue
		}
		if end := f.execute(list.BlockItem.Statement); end != onward {
			return end
		}
	}
	return onward
}

func (f *frame) execute(s *cc.Statement) flow {
	if s == nil {
		return onward
	}
	f.path.Tick()
	switch s.Case {
	case cc.StatementLabeled:
		if s.LabeledStatement == f.seeking {
			f.seeking = nil
		}
		return f.execute(s.LabeledStatement.Statement)
	case cc.StatementCompound:
		return f.block(s.CompoundStatement)
	case cc.StatementSelection:
		if s.SelectionStatement.Case == cc.SelectionStatementSwitch {
			return f.choose(s.SelectionStatement)
		}
		return f.branch(s.SelectionStatement)
	case cc.StatementIteration:
		outer := len(f.guarded)
		return f.leaveScope(outer, f.loop(s.IterationStatement))
	}
	if f.seeking != nil {
		return onward
	}
	switch f.at(s); s.Case {
	case cc.StatementJump:
		return f.jump(s.JumpStatement)
	case cc.StatementAsm:
		if !emptyAssembly.MatchString(cc.NodeSource(s.AsmStatement.Asm)) {
			f.path.Refuse("the analysis does not follow assembly code")
		}
		return onward
	}
	f.last = f.evalIfAny(s.ExpressionStatement.ExpressionList)
	return onward
}

func (f *frame) evalIfAny(n cc.ExpressionNode) symex.Value {
	if n == nil || f.seeking != nil {
		return nil
	}
	return f.eval(n)
}

func (f *frame) branch(s *cc.SelectionStatement) flow {
	if f.seeking != nil {
		if end := f.execute(s.Statement); f.seeking == nil || end != onward {
			return end
		}
	} else if f.decide(s.ExpressionList) {
		return f.execute(s.Statement)
	}
	return f.execute(s.Statement2)
}

func (f *frame) choose(s *cc.SelectionStatement) flow {
	if f.seeking == nil {
		if f.seeking = f.chooseCase(s); f.seeking == nil {
			return onward
		}
	}
	if end := f.execute(s.Statement); end != breaking {
		return end
	}
	return onward
}

func (f *frame) chooseCase(s *cc.SelectionStatement) (fallback *cc.LabeledStatement) {
	v, t := f.eval(s.ExpressionList), promote(f.scalar(s.ExpressionList))
	v = f.path.Convert(v, f.scalar(s.ExpressionList), t)
	holds := func(op token.Token, bound cc.ExpressionNode) bool {
		return f.path.Branch(f.path.Compare(symex.Operators[op], v, f.convertTo(bound, bound.Type(), t), t))
	}
	for _, label := range s.LabeledStatements() {
		switch {
		case label.Case == cc.LabeledStatementDefault:
			fallback = label
		case label.Case == cc.LabeledStatementCaseLabel && holds(token.EQL, label.ConstantExpression),
			label.Case == cc.LabeledStatementRange && holds(token.GEQ, label.ConstantExpression) && holds(token.LEQ, label.ConstantExpression2):
			return label
		}
	}
	return fallback
}

func (f *frame) loop(s *cc.IterationStatement) flow {
	test, next := s.ExpressionList, cc.ExpressionNode(nil)
	switch s.Case {
	case cc.IterationStatementFor:
		f.evalIfAny(s.ExpressionList)
		test, next = s.ExpressionList2, s.ExpressionList3
	case cc.IterationStatementForDecl:
		f.declare(s.Declaration)
		next = s.ExpressionList2
	}
	for entering := f.seeking != nil || s.Case == cc.IterationStatementDo; entering || test == nil || f.decide(test); entering = false {
		switch end := f.execute(s.Statement); {
		case end == returning || end == jumping:
			return end
		case end == breaking || f.seeking != nil:
			return onward
		}
		f.evalIfAny(next)
	}
	return onward
}

func (f *frame) jump(s *cc.JumpStatement) flow {
	switch s.Case {
	case cc.JumpStatementBreak:
		return breaking
	case cc.JumpStatementContinue:
		return continuing
	case cc.JumpStatementReturn:
		if result := f.symbol.signature().Result(); s.ExpressionList != nil {
			f.returned = f.convertTo(s.ExpressionList, result, f.layouts.of(result).scalar)
		}
		return returning
	}
	for n := range descendants(f.symbol.function.CompoundStatement) {
		if label, ok := n.node.(*cc.LabeledStatement); ok && label.Case == cc.LabeledStatementLabel && label.Token.SrcStr() == s.Token2.SrcStr() {
			f.seeking = label
			return jumping
		}
	}
	f.path.Refuse("the analysis does not follow this jump")
	return onward
}
