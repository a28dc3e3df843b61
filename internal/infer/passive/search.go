package passive

import (
	"cmp"
	"context"
	"math"
	"slices"

	"sfsm/internal/trace/tree"
)

const (
	// workBudget is about a second. The beam is widened for as long as the next search should fit into it.
	workBudget = 15_000_000
	// margin is how far a graph may lag behind the best of its beam. With plenty of evidence, it keeps the beam narrow.
	margin = 40
	// Up to edgesCompared edges are weighed at a turn, until the odds against one's best target are negligible.
	edgesCompared   = 8
	negligibleDoubt = 0.001

	widening = 4
	// patience is how often in a row the beam is widened for no gain.
	patience = 3
	// maxBeamNodes keeps the graphs of a beam within 200 MB.
	maxBeamNodes = 5_000_000
)

// search returns the cheapest graph that it finds in which every edge is decided.
func search(ctx context.Context, s *sample, options Options) (*graph, error) {
	var best *graph
	starts := startingGraphs(s)
	for width, fruitless := 1, 0; ; width *= widening {
		before, earlier, crowded := s.work, best, false
		for _, start := range starts {
			b := beam{width: width, maxStates: cmp.Or(options.MaxStates, MaxStates), best: best}
			if err := b.run(ctx, start.copyTo(nil)); err != nil {
				return nil, err
			}
			best, crowded = b.best, crowded || b.crowded
		}
		if best == nil {
			return nil, ErrTooManyStates
		}
		fruitless++
		if earlier == nil || best.cost < earlier.cost-1 {
			fruitless = 0
		}
		affordable := s.work+widening*(s.work-before) <= workBudget && widening*width*len(s.labels) <= maxBeamNodes
		if options.Greedy || !crowded || !affordable || fruitless == patience {
			return best, nil
		}
	}
}

// startingGraphs returns the tree with its root as the first state and, where there is one, a graph that starts from a homing history.
func startingGraphs(s *sample) []*graph {
	plain := newGraph(s)
	homed := home(plain)
	plain.promote(tree.Root)
	if homed == nil {
		return []*graph{plain}
	}
	return []*graph{homed, plain}
}

// A beam decides one edge in each of its graphs at a turn, in every possible way, and keeps the cheapest outcomes.
type beam struct {
	width, maxStates int

	best    *graph // of those that are finished
	crowded bool   // a wider beam would have kept more

	merger   merger
	forecast forecast
	places   []int
	moves    []move
	spare    []*graph
}

// A move leads the edge at a place in the rows of a graph to a state, which may be a new one.
type move struct {
	graph, place, target int
	cost                 float64 // of the graph afterwards
}

// startPlace stands for the edge by which the machine starts, which is in no row.
const startPlace = -1

func (b *beam) run(ctx context.Context, start *graph) error {
	for graphs := []*graph{start}; len(graphs) > 0; graphs = b.advance(graphs) {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		b.moves = b.moves[:0]
		for i, g := range graphs {
			b.places = g.heaviestPlaces(b.places[:0])
			switch open := len(b.places) > 0; {
			case open && !b.isHopeless(g):
				b.addClearestMoves(i, g)
			case !open && (b.best == nil || g.cost < b.best.cost):
				b.best = g.copyTo(nil)
			}
		}
		b.chooseMoves()
	}
	return nil
}

// isHopeless reports whether g has grown so far past the best machine that it is not worth finishing.
func (b *beam) isHopeless(g *graph) bool {
	return len(g.states) > b.maxStates || b.best != nil && len(g.states) > 2*len(b.best.states)+10
}

// heaviestPlaces appends the undecided edges that the most runs take, since the most is known of their targets.
func (g *graph) heaviestPlaces(places []int) []int {
	weight := func(place int) int32 { return g.nodes[g.rows[place]].weight }
	for place, e := range g.rows {
		if e == none || g.decided[place] || len(places) == edgesCompared && weight(place) <= weight(places[edgesCompared-1]) {
			continue
		}
		at := len(places)
		for at > 0 && weight(places[at-1]) < weight(place) {
			at--
		}
		places = slices.Insert(places[:min(len(places), edgesCompared-1)], at, place)
	}
	g.work += int64(len(g.rows)) / 8
	if len(places) == 0 && g.nodes[g.target(tree.Root)].state < 0 {
		return append(places, startPlace)
	}
	return places
}

