// Package plantuml reads and writes PlantUML's state diagrams.
package plantuml

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/statechart"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/text"
)

const (
	id       = `[\pL\pN\pM_.]+`
	colour   = `(?:\s*##?(?:\[\w+\])?[\w\-\\|/]*(?:[;.][\w.]+(?::\w+)?|:\w+)*)`
	end      = `(\[\*\]|\[H\*?\]|==+` + id + `==+|` + id + `(?:\[H\*?\])?)(?:\s*<<([^<>]*)>>)?(?:\s*#\w+)?`
	style    = `(?:\[[^\]]*\])?`
	shaft    = `-+` + style + `(?:left|right|up|down|le?|ri?|u|do?)?` + style + `-*`
	captions = `\s*(?::(.*))?$`
)

var (
	arrow       = statechart.Pattern(`(?i)^` + end + `\s*(x?` + shaft + `>(?:o\s)?|(?:o)?<-*` + style + `(?:left|right|up|down|le?|ri?|u|do?)?` + style + `-+(?:x\s)?)\s*` + end + captions)
	declared    = statechart.Pattern(`(?i)^state\s+(?:"([^"]*)"\s+as\s+(` + id + `)|(` + id + `)\s+as\s+"([^"]*)"|(` + id + `)|"([^"]+)")((?:\s*<<[^<>]*>>|\s*\[\[[^\]]*\]\]|\s*\$\w+|` + colour + `)*)\s*(?:(\{\s*\}|\{|begin)|:(.*))?$`)
	described   = statechart.Pattern(`^(?:(` + id + `)|"([^"]+)")\s*:(.*)$`)
	stereotype  = statechart.Pattern(`<<\s*([^<>]*?)\s*>>`)
	divider     = statechart.Pattern(`^(--+|\|\|+)$`)
	closing     = statechart.Pattern(`(?i)^(\}|end\s?state)$`)
	styling     = statechart.Pattern(`(?i)^(!(theme|pragma)\s|(skinparam|skin|scale|hide|show|title|caption|mainframe|url|page|((left|right|center)\s+)?(header|footer)|legend)\b|(left to right|top to bottom) direction$|note\s+("|[^"]*:)|set separator none$)`)
	noteLink    = statechart.Pattern(`^\S+\s*(\.\.+|--+)\s*\S+$`)
	lineBreak   = statechart.Pattern(`\\[lr]`)
	codePoint   = statechart.Pattern(`<U\+([0-9A-Fa-f]{4,5})>`)
	blockStarts = statechart.Pattern(`(?i)^(?:(?:(?:left|right|center)\s+)?(title|header|footer)|(legend)(?:\s+(?:top|bottom|left|right|center))*|(note)\s[^":]*?(\{)?|(<style>).*|(?:skinparam|sprite)\b.*(\{))$`)
)

// Starts reports whether a line of file starts a diagram.
func Starts(file *diag.File) bool {
	return strings.Contains(file.Text, "@startuml") && slices.ContainsFunc(slices.Collect(text.Lines(file)), isStart)
}

func isStart(line diag.Span) bool { return strings.HasPrefix(line.Text(), "@startuml") }

// Write returns a machine as a state diagram.
func Write(o *statechart.Outline) string {
	// As references, these two break older releases of PlantUML.
	respell := strings.NewReplacer("&#36;", "$", "&#92;", "<U+005C>").Replace
	return "@startuml\n  hide empty description\n" + o.Statements("'", respell) + "@enduml\n"
}

