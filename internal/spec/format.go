package spec

import (
	"fmt"
	"strings"

	"sfsm/internal/logic/expr"
)

// Possible returns the lines of a state without those that constants alone keep from being taken.
func Possible(lines []*Line) []*Line {
	var possible []*Line
	covered := false
	for _, line := range lines {
		condition := line.Condition.Fold().Key()
		if condition != expr.False.Key() && !(covered && line.Chained) {
			possible = append(possible, line)
		}
		covered = covered || condition == expr.True.Key()
	}
	return possible
}

// FormatCondition writes what stands before the arrow of l, which may be the first line shown of its state.
func (l *Line) FormatCondition(printer expr.Printer, first bool) string {
	condition := l.Condition.Fold()
	switch {
	case !l.Chained || first:
		return printer.Print(condition)
	case condition.Key() == expr.True.Key():
		return "else"
	}
	return "else if " + printer.Print(condition)
}

// FormatSettings writes what follows the `/` of a line, without the outputs that keep their default.
func (m *Machine) FormatSettings(line *Line, printer expr.Printer) string {
	if line.Target == Unspecified {
		return ""
	}
	outputs := make(Assignment, len(m.Outputs))
	var choices []string
	for _, setting := range line.Outputs {
		if setting.Choice == nil {
			outputs[setting.Number] = setting.Value
		} else {
			choices = append(choices, m.Outputs[setting.Number].Name+" "+setting.Choice.Format(printer.Assigned))
		}
	}
	parts := append([]string{m.FormatAssignment(outputs, printer)}, choices...)
	for _, setting := range line.Updates {
		parts = append(parts, m.Variables[setting.Number].Name+" = "+printer.Assigned(setting.Value.Fold()))
	}
	return strings.TrimPrefix(strings.Join(parts, ", "), ", ")
}

// DescribeRun lists the last inputs of a run, each on a new line, with a wait on one.
func (s *Signature) DescribeRun(run Run) string {
	const mostLines = 12
	var b strings.Builder
	step := 1
	for i, hold := range run {
		switch {
		case i < len(run)-mostLines:
		case hold.Count == 1:
			fmt.Fprintf(&b, "\n    step %d: %s", step, expr.Describe(s.Inputs, hold.Input))
		default:
			fmt.Fprintf(&b, "\n    steps %d to %d: %s", step, step+hold.Count-1, expr.Describe(s.Inputs, hold.Input))
		}
		step += hold.Count
	}
	return b.String()
}
