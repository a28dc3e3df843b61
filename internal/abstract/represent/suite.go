package represent

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
)

// An Alphabet gives a suite its inputs by the job that they do. A suite for k extra
// states has about states × len(Traversal)^k × len(Checks[q]) tests, so each of those
// is made small by itself. docs/how-it-works/inputs.md has the proof that this is enough.
type Alphabet struct {
	Inputs []expr.Point // the union of the others, sorted
	// Traversal has an input in every satisfiable guard of the domain, so it takes
	// every transition of every state of the system.
	Traversal []int
	// Checks has, for each state of the model, inputs that are representative for its
	// transitions against the domain. States with the same labels share a slice.
	Checks  [][]int
	Caveats []*diag.Error
}

// The work that ForSuite may spend on making its sets smaller.
const (
	checksAllowance    = 3_000_000
	traversalAllowance = 1_000_000
)

// ForSuite returns the inputs with which to test a system of a domain against m.
// The model's own labels always count as part of the domain, so that the inputs
// tell apart whichever of its states differ.
func ForSuite(ctx context.Context, s *solver.Solver, m *machine.Machine, domain faults.Domain) (*Alphabet, error) {
	domain = faults.Declared(m).Union(domain)
	b := newBuilder(m, domain.Assignments)
	guards := guardList(domain.Guards)
	// The guards of a state do not overlap, so each is a problem of its own, which other states may share.
	blocks, blocksOf := b.transitionBlocks(ctx, &guards)
	search := newSearch(ctx, s, b.Problem)
	// The traversal needs an input in each guard of the domain, and no separations.
	traversal, _, err := search.smallest([]*block{{guard: expr.True, others: &guards, pairs: &pairList{}}}, traversalAllowance)
	if err != nil {
		return nil, err
	}
	checks, err := search.checks(s, blocks, len(guards))
	if err != nil {
		return nil, err
	}

	alphabet := &Alphabet{Inputs: valuesOf(append(slices.Concat(checks...), traversal...)), Caveats: search.caveats.list()}
	if len(alphabet.Inputs) == 0 {
		alphabet.Inputs = []expr.Point{search.anyInput()}
	}
	alphabet.Inputs = sorted(m.Inputs, alphabet.Inputs)
	alphabet.Traversal = alphabet.indices(m.Inputs, traversal)
	// The checks of a state are those of its transitions together.
	shared := map[string][]int{}
	for _, own := range blocksOf {
		key := fmt.Sprint(own)
		if shared[key] == nil {
			var inputs []*input
			for _, block := range own {
				inputs = append(inputs, checks[block]...)
			}
			shared[key] = alphabet.indices(m.Inputs, inputs)
		}
		alphabet.Checks = append(alphabet.Checks, shared[key])
	}
	return alphabet, nil
}

// splitWork is the number of overlaps from which two searches share the blocks.
// It is two on every computer, so that the result is the same.
const splitWork = 200_000

// checks returns the inputs for each block.
func (s *search) checks(solving *solver.Solver, blocks []*block, guards int) ([][]*input, error) {
	searches := []*search{s}
	if len(blocks)*guards >= splitWork {
		second := solving.Fork()
		defer second.Close()
		searches = append(searches, newSearch(s.ctx, second, s.Problem))
	}
	checks, errs := make([][]*input, len(blocks)), make([]error, len(searches))
	var running diag.Group
	for first, own := range searches {
		running.Go(func() {
			for i := first; i < len(blocks) && errs[first] == nil; i += len(searches) {
				checks[i], _, errs[first] = own.smallest(blocks[i:i+1], checksAllowance/len(blocks))
				own.forget(blocks[i], checks[i])
			}
		})
	}
	running.Wait()
	for _, other := range searches[1:] {
		s.caveats.include(&other.caveats)
	}
	return checks, cmp.Or(errs...)
}

// indices returns the places of inputs in the alphabet, in order. Of none it
// returns the first, because a suite needs some input even if caveats took them all.
func (a *Alphabet) indices(vars []*expr.Var, inputs []*input) []int {
	indices := make([]int, max(len(inputs), 1))
	for i, in := range inputs {
		indices[i], _ = slices.BinarySearchFunc(a.Inputs, in.Values, func(p, q expr.Point) int { return compare(vars, p, q) })
	}
	slices.Sort(indices)
	return slices.Compact(indices)
}

// transitionBlocks returns the distinct requirements of the transitions, and which of them each state has.
func (b *builder) transitionBlocks(ctx context.Context, others *guardList) (blocks []*block, blocksOf [][]int) {
	// Constants that must match exactly are the same or apart everywhere. A counter makes thousands.
	variable := slices.DeleteFunc(slices.Clone(b.domain), func(i int32) bool { return !b.hasTolerance() && isConstant(b.assignments[i]) })
	numbers, pairsOf := map[string]int{}, map[int32]*pairList{}
	for _, state := range b.model.States {
		if ctx.Err() != nil {
			break // the search reports it
		}
		var own []int
		for _, l := range stateLabels(state) {
			number := b.number(l.assignment)
			if pairsOf[number] == nil {
				against := b.domain
				if isConstant(l.assignment) {
					against = variable
				}
				pairsOf[number] = b.varyingOnly(product([]int32{number}, against))
			}
			pairs := pairsOf[number]
			l.guard = l.guard.Fold()
			if len(*pairs) == 0 {
				l.assignment = nil // which one it is makes no difference
			}
			if _, known := numbers[l.key()]; !known {
				numbers[l.key()], blocks = len(blocks), append(blocks, &block{guard: expr.Total(l.guard), others: others, pairs: pairs})
			}
			own = append(own, numbers[l.key()])
		}
		blocksOf = append(blocksOf, own)
	}
	return blocks, blocksOf
}

// forget frees what only the search for the inputs of a block needed.
func (s *search) forget(b *block, inputs []*input) {
	delete(s.overlaps, b)
	clear(s.fitting)
	clear(s.differences)
	for _, in := range inputs {
		in.separated = nil
	}
}
