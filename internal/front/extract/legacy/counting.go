package legacy

import (
	"context"
	"fmt"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
)

// The last member of an enumeration may only count the others, like MODE_COUNT,
// and never be passed. A name cannot prove that. So the member is an input like
// any other, unless the code cannot take it: it crashes, or leaves a result unset.

// analyzeCounting analyses the code with every member, and failing that without those that only count.
func analyzeCounting(ctx context.Context, options Options) (*Program, error) {
	whole, err := prepare(ctx, options)
	if err != nil {
		return nil, err
	}
	var counted []int
	for i, in := range whole.inputs {
		if options.Like == nil && in.Var.Sort == expr.Enum && in.Type.Enum != nil && in.Type.Enum.Counted {
			counted = append(counted, i)
		}
	}
	err = whole.explore(ctx, options)
	if err == nil && len(whole.Crashes) == 0 {
		return whole, nil
	}
	if len(counted) > 0 && !diag.IsInconclusive(err) {
		if p := withoutFewest(ctx, options, counted); p != nil && (err != nil || len(p.Crashes) < len(whole.Crashes)) {
			return p, nil
		}
	}
	if err != nil {
		return nil, err
	}
	return whole, nil
}

// withoutFewest leaves out the last members of these inputs, and puts back each that does no harm.
func withoutFewest(ctx context.Context, options Options, inputs []int) *Program {
	best := withoutLast(ctx, options, inputs)
	for i := len(inputs) - 1; i >= 0 && len(inputs) > 1 && best != nil; i-- {
		fewer := slices.Delete(slices.Clone(inputs), i, i+1)
		if p := withoutLast(ctx, options, fewer); p != nil && len(p.Crashes) == len(best.Crashes) {
			best, inputs = p, fewer
		}
	}
	return best
}

// withoutLast analyses the code without the last members of these inputs. It returns nil if that fails.
func withoutLast(ctx context.Context, options Options, inputs []int) *Program {
	p, err := prepare(ctx, options)
	if err != nil {
		return nil
	}
	for _, i := range inputs {
		in := p.inputs[i]
		last := len(in.Members) - 1
		name := in.Members[last].Name
		in.Members, in.Var.Members = in.Members[:last], in.Var.Members[:last]
		p.Notes = append(p.Notes, diag.Errorf(in.Span, "`%s` is taken never to be `%s`, which looks like a count, and which the code cannot take", in.Var.Name, name).
			Hintf("To see what it does with that member, list it in a signature."))
		p.Caveats = append(p.Caveats, fmt.Sprintf("`%s = %s`, which is taken only to count the other members", in.Var.Name, name))
	}
	if p.explore(ctx, options) != nil {
		return nil
	}
	return p
}
