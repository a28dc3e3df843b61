package suite

import (
	"slices"

	"sfsm/internal/finite/mealy"
)

// testEnds finds tests that can go on to a route for less than a reset costs.
type testEnds struct {
	*prover
	byState [][]testEnd // may hold nodes that no longer end a test
	chosen  testEnd     // what find returned last, which the next new test most likely continues
	cursor  []int       // by state: where the last search stopped
	listed  int32       // nodes below this number have been listed
	sources [][]hop     // by state: an edge from each other state that leads there
	search  search
}

// A testEnd keeps its path, since tracing that through a large tree misses the cache at every turn.
type testEnd struct {
	node int32
	path *path // nil until it is needed
}

// testsTried bounds the tests to try in one state.
const testsTried = 16

func newTestEnds(p *prover) *testEnds {
	n := len(p.machine.States)
	e := &testEnds{prover: p, byState: make([][]testEnd, n), cursor: make([]int, n), sources: make([][]hop, n)}
	for state, exits := range p.exits() {
		for _, exit := range exits {
			e.sources[exit.state] = append(e.sources[exit.state], hop{state: mealy.State(state), input: exit.input})
		}
	}
	return e
}

// forget leaves all tests so far as they are.
func (e *testEnds) forget() {
	clear(e.byState)
	e.listed = int32(len(e.nodes))
}

// nearest returns a way to the end of a route that is cheaper than fresh, or else fresh.
func (e *testEnds) nearest(at *route, fresh placement) placement {
	for ; int(e.listed) < len(e.nodes); e.listed++ {
		if state := e.nodes[e.listed].state; e.endsTest(e.listed) && int(e.nodes[e.listed].depth) < e.longestTest() {
			e.byState[state] = append(e.byState[state], testEnd{e.listed, e.inherit(e.listed)})
		}
	}
	for begun := e.extra; begun > 0; begun-- {
		rest := fresh.word[begun:]
		if end := e.find(at, at.states[begun], begun, rest); end > 0 {
			return placement{end, rest, int32(len(rest))}
		}
	}
	for h := range e.search.from(at.states[0], e.sources, e.leadsRight) {
		if h.distance+int32(e.extra) >= fresh.price {
			break
		}
		if len(e.byState[h.state]) > 0 {
			word := slices.Concat(e.search.wayBack(h), fresh.word)
			if end := e.find(at, h.state, 0, word); end > 0 {
				return placement{end, word, int32(len(word))}
			}
		}
	}
	return fresh
}

// inherit returns the path of the chosen test, continued to node, or nil if node is not below it.
func (e *testEnds) inherit(node int32) *path {
	if e.chosen.path == nil {
		return nil
	}
	word := e.scratch.word[:0]
	for ; node > e.chosen.node; node = e.nodes[node].parent {
		word = append(word, e.nodes[node].input)
	}
	if e.scratch.word = word; node != e.chosen.node {
		return nil
	}
	slices.Reverse(word)
	continued := e.chosen.path
	continued.push(e.machine, word...)
	e.chosen = testEnd{}
	return continued
}

// leadsRight reports whether a test can take an edge and still be sure where it is.
// With extra states, that depends on the test.
func (e *testEnds) leadsRight(h hop) bool {
	if e.extra > 0 {
		return true
	}
	c := e.check(int(h.state), h.state, e.class[h.input])
	return c != never && e.rivals[c] == identified
}

// find returns a test that ends in state, having begun the route by some inputs,
// and that word takes to the deepest state. It returns 0 if it finds none.
func (e *testEnds) find(at *route, state mealy.State, begun int, word mealy.Word) int32 {
	prefix := e.number(at.states[0], at.inputs[:begun])
	for tried := 0; tried < min(testsTried, len(e.byState[state])); {
		ends := e.byState[state]
		i := e.cursor[state] % len(ends)
		end := ends[i].node
		if !e.endsTest(end) {
			ends[i] = ends[len(ends)-1]
			e.byState[state] = ends[:len(ends)-1]
			continue
		}
		if e.extra == 0 {
			if e.isDeepest(at, end) {
				return end
			}
		} else if begun == 0 || e.routeInto(end, begun) == prefix {
			if e.continues(at, &ends[i], word) {
				e.chosen = ends[i]
				return end
			}
		}
		e.cursor[state] = i + 1
		tried++
	}
	return 0
}

// continues reports whether word takes a test to the deepest state of a route.
func (e *testEnds) continues(at *route, end *testEnd, word mealy.Word) bool {
	if end.path == nil {
		end.path = new(path)
		e.trace(end.node, end.path)
	}
	before := len(end.path.word)
	end.path.push(e.machine, word...)
	obstacle := e.obstacle(at, *end.path)
	*end.path = end.path.prefix(before)
	return obstacle == noCheck
}
