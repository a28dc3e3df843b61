package golang

import (
	"fmt"
	"go/token"
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/extract/symex"
)

// An argument is the variable from which a parameter is passed, or in which a result is left.
type argument struct {
	address symex.Pointer
	typ     types.Type
	kept    bool // from one step to the next
}

// Start runs the initialisers, and says how the step function is called.
func (g *Program) Start() (path *symex.Path, face symex.Interface, err error) {
	g.starting, g.position = true, g.step.Pos()
	path, err = symex.Start(g, func(p *symex.Path) {
		g.path = p
		g.initialisePackages()
		face.Restart = g.closures > 0 // the harness cannot reach the variables of a closure to reset them
		g.position = g.step.Pos()
		face.Span = g.Position()
		g.findState(&face)
		g.position = g.step.Pos()
		g.observe()
		g.nameErrors()
		g.findPorts(&face)
	})
	g.starting = false
	if g.ctx.Err() != nil {
		return nil, face, diag.Inconclusive(g.ctx.Err())
	}
	for _, pkg := range g.own() {
		for _, c := range constantsOf(pkg.Types) {
			face.Constants = append(face.Constants, symex.Member{Name: c.Name(), Value: constantValue(c.Val())})
		}
	}
	for _, text := range slices.Compact(slices.Sorted(slices.Values(g.source.strings))) {
		face.Constants = append(face.Constants, symex.Member{Name: text, Value: symex.Text{S: text}})
	}
	return path, face, err
}

func sameBase(a, b types.Type) bool { return types.Identical(pointee(a), pointee(b)) }

func isStruct(t types.Type) bool {
	_, ok := t.Underlying().(*types.Struct)
	return ok
}

// stateParameter returns the index of the parameter that holds the state, or -1.
func (g *Program) stateParameter() int {
	if g.step.Signature.Recv() != nil {
		return 0
	}
	for i, parameter := range g.step.Params {
		t := parameter.Type()
		returned := slices.ContainsFunc(slices.Collect(g.step.Signature.Results().Variables()), func(v *types.Var) bool { return types.Identical(v.Type(), t) })
		switch {
		case g.init != nil && g.prepares(g.init, t) && (isPointer(t) || returned),
			returned && !isPointer(t) && len(g.step.Params) > 1 && (symex.IsState(parameter.Name(), bareName(t)) || isStruct(t)),
			roleOf(parameter) == symex.Context:
			return i
		}
	}
	return -1
}

func bareName(t types.Type) string {
	if named, ok := types.Unalias(pointee(t)).(*types.Named); ok {
		return named.Obj().Name()
	}
	return ""
}

// roleOf says what a parameter is for, unless it is the state.
func roleOf(parameter *ssa.Parameter) symex.Role {
	t := parameter.Type()
	switch {
	case parameter.Name() == "_":
		return symex.Unused
	case !isPointer(t):
		return symex.In
	}
	return symex.RoleOf(parameter.Name(), bareName(t), isStruct(pointee(t)), accessThrough(parameter, map[ssa.Value]bool{}))
}

// prepares reports whether a function returns a value of the type t, or takes a pointer to one.
func (g *Program) prepares(function *ssa.Function, t types.Type) bool {
	results := function.Signature.Results()
	return results.Len() > 0 && sameBase(results.At(0).Type(), t) ||
		len(function.Params) == 1 && isPointer(function.Params[0].Type()) && sameBase(function.Params[0].Type(), t)
}

