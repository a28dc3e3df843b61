package golang

import (
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/extract/symex"
)

// A panicking is a crash on its way up the stack.
type panicking struct {
	symex.Crash
	value     symex.Value // what recover returns
	fatal     bool        // no deferred call runs, as after os.Exit
	unordered bool        // the compiler may have made a later call of the statement first
}

// raise crashes with more detail than a symex.Crash holds.
func (g *Program) raise(p *panicking, what string) {
	g.raised = p
	g.path.Crash("%s", what)
}

// fatal ends the program in a way that nothing recovers from.
func (g *Program) fatal(what string) { g.raise(&panicking{fatal: true}, what) }

// catch runs action and returns the panic that ends it, if one does.
func (g *Program) catch(action func()) *panicking {
	depth := len(g.stack)
	crash := g.path.Catch(action)
	if crash == nil {
		return nil
	}
	p := g.raised
	if p == nil {
		p = &panicking{value: symex.Boxed{Tag: opaquePanic}, unordered: g.source.hasCallAfter(g.stack[len(g.stack)-1].operation)}
	}
	p.Crash, g.raised, g.stack = *crash, nil, g.stack[:depth]
	if p.fatal {
		g.resume(p)
	}
	return p
}

// resume lets a panic that was caught go on.
func (g *Program) resume(p *panicking) {
	g.raised = p
	panic(p.Crash)
}

// runDeferring runs a function that defers calls.
func (f *frame) runDeferring(function *ssa.Function) (result symex.Value) {
	f.panicking = f.catch(func() { result = f.from(function.Blocks[0]) })
	if f.panicking == nil {
		return result
	}
	// A deferred call that panics replaces the panic, and the others still run.
	for len(f.deferred) > 0 {
		if next := f.catch(f.runDeferred); next != nil {
			f.panicking = next
		}
	}
	if f.panicking != nil {
		f.resume(f.panicking)
	}
	return f.from(function.Recover)
}

func (f *frame) runDeferred() {
	for len(f.deferred) > 0 {
		last := f.deferred[len(f.deferred)-1]
		f.deferred = f.deferred[:len(f.deferred)-1]
		last()
	}
}

// recover stops the panic of the function that deferred this one. Wrappers of methods between the two do not count.
func (f *frame) recover() symex.Value {
	for _, caller := range slices.Backward(f.stack[:len(f.stack)-1]) {
		if p := caller.panicking; p != nil {
			if p.unordered {
				f.path.Fail(diag.Errorf(p.Span, "the code recovers from a panic in a statement that also makes a call, and Go leaves open which comes first").
					Hintf("Make the call in a statement of its own."))
			}
			if symex.IsNil(f.path.Known(p.value)) {
				f.path.Refuse("what `recover` returns after panic(nil) depends on the version of Go")
			}
			caller.panicking = nil
			return p.value
		}
		if origin := caller.function.Synthetic; !strings.Contains(origin, "wrapper") && !strings.HasPrefix(origin, "thunk") {
			break
		}
	}
	return symex.Pointer{}
}

func panicText(v symex.Value) string {
	if boxed, ok := v.(symex.Boxed); ok && len(boxed.Parts) > 0 {
		if text, ok := boxed.Parts[0].(symex.Text); ok {
			return ": " + text.S
		}
	}
	return ""
}
