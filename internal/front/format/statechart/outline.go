package statechart

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/front/lang"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// An Outline is a machine with no nesting, in the terms that every writer needs.
type Outline struct {
	Notes         []string // lines of comment
	Declarations  []string // lines of the model language, safe in a comment of any format
	States        []string // all different
	Initial       int
	InitialOutput *string
	Arrows        []Arrow // by source
}

// An Arrow has an event and an output, or else a guard and settings.
type Arrow struct {
	Source, Target int
	Event, Output  string
	Guard          string
	Settings       []Setting
}

// A Setting gives a name a value, after the settings before it have been made.
type Setting struct{ Name, Value string }

// OutlineFinite leaves out the transitions that a diagram implies.
func OutlineFinite(m *mealy.Machine) *Outline {
	o := &Outline{States: symbol.Distinct(m.States), Initial: int(m.Initial), InitialOutput: m.InitialOutput}
	implied := func(state, input int) bool {
		edge := m.Edge(mealy.State(state), mealy.Input(input))
		return int(edge.Target) == state && m.Outputs[edge.Output] == draft.NoOutput
	}
	shown := make([]bool, len(m.Inputs))
	for state := range m.States {
		for input := range m.Inputs {
			shown[input] = shown[input] || !implied(state, input)
		}
	}
	for state := range m.States {
		for input, edge := range m.Row(mealy.State(state)) {
			if !implied(state, input) || !shown[input] { // an input that no arrow names would be lost
				shown[input] = true
				o.Arrows = append(o.Arrows, Arrow{Source: state, Target: int(edge.Target), Event: m.Inputs[input], Output: m.Outputs[edge.Output]})
			}
		}
	}
	return o
}

// OutlineSpec returns a machine of one part as a controller, whose arrows have guards that exclude each other.
func OutlineSpec(m *spec.Machine) (*Outline, error) {
	if m.IsOpen() {
		return nil, errors.New("a diagram has one answer to each input, and this model leaves some open. Write a .sfsm file")
	}
	if len(m.Parts) != 1 {
		return nil, fmt.Errorf("a diagram is written from one part, and this model has %d. Write a .sfsm file", len(m.Parts))
	}
	declarations, printer := lang.WriteDeclarations(m)
	part := m.Parts[0]
	o := &Outline{Initial: part.Initial}
	for _, line := range declarations {
		o.Declarations = append(o.Declarations, strings.ReplaceAll(quoted().ReplaceAllStringFunc(line, harmless), "--", "- -"))
	}
	for state, s := range part.States {
		o.States = append(o.States, s.Name)
		var failed, commonFailed []*expr.Expr
		for _, line := range spec.Possible(part.Chain(state)) {
			excluded := commonFailed
			if line.Chained {
				excluded = failed
			}
			condition := line.Condition.Fold()
			arrow := Arrow{Source: state, Target: line.From(state), Guard: printer.Print(expr.And(append(slices.Clone(excluded), condition)...).Fold())}
			if line.Chained && len(failed) > 0 && condition.Key() == expr.True.Key() {
				arrow.Guard = "else"
			}
			failed = append(failed, expr.Negate(condition))
			if slices.Contains(part.Common, line) {
				commonFailed = failed
			}
			var err error
			if arrow.Settings, err = inSequence(m, line, printer); err != nil {
				return nil, err
			}
			if arrow.Guard != "else" || arrow.Target != state || arrow.Settings != nil {
				o.Arrows = append(o.Arrows, arrow)
			}
		}
	}
	o.States = symbol.Distinct(o.States)
	return o, nil
}

// harmless escapes in a quoted name the characters that could end a comment or start a directive.
func harmless(quotedName string) string {
	if quotedName[0] != '"' {
		return quotedName
	}
	return strings.NewReplacer("--", `-\x2d`, "%", `\x25`, "'", `\x27`, "<", `\x3c`, "->", `\x2d>`).Replace(quotedName)
}

// inSequence orders the settings of a line, which all read the values from before it, so that none reads what an earlier one sets.
func inSequence(m *spec.Machine, line *spec.Line, printer expr.Printer) (sequence []Setting, err error) {
	for _, s := range line.Outputs {
		if output := m.Outputs[s.Number]; output.Default == nil || output.Default.Key() != s.Value.Key() {
			sequence = append(sequence, Setting{output.Name, printer.Assigned(s.Value.Fold())})
		}
	}
	for waiting := slices.Clone(line.Updates); len(waiting) > 0; {
		next := slices.IndexFunc(waiting, func(s spec.Setting) bool {
			return !slices.ContainsFunc(waiting, func(other spec.Setting) bool {
				return other.Number != s.Number && slices.Contains(m.Reads(other.Value), s.Number)
			})
		})
		if next < 0 {
			return nil, fmt.Errorf("%s sets variables from each other at once, and the actions of a diagram come one after another. Write a .sfsm file", line.Span)
		}
		sequence = append(sequence, Setting{m.Variables[waiting[next].Number].Name, printer.Assigned(waiting[next].Value.Fold())})
		waiting = slices.Delete(waiting, next, next+1)
	}
	return sequence, nil
}

