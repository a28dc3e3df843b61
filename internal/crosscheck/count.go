package crosscheck

import "slices"

// A drift follows how the distance between the operands of a comparison changes from step to step.
type drift struct {
	// The run that is being watched, and the step on which its distance last changed.
	watched  position
	distance float64
	// A counter may also get there by moving away, and wrapping round.
	nearer, farther round
}

// A round is the steps that took an operand to its nearest or farthest so far. Repeating them may take it further.
type round struct {
	*run
	after, last int // it starts after the one step, and ends with the other
	distance    float64
	tries       int
	isNew       bool
}

func (d *drift) note(here position, c comparison) {
	distance, sameRun := c.distance(), d.watched.run == here.run
	if c.round > 0 || sameRun && distance == d.distance {
		return
	}
	r, isRecord := &d.nearer, distance < d.nearer.distance
	if distance > d.distance {
		r, isRecord = &d.farther, distance > d.farther.distance
	}
	if sameRun && (r.run == nil || isRecord) {
		*r = round{here.run, d.watched.step, here.step, distance, r.tries, true}
	}
	d.watched, d.distance = here, distance
}

// untriedRound returns a round that is worth repeating, or nil.
func (s *site) untriedRound() *round {
	const mostTries = 4
	for _, r := range []*round{&s.drift.nearer, &s.drift.farther} {
		if r.isNew && r.tries < mostTries && !s.saw(0) && s.doubt != Counting {
			return r
		}
	}
	return nil
}

func (s *site) needsCounting() bool { return s.untriedRound() != nil }

// longestCount is enough for a 16-bit counter to wrap round.
const longestCount = 70_000

// count repeats a round for as long as that keeps giving the operands new values.
func (s *search) count(site *site) {
	r := site.untriedRound()
	prefix, steps := r.inputs[:r.last+1], r.inputs[r.after+1:r.last+1]
	r.tries++
	defer func() { r.isNew = false }()
	// Growing by stages saves a long run on a counter that stops early.
	most := max(1, longestCount/len(steps))
	for rounds := 4; s.goesOn(); {
		long := s.execute(slices.Concat(prefix, slices.Repeat(steps, rounds)))[0]
		end := len(long.inputs) - 1
		last, reached := target{step: end, site: site}.in(long)
		if site.saw(0) || !reached {
			return
		}
		for step := r.last; step < end; step += len(steps) {
			if earlier, reached := (target{step: step, site: site}).in(long); reached && earlier.gap(true) == last.gap(true) {
				return
			}
		}
		if rounds >= most {
			site.doubt = Counting
			return
		}
		next := float64(16 * rounds)
		if before, reached := (target{step: end - len(steps), site: site}).in(long); reached && before.distance() > last.distance() {
			// Two rounds past the expected end let the effect show.
			next = min(next, float64(rounds)+last.distance()/(before.distance()-last.distance())+2)
		}
		rounds = min(int(next), most)
	}
}
