package c

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// A setup is the call that --init describes.
type setup struct {
	function *symbol
	passed   []passed // for each parameter
}

// A passed is an argument of the initialiser. It is one of three things.
type passed struct {
	parameter int       // what the step takes at this index, if it is not negative
	constant  string    // an expression
	callback  *external // a function that nothing declares
}

const state = "_"

var callSyntax = regexp.MustCompile(`(?s)^\s*([A-Za-z_]\w*)\s*(\((.*)\))?\s*;?\s*$`)

func settingName(index int) string { return fmt.Sprint("sfsm_setting", index) }

// splitArguments cuts a text at the commas that are in no brackets or quotes.
func splitArguments(text string) (arguments []string) {
	depth, start := 0, 0
	for _, at := range regexp.MustCompile(`"(\\.|[^"\\])*"|'(\\.|[^'\\])*'|[][(){},]`).FindAllStringIndex(text, -1) {
		switch text[at[0]] {
		case '(', '[', '{':
			depth++
		case ')', ']', '}':
			depth--
		case ',':
			if depth == 0 {
				arguments, start = append(arguments, strings.TrimSpace(text[start:at[0]])), at[1]
			}
		}
	}
	if last := strings.TrimSpace(text[start:]); last != "" || len(arguments) > 0 {
		arguments = append(arguments, last)
	}
	return arguments
}

// findSetup reads --init.
func (c *Program) findSetup() error {
	if c.options.Init == "" {
		return nil
	}
	call := callSyntax.FindStringSubmatch(c.options.Init)
	if call == nil {
		return diag.Errorf(diag.Span{}, "--init %s is neither a name nor a call", c.options.Init).Hintf("Write --init frame_init, or --init 'frame_init(_, 32)', in which _ is the state.")
	}
	function := c.units[0].byName[call[1]]
	if function != nil {
		function = c.definition(function)
	} else {
		function = c.link(call[1])
	}
	if function == nil || function.function == nil {
		return ir.NoFunction(call[1], c.options.Path, c.units[0].functions())
	}
	c.setup, c.externals = &setup{function: function}, nil
	parameters, arguments := function.parameters(), splitArguments(call[3])
	span := c.source.name(function.declarator)
	if call[2] == "" {
		if arguments, _ = c.sketch(function); slices.ContainsFunc(arguments, func(a string) bool { return a != state }) {
			return diag.Errorf(span, "`%s` needs arguments", function).Hintf("Give them as constants, with _ for the state: --init '%s(%s)'.", function, strings.Join(arguments, ", "))
		}
	}
	if len(arguments) != len(parameters) {
		return diag.Errorf(span, "--init passes %d arguments, and `%s` takes %d", len(arguments), function, len(parameters))
	}
	for i, text := range arguments {
		p, signature := passed{parameter: -1}, signatureOf(parameters[i].Type())
		switch ast := function.unit.ast; {
		case text == state:
			if p.parameter = c.sharedParameter(parameters[i]); p.parameter < 0 {
				return diag.Errorf(span, "--init passes the state as argument %d, but `%s` takes no pointer of that type", i+1, c.step).
					Hintf("Pass the address of a global variable, or write a function that calls `%s`, and name that.", function)
			}
		case signature != nil && identifier.FindString(text) == text && text != "NULL" && ast.Macros[text] == nil && ast.Scope.Nodes[text] == nil:
			p.callback = c.newCallback(text, signature, span)
		default:
			p.constant = text
		}
		c.setup.passed = append(c.setup.passed, p)
	}
	return nil
}

// sharedParameter returns the index of the step's parameter that a parameter of an initialiser points to, or -1.
func (c *Program) sharedParameter(p *cc.Parameter) int {
	found := -1
	for i, own := range c.step.parameters() {
		passesState := pointee(own.Type()) != nil || sameVariable(own.Type(), c.step.signature().Result())
		if pointee(p.Type()) != nil && signatureOf(p.Type()) == nil && passesState && sameVariable(p.Type(), own.Type()) && (found < 0 || own.Name() == p.Name()) {
			found = i
		}
	}
	return found
}

// returnedParameter returns the index of the step's parameter that a function returns, or -1.
func (c *Program) returnedParameter(function *symbol) int {
	result := function.signature().Result()
	if cc.IsIntegerType(result) && result.Kind() != cc.Enum {
		return -1
	}
	return slices.IndexFunc(c.step.parameters(), func(own *cc.Parameter) bool {
		return sameVariable(result, own.Type()) && (pointee(own.Type()) != nil || sameVariable(own.Type(), c.step.signature().Result()))
	})
}

