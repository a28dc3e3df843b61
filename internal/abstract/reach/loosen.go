package reach

import (
	"context"
	"slices"
	"strings"

	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// Checksums returns the numbers of the variables whose next value has so many remainders and bit operations that no solver will follow it.
func Checksums(m *spec.Machine) (variables []int) {
	const manyOperations = 12 // a CRC of 8 bits has some dozens, and arithmetic that wraps one or two
	isChecksum := func(update *expr.Expr) bool {
		operations := 0
		walkNew(update, map[expr.Key]bool{}, func(part *expr.Expr) bool {
			if part.Op.Divides() || part.Op == expr.OpBitAnd {
				operations++
			}
			return true
		})
		return operations >= manyOperations
	}
	for k, v := range m.Variables {
		found := v.Next != nil && isChecksum(v.Next)
		for _, part := range m.Parts {
			for _, line := range part.Lines() {
				found = found || isChecksum(spec.ValueOf(line.Updates, k, expr.False))
			}
		}
		if found && v.Sort == expr.Int {
			variables = append(variables, k)
		}
	}
	return variables
}

// walkNew is Walk without the parts that it has entered before, which seen keeps.
func walkNew(e *expr.Expr, seen map[expr.Key]bool, enter func(*expr.Expr) bool) {
	e.Walk(func(part *expr.Expr) bool {
		if seen[part.Key()] || !enter(part) {
			return false
		}
		seen[part.Key()] = part.Op != expr.OpNamed // a name has the key of what it stands for
		return true
	})
}

// A loosened is a system whose checksums are inputs, and so may be anything on each step. It can
// follow every run of the system, so what it cannot do, that cannot either. Its runs are only plans.
type loosened struct {
	*System
	rename   func(*expr.Expr) *expr.Expr // an expression of the system into one of this
	lines    map[*spec.Line]*spec.Line   // of the system, by those of this
	free     []int                       // the numbers of the checksums
	failures int                         // the searches that have used up their effort
	// shared says that one input stands for a checksum and its twin. That finds differences behind them, but proves nothing.
	shared bool
}

// looseEffort is about a second for each search, of which only a few may use it up.
const looseEffort, mostLooseFailures = 10_000_000, 4

func (s *System) loosen(free []int) *loosened {
	m, l := s.Machine, &loosened{free: free, lines: map[*spec.Line]*spec.Line{}}
	loose := &spec.Machine{Signature: spec.Signature{Name: m.Name, Inputs: slices.Clone(m.Inputs)}}
	renamed, numbers, byName := map[int]*expr.Var{}, map[int]int{}, map[string]*expr.Var{}
	for _, k := range free {
		// It has no range but what is given, for a mutant may leave the declared one.
		input, name := *m.Variables[k].Var, strings.TrimSuffix(m.Variables[k].Name, twinMark)
		if byName[name] == nil {
			input.Index = len(loose.Inputs)
			byName[name], loose.Inputs = &input, append(loose.Inputs, &input)
		} else {
			l.shared = true
		}
		renamed[k] = byName[name]
	}
	cone := spec.Cone{Parts: s.cone.Parts}
	for k, v := range m.Variables {
		if renamed[k] == nil {
			declared := *v.Declared
			declared.Name, declared.Index = v.Name, len(loose.Inputs)+len(loose.Variables)
			kept := spec.NewVariable(&declared, v.Start)
			renamed[k], numbers[k] = kept.Var, len(loose.Variables)
			loose.Variables, cone.Variables = append(loose.Variables, kept), append(cone.Variables, s.cone.Variables[k])
		}
	}
	l.rename = func(e *expr.Expr) *expr.Expr {
		return e.Substitute(func(v *expr.Var) *expr.Expr {
			if k := m.Number(v); k >= 0 {
				return expr.Variable(renamed[k])
			}
			return nil
		})
	}
	for k, number := range numbers {
		if next := m.Variables[k].Next; next != nil {
			loose.Variables[number].Next = l.rename(next)
		}
	}
	for _, assumption := range m.Assumptions {
		loose.Assumptions = append(loose.Assumptions, l.rename(assumption))
	}
	for _, part := range m.Parts {
		mapped := part.Map(func(line *spec.Line) *spec.Line {
			plain := &spec.Line{Condition: l.rename(line.Condition), Chained: line.Chained, Target: line.Target}
			for _, update := range line.Updates {
				if number, kept := numbers[update.Number]; kept {
					plain.Updates = append(plain.Updates, spec.Setting{Number: number, Value: l.rename(update.Value)})
				}
			}
			l.lines[plain] = line
			return plain
		})
		if part.Clock != nil {
			mapped.Clock = renamed[m.Number(part.Clock)]
		}
		loose.Parts = append(loose.Parts, mapped)
	}
	l.System = New(loose, cone, l.rename(s.given), NewSolver(loose, solver.Options{Tier: solver.Builtin, Effort: looseEffort}))
	return l
}

// SearchLoosely is Search from a reset for a machine with checksums, which it takes to be anything. For any other machine it is undecided.
func (s *System) SearchLoosely(ctx context.Context, goal Goal) (spec.Run, error) {
	if !s.loosenedYet {
		s.loosenedYet = true
		if free := Checksums(s.Machine); len(free) > 0 && !s.Machine.IsOpen() {
			s.loose = s.loosen(free)
		}
	}
	l := s.loose
	if l == nil || l.failures == mostLooseFailures {
		return nil, ErrUndecided
	}
	l.solver.all.Renew()
	l.solver.inputs.Renew()
	plan, _, err := l.Search(ctx, func(move *Move) *expr.Expr { return l.rename(goal(s.moveAlong(move.States, l.original(move.Lines)))) })
	if IsUndecided(err) {
		l.failures++
	}
	if plan == nil {
		if err == nil && l.shared {
			err = ErrUndecided
		}
		return nil, err
	}
	if run := s.carryOut(plan, goal); run != nil {
		return run, nil
	}
	return nil, ErrUndecided
}

func (l *loosened) original(lines []*spec.Line) []*spec.Line {
	originals := make([]*spec.Line, len(lines))
	for p, line := range lines {
		if l.cone.Parts[p] {
			originals[p] = l.lines[line]
		}
	}
	return originals
}

// moveAlong returns as much of a move as a goal reads.
func (s *System) moveAlong(states []int, lines []*spec.Line) *Move {
	move := &Move{States: states, Lines: lines, Effects: s.Machine.Defaults()}
	for p, line := range lines {
		if line != nil {
			move.Effects = s.Machine.Apply(move.Effects, s.Machine.Parts[p], states[p], line)
		}
	}
	return move
}
