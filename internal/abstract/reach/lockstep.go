package reach

import (
	"context"
	"slices"

	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// A lockstep is the attempt at one proof: that variables of one name are equal wherever both machines may yet read them.
// One then stands for both, so that a formula which both have is equal by its look, even if it is beyond the solver.
type lockstep struct {
	*Reference
	both  *spec.Machine // the other machine's part and variables, and then the reference's
	live  *spec.Liveness
	twins [][2]int // numbers in both
	given *expr.Expr
}

// Lockstep reports whether it can prove the reference equal to another machine in that way. Each must have one part.
// The caller knows that given holds of the other machine's variables.
//
// The proof is by induction over the pairs of states that it comes to: from each, every two lines that can be
// taken together give the same outputs, and leave equal the variables that must be so in the pair of their targets.
func (r *Reference) Lockstep(ctx context.Context, other *spec.Machine, given *expr.Expr) (bool, error) {
	l := &lockstep{Reference: r, both: r.beside(other), given: expr.And(r.ranges, given)}
	if len(l.both.Parts) != 2 || r.model.IsOpen() {
		return false, nil
	}
	l.live = l.both.Liveness()
	for k, v := range other.Variables {
		twin := slices.IndexFunc(l.both.Variables, func(w *spec.Variable) bool { return w.Name == v.Name+twinMark && w.Sort == v.Sort })
		if twin >= 0 {
			l.twins = append(l.twins, [2]int{k, twin})
		}
	}
	start := l.both.Start()
	first := [2]int(start.States)
	for _, twin := range l.equalAt(first) {
		if !start.Values[twin[0]].Equal(start.Values[twin[1]]) {
			return false, nil
		}
	}
	for queue, seen := [][2]int{first}, map[[2]int]bool{first: true}; len(queue) > 0; queue = queue[1:] {
		targets, holds, err := l.step(ctx, queue[0])
		if !holds {
			if solver.IsUnknown(err) {
				return false, nil
			}
			return false, err
		}
		for _, target := range targets {
			if !seen[target] {
				seen[target], queue = true, append(queue, target)
			}
		}
	}
	return true, nil
}

func (l *lockstep) equalAt(states [2]int) [][2]int {
	return slices.DeleteFunc(slices.Clone(l.twins), func(twin [2]int) bool {
		return !l.live.At(states[:], twin[0]) || !l.live.At(states[:], twin[1])
	})
}

// step checks the lines from a pair of states, and returns the pairs that they lead to.
func (l *lockstep) step(ctx context.Context, states [2]int) (targets [][2]int, holds bool, err error) {
	m, standsFor := l.both, map[int]*expr.Expr{}
	for _, twin := range l.equalAt(states) {
		standsFor[twin[1]] = expr.Variable(m.Variables[twin[0]].Var)
	}
	unify := func(e *expr.Expr) *expr.Expr {
		return e.Substitute(func(v *expr.Var) *expr.Expr { return standsFor[m.Number(v)] })
	}
	own, reference := m.Parts[0], m.Parts[1]
	ownGuards, referenceGuards, given := own.Guards(states[0]), reference.Guards(states[1]), unify(expr.And(l.given, expr.And(m.Assumptions...)))
	for j, referenceLine := range reference.Chain(states[1]) {
		referenceGuard := unify(referenceGuards[j])
		// Guards exclude each other, so one that looks the same is the only one that can hold too.
		same := slices.IndexFunc(ownGuards, func(guard *expr.Expr) bool { return guard.Key() == referenceGuard.Key() })
		for i, line := range own.Chain(states[0]) {
			if same >= 0 && i != same {
				continue
			}
			where := expr.And(given, ownGuards[i], referenceGuard)
			_, possible, err := l.Solver.Find(ctx, where)
			if err != nil && !solver.IsUnknown(err) {
				return nil, false, err
			}
			if !possible && err == nil {
				continue
			}
			effects := m.Apply(m.Apply(m.Defaults(), own, states[0], line), reference, states[1], referenceLine)
			target, outputs := [2]int{line.From(states[0]), referenceLine.From(states[1])}, len(effects.Outputs)/2
			left, right := slices.Clone(effects.Outputs[:outputs]), slices.Clone(effects.Outputs[outputs:])
			for _, twin := range l.equalAt(target) {
				left, right = append(left, effects.Updates[twin[0]]), append(right, effects.Updates[twin[1]])
			}
			for k := range left {
				if equal, err := l.equal(ctx, left[k], unify(right[k]), where); !equal {
					return nil, false, err
				}
			}
			targets = append(targets, target)
		}
	}
	return targets, true, nil
}

// equal reports whether a and b are proved equal where a condition holds. Large ones are first compared part by part.
func (l *lockstep) equal(ctx context.Context, a, b, where *expr.Expr) (bool, error) {
	const large = 100
	a, b = a.Bare(), b.Bare()
	if a.Key() == b.Key() {
		return true, nil
	}
	alike := a.Op == b.Op && len(a.Args) == len(b.Args) && a.Size() > large
	for i := 0; alike && i < len(a.Args); i++ {
		var err error
		alike, err = l.equal(ctx, a.Args[i], b.Args[i], where)
		if err != nil && !solver.IsUnknown(err) {
			return false, err
		}
	}
	if alike {
		return true, nil
	}
	if a.Sort != b.Sort && !(a.Sort.IsNumber() && b.Sort.IsNumber()) {
		return false, nil
	}
	_, differ, err := l.Solver.Find(ctx, where, expr.Differ(a, b))
	return !differ && err == nil, err
}
