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
	"time"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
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
void sfsm_fail(const char *message) {}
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
	place string
	typ   cc.Type
	first ir.Cell
	span  diag.Span
}

// dumpedIn lists the variables that have a name in a unit.
func (c *Program) dumpedIn(u *unit) (variables []dumped) {
	for _, a := range c.arguments {
		if u == c.units[0] && a.kept && c.setup != nil {
			variables = append(variables, dumped{a.place(), a.typ, a.address.Cell, c.source.name(c.setup.function.declarator)})
		}
	}
	for _, s := range u.symbols {
		if t := s.declarator.Type(); s.defined && s.object != nil && !t.IsIncomplete() {
			variables = append(variables, dumped{s.String(), t, s.object.Address().Cell, c.source.name(s.declarator)})
		}
	}
	return variables
}

// adoptInitialState replaces what the analysis has computed by what the compiled code holds.
func (c *Program) adoptInitialState() error {
	var all []dumped
	var calls cText
	glue := make([]string, len(c.units))
	for i, u := range c.units {
		var t cText
		t.line("void sfsm_dump(const void *, unsigned long long);\nvoid sfsm_dump%d(void) {", i)
		for _, v := range c.dumpedIn(u) {
			t.line("\tsfsm_dump((const void *)&%s, sizeof %[1]s);", v.place)
			all = append(all, v)
		}
		glue[i] = t.String() + "}\n"
		calls.line("    { void sfsm_dump%d(void); sfsm_dump%[1]d(); }", i)
	}
	// Most programs have variables only without an initialiser, and no code that runs first.
	isSet := func(s *symbol) bool { return s.initializer != nil }
	if len(all) == 0 || c.setup == nil && len(c.constructors()) == 0 && !slices.ContainsFunc(c.survey.order, isSet) || binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return nil
	}
	folder, err := os.MkdirTemp("", "sfsm-initial-")
	if err != nil {
		return fmt.Errorf("cannot make a folder to compile the code in: %w", err)
	}
	defer os.RemoveAll(folder)
	program, err := c.makeProgram(c.ctx, folder, sources{glue: glue, main: fmt.Sprintf(dumpMain, &calls), stubs: c.stubs()}, nil)
	if err != nil {
		c.note(c.face.Span, "the initialisation does not link on this machine, so the state that it leaves comes from the analysis alone")
		return diag.Inconclusive(c.ctx.Err())
	}
	ctx, cancel := context.WithTimeout(c.ctx, initTimeout)
	defer cancel()
	dump := filepath.Join(folder, "dump")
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
	return nil
}

// adoptValues puts the numbers that are in the bytes of a variable into its cells.
func (c *Program) adoptValues(v dumped, bytes []byte) {
	l := c.layouts.of(v.typ)
	cells := v.first.Object.Cells[v.first.Offset:][:len(l.slots)]
	for i, cell := range cells {
		_, isInt := cell.(ir.Int)
		_, isFloat := cell.(ir.Float)
		switch {
		case int64(len(bytes)) != v.typ.Size():
			cells[i] = ir.Unknown{Why: diag.Errorf(v.span, "the compiler gives this variable %d bytes, and the analysis %d", len(bytes), v.typ.Size()).
				Hintf("Its type has a layout that the analysis does not follow. Declare it with standard types.")}
		case (isInt || isFloat) && l.slots[i].Type.Kind != ir.Reference:
			if actual := decode(bytes, l.positions[i], l.slots[i].Type); !ir.Same(actual, cell) { // an equal cell keeps its name
				cells[i] = actual
			}
		}
	}
}

// decode returns the value of type t that starts at a position in bits.
func decode(bytes []byte, position int64, t ir.Type) ir.Value {
	var bits uint64
	for i := range int64(width(t)) {
		bits |= uint64(bytes[(position+i)/8]>>((position+i)%8)&1) << i
	}
	switch {
	case t.Kind == ir.Floating && t.Bits == 32:
		return ir.Float{F: float64(math.Float32frombits(uint32(bits)))}
	case t.Kind == ir.Floating:
		return ir.Float{F: math.Float64frombits(bits)}
	}
	return ir.Int{N: t.Truncate(int64(bits))}
}
