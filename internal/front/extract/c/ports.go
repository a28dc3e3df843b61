package c

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/extract/symex"
)

// An argument is the variable from which a parameter is passed, or in which the result is left.
type argument struct {
	address   symex.Pointer
	typ       cc.Type // of the variable; nil for no result
	byAddress bool
	kept      bool // from one step to the next
}

// Start initialises the variables, runs the initialiser, and says how the step function is called.
func (c *Program) Start() (path *symex.Path, face symex.Interface, err error) {
	all, stepping := c.surveyProgram(), c.survey(c.step)
	for _, u := range c.units {
		if u.refusal != nil {
			return nil, face, u.refusal
		}
	}
	if c.step.refusal != nil {
		return nil, face, c.step.refusal
	}
	c.position, face.Span = c.step.declarator, c.source.name(c.step.declarator)
	path, err = symex.Start(c, func(p *symex.Path) {
		c.path = p
		c.initialiseVariables(all.order)
		c.position = c.step.declarator
		c.findPorts(&face, all)
		c.findGlobals(&face, all, stepping)
		c.hideUnreachableInputs(face.Fields, all)
		for _, constructor := range c.constructors() {
			if len(constructor.parameters()) > 0 {
				p.Fail(c.notFollowed(constructor.declarator.NameTok(), "a constructor that has parameters"))
			}
			c.run(constructor, nil)
		}
		c.runInit(&face)
		if c.stateIndex >= 0 {
			state, d := c.arguments[c.stateIndex], c.step.parameters()[c.stateIndex].Declarator
			fields := c.ports(nil, d, state.typ, state.address.Cell, placeOf(c.stateIndex), false)
			if face.Fields = append(fields, face.Fields...); len(face.Written) == 0 {
				face.Written = fields
			}
		}
	})
	if err != nil {
		return nil, face, err
	}
	face.Constants = c.constantsOf(c.units[0])
	err = c.adoptInitialState(&face)
	return path, face, err
}

// surveyProgram surveys all that runs. A file that joins the program on the way may bring
// constructors, or replace a function that was met before, so then the survey starts again.
func (c *Program) surveyProgram() *survey {
	for {
		linked := len(c.units)
		all := c.survey(append(c.constructors(), c.step, c.init)...)
		if len(c.units) == linked {
			return all
		}
		clear(c.symbols)
	}
}

func (c *Program) initialiseVariables(symbols []*symbol) {
	variables := slices.DeleteFunc(slices.Clone(symbols), func(s *symbol) bool { return isFunction(s.declarator.Type()) })
	for _, s := range variables {
		s.address = c.path.Allocate(s.String(), c.layouts.of(s.declarator.Type()).slots, 1)
		if !s.defined {
			c.fill(s.address, symex.Unknown{Why: diag.Errorf(c.source.name(s.declarator), "the analysis cannot see what `%s` holds", s).
				Hintf("Put the file that defines it beside this one, or pass its value in as an input.")})
		}
	}
	for _, s := range variables {
		if s.initializer == nil {
			continue
		}
		if err := c.path.Try(func() { c.frame(s).initialise(s.address, c.layouts.of(s.declarator.Type()), s.initializer) }); err != nil {
			c.fill(s.address, symex.Unknown{Why: err})
		}
	}
}

func placeOf(parameter int) string { return fmt.Sprintf("(*sfsm_argument%d)", parameter) }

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

func sameType(a, b cc.Type) bool {
	a, _ = variableFor(a)
	b, _ = variableFor(b)
	return a.Kind() == b.Kind() && typeName(a) == typeName(b)
}

// prepares reports whether a function returns a value of the type t, or takes a pointer to one.
func prepares(function *symbol, t cc.Type) bool {
	parameters := function.parameters()
	return len(parameters) > 0 && pointee(parameters[0].Type()) != nil && sameType(parameters[0].Type(), t) ||
		sameType(function.signature().Result(), t) && !cc.IsIntegerType(t) || t.Kind() == cc.Enum && sameType(function.signature().Result(), t)
}

// stateParameter returns the index of the parameter that holds the state, or -1.
func (c *Program) stateParameter(usage *survey) int {
	parameters, result := c.step.parameters(), c.step.signature().Result()
	if c.init != nil {
		if i := slices.IndexFunc(parameters, func(p *cc.Parameter) bool {
			return prepares(c.init, p.Type()) && (pointee(p.Type()) != nil || sameType(p.Type(), result))
		}); i >= 0 {
			return i
		}
	}
	for i, p := range parameters {
		t, byAddress := variableFor(p.Type())
		if !byAddress && pointee(result) == nil && sameType(t, result) && len(parameters) > 1 && (symex.IsState(p.Name(), typeName(t)) || t.Kind() == cc.Struct) ||
			byAddress && c.role(i, usage) == symex.Context {
			return i
		}
	}
	return -1
}

