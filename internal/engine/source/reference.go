package source

import (
	"hash/fnv"
	"math"
	"slices"

	"sfsm/internal/crosscheck"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A reference holds compiled code to a model. The model computes exactly and the code in
// floats, so a real number is not judged where its last digits would change the answer.
type reference struct {
	*model.Model
	reals []*expr.Var // inputs and variables
	start uint64
	at    spec.Config
}

// precision is the relative error that a few operations on 32-bit floats may make.
const precision = 1e-5

func newReference(m *model.Model) *reference {
	reals := slices.DeleteFunc(slices.Clone(m.Written().Vars()), func(v *expr.Var) bool { return v.Sort != expr.Real })
	return &reference{Model: m, reals: reals, start: numberOf(m.Start())}
}

func numberOf(c spec.Config) uint64 {
	if len(c.Values) == 0 && len(c.States) == 1 {
		return uint64(c.States[0])
	}
	hash := fnv.New64a()
	hash.Write([]byte(c.Key()))
	return hash.Sum64()
}

func (r *reference) Reset() { r.at = r.Start() }

func (r *reference) Step(input expr.Point) crosscheck.Expectation {
	if r.Written().Broken(r.at, input) != nil {
		return crosscheck.Expectation{Outputs: make(expr.Point, len(r.Outputs)), State: numberOf(r.at) ^ r.start, Unsure: true}
	}
	step := r.Model.Step(r.at, input)
	r.at = step.To
	// The exclusive or gives the initial state the number 0.
	return crosscheck.Expectation{Outputs: step.Output, State: numberOf(step.To) ^ r.start, Unsure: r.isOnEdge(step)}
}

// isOnEdge reports whether rounding could change the step's lines, or something that it sets exactly.
func (r *reference) isOnEdge(step spec.Step) bool {
	if len(r.reals) == 0 {
		return false
	}
	point := step.From.With(step.Input)
	// An error is relative to the largest number in a sum, which may be another input.
	margin := exact.PowerOfTwo(math.Ilogb(precision * r.magnitude(point)))
	for _, v := range r.reals {
		for _, change := range []exact.Rat{margin, margin.Neg()} {
			moved := slices.Clone(point)
			moved[v.Index] = expr.NumberValue(moved[v.Index].Number().Add(change))
			if !v.Admits(moved[v.Index]) {
				continue
			}
			other := r.Model.Step(spec.Config{States: step.From.States, Values: moved[len(step.Input):]}, moved[:len(step.Input)])
			if !r.agreeExactly(step, other) && !r.comparesExactly(step, point) {
				return true
			}
		}
	}
	return false
}

// agreeExactly reports whether two steps take the same lines, and differ in nothing but reals.
func (r *reference) agreeExactly(a, b spec.Step) bool {
	for j, output := range r.Outputs {
		if output.Sort != expr.Real && !a.Output[j].Equal(b.Output[j]) {
			return false
		}
	}
	for k, v := range r.Written().Variables {
		if v.Sort != expr.Real && !a.To.Values[k].Equal(b.To.Values[k]) {
			return false
		}
	}
	return slices.Equal(a.Lines, b.Lines)
}

// magnitude returns the largest of the reals in a point, which may have only inputs, and at least 1.
func (r *reference) magnitude(point expr.Point) float64 {
	largest := 1.0
	for _, v := range r.reals {
		if v.Index < len(point) {
			largest = max(largest, math.Abs(point[v.Index].Number().Float64()))
		}
	}
	return largest
}

// comparesExactly reports whether a step decides only by comparing real inputs, as they are, with numbers that a 32-bit float holds.
func (r *reference) comparesExactly(step spec.Step, point expr.Point) bool {
	m, isExact := r.Written(), true
	look := func(e *expr.Expr) bool {
		_, isConstant := e.Constant()
		switch {
		case !e.UsesFloats():
		case e.Sort != expr.Real:
			isExact = isExact && (!e.Sort.IsNumber() || e.Op == expr.OpIf || e.Op == expr.OpNamed)
			return true
		default:
			isExact = isExact && (isConstant || e.Op == expr.OpVar && m.Number(e.Var) < 0) && fitsFloat32(e.Eval(point).Number())
		}
		return false
	}
	effects := m.Defaults()
	for p, part := range m.Parts {
		effects = m.Apply(effects, part, step.From.States[p], step.Lines[p])
		for _, line := range part.Chain(step.From.States[p]) {
			line.Condition.Walk(look)
		}
	}
	for _, value := range slices.Concat(effects.Outputs, effects.Updates) {
		if value.Sort != expr.Real {
			value.Walk(look)
		}
	}
	return isExact
}

func fitsFloat32(n exact.Rat) bool {
	_, fits := n.Big().Float32()
	return fits
}

func (r *reference) Accepts(input, expected, actual expr.Point) bool {
	for i, output := range r.Outputs {
		if output.Accepts(expected[i], actual[i]) {
			continue
		}
		if output.Sort != expr.Real || !expected[i].Defined() || !actual[i].Defined() {
			return false
		}
		// A tolerance is meant for the usual values, and the check goes to the ends of each range.
		want, got := expected[i].Number().Float64(), actual[i].Number().Float64()
		if math.Abs(want-got) > precision*max(math.Abs(want), r.magnitude(input)) {
			return false
		}
	}
	return true
}
