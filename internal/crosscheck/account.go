package crosscheck

import (
	"cmp"
	"slices"

	"sfsm/internal/crosscheck/instrument"
)

// A Reason says why no test took a branch, or made the operands of a comparison equal.
type Reason string

// These are evidence that no input can.
const (
	Defensive    Reason = "it guards against what did not occur, such as a null pointer, a setting, or a value that no case lists"
	OutOfReach   Reason = "the values compared there stay out of reach"
	AllWereTried Reason = "every input was tried in every state"
)

// These leave it open.
const (
	Erratic    Reason = "the values compared there follow no pattern that could be solved"
	Counting   Reason = "it waits for a count that takes too many steps"
	Entangled  Reason = "the inputs that lead there cannot be varied one at a time"
	Unlisted   Reason = "it seems to need a value that the input's enumeration leaves out"
	Unmoved    Reason = "no input was found that changes its condition"
	Unfinished Reason = "the search reached its limit"
)

// IsOpen reports whether inputs that were not found may well lead there.
func (r Reason) IsOpen() bool { return r != Defensive && r != OutOfReach && r != AllWereTried }

func (s *search) hasEntered(block instrument.Site) bool {
	_, entered := s.entered[block]
	return entered
}

// untaken returns the branches that no test took although one came to them.
func (s *search) untaken() []instrument.Branch {
	return slices.DeleteFunc(slices.Clone(s.Map.Branches), func(b instrument.Branch) bool {
		return s.hasEntered(b.Site) || !s.hasEntered(b.Parent)
	})
}

// account gives a reason for each branch that no test took, and lists the comparisons that are left in doubt.
func (s *search) account(result *Result) {
	result.Exhaustive, result.Gaps = s.exhaustive, slices.Clone(s.Map.Gaps)
	if s.unconfirmed > 0 {
		result.Gaps = append(result.Gaps, "inputs on which the code failed with instrumentation but not without it, as it may if it relies on undefined behaviour or an order of evaluation")
	}
	unfinished := len(s.novel) > 0 || slices.ContainsFunc(s.sites, func(c *site) bool { return c.needsLook() || c.needsCounting() }) || s.stopped()
	if unfinished {
		result.Gaps = append(result.Gaps, "some comparisons of the compiled code, because the check of it reached its limit first")
	}
	counted := map[instrument.Site]bool{} // the blocks of the functions that ran
	for _, b := range s.Map.Branches {
		taken := s.hasEntered(b.Site)
		if taken || s.hasEntered(b.Parent) || counted[b.Parent] {
			counted[b.Site] = true
			result.Branches++
		}
		if taken {
			result.Taken++
		}
	}
	explained := map[*site]bool{}
	for _, b := range s.untaken() {
		guards := s.guardsOf(b)
		why := s.reason(b, guards)
		if unfinished && !why.IsOpen() && why != Defensive {
			why = Unfinished
		}
		for _, guard := range guards {
			explained[guard] = explained[guard] || why.IsOpen()
		}
		result.Untested = append(result.Untested, Untested{b.Place, true, why})
	}
	// A comparison need not branch: its result may be stored or returned.
	for _, site := range s.sites {
		if why := s.doubtOf(site); why != "" && !explained[site] && !site.isCase {
			result.Untested = append(result.Untested, Untested{s.Map.Locate(site.id), false, why})
		}
	}
	slices.SortStableFunc(result.Untested, func(a, b Untested) int { return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line)) })
	result.Untested = slices.Compact(result.Untested)
}

// guardsOf returns the last comparison before a branch that has always gone one way, or the cases of the switch there.
func (s *search) guardsOf(b instrument.Branch) []*site {
	var guards []*site
	for _, c := range s.sites {
		at := c.id.Position()
		switch {
		case at < b.GuardsFrom || at >= b.GuardsTo || c.branches && !c.isCase:
		case guards == nil || at > guards[0].id.Position():
			guards = []*site{c}
		case at == guards[0].id.Position():
			guards = append(guards, c)
		}
	}
	return guards
}

func (s *search) reason(b instrument.Branch, guards []*site) Reason {
	for _, guard := range guards {
		if why := s.doubtOf(guard); why != "" {
			return why
		}
		if guard.ofEnum && !guard.saw(0) {
			return Unlisted
		}
	}
	switch {
	case s.exhaustive:
		return AllWereTried
	case guards == nil && b.Defensive && !slices.ContainsFunc(b.SetIn, s.hasEntered):
		return Defensive
	case guards == nil:
		return Unmoved
	}
	// An operand that never changes may be the result of a search that never finds anything.
	// One that always equals a constant other than zero ends a chain of cases.
	guard := guards[0]
	if len(guard.gaps) == 1 && !(guard.saw(0) && guard.constant != 0) {
		return Unmoved
	}
	// Values on both sides, and yet only one outcome: the branch waits for an equality in between, as that of memcmp does.
	if slices.ContainsFunc(guards, func(c *site) bool { return c.ofNumber && c.saw(-1) && c.saw(1) && !c.saw(0) }) {
		return Erratic
	}
	return OutOfReach
}

// doubtOf returns why a comparison may have an outcome that no test showed, or nothing.
func (s *search) doubtOf(site *site) Reason {
	// To come this near from both sides is to have crossed a threshold that the operand steps over.
	const near = 64
	crossed := site.saw(-1) && site.saw(1) && (site.isFloat || max(site.nearest[0], site.nearest[2]) <= near)
	switch {
	case site.saw(0) || site.branches && !site.isCase:
		return ""
	case site.doubt == Counting:
		return Counting
	case s.exhaustive && !site.ofEarlier:
		return ""
	case site.doubt == Erratic && (len(site.gaps) < mostGaps/2 || crossed):
		return "" // a few values, as of x%4, have all come up
	}
	return site.doubt
}
