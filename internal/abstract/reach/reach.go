// Package reach decides whether a machine with variables can take a certain
// step, without listing the values of its variables. docs/how-it-works/reachability.md has the argument.
//
// A System finds facts that hold in each combination of states (invariant.go),
// and then searches backwards from the step for the configurations that lead
// to it (search.go), crossing a wait at once (loop.go). The answer is a run,
// which has been evaluated; or a proof, which rests on the solver alone; or ErrUndecided.
package reach

import (
	"context"
	"errors"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// ErrUndecided says that a search reached its limit with neither a run nor a proof.
var ErrUndecided = diag.Inconclusive(errors.New("the search found neither a run nor a proof that there is none"))

// IsUndecided reports whether err leaves only one question open, so that others may still be asked.
func IsUndecided(err error) bool { return errors.Is(err, ErrUndecided) || solver.IsUnknown(err) }

// A Solver answers for the machines over one list of inputs and variables.
type Solver struct {
	all     *solver.Solver // over inputs, variables and repeats
	inputs  *solver.Solver // for concrete configurations
	repeats *expr.Var      // how often a loop is taken
}

// NewSolver returns a solver for m, and for any machine with its inputs and variables.
func NewSolver(m *spec.Machine, options solver.Options) *Solver {
	vars := m.Vars()
	repeats := &expr.Var{Name: "number of repeats", Index: len(vars), Sort: expr.Int}
	return &Solver{all: solver.New(append(vars, repeats), options), inputs: solver.New(m.Inputs, options), repeats: repeats}
}

// Close ends the processes of Z3 or cvc5, if any were started.
func (s *Solver) Close() error { return errors.Join(s.all.Close(), s.inputs.Close()) }

// Find returns values of the inputs and variables at which all conditions hold, if there are any.
func (s *Solver) Find(ctx context.Context, conditions ...*expr.Expr) (expr.Point, bool, error) {
	return s.all.Find(ctx, conditions...)
}

// Solve is Find for plain values, which a person may read.
func (s *Solver) Solve(ctx context.Context, conditions ...*expr.Expr) (expr.Point, bool, error) {
	return s.all.Solve(ctx, conditions...)
}

// Input returns a plain input that meets the conditions in a configuration, if there is one.
func (s *Solver) Input(ctx context.Context, m *spec.Machine, c spec.Config, conditions ...*expr.Expr) (expr.Point, bool, error) {
	fixed := m.Fix(expr.And(conditions...), c).Fold()
	if fixed.Key() == expr.False.Key() {
		return nil, false, nil
	}
	return s.inputs.Solve(ctx, fixed)
}

// A System is the cone of a machine on which some questions depend.
type System struct {
	Machine *spec.Machine
	cone    spec.Cone
	solver  *Solver
	// given holds in every configuration that the questions are about.
	given *expr.Expr

	locations map[string]*location
	reached   []*location // those that the invariants do not rule out; nil before they are found
	moves     int
	strength  int // how often relations have been added to the invariants

	loose       *loosened // nil if the machine has no checksum
	loosenedYet bool
}

// New returns the system for a cone of m. The caller knows that given holds in every reachable configuration.
func New(m *spec.Machine, cone spec.Cone, given *expr.Expr, s *Solver) *System {
	return &System{Machine: m, cone: cone, solver: s, given: given, locations: map[string]*location{}}
}

// Ranges returns the condition that some variables lie in their declared ranges.
func Ranges(variables []*spec.Variable) *expr.Expr {
	var parts []*expr.Expr
	for _, v := range variables {
		if v.Sort.IsNumber() {
			parts = append(parts, v.Declared.InRange(expr.Variable(v.Var)))
		}
	}
	return expr.And(parts...)
}

// A location is one state of each part of the cone.
type location struct {
	states    []int // 0 for the other parts
	moves     []*Move
	listed    bool
	done      bool       // an automaton that runs beside the machine is Done
	invariant *invariant // nil while no run is known to come here
	entries   []*Move    // the moves to here that the invariants allow
}

// A Move is one line of each part of the cone, taken together.
type Move struct {
	States []int        // by part; 0 outside the cone
	Lines  []*spec.Line // by part; nil outside the cone
	Guard  *expr.Expr   // with the assumptions
	spec.Effects

	from, to  *location
	postponed []int // by an automaton that runs beside the machine
	// Of a loop that is taken many times at once:
	repeated *Move    // the move that closes it
	body     spec.Run // its inputs, unless it is one step on the input of the move
}

// A Goal returns the condition under which a step along a move is the one looked for.
type Goal func(*Move) *expr.Expr

// maxMoves bounds the product of the parts that one question needs.
const maxMoves = 200_000

func (s *System) location(states []int) *location {
	states = slices.Clone(states)
	for p, needed := range s.cone.Parts {
		if !needed {
			states[p] = 0
		}
	}
	key := spec.Config{States: states}.Key()
	if s.locations[key] == nil {
		s.locations[key] = &location{states: states}
	}
	return s.locations[key]
}

// movesFrom lists the combinations of lines whose guards can hold together.
func (s *System) movesFrom(ctx context.Context, from *location) ([]*Move, error) {
	if from.listed {
		return from.moves, nil
	}
	m := s.Machine
	moves := []*Move{{States: from.states, Lines: make([]*spec.Line, len(m.Parts)), Guard: expr.And(m.Assumptions...), Effects: m.Defaults(), from: from}}
	for p, part := range m.Parts {
		if !s.cone.Parts[p] {
			continue
		}
		var longer []*Move
		guards, chain := part.Guards(from.states[p]), part.Chain(from.states[p])
		for _, move := range moves {
			for i, line := range chain {
				_, possible, err := s.solver.Find(ctx, s.given, move.Guard, guards[i])
				if err != nil && !solver.IsUnknown(err) {
					return nil, err
				}
				if !possible && err == nil {
					continue
				}
				next := *move
				next.Lines, next.Guard, next.Effects = slices.Clone(move.Lines), expr.And(move.Guard, guards[i]), m.Apply(move.Effects, part, from.states[p], line)
				next.Lines[p], longer = line, append(longer, &next)
			}
			if s.moves+len(longer) > maxMoves {
				return nil, ErrUndecided
			}
		}
		moves = longer
	}
	for _, move := range moves {
		targets := slices.Clone(from.states)
		for p, line := range move.Lines {
			if line != nil {
				targets[p] = line.From(targets[p])
			}
		}
		move.to = s.location(targets)
	}
	from.moves, from.listed = moves, true
	s.moves += len(moves)
	return moves, nil
}

// before returns what must hold before a move for e to hold after it.
func (s *System) before(move *Move, e *expr.Expr) *expr.Expr {
	return e.Substitute(func(v *expr.Var) *expr.Expr {
		if s.isVariable(v) {
			return move.Updates[s.Machine.Number(v)]
		}
		return nil
	})
}

// isVariable reports whether v is remembered between steps, unlike an input or the number of repeats.
func (s *System) isVariable(v *expr.Var) bool {
	return s.Machine.Number(v) >= 0 && v != s.solver.repeats
}

// after returns the point, inputs included, that a move leads to.
func (s *System) after(move *Move, at expr.Point) expr.Point {
	next := slices.Clone(at)
	for k, update := range move.Updates {
		if s.cone.Variables[k] {
			next[len(s.Machine.Inputs)+k] = update.Eval(at)
		}
	}
	return next
}

// point returns c as a point at which conditions on the variables can be evaluated.
func (s *System) point(c spec.Config) expr.Point {
	return slices.Concat(make(expr.Point, len(s.Machine.Inputs)), c.Values)
}
