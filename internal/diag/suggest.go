package diag

import (
	"fmt"
	"strings"
)

// longestSuggestion bounds the quadratic comparison; nobody mistypes a longer name by hand.
const longestSuggestion = 64

// DidYouMean names the candidate that name is most likely a slip for, or
// returns nothing if none is close.
func DidYouMean(name string, candidates []string) string {
	typed := []rune(strings.ToLower(name))
	if len(typed) > longestSuggestion {
		return ""
	}
	best, limit := "", min(len(typed)/3+1, 3, len(typed)-1)
	for _, candidate := range candidates {
		meant := []rune(strings.ToLower(candidate))
		if candidate == name || len(meant) > len(typed)+limit || len(meant) < len(typed)-limit {
			continue
		}
		if d := editDistance(typed, meant); d <= limit {
			best, limit = candidate, d-1
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("did you mean `%s`?", Printable(best))
}

// editDistance counts insertions, deletions, replacements and swaps of neighbours.
func editDistance(a, b []rune) int {
	older, previous, current := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range previous {
		previous[j] = j
	}
	for i := range a {
		current[0] = i + 1
		for j := range b {
			replace := previous[j]
			if a[i] != b[j] {
				replace++
			}
			current[j+1] = min(replace, previous[j+1]+1, current[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				current[j+1] = min(current[j+1], older[j-1]+1)
			}
		}
		older, previous, current = previous, current, older
	}
	return previous[len(b)]
}
