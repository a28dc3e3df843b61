package lang

import (
	"cmp"
	"slices"

	"sfsm/internal/diag"
)

// A parser reads one statement.
type parser struct {
	tokens   []token
	position int
	depth    int
	temporal bool // G F X U R W and -> are operators
}

var keywords = []string{"machine", "const", "let", "input", "output", "var", "next", "assume", "part", "state", "initial", "guard", "assign", "bound", "property"}

// parseFile returns nil if the file is past a limit.
func parseFile(l lexer, found *mistakes) *fileSyntax {
	syntax := &fileSyntax{file: l.file, broken: map[string]bool{}, parts: []*partBlock{{}}}
	for len(found.list) <= diag.MaxErrors {
		p := &parser{tokens: l.statement()}
		if p.tokens == nil {
			break
		}
		keyword, before := p.keyword(), *syntax
		if found.attempt(func() { p.statement(keyword, syntax) }) {
			if err := syntax.pastLimit(p.tokens[0].span); err != nil {
				found.add(err)
				return nil
			}
			continue
		}
		if keyword != "state" { // which still owns the lines below it
			*syntax = before
		}
		if syntax.open != nil {
			syntax.open.broken = true
		}
		if keyword != "" || !p.hasArrow() {
			for _, t := range p.tokens {
				syntax.broken[t.text] = true
			}
		}
	}
	return syntax
}

// keyword returns the word that starts a declaration, or nothing for a
// transition. The arrow decides, so an input may be called `state` or `input`.
func (p *parser) keyword() string {
	first := p.tokens[0]
	isProperty := first.text == "property" && slices.ContainsFunc(p.tokens, func(t token) bool { return t.is(":") })
	if first.kind == nameToken && slices.Contains(keywords, first.text) && (isProperty || !p.hasArrow()) {
		return first.text
	}
	return ""
}

func (p *parser) hasArrow() bool {
	return slices.ContainsFunc(p.tokens, func(t token) bool { return t.is("->") })
}

func (p *parser) statement(keyword string, syntax *fileSyntax) {
	if keyword == "" {
		p.transition(syntax)
		return
	}
	first, part := p.take(), syntax.parts[len(syntax.parts)-1]
	once := func(given bool) {
		if given {
			fail(diag.Errorf(first.span, "there is a `%s` line already", keyword).Hintf("Keep one of them."))
		}
	}
	switch keyword {
	case "machine":
		once(syntax.name != nil)
		syntax.name = new(p.label("the machine's name"))
	case "initial":
		once(part.initial != nil)
		part.initial = new(p.label("a state"))
	case "bound":
		once(syntax.bound != nil)
		syntax.bound = p.expression()
	case "const", "let":
		syntax.definitions = append(syntax.definitions, definitionLine{p.binding(), keyword == "const"})
	case "input", "output", "var":
		syntax.declarations = append(syntax.declarations, p.declaration(keyword))
	case "next":
		syntax.nexts = append(syntax.nexts, p.binding())
	case "assume":
		syntax.assumptions = append(syntax.assumptions, p.expression())
	case "part":
		syntax.parts, syntax.open = append(syntax.parts, &partBlock{name: p.label("the part's name")}), nil
	case "state":
		syntax.open = &stateBlock{name: p.stateName("the state's name")}
		part.states = append(part.states, syntax.open)
		syntax.states++
	case "guard":
		syntax.guards = append(syntax.guards, p.expression())
	case "assign":
		line := assignLine{}
		if p.peek().kind != endToken {
			line.sets = p.bindings()
		}
		line.span = p.since(first)
		syntax.assigns = append(syntax.assigns, line)
	case "property":
		name := p.label("the property's name")
		p.expect(":")
		p.temporal = true
		syntax.properties = append(syntax.properties, binding{name: name, value: p.expression()})
	}
	p.end()
}

