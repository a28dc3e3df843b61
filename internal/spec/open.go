package spec

import (
	"slices"
	"strings"

	"sfsm/internal/logic/expr"
)

// This file has what a machine may leave open. Step gives one allowed answer;
// Follow judges a system's. Since the answers to one input differ in their
// outputs, a reply shows which was taken, and a run has one configuration.

// A Choice is the values that an output may have. The zero Choice allows any.
type Choice struct {
	// Members, if there are any, lists the values.
	Members []*expr.Expr
	// Low and High bound them where they are not nil.
	Low, High         *expr.Expr
	LowOpen, HighOpen bool
	// Pattern, if not empty, is bits of which a `-` stands for either, or for itself.
	Pattern string
}

// IsOpen reports whether m allows more than one answer to something.
func (m *Machine) IsOpen() bool {
	for _, part := range m.Parts {
		if slices.ContainsFunc(part.Lines(), (*Line).IsOpen) {
			return true
		}
	}
	return false
}

// IsOpen reports whether l allows more than one answer.
func (l *Line) IsOpen() bool {
	return l.Target == Unspecified || len(l.Others) > 0 || slices.ContainsFunc(l.Outputs, func(s Setting) bool { return s.Choice != nil })
}

// Answers returns l and its `or` lines.
func (l *Line) Answers() []*Line { return append([]*Line{l}, l.Others...) }

func (c *Choice) mapped(change func(*expr.Expr) *expr.Expr) *Choice {
	if c == nil {
		return nil
	}
	mapped := *c
	mapped.Members = slices.Clone(c.Members)
	for i, member := range c.Members {
		mapped.Members[i] = change(member)
	}
	for _, end := range []**expr.Expr{&mapped.Low, &mapped.High} {
		if *end != nil {
			*end = change(*end)
		}
	}
	return &mapped
}

// Fits reports whether a symbol is one that a pattern stands for.
func Fits(pattern, symbol string) bool {
	if len(pattern) != len(symbol) {
		return false
	}
	for i := range len(pattern) {
		if pattern[i] != symbol[i] && (pattern[i] != '-' || symbol[i] != '0' && symbol[i] != '1') {
			return false
		}
	}
	return true
}

// Allows returns the condition that a value is right for an output that has this setting.
func (s Setting) Allows(output *Output, value *expr.Expr) *expr.Expr {
	c := s.Choice
	switch {
	case c == nil:
		return output.AcceptsWhere(s.Value, value)
	case c.Pattern != "":
		if symbol, constant := value.Constant(); constant {
			return expr.Literal(expr.BoolValue(Fits(c.Pattern, symbol.Member())))
		}
		var fitting []*expr.Expr
		for _, member := range output.Members {
			if Fits(c.Pattern, member) {
				fitting = append(fitting, expr.Is(value, expr.MemberValue(member)))
			}
		}
		return expr.Or(fitting...)
	case c.Members != nil:
		matches := make([]*expr.Expr, len(c.Members))
		for i, member := range c.Members {
			matches[i] = output.AcceptsWhere(member, value)
		}
		return expr.Or(matches...)
	}
	within := []*expr.Expr{expr.Defined(value), output.InRange(value)}
	if c.Low != nil {
		within = append(within, output.atMost(c.Low, value, c.LowOpen, c.Low))
	}
	if c.High != nil {
		within = append(within, output.atMost(value, c.High, c.HighOpen, c.High))
	}
	return expr.And(within...).Fold()
}

// atMost returns a <= b, give or take the tolerance at an end of a range, or a < b if that end is left out.
func (o *Output) atMost(a, b *expr.Expr, open bool, end *expr.Expr) *expr.Expr {
	if open {
		return expr.New(expr.OpLt, a, b)
	}
	return expr.New(expr.OpLe, a, expr.New(expr.OpAdd, b, o.toleranceAt(end)))
}

// Settings returns what a line gives to each output that its part sets, defaults included. The others have no Value.
func (m *Machine) Settings(line *Line, owners []int, part int) []Setting {
	settings := make([]Setting, len(m.Outputs))
	for j, output := range m.Outputs {
		if settings[j].Number = j; max(owners[j], 0) == part {
			settings[j].Value = output.Default
		}
	}
	for _, setting := range line.Outputs {
		settings[setting.Number] = setting
	}
	return settings
}

