package derive

import (
	"fmt"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/front/execute"
	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
)

// The limits on an expression that a model gets, counted as a tree. They are below what the language reads.
const (
	maxSize  = 20_000
	maxDepth = 400
)

// matters says what can influence an output, a crash or an obstacle.
type matters struct {
	states []*state // by node
	inputs map[*wire]bool
	// errs are the causes of values that matter and are not followed.
	errs diag.List
}

// A state is a node with what matters in it.
type state struct {
	*node
	live    map[*variable]bool
	outputs []*term.Term // a flag is 0 or 1, and a member its place in the wire's list
	// answered is where the step returns, with outputs that are known.
	answered *term.Cond
	stops    []stop
	counted  map[*variable]bool // those that such an operation takes
	written  map[int]bool       // the ids of the operations that matter

	draft   *term.Printer // with the symbols as they are here
	vars    []*expr.Var
	symbols []*term.Symbol
	walked  map[*expr.Expr]bool
	solver  *solver.Solver
}

// A stop is a crash or an obstacle that some values in the state's ranges lead to.
type stop struct {
	when  *term.Cond
	crash *ir.Crash
	why   *diag.Error
}

func (m *matters) report(why *diag.Error) {
	if !slices.ContainsFunc(m.errs, func(e *diag.Error) bool { return execute.KeyOf(e) == execute.KeyOf(why) }) {
		m.errs = append(m.errs, why)
	}
}

// findWhatMatters follows each output backwards to the variables and inputs that it needs.
func (a *analysis) findWhatMatters() *matters {
	m := &matters{inputs: map[*wire]bool{}}
	for _, out := range a.outputs {
		out.Members = out.Members[:out.declared]
	}
	incoming := make([][]arrival, len(a.nodes))
	for _, n := range a.nodes {
		s := a.newState(n)
		m.states = append(m.states, s)
		for i := range n.edges {
			e := &n.edges[i]
			incoming[e.to.number] = append(incoming[e.to.number], arrival{s, e})
		}
	}
	type need struct {
		*state
		*variable
	}
	var pending []need
	read := func(s *state, e *expr.Expr, at diag.Span) {
		if e.Size() > maxSize {
			m.report(diag.Errorf(at, "what is computed here is too large for a model, with more than %d terms", maxSize).
				Hintf("If it is a checksum or a hash, compute it outside the step function, or in a function without source."))
			return
		}
		if e.Depth() > maxDepth {
			m.report(diag.Errorf(at, "what is computed here is too large for a model, with operations nested more than %d deep", maxDepth).
				Hintf("If it comes from a loop, give the input that decides how often the loop runs a smaller range with --range."))
		}
		for _, symbol := range s.newlyRead(e) {
			switch meaning := symbol.Meaning.(type) {
			case *wire:
				m.inputs[meaning] = true
			case *diag.Error:
				if !a.follow(meaning) {
					m.report(meaning)
				}
			case *variable:
				if !s.live[meaning] {
					s.live[meaning], pending = true, append(pending, need{s, meaning})
				}
			}
		}
	}
	for _, s := range m.states {
		a.findStops(s)
		a.findOutputs(s)
		if a.unreachable {
			s.stops = nil
		}
		for _, stop := range s.stops {
			e := s.draft.Condition(stop.when, s.given)
			if stop.crash != nil {
				read(s, e, stop.crash.Span)
			} else if !a.isCertain(s, stop, e, m) {
				read(s, e, stop.why.Span)
			}
		}
		for j, output := range s.outputs {
			if s.answered != s.False {
				read(s, s.draft.Number(output, s.answered), a.outputs[j].Span)
			}
		}
		for _, e := range s.edges {
			read(s, s.draft.Condition(e.when, s.answered), a.face.Span)
		}
	}
	for len(pending) > 0 {
		next := pending[0]
		pending = pending[1:]
		for _, from := range incoming[next.node.number] {
			if when := from.And(from.when, from.answered); when != from.False {
				read(from.state, from.draft.Number(from.valueOn(from.edge, next.variable), when), next.span)
			}
		}
	}
	for _, s := range m.states {
		s.closeSolver()
	}
	return m
}

