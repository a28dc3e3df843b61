package scxml

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/statechart"
)

// matchEvents finds the inputs, and gives each transition the events that its descriptors match.
// The descriptor `door` matches `door` and `door.open`, and `*` every event.
func (r *reader) matchEvents() {
	var events draft.Names
	descriptors := map[string]bool{}
	for _, t := range r.transitions {
		for i, descriptor := range t.Events {
			descriptor = strings.TrimSuffix(strings.TrimSuffix(descriptor, ".*"), ".")
			t.Events[i], descriptors[descriptor] = descriptor, true
			if descriptor != "*" && !strings.HasPrefix(descriptor+".", "done.state.") {
				events.Add(descriptor)
			}
		}
	}
	var inputs draft.Names
	for _, event := range events.List {
		inputs.Add(decode(event))
	}
	r.chart.Inputs = inputs.List

	r.chart.Actions(func(a *statechart.Action) {
		if a.Verb == statechart.Raise || a.Verb == statechart.Send {
			events.Add(a.Text.Text)
		}
		// What the chart sends to itself and no transition takes can only be meant for the program round it.
		if a.Verb == statechart.Send && !descriptors["*"] && !slices.ContainsFunc(prefixes(a.Text.Text), func(p string) bool { return descriptors[p] }) {
			a.Verb = statechart.Emit
		}
		if a.Verb != statechart.Do {
			a.Text.Text = decode(a.Text.Text)
		}
	})
	for _, state := range r.states {
		if len(state.Children) > 0 {
			events.Add(state.Done)
		}
		state.Done = decode(state.Done)
	}
	matches := map[string][]string{"*": {statechart.AnyEvent}}
	for _, event := range events.List {
		for _, descriptor := range append(prefixes(event), "*") {
			matches[descriptor] = append(matches[descriptor], decode(event))
		}
	}
	total := 0
	for _, t := range r.transitions {
		written := t.Events
		t.Events = slices.Clip(written[:0])
		for _, descriptor := range written {
			t.Events = append(t.Events, matches[descriptor]...)
			total += len(matches[descriptor])
			if total > draft.MaxTransitions {
				r.fail(draft.TooMany(t.At, draft.MaxTransitions, "transitions"))
				return
			}
		}
	}
}

// prefixes returns the descriptors that name an event.
func prefixes(event string) []string {
	list := []string{event}
	for i := range len(event) {
		if event[i] == '.' {
			list = append(list, event[:i])
		}
	}
	return list
}

// An id or an event cannot hold every character, so others are written as in _x0020_, the usual way for XML names.
var escape = statechart.Pattern(`_x([0-9A-F]{4,6})?_`)

// rawByte plus a byte stands for that byte where it is not UTF-8. No character has such a number.
const rawByte = 0xDC00

func decode(name string) string {
	if !strings.Contains(name, "_x") {
		return name
	}
	return escape().ReplaceAllStringFunc(name, func(code string) string {
		number, err := strconv.ParseInt(code[2:len(code)-1], 16, 32)
		switch {
		case err != nil:
			return "" // _x_ spells the empty name
		case number>>8 == rawByte>>8:
			return string([]byte{byte(number)})
		}
		return string(rune(number))
	})
}

// encode returns a name of letters, digits, underscores and the characters of plain.
func encode(name, plain string) string {
	if name == "" {
		return "_x_"
	}
	var b strings.Builder
	for at := 0; at < len(name); {
		r, size := utf8.DecodeRuneInString(name[at:])
		if r == utf8.RuneError && size == 1 {
			r = rawByte + rune(name[at])
		}
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune(plain, r) || r == '_' && !strings.HasPrefix(name[at:], "_x") {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "_x%04X_", r)
		}
		at += size
	}
	return b.String()
}
