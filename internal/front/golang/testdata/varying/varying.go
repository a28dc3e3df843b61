// Package varying has variables of which one run of the initialisation says nothing for the next.
package varying

import "math/rand"

var (
	chance = rand.Int()
	codes  []uint32
)

func init() {
	for code := range map[uint32]bool{1: true, 3141592653: true, 5: true, 6: true} {
		codes = append(codes, code)
	}
}

func Step(byChance bool, x uint32) bool {
	if byChance {
		return int(x) == chance
	}
	return x == codes[0]
}
