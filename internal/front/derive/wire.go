package derive

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A wire joins a port to a variable of the model, with what the analysis finds out about it.
type wire struct {
	ir.Wire
	// open marks a string input whose members are found in the code. The first stands for every other string.
	open bool
	// capacity, if set, is the part of Var's range that the code can be given.
	capacity *expr.Var
	// label names a value of an output that is not among Members.
	label func(ir.Value) string
	// declared is how many members an output has before the code adds any.
	declared int
	// counts is the last member of the enumeration, if that was left out.
	counts string
	narrowing
}

// An unwired is an input of the code that no variable supplies.
type unwired struct {
	cell ir.Cell
	why  *diag.Error // the error if its value matters
}

// add makes v a member under a name like the given one.
func (w *wire) add(name string, v ir.Value) {
	name = ir.FreeName(name, func(name string) bool { return slices.Contains(memberNames(w.Members), name) })
	w.Members = append(w.Members, ir.Member{Name: name, Value: v})
}

// admit makes text a member of an open input, and reports whether it is new.
func (w *wire) admit(text ir.Text) bool {
	others := w.Members[1:]
	if ir.NameOf(others, text) != "" {
		return false
	}
	w.Members = others
	w.add(w.label(text), text)
	other := ir.FreeName("other", func(name string) bool {
		return slices.Contains(memberNames(w.Members), name) || ir.NameOf(w.Members, ir.Text{S: name}) != ""
	})
	w.Members = slices.Insert(w.Members, 0, ir.Member{Name: other, Value: ir.Text{S: other}})
	w.Var.Members = memberNames(w.Members)
	return true
}

// wireAll declares a variable for each input and output of the code.
func (a *analysis) wireAll(face ir.Interface, options Options) error {
	inputs, outputs := face.Inputs, face.Outputs
	if len(outputs) == 0 && len(face.Written) > 0 {
		outputs = face.Written
		a.wiringNotes = append(a.wiringNotes, diag.Errorf(face.Span, "`%s` returns no outputs, so these variables are taken for them: %s", options.Func, listPorts(outputs)).
			Hintf("To choose others, declare them as outputs in a signature."))
	}
	for i, name := range portNames(inputs, outputs) {
		if i < len(inputs) {
			a.inputs = append(a.inputs, naturalWire(inputs[i], name, i, true))
		} else {
			a.outputs = append(a.outputs, naturalWire(outputs[i-len(inputs)], name, i, false))
		}
	}
	for _, text := range options.Ranges {
		if err := a.applyRange(text); err != nil {
			return err
		}
	}
	if len(inputs) == 0 || len(outputs) == 0 {
		return diag.Errorf(face.Span, "`%s` needs at least one input and one output", options.Func).
			Hintf("Inputs are parameters; outputs are results or pointer parameters.\n  To use fields of the state or global variables, declare them by name in a signature.")
	}
	return nil
}

func listPorts(ports []ir.Port) string { return strings.Join(portNames(ports, nil), ", ") }

// portNames gives each port the name of its field, and where that is not enough those of what it is in.
func portNames(inputs, outputs []ir.Port) []string {
	ports := slices.Concat(inputs, outputs)
	tail := func(port ir.Port, length int) string {
		return ir.Identifier(strings.Join(port.Names[max(len(port.Names)-length, 0):], "_"))
	}
	var names []string
	for i, port := range ports {
		// An input yields only to other inputs.
		rivals, length := ports, 1
		if i < len(inputs) {
			rivals = inputs
		}
		for length < len(port.Names) && slices.ContainsFunc(rivals, func(other ir.Port) bool {
			return other.Cell != port.Cell && tail(other, length) == tail(port, length)
		}) {
			length++
		}
		names = append(names, ir.FreeName(tail(port, length), func(name string) bool { return slices.Contains(names, name) }))
	}
	return names
}

