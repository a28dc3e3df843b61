package logfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format"
	"sfsm/internal/front/format/table"
	"sfsm/internal/spec"
	"sfsm/internal/text"
	"sfsm/internal/trace/inputfile"
)

const (
	// sampleLines is how far down the header may stand. Loggers list their settings above it.
	sampleLines = 1000
	// maxRowLines is how many lines a quoted cell may span. Beyond that, its quote was never closed.
	maxRowLines = 100
)

// A layout says where the values of a step stand in a row.
type layout struct {
	header []string
	line   int   // of the header
	places []int // by column of the reader
	run    int   // or -1
	mark   inputfile.Mark
}

// findLayout takes the first of some rows that names every variable for the header.
// The error is for the row that came closest, and matched says how close that was.
func (r *reader) findLayout(rows [][]string) (l *layout, matched int, err error) {
	err = fmt.Errorf("%s has no header row that names each variable", r.at.File)
	for number, row := range rows {
		places, mismatch := locate(row, r.columns)
		run, noRun := r.locateRun(row)
		mismatch = cmp.Or(mismatch, noRun)
		if mismatch == nil {
			l = &layout{header: row, line: number + 1, places: places, run: run}
			l.mark = r.findMark(l, rows[number+1:])
			return l, len(places), nil
		}
		named := 0
		for _, c := range r.columns {
			if slices.ContainsFunc(row, func(heading string) bool { return sameWords(heading, c.Name) }) {
				named++
			}
		}
		if named > matched {
			matched, err = named, fmt.Errorf("%s:%d: in the header, %w", r.at.File, number+1, mismatch)
		}
	}
	return nil, matched, err
}

// findMark returns the decimal mark of the numbers in rows, if they show one and no other.
func (r *reader) findMark(l *layout, rows [][]string) inputfile.Mark {
	found := inputfile.UnknownMark
	for _, row := range rows {
		for i, c := range r.columns {
			if !c.Sort.IsNumber() {
				continue
			}
			mark := inputfile.MarkOf(cell(row, l.places[i]))
			found = cmp.Or(found, mark)
			if mark != found && mark != inputfile.UnknownMark {
				return inputfile.UnknownMark
			}
		}
	}
	return found
}

// beginTable returns the layout of the first way to cut the file's start into rows that has a header.
func (r *reader) beginTable(ways ...[][]string) (l *layout, way int, err error) {
	advice := "A log has a column for each of " + r.names() + "."
	if r.Signature == nil {
		// Nothing tells the inputs from the outputs, unless they are bare symbols.
		r.declare(new(spec.BareSignature("", nil, nil)))
		advice = "Call the columns input and output, or give a signature that says which columns are inputs and which are outputs."
	}
	closest := -1
	for way, rows := range ways {
		l, matched, mismatch := r.findLayout(rows)
		if mismatch == nil {
			for place, heading := range l.header {
				if !slices.Contains(l.places, place) {
					r.noteUnused(heading)
				}
			}
			return l, way, nil
		}
		if matched > closest {
			closest, err = matched, mismatch
		}
	}
	return nil, 0, fmt.Errorf("%w.\n  %s", err, advice)
}

func (r *reader) names() string {
	var names []string
	for _, c := range r.columns {
		names = append(names, c.Name)
	}
	return strings.Join(names, ", ")
}

// readText reads separated values.
func (r *reader) readText(lines *lines, sample []string) error {
	separators := table.Separators(&diag.File{Name: strings.TrimSuffix(r.at.File, ".gz"), Text: strings.Join(sample, "\n")})
	// A long preamble may hide the separator of the rows below it.
	for _, separator := range []byte(",;\t|") {
		if !slices.Contains(separators, separator) {
			separators = append(separators, separator)
		}
	}
	ways := make([][][]string, len(separators))
	for i, separator := range separators {
		splitter := table.RowSplitter{Separator: separator}
		for _, line := range sample {
			cells, _ := splitter.Split(line)
			ways[i] = append(ways[i], slices.Clone(cells))
		}
	}
	l, way, err := r.beginTable(ways...)
	if err != nil {
		return err
	}
	splitter := table.RowSplitter{Separator: separators[way]}
	for r.ctx.Err() == nil {
		row, ok := lines.next()
		if !ok {
			return lines.err()
		}
		r.at.Line = lines.number
		if r.at.Line <= l.line {
			r.notePreamble(l, ways[way][r.at.Line-1])
			continue
		}
		cells, closed := splitter.Split(row)
		for !closed {
			more, ok := lines.next()
			if !ok || lines.number-r.at.Line > maxRowLines || len(row) > sampleSize {
				return cmp.Or(lines.err(), fmt.Errorf("%s: a quote is not closed at the end of its cell.\n  "+`Put the whole cell in quotes, and double each quote inside it: "say ""hello"""`, r.at))
			}
			row += "\n" + more
			cells, closed = splitter.Split(row)
		}
		r.row(l, cells)
	}
	return r.ctx.Err()
}

