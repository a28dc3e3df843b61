package golang

import (
	"context"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/extract/symex"
)

// The initialisers are interpreted, which gives the names of constants and the
// variables of closures. But if they do more than store constants, the program is
// also compiled and run, and what it holds then is what counts.

// An initialisation is what has been seen of the code that runs before the first step.
type initialisation struct {
	ctx          context.Context // of Load, for running the program
	starting     bool
	initialisers map[*ssa.Function]bool
	closures     int             // how many have been made
	calls        bool            // it calls a function
	inexact      bool            // it does something that the analysis cannot follow
	varies       bool            // it may end differently in each run
	background   bool            // it leaves code running
	changing     map[string]bool // the messages of the Unknowns that come from a clock or from chance
	failure      *diag.Error     // the first reason why it could not be interpreted to its end
	loudLogger   *ssa.Function   // a function with effects that it gives to a logger
}

func globalsOf(pkg *ssa.Package) []*ssa.Global {
	var globals []*ssa.Global
	for _, name := range slices.Sorted(maps.Keys(pkg.Members)) {
		if global, ok := pkg.Members[name].(*ssa.Global); ok {
			globals = append(globals, global)
		}
	}
	return globals
}

// variables returns the variables that a package declares, as far as they are followed.
func (g *Program) variables(pkg *packages.Package) []*ssa.Global {
	return slices.DeleteFunc(globalsOf(g.ssa.Package(pkg.Types)), func(global *ssa.Global) bool {
		_, followed := g.globals[global]
		return !followed || global.Object() == nil || global.Name() == "_"
	})
}

func (g *Program) allVariables() []*ssa.Global {
	var all []*ssa.Global
	for _, pkg := range g.own() {
		all = append(all, g.variables(pkg)...)
	}
	return all
}

// linkedNames returns the names to which //go:linkname gives the storage of others.
func linkedNames(pkg *packages.Package) map[string]bool {
	names := map[string]bool{}
	for _, file := range pkg.Syntax {
		for _, group := range file.Comments {
			for _, comment := range group.List {
				if words := strings.Fields(comment.Text); len(words) > 2 && words[0] == "//go:linkname" {
					names[words[1]] = true
				}
			}
		}
	}
	return names
}

func (g *Program) initialisePackages() {
	for _, loaded := range g.own() {
		pkg, linked := g.ssa.Package(loaded.Types), linkedNames(loaded)
		for _, global := range globalsOf(pkg) {
			if !linked[global.Name()] && !isFromCgo(global.Name()) {
				g.globals[global] = g.path.Allocate(global.Name(), g.layouts.of(pointee(global.Type())).slots, 1)
			}
		}
		// Embedded files and assembly give variables their values without any code.
		g.inexact = g.inexact || len(loaded.EmbedFiles)+len(loaded.OtherFiles)+len(linked) > 0
		if err := g.try(func() { g.run(pkg.Func("init"), nil) }); err != nil {
			for _, global := range g.variables(loaded) {
				g.store(g.globals[global], symex.Unknown{Why: err}, pointee(global.Type()))
			}
		}
	}
}

// try interprets a part of the initialisation, and returns why it could not be finished.
func (g *Program) try(action func()) *diag.Error {
	err := g.path.Try(action)
	g.stack, g.raised = nil, nil
	if err != nil && (g.failure == nil || g.changing[err.Message]) {
		g.failure, g.inexact = err, true
	}
	return err
}

func (g *Program) noteStartingCall(function *ssa.Function, args []symex.Value) {
	pkg, name := libraryName(function)
	g.calls = g.calls || pkg != "errors" || name != "New"
	if function.Blocks != nil {
		return
	}
	g.background = g.background || name == "AfterFunc"
	if pkg == "time" && slices.Contains([]string{"Now", "Since", "Until"}, name) || strings.HasPrefix(pkg, "math/rand") || slices.ContainsFunc(args, g.isChanging) {
		g.changing[g.path.UnknownCall(function.String()).Message], g.varies = true, true
	}
}

// isChanging reports whether v comes from a clock or from chance, so that no run shows what it holds in the next.
func (g *Program) isChanging(v symex.Value) bool {
	if cells, ok := v.(symex.Tuple); ok {
		return slices.ContainsFunc(cells, g.isChanging)
	}
	unknown, ok := v.(symex.Unknown)
	return ok && unknown.Why != nil && g.changing[unknown.Why.Message]
}

// observe replaces the interpreted memory by that of the running program, unless they are sure or seen to be the same.
func (g *Program) observe() {
	if !g.calls && !g.inexact && !g.varies || len(g.allVariables()) == 0 && g.init == nil {
		return
	}
	if g.failure != nil && g.changing[g.failure.Message] {
		g.forget(g.failure)
		return
	}
	real, err := g.dumpState()
	switch {
	case err != nil && g.failure != nil:
		g.forget(g.failure)
	case err != nil:
		g.forget(g.path.Errorf("the code must be run to see what its variables hold before the first step, but %v", err))
	case g.background || g.hasGoroutine(real):
		g.forget(g.path.Errorf("the initialisation starts a goroutine or a timer, which may change the state at any time").
			Hintf("Start it in `main`, or in a function other than the one that --init names."))
	case g.inexact || !g.agrees(real):
		g.adopt(real)
	}
}

func (g *Program) hasGoroutine(real *dump) bool {
	return slices.ContainsFunc(g.own(), func(pkg *packages.Package) bool {
		return strings.Contains(real.Stacks, "\ncreated by "+g.runtimePath(pkg.Types)+".")
	})
}

// forget makes all of the state unknown. That matters only if a step needs some of it.
func (g *Program) forget(why *diag.Error) {
	if g.init != nil {
		g.path.Fail(why)
	}
	for _, global := range g.allVariables() {
		g.store(g.globals[global], symex.Unknown{Why: why}, pointee(global.Type()))
	}
}

// nameErrors notes which variables hold errors.
func (g *Program) nameErrors() {
	for _, global := range g.allVariables() {
		if boxed, ok := g.fetch(g.globals[global], pointee(global.Type())).(symex.Boxed); ok && boxed.Tag == plainError {
			g.sentinels[boxed.Parts[0].(symex.Text).S] = global.Name()
		}
	}
}
