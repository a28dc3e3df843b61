package golang

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// An argument is the variable from which a parameter is passed, or in which a result is left.
type argument struct {
	address ir.Pointer
	typ     types.Type
	kept    bool // from one step to the next
}

// A direction says what the scalars of a variable are wanted for.
type direction uint8

const (
	asField direction = iota // those that are no numbers, flags or strings are left out
	asInput
	asOutput
)

// Interface implements ir.Program.
func (g *Program) Interface() ir.Interface { return g.face }

func (g *Program) addCaveat(format string, args ...any) {
	if caveat := fmt.Sprintf(format, args...); !slices.Contains(g.face.Caveats, caveat) {
		g.face.Caveats = append(g.face.Caveats, caveat)
	}
}

// findPorts says how the step function is called. Its error lists all that cannot be an input or an output.
func (g *Program) findPorts() error {
	face := &g.face
	var inputs, outputs []ir.Port
	var problems diag.List
	for i, parameter := range g.step.Params {
		t := pointee(parameter.Type())
		whole := ir.Port{Names: []string{parameter.Name()}, Span: g.source.span(parameter.Pos()), Place: fmt.Sprint("argument ", i)}
		if i == g.driver.stateIndex {
			g.arguments, whole.Cell = append(g.arguments, argument{g.state, parameter.Type(), true}), g.state.Cell
			face.Fields = append(face.Fields, g.scalars(whole, t, asField, nil)...)
			continue
		}
		role, object := roleOf(parameter), ir.NewObject(parameter.Name(), g.layouts.of(t).storage(), 1)
		made := g.madeArgument(i)
		object.Scratch, whole.Cell = role < ir.Held, object.Address().Cell
		g.arguments = append(g.arguments, argument{object.Address(), parameter.Type(), !object.Scratch || made != nil})
		switch {
		case made != nil:
			object.Cells[0] = made
		case role == ir.Unused, len(*parameter.Referrers()) == 0 && !g.isPlain(t):
		case role == ir.In:
			inputs = append(inputs, g.scalars(whole, t, asInput, &problems)...)
		default:
			outputs = append(outputs, g.scalars(whole, t, asOutput, &problems)...)
		}
	}
	// The initialisation may have made ports already.
	face.Inputs, face.Outputs = append(inputs, face.Inputs...), slices.Concat(outputs, g.findResults(&problems), face.Outputs)
	// Exported fields are what a caller can see of a step that returns nothing.
	face.Written = slices.DeleteFunc(slices.Clone(face.Fields), func(port ir.Port) bool { return !token.IsExported(port.Names[len(port.Names)-1]) })
	if len(face.Written) == 0 {
		face.Written = slices.Clone(face.Fields)
	}
	for _, global := range g.variables(g.main) {
		whole := ir.Port{Names: []string{global.Name()}, Cell: g.global(global).Address().Cell, Span: g.source.span(global.Pos()), Place: "global " + global.String()}
		face.Fields = append(face.Fields, g.scalars(whole, pointee(global.Type()), asField, nil)...)
	}
	for _, pkg := range g.own() {
		for _, c := range constantsOf(pkg.Types) {
			face.Constants = append(face.Constants, ir.Member{Name: c.Name(), Value: constantValue(c.Val())})
		}
	}
	for _, text := range slices.Compact(slices.Sorted(slices.Values(g.source.strings))) {
		face.Constants = append(face.Constants, ir.Member{Name: text, Value: ir.Text{S: text}})
	}
	return problems.Err()
}

func (g *Program) findResults(problems *diag.List) (outputs []ir.Port) {
	d := g.driver
	passedBack := d.stateType != nil && !isPointer(g.step.Params[d.stateIndex].Type())
	for variable := range g.step.Signature.Results().Variables() {
		t, name, place := pointee(variable.Type()), variable.Name(), fmt.Sprint("result ", len(g.results))
		if passedBack && types.Identical(variable.Type(), d.stateType) {
			g.results, passedBack = append(g.results, argument{g.state, t, true}), false
			continue
		}
		if name == "" || name == "_" {
			name = g.resultName(t)
		}
		if isError(t) {
			t = types.Typ[types.String]
		}
		object := ir.NewObject("", g.layouts.of(t).storage(), 1)
		object.Scratch = true
		g.results = append(g.results, argument{address: object.Address(), typ: variable.Type()})
		whole := ir.Port{Names: []string{name}, Cell: object.Address().Cell, Span: g.source.span(variable.Pos()), Place: place}
		outputs = append(outputs, g.scalars(whole, t, asOutput, problems)...)
	}
	return outputs
}

