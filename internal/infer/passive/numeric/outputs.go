package numeric

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/infer/fit"
	"sfsm/internal/intern"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
	"sfsm/internal/trace/tree"
)

const (
	// fewValues is how many values of a number are taken for constants without a search for formulas.
	fewValues = 4
	// leastGiven is how many steps a formula must give, lest it fit by chance.
	leastGiven = 8
	// linesTried makes it likely that a line through a twentieth of the steps is found.
	linesTried = 1000
	// attempts is how many random samples are fitted for a formula that is no such line. With more inputs each takes longer, and there are fewer.
	attempts = 40
	// scored is on how many steps the candidates for a formula are compared.
	scored = 500
)

// labelOutputs gives each step an assignment that yields its outputs.
func (l *learner) labelOutputs(ctx context.Context) {
	// Steps that differ in a flag or a symbol take different lines anyway, so each such group gets formulas of its own.
	var keys intern.Table[string]
	groupOf := make([]int32, len(l.Outputs))
	for output, point := range l.Outputs {
		groupOf[output] = keys.Number(expr.Point(slices.DeleteFunc(slices.Clone(point), func(v expr.Value) bool { return v.Sort().IsNumber() })).Key())
	}
	groups := make([][]tree.Node, len(keys.Values))
	for n := tree.Root + 1; int(n) < l.Len(); n++ {
		groups[groupOf[l.Output(n)]] = append(groups[groupOf[l.Output(n)]], n)
	}

	l.labels, l.assignments = make([]mealy.Output, l.Len()), []spec.Assignment{nil}
	for j, output := range l.signature.Outputs {
		f := &formulas{learner: l, output: output, number: j, random: rand.New(rand.NewPCG(1, 0)), chosen: make([]int32, l.Len())}
		for _, steps := range groups {
			f.explain(ctx, steps)
		}
		// Extend each assignment by this output.
		var pairs intern.Table[[2]int32]
		for n := 1; n < l.Len(); n++ {
			l.labels[n] = mealy.Output(pairs.Number([2]int32{int32(l.labels[n]), f.chosen[n]}))
		}
		longer := make([]spec.Assignment, len(pairs.Values))
		for i, pair := range pairs.Values {
			longer[i] = append(slices.Clip(l.assignments[pair[0]]), f.found[pair[1]])
		}
		l.assignments = longer
	}
}

// formulas chooses an expression for one output at each step.
type formulas struct {
	*learner
	output *spec.Output
	number int
	random *rand.Rand

	keys   intern.Table[expr.Key]
	found  []*expr.Expr
	chosen []int32 // by node
}

func (f *formulas) value(n tree.Node) expr.Value { return f.OutputAt(n)[f.number] }

func (f *formulas) gives(formula *expr.Expr, n tree.Node) bool {
	value := formula.Eval(f.InputAt(n))
	return value.Equal(f.value(n)) || f.output.Accepts(value, f.value(n))
}

func (f *formulas) add(formula *expr.Expr) int32 {
	number, isNew := f.keys.Add(formula.Key())
	if isNew {
		f.found = append(f.found, formula)
	}
	return number
}

// explain takes the formula that gives the most of the steps, then that for the most of the rest, and so on.
func (f *formulas) explain(ctx context.Context, steps []tree.Node) {
	steps = slices.Clone(steps)
	for f.output.Sort.IsNumber() && len(steps) > 0 && ctx.Err() == nil {
		formula := f.bestFormula(steps)
		if formula == nil {
			break
		}
		number := f.add(formula)
		steps = slices.DeleteFunc(steps, func(n tree.Node) bool {
			f.chosen[n] = number
			return f.gives(formula, n)
		})
	}
	constants := map[mealy.Output]int32{}
	for _, n := range steps {
		if _, ok := constants[f.Output(n)]; !ok {
			constants[f.Output(n)] = f.add(expr.Literal(f.value(n)))
		}
		f.chosen[n] = constants[f.Output(n)]
	}
}

