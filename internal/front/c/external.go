package c

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// An external is a function without source. What it returns is an input, and what it is given is an output.
type external struct {
	*Program
	name       string
	stub       string // the name of the function that stands in for it in the harness
	span       diag.Span
	signature  *cc.FunctionType
	parameters []parameter
	// writes says that its job is to take values, so a result is only a status.
	writes   bool
	heeded   bool
	noReturn bool
	code     *ir.Function

	variants []*variant
	// started are the variants that the initialisation called, the latest last. They outlive a change of the parameters.
	started []*variant
	stepped bool // a step calls it
}

// A parameter of an external is used in one way.
type parameter struct {
	name string
	typ  cc.Type
	use  parameterUse
	// length, for a pointer to bytes, is the index of the parameter that counts them, or -1.
	length int
	// handle is the first variable whose address it was given. Only if there are several do the ports' names have theirs.
	handle  *ir.Object
	several bool
}

type parameterUse uint8

const (
	ignored parameterUse = iota
	// selects is for a constant that says which port is meant, as the pin does in read_pin(3).
	// Whether it is constant shows only in the calls, so it can turn into given or ignored.
	selects
	given
	shown  // what it points at is given
	filled // what it points at is set from inputs
)

// maxBuffer is how many bytes of a buffer are ports: those of a CAN frame.
const maxBuffer = 8

func isWriter(function string) bool {
	return ir.HasWord(function, "write", "set", "send", "put", "transmit", "tx", "out", "output", "toggle", "notify", "publish", "emit", "report", "on") &&
		!ir.HasWord(function, "is", "read", "get", "ready", "busy", "empty", "full")
}

func isReader(function string) bool {
	return ir.HasWord(function, "read", "get", "poll", "fetch", "sample", "measure", "time", "gettime", "gettimeofday", "load")
}

func isSelector(p *cc.Parameter) bool {
	return ir.HasWord(strings.TrimRight(p.Name(), "x")+" "+p.Name(), "pin", "port", "gpio", "channel", "ch", "chan", "id", "reg", "register", "addr", "address", "index", "idx", "which")
}

func (c *Program) isExternal(s *symbol) bool {
	return isFunction(s.declarator.Type()) && s.function == nil && s.refusal == nil && !c.isLibrary(s)
}

// isPlain reports whether a layout has only numbers, and few enough for each to be a port.
func (l *layout) isPlain() bool {
	return len(l.slots) > 0 && len(l.slots) <= 2*ir.MaxFieldElements && !slices.ContainsFunc(l.slots, func(slot ir.Slot) bool { return slot.Type.Kind == ir.Reference })
}

// guessParameter says how a function uses a parameter, from their names and types.
func guessParameter(function string, signature *cc.FunctionType, index int, writes bool, ls *layouts) parameter {
	all := parametersOf(signature)
	p := parameter{name: parameterName(all[index], index), typ: all[index].Type().Decay(), length: -1}
	element, isLast := pointee(p.typ), index == len(all)-1
	if !isLast && element != nil && cc.IsIntegerType(all[index+1].Type()) &&
		(ir.HasWord(all[index+1].Name(), "len", "length", "size", "count", "n", "num", "bytes", "dlc") || all[index+1].Name() == "" && element.Size() == 1) {
		p.length = index + 1
	}
	fills := !writes && (isReader(function) || signature.Result().Kind() != cc.Void)
	switch {
	case signature.IsVariadic(), ir.HasWord(function, "log", "debug", "trace") && isString(p.typ):
		p.use = ignored
	case element == nil && ls.of(p.typ).scalar.Kind == ir.Reference, element != nil && isFunction(element):
		p.use = ignored
	case element == nil:
		p.use = given
		if !writes || isSelector(all[index]) && len(all) > 1 || !isLast && (all[index].Name() == "" || p.typ.Kind() == cc.Enum) {
			p.use = selects
		}
	case isString(p.typ) && p.length < 0:
		p.use = given
	case element.Kind() == cc.Void && p.length >= 0, element.Kind() != cc.Void && !element.IsIncomplete() && ls.of(element).isPlain() &&
		(element.Kind() != cc.Struct || isLast && !isSelector(all[index]) && (isConst(element) || writes || isReader(function) || ir.HasWord(function, "receive", "recv", "rx"))):
		if p.use = shown; fills && !isConst(element) {
			p.use = filled
		}
	default: // a handle
		p.use, p.length = selects, -1
	}
	return p
}

// pointerAccess returns what an external is taken to do with what a parameter points at.
func pointerAccess(function string, signature *cc.FunctionType, index int, ls *layouts) ir.Access {
	if index >= len(parametersOf(signature)) {
		return ir.Access{}
	}
	use := guessParameter(function, signature, index, takesValues(function, signature, true), ls).use
	return ir.Access{Read: use == shown, Written: use == filled}
}

func takesValues(function string, signature *cc.FunctionType, heeded bool) bool {
	return isWriter(function) || !isReader(function) && (signature.Result().Kind() == cc.Void || !heeded)
}

func (c *Program) externalFor(s *symbol) *external {
	for _, e := range c.externals {
		if e.stub == s.String() {
			return e
		}
	}
	e := c.newExternal(s.String(), s.String(), s.signature(), c.source.name(s.declarator), c.survey.heeded[s])
	if e.noReturn = s.noReturn; c.isSystem(s) {
		e.span = c.face.Span
	}
	return e
}

