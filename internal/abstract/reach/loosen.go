package reach

import (
	"slices"

	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// Checksums returns the numbers of the variables whose next value has so many remainders and bit operations that no solver will follow it.
func Checksums(m *spec.Machine) (variables []int) {
	const manyOperations = 12 // a CRC of 8 bits has some dozens, and arithmetic that wraps one or two
	isChecksum := func(update *expr.Expr) bool {
		seen, operations := map[expr.Key]bool{}, 0
		update.Walk(func(part *expr.Expr) bool {
			isNew := !seen[part.Key()]
			seen[part.Key()] = true
			if isNew && (part.Op.Divides() || part.Op == expr.OpBitAnd) {
				operations++
			}
			return isNew
		})
		return operations >= manyOperations
	}
	for k, v := range m.Variables {
		found := v.Next != nil && isChecksum(v.Next)
		for _, part := range m.Parts {
			for _, line := range part.Lines() {
				found = found || isChecksum(spec.ValueOf(line.Updates, k, expr.False))
			}
		}
		if found && v.Sort == expr.Int {
			variables = append(variables, k)
		}
	}
	return variables
}

// Loosen returns a machine without outputs in which some variables of m are inputs, and so may be anything on each step.
// It can follow every run of m, so what it cannot do, m cannot either. The function turns an expression of m into one of that machine.
func Loosen(m *spec.Machine, free []int) (*spec.Machine, func(*expr.Expr) *expr.Expr) {
	loose := &spec.Machine{Signature: spec.Signature{Name: m.Name, Inputs: slices.Clone(m.Inputs)}}
	renamed, numbers := map[int]*expr.Var{}, map[int]int{}
	for _, k := range free {
		input := *m.Variables[k].Declared
		input.Index = len(loose.Inputs)
		renamed[k], loose.Inputs = &input, append(loose.Inputs, &input)
	}
	for k, v := range m.Variables {
		if renamed[k] == nil {
			declared := *v.Declared
			declared.Index = len(loose.Inputs) + len(loose.Variables)
			kept := spec.NewVariable(&declared, v.Start)
			renamed[k], numbers[k], loose.Variables = kept.Var, len(loose.Variables), append(loose.Variables, kept)
		}
	}
	rename := func(e *expr.Expr) *expr.Expr {
		return e.Substitute(func(v *expr.Var) *expr.Expr {
			if k := m.Number(v); k >= 0 {
				return expr.Variable(renamed[k])
			}
			return nil
		})
	}
	for k, number := range numbers {
		if next := m.Variables[k].Next; next != nil {
			loose.Variables[number].Next = rename(next)
		}
	}
	for _, assumption := range m.Assumptions {
		loose.Assumptions = append(loose.Assumptions, rename(assumption))
	}
	for _, part := range m.Parts {
		loose.Parts = append(loose.Parts, part.Map(func(line *spec.Line) *spec.Line {
			plain := &spec.Line{Condition: rename(line.Condition), Chained: line.Chained, Target: line.Target}
			for _, update := range line.Updates {
				if number, kept := numbers[update.Number]; kept {
					plain.Updates = append(plain.Updates, spec.Setting{Number: number, Value: rename(update.Value)})
				}
			}
			return plain
		}))
	}
	return loose, rename
}
