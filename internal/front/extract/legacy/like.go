package legacy

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/extract/symex"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// closest returns the indexes of the candidates that are name, or if there are
// none, that are name but for case and underscores.
func closest(name string, candidates []string) []int {
	return firstFit(candidates,
		func(candidate string) bool { return candidate == name },
		func(candidate string) bool { return fold(candidate) == fold(name) && fold(name) != "" })
}

// closestMember is like closest, and failing that lets either name have a prefix, as LED_RED has.
func closestMember(name string, candidates []string) []int {
	if found := closest(name, candidates); found != nil {
		return found
	}
	return firstFit(candidates,
		func(candidate string) bool { return tail(candidate, 1) == fold(name) && fold(name) != "" },
		func(candidate string) bool { return endsIn(candidate, name) },
		func(candidate string) bool { return endsIn(name, candidate) })
}

func fold(name string) string { return tail(name, 0) }

// tail folds a name without its first words.
func tail(name string, skipped int) string {
	words := symex.Words(name)
	return strings.Join(words[min(skipped, len(words)):], "")
}

func endsIn(name, ending string) bool {
	for skipped := range symex.Words(name) {
		if tail(name, skipped) == fold(ending) {
			return true
		}
	}
	return false
}

func firstFit(candidates []string, tests ...func(string) bool) []int {
	var found []int
	for _, fits := range tests {
		for i, candidate := range candidates {
			if fits(candidate) {
				found = append(found, i)
			}
		}
		if found != nil {
			break
		}
	}
	return found
}

// wireLike joins the variables of a model to the ports of the code.
func (p *Program) wireLike(face symex.Interface, options Options) error {
	if len(options.Ranges) > 0 {
		return errors.New("--range is not for use with a model or a signature, which declares the ranges itself")
	}
	like := options.Like
	inputs, err := matchPorts(like.Inputs, face.Inputs, face, "input")
	if err != nil {
		return err
	}
	outputs, err := matchPorts(like.OutputVars(), face.Outputs, face, "output")
	if err != nil {
		return err
	}
	for i, v := range like.Inputs {
		w, err := likeWire(inputs[i], v, face.Constants, true)
		if err != nil {
			return err
		}
		p.inputs = append(p.inputs, w)
		if v.Sort == expr.Int && w.Type.Kind == symex.Integer && (v.Min == nil || v.Max == nil) {
			p.Notes = append(p.Notes, diag.Errorf(v.Span, "`%s` has no limit in the model, but has %d bits in the code", v.Name, w.Type.Bits).
				Hintf("The result holds for the values that the code can take. Declare their range, as in `int in [0, 5000]`."))
		}
	}
	for i, v := range like.OutputVars() {
		w, err := likeWire(outputs[i], v, face.Constants, false)
		if err != nil {
			return err
		}
		p.outputs = append(p.outputs, w)
	}
	for _, port := range without(face.Inputs, inputs) {
		why := diag.Errorf(port.Span, "the code depends on its input `%s`, which the model does not have", listPorts([]symex.Port{port})).
			Hintf("Declare it in the model.")
		p.unwired = append(p.unwired, symex.Unwired{Cell: port.Cell, Why: why})
	}
	for _, port := range without(inputs, face.Inputs) {
		p.Notes = append(p.Notes, diag.Errorf(port.Span, "`%s` is an input of the model, so it is overwritten before each step", strings.Join(port.Names, ".")))
	}
	if ignored := without(face.Outputs, outputs); len(ignored) > 0 {
		p.Notes = append(p.Notes, diag.Errorf(ignored[0].Span, "these outputs of the code are not in the model, so they are not looked at: %s", listPorts(ignored)))
	}
	return nil
}

func without(ports, taken []symex.Port) []symex.Port {
	return slices.DeleteFunc(slices.Clone(ports), func(port symex.Port) bool {
		return slices.ContainsFunc(taken, func(other symex.Port) bool { return other.Cell == port.Cell })
	})
}

