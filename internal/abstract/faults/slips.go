package faults

import (
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// This file lists the slips; docs/how-it-works/faults.md has the same list for users. No slip
// multiplies variables that were not multiplied or divides by a variable, so the
// slips of a linear model need no more than the built-in solver.

// A slip is an expression with one part changed.
type slip struct {
	result   *expr.Expr
	from, to *expr.Expr // the smallest condition or assigned value around the change, for a description
	site     *expr.Expr // the part that changed
	placed   bool       // from and to are a condition already
}

// A slipper finds the slips in the expressions of one machine.
type slipper struct {
	vars []*expr.Var // those that may be written for one another
	// intoDefinitions says whether a use of a `const` or `let` is changed as if written out.
	intoDefinitions bool
}

// slips returns the distinct slips in e. members are those of e's enumeration, if it has one.
func (s slipper) slips(e *expr.Expr, members []string) []slip {
	var all []slip
	for _, other := range s.replacements(e, members) {
		if other.Span.File == nil {
			other = other.At(e.Span)
		}
		all = append(all, slip{other, e, other, e, e.Sort == expr.Bool})
	}
	if e.Op != expr.OpNamed || s.intoDefinitions {
		for i, arg := range e.Args {
			for _, inner := range s.slips(arg, membersFor(e, i, members)) {
				args := slices.Clone(e.Args)
				args[i] = inner.result
				if inner.result = rebuild(e, args); inner.result == nil {
					continue
				}
				if !inner.placed {
					inner.from, inner.to, inner.placed = e, inner.result, e.Sort == expr.Bool
				}
				if e.Op == expr.OpNamed {
					inner.site = e
				}
				all = append(all, inner)
			}
		}
	}
	return distinctSlips(e, all)
}

func distinctSlips(e *expr.Expr, slips []slip) []slip {
	seen := map[expr.Key]bool{e.Key(): true}
	return slices.DeleteFunc(slips, func(s slip) bool {
		repeated := seen[s.result.Key()]
		seen[s.result.Key()] = true
		return repeated
	})
}

// valueSlips returns the slips in what is assigned to an output: those in any
// expression, a result that is off by one or has the wrong sign, and a forgotten assignment.
func (s slipper) valueSlips(e *expr.Expr, output *spec.Output) []slip {
	if output.MayBeUnknown && expr.Defined(e).Fold().Key() == expr.False.Key() {
		return nil // any value is right here
	}
	all := s.slips(e, output.Members)
	var others []*expr.Expr
	if _, constant := e.Constant(); !constant && e.Sort.IsNumber() {
		others = append(offByOne(e), expr.New(expr.OpNeg, e))
	}
	if output.Default != nil {
		others = append(others, output.Default)
	}
	for _, other := range others {
		all = append(all, slip{other.At(e.Span), e, other, e, false})
	}
	return slices.DeleteFunc(distinctSlips(e, all), func(s slip) bool {
		return output.Sort == expr.Int && s.result.Sort == expr.Real && e.Sort == expr.Int
	})
}

// membersFor returns the enumeration that argument i of e belongs to.
func membersFor(e *expr.Expr, i int, members []string) []string {
	if !e.Op.IsComparison() || e.Args[i].Sort != expr.Enum {
		return members
	}
	if other := e.Args[1-i].Bare(); other.Op == expr.OpVar {
		return other.Var.Members
	}
	return membersIn(e)
}

// membersIn lists the members that e mentions or reads.
func membersIn(e *expr.Expr) []string {
	var members []string
	e.Walk(func(e *expr.Expr) bool {
		if value, _ := e.Constant(); e.Op == expr.OpLiteral && e.Sort == expr.Enum {
			members = append(members, value.Member())
		} else if e.Op == expr.OpVar {
			members = append(members, e.Var.Members...)
		}
		return true
	})
	return members
}

// rebuild returns e with other arguments, or nil if that is not a valid expression.
func rebuild(e *expr.Expr, args []*expr.Expr) *expr.Expr {
	second, constant := args[len(args)-1].Constant()
	if e.Op == expr.OpPow || e.Op == expr.OpShiftLeft || e.Op == expr.OpShiftRight {
		count, whole := second.Number().Int64()
		if !constant || !whole || count < 0 || count > expr.MaxExponent {
			return nil
		}
	}
	wantsWhole := e.Op.Divides() && e.Op != expr.OpDivide || e.Op >= expr.OpBitAnd
	for i, arg := range args {
		if wantsWhole && arg.Sort == expr.Real && e.Args[i].Sort == expr.Int {
			return nil
		}
	}
	if e.Op.Divides() && constant && second.Number().Sign() == 0 {
		return nil
	}
	changed := e.With(args...)
	if e.Degree() <= 1 && changed.Degree() > 1 {
		return nil
	}
	return changed
}

// replacements returns what might be written for e by changing its root.
func (s slipper) replacements(e *expr.Expr, members []string) []*expr.Expr {
	var others []*expr.Expr
	switch {
	case e.Op == expr.OpLiteral:
		return wrongConstants(e, members)
	case e.Op == expr.OpVar && e.Var.IsClock():
		return nil // nobody writes it
	case e.Op == expr.OpVar:
		others = s.wrongVariables(e)
	case e.Op.IsComparison():
		others = wrongComparisons(e)
	case e.Op == expr.OpAnd || e.Op == expr.OpOr:
		others = wrongConnectives(e)
	case e.Op == expr.OpIf:
		others = []*expr.Expr{e.Args[1], e.Args[2], expr.New(expr.OpIf, e.Args[0], e.Args[2], e.Args[1])}
	case e.Op == expr.OpNeg || e.Op == expr.OpAbs:
		others = []*expr.Expr{e.Args[0]}
	case e.Op > expr.OpAbs:
		others = wrongOperators(e)
	}
	if e.Sort == expr.Bool {
		others = append(others, expr.Not(e), expr.True, expr.False)
	}
	return others
}

func wrongConstants(e *expr.Expr, members []string) []*expr.Expr {
	value, _ := e.Constant()
	var others []*expr.Expr
	switch e.Sort {
	case expr.Bool:
		others = append(others, expr.Not(e))
	case expr.Enum:
		for _, member := range members {
			others = append(others, expr.Member(member))
		}
	default:
		n := value.Number()
		for _, step := range steps(e) {
			others = append(others, expr.Number(n.Add(step)), expr.Number(n.Sub(step)))
		}
		others = append(others, expr.Number(n.Neg()))
	}
	return others
}

// steps returns one unit of the last digit of a literal as written, and 1 too for a whole number.
func steps(literal *expr.Expr) []exact.Rat {
	value, _ := literal.Constant()
	places, _ := value.Number().Decimals()
	if text := strings.ToLower(literal.Text); text != "" && !strings.Contains(text, "0x") {
		mantissa, exponent, _ := strings.Cut(strings.ReplaceAll(text, "_", ""), "e")
		_, fraction, _ := strings.Cut(mantissa, ".")
		shift, _ := strconv.Atoi(exponent)
		places = len(fraction) - shift
	}
	steps := []exact.Rat{exact.Int(10).Pow(-places)}
	if places < 0 || places > 0 && literal.Sort == expr.Int {
		steps = append(steps, exact.Int(1))
	}
	return steps
}

func (s slipper) wrongVariables(e *expr.Expr) []*expr.Expr {
	var others []*expr.Expr
	for _, v := range s.vars {
		if v.Sort.IsNumber() && e.Sort.IsNumber() || v.Sort == e.Sort && slices.Equal(v.Members, e.Var.Members) {
			others = append(others, expr.Variable(v))
		}
	}
	if e.Sort.IsNumber() {
		others = append(others, expr.New(expr.OpNeg, e))
	}
	return others
}

func wrongComparisons(e *expr.Expr) []*expr.Expr {
	left, right := e.Args[0], e.Args[1]
	if !left.Sort.IsNumber() {
		return []*expr.Expr{expr.Negate(e)}
	}
	var others []*expr.Expr
	for op := expr.OpEq; op <= expr.OpGe; op++ {
		others = append(others, expr.New(op, left, right))
	}
	if !isConstant(left) && !isConstant(right) {
		for _, shifted := range offByOne(right) {
			others = append(others, expr.New(e.Op, left, shifted))
		}
	}
	return others
}

func offByOne(e *expr.Expr) []*expr.Expr {
	return []*expr.Expr{expr.New(expr.OpAdd, e, expr.Integer(1)), expr.New(expr.OpSub, e, expr.Integer(1))}
}

// wrongConnectives swaps `and` with `or`: all of them in a row, and each one
// alone, both as `and` then binds and as if the row were bracketed from the left.
func wrongConnectives(e *expr.Expr) []*expr.Expr {
	swapped := expr.OpAnd + expr.OpOr - e.Op
	others := []*expr.Expr{expr.New(swapped, e.Args...)}
	for i := 1; i < len(e.Args); i++ {
		before, after := e.Args[:i], e.Args[i:]
		fromLeft := expr.New(swapped, expr.New(e.Op, before...), after[0])
		others = append(others, expr.New(e.Op, slices.Concat([]*expr.Expr{fromLeft}, after[1:])...))
		if e.Op == expr.OpAnd {
			others = append(others, expr.Or(expr.And(before...), expr.And(after...)))
		} else {
			joined := expr.And(before[i-1], after[0])
			others = append(others, expr.Or(slices.Concat(before[:i-1], []*expr.Expr{joined}, after[1:])...))
		}
	}
	return others
}

// confusable lists, for an arithmetic operator, those that are written for it by mistake.
var confusable = map[expr.Op][]expr.Op{
	expr.OpAdd:        {expr.OpSub, expr.OpMul},
	expr.OpSub:        {expr.OpAdd, expr.OpMul},
	expr.OpMul:        {expr.OpAdd, expr.OpSub, expr.OpDivide},
	expr.OpDivide:     {expr.OpMul, expr.OpAdd, expr.OpSub},
	expr.OpDiv:        {expr.OpQuo, expr.OpMod, expr.OpMul},
	expr.OpQuo:        {expr.OpDiv, expr.OpRem, expr.OpMul},
	expr.OpMod:        {expr.OpRem, expr.OpDiv},
	expr.OpRem:        {expr.OpMod, expr.OpQuo},
	expr.OpPow:        {expr.OpMul},
	expr.OpMin:        {expr.OpMax},
	expr.OpMax:        {expr.OpMin},
	expr.OpBitAnd:     {expr.OpBitOr},
	expr.OpBitOr:      {expr.OpBitAnd},
	expr.OpShiftLeft:  {expr.OpShiftRight},
	expr.OpShiftRight: {expr.OpShiftLeft},
}

func wrongOperators(e *expr.Expr) []*expr.Expr {
	left, right := e.Args[0], e.Args[1]
	divisor, constant := right.Constant()
	var others []*expr.Expr
	for _, op := range confusable[e.Op] {
		if op == expr.OpDivide && e.Sort == expr.Int {
			op = expr.OpQuo
		}
		newProduct := op == expr.OpMul && !constant && !isConstant(left)
		newQuotient := op.Divides() && !e.Op.Divides() && divisor.Number().Sign() == 0
		if !newProduct && !newQuotient {
			others = append(others, expr.New(op, left, right))
		}
	}
	switch e.Op {
	case expr.OpSub:
		others = append(others, left, expr.New(expr.OpSub, right, left))
	case expr.OpAdd, expr.OpMin, expr.OpMax:
		others = append(others, left, right)
	}
	return others
}

func isConstant(e *expr.Expr) bool {
	_, constant := e.Constant()
	return constant
}
