package derive

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/front/execute"
	"sfsm/internal/front/term"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

// Arithmetic that can wrap is modelled with `mod`. The exception is the plain
// int whose range nobody chose, where `x + 1` overflows only at a value that
// nobody means: its range is narrowed to a power of ten, and a note says so.
// A range is never narrowed past a value that the code tests for.

// Powers of ten to which an input is narrowed.
const (
	widestNarrowing   = 9
	tightestNarrowing = 3
	singleNarrowing   = 4 // for 32-bit floats, which have seven digits
)

// narrowing is how far the analysis has cut down the range of an input.
type narrowing struct {
	narrowable    bool
	narrowed      *expr.Var
	digits, least int  // the power of ten that it is narrowed to, and the lowest that the code's tests allow
	elastic       bool // may be widened step by step
	cause         diag.Span
	reason        string
}

// widest returns the variable with all the values that the code can be given.
func (w *wire) widest() *expr.Var { return cmp.Or(w.capacity, w.Var) }

// domain returns the variable with the range for which the analysis holds.
func (w *wire) domain() *expr.Var { return cmp.Or(w.narrowed, w.widest()) }

func boundsOf(r interval.Interval) (low, high *expr.Bound) {
	if !r.Low.Infinite {
		low = &expr.Bound{Value: r.Low.Value, Open: r.Low.Open}
	}
	if !r.High.Infinite {
		high = &expr.Bound{Value: r.High.Value, Open: r.High.Open}
	}
	return low, high
}

func upToDigits(digits int) interval.Interval {
	reach := exact.Int(10).Pow(digits)
	return interval.Closed(reach.Neg(), reach)
}

func (w *wire) narrow(digits int) {
	v := *w.widest()
	v.Min, v.Max = boundsOf(v.Domain().Intersect(upToDigits(digits)))
	w.narrowed, w.digits = &v, digits
}

// sources says, for each variable, which inputs that may be narrowed can end up in it.
type sources map[*variable][]*wire

func findSources(m *matters) sources {
	found := sources{}
	for grown := true; grown; {
		grown = false
		for _, s := range m.states {
			for i, e := range s.edges {
				for _, v := range inOrder(m.states[e.to.number].live) {
					before := len(found[v])
					found[v] = found.of(s.valueOn(&s.edges[i], v), found[v])
					grown = grown || len(found[v]) > before
				}
			}
		}
	}
	return found
}

// of appends the inputs that may be narrowed and whose values, and not only whose tests, go into t.
func (from sources) of(t *term.Term, wires []*wire) []*wire {
	t.RangeWith(func(symbol *term.Symbol) interval.Interval {
		var more []*wire
		switch meaning := symbol.Meaning.(type) {
		case *wire:
			more = []*wire{meaning}
		case *variable:
			more = from[meaning]
		}
		for _, w := range more {
			if w.narrowable && !slices.Contains(wires, w) {
				wires = append(wires, w)
			}
		}
		return symbol.Domain
	})
	return wires
}

// uses reports whether a result that wraps matters.
func (s *state) uses(w execute.Wrap) bool {
	isWritten := func(t *term.Term) bool {
		if t.Op != expr.OpMod && len(t.Args) == 2 && t.Args[0].Op == expr.OpMod {
			t = t.Args[0]
		}
		return s.written[t.ID()]
	}
	return w.Wrapped == nil || isWritten(w.Wrapped) || slices.ContainsFunc(s.Cases(w.Wrapped, s.True), func(c term.Case) bool { return isWritten(c.Term) })
}

// adjustRanges narrows the inputs that make the code overflow or lose digits, and widens those that it tests beyond their range.
func (a *analysis) adjustRanges(m *matters) {
	if !slices.ContainsFunc(a.inputs, func(in *wire) bool { return in.narrowable }) {
		return
	}
	from := findSources(m)
	for _, s := range m.states {
		a.widenForTests(s, from)
	}
	if a.again {
		return
	}
	for _, s := range m.states {
		for _, single := range s.Singles {
			for _, w := range from.of(single.Term, nil) {
				if w.narrowed == nil {
					w.narrow(singleNarrowing)
					w.cause, w.reason, w.elastic = single.Span, "a 32-bit float loses too many digits here for larger values", true
					a.again = true
				}
			}
		}
	}
	for _, s := range m.states {
		for _, wrap := range s.Wraps {
			if !a.again && wrap.Accidental && s.uses(wrap) && (wrap.Wrapped == nil || wrap.Type.Signed && wrap.Type.Bits >= 32) {
				a.narrowToFit(wrap, from)
			}
		}
	}
}

