package learner

// A walk starts in each state in turn and goes on at random, with three leanings.
// It avoids inputs that lead toward a sink, so that it gets deep. It prefers an
// input that has not yet followed the last two transitions, since a hidden state is
// some such sequence away. And now and then it checks which state it is in.

import (
	"iter"
	"math/rand/v2"

	"sfsm/internal/finite/mealy"
)

// The chances of what a walk does next.
const (
	fatalChance  = 0.05 // an input toward a sink
	kindChance   = 0.3  // each kind of input as likely as another, however few it has
	checkChance  = 0.15 // a word that tells the state from another
	repeatChance = 0.01 // one input, several times
	leaveChance  = 0.3  // the end, in a state that has had its share of steps
	leadChance   = 0.2  // following leads, for each step of the longest witness, up to four
	detourChance = 0.2  // one more input before following a lead
)

// draws is how many inputs are compared for wear.
const draws = 6

// coverage counts, by hash, how often the walks have taken each short sequence from each state.
type coverage [1 << 20]uint8

func (c *coverage) of(state mealy.State, inputs ...mealy.Input) *uint8 {
	const multiplier = 0x9e3779b97f4a7c15
	hash := uint64(state+1) * multiplier
	for _, input := range inputs {
		hash = (hash ^ hash>>32 + uint64(input) + 1) * multiplier
	}
	return &c[hash>>44]
}

// A menu sorts the inputs of one state.
type menu struct {
	safe, fatal []mealy.Input
	// kinds groups the safe inputs that have the same output and target.
	kinds [][]mealy.Input
	// share is the part of the steps that the state is due. It grows with what can be tried there.
	share int
}

type walker struct {
	m       *mealy.Machine
	basis   *basis
	random  *rand.Rand
	covered *coverage
	life    []int
	leads   []lead
	menus   []menu
	shares  int   // the sum of the menus' shares
	steps   int   // taken by wandering
	stepsIn []int // the same, for each state

	word   mealy.Word
	states []mealy.State // before each input of word, and after the last
}

func (l *learner) newWalker() *walker {
	if l.covered == nil {
		l.covered = new(coverage)
	}
	m := l.latest
	w := &walker{m: m, basis: l.basis, random: l.random, covered: l.covered, life: lives(m), leads: l.basis.leads(m), stepsIn: make([]int, len(m.States))}
	for state := range mealy.State(len(m.States)) {
		menu := w.newMenu(state)
		w.menus, w.shares = append(w.menus, menu), w.shares+menu.share
	}
	return w
}

func (w *walker) newMenu(state mealy.State) menu {
	m, kinds := menu{}, map[mealy.Edge]int{}
	for input, edge := range w.m.Row(state) {
		if w.life[edge.Target] < w.life[state]-1 {
			m.fatal = append(m.fatal, mealy.Input(input))
			continue
		}
		if _, seen := kinds[edge]; !seen {
			kinds[edge], m.kinds = len(m.kinds), append(m.kinds, nil)
		}
		m.safe, m.kinds[kinds[edge]] = append(m.safe, mealy.Input(input)), append(m.kinds[kinds[edge]], mealy.Input(input))
	}
	if m.share = len(m.safe); w.life[state] > 0 {
		m.share *= len(m.safe) + 1
	}
	return m
}

// walks yields words without end. Each is valid until the next.
func (w *walker) walks() iter.Seq[mealy.Word] {
	return func(yield func(mealy.Word) bool) {
		for {
			for _, start := range w.random.Perm(len(w.m.States)) {
				if w.walk(mealy.State(start)) && !yield(w.word) {
					return
				}
			}
		}
	}
}

// walk makes the next word, and reports whether the state is worth one.
func (w *walker) walk(start mealy.State) bool {
	w.word, w.states = w.word[:0], append(w.states[:0], w.m.Initial)
	w.take(w.basis.access[start]...)
	switch {
	case w.alive() && w.leads != nil && w.chance(leadChance*float64(min(4, len(w.leads[0].witness)))):
		w.pursue()
	case w.crowded():
		return false
	default:
		w.wander()
	}
	return true
}

func (w *walker) chance(p float64) bool { return w.random.Float64() < p }
func (w *walker) state() mealy.State    { return w.states[len(w.states)-1] }
func (w *walker) alive() bool           { return w.life[w.state()] > 0 }

// crowded reports whether the present state has had well over its share of the steps.
func (w *walker) crowded() bool {
	return float64(w.stepsIn[w.state()])*float64(w.shares) > 1.3*float64(w.steps)*float64(w.menus[w.state()].share)
}

// wander goes on for long enough to be worth the way here, or until it falls into a sink.
func (w *walker) wander() {
	end := len(w.word) + 2 + w.random.IntN(16+4*len(w.word))
	for alive := w.alive(); len(w.word) < end && w.alive() == alive && !(w.crowded() && w.chance(leaveChance)); {
		w.stepsIn[w.state()]++
		w.steps++
		switch {
		case w.chance(checkChance):
			w.check()
		case w.chance(repeatChance):
			input := w.choose()
			for left := 1 + w.random.IntN(turns); left > 0 && w.alive() == alive; left-- {
				w.take(input)
			}
		default:
			w.take(w.choose())
		}
	}
	if w.alive() {
		w.check()
		return
	}
	for range 1 + w.random.IntN(3) {
		w.take(w.choose())
	}
}

func (w *walker) take(inputs ...mealy.Input) {
	for _, input := range inputs {
		for length := 2; length <= 3; length++ {
			if count := w.count(length, input); count != nil && *count < 255 {
				*count++
			}
		}
		w.word, w.states = append(w.word, input), append(w.states, w.m.Edge(w.state(), input).Target)
	}
}

// count returns how often the walks have taken the last length inputs, were input next.
func (w *walker) count(length int, input mealy.Input) *uint8 {
	start := len(w.word) + 1 - length
	if start < 0 {
		return nil
	}
	return w.covered.of(w.states[start], append(w.word[start:], input)...)
}

// choose returns the least worn of a few inputs.
func (w *walker) choose() mealy.Input {
	menu := &w.menus[w.state()]
	inputs := menu.safe
	if len(menu.fatal) > 0 && w.chance(fatalChance) {
		inputs = menu.fatal
	} else if w.chance(kindChance) {
		inputs = menu.kinds[w.random.IntN(len(menu.kinds))]
	}
	best, least := inputs[0], 1<<30
	for range draws {
		input, wear := inputs[w.random.IntN(len(inputs))], 0
		if count := w.count(3, input); count != nil {
			wear = 4*int(*count) + min(3, int(*w.count(2, input)))
		}
		if wear < least {
			best, least = input, wear
		}
	}
	return best
}

// check takes a word that tells the present state from another.
func (w *walker) check() {
	if other := mealy.State(w.random.IntN(len(w.m.States))); other != w.state() {
		w.take(w.basis.witness(w.state(), other)...)
	}
}
