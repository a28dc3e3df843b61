package splitting

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"slices"

	"sfsm/internal/finite/mealy"
)

// Identifiers holds some words for each state. They are harmonised: any two
// states have words with a common prefix that tells the two apart.
type Identifiers [][]mealy.Word

// Characterization finds words that together tell all states apart. It returns for each
// state all of them, and those that it needs.
func (t *Tree) Characterization(ctx context.Context) (all, needed Identifiers, err error) {
	var words []mealy.Word
	needed = make(Identifiers, len(t.leaf))
	blocks := [][]pair{t.allPairs()}
	for {
		blocks = slices.DeleteFunc(blocks, func(b []pair) bool { return len(b) == 1 })
		if len(blocks) == 0 || ctx.Err() != nil {
			return slices.Repeat(Identifiers{words}, len(t.leaf)), needed, ctx.Err()
		}
		// Take a word that splits the first block, and split every other by it too.
		word := t.separator(blocks[0])
		words = append(words, word)
		var refined [][]pair
		for _, b := range blocks {
			parts := t.apply(ctx, b, word)
			for i, p := range b {
				b[i].current = p.origin // the parts share b's memory
				if len(parts) > 1 {
					needed[p.origin] = append(needed[p.origin], word)
				}
			}
			refined = append(refined, parts...)
		}
		blocks = refined
	}
}

// A pair is a state in which a word began, and the state that it has led to.
type pair struct{ origin, current mealy.State }

func (t *Tree) allPairs() (pairs []pair) {
	for state := range mealy.State(len(t.leaf)) {
		pairs = append(pairs, pair{state, state})
	}
	return pairs
}

// apply moves pairs along word and groups them by their outputs, in place. It stops early if ctx ends.
func (t *Tree) apply(ctx context.Context, pairs []pair, word mealy.Word) [][]pair {
	groups := [][]pair{pairs}
	for ; len(word) > 0 && ctx.Err() == nil; word = word[1:] {
		var next [][]pair
		for _, group := range groups {
			next = append(next, groupBy(group, func(p pair) int32 { return int32(t.machine.Edge(p.current, word[0]).Output) })...)
		}
		for i, p := range pairs {
			pairs[i].current = t.machine.Edge(p.current, word[0]).Target
		}
		groups = next
	}
	return groups
}

// Adaptive identifiers choose each input by the outputs so far, as Lee and
// Yannakakis's distinguishing sequences do. Where a word has merged states, a
// further word begins for just those (Soucha and Bogdanov), so they always exist.
// Invariant: the states of a group have given the same outputs to the same words.
// Cost: inputs × the total length of the identifiers, and Prices.Effort.

// Prices says what makes identifiers cheap.
type Prices struct {
	// Uses says how often each state is identified.
	Uses []float64
	// Word is the price of a word, in steps, on top of its length.
	Word float64
	// Effort bounds the search for better choices, in states moved by one input.
	Effort int
}

// These bound the search for one word. Any positive values give correct identifiers.
const (
	prefixesTried = 12 // words that split nothing yet, from which the search goes on
	choicesKept   = 5  // words whose whole identifiers are priced before one is chosen
)

// A chooser picks the words of adaptive identifiers.
type chooser struct {
	Prices
	tree        *Tree
	identifiers Identifiers
	priced      map[string]float64 // by the key of a group: what fullPrice found for it
	count       []int32            // by state: how many of a part are there; zero between calls
	uses        []float64          // by state: their uses; likewise
}

// Adaptive returns identifiers that are cheap at the given prices.
func (t *Tree) Adaptive(ctx context.Context, prices Prices) (Identifiers, error) {
	n := len(t.leaf)
	c := &chooser{prices, t, make(Identifiers, n), map[string]float64{}, make([]int32, n), make([]float64, n)}
	c.identify(ctx, t.allPairs(), nil)
	return c.identifiers, ctx.Err()
}

// A choice is a word that splits a group.
type choice struct {
	word  mealy.Word
	parts [][]pair
	price float64
}

// identify separates a group that has given the same outputs for word.
func (c *chooser) identify(ctx context.Context, group []pair, word mealy.Word) {
	if merged(group) || ctx.Err() != nil {
		// No input can split the group now. The word ends, and a new one takes over.
		for _, p := range group {
			if word != nil {
				c.identifiers[p.origin] = append(c.identifiers[p.origin], word)
			}
		}
		if len(group) > 1 && ctx.Err() == nil {
			c.identify(ctx, restart(group), nil)
		}
		return
	}
	choices := c.choices(ctx, group)
	best, least := choices[0], math.Inf(1)
	for i := 0; i < len(choices) && len(choices) > 1; i++ {
		price := c.fullPrice(ctx, group, choices[i])
		if price < least {
			best, least = choices[i], price
		}
	}
	word = slices.Concat(word, best.word)
	for _, part := range best.parts {
		c.identify(ctx, part, word)
	}
}

