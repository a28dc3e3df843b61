package symex

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
)

// A Graph is what a program does in each state that it can reach. State 0 is the initial one.
type Graph struct {
	States []State
	// Conditions are the atoms of the guards, in the order of the source.
	Conditions []*expr.Expr
	Failures   []Failure
	Notes      []*diag.Error
	// Roundings are the places where the rounding of floats may give the program another result than the graph has.
	Roundings []diag.Span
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
	pruner := &pruner{explorer: x, forest: f}
	branches := make([][]branchTo, len(trees))
	for i, tree := range trees {
		branches[i] = guards(pruner.prune(tree, nil), done)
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
			g.Conditions = append(g.Conditions, a.positive())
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
				input, _ := x.mustSolve(here.guard)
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
	used, rounding := slices.Clone(g.Conditions), ""
	var unset []*Wire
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
		if used = append(used, values...); out.Var.Sort == expr.Real && x.single != nil {
			out.Within = x.tolerance(values)
		}
		if out.Within != nil {
			rounding += fmt.Sprintf("The output `%s` is good to `within %s`. ", out.Var.Name, out.Within)
		}
		if x.skipped[out.Cell] {
			unset = append(unset, out)
		}
	}
	notes := x.notes(used)
	if rounding != "" {
		notes = append(notes, diag.Errorf(*x.single, "this is computed in 32-bit floats, and a model computes exactly").Hintf("%s", strings.TrimSpace(rounding)))
	}
	for _, out := range unset {
		notes = append(notes, diag.Errorf(out.Span, "the output `%s` is not set on every path; where it is not, it is taken to be zero", out.Var.Name).
			Hintf("If it is meant to keep its last value, make it part of the state."))
	}
	return notes
}
