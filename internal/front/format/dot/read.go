// Package dot reads and writes Mealy machines, and reads Moore machines and acceptors, in Graphviz's language.
//
// Reading has four stages, a file each: scan.go cuts the text into tokens,
// parse.go finds the statements, graph.go makes nodes and edges of them, and
// read.go takes those for a machine. The cost is linear in the size of the file
// and of the machine.
package dot

import (
	"errors"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
)

// A reader takes a graph for a machine.
type reader struct {
	*graph
	draft    *draft.Draft
	states   []int32             // the nodes that are states
	stateOf  []mealy.State       // for each node
	meanings map[string]*meaning // for each label as it is spelled, since most come many times
	labelled []*meaning          // for each edge
	silent   bool                // neither edges nor states have outputs
	moore    []mealy.Output      // for each state, if it is a Moore machine
}

// A meaning is what the label of an edge says.
type meaning struct {
	label
	steps []step
	err   error
}

// Read returns the machine in file.
func Read(file *diag.File, completion draft.Completion) (*draft.Result, error) {
	g, err := parse(file)
	if err != nil {
		return nil, err
	}
	r := &reader{graph: g, draft: draft.New(file), meanings: map[string]*meaning{}}
	r.draft.Name = symbol.Parse(labelEscapes.Replace(g.name))
	r.readLabels()
	marked := r.findStates()
	if r.isMoore() {
		r.readMoore()
	} else if r.silent {
		r.readEvents()
	}
	if err := r.draft.Err(); err != nil {
		return nil, err
	}
	r.chooseInitial(marked)
	r.draft.InitialOutput = r.initialOutput
	if r.moore != nil {
		output, _ := r.nodeOutput(r.states[r.draft.Initial])
		r.draft.InitialOutput = &output
	}
	r.addTransitions()
	if r.silent {
		return r.finishSilent(completion)
	}
	return r.draft.Machine(completion)
}

func (r *reader) readLabels() {
	unlabelled := &meaning{err: errNoOutput}
	r.labelled = make([]*meaning, len(r.edges))
	for i, e := range r.edges {
		if !e.labelled {
			r.labelled[i] = unlabelled
			continue
		}
		m := r.meanings[r.text(e.at)]
		if m == nil {
			m = &meaning{label: r.label(e.at)}
			m.steps, m.err = m.mealySteps()
			r.meanings[r.text(e.at)] = m
		}
		r.labelled[i] = m
	}
}

// isMoore reports whether the outputs are on the nodes. Where they could be on
// the nodes or on the edges, or only some nodes have one, it records why.
func (r *reader) isMoore() bool {
	var silent []int32 // states whose label gives no output
	for _, n := range r.states {
		if _, ok := r.nodeOutput(n); !ok {
			silent = append(silent, n)
		}
	}
	withoutOutput := 0
	for _, m := range r.labelled {
		if errors.Is(m.err, errNoOutput) {
			withoutOutput++
		}
	}
	switch {
	case len(r.edges) == 0 || r.namedByLabel:
		return false
	case withoutOutput == len(r.edges):
		r.silent = len(silent) == len(r.states)
		if !r.silent {
			r.reportSilent(silent)
		}
		return len(silent) == 0
	case len(silent) > 0:
		return false
	case !r.statesShareLabels():
		return 2*withoutOutput > len(r.edges)
	case withoutOutput > 0:
		return true
	default:
		err := diag.Errorf(r.span(r.edges[0].at), "both the edges and the states seem to carry outputs")
		err.Related = []diag.Span{r.span(r.nodes[r.states[0]].label)}
		r.draft.Fail(err.Hintf("For a Mealy machine, remove the labels of the states. For a Moore machine, write each slash in an input as &#47;."))
		return false
	}
}

// statesShareLabels reports whether some state has an edge with each label of the file,
// as it would if the labels were inputs that happen to contain slashes.
func (r *reader) statesShareLabels() bool {
	labels := map[*meaning]bool{}
	degree := make([]int, len(r.nodes))
	for i, e := range r.edges {
		labels[r.labelled[i]] = true
		degree[e.from]++
	}
	return slices.Max(degree) >= len(labels)
}

