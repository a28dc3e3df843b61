package describe

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/engine/loglearn"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/expr"
	"sfsm/internal/report"
)

// LogLearn reports learning from a log alone, which gave a result or else an error.
func LogLearn(log *loglearn.Log, result *loglearn.Result, err error) *report.Report {
	name := log.Signature.Name
	r := &report.Report{Command: "learn", Subject: name, Verdict: "INCONCLUSIVE", Headline: "No model of " + name + " was learned."}
	r.Figures = []report.Figure{figure("runs in the log", log.Runs), figure("steps in the log", log.Steps)}
	r.Notes = logNotes(log.Summary, true)
	if c, ok := errors.AsType[*loglearn.Contradiction](err); ok {
		for i, run := range c.Runs {
			run = run[max(len(run)-shownSteps, 0):]
			logged := column{title: "logged"}
			for _, step := range run {
				logged.outputs = append(logged.outputs, step.Output)
			}
			r.Checks = append(r.Checks, report.Check{Name: fmt.Sprintf("run %d", i+1), Summary: run[len(run)-1].Position.String(), Trace: logTrace(log.Signature, run, nil, logged)})
		}
	}
	if err != nil {
		return r
	}
	r.Outcome, r.Verdict = report.Yes, "LEARNED"
	r.Headline = fmt.Sprintf("A model of %s with %s agrees with the log. That says nothing of other runs.", name, Sizes(result.Model))
	r.Caveats = LogCaveats(result)
	if len(result.Guesses) > 0 {
		r.Notes = append(slices.Clip(r.Notes), "The guesses are:"+shortList(guesses(result)))
	}
	return r
}

// LogCaveats says what a log leaves open of its model.
func LogCaveats(result *loglearn.Result) []string {
	caveats := []string{"states that the log does not tell apart were taken to be one"}
	if count := len(result.Guesses); count > 0 && result.Model.Bare {
		_, transitions := result.Model.Size()
		caveats = append(caveats, fmt.Sprintf("the log shows %s of the transitions with a step after them, and leaves %s to guess", report.Number(transitions-count), report.Number(count)))
	} else if count > 0 {
		caveats = append(caveats, "the log leaves "+report.Count(count, "combination")+" of a state and a kind of input to guess")
	}
	for _, t := range result.Thresholds {
		if expr.Vars(t.Condition)[0].Sort != expr.Int || !t.Above.Number().Sub(t.Below.Number()).Equal(expr.IntValue(1).Number()) {
			caveats = append(caveats, fmt.Sprintf("the threshold of `%s` could be anywhere from %s to %s", t.Condition, t.Below, t.Above))
		}
	}
	if !result.Model.Bare {
		caveats = append(caveats, "the conditions and formulas fit the logged values, and may not be the system's")
	}
	return caveats
}

func guesses(result *loglearn.Result) (lines []string) {
	for _, guess := range result.Guesses {
		lines = append(lines, guessText(result.Model, guess))
	}
	return lines
}

func guessText(m *model.Model, guess loglearn.Guess) string {
	input := "inputs like " + expr.Describe(m.Inputs, guess.Input)
	if m.Bare {
		input = values(guess.Input)[0]
	}
	if guess.OutputSeen {
		return fmt.Sprintf("in %s, %s: the target (seen only at the end of a run)", guess.State, input)
	}
	return fmt.Sprintf("in %s, %s: the output and the target (never seen)", guess.State, input)
}

// LogModelNote returns the comment that heads the file of a model learned from a log.
func LogModelNote(log *loglearn.Log, result *loglearn.Result) string {
	mostListed := 10_000 // keeps the file within what can be read again
	if !result.Model.Bare {
		mostListed = shownTransitions // its lines are for people, and must not be buried
	}
	lines := []string{fmt.Sprintf("Learned by sfsm from a log of %s. It agrees with that log, which says nothing of other runs.", report.Count(log.Steps, "step"))}
	for _, caveat := range LogCaveats(result) {
		lines = append(lines, "Not covered: "+caveat)
	}
	for _, guess := range result.Guesses[:min(len(result.Guesses), mostListed)] {
		lines = append(lines, "Guess "+guessText(result.Model, guess))
	}
	if more := len(result.Guesses) - mostListed; more > 0 {
		lines = append(lines, "There are "+report.Number(more)+" more guesses, which --json lists.")
	}
	return strings.Join(lines, "\n")
}

// LogStart says what active learning rests on a log: as a caveat if it was trusted, and otherwise as a note.
func LogStart(start loglearn.Start) (caveat, note string) {
	switch {
	case start.Differs != nil:
		return "", fmt.Sprintf("The system does not give the output of %s (step %d), so the log served only as a hint. The verdict does not rest on it.", start.Differs.Position, start.Differs.Number)
	case start.Trusted == 0:
		return "", "The log served as a hint. The verdict does not rest on it."
	}
	return fmt.Sprintf("the verdict rests on %s of the log being this system's answers; it repeated a sample of %s", report.Count(start.Trusted, "step"), report.Number(start.Checked)), ""
}
