package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"sfsm/internal/diag"
	"sfsm/internal/engine/learning"
	"sfsm/internal/engine/loglearn"
	"sfsm/internal/engine/model"
	"sfsm/internal/engine/rig"
	"sfsm/internal/report"
	"sfsm/internal/report/describe"
)

type logLearnJSON struct {
	learnJSON
	Runs          int64       `json:"runs"`
	LogSteps      int64       `json:"log_steps"`
	Guesses       []guessJSON `json:"guesses,omitzero"`
	Contradiction []string    `json:"contradiction,omitempty"`
}

type guessJSON struct {
	State      string          `json:"state"`
	Input      json.RawMessage `json:"input"`
	OutputSeen bool            `json:"output_seen"`
}

// runLog learns from recorded runs, and goes on with a system if there is one.
func (l *learnCommand) runLog(ctx context.Context, cmd *cobra.Command, args []string) error {
	args, command, err := l.logs.take(cmd, args)
	if err != nil {
		return err
	}
	l.system.Command = command
	if err := l.checkLogFlags(cmd, args); err != nil {
		return err
	}
	signature, err := l.givenSignature(ctx, args)
	if err != nil {
		return err
	}
	l.showProgress("learning from the log", 0, 0)
	log, err := loglearn.Read(ctx, signature, l.logs.log(l.app))
	if err == nil && l.output != "" {
		err = log.Signature.CheckFormat(l.output)
	}
	if err == nil && l.system.given() {
		return l.learnFrom(ctx, log.Signature, log)
	}
	var result *loglearn.Result
	if err == nil {
		result, err = log.Learn(ctx, l.solving())
	}
	if err != nil && (!diag.IsInconclusive(err) || log.Signature == nil) {
		return err
	}
	return l.concludeLog(ctx, log, result, err)
}

func (l *learnCommand) checkLogFlags(cmd *cobra.Command, args []string) error {
	if !l.system.given() && l.teacher != "" {
		l.system.URL = "model:" + l.teacher
	}
	switch {
	case len(l.system.Command) > 0 && l.system.URL != "":
		return usage(cmd, "there are two systems: a command and --sut. Give one of them.")
	case l.alphabet != "" && len(args) > 0:
		return usage(cmd, "--alphabet stands in place of a signature. Give one of them.")
	}
	err := refuseBeside(cmd, "log", "source")
	if !l.system.given() {
		err = l.logs.refuseOthers(cmd, "output", "alphabet")
	}
	if l.output != "" {
		err = cmp.Or(err, model.CheckWritable(l.output))
	}
	return err
}

func (l *learnCommand) concludeLog(ctx context.Context, log *loglearn.Log, result *loglearn.Result, cause error) error {
	r := describe.LogLearn(log, result, cause)
	d := &logLearnJSON{learnJSON: learnJSON{Verdict: strings.ToLower(r.Verdict), Caveats: r.Caveats, Error: errorText(cause)}, Runs: log.Runs, LogSteps: log.Steps}
	c := conclusion{report: r, json: d, cause: cause, aside: l.output == "", illustrate: func() {}}
	if found, ok := errors.AsType[*loglearn.Contradiction](cause); ok {
		for _, run := range found.Runs {
			d.Contradiction = append(d.Contradiction, run[len(run)-1].Position.String())
		}
	}
	if cause == nil {
		m := result.Model
		d.States, d.Transitions = m.Size()
		d.Guesses, d.File = []guessJSON{}, l.output
		for _, guess := range result.Guesses {
			d.Guesses = append(d.Guesses, guessJSON{guess.State, m.StoredInputs().JSON(guess.Input), guess.OutputSeen})
		}
		c.cause = l.putModel(m, describe.LogModelNote(log, result), r, &d.learnJSON)
		c.illustrate = func() { describe.IllustrateLog(r, m, result.Taken) }
	}
	return l.conclude(ctx, &l.files, c)
}

// learnActively runs the active learner, from a log unless that is nil. The note says how the log was used.
func learnActively(ctx context.Context, signature *model.Model, r *rig.Rig, options learning.Options, log *loglearn.Log) (result *learning.Result, note string, err error) {
	if log == nil {
		result, err = learning.Learn(ctx, signature, r, options)
		return result, "", err
	}
	start, err := log.Start(ctx, r, &options)
	if err != nil {
		return &learning.Result{Spent: r.Spent()}, "", err
	}
	result, err = learning.Learn(ctx, signature, r, options)
	caveat, note := describe.LogStart(start)
	if caveat != "" {
		result.Caveats = append(result.Caveats, caveat)
	}
	if _, found := errors.AsType[*learning.Finding](err); found && start.Trusted > 0 {
		err = fmt.Errorf("%w\n  Some of these answers may be the log's. If that is not of this very system, learn without --log", err)
	}
	return result, note, err
}

// addNote leaves out an empty one.
func addNote(r *report.Report, note string) {
	if note != "" {
		r.Notes = append(r.Notes, note)
	}
}
