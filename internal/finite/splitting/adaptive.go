package splitting

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"sfsm/internal/finite/mealy"
)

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

const (
	detours   = 12 // the words that split nothing from which a search goes on
	finalists = 5  // the choices that are played out to the end
)

type chooser struct {
	*Tree
	Prices
	identifiers Identifiers
	played      map[string]float64
	count       []int32   // by state; zero between calls
	uses        []float64 // likewise
}

// Adaptive returns identifiers that are cheap at the given prices.
func (t *Tree) Adaptive(prices Prices) Identifiers {
	n := len(t.leaf)
	c := &chooser{t, prices, make(Identifiers, n), map[string]float64{}, make([]int32, n), make([]float64, n)}
	c.identify(startTraces(allStates(t.machine)), nil)
	return c.identifiers
}

// A choice is a word that splits a group.
type choice struct {
	word  mealy.Word
	parts [][]trace
	price float64
}

// identify separates a group that has given the same outputs for word.
func (c *chooser) identify(group []trace, word mealy.Word) {
	if merged(group) {
		for _, tr := range group {
			if word != nil {
				c.identifiers[tr.origin] = append(c.identifiers[tr.origin], word)
			}
		}
		if len(group) > 1 {
			c.identify(restart(group), nil)
		}
		return
	}
	choices := c.choices(group)
	best, least := choices[0], math.Inf(1)
	for _, option := range choices {
		if len(choices) > 1 && c.Effort > 0 {
			if price := c.playOut(group, option); price < least {
				best, least = option, price
			}
		}
	}
	word = slices.Concat(word, best.word)
	for _, part := range best.parts {
		c.identify(part, word)
	}
}

func cheaper(a, b choice) int { return cmp.Compare(a.price, b.price) }

func merged(group []trace) bool {
	return !slices.ContainsFunc(group, func(tr trace) bool { return tr.current != group[0].current })
}

func restart(group []trace) []trace {
	fresh := make([]trace, len(group))
	for i, tr := range group {
		fresh[i] = trace{tr.origin, tr.origin}
	}
	return fresh
}

func (c *chooser) usesOf(group []trace) (uses float64) {
	for _, tr := range group {
		uses += c.Uses[tr.origin]
	}
	return uses
}

// playOut returns the price of option if every later choice is the first guess.
// It is infinite if the effort runs out.
func (c *chooser) playOut(group []trace, option choice) float64 {
	if c.Effort <= 0 {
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
		key := signature(part)
		rest, ok := c.played[key]
		if !ok {
			rest = c.playOut(part, c.choices(part)[0])
			c.played[key] = rest
		}
		price += rest
	}
	return price
}

func signature(group []trace) string {
	key := make([]byte, 0, 4*len(group))
	for _, tr := range group {
		key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(tr.origin)), uint64(tr.current))
	}
	return string(key)
}

// choices returns the words that look best for a group, the best first. It
// searches on from the cheapest words that do not split it yet.
func (c *chooser) choices(group []trace) []choice {
	word := c.AppendSeparator(nil, currentStates(group)...)
	uses := c.usesOf(group)
	c.Effort -= len(word) * len(group)
	found := []choice{c.guess(uses, word, c.apply(slices.Clone(group), word))}
	open := []choice{{parts: [][]trace{group}}}
	seen := map[string]bool{signature(group): true}
	for range detours {
		if len(open) == 0 {
			break
		}
		from := open[0]
		open = open[1:]
		for input := range mealy.Input(len(c.machine.Inputs)) {
			c.Effort -= len(group)
			parts := c.apply(slices.Clone(from.parts[0]), mealy.Word{input})
			if len(parts) == 1 && (merged(parts[0]) || seen[signature(parts[0])]) {
				continue
			}
			next := c.guess(uses, append(slices.Clip(from.word), input), parts)
			if len(parts) == 1 {
				seen[signature(parts[0])], open = true, append(open, next)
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

// keepBest adds a choice to the sorted finalists, unless it is too dear or has the effect of one of them.
func keepBest(best []choice, next choice) []choice {
	place := 0
	for ; place < len(best) && best[place].price <= next.price; place++ {
		if best[place].price == next.price && slices.EqualFunc(best[place].parts, next.parts, slices.Equal) {
			return best
		}
	}
	best = slices.Insert(best, place, next)
	return best[:min(len(best), finalists)]
}

// guess prices a word by how large its parts are and by how many states it merges.
func (c *chooser) guess(uses float64, word mealy.Word, parts [][]trace) choice {
	price := uses * float64(len(word))
	for _, part := range parts {
		if len(part) == 1 {
			continue
		}
		price += c.usesOf(part) * 2 * math.Log2(float64(len(part)))
		for _, tr := range part {
			c.count[tr.current]++
			c.uses[tr.current] += c.Uses[tr.origin]
		}
		for _, tr := range part {
			if count := c.count[tr.current]; count > 1 {
				price += c.uses[tr.current] * (c.Word + 1) * (1 + math.Log2(float64(count))/2)
			}
			c.count[tr.current], c.uses[tr.current] = 0, 0
		}
	}
	return choice{word, parts, price}
}
