// Package hard makes machines whose states hide from a learner, for tests and benchmarks.
package hard

import (
	"math/rand/v2"
	"slices"

	"sfsm/internal/finite/mealy"
)

// A Family makes machines of one kind.
type Family struct {
	Name string
	Make func(random *rand.Rand) *mealy.Machine
}

// Families lists every kind.
var Families = []Family{
	{"handshake", handshake},
	{"handshake that starts over", restartingHandshake},
	{"handshake with a late verdict", lateVerdict},
	{"silent flight", silentFlight},
	{"second way through a handshake", secondWay},
	{"silent choice that shows late", silentChoice},
	{"handshakes that end differently", lateDifference},
	{"counter of one input", func(r *rand.Rand) *mealy.Machine { return counter(r, 1, true) }},
	{"counter of a cycle", func(r *rand.Rand) *mealy.Machine { return counter(r, 2, true) }},
	{"counter that keeps its count", func(r *rand.Rand) *mealy.Machine { return counter(r, 1+r.IntN(2), false) }},
	{"counter that must be asked", askedCounter},
	{"retries", retries},
	{"delayed outputs", delayedOutputs},
	{"delayed alarm", delayedAlarm},
	{"silent login", silentLogin},
	{"timers", timers},
	{"card with a PIN", card},
}

// The outputs that the families share. Others count on from reply.
const (
	quiet = iota
	closed
	alarm
	reply
)

// explore returns the minimal machine of a step function, started at the zero state.
func explore[S comparable](inputs int, step func(state S, input int) (next S, output int)) *mealy.Machine {
	states := make([]S, 1)
	numbers := map[S]mealy.State{states[0]: 0}
	var edges []mealy.Edge
	outputs := 0
	for i := 0; i < len(states); i++ {
		for input := range inputs {
			next, output := step(states[i], input)
			if _, seen := numbers[next]; !seen {
				numbers[next], states = mealy.State(len(states)), append(states, next)
			}
			edges = append(edges, mealy.Edge{Target: numbers[next], Output: mealy.Output(output)})
			outputs = max(outputs, output+1)
		}
	}
	m := mealy.New(mealy.Numbered("s", len(states)), mealy.Numbered("i", inputs), mealy.Numbered("o", outputs))
	for state := range states {
		copy(m.Row(mealy.State(state)), edges[state*inputs:])
	}
	minimal, _ := m.Minimize()
	return minimal
}

func randomWord(random *rand.Rand, length, inputs int) []int {
	word := make([]int, length)
	for i := range word {
		word[i] = random.IntN(inputs)
	}
	return word
}

// handshake wants 10 to 30 right inputs. A wrong one gets the same silence, and
// leads to a sink that shows up to two steps later.
func handshake(random *rand.Rand) *mealy.Machine {
	inputs, delay := 4+random.IntN(7), random.IntN(3)
	secret := randomWord(random, 10+random.IntN(21), inputs)
	return explore(inputs, func(at, input int) (int, int) {
		switch {
		case at < -delay:
			return at, closed
		case at < 0:
			return at - 1, quiet
		case at == len(secret):
			return at, reply
		case input == secret[at]:
			return at + 1, quiet
		}
		return -1, quiet
	})
}

// restartingHandshake wants 8 to 32 right inputs, and starts over after a wrong one.
func restartingHandshake(random *rand.Rand) *mealy.Machine {
	inputs := 2 + random.IntN(9)
	secret := randomWord(random, 8+random.IntN(25), inputs)
	return explore(inputs, func(at, input int) (int, int) {
		switch {
		case at == len(secret):
			return at, reply
		case input == secret[at]:
			return at + 1, quiet
		}
		return 0, alarm
	})
}

// lateVerdict lets one stray input pass early in a handshake, and objects at its end.
func lateVerdict(random *rand.Rand) *mealy.Machine {
	inputs := 3 + random.IntN(6)
	secret := randomWord(random, 6+random.IntN(10), inputs)
	phase := random.IntN(len(secret) / 2)
	return explore(inputs, func(s counted, input int) (counted, int) {
		switch {
		case s.phase == sink:
			return s, closed
		case s.phase == len(secret):
			return counted{sink, 0}, reply - s.count
		case input == secret[s.phase]:
			return counted{s.phase + 1, s.count}, reply + s.phase
		case s.phase == phase && input == (secret[phase]+1)%inputs:
			return counted{s.phase, 1}, quiet
		}
		return counted{sink, 0}, closed
	})
}

