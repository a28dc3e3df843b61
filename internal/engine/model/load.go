package model

import (
	"context"
	"path/filepath"
	"strings"

	"sfsm/internal/abstract/check"
	"sfsm/internal/abstract/open"
	"sfsm/internal/diag"
	"sfsm/internal/front/format"
	"sfsm/internal/front/lang"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
	"sfsm/internal/text"
)

// Options holds what a file cannot say itself.
type Options struct {
	Solver solver.Options
	Format format.Options
}

// Load reads and checks the model or signature at path.
func Load(ctx context.Context, path string, options Options) (*Model, error) {
	limit := int64(format.MaxFileSize)
	if isLanguage(path) {
		limit = lang.MaxFileSize
	}
	content, err := text.ReadBytes(path, limit)
	if err != nil {
		return nil, err
	}
	if format.IsFinite(path, content) {
		return loadFormat(ctx, path, content, options)
	}
	if err := format.CheckLanguage(path, content); err != nil {
		return nil, err
	}
	if len(content) > lang.MaxFileSize {
		return nil, text.TooLarge(path, lang.MaxFileSize)
	}
	file, err := text.Decode(path, content)
	if err != nil {
		return nil, err
	}
	return Parse(ctx, file, options.Solver)
}

func loadFormat(ctx context.Context, path string, content []byte, options Options) (*Model, error) {
	reading, err := format.Parse(path, content, options.Format)
	if err != nil {
		return nil, err
	}
	var m *Model
	if finite := reading.Finite; finite != nil {
		if len(finite.Name) == 1 { // `digraph g` says nothing
			finite.Name = Stem(path)
		}
		m = FromFinite(path, finite)
		if reading.Partial {
			m.IsGap = reading.IsGap
		}
	} else if reading.Unchecked {
		m, err = Check(ctx, path, reading.Spec, options.Solver)
		if err != nil {
			return nil, err
		}
	} else {
		m = FromSpec(path, reading.Spec) // the reader has checked it for conflicts and gaps
	}
	if reading.Allowed != nil {
		m.allowed, reading.Allowed.Name = reading.Allowed, m.Name
		if !m.IsFlat() {
			m = FromSpec(path, m.allowed)
		}
	}
	m.Notices, m.Warnings = reading.Notices, append(m.Warnings, reading.Warnings...)
	return m, nil
}

// Stem returns the name of a file without its folder and extension.
func Stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

func isLanguage(path string) bool { return strings.EqualFold(filepath.Ext(path), ".sfsm") }

// Parse reads and checks text in the model language.
func Parse(ctx context.Context, file *diag.File, solving solver.Options) (*Model, error) {
	m, err := lang.Read(file)
	if err != nil {
		return nil, err
	}
	return Check(ctx, file.Name, m, solving)
}

// Check returns a machine as a model, if it is valid.
func Check(ctx context.Context, path string, written *spec.Machine, solving solver.Options) (*Model, error) {
	validate := check.Machine
	if written.IsOpen() {
		validate = open.Check
	}
	warnings, err := validate(ctx, written, solving)
	if err != nil {
		return nil, err
	}
	m := FromSpec(path, written)
	m.Warnings = warnings
	return m, nil
}
