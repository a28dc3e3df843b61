package crosscheck

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"sfsm/internal/crosscheck/instrument"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// The limits are in steps, so that a result does not depend on the speed of the machine.
// A step takes some microseconds.
const (
	// mostSteps ends the work on branches and comparisons that are still new.
	mostSteps = 600_000
	// routineSteps is the share of each kind of work that could always go on: seeds, known paths, constants and walks.
	routineSteps = 6_000
	// mostUnconfirmed is how many failures the plain harness may deny before the instrumented one is given up.
	mostUnconfirmed = 3
)

// A search is one call of Run.
type search struct {
	Options
	ctx                 context.Context
	instrumented, plain *process
	domains             []domain
	constants           []exact.Rat // those written in the source
	random              *rand.Rand
	quoted              map[string][]byte
	replies             map[string]expr.Point
	traces              map[string]*trace
	parsed              int

	// What the code has shown.
	entered  map[instrument.Site]position // each block, with the first step that entered it
	sites    []*site                      // in the order of their discovery
	siteByID map[instrument.Site]*site
	// What the reference has done meanwhile.
	states []uint64 // in the order of their discovery
	access map[uint64]test
	moves  map[uint64][]expr.Point // for each state, an input for each path and target
	known  map[move]bool

	// Tests whose last step is yet to be varied. It is new to the code, or only to a state of the reference.
	novel, routine []test
	corpus         []test       // all that were ever novel
	telling        []expr.Point // the inputs of those on which some operands were equal

	steps       int64
	exhaustive  bool
	unconfirmed int
	finding     *Finding
	err         error
}

type move struct{ from, path, to uint64 }

func newSearch(ctx context.Context, options Options) *search {
	s := &search{
		Options: options, ctx: ctx, constants: constantsIn(options.Map.Files), random: rand.New(rand.NewPCG(options.Seed, 0)),
		instrumented: &process{command: options.Instrumented, timeout: min(options.Timeout, 2*time.Second)},
		plain:        &process{command: options.Plain, timeout: options.Timeout},
		quoted:       map[string][]byte{}, replies: map[string]expr.Point{}, traces: map[string]*trace{},
		entered: map[instrument.Site]position{}, siteByID: map[instrument.Site]*site{},
		states: []uint64{0}, access: map[uint64]test{0: nil}, moves: map[uint64][]expr.Point{}, known: map[move]bool{},
	}
	for _, v := range options.Inputs {
		s.domains = append(s.domains, newDomain(v))
	}
	return s
}

func (s *search) stopped() bool {
	return s.finding != nil || s.err != nil || s.unconfirmed >= mostUnconfirmed
}

func (s *search) goesOn() bool { return !s.stopped() && s.steps < mostSteps }

// search goes through each kind of work once. Whatever one of them finds that is new is followed up at once.
func (s *search) search() {
	for _, work := range []func(){s.start, s.varyRoutine, s.tryConstants, s.walk, s.sweep} {
		if s.goesOn() {
			work()
			s.followUp()
		}
	}
	// The instrumented code lacks the sanitizers, and a call may have changed an order of evaluation.
	if !s.stopped() {
		if _, failure := s.judge(s.plain, s.corpus, nil); failure != nil {
			s.confirm(failure)
		}
	}
}

func (s *search) start() {
	first := make(expr.Point, len(s.domains))
	for i, d := range s.domains {
		first[i] = d.plain()
	}
	s.execute(test{first, first})
	s.executeSome(s.Seeds)
}

// executeSome runs as many of the tests as routineSteps allows.
func (s *search) executeSome(tests []test) {
	count := 0
	for steps := 0; count < len(tests) && steps < routineSteps; count++ {
		steps += s.cost(tests[count])
	}
	s.execute(tests[:count]...)
}

func (s *search) cost(inputs test) int {
	if s.Restart {
		return len(inputs) + 1 + restartCost
	}
	return len(inputs) + 1
}

// followUp works on what is new in the code until nothing is.
func (s *search) followUp() {
	for s.goesOn() {
		if len(s.novel) > 0 {
			next := s.novel[0]
			s.novel = s.novel[1:]
			s.vary(next, true)
			continue
		}
		if i := slices.IndexFunc(s.sites, (*site).needsLook); i >= 0 {
			s.lookAgain(s.sites[i])
			continue
		}
		i := slices.IndexFunc(s.sites, (*site).needsCounting)
		if i < 0 {
			return
		}
		s.count(s.sites[i])
	}
}

func (s *search) varyRoutine() {
	for limit := s.steps + routineSteps; len(s.routine) > 0 && s.steps < limit && s.goesOn(); {
		i := s.random.IntN(len(s.routine))
		next := s.routine[i]
		s.routine = slices.Delete(s.routine, i, i+1)
		s.vary(next, false)
	}
}