// findState makes the variable that holds the state, and runs the initialiser.
func (g *Program) findState(face *symex.Interface) {
	if g.stateIndex = g.stateParameter(); g.stateIndex >= 0 {
		g.stateType = pointee(g.step.Params[g.stateIndex].Type())
		g.state = g.path.Allocate("state", g.layouts.of(g.stateType).slots, 1)
	}
	if g.init == nil {
		face.Notes = append(face.Notes, g.suggestInit()...)
		return
	}
	var args []symex.Value
	if g.position = g.init.Pos(); len(g.init.Params) > 0 {
		if g.stateType == nil || len(g.init.Params) > 1 || !types.Identical(g.init.Params[0].Type(), types.NewPointer(g.stateType)) {
			g.path.Fail(symex.InitTakesArguments(g.Position(), g.init.Name()))
		}
		args = []symex.Value{g.state}
	}
	var made symex.Value
	g.calls = true
	if err := g.try(func() { made = g.run(g.init, args) }); err != nil {
		made = symex.Unknown{Why: err}
		if g.stateType != nil {
			g.store(g.state, made, g.stateType)
		}
	}
	results := g.init.Signature.Results()
	if g.stateType == nil || results.Len() == 0 || !sameBase(results.At(0).Type(), g.stateType) {
		if g.stateType != nil && args == nil && results.Len() > 0 && results.At(0).Type() != errorType {
			g.path.Fail(diag.Errorf(g.source.span(g.init.Pos()), "`%s` does not return the state, whose type is %s", g.init.Name(), g.stateType))
		}
		return
	}
	if all, ok := made.(symex.Tuple); ok && results.Len() > 1 {
		made = all[0]
	}
	if _, unknown := made.(symex.Unknown); !unknown && isPointer(results.At(0).Type()) {
		g.state = g.path.Address(made, 0)
	} else {
		g.store(g.state, made, g.stateType)
	}
}

func (g *Program) suggestInit() []*diag.Error {
	members := g.ssa.Package(g.main.Types).Members
	for _, name := range slices.Sorted(maps.Keys(members)) {
		function, ok := members[name].(*ssa.Function)
		if ok && g.stateType != nil && symex.HasWord(name, "new") && g.prepares(function, g.stateType) {
			return []*diag.Error{symex.UnusedInit(g.source.span(function.Pos()), name)}
		}
	}
	return nil
}

func (g *Program) findPorts(face *symex.Interface) {
	for i, parameter := range g.step.Params {
		t := pointee(parameter.Type())
		place := fmt.Sprint("argument ", i)
		if i == g.stateIndex {
			g.arguments = append(g.arguments, argument{g.state, parameter.Type(), true})
			face.Fields = g.ports(face.Fields, parameter.Object(), parameter.Name(), t, g.state.Cell, place, false)
			continue
		}
		role := roleOf(parameter)
		a := argument{g.path.Allocate(parameter.Name(), g.layouts.of(t).slots, 1), parameter.Type(), role >= symex.Held}
		if g.arguments = append(g.arguments, a); !a.kept {
			g.path.Scratch(a.address)
		}
		switch {
		case role == symex.Unused, len(*parameter.Referrers()) == 0 && !g.isPlain(t): // a context, say
		case role == symex.In:
			face.Inputs = g.ports(face.Inputs, parameter.Object(), parameter.Name(), t, a.address.Cell, place, true)
		default:
			face.Outputs = g.ports(face.Outputs, parameter.Object(), parameter.Name(), t, a.address.Cell, place, true)
		}
	}
	g.findResults(face)
	// Exported fields are what a caller can see of a step that returns nothing.
	face.Written = slices.DeleteFunc(slices.Clone(face.Fields), func(port symex.Port) bool { return !token.IsExported(port.Names[len(port.Names)-1]) })
	if len(face.Written) == 0 {
		face.Written = slices.Clone(face.Fields)
	}
	for _, global := range g.variables(g.main) {
		face.Fields = g.ports(face.Fields, global.Object(), global.Name(), pointee(global.Type()), g.globals[global].Cell, "global "+global.String(), false)
	}
}

func (g *Program) findResults(face *symex.Interface) {
	passedBack := g.stateType != nil && !isPointer(g.step.Params[g.stateIndex].Type())
	for variable := range g.step.Signature.Results().Variables() {
		t, name, place := pointee(variable.Type()), variable.Name(), fmt.Sprint("result ", len(g.results))
		if passedBack && types.Identical(variable.Type(), g.stateType) {
			g.results, passedBack = append(g.results, argument{g.state, t, true}), false
			continue
		}
		if name == "" || name == "_" {
			name = g.resultName(t)
		}
		if g.results = append(g.results, argument{typ: variable.Type()}); types.Identical(t, errorType) {
			t = types.Typ[types.String]
		}
		address := g.path.Allocate("", g.layouts.of(t).slots, 1)
		g.path.Scratch(address)
		g.results[len(g.results)-1].address = address
		face.Outputs = g.ports(face.Outputs, variable, name, t, address.Cell, place, true)
	}
}

