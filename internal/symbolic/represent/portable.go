package represent

import (
	"slices"

	"sfsm/internal/symbolic/exact"
	"sfsm/internal/symbolic/expr"
	"sfsm/internal/symbolic/machine"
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
		if digits = digits.Quo(ten); !digits.IsInt() {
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

func agree(output *machine.Output, expected, computed expr.Value) bool {
	return expected.Equal(computed) || expected.Sort().IsNumber() && computed.Sort().IsNumber() &&
		expected.Number().Sub(computed.Number()).Abs().Cmp(output.Tolerance(expected.Number())) <= 0
}

// atRisk returns the labels that can have a flaw at all.
func atRisk(labels []label) []label {
	return slices.DeleteFunc(slices.Clone(labels), func(l label) bool {
		return !computes(l.guard) && !slices.ContainsFunc(l.assignment, computes)
	})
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
