package represent

import (
	"cmp"
	"context"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/region"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// A Gap is a requirement that none of some inputs meets.
type Gap struct {
	Span        diag.Span
	Description string     // such as "no input has 3000 <= volts < 4050"
	Example     expr.Point // an input that would; a fraction only if no decimal was found
}

// Verify returns what inputs, which must lie in the variables' domains, lack to be
// representative. A gap that the example of an earlier one closes is not listed, so
// the inputs and the examples together are representative.
func Verify(ctx context.Context, s *solver.Solver, p *Problem, inputs []expr.Point) ([]Gap, error) {
	search := newSearch(ctx, s, p)
	search.exactOnly = true
	completed := search.extend(search.locate(inputs))
	for _, part := range p.parts {
		if _, err := search.scan(part.blocks, completed, true); err != nil {
			return nil, err
		}
	}
	var gaps []Gap
	for _, n := range completed.added {
		verb := "no input has "
		if n.pair != nil {
			verb = "no input shows "
		}
		gaps = append(gaps, Gap{search.spanOf(n), verb + search.describe(n, n.witness.Point), n.witness.Values})
	}
	return gaps, nil
}

// NotNeeded is what Explain says of an input that meets no requirement alone.
const NotNeeded = "not needed beside the others"

// Explain returns a line for each input: the simplest requirement that it
// alone meets, or NotNeeded. It fails only if ctx is cancelled.
func (p *Problem) Explain(ctx context.Context, inputs []expr.Point) ([]string, error) {
	s := newSearch(ctx, nil, p)
	located := s.locate(inputs)
	indexed, reasons := s.extend(located), map[*input]*requirement{}
	for _, part := range p.parts {
		for _, b := range part.blocks {
			o := s.overlapsOf(b)
			inside := s.extend(indexed.inside(o.own))
			for _, other := range o.others {
				if err := ctx.Err(); err != nil {
					return nil, err
				}
				s.findReasons(o, other.guard, inside.inside(other.guard), reasons)
			}
		}
	}
	lines := make([]string, len(inputs))
	for i := 0; i < len(located) && ctx.Err() == nil; i++ {
		lines[i] = NotNeeded
		if n := reasons[located[i]]; n != nil {
			lines[i] = s.describe(n, located[i].Point)
		}
	}
	return lines, ctx.Err()
}

// findReasons keeps in reasons, if it is simpler, each requirement on an overlap
// that just one of the inputs in it meets.
func (s *search) findReasons(o *overlaps, other *guard, inside []*input, reasons map[*input]*requirement) {
	offer := func(in *input, of *pair) {
		n := &requirement{own: o.own, other: other, pair: of}
		if reasons[in] == nil || n.complexity() < reasons[in].complexity() {
			reasons[in] = n
		}
	}
	if len(inside) == 1 {
		offer(inside[0], nil)
		return
	}
	// Find the pairs that two inputs or more separate. Any other pair is a reason for its one input.
	var once, twice, shared big.Int
	for _, in := range inside {
		separated := s.separatedBy(in, o.pairs)
		twice.Or(&twice, shared.And(&once, separated))
		once.Or(&once, separated)
	}
	for _, in := range inside {
		if shared.AndNot(s.separatedBy(in, o.pairs), &twice).Sign() != 0 {
			offer(in, &(*o.pairs)[shared.TrailingZeroBits()])
		}
	}
}

func (n *requirement) complexity() int {
	const perPair = 1000 // any reason without outputs is easier to follow
	size := n.own.condition.Size() + n.other.condition.Size()
	if n.pair != nil {
		size += perPair
	}
	return size
}

// describe puts a requirement in few words, by the part of its overlap that example is in.
func (s *search) describe(n *requirement, example *region.Point) string {
	where := s.inFewWords(deciding(expr.And(n.own.condition, n.other.condition), true, example.Values))
	if n.pair == nil {
		return cmp.Or(where, "any values")
	}
	own, other := s.differingParts(*n.pair)
	text := fmt.Sprintf("the difference between %s and %s", s.format(own), s.format(other))
	if where != "" {
		text += " when " + where
	}
	return text
}

// inFewWords writes a conjunction without the parts that the others imply. Of none it writes nothing.
func (s *search) inFewWords(conditions []*expr.Expr) string {
	const mostShown = 8
	conditions = s.space.Strongest(conditions)
	if len(conditions) > 2*mostShown {
		return fmt.Sprintf("%s and %d more conditions", expr.And(conditions[:mostShown]...), len(conditions)-mostShown)
	}
	for i := len(conditions) - 1; i >= 0; i-- {
		others := slices.Concat(conditions[:i], conditions[i+1:])
		if s.space.Within(s.space.Of(expr.And(others...)), s.space.Of(conditions[i])) {
			conditions = others
		}
	}
	if len(conditions) == 0 {
		return ""
	}
	return expr.And(inReadingOrder(conditions)...).String()
}

// deciding returns conditions that hold at example and together give e the value truth, as it has there.
func deciding(e *expr.Expr, truth bool, example expr.Point) []*expr.Expr {
	switch {
	case e.Op == expr.OpNot:
		return deciding(e.Args[0], !truth, example)
	case e.Op != expr.OpAnd && e.Op != expr.OpOr && truth:
		return []*expr.Expr{e}
	case e.Op != expr.OpAnd && e.Op != expr.OpOr:
		return []*expr.Expr{expr.Negate(e)}
	}
	var all []*expr.Expr
	for _, arg := range e.Args {
		if truth == (e.Op == expr.OpAnd) {
			all = append(all, deciding(arg, truth, example)...)
		} else if arg.Holds(example) == truth {
			return deciding(arg, truth, example)
		}
	}
	return all
}

// inReadingOrder sorts conditions by their first variable, and writes a lower and
// an upper bound on one thing as a chain.
func inReadingOrder(conditions []*expr.Expr) []*expr.Expr {
	rank := func(e *expr.Expr) int {
		vars := expr.Vars(e)
		if len(vars) == 0 {
			return 0
		}
		return vars[0].Index<<8 + len(vars)
	}
	for i, e := range conditions {
		if e.Op.IsComparison() && len(expr.Vars(e.Args[0])) == 0 {
			conditions[i] = expr.New(e.Op.Mirrored(), e.Args[1], e.Args[0])
		}
	}
	slices.SortStableFunc(conditions, func(a, b *expr.Expr) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(b.Op, a.Op))
	})
	for i := 1; i < len(conditions); i++ {
		low, high := conditions[i-1], conditions[i]
		if (low.Op == expr.OpGt || low.Op == expr.OpGe) && (high.Op == expr.OpLt || high.Op == expr.OpLe) && low.Args[0].Key() == high.Args[0].Key() {
			conditions[i-1] = expr.New(low.Op.Mirrored(), low.Args[1], low.Args[0])
		}
	}
	return conditions
}

// differingParts returns the assignments of a pair with nil for the outputs that they write alike.
func (p *Problem) differingParts(of pair) (own, other spec.Assignment) {
	own, other = slices.Clone(p.assignments[of.own]), slices.Clone(p.assignments[of.other])
	for i := range own {
		if own[i] == nil || other[i] == nil || own[i].Key() == other[i].Key() {
			own[i], other[i] = nil, nil
		}
	}
	return own, other
}

func (p *Problem) format(assignment spec.Assignment) string {
	var parts []string
	for i, e := range assignment {
		if e != nil {
			parts = append(parts, p.model.Outputs[i].Name+" = "+e.String())
		}
	}
	return strings.Join(parts, ", ")
}
