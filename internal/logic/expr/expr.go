// Package expr holds the expressions of models: one immutable tree type, its
// exact meaning, and its written form.
//
// Constructors keep the shape that was written, because slips are made in that
// shape. They do not check sorts; the language's type checker does.
package expr

import (
	"crypto/sha256"
	"math"

	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
)

// An Op says what a node does with its arguments.
type Op uint8

// Evaluation goes left to right, and OpAnd, OpOr and OpIf skip what they do not
// need, as in a program. Otherwise an undefined argument makes the result undefined.
// Stored suites depend on these numbers through Key, so a new operator goes last.
const (
	OpLiteral Op = iota
	OpVar
	OpNamed // a `const` or `let`: Text is the name, and the one argument the meaning

	OpNot
	OpAnd // two or more arguments
	OpOr
	OpIf // condition, then, else; of any sort

	OpEq // OpEq and OpNe compare values of any sort
	OpNe
	OpLt
	OpLe
	OpGt
	OpGe

	OpNeg
	OpAbs
	OpAdd
	OpSub
	OpMul
	OpDivide // exact
	OpDiv    // Euclidean; this and the next three also take reals, so x div 1 rounds down
	OpMod
	OpQuo // toward zero
	OpRem
	OpPow // the exponent is a constant from 0 to MaxExponent
	OpMin
	OpMax

	OpBitAnd // on whole numbers in two's complement; one argument is constant
	OpBitOr
	OpShiftLeft // by a constant from 0 to MaxExponent
	OpShiftRight
)

// MaxExponent limits a power and a shift.
const MaxExponent = 64

// IsComparison reports whether op is one of == != < <= > >=.
func (op Op) IsComparison() bool { return OpEq <= op && op <= OpGe }

// Divides reports whether op is undefined where its second argument is zero.
func (op Op) Divides() bool { return OpDivide <= op && op <= OpRem }

// Opposite returns the comparison that holds exactly where op does not.
func (op Op) Opposite() Op { return [...]Op{OpNe, OpEq, OpGe, OpGt, OpLe, OpLt}[op-OpEq] }

// Mirrored returns the comparison that means the same with its sides swapped.
func (op Op) Mirrored() Op { return [...]Op{OpEq, OpNe, OpGt, OpGe, OpLt, OpLe}[op-OpEq] }

// A Key is a digest of an expression's structure. It ignores positions, the
// spelling of literals and the names of definitions, and knows a variable by name.
type Key [16]byte

// An Expr is a node of an expression. Nodes are shared, so none may be changed.
type Expr struct {
	Op   Op
	Sort Sort
	Args []*Expr
	Var  *Var   // of OpVar
	Text string // the name of OpNamed; the spelling of a number literal, if it had one
	Span diag.Span

	key      Key
	value    Value // if constant
	size     int32
	depth    int32
	degree   int32
	constant bool
	partial  bool // may be undefined
	inexact  bool // a program would use floats in it
}

// True and False are the two Boolean literals.
var (
	True  = Literal(BoolValue(true))
	False = Literal(BoolValue(false))
)

func truthLiteral(truth bool) *Expr {
	if truth {
		return True
	}
	return False
}

// Literal returns the expression that is always v, which must be defined.
func Literal(v Value) *Expr {
	e := &Expr{Op: OpLiteral, Sort: v.Sort(), value: v, constant: true, size: 1, inexact: v.Sort() == Real}
	e.key = digest(append([]byte{byte(OpLiteral), byte(v.sort)}, v.String()...))
	return e
}

// Number returns the literal n.
func Number(n exact.Rat) *Expr { return Literal(NumberValue(n)) }

// Integer returns the literal n.
func Integer(n int64) *Expr { return Literal(IntValue(n)) }

// Spelled returns the literal n, to be printed as text, such as 0x7F or 5.50.
func Spelled(n exact.Rat, text string) *Expr {
	e := Number(n)
	e.Text = text
	return e
}

// Member returns the literal member of an enumeration.
func Member(name string) *Expr { return Literal(MemberValue(name)) }

// Variable returns the expression that reads v.
func Variable(v *Var) *Expr {
	e := &Expr{Op: OpVar, Sort: v.Sort, Var: v, size: 1, degree: 1, inexact: v.Sort == Real}
	e.key = digest(append([]byte{byte(OpVar)}, v.Name...))
	return e
}

// Named returns an expression that means body and is printed as name.
func Named(name string, body *Expr) *Expr {
	e := *body
	e.Op, e.Args, e.Var, e.Text, e.size = OpNamed, []*Expr{body}, nil, name, saturate(int64(body.size)+1)
	return &e
}

