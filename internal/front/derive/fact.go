package derive

import (
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/front/execute"
	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

// A fact holds of a variable whenever the program is in a state.
type fact struct {
	constant ir.Value // if it is always the same
	values   interval.Interval
	// list has its values in order while they are few, since those of 0, 5, 10 or of an enumeration have gaps.
	list    []exact.Rat
	unknown *diag.Error // if it can be a value that is not followed
	rounded bool        // a float that arithmetic has made
	// computed says that it comes from arithmetic on variables, and may go on growing. growth is how often it has.
	computed bool
	growth   int
}

// A range grows by plain union at first. If it keeps growing, as a counter's does, it
// jumps to the next threshold, and in the end to the limit of the type.
const (
	plainGrowths = 3
	maxGrowths   = 40
	longestList  = 48
)

// value returns what a step finds in a variable, and what is known of that beyond its range.
func (f *fact) value(v *variable, s *execute.Values) (ir.Value, *term.Cond) {
	switch {
	case f.unknown != nil:
		return ir.Unknown{Why: f.unknown}, s.True
	case f.constant != nil:
		return f.constant, s.True
	}
	symbol := s.Variable(&term.Symbol{Domain: f.values, Real: v.typ.Kind == ir.Floating, Meaning: v})
	switch {
	case v.typ.Kind == ir.Floating:
		return s.Float(symbol, v.typ, !f.rounded), s.True
	case !f.hasGaps():
		return execute.Integer(symbol), s.True
	}
	listed := s.False
	for _, n := range f.list {
		listed = s.Or(listed, s.Compare(expr.OpEq, symbol, s.Number(n), s.True))
	}
	return execute.Integer(symbol), listed
}

func (f *fact) isFlag() bool {
	return len(f.list) == 2 && f.list[0].Sign() == 0 && f.list[1].Equal(exact.Int(1))
}

func (f *fact) hasGaps() bool {
	return f.list != nil && f.values.Width().Cmp(exact.Int(int64(len(f.list)))) >= 0
}

// admit weakens the facts of a node until they hold of a binding, and reports whether they have changed.
func (n *node) admit(b binding, s *execute.Values, given *term.Cond) (changed bool) {
	for _, alternative := range s.Alternatives(b.value, given) {
		f := n.facts[b.variable]
		next := factOf(alternative, b.typ, s, f == nil || f.list != nil)
		switch {
		case f == nil:
			n.facts[b.variable], changed = next, true
		case f.unknown != nil || next.unknown == nil && next.values.IsEmpty():
		case next.unknown != nil || f.values.IsEmpty():
			*f, changed = *next, true
		case f.constant == nil || !ir.Same(f.constant, next.constant):
			changed = f.widen(next, b.variable) || changed
		}
	}
	if n.facts[b.variable] == nil {
		n.facts[b.variable] = &fact{constant: b.typ.Zero(), values: interval.Point(exact.Rat{})}
	}
	return changed
}

func factOf(a execute.Alternative, t ir.Type, s *execute.Values, withList bool) *fact {
	if unknown, ok := a.Value.(ir.Unknown); ok {
		return &fact{unknown: unknown.Why}
	}
	value := s.TermOf(a.Value, t)
	f := &fact{values: s.Range(value, a.When)}
	f.computed = slices.ContainsFunc(s.Cases(value, a.When), func(c term.Case) bool { return len(c.Term.Args) > 0 })
	switch v := a.Value.(type) {
	case ir.Int, ir.Float:
		f.constant = v
	case execute.Real:
		f.rounded = !v.IsPlain()
	}
	if t.Kind == ir.Floating {
		return f
	}
	f.values = f.values.Intersect(interval.Closed(t.Range()))
	if withList {
		cases, _ := s.Store.Values(value, a.When, longestList)
		for _, c := range cases {
			if f.values.Contains(c.Term.Value) && len(cases) <= longestList {
				f.list = append(f.list, c.Term.Value)
			}
		}
		slices.SortFunc(f.list, exact.Rat.Cmp)
	}
	if f.list != nil {
		f.values = interval.Closed(f.list[0], f.list[len(f.list)-1])
	}
	switch {
	case f.values.IsEmpty():
		f.constant = t.Zero() // no run has this value
	case f.values.IsPoint() && f.constant == nil:
		f.constant = execute.Integer(s.Number(f.values.Low.Value))
	}
	return f
}

// widen makes f hold of the values of next too.
func (f *fact) widen(next *fact, v *variable) (changed bool) {
	changed = f.constant != nil || next.rounded && !f.rounded || f.hasGaps() && next.list == nil
	f.constant, f.rounded = nil, f.rounded || next.rounded
	if f.list == nil || next.list == nil {
		f.list = nil
	} else {
		joined := slices.CompactFunc(slices.SortedFunc(slices.Values(slices.Concat(f.list, next.list)), exact.Rat.Cmp), exact.Rat.Equal)
		f.list, changed = joined, changed || len(joined) > len(f.list)
	}
	if len(f.list) > longestList {
		f.list = nil
	}
	both := f.values.Hull(next.values).Closure()
	lower := !f.values.Low.Infinite && (both.Low.Infinite || both.Low.Value.Cmp(f.values.Low.Value) < 0)
	higher := !f.values.High.Infinite && (both.High.Infinite || both.High.Value.Cmp(f.values.High.Value) > 0)
	f.values = both
	if !lower && !higher {
		return changed
	}
	// Constants and copies bring only so many values, and so does a list.
	if !next.computed || f.hasGaps() {
		return true
	}
	f.growth++
	if f.growth <= plainGrowths {
		return true
	}
	f.list = nil
	limit := interval.All()
	if v.typ.Kind != ir.Floating {
		limit = interval.Closed(v.typ.Range())
	}
	for _, threshold := range v.thresholds {
		switch {
		case f.growth > maxGrowths || !limit.Contains(threshold):
		case !both.Low.Infinite && threshold.Cmp(both.Low.Value) <= 0:
			limit.Low = interval.Bound{Value: threshold}
		case !both.High.Infinite && threshold.Cmp(both.High.Value) >= 0:
			limit.High = interval.Bound{Value: threshold}
		}
	}
	if lower {
		f.values.Low = limit.Low
	}
	if higher {
		f.values.High = limit.High
	}
	return true
}

// gatherThresholds notes the constants that a step compares its variables with.
func gatherThresholds(s *step) {
	for tested, bounds := range s.Tests() {
		// A variable that is compared with another term may go as far as that does.
		if tested.Op == expr.OpSub {
			for _, side := range tested.Args {
				if r := s.Range(side, s.True); r.IsBounded() {
					bounds = append(slices.Clip(bounds), r.Low.Value, r.High.Value)
				}
			}
		}
		tested.Symbols(func(symbol *term.Symbol) {
			if v, ok := symbol.Meaning.(*variable); ok {
				v.addThresholds(bounds...)
			}
		})
	}
}

func (v *variable) addThresholds(bounds ...exact.Rat) {
	for _, bound := range bounds {
		near := []exact.Rat{bound}
		if v.typ.Kind != ir.Floating {
			near = []exact.Rat{bound.Floor().Sub(exact.Int(1)), bound.Floor(), bound.Floor().Add(exact.Int(1))}
		}
		for _, n := range near {
			if i, known := slices.BinarySearchFunc(v.thresholds, n, exact.Rat.Cmp); !known {
				v.thresholds = slices.Insert(v.thresholds, i, n)
			}
		}
	}
}