func (c *Program) newExternal(name, stub string, signature *cc.FunctionType, span diag.Span, heeded bool) *external {
	e := &external{Program: c, name: name, stub: stub, span: span, signature: signature, writes: takesValues(name, signature, heeded), heeded: heeded}
	for i := range parametersOf(signature) {
		e.parameters = append(e.parameters, guessParameter(name, signature, i, e.writes, c.layouts))
	}
	for _, p := range e.parameters {
		if p.length >= 0 && p.use == shown {
			e.parameters[p.length].use = given
		} else if p.length >= 0 {
			e.parameters[p.length].use = ignored
		}
	}
	e.code = &ir.Function{Name: name, Parameters: len(e.parameters), Lower: e.lower}
	c.externals = append(c.externals, e)
	return e
}

// passesStructs reports whether the function takes or returns a struct, which its stub could not.
func (e *external) passesStructs() bool {
	return e.layouts.of(e.signature.Result()).aggregate || slices.ContainsFunc(e.parameters, func(p parameter) bool { return e.layouts.of(p.typ).aggregate })
}

// probeTag is for a box that lets a native function see whether an argument varies.
var probeTag = &ir.Tag{Name: "argument", Slots: []ir.Slot{{}}}

// lower writes a body that calls the variant for its arguments.
func (e *external) lower(b *ir.Builder) {
	f := e.frame(b, e.step)
	if e.noReturn {
		b.Crash(fmt.Sprintf("`%s` ends the program", e.name), true, nil)
	}
	if e.passesStructs() {
		why := diag.Errorf(diag.Span{}, "`%s` has no source, and takes or returns a struct", e.name).Hintf("Define it in terms of functions that take and return numbers.")
		f.fail(why)
		b.Return(unknownOf(e.layouts.of(e.signature.Result()), why))
	}
	args, keys := make([]ir.Operand, len(e.parameters)), make([]ir.Operand, len(e.parameters))
	for i, p := range e.parameters {
		args[i], keys[i] = ir.Register(i), ir.Int{}
		if p.use == selects || p.use == given && isString(p.typ) {
			keys[i] = b.Pack(probeTag, args[i])
		}
	}
	b.Return(b.Call(b.Native(e.name, e.variantFor, keys...), args...))
}

// variantFor returns the function for a call whose arguments are probed.
func (e *external) variantFor(probes []ir.Value) ir.Value {
	key := make([]ir.Value, len(probes))
	for i, probe := range probes {
		box, probed := probe.(ir.Box)
		if !probed {
			continue
		}
		p, v := &e.parameters[i], box.Parts[0]
		_, isNumber := v.(ir.Int)
		_, isAddress := v.(ir.Pointer)
		switch {
		case p.use == given && isString(p.typ) && isAddress: // a buffer, and not one of a few constants
			p.use, e.variants = ignored, nil
		case p.use != selects:
		case isNumber:
			key[i] = v
		case e.addressName(v) != "":
			key[i] = v
			object := v.(ir.Pointer).Object
			p.handle = cmp.Or(p.handle, object)
			if !p.several && (object != p.handle || e.registerOf(object) != nil) {
				p.several, e.variants = true, nil
			}
		case pointee(p.typ) == nil:
			p.use, e.variants = given, nil
		default:
			p.use, e.variants = ignored, nil
		}
	}
	index := slices.IndexFunc(e.variants, func(v *variant) bool { return e.sameKey(v.key, key) })
	if index < 0 {
		index, e.variants = len(e.variants), append(e.variants, e.newVariant(key))
	}
	v := e.variants[index]
	if e.initialising {
		e.started = append(slices.DeleteFunc(e.started, func(other *variant) bool { return other == v }), v)
	} else {
		v.stepped, e.stepped = true, true
	}
	return v.code
}

func (e *external) sameKey(a, b []ir.Value) bool {
	for i, p := range e.parameters {
		if p.use == selects && !ir.Same(a[i], b[i]) {
			return false
		}
	}
	return true
}

// addressName returns the name of the register or global variable that a value points at, if it does.
func (c *Program) addressName(v ir.Value) string {
	at, ok := v.(ir.Pointer)
	if !ok || at.Object == nil || at.Offset != 0 || c.registerOf(at.Object) == nil && c.ownerOf(at.Object) == nil {
		return ""
	}
	return at.Object.Name
}

// ownerOf returns the named variable that an object is, or nil.
func (c *Program) ownerOf(o *ir.Object) *symbol {
	for _, s := range c.survey.order {
		if s.object == o && s.isNamed() {
			return s
		}
	}
	return nil
}

// offer adds the ports that steps use, and says what is assumed of the function.
func (e *external) offer(face *ir.Interface) {
	assume := func(format string, args ...any) {
		if caveat := fmt.Sprintf(format, args...); !slices.Contains(face.Caveats, caveat) {
			face.Caveats = append(face.Caveats, caveat)
		}
	}
	for _, v := range e.variants {
		if v.stepped {
			v.offer(face)
		}
		if v.repeated {
			assume("two calls of `%s` in one step that give different values", v.call)
		}
	}
	if len(e.started) > 0 && slices.ContainsFunc(e.started, (*variant).hasInput) {
		assume("`%s` giving anything but 0 during the initialisation", e.name)
	}
	if !e.stepped && len(e.started) == 0 {
		return
	}
	for _, p := range e.parameters {
		switch element := pointee(p.typ); {
		case element == nil || !e.stepped:
		case isFunction(element):
			assume("`%s` calling the function that it is given", e.name)
		case !isConst(element) && p.use != filled && !e.writes:
			assume("`%s` changing what its argument `%s` points at", e.name, p.name)
		}
	}
	if file := e.unread[e.stub]; file.name != "" {
		assume("what `%s` does in %s, which cannot be read here", e.name, file.name)
		face.Notes = append(face.Notes, diag.Errorf(e.span, "`%s` is taken to have no source, though %s mentions it and cannot be read here", e.name, file.name).
			Hintf("If that file is part of what you test, give the -I and -D that it needs. The first error is: %s", file.complaint()))
	}
}
