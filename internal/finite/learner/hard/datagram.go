package hard

import (
	"math/rand/v2"
	"slices"

	"sfsm/internal/finite/mealy"
)

// A datagramHandshake is a row of different inputs, of which few are answered. A wrong input
// stalls it without a sign. One further input closes it in any phase, and one makes it deaf.
type datagramHandshake struct {
	inputs        int
	steps         []int
	answered      []bool
	close, deafen int
}

// The phases beside those of the steps.
const (
	stalled = sink - 1 - iota
	deaf
)

// newDatagramHandshake makes flights of the given lengths. The last input of each is answered.
func newDatagramHandshake(random *rand.Rand, flights ...int) datagramHandshake {
	var d datagramHandshake
	for _, length := range flights {
		d.answered = append(append(d.answered, make([]bool, length-1)...), true)
	}
	d.inputs = len(d.answered) + 3 + random.IntN(3)
	order := random.Perm(d.inputs)
	d.close, d.deafen, d.steps = order[0], order[1], order[2:2+len(d.answered)]
	return d
}

func (d datagramHandshake) step(phase, input int) (next, output int) {
	switch {
	case phase == sink:
		return sink, closed
	case phase == deaf || input == d.deafen:
		return deaf, quiet
	case input == d.close:
		return sink, alarm
	case phase == len(d.steps):
		return phase, quiet
	case phase == stalled || input != d.steps[phase]:
		return stalled, quiet
	case d.answered[phase]:
		return phase + 1, reply + phase
	}
	return phase + 1, quiet
}

// stray draws an input that is wrong in a phase, and would stall it.
func (d datagramHandshake) stray(random *rand.Rand, phase int) int {
	order := random.Perm(d.inputs)
	return order[slices.IndexFunc(order, func(input int) bool {
		return input != d.steps[phase] && input != d.close && input != d.deafen
	})]
}

// silentFlight answers two greetings, and then only the last of three or four inputs.
func silentFlight(random *rand.Rand) *mealy.Machine {
	d := newDatagramHandshake(random, 1, 1, 3+random.IntN(2))
	return explore(d.inputs, d.step)
}

// secondWay lets one stray input stand in for the first of a flight, or come before it. Only the
// last answer of the handshake differs, and the answers on the way are withheld.
func secondWay(random *rand.Rand) *mealy.Machine {
	d := newDatagramHandshake(random, 1, 2, 2, 2)
	stray, skipped := d.stray(random, 1), random.IntN(2)
	return explore(d.inputs, func(s counted, input int) (counted, int) {
		if s == (counted{1, 0}) && input == stray {
			return counted{1 + skipped, 1}, quiet
		}
		next, output := d.step(s.phase, input)
		switch {
		case s.count == 0 || next <= s.phase:
			return counted{next, 0}, output
		case next == len(d.steps):
			return counted{next, 0}, alarm
		}
		return counted{next, 1}, quiet
	})
}

// silentChoice has two handshakes that part at the first input. In one, a stray input seems to
// be as good as the right one, until the last answer.
func silentChoice(random *rand.Rand) *mealy.Machine {
	type session struct {
		phase         int
		short, forged bool
	}
	d := newDatagramHandshake(random, 1, 2, 2, 2, 1)
	shortGreeting, forgery := d.stray(random, 0), d.stray(random, 1)
	return explore(d.inputs, func(s session, input int) (session, int) {
		switch {
		case s.phase == 0 && input == shortGreeting:
			return session{phase: 1, short: true}, reply + len(d.steps)
		case s.phase == 1 && s.short && input == forgery:
			return session{2, true, true}, quiet
		}
		next, output := d.step(s.phase, input)
		switch {
		case next <= s.phase:
			return session{phase: next}, output
		case s.short && next == len(d.steps)-1 && s.forged:
			return session{phase: sink}, alarm
		case s.short && next == len(d.steps)-1:
			return session{phase: len(d.steps)}, output
		}
		return session{next, s.short, s.forged}, output
	})
}
