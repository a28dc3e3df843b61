package search

// The searches use these words about a hypothesis:
//
//   - A loop is an input that leaves a state as it is. A sink has only loops.
//   - A state ignores those of its loops that have the commonest output among them.
//   - An input is fatal if it leads toward a sink sooner than is necessary, and else safe.
//   - A move is an input that leads to another state.
//   - A kind is a set of safe inputs of one state with the same output and target.
//   - Silence is the commonest output outside sinks, whatever the system calls it.

import (
	"slices"

	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
)

// A Hypothesis is a machine, and what the learner knows about its states.
type Hypothesis struct {
	*mealy.Machine
	// Access has a word that leads to each state. Each prefix of one is that of an earlier state.
	Access []mealy.Word
	// Witness returns a short word that tells two states apart.
	Witness func(p, q mealy.State) mealy.Word
	// Splits lists pairs of states that were once taken for one, oldest first.
	Splits [][2]mealy.State

	states           []stateFacts
	size             float64 // states × pairs of inputs: the unit of the budgets
	smallModelBudget float64
	silence          mealy.Output

	// These are made on demand.
	goals     []goal
	endingsOf map[mealy.State][]ending
}

type stateFacts struct {
	// lifetime is for how many steps the state can keep out of a sink, up to the horizon. A sink has 0.
	lifetime       int
	loops, ignored []mealy.Input // in order, from the first tuning.ManyInputs loops
	safe, fatal    []mealy.Input
	kinds          [][]mealy.Input
	sources        []mealy.State // the other states that lead here in one step
}

// prepare works out the unexported fields.
func (h *Hypothesis) prepare() {
	states, inputs := float64(len(h.States)), len(h.Inputs)
	h.size = states * float64(inputs*min(inputs, tuning.ManyInputs))
	h.smallModelBudget = tuning.SmallModelBudget / (states * states)
	h.states = make([]stateFacts, len(h.States))

	// A state that can leave lasts one step longer than its best successor. Each pass looks at least one step further.
	for range tuning.SinkHorizon {
		for state := range mealy.State(len(h.states)) {
			facts := &h.states[state]
			if slices.ContainsFunc(h.Row(state), func(edge mealy.Edge) bool { return edge.Target != state }) {
				for _, edge := range h.Row(state) {
					facts.lifetime = min(tuning.SinkHorizon, max(facts.lifetime, 1+h.states[edge.Target].lifetime))
				}
			}
		}
	}
	for state := range mealy.State(len(h.states)) {
		h.noteTransitions(state)
	}
	h.silence = commonestOutput(h)
}

// noteTransitions enters the transitions of state in the lists of its facts, and of its targets'.
func (h *Hypothesis) noteTransitions(state mealy.State) {
	facts := &h.states[state]
	loopsByOutput, kindOf := map[mealy.Output][]mealy.Input{}, map[mealy.Edge]int{}
	for input := range mealy.Input(len(h.Inputs)) {
		edge := h.Edge(state, input)
		if next := &h.states[edge.Target]; next != facts && (next.sources == nil || next.sources[len(next.sources)-1] != state) {
			next.sources = append(next.sources, state)
		}
		if edge.Target == state && len(facts.loops) < tuning.ManyInputs {
			alike := append(loopsByOutput[edge.Output], input)
			facts.loops, loopsByOutput[edge.Output] = append(facts.loops, input), alike
			if len(alike) > len(facts.ignored) {
				facts.ignored = alike
			}
		}
		if h.states[edge.Target].lifetime < facts.lifetime-1 {
			facts.fatal = append(facts.fatal, input)
			continue
		}
		kind, seen := kindOf[edge]
		if !seen {
			kind, kindOf[edge], facts.kinds = len(facts.kinds), len(facts.kinds), append(facts.kinds, nil)
		}
		facts.safe, facts.kinds[kind] = append(facts.safe, input), append(facts.kinds[kind], input)
	}
}

func (h *Hypothesis) isSink(state mealy.State) bool { return h.states[state].lifetime == 0 }

// isError reports whether state is a sink that many others lead to, such as a closed connection.
// Unlike the end of a handshake, it seldom hides anything.
func (h *Hypothesis) isError(state mealy.State) bool {
	return h.isSink(state) && len(h.states[state].sources) > max(2, len(h.States)/2)
}

// word returns the access word of state, followed by inputs.
func (h *Hypothesis) word(state mealy.State, inputs ...mealy.Input) mealy.Word {
	return slices.Concat(h.Access[state], inputs)
}

// extendsAccess reports whether a transition is the last of its target's access word.
func (h *Hypothesis) extendsAccess(state mealy.State, input mealy.Input) bool {
	from, to := h.Access[state], h.Access[h.Edge(state, input).Target]
	return len(to) == len(from)+1 && to[len(from)] == input && slices.Equal(to[:len(from)], from)
}