// resultName names a result that the code does not: `result` if it is the only one, an error apart.
func (g *Program) resultName(t types.Type) string {
	others := 0
	for variable := range g.step.Signature.Results().Variables() {
		if !types.Identical(variable.Type(), errorType) && (g.driver.stateType == nil || !types.Identical(variable.Type(), g.driver.stateType)) {
			others++
		}
	}
	switch {
	case types.Identical(t, errorType) && g.step.Signature.Results().Len() > 1:
		return "err"
	case others <= 1:
		return "result"
	}
	return fmt.Sprint("result", len(g.results)+1)
}

func (g *Program) isPlain(t types.Type) bool {
	return isTime(t) || !slices.ContainsFunc(g.layouts.of(t).slots, func(slot ir.Slot) bool { return slot.Type.Kind == ir.Reference })
}

// scalars returns a port for each scalar of a variable. Its other parts are added to the problems, unless that is nil.
func (g *Program) scalars(whole ir.Port, t types.Type, wanted direction, problems *diag.List) (ports []ir.Port) {
	notPlain := func() []ir.Port {
		if problems != nil {
			*problems = append(*problems, ir.NotPlain(whole, types.TypeString(t, types.RelativeTo(g.main.Types))))
		}
		return nil
	}
	l := g.layouts.of(t)
	switch u := t.Underlying().(type) {
	case *types.Struct:
		if isTime(t) {
			return timePort(whole, wanted)
		}
		for i, offset := range l.offsets {
			field := u.Field(i)
			if field.Name() == "_" || isFrom(t, "sync") {
				continue
			}
			part := whole.Part(field.Name(), fmt.Sprint(" ", i), offset)
			if g.isRead[field.Pkg()] {
				part.Span = g.source.span(field.Pos())
			} else if wanted != asField && !field.Exported() {
				return notPlain()
			}
			ports = append(ports, g.scalars(part, field.Type(), wanted, problems)...)
		}
	case *types.Array:
		for i := 0; i < int(u.Len()) && (wanted != asField || u.Len() <= ir.MaxFieldElements); i++ {
			part := whole.Element(i, fmt.Sprint(" ", i), i*len(g.layouts.of(u.Elem()).slots))
			ports = append(ports, g.scalars(part, u.Elem(), wanted, problems)...)
		}
	default:
		if l.scalar.Kind == ir.Reference {
			return notPlain()
		}
		whole.Type = l.scalar
		return []ir.Port{whole}
	}
	return ports
}

// Step implements ir.Program.
func (g *Program) Step() *ir.Function {
	if g.entry == nil {
		g.entry = &ir.Function{Name: g.step.Name(), Lower: func(b *ir.Builder) { emitter{b, g}.callStep() }}
	}
	return g.entry
}

func (e emitter) callStep() {
	e.Span = e.face.Span
	args := []ir.Operand{null}
	for _, a := range e.arguments {
		if isPointer(a.typ) {
			args = append(args, a.address)
		} else {
			args = append(args, e.Load(a.address, e.layouts.of(a.typ).count()))
		}
	}
	returned := e.Call(e.lowered(e.step), args...)
	for i, r := range e.results {
		var v ir.Operand = returned
		if len(e.results) > 1 {
			v = e.Part(returned, e.layouts.results(e.step.Signature).offsets[i], e.layouts.of(r.typ).count())
		}
		switch l := e.layouts.of(pointee(r.typ)); {
		case isError(r.typ):
			e.Store(r.address, e.errorText(v))
		case isPointer(r.typ):
			e.If(e.Not(e.isNil(v)), func() { e.Store(r.address, e.Load(v, l.count())) })
		default:
			e.Store(r.address, v)
		}
	}
}
