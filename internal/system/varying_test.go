package system

import (
	"regexp"
	"testing"
)

func TestSteadyPartDropsOnlyACounterOrATime(t *testing.T) {
	for _, c := range []struct{ a, b, kept string }{
		{"250 OK queued as 4F2A1", "250 OK queued as 4F2B7", "250"},
		{"OK id=9", "OK id=10", "OK id"},
		{"level 2 at 10:47:59", "level 2 at 10:48:00", "level 2 at"},
		{"[17] door open", "[18] door open", "door open"},
		{"2026-03-01T10:47:43Z locked", "2026-03-01T10:47:44Z locked", "locked"},
		{"finished in 12 ms", "finished in 7 ms", "finished in"},
		{"ack17", "ack18", "ack"},
		// Here the number is the behaviour, or more than a number differs.
		{"250 OK", "251 OK", ""},
		{":1", ":2", ""},
		{`{"count":1}`, `{"count":2}`, ""},
		{"open 1", "shut 2", ""},
	} {
		pattern := steadyPart(c.a, c.b)
		if (pattern == "") != (c.kept == "") {
			t.Errorf("%q and %q get the pattern %q", c.a, c.b, pattern)
		} else if pattern != "" {
			for _, reply := range []string{c.a, c.b} {
				if groups := regexp.MustCompile(pattern).FindStringSubmatch(reply); groups == nil || groups[1] != c.kept {
					t.Errorf("%s finds %q in %q; want %q", pattern, groups, reply, c.kept)
				}
			}
		}
	}
}
