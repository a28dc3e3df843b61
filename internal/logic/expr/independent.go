package expr

import "slices"

// A Component is some conditions, by their places in a list, with the variables that they read.
type Component struct {
	Conditions []int
	Vars       []*Var
}

// Independent sorts conditions into as many components as can be without a variable in common.
func Independent(conditions []*Expr) []Component {
	var components []Component
	for i, condition := range conditions {
		// The condition joins all the components that it shares a variable with into one.
		vars := Vars(condition)
		var joined Component
		components = slices.DeleteFunc(components, func(c Component) bool {
			shared := slices.ContainsFunc(vars, func(v *Var) bool { return slices.Contains(c.Vars, v) })
			if shared {
				joined = Component{append(c.Conditions, joined.Conditions...), append(c.Vars, joined.Vars...)}
			}
			return shared
		})
		vars = slices.DeleteFunc(vars, func(v *Var) bool { return slices.Contains(joined.Vars, v) })
		components = append(components, Component{append(joined.Conditions, i), append(joined.Vars, vars...)})
	}
	return components
}
