package expr

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A Printer writes expressions in the model language, with few brackets.
type Printer struct {
	// Taken reports whether a name belongs to a variable or a definition, so that
	// a member of that name needs quotes. It may be nil.
	Taken func(name string) bool
	// Name returns the name to print for a definition, or nothing to write it
	// out. If Name is nil, definitions keep their names.
	Name func(definition *Expr) string
}

// String returns e as it would be written in a model.
func (e *Expr) String() string { return Printer{}.Assigned(e) }

// Print returns e as it would be written where no enumeration is expected.
func (p Printer) Print(e *Expr) string { return p.print(e, loosest, false) }

// Assigned returns e as it would be written after `output =`, where members need no quotes.
func (p Printer) Assigned(e *Expr) string { return p.print(e, loosest, true) }

// The levels at which operators bind.
const (
	loosest = iota
	levelOr
	levelAnd
	levelNot
	levelCompare
	levelSum
	levelProduct
	levelSign
	levelPower
	tightest
)

var spellings = [...]struct {
	text  string
	level int
}{
	OpAnd: {"and", levelAnd}, OpOr: {"or", levelOr},
	OpEq: {"==", levelCompare}, OpNe: {"!=", levelCompare}, OpLt: {"<", levelCompare},
	OpLe: {"<=", levelCompare}, OpGt: {">", levelCompare}, OpGe: {">=", levelCompare},
	OpAdd: {"+", levelSum}, OpSub: {"-", levelSum}, OpBitOr: {"|", levelSum},
	OpMul: {"*", levelProduct}, OpDivide: {"/", levelProduct}, OpDiv: {"div", levelProduct},
	OpMod: {"mod", levelProduct}, OpQuo: {"quo", levelProduct}, OpRem: {"rem", levelProduct},
	OpBitAnd: {"&", levelProduct}, OpShiftLeft: {"<<", levelProduct}, OpShiftRight: {">>", levelProduct},
	OpPow: {"^", levelPower}, OpAbs: {"abs", tightest}, OpMin: {"min", tightest}, OpMax: {"max", tightest},
	OpNot: {"not", levelNot}, OpNeg: {"-", levelSign}, OpIf: {"if", loosest},
}

// String returns the operator as it is written.
func (op Op) String() string { return spellings[op].text }

// print brackets e unless it binds at least as tightly as context. Where typed
// is set, the reader knows which enumeration to expect.
func (p Printer) print(e *Expr, context int, typed bool) string {
	text, level := p.layout(e, typed)
	if level < context {
		return "(" + text + ")"
	}
	return text
}

func (p Printer) layout(e *Expr, typed bool) (string, int) {
	level := spellings[e.Op].level
	switch e.Op {
	case OpLiteral:
		return p.literal(e, typed)
	case OpVar:
		return e.Var.Name, tightest
	case OpNamed:
		if p.Name == nil {
			return e.Text, tightest
		}
		if name := p.Name(e); name != "" {
			return name, tightest
		}
		return p.layout(e.Args[0], typed)
	case OpNot:
		if subject, set := p.set(e.Args[0]); set != "" {
			return subject + " not in " + set, levelCompare
		}
		return "not " + p.print(e.Args[0], levelSum, false), level
	case OpNeg:
		return "-" + p.print(e.Args[0], levelPower, false), level
	case OpAnd, OpOr:
		return p.connective(e)
	case OpIf:
		return "if " + p.print(e.Args[0], levelOr, false) + " then " + p.print(e.Args[1], levelOr, typed) + " else " + p.print(e.Args[2], loosest, typed), level
	case OpAbs:
		return "abs(" + p.Print(e.Args[0]) + ")", level
	case OpMin, OpMax:
		return e.Op.String() + "(" + p.Print(e.Args[0]) + ", " + p.Print(e.Args[1]) + ")", level
	case OpPow:
		return p.print(e.Args[0], tightest, false) + "^" + p.print(e.Args[1], tightest, false), level
	}
	if e.IsAfter() && e.Op == OpGe {
		return "after(" + p.Print(e.Args[1]) + ")", tightest
	}
	if e.IsAfter() {
		return "not after(" + p.Print(e.Args[1]) + ")", levelNot
	}
	left := level
	if e.Op.IsComparison() {
		left++
	}
	return p.operand(e, 0, left) + " " + e.Op.String() + " " + p.operand(e, 1, level+1), level
}