// bestFormula returns nil if none gives more than a few of the steps, which are then left to constants.
func (f *formulas) bestFormula(steps []tree.Node) (best *expr.Expr) {
	sample := steps
	if len(steps) > scored {
		sample = make([]tree.Node, scored)
		for i := range sample {
			sample[i] = steps[f.random.IntN(len(steps))]
		}
	}
	most, bestScore := 0, 0.0
	try := func(formula *expr.Expr, least int) {
		count := 0
		for _, n := range sample {
			if f.gives(formula, n) {
				count++
			}
		}
		// A long formula may cover two short ones by chance, so it must give many more steps.
		if score := float64(count) / float64(10+len(formula.String())); score > bestScore && count >= least {
			best, most, bestScore = formula, count, score
		}
	}
	for _, given := range f.signature.Assignments {
		if given[f.number] != nil {
			try(given[f.number], 1)
		}
	}
	if best != nil {
		return best
	}
	var values intern.Table[string]
	for _, n := range sample {
		_, isNew := values.Add(f.value(n).String())
		if isNew {
			try(expr.Literal(f.value(n)), max(2, len(sample)/20))
		}
	}
	// A constant that gives many of the steps goes first, which leaves purer samples for the formulas.
	if len(values.Values) <= fewValues || most > len(sample)/10 {
		return best
	}
	tried := map[expr.Key]bool{}
	fitTo := func(vars []*expr.Var, steps []tree.Node) {
		seen := make([]fit.Observation, len(steps))
		for i, n := range steps {
			seen[i] = fit.Observation{Point: f.InputAt(n), Value: f.value(n)}
		}
		if formula := fit.Formula(f.output, vars, seen); formula != nil && !tried[formula.Key()] {
			tried[formula.Key()] = true
			try(formula, max(leastGiven, len(sample)/20))
		}
	}
	numbers := slices.DeleteFunc(slices.Clone(f.signature.Inputs), func(v *expr.Var) bool { return !v.Sort.IsNumber() })
	for _, v := range numbers {
		if line := f.longestLine(v, sample); len(line) >= leastGiven {
			fitTo([]*expr.Var{v}, line[:min(len(line), 2*leastGiven)])
		}
	}
	for attempt := 0; len(numbers) > 0 && attempt < attempts/(len(numbers)*len(numbers))+2 && most <= len(sample)/2; attempt++ {
		fitTo(numbers, f.pick(sample, 3+len(numbers)+attempt/2%2, attempt%2 == 1))
	}
	return best
}

// longestLine returns the most steps that it finds on one straight line over an input.
// It works in floats, where trying many lines takes less time than one exact fit.
func (f *formulas) longestLine(v *expr.Var, sample []tree.Node) (longest []tree.Node) {
	xs, ys := make([]float64, len(sample)), make([]float64, len(sample))
	for i, n := range sample {
		xs[i], ys[i] = f.InputAt(n)[v.Index].Number().Float64(), f.value(n).Number().Float64()
	}
	slack := 1e-7
	if f.output.Within != nil {
		slack += f.output.Within.Float64()
	}
	var line []tree.Node
	for range linesTried {
		a, b := f.random.IntN(len(sample)), f.random.IntN(len(sample))
		if xs[a] == xs[b] || ys[a] == ys[b] {
			continue
		}
		slope := (ys[b] - ys[a]) / (xs[b] - xs[a])
		line = line[:0]
		for i, n := range sample {
			if math.Abs(ys[a]+slope*(xs[i]-xs[a])-ys[i]) <= slack {
				line = append(line, n)
			}
		}
		if len(line) > len(longest) {
			longest, line = line, longest
		}
	}
	return longest
}

// pick returns a few steps that may share a formula: any, or some whose values are close.
func (f *formulas) pick(sample []tree.Node, size int, near bool) (picked []tree.Node) {
	pool := sample
	if window := 4 * size; near && len(sample) > window {
		pool = slices.SortedFunc(slices.Values(sample), func(a, b tree.Node) int { return f.value(a).Number().Cmp(f.value(b).Number()) })
		pool = pool[f.random.IntN(len(pool)-window):][:window]
	}
	for _, i := range f.random.Perm(len(pool))[:min(size, len(pool))] {
		picked = append(picked, pool[i])
	}
	return picked
}
