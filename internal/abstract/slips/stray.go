package slips

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/reach"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A stray says on which steps a mutant strays from the model, if both start
// the step in the same configuration: it gives another reply, goes to another
// state, or gives another value to a variable that it may still read.
//
// A mutant that starts as the model does, and strays on no step that the model
// can take, is equivalent. By induction it keeps the model's states and the model's
// values of its own live variables, and its replies depend on nothing else.
// Liveness is the mutant's, since a slip can bring a dead variable back to life.
type stray struct {
	liveness   *spec.Liveness
	conditions map[faults.Place]*expr.Expr

	tries, waits int // how often straysNow has said no since this many long runs
}

func (g *generator) strayOf(u *mutant) *stray {
	if u.stray == nil {
		u.stray = &stray{liveness: u.Liveness(), conditions: map[faults.Place]*expr.Expr{}}
	}
	return u.stray
}

// differs reports whether the two configurations differ in something that the mutant may still read.
func (s *stray) differs(at both) bool {
	for p, state := range at.model.States {
		if at.mutant.States[p] != state {
			return true
		}
	}
	for k, value := range at.model.Values {
		if !value.Equal(at.mutant.Values[k]) && s.liveness.At(at.model.States, k) {
			return true
		}
	}
	return false
}

// straysAt returns the condition under which a mutant strays in a state.
func (g *generator) straysAt(u *mutant, at faults.Place) *expr.Expr {
	s := g.strayOf(u)
	if s.conditions[at] != nil {
		return s.conditions[at]
	}
	type outcome struct {
		guard  *expr.Expr
		target int
		spec.Effects
	}
	outcomes := func(m *spec.Machine) (all []outcome) {
		part, defaults := m.Parts[at.Part], m.Defaults()
		guards := part.Guards(at.State)
		for i, line := range part.Chain(at.State) {
			all = append(all, outcome{guards[i], line.From(at.State), m.Apply(defaults, part, at.State, line)})
		}
		return all
	}
	var cases []*expr.Expr
	rights, wrongs := outcomes(g.model), outcomes(u.Machine)
	for i, right := range rights {
		for j, wrong := range wrongs {
			if i != j && (i < len(wrongs) && wrongs[i].guard.Key() == right.guard.Key() || j < len(rights) && rights[j].guard.Key() == wrong.guard.Key()) {
				continue // each machine takes exactly one line
			}
			difference := expr.True
			if right.target == wrong.target {
				difference = g.effectsDiffer(s, faults.Place{Part: at.Part, State: right.target}, right.Effects, wrong.Effects)
			}
			cases = append(cases, expr.And(difference, right.guard, wrong.guard))
		}
	}
	s.conditions[at] = expr.Or(cases...)
	return s.conditions[at]
}

// effectsDiffer returns the condition that two steps into a state differ in what that state's part sets.
func (g *generator) effectsDiffer(s *stray, target faults.Place, right, wrong spec.Effects) *expr.Expr {
	var differences []*expr.Expr
	for j, output := range g.model.Outputs {
		if max(g.outputOwners[j], 0) == target.Part {
			differences = append(differences, output.ApartWhere(right.Outputs[j], wrong.Outputs[j]))
		}
	}
	for k := range g.model.Variables {
		if max(g.owners[k], 0) == target.Part && s.liveness.In(target.Part, target.State, k) {
			differences = append(differences, expr.Differ(right.Updates[k], wrong.Updates[k]))
		}
	}
	return expr.Or(differences...)
}

// mostTries keeps a mutant that seldom strays from being asked about at every step.
const mostTries = 2

// straysNow reports whether some input makes a mutant stray on the next step. It only orders the work.
func (g *generator) straysNow(ctx context.Context, u *mutant) bool {
	s := g.strayOf(u)
	if s.waits != g.waits {
		s.tries, s.waits = 0, g.waits // the end of a wait is a rare chance
	}
	if s.tries >= mostTries {
		return false
	}
	_, found, _ := g.solver.Input(ctx, g.model, g.config, g.straysHere(u), expr.And(g.model.Assumptions...))
	if !found {
		s.tries++
	}
	return found
}

