package dot

// The parser descends Graphviz's grammar with one token of lookahead, and adds to
// the graph as it goes. The first mistake ends the file, so every loop stops and
// only parse has to look at the error.

import (
	"cmp"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
)

// maxNesting bounds the recursion, far above what anyone draws.
const maxNesting = 500

// Starts reports whether file begins as a graph does.
func Starts(file *diag.File) bool {
	g := graph{scanner: scanner{file: file}}
	g.header()
	return g.err == nil
}

func parse(file *diag.File) (*graph, *diag.Error) {
	g := &graph{scanner: scanner{file: file}, subgraphs: map[string]*scope{}}
	graphKind := g.header()
	if !g.is(graphKind, "digraph") {
		g.fail(diag.Errorf(g.span(graphKind), "the graph has no directions").Hintf("Write `digraph`, and `->` for each transition."))
	}
	if at, found := g.findArrow(maxEdges + 1); found {
		g.fail(draft.TooMany(g.span(at), draft.MaxTransitions, "transitions"))
	}
	g.block(&scope{})
	g.accept(";")
	if g.ahead.kind != end {
		g.fail(diag.Errorf(g.span(g.ahead), "there is more after the end of the graph").Hintf("Keep one graph in a file, and check that its braces match."))
	}
	return g, g.err
}

// header = ["strict"] ("graph" | "digraph") [ID]
func (g *graph) header() (graphKind token) {
	g.advance()
	g.accept("strict")
	graphKind = g.ahead
	if !g.accept("digraph") && !g.accept("graph") {
		g.unexpected("A DOT file starts with `digraph NAME {`.")
	}
	if g.ahead.isID() {
		g.name = g.value(g.advance())
	}
	if !g.is(g.ahead, "{") {
		g.unexpected("A DOT file starts with `digraph NAME {`. Put the name in double quotes.")
	}
	return graphKind
}

// block = "{" {statement [";"]} "}"
func (g *graph) block(in *scope) {
	if g.depth > maxNesting {
		g.fail(diag.Errorf(g.span(g.ahead), "subgraphs are nested more than %d deep, which is the limit", maxNesting))
	}
	g.expect("{")
	g.depth++
	for g.err == nil && !g.is(g.ahead, "}") {
		g.statement(in)
		g.accept(";")
	}
	g.depth--
	g.expect("}")
}

// statement = ("node" | "edge" | "graph") attributes | ID "=" ID | node [attributes] | subgraph | chain
func (g *graph) statement(in *scope) {
	switch first := g.ahead; {
	case first.isID():
		g.advance()
		if g.accept("=") {
			g.setOnGraph(first, g.id())
			return
		}
		n := g.node(first, in)
		if g.is(g.ahead, "->") {
			g.chain([]int32{n}, in)
		} else {
			g.attributes(&g.nodes[n].look)
		}
	case g.is(first, "node"):
		g.defaults(&in.node)
	case g.is(first, "edge"):
		g.defaults(&in.edge)
	case g.is(first, "graph"):
		g.defaults(nil)
	default:
		members := g.subgraph(in)
		if g.is(g.ahead, "->") {
			g.chain(members, in)
		}
	}
}

func (g *graph) defaults(l *look) {
	g.advance()
	if !g.is(g.ahead, "[") {
		g.unexpected(transitionHint)
	}
	g.attributes(l)
}

// attributes = {"[" {ID "=" ID [";" | ","]} "]"}
//
// They are set on l, or on the graph if that is nil.
func (g *graph) attributes(l *look) {
	for g.accept("[") {
		for g.ahead.isID() {
			key := g.advance()
			g.expect("=")
			if l != nil {
				g.set(l, key, g.id())
			} else {
				g.setOnGraph(key, g.id())
			}
			if g.is(g.ahead, ",") || g.is(g.ahead, ";") {
				g.advance()
			}
		}
		g.expect("]")
	}
}

// node = ID [":" ID [":" ID]]
//
// The name has been read. The ports after it only matter to a drawing.
func (g *graph) node(name token, in *scope) int32 {
	for ports := 0; ports < 2 && g.accept(":"); ports++ {
		g.id()
	}
	return g.mention(name, in)
}

// subgraph = ["subgraph" [ID]] block
//
// It returns the nodes named in it, or in an earlier one of its name.
func (g *graph) subgraph(outer *scope) []int32 {
	at := g.ahead
	in := &scope{node: outer.node, edge: outer.edge}
	if g.accept("subgraph") && g.ahead.isID() {
		name := g.value(g.advance())
		in = cmp.Or(g.subgraphs[name], in)
		g.subgraphs[name] = in
	}
	first := len(g.mentions)
	g.block(in)
	g.addMembers(in, first, at)
	return in.members
}

// chain = (node | subgraph) "->" (node | subgraph) {"->" (node | subgraph)} [attributes]
//
// Its first end has been read, and gave sources.
func (g *graph) chain(sources []int32, in *scope) {
	// The attributes come last, so the edges get them afterwards.
	// Those of the subgraphs on the way lie in between, and keep their own.
	links := make([][2]int, 0, 1)
	for g.accept("->") {
		at := g.ahead
		var targets []int32
		if at.isID() {
			targets = []int32{g.node(g.advance(), in)}
		} else {
			targets = g.subgraph(in)
			if len(targets) > 0 {
				at = g.nodes[targets[0]].at
			}
		}
		first := len(g.edges)
		g.connect(sources, targets, at)
		if len(g.edges) > first {
			links = append(links, [2]int{first, len(g.edges)})
		}
		sources = targets
	}
	style := in.edge
	g.attributes(&style)
	for _, link := range links {
		g.setStyle(g.edges[link[0]:link[1]], style)
	}
}

// advance passes the next token and returns it.
func (g *graph) advance() token {
	t := g.ahead
	g.ahead = g.next()
	return t
}

// accept passes the next token if it is this keyword or sign.
func (g *graph) accept(text string) bool {
	found := g.is(g.ahead, text)
	if found {
		g.advance()
	}
	return found
}

func (g *graph) expect(text string) {
	if !g.accept(text) {
		g.unexpected(transitionHint)
	}
}

func (g *graph) id() token {
	if !g.ahead.isID() {
		g.unexpected(transitionHint)
	}
	return g.advance()
}

func (g *graph) is(t token, text string) bool {
	return !t.isID() && t.kind != end && t.length() == int64(len(text)) && strings.EqualFold(g.text(t), text)
}

// fail keeps the first mistake, and skips to the end of the file.
func (g *graph) fail(err *diag.Error) {
	g.err, g.at, g.ahead = cmp.Or(g.err, err), len(g.file.Text), token{}
}

const transitionHint = `A transition is written a -> b [label="input / output"]. Check the quotes and brackets up to here.`

func (g *graph) unexpected(hint string) {
	switch t := g.ahead; {
	case t.kind == end:
		last := len(strings.TrimRight(g.file.Text, " \t\n"))
		g.fail(diag.Errorf(g.file.Span(last, last), "the file ends before the graph does").Hintf("It may have been cut short. If not, add the closing `}`."))
		return
	case g.depth > 0 && g.is(t, "--"):
		hint = "A transition has a direction. Write `->`."
	case g.depth > 0 && g.is(t, ","):
		hint = "For several states at once, write `{a b}`."
	}
	g.fail(diag.Errorf(g.span(g.ahead), "%s is not valid DOT here", symbol.Show(g.text(g.ahead))).Hintf("%s", hint))
}
