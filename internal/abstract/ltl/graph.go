package ltl

import "slices"

// An edge is a step of the machine, or of its product with an automaton.
type edge struct {
	to        int32
	label     int32
	postponed int32 // in a product
}

// A graph lists the edges from each node.
type graph [][]edge

// shortestPath returns the fewest edges from start that are all allowed and end
// with a wanted one, or nil.
func (g graph) shortestPath(start int32, allowed, wanted func(from int32, e edge) bool) []edge {
	type visit struct {
		by     edge
		parent int
	}
	visits, seen := []visit{{by: edge{to: start}}}, make([]bool, len(g))
	seen[start] = true
	for i := 0; i < len(visits); i++ {
		from := visits[i].by.to
		for _, e := range g[from] {
			switch {
			case !allowed(from, e):
			case wanted(from, e):
				path := []edge{e}
				for ; i > 0; i = visits[i].parent {
					path = append(path, visits[i].by)
				}
				slices.Reverse(path)
				return path
			case !seen[e.to]:
				seen[e.to], visits = true, append(visits, visit{e, i})
			}
		}
	}
	return nil
}

func anyEdge(int32, edge) bool { return true }

// pathTo returns a shortest path from node 0 to a node that it reaches.
func (g graph) pathTo(goal int32) []edge {
	if goal == 0 {
		return nil
	}
	return g.shortestPath(0, anyEdge, func(_ int32, e edge) bool { return e.to == goal })
}

// components names, for each node that node 0 reaches, its strongly connected
// component by one of its nodes. This is Tarjan's algorithm without recursion.
func (g graph) components() []int32 {
	type frame struct{ node, order, nextEdge int32 }
	const done = 1<<31 - 1
	component, low := make([]int32, len(g)), make([]int32, len(g))
	frames, open, count := []frame{{order: 1}}, []int32{0}, int32(1)
	low[0] = 1
	for len(frames) > 0 {
		f := &frames[len(frames)-1]
		if edges := g[f.node]; int(f.nextEdge) < len(edges) {
			if to := edges[f.nextEdge].to; low[to] == 0 {
				count++
				low[to], frames, open = count, append(frames, frame{node: to, order: count}), append(open, to)
			} else {
				low[f.node] = min(low[f.node], low[to])
				f.nextEdge++
			}
			continue
		}
		for isRoot := low[f.node] == f.order; isRoot && low[f.node] != done; {
			last := open[len(open)-1]
			component[last], low[last], open = f.node, done, open[:len(open)-1]
		}
		frames = frames[:len(frames)-1]
	}
	return component
}
