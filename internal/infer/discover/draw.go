package discover

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
)

func pick[T any](l *learner, from []T) T { return from[l.random.IntN(len(from))] }

func (l *learner) chance(percent int) bool { return l.random.IntN(100) < percent }

// between draws a value of a number evenly from low to high. A real gets few decimals.
func (l *learner) between(v *expr.Var, low, high exact.Rat) expr.Value {
	unit, width := boundary.Resolution(v), high.Sub(low)
	if v.Sort == expr.Real && width.Sign() > 0 {
		unit = exact.Max(unit, exact.Min(exact.Int(1), fit.Magnitude(width).Quo(exact.Int(100))).Quo(exact.Int(10)))
	}
	const fineness = 1 << 30
	offset := width.Add(unit).Mul(exact.Frac(l.random.Int64N(fineness), fineness))
	if steps, fits := width.Quo(unit).Floor().Int64(); fits && steps < math.MaxInt64 {
		offset = unit.Mul(exact.Int(l.random.Int64N(steps + 1)))
	} else {
		offset = offset.Add(exact.Int(l.random.Int64N(1 << 40)))
	}
	return expr.NumberValue(exact.Max(low, exact.Min(high, low.Add(offset).Quo(unit).Floor().Mul(unit))))
}

// evenValue draws each value of a variable with the same chance.
func (l *learner) evenValue(v *expr.Var) expr.Value {
	switch v.Sort {
	case expr.Bool:
		return expr.BoolValue(l.chance(50))
	case expr.Enum:
		return expr.MemberValue(pick(l, v.Members))
	}
	low, high := boundary.Range(v)
	return l.between(v, low, high)
}

// mostDraws is how often an input is drawn before the assumptions count as too narrow to meet by chance.
const mostDraws = 200

// evenInput draws each allowed input with the same chance. It returns nil if it finds none.
func (l *learner) evenInput() expr.Point {
	input := make(expr.Point, len(l.signature.Inputs))
	for range mostDraws {
		for i, v := range l.signature.Inputs {
			input[i] = l.evenValue(v)
		}
		if l.allows(input) {
			return input
		}
	}
	return nil
}

// anyInput returns an allowed input, by chance if it can.
func (l *learner) anyInput() expr.Point {
	if input := l.evenInput(); input != nil {
		return input
	}
	s := solver.New(l.signature.Inputs, l.Solver)
	defer s.Close()
	input, exists, err := s.Solve(l.ctx, l.signature.Assumptions...)
	if !exists {
		l.fail(cmp.Or(err, errors.New("no input meets the signature's `assume` lines")))
	}
	return input
}

// firstInputs returns what a new location is asked: any input, and that again with each flag and member in turn.
func (l *learner) firstInputs() []expr.Point {
	base := l.anyInput()
	if base == nil {
		return nil
	}
	inputs := []expr.Point{base}
	for _, v := range l.signature.Inputs {
		if !v.Sort.IsNumber() {
			for _, value := range v.Values(len(v.Members) + 2) {
				inputs = append(inputs, boundary.With(base, v.Index, value))
			}
		}
	}
	return inputs
}

// tellingValue draws a value of the kinds that programs single out. The rest of the point and earlier inputs of the run suggest some.
func (l *learner) tellingValue(v *expr.Var, p expr.Point, hints []boundary.Atom, earlier word) expr.Value {
	if !v.Sort.IsNumber() {
		return l.evenValue(v)
	}
	low, high := boundary.Range(v)
	var n exact.Rat
	switch kind := l.random.IntN(10); {
	case kind < 3: // between two known edges
		edges := []exact.Rat{low, high}
		for _, atom := range hints {
			if edge := atom.Edge(p, v); edge != nil && v.Admits(expr.NumberValue(edge[1])) {
				edges = append(edges, edge[1])
			}
		}
		slices.SortFunc(edges, exact.Rat.Cmp)
		edges = slices.CompactFunc(edges, exact.Rat.Equal)
		i := l.random.IntN(max(1, len(edges)-1))
		return l.between(v, edges[i], edges[min(i+1, len(edges)-1)])
	case kind < 6: // of any size, and often round
		n = l.ofAnySize(v, low, high)
	case kind < 7:
		n = pick(l, []exact.Rat{low, high, {}})
	case kind < 8:
		n = exact.PowerOfTwo(l.random.IntN(2 + int(math.Log2(max(1, min(high.Float64(), 1e19)))))).Sub(exact.Int(l.random.Int64N(2)))
	default: // equal or next to another number
		source := p
		if len(earlier) > 0 && l.chance(60) {
			source = l.inputs[pick(l, earlier)]
		}
		n = pick(l, source).Number().Add(boundary.Stride(v).Mul(exact.Int(pick(l, []int64{0, 0, 0, 1, -1}))))
	}
	if value := expr.NumberValue(n); v.Admits(value) {
		return value
	}
	return l.between(v, low, high)
}

// ofAnySize draws a number whose count of digits is even across the range.
func (l *learner) ofAnySize(v *expr.Var, low, high exact.Rat) exact.Rat {
	unit := boundary.Resolution(v)
	smallest, largest := math.Log10(boundary.Stride(v).Float64()), math.Log10(max(1, min(1e19, max(-low.Float64(), high.Float64()))))
	if v.Sort == expr.Real {
		smallest -= 2
	}
	n, _ := exact.FromFloat(math.Pow(10, smallest+(largest-smallest)*l.random.Float64()))
	n = fit.Round(n, exact.Max(unit, fit.Magnitude(n).Quo(exact.Int(pick(l, []int64{1, 10, 100})))))
	if low.Sign() < 0 && l.chance(50) {
		return n.Neg()
	}
	return n
}

// tellingInput draws an input that is likely to show a mistake in a configuration:
// near a sample or anywhere, often at an edge, and now and then with numbers sent before.
func (l *learner) tellingInput(c config, earlier word) expr.Point {
	q, inputs := c.at, l.signature.Inputs
	hints := q.tested.hints
	base := pick(l, pick(l, q.tested.byLeaf))
	usual := adapt(base.input, base.from, c)
	for range mostDraws / 10 {
		p := slices.Clone(c.with(usual))
		redrawn := pick(l, []int{100, 100, 50, 0})
		chosen := pick(l, inputs)
		for _, v := range inputs {
			if l.chance(redrawn) || v == chosen && l.chance(70) {
				p[v.Index] = l.tellingValue(v, p, hints, earlier)
			}
		}
		if len(earlier) > 0 && l.chance(15) {
			for i, value := range l.inputs[pick(l, earlier)] {
				if inputs[i].Sort.IsNumber() {
					p[i] = value
				}
			}
		}
		for snaps := pick(l, []int{0, 0, 1, 1, 2}); snaps > 0 && len(hints) > 0; snaps-- {
			atom := pick(l, hints)
			if len(q.atoms) > 0 && l.chance(70) {
				atom = pick(l, q.atoms)
			}
			l.snap(p, atom)
		}
		if _, input := q.split(p); l.allows(input) {
			return input
		}
	}
	if l.allows(usual) {
		return usual
	}
	return base.input
}

// snap moves an input of p onto the edge of an atom, or just beside it.
func (l *learner) snap(p expr.Point, atom boundary.Atom) {
	if atom.Form.IsConstant() {
		return
	}
	if i := pick(l, atom.Form.Terms).Unknown.Var.Index; i < len(l.signature.Inputs) {
		v := l.signature.Inputs[i]
		if value := expr.NumberValue(pick(l, atom.Edge(p, v))); v.Admits(value) {
			p[i] = value
		}
	}
}
