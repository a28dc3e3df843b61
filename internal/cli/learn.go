package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/learning"
	"sfsm/internal/engine/loglearn"
	"sfsm/internal/engine/model"
	"sfsm/internal/finite/learner"
	"sfsm/internal/front/derive"
	"sfsm/internal/front/format"
	"sfsm/internal/front/lang"
	"sfsm/internal/report"
	"sfsm/internal/report/describe"
)

type learnJSON struct {
	Verdict     string `json:"verdict"`
	Confirmed   bool   `json:"confirmed"`
	States      int    `json:"states"`
	Transitions int    `json:"transitions"`
	Resets      int64  `json:"resets"`
	Steps       int64  `json:"steps"`
	MaxStates   int    `json:"max_states,omitempty"`
	Classes     int    `json:"classes,omitempty"`
	Hypotheses  int    `json:"hypotheses"`

	Learning costJSON `json:"learning"`
	Testing  costJSON `json:"testing"`

	Caveats     []string              `json:"caveats,omitempty"`
	Sampling    *samplingJSON         `json:"sampling,omitempty"`
	SourceCheck *sourceCheckJSON      `json:"source_check,omitempty"`
	Properties  []propertyJSON        `json:"properties,omitempty"`
	Changes     []*counterexampleJSON `json:"changes,omitzero"`
	Finding     *findingJSON          `json:"finding,omitempty"`
	File        string                `json:"file,omitempty"`
	Model       string                `json:"model,omitempty"`
	Error       string                `json:"error,omitempty"`
}

type costJSON struct {
	Resets int64 `json:"resets"`
	Steps  int64 `json:"steps"`
}

type samplingJSON struct {
	EveryInput  bool    `json:"every_input"`
	EvenInputs  int     `json:"even_inputs"`
	HiddenShare float64 `json:"hidden_share"`
	Hold        int     `json:"hold"`
}

type findingJSON struct {
	Kind       learning.Kind        `json:"kind"`
	Traces     []counterexampleJSON `json:"traces"`
	Suggestion string               `json:"suggestion,omitempty"`
}

type learnCommand struct {
	*app
	bounds     boundFlags
	system     systemFlags
	source     sourceFlags
	files      reportFlags
	logs       logFlags
	algorithm  learner.Algorithm
	maxClasses count
	noCoarsen  bool
	discover   bool
	hold       count
	steered    bool // some flag is for a learner
	formulas   []string

	alphabet, teacher, from, output string
}

func (a *app) learnCommand() *cobra.Command {
	l := &learnCommand{app: a, algorithm: learner.Auto, hold: count{least: 10, most: 1_000_000}}
	cmd := &cobra.Command{
		Use:   "learn (SIGNATURE | --alphabet FILE | --source PATH --func NAME | --log FILE...) [-o MODEL] [-- COMMAND ARG... | --sut URL]",
		Short: "Find the state machine that a system implements",
		Long: `Learn a system's state machine by asking it. Say what it takes and gives with a
signature (a model file with no states), with a list of input symbols, or by
pointing at its Go or C source. The model goes to standard output, or to -o.`,
		Example: `  sfsm learn --source ./boiler --func Burner.Step
  sfsm learn charger-signature.sfsm -o charger.sfsm -- ./charger
  sfsm learn --alphabet symbols.txt -o broker.dot --cache replies.db --sut tcp://localhost:7000
  sfsm learn --log sessions.jsonl -o broker.dot`,
		RunE: l.files.guard(a, l.run),
	}
	l.bounds.add(cmd, "the last hypothesis")
	l.system.add(cmd)
	l.source.add(cmd, true)
	l.files.add(cmd)
	l.logs.add(cmd, "learn from the runs recorded in these files, or with a system start from them")
	flags := cmd.Flags()
	flags.StringVarP(&l.output, "output", "o", "", "write the model to `FILE`; the extension picks the format")
	flags.StringVar(&l.alphabet, "alphabet", "", "learn over the input symbols in `FILE`, one a line")
	flags.StringVar(&l.teacher, "teacher", "", "let this `MODEL` answer equivalence queries, for benchmarks")
	flags.StringVar(&l.from, "from", "", "start from an older `MODEL`, and report what changed")
	flags.BoolVar(&l.discover, "discover", false, "look for other conditions and formulas than the signature has")
	flags.Var(&l.hold, "hold", "in search of timers, hold inputs for this many steps (default 1200)")
	flags.BoolVar(&l.noCoarsen, "no-coarsen", false, "keep one transition for each input class")
	flags.StringArrayVar(&l.formulas, "ltl", nil, "also check this `FORMULA` on the learned model; may be repeated")
	choice(cmd, flags, &l.algorithm, "algorithm", learner.Algorithms, "how hypotheses are built")
	addMaxClasses(flags, &l.maxClasses)
	return cmd
}

