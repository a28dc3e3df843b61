package ir

import "strings"

// An Access says whether the code may read and write a variable, or what a pointer points at.
type Access struct{ Read, Written bool }

// Updated is the access of code that may do both.
var Updated = Access{true, true}

// Or returns the access of code that does a or b.
func (a Access) Or(b Access) Access { return Access{a.Read || b.Read, a.Written || b.Written} }

// A Role is what a pointer parameter is for.
type Role uint8

const (
	Unused Role = iota
	In
	Out // starts each step as zero
	// Held is an output that the code also reads, so it keeps its value between steps.
	Held
	// Context is the state if nothing else is, and otherwise Held.
	Context
)

// RoleOf judges a pointer parameter by its name, the name of what it points at, and its use.
func RoleOf(name, typeName string, isStruct bool, use Access) Role {
	// Of a type's name, the last word says what it is: motor_cmd_t, but cmd_parser_t.
	kind := append([]string{""}, Words(strings.TrimSuffix(typeName, "_t"))...)
	namedOut := name == "o" || HasWord(name+" "+kind[len(kind)-1], "out", "output", "outputs", "result", "cmd", "command", "commands", "actuators")
	switch {
	case HasWord(name, "in", "input", "inputs"), use.Read && !use.Written:
		return In
	case use == Updated && !namedOut && (isStruct || IsState(name, typeName)):
		return Context
	case use == Updated:
		return Held
	case use.Written || namedOut:
		return Out
	}
	return Unused
}

// IsState reports whether a parameter is called the state, unlike `switch_state` or an electric `current`.
func IsState(name, typeName string) bool {
	words := strings.Join(Words(name), " ")
	return words == "state" || words == "current state" || HasWord(typeName, "state")
}
