package region

import (
	"bytes"
	"slices"
	"strings"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A term is what the nodes of one level look at. The first levels are the
// variables, with false, true and the members of an enumeration numbered from 0.
// The others are compound: a sum, or the truth of a condition. A diagram treats
// them as free, so it may admit values of them that no input has.
type term struct {
	sum       sum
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
	switch v.Sort {
	case expr.Bool:
		t.low, t.high = s.cut(exact.Int(0), false), s.cut(exact.Int(2), false)
	case expr.Enum:
		t.low, t.high = s.cut(exact.Int(0), false), s.cut(exact.Int(int64(len(v.Members))), false)
		t.members = make(map[string]int64, len(v.Members))
		for i, member := range v.Members {
			t.members[member] = int64(i)
		}
	}
	if v.Min != nil {
		t.low = s.cutOf(t, v.Min.Value, v.Min.Open)
	}
	if v.Max != nil {
		t.high = s.cutOf(t, v.Max.Value, !v.Max.Open)
	}
	return t
}

// cutOf returns a cut of t. Between two whole numbers there is only one.
func (s *Space) cutOf(t *term, value exact.Rat, above bool) *cut {
	switch {
	case !t.whole:
		return s.cut(value, above)
	case above:
		return s.cut(value.Floor().Add(exact.Int(1)), false)
	}
	return s.cut(value.Ceil(), false)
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
	for _, a := range t.sum {
		total = total.Add(a.factor.Mul(a.base.Eval(p).Number()))
	}
	return total
}

// A sum adds multiples of variables and of expressions that are not linear.
type sum []addend

type addend struct {
	base   *expr.Expr
	factor exact.Rat
}

// add adds factor × e, which must be defined everywhere, and returns its constant part.
func (m *sum) add(e *expr.Expr, factor exact.Rat) exact.Rat {
	e = e.Bare()
	if value, constant := e.Constant(); constant {
		return value.Number().Mul(factor)
	}
	switch e.Op {
	case expr.OpAdd:
		return m.add(e.Args[0], factor).Add(m.add(e.Args[1], factor))
	case expr.OpSub:
		return m.add(e.Args[0], factor).Add(m.add(e.Args[1], factor.Neg()))
	case expr.OpNeg:
		return m.add(e.Args[0], factor.Neg())
	case expr.OpMul:
		for i, arg := range e.Args {
			if value, constant := arg.Constant(); constant {
				return m.add(e.Args[1-i], factor.Mul(value.Number()))
			}
		}
	case expr.OpDivide:
		if value, constant := e.Args[1].Constant(); constant {
			return m.add(e.Args[0], factor.Quo(value.Number()))
		}
	}
	key := e.Key()
	i, found := slices.BinarySearchFunc(*m, key, func(a addend, key expr.Key) int {
		own := a.base.Key()
		return bytes.Compare(own[:], key[:])
	})
	if !found {
		*m = slices.Insert(*m, i, addend{base: e})
	}
	if (*m)[i].factor = (*m)[i].factor.Add(factor); (*m)[i].factor.Sign() == 0 {
		*m = slices.Delete(*m, i, i+1)
	}
	return exact.Rat{}
}

// compile returns the diagram of a condition. Where the condition is undefined,
// the diagram may have either value.
func (s *Space) compile(e *expr.Expr) *node {
	if value, constant := e.Constant(); constant {
		return leaf(value.Bool())
	}
	n := s.compiled[e.Key()]
	if n == nil {
		if n = s.translate(e.Bare()); n == nil {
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

func (s *Space) comparison(e *expr.Expr) *node {
	var terms sum
	constant := terms.add(e.Args[0], exact.Int(1)).Add(terms.add(e.Args[1], exact.Int(-1)))
	if len(terms) == 0 {
		return leaf(e.Op.Accepts(constant.Sign()))
	}
	op, scale := e.Op, terms[0].factor
	if scale.Sign() < 0 {
		op = op.Mirrored()
	}
	threshold := constant.Neg().Quo(scale)
	if base := terms[0].base; len(terms) == 1 && base.Op == expr.OpVar {
		return s.threshold(int32(base.Var.Index), op, threshold)
	}
	if n := s.tabulate(e); n != nil {
		return n
	}
	var name strings.Builder
	t := &term{sum: terms}
	for i, a := range terms {
		terms[i].factor = a.factor.Quo(scale)
		key := a.base.Key()
		name.WriteString(string(key[:]) + terms[i].factor.String() + "+")
		t.reads |= readBy(a.base)
	}
	return s.threshold(s.level(name.String(), t), op, threshold)
}

// threshold returns the diagram that compares the term of a level with a value.
func (s *Space) threshold(level int32, op expr.Op, value exact.Rat) *node {
	t := s.terms[level]
	var edges []edge
	from := t.low
	for i, upTo := range []*cut{s.cutOf(t, value, false), s.cutOf(t, value, true), nil} {
		last := upTo == nil || t.high != nil && upTo.compare(t.high) >= 0
		if last {
			edges = appendEdge(edges, newEdge(nil, leaf(op.Accepts(i-1))))
			break
		}
		if from == nil || from.compare(upTo) < 0 {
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
	point := make(expr.Point, len(s.vars))
	for _, value := range values {
		point[v.Index] = value
		next := leaf(e.Holds(point))
		if last := len(edges) - 1; last < 0 || edges[last].next != next {
			if last >= 0 {
				edges[last] = newEdge(s.cut(s.terms[v.Index].coordinate(value), false), edges[last].next)
			}
			edges = append(edges, newEdge(nil, next))
		}
	}
	return s.node(int32(v.Index), edges)
}

// opaque gives a condition a level of its own.
func (s *Space) opaque(e *expr.Expr) *node {
	key := e.Key()
	t := &term{condition: e, reads: readBy(e), whole: true, low: s.cut(exact.Int(0), false), high: s.cut(exact.Int(2), false)}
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
