package lang

import "sfsm/internal/diag"

// A node is an expression or a temporal formula as written.
type node struct {
	// head is a name, number or quoted name for a leaf. Otherwise it is the
	// operator, the function, or "[" and "{" for an interval and a set.
	head token
	args []*node
	// between holds the operators of a chain of comparisons, or an interval's two brackets.
	between []token
	span    diag.Span
	// tightComma is the place of a comma in a list that may be meant as a decimal point.
	tightComma diag.Span
}

// A declaration is an `input`, `output` or `var` line.
type declaration struct {
	role                      string
	names                     []token
	typeName                  token
	members                   []token
	interval, within, initial *node
}

// A binding is `name = value`: in a definition, an assignment or a property.
type binding struct {
	name     token
	value    *node
	isChoice bool // it is `name in value`
}

type definitionLine struct {
	binding
	constant bool
}

type transitionLine struct {
	others    []*transitionLine // its `or` lines
	chained   bool
	condition *node // nil for a bare `else`
	target    token // the sign `*` for the present state
	sets      []binding
	span      diag.Span // up to the arrow
}

type stateBlock struct {
	name        token
	transitions []*transitionLine
	broken      bool // some line of it could not be read
}

type partBlock struct {
	name    token // with no text for the states above the first `part` line
	initial *token
	states  []*stateBlock // `state *` among them
}

type assignLine struct {
	sets []binding
	span diag.Span
}

type fileSyntax struct {
	file         *diag.File
	name         *token
	bound        *node
	declarations []*declaration
	definitions  []definitionLine
	guards       []*node
	assigns      []assignLine
	properties   []binding
	nexts        []binding
	assumptions  []*node
	parts        []*partBlock
	open         *stateBlock // the state that the next transition belongs to
	states       int
	chainPairs   int // earlier lines that the `else` lines exclude
	// broken holds the names in declarations that could not be read. Their uses are not reported again.
	broken map[string]bool
}
