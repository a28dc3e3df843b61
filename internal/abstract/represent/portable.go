package represent

import (
	"math"
	"slices"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A flaw is a reason why a correct program might answer an input otherwise than
// the model does. The later ones are worse.
type flaw uint8

const (
	flawless    flaw = iota
	overflows        // a whole number leaves 32 bits; such an input is a last resort
	rounds           // float64 changes a guard, or an output by more than its tolerance
	longDecimal      // the input cannot be sent exactly
)

// Portable reports whether a correct program answers input as m does even with
// machine numbers: its reals are short decimals, every guard has the same truth in
// float64, outputs agree within their tolerance, and nothing overflows 32 bits.
func Portable(m *machine.Machine, input expr.Point) bool {
	worst := decimalFlaw(m.Inputs, input)
	if m.IsSignature() {
		return worst == flawless && labelsFlaw(m, labelsOf(m), input) == flawless
	}
	for _, state := range m.States {
		for _, t := range state.Transitions {
			worst = max(worst, label{t.Guard, t.Assignment}.flaw(m, input))
		}
	}
	return worst == flawless
}

func decimalFlaw(vars []*expr.Var, input expr.Point) flaw {
	for i, v := range vars {
		if v.Sort == expr.Real && !isShort(input[i].Number()) {
			return longDecimal
		}
	}
	return flawless
}

// isShort reports whether n is a decimal of at most 15 digits, which float64 keeps.
func isShort(n exact.Rat) bool {
	places, finite := n.Decimals()
	if !finite {
		return false
	}
	ten := exact.Int(10)
	digits := n.Abs().Mul(ten.Pow(places))
	for digits.Cmp(exact.Int(1e15)) >= 0 {
		digits = digits.Quo(ten)
		if !digits.IsInt() {
			return false
		}
	}
	return true
}

func labelsFlaw(m *machine.Machine, labels []label, input expr.Point) flaw {
	worst := flawless
	for _, l := range labels {
		worst = max(worst, l.flaw(m, input))
	}
	return worst
}

func (l label) flaw(m *machine.Machine, input expr.Point) flaw {
	truth, worst := l.guard.Eval(input), flawless
	if l.guard.UsesFloats() && !truth.Equal(l.guard.EvalFloat(input)) {
		return rounds
	}
	if l.guard.Overflows32(input) {
		worst = overflows
	}
	for i, e := range l.assignment {
		switch {
		case e == nil || !truth.Bool():
		case e.UsesFloats() && !agree(m.Outputs[i], e.Eval(input), e.EvalFloat(input)):
			return rounds
		case e.Overflows32(input):
			worst = overflows
		}
	}
	return worst
}

func agree(output *spec.Output, expected, computed expr.Value) bool {
	return expected.Equal(computed) || expected.Sort().IsNumber() && computed.Sort().IsNumber() &&
		expected.Number().Sub(computed.Number()).Abs().Cmp(output.Tolerance(expected.Number())) <= 0
}

// risks holds the labels that can have a flaw at all, and of those the ones that
// can even for whole inputs up to smallInput.
type risks struct{ all, evenIfSmall []label }

const smallInput = 10_000

func risksOf(labels []label) risks {
	var r risks
	for _, l := range labels {
		parts := append(spec.Assignment{l.guard}, l.assignment...)
		if slices.ContainsFunc(parts, computes) {
			r.all = append(r.all, l)
		}
		if slices.ContainsFunc(parts, func(e *expr.Expr) bool { return computes(e) && magnitude(e) > math.MaxInt32 }) {
			r.evenIfSmall = append(r.evenIfSmall, l)
		}
	}
	return r
}

func (r risks) at(input expr.Point) []label {
	for _, value := range input {
		if n, whole := value.Number().Int64(); !whole || n < -smallInput || n > smallInput {
			return r.all
		}
	}
	return r.evenIfSmall
}

// magnitude bounds every number that e computes from whole inputs up to smallInput. It is
// infinite if one of them might not be whole.
func magnitude(e *expr.Expr) float64 {
	switch value, _ := e.Constant(); {
	case e.Op == expr.OpVar:
		return smallInput
	case e.Op == expr.OpLiteral && e.Sort != expr.Real:
		return max(1, value.Number().Abs().Float64())
	case e.Op == expr.OpAdd || e.Op == expr.OpSub:
		return magnitude(e.Args[0]) + magnitude(e.Args[1])
	case e.Op == expr.OpMul:
		return magnitude(e.Args[0]) * magnitude(e.Args[1])
	case e.Op == expr.OpLiteral || e.Op > expr.OpMul && e.Op != expr.OpMin && e.Op != expr.OpMax:
		return math.Inf(1)
	}
	largest := 1.0
	for _, arg := range e.Args {
		largest = max(largest, magnitude(arg))
	}
	return largest
}

// computes reports whether e does more than compare and copy variables and short decimals.
func computes(e *expr.Expr) bool {
	if e == nil {
		return false
	}
	if value, _ := e.Constant(); e.Op == expr.OpLiteral && e.Sort.IsNumber() {
		return !isShort(value.Number())
	}
	return e.Op >= expr.OpNeg || slices.ContainsFunc(e.Args, computes)
}
