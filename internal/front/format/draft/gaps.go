package draft

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/symbol"
)

// A Completion says what becomes of the transitions that a file leaves out.
type Completion string

const (
	Refuse Completion = ""     // the file is an error, if inputs lead to the gap
	Loop   Completion = "loop" // they stay put and give NoOutput
	Sink   Completion = "sink" // they give SinkOutput and lead to a new state that always does
	// Unspecified requires nothing of them. It also lets a file give several answers to one input.
	Unspecified Completion = "unspecified"
	Keep        Completion = "keep" // the result says where they are
)

// The names that completion brings in.
const (
	NoOutput   = "_nop"
	SinkOutput = "_error"
	SinkState  = "_sink"
)

// unset marks an edge of the machine that no transition has filled.
const unset mealy.State = -1

func isGap(edge mealy.Edge) bool { return edge.Target == unset }

// findGaps returns which edges of m are unset, row by row, or nil if none is.
func findGaps(m *mealy.Machine) []bool {
	var gaps []bool
	for state := range m.States {
		for input, edge := range m.Row(mealy.State(state)) {
			if !isGap(edge) {
				continue
			}
			if gaps == nil {
				gaps = make([]bool, len(m.States)*len(m.Inputs))
			}
			gaps[state*len(m.Inputs)+input] = true
		}
	}
	return gaps
}

// Reachable returns which of so many states can be reached, given a function that visits the targets of one.
func Reachable(states int, initial mealy.State, targets func(from mealy.State, visit func(mealy.State))) []bool {
	reached := make([]bool, states)
	var queue []mealy.State
	visit := func(state mealy.State) {
		if state != unset && !reached[state] {
			reached[state], queue = true, append(queue, state)
		}
	}
	visit(initial)
	for i := 0; i < len(queue); i++ {
		targets(queue[i], visit)
	}
	return reached
}

// reportGaps reports each state that lacks a transition.
func (d *Draft) reportGaps(m *mealy.Machine) {
	reached := Reachable(len(m.States), d.Initial, func(from mealy.State, visit func(mealy.State)) {
		for _, edge := range m.Row(from) {
			visit(edge.Target)
		}
	})
	for state := mealy.State(0); int(state) < len(m.States) && !d.Stopped(); state++ {
		if !slices.ContainsFunc(m.Row(state), isGap) {
			continue
		}
		var missing []string
		for input, edge := range m.Row(state) {
			if isGap(edge) {
				missing = append(missing, m.Inputs[input])
			}
		}
		d.ReportGap(state, ListSome(missing), reached[state], len(missing) == len(m.Inputs))
	}
}

// ReportGap records that a state has no transition for some inputs, or for all.
// That is a mistake if the state is reached, and otherwise a warning.
func (d *Draft) ReportGap(state mealy.State, inputs string, reached, all bool) {
	at, name := d.StateSpan(state), d.states.List[state]
	if !reached {
		d.Warn(diag.Errorf(at, "state %s, to which no inputs lead, has no transition for %s", symbol.Show(name), inputs))
		return
	}
	err := diag.Errorf(at, "the machine is partial: state %s has no transition for %s", symbol.Show(name), inputs)
	err.Hint = "Add what is missing, or pass `--complete loop` (stay put and give " + NoOutput + "), `--complete sink` (go to an error state) or `--complete unspecified` (require nothing)."
	if all {
		if slip := diag.DidYouMean(name, d.states.List); slip != "" {
			err.Hint = "No transition leaves it; " + slip + " " + err.Hint
		}
	}
	d.Fail(err)
}

// noticeLookalikes tells of the first two names that differ only in case, a full stop or their
// Unicode form. Where gaps are filled unasked, nothing else would show such a slip.
func (d *Draft) noticeLookalikes(kind string, names []string) {
	seen := make(map[string]string, len(names))
	for _, name := range names {
		plain := strings.ToLower(strings.TrimSuffix(norm.NFKC.String(name), "."))
		if earlier, found := seen[plain]; found {
			d.Notice(diag.Errorf(diag.Span{}, "%s has both %s and %s, which are taken for different %s", d.file.Name, symbol.Show(earlier), symbol.Show(name), kind).
				Hintf("If they are one, spell them alike."))
			return
		}
		seen[plain] = name
	}
}

// ListSome shows the first few of names, and counts the rest.
func ListSome(names []string) string {
	const most = 5
	var shown []string
	for _, name := range names[:min(len(names), most)] {
		shown = append(shown, symbol.Show(name))
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(names)-most)
	}
	return strings.Join(shown, ", ")
}

// complete returns m with its gaps filled.
func (d *Draft) complete(m *mealy.Machine, completion Completion) *mealy.Machine {
	states, sink := m.States, mealy.State(len(m.States))
	if completion == Sink {
		states = symbol.Distinct(append(states, SinkState))
	}
	filler := func(state mealy.State) mealy.Edge {
		name := NoOutput
		if completion == Sink {
			state, name = sink, cmp.Or(d.sinkOutput, SinkOutput)
		} else if d.stateOutputs != nil {
			return mealy.Edge{Target: state, Output: d.stateOutputs[state]}
		}
		output, _ := d.outputs.Add(name)
		return mealy.Edge{Target: state, Output: mealy.Output(output)}
	}
	full := mealy.New(states, m.Inputs, nil)
	for state := range mealy.State(len(states)) {
		for input := range mealy.Input(len(m.Inputs)) {
			if state == sink || isGap(m.Edge(state, input)) {
				full.SetEdge(state, input, filler(state))
			} else {
				full.SetEdge(state, input, m.Edge(state, input))
			}
		}
	}
	return full
}