// made returns the index of the step's parameter that the initialiser returns and does not take, or -1.
func (c *Program) made() int {
	if c.setup == nil {
		return -1
	}
	index := c.returnedParameter(c.setup.function)
	if slices.ContainsFunc(c.setup.passed, func(p passed) bool { return p.parameter == index }) {
		return -1
	}
	return index
}

// prepared returns the indexes of the step's parameters that the initialiser takes or returns.
func (c *Program) prepared() (indexes []int) {
	if c.setup == nil {
		return nil
	}
	indexes = append(indexes, c.made())
	for _, p := range c.setup.passed {
		indexes = append(indexes, p.parameter)
	}
	return slices.DeleteFunc(indexes, func(i int) bool { return i < 0 })
}

// settings returns a variable for each constant of --init, once the compiler has accepted them.
func (c *Program) settings() (string, error) {
	var t cText
	for i, p := range c.setup.passed {
		switch parameter := c.setup.function.parameters()[i].Type().Decay(); {
		case p.parameter >= 0 || p.callback != nil:
		case pointee(parameter) != nil:
			t.line("static void *%s = (void *)(%s);", settingName(i), p.constant)
		default:
			t.line("static %s = (%s);", declaration(parameter, settingName(i)), p.constant)
		}
	}
	if t.Len() == 0 {
		return "", nil
	}
	path := c.setup.function.unit.path
	command := c.command(c.ctx, slices.Concat(c.flagsFor(path), []string{"-w", "-fsyntax-only", "-include", path, "-x", "c", "-"})...)
	command.Stdin = strings.NewReader(t.String())
	output, _ := command.CombinedOutput() // only what it says of these lines counts
	if complaint := regexp.MustCompile(`(?m)^<stdin>:.*error: (.*)$`).FindSubmatch(output); complaint != nil {
		return "", diag.Errorf(diag.Span{}, "the arguments of --init do not compile: %s", complaint[1]).
			Hintf("Each must be _ for the state, or a constant that could be written at the end of %s.", c.source.file(path).Name)
	}
	return t.String(), nil
}

// roots returns what the call needs.
func (s *setup) roots() []*symbol {
	if s == nil {
		return nil
	}
	roots := []*symbol{s.function}
	for i := range s.passed {
		roots = append(roots, s.function.unit.byName[settingName(i)]) // nil for the other arguments
	}
	return roots
}

// initialise runs the constructors and the initialiser.
func (c *Program) initialise() error {
	for _, constructor := range c.constructors() {
		if len(constructor.parameters()) > 0 {
			return c.notFollowed(constructor.declarator.NameTok(), "a constructor that has parameters")
		}
		if _, err := c.run(constructor, func(f *frame) { f.b.Call(c.code(constructor)) }); err != nil {
			return err
		}
	}
	if c.setup == nil {
		return nil
	}
	function, made := c.setup.function, c.made()
	byAddress := pointee(function.signature().Result()) != nil
	result, err := c.run(function, func(f *frame) {
		result := f.b.Call(c.code(function), f.setupArguments()...)
		if made >= 0 && !byAddress {
			f.b.Store(c.arguments[made].address, result)
		}
		f.b.Return(result)
	})
	if err != nil || made < 0 || !byAddress {
		return err
	}
	a := c.arguments[made]
	address, ok := result.(ir.Pointer)
	if !ok || address.Object == nil || address.End-address.Offset < len(c.layouts.of(a.typ).slots) {
		return diag.Errorf(c.source.name(function.declarator), "`%s` does not return a state with these arguments", function)
	}
	if c.ownerOf(address.Object) == nil {
		address.Object.Name = a.name
	}
	a.address = address
	return nil
}

func (f *frame) setupArguments() (args []ir.Operand) {
	for i, p := range f.setup.passed {
		switch setting := f.symbol.unit.byName[settingName(i)]; {
		case p.parameter >= 0:
			args = append(args, f.arguments[p.parameter].address)
		case p.callback != nil:
			args = append(args, p.callback.code)
		default:
			t := setting.declarator.Type()
			v := f.load(place{address: setting.object.Address(), layout: f.layouts.of(t)})
			args = append(args, f.convert(v, f.declared(t), f.declared(f.symbol.parameters()[i].Type().Decay())))
		}
	}
	return args
}

