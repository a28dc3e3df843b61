package golang

import (
	"go/types"
	"slices"
)

var (
	errorType = types.Universe.Lookup("error").Type()
	anyType   = types.Universe.Lookup("any").Type()
	byteType  = types.Typ[types.Byte]
)

// pointee returns what t points to, or t if it is not a pointer.
func pointee(t types.Type) types.Type {
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		return pointer.Elem()
	}
	return t
}

// is reports whether the underlying type of t is a T.
func is[T types.Type](t types.Type) bool {
	_, ok := t.Underlying().(T)
	return ok
}

func isPointer(t types.Type) bool { return is[*types.Pointer](t) }

func sameBase(a, b types.Type) bool { return types.Identical(pointee(a), pointee(b)) }

func isError(t types.Type) bool { return types.Identical(t, errorType) }

// bareName returns the name of a type, or of what it points to, without its package.
func bareName(t types.Type) string {
	if named, ok := types.Unalias(pointee(t)).(*types.Named); ok {
		return named.Obj().Name()
	}
	return ""
}

// isFrom reports whether t is declared in the package at path, under one of the names if there are any.
func isFrom(t types.Type, path string, names ...string) bool {
	named, ok := types.Unalias(t).(*types.Named)
	return ok && named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == path && (names == nil || slices.Contains(names, named.Obj().Name()))
}

func isTime(t types.Type) bool { return isFrom(t, "time", "Time") }

// parameters returns those of a function, after its receiver if it has one.
func parameters(signature *types.Signature) []*types.Var {
	all := slices.Collect(signature.Params().Variables())
	if signature.Recv() != nil {
		return slices.Insert(all, 0, signature.Recv())
	}
	return all
}

// isImmutable reports whether nothing can be changed through a value of the type. Errors and functions count as such.
func isImmutable(t types.Type) bool {
	switch u := t.Underlying().(type) {
	case *types.Basic:
		return u.Kind() != types.UnsafePointer
	case *types.Array:
		return isImmutable(u.Elem())
	case *types.Tuple:
		return !slices.ContainsFunc(slices.Collect(u.Variables()), func(v *types.Var) bool { return !isImmutable(v.Type()) })
	case *types.Struct:
		return isTime(t) || !slices.ContainsFunc(slices.Collect(u.Fields()), func(v *types.Var) bool { return !isImmutable(v.Type()) })
	}
	return is[*types.Signature](t) || types.Implements(t, errorType.Underlying().(*types.Interface))
}
