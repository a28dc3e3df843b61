package statetable

import (
	"slices"
	"strings"
	"unicode"

	"sfsm/internal/front/format/table"
)

// The headings of a list of transitions, as plainHeading spells them. Where a
// table has several of one kind, the earliest here counts.
var (
	sourceHeadings = strings.Fields("currentstate presentstate sourcestate fromstate statefrom srcstate curstate currstate oldstate previousstate prevstate " +
		"state states statename from source src current present origin startstate initialstate start")
	targetHeadings = strings.Fields("nextstate targetstate tostate stateto destinationstate deststate dststate newstate resultingstate endstate " +
		"next to target destination dest dst goto finalstate end")
	inputHeadings = strings.Fields("input inputs event events trigger inputsymbol inputevent eventname stimulus symbol " +
		"command message signal request on in action transition label condition")
	outputHeadings  = strings.Fields("output outputs outputsymbol expectedoutput response reply action actions effect out")
	guardHeadings   = strings.Fields("guard guards guardcondition condition conditions")
	initialHeadings = strings.Fields("initial isinitial initialstate start isstart startstate")
)

// maxTitleRows is how far down the headings are looked for.
const maxTitleRows = 100

// A list is a table with a row for each transition. Its columns are numbers, and absent if it has none such.
type list struct {
	*table.Table
	header []table.Cell
	body   [][]table.Cell

	source, input, target, output, guard, initial int
}

const absent = -1

// findList looks for a row with headings for a state, an input and a next state.
func findList(t *table.Table) (l list, found bool) {
	for i, row := range t.Rows[:min(len(t.Rows), maxTitleRows)] {
		headings := make([]string, len(row))
		for column, cell := range row {
			headings[column] = plainHeading(cell.Text)
		}
		// A column serves once: Action is the input only if nothing else is, and otherwise the output.
		take := func(names []string) int {
			for _, name := range names {
				if column := slices.Index(headings, name); column != absent {
					headings[column] = ""
					return column
				}
			}
			return absent
		}
		l = list{Table: t, header: row, body: t.Rows[i+1:]}
		l.source, l.target, l.input = take(sourceHeadings), take(targetHeadings), take(inputHeadings)
		if l.source != absent && l.target != absent && l.input != absent {
			l.output, l.guard, l.initial = take(outputHeadings), take(guardHeadings), take(initialHeadings)
			return l, true
		}
	}
	return list{}, false
}

// looksLikeList reports whether t has the shape of a list, whatever its headings:
// a column in which names repeat, and exactly one other that mostly holds the same names.
func looksLikeList(t *table.Table) bool {
	const widest = 20 // since each pair of columns is compared
	width := len(t.Rows[0])
	if width < 3 || width > widest || hasTransition(t) {
		return false
	}
	for source := range width {
		names, matches := namesIn(t.Rows, source), make([]int, width)
		for _, row := range t.Rows {
			for column, cell := range row {
				if names[cell.Text] {
					matches[column]++
				}
			}
		}
		filled := matches[source]
		matches[source] = 0
		similar := slices.DeleteFunc(matches, func(count int) bool { return 2*count <= len(t.Rows) })
		if filled > len(names) && len(similar) == 1 {
			return true
		}
	}
	return false
}

// plainHeading returns the letters and digits of a heading in lower case, without a remark in brackets.
func plainHeading(text string) string {
	text, _, _ = strings.Cut(text, "(")
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, text)
}