var (
	plainID = Pattern(`^[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*$`)
	keyword = Pattern(`(?i)^(state|stateDiagram|note|class|classDef|style|click|href|default|direction|scale|acc.*|as|end|root.*|hide|show|remove|restore|title|caption|header|footer|legend|skin|skinparam|newpage|mainframe|sprite|url|left|right|center|top|set|begin|frame|together)$|_(start|end)$|direction$`)
)

// IDs returns a word for each state that neither Mermaid nor PlantUML takes for a keyword: its name, if that will do.
func (o *Outline) IDs() []string {
	ids := slices.Clone(o.States)
	taken := map[string]bool{}
	for _, name := range o.States {
		taken[name] = true
	}
	for i, name := range o.States {
		if plainID().MatchString(name) && !keyword().MatchString(name) {
			continue
		}
		ids[i] = fmt.Sprint("s", i)
		for taken[ids[i]] {
			ids[i] += "x"
		}
	}
	return ids
}

// Label returns the caption of an arrow, with escapes as package symbol spells them.
func (a Arrow) Label() string {
	if a.Guard == "" {
		reserved := "/[],"
		if call().MatchString(a.Event) {
			reserved = ""
		}
		return Escape(a.Event, reserved) + " / " + Escape(a.Output, outputReserved(a.Event))
	}
	reserved := ""
	if strings.ContainsAny(a.Guard, `"'`) { // a bracket in quotes has no partner
		reserved = "[](){}"
	}
	label, separator := "["+Escape(a.Guard, reserved)+"]", " / "
	for _, s := range a.Settings {
		label, separator = label+separator+Escape(s.Name+" = "+s.Value, ""), ", "
	}
	return label
}

// call matches an event whose commas are all between its own brackets.
var call = Pattern(`^[\pL\pN_]*\([\pL\pN_, ]*\)$`)

// outputReserved keeps a bracket of an output from closing one that its event opens.
func outputReserved(event string) string {
	if strings.ContainsAny(event, "({") && !call().MatchString(event) {
		return ")]}"
	}
	return ""
}

// Escape spells text so that Mermaid and PlantUML show it as it is, and take none of it for markup or syntax.
func Escape(text, reserved string) string {
	var b strings.Builder
	// Bytes that are not UTF-8 and the like are dealt with first. Any other & is escaped there too.
	runes := []rune(symbol.Escape(text, reserved+"&#;"))
	for i := 0; i < len(runes); i++ {
		if runes[i] == '&' {
			end := i + slices.Index(runes[i:], ';')
			b.WriteString(string(runes[i : end+1]))
			i = end
		} else if isMarkup(runes, i) {
			fmt.Fprintf(&b, "&#%d;", runes[i])
		} else {
			b.WriteRune(runes[i])
		}
	}
	return direction().ReplaceAllString(b.String(), "$1&#32;")
}

// Mermaid takes any line with `direction LR` in it for that statement.
var direction = Pattern(`(?i)(direction) `)

func isMarkup(runes []rune, i int) bool {
	before, r, after := ' ', runes[i], ' '
	if i > 0 {
		before = runes[i-1]
	}
	if i+1 < len(runes) {
		after = runes[i+1]
	}
	alone := i > 0 && before == ' ' && after == ' '
	switch r {
	case '"', '\\', ':', '%', '`', '~', '$', '@', '{', '}', '\'':
		return true
	case '*', '|':
		return !alone
	case '<':
		return after != ' ' && after != '='
	case '_':
		return before == '_' || i > 0 && !unicode.IsLetter(after) && !unicode.IsDigit(after)
	case '-', '/', '[', '.', '^':
		return before == r || i == 0 && (r == '[' || after == ' ')
	case '=', '>', '+':
		return i == 0
	}
	return r != ' ' && unicode.IsSpace(r)
}

// Statements returns the lines that Mermaid and PlantUML have in common, given
// the sign of a comment and a function that respells the escapes of a caption.
func (o *Outline) Statements(comment string, respell func(string) string) string {
	var b strings.Builder
	for _, note := range o.Notes {
		// The # keeps a note from being read as a declaration.
		fmt.Fprintf(&b, "  %s # %s\n", comment, strings.NewReplacer("%", "% ", "'", "’").Replace(note))
	}
	for _, line := range o.Declarations {
		fmt.Fprintf(&b, "  %s %s\n", comment, line)
	}
	ids := o.IDs()
	named := make([]bool, len(ids))
	for _, a := range o.Arrows {
		named[a.Source], named[a.Target] = true, true
	}
	for i, name := range o.States {
		if ids[i] != name || !named[i] {
			fmt.Fprintf(&b, "  state \"%s\" as %s\n", respell(Escape(name, "[")), ids[i])
		}
	}
	fmt.Fprintf(&b, "  [*] --> %s", ids[o.Initial])
	if o.InitialOutput != nil {
		fmt.Fprintf(&b, " : / %s", respell(Escape(*o.InitialOutput, "")))
	}
	b.WriteByte('\n')
	for _, a := range o.Arrows {
		fmt.Fprintf(&b, "  %s --> %s : %s\n", ids[a.Source], ids[a.Target], respell(a.Label()))
	}
	return b.String()
}
