package golang

import (
	"errors"
	"fmt"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/extract/symex"
)

var anyType = types.Universe.Lookup("any").Type()

// A formatting is what a call to package fmt does with its operands.
type formatting struct {
	format   string
	operands symex.Tuple
	printed  []verb // in order
	wrapped  symex.Tuple
}

// A verb is one use of an operand.
type verb struct {
	operand int
	how     printing
}

// A probe takes the place of an operand, so that package fmt itself says what a format means.
type probe struct {
	*formatting
	operand int
}

func (p probe) Error() string { return "" }

func (p probe) Format(state fmt.State, letter rune) {
	how := asNumber
	if strings.ContainsRune("vsxXq", letter) && !(letter == 'v' && state.Flag('#')) {
		how = asText
	}
	p.printed = append(p.printed, verb{p.operand, how})
}

// formatted follows the methods that Print, Printf, Errorf or one of their like calls. Its args start at the format, if it has one.
func (g *Program) formatted(name string, args []symex.Value) formatting {
	f := formatting{operands: g.contents(g.sliceOf(args[len(args)-1], types.NewSlice(anyType)), g.layouts.of(anyType))}
	format, known := symex.Text{S: strings.Repeat("%v", len(f.operands))}, true
	if len(args) > 1 {
		format, known = args[0].(symex.Text)
	}
	if !known && name != "Errorf" {
		g.requireQuiet(asText, f.operands...)
		return f
	}
	if !known {
		format = symex.Text{S: g.text(args[0])}
	}
	f.format = format.S
	probes := make([]any, len(f.operands))
	for i := range probes {
		probes[i] = probe{&f, i}
	}
	if name == "Errorf" {
		err := fmt.Errorf(f.format, probes...)
		wrapped := []error{errors.Unwrap(err)}
		if several, ok := err.(interface{ Unwrap() []error }); ok {
			wrapped = several.Unwrap()
		}
		for _, err := range wrapped {
			if p, ok := err.(probe); ok {
				f.wrapped = append(f.wrapped, f.operands[p.operand])
			}
		}
	} else {
		_ = fmt.Sprintf(f.format, probes...)
	}
	for _, v := range f.printed {
		if len(f.wrapped) > 0 { // %w treats an operand that is no error in a way of its own
			g.requireQuiet(v.how, f.operands[v.operand])
		}
		g.print(f.operands[v.operand], v.how)
	}
	return f
}

// print calls the Error or String method of an operand if that has effects. Any other way to an effect is refused.
func (g *Program) print(operand symex.Value, how printing) {
	if g.loudMethod(operand, how) == nil {
		return
	}
	dynamic, _ := g.path.Known(operand).(symex.Boxed).Tag.(*layout)
	if dynamic != nil && how == asText && g.method(dynamic.typ, "Format") == nil {
		for _, name := range []string{"Error", "String"} {
			method := g.method(dynamic.typ, name)
			if method == nil || !types.Identical(method.Type().(*types.Signature).Results(), textResult) || method.Signature().Params().Len() > 0 {
				continue
			}
			position := g.position
			if g.catch(func() { g.invoke(operand, method, nil) }) != nil {
				g.path.Refuse("the analysis does not follow a panic in a method that package fmt calls")
			}
			g.position = position
			return
		}
	}
	g.requireQuiet(how, operand)
}

var textResult = types.NewTuple(types.NewParam(0, nil, "", types.Typ[types.String]))

// method returns the exported method of a type that has this name, or nil.
func (g *Program) method(t types.Type, name string) *types.Func {
	if selection := g.ssa.MethodSets.MethodSet(t).Lookup(nil, name); selection != nil {
		return selection.Obj().(*types.Func)
	}
	return nil
}

// requireQuiet refuses interface values that cannot be printed without running code that has effects.
func (g *Program) requireQuiet(how printing, operands ...symex.Value) {
	for _, operand := range operands {
		if method := g.loudMethod(operand, how); method != nil {
			g.path.Known(operand)
			g.path.Fail(g.calledBack(method))
		}
	}
}

func (g *Program) calledBack(function *ssa.Function) *diag.Error {
	return g.path.Errorf("the library may call `%s` here, which may change the state", function.RelString(g.main.Types)).
		Hintf("Call it yourself, and pass on its result.")
}

// sprintf stands in for fmt.Sprintf of known strings and numbers whose types have no methods.
func (g *Program) sprintf(f formatting) symex.Value {
	unfollowed := symex.Unknown{Why: g.path.Errorf("the analysis follows fmt.Sprintf only for plain strings and ints that do not come from an input").
		Hintf("Return the values, and format them outside the step function.")}
	if f.format == "" {
		return unfollowed
	}
	var operands []any
	for _, operand := range f.operands {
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
	return symex.Text{S: fmt.Sprintf(f.format, operands...)}
}

// fmt stands in for the functions that print to a text, an error or a standard stream.
func (g *Program) fmt(function *ssa.Function, args []symex.Value) symex.Value {
	name := function.Name()
	switch {
	case name == "Errorf":
		return g.errorf(g.formatted(name, args))
	case name == "Sprintf":
		return g.sprintf(g.formatted(name, args))
	case strings.HasPrefix(name, "Fprint"):
		if writer, ok := g.path.Known(args[0]).(symex.Boxed); !ok || writer.Tag.String() != "*os.File" {
			return nil
		}
		args = args[1:]
	case !slices.ContainsFunc([]string{"Print", "Sprint"}, func(start string) bool { return strings.HasPrefix(name, start) }):
		return nil
	}
	g.formatted(name, args)
	return g.unfollowed(function.String())
}
