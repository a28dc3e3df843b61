package statetable

import (
	"cmp"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/front/format/table"
)

// everyState, in the place of a state, stands for all that do not list the input themselves.
const everyState = "*"

// startMark, in the place of a state, says that the next state is the initial one.
const startMark = "[*]"

// A transition is a row of a list.
type transition struct{ source, input, target, output table.Cell }

func (l list) read(completion draft.Completion) (*draft.Result, error) {
	d := draft.New(l.File)
	l.checkHeadings(d)
	transitions, starts := l.transitions(d)
	hasOutputs := slices.ContainsFunc(transitions, func(t transition) bool { return t.output.Text != "" })
	addTransitions(d, transitions, hasOutputs)
	if len(starts) == 0 {
		d.GuessedStart("the first named", "To say where it starts, add a column Initial with an x in one row of that state.")
	}
	for i, start := range starts {
		state := d.State(symbol.Parse(start.Text), start.Span)
		if i > 0 && state != d.Initial {
			d.Fail(diag.Errorf(start.Span, "both %s and %s are marked as initial", symbol.Show(starts[i-1].Text), symbol.Show(start.Text)).Hintf("Keep one mark."))
		}
		d.Initial = state
	}
	if !hasOutputs {
		return d.Events(d.StateName, completion)
	}
	if completion == draft.Refuse {
		completion, d.GapNotice = draft.Loop, "stays put and gives "+draft.NoOutput
	}
	return d.Machine(completion)
}

// checkHeadings refuses a heading that comes twice, and tells which columns are not read.
func (l list) checkHeadings(d *draft.Draft) {
	used := []int{l.source, l.input, l.target, l.output, l.guard, l.initial}
	var ignored []string
	for column, cell := range l.header {
		if cell.Text == "" || slices.Contains(used, column) {
			continue
		}
		ignored = append(ignored, cell.Text)
		for _, other := range used {
			if other != absent && plainHeading(l.header[other].Text) == plainHeading(cell.Text) {
				d.Fail(repeated("the heading", "column", cell, l.header[other].Span))
			}
		}
	}
	if ignored != nil {
		d.Notice(diag.Errorf(l.header[l.source].Span, "these columns are ignored: %s", draft.ListSome(ignored)))
	}
}

// transitions returns the rows that are transitions, and the states that are marked as initial.
func (l list) transitions(d *draft.Draft) (transitions []transition, starts []table.Cell) {
	var source table.Cell // people write it once for all the rows of a state
	for _, row := range l.body {
		cell := func(column int) table.Cell {
			if column == absent {
				return table.Cell{}
			}
			return row[column]
		}
		t := transition{cell(l.source), cell(l.input), cell(l.target), cell(l.output)}
		if d.Stopped() || l.isRuleOrHeader(t) {
			continue
		}
		if t.source.Text != "" {
			source = t.source
		}
		t.source = source
		if l.marksInitial(d, cell(l.initial), source) {
			starts = append(starts, source)
		}
		switch guard := cell(l.guard); {
		case t.input.Text == "" && t.target.Text == "" && t.output.Text == "":
			// A heading, a footnote, or the name for the rows below.
		case source.Text == startMark && t.input.Text == "" && t.target.Text != "":
			starts = append(starts, t.target)
		case source.Text == "":
			d.Fail(diag.Errorf(row[l.source].Span, "this row has no state").Hintf("Put its name under %s.", symbol.Show(l.header[l.source].Text)))
		case t.input.Text == "":
			d.Fail(diag.Errorf(t.input.Span, "this row has no input").Hintf("Each transition takes one. Put it under %s.", symbol.Show(l.header[l.input].Text)))
		case !isNothing(guard.Text):
			d.Fail(diag.Errorf(guard.Span, "this transition has a guard, which a table cannot keep").Hintf("Make it part of the input, or write the machine as a .sfsm file."))
		case l.overflows(row):
			d.Fail(diag.Errorf(row[len(row)-1].Span, "no heading stands above this cell").Hintf("Give the column a heading. Put a cell in quotes if it contains the separator."))
		default:
			transitions = append(transitions, t)
		}
	}
	return transitions, starts
}

// isRuleOrHeader reports whether a row is a line of dashes, or the header again.
func (l list) isRuleOrHeader(t transition) bool {
	isRule := func(cell table.Cell) bool { return len(cell.Text) > 1 && strings.Trim(cell.Text, "-=:") == "" }
	return isRule(t.source) && isRule(t.input) && isRule(t.target) ||
		t.source.Text == l.header[l.source].Text && t.input.Text == l.header[l.input].Text && t.target.Text == l.header[l.target].Text
}

// overflows reports whether a row goes on past the headings. Then a separator inside a cell may have shifted the rest.
func (l list) overflows(row []table.Cell) bool {
	last := len(row) - 1
	return l.header[last].Text == "" && row[last].Text != ""
}

// marksInitial reads a cell of the column Initial, in a row of source.
func (l list) marksInitial(d *draft.Draft, mark, source table.Cell) bool {
	switch word := strings.ToLower(mark.Text); {
	case isNothing(word), slices.Contains([]string{"no", "n", "false", "0"}, word):
		return false
	case source.Text != "" && source.Text != everyState && slices.Contains([]string{"x", "yes", "y", "true", "1", "*", "✓", "->", "→", "initial", "start"}, word):
		return true
	}
	d.Fail(diag.Errorf(mark.Span, "%s does not say whether a state is initial", symbol.Show(mark.Text)).Hintf("Write x in a row of the initial state, and leave the others empty."))
	return false
}

func isNothing(text string) bool { return text == "" || text == "-" || text == "–" || text == "—" }

func addTransitions(d *draft.Draft, transitions []transition, hasOutputs bool) {
	type pair struct {
		state mealy.State
		input mealy.Input
	}
	states := mealy.State(0)
	stateOf := func(cell table.Cell) mealy.State {
		state := d.State(symbol.Parse(cell.Text), cell.Span)
		states = max(states, state+1)
		return state
	}
	staysPut := func(t transition) bool { return isNothing(t.target.Text) || t.target.Text == everyState }
	add := func(from mealy.State, input mealy.Input, t transition) {
		edge := mealy.Edge{Target: from}
		if !staysPut(t) {
			edge.Target = stateOf(t.target)
		}
		if hasOutputs {
			edge.Output = d.Output(symbol.Parse(cmp.Or(t.output.Text, draft.NoOutput)), t.output.Span)
		}
		d.Add(from, input, edge, t.input.Span)
	}

	// The rows for every state wait until all states, and what they list, are known.
	listed := map[pair]bool{}
	var common []transition
	for _, t := range transitions {
		input := d.Input(symbol.Parse(t.input.Text), t.input.Span)
		if t.source.Text == everyState {
			common = append(common, t)
			continue
		}
		from := stateOf(t.source)
		listed[pair{from, input}] = true
		add(from, input, t)
	}
	for _, t := range common {
		if !staysPut(t) {
			stateOf(t.target)
		}
	}
	if int64(len(common))*int64(states) > draft.MaxTransitions {
		d.Exceed(draft.TooMany(common[0].source.Span, draft.MaxTransitions, "transitions"))
		return
	}
	for _, t := range common {
		input := d.Input(symbol.Parse(t.input.Text), t.input.Span)
		for from := range states {
			if !listed[pair{from, input}] {
				add(from, input, t)
			}
		}
	}
}
