package lang

import (
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// ReadFormula reads a temporal formula over the names that m declares.
func ReadFormula(m *spec.Machine, file *diag.File) (*spec.Formula, error) {
	var found mistakes
	s := newScope(&found, nil)
	for _, v := range m.Inputs {
		s.declare(token{text: v.Name}, &entry{role: "input", variable: v})
	}
	for _, output := range m.Outputs {
		s.declare(token{text: output.Name}, &entry{role: "output", variable: output.Var})
	}
	for _, v := range m.Variables {
		s.declare(token{text: v.Name}, &entry{role: "var", variable: v.Var, declared: v.Declared})
	}
	for _, named := range m.Definitions {
		s.declare(token{text: named.Text}, &entry{role: "let", value: named})
	}

	var formula *spec.Formula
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
			b.machine.Properties = append(b.machine.Properties, spec.Property{Name: line.name.text, Formula: b.property(line.value)})
		})
	}
}

func (s *scope) property(n *node) *spec.Formula {
	s.inProperty = true
	defer func() { s.inProperty = false }()
	if formula := s.temporal(n); formula != nil {
		return formula
	}
	return s.atom(n)
}

var temporalOperators = map[string]spec.Temporal{
	"not": spec.Not, "and": spec.And, "or": spec.Or, "->": spec.Implies,
	"X": spec.Next, "F": spec.Eventually, "G": spec.Always, "U": spec.Until, "R": spec.Release, "W": spec.WeakUntil,
}

func isTemporal(t token) bool {
	return t.kind == signToken && temporalOperators[t.text] >= spec.Implies
}

// temporal returns the formula for n, or nil if n is a plain condition.
func (s *scope) temporal(n *node) *spec.Formula {
	op := temporalOperators[n.head.text]
	if n.head.kind != signToken || op == spec.Atom {
		return nil
	}
	args := make([]*spec.Formula, len(n.args))
	for i, arg := range n.args {
		args[i] = s.temporal(arg)
	}
	if !isTemporal(n.head) && !slices.ContainsFunc(args, func(f *spec.Formula) bool { return f != nil }) {
		return nil
	}
	for i, arg := range n.args {
		if args[i] == nil {
			args[i] = s.atom(arg)
		}
	}
	for len(args) > 2 {
		args[1] = &spec.Formula{Op: op, Args: slices.Clone(args[:2]), Span: args[0].Span.To(args[1].Span)}
		args = args[1:]
	}
	return &spec.Formula{Op: op, Args: args, Span: n.span}
}

func (s *scope) atom(n *node) *spec.Formula {
	condition := s.condition(n)
	if slices.ContainsFunc(expr.Vars(condition), s.isVariable) {
		fail(diag.Errorf(n.span, "a property speaks of inputs and outputs, not of variables").Hintf("Nobody outside the system can see a `var`."))
	}
	return &spec.Formula{Op: spec.Atom, Condition: condition, Span: n.span}
}

func (s *scope) isVariable(v *expr.Var) bool { return v.IsClock() || s.names[v.Name].role == "var" }
