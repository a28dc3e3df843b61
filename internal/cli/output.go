package cli

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"sfsm/internal/atomicfile"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/expr"
	"sfsm/internal/report"
	"sfsm/internal/report/junit"
	"sfsm/internal/report/page"
	"sfsm/internal/spec"
)

// A document is the JSON result of a command.
type document any

type failureJSON struct {
	Verdict string `json:"verdict,omitempty"`
	Error   string `json:"error"`
}

// A counterexampleJSON is inputs, with whichever outputs a command has for them.
type counterexampleJSON struct {
	Inputs   []json.RawMessage `json:"inputs"`
	States   []string          `json:"states,omitempty"`
	Expected []json.RawMessage `json:"expected,omitempty"`
	Actual   []json.RawMessage `json:"actual,omitzero"`
	Outputs  []json.RawMessage `json:"outputs,omitempty"`
	Loop     *int              `json:"loop,omitempty"`
	Line     int               `json:"line,omitempty"`
}

// counterexample describes a run of m, which is what is expected, beside the actual outputs.
func counterexample(m *model.Model, steps []spec.Step, actual []expr.Point) *counterexampleJSON {
	c := &counterexampleJSON{Inputs: m.StoredInputs().List(model.InputsOf(steps)),
		Expected: m.StoredOutputs().List(model.OutputsOf(steps)), Actual: m.StoredOutputs().List(actual)}
	for _, step := range steps {
		c.States = append(c.States, m.StateName(step.From))
	}
	var reply expr.Point
	if len(actual) == len(steps) {
		reply = actual[len(actual)-1]
	}
	if lines := m.LinesBehind(steps[len(steps)-1], reply); lines != nil {
		c.Line = lines[0].Span.Line()
	}
	return c
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

// printJSON prints only the first document of a run.
func (a *app) printJSON(d document) error {
	if !a.printedJSON.CompareAndSwap(false, true) {
		return nil
	}
	encoder := json.NewEncoder(a.stdout)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(d)
}

// print writes a result to standard output: d under --json, and otherwise text.
func (a *app) print(text string, d document) error {
	a.endProgress()
	if a.json {
		return a.printJSON(d)
	}
	_, err := io.WriteString(a.stdout, text)
	return err
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

func wantsColour(w io.Writer) bool { return isTerminal(w) && os.Getenv("NO_COLOR") == "" }

// reportFlags name the files that get a report besides the terminal.
type reportFlags struct {
	html, junit string
	cmd         *cobra.Command
}

func (f *reportFlags) add(cmd *cobra.Command) {
	f.cmd = cmd
	cmd.Flags().StringVar(&f.html, "html", "", "also write the result to `FILE` as a self-contained page")
	cmd.Flags().StringVar(&f.junit, "junit", "", "also write the result to `FILE` as JUnit XML")
}

func (f *reportFlags) write(ctx context.Context, r *report.Report) error {
	var errs []error
	if f.html != "" {
		errs = append(errs, atomicfile.Write(f.html, func(w io.Writer) error { return page.Write(context.WithoutCancel(ctx), w, r) }))
	}
	if f.junit != "" {
		errs = append(errs, atomicfile.Write(f.junit, func(w io.Writer) error { return junit.Write(w, r) }))
	}
	return errors.Join(errs...)
}

// A conclusion is what a command that gives a verdict has to say.
type conclusion struct {
	report     *report.Report
	json       document
	illustrate func() // adds what only a page shows
	cause      error  // why the verdict is open
	aside      bool   // standard output is taken, so the text goes to standard error
}

// conclude prints and writes a conclusion, and returns the error that gives its exit code.
func (a *app) conclude(ctx context.Context, files *reportFlags, c conclusion) error {
	a.noteSaving(ctx)
	a.endProgress()
	shown := *c.report
	if c.cause != nil {
		a.complain(c.cause)
		for _, check := range shown.Checks {
			a.notify("\n" + strings.TrimRight(check.Text(), "\n"))
		}
		shown.Checks, c.report.Notes = nil, append([]string{c.cause.Error()}, c.report.Notes...)
	}
	var err error
	if c.aside && !a.json {
		_, err = io.WriteString(a.stderr, shown.Text(wantsColour(a.stderr)))
	} else {
		err = a.print(shown.Text(wantsColour(a.stdout)), c.json)
	}
	if files.html != "" {
		c.report.Sources = reportSources(files.cmd)
		c.illustrate()
	}
	if err = errors.Join(err, files.write(ctx, c.report)); err != nil {
		a.complain(err)
	}
	switch {
	case c.cause != nil:
		return reported{c.cause}
	case c.report.Outcome == report.No:
		return errNo
	case err != nil:
		return reported{err}
	}
	return nil
}
