package dot

// A graph with no outputs is an acceptor if it has a double circle, and otherwise a diagram of events.

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/draft"
)

// probability matches the labels of Markov chains and decision processes: 0.25, or north:0.25.
var probability = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(^|:) ?(0\.\d+|1\.0+|\d(\.\d+)?e-\d+)$|:1$`) })

// readEvents takes the labels for inputs, and refuses the kinds of automata that only look the same.
func (r *reader) readEvents() {
	r.readInputsOnly()
	r.splitLists()
	allProbable, fractions := true, false
	for i, m := range r.labelled {
		for _, s := range m.steps {
			allProbable = allProbable && probability().MatchString(s.input)
			fractions = fractions || strings.Contains(s.input, ".")
			if s.input == "ε" || s.input == "ϵ" {
				r.draft.Fail(diag.Errorf(r.span(r.edges[i].at), "this transition takes no input, so the machine is not deterministic").Hintf("Make it deterministic first."))
				return
			}
		}
	}
	if allProbable && fractions {
		r.draft.Fail(diag.Errorf(r.span(r.edges[0].at), "the edges carry probabilities, and sfsm reads only deterministic machines").
			Hintf(`If these are inputs, label each edge "input / output".`))
	}
}

// splitLists reads the label "a, b" as two inputs, if one of them comes in another label too.
func (r *reader) splitLists() {
	items := func(input string) []string {
		if strings.ContainsAny(input, "([{") { // the commas are between arguments
			return []string{input}
		}
		list := strings.SplitN(input, ",", draft.MaxNames)
		for i, item := range list {
			list[i] = strings.TrimSpace(item)
		}
		return list
	}
	labels, uses := map[string]bool{}, map[string]int{}
	for _, m := range r.meanings {
		for _, s := range m.steps {
			labels[s.input] = true
		}
	}
	for label := range labels {
		for _, item := range items(label) {
			uses[item]++
		}
	}
	for _, m := range r.meanings {
		var steps []step
		for _, s := range m.steps {
			list := items(s.input)
			if len(list) == 1 || slices.Contains(list, "") || !slices.ContainsFunc(list, func(item string) bool { return uses[item] > 1 }) {
				list = []string{s.input}
			}
			for _, input := range list {
				steps = append(steps, step{input: input})
			}
		}
		m.steps = steps
	}
}

func (r *reader) finishSilent(completion draft.Completion) (*draft.Result, error) {
	if slices.ContainsFunc(r.states, func(n int32) bool { return r.nodes[n].doubleCircle }) {
		return r.draft.Acceptor(func(state mealy.State) bool { return r.nodes[r.states[state]].doubleCircle }, completion)
	}
	return r.draft.Events(r.shownName, completion)
}

// shownName returns the name that a picture gives a state.
func (r *reader) shownName(state mealy.State) string {
	n := r.states[state]
	if at := r.nodes[n].label; at.kind != end && r.value(at) != `\N` { // Graphviz writes \N for the id
		if l := r.label(at); !l.isEmpty() {
			return l.symbol(strings.Join(l.lines, " "))
		}
	}
	return r.ids.List[n]
}
