package statechart

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"sync"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
)

// A flattener finds the configurations of a chart, which are the sets of states that are active between steps.
type flattener struct {
	*names
	chart       *Chart
	transitions map[source][]*Transition
	ids         map[string]bool
	isFlat      bool // no state has another inside, and none is a choice
	guards      map[Text]*expr.Expr
	solver      func() *solver.Solver
	answers     map[expr.Key]bool

	configurations [][]*State
	numbers        map[string]int // of configurations
	entered        map[*State]bool
	pending        [][]outcome // the outcomes of decisions that the present input has yet to be run with
	work           int
	err            error
}

type source struct {
	state *State
	on    trigger
}

// A move is a step as the flat machine keeps it.
type move struct {
	input, target    int
	symbol           string
	outputs, updates map[int]*expr.Expr
	conditions       []*expr.Expr
	taken            *Transition // nil if the input was ignored
	stuck            bool
}

// Flatten returns the machine that behaves as the chart does. Its first state is initial.
func (c *Chart) Flatten(completion draft.Completion) (*draft.Result, error) {
	names, err := c.resolveNames()
	if err != nil {
		return nil, err
	}
	if len(c.Inputs) == 0 && len(names.Machine.Inputs) == 0 {
		return nil, fmt.Errorf("%s has no transitions that take an input. A machine needs at least one state and one input", c.File.Name)
	}
	f := newFlattener(c, names)
	start := &step{flattener: f, starting: true}
	start.enterChildren(c.Root, nil)
	start.run(noEvent)
	f.number(start.active)
	moves := f.explore()
	if f.err != nil {
		return nil, f.err
	}
	if f.symbolic {
		return f.withConditions(start, moves, completion)
	}
	return f.finite(start, moves, completion)
}

func newFlattener(c *Chart, n *names) *flattener {
	f := &flattener{
		names: n, chart: c, isFlat: true, transitions: map[source][]*Transition{}, ids: map[string]bool{},
		guards: map[Text]*expr.Expr{}, answers: map[expr.Key]bool{}, numbers: map[string]int{}, entered: map[*State]bool{},
	}
	for i, state := range c.Root.all() {
		state.order, f.ids[state.ID] = i, true
		f.isFlat = f.isFlat && state.Kind != Choice && (state.isLeaf() || state.ID == "" && (state.Kind == Plain || len(state.Children) == 1))
		for _, t := range state.Transitions {
			if !hasEvent(t) {
				f.transitions[source{state, noEvent}] = append(f.transitions[source{state, noEvent}], t)
			}
			for _, event := range t.Events {
				from := source{state, trigger{event: event}}
				f.transitions[from] = append(f.transitions[from], t)
			}
		}
	}
	// Every guard is read now, so that one which no step meets is checked too, and the clock of `after` exists.
	c.texts(func(guard *Text) { (&step{flattener: f}).guard(*guard) }, func(a *Action) {
		if a.Verb == Do {
			(&step{flattener: f}).act([]Action{*a})
		}
	})
	f.solver = sync.OnceValue(func() *solver.Solver { return solver.New(n.Machine.Vars(), solver.Options{Tier: solver.Builtin}) })
	return f
}

func (f *flattener) fail(err error) {
	if f.err == nil {
		f.err = err
	}
}

func (f *flattener) spend(work int) {
	f.work += work
	if f.work > maxWork && f.err == nil {
		f.fail(diag.Errorf(f.chart.Root.At, "flattening the diagram takes more than %d operations, which is the limit", maxWork).Hintf(manyRegionsHint))
	}
}

const manyRegionsHint = "Regions multiply the states. In a .sfsm file, each can be a `part`."

// number returns the number of a configuration. The first call for one adds it.
func (f *flattener) number(active []*State) int {
	var key []byte
	for _, state := range active {
		key = binary.AppendUvarint(key, uint64(state.order))
	}
	number, known := f.numbers[string(key)]
	if !known {
		number = len(f.configurations)
		f.numbers[string(key)], f.configurations = number, append(f.configurations, active)
		if number == maxStates {
			f.fail(draft.TooMany(f.chart.Root.At, maxStates, "states").Hintf(manyRegionsHint))
		}
	}
	return number
}

// explore returns the moves of each configuration.
func (f *flattener) explore() (moves [][]move) {
	unvisited := f.chart.Root.all()[1:]
	for f.err == nil {
		if len(moves) < len(f.configurations) {
			moves = append(moves, f.movesFrom(f.configurations[len(moves)]))
			continue
		}
		// A state to which nothing leads is kept, so that it is checked and gets its warning.
		next := slices.IndexFunc(unvisited, func(s *State) bool { return !f.entered[s] && s.isLeaf() && s.ID != "" && s.Kind != Choice })
		if next < 0 {
			break
		}
		s := &step{flattener: f, starting: true}
		s.enterChildren(f.chart.Root, unvisited[next:next+1])
		unvisited = unvisited[next+1:]
		f.number(s.active)
	}
	return moves
}

func (f *flattener) movesFrom(active []*State) (moves []move) {
	last := active[len(active)-1]
	if last.Kind == Final && last.Parent == f.chart.Root {
		return []move{{target: f.number(active)}}
	}
	ignores := false
	for input := range max(len(f.chart.Inputs), 1) {
		on := noEvent
		if len(f.chart.Inputs) > 0 {
			on = trigger{event: f.chart.Inputs[input]}
		} else if f.chart.Ordered {
			on = trigger{event: AnyEvent}
		}
		f.pending = [][]outcome{nil}
		for len(f.pending) > 0 && f.err == nil {
			s := &step{flattener: f, active: slices.Clone(active), from: last, outcomes: f.pending[len(f.pending)-1]}
			f.pending = f.pending[:len(f.pending)-1]
			s.run(on)
			m := move{input: input, symbol: s.symbol(), outputs: s.outputs, updates: s.updates, conditions: s.conditions, taken: s.taken, stuck: s.stuck}
			if !s.stuck {
				m.target = f.number(s.active)
			}
			// One move for the ignored inputs is enough, since they all do the same.
			if m.taken != nil || !ignores {
				moves, ignores = append(moves, m), ignores || m.taken == nil
			}
		}
	}
	return moves
}

func isIgnored(m move) bool { return m.taken == nil }

// AnyEvent triggers the transitions of an ordered chart that has no named inputs, on each of its steps.
const AnyEvent = "*"

// symbol returns the output of a step that gives symbols.
func (s *step) symbol() string {
	if s.symbols == nil {
		return draft.NoOutput
	}
	return strings.Join(s.symbols, ", ")
}

// stateNames names each configuration by its innermost states.
func (f *flattener) stateNames() []string {
	names := make([]string, len(f.configurations))
	for i, active := range f.configurations {
		var innermost []string
		for _, state := range active {
			if state.isLeaf() {
				innermost = append(innermost, state.Name)
			}
		}
		names[i] = strings.Join(innermost, ", ")
	}
	return names
}

func (f *flattener) place(configuration int) diag.Span {
	active := f.configurations[configuration]
	return active[len(active)-1].At
}