func (p *parser) transition(syntax *fileSyntax) {
	first := p.peek()
	if first.kind == nameToken && !p.hasArrow() && p.tokens[1].kind == nameToken {
		fail(diag.Errorf(first.span, "`%s` does not start a declaration", first.text).Hintf("%s", cmp.Or(diag.DidYouMean(first.text, keywords),
			"A line is a declaration (input, output, const, let, var, state…) or a transition: CONDITION -> STATE / output = value.")))
	}
	isOther := first.is("or") && p.tokens[1].is("->")
	line := &transitionLine{chained: p.accept("else")}
	if !line.chained && first.is("if") && !slices.ContainsFunc(p.tokens, func(t token) bool { return t.is("then") }) {
		fail(diag.Errorf(first.span, "a transition starts with its condition").Hintf("Leave out `if`. Later lines may start with `else if`."))
	}
	if isOther {
		p.take()
	} else if !line.chained || p.accept("if") {
		line.condition = p.expression()
	}
	line.span = p.since(first)
	p.expect("->")
	line.target = p.stateName("the next state")
	if p.accept("/") {
		line.sets = p.bindings()
	}
	p.end()
	state := syntax.open
	if state == nil {
		if syntax.broken["state"] || syntax.broken[line.target.text] {
			fail(nil)
		}
		fail(diag.Errorf(line.span, "this transition belongs to no state").Hintf("Put a line such as `state Idle` above it."))
	}
	if isOther {
		if len(state.transitions) == 0 {
			fail(diag.Errorf(line.span, "`or` gives another answer to the transition above it, and there is none"))
		}
		above := state.transitions[len(state.transitions)-1]
		above.others = append(above.others, line)
		return
	}
	if line.chained {
		syntax.chainPairs += len(state.transitions)
	}
	state.transitions = append(state.transitions, line)
}

// pastLimit refuses at the line just read what would take long to build.
func (f *fileSyntax) pastLimit(line diag.Span) *diag.Error {
	switch {
	case f.states > maxStates:
		return diag.Errorf(line, "the model has more than 100,000 states, which is the limit")
	case f.chainPairs > maxChainPairs:
		return diag.Errorf(line, "the `else` lines together exclude more than 20,000,000 earlier lines, which is the limit").
			Hintf("Write long chains as plain conditions that do not overlap.")
	}
	return nil
}

func (p *parser) declaration(role string) *declaration {
	d := &declaration{role: role, names: []token{p.name()}}
	for p.accept(",") {
		d.names = append(d.names, p.name())
	}
	p.expect(":")
	if d.typeName = p.peek(); p.accept("{") {
		for len(d.members) == 0 || p.accept(",") && !p.peek().is("}") {
			if t := p.peek(); t.kind == numberToken {
				fail(diag.Errorf(t.span, "a member of an enumeration is a name").Hintf("Put it in quotes, or declare a range such as `int in [0, 3]`."))
			}
			d.members = append(d.members, p.label("a member"))
		}
		p.expect("}")
	} else if p.take().kind != nameToken {
		fail(p.unexpected(d.typeName, "a type such as bool, int, real or {on, off}"))
	}
	if p.accept("in") {
		d.interval = p.interval()
	}
	if t := p.peek(); t.kind == nameToken && t.text == "within" {
		p.take()
		d.within = p.sum()
	}
	if p.accept("=") {
		d.initial = p.expression()
	}
	return d
}

func (p *parser) bindings() []binding {
	list := []binding{p.setting()}
	for p.accept(",") {
		list = append(list, p.setting())
	}
	return list
}

func (p *parser) setting() binding {
	if p.peek().kind != nameToken || !p.tokens[p.position+1].is("in") {
		return p.binding()
	}
	name := p.take()
	p.take()
	return binding{name: name, value: p.collection(), isChoice: true}
}

func (p *parser) binding() binding {
	name := p.name()
	p.expect("=")
	return binding{name: name, value: p.expression()}
}

func (p *parser) name() token {
	t := p.peek()
	if t.kind != nameToken {
		fail(p.unexpected(t, "a name"))
	}
	return p.take()
}

// stateName reads a label, or the `*` that stands for whichever state is current.
func (p *parser) stateName(what string) token {
	if p.peek().is("*") {
		return p.take()
	}
	return p.label(what)
}

// label reads a name that is only ever looked up, so it may be quoted or a number.
func (p *parser) label(what string) token {
	t := p.peek()
	if t.kind != nameToken && t.kind != quotedToken && t.kind != numberToken {
		fail(p.unexpected(t, what))
	}
	p.take()
	if next := p.peek(); next.is("-") && next.span.Start == t.span.End {
		fail(diag.Errorf(next.span, "a name cannot contain `-`").Hintf("Use `_`, or put the name in quotes."))
	}
	return t
}

func (p *parser) peek() token { return p.tokens[p.position] }

func (p *parser) take() token {
	t := p.peek()
	if t.kind != endToken {
		p.position++
	}
	return t
}

func (p *parser) accept(sign string) bool {
	if !p.peek().is(sign) {
		return false
	}
	p.take()
	return true
}

func (p *parser) expect(sign string) {
	if !p.accept(sign) {
		fail(p.unexpected(p.peek(), "`"+sign+"`"))
	}
}

func (p *parser) end() {
	if t := p.peek(); t.kind != endToken {
		fail(p.unexpected(t, endOfLine))
	}
}

// since returns the span from first to the last token taken.
func (p *parser) since(first token) diag.Span { return first.span.To(p.tokens[p.position-1].span) }