// An arrival is an edge with the state that it leaves.
type arrival struct {
	*state
	*edge
}

// isCertain deals with an obstacle that no search of the machine could show to be out of reach.
func (a *analysis) isCertain(s *state, obstacle stop, when *expr.Expr, m *matters) bool {
	if a.follow(obstacle.why) {
		return true
	}
	certain := when.Size() > maxSize || obstacle.when == s.True
	followed := false
	obstacle.when.Symbols(func(symbol *term.Symbol) {
		if why, ok := symbol.Meaning.(*diag.Error); ok {
			certain, followed = true, a.follow(why) || followed
		}
	})
	if certain && !followed {
		m.report(obstacle.why)
	}
	return certain
}

func (a *analysis) newState(n *node) *state {
	s := &state{node: n, live: map[*variable]bool{}, written: map[int]bool{}, counted: map[*variable]bool{}, walked: map[*expr.Expr]bool{}, answered: n.Returns}
	vars := map[*term.Symbol]*expr.Var{}
	s.draft = term.NewPrinter(n.Store, func(symbol *term.Symbol) term.Name {
		if vars[symbol] == nil {
			v := &expr.Var{Name: fmt.Sprint("v", len(s.vars)), Index: len(s.vars), Sort: expr.Int}
			if symbol.Real {
				v.Sort = expr.Real
			}
			v.Min, v.Max = boundsOf(symbol.Domain)
			vars[symbol], s.vars, s.symbols = v, append(s.vars, v), append(s.symbols, symbol)
		}
		return term.Name{Var: vars[symbol]}
	})
	s.draft.Wrote = func(t *term.Term) {
		s.written[t.ID()] = true
		for _, arg := range t.Args {
			if arg.Op == expr.OpVar {
				v, _ := arg.Symbol.Meaning.(*variable)
				s.counted[v] = true
			}
		}
	}
	return s
}

// newlyRead returns the symbols in the parts of a draft that it has not seen before.
func (s *state) newlyRead(e *expr.Expr) (symbols []*term.Symbol) {
	e.Walk(func(part *expr.Expr) bool {
		if s.walked[part] {
			return false
		}
		s.walked[part] = true
		if part.Op == expr.OpVar {
			symbols = append(symbols, s.symbols[part.Var.Index])
		}
		return true
	})
	return symbols
}

// isPossible asks the solver about a condition. The diagram takes its terms as independent, and the solver does not.
func (a *analysis) isPossible(s *state, c *term.Cond) bool {
	if c == s.False || c == s.True || c.IsPlain() {
		return c != s.False
	}
	e := s.draft.Condition(c, s.True)
	if e.Size() > maxSize {
		return true
	}
	if s.solver == nil || len(s.solver.Vars()) < len(s.vars) {
		s.closeSolver()
		s.solver = solver.New(slices.Clone(s.vars), solver.Options{Tier: solver.Builtin})
	}
	_, possible, err := s.solver.Find(a.ctx, total(e))
	return possible || err != nil
}

func (s *state) closeSolver() {
	if s.solver != nil {
		s.solver.Close()
		s.solver = nil
	}
}

// total gives each division by zero in e the value zero, as terms have it.
func total(e *expr.Expr) *expr.Expr {
	if expr.Defined(e) == expr.True || len(e.Args) == 0 {
		return e
	}
	args := make([]*expr.Expr, len(e.Args))
	for i, arg := range e.Args {
		args[i] = total(arg)
	}
	e = e.With(args...)
	if _, constant := args[len(args)-1].Constant(); e.Op.Divides() && !constant {
		return expr.New(expr.OpIf, expr.New(expr.OpEq, args[1], expr.Integer(0)), expr.Integer(0), e)
	}
	return e
}

func (s stop) isLike(other stop) bool {
	if s.crash != nil {
		return other.crash != nil && *s.crash == *other.crash
	}
	return other.why != nil && execute.KeyOf(s.why) == execute.KeyOf(other.why)
}

