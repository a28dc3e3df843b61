package learning

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/infer/discover"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// HiddenShare returns the share of a state's inputs that a special case must stay
// under for one sampling in twenty to miss it.
func HiddenShare(s discover.Sampling) float64 {
	if s.Whole {
		return 0
	}
	return 1 - math.Pow(0.05, 1/float64(s.Even))
}

// unsampled says what could have hidden from the sampling.
func unsampled(signature *spec.Machine, s discover.Sampling) (caveats []string) {
	// A declared reply that never came is the plainest sign that something has hidden.
	for j, values := range s.Unseen {
		var spelled []string
		for _, value := range values {
			spelled = append(spelled, fmt.Sprintf("`%s = %s`", signature.Outputs[j].Name, value))
		}
		if spelled != nil {
			caveats = append(caveats, "whatever leads to "+strings.Join(spelled, " or ")+", which no reply had")
		}
	}
	if !s.Whole {
		share, _ := strconv.ParseFloat(fmt.Sprintf("%.2g", 100*HiddenShare(s)), 64)
		caveat := fmt.Sprintf("a special case that under %g%% of a state's inputs meet. Each state got %d or more evenly drawn inputs, and others at edges, round numbers and earlier values", share, s.Even)
		if len(s.Swept) > 0 {
			caveat += ", and every value of " + names(s.Swept)
		}
		caveats = append(caveats, caveat)
	}
	for _, v := range signature.Inputs {
		if s.Gap != nil && v.Index == s.Gap.Index {
			caveats = append(caveats, fmt.Sprintf("a leap of `%s` by more than %s in one step, and what happens when it wraps around", v.Name, s.Gap.Max.Value))
			continue
		}
		if low, high := boundary.Range(v); v.Sort.IsNumber() && (v.Min == nil || v.Max == nil) {
			caveats = append(caveats, fmt.Sprintf("values of `%s` outside [%s, %s], since its range is open", v.Name, low, high))
		}
	}
	return append(caveats, fmt.Sprintf("a timer that runs for more than %d steps, or a count of more than %d inputs that change. --hold N waits longer", s.Hold, s.Cycles))
}

func names(vars []*expr.Var) string {
	quoted := make([]string, len(vars))
	for i, v := range vars {
		quoted[i] = "`" + v.Name + "`"
	}
	return strings.Join(quoted, ", ")
}
