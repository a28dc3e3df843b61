package diag

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// excerptWidth is how many characters of a long line are shown on either side of a span's start.
const excerptWidth = 100

// writeExcerpt shows the line of span, underlined, and then the related lines.
func writeExcerpt(b *strings.Builder, span Span, related []Span) {
	if span.File == nil {
		return
	}
	digits := len(strconv.Itoa(span.Line()))
	for _, other := range related {
		digits = max(digits, len(strconv.Itoa(other.Line())))
	}
	for i, s := range append([]Span{span}, related...) {
		if s.File == nil || i > 0 && s.File == span.File && s.Line() == span.Line() {
			continue
		}
		before, inside, after := s.splitLine()
		before, rest := tail(before), head(inside+after)
		fmt.Fprintf(b, "\n  %*d | %s", digits, s.Line(), strings.TrimRight(Printable(before+rest), " "))
		if i == 0 {
			carets := max(1, min(utf8.RuneCountInString(inside), excerptWidth))
			fmt.Fprintf(b, "\n  %*s | %*s%s", digits, "", utf8.RuneCountInString(before), "", strings.Repeat("^", carets))
		}
	}
}

func head(text string) string {
	count := 0
	for offset := range text {
		if count++; count > excerptWidth {
			return text[:offset] + "…"
		}
	}
	return text
}

func tail(text string) string {
	start := len(text)
	for range excerptWidth {
		_, size := utf8.DecodeLastRuneInString(text[:start])
		start -= size
	}
	if start == 0 {
		return text
	}
	return "…" + text[start:]
}

// Printable replaces each character that would act on a terminal by one that only shows.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\t':
			return ' '
		case unicode.IsControl(r):
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
