package open

import (
	"slices"

	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
	"sfsm/internal/spec"
)

// allowed holds every value that one output may have on one step, and perhaps more. The zero value holds all.
type allowed struct {
	numbers []interval.Interval
	symbols []string
	pattern bool // a `-` in a symbol stands for any bit
}

func allowedAt(output *spec.Output, setting spec.Setting, at expr.Point) (a allowed) {
	around := func(e *expr.Expr) interval.Interval {
		n := e.Eval(at).Number()
		return interval.Closed(n.Sub(output.Tolerance(n)), n.Add(output.Tolerance(n)))
	}
	c := setting.Choice
	switch {
	case c == nil:
		c = &spec.Choice{Members: []*expr.Expr{setting.Value}}
	case c.Pattern != "":
		return allowed{symbols: []string{c.Pattern}, pattern: true}
	case c.Low != nil || c.High != nil:
		span := interval.All()
		if c.Low != nil {
			span.Low = around(c.Low).Low
			span.Low.Open = c.LowOpen
		}
		if c.High != nil {
			span.High = around(c.High).High
			span.High.Open = c.HighOpen
		}
		return allowed{numbers: []interval.Interval{span}}
	}
	for _, member := range c.Members {
		if output.Sort.IsNumber() {
			a.numbers = append(a.numbers, around(member))
		} else {
			a.symbols = append(a.symbols, member.Eval(at).String())
		}
	}
	return a
}

func (a allowed) isAll() bool { return a.numbers == nil && a.symbols == nil }

// meets reports whether some value may lie in both.
func (a allowed) meets(b allowed) bool {
	for _, span := range a.numbers {
		if slices.ContainsFunc(b.numbers, func(other interval.Interval) bool { return !span.Intersect(other).IsEmpty() }) {
			return true
		}
	}
	for _, symbol := range a.symbols {
		if slices.ContainsFunc(b.symbols, func(other string) bool {
			return symbol == other || (a.pattern || b.pattern) && bitsAgree(symbol, other)
		}) {
			return true
		}
	}
	return a.isAll() || b.isAll()
}

func bitsAgree(a, b string) bool {
	for i := range min(len(a), len(b)) {
		if a[i] != b[i] && a[i] != '-' && b[i] != '-' {
			return false
		}
	}
	return len(a) == len(b)
}
