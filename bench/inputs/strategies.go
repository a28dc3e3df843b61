package main

import (
	"iter"
	"math/rand/v2"
	"slices"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// The two strategies that people use without a complete suite.

// A drawer picks a value of one variable.
type drawer func(*expr.Var, *rand.Rand) expr.Value

// walks yields seeded random tests whose resets and steps add up to cost.
func walks(m *machine.Machine, cost int64, draw drawer) iter.Seq[[]expr.Point] {
	const length = 30
	return func(yield func([]expr.Point) bool) {
		random := rand.New(rand.NewPCG(1, 1))
		for left := cost; left > 1; left -= length + 1 {
			test := make([]expr.Point, min(length, left-1))
			for i := range test {
				for _, v := range m.Inputs {
					test[i] = append(test[i], draw(v, random))
				}
			}
			if !yield(test) {
				return
			}
		}
	}
}

// ends returns the range of a number, with ±1000 for an end that it lacks.
func ends(v *expr.Var) (low, high exact.Rat) {
	low, high = exact.Int(-1000), exact.Int(1000)
	if v.Min != nil {
		low = v.Min.Value
	}
	if v.Max != nil {
		high = v.Max.Value
	}
	return low, high
}

// resolution is the distance between neighbouring values.
func resolution(v *expr.Var) exact.Rat {
	if v.Sort == expr.Real {
		return exact.Frac(1, 100)
	}
	return exact.Int(1)
}

func uniformValue(v *expr.Var, random *rand.Rand) expr.Value {
	if !v.Sort.IsNumber() {
		values := v.Values(max(2, len(v.Members)))
		return values[random.IntN(len(values))]
	}
	low, high := ends(v)
	choices, _ := high.Sub(low).Quo(resolution(v)).Floor().Int64()
	for {
		if value := expr.NumberValue(low.Add(resolution(v).Mul(exact.Int(random.Int64N(choices + 1))))); v.Admits(value) {
			return value
		}
	}
}

// boundaryValue draws each number from the ends of its range, the constants of
// the conditions that read it, and the neighbours of those.
func boundaryValue(m *machine.Machine) drawer {
	values := map[*expr.Var][]expr.Value{}
	add := func(v *expr.Var, boundary exact.Rat) {
		for _, n := range []exact.Rat{boundary.Sub(resolution(v)), boundary, boundary.Add(resolution(v))} {
			if value := expr.NumberValue(n); v.Admits(value) && !slices.ContainsFunc(values[v], value.Equal) {
				values[v] = append(values[v], value)
			}
		}
	}
	for _, v := range m.Inputs {
		low, high := ends(v)
		add(v, low)
		add(v, high)
	}
	for _, atom := range expr.Atoms(m.AllConditions()...) {
		atom.Walk(func(e *expr.Expr) bool {
			value, constant := e.Constant()
			for _, v := range expr.Vars(atom) {
				if constant && e.Sort.IsNumber() {
					add(v, value.Number())
				}
			}
			return !constant
		})
	}
	return func(v *expr.Var, random *rand.Rand) expr.Value {
		if !v.Sort.IsNumber() {
			return uniformValue(v, random)
		}
		return values[v][random.IntN(len(values[v]))]
	}
}