// lateDifference has two inputs that seem alike early in a handshake. After one of them
// it can only fail, and after the other it takes one more input and goes on.
func lateDifference(random *rand.Rand) *mealy.Machine {
	order, length := random.Perm(9+random.IntN(4)), 4+random.IntN(3)
	right, wrong := order[1], order[length+2]
	if wrong > right { // so that a learner meets the wrong one first
		order[1], order[length+2], wrong = wrong, right, right
	}
	return explore(len(order), func(s counted, input int) (counted, int) {
		switch {
		case s.phase == sink:
			return s, closed
		case s.phase == 1 && input == wrong:
			return counted{2, 1}, quiet
		case input != order[s.phase] || s.phase == length && s.count == 1:
			return counted{sink, 0}, alarm
		case s.phase > length:
			return s, reply
		case s.phase == 1:
			return counted{2, 0}, quiet
		}
		return counted{s.phase + 1, s.count}, reply + s.phase
	})
}

// askedCounter answers one input with an alarm if another came 10 to 20 times or more just before.
func askedCounter(random *rand.Rand) *mealy.Machine {
	roles, limit := random.Perm(2+random.IntN(7)), 10+random.IntN(11)
	return explore(len(roles), func(count, input int) (int, int) {
		switch {
		case roles[input] == 0:
			return min(count+1, limit), quiet
		case roles[input] == 1 && count == limit:
			return 0, alarm
		}
		return 0, quiet
	})
}

// A protocol is a few phases in a row. In each, one input leads on, some close the
// connection, one may start over, and the others are ignored.
type protocol struct {
	inputs int
	roles  [][]int // for each phase the inputs in a random order, the one that leads on first
}

const (
	fatalInputs = 2
	sink        = -1
)

func newProtocol(random *rand.Rand) protocol {
	p := protocol{inputs: 7 + random.IntN(4)}
	for range 2 + random.IntN(4) {
		p.roles = append(p.roles, random.Perm(p.inputs))
	}
	return p
}

func (p protocol) step(phase, input int) (next, output int) {
	if phase == sink {
		return sink, closed
	}
	switch role := slices.Index(p.roles[phase], input); {
	case role == 0:
		return min(phase+1, len(p.roles)-1), reply + phase
	case role <= fatalInputs:
		return sink, closed
	case role == fatalInputs+1 && phase%2 == 1:
		return 0, quiet
	}
	return phase, quiet
}

// ignored returns different inputs that a phase ignores.
func (p protocol) ignored(phase, count int) []int { return p.roles[phase][p.inputs-count:] }

type counted struct{ phase, count int }

// counter raises an alarm when one phase of a protocol has seen a cycle of ignored
// inputs 10 to 20 times. If strict, any other input clears the count.
func counter(random *rand.Rand, length int, strict bool) *mealy.Machine {
	p := newProtocol(random)
	phase := random.IntN(len(p.roles))
	cycle, limit := p.ignored(phase, length), length*(10+random.IntN(11))
	return explore(p.inputs, func(s counted, input int) (counted, int) {
		next, output := p.step(s.phase, input)
		switch {
		case s.phase != phase || next != phase:
			return counted{next, 0}, output
		case input == cycle[s.count%length] && s.count+1 == limit:
			return counted{phase, 0}, alarm
		case input == cycle[s.count%length]:
			return counted{phase, s.count + 1}, output
		case strict:
			return counted{phase, 0}, output
		}
		return s, output
	})
}

// retries locks a protocol when it has been started over 10 to 20 times.
func retries(random *rand.Rand) *mealy.Machine {
	p, limit := newProtocol(random), 10+random.IntN(11)
	return explore(p.inputs, func(s counted, input int) (counted, int) {
		next, output := p.step(s.phase, input)
		if next == 0 && s.phase != 0 {
			s.count++
		}
		if s.count == limit {
			return counted{sink, 0}, alarm
		}
		return counted{next, s.count}, output
	})
}

