package discover

import (
	"slices"

	"sfsm/internal/logic/expr"
)

// A sample is one step that was asked of the system.
type sample struct {
	from   config
	input  expr.Point
	point  expr.Point // the input with the registers
	word   word       // from a reset
	output expr.Point
	// reaches is the location whose route ends with this step, if any.
	reaches *location

	suffixes []word   // what has been asked after it
	targets  []config // those that answer all of that as the system did
	compared int      // with the configurations of so many locations

	echoSought bool
	wasRouted  bool // when it was asked
}

// addSample asks one step, unless it is not allowed. The suffixes bear on where it leads.
func (l *learner) addSample(from config, input expr.Point, suffixes ...word) {
	q := from.at
	known := slices.IndexFunc(q.samples, func(s *sample) bool { return s.input.Equal(input) && s.from.equal(from) })
	if known < 0 {
		prefix, last := l.access(from), l.word(input)
		replies := l.ask(prefix, last)
		if replies == nil {
			return
		}
		known, q.stale = len(q.samples), true
		q.samples = append(q.samples, &sample{from: from, input: input, point: from.with(input), word: slices.Concat(prefix, last), output: l.outputs[replies[0]], wasRouted: from.isRouted()})
	}
	for _, suffix := range suffixes {
		l.narrow(q.samples[known], suffix)
	}
}

// narrow drops the targets of a sample that answer a suffix otherwise than the system does after it.
func (l *learner) narrow(s *sample, suffix word) {
	if len(suffix) == 0 || slices.ContainsFunc(s.suffixes, func(old word) bool { return slices.Equal(old, suffix) }) {
		return
	}
	s.suffixes, s.from.at.stale = append(s.suffixes, suffix), true
	s.targets = slices.DeleteFunc(s.targets, func(c config) bool { return l.separates(suffix, s.word, l.access(c)) })
}

// identify finds the configurations that a sample may lead to. If there is none, the hypothesis grows.
func (l *learner) identify(s *sample) {
	s.from.at.stale = true
	for ; s.compared < len(l.locations); s.compared++ {
		for _, c := range l.candidates(s, l.locations[s.compared]) {
			if l.objection(s, c) == nil {
				s.targets = append(s.targets, c)
			}
		}
	}
	for asked := -1; asked < len(s.suffixes) && len(s.targets) > 0; {
		asked = len(s.suffixes)
		l.narrow(s, l.nextQuestion(s))
	}
	if len(s.targets) == 0 && l.err == nil {
		l.grow(s)
	}
}

// likeliest returns the targets of a sample without those that only repeat another. One such is
// a location that another has taken over from. Another is a countdown that has run out, since its route then leads elsewhere.
func (s *sample) likeliest() []config {
	if len(s.targets) < 2 {
		return s.targets
	}
	repeats := func(c config) bool {
		return slices.ContainsFunc(s.targets, func(other config) bool {
			return other.at.succeeds == c.at || c.at.countsDown() && !other.at.countsDown() && c.at.route.passes(other.at)
		})
	}
	if likeliest := slices.DeleteFunc(slices.Clone(s.targets), repeats); len(likeliest) > 0 {
		return likeliest
	}
	return s.targets
}

// objection returns a suffix of the sample that rules a target out, or nil.
func (l *learner) objection(s *sample, c config) word {
	access := l.access(c)
	for _, suffix := range s.suffixes {
		if l.separates(suffix, s.word, access) {
			return suffix
		}
	}
	return nil
}

// nextQuestion returns a suffix that tells two targets of a sample apart, or else
// one that checks the registers of the first, or nil.
func (l *learner) nextQuestion(s *sample) word {
	isNew := func(suffix word) bool {
		return !slices.ContainsFunc(s.suffixes, func(old word) bool { return slices.Equal(old, suffix) })
	}
	first := s.targets[0]
	for _, other := range slices.Backward(s.targets[1:]) {
		a, b := l.access(first), l.access(other)
		for _, c := range []config{other, first} {
			for _, w := range c.at.witnesses {
				if suffix := l.instantiate(w, c); isNew(suffix) && l.separates(suffix, a, b) {
					return suffix
				}
			}
		}
	}
	for _, w := range first.at.witnesses {
		if w.showsRegister {
			if suffix := l.instantiate(w, first); isNew(suffix) {
				return suffix
			}
		}
	}
	return nil
}

// mostCandidates bounds the ways to fill a location's registers that are tried for one step.
const mostCandidates = 100

// candidates returns the configurations of a location that one step could give.
func (l *learner) candidates(s *sample, target *location) []config {
	configs := []config{{at: target}}
	for k := range target.registers {
		var values []expr.Value
		for _, source := range s.from.at.sources(target, k) {
			value := source.Eval(s.point)
			if target.registerVar(k).Admits(value) && !slices.ContainsFunc(values, value.Equal) {
				values = append(values, value)
			}
		}
		if r := target.registers[k]; r.echo != nil && len(values) > 1 {
			if replies := l.ask(s.word, r.echo); replies != nil {
				shown := l.outputs[replies[len(replies)-1]][r.echoed]
				values = slices.DeleteFunc(values, func(value expr.Value) bool { return !l.signature.Outputs[r.echoed].Accepts(value, shown) })
			}
		}
		var longer []config
		for _, c := range configs {
			for _, value := range values {
				longer = append(longer, config{target, append(slices.Clip(c.values), value)})
			}
		}
		configs = longer[:min(len(longer), mostCandidates)]
	}
	return slices.DeleteFunc(configs, func(c config) bool { return !c.agesAreInOrder() })
}

// sources returns what a step from q may put into register k of a target, the likeliest first.
func (q *location) sources(target *location, k int) []*expr.Expr {
	wanted, v := target.registers[k], target.registerVar(k)
	var likely, others []*expr.Expr
	for _, u := range q.updates {
		if u.target == target && u.register == k {
			likely = append(likely, u.value)
		}
	}
	if wanted.input == inAge {
		return append(q.ageSources(), likely...)
	}
	if wanted.counter != nil && wanted.counter.sums != nil {
		if q == target {
			likely = slices.Insert(likely, 0, expr.New(expr.OpAdd, expr.Variable(v), wanted.counter.amount()), expr.Variable(v))
		}
		return append(likely, expr.Integer(0))
	}
	if wanted.counter != nil {
		for i, r := range q.registers {
			if old, step := expr.Variable(q.registerVar(i)), expr.Integer(1); r.counter == wanted.counter {
				likely = append(likely, expr.New(expr.OpAdd, old, step), old)
				others = append(others, expr.New(expr.OpSub, old, step))
			}
		}
		return slices.Concat(likely, []*expr.Expr{expr.Integer(0)}, others, []*expr.Expr{expr.Integer(1), expr.Number(v.Max.Value)})
	}
	inputs := len(q.vars) - len(q.registers)
	for _, source := range slices.Concat(q.vars[inputs:], q.vars[:inputs]) {
		origin := source.Index
		if origin >= inputs {
			origin = q.registers[origin-inputs].input
		}
		switch {
		case origin == wanted.input:
			likely = append(likely, expr.Variable(source))
		case origin >= 0 && source.Type() == v.Type():
			others = append(others, expr.Variable(source))
		}
	}
	return append(likely, others...)
}
