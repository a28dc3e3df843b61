package derive

import (
	"slices"

	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A column is an output or a variable: something that lines set.
type column struct {
	*expr.Var
	output   *wire     // one of these two
	variable *variable //
	// values has the number for which each member stands, if Var is an enumeration.
	values []exact.Rat
	// usual is its value where no line sets it: a default or a `next` line.
	usual *expr.Expr
	// everywhere says that usual is right on every line.
	everywhere bool
}

// A row is a line in the making.
type row struct {
	when   *term.Cond
	target int          // a node, or -1 to stay as it is at a crash or an obstacle
	terms  []*term.Term // by column; nil where the value does not matter
	// test and values are what is written. A variable that keeps its value has itself.
	test   *expr.Expr
	values []*expr.Expr
}

// A writer writes the lines of one state.
type writer struct {
	*state
	*term.Printer
	columns []*column
	rows    []*row
	care    *term.Cond // where the rows apply
	others  bool       // the machine has more states
}

// write returns the value of a column as an expression that is right wherever care holds.
func (w *writer) write(c *column, t *term.Term, care *term.Cond) *expr.Expr {
	s := w.Store
	if c.variable != nil && w.live[c.variable] && w.keeps(c.variable, t, care) {
		return expr.Variable(c.Var)
	}
	switch c.Sort {
	case expr.Bool:
		return w.Condition(s.Compare(expr.OpNe, t, s.Int(0), care), care)
	case expr.Enum:
		return w.writeMember(c, t, care)
	}
	e := w.Printer.Number(t, care)
	if _, constant := e.Constant(); constant && c.variable != nil && c.variable.typ.Kind == ir.Integer {
		e = c.variable.spell(e)
	}
	if c.Sort == expr.Int && e.Sort == expr.Real { // a model takes the float of the code for a whole number
		return e.Whole()
	}
	return e
}

// spell returns a constant under the name with which the code puts it in v. Terms keep one spelling of each choice, which may be that of another variable.
func (v *variable) spell(constant *expr.Expr) *expr.Expr {
	const manyNames = 3 // with fewer, a plain number is not likely to be meant as one of them
	value := constant.Eval(nil)
	if slices.ContainsFunc(v.constants, func(m ir.Member) bool { return m.Name == constant.Text }) {
		return constant
	}
	for _, member := range v.constants {
		source := member.Value.(ir.Int).Source
		if source.Eval(nil).Equal(value) && (constant.Op == expr.OpNamed || constant.Op == expr.OpLiteral && constant.Text == "" && len(v.constants) >= manyNames) {
			return source
		}
	}
	if constant.Op == expr.OpNamed && v.isStatic {
		return expr.Literal(value)
	}
	return constant
}

// keeps reports whether t is what a variable held before, wherever care holds.
func (w *writer) keeps(v *variable, t *term.Term, care *term.Cond) bool {
	before := w.TermOf(w.before[v], v.typ)
	return !slices.ContainsFunc(w.Cases(t, care), func(c term.Case) bool {
		if c.Term.Same(before) {
			return false
		}
		r := w.Range(before, c.When)
		return !c.Term.IsConstant() || r.IsEmpty() || !r.IsPoint() || !r.Low.Value.Equal(c.Term.Value)
	})
}

func (w *writer) writeMember(c *column, t *term.Term, care *term.Cond) *expr.Expr {
	var branches []term.Branch
	add := func(when *term.Cond, value *expr.Expr) {
		if i := slices.IndexFunc(branches, func(b term.Branch) bool { return b.Value.Key() == value.Key() }); i >= 0 {
			branches[i].When = w.Or(branches[i].When, when)
		} else {
			branches = append(branches, term.Branch{When: when, Value: value})
		}
	}
	for _, part := range w.Cases(t, care) {
		if part.Term.Op == expr.OpVar && c.hasMembersOf(w.Name(part.Term.Symbol)) {
			add(part.When, expr.Variable(w.Name(part.Term.Symbol).Var))
			continue
		}
		constants, _ := w.Store.Values(part.Term, part.When, term.MaxValues)
		for _, constant := range constants {
			if i := slices.IndexFunc(c.values, constant.Term.Value.Equal); i >= 0 {
				add(constant.When, expr.Member(c.Members[i]))
			}
		}
	}
	if len(branches) == 0 {
		return expr.Member(c.Members[0])
	}
	return w.Choice(branches, care)
}

// hasMembersOf reports whether an enumeration can be copied to the column as it is.
func (c *column) hasMembersOf(name term.Name) bool {
	if name.Var == nil || name.Var.Sort != expr.Enum {
		return false
	}
	for i, member := range name.Var.Members {
		if j := slices.Index(c.Members, member); j < 0 || !c.values[j].Equal(name.Values[i]) {
			return false
		}
	}
	return true
}

// A state gets one line for each target. A line is then split where that reads better than an
// `if` in its settings. These weights, in terms of an expression, say what reads better.
const (
	lineCost    = 3
	settingCost = 2
	ifCost      = 12
	// maxSplit is the most lines that one setting may make of one, and maxRows the most that splitting gives a state.
	maxSplit, maxRows = 8, 32
)

// cost measures a row, whose test needs to tell it only from the rest of within. A setting that is
// the same in whole costs little more for being repeated, since it can get a `let` or become a default.
func (w *writer) cost(r, whole *row, parts int, within *term.Cond) int {
	total := lineCost + min(w.Condition(r.when, within).Size(), maxSize)
	for i, c := range w.columns {
		if r.terms[i] == nil || c.everywhere {
			continue
		}
		e := w.write(c, r.terms[i], r.when)
		switch {
		case e.Op == expr.OpVar && e.Var == c.Var:
		case r == whole:
			total += settingCost + choiceCost(e)
		case e.Key() == w.write(c, r.terms[i], whole.when).Key():
			total += settingCost + choiceCost(e)/parts
		default:
			total += settingCost + choiceCost(e)
		}
	}
	return total
}

func choiceCost(e *expr.Expr) (cost int) {
	if e.Sort == expr.Bool {
		return min(e.Size(), maxSize) - 1
	}
	for ; e.Op == expr.OpIf; e = e.Args[2] {
		cost += ifCost + min(e.Args[0].Size(), maxSize) + choiceCost(e.Args[1])
	}
	return cost
}

// split returns the rows that r is best written as.
func (w *writer) split(r *row, room int) []*row {
	var best []*row
	least := w.cost(r, r, 1, r.when)
	tried := map[*term.Cond]bool{}
	for i, c := range w.columns {
		if r.terms[i] == nil || c.everywhere {
			continue
		}
		cases := w.Cases(r.terms[i], r.when)
		// The cases of a formula would multiply those of the machine.
		if c.output != nil && c.Sort.IsNumber() && w.others && slices.ContainsFunc(cases, func(c term.Case) bool { return len(c.Term.Args) > 0 }) {
			continue
		}
		if c.Sort == expr.Bool {
			holds := w.Compare(expr.OpNe, r.terms[i], w.Int(0), r.when)
			cases = []term.Case{{When: w.And(r.when, holds)}, {When: w.Without(r.when, holds)}}
		}
		if len(cases) < 2 || len(cases) > min(maxSplit, room) || cases[0].When == w.False || cases[1].When == w.False || len(cases) == 2 && tried[cases[0].When] {
			continue
		}
		tried[cases[0].When], tried[cases[1].When] = len(cases) == 2, len(cases) == 2
		var parts []*row
		total, rest := 0, r.when
		for _, part := range cases {
			parts = append(parts, &row{when: part.When, target: r.target, terms: r.terms})
			total += w.cost(parts[len(parts)-1], r, len(cases), rest)
			rest = w.Without(rest, part.When)
		}
		if total < least {
			best, least = parts, total
		}
	}
	if best == nil {
		return []*row{r}
	}
	var rows []*row
	for i, part := range best {
		rows = append(rows, w.split(part, room-len(rows)-(len(best)-1-i))...)
	}
	return rows
}

// finish splits the rows, drops those that no input takes, and orders the others as a chain.
func (w *writer) finish(isPossible func(*term.Cond) bool) {
	var rows []*row
	for i, r := range w.rows {
		if r.target < 0 {
			rows = append(rows, r)
			continue
		}
		parts := w.split(r, maxRows-len(rows)-(len(w.rows)-1-i))
		rows = append(rows, slices.DeleteFunc(parts, func(part *row) bool { return !isPossible(part.when) })...)
	}
	if len(rows) == 0 {
		rows = []*row{{when: w.True, target: -1}}
	}
	w.care = w.False
	conds := make([]*term.Cond, len(rows))
	for i, r := range rows {
		conds[i], w.care = r.when, w.Or(w.care, r.when)
		r.values = make([]*expr.Expr, len(w.columns))
		for j, c := range w.columns {
			switch {
			case r.target < 0 && c.variable != nil:
				r.values[j] = expr.Variable(c.Var)
			case r.target < 0:
				r.values[j] = anyValue(c.Var)
			case c.everywhere:
				r.values[j] = c.usual
			case r.terms[j] != nil:
				r.values[j] = w.write(c, r.terms[j], r.when)
			}
		}
	}
	order, tests := w.Chain(conds, w.care, func(i int) bool { return rows[i].target == w.node.number })
	w.rows = nil
	for i, number := range order {
		rows[number].test = tests[i]
		w.rows = append(w.rows, rows[number])
	}
	w.rows[len(w.rows)-1].test = expr.True
}

// anyValue returns some constant that v can hold.
func anyValue(v *expr.Var) *expr.Expr {
	switch {
	case v.Sort == expr.Bool:
		return expr.False
	case v.Sort == expr.Enum:
		return expr.Member(v.Members[0])
	case v.Admits(expr.IntValue(0)):
		return expr.Integer(0)
	case v.Min != nil && v.Max != nil:
		middle := v.Min.Value.Add(v.Max.Value).Quo(exact.Int(2))
		if v.Sort == expr.Real {
			return expr.Number(middle)
		}
		return expr.Number(v.Min.Value)
	case v.Min != nil:
		return expr.Number(v.Min.Value.Add(exact.Int(1)))
	}
	return expr.Number(v.Max.Value.Sub(exact.Int(1)))
}
