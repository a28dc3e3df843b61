package spec

import (
	"slices"
	"strings"

	"sfsm/internal/logic/expr"
)

// A Signature is what a machine declares apart from its states and variables.
type Signature struct {
	Name    string
	Inputs  []*expr.Var // Inputs[i].Index is i
	Outputs []*Output   // Outputs[j].Index is len(Inputs)+j, for properties
	// Bare says that there is one input and one output, which files and systems give as plain symbols.
	Bare bool

	// What an implementation might contain besides the model's own lines.
	Conditions  []*expr.Expr
	Assignments []Assignment
	Bound       int // on its states; 0 if none is stated

	Definitions []*expr.Expr // the `const` and `let` lines, as expr.OpNamed
	Properties  []Property
}

// BareSignature declares what a finite machine has: one enumeration called
// input and one called output. With nil outputs, any symbol is one.
func BareSignature(name string, inputs, outputs []string) Signature {
	return Signature{
		Name:    name,
		Inputs:  []*expr.Var{{Name: "input", Sort: expr.Enum, Members: inputs}},
		Outputs: []*Output{{Var: &expr.Var{Name: "output", Index: 1, Sort: expr.Enum, Members: outputs}}},
		Bare:    true,
	}
}

// AllInputs lists the whole input domain, or returns nil if it has more than limit points.
func (s *Signature) AllInputs(limit int) []expr.Point {
	points := []expr.Point{{}}
	for _, v := range s.Inputs {
		values := v.Values(limit / len(points))
		if values == nil {
			return nil
		}
		var longer []expr.Point
		for _, point := range points {
			for _, value := range values {
				longer = append(longer, append(slices.Clip(point), value))
			}
		}
		points = longer
	}
	return points
}

// OutputVars returns the variables of the outputs.
func (s *Signature) OutputVars() []*expr.Var {
	vars := make([]*expr.Var, len(s.Outputs))
	for i, output := range s.Outputs {
		vars[i] = output.Var
	}
	return vars
}

// Accepts reports whether every output of actual is close enough to expected.
func (s *Signature) Accepts(expected, actual expr.Point) bool {
	for i, output := range s.Outputs {
		if !output.Accepts(expected[i], actual[i]) {
			return false
		}
	}
	return true
}

// Apart reports whether some output tells the replies a and b apart.
func (s *Signature) Apart(a, b expr.Point) bool {
	for i, output := range s.Outputs {
		if output.Apart(a[i], b[i]) {
			return true
		}
	}
	return false
}

// ApartWhere returns the condition under which an input separates a from b.
func (s *Signature) ApartWhere(a, b Assignment) *expr.Expr {
	return s.anyOutput(a, b, (*Output).ApartWhere)
}

// DifferWhere returns the condition under which a and b differ at all, however little.
func (s *Signature) DifferWhere(a, b Assignment) *expr.Expr {
	return s.anyOutput(a, b, func(_ *Output, x, y *expr.Expr) *expr.Expr { return expr.Differ(x, y) })
}

func (s *Signature) anyOutput(a, b Assignment, condition func(*Output, *expr.Expr, *expr.Expr) *expr.Expr) *expr.Expr {
	var parts []*expr.Expr
	for i, output := range s.Outputs {
		if a[i] != nil && b[i] != nil {
			parts = append(parts, condition(output, a[i], b[i]))
		}
	}
	return expr.Or(parts...)
}

// FormatAssignment writes a as in a model, without the outputs that keep their default.
func (s *Signature) FormatAssignment(a Assignment, printer expr.Printer) string {
	var parts []string
	for i, output := range s.Outputs {
		if a[i] != nil && (output.Default == nil || output.Default.Key() != a[i].Key()) {
			parts = append(parts, output.Name+" = "+printer.Assigned(a[i].Fold()))
		}
	}
	return strings.Join(parts, ", ")
}
