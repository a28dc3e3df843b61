package golang

import (
	"go/token"
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
)

// A variable is a global, or a field of any struct of one type.
type variable = types.Object

// uses says what the code that can run does with its variables.
type uses struct {
	bySteps, byOwnInit, byDriver map[*ssa.Function]bool
	of                           map[variable][]use
}

// A use is an instruction that has the address of a variable as an operand.
type use struct {
	ssa.Instruction
	address ssa.Value
}

func (g *Program) findUses() *uses {
	var ownInits, otherInits []*ssa.Function
	for _, pkg := range g.read {
		if init := g.ssa.Package(pkg.Types).Func("init"); g.isOwn(pkg) {
			ownInits = append(ownInits, init)
		} else {
			otherInits = append(otherInits, init)
		}
	}
	start := g.driverFunction(startName)
	u := &uses{bySteps: g.reachable(g.step), byOwnInit: g.reachable(ownInits...), byDriver: g.reachable(start), of: map[variable][]use{}}
	for function := range g.reachable(slices.Concat(ownInits, otherInits, []*ssa.Function{g.step, start})...) {
		for instruction := range instructions(function) {
			for _, operand := range instruction.Operands(nil) {
				if v := variableAt(*operand); v != nil {
					u.of[v] = append(u.of[v], use{instruction, *operand})
				}
			}
		}
	}
	// A step may call what the initialisation has stored.
	for _, functions := range []map[*ssa.Function]bool{u.byOwnInit, u.byDriver} {
		for function := range functions {
			for instruction := range instructions(function) {
				maps.Copy(u.bySteps, g.reachable(slices.DeleteFunc(g.storedFunctions(instruction), func(f *ssa.Function) bool { return u.bySteps[f] })...))
			}
		}
	}
	return u
}

// storedFunctions returns the functions that an instruction makes a value of, and the methods of what it puts in an interface.
func (g *Program) storedFunctions(instruction ssa.Instruction) []*ssa.Function {
	var functions []*ssa.Function
	call, isCall := instruction.(ssa.CallInstruction)
	for _, operand := range instruction.Operands(nil) {
		if function, ok := (*operand).(*ssa.Function); ok && !(isCall && operand == &call.Common().Value) {
			functions = append(functions, function)
		}
	}
	if boxed, ok := instruction.(*ssa.MakeInterface); ok && g.mayHaveSource(boxed.X.Type()) {
		for method := range g.ssa.MethodSets.MethodSet(boxed.X.Type()).Methods() {
			functions = append(functions, g.ssa.MethodValue(method))
		}
	}
	return functions
}

// reachable returns the functions with source that the roots may lead to, other than the initialisers of imports.
func (g *Program) reachable(roots ...*ssa.Function) map[*ssa.Function]bool {
	found, roots := map[*ssa.Function]bool{}, slices.Clone(roots)
	for len(roots) > 0 {
		function := roots[len(roots)-1]
		roots = roots[:len(roots)-1]
		if function == nil || found[function] || !g.hasSource(function) {
			continue
		}
		found[function] = true
		for instruction := range instructions(function) {
			roots = append(roots, g.storedFunctions(instruction)...)
			if call, ok := instruction.(ssa.CallInstruction); ok && !isPackageInit(call.Common().StaticCallee()) {
				roots = append(roots, call.Common().StaticCallee())
			}
		}
	}
	return found
}

func isPackageInit(function *ssa.Function) bool {
	return function != nil && function.Synthetic == "package initializer"
}

// hasSource reports whether a function is in a package that is read, or is a wrapper.
func (g *Program) hasSource(function *ssa.Function) bool {
	pkg := packageOf(function)
	return (pkg == nil || g.isRead[pkg.Pkg]) && function.Blocks != nil
}

// packageOf returns the package that declares a function, or nil for a wrapper.
func packageOf(function *ssa.Function) *ssa.Package {
	if origin := function.Origin(); origin != nil {
		return origin.Pkg
	}
	return function.Pkg
}

// mayHaveSource reports whether a type, or what it points to, may have methods whose source is read.
func (g *Program) mayHaveSource(t types.Type) bool {
	named, ok := types.Unalias(pointee(t)).(*types.Named)
	return !ok || g.isRead[named.Obj().Pkg()]
}

func variableAt(address ssa.Value) variable {
	switch address := address.(type) {
	case *ssa.Global:
		return address.Object()
	case *ssa.FieldAddr:
		if fields, ok := pointee(address.X.Type()).Underlying().(*types.Struct); ok {
			return fields.Field(address.Field).Origin()
		}
	}
	return nil
}

func loadedFrom(v ssa.Value) variable {
	if load, ok := v.(*ssa.UnOp); ok && load.Op == token.MUL {
		return variableAt(load.X)
	}
	return nil
}

// origin returns the value that a slice was cut or grown from.
func origin(v ssa.Value) ssa.Value {
	if cut, ok := v.(*ssa.Slice); ok {
		return origin(cut.X)
	}
	if call, ok := v.(*ssa.Call); ok && isBuiltin(call, "append") {
		return origin(call.Call.Args[0])
	}
	return v
}

func allUsers(v ssa.Value, allowed func(ssa.Instruction) bool) bool {
	return !slices.ContainsFunc(*v.Referrers(), func(user ssa.Instruction) bool { return !allowed(user) })
}

