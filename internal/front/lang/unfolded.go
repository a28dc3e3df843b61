package lang

import (
	"context"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/diag"
	"sfsm/internal/logic/solver"
	"sfsm/internal/text"
)

// Load is Parse for the file at path.
func Load(ctx context.Context, path string, solving solver.Options) (*machine.Machine, error) {
	file, err := text.ReadFile(path, MaxFileSize)
	if err != nil {
		return nil, err
	}
	return Parse(ctx, file, solving)
}

// Parse reads a model and unfolds it.
func Parse(ctx context.Context, file *diag.File, solving solver.Options) (*machine.Machine, error) {
	m, err := Read(file)
	if err != nil {
		return nil, err
	}
	unfolded, err := unfold.Machine(ctx, m, unfold.Options{Solver: solving})
	if err != nil {
		return nil, err
	}
	return unfolded.Machine, nil
}

// ParseFormula is ReadFormula for an unfolded machine.
func ParseFormula(m *machine.Machine, file *diag.File) (*machine.Formula, error) {
	return ReadFormula(m.Written(), file)
}

// Format is Write for an unfolded machine.
func Format(m *machine.Machine, style Style) string { return Write(m.Written(), style) }
