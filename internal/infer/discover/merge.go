package discover

import (
	"context"
	"maps"
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
	"sfsm/internal/spec"
	"sfsm/internal/trace/tree"
)

// Before anything is stored, a variable has its start value, which looks like a constant.
// So the learner finds each state twice: with that constant, and with a register. It may also
// find a timer part of the way through, and later from its start. This file merges such
// locations. It proves that this changes nothing: they give the same outputs, and lead to
// locations that are merged too.

// An alias says that a location acts as a more general one whose registers have these values. They read its own registers.
type alias struct {
	general *location
	values  spec.Assignment
}

// A merger is the search for the aliases of one hypothesis.
type merger struct {
	*learner
	ctx     context.Context
	aliases map[int]alias // by the number of a location
}

// merged returns the hypothesis without the locations that others stand for, and the values that its first one starts with.
func (l *learner) merged(ctx context.Context) (hypothesis, expr.Point) {
	m := &merger{l, ctx, map[int]alias{}}
	// A constant that serves in one location is tried in the others, so go round until none is merged.
	for known := -1; known < len(m.aliases); {
		known = len(m.aliases)
		for special := range l.hypothesis {
			for general := range l.hypothesis {
				m.tryToMerge(&l.hypothesis[special], &l.hypothesis[general])
			}
		}
	}

	var start spec.Assignment
	for _, value := range l.hypothesis[0].home().values {
		start = append(start, expr.Literal(value))
	}
	first, start := m.resolve(&l.hypothesis[0], start)
	h := make(hypothesis, 0, len(l.hypothesis)) // so that pointers into it stay good
	kept := map[int]*location{}
	keep := func(q *location) *location {
		if kept[q.number] == nil {
			h = append(h, *q)
			kept[q.number], h[len(h)-1].number = &h[len(h)-1], len(h)-1
		}
		return kept[q.number]
	}
	keep(first)
	for i := 0; i < len(h); i++ {
		outcomes := make([]*outcome, len(h[i].outcomes))
		h[i].tree.Leaves(func(leaf *fit.Tree, _ []*expr.Expr) {
			o := h[i].outcomes[leaf.Label]
			target, values := m.resolve(o.target, o.values)
			outcomes[leaf.Label] = &outcome{keep(target), values, o.outputs}
		})
		h[i].outcomes = outcomes
	}
	return h, start.Eval(nil)
}

// resolve returns the location that stands for a target, and its values.
func (m *merger) resolve(target *location, values spec.Assignment) (*location, spec.Assignment) {
	a, merged := m.aliases[target.number]
	if !merged {
		return &m.hypothesis[target.number], values
	}
	composed := make(spec.Assignment, len(a.values))
	for k, value := range a.values {
		composed[k] = linear.Expr(linear.Of(m.fill(value, values)))
	}
	return m.resolve(a.general, composed)
}

// fill puts values in place of the registers that an expression reads.
func (m *merger) fill(e *expr.Expr, values spec.Assignment) *expr.Expr {
	return e.Substitute(func(v *expr.Var) *expr.Expr {
		if k := v.Index - len(m.signature.Inputs); k >= 0 {
			return values[k]
		}
		return nil
	})
}

func (m *merger) fillAll(a, values spec.Assignment) spec.Assignment {
	filled := make(spec.Assignment, len(a))
	for i, e := range a {
		filled[i] = m.fill(e, values)
	}
	return filled
}

// isMoreGeneral orders locations, so that aliases make no cycle: by their registers, then by how far they count, then the older first.
func (q *location) isMoreGeneral(other *location) bool {
	rank := func(q *location) []int {
		counts := 0
		for _, r := range q.registers {
			if r.counter != nil {
				counts += r.counter.limit
			}
		}
		return []int{len(q.registers), counts, -q.number}
	}
	return len(q.registers) > 0 && slices.Compare(rank(q), rank(other)) > 0
}

func (m *merger) tryToMerge(special, general *location) {
	_, specialIsMerged := m.aliases[special.number]
	_, generalIsMerged := m.aliases[general.number]
	if specialIsMerged || generalIsMerged || !general.isMoreGeneral(special) {
		return
	}
	for _, values := range m.guesses(special, general) {
		before := maps.Clone(m.aliases)
		if a := (alias{general, values}); m.ctx.Err() == nil && m.survives(special, a) && m.prove(special, a) {
			return
		}
		m.aliases = before
	}
}

