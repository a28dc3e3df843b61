package langtest

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// RandomVariables returns the source of a valid model that may use variables of
// each type, `next`, defaults that read them, `after`, `state *`, `-> *`, parts
// and assumptions. All such models have the same inputs and outputs: 24 input
// values, `y: int` and `z: bool`. Their configurations are few enough for ListConfigs.
func RandomVariables(random *rand.Rand) string { return (&writer{random: random}).model() }

// RandomDraft is RandomVariables for a model that may be invalid: lines may
// overlap or leave gaps, and values may leave their range or divide by zero.
func RandomDraft(random *rand.Rand) string { return (&writer{random: random, careless: true}).model() }

var editable = regexp.MustCompile(`\b\d+\b| < | >= | and | or `)

// RandomEdit changes one number or operator in the states of a random model. The result may be invalid.
func RandomEdit(random *rand.Rand, source string) string {
	start := strings.Index(source, "\nstate ")
	places := editable.FindAllStringIndex(source[start:], -1)
	if places == nil {
		return source
	}
	place := places[random.IntN(len(places))]
	old := source[start+place[0] : start+place[1]]
	edited := map[string]string{" < ": " <= ", " >= ": " > ", " and ": " or ", " or ": " and "}[old]
	if number, err := strconv.Atoi(old); err == nil {
		edited = strconv.Itoa(number + 1)
	}
	return source[:start+place[0]] + edited + source[start+place[1]:]
}

// A writer makes one random model.
type writer struct {
	strings.Builder
	random    *rand.Rand
	careless  bool
	top       int      // the counters n and m go from 0 to this
	variables []string // some of n, m, f, mode and r
	timed     bool     // `after` may be used here
}

func (w *writer) oneIn(n int) bool { return w.random.IntN(n) == 0 }

func (w *writer) pick(choices ...string) string { return choices[w.random.IntN(len(choices))] }

func (w *writer) has(variable string) bool { return slices.Contains(w.variables, variable) }

func (w *writer) model() string {
	w.top = 3 + w.random.IntN(5)
	w.WriteString("input p: bool\ninput x: int in [0, 3]\ninput key: {up, down, idle}\n")
	w.declareVariables()
	parts := 1 + w.random.IntN(4)/3
	w.timed = parts == 1
	fmt.Fprintf(w, "output y: int = %s\noutput z: bool = %s\n", w.pick("0", "0", w.number()), w.pick("false", "false", w.atom()))
	for _, v := range w.variables {
		if w.oneIn(4) {
			fmt.Fprintf(w, "next %s = %s\n", v, w.value(v))
		}
	}
	if w.oneIn(4) {
		// The last of these can leave a run with no input at all.
		counter := w.counter()
		fmt.Fprintf(w, "assume %s\n", w.pick("x != 2", "not p or key != up", "p or "+w.atom(), "x >= min("+counter+", 3)", "x >= "+counter+" - 2"))
	}
	owned := make([][]string, parts)
	for _, name := range append([]string{"y", "z"}, w.variables...) {
		owner := w.random.IntN(parts)
		owned[owner] = append(owned[owner], name)
	}
	for p, names := range owned {
		if parts > 1 {
			fmt.Fprintf(w, "part P%d\n", p)
		}
		w.part(names)
	}
	return w.String()
}

func (w *writer) declareVariables() {
	for _, v := range []struct {
		name, declaration string
		oneIn             int
	}{
		{"n", fmt.Sprintf("int in [0, %d] = %d", w.top, w.random.IntN(2)*w.random.IntN(3)), 1},
		{"m", fmt.Sprintf("int in [0, %d] = %d", w.top, w.random.IntN(3)), 2},
		{"f", "bool = false", 3},
		{"mode", "{up, down, idle} = idle", 5},
		{"r", "real in [0, 1.5] = 0.5", 8},
	} {
		if w.oneIn(v.oneIn) {
			w.variables = append(w.variables, v.name)
			fmt.Fprintf(w, "var %s: %s\n", v.name, v.declaration)
		}
	}
}

