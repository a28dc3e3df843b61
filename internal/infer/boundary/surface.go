package boundary

import (
	"math/rand/v2"
	"slices"

	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
	"sfsm/internal/spec"
)

// A Surface is a numeric output as a function of one step.
type Surface struct {
	Output *spec.Output
	Vars   []*expr.Var
	// At asks for the value at a point. It reports false where it may not ask.
	At    func(expr.Point) (exact.Rat, bool)
	Hints []*expr.Expr // formulas that it may follow

	spacing exact.Rat // the strides between the points that are compared
}

// Formula returns a formula that gives the value at p and, if there is one, also near p.
func (s *Surface) Formula(p expr.Point, value exact.Rat) *expr.Expr {
	constant := expr.Number(fit.Tidy(s.Output, value))
	// Where a condition such as x mod 2 == 0 chooses the formula, only every so many values share it.
	for _, spacing := range []int64{1, 2, 30} {
		spaced := *s
		spaced.spacing = exact.Int(spacing)
		if formula := spaced.near(p, value, constant); formula != nil {
			return formula
		}
	}
	// The piece is too thin to move in, as it is behind x == y.
	for _, v := range s.Vars {
		if v.Sort == s.Output.Sort && value.Sign() != 0 && s.gives(expr.Variable(v), p, value) {
			return expr.Variable(v)
		}
	}
	return constant
}

// near returns a formula that gives the value at p and at some points around it, or nil.
func (s *Surface) near(p expr.Point, value exact.Rat, constant *expr.Expr) *expr.Expr {
	likely := slices.DeleteFunc(append([]*expr.Expr{constant}, s.Hints...), func(formula *expr.Expr) bool { return !s.gives(formula, p, value) })
	// Most outputs are constant or known, which one step aside in every variable shows.
	aside := []expr.Point{s.aside(p, 1), s.aside(p, -1)}
	for _, q := range aside {
		for _, formula := range likely {
			if !q.Equal(p) && s.holds(formula, q) {
				return formula
			}
		}
	}
	// At a kink the slopes of two pieces mix, so if the plane at p is wrong, try those beside it.
	for _, base := range append([]expr.Point{p}, aside...) {
		formula := s.plane(base)
		if formula != nil && s.gives(formula, p, value) && (s.holds(formula, s.aside(base, 1)) || s.holds(formula, s.aside(base, -1))) {
			return formula
		}
	}
	for _, direction := range []int64{1, -1} {
		if formula := s.curve(p, value, direction); formula != nil {
			return formula
		}
	}
	return nil
}

func (s *Surface) gives(formula *expr.Expr, p expr.Point, value exact.Rat) bool {
	return s.Output.Accepts(formula.Eval(p), expr.NumberValue(value))
}

func (s *Surface) holds(formula *expr.Expr, p expr.Point) bool {
	value, asked := s.At(p)
	return asked && s.gives(formula, p, value)
}

// aside moves each number by an amount of its own, so that the changes do not cancel.
func (s *Surface) aside(p expr.Point, direction int64) expr.Point {
	for i, v := range s.Vars {
		if !v.Sort.IsNumber() {
			continue
		}
		far := exact.Int(direction * int64(1+i*i%7))
		for _, times := range []exact.Rat{far, far.Neg(), exact.Int(direction)} {
			if q := Moved(p, i, s.strides(v)[0].Mul(times)); v.Admits(q[i]) {
				p = q
				break
			}
		}
	}
	return p
}

// strides returns the steps by which a slope is measured. Noise calls for long ones first.
func (s *Surface) strides(v *expr.Var) []exact.Rat {
	low, high := Range(v)
	strides := []exact.Rat{Stride(v).Mul(s.spacing)}
	for s.Output.Within != nil && strides[0].Cmp(s.Output.Within.Mul(exact.Int(10_000))) < 0 && strides[0].Mul(exact.Int(100)).Cmp(high.Sub(low)) <= 0 {
		strides = slices.Insert(strides, 0, strides[0].Mul(ten))
	}
	return strides
}

// curve returns a formula with a product of two variables that gives the values on one side of p, or nil.
func (s *Surface) curve(p expr.Point, value exact.Rat, direction int64) *expr.Expr {
	seen := []fit.Observation{{Point: p, Value: expr.NumberValue(value)}}
	scatter := rand.New(rand.NewPCG(1, 1))
	for range len(s.Vars) + 8 {
		q := p
		for i, v := range s.Vars {
			if !v.Sort.IsNumber() {
				continue
			}
			if moved := Moved(q, i, Stride(v).Mul(s.spacing).Mul(exact.Int(direction*scatter.Int64N(12)))); v.Admits(moved[i]) {
				q = moved
			}
		}
		if there, asked := s.At(q); asked && !slices.ContainsFunc(seen, func(o fit.Observation) bool { return o.Point.Equal(q) }) {
			seen = append(seen, fit.Observation{Point: q, Value: expr.NumberValue(there)})
		}
	}
	formula := fit.Formula(s.Output, s.Vars, seen)
	if formula == nil || formula.Degree() < 2 {
		return nil
	}
	return formula
}

// plane returns the linear formula that the slopes at p give, or nil.
func (s *Surface) plane(p expr.Point) *expr.Expr {
	value, asked := s.At(p)
	if !asked {
		return nil
	}
	var form linear.Form
	for _, v := range s.Vars {
		if v.Sort.IsNumber() {
			form = form.PlusTimes(s.slope(p, value, v), linear.Of(expr.Variable(v)))
		}
	}
	rest, slack := value.Sub(fit.Value(form, p)), s.Output.Tolerance(value)
	form.Constant = fit.Simplest(rest.Sub(slack), rest.Add(slack))
	return fit.Sum(s.Output, form)
}

// slope returns the slope along v in a direction in which three values are in line, or else zero.
func (s *Surface) slope(p expr.Point, value exact.Rat, v *expr.Var) exact.Rat {
	for _, stride := range s.strides(v) {
		for _, move := range []exact.Rat{stride, stride.Neg()} {
			near, askedNear := s.At(Moved(p, v.Index, move))
			far, askedFar := s.At(Moved(p, v.Index, move.Mul(two)))
			noise := s.Output.Tolerance(exact.Max(value.Abs(), far.Abs())).Mul(two)
			if askedNear && askedFar && far.Add(value).Quo(two).Sub(near).Abs().Cmp(noise) <= 0 {
				slope, blur := far.Sub(value).Quo(move.Mul(two)), noise.Quo(stride.Mul(two))
				return fit.Simplest(slope.Sub(blur), slope.Add(blur))
			}
		}
	}
	return exact.Rat{}
}