// operand brackets a bit operation mixed with other arithmetic, since C binds those differently.
func (p Printer) operand(e *Expr, side, context int) string {
	arg := e.Args[side]
	if !e.Op.IsComparison() && arg.Op != e.Op && max(arg.Op, e.Op) >= OpBitAnd {
		context = max(context, levelSign)
	}
	return p.print(arg, context, e.Args[1-side].Op == OpVar)
}

func (p Printer) literal(e *Expr, typed bool) (string, int) {
	text := e.value.String()
	switch {
	case e.Sort == Enum && (!typed || p.Taken != nil && p.Taken(text)):
		return strconv.Quote(text), tightest
	case e.Sort == Enum:
		return QuoteName(text), tightest
	case e.Text != "":
		text = e.Text
	}
	switch {
	case strings.Contains(text, "/") && text[0] != '\'': // a fraction, and not the character
		return strings.Replace(text, "/", " / ", 1), levelProduct
	case strings.HasPrefix(text, "-"):
		return text, levelSign
	}
	return text, tightest
}

// connective writes `a <= x and x < b` as a chain, and a row of equations as a set.
func (p Printer) connective(e *Expr) (string, int) {
	if subject, set := p.set(e); set != "" {
		return subject + " in " + set, levelCompare
	}
	level := spellings[e.Op].level
	var b strings.Builder
	chained := e.Op == OpAnd
	for i, arg := range e.Args {
		switch {
		case i == 0:
			b.WriteString(p.print(arg, level+1, false))
		case e.Op == OpAnd && continuesChain(e.Args[i-1], arg):
			b.WriteString(" " + arg.Op.String() + " " + p.print(arg.Args[1], levelSum, false))
		default:
			chained = false
			b.WriteString(" " + e.Op.String() + " " + p.print(arg, level+1, false))
		}
	}
	if chained {
		level = levelCompare
	}
	return b.String(), level
}

func continuesChain(a, b *Expr) bool {
	rising := func(e *Expr) bool { return (e.Op == OpLt || e.Op == OpLe) && !e.IsAfter() }
	return rising(a) && rising(b) && !a.Args[1].constant && a.Args[1].key == b.Args[0].key
}

// set recognises one expression compared with several constants.
func (p Printer) set(e *Expr) (subject, set string) {
	if e.Op != OpOr || slices.ContainsFunc(e.Args, func(arg *Expr) bool {
		return arg.Op != OpEq || !arg.Args[1].constant || arg.Args[0].key != e.Args[0].Args[0].key
	}) {
		return "", ""
	}
	left := e.Args[0].Args[0]
	members := make([]string, len(e.Args))
	for i, arg := range e.Args {
		members[i] = p.print(arg.Args[1], loosest, left.Op == OpVar)
	}
	return p.print(left, levelSum, false), "{" + strings.Join(members, ", ") + "}"
}

// IsReserved reports whether word has a meaning of its own in expressions.
func IsReserved(word string) bool {
	switch word {
	case "if", "then", "else", "or", "and", "not", "in", "div", "mod", "quo", "rem", "true", "false":
		return true
	}
	return false
}

// IsNamePart reports whether r may stand in a name, though a digit may not start one.
func IsNamePart(r rune) bool {
	return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
}

// IsName reports whether text can be written without quotes.
func IsName(text string) bool {
	for i, r := range text {
		if !IsNamePart(r) || i == 0 && r != '_' && !unicode.IsLetter(r) {
			return false
		}
	}
	return text != "" && !IsReserved(text)
}

// QuoteName returns the name of a member, a state or a machine, in quotes if it needs them.
func QuoteName(text string) string {
	if IsName(text) {
		return text
	}
	return strconv.Quote(text)
}