// counterpart returns the register of a special location that plays the part of register k of a general one, or nil.
func counterpart(special, general *location, k int) *expr.Var {
	wanted := general.registers[k]
	var found *expr.Var
	for i, r := range special.registers {
		switch {
		case r.input != wanted.input:
		case r.counter == wanted.counter && special.rank(i) == general.rank(k):
			return special.registerVar(i)
		case r.counter != nil && r.counter.sums == wanted.counter.sums && !slices.ContainsFunc(general.registers, func(other register) bool { return other.counter == r.counter }):
			found = special.registerVar(i)
		}
	}
	return found
}

// rank returns how many older values of the same input a location stores beside register k.
func (q *location) rank(k int) (older int) {
	for _, other := range q.registers {
		if r := q.registers[k]; r.counter == nil && other.input == r.input && other.hop < r.hop {
			older++
		}
	}
	return older
}

const (
	// mostGuesses bounds the values that are tried for one pair of locations.
	mostGuesses = 300
	// mostLacking is how many registers may get a constant.
	mostLacking = 2
)

// guesses returns values with which the general location might act as the special one.
func (m *merger) guesses(special, general *location) []spec.Assignment {
	all, lacking := []spec.Assignment{nil}, 0
	for k, r := range general.registers {
		var values []*expr.Expr
		switch own := counterpart(special, general, k); {
		case own != nil && r.counter == nil:
			values = []*expr.Expr{expr.Variable(own)}
		case own != nil:
			// Two counts of one thing end together.
			values = expr.Distinct([]*expr.Expr{plus(own, general.registerVar(k).Max.Value.Sub(own.Max.Value)), expr.Variable(own)})
		case r.input == inAge || m.hypothesis.isTimer(general, k):
			values = []*expr.Expr{expr.Integer(0)} // a timer that starts elsewhere reads worse than another state
		default:
			values = m.constantsFor(general.registerVar(k), special, general)
			lacking++
		}
		var longer []spec.Assignment
		for _, value := range values {
			for _, earlier := range all {
				longer = append(longer, append(slices.Clip(earlier), value))
			}
		}
		all = longer[:min(len(longer), mostGuesses)]
	}
	if lacking > mostLacking {
		return nil
	}
	return all
}

func plus(v *expr.Var, n exact.Rat) *expr.Expr {
	form := linear.Of(expr.Variable(v))
	form.Constant = n
	return linear.Expr(form)
}

// constantsFor returns values of a register that would give the general location the numbers that the special one has.
func (m *merger) constantsFor(v *expr.Var, special, general *location) (values []*expr.Expr) {
	low, high := boundary.Range(v)
	numbers := []exact.Rat{low, high}
	for _, a := range m.aliases {
		numbers = append(numbers, constants(a.values...)...)
	}
	offsets := general.constants()
	for _, n := range special.constants() {
		for _, offset := range offsets {
			numbers = append(numbers, n.Sub(offset), n.Add(offset))
		}
		// A threshold on whole numbers has two spellings.
		numbers = append(numbers, n.Add(exact.Int(1)), n.Sub(exact.Int(1)))
	}
	slices.SortFunc(numbers, exact.Rat.Cmp)
	for _, n := range slices.CompactFunc(numbers, exact.Rat.Equal) {
		if v.Admits(expr.NumberValue(n)) {
			values = append(values, expr.Number(n))
		}
	}
	return values
}

// constants returns zero and the numbers in a location's conditions and outcomes.
func (q *location) constants() []exact.Rat {
	exprs := append(q.tree.Atoms(), expr.Integer(0))
	q.tree.Leaves(func(leaf *fit.Tree, _ []*expr.Expr) {
		exprs = slices.Concat(exprs, q.outcomes[leaf.Label].outputs, q.outcomes[leaf.Label].values)
	})
	return constants(expr.Distinct(exprs)...)
}

func constants(exprs ...*expr.Expr) (numbers []exact.Rat) {
	for _, e := range exprs {
		e.Walk(func(e *expr.Expr) bool {
			if value, constant := e.Constant(); constant && value.Sort().IsNumber() {
				numbers = append(numbers, value.Number())
			}
			return true
		})
	}
	return numbers
}

// stepsToSurvive is how many answers a guess is run on before a proof is tried.
const stepsToSurvive = 500

// survives reports whether an alias gives some of the answers that follow a location's route.
func (m *merger) survives(special *location, a alias) bool {
	start, steps := config{a.general, a.values.Eval(special.home().with(special.samples[0].input))}, 0
	root := m.answers.After(tree.Root, m.spell(special.route))
	wrong := firstWrong(m.oracle, root, start, func(c config, s symbol, output expr.Point) (config, bool) {
		to, right := m.agrees(c, s, output)
		steps++
		return to, right && steps < stepsToSurvive
	})
	return wrong == nil || steps == stepsToSurvive
}
