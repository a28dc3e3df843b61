package logfile

import (
	"compress/gzip"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/atomicfile"
	"sfsm/internal/front/format"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
	"sfsm/internal/trace/wire"
)

// A Trace is a whole run, with one output for each input.
type Trace struct{ Inputs, Outputs []expr.Point }

func isTable(path string) bool {
	return slices.Contains([]string{".csv", ".tsv", ".xlsx"}, strings.ToLower(filepath.Ext(path)))
}

// CheckWritable finds out early whether Write could store a log at path.
func CheckWritable(path string) error {
	if inner, packed := strings.CutSuffix(strings.ToLower(path), ".gz"); packed && isTable(inner) {
		return fmt.Errorf("cannot write %s: only JSON Lines are written compressed. End the name with .jsonl.gz, or leave .gz out", path)
	}
	return atomicfile.CheckWritable(path)
}

// Write stores runs atomically. A name that ends in .csv, .tsv or .xlsx gets a row for each step, with the
// number of its run in the first column. Any other gets a line of JSON for each run, compressed if it ends in .gz.
func Write(path string, signature *spec.Signature, runs iter.Seq[Trace], options format.Options) error {
	if isTable(path) {
		return format.WriteTable(context.Background(), path, rows(signature, runs), options)
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		if !strings.EqualFold(filepath.Ext(path), ".gz") {
			return writeJSON(w, signature, runs)
		}
		packed := gzip.NewWriter(w)
		if err := writeJSON(packed, signature, runs); err != nil {
			return err
		}
		return packed.Close()
	})
}

func writeJSON(w io.Writer, signature *spec.Signature, runs iter.Seq[Trace]) error {
	inputs, outputs := wire.Stored(signature.Inputs, signature.Bare), wire.Stored(signature.OutputVars(), signature.Bare)
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	for run := range runs {
		line := struct {
			Inputs  []json.RawMessage `json:"inputs"`
			Outputs []json.RawMessage `json:"outputs"`
		}{inputs.List(run.Inputs), outputs.List(run.Outputs)}
		if err := encoder.Encode(line); err != nil {
			return err
		}
	}
	return nil
}

func rows(signature *spec.Signature, runs iter.Seq[Trace]) iter.Seq[[]format.Cell] {
	return func(yield func([]format.Cell) bool) {
		row := []format.Cell{format.Text("run")}
		for _, v := range slices.Concat(signature.Inputs, signature.OutputVars()) {
			row = append(row, format.Text(v.Name))
			if v.Name == "run" {
				row[0] = format.Text("run number")
			}
		}
		if !yield(row) {
			return
		}
		number := 0
		for run := range runs {
			number++
			for i, input := range run.Inputs {
				row = append(row[:0], format.Number(strconv.Itoa(number)))
				for _, value := range slices.Concat(input, run.Outputs[i]) {
					row = append(row, cellOf(value))
				}
				if !yield(row) {
					return
				}
			}
		}
	}
}

func cellOf(value expr.Value) format.Cell {
	switch {
	case !value.Defined():
		return format.Text("NaN")
	case value.Sort().IsNumber():
		return format.Number(value.Number().Decimal())
	}
	return format.Text(value.String())
}
