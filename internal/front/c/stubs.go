package c

import (
	"fmt"
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
)

// stubs returns the file that defines what the code uses and has no source for. It knows none of the user's types.
func (c *Program) stubs() string {
	var t cText
	t.line("%s\nint sfsm_stepping;", glueHeader)
	size := uint64(1)
	t.line("void *sfsm_register(unsigned long long address) {")
	for _, w := range c.windows() {
		t.line("\tif (address >= %dULL && address < %dULL) return sfsm_memory + %d + (address - %[1]dULL);", w.start, w.end, w.offset)
		size = w.offset + w.end - w.start
	}
	t.line("\treturn (void *)address;\n}\n__attribute__((aligned(16))) char sfsm_memory[%d];", size)
	for _, s := range c.survey.order {
		if c.isExternal(s) {
			c.code(s) // also one that no run calls must link
		}
		if s.object != nil && !s.defined && !c.isSystem(s) && s.declarator.Type().IsIncomplete() {
			t.line("long long %s;", s)
		}
	}
	var flags []string
	for _, e := range c.externals {
		e.writeStub(&t)
		for _, v := range e.variants {
			flags = append(flags, v.called.Place+" = ")
		}
	}
	t.line("void sfsm_begin_step(void) { sfsm_stepping = 1; %s0; }", strings.Join(flags, ""))
	return t.String()
}

func (e *external) writeStub(t *cText) {
	if e.passesStructs() {
		t.line("void %s(void) { sfsm_fail(%s); }", e.stub, quote("the code calls "+e.name+", which has no source"))
		return
	}
	var parameters []string
	for i, p := range e.parameters {
		parameters = append(parameters, fmt.Sprintf("%s a%d", hostType(e.layouts.of(p.typ).scalar), i))
	}
	if e.signature.IsVariadic() && len(parameters) > 0 {
		parameters = append(parameters, "...")
	}
	for _, v := range e.variants {
		for _, p := range v.ports {
			t.line("static %s %s = %s;", hostType(p.Type), p.Place, literal(p.Type.Zero()))
		}
	}
	result, nothing := hostType(e.layouts.of(e.signature.Result()).scalar), "0"
	if e.signature.Result().Kind() == cc.Void {
		result, nothing = "void", ""
	}
	t.line("%s %s(%s) {", result, e.stub, strings.Join(parameters, ", "))
	if e.noReturn {
		t.line("\tsfsm_fail(%s);", quote("the code crashed: "+e.name+" ends the program"))
	}
	for _, v := range e.variants {
		v.writeCase(t, nothing)
	}
	t.line("\tif (sfsm_stepping) sfsm_fail(%s);", quote("the code makes a call of "+e.name+" that the analysis did not foresee"))
	t.line("\treturn %s;\n}", nothing)
}

// writeCase writes what the stub does for the calls of one variant.
func (v *variant) writeCase(t *cText, result string) {
	conditions := []string{"1"}
	for i, p := range v.parameters {
		if p.use == selects {
			conditions = append(conditions, fmt.Sprintf("a%d == (%s)%s", i, hostType(v.layouts.of(p.typ).scalar), v.hostValue(v.key[i], t)))
		}
	}
	t.line("\tif (%s) {", strings.Join(conditions, " && "))
	for _, port := range v.ports {
		argument := fmt.Sprint("a", port.parameter)
		switch {
		case port == v.called:
			t.line("\t\t%s = 1;", port.Place)
		case port.parameter < 0:
			result = port.Place
		case v.parameters[port.parameter].use == given:
			t.line("\t\t%s = %s;", port.Place, argument)
		default:
			to, from, present := port.Place, numberAt(argument, port.position, port.Type), argument
			if port.input {
				to, from = from, to
			}
			if port.element >= 0 {
				present += fmt.Sprintf(" && a%d > %d", v.parameters[port.parameter].length, port.element)
			}
			t.line("\t\tif (%s) %s = %s;", present, to, from)
		}
	}
	t.line("\t\treturn %s;\n\t}", result)
}

// hostValue returns a number or an address as the stubs write it. It declares in t what that needs.
func (c *Program) hostValue(v ir.Value, t *cText) string {
	at, ok := v.(ir.Pointer)
	if !ok {
		return literal(v)
	}
	if r := c.registerOf(at.Object); r != nil {
		return fmt.Sprintf("sfsm_register(%dULL)", r.address)
	}
	name := c.exportedAddress(c.ownerOf(at.Object))
	t.line("\textern void *%s;", name)
	return name
}

// exportedAddress names the pointer through which the stubs know a variable, which may be static.
func (c *Program) exportedAddress(s *symbol) string {
	return fmt.Sprintf("sfsm_address%d_%s", slices.Index(c.units, s.unit), s)
}

// selectors returns the variables whose addresses tell ports apart.
func (c *Program) selectors() (variables []*symbol) {
	for _, e := range c.externals {
		for _, v := range e.variants {
			for _, key := range v.key {
				if at, ok := key.(ir.Pointer); ok && c.ownerOf(at.Object) != nil && !slices.Contains(variables, c.ownerOf(at.Object)) {
					variables = append(variables, c.ownerOf(at.Object))
				}
			}
		}
	}
	return variables
}
