package dot

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/graph/formats/dot/ast"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
)

const maxEdges = draft.MaxTransitions + 1 // one more is the start edge

// A graph is a DOT file with its defaults, subgraphs and chains resolved.
type graph struct {
	parser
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
	inner      bool
	members    []int32 // of a named subgraph, which may be opened again
}

func parse(file *diag.File) (*graph, *diag.Error) {
	g := &graph{parser: parser{scanner: scanner{file: file}}, subgraphs: map[string]*scope{}}
	name, graphKind, err := g.header()
	if err != nil {
		return nil, err
	}
	if !g.is(graphKind, "digraph") {
		return nil, diag.Errorf(g.span(graphKind), "the graph has no directions").Hintf("Write `digraph`, and `->` for each transition.")
	}
	if at, found := g.findArrow(maxEdges + 1); found {
		return nil, draft.TooMany(g.span(at), draft.MaxTransitions, "transitions")
	}
	g.name = name
	var top scope
	return g, g.body(func(statements []ast.Stmt) *diag.Error { return g.visit(statements, &top) })
}

func (g *graph) visit(statements []ast.Stmt, in *scope) (err *diag.Error) {
	for _, statement := range statements {
		switch s := statement.(type) {
		case *ast.NodeStmt:
			var n int32
			if n, err = g.mention(s.Node, in); err == nil {
				g.apply(&g.nodes[n].look, s.Attrs)
			}
		case *ast.EdgeStmt:
			err = g.visitChain(s, in)
		case *ast.Subgraph:
			_, err = g.visitSubgraph(s, in)
		case *ast.Attr:
			g.applyToGraph(s)
		case *ast.AttrStmt:
			g.visitDefaults(s, in)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (g *graph) visitDefaults(s *ast.AttrStmt, in *scope) {
	switch s.Kind {
	case ast.NodeKind:
		g.apply(&in.node, s.Attrs)
	case ast.EdgeKind:
		g.apply(&in.edge, s.Attrs)
	case ast.GraphKind:
		for _, attribute := range s.Attrs {
			g.applyToGraph(attribute)
		}
	}
}

// mention returns the number of a node. A new one takes the defaults of the scope. Ports only matter to a drawing.
func (g *graph) mention(n *ast.Node, in *scope) (int32, *diag.Error) {
	at := g.token(n.ID)
	number, added := g.ids.Add(g.value(at))
	if added {
		g.nodes = append(g.nodes, node{in.node, at})
		if number > draft.MaxNames { // one more is the start marker
			return 0, draft.TooMany(g.span(at), draft.MaxNames, "states")
		}
		if err := g.spend(0, in.node.label.length(), at); err != nil {
			return 0, err
		}
	}
	if in.inner {
		g.mentions = append(g.mentions, int32(number))
	}
	return int32(number), nil
}

// visitSubgraph returns the scope of a subgraph, whose members are all the nodes named in it.
func (g *graph) visitSubgraph(s *ast.Subgraph, outer *scope) (*scope, *diag.Error) {
	in := &scope{node: outer.node, edge: outer.edge, inner: true}
	if s.ID != "" {
		name := g.value(g.token(s.ID))
		if earlier := g.subgraphs[name]; earlier != nil {
			in = earlier
		}
		g.subgraphs[name] = in
	}
	first := len(g.mentions)
	if err := g.visit(s.Stmts, in); err != nil {
		return nil, err
	}
	named := g.mentions[first:]
	slices.Sort(named)
	named = slices.Compact(named)
	in.members = append(in.members, named...)
	if g.mentions = g.mentions[:first+len(named)]; !outer.inner {
		g.mentions = g.mentions[:0]
	}
	return in, g.spend(int64(len(named)), 0, g.batch[0])
}

// visitChain adds the edges of a -> b -> c, where each end may be a subgraph.
func (g *graph) visitChain(s *ast.EdgeStmt, in *scope) *diag.Error {
	style := in.edge
	g.apply(&style, s.Attrs)
	sources, err := g.visitEnd(s.From, in)
	for link := s.To; link != nil && err == nil; link = link.To {
		var targets []int32
		if targets, err = g.visitEnd(link.Vertex, in); err == nil && len(sources) > 0 && len(targets) > 0 {
			at := style.label
			if at.kind == end {
				at = g.nodes[targets[0]].at
				if target, ok := link.Vertex.(*ast.Node); ok {
					at = g.token(target.ID)
				}
			}
			err = g.connect(sources, targets, style, at)
		}
		sources = targets
	}
	return err
}

func (g *graph) visitEnd(vertex ast.Vertex, in *scope) ([]int32, *diag.Error) {
	if n, ok := vertex.(*ast.Node); ok {
		number, err := g.mention(n, in)
		return []int32{number}, err
	}
	inner, err := g.visitSubgraph(vertex.(*ast.Subgraph), in)
	if err != nil {
		return nil, err
	}
	return inner.members, nil
}

func (g *graph) connect(sources, targets []int32, style look, at token) *diag.Error {
	if style.reversed {
		return diag.Errorf(g.span(at), "this edge is drawn against its direction, so it could mean either").
			Hintf("Remove its `dir` attribute, and write each transition as source -> target.")
	}
	count := int64(len(sources)) * int64(len(targets))
	if err := g.spend(count, count*style.label.length(), at); err != nil {
		return err
	}
	g.edges = slices.Grow(g.edges, int(count))
	for _, from := range sources {
		for _, to := range targets {
			g.edges = append(g.edges, edge{from, to, at, style.label.kind != end, style.invisible})
		}
	}
	return nil
}

// spend counts what a statement stands for before it is spelled out: edges or members of subgraphs, and bytes of labels.
func (g *graph) spend(items, bytes int64, at token) *diag.Error {
	if g.items += items; g.items > maxEdges {
		return draft.TooMany(g.span(at), draft.MaxTransitions, "edges and members of subgraphs")
	}
	if g.bytes += bytes; g.bytes > draft.MaxFileSize {
		return draft.TooMany(g.span(at), draft.MaxFileSize>>20, "MiB of labels").Hintf("A label counts once for each node or edge that has it.")
	}
	return nil
}

func (g *graph) apply(l *look, attributes []*ast.Attr) {
	for _, attribute := range attributes {
		value := g.token(attribute.Val)
		isOneOf := func(words ...string) bool { return slices.Contains(words, strings.ToLower(g.value(value))) }
		switch g.value(g.token(attribute.Key)) {
		case "label":
			l.label = value
		case "shape":
			l.doubleCircle, l.shapeless = isOneOf("doublecircle"), isOneOf("point", "none", "plain", "plaintext")
		case "style":
			l.invisible = strings.Contains(g.value(value), "invis")
		case "initial":
			l.initial = isOneOf("true", "yes", "1")
		case "dir":
			l.reversed = isOneOf("back", "both")
		}
	}
}

func (g *graph) applyToGraph(attribute *ast.Attr) {
	switch value := g.value(g.token(attribute.Val)); g.value(g.token(attribute.Key)) {
	case namesAttribute:
		g.namedByLabel = value == namesInLabels
	case initialOutputAttribute:
		output := symbol.Parse(value)
		g.initialOutput = &output
	}
}
