package crosscheck

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// An operand is some unknown function of the inputs. These methods each take it for one
// kind of function, fit that to a few runs, and return the inputs at which it would equal
// the other operand. A wrong guess costs one test.

// A probe is a run that differs from its base at one knob.
type probe struct {
	knob
	*run
}

// probe varies each knob by every stride-th bit.
func (s *search) probe(base *run, knobs []knob, stride int) []probe {
	return s.probeWith(base, knobs, func(d domain, v expr.Value) []expr.Value { return d.around(v, stride) })
}

func (s *search) probeWith(base *run, knobs []knob, others func(domain, expr.Value) []expr.Value) []probe {
	var probes []probe
	var tests []test
	for _, k := range knobs {
		for _, value := range others(s.domains[k.input], k.in(base.inputs)) {
			probes, tests = append(probes, probe{knob: k}), append(tests, k.set(base.inputs, value))
		}
	}
	for i, r := range s.execute(tests...) {
		probes[i].run = r
	}
	return probes
}

// A sample is the target's comparison at one value of a knob.
type sample struct {
	value exact.Rat
	comparison
}

// A curve is the samples at one knob: first that of the base, then those of the probes that reach the target.
type curve struct {
	knob
	samples []sample
}

// curves returns those of the knobs with many values that move the target's operands.
func (s *search) curves(base *run, t target, probes []probe) []curve {
	first, ok := t.in(base)
	if !ok {
		return nil
	}
	var curves []curve
	for _, p := range probes {
		c, reached := t.in(p.run)
		if !reached || s.domains[p.input].few != nil {
			continue
		}
		if len(curves) == 0 || curves[len(curves)-1].knob != p.knob {
			curves = append(curves, curve{p.knob, []sample{{p.in(base.inputs).Number(), first}}})
		}
		last := &curves[len(curves)-1]
		last.samples = append(last.samples, sample{p.in(p.inputs).Number(), c})
	}
	return slices.DeleteFunc(curves, func(c curve) bool { return len(c.moved()) == 0 })
}

// moved returns the samples whose gap is not that of the base.
func (c curve) moved() []sample {
	return slices.DeleteFunc(slices.Clone(c.samples), func(other sample) bool { return other.gap(true) == c.samples[0].gap(true) })
}

// interpolate takes the operand for a straight line, as x, x/10, x>>4 and 1.8*x+32 are,
// and x%100 is in places. It returns the tests at the root and on both sides of it.
func (s *search) interpolate(base *run, t target, probes []probe) []test {
	var tests []test
	for _, c := range s.curves(base, t, probes) {
		d, first, moved := s.domains[c.input], c.samples[0], c.moved()
		hasNeighbour := slices.ContainsFunc(c.samples, func(other sample) bool { return other.value.Sub(first.value).Abs().Equal(d.unit) })
		// The nearest sample gives the slope within a period, and the farthest gives it most precisely.
		for _, other := range []sample{moved[0], moved[len(moved)-1]} {
			for _, signed := range []bool{true, false} {
				from, okFrom := first.exactGap(signed)
				to, okTo := other.exactGap(signed)
				if !okFrom || !okTo || from.Equal(to) {
					continue
				}
				stride, strides := other.value.Sub(first.value), from.Quo(from.Sub(to))
				root := first.value.Add(stride.Mul(strides))
				values := append(d.near(root), d.admitted(d.snap(root).Sub(d.unit), d.snap(root).Add(d.unit))...)
				if !hasNeighbour {
					// Small changes miss the target, so whole strides are the likeliest to reach it.
					values = append(values, d.admitted(first.value.Add(stride.Mul(strides.Floor())), first.value.Add(stride.Mul(strides.Ceil())))...)
				}
				tests = append(tests, c.setEach(base.inputs, values)...)
			}
		}
	}
	return tests
}

// exactGap is gap without the rounding of large integers.
func (c comparison) exactGap(signed bool) (exact.Rat, bool) {
	gap := c.gap(signed)
	switch {
	case c.site.isFloat:
		return exact.FromFloat(gap)
	case math.Abs(gap) < 1<<53:
		return exact.Int(int64(gap)), true
	case gap < 0:
		return exact.FromBigInt(new(big.Int).SetUint64((c.b - c.a) & c.site.mask())).Neg(), true
	}
	return exact.FromBigInt(new(big.Int).SetUint64((c.a - c.b) & c.site.mask())), true
}

