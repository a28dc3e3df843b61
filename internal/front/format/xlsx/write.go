package xlsx

import (
	"fmt"
	"io"
	"iter"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/xuri/excelize/v2"

	"sfsm/internal/front/format/table"
)

// Write writes rows as a workbook of one sheet. Text is stored as text, never as a formula.
func (Codec) Write(w io.Writer, rows iter.Seq[[]table.Cell]) error {
	file := excelize.NewFile()
	defer file.Close()
	stream, err := file.NewStreamWriter(file.GetSheetName(0))
	if err != nil {
		return err
	}
	const textFormat = 49 // so that a cell stays text when somebody edits it
	textStyle, err := file.NewStyle(&excelize.Style{NumFmt: textFormat})
	if err != nil {
		return err
	}
	var values []any
	number := 0
	for row := range rows {
		number++
		if number > excelize.TotalRows || len(row) > excelize.MaxColumns {
			return fmt.Errorf("a workbook holds at most %d rows and %d columns. Write a .csv file", excelize.TotalRows, excelize.MaxColumns)
		}
		values = values[:0]
		for _, cell := range row {
			if len(cell.Text) > excelize.TotalCellChars && len(utf16.Encode([]rune(cell.Text))) > excelize.TotalCellChars {
				return fmt.Errorf("a cell of a workbook holds at most %d characters, and one in row %d has more. Write a .csv file", excelize.TotalCellChars, number)
			}
			values = append(values, store(cell, textStyle))
		}
		if err := stream.SetRow("A"+strconv.Itoa(number), values); err != nil {
			return err
		}
	}
	if err := stream.Flush(); err != nil {
		return err
	}
	return file.Write(w)
}

// store returns the value for excelize. A number with more digits than a spreadsheet keeps is stored as text.
func store(cell table.Cell, textStyle int) any {
	const spreadsheetDigits = 15
	if cell.Text == "" {
		return nil
	}
	if cell.Number && isNumber(cell.Text) {
		mantissa, _, _ := strings.Cut(strings.ToLower(cell.Text), "e")
		digits := strings.TrimLeft(strings.Replace(mantissa, ".", "", 1), "+-0")
		if value, _ := strconv.ParseFloat(cell.Text, 64); len(digits) <= spreadsheetDigits && (value != 0 || digits == "") {
			return value
		}
	}
	return excelize.Cell{StyleID: textStyle, Value: cell.Text}
}