// role says what a parameter is for, unless it is the state.
func (c *Program) role(index int, usage *survey) symex.Role {
	p := c.step.parameters()[index]
	t, byAddress := variableFor(p.Type())
	use := usage.pointedAt(c.step, index)
	switch {
	case p.Declarator == nil, pointee(p.Type()) != nil && !byAddress && use == symex.Access{}:
		return symex.Unused
	case !byAddress, isConst(t):
		return symex.In
	}
	return symex.RoleOf(p.Name(), typeName(t), t.Kind() == cc.Struct, use)
}

func (c *Program) findPorts(face *symex.Interface, usage *survey) {
	c.stateIndex = c.stateParameter(usage)
	for i, p := range c.step.parameters() {
		t, byAddress := variableFor(p.Type())
		role := c.role(i, usage)
		a := argument{c.path.Allocate(p.Name(), c.layouts.of(t).slots, 1), t, byAddress, i == c.stateIndex || role >= symex.Held}
		if c.arguments = append(c.arguments, a); !a.kept {
			c.path.Scratch(a.address)
		}
		switch {
		case i == c.stateIndex || role == symex.Unused:
		case role == symex.In:
			face.Inputs = c.ports(face.Inputs, p.Declarator, t, a.address.Cell, placeOf(i), true)
		default:
			face.Outputs = c.ports(face.Outputs, p.Declarator, t, a.address.Cell, placeOf(i), true)
		}
	}
	t, byAddress := variableFor(c.step.signature().Result())
	switch {
	case t.Kind() == cc.Void:
	case c.passesStateBack():
		c.result = c.arguments[c.stateIndex]
	default:
		c.result = argument{c.path.Allocate("", c.layouts.of(t).slots, 1), t, byAddress, false}
		c.path.Scratch(c.result.address)
		root := symex.Port{Names: []string{"result"}, Cell: c.result.address.Cell, Span: face.Span, Place: "sfsm_result"}
		face.Outputs = c.leaves(face.Outputs, root, t, c.layouts.of(t), true)
	}
}

func (c *Program) passesStateBack() bool {
	return c.stateIndex >= 0 && !c.arguments[c.stateIndex].byAddress
}

// findGlobals offers the global variables as fields. One that the step reads and only
// other code sets is an input, if it is volatile, has no initialiser, or there is no other input.
func (c *Program) findGlobals(face *symex.Interface, all, stepping *survey) {
	bare := len(face.Inputs) == 0
	var changed []symex.Port
	for _, s := range c.units[0].symbols {
		if (!s.defined || s.weak) && c.external[s.String()] != nil {
			s = c.external[s.String()]
		}
		use, reached := stepping.accesses[s]
		t := s.declarator.Type()
		if !reached || isFunction(t) || c.isSystem(s) || t.IsIncomplete() {
			continue
		}
		volatile := s.isVolatile()
		if isConst(t) && !volatile {
			continue
		}
		ports := c.ports(nil, s.declarator, t, s.address.Cell, s.String(), false)
		switch face.Fields = append(face.Fields, ports...); {
		case len(ports) == 0:
		case use.Read && !all.accesses[s].Written && (volatile || all.isSetElsewhere(s) && (s.initializer == nil || bare && t.Kind() != cc.Array)):
			face.Inputs = append(face.Inputs, ports...)
			face.Notes = append(face.Notes, diag.Errorf(ports[0].Span, "`%s` is read but not set by `%s`, so it is taken for an input", s, c.step))
		case use.Written && !use.Read:
			face.Written = append(face.Written, ports...)
		case use.Written:
			changed = append(changed, ports...)
		}
		if use.Read && !slices.ContainsFunc(face.Inputs, func(in symex.Port) bool { return in.Cell.Object == s.address.Object }) && volatile {
			face.Notes = append(face.Notes, diag.Errorf(c.source.name(s.declarator), "`%s` is volatile, but is taken to change only when `%s` sets it", s, c.step).
				Hintf("If an interrupt sets it too, declare it as an input in a model or a signature."))
		}
	}
	if len(face.Written) == 0 && c.stateIndex < 0 {
		face.Written = changed
	}
}

func (s *symbol) isVolatile() bool {
	return s.declarator.IsVolatile() || s.declarator.Type().Attributes().IsVolatile()
}

// hideUnreachableInputs makes unknown the variables that only other code sets and that
// the harness cannot, such as a reading that an interrupt leaves in another file.
func (c *Program) hideUnreachableInputs(offered []symex.Port, all *survey) {
	for _, s := range all.order {
		if isFunction(s.declarator.Type()) || !s.defined || all.accesses[s].Written ||
			slices.ContainsFunc(offered, func(port symex.Port) bool { return port.Cell.Object == s.address.Object }) {
			continue
		}
		if s.isVolatile() || s.initializer == nil && !isConst(s.declarator.Type()) && all.isSetElsewhere(s) {
			c.fill(s.address, symex.Unknown{Why: diag.Errorf(c.source.name(s.declarator), "the step depends on `%s`, which only other code sets", s).
				Hintf("Pass its value in as an input. If it is set once at the start, name the function that does so with --init.")})
		}
	}
}

