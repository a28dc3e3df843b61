// Package logfile reads and writes logs: runs of a system, with the inputs and
// outputs of each step. A log is JSON Lines, CSV, TSV or a workbook, plain or
// compressed. All but a workbook are read as a stream.
package logfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
	"sfsm/internal/text"
)

// A Position is a line of a file, or a row of a workbook.
type Position struct {
	File string
	Line int
}

func (p Position) String() string { return p.File + ":" + strconv.Itoa(p.Line) }

// A Step is one input with its reply. The input is in range, and the reply need not be.
type Step struct {
	Position
	Run           *Run
	Number        int64      // in its run, from 1
	Input, Output expr.Point // Read reuses their memory
}

// Clone returns a step that may be kept.
func (s Step) Clone() Step {
	s.Input, s.Output = slices.Clone(s.Input), slices.Clone(s.Output)
	return s
}

// A Run is what a system did from one reset on.
type Run struct {
	Name string // its value in the column that tells runs apart, if there is one
	// Slot is a small number that no other unfinished run has, under which a caller can keep its own notes.
	Slot int

	steps int64
	lost  bool // a row of it was bad, so the system's state is unknown from there on
}

// A Log is files to be read. No run goes on from one into the next.
type Log struct {
	Paths []string
	RunBy string // the column or key that tells runs apart; may be empty
	// Signature declares the variables. If it is nil, Read declares them from the first step.
	Signature *spec.Signature
	Format    format.Options
}

// A Summary says what was read.
type Summary struct {
	Runs, Steps int64
	BadRows     BadRows
	// Unread counts the steps that follow a bad row in its run.
	Unread int64
	// Notices name the lines that are neither steps nor mistakes, such as comments.
	Notices []string
	// RunColumn is an unused column whose name suggests that it tells runs apart.
	RunColumn string
}

// BadRows is an error that names the first of the rows that could not be used.
type BadRows struct {
	Count int64
	First []string // each with its position
}

func (b BadRows) Error() string {
	message := strings.Join(b.First, "\n")
	if more := b.Count - int64(len(b.First)); more > 0 {
		message += fmt.Sprintf("\nand %d more bad rows", more)
	}
	return message
}

// Err returns b as an error, or nil if no row was bad.
func (b BadRows) Err() error {
	if b.Count == 0 {
		return nil
	}
	return b
}

// Read passes each step to use, in the order of the files. If use returns an error, the
// row is bad, like one that cannot be read: the summary names it, and its run ends there.
// Read's own error is for a file that cannot be read at all, and for logs without any step.
func (l *Log) Read(ctx context.Context, use func(Step) error) (Summary, error) {
	var summary Summary
	for _, path := range l.Paths {
		file, err := os.Open(path)
		if err != nil {
			return summary, text.CannotRead(path, err)
		}
		err = l.read(ctx, path, file, &summary, use)
		file.Close()
		if err != nil {
			return summary, err
		}
	}
	if summary.Steps == 0 && summary.BadRows.Count == 0 {
		return summary, fmt.Errorf("there are no steps in %s", strings.Join(l.Paths, ", "))
	}
	return summary, nil
}

// A reader reads one file.
type reader struct {
	*Log
	*Summary
	ctx context.Context
	use func(Step) error

	at      Position
	columns []column        // the inputs, and then the outputs
	runs    map[string]*Run // those whose steps have a line each
	allLost bool            // a bad row could belong to any of them
	values  expr.Point      // of the present step, by column
	passed  map[string]bool // the kinds of line that have a notice
}

func (l *Log) read(ctx context.Context, path string, content io.Reader, summary *Summary, use func(Step) error) error {
	r := &reader{Log: l, Summary: summary, ctx: ctx, use: use, at: Position{File: path}, runs: map[string]*Run{}, passed: map[string]bool{}}
	if l.Signature != nil {
		r.declare(l.Signature)
	}
	source := bufio.NewReaderSize(content, sampleSize)
	if startsWith(source, "\x1f\x8b") {
		unpacked, err := gzip.NewReader(source)
		if err != nil {
			return text.CannotRead(path, err)
		}
		source = bufio.NewReaderSize(unpacked, sampleSize)
	}
	if startsWith(source, "PK\x03\x04") || startsWith(source, "\xD0\xCF\x11\xE0") {
		return r.readWorkbook(source)
	}
	lines, sample, err := newLines(path, source)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(sample, func(line string) bool { return strings.TrimSpace(line) != "" }) && len(sample) < sampleLines {
		r.Notices = append(r.Notices, path+" is empty.")
		return nil
	}
	if isJSON(sample) {
		return r.readJSON(lines)
	}
	return r.readText(lines, sample)
}

func startsWith(source *bufio.Reader, prefix string) bool {
	head, _ := source.Peek(len(prefix))
	return bytes.Equal(head, []byte(prefix))
}

func (r *reader) declare(signature *spec.Signature) {
	r.Signature, r.columns = signature, nil
	for _, v := range slices.Concat(signature.Inputs, signature.OutputVars()) {
		r.columns = append(r.columns, column{Var: v, isInput: len(r.columns) < len(signature.Inputs), isBare: signature.Bare, known: map[string]expr.Value{}})
	}
	r.values = make(expr.Point, len(r.columns))
}

// run returns the run with a name, of those whose steps have a line each.
func (r *reader) run(name string) *Run {
	run := r.runs[name]
	if run == nil {
		run = &Run{Name: strings.Clone(name), Slot: len(r.runs) + 1} // slot 0 serves the runs that have a line to themselves
		r.runs[run.Name] = run
	}
	run.lost = run.lost || r.allLost
	return run
}

// step passes the next step of a run on.
func (r *reader) step(run *Run) error {
	if run.lost {
		r.Unread++
		return nil
	}
	inputs := len(r.Signature.Inputs)
	if err := r.use(Step{r.at, run, run.steps + 1, r.values[:inputs:inputs], r.values[inputs:]}); err != nil {
		return err
	}
	if run.steps == 0 {
		r.Runs++
	}
	run.steps++
	r.Steps++
	return nil
}

// reject names the present row as bad, and ends its run. A nil run could be any.
func (r *reader) reject(run *Run, cause error) {
	if run != nil {
		run.lost = true
	} else {
		r.allLost = true
	}
	r.BadRows.Count++
	if len(r.BadRows.First) < diag.MaxErrors {
		r.BadRows.First = append(r.BadRows.First, fmt.Sprintf("%s: %v", r.at, cause))
	}
}

// pass gives notice of the first line of a kind that holds no step.
func (r *reader) pass(kind string) {
	if !r.passed[kind] {
		r.passed[kind] = true
		r.Notices = append(r.Notices, fmt.Sprintf("%s is %s. Such lines are passed over.", r.at, kind))
	}
}

// noteUnused is told the name of a column or key that no variable has.
func (r *reader) noteUnused(name string) {
	stem := strings.TrimRight(strings.TrimSuffix(strings.ToLower(name), "id"), "_- ")
	if r.RunBy == "" && r.RunColumn == "" && slices.Contains([]string{"run", "test", "session", "trace", "case", "connection", "device"}, stem) {
		r.RunColumn = strings.Clone(name)
	}
}

func isComment(line string) bool {
	return strings.HasPrefix(line, "#") || strings.HasPrefix(line, "//")
}