func (l *learnCommand) run(ctx context.Context, cmd *cobra.Command, args []string) error {
	if l.logs.given() {
		return l.runLog(ctx, cmd, args)
	}
	args, err := l.system.split(cmd, args, 1)
	if err = cmp.Or(err, l.logs.checkUnused(cmd), l.checkFlags(cmd, args)); err != nil {
		return err
	}
	signature, err := l.givenSignature(ctx, args)
	if err != nil {
		return err
	}
	l.steered = asksForLearner(cmd)
	return l.learnFrom(ctx, signature, nil)
}

// learnFrom asks the system, starting from a log unless that is nil.
func (l *learnCommand) learnFrom(ctx context.Context, signature *model.Model, log *loglearn.Log) error {
	code, err := l.source.open(ctx, l.app, signature, &l.system, true)
	if err != nil {
		return err
	}
	defer code.close()
	var predicted *model.Model
	if code != nil {
		if !l.steered && log == nil {
			return l.fromSource(ctx, signature, code)
		}
		if predicted, err = code.unfolded(ctx, signature, l.source.explore.or(derive.DefaultMaxStates)); err != nil {
			return err
		}
		signature = predicted.AsSignature()
	}
	options, err := l.options(ctx, signature, code)
	if err != nil {
		return err
	}
	options.From = cmp.Or(options.From, predicted)
	s, err := l.system.open(ctx, l.app, signature, "")
	if err != nil {
		return err
	}
	defer s.end()
	result, note, err := learnActively(ctx, signature, s.Rig, options, log)
	if closing := s.end(); closing != nil {
		l.complain(closing) // the model stands; only the next run is affected
	}
	if err != nil && result.Spent.Total() == 0 && result.Model == nil {
		return err
	}

	var disagreement []report.Check
	if code != nil && err == nil {
		if disagreement, err = code.checkLearned(ctx, l.app, result); err != nil {
			result.Confirmed, result.Bound, result.Requirements = false, 0, nil
		}
	} else if code != nil {
		err = code.blame(err, options.MaxStates != nil || options.ExtraStates != nil)
	}
	result.Caveats = addCaveats(result.Caveats, code.caveats())
	c, d := l.conclusion(signature, result, err)
	code.sayHangs(c.report)
	addNote(c.report, note)
	c.report.Checks, d.SourceCheck = append(c.report.Checks, disagreement...), code.checkJSON()
	if err == nil {
		l.addChanges(ctx, options.From, result.Model, c.report, d)
	}
	if result.Model != nil {
		c.cause = errors.Join(c.cause, l.writeModel(result, describe.ModelNote(signature, result), c.report, d))
	}
	return l.conclude(ctx, &l.files, c)
}

func (l *learnCommand) checkFlags(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) == 0 && l.alphabet == "" && l.source.Path == "":
		return usage(cmd, "nothing says what the system takes. Give a signature, --alphabet or --source.")
	case l.alphabet != "" && (len(args) > 0 || l.source.Path != ""):
		return usage(cmd, "--alphabet stands in place of a signature or --source. Give one of them.")
	case !l.system.given() && l.teacher != "" && l.source.Path == "":
		l.system.URL = "model:" + l.teacher
	case l.source.Path == "":
		if err := l.system.require(cmd); err != nil {
			return err
		}
	}
	if l.output != "" {
		if err := model.CheckWritable(l.output); err != nil {
			return err
		}
	}
	return l.source.check(cmd)
}

// givenSignature returns nil if the source is to supply it.
func (l *learnCommand) givenSignature(ctx context.Context, args []string) (*model.Model, error) {
	if l.alphabet != "" {
		symbols, err := format.ReadAlphabet(l.alphabet)
		return model.FromAlphabet(l.alphabet, model.Stem(cmp.Or(l.output, l.alphabet)), symbols), err
	}
	m, err := l.loadOptional(ctx, strings.Join(args, ""))
	if m != nil {
		m = m.AsSignature()
	}
	return m, err
}

func (l *learnCommand) options(ctx context.Context, signature *model.Model, code *code) (learning.Options, error) {
	options := learning.Options{
		Algorithm: l.algorithm, Method: l.bounds.method, MaxStates: l.bounds.maxStates.value, ExtraStates: l.bounds.extraStates.value,
		DeathFails: code != nil, NoCoarsen: l.noCoarsen, Probe: l.system.probe.or(conformance.DefaultProbe(signature)), Seed: l.seed,
		MaxSteps: int64(l.bounds.maxSteps.or(0)), MaxClasses: l.maxClasses.or(0), Solver: l.solving(),
		Discover: l.discover, Analysed: code != nil, Hold: l.hold.or(0), Budget: l.budget.steps,
	}
	if isTerminal(l.stderr) {
		options.Progress = l.showLearning
	}
	properties, err := analysis.ParseProperties(signature, "--ltl", l.formulas)
	signature.Properties = append(signature.Properties, properties...)
	if err == nil && l.output != "" {
		err = signature.CheckFormat(l.output)
	}
	if err == nil {
		options.Teacher, err = l.loadOptional(ctx, l.teacher)
	}
	if err == nil {
		options.From, err = l.loadOptional(ctx, l.from)
	}
	return options, err
}

