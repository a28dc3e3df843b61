package golang

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strings"
	"time"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/front/extract/symex"
	"sfsm/internal/logic/expr"
)

func (g *Program) unfollowed(name string) symex.Value {
	return symex.Unknown{Why: g.path.UnknownCall(name)}
}

// library stands in for the functions without source whose effect is known. For others it returns nil.
func (g *Program) library(function *ssa.Function, args []symex.Value) symex.Value {
	object := function.Object()
	if object == nil || object.Pkg() == nil {
		return nil
	}
	pkg, name, unknown := object.Pkg().Path(), object.Name(), g.unfollowed(function.String())
	switch {
	case pkg == "errors" && name == "New", pkg == "fmt" && name == "Errorf":
		return g.newError(args)
	case pkg == "errors" && name == "Is":
		return symex.Bool(g.is(args[0], args[1]))
	case pkg == "os" && name == "Exit", isLogging(pkg) && (strings.HasPrefix(name, "Fatal") || strings.HasPrefix(name, "Panic")):
		g.path.Crash("%s.%s ends the program", object.Pkg().Name(), name)
	case pkg == "sync" && strings.HasSuffix(strings.ToLower(name), "lock") && !strings.HasPrefix(name, "Try"):
		return symex.Tuple{}
	case pkg == "time" && durationUnits[name] != 0:
		return g.duration(args[0], durationUnits[name])
	case pkg == "strings" && (stringMappings[name] != nil || stringTests[name] != nil):
		return g.strings(name, args)
	case pkg == "fmt" && name == "Sprintf":
		return g.sprintf(args)
	case pkg == "sync/atomic":
		return g.atomic(function, args)
	case pkg == "math":
		if result := g.math(name, args); result != nil {
			return result
		}
		return unknown
	case pkg == "fmt" && strings.HasPrefix(name, "Fprint"):
		if writer, ok := args[0].(symex.Boxed); ok && writer.Tag.String() == "*os.File" {
			return unknown
		}
	case pkg == "fmt" && (strings.HasPrefix(name, "Print") || strings.HasPrefix(name, "Sprint")), isLogging(pkg):
		return unknown
	case slices.Contains([]string{"time", "strings", "strconv", "unicode", "unicode/utf8", "math/bits", "math/rand", "math/rand/v2"}, pkg):
		// These cannot change the state unless they are handed a reference. If their result matters, the analysis stops.
		if name != "Sleep" && !slices.ContainsFunc(args, isReference) {
			return unknown
		}
	}
	return nil
}

func isReference(v symex.Value) bool {
	switch v.(type) {
	case symex.Pointer, symex.Boxed:
		return true
	}
	return false
}

func isLogging(pkg string) bool {
	return slices.Contains([]string{"log", "slog", "glog", "klog", "logrus", "zerolog", "zap"}, pkg[strings.LastIndexByte(pkg, '/')+1:])
}

func (g *Program) math(name string, args []symex.Value) symex.Value {
	t := symex.Type{Kind: symex.Floating, Bits: 64}
	switch name = strings.ToLower(name); name {
	case "abs", "min", "max", "mod":
		name = "f" + name
	case "isnan":
		return g.path.Compare(expr.OpNe, g.path.Math(name, args, t), symex.Float{}, t)
	}
	return g.path.Math(name, args, t)
}

// atomic stands in for the methods of atomic.Int32 and its like, whose value is their last cell.
func (g *Program) atomic(function *ssa.Function, args []symex.Value) symex.Value {
	if function.Signature.Recv() == nil {
		return nil
	}
	slots := g.layouts.of(pointee(function.Signature.Recv().Type())).slots
	cell, t := g.path.Address(args[0], len(slots)).Plus(len(slots)-1), slots[len(slots)-1].Type
	old := g.path.Load(cell)
	switch name := function.Name(); {
	case t.Kind != symex.Integer:
		return nil
	case name == "Load":
		return old
	case name == "Store", name == "Swap":
		g.path.Store(cell, args[1])
		return old
	case name == "Add":
		g.path.Store(cell, g.path.Binary(token.ADD, old, args[1], t))
		return g.path.Load(cell)
	}
	return nil
}

var durationUnits = map[string]time.Duration{
	"Nanoseconds": time.Nanosecond, "Microseconds": time.Microsecond, "Milliseconds": time.Millisecond,
	"Seconds": time.Second, "Minutes": time.Minute, "Hours": time.Hour,
}

// duration stands in for the methods that give a time.Duration in a unit.
func (g *Program) duration(d symex.Value, unit time.Duration) symex.Value {
	whole, real := g.layouts.of(types.Typ[types.Int64]).scalar, g.layouts.of(types.Typ[types.Float64]).scalar
	if unit < time.Second {
		return g.path.Binary(token.QUO, d, symex.Int{N: int64(unit)}, whole)
	}
	return g.path.Binary(token.QUO, g.path.Convert(d, whole, real), symex.Float{F: float64(unit)}, real)
}

var (
	stringMappings = map[string]func(string) string{"ToUpper": strings.ToUpper, "ToLower": strings.ToLower, "TrimSpace": strings.TrimSpace}
	stringTests    = map[string]func(string, string) bool{
		"EqualFold": strings.EqualFold, "HasPrefix": strings.HasPrefix, "HasSuffix": strings.HasSuffix, "Contains": strings.Contains,
	}
)

// strings stands in for a function of stringMappings or stringTests.
func (g *Program) strings(name string, args []symex.Value) symex.Value {
	first, last := g.path.Plain(args[0]), g.path.Plain(args[len(args)-1])
	if unknown, ok := symex.FirstUnknown(first, last); ok {
		return unknown
	}
	if mapping := stringMappings[name]; mapping != nil {
		return symex.Text{S: mapping(first.(symex.Text).S)}
	}
	return symex.Bool(stringTests[name](first.(symex.Text).S, last.(symex.Text).S))
}

// sprintf stands in for fmt.Sprintf of known strings and numbers whose types have no methods.
func (g *Program) sprintf(args []symex.Value) symex.Value {
	unfollowed := symex.Unknown{Why: g.path.Errorf("the analysis follows fmt.Sprintf only for plain strings and ints that do not come from an input").
		Hintf("Return the values, and format them outside the step function.")}
	format, known := args[0].(symex.Text)
	if !known || !symex.IsNil(args[1]) && !isReference(args[1]) {
		return unfollowed
	}
	var operands []any
	for _, operand := range g.contents(g.sliceOf(args[1], types.NewSlice(errorType)), g.layouts.of(errorType)) {
		boxed, _ := operand.(symex.Boxed)
		if boxed.Tag != g.layouts.of(types.Typ[types.Int]) && boxed.Tag != g.layouts.of(types.Typ[types.String]) {
			return unfollowed
		}
		switch v := boxed.Parts[0].(type) {
		case symex.Int:
			operands = append(operands, int(v.N))
		case symex.Text:
			operands = append(operands, v.S)
		case symex.Unknown:
			return v
		default:
			return unfollowed
		}
	}
	return symex.Text{S: fmt.Sprintf(format.S, operands...)}
}
