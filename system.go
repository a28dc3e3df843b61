package sfsm

// A System is what is tested or learned. It runs in this process, on one goroutine at a time.
//
// In and Out are structs with an exported field for each input and output of the
// model, or a bare value where there is only one. A field is found by its `json`
// tag, or by its name without regard to case and underscores. A member of an
// enumeration is a string, or a value whose String method gives its name.
//
// A panic in Step is a failure with a trace. An error ends the run as inconclusive.
//
// For more than one of [Options.Jobs], a system needs a further method, which
// returns an instance that shares no state with it. Those from [Adapt] have it.
//
//	NewInstance() (System[In, Out], error)
type System[In, Out any] interface {
	// Reset returns the system to its initial state.
	Reset() error
	// Step gives it one input, and returns its outputs.
	Step(In) (Out, error)
}

// Adapt returns the System that makes a new state with create at each reset, and
// advances it with step, as in Adapt(NewCharger, (*Charger).Step).
func Adapt[State, In, Out any](create func() State, step func(State, In) Out) System[In, Out] {
	return &adapted[State, In, Out]{create: create, step: step}
}

type adapted[State, In, Out any] struct {
	create func() State
	step   func(State, In) Out
	state  State
}

func (a *adapted[State, In, Out]) NewInstance() (System[In, Out], error) {
	return Adapt(a.create, a.step), nil
}

func (a *adapted[State, In, Out]) Reset() error {
	a.state = a.create()
	return nil
}

func (a *adapted[State, In, Out]) Step(in In) (Out, error) { return a.step(a.state, in), nil }
