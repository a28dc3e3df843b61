package lang

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// An entry is what a declared name stands for.
type entry struct {
	role     string // input, output, var, const or let
	span     diag.Span
	variable *expr.Var // also for a definition whose value is of that variable's enumeration
	declared *expr.Var // of a `var`, with its range

	// Of a definition:
	body      *node
	value     *expr.Expr
	resolving bool
	failed    bool
}

// A scope resolves names.
type scope struct {
	*mistakes
	names   map[string]*entry
	members map[string][]*expr.Var // the enumerations that have each member
	broken  map[string]bool

	anyClock   *expr.Var // what `after` reads until the part of its line is known
	timed      bool      // some expression uses `after`
	inProperty bool      // outputs may be read
	depth      int       // of definitions being resolved
}

func newScope(found *mistakes, broken map[string]bool) *scope {
	return &scope{mistakes: found, names: map[string]*entry{}, members: map[string][]*expr.Var{}, broken: broken, anyClock: spec.NewClock("", math.MaxInt32).Var}
}

func (s *scope) declare(name token, e *entry) {
	if earlier := s.names[name.text]; earlier != nil {
		fail(twice(name.span, earlier.span, "`"+name.text+"` is declared").Hintf("Give one of them another name."))
	}
	e.span, s.names[name.text] = name.span, e
	if e.variable != nil {
		for _, member := range e.variable.Members {
			s.members[member] = append(s.members[member], e.variable)
		}
	}
}

func twice(here, earlier diag.Span, what string) *diag.Error {
	if here.Start < earlier.Start {
		here, earlier = earlier, here
	}
	return &diag.Error{Span: here, Message: diag.Printable(what) + " twice", Related: []diag.Span{earlier}}
}

func (s *scope) hasMember(enum *expr.Var, name string) bool {
	return enum.Members == nil || slices.Contains(s.members[name], enum)
}

// resolve returns the meaning of a name where a member of want, if not nil, is expected.
func (s *scope) resolve(name token, want *expr.Var) *expr.Expr {
	e := s.names[name.text]
	if want != nil && s.hasMember(want, name.text) && !s.givesMember(e) {
		return expr.Member(name.text)
	}
	switch {
	case e == nil && s.members[name.text] != nil:
		return expr.Member(name.text)
	case e == nil:
		s.unknown(name, want)
	case e.failed:
		fail(nil)
	case e.role == "output" && !s.inProperty:
		fail(diag.Errorf(name.span, "the output `%s` cannot be read", name.text).
			Hintf("To use a value twice, name it with `let`. To keep it for a later step, use a `var`."))
	case e.role == "input" || e.role == "output" || e.role == "var":
		return expr.Variable(e.variable)
	}
	return s.definition(name, e)
}

// givesMember reports whether e can be read and is a member of some enumeration.
func (s *scope) givesMember(e *entry) bool {
	switch {
	case e == nil || e.resolving || e.role == "output" && !s.inProperty:
		return false
	case e.role == "const" || e.role == "let":
		return s.definition(token{span: e.span}, e).Sort == expr.Enum
	}
	return e.variable.Sort == expr.Enum
}

func (s *scope) unknown(name token, want *expr.Var) {
	if s.broken[name.text] {
		fail(nil)
	}
	if want != nil {
		fail(notMember(name.span, name.text, want))
	}
	known := slices.Sorted(maps.Keys(s.names))
	known = append(append(known, slices.Sorted(maps.Keys(s.members))...), "true", "false")
	fail(diag.Errorf(name.span, "unknown name `%s`", name.text).
		Hintf("%s", cmp.Or(diag.DidYouMean(name.text, known), "Declare it with `input`, `const` or `let`.")))
}

func notMember(span diag.Span, name string, enum *expr.Var) *diag.Error {
	const shown = 12
	listed := strings.Join(enum.Members[:min(len(enum.Members), shown)], ", ")
	if len(enum.Members) > shown {
		listed += ", …"
	}
	return diag.Errorf(span, "`%s` is not a value of `%s`", diag.Printable(name), enum.Name).
		Hintf("%s", cmp.Or(diag.DidYouMean(name, enum.Members), "Its values are "+diag.Printable(listed)+"."))
}

// definition works out a `const` or `let` when it is first needed, so the order of lines does not matter.
func (s *scope) definition(use token, e *entry) *expr.Expr {
	switch {
	case e.failed:
		fail(nil)
	case e.resolving:
		fail(diag.Errorf(use.span, "`%s` is defined in terms of itself", e.span.Text()))
	case s.depth > maxNesting:
		fail(diag.Errorf(use.span, "definitions are nested more than %d deep, which is the limit", maxNesting))
	case e.value == nil:
		s.define(e)
	}
	return e.value
}

func (s *scope) define(e *entry) {
	inProperty := s.inProperty
	s.inProperty, e.resolving = false, true
	s.depth++
	done := false
	defer func() {
		s.inProperty, e.resolving, e.failed = inProperty, false, !done
		s.depth--
	}()

	value := s.expression(e.body, nil)
	if _, constant := value.Constant(); e.role == "const" && !constant {
		fail(diag.Errorf(e.body.span, "a `const` cannot depend on inputs or variables").Hintf("Use `let`."))
	}
	e.value, e.variable = expr.Named(e.span.Text(), value), s.enumOf(e.body)
	done = true
}

// enumOf returns the variable whose enumeration n plainly belongs to, if there is one.
func (s *scope) enumOf(n *node) *expr.Var {
	if n.head.is("if") {
		return cmp.Or(s.enumOf(n.args[1]), s.enumOf(n.args[2]))
	}
	if e := s.names[n.head.text]; n.head.kind == nameToken && n.args == nil && s.givesMember(e) {
		return e.variable
	}
	return nil
}