// Allows returns the condition that settings allow a reply.
func (s *Signature) Allows(settings []Setting, reply Assignment) *expr.Expr {
	var parts []*expr.Expr
	for j, setting := range settings {
		if setting.Value != nil {
			parts = append(parts, setting.Allows(s.Outputs[j], reply[j]))
		}
	}
	return expr.And(parts...)
}

// Follow returns the step on which m allows a reply to an input. If it allows
// none, it returns the step of the first answers, and false. The step's Output has the
// reply's value wherever that is allowed. A step that is unspecified allows any reply.
func (m *Machine) Follow(from Config, input, reply expr.Point) (step Step, allowed bool) {
	at, lines := from.With(input), make([]*Line, len(m.Parts))
	allows := func(line *Line) bool {
		return !slices.ContainsFunc(line.Outputs, func(s Setting) bool { return !m.allows(s, at, reply) })
	}
	for p, part := range m.Parts {
		lines[p] = part.taken(from.States[p], at)
		for _, answer := range lines[p].Answers() {
			if allows(answer) && m.keepsDefaults(lines[p], answer, at, reply) {
				lines[p] = answer
				break
			}
		}
	}
	step = m.take(from, at, lines)
	if step.IsUnspecified() {
		step.Output = reply
	}
	for _, line := range lines {
		for _, setting := range line.Outputs {
			if setting.Choice != nil && m.allows(setting, at, reply) {
				step.Output[setting.Number] = reply[setting.Number]
			}
		}
	}
	return step, step.IsUnspecified() || !slices.ContainsFunc(lines, func(line *Line) bool { return !allows(line) }) && m.acceptsFixed(step, reply)
}

// allows is Setting.Allows for values.
func (m *Machine) allows(s Setting, at, reply expr.Point) bool {
	output, value := m.Outputs[s.Number], reply[s.Number]
	if s.Choice == nil {
		return output.Accepts(s.Value.Eval(at), value)
	}
	sameKind := value.Sort() == output.Sort || value.Sort() == expr.Int && output.Sort == expr.Real
	return sameKind && s.Allows(output, expr.Literal(value)).Holds(at)
}

// keepsDefaults reports whether a reply has the default of each output that some answer of a line sets, and this one does not.
func (m *Machine) keepsDefaults(line, answer *Line, at, reply expr.Point) bool {
	for _, other := range line.Answers() {
		for _, setting := range other.Outputs {
			usual := m.Outputs[setting.Number].Default
			if ValueOf(answer.Outputs, setting.Number, nil) == nil && !m.allows(Setting{Number: setting.Number, Value: usual}, at, reply) {
				return false
			}
		}
	}
	return true
}

// acceptsFixed compares a reply with a step, in the outputs that the step leaves no choice for.
func (m *Machine) acceptsFixed(step Step, reply expr.Point) bool {
	for j, output := range m.Outputs {
		if step.Choice(j) == nil && !output.Accepts(step.Output[j], reply[j]) {
			return false
		}
	}
	return true
}

// IsUnspecified reports whether nothing is required of this step, or of any after it.
func (s Step) IsUnspecified() bool {
	return slices.ContainsFunc(s.Lines, func(line *Line) bool { return line.Target == Unspecified })
}

// Choice returns what a step allows for an output, or nil if that is one value.
func (s Step) Choice(output int) *Choice {
	for _, line := range s.Lines {
		for _, setting := range line.Outputs {
			if setting.Number == output {
				return setting.Choice
			}
		}
	}
	return nil
}

// Format writes c as it follows an output's name, with each expression as show gives it.
func (c *Choice) Format(show func(*expr.Expr) string) string {
	switch {
	case c.Pattern != "":
		return "= " + expr.QuoteName(c.Pattern)
	case c.Members != nil:
		members := make([]string, len(c.Members))
		for i, member := range c.Members {
			members[i] = show(member)
		}
		return "in {" + strings.Join(members, ", ") + "}"
	case c.Low == nil && c.High == nil:
		return "= any"
	}
	low, high := "(-inf", "inf)"
	if c.Low != nil {
		low = map[bool]string{false: "[", true: "("}[c.LowOpen] + show(c.Low)
	}
	if c.High != nil {
		high = show(c.High) + map[bool]string{false: "]", true: ")"}[c.HighOpen]
	}
	return "in " + low + ", " + high
}