func (c *Program) runInit(face *symex.Interface) {
	if c.init == nil {
		for _, name := range slices.Sorted(maps.Keys(c.units[0].byName)) {
			if s := c.units[0].byName[name]; s.function != nil && s != c.step && s.constructor == nil && !c.isSystem(s) && symex.HasWord(name, "init", "initialize", "initialise", "create", "new") {
				face.Notes = append(face.Notes, symex.UnusedInit(c.source.name(s.declarator), name))
				break
			}
		}
		return
	}
	var args []symex.Value
	if parameters := c.init.parameters(); len(parameters) > 0 {
		if len(parameters) > 1 || c.stateIndex < 0 || pointee(parameters[0].Type()) == nil || !sameType(parameters[0].Type(), c.arguments[c.stateIndex].typ) {
			c.path.Fail(symex.InitTakesArguments(c.source.name(c.init.declarator), c.init.String()))
		}
		args = []symex.Value{c.arguments[c.stateIndex].address}
	}
	made := c.run(c.init, args)
	if !c.initMakesState() {
		return
	}
	if state := &c.arguments[c.stateIndex]; pointee(c.init.signature().Result()) != nil {
		state.address = c.path.Address(made, 0)
	} else {
		c.frame(c.init).store(lvalue{address: state.address, layout: c.layouts.of(state.typ)}, made)
	}
}

func (c *Program) initMakesState() bool {
	return c.stateIndex >= 0 && len(c.init.parameters()) == 0 && prepares(c.init, c.arguments[c.stateIndex].typ)
}

// ports appends the scalars of a variable. If all of it is required, a pointer among them is an error.
func (c *Program) ports(ports []symex.Port, d *cc.Declarator, t cc.Type, cell symex.Cell, place string, required bool) []symex.Port {
	return c.leaves(ports, symex.Port{Names: []string{d.Name()}, Cell: cell, Span: c.source.name(d), Place: place}, t, c.layouts.of(t), required)
}

func (c *Program) leaves(ports []symex.Port, port symex.Port, t cc.Type, l *layout, required bool) []symex.Port {
	switch port.Type = l.scalar; {
	case t.Kind() == cc.Array:
		array := t.(*cc.ArrayType)
		element := c.layouts.of(array.Elem())
		for i := 0; i < int(array.Len()) && (required || array.Len() <= symex.MaxFieldElements); i++ {
			ports = c.leaves(ports, port.Element(i, fmt.Sprint("[", i, "]"), i*len(element.slots)), array.Elem(), element, required)
		}
		return ports
	case t.Kind() == cc.Struct:
		offset := 0
		for _, field := range fieldsOf(t) {
			part, inner := port.Part(field.Name(), "."+field.Name(), offset), c.layouts.ofField(field)
			if field.Name() == "" {
				part.Names, part.Place = port.Names, port.Place
			} else {
				part.Span = c.source.name(field.Declarator())
			}
			ports, offset = c.leaves(ports, part, field.Type(), inner, required), offset+len(inner.slots)
		}
		return ports
	case l.packed: // goes by the member that has all of its bits
		for _, field := range fieldsOf(t) {
			if whole := c.layouts.ofField(field); !whole.aggregate && sameSlot(whole.slots[0], l.slots[0]) {
				port.Type, port.Place = l.slots[0].Type, port.Place+"."+field.Name()
				break
			}
		}
	case isString(t):
		port.Type = symex.Type{Kind: symex.Textual}
	}
	if port.Type.Kind != symex.Reference {
		return append(ports, port)
	}
	if required {
		c.path.Fail(symex.NotPlain(port, strings.TrimSpace(typeName(t))))
	}
	return ports
}

// Step implements symex.Subject.
func (c *Program) Step(*symex.Path) {
	f := c.frame(c.step)
	f.at(c.step.declarator)
	args := make([]symex.Value, len(c.arguments))
	for i, a := range c.arguments {
		if args[i] = a.address; !a.byAddress {
			args[i] = f.load(lvalue{address: a.address, layout: c.layouts.of(a.typ)})
		}
	}
	returned := c.run(c.step, args)
	if c.result.typ == nil {
		return
	}
	l := c.layouts.of(c.result.typ)
	if c.result.byAddress {
		returned = f.load(lvalue{address: returned, layout: l})
	}
	f.store(lvalue{address: c.result.address, layout: l}, returned)
}
