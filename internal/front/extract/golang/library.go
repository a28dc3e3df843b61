package golang

import (
	"go/token"
	"go/types"
	"math"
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

func libraryName(function *ssa.Function) (pkg, name string) {
	if object := function.Object(); object != nil && object.Pkg() != nil {
		return object.Pkg().Path(), object.Name()
	}
	return "", ""
}

// library stands in for the functions without source whose effect is known. For others it returns nil.
func (g *Program) library(function *ssa.Function, args []symex.Value) symex.Value {
	switch pkg, name := libraryName(function); {
	case pkg == "errors":
		return g.errors(name, args)
	case pkg == "fmt":
		return g.fmt(function, args)
	case pkg == "os" && name == "Exit":
		g.fatal("os.Exit ends the program")
	case slices.Contains(loggers, pkg):
		return g.log(function, args)
	case pkg == "sync":
		return g.sync(function, args)
	case pkg == "sync/atomic":
		return g.atomic(function, args)
	case pkg == "time" && durationUnits[name] != 0:
		return g.duration(args[0], durationUnits[name])
	case pkg == "strings" && (stringMappings[name] != nil || stringTests[name] != nil):
		return g.strings(name, args)
	case pkg == "math":
		if result := g.math(name, args); result != nil {
			return result
		}
	}
	if isHarmless(function) {
		return g.unfollowed(function.String())
	}
	return nil
}

// harmless lists, by package, the functions and methods that change nothing of the code's and return for all arguments.
// Their results are unknown, so the analysis stops if one matters.
var harmless = map[string]string{
	"time": "Now Since Until Unix UnixMilli UnixMicro UnixNano Add AddDate Sub After Before Equal Compare IsZero UTC Local Round Truncate Abs " +
		"Format String Year Month Day Weekday YearDay Hour Minute Second Nanosecond Clock ParseDuration",
	"strings": "Compare ContainsAny ContainsRune Count Cut CutPrefix CutSuffix Fields Index IndexAny IndexByte IndexRune Join LastIndex " +
		"Replace ReplaceAll Split SplitN ToTitle Trim TrimLeft TrimPrefix TrimRight TrimSuffix ToUpper ToLower TrimSpace EqualFold HasPrefix HasSuffix Contains",
	"strconv":      "Atoi Itoa FormatBool ParseBool ParseFloat ParseInt ParseUint Quote QuoteRune Unquote",
	"unicode":      "IsControl IsDigit IsLetter IsLower IsNumber IsPrint IsPunct IsSpace IsUpper ToLower ToUpper",
	"unicode/utf8": "RuneCountInString RuneLen RuneStart ValidRune ValidString",
	"math/rand":    "Float32 Float64 Int Int31 Int63 NormFloat64 Uint32 Uint64",
	"math/rand/v2": "Float32 Float64 Int Int32 Int64 NormFloat64 Uint32 Uint64",
}

func isHarmless(function *ssa.Function) bool {
	pkg, name := libraryName(function)
	receiver := function.Signature.Recv()
	switch {
	case pkg == "math":
		return true
	case pkg == "math/bits":
		return !strings.HasPrefix(name, "Div") && !strings.HasPrefix(name, "Rem")
	case receiver != nil && isPointer(receiver.Type()), receiver == nil && pkg == "time" && name == "After":
		return false
	}
	return slices.Contains(strings.Fields(harmless[pkg]), name)
}

func (g *Program) math(name string, args []symex.Value) symex.Value {
	t := symex.Type{Kind: symex.Floating, Bits: 64}
	switch name = strings.ToLower(name); name {
	case "min", "max":
		if slices.ContainsFunc(args, isNaN) {
			return nil
		}
		name = "f" + name
	case "abs", "mod":
		name = "f" + name
	case "isnan":
		return g.path.Compare(expr.OpNe, g.path.Math(name, args, t), symex.Float{}, t)
	}
	return g.path.Math(name, args, t)
}

func isNaN(v symex.Value) bool {
	f, ok := v.(symex.Float)
	return ok && math.IsNaN(f.F)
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
	if known, ok := d.(symex.Int); ok { // package time rounds the whole units and the rest apart
		return symex.Float{F: float64(known.N/int64(unit)) + float64(known.N%int64(unit))/float64(unit)}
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
