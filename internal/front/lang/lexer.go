package lang

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
)

type tokenKind uint8

const (
	endToken tokenKind = iota // of a statement
	nameToken
	numberToken
	quotedToken
	signToken // punctuation, or a reserved word
	badToken  // its text says what is wrong
)

type token struct {
	kind tokenKind
	text string // a sign in its usual spelling; a quoted name without its quotes
	span diag.Span
}

func (t token) is(signs ...string) bool { return t.kind == signToken && slices.Contains(signs, t.text) }

// signs maps each spelling, those pasted from documents too, to the usual one.
var signs = map[string]string{
	"&&": "and", "∧": "and", "||": "or", "∨": "or", "!": "not", "¬": "not", "∈": "in", "%": "rem",
	"≤": "<=", "≥": ">=", "≠": "!=", "→": "->", "−>": "->", "–>": "->", "−": "-", "–": "-", "×": "*", "·": "*", "÷": "/",
}

const plainSigns = " -> == != <= >= << >> => =< <> ** .. := < > = + - * / ^ & | ( ) [ ] { } , : ; "

type lexer struct {
	file          *diag.File
	offset        int
	stateIsNumber bool // so `state *` goes on in the next line
}

// statement returns the tokens of the next statement, with an endToken last, or
// nil at the end of the file. A statement goes on over a line break inside
// brackets and after a sign that needs something to follow.
func (l *lexer) statement() []token {
	var tokens, open []token
	for {
		t := l.next()
		atEnd := t.kind == endToken && t.span.Start == len(l.file.Text)
		switch {
		case len(open) > 0 && (atEnd || len(tokens) > maxTerms && t.span.Line() > open[0].span.Line()):
			l.offset = open[0].span.End
			l.skipLine()
			return refuse(tokens, open[0].span, "this bracket is never closed")
		case len(tokens) > maxTerms:
			l.skipLine()
			return refuse(tokens, tokens[0].span, "this line has more than 100,000 terms, which is the limit")
		case t.kind == endToken && len(tokens) == 0 && atEnd:
			return nil
		case t.kind == endToken && !atEnd && (len(tokens) == 0 || len(open) > 0 || l.needsMore(tokens)):
			continue
		case t.kind == endToken:
			end := tokens[len(tokens)-1].span.End
			return append(tokens, token{span: l.file.Span(end, end)})
		case t.is("(", "[", "{"):
			open = append(open, t)
		case t.is(")", "]", "}") && len(open) > 0:
			open = open[:len(open)-1]
		}
		tokens = append(tokens, t)
	}
}

// refuse cuts a statement short at span, so that the parser stops there with message.
func refuse(tokens []token, span diag.Span, message string) []token {
	tokens = slices.DeleteFunc(tokens, func(t token) bool { return t.span.Start >= span.Start })
	return append(tokens, token{badToken, message, span}, token{span: span})
}

func (l *lexer) needsMore(tokens []token) bool {
	last := tokens[len(tokens)-1]
	return last.kind == signToken && !last.is(")", "]", "}", "true", "false", ";", ":") && !l.endsWithAnyState(tokens)
}

// endsWithAnyState reports whether the last token is the `*` of `state *` or `-> *`.
func (l *lexer) endsWithAnyState(tokens []token) bool {
	count := len(tokens)
	if count < 2 || !tokens[count-1].is("*") {
		return false
	}
	return tokens[count-2].is("->") || count == 2 && tokens[0].kind == nameToken && tokens[0].text == "state" && !l.stateIsNumber
}

func (l *lexer) skipLine() {
	line, _, _ := strings.Cut(l.file.Text[l.offset:], "\n")
	l.offset += len(line)
}

