package reach

import (
	"context"
	"math/bits"
	"math/rand/v2"
	"slices"

	"sfsm/internal/abstract/probe"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A Guesser draws inputs that a machine is likely to treat specially, without a solver.
type Guesser struct {
	machine   *spec.Machine
	random    *rand.Rand
	sampler   *probe.Sampler
	constants []exact.Rat // that the machine compares something with
}

// NewGuesser returns a guesser whose draws follow from seed.
func NewGuesser(m *spec.Machine, seed uint64) *Guesser {
	g := &Guesser{machine: m, random: rand.New(rand.NewPCG(seed, 0)), sampler: probe.NewSampler(m.Inputs, seed), constants: []exact.Rat{{}}}
	seen := map[expr.Key]bool{}
	m.Map(func(e *expr.Expr) *expr.Expr {
		walkNew(e, seen, func(part *expr.Expr) bool {
			if part.IsWrittenOut() {
				return false
			}
			if part.Op.IsComparison() {
				if value, constant := part.Args[1].Constant(); constant && value.Sort().IsNumber() {
					g.constants = append(g.constants, value.Number())
				}
			}
			return true
		})
		return e
	})
	return g
}

// Input draws an input for a configuration. It may break an assumption.
func (g *Guesser) Input(c spec.Config) expr.Point {
	input := g.sampler.Point()
	for i, v := range g.machine.Inputs {
		if !v.Sort.IsNumber() {
			continue
		}
		if value := expr.NumberValue(g.number(c)); v.Admits(value) && g.random.IntN(4) > 0 {
			input[i] = value
		}
	}
	return input
}

func (g *Guesser) number(c spec.Config) exact.Rat {
	constant := g.constants[g.random.IntN(len(g.constants))]
	if g.random.IntN(4) == 0 {
		constant = constant.Add(exact.Int(int64(2*g.random.IntN(2) - 1)))
	}
	if len(c.Values) == 0 || g.random.IntN(2) == 0 {
		return constant
	}
	stored := c.Values[g.random.IntN(len(c.Values))].Number()
	n, whole := stored.Int64()
	switch kind := g.random.IntN(4); {
	case kind == 0 || !whole:
		return stored
	case kind == 1: // a time that has run out
		return stored.Add(constant)
	case g.random.IntN(4) == 0:
		n = ^n
	}
	// A frame ends with the bytes of its checksum.
	return exact.Int(n >> (8 * g.random.IntN(1+bits.Len64(uint64(uint32(n))>>1)/8)) & 0xFF)
}

// An Aim is a step on which the first part of a machine is in a state, and a condition holds.
type Aim struct {
	State     int
	Condition *expr.Expr
}

// A novelty is something that a wander may see for the first time: in a state, a line or a rough value of a variable.
type novelty struct {
	state    int
	line     *spec.Line
	variable int
	value    int64
}

// roughly tells small numbers apart, since they count elements, and others by their size.
func roughly(v expr.Value) int64 {
	const small = 300
	n, fits := v.Number().Floor().Int64()
	switch {
	case v.Bool():
		return 1
	case !fits:
		return -1
	case n > small || n < 0:
		return small + int64(bits.Len64(uint64(n)))
	}
	return n
}

// wanderWork is how many terms a wander may evaluate, which takes about a second.
const wanderWork = 30_000_000

// stepSize estimates the terms that a step evaluates.
func stepSize(m *spec.Machine) int {
	sizeOf := func(exprs ...*expr.Expr) (size int) {
		for _, e := range exprs {
			if e != nil {
				size += e.Size()
			}
		}
		return size
	}
	defaults, part, inLines := m.Defaults(), m.Parts[0], 0
	for _, line := range part.Lines() {
		inLines += line.Condition.Size()
	}
	return 1 + sizeOf(defaults.Outputs...) + sizeOf(defaults.Updates...) + inLines/len(part.States)
}

// Wander looks for a run that ends with a step of each aim, and has nil where it finds none. It takes at most this
// many guessed steps, each from a configuration that has shown something new. That proves nothing, but needs no solver, and so
// gets through a checksum or a buffer.
func Wander(ctx context.Context, m *spec.Machine, aims []Aim, steps int) []spec.Run {
	const walk, longestHold = 6, 2000
	steps = min(steps, wanderWork/stepSize(m))
	runs, open := make([]spec.Run, len(aims)), map[int][]int{}
	for i, aim := range aims {
		open[aim.State] = append(open[aim.State], i)
	}
	g, seen := NewGuesser(m, 1), map[novelty]bool{}
	// Each state gets the same share, however many values its variables take.
	start := &visit{config: m.Start()}
	states, kept := []int{start.config.States[0]}, map[int][]*visit{start.config.States[0]: {start}}
	for left := len(aims); left > 0 && steps > 0 && ctx.Err() == nil; steps -= walk {
		visits := kept[states[g.random.IntN(len(states))]]
		// The latest are the deepest.
		here := visits[len(visits)-1-g.random.IntN(1+g.random.IntN(len(visits)))]
		for range walk {
			hold, from := spec.Hold{Input: g.Input(here.config), Count: 1}, here.config
			if m.Broken(from, hold.Input) != nil {
				continue
			}
			point := from.With(hold.Input)
			open[from.States[0]] = slices.DeleteFunc(open[from.States[0]], func(i int) bool {
				if aims[i].Condition.Holds(point) {
					runs[i], left = here.run().Append(hold), left-1
				}
				return runs[i] != nil
			})
			if g.random.IntN(8) == 0 {
				hold.Count = longestHold
			}
			stretch := m.Stretch(from, hold)
			hold.Count = stretch.Count
			if hold.Count == longestHold {
				hold.Count = 1 // a wait without an end
			}
			here = &visit{stretch.After(hold.Count), here, hold, here.steps + hold.Count}
			state, known := here.config.States[0], len(seen)
			seen[novelty{state: state, line: stretch.First.Lines[0]}] = true
			for k, value := range here.config.Values {
				seen[novelty{state: state, variable: k, value: roughly(value)}] = true
			}
			if len(seen) > known {
				if kept[state] == nil {
					states = append(states, state)
				}
				kept[state] = append(kept[state], here)
			}
		}
	}
	return runs
}

// Tidy returns a run for the same aim that is easier to read: as far as a few tries get, with fewer steps, and with inputs repeated.
func Tidy(m *spec.Machine, aim Aim, run spec.Run) spec.Run {
	const longest = 400 // the work grows with the square
	meets := func(run spec.Run) bool {
		c := m.Start()
		var last spec.Step
		for stretch := range m.Stretches(c, run) {
			if m.Broken(stretch.First.From, stretch.First.Input) != nil {
				return false
			}
			last = stretch.First
		}
		last.From = m.After(c, run.Cut(0, run.Steps()-1))
		return last.From.States[0] == aim.State && aim.Condition.Holds(last.From.With(last.Input))
	}
	for i := len(run) - 2; i >= 0 && len(run) <= longest; i-- {
		without := slices.Delete(slices.Clone(run), i, i+1)
		merged := slices.Clone(without)
		merged[i].Count += run[i].Count
		if meets(without) {
			run = without
		} else if meets(merged) {
			run = merged
		}
	}
	return spec.Run{}.Append(run...)
}
