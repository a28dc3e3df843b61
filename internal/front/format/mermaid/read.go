// Package mermaid reads and writes Mermaid's state diagrams.
package mermaid

import (
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/statechart"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/text"
)

// A name is as Mermaid's lexer has it, and may have a class for its style.
const name = `([^\s:{}\-]+)(?:\s*:::\s*[^\s:{}\-]+)?`

var (
	header      = statechart.Pattern(`^stateDiagram(-v2)?(\s+|$)`)
	fence       = statechart.Pattern("^(```+|~~~+|:::+)\\s*(.*)$")
	styling     = statechart.Pattern(`(?i)^(direction\s+(TB|BT|LR|RL)\b|(classDef|class|style|click|scale)\s+[^\s:-]|acc(Title|Descr)\s*:|hide empty description|#[^\w]|#\w*($|[^\w;]))`)
	direction   = statechart.Pattern(`(?i)direction\s+(TB|BT|LR|RL)`)
	longNote    = statechart.Pattern(`(?i)^note\s+(left|right) of\s+[^\s:]+$`)
	shortNote   = statechart.Pattern(`(?i)^note\s+((left|right) of\s+[^\s:]+\s*:|")`)
	noteEnd     = statechart.Pattern(`(?i)^end note\b`)
	longText    = statechart.Pattern(`(?i)^accDescr\s*\{`)
	stereotyped = statechart.Pattern(`(?i)^state\s+(\S+?)\s*(?:<<|\[\[)(\w+\*?)(?:>>|\]\])\s*(%%.*)?$`)
	declared    = statechart.Pattern(`(?i)^state\s+(?:"([^"]*)"\s*as\s+)?([^\s:{"]+)(?::::[^\s:{]+)?\s*(.*)$`)
	arrow       = statechart.Pattern(`^` + name + `\s*-->\s*` + name + `\s*(.*)$`)
	single      = statechart.Pattern(`^` + name + `\s*(.*)$`)
	entityCode  = statechart.Pattern(`&?#(\w+);`)
	namedEntity = statechart.Pattern(`&\w+;`)
)

// Starts reports whether a line of file starts a state diagram.
func Starts(file *diag.File) bool {
	if !strings.Contains(file.Text, "stateDiagram") {
		return false
	}
	return slices.ContainsFunc(slices.Collect(text.Lines(file)), isHeader)
}

func isHeader(line diag.Span) bool { return header().MatchString(line.Text()) }

// Read returns the machine in a file that is a state diagram, or is Markdown with one.
func Read(file *diag.File, completion draft.Completion) (*draft.Result, error) {
	if len(file.Text) > statechart.MaxFileSize {
		return nil, text.TooLarge(file.Name, statechart.MaxFileSize)
	}
	lines, err := findDiagram(file)
	if err != nil {
		return nil, err
	}
	start := slices.IndexFunc(lines, isHeader)
	r := &reader{Sketch: statechart.NewSketch(lines[start]), lines: lines[start+1:]}
	for _, line := range lines[:start] { // a title, settings and comments
		if strings.HasPrefix(line.Text(), "%%") {
			r.Comment(skip(line, 2))
		}
	}
	r.statement(skip(lines[start], len(header().FindString(lines[start].Text()))))
	for len(r.lines) > 0 && !r.Stopped() {
		r.statement(r.next())
	}
	chart, err := r.Chart()
	if err != nil {
		return nil, err
	}
	return chart.Flatten(completion)
}

// findDiagram returns the lines of the one block of Markdown that is a state diagram, or else of the file.
func findDiagram(file *diag.File) ([]diag.Span, error) {
	lines := slices.Collect(text.Lines(file))
	first := slices.IndexFunc(lines, isHeader)
	if first < 0 {
		return nil, fmt.Errorf("%s has no state diagram. Of Mermaid's diagrams, only one that starts with `stateDiagram-v2` or `stateDiagram` is a model", file.Name)
	}
	if second := slices.IndexFunc(lines[first+1:], isHeader); second >= 0 {
		err := diag.Errorf(lines[first+1+second], "this is a second state diagram").Hintf("Put the one that is the model in a file of its own.")
		err.Related = lines[first : first+1]
		return nil, err
	}
	isFence := func(line diag.Span) bool { return fence().MatchString(line.Text()) }
	for start := first; start >= 0; start-- {
		if isFence(lines[start]) {
			block := lines[start+1:]
			if end := slices.IndexFunc(block, isFence); end >= 0 {
				block = block[:end]
			}
			return block, nil
		}
	}
	return lines, nil
}

type reader struct {
	*statechart.Sketch
	lines []diag.Span // not yet read
}

func (r *reader) next() diag.Span {
	line := r.lines[0]
	r.lines = r.lines[1:]
	return line
}

// skip returns a line without its first bytes.
func skip(line diag.Span, count int) diag.Span {
	return text.Trim(line.File.Span(line.Start+count, line.End))
}

// statement reads a line, which may have several statements where braces stand between them.
func (r *reader) statement(line diag.Span) {
	for line.Text() != "" && !r.Stopped() {
		rest := r.first(line)
		line = skip(line, len(line.Text())-len(rest))
	}
}

