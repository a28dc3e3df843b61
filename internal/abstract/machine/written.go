package machine

import "sfsm/internal/spec"

// Written returns m as a machine of the core type: one part, and no variables.
func (m *Machine) Written() *spec.Machine {
	written := &spec.Machine{Signature: m.Signature}
	if m.IsSignature() {
		return written
	}
	part := &spec.Part{Initial: m.Initial}
	for _, state := range m.States {
		lines := make([]*spec.Line, len(state.Transitions))
		for i, t := range state.Transitions {
			lines[i] = &spec.Line{Condition: t.Condition, Chained: t.Chained, Target: t.Target, Span: t.Span}
			for j, value := range t.Assignment {
				if usual := m.Outputs[j].Default; usual == nil || usual.Key() != value.Key() {
					lines[i].Outputs = append(lines[i].Outputs, spec.Setting{Number: j, Value: value})
				}
			}
		}
		part.States = append(part.States, &spec.State{Name: state.Name, Lines: lines, Span: state.Span})
	}
	written.Parts = []*spec.Part{part}
	return written
}
