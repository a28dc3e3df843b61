package c

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/extract/symex"
)

// The numbers that the variables start with come from the compiled code: a small
// program runs the constructors and the initialiser, and writes out the variables.
// The analysis keeps its own values for pointers and for statics inside functions,
// which have no name outside. What it found to be unknown, such as the time, stays so.

// initTimeout is far more than any initialisation takes that the analysis has run to its end.
const initTimeout = time.Minute

const dumpMain = `#include <stdio.h>
#undef main
static FILE *file;
void sfsm_init(void);
void sfsm_dump(const void *start, unsigned long long size) {
    fwrite(&size, sizeof size, 1, file);
    fwrite(start, 1, size, file);
}
int main(int count, char **arguments) {
    sfsm_init();
    if (!(file = fopen(arguments[1], "wb"))) return 1;
%s    return fclose(file) != 0;
}
`

// A dumped is a variable that the compiled code is asked for.
type dumped struct {
	place   string
	typ     cc.Type
	address symex.Pointer
	span    diag.Span
}

// dumpedVariables lists by unit the variables that have a name there.
func (c *Program) dumpedVariables() [][]dumped {
	variables := make([][]dumped, len(c.units))
	if c.stateIndex >= 0 && c.init != nil {
		state := c.arguments[c.stateIndex]
		variables[0] = []dumped{{placeOf(c.stateIndex), state.typ, state.address, c.source.name(c.init.declarator)}}
	}
	for i, u := range c.units {
		for _, s := range u.symbols {
			if t := s.declarator.Type(); s.defined && s.address.Object != 0 && !t.IsIncomplete() {
				variables[i] = append(variables[i], dumped{s.String(), t, s.address, c.source.name(s.declarator)})
			}
		}
	}
	return variables
}

// adoptInitialState replaces what the analysis has computed by what the compiled code holds.
func (c *Program) adoptInitialState(face *symex.Interface) error {
	variables := c.dumpedVariables()
	all := slices.Concat(variables...)
	if len(all) == 0 || binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return nil
	}
	folder, err := os.MkdirTemp("", "sfsm-initial-")
	if err != nil {
		return fmt.Errorf("cannot make a folder to compile the code in: %w", err)
	}
	defer os.RemoveAll(folder)
	program, dump := filepath.Join(folder, "initial.exe"), filepath.Join(folder, "dump")
	files, err := c.writeDumper(folder, variables)
	if err != nil {
		return err
	}
	if _, err := c.compile(c.ctx, slices.Concat(c.programFlags(), files, []string{"-o", program, "-lm"})...); err != nil {
		face.Notes = append(face.Notes, diag.Errorf(face.Span, "the initialisation does not link on this machine, so the state that it leaves comes from the analysis alone"))
		return diag.Inconclusive(c.ctx.Err())
	}
	ctx, cancel := context.WithTimeout(c.ctx, initTimeout)
	defer cancel()
	if output, err := exec.CommandContext(ctx, program, dump).CombinedOutput(); err != nil {
		return diag.Inconclusive(fmt.Errorf("the compiled code does not get through its initialisation: %w\n%s", err, output))
	}
	content, err := os.ReadFile(dump)
	if err != nil {
		return diag.Inconclusive(fmt.Errorf("the compiled code ends during its initialisation: %w", err))
	}
	for _, v := range all {
		size := binary.LittleEndian.Uint64(content)
		c.adoptValues(v, content[8:8+size])
		content = content[8+size:]
	}
	clear(c.constants)
	return nil
}

// writeDumper writes a file for each unit, which includes it to reach its statics, and one with main.
func (c *Program) writeDumper(folder string, variables [][]dumped) (files []string, err error) {
	var texts []string
	var calls strings.Builder
	for i, u := range c.units {
		var b strings.Builder
		if i == 0 {
			b.WriteString(c.prologue())
		} else {
			fmt.Fprintf(&b, "#include \"%s\"\n", filepath.ToSlash(u.path))
		}
		fmt.Fprintf(&b, "void sfsm_dump(const void *, unsigned long long);\nvoid sfsm_dump%d(void) {\n", i)
		for _, v := range variables[i] {
			fmt.Fprintf(&b, "\tsfsm_dump((const void *)&%s, sizeof %[1]s);\n", v.place)
		}
		fmt.Fprintf(&calls, "    { void sfsm_dump%d(void); sfsm_dump%[1]d(); }\n", i)
		texts = append(texts, b.String()+"}\n")
	}
	for i, text := range append(texts, fmt.Sprintf(dumpMain, &calls)) {
		files = append(files, filepath.Join(folder, fmt.Sprintf("part%d.c", i)))
		if err := os.WriteFile(files[i], []byte(text), 0o600); err != nil {
			return nil, err
		}
	}
	return files, nil
}

// adoptValues puts the numbers that are in the bytes of a variable into its cells.
func (c *Program) adoptValues(v dumped, bytes []byte) {
	l := c.layouts.of(v.typ)
	cells := c.path.LoadAll(v.address, len(l.slots))
	for i, cell := range cells {
		_, isInt := cell.(symex.Int)
		_, isFloat := cell.(symex.Float)
		switch {
		case int64(len(bytes)) != v.typ.Size():
			cells[i] = symex.Unknown{Why: diag.Errorf(v.span, "the compiler gives this variable %d bytes, and the analysis %d", len(bytes), v.typ.Size()).
				Hintf("Its type has a layout that the analysis does not follow. Declare it with standard types.")}
		case (isInt || isFloat) && l.slots[i].Type.Kind != symex.Reference:
			if actual := decode(bytes, l.positions[i], l.slots[i].Type); !symex.Same(actual, cell) { // an equal cell keeps its name
				cells[i] = actual
			}
		}
	}
	c.path.Store(v.address, cells...)
}

// decode returns the value of type t that starts at a position in bits.
func decode(bytes []byte, position int64, t symex.Type) symex.Value {
	var bits uint64
	for i := range int64(t.Bits) {
		bits |= uint64(bytes[(position+i)/8]>>((position+i)%8)&1) << i
	}
	switch unused := 64 - t.Bits; {
	case t.Kind == symex.Floating && t.Bits == 32:
		return symex.Float{F: float64(math.Float32frombits(uint32(bits)))}
	case t.Kind == symex.Floating:
		return symex.Float{F: math.Float64frombits(bits)}
	case t.Signed:
		return symex.Int{N: int64(bits) << unused >> unused}
	}
	return symex.Int{N: int64(bits)}
}
