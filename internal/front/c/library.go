package c

import (
	"fmt"
	"go/token"
	"math"
	"regexp"
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
)

var (
	printing = strings.Fields("printf vprintf puts putchar fprintf vfprintf fputs fputc putc fflush perror syslog")
	// worldly are the functions of the library that read or wait for the world. They become ports, like the user's own.
	worldly = strings.Fields("time clock clock_gettime gettimeofday rand random srand getchar sleep usleep")
	fatal   = map[string]string{
		"__assert_fail": "an assertion fails", "__assert_rtn": "an assertion fails", "__assert": "an assertion fails", "_assert": "an assertion fails",
		"abort": "abort ends the program", "exit": "exit ends the program", "_Exit": "exit ends the program", "trap": "a trap ends the program",
	}
	// characterClasses gives the first and last character of each range, in the C locale.
	characterClasses = map[string]string{
		"isdigit": "09", "isxdigit": "09AFaf", "isupper": "AZ", "islower": "az", "isalpha": "AZaz", "isalnum": "09AZaz", "isspace": "\t\r  ", "isprint": " ~",
		"isblank": "\t\t  ", "isgraph": "!~", "iscntrl": "\x00\x1f\x7f\x7f", "ispunct": "!/:@[`{~",
	}
	mathematical = strings.Fields("fabs fmin fmax floor ceil trunc round sqrt exp log log10 sin cos tan pow fmod")
	// harmless are functions that only read their arguments. What they return is not followed, and so must not influence an output.
	harmless = strings.Fields(`atoi atol atoll atof strerror strstr strrchr strspn strcspn strpbrk strcasecmp strncasecmp
		asin acos atan atan2 sinh cosh tanh log2 exp2 cbrt hypot lround lrint rint nearbyint copysign`)
	// standard lists the other functions that belong to the library even if the code declares them itself.
	standard = strings.Fields("abs labs llabs malloc calloc realloc free memset memcpy memmove memcmp strlen strcmp strncmp strcpy strncpy strcat strchr memchr strnlen toupper tolower")
)

// isLibrary reports whether a function is one of the C library or the compiler.
func (c *Program) isLibrary(s *symbol) bool {
	name := s.String()
	if s.function != nil || slices.Contains(worldly, name) {
		return s.function != nil && c.isSystem(s)
	}
	return c.isSystem(s) || strings.HasPrefix(name, "__builtin_") || strings.HasPrefix(name, "__sync_") || isAtomic(name) ||
		s.unit.ast.Scope.Nodes["__builtin_"+name] != nil || fatal[name] != "" || characterClasses[name] != "" ||
		slices.Contains(slices.Concat(printing, standard), name) || slices.Contains(mathematical, strings.TrimSuffix(name, "f"))
}