// setupGlue defines sfsm_setup, which takes the addresses of the step's arguments and calls the initialiser.
func (c *Program) setupGlue() string {
	var t cText
	var args []string
	for i, p := range c.setup.passed {
		switch {
		case p.parameter >= 0:
			args = append(args, fmt.Sprintf("sfsm_at[%d]", p.parameter))
		case p.callback != nil:
			t.line("void %s(void);", p.callback.stub)
			args = append(args, "(void *)"+p.callback.stub)
		default:
			args = append(args, settingName(i))
		}
	}
	call := fmt.Sprintf("%s(%s)", c.setup.function, strings.Join(args, ", "))
	switch made := c.made(); {
	case made < 0:
	case pointee(c.setup.function.signature().Result()) != nil:
		call = fmt.Sprintf("sfsm_at[%d] = (void *)%s", made, call)
	default:
		call = fmt.Sprintf("*(__typeof__(%s) *)sfsm_at[%d] = %[1]s", call, made)
	}
	t.line("void sfsm_setup(void **sfsm_at) { %s; }", call)
	return t.String()
}

// sketch returns arguments for a function: the state, the names of its callbacks, and a name
// in capitals for each other. It reports whether all those others are numbers.
func (c *Program) sketch(function *symbol) (arguments []string, plain bool) {
	plain = true
	for i, p := range function.parameters() {
		name := parameterName(p, i)
		switch {
		case c.sharedParameter(p) >= 0:
			name = state
		case signatureOf(p.Type()) == nil:
			name, plain = strings.ToUpper(name), plain && c.layouts.of(p.Type()).scalar.Kind != ir.Reference
		}
		arguments = append(arguments, name)
	}
	return arguments, plain
}

// suggestInit points at a function that prepares what the step uses, and says how to call it if that works.
func (c *Program) suggestInit() {
	for _, s := range c.initialisers() {
		arguments, plain := c.sketch(s)
		span, call := c.source.name(s.declarator), s.String()
		if slices.ContainsFunc(arguments, func(a string) bool { return a != state }) {
			call = fmt.Sprintf("'%s(%s)'", s, strings.Join(arguments, ", "))
		}
		note := ir.UnusedInit(span, s.String(), call)
		if plain && (c.works(s, arguments, "1") || c.works(s, arguments, "16")) {
			if slices.ContainsFunc(arguments, isPlaceholder) {
				note.Hint = strings.TrimSuffix(note.Hint, ".") + ", with your values for the names in capitals."
			}
			c.face.Uninitialised = note
			break
		}
		if c.face.Uninitialised == nil {
			c.face.Uninitialised = note.Hintf("It cannot be called with numbers alone. Write a function that prepares the state as your program does, and name that with --init.")
		}
	}
	if c.face.Uninitialised != nil {
		c.face.Notes = append(c.face.Notes, c.face.Uninitialised)
	}
}

func isPlaceholder(argument string) bool {
	return argument != state && argument == strings.ToUpper(argument)
}

// works reports whether an initialiser runs to its end, with a value for each placeholder.
func (c *Program) works(function *symbol, arguments []string, value string) bool {
	options, arguments := c.options, slices.Clone(arguments)
	for i, argument := range arguments {
		if isPlaceholder(argument) {
			arguments[i] = value
		}
	}
	options.Init = fmt.Sprintf("%s(%s)", function, strings.Join(arguments, ", "))
	_, err := load(c.ctx, options, false)
	return err == nil
}

// initialisers returns the functions that are named like one, and prepare a parameter of the step or a variable that it reads.
func (c *Program) initialisers() (found []*symbol) {
	// Looking at other functions must not bring their files into the program.
	defer func(spare []string) { c.spare = spare }(c.spare)
	c.spare = nil
	for _, u := range c.units {
		for _, s := range u.symbols {
			_, runs := c.survey.accesses[s]
			if s.function == nil || runs || c.isSystem(s) || u != c.units[0] && s.declarator.IsStatic() ||
				!ir.HasWord(s.String(), "init", "initialize", "initialise", "setup", "create", "new") {
				continue
			}
			prepares := c.returnedParameter(s) >= 0 || slices.ContainsFunc(s.parameters(), func(p *cc.Parameter) bool { return c.sharedParameter(p) >= 0 })
			for variable, use := range c.surveyFrom(s).accesses {
				prepares = prepares || use.Written && c.survey.accesses[variable].Read
			}
			if prepares {
				found = append(found, s)
			}
		}
	}
	// An initialiser that others call is part of theirs.
	isPart := func(s *symbol) bool {
		return slices.ContainsFunc(found, func(other *symbol) bool {
			return other != s && slices.Contains(c.surveyFrom(other).order, s) && len(other.parameters()) <= len(s.parameters()) && c.stateIndex < 0
		})
	}
	return slices.DeleteFunc(slices.Clone(found), isPart)
}
