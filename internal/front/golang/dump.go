package golang

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"go/types"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"sfsm/internal/front/ir"
)

// A dump is the memory of the running program after its initialisation.
type dump struct {
	Roots   map[string]int // the regions of the variables, and of "state"
	Regions [][]realCell   // what one reference leads to; the first is for nil
	Stacks  string         // of all goroutines
}

// A realCell is a cell of the running program, in the order of a layout.
type realCell struct {
	At     uint64 // its address, unless it is in a map or an interface
	N      int64  // the bits of a number, or a length
	Text   []byte // a string, or the message of an error
	Type   string // of what an interface holds, or the name of a function
	Region int
	Opaque bool // it is not zero, and is not followed
	varies bool // from run to run
}

const (
	// A loop over a small map starts at one of eight places, so this many runs miss a difference once in 5,000 times.
	repeatedRuns = 64
	repeatFor    = 3 * time.Second // after which a slow program is not run again
	startWithin  = time.Minute
)

// dumpState compiles the program and runs its initialisation, many times if it may vary.
func (g *Program) dumpState() (*dump, error) {
	folder, err := os.MkdirTemp("", "sfsm-harness-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	config := g.config(nil, nil)
	config.Dump = true
	program, err := g.compile(g.ctx, folder, config, nil)
	if err != nil {
		return nil, err
	}
	start := time.Now()
	first, err := runDump(g.ctx, program)
	for run := 1; err == nil && (g.incomplete || g.varies) && run < repeatedRuns && (run == 1 || time.Since(start) < repeatFor); run++ {
		var next *dump
		next, err = runDump(g.ctx, program)
		if err == nil {
			first.markDifferences(next)
		}
	}
	return first, err
}

func runDump(ctx context.Context, program string) (*dump, error) {
	ctx, cancel := context.WithTimeout(ctx, startWithin)
	defer cancel()
	var stderr bytes.Buffer
	command := exec.CommandContext(ctx, program)
	command.Stderr, command.WaitDelay = &stderr, time.Second
	output, err := command.Output()
	// C code may have printed before the dump, or at its exit.
	at := bytes.Index(output, []byte(`{"Roots":`))
	if err != nil || at < 0 {
		reason, _, _ := strings.Cut(strings.TrimSpace(stderr.String()), "\n")
		return nil, fmt.Errorf("it ends (%s): %s", command.ProcessState, reason)
	}
	d := &dump{}
	return d, json.NewDecoder(bytes.NewReader(output[at:])).Decode(d)
}

// markDifferences marks the cells that are not as in another run. If the shapes differ, that is all of them.
func (d *dump) markDifferences(other *dump) {
	alike := slices.EqualFunc(d.Regions, other.Regions, func(a, b []realCell) bool { return len(a) == len(b) })
	for r, cells := range d.Regions {
		for i, c := range cells {
			if !alike {
				cells[i].varies = true
				continue
			}
			o := other.Regions[r][i]
			cells[i].varies = c.varies || c.N != o.N || !bytes.Equal(c.Text, o.Text) || c.Type != o.Type || c.Region != o.Region || c.Opaque != o.Opaque
		}
	}
}

// scalar returns the value of a cell that is no reference.
func (c realCell) scalar(t ir.Type) ir.Value {
	switch t.Kind {
	case ir.Floating:
		return ir.Float{F: math.Float64frombits(uint64(c.N))}
	case ir.Textual:
		return ir.Text{S: string(c.Text)}
	}
	return ir.Int{N: c.N}
}

// runtimePath returns what the harness calls a package.
func (g *Program) runtimePath(pkg *types.Package) string {
	if pkg == g.main.Types {
		return "main"
	}
	return pkg.Path()
}
