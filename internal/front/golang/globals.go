package golang

import (
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/execute"
	"sfsm/internal/front/ir"
)

// To initialise all that a program imports would take long, and much of it cannot be followed. So a variable of a
// library gets its value when lowering first meets it, from just those instructions that its declaration has given.

func (g *Program) global(global *ssa.Global) *ir.Object {
	if g.globals[global] != nil {
		return g.globals[global]
	}
	object := ir.NewObject(global.Name(), g.layouts.of(pointee(global.Type())).storage(), 1)
	g.globals[global] = object
	switch {
	case isFromCgo(global.Name()) || g.isRead[global.Pkg.Pkg] && isLinked(g.loaded(global.Pkg), global.Name()):
		fill(object, unseenVariable(global))
	case !g.initialised[global.Pkg]:
		g.evaluate(global)
	case mayBeEmbedded(g.loaded(global.Pkg), global):
		fill(object, unseenVariable(global))
	}
	return object
}

// mayBeEmbedded reports whether a variable may get its value from a file, without any code.
func mayBeEmbedded(pkg *packages.Package, global *ssa.Global) bool {
	t := pointee(global.Type())
	holdsFiles := isFrom(t, "embed") || types.Identical(t.Underlying(), types.Typ[types.String]) || types.Identical(t.Underlying(), types.NewSlice(byteType))
	return len(pkg.EmbedFiles) > 0 && holdsFiles && len(declarationOf(global)) == 0
}

func unseenVariable(global *ssa.Global) *diag.Error {
	return diag.Errorf(diag.Span{}, "the analysis cannot see what `%s` holds", global).Hintf("Pass its value in as an input.")
}

// fill makes all of an object unknown.
func fill(object *ir.Object, why *diag.Error) {
	for i := range object.Cells {
		object.Cells[i] = ir.Unknown{Why: why}
	}
}

func (g *Program) loaded(pkg *ssa.Package) *packages.Package {
	return g.all[slices.IndexFunc(g.all, func(loaded *packages.Package) bool { return loaded.Types == pkg.Pkg })]
}

// evaluate gives a variable the value of its declaration, or makes it unknown if it may have another.
func (g *Program) evaluate(global *ssa.Global) {
	object := g.globals[global]
	global.Pkg.Build()
	declaration := declarationOf(global)
	if !g.keepsDeclaredValue(global, len(declaration) > 0) {
		fill(object, unseenVariable(global))
		return
	}
	copy(object.Cells, ir.NewObject("", object.Slots, 1).Cells)
	function := &ir.Function{Name: global.Name(), Lower: func(b *ir.Builder) {
		f := emitter{b, g}.newFrame(global.Pkg.Func("init"))
		f.unordered = nil
		for instruction := range instructions(f.function) {
			if _, branches := instruction.(*ssa.Phi); declaration[instruction] && branches {
				f.Refuse(unseenVariable(global))
				return
			}
			if declaration[instruction] {
				f.instruction(instruction)
			}
		}
		for _, init := range g.standardInits(global) {
			f.Call(g.lowered(init), null)
		}
	}}
	before := g.run
	g.run = run{starting: true}
	if _, err := execute.Initialise(g.ctx, function); err != nil || g.tainted || g.varies {
		fill(object, unseenVariable(global))
	}
	g.nameError(global)
	g.run = before
}

func (g *Program) keepsDeclaredValue(global *ssa.Global, hasValue bool) bool {
	pkg, t := g.loaded(global.Pkg), pointee(global.Type())
	if g.isRead[pkg.Types] {
		return g.uses.isConstant(global) && (hasValue || len(pkg.EmbedFiles)+len(pkg.OtherFiles) == 0)
	}
	if g.isAssigned(global) {
		return false
	}
	if slices.Contains(followed, pkg.PkgPath) { // an interface without a value is set by the runtime
		return hasValue || !types.IsInterface(t)
	}
	return hasValue && (types.Implements(t, errorType.Underlying().(*types.Interface)) || pkg.PkgPath == "time")
}

