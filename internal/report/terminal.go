package report

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/mattn/go-runewidth"

	"sfsm/internal/diag"
)

// Text returns r for a terminal, with the verdict and the faulty rows coloured if colour is set.
func (r *Report) Text(colour bool) string {
	t := &terminal{colour: colour}
	t.line(0, t.paint(r.Outcome, r.Verdict)+"  "+diag.Printable(r.Headline))
	for _, assumption := range r.Assumptions {
		t.text(2, "- "+assumption)
	}
	if len(r.Caveats) > 0 {
		t.text(0, "Not covered:")
	}
	for _, caveat := range r.Caveats {
		t.text(2, "- "+caveat)
	}
	for _, check := range r.Checks {
		t.check(check)
	}
	if len(r.Notes)+len(r.Figures) > 0 {
		t.WriteByte('\n')
	}
	for _, note := range r.Notes {
		t.text(0, note)
	}
	var figures []string
	for _, figure := range r.Figures {
		figures = append(figures, figure.Name+": "+figure.Value)
	}
	if figures != nil {
		t.text(0, strings.Join(figures, ", "))
	}
	return t.String()
}

// Text returns the check as it stands in a report's Text, without colour.
func (c Check) Text() string {
	var t terminal
	t.check(c)
	return strings.TrimLeft(t.String(), "\n")
}

// Text returns the table with its columns aligned.
func (table Table) Text() string {
	var t terminal
	t.table(&Trace{Table: table, Wrong: -1, Loop: -1})
	return t.String()
}

type terminal struct {
	strings.Builder
	colour bool
}

func (t *terminal) paint(outcome Outcome, text string) string {
	if !t.colour {
		return text
	}
	return "\x1b[1;" + [...]string{Open: "33", Yes: "32", No: "31"}[outcome] + "m" + text + "\x1b[0m"
}

func (t *terminal) line(indent int, line string) {
	t.WriteString(strings.TrimRight(strings.Repeat(" ", indent)+line, " ") + "\n")
}

func (t *terminal) text(indent int, text string) {
	for line := range strings.SplitSeq(text, "\n") {
		t.line(indent, diag.Printable(line))
	}
}

func (t *terminal) check(c Check) {
	t.WriteByte('\n')
	if c.Summary != "" {
		t.text(0, c.Name+": "+c.Summary)
	}
	if c.Trace != nil {
		t.table(c.Trace)
		if len(c.Notes) > 0 || c.Replay != "" {
			t.WriteByte('\n')
		}
	}
	for _, note := range c.Notes {
		t.text(0, note)
	}
	if c.Replay != "" {
		t.text(0, "To replay it:\n  "+c.Replay)
	}
}

// widest keeps one endless reply from pushing a table off the screen.
const widest = 200

// measure ignores the locale, so that the same result is the same bytes.
var measure = &runewidth.Condition{StrictEmojiNeutral: true}

func (t *terminal) table(trace *Trace) {
	rows := append([][]string{trace.Columns}, trace.Rows...)
	shown := func(cell string) string { return measure.Truncate(diag.Printable(cell), widest, "…") }
	widths := make([]int, len(trace.Columns))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], measure.StringWidth(shown(cell)))
		}
	}
	for number, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = measure.FillRight(shown(cell), widths[i])
		}
		line := strings.TrimRight(strings.Join(cells, "  "), " ")
		if number > 0 && number-1 == trace.Loop {
			t.line(2, "(from here on, again and again)")
		}
		if number > 0 && number-1 == trace.Wrong {
			t.line(0, t.paint(No, "> "+line))
		} else {
			t.line(2, line)
		}
	}
}

// Number writes n with its thousands apart.
func Number[N int | int64](n N) string {
	digits := strconv.FormatInt(int64(n), 10)
	for at := len(digits) - 3; at > 0 && digits[at-1] != '-'; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// Count writes n and a noun, in the plural unless n is 1.
func Count[N int | int64](n N, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "s"):
		noun += "es"
	default:
		noun += "s"
	}
	return fmt.Sprintf("%s %s", Number(n), noun)
}
