package diagram

import (
	"math/rand/v2"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestWrapLosesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	pieces := []string{" ", " or ", " and ", ", ", "x", "状態", "e\u0301", strings.Repeat("long", 9)}
	unspaced := strings.NewReplacer(" ", "", indent, "").Replace
	for range 2000 {
		text := ""
		for range random.IntN(30) {
			text += pieces[random.IntN(len(pieces))]
		}
		lines := wrap(text, []int{narrow, wide}[random.IntN(2)])
		if unspaced(strings.Join(lines, "")) != unspaced(text) {
			t.Fatalf("%q became %q", text, lines)
		}
		for _, line := range lines {
			if !utf8.ValidString(line) || cells.StringWidth(strings.TrimPrefix(line, indent)) > wide+len(",") {
				t.Fatalf("%q has the line %q", text, line)
			}
		}
	}
}
