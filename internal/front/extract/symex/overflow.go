package symex

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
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

// fit returns the value that a variable of type t has after the exact result e is put in it.
func (p *Path) fit(e *expr.Expr, t Type, accidental bool) Value {
	if e.Size() > maxSize || p.interval(e).fits(t) {
		return p.symbolic(e)
	}
	low, high := t.Range()
	if p.reads(e)&storedBit == 0 {
		if p.cannot(outside(e, t)) {
			return p.symbolic(e)
		}
		if accidental && t.Signed && t.Bits >= 32 {
			p.narrowToFit(e, t)
		}
	}
	wrapped := wrap(e, t)
	if p.remarks[wrapped.Key()] == nil && p.reads(e)&storedBit == 0 {
		p.remarks[wrapped.Key()] = p.Errorf("this can wrap around, as `%s` does not always lie in [%s, %s]", e, low, high).
			Hintf("The model wraps in the same way, with `mod`. If such inputs cannot occur, say so with %s.", p.rangeFlag(expr.Vars(e)[0].Name))
	}
	return p.symbolic(wrapped)
}

// outside returns the condition that e does not fit t.
func outside(e *expr.Expr, t Type) *expr.Expr {
	low, high := t.Range()
	return expr.Or(expr.New(expr.OpLt, e, expr.Number(low)), expr.New(expr.OpGt, e, expr.Number(high)))
}

func wrap(e *expr.Expr, t Type) *expr.Expr {
	modulus, half := expr.Number(exact.PowerOfTwo(t.Bits)), expr.Number(exact.PowerOfTwo(t.Bits-1))
	if t.Signed {
		return expr.New(expr.OpSub, expr.New(expr.OpMod, expr.New(expr.OpAdd, e, half), modulus), half)
	}
	return expr.New(expr.OpMod, e, modulus)
}

// narrowable returns the inputs of e whose range is the analysis's to choose.
func (x *explorer) narrowable(e *expr.Expr) []*Wire {
	var wires []*Wire
	for _, v := range expr.Vars(e) {
		if v.Index < len(x.Inputs) && x.Inputs[v.Index].Narrowable {
			wires = append(wires, x.Inputs[v.Index])
		}
	}
	return wires
}

// narrow keeps the input within ±10^digits, unless it is narrower already.
func (w *Wire) narrow(digits int) {
	if w.narrowed != nil && w.digits <= digits {
		return
	}
	v, reach := *cmp.Or(w.Capacity, w.Var), exact.Int(10).Pow(digits)
	if v.Min == nil || v.Min.Value.Cmp(reach.Neg()) < 0 {
		v.Min = &expr.Bound{Value: reach.Neg()}
	}
	if v.Max == nil || v.Max.Value.Cmp(reach) > 0 {
		v.Max = &expr.Bound{Value: reach}
	}
	w.narrowed, w.digits = &v, digits
}

// narrowToFit starts the analysis again with ranges in which e fits t, if there are such.
func (p *Path) narrowToFit(e *expr.Expr, t Type) {
	wires := p.narrowable(e)
	before := make([]Wire, len(wires))
	for i, w := range wires {
		before[i] = *w
	}
	for digits := widestNarrowing; digits >= tightestNarrowing && len(wires) > 0; digits-- {
		changed := false
		for _, w := range wires {
			if (w.narrowed == nil || w.digits > digits) && digits >= w.least {
				w.narrow(digits)
				w.cause, w.reason, changed = p.subject.Position(), "this would overflow for larger values", true
			}
		}
		clear(p.intervals)
		if changed && p.interval(e).fits(t) {
			p.forgetDomains()
			panic(restart{})
		}
	}
	for i, w := range wires {
		*w = before[i]
	}
	clear(p.intervals)
}

