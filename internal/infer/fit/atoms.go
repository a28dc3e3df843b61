package fit

import (
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
)

// Is returns the atom that a flag or an enumeration has a value. For a flag it is the flag itself.
func Is(v *expr.Var, value expr.Value) *expr.Expr {
	if v.Sort == expr.Bool {
		return expr.Variable(v)
	}
	return expr.New(expr.OpEq, expr.Variable(v), expr.Literal(value))
}

// Between returns the threshold with the shortest number that holds where sum is
// high or more, and fails where it is low or less.
func Between(sum linear.Form, low, high exact.Rat) *expr.Expr {
	at := Simplest(low, high)
	if IsWhole(sum) {
		at = Shortest(low, high)
	}
	sum.Constant = sum.Constant.Sub(at)
	if at.Equal(low) {
		return linear.Comparison(sum, expr.OpGt)
	}
	return linear.Comparison(sum, expr.OpGe)
}

// IsWhole reports whether the terms of sum always add up to a whole number.
func IsWhole(sum linear.Form) bool {
	return !slices.ContainsFunc(sum.Terms, func(t linear.Term[*expr.Expr]) bool {
		return t.Unknown.Sort != expr.Int || !t.Factor.IsInt()
	})
}

// Atoms returns conditions on single variables that tell apart any two examples
// that differ in their labels and in vars: flags, members, and a threshold in each
// gap across which the labels change.
func Atoms(vars []*expr.Var, examples []Example) []*expr.Expr {
	var atoms []*expr.Expr
	for _, v := range vars {
		if v.Sort.IsNumber() {
			atoms = append(atoms, thresholds(v, examples)...)
			continue
		}
		for _, example := range examples {
			atoms = append(atoms, Is(v, example.Point[v.Index]))
		}
	}
	return expr.Distinct(atoms)
}

func thresholds(v *expr.Var, examples []Example) []*expr.Expr {
	value := func(e Example) exact.Rat { return e.Point[v.Index].Number() }
	sorted := slices.SortedStableFunc(slices.Values(examples), func(a, b Example) int { return value(a).Cmp(value(b)) })
	var atoms []*expr.Expr
	var before []Example // those with the previous value
	for len(sorted) > 0 {
		size := 1
		for size < len(sorted) && value(sorted[size]).Equal(value(sorted[0])) {
			size++
		}
		here := sorted[:size]
		differs := func(e Example) bool { return !slices.Equal(e.Labels, here[0].Labels) }
		if before != nil && (slices.ContainsFunc(before, differs) || slices.ContainsFunc(here, differs)) {
			atoms = append(atoms, Between(linear.Of(expr.Variable(v)), value(before[0]), value(here[0])))
		}
		before, sorted = here, sorted[size:]
	}
	return atoms
}

// moduli are those that programs commonly take, other than powers of two, which are bit tests.
var moduli = []int64{3, 5, 6, 7, 10}

// Patterns returns the bit tests and remainders of a whole number.
func Patterns(v *expr.Var) []*expr.Expr {
	var atoms []*expr.Expr
	x := expr.Variable(v)
	for bit := range expr.MaxExponent {
		mask := exact.PowerOfTwo(bit)
		if v.Max != nil && mask.Cmp(v.Max.Value) > 0 {
			break
		}
		atoms = append(atoms, expr.New(expr.OpNe, expr.New(expr.OpBitAnd, x, expr.Spelled(mask, "0x"+mask.Big().Num().Text(16))), expr.Integer(0)))
	}
	for _, modulus := range moduli {
		for rest := range modulus {
			atoms = append(atoms, expr.New(expr.OpEq, expr.New(expr.OpMod, x, expr.Integer(modulus)), expr.Integer(rest)))
		}
	}
	return atoms
}

// Difference returns the left side of a comparison of numbers less its right
// side. It reports false unless that is linear in some variables.
func Difference(atom *expr.Expr) (linear.Form, bool) {
	atom = atom.Bare()
	if !atom.Op.IsComparison() || !atom.Args[0].Sort.IsNumber() {
		return linear.Form{}, false
	}
	form := linear.Of(atom.Args[0]).Minus(linear.Of(atom.Args[1]))
	if form.IsConstant() || slices.ContainsFunc(form.Terms, func(t linear.Term[*expr.Expr]) bool { return t.Unknown.Op != expr.OpVar }) {
		return linear.Form{}, false
	}
	return form, true
}

// Value returns the value of a form over variables at p.
func Value(form linear.Form, p expr.Point) exact.Rat {
	sum := form.Constant
	for _, term := range form.Terms {
		sum = sum.Add(term.Factor.Mul(p[term.Unknown.Var.Index].Number()))
	}
	return sum
}
