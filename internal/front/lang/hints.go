package lang

import (
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
)

const (
	endOfLine        = "the end of the line"
	decimalCommaHint = "Write decimals with a point (3.5) and thousands without a comma (4200)."
)

// unexpected words a syntax error, with a hint for the slips that people make.
func (p *parser) unexpected(t token, wanted string) *diag.Error {
	switch t.kind {
	case badToken:
		return diag.Errorf(t.span, "%s", t.text)
	case endToken:
		err := diag.Errorf(t.span, "expected %s before the end of the line", wanted)
		if wanted == "`->`" {
			err.Hint = "A transition is CONDITION -> STATE, then / output = value if it sets any."
		}
		return err
	}
	err := diag.Errorf(t.span, "expected %s, found `%s`", wanted, diag.Printable(t.span.Text()))
	err.Hint = p.hint(t, wanted)
	return err
}

func (p *parser) hint(t token, wanted string) string {
	switch {
	case isTightComma(t.span) || t.kind == numberToken && p.position > 0 && isTightComma(p.tokens[p.position-1].span):
		return decimalCommaHint
	case t.is("=") && wanted == "`:`":
		return "Give the type first, as in `output y: int = 0`."
	case t.is("="):
		return "Use `==` to compare; `=` only sets an output."
	case t.is("==", ":=", ":") && wanted == "`=`":
		return "Use `=` to give a value."
	case t.is("=>"):
		return "The arrow is `->`, and at least is `>=`."
	case t.is("=<"):
		return "At most is `<=`."
	case t.is("<>"):
		return "Not equal is `!=`."
	case t.is("**"):
		return "A power is written x^2."
	case t.is(".."):
		return "A range is written [0, 5], or [0, 5) without its end."
	case t.is("[", "(") && wanted == endOfLine && slices.Contains(typeNames, p.tokens[p.position-1].text):
		return "A range is written `" + p.tokens[p.position-1].text + " in [0, 1000]`."
	case t.is(";"):
		return "Lines end without a semicolon, and commas separate outputs."
	case t.kind == signToken && expr.IsReserved(t.span.Text()) && (wanted == "a member" || wanted == "a name" || strings.Contains(wanted, "state")):
		return "`" + t.text + "` is a reserved word. Choose another, or put a member's or a state's name in quotes."
	case t.kind == nameToken && expr.IsReserved(strings.ToLower(t.text)):
		return "Write `" + strings.ToLower(t.text) + "` in lower case."
	case p.position >= 2 && wanted == endOfLine && p.tokens[p.position-2].is("->"):
		return "A `/` goes between the next state and the outputs."
	case p.position == 1 && p.tokens[0].is("else"):
		return "Write `else if CONDITION`, or `else` alone."
	case wanted == "`:`":
		return "A declaration is written like `input temp: int in [-40, 125]`, and a requirement like `property NAME: FORMULA`."
	}
	return ""
}

// isTightComma reports whether span is a comma with a digit on each side.
func isTightComma(span diag.Span) bool {
	return span.Text() == "," && span.Start > 0 && isDigit(span.File.Text, span.Start-1) && isDigit(span.File.Text, span.End)
}
