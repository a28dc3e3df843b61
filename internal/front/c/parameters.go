package c

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// An argument is the variable from which a parameter is passed, or in which the result is left.
type argument struct {
	index     int // among the arguments
	name      string
	span      diag.Span
	address   ir.Pointer
	typ       cc.Type // of the variable
	byAddress bool
	kept      bool   // from one step to the next
	holder    string // for a part of a Simulink model, the pointer to it in the harness
}

func (a *argument) place() string { return fmt.Sprintf("(*sfsm_argument%d)", a.index) }

func (a *argument) port() ir.Port {
	return ir.Port{Names: []string{a.name}, Cell: a.address.Cell, Span: a.span, Place: a.place()}
}

func parameterName(p *cc.Parameter, index int) string { return cmp.Or(p.Name(), ordinal(index)) }

// variableFor returns the type of the variable that is passed for a parameter, and whether its address is.
func variableFor(t cc.Type) (cc.Type, bool) {
	if array, ok := t.Undecay().(*cc.ArrayType); ok && array.Len() > 0 {
		return array, true
	}
	if element := pointee(t); element != nil && !isString(t) && !isFunction(element) && element.Kind() != cc.Void && !element.IsIncomplete() {
		return element, true
	}
	return t.Decay(), false
}

// sameVariable reports whether variables of one type are passed for parameters of two types.
func sameVariable(a, b cc.Type) bool {
	a, _ = variableFor(a)
	b, _ = variableFor(b)
	return a.Kind() == b.Kind() && typeName(a) == typeName(b) && a.Kind() != cc.Ptr && a.Kind() != cc.Void
}

// stateParameter returns the index of the parameter that holds the state, or -1.
func (c *Program) stateParameter() int {
	for _, i := range c.prepared() {
		if t, _ := variableFor(c.step.parameters()[i].Type()); simulinkRole(c.step.parameters()[i].Name(), t) == ir.Unused || c.role(i) == ir.Context {
			return i
		}
	}
	parameters, result := c.step.parameters(), c.step.signature().Result()
	for i, p := range parameters {
		t, byAddress := variableFor(p.Type())
		if !byAddress && pointee(result) == nil && sameVariable(t, result) && len(parameters) > 1 && (ir.IsState(p.Name(), typeName(t)) || t.Kind() == cc.Struct) ||
			byAddress && c.role(i) == ir.Context {
			return i
		}
	}
	return -1
}

// role says what a parameter is for, unless it is the state.
func (c *Program) role(index int) ir.Role {
	p := c.step.parameters()[index]
	t, byAddress := variableFor(p.Type())
	use := c.survey.pointedAt(c.step, index)
	switch convention := simulinkRole(p.Name(), t); {
	case p.Declarator == nil, signatureOf(p.Type()) != nil, pointee(p.Type()) != nil && !byAddress && use == ir.Access{}:
		return ir.Unused
	case byAddress && convention != ir.Unused:
		return convention
	case !byAddress, isConst(t):
		return ir.In
	}
	return ir.RoleOf(p.Name(), typeName(t), t.Kind() == cc.Struct, use)
}

func (c *Program) newArgument(name string, span diag.Span, t cc.Type, byAddress, kept bool) *argument {
	object := ir.NewObject(name, c.layouts.of(t).slots, 1)
	object.Scratch = !kept
	return &argument{index: len(c.arguments), name: name, span: span, address: object.Address(), typ: t, byAddress: byAddress, kept: kept}
}

// bindParameters makes a variable for each parameter of the step and for its result, and offers their parts as ports.
func (c *Program) bindParameters() error {
	var unfit diag.List
	c.stateIndex = c.stateParameter()
	offer := func(a *argument, role ir.Role) {
		if role == ir.In {
			c.face.Inputs = append(c.face.Inputs, c.portsOf(a.port(), a.typ, &unfit)...)
		} else {
			c.face.Outputs = append(c.face.Outputs, c.portsOf(a.port(), a.typ, &unfit)...)
		}
	}
	for i, p := range c.step.parameters() {
		t, byAddress := variableFor(p.Type())
		role, span := c.role(i), c.face.Span
		if p.Declarator != nil {
			span = c.source.name(p.Declarator)
		}
		a := c.newArgument(parameterName(p, i), span, t, byAddress, i == c.stateIndex || role >= ir.Held || slices.Contains(c.prepared(), i))
		c.arguments = append(c.arguments, a)
		if i != c.stateIndex && role != ir.Unused && simulinkRole(p.Name(), t) != ir.Context {
			offer(a, role)
		}
	}
	for _, part := range c.attachSimulinkParts() {
		if role := simulinkRole("", part.typ); role != ir.Context {
			offer(part, role)
		}
	}
	switch t, byAddress := variableFor(c.step.signature().Result()); {
	case t.Kind() == cc.Void:
	case c.passesStateBack():
		c.result = c.arguments[c.stateIndex]
	default:
		c.result = c.newArgument("result", c.face.Span, t, byAddress, false)
		root := c.result.port()
		root.Place = "sfsm_result"
		c.face.Outputs = append(c.face.Outputs, c.portsOf(root, t, &unfit)...)
	}
	c.hasTextInput = slices.ContainsFunc(c.face.Inputs, func(in ir.Port) bool { return in.Type.Kind == ir.Textual })
	return unfit.Err()
}

