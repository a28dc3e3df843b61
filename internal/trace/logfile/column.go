package logfile

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/logic/expr"
	"sfsm/internal/trace/inputfile"
	"sfsm/internal/trace/wire"
)

// A column reads the values of one variable.
type column struct {
	*expr.Var
	isInput, isBare bool
	known           map[string]expr.Value // symbols and truth values, by how they were written
}

// mostKnown bounds a column's memory when every symbol is new, as with a time stamp in it.
const mostKnown = 4096

// fromCell reads a cell of a table.
func (c *column) fromCell(cell string, mark inputfile.Mark) (expr.Value, error) {
	if cell == "" && (c.Sort != expr.Enum || !slices.Contains(c.Members, "") && (c.isInput || c.Members != nil)) {
		return expr.Value{}, fmt.Errorf("`%s` is empty", c.Name)
	}
	return c.read(cell, func() (expr.Value, error) {
		if c.Sort == expr.Enum {
			return inputfile.ParseCell(c.Var, symbol.Parse(strings.Clone(cell)), mark)
		}
		return inputfile.ParseCell(c.Var, cell, mark)
	})
}

// fromJSON reads a JSON value. Loggers put numbers in quotes, and use numbers as symbols.
func (c *column) fromJSON(written string) (expr.Value, error) {
	return c.read(written, func() (expr.Value, error) {
		text, quoted, err := unquote(written)
		switch {
		case err != nil || !quoted && (text == "null" || text[0] == '{' || text[0] == '['):
			return expr.Value{}, fmt.Errorf("`%s` cannot be %.40s", c.Name, diag.Printable(written))
		case c.Sort == expr.Enum && (c.isBare || c.Members == nil): // a protocol's symbols may differ in nothing but case
			return expr.MemberValue(strings.Clone(text)), nil
		case quoted:
			return inputfile.ParseCell(c.Var, strings.Clone(strings.TrimSpace(text)), inputfile.UnknownMark)
		}
		return inputfile.ParseCell(c.Var, text, inputfile.Point)
	})
}

// read checks the range of an input, and calls parse only for what it has not seen.
func (c *column) read(written string, parse func() (expr.Value, error)) (expr.Value, error) {
	if !c.Sort.IsNumber() {
		if value, ok := c.known[written]; ok {
			return value, nil
		}
	}
	value, err := parse()
	if err != nil {
		return value, err
	}
	if c.isInput && !value.Defined() {
		return value, fmt.Errorf("`%s` should be a finite number, not %.40s", c.Name, diag.Printable(written))
	}
	if c.isInput && !c.Admits(value) {
		return value, wire.Record{Vars: []*expr.Var{c.Var}}.CheckRange(expr.Point{value})
	}
	if !c.Sort.IsNumber() && len(c.known) < mostKnown {
		c.known[strings.Clone(written)] = value
	}
	return value, nil
}

// unquote returns the text of a JSON string, and any other value as it is.
func unquote(written string) (text string, quoted bool, err error) {
	switch {
	case written[0] != '"':
		return written, false, nil
	case !strings.Contains(written, `\`):
		return written[1 : len(written)-1], true, nil
	}
	var unescaped string
	err = json.Unmarshal([]byte(written), &unescaped)
	return unescaped, true, err
}

// findName returns the place of name among the headings of a table or the keys of an object, or -1.
// The exact name counts first, then one in another case, and then one such as "Cell Temp (°C)" for cell_temp.
// Where two fit equally well it is an error, since either could be meant.
func findName(headings []string, name string) (int, error) {
	for _, fits := range [...]func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold, sameWords} {
		found := -1
		for i, heading := range headings {
			if !fits(heading, name) {
				continue
			}
			if found >= 0 {
				return -1, fmt.Errorf("`%s` is there twice. Rename or remove one", name)
			}
			found = i
		}
		if found >= 0 {
			return found, nil
		}
	}
	return -1, nil
}

var noSpacing = strings.NewReplacer(" ", "", "_", "", "-", "", "\n", "", "\u00a0", "")

func sameWords(heading, name string) bool {
	if unit := strings.IndexAny(heading, "(["); unit > 0 {
		heading = heading[:unit]
	}
	return strings.EqualFold(noSpacing.Replace(strings.TrimLeft(heading, "#")), noSpacing.Replace(name))
}

// locate returns the place of each of some columns among headings.
func locate(headings []string, columns []column) ([]int, error) {
	places := make([]int, len(columns))
	for i, c := range columns {
		place, err := findName(headings, c.Name)
		if err != nil {
			return nil, err
		}
		if place < 0 || slices.Contains(places[:i], place) {
			return nil, missing(headings, c.Name)
		}
		places[i] = place
	}
	return places, nil
}

func missing(headings []string, name string) error {
	for _, heading := range headings {
		if diag.DidYouMean(heading, []string{name}) != "" && heading != "input" && heading != "output" {
			return fmt.Errorf("there is no `%s`, though there is `%s`", name, diag.Printable(heading))
		}
	}
	return fmt.Errorf("there is no `%s`", name)
}

// locateRun returns the place of the name that tells runs apart, or -1 if there is to be none.
func (r *reader) locateRun(headings []string) (int, error) {
	if r.RunBy == "" {
		return -1, nil
	}
	place, err := findName(headings, r.RunBy)
	if err == nil && place < 0 {
		err = fmt.Errorf("--run-by: %w", missing(headings, r.RunBy))
	}
	return place, err
}
