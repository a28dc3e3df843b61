package fit

import (
	"math"
	"slices"

	"sfsm/internal/logic/expr"
)

// An Example is a point with the labels that would be right for it, in rising
// order. It has several where formulas meet, as 0 and x do at x = 0.
type Example struct {
	Point  expr.Point
	Labels []int
}

// A Tree gives each point a label.
type Tree struct {
	Atom    *expr.Expr // nil in a leaf
	Yes, No *Tree
	Label   int // of a leaf
}

// Leaf returns the leaf that p falls in.
func (t *Tree) Leaf(p expr.Point) *Tree {
	for t.Atom != nil {
		if t.Atom.Holds(p) {
			t = t.Yes
		} else {
			t = t.No
		}
	}
	return t
}

// Atoms returns what t asks, each once.
func (t *Tree) Atoms() []*expr.Expr {
	if t.Atom == nil {
		return nil
	}
	return expr.Distinct(slices.Concat([]*expr.Expr{t.Atom}, t.Yes.Atoms(), t.No.Atoms()))
}

// Leaves calls visit with each leaf and the conditions on the way to it.
func (t *Tree) Leaves(visit func(leaf *Tree, path []*expr.Expr)) { t.leaves(nil, visit) }

func (t *Tree) leaves(path []*expr.Expr, visit func(*Tree, []*expr.Expr)) {
	if t.Atom == nil {
		visit(t, path)
		return
	}
	t.Yes.leaves(append(slices.Clip(path), t.Atom), visit)
	t.No.leaves(append(slices.Clip(path), expr.Negate(t.Atom)), visit)
}

// Grow returns a small tree over atoms that is right on every example, of which
// there must be one. Of atoms that serve equally it takes the first. If there is
// no such tree, it returns the numbers of some examples that share no label and
// that no atom tells apart.
func Grow(examples []Example, atoms []*expr.Expr) (tree *Tree, conflict []int) {
	g := grower{examples: examples, atoms: atoms, truth: make([][]bool, len(atoms))}
	all, usable := make([]int, len(examples)), make([]int, len(atoms))
	for i, example := range examples {
		all[i] = i
		g.labels = max(g.labels, 1+slices.Max(example.Labels))
	}
	for a, atom := range atoms {
		usable[a], g.truth[a] = a, make([]bool, len(examples))
		for i, example := range examples {
			g.truth[a][i] = atom.Holds(example.Point)
		}
	}
	tree, conflict = g.grow(all, usable)
	if tree == nil {
		return nil, conflict
	}
	// A greedy choice may take an atom that those below it make needless.
	used := tree.Atoms()
	usable = slices.DeleteFunc(usable, func(a int) bool { return !slices.Contains(used, atoms[a]) })
	for k := len(usable) - 1; k >= 0; k-- {
		fewer := slices.Delete(slices.Clone(usable), k, k+1)
		if g.suffice(all, fewer) {
			usable = fewer
		}
	}
	return g.grow(all, usable)
}

type grower struct {
	examples []Example
	atoms    []*expr.Expr
	truth    [][]bool // by atom and example
	labels   int
}

func (g *grower) grow(members, usable []int) (*Tree, []int) {
	counts := g.count(members)
	if label := slices.Index(counts, len(members)); label >= 0 {
		return &Tree{Label: label}, nil
	}
	// Each example stands for the most common of its labels.
	chosen := make([]int, len(members))
	for k, i := range members {
		chosen[k] = slices.MaxFunc(g.examples[i].Labels, func(a, b int) int { return counts[a] - counts[b] })
	}
	best, least := -1, math.Inf(1)
	yes, no := make([]int, g.labels), make([]int, g.labels)
	for _, a := range usable {
		clear(yes)
		clear(no)
		for k, i := range members {
			if g.truth[a][i] {
				yes[chosen[k]]++
			} else {
				no[chosen[k]]++
			}
		}
		if slices.Max(yes) == 0 || slices.Max(no) == 0 {
			continue
		}
		if left := entropy(yes) + entropy(no); left < least-1e-9 {
			best, least = a, left
		}
	}
	if best < 0 {
		return nil, members
	}
	holding, failing := g.split(members, best)
	whenYes, conflict := g.grow(holding, usable)
	if whenYes == nil {
		return nil, conflict
	}
	whenNo, conflict := g.grow(failing, usable)
	if whenNo == nil {
		return nil, conflict
	}
	return &Tree{Atom: g.atoms[best], Yes: whenYes, No: whenNo}, nil
}

// suffice reports whether the members of each cell of some atoms share a label.
func (g *grower) suffice(members, atoms []int) bool {
	if len(members) <= 1 || slices.Contains(g.count(members), len(members)) {
		return true
	}
	if len(atoms) == 0 {
		return false
	}
	holding, failing := g.split(members, atoms[0])
	return g.suffice(holding, atoms[1:]) && g.suffice(failing, atoms[1:])
}

func (g *grower) count(members []int) []int {
	counts := make([]int, g.labels)
	for _, i := range members {
		for _, label := range g.examples[i].Labels {
			counts[label]++
		}
	}
	return counts
}

func (g *grower) split(members []int, atom int) (holding, failing []int) {
	for _, i := range members {
		if g.truth[atom][i] {
			holding = append(holding, i)
		} else {
			failing = append(failing, i)
		}
	}
	return holding, failing
}

// entropy returns what it takes to write down labels with these counts.
func entropy(counts []int) float64 {
	total, sum := 0.0, 0.0
	for _, count := range counts {
		if n := float64(count); count > 0 {
			total, sum = total+n, sum+n*math.Log(n)
		}
	}
	return total*math.Log(total) - sum
}
