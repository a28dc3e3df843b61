// Package diag holds the two kinds of error that users see: a mistake at a
// place in their files, and a question that had to be left open.
package diag

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// A File is a named text that spans point into.
type File struct {
	Name string
	Text string
}

// A Span is a range of bytes in a file. The zero Span is nowhere.
type Span struct {
	File       *File
	Start, End int
}

// Span returns the bytes from start up to end.
func (f *File) Span(start, end int) Span { return Span{f, start, end} }

// To returns the span from the start of s to the end of last.
func (s Span) To(last Span) Span { return Span{s.File, s.Start, last.End} }

// Line returns the number of the line on which s starts, or 0 for nowhere.
// It scans the file, so it belongs in messages and not in loops.
func (s Span) Line() int {
	if s.File == nil {
		return 0
	}
	return 1 + strings.Count(s.File.Text[:s.Start], "\n")
}

// Text returns the source that s covers.
func (s Span) Text() string {
	if s.File == nil {
		return ""
	}
	return s.File.Text[s.Start:s.End]
}

// String returns file:line:column, or nothing for nowhere.
func (s Span) String() string {
	if s.File == nil {
		return ""
	}
	before, _, _ := s.splitLine()
	return fmt.Sprintf("%s:%d:%d", s.File.Name, s.Line(), 1+utf8.RuneCountInString(before))
}

// FirstLine returns the whole line on which s starts.
func (s Span) FirstLine() string {
	before, inside, after := s.splitLine()
	return before + inside + after
}

// splitLine cuts the line on which s starts into the parts before, in and after s.
func (s Span) splitLine() (before, inside, after string) {
	text := s.File.Text
	before = text[strings.LastIndexByte(text[:s.Start], '\n')+1 : s.Start]
	rest, _, _ := strings.Cut(text[s.Start:], "\n")
	length := min(max(s.End-s.Start, 0), len(rest))
	return before, rest[:length], rest[length:]
}

// An Error is a mistake at a place, with a way to mend it.
type Error struct {
	Span    Span
	Message string
	Related []Span // other lines that take part in the mistake
	Hint    string
}

// Errorf returns an error at span.
func Errorf(span Span, format string, args ...any) *Error {
	return &Error{Span: span, Message: fmt.Sprintf(format, args...)}
}

// Hintf sets the hint and returns e.
func (e *Error) Hintf(format string, args ...any) *Error {
	e.Hint = fmt.Sprintf(format, args...)
	return e
}

// Error shows the position, the message, the underlined source and the hint.
func (e *Error) Error() string {
	var b strings.Builder
	if e.Span.File != nil {
		b.WriteString(e.Span.String() + ": ")
	}
	b.WriteString(e.Message)
	writeExcerpt(&b, e.Span, e.Related)
	if e.Hint != "" {
		b.WriteString("\n  " + e.Hint)
	}
	return b.String()
}

// A List is several errors found in one run.
type List []*Error

// MaxErrors is how many errors of a List are shown. A reader may stop once it has more.
const MaxErrors = 20

// Err returns l as an error, or nil if it is empty.
func (l List) Err() error {
	if len(l) == 0 {
		return nil
	}
	return l
}

func (l List) Error() string {
	var parts []string
	for _, e := range l[:min(len(l), MaxErrors)] {
		parts = append(parts, e.Error())
	}
	if len(l) > MaxErrors {
		parts = append(parts, "and more errors, not shown")
	}
	return strings.Join(parts, "\n")
}

// Summaries returns each error on one line, without its source.
func (l List) Summaries() []string {
	var lines []string
	for _, e := range l {
		line := e.Message
		if e.Span.File != nil {
			line = e.Span.String() + ": " + line
		}
		if e.Hint != "" {
			line += ". " + e.Hint
		}
		lines = append(lines, line)
	}
	return lines
}

// Inconclusive marks err as leaving the question open: a solver gave up, a
// budget ran out, the system misbehaved or an assumption broke. Any error
// without the mark is bad input or usage.
func Inconclusive(err error) error {
	if err == nil {
		return nil
	}
	return inconclusive{err}
}

// IsInconclusive reports whether err or an error that it wraps was marked by Inconclusive.
func IsInconclusive(err error) bool { return errors.As(err, new(inconclusive)) }

type inconclusive struct{ error }

func (e inconclusive) Unwrap() error { return e.error }
