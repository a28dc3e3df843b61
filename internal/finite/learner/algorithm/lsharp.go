package algorithm

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"sfsm/internal/finite/learner/query"
	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/trace/tree"
)

// LSharp is L# with adaptive distinguishing sequences. After an open transition it
// asks what should exclude the most candidates, which is worked out in advance as a plan.
type LSharp struct{}

// Complete implements Algorithm.
func (l LSharp) Complete(ctx context.Context, b *Basis) (guessed bool, err error) {
	return false, b.identify(ctx, l)
}

// Refine implements Algorithm.
func (LSharp) Refine(ctx context.Context, b *Basis, m *mealy.Machine, counterexample mealy.Word) error {
	_, err := b.analyse(ctx, m, counterexample)
	return err
}

func (LSharp) lacksSuffix(*Basis, *transition) bool { return false }

func (LSharp) ask(ctx context.Context, b *Basis, open []*transition) error {
	var queries []query.Query
	for _, t := range open {
		// A transition that is open for another reason is a new state, and needs no query.
		if b.ambiguous(t) || !t.asked {
			queries = append(queries, b.plan(t, noState).query(b.word(t), nil))
		}
	}
	return b.oracle.Run(ctx, queries...)
}

// ambiguous reports whether t has candidates to tell apart.
func (b *Basis) ambiguous(t *transition) bool { return b.represents(t) && b.choices(t) > 1 }

// A plan is an adaptive distinguishing sequence, made of words that the tree holds
// for the candidates of a transition. The best plan has the greatest gain: the sum, over
// the candidates, of one's weight times the others that are excluded if it is the target.
// An exclusion counts a little less for each step that it takes.
//
// Invariant: whatever the system answers, following a plan excludes a candidate.
// Cost: at most the nodes that two or more candidates have in common. Branch and
// bound skips most of them.
//
// Each plan value is one input, and what to do after each output. A nil plan stops.
type plan struct {
	after mealy.Output // which output of the step before leads to this plan
	input mealy.Input
	next  []*plan
	// splits says that the candidates answer the input in more than one way. If not, there is one next plan.
	splits bool
}

// A cursor follows a candidate down the tree. It copies the node's input and
// output, which makes sorting several times as fast.
type cursor struct {
	at     tree.Node
	input  mealy.Input
	output mealy.Output
	weight float32 // in proportion to the candidate's chance of being the target
}

// An option is an input that could come next in a plan.
type option struct {
	groups [][]cursor // the candidates that have answered it, by output
	gain   float64    // from this input alone
	bound  float64    // with the best that could follow
}

// plan returns a plan that tells the candidates of t apart, or nil if there is no need.
// It is at its best if the target is the likeliest candidate, which may be noState.
func (b *Basis) plan(t *transition, likeliest mealy.State) *plan {
	if !b.ambiguous(t) {
		return nil
	}
	key := fmt.Sprint(likeliest, t.candidates, t.firstUncompared)
	if b.plans[key] == nil {
		var cursors []cursor
		for _, state := range b.candidates(t) {
			weight := float32(1)
			if state == likeliest {
				weight = tuning.LikeliestOdds * float32(b.choices(t))
			}
			cursors = append(cursors, cursor{at: b.nodes[state], weight: weight})
		}
		b.plans[key], _ = bestPlan(b.tree, cursors, 0)
	}
	return b.plans[key]
}

// bestPlan returns the best plan and its gain, or nil if none gains more than floor.
func bestPlan(t *query.Tree, cursors []cursor, floor float64) (*plan, float64) {
	var best *plan
	for _, o := range options(t, cursors, floor) {
		if o.bound <= floor {
			break
		}
		// Plan on for each output. The gain rises and the bound falls, as each group's
		// perfect gain is replaced by its real one.
		p, gain, bound := &plan{input: o.groups[0][0].input, splits: len(o.groups) > 1}, o.gain, o.bound
		for _, group := range o.groups {
			if len(group) < 2 || bound <= floor {
				continue
			}
			bound -= tuning.StepDiscount * perfectGain(group)
			if next, more := bestPlan(t, group, max(0, (floor-bound)/tuning.StepDiscount)); next != nil {
				next.after, p.next = group[0].output, append(p.next, next)
				gain, bound = gain+tuning.StepDiscount*more, bound+tuning.StepDiscount*more
			}
		}
		if gain > floor {
			// A later option must be clearly better, or rounding would decide.
			best, floor = p, gain*(1+1e-9)
		}
	}
	return best, floor
}

// perfectGain is the gain of telling all the candidates apart at once.
func perfectGain(cursors []cursor) float64 { return totalWeight(cursors) * float64(len(cursors)-1) }

func totalWeight(cursors []cursor) (total float64) {
	for _, c := range cursors {
		total += float64(c.weight)
	}
	return total
}

// options lists the inputs that might gain more than floor, the highest bound first.
func options(t *query.Tree, cursors []cursor, floor float64) []option {
	// Move each cursor to all its children, and sort those by input and then by output.
	var children []cursor
	for _, c := range cursors {
		for child := range t.Children(c.at) {
			children = append(children, cursor{child, t.Input(child), t.Output(child), c.weight})
		}
	}
	slices.SortFunc(children, func(a, b cursor) int {
		if a.input != b.input {
			return int(a.input - b.input)
		}
		return cmp.Or(int(a.output-b.output), int(a.at-b.at))
	})
	var found []option
	for len(children) > 0 {
		var asked []cursor
		asked, children = cutRun(children, func(a, b cursor) bool { return a.input == b.input })
		if perfectGain(asked) <= floor {
			continue
		}
		var o option
		for rest := asked; len(rest) > 0; {
			var group []cursor
			group, rest = cutRun(rest, func(a, b cursor) bool { return a.output == b.output })
			o.groups = append(o.groups, group)
			o.gain += totalWeight(group) * float64(len(asked)-len(group))
			o.bound += tuning.StepDiscount * perfectGain(group)
		}
		o.bound += o.gain
		found = append(found, o)
	}
	slices.SortStableFunc(found, func(a, b option) int { return cmp.Compare(b.bound, a.bound) })
	return found
}

// cutRun splits off the leading cursors that are like the first.
func cutRun(cursors []cursor, alike func(a, b cursor) bool) (run, rest []cursor) {
	end := 1
	for end < len(cursors) && alike(cursors[0], cursors[end]) {
		end++
	}
	return cursors[:end], cursors[end:]
}

// query returns the query that sends prefix and follows the plan. If the plan takes
// fewer steps than tail has, the rest of tail follows.
func (p *plan) query(prefix, tail mealy.Word) query.Query {
	return func(ctx context.Context, s *query.Session) error {
		// Inputs are held back until an output is needed, since one long call is faster than many.
		p, pending, tail := p, prefix, tail
		for p != nil {
			pending, tail = append(pending, p.input), tail[min(1, len(tail)):]
			if !p.splits {
				p = p.next[0]
				continue
			}
			if err := s.Step(ctx, pending...); err != nil {
				return err
			}
			pending = pending[:0]
			i := slices.IndexFunc(p.next, func(next *plan) bool { return next.after == s.Last() })
			if i < 0 {
				break // the tree has no further word that tells the remaining candidates apart
			}
			p = p.next[i]
		}
		if len(pending)+len(tail) == 0 {
			return nil
		}
		return s.Step(ctx, append(pending, tail...)...)
	}
}