// matchPorts finds a port for each variable: by name among ports, then among the fields of the state.
// The one result that the code has not named goes to the one variable that is left.
func matchPorts(vars []*expr.Var, ports []symex.Port, face symex.Interface, role string) ([]symex.Port, error) {
	matched := make([]symex.Port, len(vars))
	for _, pool := range [][]symex.Port{ports, nil, face.Fields} {
		left := slices.DeleteFunc(slices.Clone(vars), func(v *expr.Var) bool { return matched[slices.Index(vars, v)].Names != nil })
		if spare := without(ports, matched); pool == nil && len(left) == 1 && slices.ContainsFunc(spare, isResult) {
			matched[slices.Index(vars, left[0])] = spare[slices.IndexFunc(spare, isResult)]
		}
		for _, v := range left {
			found := portsNamed(v.Name, without(pool, matched))
			if len(found) > 1 {
				return nil, diag.Errorf(v.Span, "the %s `%s` could be any of these in the code: %s", role, v.Name, listPorts(found)).Hintf("Give it one of those names.")
			}
			if len(found) == 1 {
				matched[slices.Index(vars, v)] = found[0]
			}
		}
	}
	// Results without names, as in (int, bool), are taken in order.
	if spare := without(ports, matched); len(spare) == len(vars) && !slices.ContainsFunc(spare, func(port symex.Port) bool {
		return len(port.Names) > 1 || !strings.HasPrefix(port.Names[0], "result") && port.Names[0] != "err"
	}) {
		return spare, nil
	}
	for i, v := range vars {
		if matched[i].Names == nil {
			names := portNames(ports, nil)
			hint := "It has none."
			if len(ports) > 0 {
				hint = "Its " + role + "s are " + strings.Join(names, ", ") + ". Names are matched without regard to case and underscores."
			}
			return nil, diag.Errorf(v.Span, "the code has no %s `%s`", role, v.Name).Hintf("%s", cmp.Or(diag.DidYouMean(v.Name, names), hint))
		}
	}
	return matched, nil
}

func isResult(port symex.Port) bool { return slices.Equal(port.Names, []string{"result"}) }

// portsNamed tries the name of a field, then that with what it is in.
func portsNamed(name string, ports []symex.Port) []symex.Port {
	for length := 1; slices.ContainsFunc(ports, func(port symex.Port) bool { return len(port.Names) >= length }); length++ {
		names := make([]string, len(ports))
		for i, port := range ports {
			names[i] = strings.Join(port.Names[max(len(port.Names)-length, 0):], "_")
		}
		var found []symex.Port
		for _, i := range closest(name, names) {
			found = append(found, ports[i])
		}
		if found != nil {
			return found
		}
	}
	return nil
}

func likeWire(port symex.Port, v *expr.Var, constants []symex.Member, isInput bool) (*symex.Wire, error) {
	w, t := &symex.Wire{Port: port, Var: v}, port.Type
	w.Label = func(value symex.Value) string {
		name, match := label(value, t), closest
		if text, ok := value.(symex.Text); !ok { // an unforeseen number must not pass for a member
			return symex.FreeName(name, func(name string) bool { return slices.Contains(v.Members, name) })
		} else if text.Label != "" {
			match = closestMember
		}
		if found := match(name, v.Members); len(found) == 1 {
			return v.Members[found[0]]
		}
		return name
	}
	mismatch := func(what string) error {
		err := diag.Errorf(v.Span, "`%s` is %s in the model, but %s in the code", v.Name, v.Type(), what)
		return err.Hintf("The code declares it at %s.", port.Span)
	}
	switch {
	case v.Sort == expr.Enum && t.Kind == symex.Textual && !isInput && t.Enum == nil:
		return w, nil
	case v.Sort == expr.Enum && (t.Kind == symex.Textual || t.Kind == symex.Integer):
		return w, matchMembers(w, constants)
	case v.Sort == expr.Enum, t.Kind == symex.Textual, v.Sort == expr.Bool && t.Kind == symex.Floating,
		v.Sort == expr.Real && t.Kind != symex.Floating && isInput, v.Sort == expr.Int && t.Kind == symex.Boolean && isInput:
		return nil, mismatch([...]string{symex.Boolean: "a flag", symex.Integer: "a whole number", symex.Floating: "a float", symex.Textual: "a string"}[t.Kind])
	case !isInput || v.Sort == expr.Bool:
		return w, nil
	case t.Kind == symex.Floating:
		w.Narrowable = v.Min == nil || v.Max == nil
		return w, nil
	}
	low, high := t.Range()
	fits := func(b *expr.Bound, end exact.Rat) bool {
		return b == nil && t.Bits >= 32 && end.Sign() != 0 || b != nil && b.Value.Cmp(low) >= 0 && b.Value.Cmp(high) <= 0
	}
	if !fits(v.Min, low) || !fits(v.Max, high) {
		return nil, mismatch("holds only " + low.String() + " to " + high.String())
	}
	// The analysis keeps to what the code can be given.
	within := *v
	within.Min, within.Max = cmp.Or(v.Min, &expr.Bound{Value: low}), cmp.Or(v.Max, &expr.Bound{Value: high})
	w.Capacity, w.Narrowable = &within, v.Min == nil || v.Max == nil
	return w, nil
}