// isAssigned reports whether code that is read stores to a variable.
func (g *Program) isAssigned(global *ssa.Global) bool {
	return slices.ContainsFunc(g.uses.of[global.Object()], func(use use) bool {
		store, ok := use.Instruction.(*ssa.Store)
		return ok && store.Addr == use.address
	})
}

// standardInits returns the init functions of a standard package that mention one of its variables.
func (g *Program) standardInits(global *ssa.Global) []*ssa.Function {
	var inits []*ssa.Function
	for _, name := range slices.Sorted(maps.Keys(global.Pkg.Members)) {
		init, ok := global.Pkg.Members[name].(*ssa.Function)
		if !ok || !strings.HasPrefix(name, "init#") || g.isRead[global.Pkg.Pkg] {
			continue
		}
		for instruction := range instructions(init) {
			if hasOperand(instruction, global) {
				inits = append(inits, init)
				break
			}
		}
	}
	return inits
}

func hasOperand(instruction ssa.Instruction, v ssa.Value) bool {
	var room [4]*ssa.Value
	return slices.ContainsFunc(instruction.Operands(room[:0]), func(operand *ssa.Value) bool { return *operand == v })
}

// declarationOf returns the instructions of a package's initialiser that compute the value of a variable.
func declarationOf(global *ssa.Global) map[ssa.Instruction]bool {
	found := map[ssa.Instruction]bool{}
	var add func(instruction ssa.Instruction)
	add = func(instruction ssa.Instruction) {
		if found[instruction] {
			return
		}
		found[instruction] = true
		for _, operand := range instruction.Operands(nil) {
			if computed, ok := (*operand).(ssa.Instruction); ok {
				add(computed)
			}
		}
		if v, ok := instruction.(ssa.Value); ok {
			for _, user := range *v.Referrers() {
				if fills(user, v) {
					add(user)
				}
			}
		}
	}
	for instruction := range instructions(global.Pkg.Func("init")) {
		if fills(instruction, global) {
			add(instruction)
		}
	}
	return found
}

// fills reports whether an instruction writes to what a reference refers to, or gives an address for that.
func fills(instruction ssa.Instruction, reference ssa.Value) bool {
	var part ssa.Value
	switch v := instruction.(type) {
	case *ssa.Store:
		return v.Addr == reference
	case *ssa.MapUpdate:
		return v.Map == reference
	case *ssa.FieldAddr:
		part = v
	case *ssa.IndexAddr:
		part = v
	}
	return part != nil && hasOperand(instruction, reference) &&
		slices.ContainsFunc(*part.Referrers(), func(user ssa.Instruction) bool { return fills(user, part) })
}

// isLinked reports whether //go:linkname gives a name the storage of another.
func isLinked(pkg *packages.Package, name string) bool {
	for _, file := range pkg.Syntax {
		for _, group := range file.Comments {
			for _, comment := range group.List {
				if strings.HasPrefix(comment.Text, "//go:linkname "+name+" ") {
					return true
				}
			}
		}
	}
	return false
}

// isFromCgo reports whether cgo has declared a name, to reach a function or a variable in C.
func isFromCgo(name string) bool {
	return hasPrefix(name, "_Cfunc_", "_C2func_", "_Cmacro_", "_Cvar_", "_Cfpvar_", "_Cgo_", "_cgo", "__cgo")
}

func hasPrefix(name string, starts ...string) bool {
	return slices.ContainsFunc(starts, func(start string) bool { return strings.HasPrefix(name, start) })
}

// variables returns the variables that a package declares, as far as they are followed.
func (g *Program) variables(pkg *packages.Package) []*ssa.Global {
	members := g.ssa.Package(pkg.Types).Members
	var globals []*ssa.Global
	for _, name := range slices.Sorted(maps.Keys(members)) {
		if global, ok := members[name].(*ssa.Global); ok && global.Object() != nil && name != "_" && !isFromCgo(name) && !isLinked(pkg, name) {
			globals = append(globals, global)
		}
	}
	return globals
}

func (g *Program) ownVariables() []*ssa.Global {
	var all []*ssa.Global
	for _, pkg := range g.own() {
		all = append(all, g.variables(pkg)...)
	}
	return all
}