// observe takes note of the step that a run has just made.
func (s *search) observe(r *run, from uint64, e Expectation) {
	here := position{r, len(r.traces) - 1}
	t, inputs := r.traces[here.step], slices.Clip(r.inputs[:here.step+1])
	for _, c := range t.comparisons {
		if !c.site.saw(0) {
			c.site.offerExample(here, c)
			c.site.drift.note(here, c)
		}
	}
	if t.novel {
		t.novel = false
		for _, block := range t.blocks {
			if s.entered[block].run == nil {
				s.entered[block] = here
			}
		}
		s.novel = append(s.novel, inputs)
		if slices.ContainsFunc(t.comparisons, func(c comparison) bool { return c.order() == 0 }) {
			s.telling = append(s.telling, inputs[here.step])
		}
	}
	m := move{from, t.path, e.State}
	if e.Unsure || s.known[m] {
		return
	}
	s.known[m], s.moves[from], s.routine = true, append(s.moves[from], inputs[here.step]), append(s.routine, inputs)
	if shortest, reached := s.access[e.State]; !reached || len(inputs) < len(shortest) {
		if !reached {
			s.states = append(s.states, e.State)
		}
		s.access[e.State] = inputs
	}
}

// vary tries other inputs in the last step of a test, and then those that should make the operands of its comparisons equal.
func (s *search) vary(inputs test, isNovel bool) {
	// What a step has stored shows only in later ones.
	const tail, walkLength = 2, 16
	last, stride := len(inputs)-1, 8
	tests := []test{s.extend(inputs, tail)}
	if isNovel {
		// Doing it again shows what counts, and going elsewhere shows what was left behind.
		tests = append(tests, slices.Concat(inputs, slices.Repeat(inputs[last:], 3)), s.extend(inputs, walkLength))
		if len(inputs) <= walkLength {
			tests = append(tests, slices.Repeat(inputs, 3))
		}
		s.corpus, stride = append(s.corpus, tests[2]), 4
	}
	base := s.execute(tests...)[0]
	probes := s.probe(base, s.knobsFor(base, last), stride)
	if len(s.domains) > mostKnobs {
		noteMovers(base, last, probes)
	}
	var guesses []test
	for step := last; step < len(base.traces); step++ {
		for _, c := range base.traces[step].comparisons {
			if step == last && len(s.domains) <= mostKnobs || !c.site.saw(0) || step == last && c.site.isOpen() {
				guesses = append(guesses, s.interpolate(base, target{step, c.site, c.round}, probes)...)
			}
		}
	}
	s.execute(distinct(guesses, last)...)
}

// mostKnobs is how many inputs are varied in each test that is new. With more, trying them all would take the cube of their number.
const mostKnobs = 16

// knobsFor returns the inputs to vary in a step: all, unless they are many and each of its comparisons has been probed.
// Then they are those that move a comparison with an outcome yet to be seen, and others at random.
func (s *search) knobsFor(base *run, step int) (knobs []knob) {
	wanted, all := map[int]bool{}, len(s.domains) <= mostKnobs || step >= len(base.traces)
	for i := 0; !all && i < len(base.traces[step].comparisons); i++ {
		site := base.traces[step].comparisons[i].site
		all = site.movers == nil
		if site.isOpen() {
			maps.Copy(wanted, site.movers)
		}
	}
	for !all && len(wanted) < mostKnobs/2 {
		wanted[s.random.IntN(len(s.domains))] = true
	}
	for input := range s.domains {
		if all || wanted[input] {
			knobs = append(knobs, knob{step, input})
		}
	}
	return knobs
}

// noteMovers records which inputs have changed the operands of each comparison in a step.
func noteMovers(base *run, step int, probes []probe) {
	if step >= len(base.traces) {
		return
	}
	for _, c := range base.traces[step].comparisons {
		if c.site.movers == nil {
			c.site.movers = map[int]bool{}
		}
		for _, p := range probes {
			if other, reached := (target{step, c.site, c.round}).in(p.run); reached && (other.a != c.a || other.b != c.b) {
				c.site.movers[p.input] = true
			}
		}
	}
}

// distinct drops repeats from tests that differ only in one step.
func distinct(tests []test, step int) []test {
	seen := map[string]bool{}
	return slices.DeleteFunc(tests, func(inputs test) bool {
		key := inputs[step].Key()
		repeated := seen[key]
		seen[key] = true
		return repeated
	})
}

// extend returns the test with more steps. Most take one of the moves that are known for their state.
func (s *search) extend(inputs test, steps int) test {
	var state uint64
	s.Reference.Reset()
	for _, input := range inputs {
		state = s.Reference.Step(input).State
	}
	inputs = slices.Clip(inputs)
	for range steps {
		moves := s.moves[state]
		if len(moves) == 0 {
			moves = s.moves[s.states[s.random.IntN(len(s.states))]]
		}
		input := make(expr.Point, len(s.domains))
		if len(moves) > 0 {
			copy(input, moves[s.random.IntN(len(moves))])
		}
		for i, d := range s.domains {
			if len(moves) == 0 || s.random.IntN(4*len(s.domains)) == 0 {
				input[i] = d.random(s.random)
			}
		}
		inputs, state = append(inputs, input), s.Reference.Step(input).State
	}
	return inputs
}

// walk strings known moves together at random, for what takes several rare ones in a row.
func (s *search) walk() {
	const length = 60
	var walks []test
	for steps := 0; steps < routineSteps; steps += s.cost(walks[len(walks)-1]) {
		walks = append(walks, s.extend(s.access[s.states[s.random.IntN(len(s.states))]], length))
	}
	s.executeSome(walks)
}