// matchMembers finds the code's constant for each member of an enumeration.
func matchMembers(w *symex.Wire, constants []symex.Member) error {
	isText := w.Type.Kind == symex.Textual
	if w.Type.Enum != nil {
		constants = w.Type.Enum.Members
	}
	constants = slices.DeleteFunc(slices.Clone(constants), func(c symex.Member) bool {
		_, text := c.Value.(symex.Text)
		return text != isText
	})
	for _, c := range constants {
		if text, ok := c.Value.(symex.Text); ok {
			constants = append(constants, symex.Member{Name: text.S, Value: text})
		}
	}
	for _, name := range w.Var.Members {
		found := constantsNamed(name, w.Var, constants)
		if isText && w.Type.Enum == nil { // "open" is not the end of some message
			found = slices.DeleteFunc(found, func(c symex.Member) bool { return fold(c.Name) != fold(name) })
		}
		switch {
		case len(found) == 0 && isText:
			found = []symex.Member{{Value: symex.Text{S: name}}}
		case len(found) == 0:
			err := diag.Errorf(w.Var.Span, "the code has no constant for `%s`, a member of `%s`", name, w.Var.Name)
			if err.Hint = "Members are matched to constants by name, without regard to case, underscores and a prefix such as LED_."; w.Type.Enum != nil {
				err.Hint += "\n  The code has " + strings.Join(memberNames(constants), ", ") + "."
			}
			return err
		case len(found) > 1:
			return diag.Errorf(w.Var.Span, "`%s`, a member of `%s`, could be any of these in the code: %s", name, w.Var.Name, strings.Join(memberNames(found), ", ")).
				Hintf("Give it one of those names.")
		}
		if twin := symex.NameOf(w.Members, found[0].Value); twin != "" {
			return diag.Errorf(w.Var.Span, "`%s` and `%s`, members of `%s`, have the same value in the code", twin, name, w.Var.Name)
		}
		w.Members = append(w.Members, symex.Member{Name: name, Value: found[0].Value})
	}
	return nil
}

// constantsNamed returns the constants of different values that a member may stand for.
// Of several, it prefers one whose prefix is the variable's name or serves every member.
func constantsNamed(member string, v *expr.Var, constants []symex.Member) []symex.Member {
	names := memberNames(constants)
	indexes := closestMember(member, names)
	if prefixed := closest(v.Name+member, names); len(prefixed) > 0 && len(closest(member, names)) == 0 {
		indexes = prefixed
	}
	common := slices.DeleteFunc(slices.Clone(indexes), func(i int) bool {
		prefix := strings.TrimSuffix(fold(names[i]), fold(member))
		return slices.ContainsFunc(v.Members, func(other string) bool { return closest(prefix+other, names) == nil })
	})
	if len(common) > 0 {
		indexes = common
	}
	var found []symex.Member
	for _, i := range indexes {
		if symex.NameOf(found, constants[i].Value) == "" {
			found = append(found, constants[i])
		}
	}
	return found
}
