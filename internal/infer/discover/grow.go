package discover

import (
	"cmp"
	"slices"
)

// grow makes room for a sample that leads to no known configuration. Its step makes an update
// that was not known, or some location remembers more than was known, or there is a new location.
func (l *learner) grow(s *sample) {
	nearest, news, objections := l.lastObjection(s)
	if l.err != nil {
		return
	}
	l.waiting = append(l.waiting, s)
	defer func() { l.waiting = l.waiting[:len(l.waiting)-1] }()

	updated, earlier := l.findUpdate(s)
	switch {
	case updated:
	case earlier != nil && earlier.goEarlier(s):
	case l.goToZero(s, news):
	case l.findAges(s.from.at, []word{slices.Concat(l.word(s.input), news), news}):
	case l.findAgeUpdate(s):
	case earlier == nil && l.findMemory(s, nearest, news):
	default:
		l.findLocation(s, news, objections, earlier)
	}
}

// lastObjection returns the suffixes that rule out the targets of a sample. The one that ruled out the last is news, and that target's location is the nearest.
func (l *learner) lastObjection(s *sample) (nearest *location, news word, objections []word) {
	last := -1
	for _, q := range l.locations {
		for _, c := range l.candidates(s, q) {
			objection := l.objection(s, c)
			at := slices.IndexFunc(s.suffixes, func(suffix word) bool { return slices.Equal(suffix, objection) })
			if at >= last {
				last, nearest, news = at, q, objection
			}
			objections = append(objections, objection)
		}
	}
	return nearest, news, objections
}

// findMemory looks for something that a known location stores or counts, and that the news shows.
func (l *learner) findMemory(s *sample, nearest *location, news word) bool {
	if l.findSum(s.from, s.input, news) || l.findKnownSum(nearest, s.word, news) || l.findRegisters(nearest, []word{news}) || l.findTimer(s.from, news) {
		return true
	}
	// A step that differs from this one only in its numbers may have stored them unnoticed.
	return slices.ContainsFunc(s.from.at.samples, func(other *sample) bool {
		return other.reaches != nil && l.sameChoices(other.input, s.input) && l.findRegisters(other.reaches, []word{news})
	})
}

// findLocation adds the location that a sample leads to. What it remembers may change older ones, and then it is not added yet.
func (l *learner) findLocation(s *sample, news word, objections []word, earlier *tally) {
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
	telling = distinct(append(telling, earlier.showStored()...))

	counts, stored := splitPlaces(l.suspects(q))
	aged := l.findAges(q, telling)
	if l.findRegistersAt(q, stored, telling) || aged {
		return
	}
	// A count that runs on here becomes this location's own. One that is only passed along is carried.
	own := l.findTwin(s, q, s.from.at, 1)
	if own == nil && l.findRegistersAt(q, counts, telling) {
		return
	}
	if !slices.ContainsFunc(q.registers, func(r register) bool { return r.counter != nil }) {
		own = cmp.Or(own, earlier)
		for i := len(l.locations) - 1; i >= 0 && own == nil; i-- {
			own = l.findTwin(s, q, l.locations[i], 0)
		}
	}
	if own == nil && l.foldChain(q, news) {
		return
	}

	s.reaches = q
	l.checkGrowth(q)
	l.addLocation(q)
	if own != nil {
		own.takeOver(q)
	} else {
		l.foldSiblings(s, news)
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