// Read returns the machine in a file with one state diagram.
func Read(file *diag.File, completion draft.Completion) (*draft.Result, error) {
	if len(file.Text) > statechart.MaxFileSize {
		return nil, text.TooLarge(file.Name, statechart.MaxFileSize)
	}
	lines := slices.Collect(text.Lines(file))
	top := lines[0]
	if start := slices.IndexFunc(lines, isStart); start >= 0 {
		top, lines = lines[start], lines[start+1:]
		if second := slices.IndexFunc(lines, isStart); second >= 0 {
			return nil, diag.Errorf(lines[second], "this is a second diagram").Hintf("Put the one that is the model in a file of its own.")
		}
	}
	if end := slices.IndexFunc(lines, func(line diag.Span) bool { return strings.HasPrefix(line.Text(), "@enduml") }); end >= 0 {
		lines = lines[:end]
	}
	// PlantUML too tells the kind of a diagram by its statements. With arrows alone, it draws a sequence.
	if !slices.ContainsFunc(lines, func(line diag.Span) bool {
		s := line.Text()
		return strings.Contains(s, "[*]") || declared().MatchString(s) || s == "hide empty description"
	}) {
		return nil, fmt.Errorf("%s is not a state diagram, which is the one kind of PlantUML diagram that is a model. That has a line such as `[*] --> Idle`", file.Name)
	}
	r := &reader{Sketch: statechart.NewSketch(top), lines: lines, starts: map[string]bool{}, notes: map[string]bool{}}
	for len(r.lines) > 0 && !r.Stopped() {
		r.statement(r.nextStatement())
	}
	chart, err := r.Chart()
	if err != nil {
		return nil, err
	}
	return chart.Flatten(completion)
}

type reader struct {
	*statechart.Sketch
	lines  []diag.Span     // not yet read
	starts map[string]bool // the states marked <<start>>
	notes  map[string]bool // the names of notes that float
}

func (r *reader) next() diag.Span {
	line := r.lines[0]
	r.lines = r.lines[1:]
	return line
}

// nextStatement returns a line without its comments, joined with those that a backslash carries it on to.
func (r *reader) nextStatement() (string, diag.Span) {
	line := r.next()
	for strings.HasPrefix(line.Text(), "/'") {
		line = r.skipComment(line)
	}
	if strings.HasPrefix(line.Text(), "'") {
		r.Comment(text.Trim(line.File.Span(line.Start+1, line.End)))
		return "", line
	}
	var joined strings.Builder
	s := line.Text()
	for strings.HasSuffix(s, `\`) && !strings.HasSuffix(s, `\\`) && len(r.lines) > 0 {
		joined.WriteString(s[:len(s)-1])
		s = r.next().Text()
	}
	if comment := strings.LastIndex(s, "/'"); comment >= 0 && strings.HasSuffix(s, "'/") {
		s = s[:comment]
	}
	return strings.TrimSpace(joined.String() + s), line
}

// skipComment reads the block comment that a line starts with, and returns what follows it on its last line.
func (r *reader) skipComment(start diag.Span) diag.Span {
	for line := start.File.Span(start.Start+2, start.End); ; line = r.next() {
		inside, _, closed := strings.Cut(line.Text(), "'/")
		r.Comment(text.Trim(line.File.Span(line.Start, line.Start+len(inside))))
		if closed {
			return text.Trim(line.File.Span(line.Start+len(inside)+2, line.End))
		}
		if len(r.lines) == 0 {
			r.Fail(diag.Errorf(start, "this comment is never closed").Hintf("End it with `'/`."))
			return line.File.Span(line.End, line.End)
		}
	}
}

func (r *reader) statement(s string, line diag.Span) {
	if s == "" {
		return
	}
	if m := arrow().FindStringSubmatch(s); m != nil {
		r.arrow(m, line)
		return
	}
	if m := declared().FindStringSubmatch(s); m != nil {
		r.declare(m, line)
		return
	}
	if words := strings.Fields(s); strings.EqualFold(words[0], "note") {
		if as := slices.Index(words, "as"); as >= 0 {
			r.notes[words[len(words)-1]], r.notes[words[min(as+1, len(words)-1)]] = true, true
		}
	}
	if m := blockStarts().FindStringSubmatch(s); m != nil {
		r.skipBlock(m, line)
		return
	}
	description := described().FindStringSubmatch(s)
	switch {
	case description != nil && (r.Has(description[1]) || !styling().MatchString(s)):
		r.Describe(r.state(description[1]+description[2], line), caption(description[3]), line)
	case styling().MatchString(s):
	case closing().MatchString(s):
		r.Close(line)
	case divider().MatchString(s):
		r.Divide(line)
	case s[0] == '!':
		r.Fail(statechart.Unsupported(line, "the preprocessor's "+symbol.Show(strings.Fields(s)[0]), "Remove the line, or read the file that `plantuml -preproc` writes."))
	case noteLink().MatchString(s) && slices.ContainsFunc(strings.FieldsFunc(s, func(r rune) bool { return strings.ContainsRune(" .-", r) }), func(name string) bool { return r.notes[name] }):
	default:
		r.Fail(diag.Errorf(line, "this is not a state, a transition, a note or styling").
			Hintf("A transition is `A --> B : event`. A name with a blank or a dash needs a line `state \"Long name\" as A`."))
	}
}

