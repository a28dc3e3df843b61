package dot

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"sfsm/internal/diag"
)

type kind uint8

const (
	end     kind = iota // of the file
	mark                // punctuation, an arrow, or a character that DOT does not know
	keyword             // in any case
	bare                // a name or a number
	quoted              // "text", or several joined by +
	markup              // <HTML>
)

// A token is a range of the file.
type token struct {
	start, end int32
	kind       kind
}

func (t token) isID() bool    { return t.kind >= bare }
func (t token) length() int64 { return int64(t.end - t.start) }

// A scanner cuts DOT into tokens. A comment or string that never closes ends the file, with err set.
type scanner struct {
	file *diag.File
	at   int
	err  *diag.Error
}

func (s *scanner) span(t token) diag.Span { return s.file.Span(int(t.start), int(t.end)) }
func (s *scanner) text(t token) string    { return s.file.Text[t.start:t.end] }

func (s *scanner) next() token {
	s.skipSpace()
	start, rest := s.at, s.file.Text[s.at:]
	kind := mark
	switch length := bareLength(rest); {
	case rest == "":
		kind = end
	case length > 0:
		kind = bare
		s.at += length
		if isKeyword(rest[:length]) {
			kind = keyword
		}
	case rest[0] == '"':
		kind = quoted
		s.skipStrings()
	case rest[0] == '<':
		kind = markup
		s.skipMarkup()
	case strings.HasPrefix(rest, "->"), strings.HasPrefix(rest, "--"):
		s.at += 2
	default:
		s.at++
	}
	if s.err != nil {
		kind = end
	}
	return token{int32(start), int32(s.at), kind}
}

// findArrow looks ahead for the nth arrow, in a fraction of the time that parsing up to it would take.
func (s *scanner) findArrow(n int) (token, bool) {
	if strings.Count(s.file.Text, "->") < n {
		return token{}, false
	}
	for ahead := *s; ; {
		t := ahead.next()
		if t.kind == mark && ahead.text(t) == "->" {
			n--
		}
		if n == 0 || t.kind == end {
			return t, n == 0
		}
	}
}

func (s *scanner) skipSpace() {
	for s.at < len(s.file.Text) {
		rest := s.file.Text[s.at:]
		switch r, size := utf8.DecodeRuneInString(rest); {
		case unicode.IsSpace(r):
			s.at += size
		case r == '#', strings.HasPrefix(rest, "//"):
			line, _, _ := strings.Cut(rest, "\n")
			s.at += len(line)
		case strings.HasPrefix(rest, "/*"):
			if length := strings.Index(rest[2:], "*/"); length >= 0 {
				s.at += length + 4
			} else {
				s.unclosed("comment", "*/")
			}
		default:
			return
		}
	}
}

// skipStrings passes a quoted string and all that are joined to it.
func (s *scanner) skipStrings() {
	for {
		length := stringLength(s.file.Text[s.at:])
		if length < 0 {
			s.unclosed("string", `"`)
			return
		}
		s.at += length
		ahead := *s
		if !ahead.skipPlus() {
			return
		}
		s.at = ahead.at
	}
}

// skipPlus passes the + between two strings, and reports whether there is one.
func (s *scanner) skipPlus() bool {
	s.skipSpace()
	if !strings.HasPrefix(s.file.Text[s.at:], "+") {
		return false
	}
	s.at++
	s.skipSpace()
	return strings.HasPrefix(s.file.Text[s.at:], `"`)
}

func (s *scanner) skipMarkup() {
	depth := 0
	for i := s.at; i < len(s.file.Text); i++ {
		switch s.file.Text[i] {
		case '<':
			depth++
		case '>':
			depth--
			if depth == 0 {
				s.at = i + 1
				return
			}
		}
	}
	s.unclosed("HTML label", ">")
}

func (s *scanner) unclosed(what, closer string) {
	s.err = diag.Errorf(s.file.Span(s.at, s.at+1), "this %s never ends", what).Hintf("Close it with `%s`.", closer)
	s.at = len(s.file.Text)
}

// value returns an ID without its quotes or angle brackets. Of the backslash
// escapes it resolves only those of the language; labels have more of their own.
func (s *scanner) value(t token) string {
	text := s.text(t)
	switch {
	case t.kind == markup, t.kind == quoted && !strings.ContainsAny(text[1:len(text)-1], `"\`):
		return text[1 : len(text)-1]
	case t.kind == quoted:
		var joined strings.Builder
		for part := (scanner{file: s.file, at: int(t.start)}); part.at < int(t.end); part.skipPlus() {
			rest := s.file.Text[part.at:]
			length := stringLength(rest)
			joined.WriteString(stringEscapes.Replace(rest[1 : length-1]))
			part.at += length
		}
		return joined.String()
	}
	return text
}

var stringEscapes = strings.NewReplacer(`\\`, `\\`, `\"`, `"`, "\\\n", "")

// stringLength returns the length of the quoted string that text starts with, or -1 if it never ends.
func stringLength(text string) int {
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
	return -1
}

// bareLength returns the length of the name or number that text starts with.
// Graphviz cuts 2nd into 2 and nd, with a warning; here it is the one name that was meant.
func bareLength(text string) int {
	for i, r := range text {
		switch {
		case 'a' <= r && r <= 'z', 'A' <= r && r <= 'Z', isDigit(r), r == '_', r == '.':
		case r >= utf8.RuneSelf && !unicode.IsSpace(r):
		case r == '-' && i == 0 && len(text) > 1 && (isDigit(rune(text[1])) || text[1] == '.'):
		default:
			return i
		}
	}
	return len(text)
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func isKeyword(word string) bool {
	for _, known := range [...]string{"node", "edge", "graph", "digraph", "subgraph", "strict"} {
		if len(word) == len(known) && strings.EqualFold(word, known) {
			return true
		}
	}
	return false
}
