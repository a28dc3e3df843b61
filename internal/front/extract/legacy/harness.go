package legacy

import (
	"context"
	"errors"
	"fmt"
	"os"

	"sfsm/internal/crosscheck/instrument"
	"sfsm/internal/front/extract/c"
	"sfsm/internal/front/extract/golang"
)

// A Harness is a program that runs the compiled step function behind the JSON line protocol.
type Harness struct {
	Command []string
	// Restart says that only a new process is sure to be in the initial state.
	Restart bool
	// Map is set if the harness is instrumented.
	Map    *instrument.Map
	folder string
}

// Build generates and compiles the harness in a temporary folder.
func (p *Program) Build(ctx context.Context) (*Harness, error) {
	return p.build(func(h *Harness) (string, error) { return p.code.Build(ctx, h.folder, p.inputs, p.outputs) })
}

// BuildInstrumented is like Build, for a harness whose replies tell what the code did to arrive at them.
func (p *Program) BuildInstrumented(ctx context.Context) (*Harness, error) {
	return p.build(func(h *Harness) (program string, err error) {
		switch code := p.code.(type) {
		case *golang.Program:
			var rewriter instrument.GoRewriter
			program, err = code.BuildWith(ctx, h.folder, p.inputs, p.outputs, rewriter.Rewrite)
			h.Map = rewriter.Map()
		case *c.Program:
			program, h.Map, err = instrument.BuildC(func(flags []string) (string, error) {
				hook := c.Hook{Flags: flags, Source: instrument.CSource, Before: instrument.CBefore, After: instrument.CAfter}
				return code.BuildWith(ctx, h.folder, p.inputs, p.outputs, hook)
			})
		default:
			err = errors.New("sfsm cannot instrument this language")
		}
		return program, err
	})
}

func (p *Program) build(compile func(*Harness) (program string, err error)) (*Harness, error) {
	folder, err := os.MkdirTemp("", "sfsm-harness-")
	if err != nil {
		return nil, fmt.Errorf("cannot make a folder for the harness: %w", err)
	}
	harness := &Harness{Restart: p.restart, folder: folder}
	program, err := compile(harness)
	if err != nil {
		return nil, errors.Join(err, harness.Close())
	}
	harness.Command = []string{program}
	return harness, nil
}

// Close removes the harness.
func (h *Harness) Close() error { return os.RemoveAll(h.folder) }
