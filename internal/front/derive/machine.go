package derive

import (
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/front/execute"
	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// An assembly makes a machine of the states.
type assembly struct {
	*analysis
	*matters
	machine *spec.Machine
	wires   []*wire   // the inputs that the machine has
	columns []*column // its outputs, and then its variables
	writers []*writer // by node
	classes []int     // the state of the machine for each node
	taken   map[string]bool
}

// assemble makes the machine. With keepStops, it stays as it is where the code crashes or meets an obstacle.
func (a *analysis) assemble(m *matters, keepStops bool) *assembly {
	name, _, _ := strings.Cut(strings.TrimLeft(a.options.Func, "(*"), ".")
	b := &assembly{analysis: a, matters: m, machine: &spec.Machine{}, taken: map[string]bool{}}
	b.machine.Name = ir.Identifier(strings.TrimSuffix(name, ")"))
	if like := a.options.Like; like != nil {
		b.machine.Name = like.Name
		b.machine.Assumptions = slices.DeleteFunc(slices.Clone(like.Assumptions), func(e *expr.Expr) bool { return len(like.Reads(e)) > 0 })
	}
	b.declareInputs()
	b.declareOutputs()
	b.declareVariables()
	for _, s := range m.states {
		b.writers = append(b.writers, b.newWriter(s, keepStops))
	}
	b.findCommonValues()
	for _, w := range b.writers {
		w.finish(func(c *term.Cond) bool { return a.isPossible(w.state, c) })
		w.closeSolver()
	}
	b.mergeStates()
	b.chooseDefaults()
	b.makeLines()
	b.defineEverything()
	b.machine = share(b.machine, b.labels(), b.taken)
	return b
}

func (b *assembly) declareInputs() {
	for _, in := range b.analysis.inputs {
		if b.options.Like != nil || in.Made == "" || b.matters.inputs[in] {
			b.wires = append(b.wires, in)
		}
	}
	if len(b.wires) == 0 {
		b.wires = b.analysis.inputs[:1]
	}
	for i, in := range b.wires {
		v := in.Var
		switch {
		case b.options.Like == nil:
			v = new(*in.domain())
			v.Index = i
		case in.domain().Type() != v.Type():
			b.machine.Assumptions = append(b.machine.Assumptions, in.domain().InRange(expr.Variable(v)))
		}
		b.machine.Inputs, b.taken[v.Name] = append(b.machine.Inputs, v), true
	}
}

func (b *assembly) declareOutputs() {
	for j, out := range b.outputs {
		c := &column{Var: new(*out.Var), output: out}
		c.Index = len(b.wires) + j
		if c.Sort == expr.Enum {
			c.Members = memberNames(out.Members)
			for i := range c.Members {
				c.values = append(c.values, exact.Int(int64(i)))
			}
			for _, member := range out.Var.Members { // that a model has, and the code never gives
				if !slices.Contains(c.Members, member) {
					c.Members = append(c.Members, member)
				}
			}
			if len(c.Members) == 0 {
				c.Members = []string{"none"} // every step crashes
			}
		}
		output := &spec.Output{Var: c.Var}
		if like := b.options.Like; like != nil {
			output.Within = like.Outputs[j].Within
		}
		b.columns, b.machine.Outputs, b.taken[c.Name] = append(b.columns, c), append(b.machine.Outputs, output), true
	}
}

func (b *assembly) declareVariables() {
	ranges := map[*variable]interval.Interval{}
	for _, s := range b.states {
		for v := range s.live {
			r, seen := ranges[v]
			if !seen {
				r = s.facts[v].values
			}
			ranges[v] = r.Hull(s.facts[v].values)
		}
	}
	variables := inOrder(ranges)
	for k, v := range variables {
		declared := &expr.Var{Name: b.nameVariable(v, variables), Index: len(b.wires) + k, Sort: expr.Int, Span: v.span}
		c := &column{variable: v}
		r := ranges[v]
		// A timer that runs down to 1 is declared from the 0 that it starts with, though no step reads that.
		if start := b.states[0].TermOf(b.start[v], v.typ); start != nil && v.typ.Kind == ir.Integer && r.Contains(start.Value.Add(exact.Int(1))) {
			r = r.Hull(interval.Point(start.Value))
		}
		switch members := b.membersOf(v); {
		case v.typ.Kind == ir.Floating:
			declared.Sort = expr.Real
			declared.Min, declared.Max = boundsOf(r)
		case members != nil:
			declared.Sort, declared.Members = expr.Enum, memberNames(members)
			for _, member := range members {
				c.values = append(c.values, v.typ.Exact(member.Value.(ir.Int).N))
			}
		case v.typ.Kind == ir.Boolean || r.Low.Value.Sign() == 0 && r.High.Value.Equal(exact.Int(1)) && !b.isCounted(v):
			declared.Sort = expr.Bool
		default:
			declared.Min, declared.Max = boundsOf(r)
		}
		made := spec.NewVariable(declared, b.startOf(v, declared, c.values))
		c.Var = made.Var
		b.columns, b.machine.Variables = append(b.columns, c), append(b.machine.Variables, made)
	}
}

// isCounted reports whether some step computes with a variable, which a flag would make awkward.
func (b *assembly) isCounted(v *variable) bool {
	return slices.ContainsFunc(b.states, func(s *state) bool { return s.counted[v] })
}

// membersOf returns the members of an enumeration that a variable holds, or nil if it can hold something else.
func (b *assembly) membersOf(v *variable) []ir.Member {
	if v.typ.Kind != ir.Integer || v.typ.Enum == nil || !v.typ.Enum.Closed {
		return nil
	}
	held := map[string]bool{}
	for _, s := range b.states {
		if !s.live[v] {
			continue
		}
		if s.facts[v].list == nil {
			return nil
		}
		for _, n := range s.facts[v].list {
			name := ir.NameOf(v.typ.Enum.Members, execute.Integer(s.Number(n)))
			if name == "" {
				return nil
			}
			held[name] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(v.typ.Enum.Members), func(m ir.Member) bool { return !held[m.Name] })
}

// nameVariable gives a variable the name of its field, and where that is not enough those of what it is in.
func (b *assembly) nameVariable(v *variable, all []*variable) string {
	tail := func(v *variable, length int) string {
		return ir.Identifier(strings.Trim(strings.ReplaceAll(strings.Join(v.names[max(len(v.names)-length, 0):], "_"), "__", "_"), "_"))
	}
	length := 1
	for length < len(v.names) && slices.ContainsFunc(all, func(other *variable) bool { return other != v && tail(other, length) == tail(v, length) }) {
		length++
	}
	name := tail(v, length)
	if b.taken[name] { // as a rule by the input or output that it remembers
		name = "last_" + name
	}
	name = ir.FreeName(name, func(name string) bool { return b.taken[name] })
	b.taken[name] = true
	return name
}

// startOf returns the value of a variable after initialisation, or any in its range if the first step does not need it.
func (b *assembly) startOf(v *variable, declared *expr.Var, values []exact.Rat) *expr.Expr {
	t := b.states[0].TermOf(b.start[v], v.typ)
	if t == nil {
		return anyValue(declared)
	}
	start := t.Source
	switch i := slices.IndexFunc(values, t.Value.Equal); {
	case declared.Sort == expr.Bool:
		start = expr.Literal(expr.BoolValue(t.Value.Sign() != 0))
	case i >= 0:
		start = expr.Member(declared.Members[i])
	case start == nil:
		start = expr.Number(t.Value)
	}
	if value, _ := start.Constant(); !declared.Admits(value) {
		return anyValue(declared)
	}
	return start
}

func (b *assembly) newWriter(s *state, keepStops bool) *writer {
	w := &writer{state: s, columns: b.columns, others: len(b.states) > 1}
	w.Printer = term.NewPrinter(s.Store, func(symbol *term.Symbol) term.Name {
		for i, in := range b.wires {
			if symbol.Meaning == in {
				return term.Name{Var: b.machine.Inputs[i], Values: s.members[in]}
			}
		}
		for _, c := range b.columns {
			if c.variable != nil && symbol.Meaning == c.variable && s.live[c.variable] {
				return term.Name{Var: c.Var, Values: c.values}
			}
		}
		// Nothing depends on it, so any of its values will do where a narrower condition has brought it back.
		return term.Name{}
	})
	for i, e := range s.edges {
		r := &row{when: s.And(e.when, s.answered), target: e.to.number, terms: slices.Clone(s.outputs)}
		if r.when == s.False {
			continue
		}
		for _, c := range b.columns[len(b.outputs):] {
			var value *term.Term
			if b.states[e.to.number].live[c.variable] {
				value = s.valueOn(&s.edges[i], c.variable)
			}
			r.terms = append(r.terms, value)
		}
		w.rows = append(w.rows, r)
	}
	if keepStops && len(s.stops) > 0 {
		stopped := &row{when: s.False, target: -1}
		for _, stop := range s.stops {
			stopped.when = s.Or(stopped.when, stop.when)
		}
		w.rows = append(w.rows, stopped)
	}
	return w
}

// findCommonValues finds the columns that one expression gives in every state, so that no line needs to mention them.
func (b *assembly) findCommonValues() {
	for j, c := range b.columns {
		c.everywhere = true
		for _, w := range b.writers {
			var value *term.Term
			care := w.False
			for _, r := range w.rows {
				if r.target < 0 || r.terms[j] == nil {
					continue
				}
				if value == nil {
					value = r.terms[j]
				}
				value, care = w.If(r.when, r.terms[j], value), w.Or(care, r.when)
			}
			if value == nil || !c.everywhere {
				continue
			}
			e := w.write(c, value, care)
			c.everywhere = c.usual == nil || c.usual.Key() == e.Key()
			c.usual = e
		}
		// In a machine of one state, choices are better as lines.
		if len(b.writers) == 1 && c.usual != nil && c.usual.Op == expr.OpIf && c.usual.Args[2].Op == expr.OpIf && b.sharesChoice(j) {
			c.everywhere = false
		}
		// A `next` line also applies where the variable is not needed, and could leave its range there.
		if c.variable != nil && slices.ContainsFunc(b.states, func(s *state) bool { return !s.live[c.variable] }) || !c.everywhere || c.usual == nil {
			c.usual, c.everywhere = nil, false
		}
	}
}

// sharesChoice reports whether, in the first row, a column has a case that another column has too.
func (b *assembly) sharesChoice(column int) bool {
	w := b.writers[0]
	r := w.rows[0]
	own := w.Cases(r.terms[column], r.when)
	for j, t := range r.terms {
		if j != column && t != nil && slices.ContainsFunc(w.Cases(t, r.when), func(c term.Case) bool {
			return slices.ContainsFunc(own, func(d term.Case) bool { return c.When == d.When })
		}) {
			return true
		}
	}
	return false
}

// mergeStates joins the nodes whose lines are the same, given that their targets are.
func (b *assembly) mergeStates() {
	texts := make([]string, len(b.writers))
	for i, w := range b.writers {
		var text []byte
		for _, r := range w.rows {
			for _, e := range append([]*expr.Expr{r.test}, r.values...) {
				var key expr.Key
				if e != nil {
					key = e.Key()
				}
				text = append(text, key[:]...)
			}
		}
		texts[i] = string(text)
	}
	b.classes = make([]int, len(b.writers))
	for count := 0; ; {
		numbers, next := map[string]int{}, make([]int, len(b.writers))
		for i, w := range b.writers {
			targets := []int{b.classes[i]}
			for _, r := range w.rows {
				if r.target < 0 {
					targets = append(targets, -1)
				} else {
					targets = append(targets, b.classes[r.target])
				}
			}
			key := fmt.Sprint(targets) + texts[i]
			if _, seen := numbers[key]; !seen {
				numbers[key] = len(numbers)
			}
			next[i] = numbers[key]
		}
		b.classes = next
		if len(numbers) == count {
			return
		}
		count = len(numbers)
	}
}

// kept returns the first writer of each state of the machine.
func (b *assembly) kept() []*writer {
	var kept []*writer
	for i, w := range b.writers {
		if b.classes[i] == len(kept) {
			kept = append(kept, w)
		}
	}
	return kept
}

// chooseDefaults lets lines leave out the value that an output has most often.
func (b *assembly) chooseDefaults() {
	for j, c := range b.columns {
		if c.variable != nil {
			if c.everywhere && c.usual.Key() != expr.Variable(c.Var).Key() {
				b.machine.Variables[j-len(b.outputs)].Next = c.usual
			}
			continue
		}
		counts, most := map[expr.Key]int{}, 1
		for _, w := range b.kept() {
			for _, r := range w.rows {
				value := r.values[j]
				counts[value.Key()]++
				count := counts[value.Key()]
				if _, constant := value.Constant(); constant && value.Key() == anyValue(c.Var).Key() {
					count *= 2 // off and zero are what a reader expects to be left out
				}
				if !c.everywhere && len(b.outputs) > 1 && count > most {
					c.usual, most = value, count
				}
			}
		}
		b.machine.Outputs[j].Default = c.usual
	}
}

func (b *assembly) makeLines() {
	part := &spec.Part{}
	kept := b.kept()
	for i, name := range stateNames(kept) {
		state := &spec.State{Name: name}
		var last *spec.Line
		for _, r := range kept[i].rows {
			line := &spec.Line{Condition: r.test, Chained: last != nil, Target: i, Span: r.test.Span}
			if r.target >= 0 {
				line.Target = b.classes[r.target]
			}
			for j, value := range r.values {
				c, usual := b.columns[j], b.columns[j].usual
				if usual == nil && c.variable != nil {
					usual = expr.Variable(c.Var)
				}
				switch {
				case value == nil || usual != nil && value.Key() == usual.Key():
				case c.variable == nil:
					line.Outputs = append(line.Outputs, spec.Setting{Number: j, Value: value})
				default:
					line.Updates = append(line.Updates, spec.Setting{Number: j - len(b.outputs), Value: value})
				}
			}
			if last != nil && doTheSame(last, line) {
				last.Condition = expr.Or(last.Condition, line.Condition)
				continue
			}
			last, state.Lines = line, append(state.Lines, line)
		}
		part.States = append(part.States, state)
	}
	b.machine.Parts = []*spec.Part{part}
}

func doTheSame(a, b *spec.Line) bool {
	same := func(x, y spec.Setting) bool { return x.Number == y.Number && x.Value.Key() == y.Value.Key() }
	return a.Target == b.Target && slices.EqualFunc(a.Outputs, b.Outputs, same) && slices.EqualFunc(a.Updates, b.Updates, same)
}

// declared returns the inputs and the variables, with their ranges.
func (b *assembly) declared() []*expr.Var {
	vars := slices.Clone(b.machine.Inputs)
	for i, in := range b.wires {
		if b.options.Like != nil {
			vars[i] = in.domain()
		}
	}
	for _, v := range b.machine.Variables {
		vars = append(vars, v.Declared)
	}
	return vars
}

// defineEverything guards the divisions that simplifying has moved out from under the code's own test of the divisor.
func (b *assembly) defineEverything() {
	s := solver.New(b.declared(), solver.Options{Tier: solver.Builtin})
	defer s.Close()
	defined := func(e *expr.Expr, given ...*expr.Expr) *expr.Expr {
		if e == nil || expr.Defined(e) == expr.True {
			return e
		}
		if _, possible, err := s.Find(b.ctx, append(slices.Clip(given), expr.Not(expr.Defined(e)))...); err == nil && !possible {
			return e
		}
		return total(e)
	}
	for _, output := range b.machine.Outputs {
		output.Default = defined(output.Default)
	}
	for _, v := range b.machine.Variables {
		v.Next = defined(v.Next)
	}
	for _, state := range b.machine.Parts[0].States {
		var noneYet []*expr.Expr
		for _, line := range state.Lines {
			line.Condition = defined(line.Condition, noneYet...)
			for _, settings := range [][]spec.Setting{line.Outputs, line.Updates} {
				for i := range settings {
					settings[i].Value = defined(settings[i].Value, append(slices.Clip(noneYet), line.Condition)...)
				}
			}
			noneYet = append(noneYet, expr.Not(line.Condition))
		}
	}
}

// labels returns the names that the code's local variables give to expressions.
func (b *assembly) labels() map[expr.Key]string {
	const mostLabels = 200 // of one state: more come from loops
	names := map[expr.Key]string{}
	for _, w := range b.kept() {
		for _, label := range w.Labels[:min(len(w.Labels), mostLabels)] {
			e := w.Printer.Number(label.Term, w.True)
			if flag := w.Range(label.Term, w.True); label.Term.Op == expr.OpIf && flag.Low.Value.Sign() == 0 && flag.High.Value.Equal(exact.Int(1)) {
				e = w.Condition(w.Compare(expr.OpNe, label.Term, w.Int(0), w.True), w.True)
			}
			if names[e.Key()] == "" {
				names[e.Key()] = ir.Identifier(label.Name)
			}
		}
	}
	return names
}

// stateNames names each state by what the code's variables hold in it, as far as that tells it from the others.
func stateNames(states []*writer) []string {
	names := make([]string, len(states))
	var places []string
	texts := make([]map[string]string, len(states))
	for i, s := range states {
		texts[i] = map[string]string{}
		for _, t := range s.traits {
			texts[i][t.place] = t.text
			if !slices.Contains(places, t.place) {
				places = append(places, t.place)
			}
		}
	}
	// The place with the most values comes first.
	variety := map[string]int{}
	for _, place := range places {
		seen := map[string]bool{}
		for i := range states {
			seen[texts[i][place]] = true
		}
		variety[place] = len(seen)
	}
	slices.SortStableFunc(places, func(p, q string) int { return variety[q] - variety[p] })
	for _, place := range places {
		extendNames(names, func(state int) string { return texts[state][place] })
	}
	taken := map[string]int{}
	for i, name := range names {
		if name == "" {
			name = "start"
		}
		name = ir.Identifier(name)
		for base := name; taken[name] > 0; taken[base]++ {
			name = fmt.Sprint(base, "_", taken[base]+1)
		}
		names[i], taken[name] = name, 1
	}
	return names
}

// extendNames adds a piece to the names that it helps to tell apart.
func extendNames(names []string, piece func(state int) string) {
	first, helps := map[string]string{}, map[string]bool{}
	for state, name := range names {
		if _, seen := first[name]; !seen {
			first[name] = piece(state)
		}
		helps[name] = helps[name] || first[name] != piece(state)
	}
	for state, name := range names {
		if helps[name] {
			names[state] = strings.Trim(name+"_"+piece(state), "_")
		}
	}
}
