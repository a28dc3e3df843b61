package diagram

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"

	"sfsm/internal/atomicfile"
)

// Extensions are the endings of the files that Write makes.
var Extensions = []string{".svg", ".png", ".pdf", ".dot", ".gv", ".mmd", ".md"}

// mostArrows bounds the layout of a whole machine, which can cost their square.
const mostArrows = 2000

// Write draws g in the format that the ending of path names, and replaces the file atomically.
// PNG and PDF need Graphviz. SVG uses it if it is installed.
func Write(ctx context.Context, path string, g *Graph, options Options) error {
	content, err := render(ctx, strings.ToLower(filepath.Ext(path)), g, options)
	if err != nil {
		return fmt.Errorf("cannot draw %s: %w", path, err)
	}
	return atomicfile.WriteBytes(path, content)
}

func render(ctx context.Context, extension string, g *Graph, options Options) ([]byte, error) {
	s := newSketch(g, options, nil)
	switch extension {
	case ".dot", ".gv":
		return []byte(s.dot()), nil
	case ".mmd":
		return []byte(s.mermaid()), nil
	case ".md":
		return []byte(s.markdown()), nil
	case ".svg", ".png", ".pdf":
		if len(s.arrows) > mostArrows {
			return nil, fmt.Errorf("it would have %d arrows, and at most %d are laid out. Leave out --whole, or draw to a .dot file and give that to Graphviz's sfdp", len(s.arrows), mostArrows)
		}
		program, err := exec.LookPath("dot")
		switch {
		case extension == ".svg" && (err != nil || options.Builtin):
			return []byte(s.svg(g)), nil
		case options.Builtin:
			return nil, fmt.Errorf("%s needs Graphviz; only SVG can be laid out without it", strings.ToUpper(extension[1:]))
		case err == nil:
			return graphviz(ctx, program, extension[1:], s.dot())
		}
		return nil, fmt.Errorf("%s needs Graphviz, and its program dot is not on PATH.\n"+
			"Install it (apt install graphviz, brew install graphviz or winget install graphviz), or draw to a .svg file, which needs nothing",
			strings.ToUpper(extension[1:]))
	}
	return nil, fmt.Errorf("the name must end in one of %s", strings.Join(Extensions, " "))
}

func graphviz(ctx context.Context, program, format, source string) ([]byte, error) {
	command := exec.CommandContext(ctx, program, "-T"+format)
	if format == "png" {
		command.Args = append(command.Args, "-Gdpi=144")
	}
	var complaints bytes.Buffer
	command.Stdin, command.Stderr = strings.NewReader(source), &complaints
	picture, err := command.Output()
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("%s failed (%w): %s", program, err, bytes.TrimSpace(complaints.Bytes()))
	}
	return picture, nil
}
