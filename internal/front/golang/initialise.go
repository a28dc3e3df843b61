package golang

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/execute"
	"sfsm/internal/front/ir"
)

// The initialisers are interpreted, which gives the names of constants and the
// variables of closures. But if they do more than store constants, the program is
// also compiled and run, and what it holds then is what counts.

// An initialisation is what has been seen of the code that runs before the first step.
type initialisation struct {
	run
	ctx         context.Context       // of Load
	initialised map[*ssa.Package]bool // whose whole initialiser is run
	changing    map[string]bool       // the messages of the Unknowns that come from a clock or from chance
	loudLogger  *ssa.Function         // a function with effects that it gives to a logger
	readsClock  bool
}

// A run is one part of the initialisation, or the steps.
type run struct {
	starting   bool
	incomplete bool // it calls a function that is not followed
	tainted    bool // memory may have changed unseen
	varies     bool // it may end differently each time
	// closuresVary says that this may show in the variables of a closure, where no run can see it.
	closuresVary bool
	background   bool        // it leaves code running
	failure      *diag.Error // the first reason why it could not be interpreted to its end
}

func (g *Program) initialise() error {
	g.starting = true
	defer func() { g.starting = false }()
	g.initialiseDependencies()
	for _, pkg := range g.own() {
		g.initialised[g.ssa.Package(pkg.Types)] = true
	}
	for _, pkg := range g.own() {
		// Embedded files and assembly give variables their values without any code.
		g.incomplete = g.incomplete || len(pkg.EmbedFiles)+len(pkg.OtherFiles) > 0
		g.try(g.ssa.Package(pkg.Types).Func("init"))
	}
	// The harness cannot reach the variables of a closure to reset them, nor open a channel again.
	g.face.Restart = g.face.Restart || hasInstruction(g.uses.byOwnInit, func(instruction ssa.Instruction) bool {
		switch instruction.(type) {
		case *ssa.MakeClosure, *ssa.MakeChan:
			return true
		}
		return false
	})
	if err := g.makeState(); err != nil {
		return err
	}
	if g.tainted {
		g.forgetDependencies(g.main)
	}
	if err := g.observe(); err != nil {
		return err
	}
	g.connectPorts()
	for _, global := range slices.SortedFunc(maps.Keys(g.globals), func(a, b *ssa.Global) int { return strings.Compare(a.String(), b.String()) }) {
		g.nameError(global)
	}
	return nil
}

func hasInstruction(functions map[*ssa.Function]bool, wanted func(ssa.Instruction) bool) bool {
	for function := range functions {
		for instruction := range instructions(function) {
			if wanted(instruction) {
				return true
			}
		}
	}
	return false
}

// try interprets a part of the initialisation. It returns nil if that cannot be finished.
func (g *Program) try(function *ssa.Function, args ...ir.Value) ir.Value {
	result, err := execute.Initialise(g.ctx, g.lowered(function), append([]ir.Value{null}, args...)...)
	if err == nil {
		return result
	}
	why, ok := errors.AsType[*diag.Error](err)
	if list, isList := errors.AsType[diag.List](err); isList {
		why = list[0]
	} else if !ok {
		why = diag.Errorf(g.face.Span, "the initialisation cannot be followed: %v", err)
	}
	if g.failure == nil || g.changing[why.Message] {
		g.failure = why
	}
	g.incomplete, g.tainted = true, true
	return nil
}

// initialiseDependencies runs the initialisers of other modules, if the user's code can reach a variable of theirs that changes.
func (g *Program) initialiseDependencies() {
	dependencies := slices.DeleteFunc(slices.Clone(g.read), g.isOwn)
	needed := false
	for v, uses := range g.uses.of {
		global, ok := uses[0].address.(*ssa.Global)
		switch {
		case !ok || needed || !slices.ContainsFunc(uses, g.uses.isReachedByUser):
		case !g.isRead[v.Pkg()]:
			g.face.Restart = g.face.Restart || g.isAssigned(global)
		default:
			needed = !g.isOwn(g.loaded(global.Pkg)) && !g.uses.isConstant(global)
		}
	}
	if !needed {
		return
	}
	g.face.Restart = true // the harness cannot reach those variables to reset them
	for _, pkg := range dependencies {
		g.initialised[g.ssa.Package(pkg.Types)] = true
		g.try(g.ssa.Package(pkg.Types).Func("init"))
		if g.tainted || g.varies || len(pkg.EmbedFiles)+len(pkg.OtherFiles) > 0 {
			g.forgetDependencies(pkg)
			g.initialised[g.ssa.Package(pkg.Types)] = false
			for _, global := range g.variables(pkg) {
				if g.globals[global] != nil {
					g.evaluate(global)
				}
			}
		}
		g.run = run{starting: true}
	}
}

