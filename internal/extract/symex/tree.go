package symex

import (
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/symbolic/expr"
	"sfsm/internal/symbolic/machine"
)

// An outcome is how a path ends: with outputs and a next state, a crash, or a refusal.
type outcome struct {
	outputs machine.Assignment
	next    int
	crash   Crash
	refusal *diag.Error
}

// A node is a decision tree. Within a forest, equal trees are the same node.
type node struct {
	atom    *atom // nil in a leaf
	yes, no *node
	outcome     // of a leaf; other nodes have the refusal of any leaf below
	effect  int // numbers what a leaf does, its next state apart
}

type effectKey struct {
	outputs string
	crash   Crash
	refusal diag.Span
}

type nodeKey struct {
	atom         *atom
	yes, no      *node
	effect, next int
}

type forest struct {
	effects map[effectKey]int
	nodes   map[nodeKey]*node
}

func newForest() *forest { return &forest{map[effectKey]int{}, map[nodeKey]*node{}} }

func (f *forest) leaf(o outcome) *node {
	key := effectKey{outputs: o.outputs.Key(), crash: o.crash}
	if o.refusal != nil {
		key.crash.What, key.refusal = o.refusal.Message, o.refusal.Span
	}
	if f.effects[key] == 0 {
		f.effects[key] = len(f.effects) + 1
	}
	return f.intern(node{outcome: o, effect: f.effects[key]})
}

func (f *forest) branch(a *atom, yes, no *node) *node {
	if yes == no {
		return yes
	}
	n := node{atom: a, yes: yes, no: no}
	if n.refusal = yes.refusal; n.refusal == nil {
		n.refusal = no.refusal
	}
	return f.intern(n)
}

func (f *forest) intern(n node) *node {
	key := nodeKey{n.atom, n.yes, n.no, n.effect, n.next}
	known := f.nodes[key]
	if known == nil {
		known = new(n)
		f.nodes[key] = known
	}
	return known
}

// retarget returns the trees, in a new forest, with each next state replaced by its block.
func retarget(trees []*node, blocks []int) ([]*node, *forest) {
	f, done := newForest(), map[*node]*node{}
	var visit func(n *node) *node
	visit = func(n *node) *node {
		if done[n] == nil && n.atom != nil {
			done[n] = f.branch(n.atom, visit(n.yes), visit(n.no))
		} else if done[n] == nil {
			leaf := *n
			if leaf.crash.What == "" {
				leaf.next = blocks[n.next]
			}
			done[n] = f.intern(leaf)
		}
		return done[n]
	}
	result := make([]*node, len(trees))
	for i, tree := range trees {
		result[i] = visit(tree)
	}
	return result, f
}

// mergeBudget limits rounds × states.
const mergeBudget = 300_000

// merge joins the states whose trees are the same once the joined states are
// taken for one, by Moore's refinement. It returns the trees of the blocks and
// the first state of each. States that are equivalent for a subtler reason stay apart.
func merge(trees []*node) (merged []*node, firsts []int, f *forest) {
	type signature struct {
		block int
		tree  *node
	}
	blocks := make([]int, len(trees))
	for count, work := 1, 0; ; count = len(firsts) {
		// A long counter takes a round for each value. Then nothing is joined here.
		if work += len(trees); work > mergeBudget {
			for state := range blocks {
				blocks[state] = state
			}
			count = len(trees)
		}
		var signed []*node
		signed, f = retarget(trees, blocks)
		numbers := map[signature]int{}
		merged, firsts = nil, nil
		for state, tree := range signed {
			number, seen := numbers[signature{blocks[state], tree}]
			if !seen {
				number = len(firsts)
				numbers[signature{blocks[state], tree}] = number
				merged, firsts = append(merged, tree), append(firsts, state)
			}
			blocks[state] = number
		}
		if len(firsts) == count {
			return merged, firsts, f
		}
	}
}

// prune removes each test that one of its branches makes needless, by doing the right thing on the other side too.
func (x *explorer) prune(f *forest, n *node, facts []fact) *node {
	if n.atom == nil {
		return n
	}
	facts = slices.Clip(facts)
	ifYes, ifNo := append(facts, fact{n.atom, true}), append(facts, fact{n.atom, false})
	yes, no := x.prune(f, n.yes, ifYes), x.prune(f, n.no, ifNo)
	switch {
	case x.agree(yes, no, ifYes):
		return no
	case x.agree(yes, no, ifNo):
		return yes
	}
	// Halving leaves a threshold in the middle of a run of equal values.
	if joined := x.graft(f, yes, no, ifNo); joined != nil && x.agree(joined, yes, ifYes) {
		return joined
	}
	return f.branch(n.atom, yes, no)
}

// graft returns tree with shoot in place of the one leaf that the facts lead to, or nil if they lead to several.
func (x *explorer) graft(f *forest, tree, shoot *node, facts []fact) *node {
	if tree.atom == nil {
		return shoot
	}
	truth, forced := x.forced(facts, tree.atom)
	if !forced {
		return nil
	}
	sides := [2]*node{tree.no, tree.yes}
	if sides[side(truth)] = x.graft(f, sides[side(truth)], shoot, facts); sides[side(truth)] == nil {
		return nil
	}
	return f.branch(tree.atom, sides[1], sides[0])
}

// agree reports whether two trees end alike wherever the facts hold.
func (x *explorer) agree(a, b *node, facts []fact) bool {
	if a.atom == nil {
		a, b = b, a
	}
	if a == b || a.atom == nil {
		return a == b
	}
	truth, forced := x.forced(facts, a.atom)
	switch facts = slices.Clip(facts); {
	case forced && truth:
		return x.agree(a.yes, b, facts)
	case forced:
		return x.agree(a.no, b, facts)
	}
	return x.agree(a.yes, b, append(facts, fact{a.atom, true})) && x.agree(a.no, b, append(facts, fact{a.atom, false}))
}

// A branchTo is a leaf with the condition under which a tree reaches it.
type branchTo struct {
	leaf  *node
	guard *expr.Expr
}

// guards lists the leaves of a tree from left to right, each once.
func guards(n *node, done map[*node][]branchTo) []branchTo {
	if n.atom == nil {
		return []branchTo{{n, expr.True}}
	}
	if done[n] != nil {
		return done[n]
	}
	var leaves []*node
	sides := map[*node][2]*expr.Expr{}
	for i, child := range []*node{n.yes, n.no} {
		for _, b := range guards(child, done) {
			pair, seen := sides[b.leaf]
			if !seen {
				leaves, pair = append(leaves, b.leaf), [2]*expr.Expr{expr.False, expr.False}
			}
			pair[i] = b.guard
			sides[b.leaf] = pair
		}
	}
	for _, leaf := range leaves {
		done[n] = append(done[n], branchTo{leaf, choose(n.atom.written[1], sides[leaf][0], sides[leaf][1])})
	}
	return done[n]
}
