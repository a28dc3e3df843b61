package reach

import (
	"slices"
	"strings"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
	"sfsm/internal/spec"
)

// Templates are the shapes that an invariant may have. They are guesses: a poor
// one makes the backward search longer, and no answer wrong.
type templates struct {
	measures []*measure
	facts    []*expr.Expr
}

// A measure is a variable, or the difference of two.
type measure struct {
	term       *expr.Expr
	thresholds []exact.Rat // in order: the bounds that are worth trying
}

func (s *System) templates() *templates {
	t := &templates{}
	thresholds := s.thresholds()
	twins := map[string]*spec.Variable{}
	for k, v := range s.Machine.Variables {
		if !s.cone.Variables[k] {
			continue
		}
		name, read := strings.TrimSuffix(v.Name, twinMark), expr.Variable(v.Var)
		twin := twins[name]
		twins[name] = v
		if v.Sort.IsNumber() {
			slices.SortFunc(thresholds[k], exact.Rat.Cmp)
			t.measures = append(t.measures, &measure{read, slices.CompactFunc(thresholds[k], exact.Rat.Equal)})
		}
		for _, value := range v.Values(maxListedMembers) {
			t.facts = append(t.facts, expr.Negate(expr.Is(read, value)))
		}
		switch {
		case twin == nil:
		case v.Sort.IsNumber() && twin.Sort.IsNumber():
			t.measures = append(t.measures, &measure{expr.New(expr.OpSub, read, expr.Variable(twin.Var)), nearZero})
		case v.Sort == twin.Sort:
			t.facts = append(t.facts, expr.New(expr.OpEq, read, expr.Variable(twin.Var)))
		}
	}
	return t
}

const maxListedMembers = 16

var nearZero = []exact.Rat{exact.Int(-1), exact.Int(0), exact.Int(1)}

// thresholds returns, for each variable, the numbers that it is set to or compared with.
func (s *System) thresholds() [][]exact.Rat {
	m := s.Machine
	thresholds := make([][]exact.Rat, len(m.Variables))
	sets := func(k int, value *expr.Expr) {
		if value == nil || !value.Sort.IsNumber() {
			return
		}
		span := value.Range((*expr.Var).Domain)
		for _, end := range []expr.Bound{span.Low, span.High} {
			if !end.Infinite {
				thresholds[k] = append(thresholds[k], end.Value)
			}
		}
	}
	compares := func(e *expr.Expr) bool {
		if e.Op.IsComparison() && e.Args[0].Sort.IsNumber() {
			form := linear.Of(e.Args[0]).Minus(linear.Of(e.Args[1]))
			if len(form.Terms) == 1 && form.Terms[0].Unknown.Op == expr.OpVar && s.isVariable(form.Terms[0].Unknown.Var) {
				k, edge := m.Number(form.Terms[0].Unknown.Var), form.Constant.Neg().Quo(form.Terms[0].Factor)
				thresholds[k] = append(thresholds[k], edge.Sub(exact.Int(1)), edge, edge.Add(exact.Int(1)))
			}
		}
		return true
	}
	for k, v := range m.Variables {
		thresholds[k] = append(thresholds[k], exact.Int(0))
		sets(k, v.Start)
		sets(k, v.Next)
		sets(k, expr.Variable(v.Declared))
	}
	for p, part := range m.Parts {
		if !s.cone.Parts[p] {
			continue
		}
		for _, line := range part.Lines() {
			line.Condition.Walk(compares)
			for _, setting := range line.Updates {
				sets(setting.Number, setting.Value)
			}
		}
	}
	return thresholds
}
