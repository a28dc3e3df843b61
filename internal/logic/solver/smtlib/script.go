package smtlib

import (
	"fmt"
	"strconv"
	"strings"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver/query"
)

// A script is one query in SMT-LIB. It holds no text of the user's: variables
// are v0, v1 and so on, and members of enumerations are numbers. Each distinct
// sub-expression is defined once, so its length follows the shared size.
type script struct {
	strings.Builder
	members   query.Members
	names     map[expr.Key]string
	nonLinear bool
}

var sortNames = map[expr.Sort]string{expr.Bool: "Bool", expr.Int: "Int", expr.Real: "Real", expr.Enum: "Int"}

var operators = map[expr.Op]string{
	expr.OpNot: "not", expr.OpAnd: "and", expr.OpOr: "or",
	expr.OpEq: "=", expr.OpNe: "distinct", expr.OpLt: "<", expr.OpLe: "<=", expr.OpGt: ">", expr.OpGe: ">=",
	expr.OpNeg: "-", expr.OpAdd: "+", expr.OpSub: "-", expr.OpMul: "*", expr.OpDivide: "/",
}

func variableName(v *expr.Var) string { return "v" + strconv.Itoa(v.Index) }

func call(operator string, args ...string) string {
	return "(" + operator + " " + strings.Join(args, " ") + ")"
}

func newScript(vars []*expr.Var, q query.Query) *script {
	s := &script{names: map[expr.Key]string{}}
	for _, v := range vars {
		fmt.Fprintln(s, call("declare-const", variableName(v), sortNames[v.Sort]))
		s.assert(s.term(v.InRange(expr.Variable(v))))
	}
	for _, condition := range q.Hard {
		s.assert(s.term(expr.Total(condition)))
	}
	if q.Need > 0 {
		scores := []string{"0", "0"} // a sum needs two addends
		for _, condition := range q.Soft {
			scores = append(scores, call("ite", s.term(expr.Total(condition)), "1", "0"))
		}
		s.assert(call(">=", call("+", scores...), strconv.Itoa(q.Need)))
	}
	return s
}

func (s *script) assert(term string) { fmt.Fprintln(s, call("assert", term)) }

func (s *script) define(sort expr.Sort, term string) string {
	name := "t" + strconv.Itoa(len(s.names))
	fmt.Fprintln(s, call("define-fun", name, "()", sortNames[sort], term))
	return name
}

// term returns a short name for e. Where e is undefined, it has some value or other.
func (s *script) term(e *expr.Expr) string { return s.termAs(e.Sort, e) }

// termAs is term with a whole number converted if sort is Real.
func (s *script) termAs(sort expr.Sort, e *expr.Expr) string {
	e = e.Bare()
	if value, isConstant := e.Constant(); isConstant {
		return s.literal(sort, value)
	}
	name, known := s.names[e.Key()]
	if e.Op == expr.OpVar {
		name = variableName(e.Var)
	} else if !known {
		name = s.define(e.Sort, s.operation(e))
		s.names[e.Key()] = name
	}
	return convert(sort, e.Sort, name)
}

func convert(to, from expr.Sort, term string) string {
	if to == expr.Real && from == expr.Int {
		return call("to_real", term)
	}
	return term
}

func (s *script) literal(sort expr.Sort, value expr.Value) string {
	switch sort {
	case expr.Bool:
		return strconv.FormatBool(value.Bool())
	case expr.Enum:
		return strconv.FormatInt(s.members.Number(value.Member()), 10)
	}
	return number(sort, value.Number())
}

func number(sort expr.Sort, n exact.Rat) string {
	switch {
	case n.Sign() < 0:
		return call("-", number(sort, n.Neg()))
	case sort == expr.Int:
		return n.String()
	case n.IsInt():
		return n.String() + ".0"
	}
	return call("/", number(sort, n.Num()), number(sort, n.Den()))
}

func (s *script) operation(e *expr.Expr) string {
	s.nonLinear = s.nonLinear || query.IsNonLinear(e)
	switch e.Op {
	case expr.OpIf:
		return call("ite", s.term(e.Args[0]), s.termAs(e.Sort, e.Args[1]), s.termAs(e.Sort, e.Args[2]))
	case expr.OpPow, expr.OpShiftLeft, expr.OpShiftRight:
		return s.repeated(e)
	case expr.OpBitAnd, expr.OpBitOr:
		return s.masked(e)
	}
	sort := max(e.Args[0].Sort, e.Args[len(e.Args)-1].Sort)
	if e.Op == expr.OpDivide {
		sort = expr.Real
	}
	args := make([]string, len(e.Args))
	for i, arg := range e.Args {
		args[i] = s.termAs(sort, arg)
	}
	a, b := args[0], args[len(args)-1]
	switch e.Op {
	case expr.OpAbs:
		return bySign(sort, a, a, call("-", a))
	case expr.OpMin:
		return call("ite", call("<=", a, b), a, b)
	case expr.OpMax:
		return call("ite", call(">=", a, b), a, b)
	case expr.OpDiv, expr.OpMod:
		return euclidean(sort, a, b, e.Op == expr.OpMod)
	case expr.OpQuo, expr.OpRem:
		return bySign(sort, a, euclidean(sort, a, b, e.Op == expr.OpRem), call("-", euclidean(sort, call("-", a), b, e.Op == expr.OpRem)))
	}
	return call(operators[e.Op], args...)
}

func bySign(sort expr.Sort, term, notNegative, negative string) string {
	return call("ite", call(">=", term, number(sort, exact.Int(0))), notNegative, negative)
}

// euclidean returns a div b, or a mod b.
func euclidean(sort expr.Sort, a, b string, remainder bool) string {
	switch {
	case sort == expr.Int && remainder:
		return call("mod", a, b)
	case sort == expr.Int:
		return call("div", a, b)
	case remainder:
		return call("-", a, call("*", b, call("to_real", euclidean(sort, a, b, false))))
	}
	ratio := call("/", a, b)
	return bySign(sort, b, call("to_int", ratio), call("-", call("to_int", call("-", ratio))))
}

// repeated returns a power or a shift.
func (s *script) repeated(e *expr.Expr) string {
	value, _ := e.Args[1].Constant()
	count, _ := value.Number().Int64()
	base := s.termAs(e.Sort, e.Args[0])
	switch e.Op {
	case expr.OpShiftLeft:
		return call("*", exact.PowerOfTwo(int(count)).String(), base)
	case expr.OpShiftRight:
		return call("div", base, exact.PowerOfTwo(int(count)).String())
	}
	power := number(e.Sort, exact.Int(1))
	for range count {
		power = call("*", base, power)
	}
	return power
}

// masked returns `&` or `|` with a constant.
func (s *script) masked(e *expr.Expr) string {
	subject, mask, _ := query.WithConstant(e)
	whole, kept := s.term(subject), []string{"0", "0"}
	for f := range query.Fields(mask) {
		bits := call("div", whole, exact.PowerOfTwo(f.Start).String())
		if f.Width > 0 {
			bits = call("mod", bits, exact.PowerOfTwo(f.Width).String())
		}
		kept = append(kept, call("*", exact.PowerOfTwo(f.Start).String(), bits))
	}
	if e.Op == expr.OpBitOr {
		return call("-", call("+", whole, number(expr.Int, mask)), call("+", kept...))
	}
	return call("+", kept...)
}
