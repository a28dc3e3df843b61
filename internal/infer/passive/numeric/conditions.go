package numeric

import (
	"context"
	"math"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/infer/fit"
	"sfsm/internal/intern"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
	"sfsm/internal/trace/tree"
)

// A feature puts the inputs in an order: that of a number, or those where a condition fails before those where it holds.
type feature struct {
	condition *expr.Expr // nil for a number
	declared  bool       // the condition is the signature's, a flag or a member, and not a guess
	number    *expr.Var
	values    []expr.Value // of the number, by rank
	ranks     []int32      // by input
	sorted    []tree.Node  // all steps, by the rank of their input
}

// An atom holds from a rank of its feature on.
type atom struct {
	*feature
	from int32
}

func (a atom) side(input mealy.Input) int32 {
	if a.ranks[input] >= a.from {
		return 1
	}
	return 0
}

// cost is the length of an atom's description, in nats: a feature, and where to cut it.
func (f *feature) cost() float64 {
	if f.declared {
		return 2
	}
	return 2 + math.Log(float64(max(len(f.values), 100)))
}

func (l *learner) findFeatures() {
	conditions := l.signature.Conditions
	var patterns []*expr.Expr
	for _, v := range l.signature.Inputs {
		switch {
		case len(l.signature.Conditions) > 0:
		case v.Sort.IsNumber():
			l.features = append(l.features, l.numberFeature(v))
			if v.Sort == expr.Int {
				patterns = append(patterns, expr.New(expr.OpEq, expr.New(expr.OpMod, expr.Variable(v), expr.Integer(2)), expr.Integer(0)))
			}
		case v.Sort == expr.Bool:
			conditions = append(conditions, expr.Variable(v))
		default:
			for _, member := range v.Members {
				conditions = append(conditions, fit.Is(v, expr.MemberValue(member)))
			}
		}
	}
	for i, condition := range slices.Concat(conditions, patterns) {
		f := &feature{condition: condition, declared: i < len(conditions), ranks: make([]int32, len(l.Inputs))}
		for input, point := range l.Inputs {
			if condition.Holds(point) {
				f.ranks[input] = 1
			}
		}
		if slices.Min(f.ranks) != slices.Max(f.ranks) {
			l.features = append(l.features, f)
		}
	}
	for _, f := range l.features {
		f.sorted = mealy.Range[tree.Node](l.Len())[1:]
		slices.SortFunc(f.sorted, func(a, b tree.Node) int { return int(f.ranks[l.Input(a)] - f.ranks[l.Input(b)]) })
	}
}

func (l *learner) numberFeature(v *expr.Var) *feature {
	f := &feature{number: v, ranks: make([]int32, len(l.Inputs))}
	order := mealy.Range[int32](len(l.Inputs))
	slices.SortFunc(order, func(a, b int32) int { return l.Inputs[a][v.Index].Number().Cmp(l.Inputs[b][v.Index].Number()) })
	for _, input := range order {
		value := l.Inputs[input][v.Index]
		if len(f.values) == 0 || !value.Equal(f.values[len(f.values)-1]) {
			f.values = append(f.values, value)
		}
		f.ranks[input] = int32(len(f.values) - 1)
	}
	return f
}

