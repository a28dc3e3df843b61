package statechart

import (
	"html"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/symbol"
)

// Pattern returns a regular expression that is compiled when it is first needed, to keep start-up short.
func Pattern(source string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(source) })
}

var (
	lineBreak = Pattern(`(?i)<br\s*/?>|\\n`)
	styleTag  = Pattern(`(?i)</?(b|i|u|em|strong|small|code|center|(font|span|color|size|back)([ :][^<>]*)?)>`)
	bold      = Pattern(`\*\*(\S[^*]*)\*\*`)
	entity    = Pattern(`&[A-Za-z]+;`)
)

// Lines returns the lines of a caption without their styling. Escaped characters stay so, as package symbol spells them.
func Lines(caption string) []string {
	if strings.ContainsAny(caption, "<*&") {
		caption = bold().ReplaceAllString(styleTag().ReplaceAllString(caption, ""), "$1")
		caption = entity().ReplaceAllStringFunc(caption, func(name string) string {
			plain := html.UnescapeString(name)
			if r, size := utf8.DecodeRuneInString(plain); size == len(plain) {
				return "&#" + strconv.Itoa(int(r)) + ";"
			}
			return name
		})
	}
	var lines []string
	for _, line := range lineBreak().Split(caption, -1) {
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

// A label is `event [guard] / action`. Each piece may be missing, and still has its escapes.
type label struct {
	event, guard, action string
	hasSlash             bool
}

func parseLabel(text string, at diag.Span) (label, *diag.Error) {
	masked := mask(text)
	head, _, hasSlash := symbol.CutSlash(" " + masked + " ")
	end := min(len(head)-1, len(text))
	l := label{event: strings.TrimSpace(text[:end]), hasSlash: hasSlash}
	if hasSlash {
		l.action = strings.TrimSpace(text[end+1:])
	}
	open := strings.IndexByte(masked[:end], '[')
	if open < 0 {
		return l, nil
	}
	closing := strings.LastIndexByte(masked[:end], ']')
	if closing < open || strings.Count(masked[:end], "[") > 1 {
		return l, diag.Errorf(at, "this label does not have one guard in square brackets").Hintf("A label is `event [guard] / output`. Join conditions with `and`.")
	}
	l.guard = strings.TrimSpace(text[open+1 : closing])
	l.event = strings.TrimSpace(strings.TrimSpace(text[:open]) + " " + strings.TrimSpace(text[closing+1:end]))
	return l, nil
}

// mask blots out what stands in brackets, so that a search finds only the outer signs.
// A round bracket may close a square one, as in an interval.
func mask(text string) string {
	var open []int
	ends := map[int]int{}
	for i := range len(text) {
		switch c := text[i]; {
		case c == '(' || c == '[' || c == '{':
			open = append(open, i)
		case (c == ')' || c == ']' || c == '}') && len(open) > 0:
			ends[open[len(open)-1]], open = i, open[:len(open)-1]
		}
	}
	masked := []byte(text)
	for i := 0; i < len(masked); i++ {
		for end := ends[i]; i+1 < end; i++ {
			masked[i+1] = '_'
		}
	}
	return string(masked)
}

var quoted = Pattern(`"(\\.|[^"\\])*"|'\\?.'`)

// splitOutside cuts text at each of the separators that is in no brackets or quotes.
func splitOutside(text, separators string) []string {
	if !strings.ContainsAny(text, separators) {
		return []string{strings.TrimSpace(text)}
	}
	masked := mask(quoted().ReplaceAllStringFunc(text, func(q string) string { return strings.Repeat("_", len(q)) }))
	var pieces []string
	for {
		at := strings.IndexAny(masked, separators)
		if at < 0 {
			return append(pieces, strings.TrimSpace(text))
		}
		pieces, text, masked = append(pieces, strings.TrimSpace(text[:at])), text[at+1:], masked[at+1:]
	}
}

// parseLabels reads the lines of a caption as a label each if all have an event and a slash, and otherwise as one.
func parseLabels(lines []string, at diag.Span) ([]label, *diag.Error) {
	var labels []label
	for _, line := range lines {
		if l, err := parseLabel(line, at); err == nil && l.event != "" && l.action != "" {
			labels = append(labels, l)
		}
	}
	if len(labels) == len(lines) && len(lines) > 0 {
		return labels, nil
	}
	l, err := parseLabel(strings.Join(lines, " "), at)
	return []label{l}, err
}

func (l label) actions(at diag.Span) []Action {
	if l.action == "" {
		return nil
	}
	return []Action{{Verb: Do, Text: Text{symbol.Parse(l.action), at}}}
}

func (l label) transition(source *State, at diag.Span) *Transition {
	t := &Transition{Source: source, Actions: l.actions(at), At: at}
	if l.event != "" {
		t.Events = []string{l.event}
	}
	t.setGuard(l.guard)
	return t
}

func (t *Transition) setGuard(guard string) {
	if strings.EqualFold(guard, "else") || strings.EqualFold(guard, "otherwise") {
		t.Else = true
	} else {
		t.Guard = Text{symbol.Parse(guard), t.At}
	}
}