// New applies op to args. OpNot, OpAnd and OpOr behave as Not, And and Or.
func New(op Op, args ...*Expr) *Expr {
	switch op {
	case OpNot:
		return Not(args[0])
	case OpAnd, OpOr:
		return connect(op, args)
	}
	return node(op, args)
}

// Not returns the negation of e, without a double `not`.
func Not(e *Expr) *Expr {
	switch e.Op {
	case OpNot:
		return e.Args[0]
	case OpLiteral:
		return truthLiteral(!e.value.truth)
	}
	return node(OpNot, []*Expr{e})
}

// And returns the conjunction of parts, flat and without literals. Of none it is True.
func And(parts ...*Expr) *Expr { return connect(OpAnd, parts) }

// Or returns the disjunction of parts, flat and without literals. Of none it is False.
func Or(parts ...*Expr) *Expr { return connect(OpOr, parts) }

func connect(op Op, parts []*Expr) *Expr {
	neutral := True
	if op == OpOr {
		neutral = False
	}
	args := make([]*Expr, 0, len(parts))
	for _, part := range parts {
		switch {
		case part.Op == op:
			args = append(args, part.Args...)
		case part.Op != OpLiteral:
			args = append(args, part)
		case part.key != neutral.key:
			return part
		}
	}
	switch len(args) {
	case 0:
		return neutral
	case 1:
		return args[0]
	}
	return node(op, args)
}

func node(op Op, args []*Expr) *Expr {
	e := &Expr{Op: op, Args: args, Sort: resultSort(op, args), constant: true}
	content := append(make([]byte, 0, 1+4*len(Key{})), byte(op))
	size, degree := int64(1), int64(0)
	for _, arg := range args {
		content = append(content, arg.key[:]...)
		size, degree = size+int64(arg.size), max(degree, int64(arg.degree))
		e.depth = max(e.depth, arg.depth+1)
		e.constant = e.constant && arg.constant
		e.partial = e.partial || arg.partial
		e.inexact = e.inexact || arg.inexact
	}
	switch {
	case op == OpMul || op.Divides():
		degree = int64(args[0].degree) + int64(args[1].degree)
	case op == OpPow:
		degree *= int64(args[1].count())
	}
	e.key, e.size, e.degree = digest(content), saturate(size), saturate(degree)
	e.inexact = e.inexact || e.Sort == Real
	e.partial = e.partial || op.Divides() && args[1].value.number.Sign() == 0
	if e.constant {
		e.value = e.compute(nil)
	}
	return e
}

func resultSort(op Op, args []*Expr) Sort {
	switch {
	case op == OpIf && !args[1].Sort.IsNumber():
		return args[1].Sort
	case op == OpIf:
		return max(args[1].Sort, args[2].Sort)
	case op <= OpGe:
		return Bool
	case op == OpDivide:
		return Real
	case op == OpDiv || op == OpQuo:
		return Int
	}
	return max(args[0].Sort, args[len(args)-1].Sort)
}

func digest(content []byte) Key {
	sum := sha256.Sum256(content)
	return Key(sum[:len(Key{})])
}

func saturate(n int64) int32 { return int32(min(n, math.MaxInt32)) }

// count returns a constant exponent or shift.
func (e *Expr) count() int {
	n, _ := e.value.number.Int64()
	return int(n)
}

// At returns e with the position span.
func (e *Expr) At(span diag.Span) *Expr {
	placed := *e
	placed.Span = span
	return &placed
}

// With returns e with other arguments, at the same position. A definition loses
// its name, which would no longer be true.
func (e *Expr) With(args ...*Expr) *Expr {
	if e.Op == OpNamed {
		return args[0]
	}
	return New(e.Op, args...).At(e.Span)
}

// Key returns the digest by which equal expressions are recognised.
func (e *Expr) Key() Key { return e.key }

// Constant returns the value of e, which may be undefined, if e reads no variable.
func (e *Expr) Constant() (Value, bool) { return e.value, e.constant }

// Size counts the nodes of e with every definition written out: the cost of walking it.
func (e *Expr) Size() int { return int(e.size) }

// Depth counts the operations on the longest way from e to a variable or a literal.
func (e *Expr) Depth() int { return int(e.depth) }

// Degree bounds how many variables are multiplied or divided in a term of e.
func (e *Expr) Degree() int { return int(e.degree) }

// Bare returns the meaning of e without the names around it.
func (e *Expr) Bare() *Expr {
	for e.Op == OpNamed {
		e = e.Args[0]
	}
	return e
}
