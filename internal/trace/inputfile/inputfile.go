// Package inputfile reads a list of input values: JSON as `sfsm inputs --json`
// prints it, or a table with a column for each input.
package inputfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format"
	"sfsm/internal/logic/expr"
	"sfsm/internal/text"
	"sfsm/internal/trace/wire"
)

const maxFileSize = 64 << 20

// Read returns the inputs that the file at path lists. Each is in range.
func Read(path string, record wire.Record, options format.Options) ([]expr.Point, error) {
	content, err := text.ReadBytes(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	if file, err := text.Decode(path, content); err == nil && strings.IndexAny(strings.TrimSpace(file.Text), "{[") == 0 {
		return ParseJSON(file, record)
	}
	table, err := format.ReadTable(path, options)
	if err != nil {
		return nil, err
	}
	return fromTable(path, table, record)
}

// ParseJSON reads a list of inputs, an object with such a list as "inputs", or several inputs one after another.
func ParseJSON(file *diag.File, record wire.Record) ([]expr.Point, error) {
	var points []expr.Point
	for decoder := json.NewDecoder(strings.NewReader(file.Text)); ; {
		start := int(decoder.InputOffset())
		var value json.RawMessage
		if err := decoder.Decode(&value); err == io.EOF {
			return points, nil
		} else if err != nil {
			at := len(file.Text)
			if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
				at = min(max(int(syntax.Offset)-1, start), at)
			}
			return nil, diag.Errorf(file.Span(at, at), "this is not JSON: %v", err).Hintf(`The inputs are listed as in {"inputs":[{"x":1},{"x":2}]}.`)
		}
		for _, raw := range elements(value) {
			offset := start + max(strings.Index(file.Text[start:], string(raw)), 0)
			point, err := record.ReadInput(raw)
			if err != nil {
				return nil, diag.Errorf(file.Span(offset, offset+len(raw)), "input %d: %v", len(points)+1, err)
			}
			points, start = append(points, point), offset+len(raw)
		}
	}
}

func elements(value json.RawMessage) []json.RawMessage {
	var wrapped struct{ Inputs []json.RawMessage }
	if json.Unmarshal(value, &wrapped) == nil && wrapped.Inputs != nil || json.Unmarshal(value, &wrapped.Inputs) == nil {
		return wrapped.Inputs
	}
	return []json.RawMessage{value}
}

func fromTable(path string, table *format.Table, record wire.Record) ([]expr.Point, error) {
	for number, row := range table.Rows {
		if columns := header(row, record.Vars); columns != nil {
			return fromRows(table.Rows[number+1:], columns, record)
		}
	}
	names := make([]string, len(record.Vars))
	for i, v := range record.Vars {
		names[i] = v.Name
	}
	return nil, fmt.Errorf("%s has no header row that names each input once: %s. Add one, or give JSON as `sfsm inputs --json` prints it", path, strings.Join(names, ", "))
}

// header returns the column of each variable, or nil unless row names each exactly once.
func header(row []format.Cell, vars []*expr.Var) []int {
	var columns []int
	for _, v := range vars {
		names := func(cell format.Cell) bool { return cell.Text == v.Name }
		if !slices.ContainsFunc(row, names) {
			names = func(cell format.Cell) bool { return strings.EqualFold(cell.Text, v.Name) }
		}
		column := slices.IndexFunc(row, names)
		if column < 0 || slices.Contains(columns, column) || slices.ContainsFunc(row[column+1:], names) {
			return nil
		}
		columns = append(columns, column)
	}
	return columns
}

func fromRows(rows [][]format.Cell, columns []int, record wire.Record) ([]expr.Point, error) {
	var points []expr.Point
	var mistakes diag.List
	for _, row := range rows {
		if !slices.ContainsFunc(columns, func(column int) bool { return row[column].Text != "" }) || len(mistakes) > diag.MaxErrors {
			continue
		}
		point := make(expr.Point, len(columns))
		for i, v := range record.Vars {
			var err error
			if point[i], err = cellValue(v, row[columns[i]].Text); err != nil {
				mistakes = append(mistakes, diag.Errorf(row[columns[i]].Span, "%v", err))
			}
		}
		points = append(points, point)
	}
	return points, mistakes.Err()
}

var (
	decimalComma = regexp.MustCompile(`^[-+]?\d+,\d+$`)
	thousands    = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[,.]\d{3}$`)
)

// cellValue reads a decimal comma, but not where it could as well separate thousands.
func cellValue(v *expr.Var, cell string) (expr.Value, error) {
	if v.Sort.IsNumber() {
		cell = strings.Replace(cell, "−", "-", 1)
		if thousands.MatchString(cell) && (v.Sort == expr.Int || strings.Contains(cell, ",")) {
			return expr.Value{}, fmt.Errorf("%s could have decimals or thousands. Write decimals with a point, and thousands with no separator", cell)
		}
		if decimalComma.MatchString(cell) {
			cell = strings.Replace(cell, ",", ".", 1)
		}
	}
	value, err := wire.ParseValue(v, cell)
	if err != nil {
		return value, err
	}
	return value, wire.Record{Vars: []*expr.Var{v}}.CheckRange(expr.Point{value})
}
