package ltl

import (
	"iter"
	"math/bits"
)

// A bitset is a set of numbers below maxParts.
type bitset [maxParts / 64]uint64

func (s bitset) has(i int) bool { return s[i/64]>>(i%64)&1 == 1 }

func (s bitset) with(i int) bitset {
	s[i/64] |= 1 << (i % 64)
	return s
}

func (s bitset) union(t bitset) bitset {
	for i := range s {
		s[i] |= t[i]
	}
	return s
}

func (s bitset) without(t bitset) bitset {
	for i := range s {
		s[i] &^= t[i]
	}
	return s
}

func (s bitset) intersection(t bitset) bitset { return s.without(s.without(t)) }

func (s bitset) isEmpty() bool { return s == bitset{} }

func (s *bitset) isWithin(t *bitset) bool {
	for i := range s {
		if s[i]&^t[i] != 0 {
			return false
		}
	}
	return true
}

func (s bitset) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(64*i + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}