// invertProduct takes the operand for m*x+c in integers that wrap round.
func (s *search) invertProduct(base *run, c curve) []test {
	d, first := s.domains[c.input], c.samples[0]
	next := slices.IndexFunc(c.samples, func(other sample) bool { return other.value.Sub(first.value).Abs().Equal(exact.Int(1)) })
	if first.site.isFloat || d.Sort != expr.Int || next < 0 {
		return nil
	}
	gap := first.a - first.b
	slope := c.samples[next].a - c.samples[next].b - gap
	if c.samples[next].value.Cmp(first.value) < 0 {
		slope = -slope
	}
	// Solve slope*k = -gap modulo a power of two. Only an odd slope has an inverse.
	zeros := bits.TrailingZeros64(slope)
	if zeros >= first.site.bits {
		return nil
	}
	slope >>= zeros
	inverse := slope
	for range 5 { // Newton's method doubles the right bits each time
		inverse *= 2 - slope*inverse
	}
	period := exact.PowerOfTwo(first.site.bits - zeros)
	root := first.value.Add(exact.Int(int64(-gap >> zeros * inverse)))
	root = root.Sub(root.Sub(d.low).Quo(period).Floor().Mul(period))
	return c.setEach(base.inputs, d.admitted(root))
}

// eliminate takes each bit of the operand for the exclusive or of some bits of the inputs, as it is
// after masks, shifts, swapped bytes and a CRC. Gaussian elimination finds which to flip, in any steps.
func (s *search) eliminate(base *run, curves []curve) []test {
	type flip struct {
		knob
		change exact.Rat
	}
	type row struct {
		effect uint64
		flips  *big.Int // a set of indexes of flips
	}
	var flips []flip
	var rows [64]row // by the highest bit of their effect
	reduce := func(r row) row {
		for r.effect != 0 && rows[bits.Len64(r.effect)-1].flips != nil {
			pivot := rows[bits.Len64(r.effect)-1]
			r = row{r.effect ^ pivot.effect, new(big.Int).Xor(r.flips, pivot.flips)}
		}
		return r
	}
	if len(curves) == 0 || curves[0].samples[0].site.isFloat {
		return nil
	}
	first := curves[0].samples[0]
	for _, c := range curves {
		var sizes []exact.Rat
		for _, other := range c.moved() {
			change := other.value.Sub(c.samples[0].value)
			if size := change.Abs(); isPowerOfTwo(size) && !slices.ContainsFunc(sizes, size.Equal) {
				r := reduce(row{other.a ^ other.b ^ first.a ^ first.b, new(big.Int).SetBit(new(big.Int), len(flips), 1)})
				if r.effect != 0 {
					rows[bits.Len64(r.effect)-1] = r
				}
				flips, sizes = append(flips, flip{c.knob, change}), append(sizes, size)
			}
		}
	}
	// Even where some bits stay wrong, the rest may be a step forward.
	solution, inputs := reduce(row{first.a ^ first.b, new(big.Int)}), base.inputs
	for i, f := range flips {
		if solution.flips.Bit(i) == 1 {
			inputs = f.set(inputs, expr.NumberValue(f.in(inputs).Number().Add(f.change)))
		}
	}
	if slices.ContainsFunc(curves, func(c curve) bool { return !s.domains[c.input].has(c.in(inputs).Number()) }) {
		return nil
	}
	return []test{inputs}
}

func isPowerOfTwo(n exact.Rat) bool { return n.IsInt() && n.And(n.Sub(exact.Int(1))).Sign() == 0 }

func (c curve) sorted() []sample {
	return slices.SortedFunc(slices.Values(c.samples), func(a, b sample) int { return a.value.Cmp(b.value) })
}

// bisect takes the operand for any function that rises or falls between two samples on either side of the root.
func (s *search) bisect(base *run, t target, c curve, signed bool) {
	const parts = 4 // several tests go out at once, since each exchange has to be waited for
	d, samples := s.domains[c.input], c.sorted()
	for s.goesOn() && !t.site.saw(0) {
		side := func(i int) int { return cmp.Compare(samples[i].gap(signed), 0) }
		i := 1
		for i < len(samples) && side(i) == side(0) {
			i++
		}
		if i == len(samples) {
			return
		}
		low, high := samples[i-1], samples[i]
		var values []expr.Value
		for part := range int64(parts - 1) {
			n := d.snap(low.value.Add(high.value.Sub(low.value).Mul(exact.Frac(part+1, parts))))
			if n.Cmp(low.value) > 0 {
				values = append(values, d.admitted(n)...)
			}
		}
		samples = []sample{low}
		for _, r := range s.execute(c.setEach(base.inputs, values)...) {
			if found, reached := t.in(r); reached {
				samples = append(samples, sample{c.in(r.inputs).Number(), found})
			}
		}
		if len(samples) == 1 {
			return
		}
		samples = append(samples, high)
	}
}

// isErratic reports whether the gap keeps changing its direction as the input grows,
// so that the samples say nothing of the values between them.
func (c curve) isErratic() bool {
	turns := func(signed bool) (count int) {
		samples, direction := c.sorted(), 0
		for i := 1; i < len(samples); i++ {
			if next := cmp.Compare(samples[i].gap(signed), samples[i-1].gap(signed)); next != 0 {
				if next == -direction {
					count++
				}
				direction = next
			}
		}
		return count
	}
	return min(turns(true), turns(false)) > 1 // the absolute value and the square turn once
}
