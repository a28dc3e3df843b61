package dot

import (
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
)

const maxEdges = draft.MaxTransitions + 1 // one more is the start edge

// A graph is a DOT file with its defaults, subgraphs and chains resolved.
type graph struct {
	scanner
	ahead token
	depth int // of the braces that are open

	name          string
	namedByLabel  bool
	initialOutput *string
	ids           draft.Names
	nodes         []node
	edges         []edge
	subgraphs     map[string]*scope
	mentions      []int32 // the nodes named inside the subgraphs that are open
	items, bytes  int64   // what the statements so far stand for
}

// A look holds the attributes that bear on the machine, for a node or an edge.
type look struct {
	label        token
	doubleCircle bool
	shapeless    bool // drawn as a point or as bare text
	invisible    bool
	initial      bool
	red          bool // as some tools draw the initial state
	reversed     bool // drawn with an arrowhead at the source
}

type node struct {
	look
	at token // where it is first named
}

type edge struct {
	from, to  int32
	at        token // the label, or else the two ends
	labelled  bool
	invisible bool
}

// A scope holds the defaults of a graph or subgraph.
type scope struct {
	node, edge look
	members    []int32 // of a named subgraph, which may be opened again
}

// mention returns the number of a node. A new one takes the defaults of the scope.
func (g *graph) mention(name token, in *scope) int32 {
	number, added := g.ids.Add(g.value(name))
	if added {
		g.nodes = append(g.nodes, node{in.node, name})
		if number > draft.MaxNames { // one more is the start marker
			g.fail(draft.TooMany(g.span(name), draft.MaxNames, "states"))
		}
		g.count(0, in.node.label.length(), name)
	}
	if g.depth > 1 {
		g.mentions = append(g.mentions, int32(number))
	}
	return int32(number)
}

// addMembers gives a subgraph that has just closed the nodes mentioned from first on.
// They stay mentioned for the subgraphs round it, once each.
func (g *graph) addMembers(in *scope, first int, at token) {
	named := g.mentions[first:]
	slices.Sort(named)
	named = slices.Compact(named)
	in.members = append(in.members, named...)
	g.mentions = g.mentions[:first+len(named)]
	if g.depth == 1 {
		g.mentions = g.mentions[:0]
	}
	g.count(int64(len(named)), 0, at)
}

// connect adds an edge from each source to each target.
func (g *graph) connect(sources, targets []int32, at token) {
	g.count(int64(len(sources))*int64(len(targets)), 0, at)
	if g.err != nil || len(targets) == 0 {
		return
	}
	for _, from := range sources {
		for _, to := range targets {
			g.edges = append(g.edges, edge{from: from, to: to, at: at})
		}
	}
}

func (g *graph) setStyle(edges []edge, style look) {
	at, labelled := edges[0].at, style.label.kind != end
	if labelled {
		at = style.label
	}
	if style.reversed && g.err == nil {
		g.fail(diag.Errorf(g.span(at), "this edge is drawn against its direction, so it could mean either").
			Hintf("Remove its `dir` attribute, and write each transition as source -> target."))
	}
	g.count(0, int64(len(edges))*style.label.length(), at)
	for i := range edges {
		edges[i].at, edges[i].labelled, edges[i].invisible = at, labelled, style.invisible
	}
}

// count adds up what a statement stands for before it is spelled out: edges or members of subgraphs, and bytes of labels.
func (g *graph) count(items, bytes int64, at token) {
	g.items, g.bytes = g.items+items, g.bytes+bytes
	if g.items > maxEdges {
		g.fail(draft.TooMany(g.span(at), draft.MaxTransitions, "edges and members of subgraphs"))
	} else if g.bytes > draft.MaxFileSize {
		g.fail(draft.TooMany(g.span(at), draft.MaxFileSize>>20, "MiB of labels").Hintf("A label counts once for each node or edge that has it."))
	}
}

func (g *graph) set(l *look, key, value token) {
	isOneOf := func(words ...string) bool { return slices.Contains(words, strings.ToLower(g.value(value))) }
	switch g.value(key) {
	case "label":
		l.label = value
	case "shape":
		l.doubleCircle, l.shapeless = isOneOf("doublecircle"), isOneOf("point", "none", "plain", "plaintext")
	case "style":
		l.invisible = strings.Contains(g.value(value), "invis")
	case "initial":
		l.initial = isOneOf("true", "yes", "1")
	case "color":
		l.red = isOneOf("red")
	case "modality":
		if isOneOf("may") {
			g.fail(diag.Errorf(g.span(value), "this is a modal transition system, whose optional transitions sfsm does not read"))
		}
	case "dir":
		l.reversed = isOneOf("back", "both")
	}
}

func (g *graph) setOnGraph(key, value token) {
	switch g.value(key) {
	case namesAttribute:
		g.namedByLabel = g.value(value) == namesInLabels
	case initialOutputAttribute:
		output := symbol.Parse(g.value(value))
		g.initialOutput = &output
	}
}