// narrowToFit gives inputs ranges in which a result fits its type, if there are such.
func (a *analysis) narrowToFit(wrap execute.Wrap, from sources) {
	wires := from.of(wrap.Exact, nil)
	// A sum that a variable gathers overflows however small its parts are.
	for _, w := range wires {
		if w.narrowed != nil && w.cause == wrap.Span && !w.elastic && readsVariable(wrap.Exact) {
			w.narrowing, a.again = narrowing{}, true
		}
	}
	room := interval.Closed(wrap.Type.Range())
	for digits := widestNarrowing; digits >= tightestNarrowing && !a.again; digits-- {
		cut := slices.DeleteFunc(slices.Clone(wires), func(w *wire) bool { return w.narrowed != nil && w.digits <= digits || digits < w.least })
		r := wrap.Exact.RangeWith(func(symbol *term.Symbol) interval.Interval {
			w, _ := symbol.Meaning.(*wire)
			v, _ := symbol.Meaning.(*variable)
			if smaller := symbol.Domain.Intersect(upToDigits(digits)); !smaller.IsEmpty() && (slices.Contains(cut, w) || len(from[v]) > 0) {
				return smaller
			}
			return symbol.Domain
		})
		if r.IsBounded() && room.Contains(r.Low.Value) && room.Contains(r.High.Value) {
			for _, w := range cut {
				w.narrow(digits)
				w.cause, w.reason, a.again = wrap.Span, "this would overflow for larger values", true
			}
		}
	}
}

func readsVariable(t *term.Term) (reads bool) {
	t.Symbols(func(symbol *term.Symbol) {
		_, is := symbol.Meaning.(*variable)
		reads = reads || is
	})
	return reads
}

// widenForTests widens the ranges of inputs if narrowing is what keeps a term from a constant that it is compared with.
func (a *analysis) widenForTests(s *state, from sources) {
	for tested, bounds := range s.Tests() {
		wires := slices.DeleteFunc(from.of(tested, nil), func(w *wire) bool { return w.narrowed == nil })
		if len(wires) == 0 || a.again {
			continue
		}
		narrow := tested.RangeWith(func(symbol *term.Symbol) interval.Interval { return symbol.Domain })
		wide := tested.RangeWith(func(symbol *term.Symbol) interval.Interval {
			if w, ok := symbol.Meaning.(*wire); ok && w.narrowed != nil {
				return w.widest().Domain()
			}
			if v, ok := symbol.Meaning.(*variable); ok && len(from[v]) > 0 {
				return symbol.Domain.Hull(from[v][0].widest().Domain())
			}
			return symbol.Domain
		})
		// The test is decided if its constant is outside the range, and also if it is at the end.
		isCutOff := func(bound exact.Rat) bool {
			atEnd := narrow.IsBounded() && (bound.Equal(narrow.Low.Value) && wide.Contains(bound.Sub(exact.Int(1))) || bound.Equal(narrow.High.Value) && wide.Contains(bound.Add(exact.Int(1))))
			return atEnd || !narrow.Contains(bound) && wide.Contains(bound)
		}
		if !slices.ContainsFunc(bounds, isCutOff) {
			continue
		}
		for _, w := range wires {
			w.narrowed, w.narrowable, a.again = nil, w.elastic && w.digits < widestNarrowing, true
			if w.narrowable {
				w.least = w.digits + 1
				w.narrow(w.least)
			}
		}
	}
}

// singleError bounds the relative error of one rounding to a 32-bit float, twice over.
const singleError = 1.2e-7

// tolerance returns a power of ten that covers the error of computing the values in 32-bit floats, or nil if there is none.
func tolerance(values []*expr.Expr, domain func(*expr.Var) interval.Interval) *exact.Rat {
	worst := 0.0
	for _, e := range values {
		if _, constant := e.Constant(); !constant {
			worst = max(worst, roundingError(e, domain))
		}
	}
	if worst == 0 {
		return nil
	}
	return new(exact.Int(10).Pow(int(math.Ceil(math.Log10(worst)))))
}

// roundingError estimates how far a 32-bit computation of e can be from its value.
func roundingError(e *expr.Expr, domain func(*expr.Var) interval.Interval) float64 {
	size := func(e *expr.Expr) float64 {
		if r := e.Range(domain); r.IsBounded() {
			return r.Abs().High.Value.Float64()
		}
		return math.Pow10(singleNarrowing)
	}
	if !e.Sort.IsNumber() {
		return 0
	}
	own := singleError * size(e)
	if _, constant := e.Constant(); constant || e.Op == expr.OpVar {
		return own
	}
	a, b := e.Args[max(len(e.Args)-2, 0)], e.Args[len(e.Args)-1]
	first := roundingError(a, domain)
	if a == b && e.Op != expr.OpMul && e.Op != expr.OpAdd {
		return first
	}
	second := roundingError(b, domain)
	switch e.Op {
	case expr.OpMul:
		return own + size(a)*second + size(b)*first
	case expr.OpDivide, expr.OpPow:
		return own + size(e)*(first/max(size(a), singleError)+second/max(size(b), singleError))
	case expr.OpAdd, expr.OpSub:
		return own + first + second
	}
	return max(first, second)
}

// rangeFlag says how the user gives an input a range.
func (a *analysis) rangeFlag(name string) string {
	if a.options.Like != nil {
		return fmt.Sprintf("`input %s: ... in [LOW, HIGH]`", name)
	}
	return fmt.Sprintf("--range %s=LOW..HIGH", name)
}
