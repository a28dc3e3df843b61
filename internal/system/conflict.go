package system

import (
	"fmt"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"
	"unicode/utf8"

	"sfsm/internal/diag"
)

// A Conflict is two different sets of replies to the same inputs from reset.
// They differ at the last input.
type Conflict struct {
	Inputs, Earlier, Later []string
}

// Compare returns a *Conflict, marked inconclusive, at the first step where two
// runs of inputs differ, or nil. A nil same compares the bytes.
func Compare(inputs, earlier, later []string, same func(a, b string) bool) error {
	for i := range min(len(earlier), len(later)) {
		if !Alike(earlier[i], later[i], same) {
			upTo := func(lines []string) []string { return append([]string(nil), lines[:i+1]...) }
			return diag.Inconclusive(&Conflict{upTo(inputs), upTo(earlier), upTo(later)})
		}
	}
	return nil
}

// Alike reports whether two replies are equal, or mean the same by same, which may be nil.
func Alike(a, b string, same func(a, b string) bool) bool {
	return a == b || same != nil && same(a, b)
}

func (c *Conflict) Error() string {
	return "the system is not deterministic: it gave different replies to the same inputs\n" +
		c.Table("earlier", "later") + c.Advice() +
		"\n  Check that a reset clears all of its state. If replies are only now and then wrong, add --retries 3."
}

// Advice returns a further line for a message, if the last replies differ only in a counter or a time.
func (c *Conflict) Advice() string {
	last := len(c.Inputs) - 1
	return matchAdvice(c.Earlier[last], c.Later[last])
}

// Table shows both runs side by side under the given headings.
func (c *Conflict) Table(earlier, later string) string {
	return table(c.Inputs, []string{earlier, later}, [][]string{c.Earlier, c.Later})
}

// table shows runs of inputs in columns, without the middle of a long word.
func table(inputs, headings []string, runs [][]string) string {
	const shownAtEachEnd = 15
	var b strings.Builder
	columns := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintf(columns, "  step\tinput\t%s", strings.Join(headings, "\t"))
	for i := 0; i < len(inputs); i++ {
		if i == shownAtEachEnd && len(inputs) > 2*shownAtEachEnd {
			fmt.Fprint(columns, "\n  …\t…", strings.Repeat("\t…", len(runs)))
			i = len(inputs) - shownAtEachEnd
		}
		fmt.Fprintf(columns, "\n  %d\t%s", i+1, Show(inputs[i]))
		for _, run := range runs {
			fmt.Fprint(columns, "\t", Show(run[i]))
		}
	}
	columns.Flush()
	return b.String()
}

// Show makes a line fit for a message: short, visible, and with nothing that a terminal would obey.
func Show(line string) string {
	const limit = 200
	cut := ""
	if len(line) > limit {
		end := limit
		for end > limit-utf8.UTFMax && !utf8.RuneStart(line[end]) {
			end--
		}
		line, cut = line[:end], "…"
	}
	if strings.TrimSpace(line) == "" || !utf8.ValidString(line) || strings.ContainsFunc(line, func(r rune) bool { return !unicode.IsPrint(r) }) {
		line = strconv.Quote(line)
	}
	return line + cut
}
