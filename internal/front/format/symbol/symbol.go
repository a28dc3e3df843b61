// Package symbol spells any symbol so that it survives in a file of any format.
//
// A character that a format would drop or take for its own syntax is written as
// a numeric character reference, such as &#47; for a slash. Graphviz draws these
// as the characters they stand for, and other tools' files hardly ever hold one.
package symbol

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Empty spells the empty symbol where a format cannot leave a gap.
const Empty = "&#;"

// rawByte plus a byte stands for that byte where it is not UTF-8. No character has such a number.
const rawByte = 0xDC00

// Escape spells s without blanks at its ends, control characters or any character of reserved.
func Escape(s, reserved string) string {
	if s == "" {
		return Empty
	}
	var b strings.Builder
	copied := 0
	for at := 0; at < len(s); {
		r, size := utf8.DecodeRuneInString(s[at:])
		if r == utf8.RuneError && size == 1 {
			r = rawByte + rune(s[at])
		}
		outer := at == 0 || at+size == len(s)
		if fragile(r) || outer && unicode.IsSpace(r) || strings.ContainsRune(reserved, r) || strings.HasPrefix(s[at:], "&#") {
			fmt.Fprintf(&b, "%s&#%d;", s[copied:at], r)
			copied = at + size
		}
		at += size
	}
	if copied == 0 {
		return s
	}
	return b.String() + s[copied:]
}

// fragile reports whether text files or XML lose r.
func fragile(r rune) bool {
	return unicode.IsControl(r) || !utf8.ValidRune(r) || r == '\uFEFF' || r == '\uFFFE' || r == '\uFFFF'
}

// Parse returns the symbol that text spells. Blanks round it are dropped.
func Parse(text string) string {
	text = strings.TrimSpace(text)
	if !strings.Contains(text, "&#") {
		return text
	}
	var b []byte
	for {
		before, after, found := strings.Cut(text, "&#")
		b = append(b, before...)
		if !found {
			return string(b)
		}
		b, text = appendReference(b, after)
	}
}

// appendReference reads what follows an &#. Anything but a reference stays as it is.
func appendReference(b []byte, text string) ([]byte, string) {
	rest, closed := strings.CutPrefix(strings.TrimLeft(text, "0123456789"), ";")
	if closed {
		digits := text[:len(text)-len(rest)-1]
		number, err := strconv.ParseInt(digits, 10, 32)
		switch {
		case digits == "":
			return b, rest
		case err == nil && utf8.ValidRune(rune(number)):
			return utf8.AppendRune(b, rune(number)), rest
		case err == nil && number>>8 == rawByte>>8:
			return append(b, byte(number)), rest
		}
	}
	return append(b, "&#"...), text
}

// Distinct returns names with a number added to each repetition, for formats that know states by name.
func Distinct(names []string) []string {
	taken := make(map[string]bool, len(names))
	for _, name := range names {
		taken[name] = true
	}
	distinct := make([]string, len(names))
	uses := make(map[string]int, len(names))
	for i, name := range names {
		distinct[i] = name
		for uses[name]++; uses[name] > 1; uses[name]++ {
			distinct[i] = name + "_" + strconv.Itoa(uses[name])
			if !taken[distinct[i]] {
				break
			}
		}
		taken[distinct[i]] = true
	}
	return distinct
}

// Show returns s in backquotes, short and harmless enough for a message.
func Show(s string) string {
	const longest = 80
	if s == "" {
		return "``"
	}
	if len(s) > longest {
		s = strings.ToValidUTF8(s[:longest], "") + "…"
	}
	return "`" + Escape(s, "") + "`"
}

// CutSlash cuts text at its first slash with a blank on each side, or else at its first slash.
func CutSlash(text string) (before, after string, found bool) {
	before, after, found = CutBetweenBlanks(text, '/')
	if found {
		return before, after, true
	}
	return strings.Cut(text, "/")
}

// CutBetweenBlanks cuts text at the first separator that has a blank on each side.
func CutBetweenBlanks(text string, separator byte) (before, after string, found bool) {
	for at := range len(text) {
		if text[at] != separator {
			continue
		}
		left, _ := utf8.DecodeLastRuneInString(text[:at])
		right, _ := utf8.DecodeRuneInString(text[at+1:])
		if unicode.IsSpace(left) && unicode.IsSpace(right) {
			return text[:at], text[at+1:], true
		}
	}
	return text, "", false
}

// JoinSlash spells two symbols so that CutSlash and Parse find them again.
// The second is left out if it is empty. Other slashes stay plain wherever they can.
func JoinSlash(first, second string) string {
	left, right := Escape(first, ""), ""
	if before, _, _ := CutSlash(left + " / "); len(before) <= len(left) {
		left = Escape(first, "/")
	}
	if second != "" {
		right = Escape(second, "")
	}
	return left + " / " + right
}