func cheaper(a, b choice) int { return cmp.Compare(a.price, b.price) }

func merged(group []pair) bool {
	return !slices.ContainsFunc(group, func(p pair) bool { return p.current != group[0].current })
}

// restart returns a copy of group with each state back at its origin, for a new word.
func restart(group []pair) []pair {
	fresh := make([]pair, len(group))
	for i, p := range group {
		fresh[i] = pair{p.origin, p.origin}
	}
	return fresh
}

func (c *chooser) usesOf(group []pair) (uses float64) {
	for _, p := range group {
		uses += c.Uses[p.origin]
	}
	return uses
}

// fullPrice returns the price of option if each later choice is the one that looks best.
// It is infinite if the effort runs out.
func (c *chooser) fullPrice(ctx context.Context, group []pair, option choice) float64 {
	if c.Effort <= 0 || ctx.Err() != nil {
		return math.Inf(1)
	}
	price := c.usesOf(group) * float64(len(option.word))
	for _, part := range option.parts {
		if len(part) == 1 {
			continue
		}
		if merged(part) {
			part = restart(part)
			price += c.usesOf(part) * c.Word
		}
		key := keyOf(part)
		rest, ok := c.priced[key]
		if !ok {
			rest = c.fullPrice(ctx, part, c.choices(ctx, part)[0])
			c.priced[key] = rest
		}
		price += rest
	}
	return price
}

func keyOf(group []pair) string {
	key := make([]byte, 0, 4*len(group))
	for _, p := range group {
		key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(p.origin)), uint64(p.current))
	}
	return string(key)
}

// choices returns the words that look best for a group, the best first. It
// searches on from the cheapest words that do not split it yet.
func (c *chooser) choices(ctx context.Context, group []pair) []choice {
	// The shortest separating word is always a choice.
	word := c.tree.separator(group)
	uses := c.usesOf(group)
	c.Effort -= len(word) * len(group)
	found := []choice{c.estimate(uses, word, c.tree.apply(ctx, slices.Clone(group), word))}
	open := []choice{{parts: [][]pair{group}}}
	seen := map[string]bool{keyOf(group): true}
	for tried := 0; tried < prefixesTried && len(open) > 0 && ctx.Err() == nil; tried++ {
		from := open[0]
		open = open[1:]
		for input := range mealy.Input(len(c.tree.machine.Inputs)) {
			c.Effort -= len(group)
			parts := c.tree.apply(ctx, slices.Clone(from.parts[0]), mealy.Word{input})
			if len(parts) == 1 && (merged(parts[0]) || seen[keyOf(parts[0])]) {
				continue
			}
			next := c.estimate(uses, append(slices.Clip(from.word), input), parts)
			if len(parts) == 1 {
				seen[keyOf(parts[0])], open = true, append(open, next)
			} else {
				found = keepBest(found, next)
			}
		}
		slices.SortStableFunc(open, cheaper)
		if c.Effort <= 0 && len(open) > 0 && open[0].price >= found[0].price {
			break
		}
	}
	return found
}

// keepBest adds a choice to the sorted best, unless it is too dear or has the effect of one of them.
func keepBest(best []choice, next choice) []choice {
	if !slices.ContainsFunc(best, func(c choice) bool {
		return c.price == next.price && slices.EqualFunc(c.parts, next.parts, slices.Equal)
	}) {
		best = append(best, next)
		slices.SortStableFunc(best, cheaper)
	}
	return best[:min(len(best), choicesKept)]
}

// estimate prices a word without choosing those that follow it. The factors are rules of thumb.
func (c *chooser) estimate(uses float64, word mealy.Word, parts [][]pair) choice {
	price := uses * float64(len(word))
	for _, part := range parts {
		if len(part) == 1 {
			continue
		}
		// A part takes about two more inputs for each halving.
		price += c.usesOf(part) * 2 * math.Log2(float64(len(part)))
		// States that the word has merged need a further word, or several if they are many.
		for _, p := range part {
			c.count[p.current]++
			c.uses[p.current] += c.Uses[p.origin]
		}
		for _, p := range part {
			if count := c.count[p.current]; count > 1 {
				price += c.uses[p.current] * (c.Word + 1) * (1 + math.Log2(float64(count))/2)
			}
			c.count[p.current], c.uses[p.current] = 0, 0
		}
	}
	return choice{word, parts, price}
}