// first reads the statement that a line starts with, and returns the rest.
func (r *reader) first(line diag.Span) (rest string) {
	s := line.Text()
	switch {
	case strings.HasPrefix(s, "%%{"):
		r.skipUntil(line, "}%%", func(s string) bool { return strings.Contains(s, "}%%") })
	case strings.HasPrefix(s, "%%"):
		r.Comment(skip(line, 2))
	case s[0] == '}':
		r.Close(line)
		return s[1:]
	case s == "--" || strings.HasPrefix(s, "-- "):
		r.Divide(line)
		return s[2:]
	case strings.Contains(s, "-->") && !strings.HasPrefix(s, "note ") && direction().MatchString(s):
		r.Fail(diag.Errorf(line, "Mermaid takes this whole line for a `direction` statement").Hintf("Write the blank after that word as `#32;`."))
	case styling().MatchString(s), shortNote().MatchString(s):
	case longNote().MatchString(s):
		r.skipUntil(line, "end note", noteEnd().MatchString)
	case longText().MatchString(s):
		r.skipUntil(line, "}", func(s string) bool { return strings.Contains(s, "}") })
	default:
		return r.stateOrArrow(line)
	}
	return ""
}

func (r *reader) skipUntil(line diag.Span, end string, ends func(string) bool) {
	for s := line.Text(); !ends(s); s = r.next().Text() {
		if len(r.lines) == 0 {
			r.Fail(diag.Errorf(line, "this is never closed").Hintf("End it with `%s`.", end))
			return
		}
	}
}

func (r *reader) stateOrArrow(line diag.Span) (rest string) {
	s := line.Text()
	if m := stereotyped().FindStringSubmatch(s); m != nil {
		r.Mark(r.state(m[1], line), m[2], line)
		return ""
	}
	if m := declared().FindStringSubmatch(s); m != nil {
		state := r.state(m[2], line)
		r.Title(state, r.caption(m[1]), line)
		if m[3] == "" && len(r.lines) > 0 && strings.HasPrefix(r.lines[0].Text(), "{") {
			r.Open(state, line)
			r.lines[0] = skip(r.lines[0], 1)
		} else if body, opens := strings.CutPrefix(m[3], "{"); opens {
			r.Open(state, line)
			return body
		}
		caption, rest := r.tail(m[3], line)
		r.Describe(state, caption, line)
		return rest
	}
	if m := arrow().FindStringSubmatch(s); m != nil {
		from, to := r.end(m[1], line), r.end(m[2], line)
		caption, rest := r.tail(m[3], line)
		r.Arrow(from, to, caption, line)
		return rest
	}
	m := single().FindStringSubmatch(s)
	if m == nil {
		r.Fail(notUnderstood(line))
		return ""
	}
	caption, rest := r.tail(m[2], line)
	if m[1] != "[*]" {
		r.Describe(r.state(m[1], line), caption, line)
	}
	return rest
}

func notUnderstood(line diag.Span) *diag.Error {
	return diag.Errorf(line, "this is not a state, a transition or a note").
		Hintf("A transition is `A --> B : event`. A name with a blank or a dash needs a line `state \"Long name\" as A`.")
}

// tail reads what follows the names of a statement: a caption, or the start of something else.
func (r *reader) tail(s string, line diag.Span) (caption []string, rest string) {
	s, hasCaption := strings.CutPrefix(s, ":")
	switch {
	case !hasCaption && (s == "" || s[0] == '}'):
		return nil, s
	case !hasCaption && !strings.HasPrefix(s, "%%") && s != ";":
		r.Fail(notUnderstood(line))
	case !hasCaption:
	default:
		bare := namedEntity().ReplaceAllString(entityCode().ReplaceAllString(s, "_"), "_")
		if strings.Contains(strings.TrimSuffix(bare, ";"), ";") {
			r.Fail(diag.Errorf(line, "Mermaid ends a label at a semicolon, and takes what follows for states").Hintf("Use a comma, or write the semicolon as `#59;`."))
		}
		if strings.HasSuffix(bare, ";") {
			s = s[:len(s)-1]
		}
		return r.caption(s), ""
	}
	return nil, ""
}

// caption respells Mermaid's entity codes, such as #59; and #quot;.
func (r *reader) caption(s string) []string {
	return statechart.Lines(entityCode().ReplaceAllStringFunc(s, func(code string) string {
		switch code = strings.TrimLeft(code, "&#"); {
		case code == emptyCode[1:]:
			return symbol.Empty
		case code[0] <= '9':
			return "&#" + code
		}
		return "&" + code
	}))
}

// end returns the state at an end of an arrow, or nil for [*].
func (r *reader) end(id string, line diag.Span) *statechart.State {
	if id == "[*]" {
		return nil
	}
	return r.state(id, line)
}

// state returns a state. Mermaid draws it in the last body that names it.
func (r *reader) state(id string, line diag.Span) *statechart.State {
	switch {
	case strings.HasSuffix(id, "[H]") || strings.HasSuffix(id, "[H*]"):
		r.Fail(statechart.History(line))
	case strings.Contains(id, ";") || strings.Contains(id, "%%"):
		r.Fail(diag.Errorf(line, "%s is not a safe name for a state", symbol.Show(id)).Hintf("Lines end without a semicolon, and a comment needs a blank before it."))
	}
	state := r.State(id, line)
	if r.IsNested() {
		r.Move(state, line)
	}
	return state
}