func (l *lexer) next() token {
	rest := strings.TrimLeftFunc(l.file.Text[l.offset:], func(r rune) bool {
		return r != '\n' && unicode.IsSpace(r) || r == '\u200B' || r == '\uFEFF'
	})
	l.offset = len(l.file.Text) - len(rest)
	if strings.HasPrefix(rest, "#") || strings.HasPrefix(rest, "//") {
		l.skipLine()
		rest = l.file.Text[l.offset:]
	}
	kind, text, length := scan(rest)
	l.offset += length
	return token{kind, text, l.file.Span(l.offset-length, l.offset)}
}

// scan reads the token that rest starts with.
func scan(rest string) (kind tokenKind, text string, length int) {
	first, size := utf8.DecodeRuneInString(rest)
	switch {
	case rest == "" || first == '\n':
		return endToken, "", size
	case isDigit(rest, 0) || first == '.' && isDigit(rest, 1):
		length = numberLength(rest)
		return numberToken, rest[:length], length
	case first == '_' || unicode.IsLetter(first):
		word := rest[:len(rest)-len(strings.TrimLeftFunc(rest, expr.IsNamePart))]
		if expr.IsReserved(word) {
			return signToken, word, len(word)
		}
		return nameToken, word, len(word)
	case first == '"' || first == '“':
		return scanQuoted(rest, size)
	case first == '∞':
		return nameToken, "inf", size
	case first == '\'' || first == '‘':
		return scanCharacter(rest, size)
	}
	_, second := utf8.DecodeRuneInString(rest[size:])
	for _, spelling := range []string{rest[:size+second], rest[:size]} {
		if usual, ok := signs[spelling]; ok {
			return signToken, usual, len(spelling)
		}
		if !strings.Contains(spelling, " ") && strings.Contains(plainSigns, " "+spelling+" ") {
			return signToken, spelling, len(spelling)
		}
	}
	return badToken, "the character " + strconv.QuoteRune(first) + " has no meaning here", size
}

func isDigit(text string, i int) bool { return i < len(text) && '0' <= text[i] && text[i] <= '9' }

// numberLength takes trailing letters too, so that 5V is one mistake and not two tokens.
func numberLength(rest string) int {
	hex := strings.HasPrefix(rest, "0x") || strings.HasPrefix(rest, "0X")
	for i, r := range rest {
		exponentSign := (r == '+' || r == '-') && !hex && (rest[i-1] == 'e' || rest[i-1] == 'E') && isDigit(rest, i+1)
		if !expr.IsNamePart(r) && !exponentSign && (r != '.' || strings.HasPrefix(rest[i:], "..")) {
			return i
		}
	}
	return len(rest)
}

// scanCharacter reads 'a' or '\n' as a number, whose text is in straight quotes.
func scanCharacter(rest string, opening int) (kind tokenKind, text string, length int) {
	_, _, after, err := strconv.UnquoteChar(rest[opening:], '\'')
	if strings.HasPrefix(rest[opening:], `\0'`) { // as in C
		after, err = rest[opening+2:], nil
	}
	closing, size := utf8.DecodeRuneInString(after)
	if err != nil || rest[opening] == '\n' || closing != '\'' && closing != '’' {
		return badToken, "single quotes hold one character, as in 'a' or '\\n'; text goes in double quotes", opening
	}
	end := len(rest) - len(after)
	return numberToken, "'" + rest[opening:end] + "'", end + size
}

func scanQuoted(rest string, opening int) (kind tokenKind, text string, length int) {
	closing := `"`
	if opening > 1 {
		closing = "”"
	}
	end := opening
	for ; end < len(rest) && rest[end] != '\n' && !strings.HasPrefix(rest[end:], closing); end++ {
		if rest[end] == '\\' && end+1 < len(rest) && rest[end+1] != '\n' {
			end++
		}
	}
	if !strings.HasPrefix(rest[end:], closing) {
		return badToken, "this quote is not closed on its line", end
	}
	text, err := strconv.Unquote(`"` + rest[opening:end] + `"`)
	if err != nil || !utf8.ValidString(text) {
		return badToken, `a backslash in quotes must start an escape such as \" or \n; write \\ for the backslash itself`, end + len(closing)
	}
	return quotedToken, text, end + len(closing)
}
