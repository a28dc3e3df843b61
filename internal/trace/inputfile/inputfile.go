// Package inputfile reads input values, and the tests that they form: JSON as
// `sfsm inputs --json` or `sfsm generate` prints it, or a table with a column for each input.
package inputfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format"
	"sfsm/internal/logic/expr"
	"sfsm/internal/text"
	"sfsm/internal/trace/wire"
)

const maxFileSize = 64 << 20

// A Test is inputs from reset, with whichever outputs the file records for them.
type Test struct {
	Inputs   []expr.Point
	Recorded []Recorded
}

// A Recorded is the value that a file gives for one output at one step.
type Recorded struct {
	Step, Output int
	Value        expr.Value
	Span         diag.Span
}

// A Reader reads tests over some variables. With no Outputs it ignores those that a file records.
type Reader struct{ Inputs, Outputs wire.Record }

// Read returns all the inputs that the file at path lists. Each is in range.
func Read(path string, record wire.Record, options format.Options) ([]expr.Point, error) {
	tests, err := Reader{Inputs: record}.Read(path, options)
	var inputs []expr.Point
	for _, test := range tests {
		inputs = append(inputs, test.Inputs...)
	}
	return inputs, err
}

// Read returns the tests in the file at path.
func (r Reader) Read(path string, options format.Options) ([]Test, error) {
	content, err := text.ReadBytes(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	if file, err := text.Decode(path, content); err == nil && strings.IndexAny(strings.TrimSpace(file.Text), "{[") == 0 {
		return r.ParseJSON(file)
	}
	table, err := format.ReadTable(path, options)
	if err != nil {
		return nil, err
	}
	return r.fromTable(path, table)
}

func (r Reader) fromTable(path string, table *format.Table) ([]Test, error) {
	record := r.Inputs
	for number, row := range table.Rows {
		if columns := header(row, record.Vars); columns != nil {
			return r.fromRows(table.Rows[number+1:], r.layout(row, columns))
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

// A layout says which column holds what. One that the table lacks is -1.
type layout struct {
	inputs, outputs []int
	test, step      int
}

func (r Reader) layout(header []format.Cell, inputs []int) layout {
	taken := slices.Clone(inputs)
	take := func(names ...string) int {
		for _, name := range names {
			for column, cell := range header {
				if strings.EqualFold(cell.Text, name) && !slices.Contains(taken, column) {
					taken = append(taken, column)
					return column
				}
			}
		}
		return -1
	}
	l := layout{inputs: inputs}
	for _, v := range r.Outputs.Vars {
		l.outputs = append(l.outputs, take("expected "+v.Name, v.Name))
	}
	l.test, l.step = take("test"), take("step")
	return l
}

func (r Reader) fromRows(rows [][]format.Cell, columns layout) ([]Test, error) {
	var tests []Test
	var mistakes diag.List
	var name, firstStep string
	for _, row := range rows {
		cell := func(column int) string {
			if column < 0 {
				return ""
			}
			return row[column].Text
		}
		if !slices.ContainsFunc(columns.inputs, func(column int) bool { return cell(column) != "" }) || len(mistakes) > diag.MaxErrors {
			continue
		}
		value := func(v *expr.Var, column int) expr.Value {
			value, err := cellValue(v, cell(column))
			if err != nil {
				mistakes = append(mistakes, diag.Errorf(row[column].Span, "%v", err))
			}
			return value
		}

		// A test's name may stand on its first row alone. Steps may count from 0 or 1.
		rowName := cmp.Or(cell(columns.test), name)
		if len(tests) == 0 {
			firstStep = cell(columns.step)
		}
		if len(tests) == 0 || rowName != name || firstStep != "" && cell(columns.step) == firstStep {
			tests, name = append(tests, Test{}), rowName
		}
		test := &tests[len(tests)-1]
		for i, column := range columns.outputs {
			if cell(column) != "" {
				test.Recorded = append(test.Recorded, Recorded{len(test.Inputs), i, value(r.Outputs.Vars[i], column), row[column].Span})
			}
		}
		point := make(expr.Point, len(columns.inputs))
		for i, column := range columns.inputs {
			point[i] = value(r.Inputs.Vars[i], column)
		}
		test.Inputs = append(test.Inputs, point)
	}
	return tests, mistakes.Err()
}

// cellValue reads a value that must be in range.
func cellValue(v *expr.Var, cell string) (expr.Value, error) {
	value, err := ParseCell(v, cell, UnknownMark)
	if err != nil {
		return value, err
	}
	return value, wire.Record{Vars: []*expr.Var{v}}.CheckRange(expr.Point{value})
}
