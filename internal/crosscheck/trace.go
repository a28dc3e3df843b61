package crosscheck

import (
	"bytes"
	"cmp"
	"math"

	"sfsm/internal/crosscheck/instrument"
)

// A trace is what the code reported of one step.
type trace struct {
	comparisons []comparison
	blocks      []instrument.Site
	path        uint64 // a hash of the blocks
	unreported  int64  // the events of long loops that are left out
	// novel says that it has the first run of some block, or a new outcome of some comparison.
	novel bool
}

// A comparison is one that the code made.
type comparison struct {
	site *site
	// round counts the earlier ones at that site in the same step.
	round int
	a, b  uint64 // cut to the site's bits
}

// A site is all that has been seen of one comparison in the code.
type site struct {
	id              instrument.Site
	bits            int
	isFloat, isCase bool

	// nearest has the least distance between the operands for each order: less, equal and greater.
	nearest   [3]float64
	gaps      map[float64]bool // the first mostGaps differences between the operands
	constant  uint64           // the second operand, when it was last seen
	successor instrument.Site  // the block that came next
	branches  bool             // another has come next, too

	example position // where to look at it again
	looked  position
	looks   int
	drift   drift
	doubt   Reason // why it may be equal on inputs that were not found
	// An operand depends on an earlier step's input, on an enumeration, or on a number with many values.
	ofEarlier, ofEnum, ofNumber bool

	movers map[int]bool // the inputs that have changed its operands; nil until it is probed
	place  int          // in the trace where it was last looked for

	rounds, roundsIn int // how often it occurs in the trace of that number
}

// A position is a step of a run.
type position struct {
	*run
	step int
}

const mostGaps = 64

func (s *site) saw(order int) bool { return !math.IsInf(s.nearest[order+1], 1) }

// isOpen reports whether an input moves the site, and some order of its operands has not been seen.
func (s *site) isOpen() bool { return len(s.movers) > 0 && !(s.saw(-1) && s.saw(0) && s.saw(1)) }

// gap returns a-b. Integers count as signed, or else as unsigned: C does not say which they are.
func (c comparison) gap(signed bool) float64 {
	if c.site.isFloat {
		return math.Float64frombits(c.a) - math.Float64frombits(c.b)
	}
	a, b := c.a, c.b
	if signed {
		a, b = a^1<<(c.site.bits-1), b^1<<(c.site.bits-1)
	}
	if a < b {
		return -float64(b - a)
	}
	return float64(a - b)
}

func (c comparison) distance() float64 { return min(math.Abs(c.gap(true)), math.Abs(c.gap(false))) }

func (c comparison) order() int { return cmp.Compare(c.gap(true), 0) }

// readTrace parses the events that package instrument describes, and adds them to what is known of each site.
func (s *search) readTrace(text []byte) *trace {
	if t := s.traces[string(text)]; t != nil {
		return t
	}
	s.parsed++
	t := &trace{}
	var last *site // the comparison whose successor is yet to come
	for event := range bytes.SplitSeq(text, []byte(" ")) {
		if len(event) == 0 {
			continue
		}
		numbers := readNumbers(event[1:])
		id := instrument.Site(numbers[0])
		if event[0] == 'u' {
			t.unreported = int64(min(numbers[0], math.MaxInt32))
			continue
		}
		if event[0] == 'b' {
			t.blocks, t.path = append(t.blocks, id), mix(t.path, uint64(id))
			if _, entered := s.entered[id]; !entered {
				s.entered[id], t.novel = position{}, true
			}
			if last != nil {
				last.branches = last.branches || last.successor != 0 && last.successor != id
				last.successor, last = id, nil
			}
			continue
		}
		last = s.siteOf(id, event[0], int(numbers[1]))
		c := last.add(numbers[2], numbers[3], s.parsed)
		t.comparisons, t.novel = append(t.comparisons, c), t.novel || !last.saw(c.order())
		last.note(c)
	}
	// A step that loops is dearer than others.
	s.steps += int64(len(t.comparisons)+len(t.blocks)) / 64
	if len(s.traces) < mostCached && len(text) < 1<<12 {
		s.traces[string(text)] = t
	}
	return t
}

func readNumbers(text []byte) (numbers [4]uint64) {
	i := 0
	for _, char := range text {
		switch {
		case char == ',':
			i = min(i+1, len(numbers)-1)
		case char <= '9':
			numbers[i] = numbers[i]<<4 | uint64(char-'0')
		default:
			numbers[i] = numbers[i]<<4 | uint64(char-'a'+10)
		}
	}
	return numbers
}

func mix(hash, n uint64) uint64 {
	hash = (hash ^ n) * 0x9E3779B97F4A7C15
	return hash ^ hash>>29
}

func (s *search) siteOf(id instrument.Site, kind byte, bits int) *site {
	known := s.siteByID[id]
	if known == nil {
		far := math.Inf(1)
		known = &site{id: id, bits: min(max(bits, 1), 64), isFloat: kind == 'f', isCase: kind == 's', nearest: [3]float64{far, far, far}, gaps: map[float64]bool{}}
		s.siteByID[id], s.sites = known, append(s.sites, known)
	}
	return known
}

func (s *site) mask() uint64 { return math.MaxUint64 >> (64 - s.bits) }

// add returns the site's next comparison in a trace.
func (s *site) add(a, b uint64, trace int) comparison {
	if s.roundsIn != trace {
		s.rounds, s.roundsIn = 0, trace
	}
	s.rounds++
	return comparison{s, s.rounds - 1, a & s.mask(), b & s.mask()}
}

func (s *site) note(c comparison) {
	distance := c.distance()
	if !(distance < math.MaxFloat64) { // an infinity or NaN
		distance = math.MaxFloat64
	}
	s.nearest[c.order()+1], s.constant = min(s.nearest[c.order()+1], distance), c.b
	if len(s.gaps) < mostGaps {
		s.gaps[c.gap(true)] = true
	}
}

// A target is one comparison of a test, to be found again in tests that differ from it a little.
type target struct {
	step  int
	site  *site
	round int
}

// in returns the target's comparison in a run, if that makes it.
func (t target) in(r *run) (comparison, bool) {
	if t.step >= len(r.traces) {
		return comparison{}, false
	}
	// Tests that differ a little have it in about the same place.
	comparisons := r.traces[t.step].comparisons
	for n := range comparisons {
		i := (t.site.place + n) % len(comparisons)
		if c := comparisons[i]; c.site == t.site && c.round == t.round {
			t.site.place = i
			return c, true
		}
	}
	return comparison{}, false
}
