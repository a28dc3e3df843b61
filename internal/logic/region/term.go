package region

import (
	"strings"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
	"sfsm/internal/logic/linear"
)

// A term is what the nodes of one level look at. The first levels are the
// variables, with false, true and the members of an enumeration numbered from 0.
// The others are compound: a sum, or the truth of a condition. A diagram treats
// them as free, so it may admit values of them that no input has.
type term struct {
	sum       linear.Form
	condition *expr.Expr
	reads     uint64 // as node.linked; 0 for a variable
	whole     bool
	low, high *cut // around the domain; nil is unbounded
	members   map[string]int64
}

func (t *term) extent() (start, end float64) {
	start, end = -farthest, farthest
	if t.low != nil {
		start = t.low.place
	}
	if t.high != nil {
		end = t.high.place
	}
	return start, end
}

func (s *Space) variableTerm(v *expr.Var) *term {
	t := &term{whole: v.Sort != expr.Real}
	domain := v.Domain()
	if v.Sort == expr.Enum {
		domain = interval.Closed(exact.Int(0), exact.Int(int64(len(v.Members)-1)))
		t.members = make(map[string]int64, len(v.Members))
		for i, member := range v.Members {
			t.members[member] = int64(i)
		}
	}
	if !domain.Low.Infinite {
		t.low = s.cut(t, domain.Low.Value, domain.Low.Open)
	}
	if !domain.High.Infinite {
		t.high = s.cut(t, domain.High.Value, !domain.High.Open)
	}
	return t
}

// coordinate returns the number that stands for the value of a variable.
func (t *term) coordinate(v expr.Value) exact.Rat {
	switch {
	case t.members != nil:
		return exact.Int(t.members[v.Member()])
	case v.Bool():
		return exact.Int(1)
	}
	return v.Number()
}

// eval returns the value of a compound term.
func (t *term) eval(p expr.Point) exact.Rat {
	if t.condition != nil {
		return t.coordinate(expr.BoolValue(t.condition.Holds(p)))
	}
	var total exact.Rat
	for _, a := range t.sum.Terms {
		total = total.Add(a.Factor.Mul(a.Unknown.Eval(p).Number()))
	}
	return total
}

// compile returns the diagram of a condition. Where the condition is undefined,
// the diagram may have either value.
func (s *Space) compile(e *expr.Expr) *node {
	if value, constant := e.Constant(); constant {
		return leaf(value.Bool())
	}
	n := s.compiled[e.Key()]
	if n == nil {
		n = s.translate(e.Bare())
		if n == nil {
			n = s.opaque(e)
		}
		s.compiled[e.Key()] = n
	}
	return n
}

// translate returns nil for a condition that it cannot take apart.
func (s *Space) translate(e *expr.Expr) *node {
	switch {
	case e.Op == expr.OpNot:
		return s.combine(differ, s.compile(e.Args[0]), always)
	case e.Op == expr.OpAnd:
		return s.connect(and, e.Args)
	case e.Op == expr.OpOr:
		return s.connect(or, e.Args)
	case e.Op == expr.OpIf:
		condition := s.compile(e.Args[0])
		return s.combine(or, s.combine(and, s.compile(e.Args[1]), condition), s.combine(butNot, s.compile(e.Args[2]), condition))
	case e.Op == expr.OpVar:
		return s.tabulate(e)
	case e.Args[0].Sort == expr.Bool:
		return s.combine(differ, s.combine(differ, s.compile(e.Args[0]), s.compile(e.Args[1])), leaf(e.Op == expr.OpEq))
	case e.Args[0].Sort == expr.Enum || expr.Total(e) != e:
		return s.tabulate(e)
	}
	return s.comparison(e)
}

// connect works by halves, so that a long row does not cost the square of its length.
func (s *Space) connect(op operator, parts []*expr.Expr) *node {
	if len(parts) == 1 {
		return s.compile(parts[0])
	}
	half := len(parts) / 2
	return s.combine(op, s.connect(op, parts[:half]), s.connect(op, parts[half:]))
}

