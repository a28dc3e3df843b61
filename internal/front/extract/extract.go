// Package extract reads a step function in Go or C and finds the machine that it
// implements. It also builds the program through which the compiled function is run.
package extract

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/c"
	"sfsm/internal/front/derive"
	"sfsm/internal/front/golang"
	"sfsm/internal/front/ir"
	"sfsm/internal/text"
)

// Options says which code to analyse.
type Options struct {
	derive.Options
	Path string // a folder or a file
	Init string // an initialiser or constructor, a call of one, or nothing
	// Includes and Defines are the arguments of -I and -D, and Target the machine, for C.
	Includes, Defines []string
	Target            string
}

// A Program is an analysed step function.
type Program struct{ *derive.Result }

// Analyze finds what the code does in every state that it can reach, with all inputs.
func Analyze(ctx context.Context, options Options) (p *Program, err error) {
	// Compilers accept more than any reader of source foresees, and that must not look like the user's fault.
	defer func() {
		if reason := recover(); reason != nil {
			p, err = nil, diag.Inconclusive(diag.Errorf(diag.Span{}, "internal error in the analysis: %v", reason).
				Hintf("This is a bug in sfsm, not in your code. Please report it, with the code that was being read."))
		}
	}()
	code, err := load(ctx, options)
	if err != nil {
		return nil, err
	}
	result, err := derive.Machine(ctx, code, options.Options)
	if err != nil {
		return nil, err
	}
	return &Program{result}, nil
}

func load(ctx context.Context, options Options) (ir.Program, error) {
	if options.Func == "" {
		return nil, errors.New("name the step function with --func, as in --func door_step or --func Burner.Step")
	}
	language, err := languageOf(options.Path)
	switch {
	case err != nil:
		return nil, err
	case language == ".c":
		return c.Load(ctx, c.Options{
			Path: options.Path, Func: options.Func, Init: options.Init, Includes: options.Includes, Defines: options.Defines, Target: options.Target,
		})
	case len(options.Includes)+len(options.Defines) > 0 || options.Target != "":
		return nil, fmt.Errorf("-I, -D and --target are for C, and %s is Go", options.Path)
	}
	return golang.Load(ctx, golang.Options{Path: options.Path, Func: options.Func, Init: options.Init})
}

// languageOf returns the extension of the code at path.
func languageOf(path string) (string, error) {
	info, err := os.Stat(path)
	if err != nil {
		return "", text.CannotRead(path, err)
	}
	names := []string{path}
	if info.IsDir() {
		entries, err := os.ReadDir(path)
		if err != nil {
			return "", text.CannotRead(path, err)
		}
		names = nil
		for _, entry := range entries {
			names = append(names, entry.Name())
		}
	}
	for _, extension := range []string{".go", ".c"} {
		if slices.ContainsFunc(names, func(name string) bool { return strings.HasSuffix(name, extension) }) {
			return extension, nil
		}
	}
	return "", diag.Errorf(diag.Span{}, "%s is not Go or C source", filepath.Clean(path)).
		Hintf("Name a .go or .c file, or the folder that holds it.")
}
