package lang

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// This file turns syntax trees into expressions, checking their types.

var operators = func() map[string]expr.Op {
	byText := map[string]expr.Op{}
	for op := expr.OpNot; op <= expr.OpShiftRight; op++ {
		byText[op.String()] = op // subtraction comes after negation, and wins
	}
	return byText
}()

// expression checks n. If want is not nil, a member of that enumeration is expected.
func (s *scope) expression(n *node, want *expr.Var) *expr.Expr {
	e := s.translate(n, want)
	value, constant := e.Constant()
	switch {
	case e.Size() > maxTerms:
		fail(diag.Errorf(n.span, "with its definitions written out, this has more than 100,000 terms, which is the limit"))
	case e.Degree() > maxDegree:
		fail(diag.Errorf(n.span, "this is a polynomial of a degree above %d, which is the limit", maxDegree))
	case constant && value.Number().TooLong():
		fail(diag.Errorf(n.span, "%v", exact.ErrTooLong))
	}
	return e.At(n.span)
}

func (s *scope) translate(n *node, want *expr.Var) *expr.Expr {
	switch head := n.head; {
	case head.kind == numberToken:
		return number(head)
	case head.kind == quotedToken:
		return expr.Member(head.text)
	case head.kind == nameToken && n.args == nil:
		return s.resolve(head, want)
	case head.kind == nameToken:
		return s.call(n)
	case head.is("true", "false"):
		return expr.Literal(expr.BoolValue(head.text == "true"))
	case head.is("not", "and", "or"):
		args := make([]*expr.Expr, len(n.args))
		for i, arg := range n.args {
			args[i] = s.condition(arg)
		}
		return expr.New(operators[head.text], args...)
	case head.is("if"):
		condition, then, otherwise := s.condition(n.args[0]), s.expression(n.args[1], want), s.expression(n.args[2], want)
		if describe(then.Sort) != describe(otherwise.Sort) {
			fail(diag.Errorf(n.args[2].span, "this is %s, but after `then` comes %s", describe(otherwise.Sort), describe(then.Sort)))
		}
		return expr.New(expr.OpIf, condition, then, otherwise)
	case head.is("in"):
		return s.membership(n.args[0], n.args[1])
	case head.is(comparisonSigns...):
		links := make([]*expr.Expr, len(n.between))
		for i, operator := range n.between {
			links[i] = s.comparison(operators[operator.text], n.args[i], n.args[i+1])
		}
		return expr.And(links...)
	case isTemporal(head):
		fail(diag.Errorf(head.span, "`%s` makes a statement about time, which cannot be compared or computed with", head.text).
			Hintf("Put the comparison inside it, as in `X (y == 1)`."))
	}
	return s.arithmetic(n)
}

func number(t token) *expr.Expr {
	if quoted, isCharacter := strings.CutPrefix(t.text, "'"); isCharacter {
		character, _, _, _ := strconv.UnquoteChar(quoted, '\'') // it fails only for '\0', with 0
		return expr.Spelled(exact.Int(int64(character)), t.text)
	}
	value, err := exact.Parse(t.text)
	switch {
	case errors.Is(err, exact.ErrTooLong):
		fail(diag.Errorf(t.span, "%v", err))
	case err != nil:
		fail(diag.Errorf(t.span, "`%s` is not a number", t.text).
			Hintf("Numbers look like 12, 0x7F, 0.045 or 1e-6, without units. A product needs its `*`."))
	}
	return expr.Spelled(value, t.text)
}

func describe(sort expr.Sort) string {
	switch sort {
	case expr.Bool:
		return "a condition"
	case expr.Enum:
		return "a member of an enumeration"
	}
	return "a number"
}

func (s *scope) condition(n *node) *expr.Expr {
	e := s.expression(n, nil)
	if e.Sort != expr.Bool {
		err := diag.Errorf(n.span, "this is %s, where a condition is needed", describe(e.Sort))
		if e.Sort == expr.Enum {
			fail(err.Hintf("Compare it with `==`."))
		}
		fail(err.Hintf("Compare it with something, as in `… != 0`."))
	}
	return e
}

func (s *scope) number(n *node) *expr.Expr {
	e := s.expression(n, nil)
	if !e.Sort.IsNumber() {
		err := diag.Errorf(n.span, "this is %s, where a number is needed", describe(e.Sort))
		if e.Sort == expr.Bool {
			fail(err.Hintf("Conditions combine with `and` and `or`. For a number, write `if … then 1 else 0`."))
		}
		fail(err.Hintf("Members have no order and no arithmetic. Use `==`, or `in {a, b}`."))
	}
	return e
}

