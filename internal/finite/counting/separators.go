package counting

import (
	"context"
	"slices"
)

// Two states can be told apart if some input is specified in both, and each two of their
// answers that a reply could fit lead to states that can be told apart sooner.
type separators struct {
	inputs  [][]int // by the higher state and the lower: the first input of that test, or -1
	cliques []*clique
}

// A clique is states of which each two can be told apart.
type clique struct {
	states []int
	has    []bool
}

func (s *separators) input(a, b int) int { return s.inputs[max(a, b)][min(a, b)] }

func (s *separators) apart(a, b int) bool { return a != b && s.input(a, b) >= 0 }

type pair struct{ a, b int }

func findSeparators[Reply any](ctx context.Context, spec Spec[Reply]) (*separators, error) {
	states, inputs := spec.Size()
	s := &separators{inputs: make([][]int, states)}
	var open []pair
	for a := range states {
		s.inputs[a] = slices.Repeat([]int{-1}, a)
		for b := range a {
			open = append(open, pair{a, b})
		}
	}
	// Each round finds the pairs whose test is one input longer. It relies on earlier rounds only, so tests end.
	for len(open) > 0 {
		separated := make([][]pair, inputs)
		for input := range inputs {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			for _, p := range open {
				if separates(spec, s, p, input) {
					separated[input] = append(separated[input], p)
				}
			}
		}
		before := len(open)
		s.choose(separated)
		open = slices.DeleteFunc(open, func(p pair) bool { return s.apart(p.a, p.b) })
		if len(open) == before {
			break
		}
	}
	s.findCliques()
	return s, nil
}

func separates[Reply any](spec Spec[Reply], s *separators, p pair, input int) bool {
	first, second := spec.Targets(p.a, input), spec.Targets(p.b, input)
	for i, a := range first {
		for j, b := range second {
			if !s.apart(a, b) && spec.Overlap(input, Answer{p.a, i}, Answer{p.b, j}) {
				return false
			}
		}
	}
	return first != nil && second != nil
}

// choose gives each pair one of the inputs that separate it. Inputs that serve the most pairs come first, so that tests coincide.
func (s *separators) choose(separated [][]pair) {
	for {
		best := 0
		for input, pairs := range separated {
			separated[input] = slices.DeleteFunc(pairs, func(p pair) bool { return s.apart(p.a, p.b) })
			if len(separated[input]) > len(separated[best]) {
				best = input
			}
		}
		if len(separated[best]) == 0 {
			return
		}
		for _, p := range separated[best] {
			s.inputs[p.a][p.b] = best
		}
	}
}

// findCliques grows one greedily from each state that is in none yet. Any cliques that
// cover the states make a complete test, and larger ones a shorter.
func (s *separators) findCliques() {
	states := len(s.inputs)
	order, degrees := make([]int, states), make([]int, states)
	for a := range states {
		order[a] = a
		for b := range states {
			if s.apart(a, b) {
				degrees[a]++
			}
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return degrees[b] - degrees[a] })
	for _, seed := range order {
		if slices.ContainsFunc(s.cliques, func(c *clique) bool { return c.has[seed] }) {
			continue
		}
		c := &clique{states: []int{seed}, has: make([]bool, states)}
		c.has[seed] = true
		for _, state := range order {
			if !slices.ContainsFunc(c.states, func(member int) bool { return !s.apart(member, state) }) {
				c.states, c.has[state] = append(c.states, state), true
			}
		}
		s.cliques = append(s.cliques, c)
	}
}
