package term

import (
	"cmp"
	"slices"
	"sync"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// printWork is how many terms one expression simplifies under the conditions around them. See rangeWork.
const printWork = 2000

// searchWork is how many conjunctions the search for the best wording of one expression or chain may add to the store.
const searchWork = 30_000

// A Name says how a model reads a symbol.
type Name struct {
	// Var is nil for a symbol whose value makes no difference. One value then stands for all.
	Var *expr.Var
	// Values has the number for which each member stands, if Var is an enumeration.
	Values []exact.Rat
}

// A Printer writes the terms and conditions of a store as expressions.
type Printer struct {
	s *Store
	// Name is asked for each symbol.
	Name    func(*Symbol) Name
	numbers map[under]*expr.Expr
	conds   map[*Cond]*expr.Expr
	gates   map[[2]*Cond]*Cond
	work    int
	until   int // the number of ands in the store at which the search ends
	// Wrote, if set, is told of each operation that is written.
	Wrote func(*Term)
}

// NewPrinter returns a printer that asks name for each symbol.
func NewPrinter(s *Store, name func(*Symbol) Name) *Printer {
	return &Printer{s: s, Name: name, numbers: map[under]*expr.Expr{}, conds: map[*Cond]*expr.Expr{}, gates: map[[2]*Cond]*Cond{}}
}

// Number returns an expression that equals t wherever care holds.
func (p *Printer) Number(t *Term, care *Cond) *expr.Expr {
	p.work, p.until = printWork, len(p.s.ands)+searchWork
	return p.number(t, care)
}

func (p *Printer) maySearch() bool { return len(p.s.ands) <= p.until }

func (p *Printer) number(t *Term, care *Cond) *expr.Expr {
	// A flag that is known here would be written as a choice all the same.
	if flag := p.s.Prune(t, care); flag.Op == expr.OpVar && flag.mayHave == 1 && care != p.s.True {
		if name, r := p.Name(flag.Symbol), p.s.Range(flag, care); name.Var != nil && name.Var.Sort == expr.Bool && r.IsPoint() {
			return expr.Number(r.Low.Value)
		}
	}
	if !t.hasIf || p.work < 0 || !p.maySearch() || len(care.cuts) > longestSearch {
		care = p.s.True
	}
	t = p.s.Prune(t, care)
	switch {
	case t.IsConstant() && t.Source != nil:
		return t.Source
	case t.IsConstant():
		return expr.Number(t.Value)
	}
	key := under{t.id, care}
	if e := p.numbers[key]; e != nil {
		return e
	}
	p.work--
	// The choices may read better pulled to the front, where those with one result join.
	var e *expr.Expr
	if t.hasIf && p.maySearch() {
		cases := p.s.Cases(t, care)
		if len(cases) > 0 && !slices.ContainsFunc(cases, func(c Case) bool { return c.Term.hasIf }) {
			e = p.byCases(cases, care)
		}
	}
	if built := p.smallerByBits(t, p.asBuilt(t, care), care); e == nil || built.Size() < e.Size() {
		e = built
	}
	p.numbers[key] = e
	return e
}

func (p *Printer) byCases(cases []Case, care *Cond) *expr.Expr {
	if len(cases) == 2 {
		if e := p.extreme(cases[0].When, cases[0].Term, cases[1].Term, care); e != nil {
			return e
		}
	}
	branches := make([]Branch, len(cases))
	for i, c := range cases {
		branches[i] = Branch{c.When, p.number(c.Term, p.s.True)}
	}
	return p.choice(branches, care)
}

func (p *Printer) asBuilt(t *Term, care *Cond) *expr.Expr {
	s := p.s
	switch t.Op {
	case expr.OpVar:
		return numberOf(t.Symbol, p.Name(t.Symbol))
	case expr.OpIf:
		if e := p.extreme(t.When, t.Args[0], t.Args[1], care); e != nil {
			return e
		}
		return expr.New(expr.OpIf, p.Condition(t.When, care), p.number(t.Args[0], s.And(care, t.When)), p.number(t.Args[1], s.Without(care, t.When)))
	}
	args := make([]*expr.Expr, len(t.Args))
	for i, arg := range t.Args {
		args[i] = p.number(arg, care)
	}
	e := p.operation(t, args)
	if p.Wrote != nil {
		p.Wrote(t)
	}
	return e
}

func (p *Printer) operation(t *Term, args []*expr.Expr) *expr.Expr {
	a, b := t.Args[0], t.Args[len(t.Args)-1]
	_, constantA := args[0].Constant()
	divisor, constantB := args[len(args)-1].Constant()
	switch op := t.Op; {
	case op == expr.OpBitOr && !constantB && a.mayHave&b.mayHave == 0:
		return expr.New(expr.OpAdd, args...)
	case op == OpXor:
		return expr.Xor(args[0], args[1], p.s.Range(a, p.s.True), p.s.Range(b, p.s.True))
	case (op == expr.OpBitAnd || op == expr.OpBitOr) && !constantA && !constantB:
		return expr.Bitwise(op, args[0], args[1], p.s.Range(a, p.s.True), p.s.Range(b, p.s.True))
	case op.Divides() && constantB && divisor.Number().Sign() == 0:
		return expr.Integer(0)
	}
	return expr.New(t.Op, args...)
}

// extreme returns the choice between a and b as their minimum or maximum, or as an absolute value, if it is that.
func (p *Printer) extreme(when *Cond, a, b *Term, care *Cond) *expr.Expr {
	s := p.s
	// Only a comparison that the code has made is tried.
	x, _ := a.offset()
	y, _ := b.offset()
	tested := s.difference(x, y) != nil || s.difference(y, x) != nil || a.IsConstant() && s.dimensions[y.id] != nil || b.IsConstant() && s.dimensions[x.id] != nil
	yes, no := s.And(care, when), s.Without(care, when)
	picks := func(op expr.Op, a, b *Term) bool {
		return s.Implies(yes, s.relate(op, a, b)) && s.Implies(no, s.relate(op.Mirrored(), a, b))
	}
	switch {
	case a.Op == expr.OpNeg && a.Args[0].Same(b) && s.dimensions[b.id] != nil && picks(expr.OpLe, b, s.Int(0)):
		return expr.New(expr.OpAbs, p.number(b, care))
	case b.Op == expr.OpNeg && b.Args[0].Same(a) && s.dimensions[a.id] != nil && picks(expr.OpGe, a, s.Int(0)):
		return expr.New(expr.OpAbs, p.number(a, care))
	case !tested:
		return nil
	}
	for _, kind := range [][2]expr.Op{{expr.OpLe, expr.OpMin}, {expr.OpGe, expr.OpMax}} {
		if picks(kind[0], a, b) {
			if a.IsConstant() {
				a, b = b, a
			}
			return expr.New(kind[1], p.number(a, care), p.number(b, care))
		}
	}
	return nil
}

// numberOf returns the number for which a variable stands.
func numberOf(symbol *Symbol, name Name) *expr.Expr {
	if name.Var == nil {
		low, high := symbol.Domain.Low.Value, symbol.Domain.High.Value
		if symbol.Domain.Low.Infinite {
			return expr.Number(high)
		}
		return expr.Number(low)
	}
	v := expr.Variable(name.Var)
	switch name.Var.Sort {
	case expr.Bool:
		return expr.New(expr.OpIf, v, expr.Integer(1), expr.Integer(0))
	case expr.Enum:
		last := len(name.Values) - 1
		e := expr.Number(name.Values[last])
		for i := last - 1; i >= 0; i-- {
			e = expr.New(expr.OpIf, expr.New(expr.OpEq, v, expr.Member(name.Var.Members[i])), expr.Number(name.Values[i]), e)
		}
		return e
	}
	return v
}

// A Branch is one of several values that exclude each other.
type Branch struct {
	When  *Cond
	Value *expr.Expr
}

// Choice returns a chain of `if` for branches that cover care.
func (p *Printer) Choice(branches []Branch, care *Cond) *expr.Expr {
	p.until = len(p.s.ands) + searchWork
	return p.choice(branches, care)
}

func (p *Printer) choice(branches []Branch, care *Cond) *expr.Expr {
	conds := make([]*Cond, len(branches))
	for i, b := range branches {
		conds[i] = b.When
	}
	order, tests := p.chain(conds, care, func(i int) bool { return branches[i].Value.Key() == expr.Integer(0).Key() })
	e := branches[order[len(order)-1]].Value
	for i := len(order) - 2; i >= 0; i-- {
		e = expr.New(expr.OpIf, tests[i], branches[order[i]].Value, e)
	}
	return e
}

// Chain compares all the conditions that remain at each step if they are at most longestSearch, and
// looks one step ahead if they are at most longestLook. Beyond that, each test is written on its own.
const longestSearch, longestLook = 40, 8

// Chain orders conditions that part care for an if / else if chain, so that the tests are simple. Those for which isUsual
// holds go last where that costs little. It returns their numbers, and the test for each given that the earlier ones failed.
func (p *Printer) Chain(conds []*Cond, care *Cond, isUsual func(int) bool) (order []int, tests []*expr.Expr) {
	p.until = len(p.s.ands) + searchWork
	return p.chain(conds, care, isUsual)
}

func (p *Printer) chain(conds []*Cond, care *Cond, isUsual func(int) bool) (order []int, tests []*expr.Expr) {
	left := make([]int, len(conds))
	for i := range left {
		left[i] = i
	}
	if len(conds) > longestSearch {
		for _, c := range conds {
			tests = append(tests, p.condition(c))
		}
		return left, tests
	}
	own := func(i int, care *Cond) int {
		cost := weight(p.Condition(conds[i], care))
		if isUsual(i) {
			cost += cost / 3
		}
		return cost
	}
	cost := func(i int) int {
		total := own(i, care)
		if len(left) > longestLook || !p.maySearch() {
			return total
		}
		// The rest follow greedily, and the last of them costs nothing.
		rest, after := slices.DeleteFunc(slices.Clone(left), func(j int) bool { return j == i }), p.s.Without(care, conds[i])
		for len(rest) > 1 {
			next := slices.MinFunc(rest, func(j, k int) int { return own(j, after) - own(k, after) })
			total += own(next, after)
			rest, after = slices.DeleteFunc(rest, func(j int) bool { return j == next }), p.s.Without(after, conds[next])
		}
		return total
	}
	sizes := sync.OnceValue(func() (sizes []int) {
		for _, c := range conds {
			sizes = append(sizes, countNodes(c, map[*Cond]bool{}))
		}
		return sizes
	})
	for len(left) > 0 {
		var best int
		if p.maySearch() {
			costs := map[int]int{}
			for _, i := range left {
				costs[i] = cost(i)
			}
			best = slices.MinFunc(left, func(i, j int) int { return cmp.Or(costs[i]-costs[j], own(i, care)-own(j, care)) })
		} else { // the small conditions come first
			best = slices.MinFunc(left, func(i, j int) int { return sizes()[i] - sizes()[j] })
		}
		order, tests = append(order, best), append(tests, p.Condition(conds[best], care))
		care = p.s.Without(care, conds[best])
		left = slices.DeleteFunc(left, func(i int) bool { return i == best })
	}
	return order, tests
}

// weight is the size of a test as a reader feels it: a named constant is as short as a number, and `!=`, `or` and `not` are a little longer than their opposites.
func weight(e *expr.Expr) int {
	const tooLargeToWalk = 500
	if e.Size() > tooLargeToWalk {
		return min(e.Size(), 1<<28) * 4
	}
	total := 0
	e.Walk(func(part *expr.Expr) bool {
		total += 4
		switch part.Op {
		case expr.OpNe, expr.OpOr:
			total++
		case expr.OpNot:
			total -= 3
		}
		_, constant := part.Constant()
		return !constant
	})
	return total
}

// Condition returns an expression that equals c wherever care holds.
func (p *Printer) Condition(c, care *Cond) *expr.Expr { return p.condition(p.s.Restrict(c, care)) }

func (p *Printer) condition(c *Cond) *expr.Expr {
	switch {
	case c == p.s.True:
		return expr.True
	case c == p.s.False:
		return expr.False
	case p.conds[c] == nil:
		p.conds[c] = p.factored(c)
		if value, constant := p.conds[c].Constant(); constant {
			p.conds[c] = expr.Literal(expr.BoolValue(value.Bool()))
		}
	}
	return p.conds[c]
}

// factored writes a diagram with each test as few times as it can.
func (p *Printer) factored(c *Cond) *expr.Expr {
	s := p.s
	if !slices.ContainsFunc(c.children, func(child *Cond) bool { return child.on != nil }) {
		return p.oneTerm(c)
	}
	// A node through which every way to True leads is a factor, and likewise for False.
	if gate := p.gate(c, s.True); gate != s.True {
		return expr.And(p.condition(p.replace(c, gate, s.True, map[*Cond]*Cond{})), p.condition(gate))
	}
	if gate := p.gate(c, s.False); gate != s.False {
		return expr.Or(p.condition(p.replace(c, gate, s.False, map[*Cond]*Cond{})), p.condition(gate))
	}
	leadsTo := func(target *Cond) *Cond {
		return s.mapChildren(c, func(child *Cond) *Cond { return s.truth(child == target) })
	}
	always := s.True
	for _, child := range c.children {
		always = s.And(always, child)
	}
	size := countNodes(c, map[*Cond]bool{})
	smaller := func(d *Cond) bool { return countNodes(d, map[*Cond]bool{}) < size }
	for _, enough := range []*Cond{leadsTo(s.True), always} {
		if rest := s.Restrict(c, s.Not(enough)); enough != s.False && smaller(enough) && smaller(rest) {
			return expr.Or(p.condition(enough), p.condition(rest))
		}
	}
	for _, needed := range []*Cond{s.Not(leadsTo(s.False)), s.union(c.children)} {
		if rest := s.Restrict(c, needed); needed != s.True && smaller(needed) && smaller(rest) {
			return expr.And(p.condition(needed), p.condition(rest))
		}
	}
	var ways []*expr.Expr
	for i, child := range c.children {
		if child != s.False && slices.Index(c.children, child) == i {
			ways = append(ways, expr.And(p.condition(leadsTo(child)), p.condition(child)))
		}
	}
	return expr.Or(ways...)
}

// gate returns the first node below c through which every way from c to an end leads.
func (p *Printer) gate(c, end *Cond) *Cond {
	key := [2]*Cond{c, end}
	if known := p.gates[key]; known != nil {
		return known
	}
	var common *Cond
	for _, child := range c.children {
		if child == end.opposite {
			continue
		}
		for common != nil && common != child {
			if common.rank() <= child.rank() {
				common = p.gate(common, end)
			} else {
				child = p.gate(child, end)
			}
		}
		common = child
	}
	p.gates[key] = common
	return common
}

func (p *Printer) replace(c, old, by *Cond, done map[*Cond]*Cond) *Cond {
	switch {
	case c == old:
		return by
	case c.rank() >= old.rank():
		return c
	case done[c] == nil:
		done[c] = p.s.mapChildren(c, func(child *Cond) *Cond { return p.replace(child, old, by, done) })
	}
	return done[c]
}

// oneTerm writes a condition that tests one term.
func (p *Printer) oneTerm(c *Cond) *expr.Expr {
	written, isWritten := p.s.written[c]
	if t := c.on.term; t.Op == expr.OpVar {
		if name := p.Name(t.Symbol); name.Var != nil && !name.Var.Sort.IsNumber() {
			return p.members(c, name).At(written.place)
		}
	}
	if isWritten {
		return p.comparison(c.on, written.op, written.bound).At(written.place)
	}
	// Either the intervals in which it holds are listed, or those in which it does not.
	var inside, outside []*expr.Expr
	for i, child := range c.children {
		ends := p.ends(c, i)
		if child == p.s.True {
			inside = append(inside, expr.And(ends...))
			continue
		}
		for j, end := range ends {
			ends[j] = expr.Negate(end)
		}
		outside = append(outside, expr.Or(ends...))
	}
	listed, excluded := expr.Or(inside...), expr.And(outside...)
	if weight(excluded) < weight(listed) {
		return excluded
	}
	return listed
}

// ends returns the comparisons that put a term in the i-th interval of a node.
func (p *Printer) ends(c *Cond, i int) []*expr.Expr {
	s, d := p.s, c.on
	if r := c.segment(i); r.IsPoint() {
		return []*expr.Expr{p.comparison(d, expr.OpEq, r.Low.Value)}
	}
	side := func(at *cut, left bool) *expr.Expr {
		half := s.decision(d, []*cut{at}, []*Cond{s.truth(left), s.truth(!left)})
		if _, isWritten := s.written[half]; isWritten {
			return p.condition(half)
		}
		op, bound := expr.OpLt, at.At
		switch {
		case at.Above:
			op = expr.OpLe
		case !d.term.Real && left:
			op, bound = expr.OpLe, bound.Sub(exact.Int(1))
		}
		if !left {
			op = op.Opposite()
		}
		return p.comparison(d, op, bound)
	}
	var ends []*expr.Expr
	if i > 0 {
		ends = append(ends, side(c.cuts[i-1], false))
	}
	if i < len(c.cuts) {
		ends = append(ends, side(c.cuts[i], true))
	}
	return ends
}

// comparison writes a test of a term, with the constant that the code has for it or for its neighbour.
func (p *Printer) comparison(d *dimension, op expr.Op, bound exact.Rat) *expr.Expr {
	constant := d.spellings[bound.String()]
	if constant == nil && !d.term.Real && op >= expr.OpLt {
		other, step := [...]expr.Op{expr.OpLe, expr.OpLt, expr.OpGe, expr.OpGt}[op-expr.OpLt], exact.Int(1)
		if op == expr.OpLt || op == expr.OpGe {
			step = step.Neg()
		}
		if constant = d.spellings[bound.Add(step).String()]; constant != nil {
			op = other
		}
	}
	if t := d.term; constant == nil && bound.Sign() == 0 && t.Op == expr.OpSub {
		return expr.New(op, p.number(t.Args[0], p.s.True), p.number(t.Args[1], p.s.True))
	}
	if constant == nil {
		constant = expr.Number(bound)
	}
	return expr.New(op, p.number(d.term, p.s.True), constant)
}

// members writes a test of a flag or an enumeration.
func (p *Printer) members(c *Cond, name Name) *expr.Expr {
	holdsAt := func(n exact.Rat) bool {
		i := slices.IndexFunc(c.cuts, func(at *cut) bool { return at.Follows(n) })
		if i < 0 {
			i = len(c.cuts)
		}
		return c.children[i] == p.s.True
	}
	v := expr.Variable(name.Var)
	if name.Var.Sort == expr.Bool {
		if holdsAt(exact.Int(1)) {
			return v
		}
		return expr.Not(v)
	}
	var is, isNot []*expr.Expr
	for i, n := range name.Values {
		switch member := expr.Member(name.Var.Members[i]); {
		case !c.on.domain.Contains(n):
		case holdsAt(n):
			is = append(is, expr.New(expr.OpEq, v, member))
		default:
			isNot = append(isNot, expr.New(expr.OpNe, v, member))
		}
	}
	if len(isNot) < len(is) {
		return expr.And(isNot...)
	}
	return expr.Or(is...)
}
