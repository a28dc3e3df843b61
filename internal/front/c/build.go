package c

import (
	"context"
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"sfsm/internal/front/ir"
)

//go:embed harness/serve.c.txt
var serveSource string

// checks turn into crashes, with their place, the mistakes that C would let pass.
var checks = []string{"-fsanitize=bounds,integer-divide-by-zero,null,shift-exponent", "-fno-sanitize-recover=all"}

// A Hook adds to a harness. The zero Hook adds nothing.
type Hook struct {
	// Flags are given to the compiler with the user's files.
	Flags []string
	// Source is compiled without those flags, and linked in.
	Source string
	// Before and After are statements. One runs just before the step function,
	// the other just after it, and may add to the reply with sfsm_put_text.
	Before, After string
}

// Build compiles the harness in folder and returns the program.
func (c *Program) Build(ctx context.Context, folder string, inputs, outputs []*ir.Wire) (string, error) {
	return c.BuildWith(ctx, folder, inputs, outputs, Hook{})
}

// BuildWith is like Build, and adds what the hook holds.
func (c *Program) BuildWith(ctx context.Context, folder string, inputs, outputs []*ir.Wire, hook Hook) (string, error) {
	c.building.Lock()
	defer c.building.Unlock()
	glue := make([]string, len(c.units))
	for i := range glue {
		glue[i] = c.wireGlue(i, inputs, outputs)
	}
	glue[0] += c.stepGlue(outputs, hook)
	text := sources{glue: glue, stubs: c.stubs() + c.wireGlue(len(c.units), inputs, outputs), main: serveSource + hook.Source}
	defer c.removeHeaders()
	if err := c.writeHeaders(); err != nil {
		return "", err
	}
	// Not every compiler has the library that the checks report through, nor the checks.
	return c.makeProgram(ctx, folder, text,
		slices.Concat(checks, hook.Flags), slices.Concat(checks[:1], []string{"-fsanitize-undefined-trap-on-error"}, hook.Flags), hook.Flags)
}

// The sources of a program, apart from the user's files.
type sources struct {
	glue        []string // for each unit
	stubs, main string
}

// makeProgram compiles and links in folder. It tries each choice of options for the user's files, until one works.
func (c *Program) makeProgram(ctx context.Context, folder string, text sources, choices ...[]string) (string, error) {
	type file struct {
		path, text string
		flags      []string
	}
	failed := func(output []byte, err error) (string, error) {
		return "", fmt.Errorf("the harness for %s does not compile: %w\n%s", c.options.Path, err, output)
	}
	files := []file{{filepath.Join(folder, "main.c"), text.main, nil}, {filepath.Join(folder, "stubs.c"), text.stubs, []string{"-fno-builtin"}}}
	own := len(files)
	for i, u := range c.units {
		if strings.ContainsAny(u.path, "\"\r\n") {
			return "", fmt.Errorf("the harness cannot include %q, because of the quote or line break in its path", u.path)
		}
		f := file{filepath.Join(folder, fmt.Sprintf("part%d.c", i)), c.userText(u), append(c.flagsFor(u.path), "-Dmain=sfsm_main")}
		if c.target != nil || len(c.registers) > 0 {
			rehosted, err := c.rehost(ctx, u, f.text, f.flags)
			if err != nil {
				return "", err
			}
			f.path, f.text = strings.TrimSuffix(f.path, "c")+"i", rehosted
			f.flags = slices.DeleteFunc(f.flags, func(flag string) bool { return strings.HasPrefix(flag, "-include") })
		}
		f.text += c.initGlue(i) + text.glue[i]
		files = append(files, f)
	}
	program := filepath.Join(folder, "harness.exe")
	var objects []string
	for i, f := range files {
		if err := os.WriteFile(f.path, []byte(f.text), 0o600); err != nil {
			return "", err
		}
		objects = append(objects, f.path+".o")
		if i < own {
			if output, err := c.compile(ctx, append(f.flags, "-c", f.path, "-o", objects[i])...); err != nil {
				return failed(output, err)
			}
		}
	}
	build := func(choice []string) ([]byte, error) {
		for _, f := range files[own:] {
			if output, err := c.compile(ctx, slices.Concat(f.flags, c.semantics(), choice, []string{"-c", f.path, "-o", f.path + ".o"})...); err != nil {
				return output, err
			}
		}
		return c.compile(ctx, slices.Concat(objects, c.flags, choice, []string{dropUnused(), "-o", program, "-lm"})...)
	}
	var output []byte
	var err error
	for _, choice := range choices {
		if output, err = build(choice); err == nil {
			return program, nil
		}
	}
	return failed(output, err)
}

// dropUnused returns the option by which the functions that the step does not reach, main among them, are dropped with their calls.
func dropUnused() string {
	if runtime.GOOS == "darwin" {
		return "-Wl,-dead_strip"
	}
	return "-Wl,--gc-sections"
}

// semantics returns the options that make the compiled code do what the analysis takes it to.
func (c *Program) semantics() []string {
	flags := []string{"-fwrapv", "-fno-strict-aliasing", "-ffp-contract=off", "-ffunction-sections", "-fdata-sections"}
	// The analysis follows the user's own `abs`, so the compiler must not put its own in.
	for _, u := range c.units {
		for _, s := range u.symbols {
			if s.function != nil && !c.isSystem(s) && u.ast.Scope.Nodes["__builtin_"+s.String()] != nil {
				flags = append(flags, "-fno-builtin-"+s.String())
			}
		}
	}
	return flags
}
