// Package reducer passes its state in and out, looks it up in a table, and writes through a pointer.
package reducer

type State uint8

const (
	Locked State = iota
	Unlocked
	Broken
	numStates
)

type Event int

const (
	Coin Event = iota + 1
	Push
	Kick
	Repair
)

type Lamps struct {
	Green bool
	Code  uint8
}

var table = [numStates]map[Event]State{
	Locked:   {Coin: Unlocked, Kick: Broken},
	Unlocked: {Push: Locked},
	Broken:   {Repair: Locked},
}

func Next(state State, in Event, force uint8, out *Lamps) State {
	if next, ok := table[state][in]; ok && (in != Kick || force > 200) {
		state = next
	}
	*out = Lamps{}
	switch state {
	case Broken:
		out.Code = force + 100
		fallthrough
	case Locked:
		out.Code |= 1
	default:
		out.Green = true
	}
	return state
}
