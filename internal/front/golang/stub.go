package golang

import (
	"cmp"
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// A stub stands in for a callback or an interface value that the code is not given. What its functions
// return are inputs, and what they are passed are outputs.
type stub struct {
	variable  *types.Var // the parameter, field or global
	name      string     // of its function or its type in the driver
	maker     string     // the function of the driver that connects it, unless the initialiser takes it
	target    string     // the variable that the maker sets if it is nil
	argument  int        // of the step function, or -1
	connected bool       // the maker is called
}

const failureName = "sfsmFailure"

func isContext(t types.Type) bool { return isFrom(t, "context", "Context") }

// canStub reports whether the driver can make a value of a type.
func (d *driver) canStub(t types.Type) bool {
	switch u := t.Underlying().(type) {
	case *types.Signature:
		return d.canName(t) && d.canName(u)
	case *types.Interface:
		return u.NumMethods() > 0 && !isError(t) && d.canName(t) && d.canName(u)
	}
	return false
}

// canName reports whether the step function's package can write a type.
func (d *driver) canName(t types.Type) bool {
	visible := func(object types.Object) bool {
		return object.Pkg() == nil || object.Pkg() == d.main.Types || object.Exported() && d.canImport(object.Pkg().Path())
	}
	var parts []types.Type
	switch t := t.(type) {
	case interface {
		Obj() *types.TypeName
		TypeArgs() *types.TypeList
	}:
		return visible(t.Obj()) && !slices.ContainsFunc(slices.Collect(t.TypeArgs().Types()), func(t types.Type) bool { return !d.canName(t) })
	case *types.Signature:
		for _, v := range slices.AppendSeq(slices.Collect(t.Params().Variables()), t.Results().Variables()) {
			parts = append(parts, v.Type())
		}
	case *types.Interface:
		return !slices.ContainsFunc(slices.Collect(t.Methods()), func(method *types.Func) bool { return !visible(method) || !d.canName(method.Type()) })
	case *types.Struct:
		return t.NumFields() == 0
	case *types.Map:
		parts = []types.Type{t.Key(), t.Elem()}
	case interface{ Elem() types.Type }:
		parts = []types.Type{t.Elem()}
	}
	return !slices.ContainsFunc(parts, func(t types.Type) bool { return !d.canName(t) })
}

func (d *driver) canImport(path string) bool {
	parent, _, internal := strings.Cut("/"+path+"/", "/internal/")
	return !internal || parent != "" && strings.HasPrefix("/"+d.main.PkgPath+"/", parent+"/")
}

func (d *driver) addStub(v *types.Var) *stub {
	d.stubs = append(d.stubs, &stub{variable: v, name: fmt.Sprint("sfsmStub", len(d.stubs)), argument: -1})
	return d.stubs[len(d.stubs)-1]
}

// findStubs adds a stub for each parameter of the step, field of the state and global that could need one.
func (d *driver) findStubs() {
	var visit func(v *types.Var, target string)
	visit = func(v *types.Var, target string) {
		if v.Name() == "_" || !v.Exported() && v.Pkg() != d.main.Types {
			return
		}
		if d.canStub(v.Type()) {
			s := d.addStub(v)
			s.maker, s.target = s.name+"Connect", target
		}
		if fields, ok := v.Type().Underlying().(*types.Struct); ok {
			for field := range fields.Fields() {
				visit(field, target+"."+field.Name())
			}
		}
	}
	for i, parameter := range parameters(d.step.Signature()) {
		if i == d.stateIndex {
			visit(types.NewVar(0, d.main.Types, stateName, d.stateType), "(*"+stateName+")")
		} else if d.canStub(parameter.Type()) {
			s := d.addStub(parameter)
			s.maker, s.argument = s.name+"Make", i
		}
	}
	for _, name := range d.main.Types.Scope().Names() {
		if global, ok := d.main.Types.Scope().Lookup(name).(*types.Var); ok && !isFromCgo(name) {
			visit(global, name)
		}
	}
}

// value returns the expression for a stub.
func (s *stub) value(d *driver) string {
	switch t := s.variable.Type(); {
	case isContext(t):
		d.imports["sfsm_context"] = "context"
		return "sfsm_context.Background()"
	case types.IsInterface(t):
		return s.name + "{}"
	}
	return s.name
}

// write declares a stub and its maker.
func (s *stub) write(b *strings.Builder, d *driver, forHarness bool) {
	t := s.variable.Type()
	if s.argument >= 0 {
		fmt.Fprintf(b, "func %s() %s { return %s }\n", s.maker, d.spell(t), s.value(d))
	} else if s.maker != "" {
		fmt.Fprintf(b, "func %s(%s) { if %s == nil { %[3]s = %s } }\n", s.maker, d.stateDeclaration(), s.target, s.value(d))
	}
	switch u := t.Underlying().(type) {
	case *types.Signature:
		fmt.Fprintf(b, "func %s%s\n", s.name, d.stubFunction(s.name, u, forHarness))
	case *types.Interface:
		fmt.Fprintf(b, "type %s struct{}\n", s.name)
		for method := range u.Methods() {
			fmt.Fprintf(b, "func (%s) %s%s\n", s.name, method.Name(), d.stubFunction(s.name+"."+method.Name(), method.Signature(), forHarness))
		}
	}
}

// stubFunction returns a function of a stub from after its name.
func (d *driver) stubFunction(name string, signature *types.Signature, forHarness bool) string {
	var declared [2][]string
	addresses := ""
	for side, variables := range []*types.Tuple{signature.Params(), signature.Results()} {
		for i := range variables.Len() {
			variable, t := fmt.Sprint("sfsm", side, "_", i), d.spell(variables.At(i).Type())
			if side == 0 && signature.Variadic() && i == variables.Len()-1 {
				t = "..." + strings.TrimPrefix(t, "[]")
			}
			declared[side], addresses = append(declared[side], variable+" "+t), addresses+", &"+variable
		}
	}
	call := ""
	if forHarness {
		call = fmt.Sprintf("sfsm_harness.Call(%q, %t, %d%s); ", name, selects(signature), signature.Params().Len(), addresses)
	}
	return fmt.Sprintf("(%s) (%s) { %sreturn }", strings.Join(declared[0], ", "), strings.Join(declared[1], ", "), call)
}

// selects reports whether the first argument says which of several things a call is about, as in Read(pin).
func selects(signature *types.Signature) bool {
	if signature.Params().Len() == 0 || signature.Params().Len()+signature.Results().Len() < 2 {
		return false
	}
	first := signature.Params().At(0)
	basic, ok := first.Type().Underlying().(*types.Basic)
	return ok && basic.Info()&(types.IsInteger|types.IsString) != 0 &&
		ir.HasWord(first.Name()+" "+bareName(first.Type()), "pin", "channel", "ch", "port", "line", "reg", "register", "addr", "address", "index", "id", "key", "name")
}

// connectPorts gives a stub to each variable that steps call and that is still nil.
func (g *Program) connectPorts() {
	for _, s := range g.driver.stubs {
		if s.target == "" || !g.uses.isCalledOnly(s.variable.Origin()) {
			continue
		}
		var state []ir.Value
		if g.driver.stateType != nil {
			state = append(state, g.state)
		}
		s.connected = g.try(g.driverFunction(s.maker), state...) != nil
	}
}

// madeArgument returns the stub for a parameter of the step function, or nil.
func (g *Program) madeArgument(index int) ir.Value {
	for _, s := range g.driver.stubs {
		if s.argument == index {
			s.connected = true
			return g.try(g.driverFunction(s.maker))
		}
	}
	return nil
}

// A stubCall is a function of a stub.
type stubCall struct {
	*stub
	key       string   // what the harness calls it
	names     []string // what the user does
	signature *types.Signature
}

// stubCallOf returns what a function of the driver stands for, if it is part of a stub.
func (g *Program) stubCallOf(function *ssa.Function) (stubCall, bool) {
	object, ok := function.Object().(*types.Func)
	if !ok || object.Pkg() != g.main.Types || function.Synthetic != "" {
		return stubCall{}, false
	}
	for _, s := range g.driver.stubs {
		switch t := s.variable.Type(); fullName(object) {
		case s.name:
			return stubCall{s, s.name, []string{s.variable.Name()}, t.Underlying().(*types.Signature)}, true
		case s.name + "." + object.Name():
			method, _, _ := types.LookupFieldOrMethod(t, false, g.main.Types, object.Name())
			return stubCall{s, fullName(object), []string{s.variable.Name(), object.Name()}, method.Type().(*types.Signature)}, true
		}
	}
	return stubCall{}, false
}

func (c stubCall) String() string { return strings.Join(c.names, ".") }

// callStub lowers a call of a stub, whose args do not have its receiver.
func (e emitter) callStub(c stubCall, args []ir.Operand) ir.Operand {
	if ir.HasWord(c.variable.Name()+" "+bareName(c.variable.Type()), "log", "logf", "logger") && c.signature.Results().Len() == 0 {
		return ir.Tuple{}
	}
	var selector ir.Operand = null
	first := 0
	if selects(c.signature) {
		selector, first = args[0], 1
	}
	plain := 0
	for i := first; i < len(args); i++ {
		switch t := c.signature.Params().At(i).Type(); {
		case e.isPlain(t):
			e.Store(e.portAddress(c, selector, asOutput, i), args[i])
			plain++
		case !isContext(t):
			e.note(func() {
				e.addCaveat("what `%s` does with its argument of the type %s", c, types.TypeString(t, types.RelativeTo(e.main.Types)))
			})
		}
	}
	var results []ir.Operand
	gives := false
	for i := range c.signature.Results().Len() {
		switch t := c.signature.Results().At(i).Type(); {
		case isError(t):
			failure := ir.Box{Tag: e.layouts.of(e.main.Types.Scope().Lookup(failureName).Type()).tag}
			results = append(results, e.Select(e.Load(e.portAddress(c, selector, asInput, i), ir.Scalar), failure, null))
		case e.isPlain(t):
			results, gives = append(results, e.Load(e.portAddress(c, selector, asInput, i), e.layouts.of(t).count())), true
		default:
			results = append(results, e.unknown(e.layouts.of(t), diag.Errorf(diag.Span{}, "`%s` returns a value of the type %s, which cannot be an input", c, t).
				Hintf("Give the code a small implementation of your own, in a function that --init names.")))
		}
	}
	if plain == 0 && !gives {
		e.If(e.Not(e.isStarting()), func() { e.Store(e.portAddress(c, selector, asOutput, -1), ir.Bool(true)) })
	}
	if len(results) > 0 {
		e.countCall(c.String(), selector)
	}
	return e.assemble(e.layouts.results(c.signature), results)
}

// portAddress gives the variable of a result or an argument, or for -1 that which says whether there was a call.
func (e emitter) portAddress(c stubCall, selector ir.Operand, wanted direction, index int) ir.Operand {
	return e.Native(fmt.Sprintf("the first argument of `%s`", c), func(args []ir.Value) ir.Value {
		port, key, call := ir.Port{Names: slices.Clone(c.names), Span: e.source.span(c.variable.Pos())}, c.key, c.String()+"()"
		name := &port.Names[len(port.Names)-1]
		if !ir.IsNil(args[0]) {
			t := e.layouts.of(c.signature.Params().At(0).Type()).scalar
			value := describe(args[0], t)
			key += fmt.Sprintf("/%x", value)
			if t.Enum != nil {
				value = cmp.Or(ir.NameOf(t.Enum.Members, args[0]), value)
			}
			*name, call = *name+"_"+value, c.String()+"("+value+")"
		}
		var t types.Type = types.Typ[types.Bool]
		switch {
		case index < 0:
			port.Place, port.Made = "called "+key, "whether the step calls `"+call+"`"
		case wanted == asOutput:
			port.Place, port.Made = fmt.Sprint("passed ", key, "/", index), "what `"+call+"` was last given"
			t = c.signature.Params().At(index).Type()
			*name += suffix(c.signature.Params(), index, selects(c.signature))
		case isError(c.signature.Results().At(index).Type()):
			port.Place, port.Made = fmt.Sprint("returned ", key, "/", index), "whether `"+call+"` returns an error"
			*name += "_fails"
		default:
			port.Place, port.Made = fmt.Sprint("returned ", key, "/", index), "what `"+call+"` returns"
			t = c.signature.Results().At(index).Type()
			*name += suffix(c.signature.Results(), index, false)
		}
		return e.makePort(port, t, wanted, wanted == asInput || index < 0)
	}, selector)
}

// suffix tells an argument or a result from the others that make ports.
func suffix(variables *types.Tuple, index int, skipFirst bool) string {
	others := 0
	for i := range variables.Len() {
		if t := variables.At(i).Type(); i != index && !(skipFirst && i == 0) && !types.IsInterface(t) {
			others++
		}
	}
	if others == 0 {
		return ""
	}
	return "_" + cmp.Or(strings.Trim(variables.At(index).Name(), "_"), strconv.Itoa(index+1))
}

// makePort returns the variable at a place. The first time, it adds its scalars to the inputs or the outputs.
func (g *Program) makePort(whole ir.Port, t types.Type, wanted direction, scratch bool) ir.Pointer {
	if address, made := g.ports[whole.Place]; made {
		return address
	}
	object := ir.NewObject(whole.Names[len(whole.Names)-1], g.layouts.of(t).storage(), 1)
	object.Scratch, whole.Cell, g.ports[whole.Place] = scratch, object.Address().Cell, object.Address()
	if ports := g.scalars(whole, t, wanted, nil); wanted == asInput {
		g.face.Inputs = append(g.face.Inputs, ports...)
	} else {
		g.face.Outputs = append(g.face.Outputs, ports...)
	}
	return object.Address()
}

// countCall adds a caveat if a step can make a call twice, since its input gives the same both times.
func (e emitter) countCall(name string, selector ir.Operand) {
	e.If(e.Not(e.isStarting()), func() {
		called := e.Native(name, func(args []ir.Value) ir.Value {
			key := fmt.Sprint("calls of ", name)
			if !ir.IsNil(args[0]) {
				key += " " + describe(args[0], ir.Index)
			}
			if _, made := e.ports[key]; !made {
				object := ir.NewObject("", []ir.Slot{{Type: ir.Flag}}, 1)
				object.Scratch, e.ports[key] = true, object.Address()
			}
			return e.ports[key]
		}, selector)
		e.If(e.Load(called, ir.Scalar), func() { e.note(func() { e.addCaveat("two calls of `%s` in one step that differ", name) }) })
		e.Store(called, ir.Bool(true))
	})
}
