package discover

import (
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/logic/exact"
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
		q.samples = append(q.samples, &sample{from: from, input: input, point: from.with(input), word: slices.Concat(prefix, last), output: l.outputs[replies[0]]})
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
	return configs
}

// sources returns what a step from q may put into register k of a target, the likeliest first.
func (q *location) sources(target *location, k int) []*expr.Expr {
	wanted, v := target.registers[k], target.registerVar(k)
	var likely, others []*expr.Expr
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
		case origin != inTicks && source.Type() == v.Type():
			others = append(others, expr.Variable(source))
		}
	}
	return append(likely, others...)
}

// A witness is a suffix that shows something about a location, in a form that serves for each of its configurations.
type witness struct {
	inputs word
	// The inputs were chosen for the registers on this route. Those that equal a stored value, or are linked to one, change with it.
	route route
	links []link
	// If counter is set, so many ticks go in before inputs[tickAt] that the count comes to total.
	counter       *counter
	tickAt, total int

	showsRegister bool
}

// A link says that a value in a suffix must move with the one at a place, or against it.
type link struct {
	step, input int
	place       place
	factor      exact.Rat
}

func (l *learner) instantiate(w witness, c config) word {
	if len(c.values) == 0 {
		return w.inputs
	}
	base, suffix := w.route.config(c.at), slices.Clone(w.inputs)
	for i, s := range w.inputs {
		if i > 0 && s == w.inputs[i-1] && w.links == nil {
			suffix[i] = suffix[i-1]
			continue
		}
		input := l.inputs[s]
		for j, value := range l.inputs[s] {
			if k := base.storing(value, j); k >= 0 {
				input = boundary.With(input, j, c.values[k])
			}
		}
		for _, link := range w.links {
			k := slices.IndexFunc(c.at.registers, func(r register) bool { return r.place == link.place })
			if link.step == i && k >= 0 {
				change := c.values[k].Number().Sub(base.values[k].Number()).Mul(link.factor)
				input = boundary.With(input, link.input, expr.NumberValue(l.inputs[s][link.input].Number().Add(change)))
			}
		}
		if l.allows(input) {
			suffix[i] = l.symbol(input)
		}
	}
	for k, r := range c.at.registers {
		if w.counter != nil && r.counter == w.counter {
			return slices.Insert(suffix, w.tickAt, l.ticks(w.counter, c, w.total-count(c.values[k]))...)
		}
	}
	return suffix
}

// grow makes room for a sample that leads to no known configuration. Some location
// remembers more than was known, or else there is a new location.
func (l *learner) grow(s *sample) {
	// The suffix that ruled out the last target is the one that is news.
	var objections []word
	var nearest *location
	last := -1
	for _, q := range l.locations {
		for _, c := range l.candidates(s, q) {
			objection := l.objection(s, c)
			at := slices.IndexFunc(s.suffixes, func(suffix word) bool { return slices.Equal(suffix, objection) })
			if at >= last {
				last, nearest = at, q
			}
			objections = append(objections, objection)
		}
	}
	if l.err != nil {
		return
	}
	news := s.suffixes[last]
	if l.findRegisters(nearest, []word{news}) {
		return
	}
	// A step that differs from this one only in its numbers may have stored them unnoticed.
	for _, other := range s.from.at.samples {
		if other.reaches != nil && l.sameChoices(other.input, s.input) && l.findRegisters(other.reaches, []word{news}) {
			return
		}
	}
	q := l.beyond(s)
	// Older locations with registers may have been ruled out by their echoes alone.
	telling := []word{news}
	for _, old := range l.locations {
		for _, r := range old.registers {
			objections, telling = append(objections, r.echo), slices.Concat(telling, s.suffixes, []word{r.echo})
		}
	}
	for _, suffix := range distinct(objections) {
		q.witnesses = append(q.witnesses, witness{inputs: suffix, route: q.route})
	}
	if !l.findRegisters(q, distinct(telling)) && !l.foldChain(q, news) {
		s.reaches = q
		l.checkGrowth(q)
		l.addLocation(q)
	}
}

// distinct returns the words that are not empty, each once.
func distinct(words []word) []word {
	var kept []word
	for _, w := range words {
		if len(w) > 0 && !slices.ContainsFunc(kept, func(old word) bool { return slices.Equal(old, w) }) {
			kept = append(kept, w)
		}
	}
	return kept
}