func (l *learnCommand) showLearning(p learner.Progress) {
	total := int64(0)
	if p.Remaining.Steps > 0 {
		total = p.Cost.Steps + p.Remaining.Steps
	}
	l.showProgress(fmt.Sprintf("%s, %s", report.Count(p.States, "state"), p.Phase), p.Cost.Steps, total)
}

func (l *learnCommand) conclusion(signature *model.Model, result *learning.Result, cause error) (conclusion, *learnJSON) {
	r := describe.Learn(signature, result, cause)
	d := &learnJSON{Verdict: strings.ToLower(r.Verdict), Confirmed: result.Confirmed, Resets: result.Spent.Resets, Steps: result.Spent.Steps,
		MaxStates: result.Bound, Classes: result.Classes, Hypotheses: result.Rounds, Learning: costJSON(result.Learning), Testing: costJSON(result.Testing),
		Caveats: result.Caveats, Error: errorText(cause)}
	if s := result.Sampling; s != nil {
		d.Sampling = &samplingJSON{EveryInput: s.Whole, EvenInputs: s.Even, HiddenShare: learning.HiddenShare(*s), Hold: s.Hold}
	}
	if result.Model != nil {
		d.States, d.Transitions = result.Model.Size()
		d.Properties = propertiesJSON(result.Model, result.Requirements)
	}
	if f, ok := errors.AsType[*learning.Finding](cause); ok {
		d.Finding = &findingJSON{Kind: f.Kind, Suggestion: f.Suggestion}
		for _, t := range f.Traces {
			d.Finding.Traces = append(d.Finding.Traces, counterexampleJSON{Inputs: signature.StoredInputs().List(t.Inputs), Outputs: signature.StoredOutputs().List(t.Outputs)})
		}
	}
	if r.Outcome == report.No {
		cause = nil
	}
	return conclusion{report: r, json: d, cause: cause, aside: l.output == "", illustrate: func() { describe.IllustrateLearn(r, signature, result) }}, d
}

// addChanges reports how the learned model differs from the one that --from names.
func (l *learnCommand) addChanges(ctx context.Context, older, learned *model.Model, r *report.Report, d *learnJSON) {
	if l.from == "" {
		return
	}
	changes, err := analysis.Diff(ctx, learned, older, analysis.DiffOptions{Limit: analysis.DefaultDifferences, CommonInputs: true, Solver: l.solving()})
	if err != nil {
		r.Notes = append(r.Notes, "What changed cannot be said: "+err.Error())
		return
	}
	describe.Changes(r, changes)
	d.Changes = []*counterexampleJSON{}
	for _, change := range changes.Differences {
		d.Changes = append(d.Changes, counterexample(changes.B, change.B, model.OutputsOf(change.A)))
	}
}

// takesAGuess reports whether an unconfirmed model may be written to path: it
// loses no good model there, and the format has a place for the mark.
func takesAGuess(path string) bool {
	if info, err := os.Stat(path); err != nil || info.Size() == 0 {
		return !strings.EqualFold(filepath.Ext(path), ".fsm")
	}
	old, _ := os.ReadFile(path)
	return bytes.Contains(old[:min(len(old), 200)], []byte(describe.Unconfirmed))
}

func (l *learnCommand) writeModel(result *learning.Result, note string, r *report.Report, d *learnJSON) error {
	d.File = l.output
	if extension := filepath.Ext(d.File); d.File != "" && !result.Confirmed && !takesAGuess(d.File) {
		d.File = strings.TrimSuffix(d.File, extension) + ".unconfirmed" + extension
	}
	return l.putModel(result.Model, note, r, d)
}

// putModel writes m to d.File, or else to standard output.
func (l *learnCommand) putModel(m *model.Model, note string, r *report.Report, d *learnJSON) error {
	if d.File != "" {
		r.Notes = append(r.Notes, "The model is in "+d.File+".")
		return m.Write(d.File, note, l.formatOptions())
	}
	var text strings.Builder
	if m.Table() == nil {
		text.WriteString(lang.Write(m.Written(), lang.Style{Header: note}))
	} else if err := format.WriteDOT(&text, m.Table(), note); err != nil {
		return err
	}
	if d.Model = text.String(); l.json {
		return nil
	}
	l.endProgress()
	_, err := io.WriteString(l.stdout, d.Model)
	if isTerminal(l.stdout) {
		l.notify("")
	}
	return err
}
