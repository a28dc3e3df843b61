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

	"sfsm/internal/front/extract/symex"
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
	Opaque bool // a reference that is not nil, and is not followed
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
	for run := 1; err == nil && (g.inexact || g.varies) && run < repeatedRuns && (run == 1 || time.Since(start) < repeatFor); run++ {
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
func (c realCell) scalar(t symex.Type) symex.Value {
	switch t.Kind {
	case symex.Floating:
		return symex.Float{F: math.Float64frombits(uint64(c.N))}
	case symex.Textual:
		return symex.Text{S: string(c.Text)}
	}
	return symex.Int{N: c.N}
}

// runtimePath returns what the harness calls a package.
func (g *Program) runtimePath(pkg *types.Package) string {
	if pkg == g.main.Types {
		return "main"
	}
	return pkg.Path()
}

// A root is a variable from which the rest of the memory is reached.
type root struct {
	address symex.Pointer
	layout  *layout
	region  int
}

// roots returns the variables of the packages, and last the state if there is one.
func (g *Program) roots(real *dump) []root {
	var roots []root
	for _, global := range g.allVariables() {
		roots = append(roots, root{g.globals[global], g.layouts.of(pointee(global.Type())), real.Roots[global.String()]})
	}
	if g.stateType != nil {
		if real.Roots["state"] == 0 {
			g.path.Crash("`%s` returns nil", g.init.Name())
		}
		roots = append(roots, root{g.state, g.layouts.of(g.stateType), real.Roots["state"]})
	}
	return roots
}

// A comparison walks the interpreted memory and the real one side by side.
type comparison struct {
	*Program
	real    *dump
	visited map[[2]int]bool // a region and the object that it is compared with
}

// agrees reports whether the interpreted memory is that of the running program.
func (g *Program) agrees(real *dump) bool {
	c := comparison{g, real, map[[2]int]bool{}}
	return !slices.ContainsFunc(g.roots(real), func(r root) bool { return !c.region(r.address, len(r.layout.slots), r.layout, r.region) })
}

func (c comparison) region(address symex.Pointer, count int, l *layout, region int) bool {
	key := [2]int{region, address.Object}
	if c.visited[key] {
		return true
	}
	c.visited[key] = true
	return c.cells(c.read(address, count), l, c.real.Regions[region])
}

// cells compares values with the start of a region.
func (c comparison) cells(values symex.Tuple, l *layout, real []realCell) bool {
	for i, v := range values {
		if i >= len(real) || !c.cell(v, l.cellTypes[i%len(l.cellTypes)], real[i]) {
			return false
		}
	}
	return true
}

func (c comparison) cell(v symex.Value, t types.Type, real realCell) bool {
	if _, unknown := v.(symex.Unknown); unknown {
		return real.Opaque || real.varies || c.isChanging(v)
	}
	switch scalar := c.layouts.of(t).scalar; {
	case real.varies:
		return false
	case scalar.Kind != symex.Reference:
		return symex.Same(v, real.scalar(scalar))
	case real.Opaque:
		return !symex.IsNil(v)
	case symex.IsNil(v) || real.Region == 0:
		return symex.IsNil(v) && real.Region == 0
	}
	switch u := t.Underlying().(type) {
	case *types.Pointer:
		l := c.layouts.of(u.Elem())
		return c.region(v.(symex.Pointer), len(l.slots), l, real.Region)
	case *types.Slice:
		s, l := c.sliceOf(v, t), c.layouts.of(u.Elem())
		return s.length == int(real.N) && c.region(s.first, s.length*len(l.slots), l, real.Region)
	case *types.Map:
		return c.mapping(v, u, real)
	}
	boxed := v.(symex.Boxed)
	if dynamic, typed := boxed.Tag.(*layout); typed {
		return c.cells(dynamic.cells(boxed.Parts[0]), dynamic, c.real.Regions[real.Region])
	}
	return boxed.Tag == plainError && real.Type == "error"
}

func (c comparison) mapping(m symex.Value, t *types.Map, real realCell) bool {
	entries, visit := c.entries(m), [2]int{real.Region, m.(symex.Pointer).Object}
	if len(entries) != 2*int(real.N) || c.visited[visit] {
		return len(entries) == 2*int(real.N)
	}
	c.visited[visit] = true
	key, value := c.layouts.of(t.Key()), c.layouts.of(t.Elem())
	realEntries := slices.Collect(slices.Chunk(c.real.Regions[real.Region], max(len(key.slots)+len(value.slots), 1)))
	for entry := range slices.Chunk(entries, 2) {
		at := slices.IndexFunc(realEntries, func(real []realCell) bool { return c.cells(key.cells(entry[0]), key, real) })
		if at < 0 || !c.cells(value.cells(entry[1]), value, realEntries[at][len(key.slots):]) {
			return false
		}
	}
	return true
}
