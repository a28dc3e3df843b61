package golang

import (
	"go/token"
	"go/types"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

func libraryName(function *ssa.Function) (pkg, name string) {
	if object := function.Object(); object != nil && object.Pkg() != nil {
		return object.Pkg().Path(), object.Name()
	}
	return "", ""
}

// library lowers a function that is not followed from its source. For any other it returns nil.
func (e emitter) library(function *ssa.Function, args []ir.Operand) ir.Operand {
	if c, ok := e.stubCallOf(function); ok {
		return e.callStub(c, args[len(args)-c.signature.Params().Len():])
	}
	if isFromCgo(function.Name()) {
		return e.unknownCall(function, args)
	}
	pkg, name := libraryName(function)
	if native := onStrings[pkg+"."+name]; native != nil && function.Signature.Recv() == nil {
		return e.Native("`"+function.String()+"`", reflected(native), args...)
	}
	if pkg == "os" && (name == "Getenv" || name == "LookupEnv") {
		return e.choose(e.isStarting(), func() ir.Operand { return e.environment(name, args[0]) }, func() ir.Operand { return e.unknownCall(function, args) })
	}
	if function.Pkg != nil {
		function.Pkg.Build()
	}
	switch {
	case function.Blocks != nil:
		return nil
	case strings.HasPrefix(name, "sfsm"):
		return e.intrinsic(function, args)
	case pkg == "os" && name == "Exit":
		e.Crash("os.Exit ends the program", true, nil)
	case slices.Contains(loggers, pkg):
		return e.log(function, args)
	case pkg == "sync/atomic" && function.Signature.Recv() == nil && token.IsExported(name):
		return e.atomic(name, args, e.layouts.of(pointee(function.Signature.Params().At(0).Type())).scalar)
	case pkg == "math" && slices.Contains(mathematics, name):
		return e.math(strings.ToLower(name), args)
	}
	return e.unknownCall(function, args)
}

// environment reads a variable before the steps. The harness inherits the same, and its memory is compared with the result.
func (e emitter) environment(function string, name ir.Operand) ir.Operand {
	e.note(func() { e.incomplete = true })
	if function == "Getenv" {
		return e.Native("`os.Getenv`", reflected(os.Getenv), name)
	}
	return e.Native("`os.LookupEnv`", reflected(os.LookupEnv), name)
}

// intrinsic lowers a function that a stand-in declares without a body.
func (e emitter) intrinsic(function *ssa.Function, args []ir.Operand) ir.Operand {
	switch results := e.layouts.results(function.Signature); strings.TrimPrefix(function.Name(), "sfsm") {
	case "Now":
		return e.now()
	case "IsKnown":
		return e.inspect(args[0], isKnownScalar)
	case "MayOverflow":
		e.note(func() { e.addCaveat("times before the year 1678 or after 2262, or more than 292 years apart") })
		return ir.Tuple{}
	case "UnknownTime":
		return e.unknown(results, diag.Errorf(diag.Span{}, "Go leaves open what UnixNano gives for the zero Time"))
	case "FirstNumber":
		return e.Part(args[0], 0, ir.Scalar)
	case "SameType":
		return e.Native("a type", func(args []ir.Value) ir.Value { return ir.Bool(dynamicType(args[0]) == dynamicType(args[1])) }, args...)
	case "IsComparable":
		return e.Native("a type", func(args []ir.Value) ir.Value {
			return ir.Bool(dynamicType(args[0]) == nil || types.Comparable(dynamicType(args[0]).typ))
		}, args...)
	case "Assign":
		return e.assignError(args[0], args[1])
	case "Whole":
		return e.Native("the message of an error", wholeMessage, args...)
	case "Verbs":
		return e.Native("a format", formatVerbs, args...)
	case "Wrapped":
		return e.Native("a format", formatWrapped, args...)
	case "FixedStart":
		return e.Native("a format", fixedStart, args...)
	case "MustCall":
		return e.mustCall(args[0], args[1])
	case "Sprintf":
		return e.sprintf(args[0], args[1])
	case "UnknownText":
		return e.unknown(results, unformatted())
	default:
		return e.unknown(results, notFollowed("what a call that prints returns"))
	}
}

func unseenCall(name string) *diag.Error {
	return diag.Errorf(diag.Span{}, "the analysis cannot see what `%s` does", name).
		Hintf("If it reads a sensor or a file, call it outside the step function and pass the value in, or call it through a callback.\n" +
			"  If it acts on the world, return what is to be done as an output.")
}

// unknownCall lowers a function without source. Before the steps it may do anything, since the running program will show what.
func (e emitter) unknownCall(function *ssa.Function, args []ir.Operand) ir.Operand {
	why := unseenCall(function.String())
	if name, inC := strings.CutPrefix(function.Name(), "_Cfunc_"); inC {
		why = unseenCall("C." + name)
	}
	pkg, name := libraryName(function)
	harmless, declared := isHarmless(function), types.NewTuple(parameters(function.Signature)...)
	result := e.unknown(e.layouts.results(function.Signature), why)
	if !harmless {
		// The run goes on, as if on a choice that is not known, so that what comes after is looked at too.
		e.If(e.Not(e.isStarting()), func() { e.If(e.unknown(e.layouts.of(types.Typ[types.Bool]), why), func() { e.Refuse(why) }) })
	}
	e.Native("", func(args []ir.Value) ir.Value {
		if !e.starting {
			return null
		}
		e.incomplete, e.tainted, e.background = true, e.tainted || !harmless && !isImmutable(declared), e.background || name == "AfterFunc"
		if pkg == "time" && e.readsClock || strings.HasPrefix(pkg, "math/rand") || slices.ContainsFunc(args[0].(ir.Box).Parts, e.isChanging) {
			e.changing[why.Message], e.varies = true, true
		}
		return null
	}, e.bundle(e.layouts.of(declared), args...))
	return result
}

// askType lowers a method of reflect.Type. It changes nothing, but may panic, which only the initialisation is run to show.
func (e emitter) askType(method *types.Func) ir.Operand {
	why := unseenCall(method.FullName())
	e.If(e.Not(e.isStarting()), func() { e.Refuse(why) })
	e.note(func() { e.incomplete = e.incomplete || e.starting })
	return e.unknown(e.layouts.results(method.Signature()), why)
}

// harmless lists, by package, the functions and methods that change nothing of the code's and return for all arguments.
// Their results are unknown, so the analysis stops if one matters.
var harmless = map[string]string{
	"time": "Now Since Until Unix UnixMilli UnixMicro UnixNano Add AddDate Sub After Before Equal Compare IsZero UTC Local Round Truncate Abs " +
		"Format String Year Month Day Weekday YearDay Hour Minute Second Nanosecond Clock ParseDuration Nanoseconds Microseconds Milliseconds Seconds Minutes Hours",
	"reflect":      "TypeOf TypeFor",
	"math/rand":    "Float32 Float64 Int Int31 Int63 NormFloat64 Uint32 Uint64",
	"math/rand/v2": "Float32 Float64 Int Int32 Int64 NormFloat64 Uint32 Uint64",
}

func isHarmless(function *ssa.Function) bool {
	pkg, name := libraryName(function)
	receiver := function.Signature.Recv()
	switch {
	case pkg == "math", receiver != nil && !isPointer(receiver.Type()) && (name == "Error" || name == "String") && isImmutable(receiver.Type().Underlying()):
		return true
	case receiver != nil && isPointer(receiver.Type()), receiver == nil && pkg == "time" && name == "After":
		return false
	}
	return slices.Contains(strings.Fields(harmless[pkg]), name)
}

var mathematics = strings.Fields("Abs Min Max Mod IsNaN Floor Ceil Trunc Round Sqrt Exp Log Log10 Sin Cos Tan Pow")

func (e emitter) math(name string, args []ir.Operand) ir.Operand {
	t := ir.Type{Kind: ir.Floating, Bits: 64}
	switch name {
	case "min", "max":
		either := e.Binary(token.OR, e.isNaN(args[0], t), e.isNaN(args[1], t), ir.Flag)
		return e.Select(either, e.unknown(e.layouts.of(types.Typ[types.Float64]), notFollowed("math.Min and math.Max of NaN")), e.Math("f"+name, t, args...))
	case "abs", "mod":
		name = "f" + name
	case "isnan":
		return e.isNaN(args[0], t)
	}
	return e.Math(name, t, args...)
}

// atomic lowers a function of sync/atomic. With one goroutine they are plain reads and writes.
func (e emitter) atomic(name string, args []ir.Operand, t ir.Type) ir.Operand {
	address := args[0]
	old := e.Load(address, ir.Scalar)
	if hasPrefix(name, "Load") {
		return old
	}
	e.checkArray(address)
	switch {
	case hasPrefix(name, "Add"):
		sum := e.Binary(token.ADD, old, args[1], t)
		e.Store(address, sum)
		return sum
	case hasPrefix(name, "CompareAndSwap"):
		swapped := e.Compare(token.EQL, old, args[1], t)
		e.If(swapped, func() { e.Store(address, args[2]) })
		return swapped
	case hasPrefix(name, "And"):
		e.Store(address, e.Binary(token.AND, old, args[1], t))
	case hasPrefix(name, "Or"):
		e.Store(address, e.Binary(token.OR, old, args[1], t))
	default:
		e.Store(address, args[1])
	}
	return old
}

// onStrings are functions that return for all arguments, and are called as they are.
// That is quicker than to follow them, and where an argument has too many values it only makes the result unknown.
var onStrings = map[string]any{
	"strings.Compare": strings.Compare, "strings.Contains": strings.Contains, "strings.ContainsAny": strings.ContainsAny, "strings.Count": strings.Count,
	"strings.Cut": strings.Cut, "strings.CutPrefix": strings.CutPrefix, "strings.CutSuffix": strings.CutSuffix, "strings.EqualFold": strings.EqualFold,
	"strings.HasPrefix": strings.HasPrefix, "strings.HasSuffix": strings.HasSuffix, "strings.Index": strings.Index, "strings.IndexAny": strings.IndexAny,
	"strings.LastIndex": strings.LastIndex, "strings.Replace": strings.Replace, "strings.ReplaceAll": strings.ReplaceAll,
	"strings.ToLower": strings.ToLower, "strings.ToUpper": strings.ToUpper, "strings.ToTitle": strings.ToTitle,
	"strings.Trim": strings.Trim, "strings.TrimLeft": strings.TrimLeft, "strings.TrimRight": strings.TrimRight,
	"strings.TrimPrefix": strings.TrimPrefix, "strings.TrimSuffix": strings.TrimSuffix, "strings.TrimSpace": strings.TrimSpace,
	"strings.Clone": strings.Clone, "internal/stringslite.Clone": strings.Clone,
	"strconv.Itoa": strconv.Itoa, "strconv.Quote": strconv.Quote, "strconv.QuoteRune": strconv.QuoteRune,
}

// reflected returns native code that calls a function of strings and integers.
func reflected(function any) ir.NativeFunc {
	f := reflect.ValueOf(function)
	return func(args []ir.Value) ir.Value {
		in := make([]reflect.Value, len(args))
		for i, arg := range args {
			if text, ok := arg.(ir.Text); ok {
				in[i] = reflect.ValueOf(text.S)
			} else {
				in[i] = reflect.ValueOf(arg.(ir.Int).N).Convert(f.Type().In(i))
			}
		}
		var results ir.Tuple
		for _, out := range f.Call(in) {
			switch out.Kind() {
			case reflect.String:
				results = append(results, ir.Text{S: out.String()})
			case reflect.Bool:
				results = append(results, ir.Bool(out.Bool()))
			default:
				results = append(results, ir.Int{N: out.Int()})
			}
		}
		if len(results) == 1 {
			return results[0]
		}
		return results
	}
}
