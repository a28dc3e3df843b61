package c

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/front/extract/symex"
	"sfsm/internal/logic/expr"
)

// A tag marks a reference that no symbol does.
type tag string

func (t tag) String() string { return string(t) }

// fresh marks memory from malloc that has no type yet. The parts are its size, and whether it is zero.
const fresh tag = "memory"

func argumentsOf(n *cc.PostfixExpression) []cc.ExpressionNode {
	var arguments []cc.ExpressionNode
	for list := n.ArgumentExpressionList; list != nil; list = list.ArgumentExpressionList {
		arguments = append(arguments, list.AssignmentExpression)
	}
	return arguments
}

func (f *frame) call(n *cc.PostfixExpression) symex.Value {
	target, ok := f.path.Known(f.eval(n.PostfixExpression)).(symex.Boxed)
	if f.at(n); !ok {
		f.path.Crash("call through a null pointer")
	}
	callee, arguments := target.Tag.(*symbol), argumentsOf(n)
	if callee.refusal != nil {
		f.path.Fail(callee.refusal)
	}
	if callee.function == nil || f.isSystem(callee) {
		if result := f.library(strings.TrimPrefix(callee.String(), "__builtin_"), n, arguments); result != nil {
			return result
		}
	}
	if callee.function == nil {
		f.at(n)
		f.path.Fail(f.path.UnknownCall(callee.String()))
	}
	parameters := callee.parameters()
	if len(arguments) < len(parameters) {
		f.path.Refuse("`%s` is called with too few arguments", callee)
	}
	if !f.agrees(n, callee, arguments) {
		f.path.Fail(f.path.Errorf("`%s` is declared here with other types than it is defined with", callee).Hintf("Declare it in a header that both files include."))
	}
	args := make([]symex.Value, len(arguments))
	f.evalArguments(n, arguments, func(i int) {
		if i < len(parameters) {
			t := parameters[i].Type().Decay()
			args[i] = f.convertTo(arguments[i], t, f.layouts.of(t).scalar)
		} else {
			args[i] = f.eval(arguments[i])
		}
	})
	defer f.at(n)
	return f.run(callee, args)
}

// agrees reports whether a call passes and expects the types that the definition of its function has.
func (f *frame) agrees(n *cc.PostfixExpression, callee *symbol, arguments []cc.ExpressionNode) bool {
	declared, ok := pointee(n.PostfixExpression.Type()).(*cc.FunctionType)
	if !ok || declared == callee.signature() {
		return ok
	}
	same := func(a, b cc.Type) bool {
		return slices.EqualFunc(f.layouts.of(a.Decay()).slots, f.layouts.of(b.Decay()).slots, sameSlot)
	}
	for i, parameter := range callee.parameters() {
		if i < len(declared.Parameters()) && declared.Parameters()[i].Type().Kind() != cc.Void {
			ok = ok && same(declared.Parameters()[i].Type(), parameter.Type())
			continue
		}
		// Without a prototype an argument is only promoted.
		passed, taken := promote(f.scalar(arguments[i])), promote(f.layouts.of(parameter.Type().Decay()).scalar)
		ok = ok && passed.Kind == taken.Kind && (passed.Kind == symex.Floating && taken.Bits == 64 || passed.Kind != symex.Floating && passed.Bits == taken.Bits)
	}
	return ok && (same(declared.Result(), callee.signature().Result()) || callee.signature().Result().Kind() == cc.Void)
}

var (
	printing = []string{"printf", "puts", "putchar", "fprintf", "fputs", "fputc", "putc", "fflush", "perror", "syslog"}
	fatal    = map[string]string{
		"__assert_fail": "an assertion fails", "__assert_rtn": "an assertion fails", "__assert": "an assertion fails", "_assert": "an assertion fails",
		"abort": "abort ends the program", "exit": "exit ends the program", "_Exit": "exit ends the program", "trap": "a trap ends the program",
	}
	// characterClasses gives the first and last character of each range, in the C locale.
	characterClasses = map[string]string{
		"isdigit": "09", "isxdigit": "09AFaf", "isupper": "AZ", "islower": "az", "isalpha": "AZaz", "isalnum": "09AZaz", "isspace": "\t\r  ", "isprint": " ~",
	}
)

