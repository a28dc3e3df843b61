package golang

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"
)

// What is printed does not matter, but printing a value runs its methods and those
// of its parts. A function is quiet if its code shows that it changes nothing but its
// own variables, and loud otherwise. Quiet ones need not be run.

// A printing is a way to print a value. Each may call the methods that those before it do.
type printing uint8

const (
	asNumber printing = iota // or as Go syntax
	asText
	asRecord // by a structured logger
)

func (p printing) calls(method string) bool {
	switch method {
	case "Format", "GoString":
		return true
	case "Error", "String":
		return p >= asText
	}
	return p == asRecord && (method == "LogValue" || method == "AppendText" || strings.HasPrefix(method, "Marshal"))
}

// A printedType is a type and how it is printed.
type printedType struct {
	layout *layout
	how    printing
}

// An effectSearch looks for a loud function. It visits each type and function once.
type effectSearch struct {
	*Program
	types     map[printedType]bool
	functions map[*ssa.Function]bool
}

func (g *Program) newEffectSearch() *effectSearch {
	return &effectSearch{Program: g, types: map[printedType]bool{}, functions: map[*ssa.Function]bool{}}
}

// loudMethod returns a loud method that printing a value of the type may call, or nil.
func (g *Program) loudMethod(t types.Type, how printing) *ssa.Function {
	key := printedType{g.layouts.of(t), how}
	method, seen := g.loud[key]
	if !seen {
		method = g.newEffectSearch().inType(t, how)
		g.loud[key] = method
	}
	return method
}

// inMethods returns a loud one among the chosen methods of a concrete type.
func (s *effectSearch) inMethods(t types.Type, chosen func(name string) bool) *ssa.Function {
	for selection := range s.ssa.MethodSets.MethodSet(t).Methods() {
		if !chosen(selection.Obj().Name()) {
			continue
		}
		if method := s.ssa.MethodValue(selection); method != nil && s.isLoud(method) {
			return method
		}
	}
	return nil
}

// inType returns a loud method that printing a value of the type may call.
func (s *effectSearch) inType(t types.Type, how printing) *ssa.Function {
	key := printedType{s.layouts.of(t), how}
	if s.types[key] {
		return nil
	}
	s.types[key] = true
	var parts []types.Type
	switch u := t.Underlying().(type) {
	case *types.Interface:
		parts = s.implementations(u)
	case *types.Struct:
		for field := range u.Fields() {
			if field.Exported() || field.Embedded() { // reflection calls no methods of the others
				parts = append(parts, field.Type())
			}
		}
	case *types.Map:
		parts = []types.Type{u.Key(), u.Elem()}
	case interface{ Elem() types.Type }:
		parts = []types.Type{u.Elem()}
	}
	if !types.IsInterface(t) {
		if method := s.inMethods(t, how.calls); method != nil {
			return method
		}
	}
	for _, part := range parts {
		if method := s.inType(part, how); method != nil {
			return method
		}
	}
	return nil
}

// implementations returns the types that the code puts into interfaces, and that have the wanted methods.
func (g *Program) implementations(wanted *types.Interface) []types.Type {
	all := slices.DeleteFunc(g.ssa.RuntimeTypes(), func(t types.Type) bool { return types.IsInterface(t) || !types.Implements(t, wanted) })
	slices.SortFunc(all, func(a, b types.Type) int { return strings.Compare(a.String(), b.String()) })
	return all
}

func (s *effectSearch) isLoud(function *ssa.Function) bool {
	if !s.hasSource(function) {
		return !isQuietLibrary(function)
	}
	if s.functions[function] {
		return false
	}
	s.functions[function] = true
	if mayNotReturn(function) {
		s.addCaveat("inputs for which `%s` does not return when it is called for printing", function.RelString(s.main.Types))
	}
	return slices.ContainsFunc(function.Blocks, func(block *ssa.BasicBlock) bool { return slices.ContainsFunc(block.Instrs, s.hasEffect) })
}