// library stands in for the functions of the C library whose effect is known. For others it returns nil.
func (f *frame) library(name string, n *cc.PostfixExpression, args []ir.Operand) ir.Operand {
	t, arguments := f.scalar(n), argumentsOf(n)
	as := func(i int, t ir.Type) ir.Operand {
		return f.convert(args[i], f.typed(arguments[i]), typed{f.symbol.unit.ast.Int, t})
	}
	if operation, ok := atomicName(name); ok {
		return f.atomic(operation, n, args)
	}
	switch {
	case name == "__sync_synchronize":
		return ir.Tuple{}
	case fatal[name] != "":
		f.b.Crash(fatal[name], true, nil)
		return ir.Tuple{}
	case slices.Contains(printing, name):
		return f.print(name, args, arguments)
	case name == "__errno_location", name == "__error":
		return f.errno()
	case slices.Contains(harmless, name), slices.Contains(harmless, strings.TrimSuffix(name, "f")):
		return ir.Unknown{Why: f.unknownCall(name)}
	case len(args) == 0:
		return nil
	case name == "va_start", name == "va_end":
		return ir.Tuple{}
	case name == "va_arg_impl":
		return ir.Unknown{Why: f.errorf("the analysis does not follow the further arguments of a function with `...`")}
	case (name == "snprintf" || name == "vsnprintf") && len(args) > 2:
		f.spoilBytes(args[0], as(1, ir.Index), f.errorf("the analysis does not follow what `%s` writes", name))
		return f.print(name, args, arguments)
	case name == "expect":
		return as(0, t)
	case name == "abs", name == "labs", name == "llabs":
		return f.b.Math("fabs", t, as(0, t))
	case name == "isnan" && f.scalar(arguments[0]).Kind == ir.Floating:
		from := f.scalar(arguments[0])
		return f.b.Convert(f.b.Convert(f.b.Math(name, from, args[0]), from, ir.Flag), ir.Flag, t)
	case t.Kind == ir.Floating && slices.Contains(mathematical, strings.TrimSuffix(name, "f")):
		for i := range args {
			args[i] = as(i, t)
		}
		return f.math(strings.TrimSuffix(name, "f"), t, args)
	case characterClasses[name] != "" && f.survey.results[n] > forZero:
		return ir.Unknown{Why: f.errorf("C does not say which number `%s` returns, only whether it is zero", name).Hintf("Compare it with 0 here.")}
	case characterClasses[name] != "":
		char := as(0, f.intType)
		return f.ofCharacter(name, char, f.b.Convert(f.inRanges(char, characterClasses[name]), ir.Flag, t))
	case name == "toupper", name == "tolower":
		char, letters, op := as(0, f.intType), "az", token.SUB
		if name == "tolower" {
			letters, op = "AZ", token.ADD
		}
		return f.ofCharacter(name, char, f.b.Select(f.inRanges(char, letters), f.b.Binary(op, char, integer(int('a'-'A')), f.intType), char))
	case name == "malloc" && len(args) == 1:
		return f.allocate(as(0, ir.Index), false)
	case name == "calloc" && len(args) == 2:
		return f.allocate(f.b.Binary(token.MUL, as(0, ir.Index), as(1, ir.Index), ir.Index), true)
	case name == "free":
		return f.free(args[0])
	case name == "memset" && len(args) == 3:
		f.memset(args[0], as(1, byteType), as(2, ir.Index))
		return args[0]
	case name == "memcpy" && len(args) == 3:
		f.memcpy(args[0], args[1], as(2, ir.Index))
		return args[0]
	case name == "memmove" && len(args) == 3:
		f.copyBytes(args[0], args[1], as(2, ir.Index))
		return args[0]
	case name == "strlen" && len(args) == 1:
		return f.b.Convert(f.stringLength(args[0]), ir.Index, t)
	case name == "strcpy" && len(args) == 2:
		f.copyBytes(args[0], args[1], f.stringSize(args[1]))
		return args[0]
	case name == "strcat" && len(args) == 2:
		f.copyBytes(f.bytePlace(args[0], f.stringLength(args[0]), byteType).address, args[1], f.stringSize(args[1]))
		return args[0]
	case name == "strncpy" && len(args) == 3:
		length := f.find(args[1], ir.Int{}, as(2, ir.Index))
		f.setBytes(args[0], ir.Int{}, as(2, ir.Index))
		f.copyBytes(args[0], args[1], length)
		return args[0]
	case name == "strnlen" && len(args) == 2:
		return f.b.Convert(f.find(args[0], ir.Int{}, as(1, ir.Index)), ir.Index, t)
	case name == "strchr" && len(args) == 2:
		return f.pointTo(args[0], as(1, byteType), f.stringSize(args[0]))
	case name == "memchr" && len(args) == 3:
		return f.pointTo(args[0], as(1, byteType), as(2, ir.Index))
	case name == "strcmp" && len(args) == 2:
		return f.compareBytes(name, n, args[0], args[1], nil)
	case (name == "strncmp" || name == "memcmp") && len(args) == 3:
		return f.compareBytes(name, n, args[0], args[1], as(2, ir.Index))
	}
	return nil
}

// errno returns the address of a variable that is Unknown, since any function of the library may have set it.
func (f *frame) errno() ir.Operand {
	address := f.b.Allocate("", f.layouts.of(f.symbol.unit.ast.Int).slots, one)
	f.b.Store(address, ir.Unknown{Why: f.errorf("the analysis does not follow `errno`")})
	return address
}

