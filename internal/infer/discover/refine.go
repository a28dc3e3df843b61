package discover

import (
	"cmp"
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// An outcome is what a step does: a transition without its condition.
type outcome struct {
	target  *location
	values  spec.Assignment // for its registers
	outputs spec.Assignment
}

func (o *outcome) leadsTo(p expr.Point) config { return config{o.target, o.values.Eval(p)} }

func (l *learner) fits(o *outcome, s *sample) bool {
	return slices.ContainsFunc(s.likeliest(), func(c config) bool { return c.at == o.target && c.equal(o.leadsTo(s.point)) }) &&
		l.signature.Accepts(o.outputs.Eval(s.point), s.output)
}

// close works until each sample has a target and each location a tree that fits its samples.
func (l *learner) close() {
	for l.err == nil {
		if s := l.unidentified(); s != nil {
			l.identify(s)
			continue
		}
		if l.dropRedundant() {
			continue
		}
		stale := slices.IndexFunc(l.locations, func(q *location) bool { return q.stale })
		if stale < 0 {
			l.hypothesis = snapshot(l.locations)
			return
		}
		l.refit(l.locations[stale])
	}
}

func (l *learner) unidentified() *sample {
	for _, q := range l.locations {
		for _, s := range q.samples {
			if s.compared < len(l.locations) || len(s.targets) == 0 {
				return s
			}
		}
	}
	return nil
}

// refit gives a location a tree that fits its samples, or else adds what it lacks for one.
func (l *learner) refit(q *location) {
	// A sample that has turned out to start elsewhere would only add needless lines. If it is needed after all, it comes back for good.
	q.samples = slices.DeleteFunc(slices.Clone(q.samples), func(s *sample) bool { return s.wasRouted && s.reaches == nil && !s.from.isRouted() })
	if l.findEcho(q) {
		return
	}
	examples := l.label(q)
	if l.err != nil {
		return
	}
	atoms := make([]*expr.Expr, len(q.atoms))
	for i, atom := range q.atoms {
		atoms[i] = atom.Expr
	}
	tree, conflict := fit.Grow(examples, atoms)
	if tree != nil {
		atoms = tree.Atoms()
	}
	tree = cmp.Or(q.growWithPatterns(examples, atoms), tree)
	if tree == nil {
		l.separate(q, examples, conflict)
		return
	}
	q.tree, q.stale = tree, false
	q.tested.renew(q)
	l.sampleCounterEnds(q)
}

// label returns each sample with the outcomes that fit it. It makes those that are missing.
func (l *learner) label(q *location) []fit.Example {
	for _, s := range q.samples {
		if l.err == nil && !slices.ContainsFunc(q.outcomes, func(o *outcome) bool { return l.fits(o, s) }) {
			q.outcomes = append(slices.Clip(q.outcomes), l.outcomeOf(s))
			l.generalise(q)
		}
	}
	examples := make([]fit.Example, len(q.samples))
	for i, s := range q.samples {
		examples[i].Point = s.point
		for k, o := range q.outcomes {
			if l.fits(o, s) {
				examples[i].Labels = append(examples[i].Labels, k)
			}
		}
		if examples[i].Labels == nil {
			l.fail(l.stuck(s.word))
		}
	}
	return examples
}

func (l *learner) outcomeOf(s *sample) *outcome {
	q, target := s.from.at, s.likeliest()[0]
	o := &outcome{target: target.at}
	for k, value := range target.values {
		sources := q.sources(target.at, k)
		o.values = append(o.values, sources[slices.IndexFunc(sources, func(source *expr.Expr) bool { return source.Eval(s.point).Equal(value) })])
	}
	for j, output := range l.signature.Outputs {
		formula := expr.Literal(s.output[j])
		if output.Sort.IsNumber() {
			formula = l.surface(q, j).Formula(s.point, s.output[j].Number())
			if _, constant := formula.Constant(); !constant {
				l.formulas[j] = expr.Distinct(append(l.formulas[j], formula))
			}
		}
		o.outputs = append(o.outputs, formula)
	}
	return o
}

func (l *learner) surface(q *location, j int) *boundary.Surface {
	at := func(p expr.Point) (exact.Rat, bool) {
		output := l.outputAt(q, p)
		if output == nil {
			return exact.Rat{}, false
		}
		return output[j].Number(), true
	}
	hints := slices.DeleteFunc(slices.Clone(l.formulas[j]), func(formula *expr.Expr) bool { return !q.reads(formula) })
	return &boundary.Surface{Output: l.signature.Outputs[j], Vars: q.vars, At: at, Hints: hints}
}

// mayAsk reports whether the step at a point of a location, and the way to it, are allowed.
func (l *learner) mayAsk(q *location, p expr.Point) bool {
	if slices.ContainsFunc(q.vars, func(v *expr.Var) bool { return !v.Admits(p[v.Index]) }) {
		return false
	}
	from, input := q.split(p)
	return l.allows(input) && from.agesAreInOrder() && from.isRouted() && (len(l.signature.Assumptions) == 0 || l.permits(l.access(from)))
}

// outputAt returns the system's output at a point of a location, or nil if it cannot be had.
func (l *learner) outputAt(q *location, p expr.Point) expr.Point {
	if !l.mayAsk(q, p) {
		return nil
	}
	from, input := q.split(p)
	replies := l.ask(l.access(from), l.word(input))
	if replies == nil {
		return nil
	}
	return l.outputs[replies[0]]
}

func (l *learner) hintsFor(q *location) []boundary.Atom {
	return slices.DeleteFunc(slices.Clone(l.hints), func(atom boundary.Atom) bool { return !q.reads(atom.Expr) })
}

// separate finds an atom between samples that no atom tells apart, although no outcome fits them all.
func (l *learner) separate(q *location, examples []fit.Example, conflict []int) {
	in, out, o := choosePair(q, examples, conflict)
	// If the outputs agree, the targets differ, and a suffix must show it.
	var shows *witness
	if l.signature.Accepts(o.outputs.Eval(out.point), out.output) {
		shows = l.witnessAgainst(out, o.leadsTo(out.point))
	}
	suffixAt := func(p expr.Point) word {
		if target := o.leadsTo(p); shows != nil && target.inRange() {
			return l.instantiate(*shows, target)
		}
		return nil
	}
	contains := func(p expr.Point) bool {
		from, input := q.split(p)
		target := o.leadsTo(p)
		if !target.inRange() {
			return false
		}
		suffix := suffixAt(p)
		replies := l.ask(l.access(from), append(l.word(input), suffix...))
		return replies != nil && l.signature.Accepts(o.outputs.Eval(p), l.outputs[replies[0]]) &&
			(suffix == nil || !l.differ(replies[1:], l.ask(l.access(target), suffix)))
	}
	// The suffix may be news for the first sample too.
	if !contains(in.point) {
		asked := len(in.suffixes)
		l.narrow(in, suffixAt(in.point))
		if len(in.suffixes) > asked {
			return
		}
	}

	region := boundary.Region{Vars: q.vars, Contains: contains, Alone: q.countsSteps, Walls: q.atoms, Hints: l.hintsFor(q),
		Allowed: func(p expr.Point) bool { return l.mayAsk(q, p) }}
	crossing, found := region.Cross(in.point, out.point)
	if found && l.addAtoms(q, crossing.Atoms) {
		for _, p := range []expr.Point{crossing.In, crossing.Out} {
			from, input := q.split(p)
			l.addSample(from, input, suffixAt(p))
		}
	} else {
		// Any condition between the two will do for now. Tests will mend it, and the tree drops it once it is needless.
		var between []boundary.Atom
		for _, atom := range fit.Atoms(q.vars, []fit.Example{{Point: in.point, Labels: []int{0}}, {Point: out.point, Labels: []int{1}}}) {
			if atom.Holds(in.point) != atom.Holds(out.point) {
				between = append(between, boundary.NewAtom(atom))
			}
		}
		l.addAtoms(q, between)
	}
	l.checkConditions(q, out)
}

// choosePair returns two samples of a conflict, and an outcome that fits only the first.
// Samples with few outcomes in common lie on either side of a real edge.
func choosePair(q *location, examples []fit.Example, conflict []int) (in, out *sample, o *outcome) {
	counts := make([]int, len(q.outcomes))
	for _, i := range conflict {
		for _, label := range examples[i].Labels {
			counts[label]++
		}
	}
	common := slices.Index(counts, slices.Max(counts))
	var first, second int
	firstCount, secondCount := len(counts)+1, len(counts)+1
	for _, i := range conflict {
		labels := examples[i].Labels
		if fits := slices.Contains(labels, common); fits && len(labels) <= firstCount {
			first, firstCount = i, len(labels)
		} else if !fits && len(labels) <= secondCount {
			second, secondCount = i, len(labels)
		}
	}
	return q.samples[first], q.samples[second], q.outcomes[common]
}

// witnessAgainst returns a witness that a sample does not lead to a target, or nil if none is needed.
func (l *learner) witnessAgainst(s *sample, target config) *witness {
	if !target.inRange() {
		return nil
	}
	for _, w := range target.at.witnesses {
		if w.showsRegister && l.separates(l.instantiate(w, target), s.word, l.access(target)) {
			return &w
		}
	}
	return &witness{inputs: l.objection(s, target), route: target.route()}
}

func (c config) inRange() bool {
	for k, value := range c.values {
		if !c.at.registerVar(k).Admits(value) {
			return false
		}
	}
	return c.agesAreInOrder()
}

// addAtoms reports whether any of the atoms is new to a location.
func (l *learner) addAtoms(q *location, atoms []boundary.Atom) (added bool) {
	for _, atom := range atoms {
		same := func(old boundary.Atom) bool { return old.Key() == atom.Key() }
		if !slices.ContainsFunc(q.atoms, same) {
			q.atoms, added = append(q.atoms, atom), true
		}
		if !slices.ContainsFunc(l.hints, same) {
			l.hints = append(l.hints, atom)
		}
	}
	return added
}

// sampleCounterEnds asks each step that counts at the ends of the counter's range, which it must not leave.
func (l *learner) sampleCounterEnds(q *location) {
	for k, r := range q.registers {
		if r.counter == nil {
			continue
		}
		for _, s := range q.samples {
			for _, end := range []int{0, r.counter.limit} {
				p := boundary.With(s.point, q.registerVar(k).Index, expr.IntValue(int64(end)))
				if !q.outcomes[q.tree.Leaf(p).Label].leadsTo(p).inRange() {
					l.addSample(q.split(p))
					return
				}
			}
		}
	}
}
