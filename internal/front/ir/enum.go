package ir

import (
	"regexp"
	"strings"
	"unicode"
)

// Words cuts a name such as LED_RED or ledRed into its words, in lower case.
func Words(name string) []string {
	var spaced []rune
	var previous rune
	for _, r := range name {
		if unicode.IsUpper(r) && (unicode.IsLower(previous) || unicode.IsDigit(previous)) {
			spaced = append(spaced, ' ')
		}
		if previous = r; !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			r = ' '
		}
		spaced = append(spaced, unicode.ToLower(r))
	}
	return strings.Fields(string(spaced))
}

// HasWord reports whether one of the words of name is among words.
func HasWord(name string, words ...string) bool {
	spaced := " " + strings.Join(Words(name), " ") + " "
	for _, word := range words {
		if strings.Contains(spaced, " "+word+" ") {
			return true
		}
	}
	return false
}

// NewEnum returns the constants of a type, without second names for one value.
func NewEnum(constants []Member, closed bool, source string) *Enum {
	enum := &Enum{Closed: closed}
	for _, constant := range constants {
		if NameOf(enum.Members, constant.Value) == "" {
			enum.Members = append(enum.Members, constant)
		}
	}
	last := len(enum.Members) - 1
	enum.Counted = last > 0 && Same(enum.Members[last].Value, Int{N: int64(last)}) && counts(enum.Members[last].Name, source)
	return enum
}

// counts tells EVENT_MAX, the size of a table, from FAN_MAX, a speed, and MODE_COUNT from an order to count.
func counts(name, source string) bool {
	quoted := regexp.QuoteMeta(name)
	if regexp.MustCompile(`(case|==|!=)\s*` + quoted + `\b`).MatchString(source) {
		return false
	}
	return HasWord(name, "count", "num", "number") ||
		HasWord(name, "max", "last", "end", "n", "size", "total") && regexp.MustCompile(`\[\s*`+quoted+`\s*\]|(<|>=)\s*`+quoted+`\b`).MatchString(source)
}