// comparison returns the diagram that compares two numbers, each defined everywhere.
func (s *Space) comparison(e *expr.Expr) *node {
	difference := linear.Of(e.Args[0]).Minus(linear.Of(e.Args[1]))
	if difference.IsConstant() {
		return leaf(e.Op.Accepts(difference.Constant.Sign()))
	}
	// Scale the first factor to 1, so that x < y and 2*y >= 2*x + 1 share a level.
	op, first := e.Op, difference.Terms[0]
	if first.Factor.Sign() < 0 {
		op = op.Mirrored()
	}
	difference = difference.Times(exact.Int(1).Quo(first.Factor))
	threshold := difference.Constant.Neg()
	if len(difference.Terms) == 1 && first.Unknown.Op == expr.OpVar {
		return s.threshold(int32(first.Unknown.Var.Index), op, threshold)
	}
	if n := s.tabulate(e); n != nil {
		return n
	}
	var name strings.Builder
	t := &term{sum: linear.Form{Terms: difference.Terms}}
	for _, a := range difference.Terms {
		key := a.Unknown.Key()
		name.WriteString(string(key[:]) + a.Factor.String() + "+")
		t.reads |= readBy(a.Unknown)
	}
	return s.threshold(s.level(name.String(), t), op, threshold)
}

// threshold returns the diagram that compares the term of a level with a value.
func (s *Space) threshold(level int32, op expr.Op, value exact.Rat) *node {
	t := s.terms[level]
	var edges []edge
	from := t.low
	// There are up to three edges: below the value, at it and above it. Leave out those outside the domain.
	for i, upTo := range []*cut{s.cut(t, value, false), s.cut(t, value, true), nil} {
		last := upTo == nil || t.high != nil && upTo.Compare(&t.high.Cut) >= 0
		if last {
			edges = appendEdge(edges, newEdge(nil, leaf(op.Accepts(i-1))))
			break
		}
		if from == nil || from.Compare(&upTo.Cut) < 0 {
			edges, from = appendEdge(edges, newEdge(upTo, leaf(op.Accepts(i-1)))), upTo
		}
	}
	return s.node(level, edges)
}

// tabulate evaluates a condition over one variable of few values. For any other it returns nil.
func (s *Space) tabulate(e *expr.Expr) *node {
	const fewValues = 256
	vars := expr.Vars(e)
	if len(vars) != 1 {
		return nil
	}
	v := vars[0]
	values := v.Values(max(fewValues, len(v.Members)))
	if values == nil {
		return nil
	}
	var edges []edge
	t, point := s.terms[v.Index], make(expr.Point, len(s.vars))
	for _, value := range values {
		point[v.Index] = value
		next := leaf(e.Holds(point))
		if last := len(edges) - 1; last < 0 || edges[last].next != next {
			if last >= 0 {
				edges[last] = newEdge(s.cut(t, t.coordinate(value), false), edges[last].next)
			}
			edges = append(edges, newEdge(nil, next))
		}
	}
	return s.node(int32(v.Index), edges)
}

// opaque gives a condition a level of its own.
func (s *Space) opaque(e *expr.Expr) *node {
	key := e.Key()
	t := &term{condition: e, reads: readBy(e), whole: true}
	t.low, t.high = s.cut(t, exact.Int(0), false), s.cut(t, exact.Int(1), true)
	return s.threshold(s.level(string(key[:]), t), expr.OpEq, exact.Int(1))
}

// level returns the level of the compound term with this name, which is t if it is new.
func (s *Space) level(name string, t *term) int32 {
	level, known := s.levels[name]
	if !known {
		level = int32(len(s.terms))
		s.levels[name], s.terms = level, append(s.terms, t)
	}
	return level
}

func readBy(e *expr.Expr) uint64 {
	var mask uint64
	for _, v := range expr.Vars(e) {
		mask |= 1 << (v.Index % 64)
	}
	return mask
}