// delayedOutputs tells, three to six steps later, whether an input was the special one.
func delayedOutputs(random *rand.Rand) *mealy.Machine {
	inputs, delay := 2+random.IntN(7), 3+random.IntN(4)
	special := random.IntN(inputs)
	return explore(inputs, func(pending, input int) (int, int) {
		if input == special {
			pending |= 1 << delay
		}
		return pending >> 1, pending & 1
	})
}

// delayedAlarm sounds three to eight steps after one input in one phase of a
// protocol, which may be an input that closes the connection.
func delayedAlarm(random *rand.Rand) *mealy.Machine {
	p, delay := newProtocol(random), 3+random.IntN(6)
	phase, trigger := random.IntN(len(p.roles)), random.IntN(p.inputs)
	return explore(p.inputs, func(s counted, input int) (counted, int) {
		next, output := p.step(s.phase, input)
		switch {
		case s.count == delay:
			return counted{next, 0}, alarm
		case s.count > 0 || s.phase == phase && input == trigger:
			s.count++
		}
		return counted{next, s.count}, output
	})
}

// silentLogin hides a second protocol behind three inputs in a row, of which the
// first two seem to be ignored.
func silentLogin(random *rand.Rand) *mealy.Machine {
	p := newProtocol(random)
	phase := random.IntN(len(p.roles))
	secret := p.ignored(phase, 3)
	return explore(p.inputs, func(s counted, input int) (counted, int) {
		next, output := p.step(s.phase, input)
		switch {
		case s.count == len(secret) && next != sink:
			return counted{next, s.count}, output + reply + len(p.roles)
		case s.count == len(secret) || s.phase != phase || input != secret[s.count]:
			return counted{next, 0}, output
		case s.count+1 == len(secret):
			return counted{0, s.count + 1}, alarm
		}
		return counted{next, s.count + 1}, output
	})
}

// timers changes its level when the input has been above or below the level's band
// for three or four steps in a row. It has 20 to 40 inputs and answers with its level.
func timers(random *rand.Rand) *mealy.Machine {
	inputs, levels, wait := 20+random.IntN(21), 3+random.IntN(3), 3+random.IntN(2)
	values := random.Perm(inputs)
	return explore(inputs, func(s counted, input int) (counted, int) {
		switch band := values[input] * levels / inputs; {
		case band > s.phase && s.count >= 0:
			s.count++
		case band < s.phase && s.count <= 0:
			s.count--
		default:
			s.count = 0
		}
		if s.count == wait || s.count == -wait {
			s = counted{s.phase + s.count/wait, 0}
		}
		return s, s.phase
	})
}

// card grants a payment only if the right PIN came two commands before, which nothing
// shows until then. Three to five wrong PINs block it.
func card(random *rand.Rand) *mealy.Machine {
	const (
		selectApplication = iota
		begin
		authorise
		pay
		decline
		rightPIN
		wrongPIN
	)
	type session struct {
		phase, failures int
		verified        bool
	}
	roles, limit := random.Perm(9+random.IntN(5)), 3+random.IntN(3)
	return explore(len(roles), func(s session, input int) (session, int) {
		switch role := roles[input]; {
		case role == selectApplication:
			return session{phase: 1, failures: s.failures}, reply
		case role > wrongPIN && s.phase > 0:
			return s, reply
		case role == begin && s.phase == 1, role == authorise && s.phase == 2:
			s.phase++
			return s, reply + role
		case role == pay && s.phase == 3 && s.verified:
			return session{phase: 4, failures: s.failures}, reply + pay
		case (role == pay || role == decline) && (s.phase == 2 || s.phase == 3):
			return session{phase: 4, failures: s.failures}, reply + decline
		case role < rightPIN || s.phase != 2 || s.failures == limit:
			return s, closed
		case role == rightPIN:
			return session{phase: 2, verified: true}, reply
		}
		return session{phase: 2, failures: s.failures + 1}, alarm
	})
}