// constant returns the value of n, which must not depend on inputs or variables.
func (s *scope) constant(n *node, what string) exact.Rat {
	value, constant := s.number(n).Constant()
	if !constant || !value.Defined() {
		fail(diag.Errorf(n.span, "%s must be a constant number", what))
	}
	return value.Number()
}

func (s *scope) comparison(op expr.Op, left, right *node) *expr.Expr {
	span := left.span.To(right.span)
	if op != expr.OpEq && op != expr.OpNe {
		return expr.New(op, s.number(left), s.number(right)).At(span)
	}
	enum := cmp.Or(s.enumOf(left), s.enumOf(right))
	a, b := s.expression(left, enum), s.expression(right, enum)
	if describe(a.Sort) != describe(b.Sort) {
		err := diag.Errorf(span, "this compares %s with %s", describe(a.Sort), describe(b.Sort))
		if a.Sort == expr.Bool && b.Sort.IsNumber() {
			err.Hint = "A bool is a condition by itself: write its name, or `not` and its name."
		}
		fail(err)
	}
	if enum != nil {
		s.requireMembers(a, left.span, enum)
		s.requireMembers(b, right.span, enum)
	}
	return expr.New(op, a, b).At(span)
}

// requireMembers checks that each member that e may give belongs to enum.
func (s *scope) requireMembers(e *expr.Expr, span diag.Span, enum *expr.Var) {
	switch e = e.Bare(); e.Op {
	case expr.OpIf:
		s.requireMembers(e.Args[1], span, enum)
		s.requireMembers(e.Args[2], span, enum)
	case expr.OpLiteral:
		if value, _ := e.Constant(); !s.hasMember(enum, value.Member()) {
			fail(notMember(span, value.Member(), enum))
		}
	case expr.OpVar:
		if e.Var != enum && e.Var.Members != nil && !slices.ContainsFunc(e.Var.Members, func(m string) bool { return s.hasMember(enum, m) }) {
			fail(diag.Errorf(span, "`%s` and `%s` have no value in common", e.Var.Name, enum.Name))
		}
	}
}

func (s *scope) membership(subject, collection *node) *expr.Expr {
	var parts []*expr.Expr
	if collection.head.is("{") {
		for _, member := range collection.args {
			parts = append(parts, s.comparison(expr.OpEq, subject, member))
		}
		if parts[0].Args[0].Sort == expr.Real {
			refuseTightComma(collection)
		}
		return expr.Or(parts...)
	}
	below := func(bracket token) expr.Op {
		if bracket.is("[", "]") {
			return expr.OpLe
		}
		return expr.OpLt
	}
	x := s.number(subject)
	if low := collection.args[0]; !s.isInfinite(low, "-") {
		parts = append(parts, expr.New(below(collection.between[0]), s.number(low), x).At(subject.span.To(low.span)))
	}
	if high := collection.args[1]; !s.isInfinite(high, "+") {
		parts = append(parts, expr.New(below(collection.between[1]), x, s.number(high)).At(subject.span.To(collection.span)))
	}
	return expr.And(parts...)
}

// isInfinite reports whether n is `inf` with this sign, for the end of an interval.
func (s *scope) isInfinite(n *node, sign string) bool {
	if n.head.is(sign) && len(n.args) == 1 {
		n = n.args[0]
	} else if sign == "-" {
		return false
	}
	return n.head.kind == nameToken && n.head.text == "inf" && n.args == nil && s.names["inf"] == nil
}

func refuseTightComma(list *node) {
	if list.tightComma.File != nil {
		fail(diag.Errorf(list.tightComma, "this comma may separate two numbers or stand in one").
			Hintf("%s Between two numbers, put a space after the comma.", decimalCommaHint))
	}
}

var functions = []string{"abs", "min", "max", "xor", "after"}

