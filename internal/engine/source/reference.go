package source

import (
	"math"
	"slices"

	"sfsm/internal/crosscheck"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A reference holds compiled code to a model. The model computes exactly and the code in
// floats, so a real input is not judged where its last digits would change the answer.
type reference struct {
	*model.Model
	reals []*expr.Var
	at    spec.Config
}

// precision is the relative error that a few operations on 32-bit floats may make.
const precision = 1e-5

func newReference(m *model.Model) *reference {
	return &reference{Model: m, reals: slices.DeleteFunc(slices.Clone(m.Inputs), func(v *expr.Var) bool { return v.Sort != expr.Real })}
}

func (r *reference) Reset() { r.at = r.Start() }

func (r *reference) Step(input expr.Point) crosscheck.Expectation {
	step := r.Model.Step(r.at, input)
	r.at = step.To
	// The exclusive or gives the initial state the number 0.
	return crosscheck.Expectation{Outputs: step.Output, State: uint64(step.To.States[0] ^ r.Flat().Initial), Unsure: r.isOnEdge(step)}
}

// isOnEdge reports whether rounding could change the step's transition, or one of its exact outputs.
func (r *reference) isOnEdge(step spec.Step) bool {
	for _, v := range r.reals {
		// An error is relative to the largest number in a sum, which may be another input.
		margin := exact.PowerOfTwo(math.Ilogb(precision * r.magnitude(step.Input)))
		for _, change := range []exact.Rat{margin, margin.Neg()} {
			input := slices.Clone(step.Input)
			input[v.Index] = expr.NumberValue(input[v.Index].Number().Add(change))
			if !v.Admits(input[v.Index]) {
				continue
			}
			other := r.Model.Step(step.From, input)
			if !slices.Equal(other.Lines, step.Lines) {
				if !r.comparesExactly(step) {
					return true
				}
				continue
			}
			for i, output := range r.Outputs {
				if output.Sort != expr.Real && !other.Output[i].Equal(step.Output[i]) {
					return true
				}
			}
		}
	}
	return false
}

// magnitude returns the largest of the real inputs, and at least 1.
func (r *reference) magnitude(input expr.Point) float64 {
	largest := 1.0
	for _, v := range r.reals {
		largest = max(largest, math.Abs(input[v.Index].Number().Float64()))
	}
	return largest
}

// comparesExactly reports whether the conditions of the step's state only compare numbers that a 32-bit float holds.
func (r *reference) comparesExactly(step spec.Step) bool {
	isExact := true
	for _, t := range r.Flat().States[step.From.States[0]].Transitions {
		t.Condition.Walk(func(e *expr.Expr) bool {
			if _, isConstant := e.Constant(); e.Sort.IsNumber() {
				isExact = isExact && (isConstant || e.Op == expr.OpVar) && fitsFloat32(e.Eval(step.Input).Number())
			}
			return !e.Sort.IsNumber()
		})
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