// naturalWire declares a variable that has the values of the port's type.
func naturalWire(port ir.Port, name string, index int, isInput bool) *wire {
	w := &wire{Wire: ir.Wire{Port: port, Var: &expr.Var{Name: name, Index: index, Span: port.Span}}}
	t := port.Type
	w.label = func(v ir.Value) string { return label(v, t) }
	switch {
	case t.Enum != nil && t.Enum.Closed:
		w.Var.Sort, w.Members = expr.Enum, slices.Clone(t.Enum.Members)
		if t.Enum.Counted && !isInput { // the analysis puts it back if the code gives it
			w.Members = w.Members[:len(w.Members)-1]
		}
	case t.Kind == ir.Textual:
		w.Var.Sort, w.open = expr.Enum, isInput
		if isInput {
			w.Members = []ir.Member{{Name: "other", Value: ir.Text{S: "other"}}}
		}
	case t.Kind == ir.Boolean:
		w.Var.Sort = expr.Bool
	case t.Kind == ir.Floating:
		w.Var.Sort, w.narrowable = expr.Real, true
	default:
		w.Var.Sort, w.narrowable = expr.Int, t.Signed && t.Bits >= 32
		if isInput || !w.narrowable { // the range of a plain int says nothing of an output
			w.Var.Min, w.Var.Max = expr.IntegerRange(t.Bits, t.Signed)
		}
	}
	w.Var.Members = memberNames(w.Members)
	return w
}

// label returns what the code calls a value of an enumeration.
func label(v ir.Value, t ir.Type) string {
	if t.Enum != nil {
		if name := ir.NameOf(t.Enum.Members, v); name != "" {
			return name
		}
	}
	if n, ok := v.(ir.Int); ok {
		return t.Exact(n.N).String()
	}
	text, _ := v.(ir.Text)
	return cmp.Or(text.Label, text.S, "empty")
}

func memberNames(members []ir.Member) []string {
	var names []string
	for _, member := range members {
		names = append(names, member.Name)
	}
	return names
}

// applyRange narrows an input as "temp=-40..125" says. An enumeration of numbers becomes a number.
func (a *analysis) applyRange(text string) error {
	name, ends, _ := strings.Cut(text, "=")
	first, last, isRange := strings.Cut(ends, "..")
	if !isRange {
		last = first
	}
	low, errLow := exact.Parse(strings.TrimSpace(first))
	high, errHigh := exact.Parse(strings.TrimSpace(last))
	if errLow != nil || errHigh != nil || low.Cmp(high) > 0 {
		return fmt.Errorf("--range %s is not NAME=LOW..HIGH with LOW at most HIGH, as in temp=-40..125", text)
	}
	var names []string
	for _, in := range a.inputs {
		names = append(names, in.Var.Name)
	}
	found := closest(strings.TrimSpace(name), names)
	if len(found) != 1 {
		return diag.Errorf(diag.Span{}, "--range %s names no input", text).
			Hintf("%s", cmp.Or(diag.DidYouMean(name, names), "The inputs are "+strings.Join(names, ", ")+"."))
	}
	w := a.inputs[found[0]]
	if w.Type.Kind != ir.Integer && w.Type.Kind != ir.Floating {
		return diag.Errorf(w.Span, "--range %s: `%s` is not a number", text, w.Var.Name)
	}
	if w.Type.Kind == ir.Integer {
		least, greatest := w.Type.Range()
		if !low.IsInt() || !high.IsInt() || low.Cmp(least) < 0 || high.Cmp(greatest) > 0 {
			return diag.Errorf(w.Span, "--range %s: `%s` holds whole numbers from %s to %s", text, w.Var.Name, least, greatest)
		}
		w.Var.Sort, w.Var.Members, w.Members = expr.Int, nil, nil
	}
	w.Var.Min, w.Var.Max, w.narrowable = &expr.Bound{Value: low}, &expr.Bound{Value: high}, false
	return nil
}
