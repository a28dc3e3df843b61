package fit

import (
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
	"sfsm/internal/spec"
)

// An Observation is the value that an output had at a point.
type Observation struct {
	Point expr.Point
	Value expr.Value
}

// spareObservations is how many more observations than numbers a formula needs, lest it fit by chance.
const spareObservations = 2

// Formula returns a formula over vars that gives every observed value of an
// output, or nil. It tries a constant, a linear formula, one that is rounded down
// or wraps around, and one with a product of two variables.
func Formula(output *spec.Output, vars []*expr.Var, seen []Observation) *expr.Expr {
	if len(seen) == 0 || slices.ContainsFunc(seen, func(o Observation) bool { return !o.Value.Defined() }) {
		return nil
	}
	constant := expr.Literal(seen[0].Value)
	if output.Sort.IsNumber() {
		constant = expr.Number(Tidy(output, seen[0].Value.Number()))
	}
	if Gives(output, constant, seen) {
		return constant
	}
	if !output.Sort.IsNumber() {
		return nil
	}
	var numbers []*expr.Expr
	for _, v := range vars {
		if v.Sort.IsNumber() {
			numbers = append(numbers, expr.Variable(v))
		}
	}
	// Few variables come first: they fit from fewer observations, and by chance less often.
	var choices [][]*expr.Expr
	for _, x := range numbers {
		choices = append(choices, []*expr.Expr{x})
	}
	choices = append(choices, numbers)
	for i, x := range numbers {
		for _, y := range numbers[i:] {
			product := expr.New(expr.OpMul, x, y)
			choices = append(choices, []*expr.Expr{product}, append(slices.Clone(numbers), product))
		}
	}
	for _, terms := range choices {
		if formula := combination(output, terms, seen); formula != nil {
			return formula
		}
	}
	for _, x := range numbers {
		if formula := stepwise(output, x, seen); formula != nil {
			return formula
		}
	}
	return nil
}

// Gives reports whether a formula gives every observed value.
func Gives(output *spec.Output, formula *expr.Expr, seen []Observation) bool {
	return !slices.ContainsFunc(seen, func(o Observation) bool { return !output.Accepts(formula.Eval(o.Point), o.Value) })
}

// Tidy returns the simplest number that a reply may stand for.
func Tidy(output *spec.Output, n exact.Rat) exact.Rat {
	if output.IsExact() {
		return n
	}
	slack := output.Tolerance(n).Quo(two)
	return Simplest(n.Sub(slack), n.Add(slack))
}

// Sum writes a form as the value of an output. For a whole number that means one division, rounded down.
func Sum(output *spec.Output, form linear.Form) *expr.Expr {
	divisor := form.Constant.Den()
	for _, term := range form.Terms {
		divisor = divisor.Mul(term.Factor.Mul(divisor).Den())
	}
	sum := linear.Expr(form)
	if output.Sort == expr.Int && sum.Sort != expr.Int {
		return expr.New(expr.OpDiv, linear.Expr(form.Times(divisor)), expr.Number(divisor))
	}
	// (x - y) / 20 reads better than 0.05 * x - 0.05 * y.
	whole := form.Times(divisor)
	if len(form.Terms) > 1 && divisor.Cmp(one) > 0 && !slices.ContainsFunc(whole.Terms, func(t linear.Term[*expr.Expr]) bool { return t.Factor.Abs().Cmp(two) > 0 }) {
		return expr.New(expr.OpDivide, linear.Expr(whole), expr.Number(divisor))
	}
	return sum
}

// combination returns a constant plus multiples of terms that gives every value, or nil.
func combination(output *spec.Output, terms []*expr.Expr, seen []Observation) *expr.Expr {
	if len(seen) < 1+len(terms)+spareObservations {
		return nil
	}
	// Each row is an observation less the first, which takes the constant out.
	rows := make([][]exact.Rat, len(seen)-1)
	for r, o := range seen[1:] {
		for _, term := range terms {
			rows[r] = append(rows[r], term.Eval(o.Point).Number().Sub(term.Eval(seen[0].Point).Number()))
		}
		rows[r] = append(rows[r], o.Value.Number().Sub(seen[0].Value.Number()))
	}
	factors, pivots := solve(rows, len(terms))
	var noise exact.Rat
	for _, o := range seen {
		noise = exact.Max(noise, output.Tolerance(o.Value.Number()).Mul(two))
	}
	// Noise in the values blurs each factor. Try the simplest within a wide blur, then a narrow one.
	for _, blur := range []exact.Rat{noise.Mul(two), noise.Quo(two), noise.Quo(ten), {}} {
		var form linear.Form
		rest := seen[0].Value.Number()
		for k, term := range terms {
			if pivots[k].Sign() != 0 {
				slack := blur.Quo(pivots[k].Abs())
				factor := Simplest(factors[k].Sub(slack), factors[k].Add(slack))
				form, rest = form.PlusTimes(factor, linear.Of(term)), rest.Sub(factor.Mul(term.Eval(seen[0].Point).Number()))
			}
		}
		form.Constant = Simplest(rest.Sub(blur.Quo(two)), rest.Add(blur.Quo(two)))
		if formula := Sum(output, form); Gives(output, formula, seen) {
			return formula
		}
		if noise.Sign() == 0 {
			break
		}
	}
	return nil
}

