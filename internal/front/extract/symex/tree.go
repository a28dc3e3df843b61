package symex

import (
	"cmp"
	"slices"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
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

// pruneBudget limits the steps of pruning, which only makes the conditions fewer.
const pruneBudget = 200_000

// A pruner removes the tests that decide nothing which later tests do not: which of
// two readings is greater, say, when all that matters is whether one passes a limit.
type pruner struct {
	*explorer
	forest *forest
	steps  int
}

func (p *pruner) prune(n *node, facts []fact) *node {
	if p.steps++; n.atom == nil || p.steps > pruneBudget {
		return n
	}
	yes, no := p.prune(n.yes, with(facts, n.atom, true)), p.prune(n.no, with(facts, n.atom, false))
	// A test that later ones merely imply costs no input classes, and reads better than they do.
	if joined, spares := p.join(n.atom, [2]*node{no, yes}, facts); joined != nil && spares {
		return joined
	}
	return p.forest.branch(n.atom, yes, no)
}

// forced ends the pruning where the solver gives up.
func (p *pruner) forced(facts []fact, a *atom) (truth, forced bool) {
	truth, forced, err := p.explorer.forced(facts, a)
	if err != nil {
		p.steps = pruneBudget
	}
	return truth, forced
}

func with(facts []fact, a *atom, holds bool) []fact {
	return append(slices.Clip(facts), fact{a, holds})
}

// join returns a tree that does, wherever the facts hold, what the side that a
// picks does, without testing a; or nil. It says whether a is left open anywhere.
func (p *pruner) join(a *atom, sides [2]*node, facts []fact) (joined *node, spares bool) {
	if truth, forced := p.forced(facts, a); forced {
		return sides[side(truth)], false
	}
	for i := range sides {
		sides[i] = p.skipForced(sides[i], with(facts, a, i == 1))
	}
	if sides[0] == sides[1] {
		return sides[0], true
	}
	test := cmp.Or(sides[1].atom, sides[0].atom)
	if p.steps++; test == nil || p.steps > pruneBudget {
		return nil, false
	}
	var parts [2]*node
	for i := range parts {
		var here bool
		if parts[i], here = p.join(a, sides, with(facts, test, i == 1)); parts[i] == nil {
			return nil, false
		}
		spares = spares || here
	}
	return p.forest.branch(test, parts[1], parts[0]), spares
}

// skipForced follows a tree for as long as the facts decide its tests.
func (p *pruner) skipForced(n *node, facts []fact) *node {
	for n.atom != nil {
		truth, forced := p.forced(facts, n.atom)
		if !forced {
			break
		}
		n = [2]*node{n.no, n.yes}[side(truth)]
	}
	return n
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
