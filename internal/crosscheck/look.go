package crosscheck

import (
	"math"
	"slices"

	"sfsm/internal/logic/expr"
)

// history is how many steps' inputs may make up an operand that is solved for.
const history = 8

// offerExample keeps a step at which to look at the site again: one with enough steps before it, but few more.
func (s *site) offerExample(here position, c comparison) {
	badness := func(p position) int { return max(p.step-history/2, 2*history*(history/2-p.step)) }
	if s.example.run == nil || badness(here) < badness(s.example) || badness(here) == badness(s.example) && c.distance() == s.nearest[c.order()+1] {
		s.example = here
	}
}

func (s *site) needsLook() bool {
	const mostLooks = 2
	return !s.saw(0) && s.looks < mostLooks && s.example.run != nil && (s.looks == 0 || s.example.step != s.looked.step)
}

// lookAgain spares no method on a comparison whose operands have never been equal. If
// they still are not, it leaves what it has seen of them for the account.
func (s *search) lookAgain(site *site) {
	site.looked, site.looks = site.example, site.looks+1
	step := site.example.step
	t, nearest := target{step: step, site: site}, math.Inf(1)
	for _, c := range site.example.traces[step].comparisons {
		if c.site == site && c.distance() < nearest {
			t.round, nearest = c.round, c.distance()
		}
	}
	base := &run{site.example.inputs[:step+1], site.example.traces[:step+1]}
	// Each attempt starts from the best run of the one before, so that digits or fields are found one by one.
	const attempts = 5
	for attempt := 0; attempt < attempts && base != nil && !site.saw(0) && s.goesOn(); attempt++ {
		base = s.attempt(base, t)
	}
}

// attempt tries to make the target's operands equal, and returns a run that comes nearer than base, or nil.
func (s *search) attempt(base *run, t target) *run {
	moving, pinned := s.knobsOf(base, t)
	probes := append(s.probe(base, moving, 1), s.probeWith(base, pinned, s.periodsAway)...)
	curves := s.curves(base, t, probes)
	guesses := append(s.interpolate(base, t, probes), s.eliminate(base, curves)...)
	for _, c := range curves {
		guesses = append(guesses, s.invertProduct(base, c)...)
	}
	// Two more steps let a stored result show.
	for i := range guesses {
		guesses[i] = append(slices.Clip(guesses[i]), guesses[i][t.step], base.inputs[t.step])
	}
	runs := s.execute(guesses...)
	for _, c := range curves {
		s.bisect(base, t, c, true)
		s.bisect(base, t, c, false)
		if c.isErratic() {
			t.site.doubt = Erratic
		}
	}
	runs = append(runs, s.repair(base, t, runs)...)
	for _, p := range probes {
		runs = append(runs, p.run)
	}
	first, _ := t.in(base)
	var best *run
	nearest := first.distance()
	for _, r := range runs {
		if c, reached := t.in(r); reached && c.distance() < nearest {
			best, nearest = &run{r.inputs[:t.step+1], r.traces[:t.step+1]}, c.distance()
		}
	}
	return best
}

// knobsOf finds, with a few probes each, which recent inputs move the target's operands.
// The pinned ones cannot be changed without missing the target.
func (s *search) knobsOf(base *run, t target) (moving, pinned []knob) {
	var recent []knob
	for step := t.step; step >= max(0, t.step-history+1); step-- {
		for input := range s.domains {
			recent = append(recent, knob{step, input})
		}
	}
	first, _ := t.in(base)
	reaches := map[knob]bool{}
	probes := s.probe(base, recent, 6)
	for _, p := range probes {
		c, reached := t.in(p.run)
		reaches[p.knob] = reaches[p.knob] || reached
		if !reached || c.gap(true) == first.gap(true) || slices.Contains(moving, p.knob) {
			continue
		}
		d := s.domains[p.input]
		t.site.ofEarlier = t.site.ofEarlier || p.step < t.step
		t.site.ofEnum = t.site.ofEnum || p.step == t.step && d.Members != nil && len(t.site.gaps) == len(d.Members)
		if d.few == nil {
			moving, t.site.ofNumber = append(moving, p.knob), true
		}
	}
	for input, d := range s.domains {
		if k := (knob{t.step, input}); d.few == nil && !reaches[k] {
			pinned = append(pinned, k)
		}
	}
	if pinned != nil && len(t.site.gaps) > 1 && first.distance() > fewValues && t.site.doubt == "" {
		t.site.doubt = Entangled
	}
	return moving, pinned
}

// periodsAway returns values that differ from v by a number in the source. An input that x%1000 == 7 pins can move by 1000.
func (s *search) periodsAway(d domain, v expr.Value) []expr.Value {
	const most = 64
	var values []expr.Value
	for _, period := range s.constants[:min(len(s.constants), most)] {
		if both := d.admitted(v.Number().Add(period), v.Number().Sub(period)); both != nil {
			values = append(values, both[0])
		}
	}
	return values
}

// repair takes the guesses that broke an equality on the way to the target, as one for x > 5000
// does behind x%100 == 7, and solves for that equality from there.
func (s *search) repair(base *run, t target, guesses []*run) []*run {
	const mostRepairs = 3
	var repaired []*run
	repairs := 0
	for _, guess := range guesses {
		if _, reached := t.in(guess); reached || t.site.saw(0) || repairs == mostRepairs {
			continue
		}
		for _, c := range base.traces[t.step].comparisons {
			equality := target{t.step, c.site, c.round}
			if now, reached := equality.in(guess); reached && c.order() == 0 && now.order() != 0 {
				var knobs []knob
				for input := range s.domains {
					knobs = append(knobs, knob{t.step, input})
				}
				probes := s.probe(guess, knobs, 1)
				tests := append(s.interpolate(guess, equality, probes), s.eliminate(guess, s.curves(guess, equality, probes))...)
				repaired, repairs = append(repaired, s.execute(tests...)...), repairs+1
				break
			}
		}
	}
	return repaired
}