func (s *scope) call(n *node) *expr.Expr {
	name := n.head.text
	switch {
	case !slices.Contains(functions, name):
		fail(diag.Errorf(n.head.span, "there is no function `%s`", name).
			Hintf("%s", cmp.Or(diag.DidYouMean(name, functions), "The functions are abs, min, max, xor and after; `x div 1` rounds down. A product needs its `*`.")))
	case name == "after" && len(n.args) == 1:
		s.timed = true
		return expr.After(s.anyClock, s.number(n.args[0]))
	case name == "after":
		fail(diag.Errorf(n.span, "`after` takes one number of steps").Hintf(decimalCommaHint))
	case name == "xor":
		return s.xor(n)
	case name == "abs" && len(n.args) == 1:
		return expr.New(expr.OpAbs, s.number(n.args[0]))
	case name == "abs":
		fail(diag.Errorf(n.span, "`abs` takes one number").Hintf(decimalCommaHint))
	case len(n.args) < 2:
		fail(diag.Errorf(n.span, "`%s` takes two or more numbers", name))
	}
	refuseTightComma(n)
	result := s.number(n.args[0])
	for _, arg := range n.args[1:] {
		result = expr.New(operators[name], result, s.number(arg)).At(n.span)
	}
	return result
}

func (s *scope) arithmetic(n *node) *expr.Expr {
	a := s.number(n.args[0])
	if len(n.args) == 1 {
		return signed(n.head, a)
	}
	op, b := operators[n.head.text], s.number(n.args[1])
	power := func(b *expr.Expr) *expr.Expr {
		exponent := smallCount(b, -expr.MaxExponent, "an exponent")
		if exponent < 0 {
			return expr.New(expr.OpDivide, expr.Integer(1), expr.New(op, a, expr.Integer(-exponent)).At(n.span))
		}
		return expr.New(op, a, b.Whole())
	}
	switch {
	case op == expr.OpPow && s.readsOnlyVariables(b):
		return s.byCases(n, b, -expr.MaxExponent, expr.MaxExponent, power)
	case op == expr.OpPow:
		return power(b)
	case op >= expr.OpBitAnd:
		return s.bitOperation(n, op, s.asWhole(a), s.asWhole(b))
	}
	return expr.New(op, a, b)
}

func (s *scope) bitOperation(n *node, op expr.Op, a, b *expr.Expr) *expr.Expr {
	_, constantA := a.Constant()
	_, constantB := b.Constant()
	switch {
	case a.Sort != expr.Int || b.Sort != expr.Int:
		fail(diag.Errorf(n.span, "`%s` works on whole numbers only", op))
	case op >= expr.OpShiftLeft && s.readsOnlyVariables(b):
		return s.byCases(n, b, 0, expr.MaxExponent, func(count *expr.Expr) *expr.Expr { return expr.New(op, a, count) })
	case op >= expr.OpShiftLeft:
		smallCount(b, 0, "a shift")
	case !constantA && !constantB:
		masked := s.variableMask(n, op, a, b)
		if masked == nil {
			fail(diag.Errorf(n.span, "one side of `%s` must be a constant mask, or have a range", op).Hintf("To join bit fields that do not overlap, use `+`."))
		}
		return masked
	}
	return expr.New(op, a, b)
}

// signed makes -5 one literal, as a reader sees it.
func signed(sign token, e *expr.Expr) *expr.Expr {
	switch value, _ := e.Constant(); {
	case sign.is("+"):
		return e
	case e.Op == expr.OpLiteral && e.Text != "" && !strings.HasPrefix(e.Text, "-"):
		return expr.Spelled(value.Number().Neg(), "-"+e.Text)
	}
	return expr.New(expr.OpNeg, e)
}

func smallCount(e *expr.Expr, least int64, what string) int64 {
	value, constant := e.Constant()
	if !constant || value.Sort() != expr.Int {
		fail(diag.Errorf(e.Span, "%s must be a constant whole number", what))
	}
	count, fits := value.Number().Int64()
	if !fits || count < least || count > expr.MaxExponent {
		fail(diag.Errorf(e.Span, "%s must lie between %d and %d, which is the limit", what, least, expr.MaxExponent))
	}
	return count
}

// valueFor checks n as the value of an output or a variable.
func (s *scope) valueFor(v *expr.Var, n *node) *expr.Expr {
	var want *expr.Var
	if v.Sort == expr.Enum {
		want = v
	}
	e := s.expression(n, want)
	if v.Sort == expr.Int {
		e = s.asWhole(e)
	}
	switch {
	case describe(e.Sort) != describe(v.Sort):
		fail(diag.Errorf(n.span, "this is %s, but `%s` is declared as %s", describe(e.Sort), v.Name, diag.Printable(v.Type())))
	case v.Sort == expr.Int && e.Sort == expr.Real:
		fail(diag.Errorf(n.span, "this may not be a whole number, but `%s` is an int", v.Name).
			Hintf("`/` is exact. Use `div` to round down or `quo` to round toward zero as Go and C do, or declare `%s` as real.", v.Name))
	case want != nil:
		s.requireMembers(e, n.span, v)
	}
	return e
}
