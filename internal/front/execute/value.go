package execute

import (
	"math"
	"math/big"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A Number is an integer or a flag that is not known.
type Number struct {
	ir.Varying
	Term *term.Term
}

// A Choice is one of several values that no term can hold together. At most one of them is an integer.
type Choice struct {
	ir.Varying
	Alternatives []Alternative
}

// An Alternative is a value with the condition under which it applies.
type Alternative struct {
	When  *term.Cond
	Value ir.Value
}

// Other is the value of a string input that differs from all the constants that the code compares it with.
type Other struct {
	ir.Varying
	// Meet is told of each such constant.
	Meet func(ir.Text)
	// Why is the error for any other use, without its place.
	Why *diag.Error
}

// A stray is an address that a varying index has taken out of its array.
type stray struct{ ir.Varying }

// Values merges and splits values.
type Values struct{ *term.Store }

// Integer returns the value that t is.
func Integer(t *term.Term) ir.Value {
	if !t.IsConstant() {
		return Number{Term: t}
	}
	n, fits := t.Value.Int64()
	if !fits {
		n = int64(new(big.Int).And(t.Value.Big().Num(), new(big.Int).SetUint64(math.MaxUint64)).Uint64())
	}
	return ir.Int{N: n, Source: t.Source}
}

// untyped returns the term of an integer, or nil for another value.
// A known uint64 above the greatest int64 comes out negative.
func (s *Values) untyped(v ir.Value) *term.Term {
	switch v := v.(type) {
	case ir.Int:
		return s.Spelled(exact.Int(v.N), v.Source)
	case Number:
		return v.Term
	}
	return nil
}

// TermOf returns the term of a number of type t, or nil if v is no finite number.
func (s *Values) TermOf(v ir.Value, t ir.Type) *term.Term {
	switch v := v.(type) {
	case ir.Int:
		return s.Spelled(t.Exact(v.N), v.Source)
	case Number:
		if t.Bits == 64 && !t.Signed {
			return s.unsigned(v.Term)
		}
		return v.Term
	case ir.Float:
		if v.Source != nil {
			written, _ := v.Source.Constant()
			if f := written.Number().Float64(); t.Round(f) == v.F || float64(float32(f)) == v.F {
				return s.Spelled(written.Number(), v.Source)
			}
		}
		if n, finite := t.Decimal(v.F); finite {
			return s.Number(n)
		}
	case Real:
		return v.Term
	}
	return nil
}

// unsigned mends the constants that a choice between known uint64s has taken for negative.
func (s *Values) unsigned(t *term.Term) *term.Term {
	switch {
	case t.IsConstant() && t.Value.Sign() < 0:
		return s.Number(t.Value.Add(exact.PowerOfTwo(64)))
	case t.Op == expr.OpIf && s.Range(t, s.True).Sign() <= 0:
		return s.If(t.When, s.unsigned(t.Args[0]), s.unsigned(t.Args[1]))
	}
	return t
}

// Prune returns v without the outermost choices that a condition decides.
func (s *Values) Prune(v ir.Value, given *term.Cond) ir.Value {
	switch v := v.(type) {
	case Number:
		if t := s.Store.Prune(v.Term, given); t != v.Term {
			return Integer(t)
		}
	case Choice:
		left := slices.DeleteFunc(slices.Clone(v.Alternatives), func(a Alternative) bool { return s.And(a.When, given) == s.False })
		switch len(left) {
		case 0:
		case 1:
			return s.Prune(left[0].Value, given)
		default:
			return Choice{Alternatives: left}
		}
	}
	return v
}

// Alternatives returns the values that v can be where a condition holds, each with its part of that.
func (s *Values) Alternatives(v ir.Value, given *term.Cond) []Alternative {
	choice, ok := v.(Choice)
	if !ok {
		return []Alternative{{given, s.Prune(v, given)}}
	}
	var all []Alternative
	for _, a := range choice.Alternatives {
		if when := s.And(a.When, given); when != s.False {
			all = append(all, Alternative{when, s.Prune(a.Value, when)})
		}
	}
	return all
}

// Choose returns a where a condition holds, and b elsewhere. A value that is nil does not count.
func (s *Values) Choose(c *term.Cond, a, b ir.Value) ir.Value {
	switch {
	case c == s.True || b == nil:
		return a
	case c == s.False || a == nil:
		return b
	}
	return s.Join([]Alternative{{c, a}, {s.Not(c), b}})
}

// A kinship is equal for values that merge into one.
type kinship struct {
	kind  byte
	size  int
	whole any // comparable
}

func kinshipOf(v ir.Value) kinship {
	switch v := v.(type) {
	case ir.Int, Number:
		return kinship{kind: 'i'}
	case ir.Tuple:
		return kinship{kind: 't', size: len(v)}
	case ir.Box:
		return kinship{'b', len(v.Parts), v.Tag}
	case ir.Float:
		return kinship{kind: 'f', whole: math.Float64bits(v.F)}
	case Real:
		return kinship{'r', v.Term.ID(), v.computation}
	case Other:
		return kinship{kind: 'o', whole: v.Why}
	case ir.Unknown:
		if v.Partly != nil {
			return kinship{kind: 'p', whole: partlyKey{KeyOf(v.Why), v.Partly.Missing}}
		}
		return kinship{kind: 'u', whole: KeyOf(v.Why)}
	}
	return kinship{whole: v}
}

// Join returns the value that is each alternative where that applies, or nil if there is none. They exclude each other.
func (s *Values) Join(alternatives []Alternative) ir.Value {
	if len(alternatives) == 1 {
		return alternatives[0].Value
	}
	var groups [][]Alternative
	places := map[kinship]int{}
	add := func(a Alternative) {
		kin := kinshipOf(a.Value)
		i, seen := places[kin]
		if !seen {
			i = len(groups)
			places[kin], groups = i, append(groups, nil)
		}
		groups[i] = append(groups[i], a)
	}
	size := tupleSize(alternatives)
	for _, a := range alternatives {
		switch v := a.Value.(type) {
		case nil:
		case Choice:
			for _, inner := range s.Alternatives(v, a.When) {
				add(inner)
			}
		case ir.Unknown:
			if size > 0 { // so that no choice is between a tuple and something else
				a.Value = slices.Repeat(ir.Tuple{v}, size)
			}
			add(a)
		default:
			add(a)
		}
	}
	switch len(groups) {
	case 0:
		return nil
	case 1:
		return s.merge(groups[0])
	}
	joined := make([]Alternative, len(groups))
	for i, group := range groups {
		joined[i] = Alternative{s.anyOf(group), s.merge(group)}
	}
	joined = s.fewerFloats(joined)
	if len(joined) == 1 {
		return joined[0].Value
	}
	return Choice{Alternatives: joined}
}

func tupleSize(alternatives []Alternative) int {
	for _, a := range alternatives {
		if tuple, ok := a.Value.(ir.Tuple); ok {
			return len(tuple)
		}
	}
	return 0
}

func (s *Values) anyOf(alternatives []Alternative) *term.Cond {
	when := s.False
	for _, a := range alternatives {
		when = s.Or(when, a.When)
	}
	return when
}

// merge joins values of one kinship.
func (s *Values) merge(group []Alternative) ir.Value {
	last := len(group) - 1
	if last == 0 {
		return group[0].Value
	}
	byParts := func(count int, partsOf func(ir.Value) ir.Tuple) ir.Tuple {
		parts, column := make(ir.Tuple, count), make([]Alternative, len(group))
		for i := range parts {
			for j, a := range group {
				column[j] = Alternative{a.When, partsOf(a.Value)[i]}
			}
			parts[i] = s.Join(column)
		}
		return parts
	}
	switch v := group[last].Value.(type) {
	case ir.Int, Number:
		if !slices.ContainsFunc(group, func(a Alternative) bool { return !ir.Same(a.Value, v) }) {
			return group[0].Value
		}
		t := s.untyped(v)
		for _, a := range slices.Backward(group[:last]) {
			t = s.If(a.When, s.untyped(a.Value), t)
		}
		return Integer(t)
	case ir.Tuple:
		return byParts(len(v), func(v ir.Value) ir.Tuple { return v.(ir.Tuple) })
	case ir.Box:
		return ir.Box{Tag: v.Tag, Parts: byParts(len(v.Parts), func(v ir.Value) ir.Tuple { return v.(ir.Box).Parts })}
	case ir.Unknown:
		if v.Partly != nil {
			return partly(byParts(1, func(v ir.Value) ir.Tuple { return ir.Tuple{v.(ir.Unknown).Partly.Known} })[0], v.Partly.Missing, v)
		}
	}
	return group[0].Value
}

// across runs f for each alternative, with the guard narrowed to it, and joins the results.
// The guard is left with the runs that come through.
func (r *run) across(alternatives []Alternative, f func(ir.Value) ir.Value) ir.Value {
	before, lost := r.guard, r.False
	results := make([]Alternative, 0, len(alternatives))
	for _, a := range alternatives {
		runs := r.And(before, a.When)
		if runs == r.False || r.stopped {
			continue
		}
		r.guard = runs
		r.spend(1)
		if v := f(r.Prune(a.Value, runs)); r.guard != r.False {
			results = append(results, Alternative{a.When, v})
		}
		lost = r.Or(lost, r.Without(runs, r.guard))
	}
	r.guard = r.Without(before, lost)
	return r.Join(results)
}

// each applies f to each alternative of v.
func (r *run) each(v ir.Value, f func(ir.Value) ir.Value) ir.Value {
	if choice, ok := v.(Choice); ok {
		return r.across(choice.Alternatives, f)
	}
	return f(v)
}

// eachKnown is each for an operation whose result is Unknown where v is.
func (r *run) eachKnown(v ir.Value, f func(ir.Value) ir.Value) ir.Value {
	return r.each(v, func(v ir.Value) ir.Value {
		if unknown, is := v.(ir.Unknown); is {
			return ir.Unknown{Why: unknown.Why}
		}
		return f(v)
	})
}

// eachPair is eachKnown for two values.
func (r *run) eachPair(a, b ir.Value, f func(a, b ir.Value) ir.Value) ir.Value {
	return r.eachKnown(a, func(a ir.Value) ir.Value {
		return r.eachKnown(r.Prune(b, r.guard), func(b ir.Value) ir.Value { return f(a, b) })
	})
}

// eachConstant is eachKnown with an integer split into its values. What says what it is, for a message.
func (r *run) eachConstant(v ir.Value, what string, f func(ir.Value) ir.Value) ir.Value {
	return r.eachValue(v, what, term.MaxValues, f)
}

func (r *run) eachValue(v ir.Value, what string, limit int, f func(ir.Value) ir.Value) ir.Value {
	return r.eachKnown(v, func(v ir.Value) ir.Value {
		switch v := v.(type) {
		case Number:
			if cases, ok := r.Store.Values(v.Term, r.guard, limit); ok {
				return r.across(alternativesOf(cases), f)
			}
		case Other:
			return ir.Unknown{Why: r.placed(v.Why)}
		case stray:
			r.cannotUse(v)
			return nil
		case Real:
		default:
			return f(v)
		}
		return ir.Unknown{Why: r.errorf("%s can have more than %d values here", what, limit).
			Hintf("Narrow the ranges of the inputs, with --range or in the model.")}
	})
}

func alternativesOf(cases []term.Case) []Alternative {
	alternatives := make([]Alternative, len(cases))
	for i, c := range cases {
		alternatives[i] = Alternative{c.When, Integer(c.Term)}
	}
	return alternatives
}

// Opaque returns a condition that may be true or false. The meaning of its symbol is why.
func (s *Values) Opaque(why *diag.Error) *term.Cond {
	flag := s.Variable(&term.Symbol{Domain: domainOf(ir.Flag), Meaning: why})
	return s.Compare(expr.OpNe, flag, s.Int(0), s.True)
}

// truth returns the condition that an integer or a flag is not zero.
func (r *run) truth(v ir.Value) *term.Cond {
	switch v := v.(type) {
	case ir.Int:
		if v.N == 0 {
			return r.False
		}
		return r.True
	case Number:
		r.Place = r.place
		return r.Compare(expr.OpNe, v.Term, r.Int(0), r.guard)
	case Choice:
		holds := r.False
		for _, a := range v.Alternatives {
			holds = r.Or(holds, r.And(a.When, r.truth(a.Value)))
		}
		return holds
	case ir.Unknown:
		return r.Opaque(v.Why)
	}
	return r.Opaque(r.errorf("the analysis cannot tell whether this is true"))
}

func (r *run) flag(c *term.Cond) ir.Value {
	switch c {
	case r.True:
		return ir.Int{N: 1}
	case r.False:
		return ir.Int{}
	}
	return Integer(r.Flag(c))
}