// mayNotReturn reports whether a function calls itself, or has a loop that is not over a range.
func mayNotReturn(function *ssa.Function) bool {
	for _, block := range function.Blocks {
		if !strings.HasPrefix(block.Comment, "range") && slices.ContainsFunc(block.Preds, block.Dominates) {
			return true
		}
	}
	for instruction := range instructions(function) {
		if call, ok := instruction.(ssa.CallInstruction); ok && call.Common().StaticCallee() == function {
			return true
		}
	}
	return false
}

func (s *effectSearch) hasEffect(instruction ssa.Instruction) bool {
	switch instruction := instruction.(type) {
	case *ssa.Store:
		return !isOwnMemory(instruction.Addr)
	case *ssa.MapUpdate:
		return !isOwnMemory(instruction.Map)
	case *ssa.Go, *ssa.Send, *ssa.Select:
		return true
	case *ssa.UnOp:
		return instruction.Op == token.ARROW
	case *ssa.MakeInterface: // it may be printed
		return s.inType(instruction.X.Type(), asText) != nil
	case *ssa.ChangeInterface:
		return s.inType(instruction.X.Type(), asText) != nil
	case ssa.CallInstruction:
		return s.callHasEffect(instruction.Common())
	}
	return false
}

func (s *effectSearch) callHasEffect(call *ssa.CallCommon) bool {
	if builtin, ok := call.Value.(*ssa.Builtin); ok {
		return slices.Contains([]string{"append", "copy", "delete", "clear", "close"}, builtin.Name()) && !isOwnMemory(call.Args[0])
	}
	if call.IsInvoke() {
		return slices.ContainsFunc(s.implementations(call.Value.Type().Underlying().(*types.Interface)), func(t types.Type) bool {
			return s.inMethods(t, func(name string) bool { return name == call.Method.Name() }) != nil
		})
	}
	callee := call.StaticCallee()
	if callee != nil && !s.hasSource(callee) && len(call.Args) > 0 && isOwnBuffer(call.Args[0]) {
		return false
	}
	return callee == nil || s.isLoud(callee)
}

// isOwnBuffer reports whether v is a local strings.Builder or bytes.Buffer.
func isOwnBuffer(v ssa.Value) bool {
	if boxed, ok := v.(*ssa.MakeInterface); ok {
		v = boxed.X
	}
	_, local := v.(*ssa.Alloc)
	return local && slices.Contains([]string{"*strings.Builder", "*bytes.Buffer"}, v.Type().String())
}

// isOwnMemory reports whether an address, a slice or a map refers to what its function has made.
func isOwnMemory(v ssa.Value) bool {
	seen := map[ssa.Value]bool{}
	var own func(v ssa.Value) bool
	own = func(v ssa.Value) bool {
		if seen[v] {
			return true
		}
		seen[v] = true
		switch v := origin(v).(type) {
		case *ssa.Alloc, *ssa.MakeSlice, *ssa.MakeMap, *ssa.Const:
			return true
		case *ssa.FieldAddr:
			return own(v.X)
		case *ssa.IndexAddr:
			return own(v.X)
		case *ssa.Phi:
			return !slices.ContainsFunc(v.Edges, func(edge ssa.Value) bool { return !own(edge) })
		}
		return false
	}
	return own(v)
}

// isQuietLibrary reports whether a function of a library changes nothing that the code can see.
func isQuietLibrary(function *ssa.Function) bool {
	pkg, name := libraryName(function)
	switch {
	case function.Signature.Recv() != nil && asRecord.calls(name):
		return true
	case pkg == "fmt":
		return strings.HasPrefix(name, "Sprint") || name == "Errorf"
	case pkg == "sync/atomic":
		return strings.HasPrefix(name, "Load")
	}
	return pkg == "errors" && name == "New" || isHarmless(function) ||
		slices.Contains([]string{"strings", "strconv", "unicode"}, pkg) && function.Signature.Recv() == nil && !strings.HasPrefix(name, "Append") && !strings.HasSuffix(name, "Func") && name != "Map"
}