// straysHere returns the condition under which a mutant strays in the present states.
func (g *generator) straysHere(u *mutant) *expr.Expr {
	var conditions []*expr.Expr
	for _, at := range u.Places {
		if g.config.States[at.Part] == at.State {
			conditions = append(conditions, g.straysAt(u, at))
		}
	}
	return expr.Or(conditions...)
}

// leadManyAstray returns an input on which a mutant strays now, and as many others as a greedy choice finds, or nil.
func (g *generator) leadManyAstray(ctx context.Context, first *mutant) expr.Point {
	wanted := expr.And(g.straysHere(first), expr.And(g.model.Assumptions...))
	input, found, _ := g.solver.Input(ctx, g.model, g.config, wanted)
	if !found {
		return nil
	}
	for u := range g.here() {
		both := expr.And(g.straysHere(u), wanted)
		if better, found, _ := g.solver.Input(ctx, g.model, g.config, both); found {
			input, wanted = better, both
		}
	}
	return input
}

// leadAstray returns a run of the model whose last step makes a mutant stray. Without one or an error, there is none.
func (g *generator) leadAstray(ctx context.Context, u *mutant) (plan, error) {
	var open error
	for p, part := range g.model.Parts {
		conditions := slices.Repeat([]*expr.Expr{expr.False}, len(part.States))
		for _, at := range u.Places {
			if at.Part == p {
				conditions[at.State] = g.straysAt(u, at)
			}
		}
		if expr.Or(conditions...).Key() == expr.False.Key() {
			continue
		}
		// Many mutants stray on the same steps, such as those with another target on one line.
		question := leadQuestion{p, spec.Assignment(conditions).Key(), g.round}
		err, asked := g.withoutLead[question]
		if !asked {
			var lead plan
			lead, err = g.lead(ctx, g.systems.Of(p, g.model.Reads(conditions...)), func(move *reach.Move) *expr.Expr { return conditions[move.States[p]] })
			if lead.run != nil {
				return lead, nil
			}
			g.withoutLead[question] = err
		}
		open = cmp.Or(open, err)
	}
	return plan{}, open
}

type leadQuestion struct {
	part       int
	conditions string
	round      int
}

// lead returns a run of the model that ends with a step of the goal. Without one or an error, there is none.
func (g *generator) lead(ctx context.Context, system *reach.System, goal reach.Goal) (plan, error) {
	possible, err := system.Allows(ctx, goal)
	if !possible && err == nil {
		return plan{}, nil
	}
	limits := g.limits(g.situation)
	for _, lead := range []plan{{}, {fromReset: true}} {
		from := g.config
		if lead.fromReset {
			from = g.model.Start()
		}
		lead.run, err = system.Explore(ctx, goal, from, limits)
		if lead.run != nil || err != nil && !reach.IsUndecided(err) {
			return lead, err
		}
	}
	if !rounds[g.round].decide {
		return plan{}, errNotNow
	}
	run, start, err := system.Decide(ctx, goal, g.config)
	return plan{run: run, fromReset: start > 0}, err
}

// situation sorts the model's configurations by their states, and by how the tests of variables alone come out there.
func (g *generator) situation(c spec.Config) string {
	kind, at := []byte(spec.Config{States: c.States}.Key()), c.With(make(expr.Point, len(g.model.Inputs)))
	for p, state := range c.States {
		place := faults.Place{Part: p, State: state}
		tests, known := g.variableTests[place]
		if !known {
			for _, line := range g.model.Parts[p].Chain(state) {
				tests = append(tests, expr.Atoms(line.Condition)...)
			}
			tests = slices.DeleteFunc(tests, func(e *expr.Expr) bool { return len(g.model.Reads(e)) < len(expr.Vars(e)) })
			g.variableTests[place] = tests
		}
		for _, test := range tests {
			kind = strconv.AppendBool(kind, test.Holds(at))
		}
	}
	return string(kind)
}
