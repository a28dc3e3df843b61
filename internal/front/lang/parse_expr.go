package lang

import (
	"strings"

	"sfsm/internal/diag"
)

// One method for each level of binding, loosest first.

func (p *parser) expression() *node {
	defer p.nest()()
	left := p.disjunction()
	if p.temporal && p.peek().is("->") {
		return apply(p.take(), left, p.expression())
	}
	return left
}

// nest counts a level of recursion until the result is called.
func (p *parser) nest() func() {
	if p.depth++; p.depth > maxNesting+1 {
		fail(diag.Errorf(p.peek().span, "this is nested more than %d deep, which is the limit", maxNesting))
	}
	return func() { p.depth-- }
}

func apply(operator token, args ...*node) *node {
	span := args[0].span.To(args[len(args)-1].span)
	span.Start = min(span.Start, operator.span.Start)
	return &node{head: operator, args: args, span: span}
}

func (p *parser) disjunction() *node { return p.row("or", p.conjunction) }
func (p *parser) conjunction() *node { return p.row("and", p.until) }

// row reads operands joined by one connective into one node.
func (p *parser) row(connective string, operand func() *node) *node {
	args := []*node{operand()}
	operator := p.peek()
	for p.accept(connective) {
		args = append(args, operand())
	}
	if len(args) == 1 {
		return args[0]
	}
	return apply(operator, args...)
}

func (p *parser) until() *node {
	left := p.negation()
	if t := p.peek(); p.temporal && isTemporalInfix(t) {
		defer p.nest()()
		p.take()
		return apply(token{signToken, t.text, t.span}, left, p.until())
	}
	return left
}

func isTemporalInfix(t token) bool {
	return t.kind == nameToken && (t.text == "U" || t.text == "R" || t.text == "W")
}

func (p *parser) negation() *node {
	t := p.peek()
	if !t.is("not") && !p.atTemporalPrefix() {
		return p.comparison()
	}
	defer p.nest()()
	p.take()
	result := p.negation()
	if t.is("not") {
		return apply(t, result)
	}
	for i := len(t.text) - 1; i >= 0; i-- {
		result = apply(token{signToken, t.text[i : i+1], t.span}, result)
	}
	return result
}

// atTemporalPrefix also accepts letters run together, as in GF, where no name could stand.
func (p *parser) atTemporalPrefix() bool {
	t := p.peek()
	if !p.temporal || t.kind != nameToken || len(t.text) > maxNesting || strings.Trim(t.text, "GFX") != "" {
		return false
	}
	next := p.tokens[p.position+1]
	return len(t.text) == 1 || next.is("(", "not") || next.kind == nameToken && !isTemporalInfix(next)
}

var comparisonSigns = []string{"==", "!=", "<", "<=", ">", ">="}

func (p *parser) comparison() *node {
	left := p.sum()
	if t := p.peek(); t.is("not") && p.tokens[p.position+1].is("in") {
		p.take()
		return apply(t, apply(p.take(), left, p.collection()))
	}
	if p.peek().is("in") {
		return apply(p.take(), left, p.collection())
	}
	args := []*node{left}
	var operators []token
	for p.peek().is(comparisonSigns...) {
		operators, args = append(operators, p.take()), append(args, p.sum())
	}
	if operators == nil {
		return left
	}
	chain := apply(operators[0], args...)
	chain.between = operators
	return chain
}

func (p *parser) collection() *node {
	if p.peek().is("{") {
		return p.list(p.peek(), "}")
	}
	return p.interval()
}

func (p *parser) interval() *node {
	opening := p.peek()
	if !opening.is("[", "(") {
		fail(p.unexpected(opening, "an interval such as [0, 5] or [0, 5)"))
	}
	p.take()
	low := p.expression()
	p.expect(",")
	high := p.expression()
	closing := p.peek()
	if !closing.is("]", ")") {
		err := p.unexpected(closing, "`]` or `)`")
		if closing.is(",") {
			err.Hint = "An interval has two ends. " + decimalCommaHint
		}
		fail(err)
	}
	p.take()
	return &node{head: token{signToken, "[", opening.span}, args: []*node{low, high}, between: []token{opening, closing}, span: p.since(opening)}
}

// list reads an opening bracket, expressions with commas between them, and closing.
func (p *parser) list(head token, closing string) *node {
	n := &node{head: head}
	var tight diag.Span
	spaced := false
	for separator := p.take(); ; separator = p.take() {
		if isTightComma(separator.span) {
			tight = separator.span
		} else {
			spaced = spaced || separator.is(",")
		}
		if n.args = append(n.args, p.expression()); !p.peek().is(",") {
			break
		}
	}
	p.expect(closing)
	if spaced || len(n.args) > 2 && closing == ")" {
		n.tightComma = tight
	}
	n.span = p.since(head)
	return n
}

func (p *parser) sum() *node {
	left := p.product()
	for p.peek().is("+", "-", "|") {
		left = apply(p.take(), left, p.product())
	}
	return left
}

func (p *parser) product() *node {
	left := p.signed()
	for p.peek().is("*", "/", "div", "mod", "quo", "rem", "&", "<<", ">>") {
		left = apply(p.take(), left, p.signed())
	}
	return left
}

func (p *parser) signed() *node {
	if p.peek().is("-", "+") {
		defer p.nest()()
		return apply(p.take(), p.signed())
	}
	base := p.operand()
	if p.peek().is("^") {
		defer p.nest()()
		return apply(p.take(), base, p.signed())
	}
	return base
}

func (p *parser) operand() *node {
	t := p.peek()
	switch {
	case t.is("not"):
		return p.negation()
	case t.is("if"):
		p.take()
		condition := p.expression()
		p.expect("then")
		then := p.expression()
		p.expect("else")
		defer p.nest()()
		return apply(t, condition, then, p.disjunction())
	case t.is("("):
		p.take()
		inner := *p.expression()
		p.expect(")")
		inner.span = p.since(t)
		return &inner
	case t.kind == nameToken && p.tokens[p.position+1].is("("):
		p.take()
		return p.list(t, ")")
	case t.kind == nameToken || t.kind == numberToken || t.kind == quotedToken || t.is("true", "false"):
		return &node{head: p.take(), span: t.span}
	}
	fail(p.unexpected(t, "a value"))
	return nil
}
