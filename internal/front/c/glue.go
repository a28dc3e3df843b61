package c

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"sfsm/internal/front/ir"
)

// Each file of the program is compiled with glue after it, which can reach its statics.
// The glue includes no header, since one could disagree with the user's.

// glueHeader declares what the harness offers.
const glueHeader = `
long long sfsm_signed(const char *, int);
unsigned long long sfsm_unsigned(const char *, int);
double sfsm_real(const char *);
int sfsm_choice(const char *, const char *const *);
int sfsm_same(const char *, const char *);
const char *sfsm_digits(long long);
void sfsm_put_flag(const char *, int);
void sfsm_put_signed(const char *, long long);
void sfsm_put_unsigned(const char *, unsigned long long);
void sfsm_put_real(const char *, double, int);
void sfsm_put_text(const char *, const char *);
void sfsm_fail(const char *);
` + registerHeader

const registerHeader = `extern char sfsm_memory[]; void *sfsm_register(unsigned long long);`

// userText returns what is compiled for a unit with the target's types: its file, and the variables that the glue needs.
func (c *Program) userText(u *unit) string {
	var t cText
	t.line("#include \"%s\"\n%s", filepath.ToSlash(u.path), c.appendix[u.path])
	for _, s := range u.symbols {
		if s.object != nil && !s.defined && !c.isSystem(s) && !s.declarator.Type().IsIncomplete() {
			t.line("__typeof__(%s) %[1]s;", s)
		}
	}
	for _, a := range c.arguments {
		if variable := fmt.Sprint("sfsm_variable", a.index); u == c.units[0] {
			t.line("static %s;\nstatic %s = &%s;", declaration(a.typ, variable), declaration(a.typ, a.place()), variable)
		}
	}
	return t.String()
}

// homeOf returns the index of the unit in which a port has its place, or that after the last for the stubs.
func (c *Program) homeOf(port ir.Port) int {
	if c.madePorts[port.Cell.Object] || c.registerOf(port.Cell.Object) != nil {
		return len(c.units)
	}
	if s := c.ownerOf(port.Cell.Object); s != nil && strings.HasPrefix(port.Place, s.String()) {
		return slices.Index(c.units, s.unit)
	}
	return 0
}

// initGlue returns the part of a unit's glue that brings the program into its initial state.
func (c *Program) initGlue(index int) string {
	var t cText
	t.line("%s", glueHeader)
	for _, s := range c.selectors() {
		if s.unit == c.units[index] {
			t.line("void *%s = (void *)&%s;", c.exportedAddress(s), s)
		}
	}
	if c.setup != nil && c.setup.function.unit == c.units[index] {
		t.line("%s", c.setupGlue())
	}
	t.line("void sfsm_hook%d(void) {\n%s}", index, c.hookStatements(index, false))
	if index > 0 {
		return t.String()
	}
	t.line("void sfsm_init(void) {\n\tvoid *sfsm_at[%d];", len(c.arguments)+1)
	for _, a := range c.arguments {
		t.line("\tsfsm_at[%d] = (void *)&%s;", a.index, a.place())
		if a.holder != "" {
			t.line("\t%s = &%s;", a.holder, a.place())
		}
	}
	if c.setup != nil {
		t.line("\t{ void sfsm_setup(void **); sfsm_setup(sfsm_at); }")
	}
	if made := c.made(); made >= 0 {
		t.line("\tsfsm_argument%d = sfsm_at[%[1]d];", made)
	}
	t.line("%s}", callAll("sfsm_hook", len(c.units)))
	return t.String()
}

// hookStatements point the callbacks in a unit at their stubs.
func (c *Program) hookStatements(index int, eachStep bool) string {
	var t cText
	for _, callback := range c.callbacks {
		if c.homeOf(callback.pointer) == index && callback.eachStep == eachStep {
			t.line("\t{ void %s(void); *(void **)&%s = (void *)%[1]s; }", callback.stub, callback.pointer.Place)
		}
	}
	return t.String()
}

func callAll(prefix string, count int) string {
	var t cText
	for i := range count {
		t.line("\t{ void %s%d(void); %[1]s%[2]d(); }", prefix, i)
	}
	return t.String()
}

// wireGlue defines the functions that read the inputs and write the outputs whose home has an index.
func (c *Program) wireGlue(index int, inputs, outputs []*ir.Wire) string {
	var t cText
	t.line("void sfsm_read%d(void) {", index)
	for _, in := range inputs {
		if c.homeOf(in.Port) == index {
			t.line("\t%s = %s;", in.Place, reading(in))
		}
	}
	t.line("}\nvoid sfsm_write%d(void) {", index)
	for _, out := range outputs {
		if c.homeOf(out.Port) == index && !c.isResult(out.Port) {
			t.line("\t%s;", writing(out))
		}
	}
	return t.String() + "}\n"
}

func (c *Program) isResult(port ir.Port) bool { return strings.HasPrefix(port.Place, "sfsm_result") }

// stepGlue defines sfsm_step.
func (c *Program) stepGlue(outputs []*ir.Wire, hook Hook) string {
	var t cText
	t.line("void sfsm_step(void) {\n\t{ void sfsm_begin_step(void); sfsm_begin_step(); }")
	var args []string
	for _, a := range c.arguments[:len(c.step.parameters())] {
		if a.byAddress {
			args = append(args, "(void *)&"+a.place())
		} else {
			args = append(args, a.place())
		}
		if !a.kept {
			t.line("\t__builtin_memset((void *)&%s, 0, sizeof %[1]s);", a.place())
		}
	}
	t.line("%s%s\t%s", c.hookStatements(0, true), callAll("sfsm_read", len(c.units)+1), hook.Before)
	switch call := fmt.Sprintf("%s(%s)", c.step, strings.Join(args, ", ")); {
	case c.result == nil:
		t.line("\t%s;", call)
	case c.passesStateBack():
		t.line("\t%s = %s;", c.result.place(), call)
	case c.result.byAddress:
		t.line("\t__auto_type sfsm_result = *%s;", call)
	default:
		t.line("\t__auto_type sfsm_result = %s;", call)
	}
	t.line("\t%s\n%s", hook.After, callAll("sfsm_write", len(c.units)+1))
	for _, out := range outputs {
		if c.isResult(out.Port) {
			t.line("\t%s;", writing(out))
		}
	}
	return t.String() + "}\n"
}
