package ltl

import (
	"context"
	"errors"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// vacuity finds the largest parts of a formula that play no role in its holding:
// it still holds with the part replaced by the constant that is worst for it.
// After Kupferman and Vardi, Vacuity detection in temporal model checking.
type vacuity struct {
	holds func(context.Context, *spec.Formula) (bool, error)
	found []*diag.Error
}

// A place is where a part stands in the whole.
type place struct {
	// helps says that the whole is, if anything, easier to meet when the part is true.
	helps bool
	// fill returns the whole with another formula there.
	fill func(*spec.Formula) *spec.Formula
}

func (p place) ofArgument(f *spec.Formula, i int) place {
	negated := f.Op == spec.Not || f.Op == spec.Implies && i == 0
	return place{p.helps != negated, func(other *spec.Formula) *spec.Formula {
		changed := &spec.Formula{Op: f.Op, Args: slices.Clone(f.Args)}
		changed.Args[i] = other
		return p.fill(changed)
	}}
}

// vacuousParts returns the warnings for a formula that holds, given a way to check others.
func vacuousParts(ctx context.Context, whole *spec.Formula, holds func(context.Context, *spec.Formula) (bool, error)) ([]*diag.Error, error) {
	v := &vacuity{holds: holds}
	err := v.within(ctx, whole, place{true, func(f *spec.Formula) *spec.Formula { return f }})
	if errors.As(err, new(limitError)) {
		return append(v.found, diag.Errorf(whole.Span, "the property holds, but is too large to tell whether each of its parts plays a role")), nil
	}
	return v.found, err
}

// within looks at the arguments of f, which itself plays a role.
func (v *vacuity) within(ctx context.Context, f *spec.Formula, at place) error {
	if f.Op == spec.Implies && at.helps {
		if never, err := v.neverHolds(ctx, f.Args[0]); err != nil || never {
			if never {
				v.found = append(v.found, diag.Errorf(f.Args[0].Span, "%s never holds, so nothing tests %s", quote(f.Args[0]), quote(f.Args[1])).
					Hintf("Check the condition, or the model if it should be possible."))
			}
			return err
		}
	}
	for i, arg := range f.Args {
		inner := at.ofArgument(f, i)
		vacuous, err := v.isVacuous(ctx, arg, inner, len(f.Args) == 1)
		if vacuous {
			v.found = append(v.found, diag.Errorf(arg.Span, "%s plays no role: the property holds even with `%v` in its place", quote(arg), !inner.helps))
		} else if err == nil {
			err = v.within(ctx, arg, inner)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// isVacuous needs no check for an only argument, since a constant there makes its operator constant.
func (v *vacuity) isVacuous(ctx context.Context, part *spec.Formula, at place, isOnly bool) (bool, error) {
	if isOnly || part.Op == spec.Atom && part.Condition.Op == expr.OpLiteral {
		return false, nil
	}
	return v.holds(ctx, at.fill(&spec.Formula{Condition: expr.Literal(expr.BoolValue(!at.helps))}))
}

func (v *vacuity) neverHolds(ctx context.Context, trigger *spec.Formula) (bool, error) {
	sometime := &spec.Formula{Op: spec.Eventually, Args: []*spec.Formula{trigger}}
	return v.holds(ctx, &spec.Formula{Op: spec.Not, Args: []*spec.Formula{sometime}})
}

// quote returns the source of f on one line, cut if it is long.
func quote(f *spec.Formula) string {
	const longest = 60
	text := []rune(diag.Printable(strings.Join(strings.Fields(f.Span.Text()), " ")))
	if len(text) > longest {
		text = append(text[:longest], '…')
	}
	return "`" + string(text) + "`"
}
