package inprocess

import (
	"fmt"
	"math/big"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A binding says where in a Go value each variable is.
type binding []field

type field struct {
	*expr.Var
	path []int // empty for a bare value
}

func bind(t reflect.Type, vars []*expr.Var, role string) (binding, error) {
	var b binding
	for _, v := range vars {
		f, kind := field{Var: v}, t
		switch {
		case t.Kind() == reflect.Struct:
			found, ok := findField(t, v.Name)
			if !ok {
				return nil, fmt.Errorf("%s has no exported field for the %s `%s`. Add one, or tag one with `json:%q`", t, role, v.Name, v.Name)
			}
			f.path, kind = found.Index, found.Type
		case len(vars) > 1:
			return nil, fmt.Errorf("the model has %d %ss, so %s must be a struct with a field for each", len(vars), role, t)
		}
		if !holds(kind, v, role) {
			return nil, fmt.Errorf("the %s `%s` is %s, which a Go %s cannot stand for", role, v.Name, v.Type(), kind)
		}
		b = append(b, f)
	}
	return b, nil
}

func findField(t reflect.Type, name string) (reflect.StructField, bool) {
	fields := slices.DeleteFunc(reflect.VisibleFields(t), func(f reflect.StructField) bool {
		_, err := reflect.Zero(t).FieldByIndexErr(f.Index) // behind an embedded pointer
		return !f.IsExported() || err != nil
	})
	for _, matches := range []func(reflect.StructField) bool{
		func(f reflect.StructField) bool { return strings.Split(f.Tag.Get("json"), ",")[0] == name },
		func(f reflect.StructField) bool { return f.Name == name },
		func(f reflect.StructField) bool { return alike(f.Name, name) },
	} {
		if i := slices.IndexFunc(fields, matches); i >= 0 {
			return fields[i], true
		}
	}
	return reflect.StructField{}, false
}

func alike(a, b string) bool {
	return strings.EqualFold(strings.ReplaceAll(a, "_", ""), strings.ReplaceAll(b, "_", ""))
}

func holds(t reflect.Type, v *expr.Var, role string) bool {
	zero := reflect.Zero(t)
	whole := zero.CanInt() || zero.CanUint()
	switch v.Sort {
	case expr.Bool:
		return t.Kind() == reflect.Bool
	case expr.Enum:
		return t.Kind() == reflect.String || whole && t.Implements(reflect.TypeFor[fmt.Stringer]())
	case expr.Real:
		return zero.CanFloat() || whole && role == "output"
	}
	return whole || zero.CanFloat()
}

func (f field) in(value reflect.Value) reflect.Value {
	if len(f.path) == 0 {
		return value
	}
	return value.FieldByIndex(f.path)
}

func (b binding) set(target reflect.Value, values expr.Point) error {
	for i, f := range b {
		if place := f.in(target); !f.store(place, values[i]) {
			return fmt.Errorf("the model lets `%s` be %s, which no Go %s is. Narrow its declaration, or widen the type", f.Name, values[i], place.Type())
		}
	}
	return nil
}

func (f field) store(place reflect.Value, value expr.Value) bool {
	switch {
	case value.Sort() == expr.Bool:
		place.SetBool(value.Bool())
	case value.Sort() == expr.Enum && place.Kind() == reflect.String:
		place.SetString(value.Member())
	case value.Sort() == expr.Enum:
		return f.storeNamed(place, value.Member())
	case place.CanFloat():
		place.SetFloat(value.Number().Float64())
	default:
		return storeWhole(place, value.Number().Big().Num())
	}
	return true
}

func storeWhole(place reflect.Value, n *big.Int) bool {
	switch {
	case place.CanInt() && n.IsInt64() && !place.OverflowInt(n.Int64()):
		place.SetInt(n.Int64())
	case place.CanUint() && n.IsUint64() && !place.OverflowUint(n.Uint64()):
		place.SetUint(n.Uint64())
	default:
		return false
	}
	return true
}

// mostConstants is how far the constants of a named type are searched for a name.
const mostConstants = 1024

func (f field) storeNamed(place reflect.Value, member string) bool {
	for n := range int64(mostConstants) {
		if storeWhole(place, big.NewInt(n)) && f.member(place) == member {
			return true
		}
	}
	return false
}

// nameOf goes through fmt, which survives a String method that indexes past its table.
func nameOf(value reflect.Value) string {
	if value.Kind() == reflect.String {
		return value.String()
	}
	return fmt.Sprint(value.Interface())
}

func (b binding) get(source reflect.Value) expr.Point {
	values := make(expr.Point, len(b))
	for i, f := range b {
		switch place := f.in(source); {
		case f.Sort == expr.Bool:
			values[i] = expr.BoolValue(place.Bool())
		case f.Sort == expr.Enum:
			values[i] = expr.MemberValue(f.member(place))
		case place.CanInt():
			values[i] = expr.IntValue(place.Int())
		case place.CanUint():
			values[i] = expr.NumberValue(exact.FromBigInt(new(big.Int).SetUint64(place.Uint())))
		default:
			if n, err := exact.Parse(strconv.FormatFloat(place.Float(), 'g', -1, place.Type().Bits())); err == nil {
				values[i] = expr.NumberValue(n)
			}
		}
	}
	return values
}

// member takes a string as it is, and the name of a constant, such as Amber, for the member like it.
func (f field) member(place reflect.Value) string {
	name := nameOf(place)
	if place.Kind() != reflect.String && !slices.Contains(f.Members, name) {
		if i := slices.IndexFunc(f.Members, func(member string) bool { return alike(member, name) }); i >= 0 {
			return f.Members[i]
		}
	}
	return name
}
