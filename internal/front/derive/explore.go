package derive

import (
	"maps"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/front/execute"
	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

// A node is a state: a shape, with what is known of its variables.
type node struct {
	shape
	number int
	facts  map[*variable]*fact
	queued bool
	*step
}

// A fact holds of a variable whenever the program is in a state.
type fact struct {
	constant ir.Value // if it is always the same
	values   interval.Interval
	unknown  *diag.Error // if it can be a value that is not followed
	rounded  bool        // a float that arithmetic has made
	growth   int         // how often values has grown
}

// A step is the execution from a node, with the facts of that time.
type step struct {
	*execute.Outcome
	before  map[*variable]ir.Value
	inputs  map[*wire]*term.Term
	members map[*wire][]exact.Rat // the numbers for which those of an enumeration stand
	edges   []edge
}

// An edge is the runs of a step that end in one shape.
type edge struct {
	when     *term.Cond
	to       *node
	bindings []binding
}

// explore executes the step from each state until the facts of every state hold
// on every edge to it. They then hold on every run, by induction.
func (a *analysis) explore() error {
	a.nodes = nil
	cells, byKey := slices.Clone(a.cells), map[string]*node{}
	var queue []*node
	enter := func(s *snapshot) *node {
		n := byKey[s.shape.key]
		changed := n == nil
		if n == nil {
			n = &node{shape: s.shape, number: len(a.nodes), facts: map[*variable]*fact{}}
			byKey[n.key], a.nodes = n, append(a.nodes, n)
		}
		for _, b := range s.bindings {
			changed = n.admit(b, s.Values, s.given) || changed
		}
		if changed && !n.queued {
			n.queued, queue = true, append(queue, n)
		}
		return n
	}

	start := snapshot{tracked: cells, Values: &execute.Values{Store: term.NewStore()}, isHeap: func(*ir.Object) bool { return false }}
	start.load = func(c ir.Cell) ir.Value { return c.Object.Cells[c.Offset] }
	a.shapesOf(start, start.True, func(s *snapshot) bool {
		a.start = map[*variable]ir.Value{}
		for _, b := range s.bindings {
			a.start[b.variable] = b.value
		}
		enter(s)
		return true
	})

	control := a.control
	for len(queue) > 0 && control == a.control {
		n := queue[0]
		queue, n.queued = queue[1:], false
		heap, err := a.execute(n, cells)
		if err != nil {
			return err
		}
		a.track(n.step, heap)
		gatherThresholds(n.step)
		if a.again && len(a.nodes) > scoutedStates {
			return nil
		}
		after := snapshot{tracked: cells, Values: n.Values, load: n.Load, isHeap: func(o *ir.Object) bool { return heap[o] || n.IsNew(o) }}
		if n.Returns != n.False && !a.shapesOf(after, n.Returns, func(s *snapshot) bool {
			n.edges = append(n.edges, edge{s.given, enter(s), s.bindings})
			return len(a.nodes) <= a.options.MaxStates
		}) {
			return a.tooManyStates()
		}
	}
	return nil
}

// scoutedStates is how far a pass goes once it is known that another must follow. Going on finds more for that one.
const scoutedStates = 200

func (a *analysis) tooManyStates() error {
	// The cause is the cell with the most shapes.
	worst, most := a.cells[0], 0
	for i, c := range a.cells[:len(a.nodes[0].cells)] {
		seen := map[string]bool{}
		for _, n := range a.nodes {
			seen[n.key[n.ends[i]:n.ends[i+1]]] = true
		}
		if len(seen) > most {
			worst, most = c, len(seen)
		}
	}
	return diag.Errorf(worst.span, "the code has more than %d states, most of all because of what `%s` holds", a.options.MaxStates, worst.Object.Name+worst.Slot().Path).
		Hintf("Pointers, functions and strings in the state make states, unlike numbers. Limit how many there can be, or raise --explore.")
}

// execute runs the step from a node, and returns the objects that it has made for the node's heap.
func (a *analysis) execute(n *node, cells []*cell) (heap map[*ir.Object]bool, err error) {
	s := &execute.Values{Store: term.NewStore()}
	n.step = &step{before: map[*variable]ir.Value{}, inputs: map[*wire]*term.Term{}, members: map[*wire][]exact.Rat{}}
	memory, heap := n.fill(cells, func(v *variable) ir.Value {
		n.before[v] = n.facts[v].value(v, s)
		return n.before[v]
	})
	for _, in := range a.unwired {
		memory[in.cell] = ir.Unknown{Why: in.why}
	}
	for _, in := range a.inputs {
		memory[in.Cell] = a.inputValue(in, n.step, s)
	}
	n.Outcome, err = a.executor.Step(a.ctx, s.Store, a.program.Step(), memory)
	return heap, err
}

func (f *fact) value(v *variable, s *execute.Values) ir.Value {
	switch {
	case f.unknown != nil:
		return ir.Unknown{Why: f.unknown}
	case f.constant != nil:
		return f.constant
	}
	symbol := s.Variable(&term.Symbol{Domain: f.values, Real: v.typ.Kind == ir.Floating, Meaning: v})
	if v.typ.Kind == ir.Floating {
		return s.Float(symbol, v.typ, !f.rounded)
	}
	return execute.Integer(symbol)
}

// inputValue returns what the code finds in an input port.
func (a *analysis) inputValue(in *wire, step *step, s *execute.Values) ir.Value {
	symbol := &term.Symbol{Domain: in.domain().Domain(), Real: in.Var.Sort == expr.Real, Meaning: in}
	numbers, asTheyAre := in.memberNumbers()
	if in.Var.Sort == expr.Enum {
		symbol.Domain, step.members[in] = interval.Closed(slices.MinFunc(numbers, exact.Rat.Cmp), slices.MaxFunc(numbers, exact.Rat.Cmp)), numbers
	}
	t := s.Variable(symbol)
	step.inputs[in] = t
	switch {
	case in.Type.Kind == ir.Floating:
		return s.Float(t, in.Type, true)
	case in.Var.Sort != expr.Enum || asTheyAre:
		return execute.Integer(t)
	}
	alternatives := make([]execute.Alternative, len(in.Members))
	for i, member := range in.Members {
		alternatives[i] = execute.Alternative{When: s.Compare(expr.OpEq, t, s.Number(numbers[i]), s.True), Value: member.Value}
	}
	if in.open {
		alternatives[0].Value = execute.Other{
			Meet: func(text ir.Text) { a.met = append(a.met, meeting{in, text}) },
			Why: diag.Errorf(diag.Span{}, "the string `%s` is used here in another way than by comparing it with constants", in.Var.Name).
				Hintf("List its values in a signature, as in `input %s: {open, close}`, or parse it outside the step function.", in.Var.Name),
		}
	}
	return s.Join(alternatives)
}

// A meeting is a constant that the code compares an open input with.
type meeting struct {
	*wire
	text ir.Text
}

// memberNumbers gives the members of an enumeration numbers without a gap: if it can, those that they have in the code.
func (w *wire) memberNumbers() (numbers []exact.Rat, asTheyAre bool) {
	for _, member := range w.Members {
		if n, ok := member.Value.(ir.Int); ok {
			numbers = append(numbers, w.Type.Exact(n.N))
		}
	}
	if count := len(numbers); count > 0 && slices.MaxFunc(numbers, exact.Rat.Cmp).Sub(slices.MinFunc(numbers, exact.Rat.Cmp)).Equal(exact.Int(int64(count-1))) {
		return numbers, true
	}
	numbers = nil
	for i := range w.Members {
		numbers = append(numbers, exact.Int(int64(i)))
	}
	return numbers, false
}

// track takes in the cells that a step is the first to change, and the strings that it is the first to test for.
func (a *analysis) track(s *step, heap map[*ir.Object]bool) {
	for _, m := range a.met {
		a.again = m.admit(m.text) || a.again
	}
	a.met = nil
	for _, stored := range s.Stored {
		at := stored.Cell
		if at.Object.Scratch || heap[at.Object] || a.cellAt[at] != nil || a.isInput(at) || ir.Same(s.Prune(s.Load(at), s.Returns), at.Object.Cells[at.Offset]) {
			continue
		}
		c := &cell{Cell: at, span: stored.Span}
		if !isNumber(at.Slot().Type) {
			c.forgotten = diag.Errorf(stored.Span, "`%s` is not followed (%d)", at.Object.Name+at.Slot().Path, len(a.cells))
			a.forgotten[c.forgotten.Message] = c
		}
		a.cells, a.cellAt[at], a.again = append(a.cells, c), c, true
	}
}

func (a *analysis) isInput(c ir.Cell) bool {
	return slices.ContainsFunc(a.inputs, func(in *wire) bool { return in.Cell == c }) || slices.ContainsFunc(a.unwired, func(in unwired) bool { return in.cell == c })
}

// A range grows by plain union at first. If it keeps growing, as a counter's does, it
// jumps to the next threshold, and in the end to the limit of the type.
const (
	plainGrowths = 3
	maxGrowths   = 40
)

// admit weakens the facts of a node until they hold of a binding, and reports whether they have changed.
func (n *node) admit(b binding, s *execute.Values, given *term.Cond) (changed bool) {
	for _, alternative := range s.Alternatives(b.value, given) {
		next := factOf(alternative, b.typ, s)
		f := n.facts[b.variable]
		switch {
		case f == nil:
			n.facts[b.variable], changed = next, true
		case f.unknown != nil || next.unknown == nil && next.values.IsEmpty():
		case next.unknown != nil || f.values.IsEmpty():
			*f, changed = *next, true
		case f.constant == nil || !ir.Same(f.constant, next.constant):
			changed = f.widen(next, b.variable) || changed
		}
	}
	if n.facts[b.variable] == nil {
		n.facts[b.variable] = &fact{constant: b.typ.Zero(), values: interval.Point(exact.Rat{})}
	}
	return changed
}

func factOf(a execute.Alternative, t ir.Type, s *execute.Values) *fact {
	if unknown, ok := a.Value.(ir.Unknown); ok {
		return &fact{unknown: unknown.Why}
	}
	f := &fact{values: s.Range(s.TermOf(a.Value, t), a.When)}
	if t.Kind != ir.Floating {
		f.values = f.values.Intersect(interval.Closed(t.Range()))
	}
	switch v := a.Value.(type) {
	case ir.Int, ir.Float:
		f.constant = v
	case execute.Real:
		f.rounded = !v.IsPlain()
	}
	switch {
	case f.values.IsEmpty():
		f.constant = t.Zero() // no run has this value
	case f.values.IsPoint() && f.constant == nil && t.Kind != ir.Floating:
		f.constant = execute.Integer(s.Number(f.values.Low.Value))
	}
	return f
}

func (f *fact) widen(next *fact, v *variable) (changed bool) {
	changed = f.constant != nil || next.rounded && !f.rounded
	f.constant, f.rounded = nil, f.rounded || next.rounded
	both := f.values.Hull(next.values).Closure()
	lower := !f.values.Low.Infinite && (both.Low.Infinite || both.Low.Value.Cmp(f.values.Low.Value) < 0)
	higher := !f.values.High.Infinite && (both.High.Infinite || both.High.Value.Cmp(f.values.High.Value) > 0)
	f.values = both
	if !lower && !higher {
		return changed
	}
	f.growth++
	if f.growth <= plainGrowths {
		return true
	}
	limit := interval.All()
	if v.typ.Kind != ir.Floating {
		limit = interval.Closed(v.typ.Range())
	}
	for _, threshold := range v.thresholds {
		switch {
		case f.growth > maxGrowths || !limit.Contains(threshold):
		case !both.Low.Infinite && threshold.Cmp(both.Low.Value) <= 0:
			limit.Low = interval.Bound{Value: threshold}
		case !both.High.Infinite && threshold.Cmp(both.High.Value) >= 0:
			limit.High = interval.Bound{Value: threshold}
		}
	}
	if lower {
		f.values.Low = limit.Low
	}
	if higher {
		f.values.High = limit.High
	}
	return true
}

// gatherThresholds notes the constants that a step compares its variables with.
func gatherThresholds(s *step) {
	for tested, bounds := range s.Tests() {
		// A variable that is compared with another term may go as far as that does.
		if tested.Op == expr.OpSub {
			for _, side := range tested.Args {
				if r := s.Range(side, s.True); r.IsBounded() {
					bounds = append(slices.Clip(bounds), r.Low.Value, r.High.Value)
				}
			}
		}
		tested.Symbols(func(symbol *term.Symbol) {
			if v, ok := symbol.Meaning.(*variable); ok {
				v.addThresholds(bounds...)
			}
		})
	}
}

func (v *variable) addThresholds(bounds ...exact.Rat) {
	for _, bound := range bounds {
		near := []exact.Rat{bound}
		if v.typ.Kind != ir.Floating {
			near = []exact.Rat{bound.Floor().Sub(exact.Int(1)), bound.Floor(), bound.Floor().Add(exact.Int(1))}
		}
		for _, n := range near {
			if i, known := slices.BinarySearchFunc(v.thresholds, n, exact.Rat.Cmp); !known {
				v.thresholds = slices.Insert(v.thresholds, i, n)
			}
		}
	}
}

// inOrder returns the keys of a set of variables in the order of their discovery.
func inOrder[T any](set map[*variable]T) []*variable {
	return slices.SortedFunc(maps.Keys(set), func(v, w *variable) int { return v.number - w.number })
}
