package text

import (
	"iter"
	"strings"
	"unicode"

	"sfsm/internal/diag"
)

// Lines yields each line of file, without the blanks round it.
func Lines(file *diag.File) iter.Seq[diag.Span] {
	return func(yield func(diag.Span) bool) {
		start := 0
		for line := range strings.Lines(file.Text) {
			if !yield(Trim(file.Span(start, start+len(line)))) {
				return
			}
			start += len(line)
		}
	}
}

// Statements yields the lines of file that are not blank, each without its comment from # on.
func Statements(file *diag.File) iter.Seq[diag.Span] {
	return func(yield func(diag.Span) bool) {
		for line := range Lines(file) {
			code, _, _ := strings.Cut(line.Text(), "#")
			if line.End = line.Start + len(code); code != "" && !yield(Trim(line)) {
				return
			}
		}
	}
}

// Trim returns span without the blanks at its ends. Of a blank span, the start remains.
func Trim(span diag.Span) diag.Span {
	text := strings.TrimRightFunc(span.Text(), unicode.IsSpace)
	span.End = span.Start + len(text)
	span.Start = span.End - len(strings.TrimLeftFunc(text, unicode.IsSpace))
	return span
}

// Words appends the blank-separated words of line to words, at most limit of them.
func Words(words []diag.Span, line diag.Span, limit int) []diag.Span {
	for ; limit > 0; limit-- {
		if line = Trim(line); line.Start == line.End {
			break
		}
		word := line
		if length := strings.IndexFunc(line.Text(), unicode.IsSpace); length >= 0 {
			word.End = word.Start + length
		}
		words, line.Start = append(words, word), word.End
	}
	return words
}