// library stands in for the functions of the C library whose effect is known. For others it returns nil.
func (f *frame) library(name string, n *cc.PostfixExpression, arguments []cc.ExpressionNode) symex.Value {
	if what, ok := fatal[name]; ok {
		f.path.Crash("%s", what)
	}
	t := f.scalar(n)
	args := make([]symex.Value, len(arguments))
	f.evalArguments(n, arguments, func(i int) {
		args[i] = f.eval(arguments[i])
		if from := f.scalar(arguments[i]); from.Kind != symex.Reference && (t.Kind == symex.Floating || strings.HasSuffix(name, "abs") && t.Kind == symex.Integer) {
			args[i] = f.path.Convert(args[i], from, t)
		}
	})
	switch f.at(n); {
	case slices.Contains(printing, name) && mayWriteCount(name, args):
		f.path.Refuse("the analysis does not follow %%n, which this format has or may have")
	case slices.Contains(printing, name), name == "clock", name == "rand":
		return symex.Unknown{Why: f.path.UnknownCall(name)}
	case (name == "time" || name == "free") && len(args) == 1:
		return f.overwrite(name, args[0])
	case len(args) == 0:
		return nil
	case name == "expect":
		return f.path.Convert(args[0], f.scalar(arguments[0]), t)
	case name == "abs", name == "labs", name == "llabs":
		return f.path.Abs(args[0], t)
	case name == "isnan" && f.scalar(arguments[0]).Kind == symex.Floating:
		return f.path.Convert(f.path.Math(name, args, f.scalar(arguments[0])), f.scalar(arguments[0]), boolType)
	case t.Kind == symex.Floating && t.Bits == 32:
		return f.math(strings.TrimSuffix(name, "f"), args, t)
	case t.Kind == symex.Floating:
		return f.math(name, args, t)
	case (characterClasses[name] != "" || name == "strcmp") && !f.tested[n]:
		return symex.Unknown{Why: f.path.Errorf("C does not say which number `%s` returns, only whether it is zero", name).Hintf("Compare it with 0 here.")}
	case characterClasses[name] != "":
		return f.classify(name, f.path.Convert(args[0], f.scalar(arguments[0]), intType))
	case name == "malloc", name == "calloc":
		size := int64(1)
		for _, arg := range args {
			size *= f.path.Concrete(arg).(symex.Int).N
		}
		return symex.Boxed{Tag: fresh, Parts: symex.Tuple{symex.Int{N: size}, symex.Bool(name == "calloc")}}
	case name == "strcmp" && len(args) == 2:
		return f.compareStrings(args[0], args[1])
	case (name == "memset" || name == "memcpy" || name == "memmove") && len(args) == 3:
		f.copyMemory(name, args, arguments)
		return args[0]
	}
	return nil
}

var countDirective = regexp.MustCompile(`%[-+ #0-9.*$hljzt]*n`)

// mayWriteCount reports whether a function like printf may write through a pointer among its arguments.
func mayWriteCount(name string, args []symex.Value) bool {
	index, formats := map[string]int{"printf": 0, "fprintf": 1, "syslog": 1}[name]
	if !formats || index >= len(args) {
		return false
	}
	if format, ok := args[index].(symex.Text); ok {
		return countDirective.MatchString(strings.ReplaceAll(format.S, "%%", ""))
	}
	return slices.ContainsFunc(args[index+1:], func(v symex.Value) bool {
		_, isPointer := v.(symex.Pointer)
		return isPointer
	})
}

// overwrite makes unknown what time or free is given the address of.
func (f *frame) overwrite(name string, address symex.Value) symex.Value {
	unknown := symex.Unknown{Why: f.path.UnknownCall(name)}
	switch at, ok := f.path.Known(address).(symex.Pointer); {
	case !ok || symex.IsNil(at):
	case name == "time":
		f.path.Store(at, unknown)
	default:
		f.fill(at, symex.Unknown{Why: f.path.Errorf("this memory can be used after it is freed").Hintf("Free it when it is no longer needed.")})
	}
	return unknown
}

// math applies a function of the mathematical library. Libraries differ in the last digit of some.
func (f *frame) math(name string, args []symex.Value, t symex.Type) symex.Value {
	result := f.path.Math(name, args, t)
	if known, ok := result.(symex.Float); ok && slices.Contains([]string{"exp", "log", "log10", "sin", "cos", "tan", "pow"}, name) {
		base, exponent := args[0].(symex.Float).F, args[len(args)-1].(symex.Float).F
		switch {
		case name == "log10" && base >= 1 && base <= 1e22 && math.Pow10(int(math.Round(known.F))) == base:
			return symex.Float{F: math.Round(known.F)}
		case name == "pow" && base == math.Trunc(base) && exponent == math.Trunc(exponent) && exponent >= 0 && math.Abs(known.F) < 1<<24:
		default:
			f.path.MayRound()
		}
	}
	return result
}

