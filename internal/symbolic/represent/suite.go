package represent

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/symbolic/expr"
	"sfsm/internal/symbolic/faults"
	"sfsm/internal/symbolic/machine"
	"sfsm/internal/symbolic/solver"
)

// An Alphabet gives a suite its inputs by the job that they do. A suite for k extra
// states has about states × len(Traversal)^k × len(Checks[q]) tests, so each of those
// is made small by itself. docs/inputs.md has the proof that this is enough.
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

// suiteAllowance is the work that ForSuite may spend on making its sets smaller.
// The traversal, which multiplies the whole suite, gets a quarter of it again.
const suiteAllowance = 4_000_000

// ForSuite returns the inputs with which to test a system of a domain against m.
// The model's own labels always count as part of the domain, so that the inputs
// tell apart whichever of its states differ.
func ForSuite(ctx context.Context, s *solver.Solver, m *machine.Machine, domain faults.Domain) (*Alphabet, error) {
	domain = faults.Declared(m).Union(domain)
	b := newBuilder(m, domain.Assignments)
	guards := guardList(domain.Guards)
	kinds, kindOf := b.stateKinds(&guards)
	search := newSearch(ctx, s, b.Problem)

	// The last set is the traversal.
	kinds = append(kinds, []*block{{guard: expr.True, rivals: &guards, pairs: &pairList{}}})
	sets := make([][]expr.Point, len(kinds))
	for i, blocks := range kinds {
		allowance := suiteAllowance / len(kinds)
		if i == len(kinds)-1 {
			allowance += suiteAllowance / 4
		}
		inputs, _, err := search.smallest(blocks, allowance)
		if err != nil {
			return nil, err
		}
		if sets[i] = valuesOf(inputs); len(inputs) == 0 {
			sets[i] = []expr.Point{search.anyInput()}
		}
	}

	alphabet := &Alphabet{Inputs: sorted(m.Inputs, slices.Concat(sets...)), Caveats: search.caveats.list()}
	indices := make([][]int, len(sets))
	for i, set := range sets {
		for _, input := range sorted(m.Inputs, set) {
			index, _ := slices.BinarySearchFunc(alphabet.Inputs, input, func(a, b expr.Point) int { return compare(m.Inputs, a, b) })
			indices[i] = append(indices[i], index)
		}
	}
	alphabet.Traversal = indices[len(indices)-1]
	for _, kind := range kindOf {
		alphabet.Checks = append(alphabet.Checks, indices[kind])
	}
	return alphabet, nil
}

// stateKinds returns the distinct lists of requirements that the states have, and which each state has.
func (b *builder) stateKinds(rivals *guardList) (kinds [][]*block, kindOf []int) {
	blocks, numbers := map[string]*block{}, map[string]int{}
	for _, state := range b.model.States {
		var own []*block
		var keys []string
		for _, l := range stateLabels(state) {
			pairs := b.againstDomain(b.number(l.assignment))
			key := l.key()
			if !slices.ContainsFunc(*pairs, b.dependsOnInput) {
				key = label{guard: l.guard}.key() // which assignment it is makes no difference
			}
			if blocks[key] == nil {
				blocks[key] = &block{guard: expr.Total(l.guard), rivals: rivals, pairs: pairs}
			}
			own, keys = append(own, blocks[key]), append(keys, strconv.Quote(key))
		}
		slices.Sort(keys)
		key := strings.Join(keys, "")
		if _, known := numbers[key]; !known {
			numbers[key], kinds = len(kinds), append(kinds, own)
		}
		kindOf = append(kindOf, numbers[key])
	}
	return kinds, kindOf
}
