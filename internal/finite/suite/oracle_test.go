package suite_test

import (
	"slices"

	"sfsm/internal/finite/mealy"
)

// A wordTree is a set of words, closed under prefixes. It implements suite.Known.
type wordTree struct {
	inputs   int
	children [][]int32
}

func newWordTree(inputs int, words ...mealy.Word) *wordTree {
	t := &wordTree{inputs, [][]int32{slices.Repeat([]int32{-1}, inputs)}}
	for _, word := range words {
		at := int32(0)
		for _, input := range word {
			if t.children[at][input] < 0 {
				t.children[at][input] = int32(len(t.children))
				t.children = append(t.children, slices.Repeat([]int32{-1}, inputs))
			}
			at = t.children[at][input]
		}
	}
	return t
}

func (t *wordTree) Child(node int32, input mealy.Input) int32 { return t.children[node][input] }

// A domain says which systems a suite must catch.
type domain struct {
	states int // at most
	// Each state groups its inputs into transitions by one of the shapes, which
	// give a representative for each input. Nil means that each input is alone.
	shapes [][]mealy.Input
	// Each transition computes its outputs by one of these functions. Nil means any.
	assignments [][]mealy.Output
}

// A survivorSearch looks through all systems of a domain for one that passes some
// tests and differs from the model. It folds the tree of tests into a table, and
// tries every target wherever the table has none yet. It shares no reasoning
// with the generators.
type survivorSearch struct {
	domain
	model   *mealy.Machine
	tests   *wordTree
	shape   [][]mealy.Input // by state
	used    int
	targets []int          // by state and representative; -1 where no test has been
	outputs []mealy.Output // by state and input; likewise
	waiting [][]visit      // the nodes that each empty target holds up
	undo    []func()
}

// A visit says where a node of the tree leads in the model.
type visit struct {
	node  int32
	state mealy.State
}

// hasSurvivor reports whether words are not a complete suite for the domain.
func (d domain) hasSurvivor(model *mealy.Machine, words []mealy.Word) bool {
	if d.shapes == nil {
		d.shapes = [][]mealy.Input{firstInputs(len(model.Inputs))}
	}
	tests, cells := newWordTree(len(model.Inputs), words...), d.states*len(model.Inputs)
	var withShapes func(shape [][]mealy.Input) bool
	withShapes = func(shape [][]mealy.Input) bool {
		if len(shape) < d.states {
			return slices.ContainsFunc(d.shapes, func(next []mealy.Input) bool { return withShapes(append(shape, next)) })
		}
		s := &survivorSearch{
			domain: d, model: model, tests: tests, shape: shape, used: 1, waiting: make([][]visit, cells),
			targets: slices.Repeat([]int{-1}, cells), outputs: slices.Repeat([]mealy.Output{-1}, cells),
		}
		return s.fold(visit{0, model.Initial}, 0) && s.search()
	}
	return withShapes(nil)
}

func firstInputs(count int) []mealy.Input {
	inputs := make([]mealy.Input, count)
	for i := range inputs {
		inputs[i] = mealy.Input(i)
	}
	return inputs
}

func (s *survivorSearch) cells(state int, input mealy.Input) (output, target int) {
	row := state * len(s.model.Inputs)
	return row + int(input), row + int(s.shape[state][input])
}

// mayGive reports whether the table leaves room for an output that accept takes.
func (s *survivorSearch) mayGive(state int, input mealy.Input, accept func(mealy.Output) bool) bool {
	outputs := s.outputs[state*len(s.model.Inputs):]
	if outputs[input] >= 0 {
		return accept(outputs[input])
	}
	return s.assignments == nil || slices.ContainsFunc(s.assignments, func(assignment []mealy.Output) bool {
		for other, output := range assignment {
			if s.shape[state][other] == s.shape[state][input] && outputs[other] >= 0 && outputs[other] != output {
				return false
			}
		}
		return accept(assignment[input])
	})
}

// fold puts a node in a state of the system, and reports whether the outputs agree.
func (s *survivorSearch) fold(at visit, state int) bool {
	for input, child := range s.tests.children[at.node] {
		if child < 0 {
			continue
		}
		edge := s.model.Edge(at.state, mealy.Input(input))
		output, target := s.cells(state, mealy.Input(input))
		if !s.mayGive(state, mealy.Input(input), func(o mealy.Output) bool { return o == edge.Output }) {
			return false
		}
		if s.outputs[output] < 0 {
			s.outputs[output] = edge.Output
			s.undo = append(s.undo, func() { s.outputs[output] = -1 })
		}
		if s.targets[target] < 0 {
			s.waiting[target] = append(s.waiting[target], visit{child, edge.Target})
			s.undo = append(s.undo, func() { s.waiting[target] = s.waiting[target][:len(s.waiting[target])-1] })
		} else if !s.fold(visit{child, edge.Target}, s.targets[target]) {
			return false
		}
	}
	return true
}

func (s *survivorSearch) search() bool {
	busiest := -1
	for cell, visits := range s.waiting {
		if s.targets[cell] < 0 && len(visits) > 0 && (busiest < 0 || len(visits) > len(s.waiting[busiest])) {
			busiest = cell
		}
	}
	if busiest < 0 {
		return s.mayDiffer(0, s.model.Initial, map[[2]int]bool{})
	}
	used, mark := s.used, len(s.undo)
	for target := range min(used+1, s.states) {
		s.targets[busiest], s.used = target, max(used, target+1)
		if !slices.ContainsFunc(s.waiting[busiest], func(at visit) bool { return !s.fold(at, target) }) && s.search() {
			return true
		}
		for ; len(s.undo) > mark; s.undo = s.undo[:len(s.undo)-1] {
			s.undo[len(s.undo)-1]()
		}
	}
	s.targets[busiest], s.used = -1, used
	return false
}

// mayDiffer reports whether the table reaches an output that may be wrong, or an edge that no test takes.
func (s *survivorSearch) mayDiffer(state int, modelState mealy.State, seen map[[2]int]bool) bool {
	if seen[[2]int{state, int(modelState)}] {
		return false
	}
	seen[[2]int{state, int(modelState)}] = true
	for input, edge := range s.model.Row(modelState) {
		_, target := s.cells(state, mealy.Input(input))
		wrong := s.mayGive(state, mealy.Input(input), func(o mealy.Output) bool { return o != edge.Output })
		if wrong || s.targets[target] < 0 || s.mayDiffer(s.targets[target], edge.Target, seen) {
			return true
		}
	}
	return false
}
