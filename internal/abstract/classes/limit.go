package classes

import (
	"context"
	"fmt"
	"math/bits"

	"sfsm/internal/abstract/probe"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/region"
)

// refuseEarly looks for more than limit classes in two ways that are far cheaper than building them.
func refuseEarly(ctx context.Context, space *region.Space, vars []*expr.Var, conditions []*expr.Expr, limit int) error {
	if len(conditions) < bits.Len(uint(limit)) {
		return nil
	}
	// The classes of conditions that share no variable combine freely, so their counts multiply.
	groups, count := expr.Independent(conditions), 1
	for i := 0; i < len(groups) && len(groups) > 1; i++ {
		var group []*expr.Expr
		for _, index := range groups[i].Conditions {
			group = append(group, conditions[index])
		}
		own, err := Within(ctx, space, expr.True, group, limit)
		if err != nil {
			return err
		}
		count *= len(own)
		if count > limit {
			return tooMany(limit)
		}
	}
	if len(groups) == 1 && sampledMoreThan(ctx, vars, conditions, limit) {
		return tooMany(limit)
	}
	return nil
}

// sampledMoreThan draws inputs for as long as many of them fall into new classes.
func sampledMoreThan(ctx context.Context, vars []*expr.Var, conditions []*expr.Expr, limit int) bool {
	sampler, seen := probe.NewSampler(vars, 1), map[string]bool{}
	for drawn := 0; len(seen) <= limit && drawn < 4*len(seen)+100 && ctx.Err() == nil; drawn++ {
		seen[Truths(conditions, sampler.Point())] = true
	}
	return len(seen) > limit
}

func tooMany(limit int) error {
	return fmt.Errorf("the conditions split the inputs into more than %d classes, which is the limit; --max-classes raises it", limit)
}
