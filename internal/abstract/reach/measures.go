package reach

import (
	"slices"
	"strings"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
	"sfsm/internal/spec"
)

// A measure is something of which an invariant may speak: a variable, the difference
// of two, or a condition, which counts as 0 or 1. The choice of measures is a guess.
// A poor one makes the backward search longer, and no answer wrong.
type measure struct {
	term       *expr.Expr
	reads      []int       // the numbers of its variables
	thresholds []exact.Rat // in order: the bounds that are worth trying
}

func (m *measure) at(point expr.Point) exact.Rat {
	value := m.term.Eval(point)
	if value.Bool() {
		return exact.Int(1)
	}
	return value.Number()
}

func (s *System) measures() (measures []*measure) {
	add := func(term *expr.Expr, thresholds []exact.Rat) {
		measures = append(measures, &measure{term, s.Machine.Reads(term), thresholds})
	}
	thresholds := s.thresholds()
	twins, checksums := map[string]*spec.Variable{}, Checksums(s.Machine)
	for k, v := range s.Machine.Variables {
		if !s.cone.Variables[k] {
			continue
		}
		name, read := strings.TrimSuffix(v.Name, twinMark), expr.Variable(v.Var)
		twin := twins[name]
		twins[name] = v
		switch {
		case slices.Contains(checksums, k): // it has no bounds to find, and a question that stays open would cost the others theirs
		case v.Sort.IsNumber():
			slices.SortFunc(thresholds[k], exact.Rat.Cmp)
			add(read, slices.CompactFunc(thresholds[k], exact.Rat.Equal))
		case v.Sort == expr.Bool:
			add(read, nearZero)
		default:
			for _, value := range v.Values(maxListedMembers) {
				add(expr.Is(read, value), nearZero)
			}
		}
		switch {
		case twin == nil:
		case v.Sort.IsNumber() && twin.Sort.IsNumber():
			add(expr.New(expr.OpSub, read, expr.Variable(twin.Var)), nearZero)
		case v.Sort == twin.Sort:
			add(expr.New(expr.OpEq, read, expr.Variable(twin.Var)), nearZero)
		}
	}
	// An index stays below the length at which it stops, and what is used and what is left add up to no more than the whole.
	compared, opposed := s.partners()
	for _, pair := range compared {
		add(expr.New(expr.OpSub, pair[0], pair[1]), nearZero)
	}
	for _, pair := range opposed {
		both := slices.Concat(thresholds[s.Machine.Number(pair[0].Var)], thresholds[s.Machine.Number(pair[1].Var)])
		slices.SortFunc(both, exact.Rat.Cmp)
		add(expr.New(expr.OpAdd, pair[0], pair[1]), slices.CompactFunc(both, exact.Rat.Equal))
	}
	return measures
}

// partners returns the pairs of a counter and a variable that it is compared with, and those of counters that one line moves in opposite directions.
func (s *System) partners() (compared, opposed [][2]*expr.Expr) {
	m := s.Machine
	add := func(pairs *[][2]*expr.Expr, j, k int) {
		pair := [2]*expr.Expr{expr.Variable(m.Variables[j].Var), expr.Variable(m.Variables[k].Var)}
		isPair := func(other [2]*expr.Expr) bool { return other[0].Var == pair[0].Var && other[1].Var == pair[1].Var }
		if j != k && s.cone.Variables[j] && s.cone.Variables[k] && !slices.ContainsFunc(*pairs, isPair) {
			*pairs = append(*pairs, pair)
		}
	}
	var lines []*spec.Line
	for p, part := range m.Parts {
		if s.cone.Parts[p] {
			lines = append(lines, part.Lines()...)
		}
	}
	counts := map[int]bool{}
	for _, line := range lines {
		for _, up := range line.Updates {
			if s.direction(up) <= 0 {
				continue
			}
			counts[up.Number] = true
			for _, down := range line.Updates {
				if s.direction(down) < 0 {
					add(&opposed, up.Number, down.Number)
				}
			}
		}
	}
	for _, line := range lines {
		line.Condition.Walk(func(e *expr.Expr) bool {
			if e.Op != expr.OpEq && e.Op != expr.OpNe || e.Args[0].Sort != expr.Int {
				return e.Sort == expr.Bool
			}
			if read := m.Reads(e); len(read) == 2 && len(expr.Vars(e)) == 2 {
				for i, k := range read {
					if counts[k] {
						add(&compared, k, read[1-i])
					}
				}
			}
			return false
		})
	}
	return compared, opposed
}

// direction returns the sign of the constant that a setting adds to its variable, wrapping apart. For any other setting it is 0.
func (s *System) direction(update spec.Setting) int {
	value := update.Value.Bare()
	if value.Op == expr.OpMod {
		value = value.Args[0]
	}
	if value.Sort != expr.Int {
		return 0
	}
	step := linear.Of(value).Minus(linear.Of(expr.Variable(s.Machine.Variables[update.Number].Var)))
	if len(step.Terms) > 0 {
		return 0
	}
	return step.Constant.Sign()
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
		// A number that is put together from bytes has one more in each state.
		value.Walk(func(e *expr.Expr) bool {
			if e.Op == expr.OpShiftLeft {
				if shifted := e.Range((*expr.Var).Domain); shifted.IsBounded() && shifted.High.Value.Sign() > 0 {
					thresholds[k] = append(thresholds[k], exact.PowerOfTwo(shifted.High.Value.Big().Num().BitLen()).Sub(exact.Int(1)))
				}
			}
			return !e.IsWrittenOut()
		})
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
