package system

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

var (
	// number matches a counter, a hexadecimal id, a time or a date.
	number     = regexp.MustCompile(`\d{4}-\d\d-\d\dT[\d:.]+Z?|\b[[:xdigit:]]*\d[[:xdigit:]]*\b(?:[-:./][[:xdigit:]]+\b)*|\d+(?:[-:./]\d+)*`)
	statusCode = regexp.MustCompile(`^\d{3}(?: |-|$)`)
)

// matchAdvice returns a line of advice if two replies differ only in a counter or a time, or else nothing.
func matchAdvice(a, b string) string {
	pattern := steadyPart(a, b)
	if pattern == "" {
		return ""
	}
	return "\n  The replies differ only in a number. If it is a counter or a time that does not matter, keep the rest: --reply-match '" +
		strings.ReplaceAll(pattern, "'", `'\''`) + "'"
}

// steadyPart returns a pattern whose group is the same in both replies. There is
// none if the number is all that a reply says, since matching would then hide the behaviour.
func steadyPart(a, b string) string {
	texts := number.Split(a, -1)
	if a == b || strings.HasPrefix(a, "{") || !slices.Equal(texts, number.Split(b, -1)) {
		return ""
	}
	if status := statusCode.FindString(a); status != "" {
		if !strings.HasPrefix(b, status) {
			return ""
		}
		return `^(\d{3})`
	}

	inA, inB := number.FindAllStringIndex(a, -1), number.FindAllString(b, -1)
	start, end := len(a), 0
	for i, span := range inA {
		if a[span[0]:span[1]] != inB[i] {
			start, end = min(start, span[0]), span[1]
		}
	}
	// The longer side is kept. The other is spelled out, so that other replies do not match and stay whole.
	head, tail := strings.TrimRightFunc(a[:start], isSeparator), strings.TrimLeftFunc(a[end:], isSeparator)
	switch {
	case !strings.ContainsFunc(head+tail, unicode.IsLetter):
		return ""
	case len(head) >= len(tail):
		return "^(.*?)" + anyNumbers(a[len(head):]) + "$"
	}
	return "^" + anyNumbers(a[:len(a)-len(tail)]) + "(.*)"
}

func isSeparator(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }

// anyNumbers returns a pattern for text, whatever its numbers are.
func anyNumbers(text string) string {
	numbers := number.FindAllString(text, -1)
	var pattern strings.Builder
	for i, literal := range number.Split(text, -1) {
		pattern.WriteString(regexp.QuoteMeta(literal))
		switch {
		case i == len(numbers):
		case strings.Trim(numbers[i], "0123456789") == "":
			pattern.WriteString(`\d+`)
		default:
			pattern.WriteString(`[[:xdigit:]]*\d[\w:./-]*`)
		}
	}
	return pattern.String()
}
