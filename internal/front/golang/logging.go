package golang

import (
	"fmt"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/front/ir"
)

var loggers = []string{
	"log", "log/slog", "github.com/golang/glog", "k8s.io/klog", "k8s.io/klog/v2", "github.com/sirupsen/logrus",
	"github.com/rs/zerolog", "github.com/rs/zerolog/log", "go.uber.org/zap",
}

// log stands in for a function of one of the loggers. It does nothing, unless it ends the program or can run the code's functions.
func (e emitter) log(function *ssa.Function, args []ir.Operand) ir.Operand {
	pkg, name := libraryName(function)
	standard, receiver := pkg == "log" || pkg == "log/slog", function.Signature.Recv()
	if !standard && hasPrefix(name, "DPanic", "Log", "WithLevel") {
		return e.unknownCall(function, args) // whether it ends the program depends on a level
	}
	if standard && receiver != nil && bareName(receiver.Type()) == "Logger" {
		e.crashIf(e.inspect(args[0], ir.IsNil), "nil pointer dereference")
	}
	how := asRecord
	if pkg == "log" {
		how = asText
	}
	e.refuseLoud(func([]ir.Value) *ssa.Function { return e.loudLogger })
	declared := function.Signature.Params()
	for i, arg := range args[len(args)-declared.Len():] {
		e.checkLogged(arg, declared.At(i).Type(), how)
	}
	switch ends := function.Object().Pkg().Name() + "." + name + " ends the program"; {
	case hasPrefix(name, "Fatal", "Exit"):
		e.Crash(ends, true, nil)
	case hasPrefix(name, "Panic"):
		e.Crash(ends, false, opaquePanic)
	}
	e.note(func() { e.incomplete = true })
	return e.unknown(e.layouts.results(function.Signature), unseenCall(function.String()))
}

// refuseLoud is an obstacle in a step if find returns a function. Before the steps, the logger may keep that and call it in any of them.
func (e emitter) refuseLoud(find func(args []ir.Value) *ssa.Function, args ...ir.Operand) {
	e.Call(e.Native("an argument of a logger", func(args []ir.Value) ir.Value {
		loud := find(args)
		if loud != nil && !e.starting {
			return e.refusal(e.calledBack(loud), 0)
		}
		if loud != nil {
			e.loudLogger, e.tainted = loud, true
		}
		return e.nothing()
	}, args...))
}

// checkLogged refuses an argument of the type t through which a logger may call a loud function.
func (e emitter) checkLogged(arg ir.Operand, t types.Type, how printing) {
	byType := func() { e.refuseLoud(func([]ir.Value) *ssa.Function { return e.loudMethod(t, how) }) }
	list, isSlice := t.Underlying().(*types.Slice)
	if !types.IsInterface(t) && !is[*types.Signature](t) && !(isSlice && types.IsInterface(list.Elem())) {
		byType()
		return
	}
	unknown := e.inspect(arg, isUnknown)
	e.If(unknown, byType)
	e.If(e.Not(unknown), func() {
		if !isSlice {
			e.refuseLoud(func(args []ir.Value) *ssa.Function { return e.loudValue(args[0], t, how) }, arg)
			return
		}
		element := e.layouts.of(list.Elem())
		e.onSlice(fmt.Sprint("log ", how), element, arg, func(e emitter, s slice, _ []ir.Operand) ir.Operand {
			all := e.contents(s, element, s.length)
			for i := range s.length {
				e.checkLogged(e.Part(all, i, ir.Scalar), list.Elem(), how)
			}
			return nil
		})
	})
}

// loudValue returns a loud function that a logger may call through a function or an interface value of the type t, or nil.
func (g *Program) loudValue(v ir.Value, t types.Type, how printing) *ssa.Function {
	dynamic := dynamicType(v)
	if dynamic == nil {
		if function := g.sourceOf(v); function != nil && g.newEffectSearch().isLoud(function) {
			return function
		}
		return nil
	}
	// A writer, a handler or a hook of the code's own has more methods than those that print.
	if t.Underlying().(*types.Interface).NumMethods() > 0 && g.mayHaveSource(dynamic.typ) {
		if loud := g.newEffectSearch().inMethods(dynamic.typ, token.IsExported); loud != nil {
			return loud
		}
	}
	return g.loudMethod(dynamic.typ, how)
}

// sourceOf returns the function that a value calls, or nil.
func (g *Program) sourceOf(v ir.Value) *ssa.Function {
	if closure, ok := v.(ir.Box); ok {
		function, _ := closure.Tag.Meaning.(*ssa.Function)
		return function
	}
	for function, lowered := range g.functions {
		if ir.Same(lowered, v) {
			return function
		}
	}
	return nil
}
