package reach

import (
	"math/rand/v2"
	"slices"
	"testing"

	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

func lastStep(m *spec.Machine, run spec.Run) spec.Step {
	return m.Step(m.After(m.Start(), run.Cut(0, run.Steps()-1)), run[len(run)-1].Input)
}

// Any variable may be taken for a checksum: a proof must still be true, and a run must still end at the goal.
func TestLooseSearchesAgreeWithBruteForce(t *testing.T) {
	proofs, runs := 0, 0
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 9))
		source := langtest.RandomVariables(random)
		m, y := langtest.Read(t, source), expr.IntValue(random.Int64N(6))
		free := slices.IndexFunc(m.Variables, func(v *spec.Variable) bool {
			return v.Sort == expr.Int && !slices.ContainsFunc(m.Parts, func(p *spec.Part) bool { return p.Clock == v.Var })
		})
		if free < 0 {
			continue
		}
		reachable := slices.ContainsFunc(slices.Concat(langtest.ListConfigs(m).Edges...), func(e langtest.Edge) bool { return e.Target >= 0 && e.Output[0].Equal(y) })
		s := New(m, m.Dependencies().Cone(nil, []int{0}, nil), Ranges(m.Variables), NewSolver(m, langtest.Builtin))
		s.loose, s.loosenedYet = s.loosen([]int{free}), true
		run, err := s.SearchLoosely(t.Context(), func(move *Move) *expr.Expr { return expr.Is(move.Outputs[0], y) })
		switch {
		case IsUndecided(err):
		case err != nil, run == nil && reachable, run != nil && !lastStep(m, run).Output[0].Equal(y):
			t.Errorf("seed %d, output %s: %v, %v\n%s", seed, y, run, err, source)
		case run == nil:
			proofs++
		default:
			runs++
		}
	}
	if min(proofs, runs) < 10 {
		t.Errorf("only %d proofs and %d runs", proofs, runs)
	}
}

const sumsItsBytes = `
input byte: uint8
output accepted: bool = false
var count: int in [0, 40] = 0
var sum: uint16 = 7
state Body
  count < 40 -> Body / count = count + 1, sum = (31 * sum + byte + 1) mod 65536
  else -> High
state High
  byte == sum div 256 -> Low
  else -> Body / count = 0
state Low
  byte == sum mod 256 -> Body / count = 0, accepted = true
  else -> Body / count = 0
`

func TestRunsGetThroughAChecksum(t *testing.T) {
	m := langtest.Read(t, sumsItsBytes)
	s := Everything(m, NewSolver(m, langtest.Builtin))
	s.loose, s.loosenedYet = s.loosen([]int{1}), true
	planned, err := s.SearchLoosely(t.Context(), func(move *Move) *expr.Expr { return move.Outputs[0] })
	if err != nil || planned.Steps() != 43 || !lastStep(m, planned).Output[0].Bool() {
		t.Errorf("the plan gives %v, %v", planned, err)
	}
	aim := Aim{State: 2, Condition: m.Parts[0].Guards(2)[0]}
	guessed := Wander(t.Context(), m, []Aim{aim}, 30_000)[0]
	if guessed == nil {
		t.Fatal("guessing finds no run")
	}
	if tidy := Tidy(m, aim, guessed); tidy.Steps() > guessed.Steps() || !lastStep(m, tidy).Output[0].Bool() {
		t.Errorf("%v is tidied to %v", guessed, tidy)
	}
}
