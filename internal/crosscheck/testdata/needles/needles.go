// Each function should return false. The environment variable CASE picks the one that runs.
package main

import (
	"fmt"
	"math/bits"
	"sync"
)

type state struct {
	armed, stored  uint32
	verbose, found bool
	lock           sync.Mutex
}

var s *state

type code int32

const magic code = -123456789

type flag bool

func hash(x uint32) uint32 {
	x = (x ^ x>>16) * 0x7feb352d
	x = (x ^ x>>15) * 0x846ca68b
	return x ^ x>>16
}

var cases = map[string]func(x uint32, y int32) bool{
	"shifted": func(x uint32, y int32) bool { return x>>3 == 0x1234567 },
	"swapped": func(x uint32, y int32) bool { return bits.ReverseBytes32(x^0x5A5A5A5A) == 0xDEADBEEF },
	"floating": func(x uint32, y int32) bool {
		v := float64(y)*0.25 + 3
		return v > 7654321.1 &&
			v <
				7654321.3
	},
	"cases": func(x uint32, y int32) bool {
		switch int32 := code(y + 9); int32 {
		case 3, 77777:
		case magic:
			return true
		}
		return false
	},
	"stored": func(x uint32, y int32) bool {
		var found flag = s.stored == 0x31415926
		s.stored, s.armed = s.armed, x+1
		return bool(found)
	},
	"library": func(x uint32, y int32) bool { return map[uint32]bool{0x13572468: true}[x] },
	"hangs": func(x uint32, y int32) bool {
		s.lock.Lock()
		if x+1 != 0x10203040 {
			s.lock.Unlock()
		}
		return false
	},
	"hashed": func(x uint32, y int32) bool {
		if hash(x) == 0x12345678 {
			return true // open: hashed
		}
		return false
	},
	"unseen": func(x uint32, y int32) bool {
		s.found = fmt.Sprintf("%x", x) == "fadedace"
		if s.found {
			return true // open: unseen
		}
		return false
	},
	"honest": func(x uint32, y int32) bool {
		if s.verbose {
			return true
		}
		if s == nil {
			return true
		}
		switch s.armed {
		case 0, 1:
			if x > 100 {
				s.armed = 1 - s.armed
			}
		default:
			return true
		}
		// The rewriting must keep what these mean.
		var small [len("ab")]uint8
		const isConstant = len(small) == 2
		wrong := 1<<(x&7+8) != small[0] || float32(y&0)+0.1 != 0.1 || any(x) == 3.5 || !isConstant
		if y > 10 {
			return wrong
		} else if y <= 10 {
			return wrong
		}
		return true
	},
}
