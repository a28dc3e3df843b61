package lang

import (
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// This file reads the outputs that a line leaves open. Each also gets one value, which `run` gives.

// isAny reports whether n is the word `any`, where that is nothing that the file declares.
func (s *scope) isAny(n *node, output *expr.Var) bool {
	isMember := output.Sort == expr.Enum && s.hasMember(output, "any")
	return n != nil && n.head.kind == nameToken && n.head.text == "any" && n.args == nil && s.names["any"] == nil && !isMember
}

// anyValue returns the setting that leaves an output open.
func (b *builder) anyValue(j int, span diag.Span) spec.Setting {
	output := b.machine.Outputs[j]
	value := output.Default
	switch {
	case value != nil:
	case output.Sort == expr.Bool:
		value = expr.False
	case output.Sort == expr.Enum:
		value = expr.Member(append(slices.Clip(output.Members), "any")[0])
	case output.Admits(expr.IntValue(0)):
		value = expr.Integer(0)
	default:
		whole := &spec.Choice{}
		if output.Min != nil {
			whole.Low, whole.LowOpen = expr.Number(output.Min.Value), output.Min.Open
		}
		if output.Max != nil {
			whole.High, whole.HighOpen = expr.Number(output.Max.Value), output.Max.Open
		}
		value = inside(whole, output.Sort)
	}
	return spec.Setting{Number: j, Value: value.At(span), Choice: &spec.Choice{}}
}

// choice reads the set or the interval in `y in …`.
func (b *builder) choice(j int, n *node) spec.Setting {
	output, c := b.machine.Outputs[j], &spec.Choice{}
	if n.head.is("{") {
		for _, member := range n.args {
			c.Members = append(c.Members, b.valueFor(output.Var, member))
		}
		return spec.Setting{Number: j, Value: c.Members[0], Choice: c}
	}
	if !output.Sort.IsNumber() {
		fail(diag.Errorf(n.span, "only a number has a range").Hintf("List the values, as in `%s in {a, b}`.", output.Name))
	}
	if !b.isInfinite(n.args[0], "-") {
		c.Low, c.LowOpen = b.valueFor(output.Var, n.args[0]), n.between[0].is("(")
	}
	if !b.isInfinite(n.args[1], "+") {
		c.High, c.HighOpen = b.valueFor(output.Var, n.args[1]), n.between[1].is(")")
	}
	if c.Low == nil && c.High == nil {
		return b.anyValue(j, n.span)
	}
	return spec.Setting{Number: j, Value: inside(c, output.Sort).At(n.span), Choice: c}
}

// inside returns a value of a range that has an end, if it has any.
func inside(c *spec.Choice, sort expr.Sort) *expr.Expr {
	switch {
	case c.Low != nil && !c.LowOpen:
		return c.Low
	case c.High != nil && !c.HighOpen:
		return c.High
	case c.Low != nil && c.High != nil && sort == expr.Real:
		return expr.New(expr.OpMul, expr.New(expr.OpAdd, c.Low, c.High), expr.Number(exact.Frac(1, 2)))
	case c.Low != nil:
		return expr.New(expr.OpAdd, c.Low, expr.Integer(1))
	}
	return expr.New(expr.OpSub, c.High, expr.Integer(1))
}