// solve is Gauss-Jordan elimination with the largest pivots. The last column is
// the right side. An unknown that the rows leave open has the pivot zero.
func solve(rows [][]exact.Rat, unknowns int) (values, pivots []exact.Rat) {
	values, pivots = make([]exact.Rat, unknowns), make([]exact.Rat, unknowns)
	rowOf, done := make([]int, unknowns), 0
	for k := range unknowns {
		best := done
		for r := done; r < len(rows); r++ {
			if rows[r][k].Abs().Cmp(rows[best][k].Abs()) > 0 {
				best = r
			}
		}
		if done == len(rows) || rows[best][k].Sign() == 0 {
			continue
		}
		rows[done], rows[best] = rows[best], rows[done]
		pivots[k], rowOf[k] = rows[done][k], done
		for r, row := range rows {
			if r == done {
				continue
			}
			factor := row[k].Quo(pivots[k])
			for c := k; c <= unknowns; c++ {
				row[c] = row[c].Sub(factor.Mul(rows[done][c]))
			}
		}
		done++
	}
	for k, pivot := range pivots {
		if pivot.Sign() != 0 {
			values[k] = rows[rowOf[k]][unknowns].Quo(pivot)
		}
	}
	return values, pivots
}

// stepwise returns (a * x + b) div c or (x + b) mod c, if one gives every value of a whole output.
func stepwise(output *spec.Output, x *expr.Expr, seen []Observation) *expr.Expr {
	if output.Sort != expr.Int || len(seen) < 3+spareObservations {
		return nil
	}
	at := func(o Observation) exact.Rat { return x.Eval(o.Point).Number() }
	var formulas []*expr.Expr
	for _, offset := range []exact.Rat{{}, exact.Frac(1, 2)} {
		if form, ok := roundedRatio(x, offset, seen); ok {
			formulas = append(formulas, Sum(output, form))
		}
	}
	if form, ok := roundedLine(x, seen); ok {
		formulas = append(formulas, Sum(output, form))
	}
	if x.Sort == expr.Int {
		offset := seen[0].Value.Number().Sub(at(seen[0]))
		var modulus exact.Rat
		for _, o := range seen {
			modulus = gcd(modulus, o.Value.Number().Sub(at(o)).Sub(offset).Abs())
		}
		if modulus.Cmp(one) > 0 {
			sum := linear.Of(x)
			sum.Constant = offset.Sub(Round(offset, modulus))
			formulas = append(formulas, expr.New(expr.OpMod, linear.Expr(sum), expr.Number(modulus)))
		}
	}
	for _, formula := range formulas {
		if Gives(output, formula, seen) {
			return formula
		}
	}
	return nil
}

// roundedRatio returns the simplest multiple of x that, with an offset and rounded down, may give the values.
func roundedRatio(x *expr.Expr, offset exact.Rat, seen []Observation) (linear.Form, bool) {
	var lows, highs []exact.Rat
	for _, o := range seen {
		if at, value := x.Eval(o.Point).Number(), o.Value.Number().Sub(offset); at.Sign() > 0 {
			lows, highs = append(lows, value.Quo(at)), append(highs, value.Add(one).Quo(at))
		}
	}
	if lows == nil {
		return linear.Form{}, false
	}
	low, high := slices.MaxFunc(lows, exact.Rat.Cmp), slices.MinFunc(highs, exact.Rat.Cmp)
	if low.Cmp(high) >= 0 {
		return linear.Form{}, false
	}
	form := linear.Of(x).Times(smallestDenominator(low, high.Sub(high.Sub(low).Quo(exact.Int(1e6)))))
	form.Constant = offset
	return form, !form.IsConstant()
}

// mostPaired bounds the observations of which roundedLine takes every pair.
const mostPaired = 300

// roundedLine returns the simplest line that, rounded down, may give the values.
func roundedLine(x *expr.Expr, seen []Observation) (linear.Form, bool) {
	at := func(o Observation) exact.Rat { return x.Eval(o.Point).Number() }
	// Rounding moves a value by less than 1, so each pair bounds the slope, strictly.
	var lows, highs []exact.Rat
	paired := seen[:min(len(seen), mostPaired)]
	for _, a := range paired {
		for _, b := range paired {
			if run := at(b).Sub(at(a)); run.Sign() > 0 {
				rise := b.Value.Number().Sub(a.Value.Number())
				lows, highs = append(lows, rise.Sub(one).Quo(run)), append(highs, rise.Add(one).Quo(run))
			}
		}
	}
	if lows == nil {
		return linear.Form{}, false
	}
	low, high := slices.MaxFunc(lows, exact.Rat.Cmp), slices.MinFunc(highs, exact.Rat.Cmp)
	if low.Cmp(high) >= 0 {
		return linear.Form{}, false
	}
	margin := high.Sub(low).Quo(exact.Int(1e6))
	slope := smallestDenominator(low.Add(margin), high.Sub(margin))
	form := linear.Of(x).Times(slope)
	rests := make([]exact.Rat, len(seen))
	for i, o := range seen {
		rests[i] = o.Value.Number().Sub(slope.Mul(at(o)))
	}
	least, most := slices.MaxFunc(rests, exact.Rat.Cmp), slices.MinFunc(rests, exact.Rat.Cmp).Add(one)
	if least.Cmp(most) >= 0 {
		return linear.Form{}, false
	}
	form.Constant = least
	if least.Ceil().Cmp(most) < 0 {
		form.Constant = least.Ceil()
	}
	return form, !form.IsConstant()
}

func gcd(a, b exact.Rat) exact.Rat {
	for b.Sign() != 0 {
		a, b = b, a.Sub(a.Quo(b).Floor().Mul(b))
	}
	return a
}
