package discover

import "slices"

// mostRepairs is how often one word may go on failing before the learner counts as stuck.
const mostRepairs = 60

// learnFrom changes the hypothesis until it gets a word right.
func (l *learner) learnFrom(w word) {
	for range mostRepairs {
		wrong := l.try(w)
		if wrong == nil {
			return
		}
		l.repair(wrong)
		l.close()
	}
	l.fail(l.stuck(w))
}

// repair finds a step that the hypothesis takes wrongly in a word whose last step shows a mistake.
//
// This is Rivest and Schapire's search. Replace the first i steps by the route to
// where the hypothesis says that they lead. With i = 0 the word fails. If it fails
// with some i and not with i + 1, step i leads elsewhere, and the rest shows that.
func (l *learner) repair(w word) {
	configs, last := l.hypothesis.follow(l, l.start(), w), len(w)-1
	fails := func(i int) bool {
		replies := l.ask(l.access(configs[i]), w[i:])
		if replies == nil {
			return false
		}
		_, right := l.agrees(configs[last], w[last], l.outputs[replies[len(replies)-1]])
		return !right
	}
	if fails(last) {
		l.addSample(configs[last], l.inputs[w[last]])
		return
	}
	// Search from the end, for a short suffix.
	failing, passing := 0, last
	for back := 1; passing-back > failing; back *= 2 {
		if fails(passing - back) {
			failing = passing - back
		} else {
			passing -= back
		}
	}
	for passing-failing > 1 {
		if middle := (failing + passing) / 2; fails(middle) {
			failing = middle
		} else {
			passing = middle
		}
	}

	from, step := configs[failing], w[failing:passing:passing]
	if configs[passing].equal(from) && l.findSum(from, l.inputs[step[0]], w[passing:]) || l.findCounter(from, w[failing:]) {
		return
	}
	suffix := l.shorten(w[passing:], slices.Concat(l.access(from), step), l.access(configs[passing]))
	if len(suffix) == last-failing || !l.findCounter(from, slices.Concat(step, suffix)) {
		l.addSample(from, l.inputs[step[0]], suffix)
	}
}

// mostCuts bounds the tries to shorten one suffix.
const mostCuts = 40

// shorten drops the steps of a suffix that it does not need to separate two words. It will be asked often.
func (l *learner) shorten(suffix, a, b word) word {
	tries := 0
	for size := len(suffix) / 2; size > 0; size /= 2 {
		for at := 0; at+size < len(suffix) && tries < mostCuts; tries++ {
			if shorter := slices.Concat(suffix[:at], suffix[at+size:]); l.separates(shorter, a, b) {
				suffix = shorter
			} else {
				at += size
			}
		}
	}
	for len(suffix) > 1 && l.separates(suffix[:len(suffix)-1], a, b) {
		suffix = suffix[:len(suffix)-1]
	}
	return suffix
}
