package represent

import (
	"cmp"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/intern"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/region"
)

// caveats keeps the first caveat of each kind on each line.
type caveats struct {
	found []*diag.Error
	keys  intern.Table[caveatKey] // of found, in its order
}

type caveatKey struct {
	flaw flaw // flawless for a tolerance
	file *diag.File
	line int
}

// add keeps a caveat at span, unless its line has one of this kind. Only then is it worded.
func (c *caveats) add(flaw flaw, span diag.Span, word func() *diag.Error) {
	if int(c.keys.Number(caveatKey{flaw, span.File, span.Line()})) == len(c.found) {
		c.found = append(c.found, word())
	}
}

// include adds the caveats of another search that are new.
func (c *caveats) include(other *caveats) {
	for i, caveat := range other.found {
		c.add(other.keys.Values[i].flaw, caveat.Span, func() *diag.Error { return caveat })
	}
}

// list returns the caveats in the order of their positions. Those that say the
// same become one, which points at all their lines.
func (c *caveats) list() []*diag.Error {
	byPosition := func(a, b *diag.Error) int { return cmp.Compare(a.Span.Start, b.Span.Start) }
	var merged []*diag.Error
	for _, caveat := range slices.SortedStableFunc(slices.Values(c.found), byPosition) {
		i := slices.IndexFunc(merged, func(other *diag.Error) bool {
			return other.Message == caveat.Message && other.Span.File == caveat.Span.File
		})
		if i < 0 {
			merged = append(merged, caveat)
		} else {
			merged[i].Related = append(merged[i].Related, caveat.Span)
		}
	}
	return merged
}

// noteFlaw records that example, the best input found for n, has a flaw.
func (s *search) noteFlaw(n *requirement, example *region.Point, flaw flaw) {
	span := s.spanOf(n)
	s.caveats.add(flaw, span, func() *diag.Error {
		input, wanted := expr.Describe(s.model.Inputs, example.Values), s.describe(n, example)
		reason := "no short decimal was found for it"
		switch flaw {
		case overflows:
			return diag.Errorf(span, "the only inputs found for a case here take the model past 32-bit integers").
				Hintf("%s is used for %s. A system that overflows there will fail.", input, wanted)
		case rounds:
			reason = "float64 rounding would change the model's answer"
		}
		return diag.Errorf(span, "a case here is not tested, because %s", reason).Hintf("The case is %s, as with %s.", wanted, input)
	})
}

// noteIrrational records that the only input found for n lies near values, and has no decimal at all.
func (s *search) noteIrrational(n *requirement, values expr.Point) {
	span := s.spanOf(n)
	s.caveats.add(longDecimal, span, func() *diag.Error {
		return diag.Errorf(span, "a case here is not tested, because only irrational numbers were found for it").
			Hintf("The case is %s, near %s.", expr.And(n.own.condition, n.other.condition), expr.Describe(s.model.Inputs, values))
	})
}

// noteTolerance records that the pair of n differs at example, but is nowhere apart in its overlap.
func (s *search) noteTolerance(n *requirement, example *region.Point) {
	span := s.spanOf(n)
	s.caveats.add(flawless, span, func() *diag.Error {
		return diag.Errorf(span, "an output here cannot be told from another that is within twice the tolerance of it").
			Hintf("No test is sure to show %s. A smaller `within` would help.", s.describe(n, example))
	})
}

// spanOf returns the place that a requirement is most about: its assignment, or else its narrower guard.
func (s *search) spanOf(n *requirement) diag.Span {
	parts := []*expr.Expr{n.own.condition, n.other.condition}
	if n.other.region.Volume() < n.own.region.Volume() {
		slices.Reverse(parts)
	}
	if n.pair != nil {
		own, other := s.differingParts(*n.pair)
		parts = slices.Concat(own, other, parts)
	}
	for _, part := range parts {
		if span := firstSpan(part); span.File != nil {
			return span
		}
	}
	return diag.Span{}
}

// firstSpan returns the position of e or, if it was put together, of a part of it.
func firstSpan(e *expr.Expr) (span diag.Span) {
	if e != nil {
		e.Walk(func(e *expr.Expr) bool {
			span = cmp.Or(span, e.Span)
			return span.File == nil
		})
	}
	return span
}
