// Package lift turns a machine learned over a few inputs into one over all.
//
// Invariant: a state and an input class get an assignment only if it gave every
// reply seen there, and is proved defined and in range on the whole class.
// Source: Sections 5.4 and 5.5 of Huang and Peleska, Testing and Learning
// Symbolic Finite State Machines.
package lift

import (
	"context"
	"slices"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A Table says what each state does on each input class.
type Table struct {
	// Misfit is the first place where the signature does not explain the replies,
	// or nil. The table follows the class's first input there.
	Misfit *Misfit

	signature *machine.Machine
	partition *Partition
	states    []string
	initial   int
	cells     [][]cell // by state and class
}

type cell struct {
	target int
	fits   []spec.Assignment // never empty; all the same on the class
}

// A Misfit is an input that, after Prefix, does not do what the table says for its class.
type Misfit struct {
	Prefix []expr.Point
	Input  expr.Point
	// Suffix, if not nil, shows that Input leads elsewhere than its class's first input.
	// Otherwise no admitted assignment gives the outputs of the class.
	Suffix []expr.Point
}

// An Observer returns the system's outputs for inputs from reset.
type Observer func(inputs []expr.Point) ([]expr.Point, error)

// Lift reads a minimal machine over the alphabet as a table over its classes.
// Its outputs must be those that Snap gave. Where several assignments come within
// twice the tolerance of those, the system's own reply decides, if there is an observer.
func Lift(ctx context.Context, alphabet *Alphabet, learned *machine.Instance, solver machine.Solver, observe Observer) (*Table, error) {
	l := &lifter{alphabet, learned, learned.Mealy.ShortestPaths(), machine.Remember(solver), observe, &Table{
		signature: alphabet.signature, partition: alphabet.Partition, states: learned.Mealy.States, initial: int(learned.Mealy.Initial),
	}}
	for state := range mealy.State(len(learned.Mealy.States)) {
		row := make([]cell, len(alphabet.Classes))
		for class := range row {
			var err error
			row[class], err = l.cell(ctx, state, class)
			if err != nil {
				return nil, err
			}
		}
		l.table.cells = append(l.table.cells, row)
	}
	return l.table, nil
}

type lifter struct {
	*Alphabet
	learned *machine.Instance
	paths   *mealy.Paths
	solver  machine.Solver
	observe Observer
	table   *Table
}

func (l *lifter) misfit(state mealy.State, input expr.Point, suffix mealy.Word) {
	if l.table.Misfit == nil {
		l.table.Misfit = &Misfit{Prefix: l.learned.Points(l.paths.Word(state)), Input: input}
		if suffix != nil {
			l.table.Misfit.Suffix = l.learned.Points(suffix)
		}
	}
}

func (l *lifter) cell(ctx context.Context, state mealy.State, class int) (cell, error) {
	if err := ctx.Err(); err != nil {
		return cell{}, err
	}
	finite, members := l.learned.Mealy, l.members[class]
	first := finite.Edge(state, members[0])
	observed := l.learned.Outputs[first.Output]
	var fits []spec.Assignment
	for _, assignment := range l.assignments {
		fits = append(fits, Completed(assignment, observed))
	}
	// All inputs of a class must lead to one state, and one assignment must give all their outputs.
	for _, input := range members {
		edge := finite.Edge(state, input)
		if edge.Target != first.Target && l.table.Misfit == nil {
			a, b := *finite, *finite
			a.Initial, b.Initial = first.Target, edge.Target
			l.misfit(state, l.Inputs[input], mealy.ShortestDifference(&a, &b))
		}
		fits = slices.DeleteFunc(fits, func(a spec.Assignment) bool {
			return l.signature.Apart(a.Eval(l.Inputs[input]), l.learned.Outputs[edge.Output])
		})
		if len(fits) == 0 {
			l.misfit(state, l.Inputs[input], nil)
			break
		}
	}
	fits, err := l.accepting(state, members, fits)
	if err != nil {
		return cell{}, err
	}

	// The assignment must also be defined and in range on the rest of the class.
	c := cell{target: int(first.Target)}
	var outside expr.Point
	for _, assignment := range fits {
		witness, sat, err := l.solver.Solve(ctx, l.Classes[class].Guard, l.unusable(assignment))
		switch {
		case err != nil:
			return c, err
		case sat:
			outside = witness
		default:
			c.fits = append(c.fits, assignment)
		}
	}
	// Nothing fits, so the table takes what was seen as a constant.
	if c.fits == nil {
		l.misfit(state, outside, nil)
		c.fits = []spec.Assignment{Completed(make(spec.Assignment, len(observed)), observed)}
	}
	return c, nil
}

// accepting keeps those of fits that accept the system's reply, wherever they differ.
func (l *lifter) accepting(state mealy.State, members []mealy.Input, fits []spec.Assignment) ([]spec.Assignment, error) {
	for _, member := range members {
		input := l.Inputs[member]
		if l.observe == nil || !slices.ContainsFunc(fits, func(a spec.Assignment) bool { return !a.Eval(input).Equal(fits[0].Eval(input)) }) {
			continue
		}
		replies, err := l.observe(l.learned.Points(append(l.paths.Word(state), member)))
		if err != nil {
			return nil, err
		}
		fits = slices.DeleteFunc(fits, func(a spec.Assignment) bool { return !l.signature.Accepts(a.Eval(input), replies[len(replies)-1]) })
		if len(fits) == 0 {
			l.misfit(state, input, nil)
		}
	}
	return fits, nil
}

// unusable returns the condition under which assignment is undefined or out of range.
func (l *lifter) unusable(assignment spec.Assignment) *expr.Expr {
	var usable []*expr.Expr
	for j, e := range assignment {
		usable = append(usable, expr.Defined(e), l.signature.Outputs[j].InRange(e))
	}
	return expr.Not(expr.And(usable...).Fold())
}

// Completed returns assignment with the observed constant wherever it leaves an output open.
func Completed(assignment spec.Assignment, observed expr.Point) spec.Assignment {
	completed := slices.Clone(assignment)
	for j, e := range completed {
		if e == nil {
			completed[j] = expr.Literal(observed[j])
		}
	}
	return completed
}

// Refine returns the table of a known machine over the classes of its own conditions.
func Refine(m *machine.Machine, partition *Partition) *Table {
	t := &Table{signature: m, partition: partition, initial: m.Initial}
	for state := range m.States {
		row := make([]cell, len(partition.Classes))
		for i, class := range partition.Classes {
			taken := m.Enabled(state, class.Witness)
			row[i] = cell{taken.Target, []spec.Assignment{taken.Assignment}}
		}
		t.states, t.cells = append(t.states, m.States[state].Name), append(t.cells, row)
	}
	return t
}

// Refined returns the machine with one transition for each state and class.
func (t *Table) Refined() *machine.Machine {
	return t.machine(func(state *machine.State, row []cell) {
		for class, c := range row {
			state.Add(machine.Transition{Condition: t.partition.Classes[class].Guard, Assignment: c.fits[0], Target: c.target})
		}
	})
}

// machine returns a model with the signature's variables and properties, whose states fill gives their transitions.
func (t *Table) machine(fill func(*machine.State, []cell)) *machine.Machine {
	m := *t.signature
	m.Conditions, m.Assignments, m.Bound = nil, nil, 0
	m.Initial, m.States = t.initial, make([]machine.State, len(t.cells))
	for i, row := range t.cells {
		m.States[i].Name = t.states[i]
		fill(&m.States[i], row)
	}
	m.Outputs = slices.Clone(m.Outputs)
	for j, output := range m.Outputs {
		if output.Sort == expr.Enum && output.Members == nil {
			closed, v := *output, *output.Var
			v.Members = membersUsed(&m, j)
			closed.Var, m.Outputs[j] = &v, &closed
		}
	}
	return &m
}

// membersUsed lists the values of a `symbol` output: those that it takes, then those that only its default or a property names.
func membersUsed(m *machine.Machine, j int) []string {
	var members []string
	seen := map[string]bool{}
	var add func(e *expr.Expr)
	add = func(e *expr.Expr) {
		var names []string
		e = e.Bare()
		switch e.Op {
		case expr.OpIf:
			add(e.Args[1])
			add(e.Args[2])
		case expr.OpVar:
			names = e.Var.Members
		case expr.OpLiteral:
			value, _ := e.Constant()
			names = []string{value.Member()}
		}
		for _, name := range names {
			if !seen[name] {
				seen[name], members = true, append(members, name)
			}
		}
	}
	for _, assignment := range m.AllAssignments() {
		add(assignment[j])
	}
	if m.Outputs[j].Default != nil {
		add(m.Outputs[j].Default)
	}
	for _, property := range m.Properties {
		for _, atom := range expr.Atoms(property.Formula.Conditions()...) {
			if slices.ContainsFunc(atom.Args, func(side *expr.Expr) bool { return side.Var == m.Outputs[j].Var }) {
				add(atom.Args[0])
				add(atom.Args[1])
			}
		}
	}
	return members
}