func (w *writer) part(owned []string) {
	states := 1 + w.random.IntN(3)
	w.timed = w.oneIn(2)
	line := func(condition string, forced ...string) {
		settings := forced
		for _, name := range owned {
			if w.oneIn(3) && !(len(forced) > 0 && name == "n") {
				settings = append(settings, name+" = "+w.value(name))
			}
		}
		fmt.Fprintf(w, "  %s -> %s", condition, w.pick("*", "S"+strconv.Itoa(w.random.IntN(states)), "S"+strconv.Itoa(w.random.IntN(states))))
		if len(settings) > 0 {
			w.WriteString(" / " + strings.Join(settings, ", "))
		}
		w.WriteString("\n")
	}
	if w.oneIn(4) {
		w.WriteString("state *\n")
		line(w.atom() + " and " + w.atom())
	}
	for state := range states {
		fmt.Fprintf(w, "state S%d\n", state)
		first := w.condition()
		line(first)
		switch {
		case w.careless && w.oneIn(8):
			line(w.pick("", "else if ") + "not (" + first + ") " + w.pick("and ", "or ") + w.atom())
			continue
		case w.oneIn(6):
			line("not (" + first + ")")
			continue
		case w.oneIn(2) && slices.Contains(owned, "n"):
			line(fmt.Sprintf("else if n < %d", w.top), "n = n + 1")
		case w.oneIn(2):
			line("else if " + w.condition())
		}
		line("else")
	}
}

func (w *writer) counter() string {
	if w.has("m") {
		return w.pick("n", "m")
	}
	return "n"
}

func (w *writer) constant() string { return strconv.Itoa(w.random.IntN(w.top + 1)) }

func (w *writer) number() string {
	v := w.counter()
	if w.careless && w.oneIn(10) {
		return "6 div (" + v + " - " + w.constant() + ")"
	}
	return w.pick("1", "2", "x", v, v, v+" + x", v+" - "+w.counter(), v+" div 2")
}

func (w *writer) atom() string {
	v, compares := w.counter(), w.pick(" < ", " >= ", " == ", " != ", " > ")
	choices := []string{"p", "not p", "key == " + w.pick("up", "down"), "x" + compares + w.pick("1", "2"),
		v + compares + w.constant(), v + compares + w.constant(), v + compares + w.pick("x", "x + 2", "2 * x", w.counter()+" + 1"),
		w.pick(v+" mod 2 == 0", v+" + x"+compares+w.constant())}
	if w.timed {
		choices = append(choices, "after("+w.constant()+")", "after("+w.constant()+")")
	}
	if w.has("f") {
		choices = append(choices, "f", "f != p")
	}
	if w.has("mode") {
		choices = append(choices, "mode == key", "mode != up")
	}
	if w.has("r") {
		choices = append(choices, "r"+compares+w.pick("1", "x / 2"))
	}
	return w.pick(choices...)
}

func (w *writer) condition() string {
	return w.pick(w.atom(), w.atom(), w.atom()+" and "+w.atom(), w.atom()+" or "+w.atom())
}

// value returns something to set an output or a variable to.
func (w *writer) value(name string) string {
	switch name {
	case "y":
		return w.number()
	case "z":
		return w.pick("true", "true", w.atom())
	case "f":
		return w.pick("true", "false", "p", "not f")
	case "mode":
		return w.pick("up", "down", "key")
	case "r":
		return w.pick("0", "x / 2", "min(r + 0.5, 1.5)")
	}
	if w.careless && w.oneIn(6) {
		return w.pick(name+" + 1", name+" - 1", w.counter()+" + x", "2 * "+name)
	}
	return w.pick("0", w.constant(), "x", w.counter(), fmt.Sprintf("min(%s + 1, %d)", name, w.top), fmt.Sprintf("max(%s - %s, 0)", name, w.pick("1", "x")),
		fmt.Sprintf("(%s + %s) mod %d", name, w.pick("1", "1", "2", "x"), w.top+1), fmt.Sprintf("%d - %s", w.top, name), "if p then x else "+name)
}
