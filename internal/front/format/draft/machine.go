package draft

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/symbol"
)

// A Completion says what becomes of the transitions that a file leaves out.
type Completion string

const (
	Refuse Completion = ""     // the file is an error
	Loop   Completion = "loop" // they stay put and give NoOutput
	Sink   Completion = "sink" // they give SinkOutput and lead to a new state that always does
)

// The names that completion brings in.
const (
	NoOutput   = "_nop"
	SinkOutput = "_error"
	sinkState  = "_sink"
)

// unset marks an edge of the machine that no transition has filled.
const unset mealy.State = -1

// Machine ends the draft and returns its machine, or all the mistakes in it.
func (d *Draft) Machine(completion Completion) (*mealy.Machine, error) {
	if len(d.errors) == 0 && (d.states.Len() == 0 || d.inputs.Len() == 0) {
		return nil, fmt.Errorf("%s has no transitions. A machine needs at least one state and one input", d.file.Name)
	}
	if d.Stopped() {
		return nil, d.Err()
	}
	// A transition that could not be read would be reported again as missing.
	allRead := len(d.errors) == 0
	m := d.fill()
	if allRead && completion == Refuse {
		d.reportGaps(m)
	}
	if len(d.errors) > 0 {
		return nil, d.Err()
	}
	m = d.complete(m, completion)
	m.Name, m.Initial, m.Outputs = d.Name, d.Initial, d.outputs.List
	m.InitialOutput = d.InitialOutput
	return m, nil
}

// fill returns the machine as written, and reports the transitions that contradict each other.
func (d *Draft) fill() *mealy.Machine {
	// Each state has a slot for Otherwise and then one for each input. A slot holds 1 + the index of its first transition.
	width := 1 + d.inputs.Len()
	slots := make([]int32, d.states.Len()*width)
	for i, t := range d.transitions {
		slot := &slots[int(t.source)*width+1+int(t.input)]
		if *slot == 0 {
			*slot = int32(i + 1)
		} else if first := d.transitions[*slot-1]; first.edge != t.edge {
			d.reportConflict(first, t)
		}
	}
	m := mealy.New(d.states.List, d.inputs.List, nil)
	for state := range m.States {
		own, row := slots[state*width:], m.Row(mealy.State(state))
		for input := range row {
			row[input].Target = unset
			if slot := own[1+input]; slot > 0 {
				row[input] = d.transitions[slot-1].edge
			} else if own[0] > 0 {
				row[input] = d.transitions[own[0]-1].edge
			}
		}
	}
	return m
}

func (d *Draft) reportConflict(first, second transition) {
	if d.Stopped() || len(d.errors) > 0 && d.errors[len(d.errors)-1].Span == d.span(second.at) {
		return
	}
	input := "its other inputs"
	if first.input != Otherwise {
		input = symbol.Show(d.inputs.List[first.input])
	}
	describe := func(edge mealy.Edge) string {
		return fmt.Sprintf("gives %s and leads to %s", symbol.Show(d.outputs.List[edge.Output]), symbol.Show(d.states.List[edge.Target]))
	}
	err := diag.Errorf(d.span(second.at), "the machine is not deterministic: state %s has two transitions for %s", symbol.Show(d.states.List[first.source]), input)
	err.Related = []diag.Span{d.span(first.at)}
	d.Fail(err.Hintf("One %s, the other %s. Remove one of them.", describe(first.edge), describe(second.edge)))
}

func isGap(edge mealy.Edge) bool { return edge.Target == unset }

// reportGaps reports each state that lacks a transition.
func (d *Draft) reportGaps(m *mealy.Machine) {
	for state := 0; state < len(m.States) && !d.Stopped(); state++ {
		var missing, present []string
		row := m.Row(mealy.State(state))
		if !slices.ContainsFunc(row, isGap) {
			continue
		}
		for input, edge := range row {
			if isGap(edge) {
				missing = append(missing, m.Inputs[input])
			} else {
				present = append(present, m.Inputs[input])
			}
		}
		err := diag.Errorf(d.span(d.statePlaces[state]), "the machine is partial: state %s has no transition for %s", symbol.Show(m.States[state]), listSome(missing))
		err.Hint = "Add what is missing, or pass `--complete loop` (stay put and give " + NoOutput + ") or `--complete sink` (go to an error state)."
		if len(present) == 0 {
			if slip := diag.DidYouMean(m.States[state], m.States); slip != "" {
				err.Hint = "No transition leaves it; " + slip + " " + err.Hint
			}
		}
		d.Fail(err)
	}
}

func listSome(names []string) string {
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

// complete returns m without gaps. It adds a state or an output only if there is a gap.
func (d *Draft) complete(m *mealy.Machine, completion Completion) *mealy.Machine {
	partial := false
	for state := range mealy.State(len(m.States)) {
		partial = partial || slices.ContainsFunc(m.Row(state), isGap)
	}
	if !partial {
		return m
	}
	states, name := m.States, NoOutput
	if completion == Sink {
		states, name = symbol.Distinct(append(states, sinkState)), SinkOutput
	}
	output, _ := d.outputs.Add(name)
	full := mealy.New(states, m.Inputs, nil)
	for state := range mealy.State(len(states)) {
		filler := mealy.Edge{Target: state, Output: mealy.Output(output)}
		if completion == Sink {
			filler.Target = mealy.State(len(m.States))
		}
		for input := range mealy.Input(len(m.Inputs)) {
			if int(state) == len(m.States) || isGap(m.Edge(state, input)) {
				full.SetEdge(state, input, filler)
			} else {
				full.SetEdge(state, input, m.Edge(state, input))
			}
		}
	}
	return full
}

// InitialFirst yields the states of m in the order for a format whose first state is initial.
func InitialFirst(m *mealy.Machine) iter.Seq[mealy.State] {
	return func(yield func(mealy.State) bool) {
		if !yield(m.Initial) {
			return
		}
		for state := range mealy.State(len(m.States)) {
			if state != m.Initial && !yield(state) {
				return
			}
		}
	}
}