// roundsToSingle notes that the program keeps e in a 32-bit float. Its error
// grows with its size, so the inputs need a range for a tolerance to exist.
func (p *Path) roundsToSingle(e *expr.Expr) {
	if p.single == nil {
		p.single = new(p.subject.Position())
	}
	wires := slices.DeleteFunc(p.narrowable(e), func(w *Wire) bool { return w.narrowed != nil })
	for _, w := range wires {
		w.narrow(singleNarrowing)
		w.cause, w.reason, w.elastic = p.subject.Position(), "a 32-bit float loses too many digits here for larger values", true
	}
	if len(wires) > 0 {
		p.forgetDomains()
		panic(restart{})
	}
}

// widenFor starts the analysis again with wider ranges if narrowing is what makes a condition impossible.
func (x *explorer) widenFor(condition *expr.Expr) {
	wires := slices.DeleteFunc(x.narrowable(condition), func(w *Wire) bool { return w.narrowed == nil })
	if len(wires) == 0 {
		return
	}
	if _, possible, err := x.solver.Solve(x.ctx, condition); err == nil && !possible {
		return
	}
	for _, w := range wires {
		w.narrowed = nil
		if w.Narrowable = w.elastic && w.digits < widestNarrowing; w.Narrowable {
			w.least = w.digits + 1
			w.narrow(w.least)
		}
	}
	x.forgetDomains()
	panic(restart{})
}

// singleError bounds the relative error of one rounding to a 32-bit float, twice over.
const singleError = 1.2e-7

// tolerance returns a power of ten that covers the error of computing the values in 32-bit floats, or nil if there is none.
func (x *explorer) tolerance(values []*expr.Expr) *exact.Rat {
	worst := 0.0
	for _, e := range values {
		if _, constant := e.Constant(); !constant {
			worst = max(worst, x.roundingError(e))
		}
	}
	if worst == 0 {
		return nil
	}
	return new(exact.Int(10).Pow(int(math.Ceil(math.Log10(worst)))))
}

// roundingError estimates how far a 32-bit computation of e can be from its value.
func (x *explorer) roundingError(e *expr.Expr) float64 {
	size := func(e *expr.Expr) float64 {
		if magnitude := x.interval(e).magnitude(); !math.IsInf(magnitude, 0) {
			return magnitude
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
	a, b := e.Args[0], e.Args[len(e.Args)-1]
	switch e.Op {
	case expr.OpMul:
		return own + size(a)*x.roundingError(b) + size(b)*x.roundingError(a)
	case expr.OpDivide, expr.OpPow:
		return own + size(e)*(x.roundingError(a)/max(size(a), singleError)+x.roundingError(b)/max(size(b), singleError))
	case expr.OpAdd, expr.OpSub:
		return own + x.roundingError(a) + x.roundingError(b)
	}
	return max(x.roundingError(a), x.roundingError(b))
}

// rangeFlag says how the user gives an input a range.
func (x *explorer) rangeFlag(name string) string {
	if x.Declared {
		return fmt.Sprintf("`input %s: ... in [LOW, HIGH]`", name)
	}
	return fmt.Sprintf("--range %s=LOW..HIGH", name)
}

// notes tells the user what was narrowed, and what wraps in the expressions that decide or are put out.
func (x *explorer) notes(used []*expr.Expr) []*diag.Error {
	var notes []*diag.Error
	for _, in := range x.Inputs {
		if in.narrowed != nil {
			low, high := in.narrowed.Min.Value, in.narrowed.Max.Value
			notes = append(notes, diag.Errorf(in.cause, "`%s` is taken to lie in [%s, %s], because %s", in.Var.Name, low, high, in.reason).
				Hintf("Give its real range with %s.", x.rangeFlag(in.Var.Name)))
		}
	}
	for _, e := range used {
		e.Walk(func(part *expr.Expr) bool {
			remark := x.remarks[part.Key()]
			if remark != nil && !slices.ContainsFunc(notes, func(note *diag.Error) bool { return note.Span == remark.Span }) {
				notes = append(notes, remark)
			}
			return true
		})
	}
	return notes
}