// math applies a function of the mathematical library. Libraries differ in the last digit of some.
func (f *frame) math(name string, t ir.Type, args []ir.Operand) ir.Operand {
	result, span := f.b.Math(name, t, args...), f.b.Span
	if !slices.Contains([]string{"exp", "log", "log10", "sin", "cos", "tan", "pow"}, name) {
		return result
	}
	checked := f.b.Native(name, func(known []ir.Value) ir.Value {
		y, base, exponent := known[0].(ir.Float).F, known[1].(ir.Float).F, known[len(known)-1].(ir.Float).F
		switch {
		case name == "log10" && base >= 1 && base <= 1e22 && math.Pow10(int(math.Round(y))) == base:
			return ir.Float{F: math.Round(y)}
		case name == "pow" && base == math.Trunc(base) && exponent == math.Trunc(exponent) && exponent >= 0 && math.Abs(y) < 1<<24:
		default:
			if caveat := fmt.Sprintf("inputs for which the last digit of `%s` changes the result at %s", name, span); !slices.Contains(f.face.Caveats, caveat) {
				f.face.Caveats = append(f.face.Caveats, caveat)
			}
		}
		return known[0]
	}, append([]ir.Operand{result}, args...)...)
	if name == "pow" { // which is followed for inputs too
		return result
	}
	return checked
}

var countDirective = regexp.MustCompile(`%[-+ #0-9.*$hljzt]*n`)

// print ignores a function like printf, unless it may write through a pointer among its arguments.
func (f *frame) print(name string, args []ir.Operand, arguments []cc.ExpressionNode) ir.Operand {
	if index, formats := map[string]int{"printf": 0, "fprintf": 1, "syslog": 1, "snprintf": 2}[name]; formats && index < len(args) {
		f.checkFormat(args[index], arguments[index+1:])
	}
	return ir.Unknown{Why: f.errorf("the analysis does not follow what `%s` returns", name)}
}

// checkFormat refuses a format that may write through one of the arguments after it.
func (f *frame) checkFormat(format ir.Operand, arguments []cc.ExpressionNode) {
	mayWrite := slices.ContainsFunc(arguments, func(n cc.ExpressionNode) bool {
		return pointee(n.Type()) != nil && pointee(n.Type()).Kind() != cc.Char
	})
	if text, ok := format.(ir.Text); ok {
		mayWrite = countDirective.MatchString(strings.ReplaceAll(text.S, "%%", ""))
	}
	if mayWrite {
		f.refuse("the analysis does not follow %%n, which this format has or may have")
	}
}

// ofCharacter returns result if char is a character. The library looks it up in a table, except that compilers compute isdigit.
func (f *frame) ofCharacter(name string, char, result ir.Operand) ir.Operand {
	if name == "isdigit" {
		return result
	}
	why := f.errorf("`%s` can be given a number that is not a character, and C does not say what it does then", name).
		Hintf("Convert it to unsigned char, or narrow the range of the input.")
	least := math.MinInt8
	if strings.HasPrefix(name, "to") { // libraries differ on these
		least = -1
	}
	return f.b.Select(f.between(char, least, math.MaxUint8), result, ir.Unknown{Why: why})
}

func (f *frame) between(char ir.Operand, low, high int) ir.Operand {
	return f.b.Binary(token.AND, f.b.Compare(token.GEQ, char, character(low), f.intType), f.b.Compare(token.LEQ, char, character(high), f.intType), ir.Flag)
}

// character returns a number that a model shows as a character, if it is one.
func character(code int) ir.Int {
	return ir.Int{N: int64(code), Source: ir.Literal(ir.Index.Exact(int64(code)), "'")}
}

func (f *frame) inRanges(char ir.Operand, ranges string) ir.Operand {
	var inside ir.Operand = ir.Bool(false)
	for ends := range slices.Chunk([]byte(ranges), 2) {
		inside = f.b.Binary(token.OR, inside, f.between(char, int(ends[0]), int(ends[1])), ir.Flag)
	}
	return inside
}
