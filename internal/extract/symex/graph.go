package symex

import (
	"cmp"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/symbolic/expr"
	"sfsm/internal/symbolic/machine"
)

// A Graph is what a program does in each state that it can reach. State 0 is the initial one.
type Graph struct {
	States []State
	// Conditions are the atoms of the guards, in the order of the source.
	Conditions []*expr.Expr
	Failures   []Failure
	Notes      []*diag.Error
}

// A State has edges whose guards part the inputs.
type State struct {
	Traits []Trait
	Edges  []Edge
}

// An Edge is a transition. Where the program crashes, it has no outputs and stays in its state.
type Edge struct {
	Guard   *expr.Expr
	Outputs machine.Assignment
	Next    int
}

// A Failure is a crash with a shortest run of inputs that ends in it.
type Failure struct {
	Crash
	Inputs []expr.Point
}

func (x *explorer) graph(trees []*node) *Graph {
	trees, firsts, f := merge(trees)
	g, traits := &Graph{}, x.traits()
	done, used := map[*node][]branchTo{}, map[*atom]bool{}
	branches := make([][]branchTo, len(trees))
	for i, tree := range trees {
		branches[i] = guards(x.prune(f, tree, nil), done)
		state := State{Traits: traits(x.states[firsts[i]])}
		for _, b := range branches[i] {
			edge := Edge{b.guard, b.leaf.outputs, b.leaf.next}
			if b.leaf.crash.What != "" {
				edge.Next = i
			}
			state.Edges = append(state.Edges, edge)
		}
		g.States = append(g.States, state)
	}
	for n := range done {
		used[n.atom] = true
	}
	for _, a := range x.atoms {
		if used[a] {
			g.Conditions = append(g.Conditions, a.sides[1])
		}
	}
	slices.SortStableFunc(g.Conditions, func(a, b *expr.Expr) int {
		return cmp.Or(cmp.Compare(fileName(a.Span), fileName(b.Span)), a.Span.Start-b.Span.Start)
	})
	g.Failures = x.failures(branches)
	g.Notes = x.finishOutputs(g)
	return g
}

func fileName(span diag.Span) string {
	if span.File == nil {
		return ""
	}
	return span.File.Name
}

// failures finds a shortest way to each place where the program crashes.
func (x *explorer) failures(branches [][]branchTo) []Failure {
	type arrival struct {
		from  int
		guard *expr.Expr
	}
	var failures []Failure
	arrivals := map[int]arrival{0: {}}
	for queue := []int{0}; len(queue) > 0; queue = queue[1:] {
		for _, b := range branches[queue[0]] {
			here, crash := arrival{queue[0], b.guard}, b.leaf.crash
			if _, seen := arrivals[b.leaf.next]; !seen {
				arrivals[b.leaf.next], queue = here, append(queue, b.leaf.next)
			}
			if crash.What == "" || slices.ContainsFunc(failures, func(f Failure) bool { return f.Crash == crash }) {
				continue
			}
			var inputs []expr.Point
			for ; here.guard != nil; here = arrivals[here.from] {
				input, _, err := x.solve(here.guard)
				if err != nil {
					panic(abort{err})
				}
				inputs = append(inputs, input)
			}
			slices.Reverse(inputs)
			failures = append(failures, Failure{crash, inputs})
		}
	}
	return failures
}

// finishOutputs sets the tolerances and returns the notes on the whole graph.
func (x *explorer) finishOutputs(g *Graph) []*diag.Error {
	used, tolerant := slices.Clone(g.Conditions), false
	for i, out := range x.Outputs {
		var values []*expr.Expr
		for _, state := range g.States {
			for _, edge := range state.Edges {
				if edge.Outputs != nil {
					values = append(values, edge.Outputs[i])
				}
			}
		}
		values = expr.Distinct(values)
		used = append(used, values...)
		if out.Var.Sort == expr.Real && x.single != nil {
			out.Within = x.tolerance(values)
			tolerant = tolerant || out.Within != nil
		}
	}
	notes := x.notes(used)
	if x.single != nil {
		note := diag.Errorf(*x.single, "this is computed in 32-bit floats, and a model computes exactly")
		if note.Hint = "Close to a threshold the two may decide differently."; tolerant {
			note.Hint += " Outputs need a tolerance (`within`)."
		}
		notes = append(notes, note)
	}
	return notes
}