// resultName names a result that the code does not: `result` if it is the only one, an error apart.
func (g *Program) resultName(t types.Type) string {
	others := 0
	for variable := range g.step.Signature.Results().Variables() {
		if !types.Identical(variable.Type(), errorType) && (g.stateType == nil || !types.Identical(variable.Type(), g.stateType)) {
			others++
		}
	}
	switch {
	case types.Identical(t, errorType) && g.step.Signature.Results().Len() > 1:
		return "err"
	case others <= 1:
		return "result"
	}
	return fmt.Sprint("result", len(g.results)+1)
}

func (g *Program) isPlain(t types.Type) bool {
	return !slices.ContainsFunc(g.layouts.of(t).slots, func(slot symex.Slot) bool { return slot.Type.Kind == symex.Reference })
}

// ports appends the scalars of a variable. If all of it is required, a reference among them is an error.
func (g *Program) ports(ports []symex.Port, variable types.Object, name string, t types.Type, cell symex.Cell, place string, required bool) []symex.Port {
	var visit func(port symex.Port, t types.Type)
	visit = func(port symex.Port, t types.Type) {
		l := g.layouts.of(t)
		switch u := t.Underlying().(type) {
		case *types.Struct:
			for i, offset := range l.offsets {
				if field := u.Field(i); field.Name() != "_" && !isFromSync(t) {
					part := port.Part(field.Name(), fmt.Sprint(" ", i), offset)
					if _, own := g.source.nodes[field.Pos()]; own {
						part.Span = g.source.span(field.Pos())
					} else if required && !field.Exported() {
						g.path.Fail(symex.NotPlain(port, t.String()))
					}
					visit(part, field.Type())
				}
			}
		case *types.Array:
			for i := 0; i < int(u.Len()) && (required || u.Len() <= symex.MaxFieldElements); i++ {
				visit(port.Element(i, fmt.Sprint(" ", i), i*len(g.layouts.of(u.Elem()).slots)), u.Elem())
			}
		default:
			if port.Type = l.scalar; l.scalar.Kind != symex.Reference {
				ports = append(ports, port)
			} else if required {
				g.path.Fail(symex.NotPlain(port, types.TypeString(t, types.RelativeTo(g.main.Types))))
			}
		}
	}
	visit(symex.Port{Names: []string{name}, Cell: cell, Span: g.source.span(variable.Pos()), Place: place}, t)
	return ports
}

// accessThrough returns what the code may do with what a pointer points at.
func accessThrough(pointer ssa.Value, seen map[ssa.Value]bool) (total symex.Access) {
	if seen[pointer] {
		return total
	}
	seen[pointer] = true
	for _, user := range *pointer.Referrers() {
		access := symex.Updated // where the pointer goes out of sight
		switch user := user.(type) {
		case *ssa.BinOp:
			access = symex.Access{}
		case *ssa.UnOp, *ssa.MakeInterface:
			access = symex.Access{Read: true}
		case *ssa.Store:
			access.Read = user.Addr != pointer
		case *ssa.FieldAddr, *ssa.IndexAddr, *ssa.Phi, *ssa.Slice:
			access = accessThrough(user.(ssa.Value), seen)
		case *ssa.Call:
			if callee, index := user.Call.StaticCallee(), slices.Index(user.Call.Args, pointer); callee != nil && callee.Blocks != nil && index >= 0 {
				access = accessThrough(callee.Params[index], seen)
			} else if builtin, ok := user.Call.Value.(*ssa.Builtin); ok && builtin.Name() == "len" {
				access = symex.Access{}
			}
		}
		total = total.Or(access)
	}
	return total
}

// Step implements symex.Subject.
func (g *Program) Step(*symex.Path) {
	g.stack, g.raised, g.position = g.stack[:0], nil, g.step.Pos()
	args := make([]symex.Value, len(g.arguments))
	for i, a := range g.arguments {
		if args[i] = a.address; !isPointer(a.typ) {
			args[i] = g.fetch(a.address, a.typ)
		}
	}
	returned := g.run(g.step, args)
	for i, r := range g.results {
		v := returned
		if len(g.results) > 1 {
			v = returned.(symex.Tuple)[i]
		}
		switch {
		case types.Identical(r.typ, errorType):
			g.path.Store(r.address, g.errorText(v))
		case !isPointer(r.typ):
			g.store(r.address, v, r.typ)
		case symex.IsNil(v):
			g.store(r.address, g.layouts.of(pointee(r.typ)).zero(), pointee(r.typ))
		default:
			g.store(r.address, g.fetch(v, pointee(r.typ)), pointee(r.typ))
		}
	}
}