// skipBlock passes over a title, a legend, a note or styling of several lines.
func (r *reader) skipBlock(m []string, start diag.Span) {
	word, brace, isStyle := strings.ToLower(m[1]+m[2]+m[3]), m[4]+m[6] != "", m[5] != ""
	depth := 0
	for s := start.Text(); ; s = r.next().Text() {
		depth += strings.Count(s, "{") - strings.Count(s, "}")
		squeezed := strings.ToLower(strings.ReplaceAll(s, " ", ""))
		if brace && depth <= 0 || isStyle && strings.HasSuffix(squeezed, "</style>") || word != "" && squeezed == "end"+word {
			return
		}
		if len(r.lines) == 0 {
			r.Fail(diag.Errorf(start, "this is never closed"))
			return
		}
	}
}

func (r *reader) declare(m []string, line diag.Span) {
	id, title, decorations, body, description := cmp.Or(m[2], m[3], m[5], m[6]), m[1]+m[4], m[7], m[8], m[9]
	marks := stereotype().FindAllStringSubmatch(decorations, -1)
	if len(marks) > 0 && strings.EqualFold(marks[0][1], "start") {
		r.starts[id] = true
		return
	}
	state := r.state(id, line)
	r.Title(state, caption(title), line)
	r.Describe(state, caption(description), line)
	for _, mark := range marks {
		r.Mark(state, mark[1], line)
	}
	if body != "" && !strings.HasSuffix(body, "}") {
		// A state lies where it is first named, unless it gets its body elsewhere.
		r.Move(state, line)
		r.Open(state, line)
	}
}

func (r *reader) arrow(m []string, line diag.Span) {
	if r.notes[m[1]] || r.notes[m[4]] {
		return
	}
	from, to := r.end(m[1], m[2], line), r.end(m[4], m[5], line)
	if strings.Contains(m[3], "<") {
		from, to = to, from
	}
	if !strings.Contains(strings.ToLower(m[3]), "hidden") { // which only steers the layout
		r.Arrow(from, to, caption(m[6]), line)
	}
}

// end returns the state at an end of an arrow, or nil for [*].
func (r *reader) end(id, stereotype string, line diag.Span) *statechart.State {
	switch {
	case id == "[*]" || r.starts[id]:
		return nil
	case strings.HasSuffix(id, "]"):
		r.Fail(statechart.History(line))
	case id[0] == '=':
		stereotype = "fork"
	}
	state := r.state(id, line)
	r.Mark(state, stereotype, line)
	return state
}

func (r *reader) state(id string, line diag.Span) *statechart.State {
	if outer, _, dotted := strings.Cut(id, "."); dotted && r.Has(outer) && !r.Has(id) {
		r.Fail(statechart.Unsupported(line, "the path "+symbol.Show(id)+", which releases of PlantUML read differently", "Name the inner state alone."))
	}
	return r.State(id, line)
}

func caption(s string) []string {
	s = lineBreak().ReplaceAllString(strings.ReplaceAll(s, `\\`, "&#92;"), `\n`)
	return statechart.Lines(replaceCodePoints(strings.ReplaceAll(s, `\t`, " ")))
}

func replaceCodePoints(s string) string {
	return codePoint().ReplaceAllStringFunc(s, func(code string) string {
		number, _ := strconv.ParseInt(code[len("<U+"):len(code)-1], 16, 32)
		return fmt.Sprintf("&#%d;", number)
	})
}