// addClearestMoves adds the moves for the one of b.places whose target is least in doubt.
// The others wait, and gain evidence meanwhile.
func (b *beam) addClearestMoves(number int, g *graph) {
	first, leastDoubt := len(b.moves), math.Inf(1)
	for _, place := range b.places {
		added := len(b.moves)
		b.addMoves(number, g, place)
		if d := doubt(b.moves[added:]); d < leastDoubt {
			b.moves, leastDoubt = slices.Delete(b.moves, first, added), d
		} else {
			b.moves = b.moves[:added]
		}
		if leastDoubt < negligibleDoubt || g.work > 2*workBudget { // past that, the search only has to finish
			return
		}
	}
}

// doubt returns the odds against the cheapest of some moves.
func doubt(moves []move) float64 {
	least, odds := slices.MinFunc(moves, byCost).cost, -1.0
	for _, m := range moves {
		odds += math.Exp(least - m.cost)
	}
	return odds
}

func byCost(x, y move) int {
	if x.cost != y.cost {
		return cmp.Compare(x.cost, y.cost)
	}
	return cmp.Or(x.graph-y.graph, x.target-y.target)
}

func (g *graph) edgeAt(place int) id {
	if place == startPlace {
		return tree.Root
	}
	return g.rows[place]
}

func (b *beam) addMoves(number int, g *graph, place int) {
	n, cost := g.target(g.edgeAt(place)), g.cost
	targetCost := func(target int) float64 { return startCost(g, target) }
	if place != startPlace {
		b.forecast.prepare(g, place)
		cost += b.forecast.outputCost() - float64(g.labels[g.rows[place]].cost)
		targetCost = b.forecast.targetCost
	}
	if state := int(g.nodes[n].state); state >= 0 { // other merges have settled it
		b.moves = append(b.moves, move{number, place, state, cost + targetCost(state)})
		return
	}
	for state, other := range g.states {
		saved, ok := b.merger.merge(g, other, n)
		b.merger.undo(g)
		if ok {
			b.moves = append(b.moves, move{number, place, state, cost + targetCost(state) - saved})
		}
	}
	g.work += 2 * int64(len(g.states))
	b.moves = append(b.moves, move{number, place, len(g.states), cost + targetCost(len(g.states))})
}

func (b *beam) chooseMoves() {
	if len(b.moves) == 0 {
		return
	}
	limit := slices.MinFunc(b.moves, byCost).cost + margin
	b.moves = slices.DeleteFunc(b.moves, func(m move) bool { return m.cost > limit })
	slices.SortFunc(b.moves, byCost)
	if len(b.moves) > b.width {
		b.moves, b.crowded = b.moves[:b.width], true
	}
}

// advance makes the chosen moves. The last move of a graph changes it in place, and the others take copies.
func (b *beam) advance(graphs []*graph) []*graph {
	uses := make([]int, len(graphs))
	for _, m := range b.moves {
		uses[m.graph]++
	}
	for i, g := range graphs {
		if uses[i] == 0 {
			b.spare = append(b.spare, g)
		}
	}
	next := make([]*graph, len(b.moves))
	for i, m := range b.moves {
		g := graphs[m.graph]
		uses[m.graph]--
		if uses[m.graph] > 0 {
			g = g.copyTo(b.takeSpare())
		}
		b.make(g, m)
		next[i] = g
	}
	return next
}

func (b *beam) takeSpare() (g *graph) {
	if last := len(b.spare) - 1; last >= 0 {
		g, b.spare = b.spare[last], b.spare[:last]
	}
	return g
}

func (b *beam) make(g *graph, m move) {
	n := g.target(g.edgeAt(m.place))
	if m.target == len(g.states) {
		g.promote(n)
	} else {
		b.merger.merge(g, g.states[m.target], n) // it has been tried
		b.merger.keep()
	}
	g.cost = m.cost
	if m.place == startPlace {
		return
	}
	g.decided[m.place] = true
	if m.target == m.place/g.inputs {
		g.loops++
	} else {
		g.entries[m.target]++
	}
}
