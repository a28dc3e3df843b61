package c

import (
	"fmt"
	"go/token"
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// A variant is an external with one choice of the arguments that select, and the ports for that choice.
type variant struct {
	*external
	key   []ir.Value // by parameter
	base  string     // of the names of its ports: read_pin_3
	call  string     // as a message shows it: read_pin(3)
	code  *ir.Function
	ports []*madePort
	// called is a flag that says whether this step has made the call.
	called *madePort

	stepped  bool
	repeated bool // a step may make the call twice
}

// A madePort is a variable of the stub.
type madePort struct {
	ir.Port
	input     bool
	parameter int   // or -1 for the result, and the call itself
	position  int64 // in bits, in what the parameter points at
	element   int   // of a buffer, or -1
	used      bool  // an element that is beyond every length is not
}

func (e *external) newVariant(key []ir.Value) *variant {
	v := &variant{external: e, key: key, base: e.name}
	var shown []string
	for i, p := range e.parameters {
		text := p.name
		if p.use == selects {
			if text = e.addressName(key[i]); text == "" {
				text = e.layouts.of(p.typ).scalar.Exact(key[i].(ir.Int).N).String()
			}
			if p.handle == nil || p.several {
				v.base += "_" + strings.ReplaceAll(text, "-", "minus")
			}
		}
		shown = append(shown, text)
	}
	v.call = fmt.Sprintf("%s(%s)", e.name, strings.Join(shown, ", "))
	for i, p := range e.parameters {
		v.addParameter(i, p)
	}
	outputs := slices.DeleteFunc(slices.Clone(v.ports), func(p *madePort) bool { return p.input })
	if result := e.signature.Result(); e.heeded && e.portType(result).Kind != ir.Reference && pointee(result) == nil {
		name := v.base
		if e.writes {
			name += "_result"
		}
		v.add(name, e.portType(result), fmt.Sprintf("what `%s` returns", v.call), madePort{input: true, parameter: -1, element: -1})
	}
	// The one value that a function takes is named after it.
	if len(outputs) == 1 && e.writes {
		outputs[0].Names = []string{v.base}
	}
	name := v.base + "_called"
	if len(outputs) == 0 && (e.writes || len(v.ports) == 0) {
		name = v.base
	}
	v.called = v.add(name, ir.Flag, fmt.Sprintf("whether the step calls `%s`", v.call), madePort{parameter: -1, element: -1})
	v.called.Cell.Object.Scratch, v.called.Cell.Object.Name = true, ""
	v.inherit()
	v.code = &ir.Function{Name: e.name, Parameters: len(e.parameters), Lower: v.lower}
	return v
}

func (c *Program) portType(t cc.Type) ir.Type {
	if isString(t) {
		return ir.Type{Kind: ir.Textual}
	}
	return c.layouts.of(t).scalar
}

func (v *variant) add(name string, t ir.Type, made string, p madePort) *madePort {
	object := ir.NewObject(name, []ir.Slot{{Type: t}}, 1)
	object.Scratch = p.input
	p.Port = ir.Port{Names: []string{name}, Type: t, Cell: object.Address().Cell, Span: v.span, Place: fmt.Sprint("sfsm_port", len(v.madePorts)), Made: made}
	p.used = p.element < 0
	v.ports, v.madePorts[object] = append(v.ports, &p), true
	return &p
}

func (v *variant) addParameter(index int, p parameter) {
	name := v.base + "_" + p.name
	made := fmt.Sprintf("the last `%%s` that `%s` was given", v.call)
	if p.use == filled {
		made = fmt.Sprintf("what `%s` puts in `%%s`", v.call)
	}
	part := madePort{input: p.use == filled, parameter: index, element: -1}
	switch {
	case p.use == given:
		v.add(name, v.portType(p.typ), fmt.Sprintf(made, p.name), part)
	case p.use != shown && p.use != filled:
	case p.length >= 0 && !v.pointedLayout(p).aggregate:
		t := v.pointedLayout(p).scalar
		for part.element = 0; part.element < maxBuffer; part.element++ {
			part.position = int64(part.element) * int64((width(t)+7)/8*8)
			v.add(fmt.Sprint(name, part.element), t, fmt.Sprintf(made, fmt.Sprintf("%s[%d]", p.name, part.element)), part)
		}
	default:
		l := v.pointedLayout(p)
		for i, slot := range l.slots {
			part.position = l.positions[i]
			if l.aggregate {
				name = v.base + "_" + strings.NewReplacer(".", "_", "[", "", "]", "").Replace(strings.TrimPrefix(slot.Path, "."))
			}
			v.add(name, slot.Type, fmt.Sprintf(made, p.name+slot.Path), part)
		}
	}
}

// pointedLayout returns what a parameter points at. A `void *` with a length points at bytes.
func (e *external) pointedLayout(p parameter) *layout {
	if pointee(p.typ).Kind() == cc.Void {
		return scalarLayout(byteType)
	}
	return e.layouts.of(pointee(p.typ))
}

// inherit gives the outputs what the initialisation passed, if it did so before some argument turned out to vary.
func (v *variant) inherit() {
	for _, old := range v.started {
		if !v.sameKey(old.key, v.key) {
			continue
		}
		for _, p := range v.ports {
			if p.parameter >= 0 && v.parameters[p.parameter].use == given && old.key[p.parameter] != nil {
				p.Cell.Object.Cells[0] = old.key[p.parameter]
			}
			for _, q := range old.ports {
				if p.parameter >= 0 && p.parameter == q.parameter && p.position == q.position {
					p.Cell.Object.Cells[0] = q.Cell.Object.Cells[0]
				}
			}
		}
	}
}

func (v *variant) hasInput() bool {
	return slices.ContainsFunc(v.ports, func(p *madePort) bool { return p.input })
}

func (p *madePort) address() ir.Pointer { return p.Cell.Object.Address() }

// lower writes the body, which moves values between the arguments and the ports.
func (v *variant) lower(b *ir.Builder) {
	f := v.frame(b, v.step)
	// note runs an action of the front end if the code gets here in a step.
	note := func(action func()) {
		b.Native(v.name, func([]ir.Value) ir.Value {
			if !v.initialising {
				action()
			}
			return ir.Int{}
		})
	}
	if v.hasInput() {
		b.If(b.Load(v.called.address(), ir.Scalar), func() { note(func() { v.repeated = true }) })
	}
	b.Store(v.called.address(), b.Native(v.name, func([]ir.Value) ir.Value { return ir.Bool(!v.initialising) }))
	var result ir.Operand = ir.Tuple{}
	if v.signature.Result().Kind() != cc.Void {
		result = ir.Unknown{Why: diag.Errorf(v.span, "`%s` has no source, and what it returns is not a number", v.name).Hintf("Define it in terms of functions that return numbers.")}
	}
	cells := map[int]int{} // how many each parameter has had
	for _, port := range v.ports {
		switch argument := ir.Register(port.parameter); {
		case port == v.called:
		case port.parameter < 0:
			result = b.Load(port.address(), ir.Scalar)
		case v.parameters[port.parameter].use == given:
			b.Store(port.address(), argument)
		default:
			p, offset := v.parameters[port.parameter], cells[port.parameter]
			cells[port.parameter]++
			var present ir.Operand = b.Compare(token.NEQ, argument, ir.Pointer{}, ir.Type{})
			if port.element >= 0 {
				present = b.Binary(token.AND, present, v.isLonger(b, p, port.element), ir.Flag)
			}
			b.If(present, func() {
				note(func() { port.used = true })
				if port.element >= 0 {
					v.checkLength(f, p, argument, offset)
				}
				at := place{address: b.Offset(argument, integer(offset), 1), layout: scalarLayout(port.Type), unchecked: true}
				if f.survey.reinterprets {
					at.overlaid = &overlaid{integer(port.position / 8), port.position % 8}
				}
				if v.pointedLayout(p).isByte() {
					at = f.bytePlace(argument, integer(offset), port.Type)
				}
				if port.input {
					f.store(at, b.Load(port.address(), ir.Scalar))
				} else {
					b.Store(port.address(), f.load(at))
				}
			})
		}
	}
	for _, p := range v.parameters {
		if p.use == filled && p.length >= 0 {
			most := maxBuffer
			if v.pointedLayout(p).aggregate {
				most = 1
			}
			b.If(v.isLonger(b, p, most), func() {
				f.fail(diag.Errorf(diag.Span{}, "`%s` has no source, and can be asked for more than %d elements", v.name, most).Hintf("Define it in terms of a function that returns one."))
			})
		}
	}
	b.Return(result)
}

// checkLength refuses a buffer that lacks an element, for then the number beside it was no length.
func (v *variant) checkLength(f *frame, buffer parameter, argument ir.Operand, element int) {
	lacks := f.apply("a pointer", func(given ir.Value) ir.Value {
		at, ok := f.spelledOut(given).(ir.Pointer)
		_, isText := given.(ir.Text)
		return ir.Bool(ok && isText && at.Offset+element >= at.End)
	}, argument)
	f.b.If(lacks, func() {
		f.fail(diag.Errorf(diag.Span{}, "`%s` has no source, and its `%s` is taken for the length of `%s`, which is shorter", v.name, v.parameters[buffer.length].name, buffer.name).
			Hintf("Define it in a driver, or point it at a function of your own."))
	})
}

// isLonger returns a flag that says whether a buffer has more than count elements.
func (v *variant) isLonger(b *ir.Builder, buffer parameter, count int) ir.Operand {
	return b.Compare(token.GTR, ir.Register(buffer.length), integer(count), v.layouts.of(v.parameters[buffer.length].typ).scalar)
}

func (v *variant) offer(face *ir.Interface) {
	for _, p := range v.ports {
		switch {
		case !p.used:
		case p.input:
			face.Inputs = append(face.Inputs, p.Port)
		case p == v.called && p.Names[0] != v.base, v.signature.IsVariadic():
			face.Fields = append(face.Fields, p.Port)
		default:
			face.Outputs = append(face.Outputs, p.Port)
		}
	}
}
