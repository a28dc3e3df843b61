package represent

import (
	"slices"

	"sfsm/internal/abstract/classes"
	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A Problem lists the requirements on a set of inputs: one input wherever two
// guards overlap, and there one that separates each two assignments that differ.
type Problem struct {
	model       *machine.Machine // for its variables and tolerances
	labels      []label          // what a correct system computes
	assignments []spec.Assignment
	parts       []part
}

// A part is a group of requirements, none of which an input for another part can meet.
type part struct {
	blocks  []*block
	witness expr.Point // of an input class; otherwise nil
}

// A block stands for the overlaps of one guard with each of some others, and the pairs to separate on them.
type block struct {
	guard  *expr.Expr
	others *guardList
	first  int // of others; the overlaps with earlier ones belong to earlier blocks
	pairs  *pairList
}

// These lists are shared between blocks, and so is the work on them.
type (
	guardList []*expr.Expr
	pairList  []pair
)

// A pair holds two indices of Problem.assignments.
type pair struct{ own, other int32 }

// A label is an assignment with the guard under which it is used.
type label struct {
	guard      *expr.Expr
	assignment spec.Assignment
}

// labelsOf returns the distinct labels of a model. In a signature, each
// condition and each assignment may be computed for any input.
func labelsOf(m *machine.Machine) []label {
	if !m.IsSignature() {
		return stateLabels(m.States...)
	}
	labels := unguarded(m.Assignments)
	for _, condition := range m.Conditions {
		labels = append(labels, label{guard: condition})
	}
	return labels
}

func unguarded(assignments []spec.Assignment) []label {
	labels := make([]label, len(assignments))
	for i, assignment := range assignments {
		labels[i] = label{expr.True, assignment}
	}
	return labels
}

func stateLabels(states ...machine.State) []label {
	var labels []label
	seen := map[string]bool{}
	for _, state := range states {
		for _, t := range state.Transitions {
			if l := (label{t.Guard, t.Assignment}); !seen[l.key()] {
				seen[l.key()], labels = true, append(labels, l)
			}
		}
	}
	return labels
}

func (l label) key() string { return append(spec.Assignment{l.guard}, l.assignment...).Key() }

// General asks for inputs that tell apart any two machines of a domain (Definition 3.1).
func General(m *machine.Machine, domain faults.Domain) *Problem {
	p := &Problem{model: m, labels: labelsOf(m), assignments: domain.Assignments, parts: make([]part, 1)}
	guards, pairs := guardList(domain.Guards), allPairs(len(domain.Assignments))
	for i, guard := range guards {
		p.parts[0].blocks = append(p.parts[0].blocks, &block{guard, &guards, i, pairs})
	}
	return p
}

// ForModel asks for inputs that tell m from every other machine of a domain (Definition 3.2).
func ForModel(m *machine.Machine, domain faults.Domain) *Problem {
	b := newBuilder(m, domain.Assignments)
	guards := guardList(domain.Guards)
	var blocks []*block
	for _, use := range b.byGuard(stateLabels(m.States...)) {
		blocks = append(blocks, &block{guard: use.guard, others: &guards, pairs: b.againstDomain(use.assignments...)})
	}
	b.parts = []part{{blocks: blocks}}
	return b.Problem
}

// ForPair asks for inputs that tell two machines over the same variables apart (Definition 3.3).
func ForPair(a, other *machine.Machine) *Problem {
	b := newBuilder(a, nil)
	b.labels = slices.Concat(b.labels, labelsOf(other))
	var blocks []*block
	others := b.byGuard(stateLabels(other.States...))
	for _, use := range b.byGuard(stateLabels(a.States...)) {
		for _, theirs := range others {
			blocks = append(blocks, &block{guard: use.guard, others: &guardList{theirs.guard}, pairs: product(use.assignments, theirs.assignments)})
		}
	}
	b.parts = []part{{blocks: blocks}}
	return b.Problem
}

// ForClasses asks for inputs in each class that separate the assignments there, as learning needs.
func ForClasses(m *machine.Machine, all []classes.Class, assignments []spec.Assignment) *Problem {
	p := &Problem{model: m, labels: append(labelsOf(m), unguarded(assignments)...), assignments: assignments}
	whole, pairs := &guardList{expr.True}, allPairs(len(assignments))
	for _, class := range all {
		p.parts = append(p.parts, part{[]*block{{guard: class.Guard, others: whole, pairs: pairs}}, class.Witness})
	}
	return p
}

func allPairs(count int) *pairList {
	var pairs pairList
	for own := range int32(count) {
		for other := own + 1; int(other) < count; other++ {
			pairs = append(pairs, pair{own, other})
		}
	}
	return &pairs
}

func product(own, others []int32) *pairList {
	var pairs pairList
	for _, a := range own {
		for _, b := range others {
			pairs = append(pairs, pair{a, b})
		}
	}
	return &pairs
}

// A builder numbers the assignments of a problem, those of the domain first.
type builder struct {
	*Problem
	numbers map[string]int32
	domain  []int32
	single  map[int32]*pairList
}

func newBuilder(m *machine.Machine, domain []spec.Assignment) *builder {
	b := &builder{Problem: &Problem{model: m, labels: labelsOf(m)}, numbers: map[string]int32{}, single: map[int32]*pairList{}}
	for _, assignment := range domain {
		b.domain = append(b.domain, b.number(assignment))
	}
	return b
}

func (b *builder) number(assignment spec.Assignment) int32 {
	number, known := b.numbers[assignment.Key()]
	if !known {
		number = int32(len(b.assignments))
		b.numbers[assignment.Key()], b.assignments = number, append(b.assignments, assignment)
	}
	return number
}

// againstDomain pairs each of own with each assignment of the domain.
func (b *builder) againstDomain(own ...int32) *pairList {
	if len(own) > 1 {
		return product(own, b.domain)
	}
	if b.single[own[0]] == nil {
		b.single[own[0]] = product(own, b.domain)
	}
	return b.single[own[0]]
}

// A guardUse is a guard with the assignments that it comes with.
type guardUse struct {
	guard       *expr.Expr
	assignments []int32
}

func (b *builder) byGuard(labels []label) []guardUse {
	var uses []guardUse
	index := map[expr.Key]int{}
	for _, l := range labels {
		i, known := index[l.guard.Key()]
		if !known {
			i, index[l.guard.Key()], uses = len(uses), len(uses), append(uses, guardUse{guard: expr.Total(l.guard)})
		}
		uses[i].assignments = append(uses[i].assignments, b.number(l.assignment))
	}
	return uses
}

// guards returns the distinct guards of a part.
func (p part) guards() []*expr.Expr {
	var all []*expr.Expr
	seen := map[*guardList]bool{}
	for _, b := range p.blocks {
		all = append(all, b.guard)
		if !seen[b.others] {
			seen[b.others], all = true, append(all, *b.others...)
		}
	}
	return expr.Distinct(all)
}

// separates reports whether no reply to input could be taken for both assignments of a pair.
func (p *Problem) separates(of pair, input expr.Point) bool {
	own, other := p.assignments[of.own], p.assignments[of.other]
	for i, output := range p.model.Outputs {
		if a, b := own[i], other[i]; a != nil && b != nil && a.Key() != b.Key() && output.Apart(a.Eval(input), b.Eval(input)) {
			return true
		}
	}
	return false
}

// varyingOnly leaves out the pairs that every input separates, or none.
func (p *Problem) varyingOnly(all *pairList) *pairList {
	var varying pairList
	for _, of := range *all {
		if p.dependsOnInput(of) {
			varying = append(varying, of)
		}
	}
	return &varying
}

func isConstant(assignment spec.Assignment) bool {
	return !slices.ContainsFunc(assignment, readsInput)
}

func readsInput(e *expr.Expr) bool {
	if e == nil {
		return false
	}
	_, constant := e.Constant()
	return !constant
}

// dependsOnInput reports whether some inputs might separate a pair while others do not.
func (p *Problem) dependsOnInput(of pair) bool {
	own, other := p.assignments[of.own], p.assignments[of.other]
	depends := false
	for i, output := range p.model.Outputs {
		if own[i] == nil || other[i] == nil || own[i].Key() == other[i].Key() {
			continue
		}
		a, constantA := own[i].Constant()
		b, constantB := other[i].Constant()
		if constantA && constantB && output.Apart(a, b) {
			return false
		}
		// Constants that differ within the tolerance count, so that a caveat names them.
		depends = depends || !constantA || !constantB || !a.Equal(b)
	}
	return depends
}

func (p *Problem) apartWhere(of pair) *expr.Expr {
	return p.model.ApartWhere(p.assignments[of.own], p.assignments[of.other])
}

// hasTolerance reports whether outputs can differ without being apart.
func (p *Problem) hasTolerance() bool {
	return slices.ContainsFunc(p.model.Outputs, func(o *spec.Output) bool { return !o.IsExact() })
}
