package discover

import (
	"slices"

	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
	"sfsm/internal/trace/tree"
)

// A hypothesis is the locations as they were when all had their trees. The learner may go on changing the originals.
type hypothesis []location

func snapshot(locations []*location) hypothesis {
	h := make(hypothesis, len(locations))
	for i, q := range locations {
		h[i] = *q
	}
	return h
}

// outcome returns what the hypothesis does at a point of a location.
func (h hypothesis) outcome(q *location, p expr.Point) *outcome {
	return h[q.number].outcomes[h[q.number].tree.Leaf(p).Label]
}

// pointRoom keeps the point of a step off the heap, for up to so many inputs and registers. Tests take millions of steps.
const pointRoom = 10

// next returns where an input leads. It reports false if a count would leave its range, which is a mistake of the hypothesis.
func (h hypothesis) next(from config, input expr.Point) (config, bool) {
	var room [pointRoom]expr.Value
	p := append(append(room[:0], input...), from.values...)
	to := h.outcome(from.at, p).leadsTo(p)
	return to, to.inRange()
}

// follow returns the configurations before each step of a word and after the last, as far as they are in range.
func (h hypothesis) follow(l *learner, from config, w word) []config {
	configs := append(make([]config, 0, len(w)+1), from)
	for _, s := range w {
		to, inRange := h.next(configs[len(configs)-1], l.inputs[s])
		if !inRange {
			break
		}
		configs = append(configs, to)
	}
	return configs
}

// agrees takes one step, and reports whether the hypothesis gives the system's output.
func (l *learner) agrees(from config, s symbol, output expr.Point) (config, bool) {
	var room [pointRoom]expr.Value
	p := append(append(room[:0], l.inputs[s]...), from.values...)
	o := l.hypothesis.outcome(from.at, p)
	for j, formula := range o.outputs {
		if !l.signature.Outputs[j].Accepts(formula.Eval(p), output[j]) {
			return config{}, false
		}
	}
	to := o.leadsTo(p)
	return to, to.inRange()
}

func (l *learner) start() config { return l.locations[0].home() }

// mistake returns a word up to the first step that the hypothesis gets wrong, or nil.
func (l *learner) mistake(w word, output func(step int) expr.Point) word {
	c := l.start()
	for i, s := range w {
		next, right := l.agrees(c, s, output(i))
		if !right {
			return w[:i+1]
		}
		c = next
	}
	return nil
}

// try asks a word, and returns it up to the hypothesis's first mistake, or nil.
func (l *learner) try(w word) word {
	replies := l.ask(nil, w)
	if replies == nil {
		return nil
	}
	return l.mistake(w, func(step int) expr.Point { return l.outputs[replies[step]] })
}

// largestBatch is how many tests are sent together. It does not depend on the
// number of instances, so that a seed gives one result.
const largestBatch = 16

// tryAll is try for many words. Batches start small, since a new hypothesis mostly fails at once.
func (l *learner) tryAll(words []word) word {
	for done := 0; done < len(words) && l.err == nil; {
		batch := words[done:min(len(words), done+min(1+done/4, largestBatch))]
		done += len(batch)
		unknown := slices.DeleteFunc(slices.Clone(batch), func(w word) bool { return !l.permits(w) || l.recall(nil, w) != nil })
		for i, outputs := range l.send(unknown, false) {
			// Where replies may be wrong, a surprise is not kept. It is asked again below, and confirmed.
			if l.Confirm == nil || l.mistake(unknown[i], func(step int) expr.Point { return outputs[step] }) == nil {
				l.keep(unknown[i], outputs)
			}
		}
		for _, w := range batch {
			if counterexample := l.try(w); counterexample != nil {
				return counterexample
			}
		}
	}
	return nil
}

// firstWrong walks through the answers below a node, and returns the word of the first for which step reports false.
func firstWrong[C any](o *oracle, root tree.Node, start C, step func(C, symbol, expr.Point) (C, bool)) word {
	type visit struct {
		node tree.Node
		at   C
	}
	for stack := []visit{{root, start}}; len(stack) > 0; {
		top := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for child := range o.answers.Children(top.node) {
			next, right := step(top.at, o.answers.Input(child), o.outputs[o.answers.Output(child)])
			if !right {
				w, _ := o.answers.Path(tree.Root, child)
				return w
			}
			stack = append(stack, visit{child, next})
		}
	}
	return nil
}

// contradiction returns a word that was asked earlier and that the hypothesis gets wrong, or nil.
func (l *learner) contradiction() word { return firstWrong(l.oracle, tree.Root, l.start(), l.agrees) }

// audit runs a finished machine on every answer, so that a verdict does not rest on the code that made it.
// It returns a word that the machine gets wrong, or nil.
func (o *oracle) audit(m *spec.Machine) word {
	return firstWrong(o, tree.Root, m.Start(), func(c spec.Config, s symbol, output expr.Point) (spec.Config, bool) {
		step := m.Step(c, o.options.Clock.at(c, o.inputs[s]))
		return step.To, m.Accepts(step.Output, output)
	})
}
