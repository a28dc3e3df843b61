package symex

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/logic/expr"
)

// A Trait is what one part of a state holds, as a piece of the state's name.
type Trait struct {
	Text string // empty for a flag that is off or a count of zero
	// Telling marks a name from the code, such as a member of an enumeration.
	Telling bool
}

// Describe shows a value well enough to tell it from others of its cell.
func Describe(v Value, t Type) string {
	switch v := v.(type) {
	case Int:
		return t.Exact(v.N).String()
	case Float:
		return strconv.FormatFloat(v.F, 'g', -1, max(t.Bits, 32))
	case Text:
		return v.S
	case Boxed:
		name := v.Tag.String()
		return name[strings.LastIndexAny(name, "./*")+1:]
	}
	return ""
}

// traits returns a function that describes a state, with a trait for each followed cell.
func (x *explorer) traits() func(*snapshot) []Trait {
	names, flags := make([][]Member, len(x.keepers)), make([]bool, len(x.keepers))
	for i := range x.keepers {
		names[i] = x.valueNames(i)
		flags[i] = !slices.ContainsFunc(x.states, func(s *snapshot) bool { return !Same(s.values[i], Bool(false)) && !Same(s.values[i], Bool(true)) })
	}
	return func(state *snapshot) []Trait {
		traits := make([]Trait, len(x.keepers))
		for i, k := range x.keepers {
			traits[i] = k.trait(state.values[i], state.answers[i], names[i], flags[i])
		}
		return traits
	}
}

// valueNames returns the names of a cell's values: those of its type, or the
// constants that are put in it, if it holds nothing else but perhaps zero.
func (x *explorer) valueNames(index int) []Member {
	if enum := x.keepers[index].typ.Enum; enum != nil && enum.Closed {
		return enum.Members
	}
	var names []Member
	unnamed := map[int64]bool{}
	for _, state := range x.states {
		n, ok := state.values[index].(Int)
		switch {
		case !ok || NameOf(names, n) != "":
		case n.Source != nil && n.Source.Op == expr.OpNamed:
			names = append(names, Member{n.Source.Text, n})
			delete(unnamed, n.N)
		case n.N != 0:
			unnamed[n.N] = true
		}
	}
	if len(unnamed) > 0 {
		return nil
	}
	return names
}

var spelledOut = strings.NewReplacer("[", "", "]", "", "-", "_minus", ".", "_")

func (k *keeper) trait(v Value, answers uint64, names []Member, isFlag bool) Trait {
	if name := NameOf(names, v); name != "" {
		return Trait{name, true}
	}
	short := spelledOut.Replace(k.name[strings.LastIndexByte(k.name, '.')+1:])
	text := Describe(v, k.typ)
	switch v.(type) {
	case Text, Boxed:
		return Trait{text, true}
	case Symbolic:
		text = fmt.Sprint(answers)
	}
	switch {
	case text == "0" || text == "":
		return Trait{}
	case isFlag:
		return Trait{Text: short}
	}
	return Trait{Text: short + spelledOut.Replace(text)}
}
