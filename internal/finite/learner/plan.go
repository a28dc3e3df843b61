package learner

// A plan is an adaptive distinguishing sequence made of words that the tree holds
// for the candidates. It maximises the expected number of candidates excluded.
//
// Invariant: whatever the system answers, following a plan excludes a candidate.
// Cost: at most the nodes that two or more candidates have in common; a bound on
// what the rest of a word can gain cuts most of them.

import (
	"cmp"
	"context"
	"slices"

	"sfsm/internal/finite/mealy"
)

// patience is what an exclusion is worth when it takes one step longer.
const patience = 0.95

// A plan is an input, and what to do after each output. A nil plan stops.
type plan struct {
	input    mealy.Input
	branches []branch
	// splits says that the candidates answer the input in more than one way.
	splits bool
}

type branch struct {
	output mealy.Output
	next   *plan
}

// A suspect is a candidate, followed down the tree. It copies the node's input and
// output, which makes sorting several times as fast.
type suspect struct {
	at     node
	input  mealy.Input
	output mealy.Output
	weight float32 // in proportion to its chance of being the target
}

// An option is an input that could come next in a plan.
type option struct {
	input  mealy.Input
	groups [][]suspect // by output
	gain   float64     // from this input alone
	bound  float64     // with the best that could follow
}

// newPlan returns the best plan and its gain, if that is more than floor. Gains
// are sums over the suspects of weight × others excluded.
func newPlan(t *tree, suspects []suspect, floor float64) (*plan, float64) {
	var best *plan
	for _, o := range options(t, suspects, floor) {
		if o.bound <= floor {
			break
		}
		p, gain, hope := &plan{input: o.input, splits: len(o.groups) > 1}, o.gain, o.bound
		for _, group := range o.groups {
			if len(group) < 2 || hope <= floor {
				continue
			}
			hope -= patience * perfectGain(group)
			if next, more := newPlan(t, group, max(0, (floor-hope)/patience)); next != nil {
				p.branches = append(p.branches, branch{group[0].output, next})
				gain, hope = gain+patience*more, hope+patience*more
			}
		}
		if gain > floor {
			// A later option must be clearly better, or rounding would decide.
			best, floor = p, gain*(1+1e-9)
		}
	}
	return best, floor
}

func perfectGain(suspects []suspect) float64 {
	return totalWeight(suspects) * float64(len(suspects)-1)
}

func totalWeight(suspects []suspect) float64 {
	total := 0.0
	for _, s := range suspects {
		total += float64(s.weight)
	}
	return total
}

// options lists the inputs that two suspects have answered, the most promising first.
func options(t *tree, suspects []suspect, floor float64) []option {
	var children []suspect
	for _, s := range suspects {
		for child := range t.children(s.at) {
			children = append(children, suspect{child, t.input(child), t.output(child), s.weight})
		}
	}
	slices.SortFunc(children, compareSuspects)
	var found []option
	for len(children) > 0 {
		input := children[0].input
		if asked := cut(&children, func(s suspect) bool { return s.input == input }); perfectGain(asked) > floor {
			found = append(found, newOption(asked))
		}
	}
	slices.SortStableFunc(found, func(a, b option) int { return cmp.Compare(b.bound, a.bound) })
	return found
}

func compareSuspects(a, b suspect) int {
	if a.input != b.input {
		return int(a.input - b.input)
	}
	if a.output != b.output {
		return int(a.output - b.output)
	}
	return int(a.at - b.at)
}

// newOption takes the sorted suspects that have answered one input.
func newOption(asked []suspect) option {
	o := option{input: asked[0].input}
	for rest := asked; len(rest) > 0; {
		output := rest[0].output
		group := cut(&rest, func(s suspect) bool { return s.output == output })
		o.groups = append(o.groups, group)
		o.gain += totalWeight(group) * float64(len(asked)-len(group))
		o.bound += patience * perfectGain(group)
	}
	o.bound += o.gain
	return o
}

// cut removes and returns the leading suspects that match.
func cut(suspects *[]suspect, match func(suspect) bool) []suspect {
	end := 0
	for end < len(*suspects) && match((*suspects)[end]) {
		end++
	}
	head := (*suspects)[:end]
	*suspects = (*suspects)[end:]
	return head
}

// follow sends prefix and carries out the plan. If that takes fewer steps than tail
// has, the rest of tail follows. Inputs that lead up to a split go in one call.
func (p *plan) follow(ctx context.Context, s *session, prefix, tail mealy.Word, outputs *numbering) error {
	word := prefix
	for p != nil {
		word, tail = append(word, p.input), tail[min(1, len(tail)):]
		if !p.splits {
			p = p.branches[0].next
			continue
		}
		if err := s.step(ctx, word...); err != nil {
			return err
		}
		word, p = word[:0], p.after(outputs.find(s.last()))
	}
	if word = append(word, tail...); len(word) == 0 {
		return nil
	}
	return s.step(ctx, word...)
}

func (p *plan) after(output mealy.Output) *plan {
	for _, b := range p.branches {
		if b.output == output {
			return b.next
		}
	}
	return nil
}
