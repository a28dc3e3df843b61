package extract

import (
	"context"
	"errors"
	"fmt"
	"os"
)

// A Harness is a program that runs the compiled step function behind the JSON line protocol.
type Harness struct {
	Command []string
	// Restart says that only a new process is sure to be in the initial state.
	Restart bool
	folder  string
}

// Build generates and compiles the harness in a temporary folder.
func (p *Program) Build(ctx context.Context) (*Harness, error) {
	folder, err := os.MkdirTemp("", "sfsm-harness-")
	if err != nil {
		return nil, fmt.Errorf("cannot make a folder for the harness: %w", err)
	}
	harness := &Harness{Restart: p.restart, folder: folder}
	program, err := p.code.Build(ctx, folder, p.inputs, p.outputs)
	if err != nil {
		return nil, errors.Join(err, harness.Close())
	}
	harness.Command = []string{program}
	return harness, nil
}

// Close removes the harness.
func (h *Harness) Close() error { return os.RemoveAll(h.folder) }
