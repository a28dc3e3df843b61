package c

import (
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
	args := make([]symex.Value, len(arguments))
	for i, argument := range arguments {
		if i < len(parameters) {
			t := parameters[i].Type().Decay()
			args[i] = f.convertTo(argument, t, f.layouts.of(t).scalar)
		} else {
			args[i] = f.eval(argument)
		}
	}
	defer f.at(n)
	return f.run(callee, args)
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
	for i, argument := range arguments {
		if args[i] = f.eval(argument); f.scalar(argument).Kind != symex.Reference && (t.Kind == symex.Floating || strings.HasSuffix(name, "abs")) {
			args[i] = f.path.Convert(args[i], f.scalar(argument), t)
		}
	}
	switch f.at(n); {
	case slices.Contains(printing, name), name == "time", name == "clock", name == "rand", name == "free":
		return symex.Unknown{Why: f.path.UnknownCall(name)}
	case len(args) == 0:
		return nil
	case name == "expect":
		return f.path.Convert(args[0], f.scalar(arguments[0]), t)
	case name == "abs", name == "labs", name == "llabs":
		return f.path.Abs(args[0], t)
	case name == "isnan":
		return f.path.Convert(f.path.Math(name, args, f.scalar(arguments[0])), f.scalar(arguments[0]), boolType)
	case t.Kind == symex.Floating && t.Bits == 32:
		return f.path.Math(strings.TrimSuffix(name, "f"), args, t)
	case t.Kind == symex.Floating:
		return f.path.Math(name, args, t)
	case (characterClasses[name] != "" || name == "strcmp") && !f.tested[n]:
		return symex.Unknown{Why: f.path.Errorf("C does not say which number `%s` returns, only whether it is zero", name).Hintf("Compare it with 0 here.")}
	case characterClasses[name] != "":
		return symex.Bool(f.inRanges(f.path.Convert(args[0], f.scalar(arguments[0]), intType), characterClasses[name]))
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