// A log or a tally grows without end, and no step looks at it. What steps do to one is left out.

func forgotten(v variable) *diag.Error {
	return diag.Errorf(diag.Span{}, "the analysis takes `%s` for a record that no step reads", v.Name())
}

// isRecord reports whether a variable has its array or map to itself, and each value that is loaded from it is only added to.
func (u *uses) isRecord(v variable, onlyAddedTo func(ssa.Value) bool) bool {
	return v != nil && len(u.of[v]) > 0 && !slices.ContainsFunc(u.of[v], func(use use) bool {
		switch instruction := use.Instruction.(type) {
		case *ssa.UnOp:
			return !onlyAddedTo(instruction)
		case *ssa.Store:
			from := origin(instruction.Val)
			return instruction.Addr != use.address || loadedFrom(from) != v && !isFresh(from, v)
		}
		return true
	}) && !slices.ContainsFunc(u.of[v], u.isInLocalStruct)
}

// isInLocalStruct reports whether a step uses a field of a struct that it has made. That may be passed on whole, and read in ways that are not listed.
func (u *uses) isInLocalStruct(use use) bool {
	_, local := baseOf(use.address).(*ssa.Alloc)
	return local && u.bySteps[use.Parent()]
}

func (u *uses) isLog(v variable) bool {
	return u.isRecord(v, func(loaded ssa.Value) bool { return isOnlyStoredIn(loaded, v) })
}

func (u *uses) isTally(v variable) bool {
	var onlyCounts func(n ssa.Value) bool
	onlyCounts = func(n ssa.Value) bool {
		return allUsers(n, func(user ssa.Instruction) bool {
			if sum, ok := user.(*ssa.BinOp); ok && sum.Op == token.ADD {
				return onlyCounts(sum)
			}
			update, ok := user.(*ssa.MapUpdate)
			return ok && loadedFrom(update.Map) == v && update.Key != n
		})
	}
	return u.isRecord(v, func(loaded ssa.Value) bool {
		return allUsers(loaded, func(user ssa.Instruction) bool {
			switch user := user.(type) {
			case *ssa.Lookup:
				return onlyCounts(user)
			case *ssa.MapUpdate:
				return user.Map == loaded
			}
			return false
		})
	})
}

// isFresh reports whether an array or a map is made only to be stored in a variable.
func isFresh(made ssa.Value, v variable) bool {
	switch made.(type) {
	case *ssa.Const:
		return true
	case *ssa.MakeSlice, *ssa.MakeMap, *ssa.Alloc:
		return isOnlyStoredIn(made, v)
	}
	return false
}

// isOnlyStoredIn reports whether a slice is at most cut or appended to, and then stored in the variable.
func isOnlyStoredIn(s ssa.Value, v variable) bool {
	return allUsers(s, func(user ssa.Instruction) bool {
		switch user := user.(type) {
		case *ssa.Store:
			return variableAt(user.Addr) == v
		case *ssa.Slice:
			_, isArray := s.(*ssa.Alloc)
			return isArray && isOnlyStoredIn(user, v)
		case *ssa.Call:
			return isBuiltin(user, "append") && user.Call.Args[1] != s && isOnlyStoredIn(user, v)
		}
		return false
	})
}

// isConstant reports whether nothing changes a global or what it refers to, once its declaration has set it.
func (u *uses) isConstant(global *ssa.Global) bool {
	declaration := declarationOf(global)
	return !slices.ContainsFunc(u.of[global.Object()], func(use use) bool {
		return !declaration[use.Instruction] && !onlyReads(use.Instruction, global)
	})
}

// onlyReads reports whether an instruction changes nothing through a reference, and hands on nothing through which other code could.
func onlyReads(user ssa.Instruction, reference ssa.Value) bool {
	switch v := user.(type) {
	case *ssa.BinOp:
		return true
	case *ssa.Call:
		return isBuiltin(v, "len") || (isBuiltin(v, "append") || isBuiltin(v, "copy")) && v.Call.Args[0] != reference && isImmutable(reference.Type().Underlying().(*types.Slice).Elem())
	case *ssa.UnOp, *ssa.FieldAddr, *ssa.IndexAddr, *ssa.Field, *ssa.Index, *ssa.Lookup, *ssa.Slice, *ssa.Extract, *ssa.Range, *ssa.Next:
		result := v.(ssa.Value)
		_, isIterator := v.(*ssa.Range)
		return !isIterator && isImmutable(result.Type()) || allUsers(result, func(user ssa.Instruction) bool { return onlyReads(user, result) })
	}
	return false
}

// isCalledOnly reports whether steps call the function or the interface in a variable, and none sets it.
func (u *uses) isCalledOnly(v variable) bool {
	called := false
	for _, use := range u.of[v] {
		if !u.bySteps[use.Parent()] {
			continue
		}
		if _, loads := use.Instruction.(*ssa.UnOp); !loads && !u.byDriver[use.Parent()] {
			return false
		}
		if load, ok := use.Instruction.(*ssa.UnOp); ok {
			called = called || slices.ContainsFunc(*load.Referrers(), func(user ssa.Instruction) bool {
				call, ok := user.(ssa.CallInstruction)
				return ok && call.Common().Value == load
			})
		}
	}
	return called
}