// addStop joins a crash or an obstacle to an earlier one of the same place and kind.
func (s *state) addStop(next stop) {
	for i, other := range s.stops {
		if next.isLike(other) {
			s.stops[i].when = s.Or(other.when, next.when)
			return
		}
	}
	s.stops = append(s.stops, next)
}

func (a *analysis) findStops(s *state) {
	for _, crash := range s.Crashes {
		if a.isPossible(s, crash.When) {
			s.addStop(stop{when: crash.When, crash: &crash.Crash})
		}
	}
	for _, obstacle := range s.Obstacles {
		if a.isPossible(s, obstacle.When) {
			s.addStop(stop{when: obstacle.When, why: obstacle.Why})
		}
	}
}

// findOutputs reads the output ports. A run that leaves one unknown meets an obstacle.
func (a *analysis) findOutputs(s *state) {
	refuse := func(when *term.Cond, why *diag.Error) {
		if a.isPossible(s, when) {
			s.addStop(stop{when: when, why: why})
		}
		s.answered = s.Without(s.answered, when)
	}
	for _, out := range a.outputs {
		value := s.Int(0)
		first := true
		for _, alternative := range s.Alternatives(s.Load(out.Cell), s.Returns) {
			t, why := a.outputTerm(s, out, alternative)
			switch {
			case why != nil:
				refuse(alternative.When, why)
			case first:
				value, first = t, false
			default:
				value = s.If(alternative.When, t, value)
			}
		}
		s.outputs = append(s.outputs, value)
	}
}

func (a *analysis) outputTerm(s *state, out *wire, alternative execute.Alternative) (*term.Term, *diag.Error) {
	switch v := alternative.Value.(type) {
	case ir.Unknown:
		return nil, v.Why
	case execute.Other:
		return nil, diag.Errorf(out.Span, "%s", v.Why.Message).Hintf("%s", v.Why.Hint)
	case ir.Text:
		return s.Int(out.placeOf(v)), nil
	}
	t := s.TermOf(alternative.Value, out.Type)
	switch {
	case t == nil && out.Type.Kind == ir.Floating:
		return nil, diag.Errorf(out.Span, "the output `%s` can be infinite or not a number, which a model cannot say", out.Var.Name)
	case t == nil:
		return nil, diag.Errorf(out.Span, "the output `%s` can be something else than a number or a constant string", out.Var.Name)
	case out.Var.Sort == expr.Bool:
		return s.Flag(s.Compare(expr.OpNe, t, s.Int(0), alternative.When)), nil
	case out.Var.Sort != expr.Enum:
		return t, nil
	}
	cases, few := s.Store.Values(t, alternative.When, maxControlValues)
	if !few {
		return nil, diag.Errorf(out.Span, "the output `%s` is an enumeration, but can have more than %d values", out.Var.Name, maxControlValues).
			Hintf("Narrow the ranges of the inputs, or declare the output as a number in a signature.")
	}
	t = s.Int(0)
	for i, c := range cases {
		member := s.Int(out.placeOf(execute.Integer(c.Term)))
		if i == 0 {
			t = member
		}
		t = s.If(c.When, member, t)
	}
	return t, nil
}

// placeOf returns the place of a value among the members, to which it is added if need be.
func (w *wire) placeOf(v ir.Value) int64 {
	i := slices.IndexFunc(w.Members, func(m ir.Member) bool { return ir.Same(m.Value, v) })
	if i < 0 {
		i = len(w.Members)
		w.add(w.label(v), v)
	}
	return int64(i)
}

// valueOn returns what a variable that is known at the end of an edge holds there.
func (s *step) valueOn(e *edge, v *variable) *term.Term {
	var value *term.Term
	i := slices.IndexFunc(e.bindings, func(b binding) bool { return b.variable == v })
	for _, alternative := range s.Alternatives(e.bindings[i].value, e.when) {
		if t := s.TermOf(alternative.Value, v.typ); value == nil {
			value = t
		} else {
			value = s.If(alternative.When, t, value)
		}
	}
	if value == nil {
		return s.Int(0)
	}
	return value
}