func (r *reader) nodeOutput(n int32) (string, bool) {
	if at := r.nodes[n].label; at.kind != end {
		return r.label(at).mooreOutput()
	}
	return "", false
}

func (r *reader) reportSilent(silent []int32) {
	for _, n := range silent {
		r.draft.Fail(diag.Errorf(r.span(r.nodes[n].at), "state %s of a Moore machine has no output", symbol.Show(r.ids.List[n])).Hintf(`Label it "name | output".`))
	}
}

func (r *reader) readMoore() {
	r.moore = make([]mealy.Output, len(r.states))
	for state, n := range r.states {
		output, _ := r.nodeOutput(n)
		r.moore[state] = r.draft.Output(output, r.span(r.nodes[n].label))
	}
	r.readInputsOnly()
}

func (r *reader) readInputsOnly() {
	for _, m := range r.meanings {
		m.steps = m.mooreSteps()
		if len(m.steps) > 0 {
			m.err = nil
		}
	}
}

func (r *reader) addTransitions() {
	isWildcard := r.findWildcard()
	r.draft.Reserve(len(r.edges))
	for i, e := range r.edges {
		at, m := r.span(e.at), r.labelled[i]
		if m.err != nil {
			r.draft.Fail(labelError(at, m))
		}
		for _, s := range m.steps {
			input, edge := draft.Otherwise, mealy.Edge{Target: r.stateOf[e.to]}
			if !isWildcard(s.input) {
				input = r.draft.Input(s.input, at)
			}
			if r.moore != nil {
				edge.Output = r.moore[edge.Target]
			} else if !r.silent {
				edge.Output = r.draft.Output(s.output, at)
			}
			r.draft.Add(r.stateOf[e.from], input, edge, at)
		}
		if r.draft.Stopped() {
			return
		}
	}
}

func labelError(at diag.Span, m *meaning) *diag.Error {
	switch {
	case m.isEmpty():
		return diag.Errorf(at, "this edge has no label").Hintf(`Give it one, such as [label="input / output"]. The edge to the initial state comes from __start0.`)
	case errors.Is(m.err, errUnclearLines):
		return diag.Errorf(at, "this label %v", m.err).Hintf(`Write one edge for each transition. Inside a symbol, a line break is &#10; and a backslash is \\.`)
	}
	return diag.Errorf(at, "the label %s %v", symbol.Show(strings.Join(m.lines, " ")), m.err).Hintf(`Write "input / output". The output may be empty.`)
}

// findWildcard returns a test for the inputs that stand for all those that their state does not list.
func (r *reader) findWildcard() func(input string) bool {
	isOther := func(input string) bool {
		return strings.EqualFold(input, "other") || strings.EqualFold(input, "others")
	}
	// Beside LearnLib's own spelling, the rest are ordinary inputs.
	for _, m := range r.meanings {
		if slices.ContainsFunc(m.steps, func(s step) bool { return s.input == "Other" }) {
			isOther = func(input string) bool { return input == "Other" }
		}
	}
	if r.standsForMore(isOther) {
		return isOther
	}
	return func(string) bool { return false }
}

// standsForMore reports whether some state has an edge Other and lacks an input
// that this could stand for. If not, Other is an input like any other.
func (r *reader) standsForMore(isOther func(input string) bool) bool {
	hasOther := map[int32]bool{}
	work := 0
	for i, e := range r.edges {
		work += len(r.labelled[i].steps)
		if work > draft.MaxTransitions {
			r.draft.Exceed(draft.TooMany(r.span(e.at), draft.MaxTransitions, "transitions"))
			return false
		}
		if slices.ContainsFunc(r.labelled[i].steps, func(s step) bool { return isOther(s.input) }) {
			hasOther[e.from] = true
		}
	}
	if len(hasOther) == 0 {
		return false
	}
	var inputs draft.Names
	var pairs []int64 // state and input
	for i, e := range r.edges {
		for _, s := range r.labelled[i].steps {
			input, _ := inputs.Add(s.input)
			if hasOther[e.from] {
				pairs = append(pairs, int64(e.from)<<32|int64(input))
			}
		}
	}
	slices.Sort(pairs)
	return int64(len(slices.Compact(pairs))) < int64(len(hasOther))*int64(inputs.Len())
}
