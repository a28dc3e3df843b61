package prover

import (
	"iter"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/stateset"
	"sfsm/internal/finite/testtree"
)

// A Tally says how far each check has come. Invariant: in a system that passes and has
// a check's route, the check leads to a copy of one of its candidates, and its output
// is right if it is seen.
type Tally struct {
	Candidates []stateset.Set // by check: the right state among others, or else Identified
	Seen       []bool         // by check
}

// Identified takes the place of the candidates when only the right state is left.
const Identified stateset.Set = -1

func (t *Tally) identified(c Check) bool { return c != Never && t.Candidates[c] == Identified }

// A Prover deduces what a tree of tests shows about each check. The tree may grow
// between calls. It must hold the base (rules 1 and 2), which only [Verify] confirms.
// Cost: checks × states × the length of the words that rule a state out.
//
// An occurrence of a check is a node whose word ends with the check's route and input.
type Prover struct {
	routes *Routes
	tree   *testtree.Tree
	opts   Options
	tally  Tally
	cover  []int32    // by state: the node of its word in the cover
	latest []int32    // by check: its newest occurrence, or 0
	nodes  []nodeInfo // by node, as far as the tree has been indexed
}

type nodeInfo struct {
	earlier int32 // the previous occurrence of the same check, or 0
	// obstacle is the last result of Obstacle for the route that ends in the node, or unexamined.
	obstacle Check
}

// Options says how a prover identifies states. One of Sets and Identifiers is needed.
type Options struct {
	// Sets holds the candidates, which rules 8 to 11 remove one by one.
	Sets *stateset.Table
	// Identifiers has words for each state, for rule 7. They must follow every word of the
	// base, and those of any two states must have a common prefix that tells the two apart.
	Identifiers [][]mealy.Word
	// Stopped is called often. Once it reports true, deductions are left unfinished.
	Stopped func() bool

	// thorough tries rule 10 even where rule 11 could do without it. That is slower, but makes the
	// conclusions independent of the order in which they are drawn.
	thorough bool
}

// New returns a prover that has deduced nothing from the tree yet.
func New(r *Routes, tree *testtree.Tree, opts Options) *Prover {
	checks := int(r.Checks())
	p := &Prover{routes: r, tree: tree, opts: opts, cover: coverNodes(r.Problem, tree), latest: make([]int32, checks), nodes: make([]nodeInfo, 0, tree.Cap())}
	p.tally = Tally{Candidates: slices.Repeat([]stateset.Set{stateset.All}, checks), Seen: make([]bool, checks)}
	for route := range r.All() {
		for _, input := range r.Checked[route.End()] {
			// There is nothing to identify if the model has no other state, if the class's
			// representative stands in for the input, or if the edge is one of the cover's.
			if len(r.Machine.States) == 1 || r.Class[input] != input || r.Extra == 0 && r.rank[r.edge(route.End(), input)] < 0 {
				p.tally.Candidates[p.routes.Check(route, input)] = Identified
			}
		}
	}
	return p
}

// coverNodes returns the node of each state's word in the cover, or -1 if the tree lacks it.
func coverNodes(p *Problem, tree *testtree.Tree) []int32 {
	nodes := make([]int32, len(p.Machine.States))
	for _, state := range p.Cover.Order[1:] {
		nodes[state] = tree.Child(nodes[p.Cover.Parent[state]], p.Cover.Input[state])
	}
	return nodes
}

// Candidates returns the states that a check may yet lead to, or Identified.
func (p *Prover) Candidates(c Check) stateset.Set { return p.tally.Candidates[c] }

// IsIdentified reports whether a check is known to lead to the right state. It is false for Never.
func (p *Prover) IsIdentified(c Check) bool { return p.tally.identified(c) }

// Seen reports whether a check's output is known to be right.
func (p *Prover) Seen(c Check) bool { return p.tally.Seen[c] }

// Tally returns a copy of the conclusions so far.
func (p *Prover) Tally() Tally {
	return Tally{slices.Clone(p.tally.Candidates), slices.Clone(p.tally.Seen)}
}

// Pending reports whether the check of input at the end of a route is not yet done.
func (p *Prover) Pending(route *Route, input mealy.Input) bool {
	c := p.routes.Check(route, input)
	return !p.tally.identified(c) || !p.tally.Seen[c] && p.routes.Has(route.End(), input, Observe)
}

// index lists the nodes that the tree has gained under the checks that they are occurrences of.
func (p *Prover) index() {
	r, t := p.routes, p.tree
	for node := int32(len(p.nodes)); node < t.Len(); node++ {
		p.nodes = append(p.nodes, nodeInfo{obstacle: unexamined})
		parent := t.Parent(node)
		if id := r.WalkInto(t, parent, r.Extra); id >= 0 && node > 0 {
			if c := r.CheckAt(id, t.State(parent), r.Class[t.Input(node)]); c != Never {
				p.nodes[node].earlier, p.latest[c] = p.latest[c], node
			}
		}
	}
}

