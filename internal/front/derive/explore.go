package derive

import (
	"fmt"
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

// A step is the execution from a node, with the facts of that time.
type step struct {
	*execute.Outcome
	given   *term.Cond // what the facts say beyond ranges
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
	a.cells = slices.DeleteFunc(a.cells, func(c *cell) bool { return a.isSkipped(c.Cell) })
	maps.DeleteFunc(a.cellAt, func(at ir.Cell, _ *cell) bool { return a.isSkipped(at) })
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

	control, listed, held := a.control, len(a.listed), 0
	for len(queue) > 0 && control == a.control && listed == len(a.listed) {
		n := queue[0]
		queue, n.queued = queue[1:], false
		if n.step != nil {
			held -= n.Size()
		}
		heap, err := a.execute(n, cells, quickStep)
		if err == nil && n.TooLarge {
			// What this step has shown, such as a buffer, may make it smaller in the next pass.
			a.track(n.step, heap)
			if a.again || a.listIndexes(n.step) {
				return nil
			}
			heap, err = a.execute(n, cells, 0)
		}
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
		a.chooseControlEarly(n.step)
		held += n.Size()
		a.work += n.Work() + cellCost*len(cells)*(1+len(n.edges))
		if a.work > maxWork {
			return a.tooMuchWork()
		}
		if held > maxHeld && !n.TooLarge {
			return a.tooManyStates()
		}
	}
	return nil
}

// scoutedStates is how far a pass goes once it is known that another must follow. Going on finds more for that one.
const scoutedStates = 200

// maxWork limits all passes together, to about a minute. It counts operations of the executor, of which a cell's place in a shape costs several.
const maxWork, cellCost = 100_000_000, 10

func (a *analysis) tooMuchWork() error {
	const manyTurns = 100
	for _, n := range a.nodes {
		if n.step != nil && n.MostTurns > manyTurns {
			return diag.Inconclusive(diag.Errorf(n.LongestLoop, "the analysis has reached its limit of work, and this loop takes %d turns in one step", n.MostTurns).
				Hintf("If it sums or parses a buffer, make that smaller, or do it in a function without source."))
		}
	}
	return diag.Inconclusive(diag.Errorf(a.face.Span, "the analysis has reached its limit of work, with %d states and %d numbers in the state so far", len(a.nodes), len(a.cells)).
		Hintf("Make the buffers and lists smaller, narrow the inputs with --range, or name a function that does less."))
}

// maxHeld limits the stores of all states together, to about 500 MB.
const maxHeld = 4_000_000

func (a *analysis) tooManyStates() error {
	if len(a.listed) > 0 {
		a.stopListing()
		return nil
	}
	// The cause is the cell with the most shapes.
	worst, most := a.cells[0], 0
	count := min(len(a.nodes)-1, a.options.MaxStates)
	for i, c := range a.cells[:len(a.nodes[0].cells)] {
		seen := map[string]bool{}
		for _, n := range a.nodes {
			seen[n.key[n.ends[i]:n.ends[i+1]]] = true
		}
		if len(seen) > most {
			worst, most = c, len(seen)
		}
	}
	hint := "Pointers, functions and strings in the state make states, unlike numbers. Limit how many there can be"
	if count == a.options.MaxStates {
		hint += ", or raise --explore"
	}
	return diag.Errorf(worst.span, "the code has more than %d states, most of all because of what `%s` holds", count, worst.Object.Name+worst.Slot().Path).
		Hintf("%s.", hint)
}

// execute runs the step from a node, and returns the objects that it has made for the node's heap.
func (a *analysis) execute(n *node, cells []*cell, maxSize int) (heap map[*ir.Object]bool, err error) {
	s := &execute.Values{Store: term.NewStore()}
	n.step = &step{before: map[*variable]ir.Value{}, inputs: map[*wire]*term.Term{}, members: map[*wire][]exact.Rat{}}
	n.given = s.True
	memory, heap := n.fill(cells, func(v *variable) ir.Value {
		value, known := n.facts[v].value(v, s)
		n.before[v], n.given = value, s.And(n.given, known)
		return value
	})
	for _, in := range a.unwired {
		memory[in.cell] = ir.Unknown{Why: in.why}
	}
	maps.Copy(memory, a.disputed)
	for _, in := range a.inputs {
		memory[in.Cell] = a.inputValue(in, n.step, s)
	}
	n.Outcome, err = a.executor.Step(a.ctx, a.program.Step(), execute.Start{Store: s.Store, Memory: memory, Given: n.given, Buffers: stepBuffers{a, heap}, MaxSize: maxSize})
	return heap, err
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
	// An order of evaluation that is left open does no harm to a statistic. Its cell is Unknown from now on, which shows if it matters.
	for _, obstacle := range s.Obstacles {
		if at := obstacle.Disputed; at != nil && a.disputed[*at] == nil && !at.Object.Scratch && !heap[at.Object] && !s.IsNew(at.Object) && !a.isInput(*at) {
			a.disputed[*at], a.again = ir.Unknown{Why: obstacle.Why}, true
		}
	}
	for _, stored := range s.Stored {
		at := stored.Cell
		if c := a.cellAt[at]; c != nil && isNumber(at.Slot().Type) {
			v := a.variableAt(c.place, at.Slot().Type)
			v.isStatic = true
			v.noteName(at.Object.Cells[at.Offset])
			for _, named := range stored.Named {
				v.noteName(named)
			}
		}
		if at.Object.Scratch || heap[at.Object] || a.cellAt[at] != nil || a.isSkipped(at) || a.isInput(at) || ir.Same(s.Prune(s.Load(at), s.Returns), at.Object.Cells[at.Offset]) {
			continue
		}
		c := &cell{Cell: at, place: place{fmt.Sprint(a.numberOf(at.Object), ".", at.Offset), namesOf(nil, at), stored.Span}}
		if b := a.buffers[at.Object]; !isNumber(at.Slot().Type) && (b == nil || !b.matters[at.Offset]) {
			c.forgotten = a.notFollowed(at, stored.Span, func() { c.forgotten = nil })
		}
		a.cells, a.cellAt[at], a.again = append(a.cells, c), c, true
	}
}

func (a *analysis) isInput(c ir.Cell) bool {
	return slices.ContainsFunc(a.inputs, func(in *wire) bool { return in.Cell == c }) || slices.ContainsFunc(a.unwired, func(in unwired) bool { return in.cell == c })
}

// inOrder returns the keys of a set of variables in the order of their discovery.
func inOrder[T any](set map[*variable]T) []*variable {
	return slices.SortedFunc(maps.Keys(set), func(v, w *variable) int { return v.number - w.number })
}
