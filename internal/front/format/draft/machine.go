package draft

import (
	"fmt"
	"iter"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/spec"
)

// A Result is the machine in a file, and what its user should know about the reading.
type Result struct {
	// Finite is the machine, unless it has guards, too many inputs to list, or transitions left open. Then Spec is.
	Finite *mealy.Machine
	Spec   *spec.Machine
	// Unchecked says that Spec may still have conditions that overlap, gaps, or values out of range.
	Unchecked bool
	// Allowed, if not nil, is what a system may do, where that is more than the machine above does.
	Allowed *spec.Machine
	// Partial says that gaps were kept. Such a machine is only good for a picture:
	// Finite stays put wherever IsGap holds, and Spec has no line there.
	Partial bool
	// Notices tell what was guessed. Any verdict rests on them, so every command should show them.
	Notices diag.List
	// Warnings tell of flaws that do not change what the machine does.
	Warnings diag.List

	gaps []bool // one row of len(Inputs) for each state
}

// IsGap reports whether the file has no transition here, and that was kept.
func (r *Result) IsGap(state mealy.State, input mealy.Input) bool {
	return r.gaps != nil && r.gaps[int(state)*len(r.Finite.Inputs)+int(input)]
}

// Machine ends the draft and returns its machine, or all the mistakes in it.
func (d *Draft) Machine(completion Completion) (*Result, error) {
	if len(d.errors) == 0 && (d.states.Len() == 0 || d.inputs.Len() == 0) {
		return nil, fmt.Errorf("%s has no transitions. A machine needs at least one state and one input", d.file.Name)
	}
	if d.Stopped() {
		return nil, d.Err()
	}
	// A transition that could not be read would be reported again as missing.
	allRead := len(d.errors) == 0
	if completion == Unspecified {
		d.others = map[slot][]mealy.Edge{}
	}
	m := d.fill()
	if allRead && completion == Refuse {
		d.reportGaps(m)
	}
	if len(d.errors) > 0 {
		return nil, d.Err()
	}
	gaps := findGaps(m)
	if gaps != nil {
		m = d.complete(m, completion)
		if d.GapNotice != "" && completion != Keep && completion != Unspecified {
			first := slices.Index(gaps, true)
			state, input := mealy.State(first/len(m.Inputs)), first%len(m.Inputs)
			d.Notice(diag.Errorf(d.StateSpan(state), "a missing transition, such as that of state %s for %s, %s", symbol.Show(m.States[state]), symbol.Show(m.Inputs[input]), d.GapNotice))
			d.noticeLookalikes("states", d.states.List)
			d.noticeLookalikes("inputs", d.inputs.List)
		}
	}
	m.Name, m.Initial, m.InitialOutput, m.Outputs = d.Name, d.Initial, d.InitialOutput, d.outputs.List
	result := &Result{Finite: m, Notices: d.Notices, Warnings: d.Warnings}
	switch {
	case completion == Keep:
		result.Partial, result.gaps = gaps != nil, gaps
	case completion == Unspecified && (gaps != nil || len(d.others) > 0):
		kept := &Result{Finite: m, gaps: gaps}
		result.Finite, result.Spec = nil, openMachine(m, kept.IsGap, d.others)
	}
	return result, nil
}

// Moore ends a draft whose transitions have no outputs. Each step gives the output of its target.
func (d *Draft) Moore(output func(mealy.State) string, completion Completion) (*Result, error) {
	if d.Stopped() || d.states.Len() == 0 {
		return d.Machine(completion)
	}
	for state := range mealy.State(d.states.Len()) {
		d.stateOutputs = append(d.stateOutputs, d.Output(output(state), d.StateSpan(state)))
	}
	for i, t := range d.transitions {
		d.transitions[i].edge.Output = d.stateOutputs[t.edge.Target]
	}
	d.InitialOutput = new(output(d.Initial))
	return d.Machine(completion)
}

// Events ends a draft of a file with no outputs at all. Each step gives the name
// of the state that it ends in, and an event that a state does not list stays put.
func (d *Draft) Events(name func(mealy.State) string, completion Completion) (*Result, error) {
	d.Notice(diag.Errorf(diag.Span{}, "%s has no outputs, so each step gives the name of the state that it ends in", d.file.Name))
	if completion == Refuse {
		completion, d.GapNotice = Loop, "stays put"
	}
	return d.Moore(name, completion)
}

// Acceptor ends the draft of an automaton that accepts words. Each step says
// whether the word so far is accepted, and InitialOutput whether the empty word is.
func (d *Draft) Acceptor(accepts func(mealy.State) bool, completion Completion) (*Result, error) {
	const accept, reject = "accept", "reject"
	d.Notice(diag.Errorf(diag.Span{}, "%s is read as an acceptor, so each step gives %s or %s", d.file.Name, accept, reject))
	d.sinkOutput = reject
	if completion == Refuse {
		completion, d.GapNotice = Sink, "rejects from there on"
	}
	return d.Moore(func(state mealy.State) string {
		if accepts(state) {
			return accept
		}
		return reject
	}, completion)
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
		} else if first := d.transitions[*slot-1]; first.edge != t.edge && (d.others == nil || !d.addAnswer(first, t)) {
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
	remedy := "Remove one of them, or pass `--complete unspecified` to allow either."
	if d.others != nil || first.edge.Output == second.edge.Output {
		remedy = "Remove one of them." // since no reply would show which was taken
	}
	d.Fail(err.Hintf("One %s, the other %s. %s", describe(first.edge), describe(second.edge), remedy))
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
