package ir

import (
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// ReadSource returns a file with every byte in its place, or nil if it cannot be read. A file
// near folder is named from shown, which is what the user calls that folder.
func ReadSource(path, folder, shown string) *diag.File {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil
	}
	if relative, err := filepath.Rel(folder, path); err == nil && len(relative) < len(path) {
		path = filepath.Join(shown, relative)
	}
	return &diag.File{Name: path, Text: strings.NewReplacer("\r\n", " \n", "\uFEFF", "   ").Replace(string(content))}
}

// NoFunction says that the code at path has no function of this name, but the others.
func NoFunction(name, path string, others []string) error {
	err := diag.Errorf(diag.Span{}, "%s has no function `%s`", path, name)
	if err.Hint = diag.DidYouMean(name, others); err.Hint == "" && len(others) > 0 {
		const shown = 12
		if err.Hint = "It has " + strings.Join(others[:min(len(others), shown)], ", "); len(others) > shown {
			err.Hint += " and more"
		}
		err.Hint += "."
	}
	return err
}

// Literal returns a number, in hexadecimal or as a character if it was written so.
func Literal(number exact.Rat, written string) *expr.Expr {
	if code, ok := number.Int64(); ok && strings.HasPrefix(written, "'") && (' ' <= code && code <= '~' || code == '\n' || code == '\r' || code == '\t') {
		return expr.Spelled(number, strconv.QuoteRune(rune(code)))
	}
	written = strings.TrimRight(written, "uUlL")
	if parsed, err := exact.Parse(written); err == nil && parsed.Equal(number) && strings.HasPrefix(written, "0x") {
		return expr.Spelled(number, written)
	}
	return expr.Number(number)
}

// Spelling returns written if it is there and means the same as the constant value, and otherwise value.
func Spelling(written, value *expr.Expr) *expr.Expr {
	if written != nil && written.Eval(nil).Equal(value.Eval(nil)) {
		return written
	}
	return value
}

// Operators gives the operators that mean the same in a program and in a model, overflow apart.
var Operators = map[token.Token]expr.Op{
	token.ADD: expr.OpAdd, token.SUB: expr.OpSub, token.MUL: expr.OpMul,
	token.EQL: expr.OpEq, token.NEQ: expr.OpNe,
	token.LSS: expr.OpLt, token.LEQ: expr.OpLe, token.GTR: expr.OpGt, token.GEQ: expr.OpGe,
}

// Compound returns the constant value as op of its operands, if that shows a name, as in `Limit - 5`.
func Compound(op token.Token, value *expr.Expr, operands ...*expr.Expr) *expr.Expr {
	operator, known := Operators[op]
	switch {
	case len(operands) == 1:
		operator = expr.OpNeg
	case op == token.OR:
		operator, known = expr.OpBitOr, true
	}
	if !known || operator.IsComparison() || slices.Contains(operands, nil) ||
		!slices.ContainsFunc(operands, func(e *expr.Expr) bool { return e.Op != expr.OpLiteral }) {
		return value
	}
	return Spelling(expr.New(operator, operands...), value)
}

// Named returns value under the name that the code has for it.
func Named(name string, value *expr.Expr) *expr.Expr { return expr.Named(Identifier(name), value) }

// Identifier returns a name of the code as a name in a model: `in` becomes `in_`.
func Identifier(name string) string {
	name = strings.Map(func(r rune) rune {
		if expr.IsNamePart(r) {
			return r
		}
		return '_'
	}, name)
	if !expr.IsName(name + "_") {
		name = "_" + name
	}
	return FreeName(name, func(name string) bool { return !expr.IsName(name) })
}

// FreeName returns name, with as many underscores after it as it takes not to be taken.
func FreeName(name string, taken func(string) bool) string {
	for taken(name) {
		name += "_"
	}
	return name
}
