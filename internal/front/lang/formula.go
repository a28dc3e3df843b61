package lang

import (
	"slices"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
)

// ParseFormula reads a temporal formula over the names that m declares.
func ParseFormula(m *machine.Machine, file *diag.File) (*machine.Formula, error) {
	var found mistakes
	s := newScope(&found, nil)
	for _, v := range m.Inputs {
		s.declare(token{text: v.Name}, &entry{role: "input", variable: v})
	}
	for _, output := range m.Outputs {
		s.declare(token{text: output.Name}, &entry{role: "output", variable: output.Var})
	}
	for _, named := range m.Definitions {
		s.declare(token{text: named.Text}, &entry{role: "let", value: named})
	}

	var formula *machine.Formula
	found.attempt(func() {
		l := lexer{file: file}
		p := &parser{tokens: l.statement(), temporal: true}
		if p.tokens == nil {
			fail(diag.Errorf(file.Span(0, 0), "the formula is empty").Hintf("A requirement looks like `G (request -> F grant)`."))
		}
		n := p.expression()
		p.end()
		if more := l.statement(); more != nil {
			fail(p.unexpected(more[0], "the end of the formula"))
		}
		formula = s.property(n)
	})
	return formula, found.err()
}

func (b *builder) properties() {
	seen := map[string]diag.Span{}
	for _, line := range b.syntax.properties {
		b.attempt(func() {
			if earlier, repeated := seen[line.name.text]; repeated {
				fail(twice(line.name.span, earlier, "the property `"+line.name.text+"` is stated"))
			}
			seen[line.name.text] = line.name.span
			b.machine.Properties = append(b.machine.Properties, machine.Property{Name: line.name.text, Formula: b.property(line.value)})
		})
	}
}

func (s *scope) property(n *node) *machine.Formula {
	s.inProperty = true
	defer func() { s.inProperty = false }()
	if formula := s.temporal(n); formula != nil {
		return formula
	}
	return s.atom(n)
}

var temporalOperators = map[string]machine.Temporal{
	"not": machine.Not, "and": machine.And, "or": machine.Or, "->": machine.Implies,
	"X": machine.Next, "F": machine.Eventually, "G": machine.Always, "U": machine.Until, "R": machine.Release, "W": machine.WeakUntil,
}

func isTemporal(t token) bool {
	return t.kind == signToken && temporalOperators[t.text] >= machine.Implies
}

// temporal returns the formula for n, or nil if n is a plain condition.
func (s *scope) temporal(n *node) *machine.Formula {
	op := temporalOperators[n.head.text]
	if n.head.kind != signToken || op == machine.Atom {
		return nil
	}
	args := make([]*machine.Formula, len(n.args))
	for i, arg := range n.args {
		args[i] = s.temporal(arg)
	}
	if !isTemporal(n.head) && !slices.ContainsFunc(args, func(f *machine.Formula) bool { return f != nil }) {
		return nil
	}
	for i, arg := range n.args {
		if args[i] == nil {
			args[i] = s.atom(arg)
		}
	}
	for len(args) > 2 {
		args[1] = &machine.Formula{Op: op, Args: slices.Clone(args[:2]), Span: args[0].Span.To(args[1].Span)}
		args = args[1:]
	}
	return &machine.Formula{Op: op, Args: args, Span: n.span}
}

func (s *scope) atom(n *node) *machine.Formula {
	s.read = 0
	condition := s.condition(n)
	if s.read != 0 {
		fail(diag.Errorf(n.span, "a property speaks of inputs and outputs, not of variables").Hintf("Nobody outside the system can see a `var`."))
	}
	return &machine.Formula{Op: machine.Atom, Condition: condition, Span: n.span}
}