func (c *Program) passesStateBack() bool {
	return c.stateIndex >= 0 && !c.arguments[c.stateIndex].byAddress
}

// offerState lets a model name the parts of the state parameter.
func (c *Program) offerState() {
	if c.stateIndex < 0 {
		return
	}
	state := c.arguments[c.stateIndex]
	fields := c.portsOf(state.port(), state.typ, nil)
	c.face.Fields = append(fields, c.face.Fields...)
	if len(c.face.Written) == 0 {
		c.face.Written = fields
	}
}

// portsOf returns the numbers and strings of a variable. If all of it is needed, unfit gets an error for each other part.
func (c *Program) portsOf(whole ir.Port, t cc.Type, unfit *diag.List) (ports []ir.Port) {
	for port, t := range c.leaves(whole, t, unfit != nil) {
		// A `void *` inside a struct is the context of a callback beside it.
		isContext := len(port.Names) > 1 && pointee(t) != nil && pointee(t).Kind() == cc.Void
		switch {
		case port.Type.Kind != ir.Reference:
			ports = append(ports, port)
		case unfit != nil && signatureOf(t) == nil && !isContext:
			*unfit = append(*unfit, ir.NotPlain(port, strings.TrimSpace(typeText(t))))
		}
	}
	return ports
}

// typeText returns a type as a message shows it.
func typeText(t cc.Type) string {
	if element := pointee(t); element != nil {
		return typeText(element) + " *"
	}
	return typeName(t)
}

// leaves yields the cells of a variable with their types. Long arrays are left out, unless all is asked for.
func (c *Program) leaves(whole ir.Port, t cc.Type, all bool) iter.Seq2[ir.Port, cc.Type] {
	return func(yield func(ir.Port, cc.Type) bool) {
		going := true
		c.walk(whole, t, c.layouts.of(t), all, func(port ir.Port, t cc.Type) { going = going && yield(port, t) })
	}
}

func (c *Program) walk(port ir.Port, t cc.Type, l *layout, all bool, visit func(ir.Port, cc.Type)) {
	port.Type = l.scalar
	switch {
	case t.Kind() == cc.Array:
		array := t.(*cc.ArrayType)
		element := c.layouts.of(array.Elem())
		for i := 0; i < int(array.Len()) && (all || array.Len() <= ir.MaxFieldElements); i++ {
			c.walk(port.Element(i, fmt.Sprint("[", i, "]"), i*len(element.slots)), array.Elem(), element, all, visit)
		}
		return
	case t.Kind() == cc.Struct:
		offset := 0
		for _, field := range fieldsOf(t) {
			part, inner := port.Part(field.Name(), "."+field.Name(), offset), c.layouts.ofField(field)
			if field.Name() == "" {
				part.Names, part.Place = port.Names, port.Place
			} else {
				part.Span = c.source.name(field.Declarator())
			}
			c.walk(part, field.Type(), inner, all, visit)
			offset += len(inner.slots)
		}
		return
	case l.bytewise: // gives no ports
		for range len(l.slots) - 1 {
			visit(port, t)
			port.Cell.Offset++
		}
	case l.packed: // goes by the member that has all of its bits
		for _, field := range fieldsOf(t) {
			if whole := c.layouts.ofField(field); !whole.aggregate && sameSlot(whole.slots[0], l.slots[0]) {
				port.Type, port.Place = l.slots[0].Type, port.Place+"."+field.Name()
				break
			}
		}
	case isString(t):
		port.Type = ir.Type{Kind: ir.Textual}
	case isSimulinkFlag(t):
		port.Type = ir.Flag
	}
	visit(port, t)
}

// Step implements ir.Program.
func (c *Program) Step() *ir.Function {
	return &ir.Function{Name: c.step.String(), Lower: func(b *ir.Builder) {
		f := c.frame(b, c.step)
		b.Span = c.face.Span
		var args []ir.Operand
		for _, a := range c.arguments[:len(c.step.parameters())] {
			if a.byAddress {
				args = append(args, a.address)
			} else {
				args = append(args, f.load(place{address: a.address, layout: c.layouts.of(a.typ)}))
			}
		}
		var returned ir.Operand = b.Call(c.code(c.step), args...)
		if c.result == nil {
			return
		}
		if c.result.byAddress {
			returned = f.load(place{address: returned, layout: c.layouts.of(c.result.typ)})
		}
		b.Store(c.result.address, returned)
	}}
}

// Interface implements ir.Program.
func (c *Program) Interface() ir.Interface {
	face := c.face
	face.Inputs, face.Outputs, face.Fields = slices.Clone(face.Inputs), slices.Clone(face.Outputs), slices.Clone(face.Fields)
	face.Notes, face.Caveats = slices.Clone(face.Notes), slices.Clone(face.Caveats)
	for _, e := range c.externals {
		e.offer(&face)
	}
	for _, r := range c.registers {
		c.offerRegister(r, &face)
	}
	// A call that feeds a watchdog must not hide the variables that are the real outputs.
	if len(c.face.Outputs) == 0 && len(face.Outputs) > 0 {
		face.Outputs = append(face.Outputs, c.writeOnly...)
	}
	return face
}
