package dot

import (
	"errors"
	"html"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
)

// A label is the text of a node or an edge, cut into lines.
type label struct {
	lines  []string // with their blanks, and with entities not yet decoded
	markup bool
	table  bool
}

// A step is an input with its output. On an edge of a Moore machine it has only the input.
type step struct{ input, output string }

var (
	labelEscapes    = strings.NewReplacer(`\\`, `\`, `\n`, "\n", `\l`, "\n", `\r`, "\n")
	errNoOutput     = errors.New("has no output")
	errUnclearLines = errors.New("has several lines, and it is unclear which belong together")
)

func (s *scanner) label(t token) label {
	if t.kind == markup {
		return markupLabel(s.value(t))
	}
	return label{lines: withoutBlank(strings.Split(labelEscapes.Replace(s.value(t)), "\n"))}
}

// markupLabel starts a line at each line break and table row, and drops all other tags.
func markupLabel(text string) label {
	l := label{markup: true}
	var line strings.Builder
	for text != "" {
		before, rest, _ := strings.Cut(text, "<")
		line.WriteString(before)
		var tag string
		tag, text, _ = strings.Cut(rest, ">")
		if length := strings.IndexAny(tag, " \t\n"); length > 0 {
			tag = tag[:length]
		}
		tag = strings.TrimSuffix(strings.ToLower(tag), "/")
		switch tag {
		case "br", "/tr":
			l.lines = append(l.lines, line.String())
			line.Reset()
		case "td":
			line.WriteByte(' ')
		case "table":
			l.table = true
		}
	}
	l.lines = append(l.lines, line.String())
	if l.table || len(l.lines) > 2 {
		l.lines = withoutBlank(l.lines)
	}
	return l
}

func isBlank(text string) bool { return strings.TrimSpace(text) == "" }

func withoutBlank(lines []string) []string { return slices.DeleteFunc(lines, isBlank) }

func (l label) isEmpty() bool {
	return !slices.ContainsFunc(l.lines, func(line string) bool { return !isBlank(line) })
}

func (l label) symbol(text string) string {
	if l.markup {
		return html.UnescapeString(strings.TrimSpace(text))
	}
	if strings.Contains(text, "&") {
		text = entity().ReplaceAllStringFunc(text, asDecimal)
	}
	return symbol.Parse(text)
}

// entity matches those that Graphviz decodes in a quoted label, apart from the decimal ones that symbol.Parse knows.
var entity = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`&(#[xX][0-9a-fA-F]+|[A-Za-z][A-Za-z0-9]*);`) })

// asDecimal respells an entity for symbol.Parse, so that what it stands for is not decoded again.
func asDecimal(name string) string {
	decoded := []rune(html.UnescapeString(name))
	if len(decoded) != 1 {
		return name
	}
	return "&#" + strconv.Itoa(int(decoded[0])) + ";"
}

// steps returns each input that text lists, with output.
func (l label) steps(text, output string) []step {
	if !l.markup {
		return []step{{l.symbol(text), output}}
	}
	var steps []step
	for more := true; more && len(steps) <= draft.MaxTransitions; {
		var input string
		input, text, more = symbol.CutBetweenBlanks(text, '|')
		steps = append(steps, step{l.symbol(input), output})
	}
	return steps
}

// mealySteps reads the label of an edge of a Mealy machine.
func (l label) mealySteps() ([]step, error) {
	withSlash := 0
	for _, line := range l.lines {
		if strings.Contains(line, "/") {
			withSlash++
		}
	}
	lines := l.lines
	switch {
	case l.markup && len(lines) == 2 && (!l.table || withSlash == 0):
		return l.steps(lines[0], l.symbol(lines[1])), nil
	case withSlash == 0:
		return nil, errNoOutput
	case withSlash < len(lines) && len(lines) == 2 && breaksAtSlash(lines[0], lines[1]):
		lines = []string{lines[0] + " " + lines[1]}
	case withSlash < len(lines), l.markup && !l.table && len(lines) > 2:
		return nil, errUnclearLines
	}
	var steps []step
	for _, line := range lines {
		input, output, _ := symbol.CutSlash(line)
		steps = append(steps, l.steps(input, l.symbol(output))...)
	}
	return steps, nil
}

// breaksAtSlash reports whether two lines are one transition, wrapped next to its slash.
func breaksAtSlash(first, second string) bool {
	return strings.HasSuffix(strings.TrimSpace(first), "/") || strings.HasPrefix(strings.TrimSpace(second), "/")
}

// mooreSteps reads the label of an edge of a Moore machine: an input a line.
func (l label) mooreSteps() []step {
	var steps []step
	for _, line := range l.lines {
		if !isBlank(line) {
			steps = append(steps, l.steps(line, "")...)
		}
	}
	return steps
}

// mooreOutput reads the label of a node as a name and an output.
func (l label) mooreOutput() (output string, ok bool) {
	text := strings.TrimSpace(strings.Join(l.lines, "\n"))
	if strings.HasPrefix(text, "{") && strings.HasSuffix(text, "}") {
		text = text[1 : len(text)-1]
	}
	_, output, ok = strings.Cut(text, "|")
	switch {
	case l.markup && len(l.lines) == 2:
		output, ok = l.lines[1], true
	case ok:
		output = recordEscapes.Replace(output)
	default:
		_, output, ok = symbol.CutSlash(text)
	}
	return l.symbol(output), ok
}

var recordEscapes = strings.NewReplacer(`\|`, "|", `\{`, "{", `\}`, "}", `\<`, "<", `\>`, ">")
