// Package rivals keeps track of the states that an experiment has not ruled
// out, and plans the words that rule out the rest.
package rivals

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

// A Table holds sets of states of one machine, and remembers the operations on them.
type Table struct {
	machine *mealy.Machine
	width   int      // words in a set
	bits    []uint64 // of all sets, one after the other
	sizes   []int32
	names   map[string]Set
	label   []int32         // by state and input: a number for the input with its output
	sources [][]mealy.State // by state and input: the states that it leads there
	before  memo
	meets   memo
	scratch []uint64
	key     []byte
}

// NewTable returns a table that holds All.
func NewTable(m *mealy.Machine) *Table {
	t := &Table{
		machine: m, width: (len(m.States) + 63) / 64,
		names: map[string]Set{}, before: newMemo(), meets: newMemo(),
		sources: make([][]mealy.State, len(m.States)*len(m.Inputs)),
	}
	t.scratch = make([]uint64, t.width)
	labels := map[[2]int32]int32{}
	for state := range mealy.State(len(m.States)) {
		t.include(state)
		for input, edge := range m.Row(state) {
			label := [2]int32{int32(input), int32(edge.Output)}
			if _, ok := labels[label]; !ok {
				labels[label] = int32(len(labels))
			}
			t.label = append(t.label, labels[label])
			entry := t.edge(edge.Target, mealy.Input(input))
			t.sources[entry] = append(t.sources[entry], state)
		}
	}
	t.intern()
	return t
}

func (t *Table) edge(state mealy.State, input mealy.Input) int {
	return int(state)*len(t.machine.Inputs) + int(input)
}

func (t *Table) include(state mealy.State) { t.scratch[state/64] |= 1 << (state % 64) }

func (t *Table) words(s Set) []uint64 { return t.bits[int(s)*t.width:][:t.width] }

// intern names the set in scratch, and empties scratch.
func (t *Table) intern() Set {
	t.key = t.key[:0]
	size := 0
	for _, word := range t.scratch {
		t.key = binary.LittleEndian.AppendUint64(t.key, word)
		size += bits.OnesCount64(word)
	}
	s, ok := t.names[string(t.key)]
	if !ok {
		s = Set(len(t.sizes))
		t.names[string(t.key)] = s
		t.bits, t.sizes = append(t.bits, t.scratch...), append(t.sizes, int32(size))
	}
	clear(t.scratch)
	return s
}

// Size returns the number of states in s.
func (t *Table) Size(s Set) int { return int(t.sizes[s]) }

// Has reports whether state is in s.
func (t *Table) Has(s Set, state mealy.State) bool {
	return t.bits[int(s)*t.width+int(state>>6)]>>(state&63)&1 != 0
}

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
	return t.intern()
}

// Before returns the states that answer input as state does, and then enter s.
func (t *Table) Before(s Set, state mealy.State, input mealy.Input) Set {
	label := t.label[t.edge(state, input)]
	if before, ok := t.before.get(int32(s), label); ok {
		return Set(before)
	}
	for target := range t.States(s) {
		for _, source := range t.sources[t.edge(target, input)] {
			if t.label[t.edge(source, input)] == label {
				t.include(source)
			}
		}
	}
	before := t.intern()
	t.before.add(int32(s), label, int32(before))
	return before
}

// With returns s with one more state.
func (t *Table) With(s Set, state mealy.State) Set {
	copy(t.scratch, t.words(s))
	t.include(state)
	return t.intern()
}

// lookalikes returns the states that answer word as state does.
func (t *Table) lookalikes(state mealy.State, word mealy.Word) Set {
	if len(word) == 0 {
		return All
	}
	return t.Before(t.lookalikes(t.machine.Edge(state, word[0]).Target, word[1:]), state, word[0])
}

// Meet returns the intersection of a and b.
func (t *Table) Meet(a, b Set) Set {
	if a > b {
		a, b = b, a
	}
	if a == All || a == b {
		return b
	}
	if meet, ok := t.meets.get(int32(a), int32(b)); ok {
		return Set(meet)
	}
	for i, word := range t.words(a) {
		t.scratch[i] = word & t.words(b)[i]
	}
	meet := t.intern()
	t.meets.add(int32(a), int32(b), int32(meet))
	return meet
}

// common returns the size of the intersection of a and b without naming it.
func (t *Table) common(a, b Set) int {
	size, other := 0, t.words(b)
	for i, word := range t.words(a) {
		size += bits.OnesCount64(word & other[i])
	}
	return size
}
