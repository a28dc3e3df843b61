// Package probe makes inputs from outside a representative set, to look for
// what the assumptions behind a verdict leave out.
package probe

import (
	"math/rand/v2"
	"slices"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
)

// Options describes a probe.
type Options struct {
	Steps int
	Seed  uint64
	// Usable keeps out inputs on which a right system could differ from the
	// model, through rounding or overflow.
	Usable func(expr.Point) bool
}

// tail is how many steps a walk takes after reaching the state that it is for.
const tail = 12

// Walks returns words of about Steps inputs in all. Each goes to the state least
// visited so far and wanders on with boundary values, extremes and random ones.
// The instance is that of m over its representative inputs.
func Walks(m *machine.Machine, instance *machine.Instance, options Options) [][]expr.Point {
	p := &prober{Sampler: NewSampler(m.Inputs, options.Seed), machine: m, bases: instance.Inputs, usable: options.Usable}
	return walks(instance, options.Steps, func(state mealy.State) (expr.Point, mealy.State) {
		input := p.input(int(state))
		return input, mealy.State(m.Enabled(int(state), input).Target)
	})
}

// FiniteWalks is Walks for a machine that has no other inputs than those of instance.
func FiniteWalks(instance *machine.Instance, options Options) [][]expr.Point {
	random := rand.New(rand.NewPCG(options.Seed, 0))
	return walks(instance, options.Steps, func(state mealy.State) (expr.Point, mealy.State) {
		input := mealy.Input(random.IntN(len(instance.Inputs)))
		return instance.Inputs[input], instance.Mealy.Edge(state, input).Target
	})
}

func walks(instance *machine.Instance, steps int, next func(mealy.State) (expr.Point, mealy.State)) [][]expr.Point {
	paths := instance.Mealy.ShortestPaths()
	visits := make([]int, len(instance.Mealy.States))
	var words [][]expr.Point
	for steps > 0 {
		state := slices.MinFunc(paths.Order, func(a, b mealy.State) int { return visits[a] - visits[b] })
		word := instance.Points(paths.Word(state))
		for range tail {
			visits[state]++
			var input expr.Point
			input, state = next(state)
			word = append(word, input)
		}
		word = word[:min(len(word), steps)]
		words, steps = append(words, word), steps-len(word)
	}
	return words
}

type prober struct {
	*Sampler
	machine *machine.Machine
	bases   []expr.Point
	usable  func(expr.Point) bool
}

// attempts bounds each search for a point with some property.
const attempts = 8

// input starts from a representative, so that rare guards are met too, and changes it.
func (p *prober) input(state int) expr.Point {
	for range attempts {
		base := p.base(state)
		var input expr.Point
		switch p.random.IntN(5) {
		case 0, 1:
			input = p.boundary(state, base)
		case 2:
			input = p.Point()
		default:
			input = p.Near(base, func(other expr.Point) bool { return p.taken(state, other) == p.taken(state, base) })
		}
		if p.usable(input) {
			return input
		}
	}
	return p.base(state)
}

func (p *prober) taken(state int, input expr.Point) int {
	return p.machine.States[state].Enabled(input)
}

// base gives each transition of state about the same chance, however many representatives it has.
func (p *prober) base(state int) expr.Point {
	wanted, start := p.random.IntN(len(p.machine.States[state].Transitions)), p.random.IntN(len(p.bases))
	for i := range p.bases {
		if base := p.bases[(start+i)%len(p.bases)]; p.taken(state, base) == wanted {
			return base
		}
	}
	return p.bases[start]
}

// boundary moves one number of base to where another transition takes over,
// and stops on either side of that.
func (p *prober) boundary(state int, base expr.Point) expr.Point {
	inside := func(input expr.Point) bool { return p.taken(state, input) == p.taken(state, base) }
	for range attempts {
		v := p.vars[p.random.IntN(len(p.vars))]
		in, out := base, With(base, v, p.Value(v))
		if !v.Sort.IsNumber() || inside(out) {
			continue
		}
		for left := mostHalvings; ; left-- {
			middle, ok := Between(v, in[v.Index], out[v.Index], boundaryDecimals)
			switch point := With(base, v, middle); {
			case !ok || left == 0:
				return []expr.Point{in, out}[p.random.IntN(2)]
			case inside(point):
				in = point
			default:
				out = point
			}
		}
	}
	return p.Near(base, inside)
}

// boundaryDecimals is how close a probe comes to a real boundary: far enough for a float32.
const boundaryDecimals = 3