// classify returns whether a character is in a class. The library looks it up in a table, except that compilers compute isdigit.
func (f *frame) classify(name string, char symex.Value) symex.Value {
	beyond := func(op expr.Op, n int64) bool {
		return f.path.Branch(f.path.Compare(op, char, symex.Int{N: n}, intType))
	}
	if name != "isdigit" && (beyond(expr.OpLt, math.MinInt8) || beyond(expr.OpGt, math.MaxUint8)) {
		return symex.Unknown{Why: f.path.Errorf("`%s` can be given a number that is not a character, and C does not say what it does then", name).
			Hintf("Convert it to unsigned char, or narrow the range of the input.")}
	}
	return symex.Bool(f.inRanges(char, characterClasses[name]))
}

func (f *frame) inRanges(char symex.Value, ranges string) bool {
	for ends := range slices.Chunk([]byte(ranges), 2) {
		if f.path.Branch(f.path.Compare(expr.OpGe, char, symex.Int{N: int64(ends[0])}, intType)) &&
			f.path.Branch(f.path.Compare(expr.OpLe, char, symex.Int{N: int64(ends[1])}, intType)) {
			return true
		}
	}
	return false
}

// compareStrings returns whether two strings differ.
func (f *frame) compareStrings(a, b symex.Value) symex.Value {
	for _, v := range []symex.Value{a, b} {
		if text, ok := v.(symex.Text); ok && strings.Contains(text.S, "\x00") {
			f.path.Refuse("the analysis does not follow strcmp of a string with a zero in it")
		}
		if _, ok := v.(symex.Pointer); ok {
			f.path.Refuse("the analysis follows strcmp only for string constants and inputs")
		}
	}
	return f.path.Compare(expr.OpNe, a, b, symex.Type{Kind: symex.Textual})
}

// claim gives memory from malloc the type of the first pointer that it is put in.
func (f *frame) claim(block symex.Boxed, t cc.Type) symex.Value {
	address := f.path.Allocate("", f.layouts.of(t).slots, int(max(block.Parts[0].(symex.Int).N, 0)/max(t.Size(), 1)))
	if symex.Same(block.Parts[1], symex.Bool(false)) {
		f.fill(address, symex.Unknown{Why: f.path.Errorf("this memory can be used before it is set").Hintf("Set every member, or use calloc.")})
	}
	return address
}

// uncast returns an expression without the casts and brackets around it.
func uncast(n cc.ExpressionNode) cc.ExpressionNode {
	switch inner := n.(type) {
	case *cc.CastExpression:
		return uncast(inner.CastExpression)
	case *cc.PrimaryExpression:
		if inner.Case == cc.PrimaryExpressionExpr {
			return uncast(inner.ExpressionList)
		}
	}
	return n
}

// copyMemory follows memset to zero or of bytes, and memcpy within one type, of whole elements.
func (f *frame) copyMemory(name string, args []symex.Value, arguments []cc.ExpressionNode) {
	element, size := pointee(uncast(arguments[0]).Type()), f.path.Concrete(args[2]).(symex.Int).N
	if element == nil || element.Kind() == cc.Void || element.Size() <= 0 || size%element.Size() != 0 || size < 0 || size > symex.MaxCells {
		f.path.Refuse("the analysis follows %s only for whole variables and elements", name)
	}
	slots := slices.Repeat(f.layouts.of(element).slots, int(size/element.Size()))
	for _, address := range args[:2] {
		// A size that is larger than one member reaches into the next ones, and their padding.
		at, isPointer := address.(symex.Pointer)
		for i := 0; isPointer && i < len(slots); i++ {
			if !sameSlot(f.path.SlotAt(f.path.Address(at.Plus(i), 1)), slots[i]) {
				f.path.Refuse("the analysis follows %s only for whole variables and elements", name)
			}
		}
	}
	values := make([]symex.Value, len(slots))
	if name != "memset" {
		if from := pointee(uncast(arguments[1]).Type()); from == nil || !slices.EqualFunc(f.layouts.of(from).slots, f.layouts.of(element).slots, sameSlot) {
			f.path.Refuse("the analysis follows %s only between variables of one type", name)
		}
		values = f.path.LoadAll(args[1], len(slots))
	}
	for i, slot := range slots {
		switch {
		case name != "memset":
		case symex.Same(args[1], symex.Int{}):
			values[i] = slot.Type.Zero()
		case slot.Type.Kind == symex.Integer && slot.Type.Bits == 8:
			values[i] = f.path.Convert(args[1], f.scalar(arguments[1]), slot.Type)
		default:
			f.path.Refuse("the analysis follows memset only to zero, or for arrays of bytes")
		}
	}
	f.path.Store(args[0], values...)
}
