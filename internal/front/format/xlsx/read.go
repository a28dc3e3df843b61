// Package xlsx reads and writes Excel workbooks. It stands apart so that only the command links excelize.
package xlsx

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/xuri/excelize/v2"

	"sfsm/internal/front/format/symbol"
	"sfsm/internal/front/format/table"
)

// Codec implements format.Workbooks.
type Codec struct{}

// Read returns the one visible sheet that holds a table.
func (Codec) Read(content []byte) (table.Sheet, error) {
	if err := checkSize(content); err != nil {
		return table.Sheet{}, err
	}
	file, err := excelize.OpenReader(bytes.NewReader(content), excelize.Options{UnzipSizeLimit: maxUnpacked, UnzipXMLSizeLimit: maxUnpacked})
	if err != nil {
		return table.Sheet{}, damaged(err)
	}
	defer file.Close()
	parts, err := sheetParts(file)
	if err != nil {
		return table.Sheet{}, err
	}
	b := book{file: file}
	sheet, err := b.chooseSheet()
	if err != nil {
		return table.Sheet{}, err
	}
	err = b.finish(&sheet, parts[sheet.Name])
	return sheet, err
}

// chooseSheet counts sheets of one row or column, such as notes, only if there is no other.
func (b *book) chooseSheet() (table.Sheet, error) {
	var tables, notes []table.Sheet
	for _, name := range b.file.GetSheetList() {
		if visible, _ := b.file.GetSheetVisible(name); !visible {
			continue
		}
		rows, err := b.rows(name, true)
		if err != nil {
			return table.Sheet{}, err
		}
		if isTable(rows) {
			tables = append(tables, table.Sheet{Name: name, Rows: rows})
		} else if slices.ContainsFunc(rows, func(row []string) bool { return filledCells(row) > 0 }) {
			notes = append(notes, table.Sheet{Name: name, Rows: rows})
		}
		if len(tables) > 1 {
			break
		}
	}
	if len(tables) == 0 {
		tables = notes
	}
	switch len(tables) {
	case 0:
		return table.Sheet{}, errors.New("the workbook has no visible sheet with anything in it")
	case 1:
		return tables[0], nil
	}
	return table.Sheet{}, fmt.Errorf("both sheet %s and sheet %s could be meant. Hide or remove all sheets but one", symbol.Show(tables[0].Name), symbol.Show(tables[1].Name))
}

func damaged(err error) error {
	return fmt.Errorf("this is not a workbook, or a damaged one (%w). Save it again as .xlsx or .csv", err)
}

func filledCells(row []string) int {
	filled := 0
	for _, cell := range row {
		if cell != "" {
			filled++
		}
	}
	return filled
}

// isTable reports whether several rows are in use, one of them with several cells.
func isTable(rows [][]string) bool {
	used, widest := 0, 0
	for _, row := range rows {
		filled := filledCells(row)
		used, widest = used+min(filled, 1), max(widest, filled)
	}
	return used > 1 && widest > 1
}

// A book counts what its sheets stand for, since one short element can be a long string or a wide row.
type book struct {
	file        *excelize.File
	cells, text int
}

func (b *book) count(cells, text int) error {
	b.cells, b.text = b.cells+cells, b.text+text
	if b.cells > table.MaxCells {
		return table.ErrTooLarge
	}
	if b.text > maxUnpacked {
		return errUnpackedSize
	}
	return nil
}

// rows returns the values of a sheet as they are stored, or else as they are shown.
func (b *book) rows(sheet string, stored bool) ([][]string, error) {
	iterator, err := b.file.Rows(sheet)
	if err != nil {
		return nil, damaged(err)
	}
	defer iterator.Close()
	var rows [][]string
	for iterator.Next() {
		row, err := iterator.Columns(excelize.Options{RawCellValue: stored})
		if err != nil {
			return nil, damaged(err)
		}
		text := 0
		for _, cell := range row {
			text += len(cell)
		}
		if err := b.count(max(len(row), 1), text); err != nil {
			return nil, err
		}
		rows = append(rows, row)
	}
	if err := iterator.Error(); err != nil {
		return nil, damaged(err)
	}
	return rows, nil
}

// finish adds what the cells of a sheet show, and fills in the merged ones.
func (b *book) finish(sheet *table.Sheet, part []byte) error {
	merged, err := inspectSheet(sheet.Name, part)
	if err != nil {
		return err
	}
	sheet.Shown = sheet.Rows // only numbers have formats
	if slices.ContainsFunc(sheet.Rows, func(row []string) bool { return slices.ContainsFunc(row, isNumber) }) {
		again := book{file: b.file}
		sheet.Shown, err = again.rows(sheet.Name, false)
		if err != nil {
			return err
		}
		for i, row := range sheet.Shown[:min(len(sheet.Shown), len(sheet.Rows))] {
			for column, cell := range row[:min(len(row), len(sheet.Rows[i]))] {
				sheet.Rows[i][column] = cellText(sheet.Rows[i][column], cell)
			}
		}
		if err := again.copyMerged(sheet.Shown, merged); err != nil {
			return err
		}
	}
	return b.copyMerged(sheet.Rows, merged)
}

func isNumber(text string) bool {
	value, err := strconv.ParseFloat(text, 64)
	return err == nil && !math.IsNaN(value) && !math.IsInf(value, 0)
}

// cellText returns what a cell shows, such as 007 or TRUE, unless that is rounded or decorated.
func cellText(stored, shown string) string {
	if stored == shown || shown == "TRUE" || shown == "FALSE" || !isNumber(stored) {
		return shown
	}
	value, _ := strconv.ParseFloat(stored, 64)
	if seen, err := strconv.ParseFloat(shown, 64); err == nil && seen == value {
		return shown
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}

// copyMerged copies the value of merged cells to each of them. A value that is alone in its row is a title, and stays single.
func (b *book) copyMerged(rows [][]string, merged []area) error {
	filled := make([]int, len(rows))
	for i, row := range rows {
		filled[i] = filledCells(row)
	}
	for _, a := range merged {
		if a.top >= len(rows) || a.left >= len(rows[a.top]) || filled[a.top] < 2 {
			continue
		}
		value := rows[a.top][a.left]
		for i := a.top; i <= min(a.bottom, len(rows)-1); i++ {
			width, missing := a.right+1-a.left, max(a.right+1-len(rows[i]), 0)
			if err := b.count(max(width, missing), width*len(value)); err != nil {
				return err
			}
			rows[i] = append(rows[i], make([]string, missing)...)
			for column := a.left; column <= a.right; column++ {
				rows[i][column] = value
			}
		}
	}
	return nil
}
