package golang

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/front/ir"
)

// stateParameter returns the index of the parameter that holds the state, or -1.
func (c *code) stateParameter(step, init *types.Func) int {
	if step.Signature().Recv() != nil {
		return 0
	}
	function := c.buildSSA(c.own()...).FuncValue(step)
	for i, parameter := range function.Params {
		t := parameter.Type()
		returned := slices.ContainsFunc(slices.Collect(step.Signature().Results().Variables()), func(v *types.Var) bool { return types.Identical(v.Type(), t) })
		switch {
		case init != nil && prepares(init, t) && (isPointer(t) || returned),
			returned && !isPointer(t) && len(function.Params) > 1 && (ir.IsState(parameter.Name(), bareName(t)) || is[*types.Struct](t)),
			roleOf(parameter) == ir.Context:
			return i
		}
	}
	return -1
}

// prepares reports whether a function returns a value of the type t, or takes a pointer to one.
func prepares(function *types.Func, t types.Type) bool {
	results := function.Signature().Results()
	return results.Len() > 0 && sameBase(results.At(0).Type(), t) ||
		slices.ContainsFunc(parameters(function.Signature()), func(v *types.Var) bool { return isPointer(v.Type()) && sameBase(v.Type(), t) })
}

// roleOf says what a parameter is for, unless it is the state.
func roleOf(parameter *ssa.Parameter) ir.Role {
	t := parameter.Type()
	switch {
	case parameter.Name() == "_":
		return ir.Unused
	case !isPointer(t):
		return ir.In
	}
	return ir.RoleOf(parameter.Name(), bareName(t), is[*types.Struct](pointee(t)), accessThrough(parameter, map[ssa.Value]bool{}))
}

// accessThrough returns what the code may do with what a pointer points at.
func accessThrough(pointer ssa.Value, seen map[ssa.Value]bool) (total ir.Access) {
	if seen[pointer] {
		return total
	}
	seen[pointer] = true
	for _, user := range *pointer.Referrers() {
		access := ir.Updated // where the pointer goes out of sight
		switch user := user.(type) {
		case *ssa.BinOp:
			access = ir.Access{}
		case *ssa.UnOp, *ssa.MakeInterface:
			access = ir.Access{Read: true}
		case *ssa.Store:
			access.Read = user.Addr != pointer
		case *ssa.FieldAddr, *ssa.IndexAddr, *ssa.Phi, *ssa.Slice:
			access = accessThrough(user.(ssa.Value), seen)
		case *ssa.Call:
			if callee, index := user.Call.StaticCallee(), slices.Index(user.Call.Args, pointer); callee != nil && callee.Blocks != nil && index >= 0 {
				access = accessThrough(callee.Params[index], seen)
			} else if builtin, ok := user.Call.Value.(*ssa.Builtin); ok && builtin.Name() == "len" {
				access = ir.Access{}
			}
		}
		total = total.Or(access)
	}
	return total
}
