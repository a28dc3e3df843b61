package passive

import (
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/intern"
	"sfsm/internal/trace/tree"
)

// An id numbers a node of the prefix tree, and also the edge that leads to that node.
// The root's id serves as the edge by which the machine starts.
type id = tree.Node

const none = tree.Absent

// A sample is what never changes of the prefix tree.
type sample struct {
	runs            *Tree
	inputs, outputs int
	labels          []label // by edge
	work            int64   // edges visited so far, as a measure of time that is the same on every computer
}

type label struct {
	input  mealy.Input
	output mealy.Output
	pair   int32   // numbers the two together
	cost   float32 // of describing the output while the state is unknown
}

func newSample(runs *Tree, inputs, outputs int) *sample {
	s := &sample{runs: runs, inputs: inputs, outputs: outputs, labels: make([]label, runs.Len())}
	var pairs intern.Table[[2]int32]
	pairs.Number([2]int32{-1, -1}) // the root's
	for e := tree.Root + 1; int(e) < runs.Len(); e++ {
		input, output := runs.Input(e), runs.Output(e)
		s.labels[e] = label{input: input, output: output, pair: pairs.Number([2]int32{int32(input), int32(output)})}
	}
	s.priceOutputs()
	return s
}

// A graph is the prefix tree with some of its nodes merged. Some nodes have been made
// states (the red nodes of the literature), and no two of those are ever merged.
type graph struct {
	*sample
	nodes  []node
	states []id // the node of each
	rows   []id // for each state and input, the edge that leaves it, or none
	// decided says of each place in rows that its target is a state, and has been paid for.
	decided []bool
	entries []int32 // for each state, how many decided edges lead to it from others
	loops   int32   // how many lead back to their own state
	// cost is the length of a description of the decided edges, and of the outputs of all others.
	cost float64
}

type node struct {
	into    id    // the node that it has been merged into, or none
	state   int32 // its number if it is a state, or -1
	first   id    // unless it is a state, the first of the edges that leave it
	sibling id    // the next edge that leaves the same node as this edge
	weight  int32 // how many runs take this edge
}

func newGraph(s *sample) *graph {
	g := &graph{sample: s, nodes: slices.Repeat([]node{{into: none, state: -1, first: none, sibling: none}}, len(s.labels))}
	for e := id(len(g.nodes) - 1); e > tree.Root; e-- {
		n, parent := &g.nodes[e], &g.nodes[s.runs.Parent(e)]
		n.weight = max(n.weight, 1)
		n.sibling, parent.first = parent.first, e
		parent.weight += n.weight
		g.cost += float64(s.labels[e].cost)
	}
	return g
}

// copyTo returns a copy of g, in the memory of old unless that is nil.
func (g *graph) copyTo(old *graph) *graph {
	if old == nil {
		old = &graph{}
	}
	g.work += int64(len(g.nodes)) / 8 // copying is that much faster than merging
	*old = graph{g.sample, append(old.nodes[:0], g.nodes...), append(old.states[:0], g.states...), append(old.rows[:0], g.rows...),
		append(old.decided[:0], g.decided...), append(old.entries[:0], g.entries...), g.loops, g.cost}
	return old
}

// target returns the node that an edge leads to by now.
func (g *graph) target(e id) id {
	for g.nodes[e].into != none {
		e = g.nodes[e].into
	}
	return e
}

// promote makes a node a state.
func (g *graph) promote(n id) {
	row := len(g.rows)
	g.nodes[n].state = int32(len(g.states))
	g.states, g.entries = append(g.states, n), append(g.entries, 0)
	for range g.inputs {
		g.rows, g.decided = append(g.rows, none), append(g.decided, false)
	}
	for e := g.nodes[n].first; e != none; e = g.nodes[e].sibling {
		g.rows[row+int(g.labels[e].input)] = e
	}
}

// edge returns the edge that leaves a node on an input, or none.
func (g *graph) edge(n id, input mealy.Input) id {
	if state := g.nodes[n].state; state >= 0 {
		return g.rows[int(state)*g.inputs+int(input)]
	}
	e := g.nodes[n].first
	for e != none && g.labels[e].input != input {
		e = g.nodes[e].sibling
	}
	return e
}

// A merger merges nodes, and can take back what it did.
type merger struct {
	pending [][2]id
	changed []change
	filled  []int // places in rows
}

type change struct {
	at  id
	old node
}

// edit returns a node for writing.
func (m *merger) edit(g *graph, n id) *node {
	m.changed = append(m.changed, change{n, g.nodes[n]})
	return &g.nodes[n]
}

// merge makes a and b one node, and so too all that the same inputs lead to from both. It returns
// the cost of the outputs that need no longer be described. It reports false if two outputs
// differ or two states would be merged, and then the graph is of no use before undo.
func (m *merger) merge(g *graph, a, b id) (saved float64, ok bool) {
	// Breadth first, since a difference is most often near.
	m.pending = append(m.pending[:0], [2]id{a, b})
	for next := 0; next < len(m.pending); next++ {
		kept, gone := g.target(m.pending[next][0]), g.target(m.pending[next][1])
		if kept == gone {
			continue
		}
		if g.nodes[gone].state >= 0 {
			kept, gone = gone, kept
		}
		if g.nodes[gone].state >= 0 {
			return 0, false
		}
		m.edit(g, gone).into = kept
		for e := g.nodes[gone].first; e != none; {
			g.work++
			label, sibling := g.labels[e], g.nodes[e].sibling
			switch twin := g.edge(kept, label.input); {
			case twin == none:
				m.attach(g, kept, e)
			case g.labels[twin].output != label.output:
				return 0, false
			default:
				saved += float64(label.cost)
				m.edit(g, twin).weight += g.nodes[e].weight
				m.pending = append(m.pending, [2]id{twin, e})
			}
			e = sibling
		}
	}
	return saved, true
}

// attach lets an edge leave a node that has none for its input.
func (m *merger) attach(g *graph, n, e id) {
	if state := g.nodes[n].state; state >= 0 {
		place := int(state)*g.inputs + int(g.labels[e].input)
		g.rows[place], m.filled = e, append(m.filled, place)
		return
	}
	m.edit(g, e).sibling = g.nodes[n].first
	m.edit(g, n).first = e
}

// undo takes back the merges since the last undo or keep.
func (m *merger) undo(g *graph) {
	for _, c := range slices.Backward(m.changed) {
		g.nodes[c.at] = c.old
	}
	for _, place := range m.filled {
		g.rows[place] = none
	}
	m.keep()
}

func (m *merger) keep() { m.changed, m.filled = m.changed[:0], m.filled[:0] }
