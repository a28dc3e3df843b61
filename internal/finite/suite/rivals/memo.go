package rivals

import "math/bits"

// A memo maps pairs of non-negative numbers to numbers. It stands in for a Go
// map because the weaver's inner loop is little else than look-ups.
type memo struct {
	slots []slot // a power of two, at most half of them used
	used  int
}

type slot struct {
	first, second int32 // first is stored plus one, so that zero means free
	value         int32
}

func newMemo() memo { return memo{slots: make([]slot, 64)} }

// find returns the slot of a pair, or the free one where it belongs.
func (m *memo) find(first, second int32) *slot {
	i, _ := bits.Mul64((uint64(first)<<32|uint64(second))*0x9E3779B97F4A7C15, uint64(len(m.slots)))
	for ; ; i = (i + 1) & uint64(len(m.slots)-1) {
		if s := &m.slots[i]; s.first == first+1 && s.second == second || s.first == 0 {
			return s
		}
	}
}

func (m *memo) get(first, second int32) (value int32, ok bool) {
	s := m.find(first, second)
	return s.value, s.first != 0
}

// add stores a pair that is absent.
func (m *memo) add(first, second, value int32) {
	*m.find(first, second) = slot{first + 1, second, value}
	if m.used++; 2*m.used > len(m.slots) {
		old := m.slots
		m.slots = make([]slot, 2*len(old))
		for _, s := range old {
			if s.first != 0 {
				*m.find(s.first-1, s.second) = s
			}
		}
	}
}
