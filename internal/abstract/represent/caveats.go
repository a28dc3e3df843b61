package represent

import (
	"cmp"
	"fmt"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/region"
)

// caveats keeps the first caveat of each kind on each line.
type caveats struct {
	found []*diag.Error
	keys  []caveatKey // of found, in its order
	seen  map[caveatKey]bool
}

type caveatKey struct {
	flaw flaw // flawless for a tolerance
	file *diag.File
	line int
}

// isNew reports whether the line of span lacks a caveat of this kind, which the caller must then add.
func (c *caveats) isNew(flaw flaw, span diag.Span) bool {
	key := caveatKey{flaw, span.File, span.Line()}
	if c.seen[key] {
		return false
	}
	if c.seen == nil {
		c.seen = map[caveatKey]bool{}
	}
	c.seen[key], c.keys = true, append(c.keys, key)
	return true
}

// include adds the caveats of another search that are new.
func (c *caveats) include(other *caveats) {
	for i, caveat := range other.found {
		if c.isNew(other.keys[i].flaw, caveat.Span) {
			c.found = append(c.found, caveat)
		}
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
func (s *search) noteFlaw(n *need, example *region.Point, flaw flaw) {
	span := s.spanOf(n)
	if !s.caveats.isNew(flaw, span) {
		return
	}
	caveat, input := &diag.Error{Span: span}, expr.Describe(s.model.Inputs, example.Values)
	switch flaw {
	case overflows:
		caveat.Message = "the only inputs found for a case here take the model past 32-bit integers"
		caveat.Hintf("%s is used for %s. A system that overflows there will fail.", input, s.describe(n, example))
	case rounds:
		caveat.Message = "a case here is not tested, because float64 rounding would change the model's answer"
		caveat.Hintf("The case is %s, as with %s.", s.describe(n, example), input)
	default:
		caveat.Message = "a case here is not tested, because no short decimal was found for it"
		caveat.Hintf("The case is %s, as with %s.", s.describe(n, example), input)
	}
	s.caveats.found = append(s.caveats.found, caveat)
}

// noteIrrational records that the only input found for n lies near values, and has no decimal at all.
func (s *search) noteIrrational(n *need, values expr.Point) {
	if span := s.spanOf(n); s.caveats.isNew(longDecimal, span) {
		s.caveats.found = append(s.caveats.found, diag.Errorf(span, "a case here is not tested, because only irrational numbers were found for it").
			Hintf("The case is %s, near %s.", expr.And(n.own.condition, n.rival.condition), expr.Describe(s.model.Inputs, values)))
	}
}

// noteTolerance records that the pair of n differs at example, but is nowhere apart in its overlap.
func (s *search) noteTolerance(n *need, example *region.Point) {
	if span := s.spanOf(n); s.caveats.isNew(flawless, span) {
		s.caveats.found = append(s.caveats.found, &diag.Error{
			Span:    span,
			Message: "an output here cannot be told from another that is within twice the tolerance of it",
			Hint:    fmt.Sprintf("No test is sure to show %s. A smaller `within` would help.", s.describe(n, example)),
		})
	}
}

// spanOf returns the place that a need is most about: its assignment, or else its narrower guard.
func (s *search) spanOf(n *need) diag.Span {
	parts := []*expr.Expr{n.own.condition, n.rival.condition}
	if n.rival.region.Volume() < n.own.region.Volume() {
		slices.Reverse(parts)
	}
	if n.pair != nil {
		own, rival := s.differingParts(*n.pair)
		parts = slices.Concat(own, rival, parts)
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
