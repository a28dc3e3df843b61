// Package stateset holds sets of states of one machine, such as those that some
// tests have not yet ruled out. Each set is stored once and never changes, so a
// set is a small number and operations on it can be remembered.
package stateset

import (
	"encoding/binary"
	"iter"
	"math/bits"

	"sfsm/internal/finite/mealy"
)

// A Set names a set of states in a Table. Equal sets have equal names.
type Set int32

// All is the set of all states, in every table.
const All Set = 0

// A Table holds sets of states. It is used by one goroutine at a time.
type Table struct {
	machine *mealy.Machine
	width   int      // words in a set
	bits    []uint64 // of all sets, one after the other
	sizes   []int32
	names   map[string]Set  // by the bytes of a set's words
	sources [][]mealy.State // by state and input: the states that the input leads there
	cache   Cache[Set]      // with positive numbers for Before, and negative ones for Intersect
	scratch []uint64        // the set being made
	key     []byte
}

// A Cache remembers recent results for a set and a number. Each key has one slot, which
// others may take over. The search for tests asks so often that a Go map would take a third of its time.
type Cache[T any] []slot[T]

type slot[T any] struct {
	number int64 // 0 in an empty slot
	set    Set
	result T
}

// NewCache returns a cache with 32 slots for each edge of m, and a million at most.
func NewCache[T any](m *mealy.Machine) Cache[T] {
	return make(Cache[T], min(32*len(m.States)*len(m.Inputs), 1<<20))
}

func (c Cache[T]) slot(s Set, number int64) *slot[T] {
	// Fibonacci hashing: the factor is 2^64 over the golden ratio.
	i, _ := bits.Mul64((uint64(number)<<24^uint64(s))*0x9E3779B97F4A7C15, uint64(len(c)))
	return &c[i]
}

// Get returns the result for s and a number other than 0, if it has one.
func (c Cache[T]) Get(s Set, number int64) (T, bool) {
	found := c.slot(s, number)
	return found.result, found.set == s && found.number == number
}

// Put stores a result, and returns it.
func (c Cache[T]) Put(s Set, number int64, result T) T {
	*c.slot(s, number) = slot[T]{number, s, result}
	return result
}

// NewTable returns a table that holds All.
func NewTable(m *mealy.Machine) *Table {
	width, edges := (len(m.States)+63)/64, len(m.States)*len(m.Inputs)
	t := &Table{machine: m, width: width, cache: NewCache[Set](m), names: map[string]Set{}, sources: make([][]mealy.State, edges), scratch: make([]uint64, width)}
	for state := range mealy.State(len(m.States)) {
		t.include(state)
		for input, edge := range m.Row(state) {
			entry := int(edge.Target)*len(m.Inputs) + input
			t.sources[entry] = append(t.sources[entry], state)
		}
	}
	t.store()
	return t
}

func (t *Table) include(state mealy.State) { t.scratch[state/64] |= 1 << (state % 64) }

func (t *Table) words(s Set) []uint64 { return t.bits[int(s)*t.width:][:t.width] }

// store names the set in scratch, and empties scratch.
func (t *Table) store() Set {
	t.key = t.key[:0]
	for _, word := range t.scratch {
		t.key = binary.LittleEndian.AppendUint64(t.key, word)
	}
	s, ok := t.names[string(t.key)]
	if !ok {
		s, t.bits = Set(len(t.sizes)), append(t.bits, t.scratch...)
		t.names[string(t.key)], t.sizes = s, append(t.sizes, int32(t.Common(s, s)))
	}
	clear(t.scratch)
	return s
}

// Size returns the number of states in s.
func (t *Table) Size(s Set) int { return int(t.sizes[s]) }

// Has reports whether state is in s.
func (t *Table) Has(s Set, state mealy.State) bool { return t.words(s)[state>>6]>>(state&63)&1 != 0 }

// States yields the members of s in order.
func (t *Table) States(s Set) iter.Seq[mealy.State] {
	return func(yield func(mealy.State) bool) {
		for i, word := range t.words(s) {
			for ; word != 0; word &= word - 1 {
				if !yield(mealy.State(64*i + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// Filter returns the members of s that keep accepts. Keep must not make sets.
func (t *Table) Filter(s Set, keep func(mealy.State) bool) Set {
	for state := range t.States(s) {
		if keep(state) {
			t.include(state)
		}
	}
	return t.store()
}

// Before returns the states that answer input as state does, and then enter s.
func (t *Table) Before(s Set, state mealy.State, input mealy.Input) Set {
	m, output := t.machine, t.machine.Edge(state, input).Output
	number := 1 + int64(output)*int64(len(m.Inputs)) + int64(input)
	if before, ok := t.cache.Get(s, number); ok {
		return before
	}
	for target := range t.States(s) {
		for _, source := range t.sources[int(target)*len(m.Inputs)+int(input)] {
			if m.Edge(source, input).Output == output {
				t.include(source)
			}
		}
	}
	return t.cache.Put(s, number, t.store())
}

// With returns s with one more state.
func (t *Table) With(s Set, state mealy.State) Set {
	copy(t.scratch, t.words(s))
	t.include(state)
	return t.store()
}

// Lookalikes returns the states that answer word as state does.
func (t *Table) Lookalikes(state mealy.State, word mealy.Word) Set {
	if len(word) == 0 {
		return All
	}
	return t.Before(t.Lookalikes(t.machine.Edge(state, word[0]).Target, word[1:]), state, word[0])
}

// Intersect returns the states that are in both a and b.
func (t *Table) Intersect(a, b Set) Set {
	a, b = min(a, b), max(a, b)
	if a == All || a == b {
		return b
	}
	if both, ok := t.cache.Get(a, -int64(b)); ok {
		return both
	}
	for i, word := range t.words(a) {
		t.scratch[i] = word & t.words(b)[i]
	}
	return t.cache.Put(a, -int64(b), t.store())
}

// Common returns the size of the intersection of a and b without storing it.
func (t *Table) Common(a, b Set) (size int) {
	other := t.words(b)
	for i, word := range t.words(a) {
		size += bits.OnesCount64(word & other[i])
	}
	return size
}
