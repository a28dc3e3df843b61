package line

import (
	"regexp"
	"slices"
)

// A transcript remembers the last lines on a link. A line that was written
// ahead is entered when its turn comes, so that it stands next to its reply.
type transcript struct {
	entries [12]entry // a ring
	count   int
}

type entry struct {
	kind entryKind
	text string
}

type entryKind rune

const (
	sent     entryKind = '>'
	received entryKind = '<'
	remark   entryKind = ' '
)

func (t *transcript) add(kind entryKind, text string) {
	t.entries[t.count%len(t.entries)] = entry{kind, text}
	t.count++
}

// last returns the entries, oldest first, without a reply whose input is forgotten.
func (t *transcript) last() []entry {
	if t.count <= len(t.entries) {
		return t.entries[:t.count]
	}
	oldest := t.count % len(t.entries)
	entries := slices.Concat(t.entries[oldest:], t.entries[:oldest])
	if entries[0].kind == received {
		return entries[1:]
	}
	return entries
}

func (t *transcript) has(kind entryKind, text string) bool {
	return slices.Contains(t.last(), entry{kind, text})
}

func (t *transcript) hasReply(pattern *regexp.Regexp) bool {
	return slices.ContainsFunc(t.last(), func(e entry) bool { return e.kind == received && pattern.MatchString(e.text) })
}

// echoes reports whether the first line remembered as sent came straight back.
func (t *transcript) echoes() bool {
	entries := t.last()
	i := slices.IndexFunc(entries, func(e entry) bool { return e.kind == sent })
	return i >= 0 && t.has(received, entries[i].text)
}
