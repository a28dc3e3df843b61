package golang

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/front/extract/symex"
)

var loggers = []string{
	"log", "log/slog", "github.com/golang/glog", "k8s.io/klog", "k8s.io/klog/v2", "github.com/sirupsen/logrus",
	"github.com/rs/zerolog", "github.com/rs/zerolog/log", "go.uber.org/zap",
}

// log stands in for a function of one of the loggers. It does nothing, unless it ends the program or can run the code's functions.
func (g *Program) log(function *ssa.Function, args []symex.Value) symex.Value {
	pkg, name := libraryName(function)
	standard := pkg == "log" || pkg == "log/slog"
	switch {
	case !standard && slices.ContainsFunc([]string{"DPanic", "Log", "WithLevel"}, func(start string) bool { return strings.HasPrefix(name, start) }):
		return nil // whether it ends the program depends on a level
	case g.loudLogger != nil:
		g.path.Fail(g.calledBack(g.loudLogger))
	case standard && function.Signature.Recv() != nil && bareName(function.Signature.Recv().Type()) == "Logger" && symex.IsNil(args[0]):
		g.path.Crash("nil pointer dereference")
	}
	how := asRecord
	if pkg == "log" {
		how = asText
	}
	parameters := function.Signature.Params()
	for i, arg := range args[len(args)-parameters.Len():] {
		loud := g.loudArgument(arg, parameters.At(i).Type(), how)
		if loud != nil && !g.starting {
			g.path.Fail(g.calledBack(loud))
		}
		if loud != nil { // the logger may keep it, and call it in any step
			g.loudLogger, g.inexact = loud, true
		}
	}
	ends := function.Pkg.Pkg.Name() + "." + name + " ends the program"
	switch {
	case strings.HasPrefix(name, "Fatal"), strings.HasPrefix(name, "Exit"):
		g.fatal(ends)
	case strings.HasPrefix(name, "Panic"):
		g.raise(&panicking{value: symex.Boxed{Tag: opaquePanic}}, ends)
	}
	return g.unfollowed(function.String())
}

// loudArgument returns a loud function that a logger may call through an argument of the type t, or nil.
func (g *Program) loudArgument(arg symex.Value, t types.Type, how printing) *ssa.Function {
	boxed, known := arg.(symex.Boxed)
	switch u := t.Underlying().(type) {
	case *types.Signature:
		if function, ok := g.path.Known(arg).(symex.Boxed); ok && g.newEffectSearch().isLoud(function.Tag.(*ssa.Function)) {
			return function.Tag.(*ssa.Function)
		}
		return nil
	case *types.Interface:
		// A writer, a handler or a hook of the code's own has more methods than those that print.
		if dynamic, ok := boxed.Tag.(*layout); ok && u.NumMethods() > 0 && g.isRead(dynamic.typ) {
			if loud := g.newEffectSearch().inMethods(dynamic.typ, token.IsExported); loud != nil {
				return loud
			}
		}
		return g.loudMethod(arg, how)
	case *types.Slice:
		if known && types.IsInterface(u.Elem()) {
			for _, element := range g.contents(g.sliceOf(arg, t), g.layouts.of(u.Elem())) {
				if loud := g.loudArgument(element, u.Elem(), how); loud != nil {
					return loud
				}
			}
			return nil
		}
	}
	return g.loudMethod(symex.Boxed{Tag: g.layouts.of(t)}, how)
}

// isRead reports whether a type, or what it points to, may have methods whose source is read.
func (g *Program) isRead(t types.Type) bool {
	named, ok := types.Unalias(pointee(t)).(*types.Named)
	return !ok || g.source.nodes[named.Obj().Pos()] != nil
}
