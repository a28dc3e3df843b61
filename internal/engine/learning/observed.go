package learning

import (
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
	"sfsm/internal/trace/tree"
)

// Observations are earlier answers of a system to bare symbols. They are trusted, and count toward the proof.
type Observations struct {
	Runs    *tree.Tree[mealy.Input, mealy.Output] // with the inputs numbered as in the signature
	Outputs []expr.Point                          // by number
}

// observed returns o, which may be nil, with the outputs numbered as the system's replies will be.
func (s *symbols) observed(o *Observations) *tree.Tree[mealy.Input, mealy.Output] {
	if o == nil {
		return nil
	}
	numbers := make([]mealy.Output, len(o.Outputs))
	for i, output := range o.Outputs {
		numbers[i] = s.symbol(0, s.rig.Codec.Outputs.Encode(output)).number
	}
	runs := tree.New[mealy.Input, mealy.Output]()
	for n := tree.Root + 1; int(n) < o.Runs.Len(); n++ {
		runs.Add(o.Runs.Parent(n), o.Runs.Input(n), numbers[o.Runs.Output(n)])
	}
	return runs
}