// candidateAtoms returns sets of conditions that may be the system's. The state is unknown so far, and
// the assignment of the step before stands in for it. Steps are grouped by that, and the groups are
// split again and again by the atom that best predicts their own assignments.
func (l *learner) candidateAtoms(ctx context.Context) [][]atom {
	groups := make([]int32, l.Len())
	for n := tree.Root + 1; int(n) < l.Len(); n++ {
		if parent := l.Parent(n); parent != tree.Root {
			groups[n] = 1 + int32(l.labels[parent])
		}
	}
	contexts := slices.Clone(groups)
	var chosen, significant []atom
	settled := false // no further atom has been worth its cost
	for round := 0; round < 4*maxAtoms && len(chosen) < maxAtoms && ctx.Err() == nil; round++ {
		s := l.newSplitter(groups)
		best, gain := s.bestAtom(chosen, !settled)
		if gain <= 0 && !settled {
			settled, significant = true, slices.Clone(chosen)
			best, gain = s.bestAtom(chosen, false)
		}
		// What stays unexplained after twice the significant atoms is due to hidden states, and not to rare inputs.
		if gain <= tiny || settled && len(chosen) > 2*len(significant)+4 {
			break
		}
		s.split(best)
		if !slices.Contains(chosen, best) {
			chosen = append(chosen, best)
		}
	}
	if !settled {
		significant = chosen
	}
	candidates := [][]atom{l.prune(significant, contexts)}
	add := func(atoms []atom) {
		if !slices.ContainsFunc(candidates, func(other []atom) bool { return slices.Equal(atoms, other) }) {
			candidates = append(candidates, atoms)
		}
	}
	add(l.prune(chosen, contexts))
	// A flag may change the state and no output, and then predicts nothing.
	withFlags := slices.Clone(candidates[0])
	for _, f := range l.features {
		if flag := (atom{f, 1}); f.declared && !slices.Contains(withFlags, flag) {
			withFlags = append(withFlags, flag)
		}
	}
	add(withFlags)
	// Where an input changes slowly, it betrays the state, and so seems to matter at thresholds that the system lacks.
	for size := len(significant) * 2 / 3; size > 0; size = size * 2 / 3 {
		add(significant[:size])
	}
	return candidates
}

// tiny is a gain that is only rounding.
const tiny = 1e-4

// prune drops each atom that the others make needless, as an early and inexact threshold often is.
func (l *learner) prune(atoms []atom, contexts []int32) []atom {
	impurity := func(atoms []atom) (sum float64) {
		var numbers intern.Table[[2]int32]
		cellOf, groups := l.cells(atoms), make([]int32, l.Len())
		for n := tree.Root + 1; int(n) < l.Len(); n++ {
			groups[n] = numbers.Number([2]int32{contexts[n], cellOf[l.Input(n)]})
		}
		for _, g := range l.newSplitter(groups).wholes {
			sum += g.entropy()
		}
		return sum
	}
	all := impurity(atoms)
	for i := len(atoms) - 1; i >= 0; i-- {
		if fewer := slices.Delete(slices.Clone(atoms), i, i+1); !atoms[i].declared && impurity(fewer) <= all+tiny {
			atoms = fewer
		}
	}
	return atoms
}

// separate returns an atom that tells the runs of a conflict apart, at the last step where one can.
func (l *learner) separate(c *Conflict) (atom, bool) {
	for a, b := c.A, c.B; a != b; a, b = l.Parent(a), l.Parent(b) {
		// The values that lie farthest apart are the likeliest to have a threshold between them.
		var best atom
		widest := 0.0
		for _, f := range l.features {
			if f.condition != nil && !f.declared {
				continue // half of all pairs differ in their parity
			}
			x, y := f.ranks[l.Input(a)], f.ranks[l.Input(b)]
			if width := math.Abs(float64(x-y)) / float64(max(len(f.values), 2)); width > widest {
				best, widest = atom{f, (x + y + 1) / 2}, width
			}
		}
		if widest > 0 {
			return best, true
		}
	}
	return atom{}, false
}

// expression words an atom. A constant of the signature is preferred to any other number in its gap.
func (l *learner) expression(a atom) *expr.Expr {
	if a.condition != nil {
		return a.condition
	}
	x, low, high := expr.Variable(a.number), a.values[a.from-1].Number(), a.values[a.from].Number()
	for _, named := range l.signature.Definitions {
		value, isConstant := named.Constant()
		switch n := value.Number(); {
		case !isConstant || !value.Sort().IsNumber() || n.Cmp(low) < 0 || n.Cmp(high) > 0:
		case n.Equal(low):
			return expr.New(expr.OpGt, x, named)
		default:
			return expr.New(expr.OpGe, x, named)
		}
	}
	return fit.Between(linear.Of(x), low, high)
}