// WalkInto returns the number of the walk of some length that ends in a node, or -1.
func (r *Routes) WalkInto(t *testtree.Tree, node int32, length int) int {
	if int(t.Length(node)) < length {
		return -1
	}
	var inputs [LongestRoute]mealy.Input
	for i := length - 1; i >= 0; i-- {
		inputs[i], node = t.Input(node), t.Parent(node)
	}
	return r.Number(t.State(node), inputs[:length])
}

// Occurrences yields the nodes whose words end with a check's route and an input of its
// class, the newest first. One counts only if its parent is the deepest state.
func (p *Prover) Occurrences(c Check) iter.Seq[int32] {
	p.index()
	return p.occurrences(c)
}

func (p *Prover) occurrences(c Check) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for node := p.latest[c]; node != 0 && yield(node); node = p.nodes[node].earlier {
		}
	}
}

// IsDeepest reports whether a node whose word ends along a route is sure to be its deepest state.
func (p *Prover) IsDeepest(route *Route, node int32) bool {
	if int(node) >= len(p.nodes) {
		p.index()
	}
	// The answer can change only once the obstacle has been identified.
	obstacle := &p.nodes[node].obstacle
	if *obstacle == unexamined || *obstacle >= 0 && p.tally.identified(*obstacle) {
		*obstacle = p.routes.Obstacle(route, p.tree.Path(node), &p.tally)
	}
	return *obstacle == NoCheck
}

// WouldBeDeepest is IsDeepest for a path that need not be in the tree.
func (p *Prover) WouldBeDeepest(route *Route, path testtree.Path) bool {
	return p.routes.Obstacle(route, path, &p.tally) == NoCheck
}

// Deduce brings the check of input at the end of a route up to date, and reports whether it advanced.
func (p *Prover) Deduce(route *Route, input mealy.Input) bool {
	if !p.Pending(route, input) {
		return false
	}
	p.index()
	c := p.routes.Check(route, input)
	candidates, seen := p.tally.Candidates[c], p.tally.Seen[c]
	for node := range p.occurrences(p.routes.Check(route, p.routes.Class[input])) {
		if !p.IsDeepest(route, p.tree.Parent(node)) {
			continue
		}
		// Rule 6. A test gives the input to the deepest state and passes, so the output
		// is right. The successor is a state that can answer as the tests after it expect.
		p.tally.Seen[c] = p.tally.Seen[c] || p.tree.Input(node) == input
		if p.opts.Sets != nil && !p.tally.identified(c) && !p.tree.IsLeaf(node) {
			p.tally.Candidates[c] = p.remaining(route, p.tally.Candidates[c], node)
		}
		if p.tally.Seen[c] && (p.tally.identified(c) || p.opts.Sets == nil) || p.opts.Stopped() {
			break
		}
	}
	// Rule 7. If each word of the right state's identifier follows the check, the successor
	// is apart from every copy of another state, since the base gives that its own identifier.
	if p.opts.Identifiers != nil && !p.tally.identified(c) {
		missing := func(word mealy.Word) bool { return !p.follows(route, c, word) }
		if !slices.ContainsFunc(p.opts.Identifiers[p.routes.Machine.Edge(route.End(), input).Target], missing) {
			p.tally.Candidates[c] = Identified
		}
	}
	return p.tally.Candidates[c] != candidates || p.tally.Seen[c] != seen
}

// follows reports whether some test is sure to give word to the successor of a check.
func (p *Prover) follows(route *Route, c Check, word mealy.Word) bool {
	for node := range p.occurrences(c) {
		if _, rest := p.tree.Follow(node, word); len(rest) == 0 && p.IsDeepest(route, p.tree.Parent(node)) {
			return true
		}
	}
	return false
}

// DeduceRoute deduces all that follows for the checks of a route, and reports whether anything did.
func (p *Prover) DeduceRoute(route *Route) (advanced bool) {
	// One check may help another, so go round until each has been tried since the last advance.
	inputs := p.routes.Checked[route.End()]
	for i, idle := 0, 0; idle < len(inputs); i = (i + 1) % len(inputs) {
		idle++
		progress := p.Deduce(route, inputs[i])
		if progress {
			advanced, idle = true, 0
		}
	}
	return advanced
}

// DeduceAll deduces all that follows from the tree.
func (p *Prover) DeduceAll() {
	for again := true; again; {
		again = false
		for route := range p.routes.All() {
			if p.opts.Stopped() {
				return
			}
			// Routes help each other only if there are no extra states.
			advanced := p.DeduceRoute(route)
			again = again || advanced && p.routes.Extra == 0
		}
	}
}
