package lift

import (
	"context"
	"slices"

	"sfsm/internal/abstract/classes"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// A Partition is the input classes of some conditions.
type Partition struct {
	Conditions []*expr.Expr
	Classes    []classes.Class

	byTruth map[string]int
}

// mostValues is the largest range of whole numbers that is split by value.
const mostValues = 1024

// Split returns the classes of the conditions of m. A signature with no
// conditions at all has its finite inputs split by value. A limit of 0 is the default.
func Split(ctx context.Context, m *machine.Machine, s *solver.Solver, limit int) (*Partition, error) {
	p := &Partition{Conditions: m.AllConditions(), byTruth: map[string]int{}}
	if len(p.Conditions) == 0 {
		p.Conditions = byValue(m.Inputs)
	}
	var err error
	p.Classes, err = classes.Enumerate(ctx, s, p.Conditions, limit)
	for i, class := range p.Classes {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		p.byTruth[classes.Truths(p.Conditions, class.Witness)] = i
	}
	return p, err
}

// byValue cuts numbers with thresholds, which later combine into ranges.
func byValue(inputs []*expr.Var) []*expr.Expr {
	var conditions []*expr.Expr
	for _, v := range inputs {
		x := expr.Variable(v)
		switch v.Sort {
		case expr.Bool:
			conditions = append(conditions, x)
		case expr.Enum:
			for _, member := range v.Members {
				conditions = append(conditions, expr.New(expr.OpEq, x, expr.Member(member)))
			}
		default:
			for _, value := range v.Values(mostValues) {
				conditions = append(conditions, expr.New(expr.OpLe, x, expr.Literal(value)))
			}
		}
	}
	return conditions
}

// ClassOf returns the number of the class that holds input.
func (p *Partition) ClassOf(input expr.Point) int {
	return p.byTruth[classes.Truths(p.Conditions, input)]
}

// An Alphabet is the inputs that a learner asks, with the replies that each may get.
type Alphabet struct {
	*Partition
	Inputs []expr.Point

	signature   *machine.Machine
	assignments []spec.Assignment
	members     [][]mealy.Input // by class
	candidates  [][]candidate   // by input
}

// A candidate is what an assignment gives for one input. Candidates that one
// reply could stand for share a symbol, so that noise makes no new output.
type candidate struct {
	assignment spec.Assignment
	outputs    expr.Point
	symbol     int // the first candidate that it shares one with
}

// Assignments returns those of a signature. If it has none, the one result leaves every output open.
func Assignments(signature *machine.Machine) []spec.Assignment {
	if all := signature.AllAssignments(); len(all) > 0 {
		return all
	}
	return []spec.Assignment{make(spec.Assignment, len(signature.Outputs))}
}

// NewAlphabet prepares inputs, which must be representative for the classes and
// the signature's assignments. A class that none of them is in gets its witness.
func NewAlphabet(signature *machine.Machine, partition *Partition, inputs []expr.Point) *Alphabet {
	a := &Alphabet{Partition: partition, signature: signature, assignments: Assignments(signature), members: make([][]mealy.Input, len(partition.Classes))}
	add := func(input expr.Point) {
		class := partition.ClassOf(input)
		a.members[class] = append(a.members[class], mealy.Input(len(a.Inputs)))
		a.Inputs, a.candidates = append(a.Inputs, input), append(a.candidates, a.candidatesAt(input))
	}
	for _, input := range inputs {
		add(input)
	}
	for class, members := range a.members {
		if members == nil {
			add(partition.Classes[class].Witness)
		}
	}
	return a
}

func (a *Alphabet) candidatesAt(input expr.Point) []candidate {
	var all []candidate
	seen := map[string]bool{}
	for _, assignment := range a.assignments {
		if c := (candidate{assignment, assignment.Eval(input), len(all)}); !seen[c.outputs.Key()] && definedAt(assignment, c.outputs) {
			seen[c.outputs.Key()], all = true, append(all, c)
		}
	}
	if !slices.ContainsFunc(a.signature.Outputs, func(o *spec.Output) bool { return !o.IsExact() }) {
		return all
	}
	// Closeness is not transitive, so a candidate joins only a group that is close to it throughout.
	for i := range all {
		for first := range i {
			if all[first].symbol == first && !slices.ContainsFunc(all[:i], func(c candidate) bool {
				return c.symbol == first && a.signature.Apart(c.outputs, all[i].outputs)
			}) {
				all[i].symbol = first
				break
			}
		}
	}
	return all
}

func definedAt(assignment spec.Assignment, outputs expr.Point) bool {
	for j, e := range assignment {
		if e != nil && !outputs[j].Defined() {
			return false
		}
	}
	return true
}

// Representatives returns, for each input, the first input of its class.
func (a *Alphabet) Representatives() []mealy.Input {
	first := make([]mealy.Input, len(a.Inputs))
	for _, members := range a.members {
		for _, input := range members {
			first[input] = members[0]
		}
	}
	return first
}

// Members returns the inputs of the alphabet that share a class with input.
func (a *Alphabet) Members(input expr.Point) []expr.Point {
	var points []expr.Point
	for _, member := range a.members[a.ClassOf(input)] {
		points = append(points, a.Inputs[member])
	}
	return points
}

// Snap returns the exact outputs that a reply to input stands for, or false if
// no assignment gives it. Replies are never rounded: each is matched with the
// nearest candidate within the tolerance. It may be called from several goroutines.
func (a *Alphabet) Snap(input mealy.Input, reply expr.Point) (expr.Point, bool) {
	filled := func(c candidate) expr.Point {
		outputs := slices.Clone(c.outputs)
		for j, e := range c.assignment {
			if e == nil && a.signature.Outputs[j].Admits(reply[j]) {
				outputs[j] = reply[j]
			}
		}
		return outputs
	}
	all, best, least := a.candidates[input], -1, exact.Rat{}
	for i, c := range all {
		outputs := filled(c)
		if slices.Contains(outputs, expr.Value{}) || !a.signature.Accepts(outputs, reply) {
			continue
		}
		if d := distance(outputs, reply); best < 0 || d.Cmp(least) < 0 {
			best, least = i, d
		}
	}
	if best < 0 {
		return nil, false
	}
	return filled(all[all[best].symbol]), true
}

func distance(a, b expr.Point) exact.Rat {
	var sum exact.Rat
	for j := range a {
		sum = sum.Add(a[j].Number().Sub(b[j].Number()).Abs())
	}
	return sum
}
