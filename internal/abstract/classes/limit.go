package classes

import (
	"context"
	"fmt"
	"math/bits"
	"slices"

	"sfsm/internal/abstract/probe"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/region"
)

// refuseEarly looks for more than limit classes in two ways that are far cheaper than building them.
func refuseEarly(ctx context.Context, space *region.Space, vars []*expr.Var, conditions []*expr.Expr, limit int) error {
	if len(conditions) < bits.Len(uint(limit)) {
		return nil
	}
	groups, count := independent(conditions), 1
	for i := 0; i < len(groups) && len(groups) > 1; i++ {
		own, err := Within(ctx, space, expr.True, groups[i], limit)
		if err != nil {
			return err
		}
		if count *= len(own); count > limit {
			return tooMany(limit)
		}
	}
	if len(groups) == 1 && sampledMoreThan(vars, conditions, limit) {
		return tooMany(limit)
	}
	return nil
}

// sampledMoreThan draws inputs for as long as many of them fall into new classes.
func sampledMoreThan(vars []*expr.Var, conditions []*expr.Expr, limit int) bool {
	sampler, seen := probe.NewSampler(vars, 1), map[string]bool{}
	for drawn := 0; len(seen) <= limit && drawn < 4*len(seen)+100; drawn++ {
		seen[Truths(conditions, sampler.Point())] = true
	}
	return len(seen) > limit
}

func tooMany(limit int) error {
	return fmt.Errorf("the conditions split the inputs into more than %d classes, which is the limit; --max-classes raises it", limit)
}

// independent sorts conditions into groups that have no variable in common.
func independent(conditions []*expr.Expr) [][]*expr.Expr {
	type group struct {
		vars       []*expr.Var
		conditions []*expr.Expr
	}
	var groups []group
	for _, condition := range conditions {
		vars := expr.Vars(condition)
		var joined group
		groups = slices.DeleteFunc(groups, func(g group) bool {
			shared := slices.ContainsFunc(vars, func(v *expr.Var) bool { return slices.Contains(g.vars, v) })
			if shared {
				joined = group{append(g.vars, joined.vars...), append(g.conditions, joined.conditions...)}
			}
			return shared
		})
		vars = slices.DeleteFunc(vars, func(v *expr.Var) bool { return slices.Contains(joined.vars, v) })
		groups = append(groups, group{append(joined.vars, vars...), append(joined.conditions, condition)})
	}
	lists := make([][]*expr.Expr, len(groups))
	for i, g := range groups {
		lists[i] = g.conditions
	}
	return lists
}
