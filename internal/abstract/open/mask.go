package open

import (
	"slices"

	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// Mask returns a machine whose slips stand for those of m. An output that m leaves open has no value
// there, and tells nothing apart; `unspecified` is a state in which no output has one.
// It reports false if the replies decide where m goes, or if an unspecified step of one part would silence others.
func Mask(m *spec.Machine) (*spec.Machine, bool) {
	masked := withInputs(m, nil)
	masked.Conditions = m.Conditions
	unknown := expr.New(expr.OpEq, expr.Undefined, expr.Undefined)
	silence := func(s spec.Setting) spec.Setting {
		return spec.Setting{Number: s.Number, Value: expr.New(expr.OpIf, unknown, s.Value, s.Value)}
	}
	for _, output := range masked.Outputs {
		output.MayBeUnknown = true
	}
	for _, part := range masked.Parts {
		var end *spec.Line
		for _, line := range part.Lines() {
			if len(line.Others) > 0 || line.Target == spec.Unspecified && (len(m.Parts) > 1 || len(part.Common) > 0) {
				return nil, false
			}
			for i, setting := range line.Outputs {
				if setting.Choice != nil {
					line.Outputs[i] = silence(setting)
				}
			}
			if line.Target == spec.Unspecified {
				line.Target = len(part.States)
				end = &spec.Line{Condition: expr.True, Target: spec.Stay, Outputs: slices.Clone(line.Outputs), Span: line.Span}
			}
		}
		if end != nil {
			part.States = append(part.States, &spec.State{Name: "unspecified", Lines: []*spec.Line{end}})
		}
	}
	return masked, true
}

// Specified returns a run of m up to its first unspecified step.
func Specified(m *spec.Machine, run spec.Run) spec.Run {
	steps := 0
	for s := range m.Stretches(m.Start(), run) {
		if s.First.IsUnspecified() {
			break
		}
		steps += s.Count
	}
	return run.Cut(0, steps)
}
