package legacy

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/extract/symex"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// wire declares a variable for each input and output of the code.
func (p *Program) wire(face symex.Interface, options Options) error {
	inputs, outputs := face.Inputs, face.Outputs
	if len(outputs) == 0 && len(face.Written) > 0 {
		outputs = face.Written
		p.Notes = append(p.Notes, diag.Errorf(face.Span, "`%s` returns no outputs, so these variables are taken for them: %s", options.Func, listPorts(outputs)).
			Hintf("To choose others, declare them as outputs in a signature."))
	}
	if len(inputs) == 0 || len(outputs) == 0 {
		return diag.Errorf(face.Span, "`%s` needs at least one input and one output", options.Func).
			Hintf("Inputs are parameters; outputs are results or pointer parameters.\n  To use fields of the state or global variables, declare them by name in a signature.")
	}
	for i, name := range portNames(inputs, outputs) {
		if i < len(inputs) {
			p.inputs = append(p.inputs, naturalWire(inputs[i], name, i, true))
		} else {
			p.outputs = append(p.outputs, naturalWire(outputs[i-len(inputs)], name, i, false))
		}
	}
	for _, text := range options.Ranges {
		if err := p.applyRange(text); err != nil {
			return err
		}
	}
	return nil
}

func listPorts(ports []symex.Port) string { return strings.Join(portNames(ports, nil), ", ") }

// portNames gives each port the name of its field, and where that is not enough those of what it is in.
func portNames(inputs, outputs []symex.Port) []string {
	ports := slices.Concat(inputs, outputs)
	tail := func(port symex.Port, length int) string {
		return symex.Identifier(strings.Join(port.Names[max(len(port.Names)-length, 0):], "_"))
	}
	var names []string
	for i, port := range ports {
		// An input yields only to other inputs.
		rivals, length := ports, 1
		if i < len(inputs) {
			rivals = inputs
		}
		for length < len(port.Names) && slices.ContainsFunc(rivals, func(other symex.Port) bool {
			return other.Cell != port.Cell && tail(other, length) == tail(port, length)
		}) {
			length++
		}
		names = append(names, symex.FreeName(tail(port, length), func(name string) bool { return slices.Contains(names, name) }))
	}
	return names
}

// naturalWire declares a variable that has the values of the port's type.
func naturalWire(port symex.Port, name string, index int, isInput bool) *symex.Wire {
	w := &symex.Wire{Port: port, Var: &expr.Var{Name: name, Index: index, Span: port.Span}}
	t := port.Type
	w.Label = func(v symex.Value) string { return label(v, t) }
	switch {
	case t.Enum != nil && t.Enum.Closed:
		w.Var.Sort, w.Members = expr.Enum, slices.Clone(t.Enum.Members)
		if t.Enum.Counted && !isInput { // the analysis puts it back if the code gives it
			w.Members = w.Members[:len(w.Members)-1]
		}
	case t.Kind == symex.Textual:
		if w.Var.Sort, w.Open = expr.Enum, isInput; isInput {
			w.Members = []symex.Member{{Name: "other", Value: symex.Text{S: "other"}}}
		}
	case t.Kind == symex.Boolean:
		w.Var.Sort = expr.Bool
	case t.Kind == symex.Floating:
		w.Var.Sort, w.Narrowable = expr.Real, true
	default:
		w.Var.Sort, w.Narrowable = expr.Int, t.Signed && t.Bits >= 32
		if isInput || !w.Narrowable { // the range of a plain int says nothing of an output
			w.Var.Min, w.Var.Max = expr.IntegerRange(t.Bits, t.Signed)
		}
	}
	w.Var.Members = memberNames(w.Members)
	return w
}

// label returns what the code calls a value of an enumeration.
func label(v symex.Value, t symex.Type) string {
	if t.Enum != nil {
		if name := symex.NameOf(t.Enum.Members, v); name != "" {
			return name
		}
	}
	text, _ := v.(symex.Text)
	return cmp.Or(text.Label, symex.Describe(v, t), "empty")
}

func memberNames(members []symex.Member) []string {
	var names []string
	for _, member := range members {
		names = append(names, member.Name)
	}
	return names
}

// applyRange narrows an input as "temp=-40..125" says. An enumeration of numbers becomes a number.
func (p *Program) applyRange(text string) error {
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
	for _, in := range p.inputs {
		names = append(names, in.Var.Name)
	}
	found := closest(strings.TrimSpace(name), names)
	if len(found) != 1 {
		return diag.Errorf(diag.Span{}, "--range %s names no input", text).
			Hintf("%s", cmp.Or(diag.DidYouMean(name, names), "The inputs are "+strings.Join(names, ", ")+"."))
	}
	w := p.inputs[found[0]]
	if w.Type.Kind != symex.Integer && w.Type.Kind != symex.Floating {
		return diag.Errorf(w.Span, "--range %s: `%s` is not a number", text, w.Var.Name)
	}
	if w.Type.Kind == symex.Integer {
		least, greatest := w.Type.Range()
		if !low.IsInt() || !high.IsInt() || low.Cmp(least) < 0 || high.Cmp(greatest) > 0 {
			return diag.Errorf(w.Span, "--range %s: `%s` holds whole numbers from %s to %s", text, w.Var.Name, least, greatest)
		}
		w.Var.Sort, w.Var.Members, w.Members = expr.Int, nil, nil
	}
	w.Var.Min, w.Var.Max, w.Narrowable = &expr.Bound{Value: low}, &expr.Bound{Value: high}, false
	return nil
}
