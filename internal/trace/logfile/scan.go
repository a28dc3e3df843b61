package logfile

// encoding/json takes several microseconds for a step, and refuses the NaN that Python and C
// write. This scanner only finds where values start and end. Those that are used get parsed later.

import (
	"errors"
	"strings"
)

var errNotJSON = errors.New("this is not a whole JSON object. A log has one on each line")

// A scanner goes through the members of an object or the elements of a list.
type scanner struct {
	rest    string
	closing byte
	started bool
	err     error
}

// scan begins with text, which must be a value that starts with opening, and nothing else.
func scan(text string, opening, closing byte) scanner {
	if text == "" || text[0] != opening {
		return scanner{err: errNotJSON}
	}
	return scanner{rest: text[1:], closing: closing}
}

// more reports whether another member or element follows.
func (s *scanner) more() bool {
	if s.err != nil {
		return false
	}
	if s.take(s.closing) {
		s.require(s.rest == "")
		return false
	}
	s.require(!s.started || s.take(','))
	s.started = true
	return s.err == nil
}

func (s *scanner) require(wellFormed bool) {
	if !wellFormed {
		s.err = errNotJSON
	}
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func (s *scanner) skipBlanks() {
	for s.rest != "" && isBlank(s.rest[0]) {
		s.rest = s.rest[1:]
	}
}

func (s *scanner) take(c byte) bool {
	s.skipBlanks()
	if s.rest == "" || s.rest[0] != c {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

// key returns the next member's name.
func (s *scanner) key() string {
	key, quoted, err := unquote(s.value())
	s.require(quoted && err == nil && s.take(':'))
	return key
}

// value returns the next value as it is written. That is never empty, even after an error.
func (s *scanner) value() string {
	s.skipBlanks()
	end := valueEnd(s.rest)
	if end <= 0 {
		s.err = errNotJSON
		return "null"
	}
	value := s.rest[:end]
	s.rest = s.rest[end:]
	return value
}

// valueEnd returns the length of the value that text starts with, or -1 if it does not end.
func valueEnd(text string) int {
	depth := 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			length := stringEnd(text[i:])
			if length < 0 || depth == 0 && i > 0 {
				return -1
			}
			if depth == 0 {
				return length
			}
			i += length - 1
		case '{', '[':
			depth++
		case '}', ']':
			if depth <= 1 {
				return i + depth
			}
			depth--
		case ',', ' ', '\t':
			if depth == 0 {
				return i
			}
		}
	}
	return -1
}

func stringEnd(text string) int {
	for end := 1; ; {
		quote := strings.IndexByte(text[end:], '"')
		if quote < 0 {
			return -1
		}
		end += quote + 1
		backslashes := 0
		for text[end-2-backslashes] == '\\' {
			backslashes++
		}
		if backslashes%2 == 0 {
			return end
		}
	}
}

// An object is the members of a JSON object, with each value as it is written.
type object struct{ keys, values []string }

// add appends the members of the object in text.
func (o *object) add(text string) error {
	s := scan(text, '{', '}')
	for s.more() {
		o.keys = append(o.keys, s.key())
		o.values = append(o.values, s.value())
	}
	return s.err
}

func (o *object) parse(text string) error {
	o.keys, o.values = o.keys[:0], o.values[:0]
	return o.add(text)
}

// get returns the value of a key, in any letter case, or nothing.
func (o *object) get(key string) string {
	for i, other := range o.keys {
		if len(other) == len(key) && strings.EqualFold(other, key) {
			return o.values[i]
		}
	}
	return ""
}
