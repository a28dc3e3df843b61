package crosscheck

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A domain is the values of one input.
type domain struct {
	*expr.Var
	few       []expr.Value // all of them, if they are few
	low, high exact.Rat
	// unit is the smallest change that is tried, and bits the number of its doublings that fit the range.
	unit exact.Rat
	bits int
}

// fewValues is how many values of an input are all tried wherever one is varied.
const fewValues = 16

func newDomain(v *expr.Var) domain {
	d := domain{Var: v, few: v.Values(fewValues), unit: exact.Int(1), low: exact.Int(math.MinInt32), high: exact.Int(math.MaxInt32)}
	if !v.Sort.IsNumber() {
		d.few = v.Values(math.MaxInt32)
		return d
	}
	if v.Min != nil {
		d.low = v.Min.Value
	}
	if v.Max != nil {
		d.high = v.Max.Value
	}
	if v.Sort == expr.Real {
		// Binary fractions, so that floats hold them exactly.
		d.unit = exact.Frac(1, 1024)
		for range 60 {
			if d.high.Sub(d.low).Cmp(d.unit.Mul(exact.Int(256))) < 0 {
				d.unit = d.unit.Quo(exact.Int(2))
			}
		}
	}
	for d.bits < 64 && d.unit.Mul(exact.PowerOfTwo(d.bits)).Cmp(d.high.Sub(d.low)) <= 0 {
		d.bits++
	}
	return d
}

func (d domain) has(n exact.Rat) bool {
	return n.Cmp(d.low) >= 0 && n.Cmp(d.high) <= 0 && d.Admits(expr.NumberValue(n))
}

// snap rounds n down to a multiple of the unit.
func (d domain) snap(n exact.Rat) exact.Rat { return n.Quo(d.unit).Floor().Mul(d.unit) }

// plain returns the value to start from: zero, or one near it.
func (d domain) plain() expr.Value {
	if !d.Sort.IsNumber() {
		return d.few[0]
	}
	for _, n := range []exact.Rat{exact.Int(0), d.low, d.high} {
		if d.has(n) {
			return expr.NumberValue(n)
		}
	}
	return expr.NumberValue(d.low.Add(d.high).Quo(exact.Int(2)))
}

// random returns a value that is as likely to be small as to be large.
func (d domain) random(random *rand.Rand) expr.Value {
	if d.few != nil {
		return d.few[random.IntN(len(d.few))]
	}
	bits := min(d.bits, 63)
	if random.IntN(2) == 0 {
		bits = random.IntN(bits + 1)
	}
	offset, start := exact.Int(int64(random.Uint64()>>(64-bits))).Mul(d.unit), d.snap(d.plain().Number())
	choices := []exact.Rat{start.Add(offset), start.Sub(offset)}
	if random.IntN(2) == 0 {
		slices.Reverse(choices)
	}
	if i := slices.IndexFunc(choices, d.has); i >= 0 {
		return expr.NumberValue(choices[i])
	}
	return d.plain()
}

// around returns other values to try in place of v: v with a bit flipped, for every stride-th bit, and the ends of the range.
func (d domain) around(v expr.Value, stride int) []expr.Value {
	values := slices.Clone(d.few)
	if d.few == nil {
		n := v.Number()
		for bit := 0; bit < d.bits; bit += stride {
			power := exact.PowerOfTwo(bit)
			change := d.unit.Mul(power)
			if n.Quo(d.unit).Floor().And(power).Sign() != 0 {
				change = change.Neg()
			}
			if !d.has(n.Add(change)) { // as for the sign bit
				change = change.Neg()
			}
			values = append(values, d.admitted(n.Add(change))...)
		}
		values = append(values, d.admitted(n.Add(d.unit), n.Sub(d.unit), d.low, d.high)...)
	}
	var others []expr.Value
	for _, value := range values {
		if !value.Equal(v) && !slices.ContainsFunc(others, value.Equal) {
			others = append(others, value)
		}
	}
	return others
}

func (d domain) admitted(numbers ...exact.Rat) []expr.Value {
	var values []expr.Value
	for _, n := range numbers {
		if d.has(n) {
			values = append(values, expr.NumberValue(n))
		}
	}
	return values
}

// near returns the values that stand for n, which may lie between two of them.
func (d domain) near(n exact.Rat) []expr.Value {
	below := d.snap(n)
	if below.Equal(n) {
		return d.admitted(n)
	}
	numbers := []exact.Rat{below, below.Add(d.unit)}
	if d.Sort == expr.Real {
		for _, digits := range []int{6, 12} { // what a float32 and a float64 are sure to keep
			if short, err := exact.Parse(strconv.FormatFloat(n.Float64(), 'g', digits, 64)); err == nil {
				numbers = append(numbers, short)
			}
		}
	}
	return d.admitted(numbers...)
}

// A knob is one input of one step of a test.
type knob struct{ step, input int }

func (k knob) in(inputs test) expr.Value { return inputs[k.step][k.input] }

// set returns a copy of the test with another value at the knob.
func (k knob) set(inputs test, value expr.Value) test {
	inputs = slices.Clone(inputs)
	inputs[k.step] = slices.Clone(inputs[k.step])
	inputs[k.step][k.input] = value
	return inputs
}

func (k knob) setEach(inputs test, values []expr.Value) []test {
	tests := make([]test, len(values))
	for i, value := range values {
		tests[i] = k.set(inputs, value)
	}
	return tests
}
