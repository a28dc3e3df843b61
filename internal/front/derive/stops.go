package derive

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"sfsm/internal/abstract/reach"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// A site is a crash or an obstacle in all the states that may have it.
type site struct {
	stop
	when map[int]*expr.Expr // by state of the machine
	// decided says that run leads there, or that none does if it is nil.
	decided bool
	run     spec.Run
}

// A short search gives the shortest runs and the easy proofs. Guessing then finds runs that
// the solver cannot, and a longer search follows for the rest. All three take a few seconds.
const (
	shortStopSearch, longStopSearch = 3_000_000, 40_000_000
	stopGuesses                     = 60_000
)

// searchStops decides for each crash and obstacle whether a run from reset gets there, and reports whether any may.
func (b *assembly) searchStops(result *Result) (reached bool, err error) {
	sites, short, long := b.sites(), b.options.Solver, b.options.Solver
	short.Effort, long.Effort = shortStopSearch, longStopSearch
	if short.Tier != solver.Z3 && short.Tier != solver.CVC5 {
		short.Tier = solver.Builtin
	}
	if err := b.decide(sites, short); err != nil {
		return false, err
	}
	b.guess(sites)
	if err := b.decide(sites, long); err != nil {
		return false, err
	}
	for _, site := range sites {
		switch {
		case site.decided && site.run == nil:
			continue
		case site.why != nil:
			b.report(site.why)
		case !site.decided:
			result.Notes = append(result.Notes, diag.Errorf(site.crash.Span, "the analysis found neither a run on which the code crashes here (%s) nor a proof that there is none", site.crash.What))
			result.Caveats = append(result.Caveats, fmt.Sprintf("runs on which the code crashes at %s, if there are any", site.crash.Span))
		default:
			result.Crashes = append(result.Crashes, Crash{site.run, site.crash.Span, site.crash.What})
		}
		reached = true
	}
	return reached, nil
}

func (b *assembly) sites() (sites []*site) {
	for i, w := range b.writers {
		for _, stop := range w.stops {
			at := slices.IndexFunc(sites, func(other *site) bool { return other.isLike(stop) })
			if at < 0 {
				at, sites = len(sites), append(sites, &site{stop: stop, when: map[int]*expr.Expr{}})
			}
			when := total(w.Condition(stop.when, w.given))
			if earlier := sites[at].when[b.classes[i]]; earlier != nil {
				when = expr.Or(earlier, when)
			}
			sites[at].when[b.classes[i]] = when
		}
	}
	return sites
}

// decide searches for the sites that are still open, with the effort of the options for all together.
func (b *assembly) decide(sites []*site, options solver.Options) error {
	s := reach.NewSolver(b.machine, options)
	defer s.Close()
	system := reach.Everything(b.machine, s)
	for _, site := range sites {
		if site.decided {
			continue
		}
		run, _, err := system.Decide(b.ctx, goalOf(site.when))
		if err != nil && !reach.IsUndecided(err) {
			return err
		}
		site.decided, site.run = err == nil, run
	}
	return nil
}

func goalOf(when map[int]*expr.Expr) reach.Goal {
	return func(move *reach.Move) *expr.Expr { return cmp.Or(when[move.States[0]], expr.False) }
}

func (b *assembly) guess(sites []*site) {
	var aims []reach.Aim
	var owners []*site
	for _, site := range sites {
		for _, state := range slices.Sorted(maps.Keys(site.when)) {
			if !site.decided {
				aims, owners = append(aims, reach.Aim{State: state, Condition: site.when[state]}), append(owners, site)
			}
		}
	}
	for i, run := range reach.Wander(b.ctx, b.machine, aims, stopGuesses) {
		if site := owners[i]; run != nil && site.run == nil {
			site.decided, site.run = true, reach.Tidy(b.machine, aims[i], run)
		}
	}
}
