package suite_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
	"sfsm/internal/finite/suite"
)

// A symbolic machine is written out here over a few concrete inputs. A guard is a
// set of them, a shape splits them into guards, and an assignment is a table.
const concreteInputs = 5

// newSymbolicTrial returns a model whose states have the first two of three shapes,
// and the inputs that take every guard of those two.
func newSymbolicTrial(seed uint64) (c trial, modelTraversal []mealy.Input) {
	random := rand.New(rand.NewPCG(seed, 1))
	c = trial{seed: seed, opts: suite.Options{Extra: random.IntN(3)}}
	for range 3 {
		c.domain.shapes = append(c.domain.shapes, randomShape(random))
	}
	for range 2 + random.IntN(2) {
		assignment := make([]mealy.Output, concreteInputs)
		for i := range assignment {
			assignment[i] = mealy.Output(random.IntN(2))
		}
		c.domain.assignments = append(c.domain.assignments, assignment)
	}

	m := mealytest.Random(random, 1+random.IntN(4-c.opts.Extra), concreteInputs, 2)
	shapeOf := map[string][]mealy.Input{}
	for state, name := range m.States {
		shape, row := c.domain.shapes[random.IntN(2)], m.Row(mealy.State(state))
		picks := random.Perm(concreteInputs)
		for input, first := range shape {
			row[input] = mealy.Edge{Target: row[first].Target, Output: c.domain.assignments[picks[first]%len(c.domain.assignments)][input]}
		}
		shapeOf[name] = shape
	}
	c.model, _ = m.Minimize()
	for state, name := range c.model.States {
		c.opts.Checks = append(c.opts.Checks, c.checks(random, shapeOf[name], c.model.Row(mealy.State(state))))
	}
	c.opts.Traversal = traversal(random, c.domain.shapes)
	if random.IntN(3) == 0 {
		c.opts.Class = commonRefinement(c.domain.shapes)
	}
	if random.IntN(3) == 0 {
		c.addKnown(random)
	}
	return c, traversal(random, c.domain.shapes[:2])
}

// randomShape has one or two guards.
func randomShape(random *rand.Rand) []mealy.Input {
	shape, sides := make([]mealy.Input, concreteInputs), make([]int, concreteInputs)
	for input := range shape {
		sides[input] = random.IntN(2)
		shape[input] = mealy.Input(slices.Index(sides, sides[input]))
	}
	return shape
}

// commonRefinement returns the classes of inputs that no shape tells apart.
func commonRefinement(shapes [][]mealy.Input) []mealy.Input {
	class := make([]mealy.Input, concreteInputs)
	for input := range class {
		for slices.ContainsFunc(shapes, func(shape []mealy.Input) bool { return shape[class[input]] != shape[input] }) {
			class[input]++
		}
	}
	return class
}

// hit adds an input that accept takes, unless inputs has one or there is none.
func hit(random *rand.Rand, inputs []mealy.Input, accept func(mealy.Input) bool) []mealy.Input {
	for _, input := range random.Perm(concreteInputs) {
		if accept(mealy.Input(input)) && !slices.ContainsFunc(inputs, accept) {
			return append(inputs, mealy.Input(input))
		}
	}
	return inputs
}

func traversal(random *rand.Rand, shapes [][]mealy.Input) (inputs []mealy.Input) {
	for _, shape := range shapes {
		for _, guard := range shape {
			inputs = hit(random, inputs, func(i mealy.Input) bool { return shape[i] == guard })
		}
	}
	return inputs
}

// checks meets every overlap of a state's guard with a guard of the domain, and
// there separates the state's outputs from every assignment that differs.
func (c trial) checks(random *rand.Rand, own []mealy.Input, row []mealy.Edge) (inputs []mealy.Input) {
	for _, shape := range c.domain.shapes {
		for sample := range concreteInputs {
			overlaps := func(i mealy.Input) bool { return own[i] == own[sample] && shape[i] == shape[sample] }
			for _, assignment := range c.domain.assignments {
				inputs = hit(random, inputs, func(i mealy.Input) bool { return overlaps(i) && assignment[i] != row[i].Output })
			}
			inputs = hit(random, inputs, overlaps)
		}
	}
	return inputs
}

func TestReducedSuitesCatchEverySymbolicFault(t *testing.T) {
	for _, method := range suite.Methods {
		t.Run(string(method), func(t *testing.T) {
			for seed := range seeds(350) {
				c, _ := newSymbolicTrial(seed)
				c.opts.Method = method
				c.verify(t)
			}
		})
	}
}

func TestTraversingOnlyTheModelsGuardsMissesFaults(t *testing.T) {
	for _, method := range suite.Methods {
		missed := false
		for seed := uint64(0); seed < 400 && !missed; seed++ {
			c, tooFew := newSymbolicTrial(seed)
			c.opts.Method, c.opts.Traversal = method, tooFew
			_, tests := generate(t, c.model, c.opts)
			missed = !c.complete(tests, c.opts.Extra)
		}
		if !missed {
			t.Errorf("%s: the search found no fault that passes", method)
		}
	}
}