// readWorkbook holds the whole sheet in memory.
func (r *reader) readWorkbook(source io.Reader) error {
	content, err := io.ReadAll(io.LimitReader(source, format.MaxFileSize+1))
	switch {
	case err != nil:
		return text.CannotRead(r.at.File, err)
	case len(content) > format.MaxFileSize:
		return text.TooLarge(r.at.File, format.MaxFileSize)
	case r.Format.Workbooks == nil:
		return fmt.Errorf("%s is a workbook, which only the sfsm command reads. Save it as .csv", r.at.File)
	}
	sheet, err := r.Format.Workbooks.Read(content)
	if err != nil {
		return fmt.Errorf("%s: %w", r.at.File, err)
	}
	for _, row := range sheet.Rows {
		for i := range row {
			row[i] = strings.TrimSpace(row[i])
		}
	}
	l, _, err := r.beginTable(sheet.Rows[:min(len(sheet.Rows), sampleLines)])
	if err != nil {
		return err
	}
	l.mark = cmp.Or(l.mark, inputfile.Point) // as numbers are stored, however they are shown
	for number, row := range sheet.Rows {
		r.at.Line = number + 1
		if r.at.Line <= l.line {
			r.notePreamble(l, row)
		} else { // a workbook leaves out the empty cells at the end of a row
			r.row(l, append(row, make([]string, max(len(l.header)-len(row), 0))...))
		}
	}
	return nil
}

// notePreamble takes a row down to the header. One that reads as a step is no title, and must not get lost.
func (r *reader) notePreamble(l *layout, cells []string) {
	for i := range r.columns {
		c := &r.columns[i]
		value, err := c.fromCell(cell(cells, l.places[i]), l.mark)
		if err != nil || !c.Admits(value) || c.Type() == "symbol" || r.at.Line == l.line {
			return
		}
	}
	r.reject(nil, fmt.Errorf("this step stands above the header, which is in line %d", l.line))
}

func cell(cells []string, place int) string {
	if place < 0 || place >= len(cells) {
		return ""
	}
	return cells[place]
}

func isFilled(cell string) bool { return cell != "" }

// isUnits reports whether a row has text for some number, and for no variable anything that could be its value.
func (r *reader) isUnits(l *layout, cells []string) (found bool) {
	for i, place := range l.places {
		c, text := &r.columns[i], cell(cells, place)
		value, err := c.fromCell(text, l.mark)
		startsAsNumber := strings.IndexAny(strings.TrimLeft(text, "+-"), "0123456789") == 0
		if startsAsNumber || err == nil && c.Admits(value) && c.Type() != "symbol" {
			return false
		}
		found = found || c.Sort.IsNumber() && text != ""
	}
	return found
}

// row reads a row below the header.
func (r *reader) row(l *layout, cells []string) {
	if !slices.ContainsFunc(cells, isFilled) {
		return
	}
	if !slices.ContainsFunc(l.places, func(place int) bool { return cell(cells, place) != l.header[place] }) {
		r.pass("the header again")
		return
	}
	if isComment(cells[0]) && !slices.ContainsFunc(cells[1:], isFilled) {
		r.pass("a comment")
		return
	}
	if r.at.Line == l.line+1 && r.isUnits(l, cells) {
		r.pass("a row of units")
		return
	}
	name := cell(cells, l.run)
	if name == "" && l.run >= 0 {
		r.reject(nil, fmt.Errorf("`%s` is empty, so the row belongs to no run", r.RunBy))
		return
	}
	run := r.run(name)
	if len(cells) > len(l.header) && slices.ContainsFunc(cells[len(l.header):], isFilled) {
		r.reject(run, errors.New("the row has more cells than the header. Put a cell that holds the separator in quotes"))
		return
	}
	for i, place := range l.places {
		var err error
		if place >= len(cells) {
			err = fmt.Errorf("the row ends before `%s`", r.columns[i].Name)
		} else {
			r.values[i], err = r.columns[i].fromCell(cells[place], l.mark)
		}
		if err != nil {
			r.reject(run, err)
			return
		}
	}
	if err := r.step(run); err != nil {
		r.reject(run, err)
	}
}
