package lang_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"sfsm/internal/front/lang"
	"sfsm/internal/front/lang/langtest"
)

func TestEveryCharacterIsWrittenAsItWasRead(t *testing.T) {
	for code := rune(' '); code <= '~'; code++ {
		char := strconv.QuoteRune(code)
		first := langtest.Read(t, fmt.Sprintf("input c: uint8\noutput y: int\nstate S\n  c in {%s, 1, 3} -> S / y = %[1]s\n  else -> S / y = 0\n", char))
		text := lang.Write(first, lang.Style{})
		if strings.Count(text, char) != 2 || lang.Write(langtest.Read(t, text), lang.Style{}) != text {
			t.Errorf("%s is written as\n%s", char, text)
		}
	}
}
