package kiss2

import "strings"

// maxComparisons bounds the bits that are looked at in search of conflicts and gaps, to under a second.
// Whether cubes cover everything is as hard as any satisfiability problem.
const maxComparisons = 200_000_000

// A cubeSearch answers questions about cubes: strings of 0, 1 and -, all of one length.
// Its answers mean nothing once it is exhausted.
type cubeSearch struct{ comparisons int }

func (s *cubeSearch) exhausted() bool { return s.comparisons > maxComparisons }

// common returns an input that lies in both cubes, if there is one.
func (s *cubeSearch) common(a, b string) (input string, found bool) {
	for i := range len(a) {
		s.comparisons++
		if a[i] != b[i] && a[i] != '-' && b[i] != '-' {
			return "", false
		}
	}
	bits := make([]byte, len(a))
	for i := range bits {
		bits[i] = max(a[i], b[i], '0') // - sorts before the digits
	}
	return string(bits), true
}

// gap returns an input that lies in none of the cubes, if there is one.
func (s *cubeSearch) gap(cubes []string, width int) (input string, found bool) {
	fixed := []byte(strings.Repeat("-", width))
	found = s.narrow(fixed, cubes)
	return strings.ReplaceAll(string(fixed), "-", "0"), found
}

// narrow fixes more bits until none of the cubes, which all agree with those fixed so far, is left.
// If that cannot be done, it leaves fixed as it was.
func (s *cubeSearch) narrow(fixed []byte, cubes []string) bool {
	if len(cubes) == 0 {
		return true
	}
	// Split on a bit of the cube that needs the fewest more. One that needs none covers all that is left.
	split, fewest := 0, len(fixed)+1
	for _, cube := range cubes {
		needed, last := 0, 0
		for i, bit := range fixed {
			if bit == '-' && cube[i] != '-' {
				needed, last = needed+1, i
			}
		}
		if needed < fewest {
			split, fewest = last, needed
		}
	}
	s.comparisons += len(cubes) * len(fixed)
	if fewest == 0 || s.exhausted() {
		return false
	}
	for _, bit := range []byte("01") {
		var agreeing []string
		for _, cube := range cubes {
			if cube[split] == bit || cube[split] == '-' {
				agreeing = append(agreeing, cube)
			}
		}
		fixed[split] = bit
		if s.narrow(fixed, agreeing) {
			return true
		}
	}
	fixed[split] = '-'
	return false
}