func (u *uses) isReachedByUser(use use) bool {
	return u.bySteps[use.Parent()] || u.byOwnInit[use.Parent()] || u.byDriver[use.Parent()]
}

// forgetDependencies makes unknown all that an initialiser may have changed in the other modules that its package imports.
func (g *Program) forgetDependencies(root *packages.Package) {
	for pkg := range packages.Postorder([]*packages.Package{root}) {
		if pkg == root || g.isOwn(pkg) || !g.initialised[g.ssa.Package(pkg.Types)] {
			continue
		}
		for _, global := range g.variables(pkg) {
			if g.uses.of[global.Object()] != nil && !g.uses.isConstant(global) {
				fill(g.global(global), unseenVariable(global))
			}
		}
	}
}

// makeState makes the variable that holds the state, and runs what --init names.
func (g *Program) makeState() error {
	d := g.driver
	if d.stateType != nil {
		g.state = ir.NewObject("", g.layouts.of(d.stateType).storage(), 1).Address()
	}
	switch {
	case d.init == nil:
		if g.face.Uninitialised = d.suggestInit(); g.face.Uninitialised != nil {
			g.face.Notes = append(g.face.Notes, g.face.Uninitialised)
		}
	case d.stateType == nil:
		g.try(g.driverFunction(startName))
	default:
		made := g.try(g.driverFunction(startName), g.state)
		if ir.IsNil(made) {
			return diag.Errorf(g.source.span(d.init.Pos()), "`%s` returns nil", d.init.Name())
		}
		if address, known := made.(ir.Pointer); known {
			g.state = address
		} else {
			g.incomplete = true
		}
	}
	return nil
}

// callsFunctions reports whether the initialisation does more than store constants and make errors.
func (g *Program) callsFunctions() bool {
	return g.driver.init != nil || hasInstruction(g.uses.byOwnInit, func(instruction ssa.Instruction) bool {
		call, ok := instruction.(ssa.CallInstruction)
		if !ok || !isPackageInit(instruction.Parent()) {
			return false
		}
		callee := call.Common().StaticCallee()
		return callee == nil || !isPackageInit(callee) && callee.String() != "errors.New"
	})
}

// observe corrects the interpreted memory by that of the running program, unless they are sure to be the same.
func (g *Program) observe() error {
	if !g.callsFunctions() && !g.incomplete && !g.varies || len(g.ownVariables()) == 0 && g.driver.init == nil {
		return nil
	}
	if g.failure != nil && g.changing[g.failure.Message] {
		return g.forget(g.failure)
	}
	real, err := g.dumpState()
	switch {
	case err != nil && g.failure != nil:
		return g.forget(g.failure)
	case err != nil:
		return g.forget(diag.Errorf(g.face.Span, "the code must be run to see what its variables hold before the first step, but %v", err))
	case g.background || g.hasGoroutine(real):
		return g.forget(diag.Errorf(g.face.Span, "the initialisation starts a goroutine or a timer, which may change the state at any time").
			Hintf("Start it in `main`, or in a function other than the one that --init names."))
	}
	return g.adopt(real)
}

func (g *Program) hasGoroutine(real *dump) bool {
	return slices.ContainsFunc(g.own(), func(pkg *packages.Package) bool {
		return strings.Contains(real.Stacks, "\ncreated by "+g.runtimePath(pkg.Types)+".")
	})
}

// forget makes all of the state unknown. Without --init, that matters only if a step needs some of it.
func (g *Program) forget(why *diag.Error) error {
	if g.driver.init != nil {
		return why
	}
	for _, global := range g.ownVariables() {
		fill(g.global(global), why)
	}
	return nil
}

// isChanging reports whether v comes from a clock or from chance, so that no run shows what it holds in the next.
func (g *Program) isChanging(v ir.Value) bool {
	unknown, ok := v.(ir.Unknown)
	return ok && unknown.Why != nil && g.changing[unknown.Why.Message]
}
