package c

import (
	"context"
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/front/extract/symex"
	"sfsm/internal/logic/expr"
)

//go:embed harness/serve.c.txt
var serveSource string

// glueHeader declares what serveSource offers. The glue includes the user's
// file to reach its statics, so it includes no header that could disagree with theirs.
const glueHeader = `
long long sfsm_signed(const char *, int);
unsigned long long sfsm_unsigned(const char *, int);
double sfsm_real(const char *);
int sfsm_choice(const char *, const char *const *);
int sfsm_same(const char *, const char *);
const char *sfsm_digits(long long);
void sfsm_put_flag(const char *, int);
void sfsm_put_signed(const char *, long long);
void sfsm_put_unsigned(const char *, unsigned long long);
void sfsm_put_real(const char *, double, int);
void sfsm_put_text(const char *, const char *);
`

// checks turn into crashes, with their place, the mistakes that C would let pass.
var checks = []string{"-fsanitize=bounds,integer-divide-by-zero,null,shift-exponent", "-fno-sanitize-recover=all"}

// A Hook adds to a harness. The zero Hook adds nothing.
type Hook struct {
	// Flags are given to the compiler with the user's files.
	Flags []string
	// Source is compiled without those flags, and linked in.
	Source string
	// Before and After are statements. One runs just before the step function,
	// the other just after it, and may add to the reply with sfsm_put_text.
	Before, After string
}

// Build compiles the harness in folder and returns the program.
func (c *Program) Build(ctx context.Context, folder string, inputs, outputs []*symex.Wire) (string, error) {
	return c.BuildWith(ctx, folder, inputs, outputs, Hook{})
}

// BuildWith is like Build, and adds what the hook holds.
func (c *Program) BuildWith(ctx context.Context, folder string, inputs, outputs []*symex.Wire, hook Hook) (string, error) {
	if path := c.units[0].path; strings.ContainsAny(path, "\"\r\n") {
		return "", fmt.Errorf("the harness cannot include %q, because of the quote or line break in its path", path)
	}
	program, glue, serve := filepath.Join(folder, "harness.exe"), filepath.Join(folder, "glue.c"), filepath.Join(folder, "serve.c")
	for path, content := range map[string]string{glue: c.glue(inputs, outputs, hook), serve: serveSource + hook.Source} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			return "", err
		}
	}
	if output, err := c.compile(ctx, "-c", serve, "-o", serve+".o"); err != nil {
		return "", fmt.Errorf("the harness does not compile: %w\n%s", err, output)
	}
	args := slices.Concat(c.programFlags(), hook.Flags, []string{"-o", program, glue, serve + ".o"})
	for _, u := range c.units[1:] {
		args = append(args, u.path)
	}
	args = append(args, "-lm")
	var output []byte
	var err error
	// Not every compiler has the library that the checks report through, nor the checks.
	for _, options := range [][]string{checks, {checks[0], "-fsanitize-undefined-trap-on-error"}, nil} {
		if output, err = c.compile(ctx, slices.Concat(options, args)...); err == nil {
			return program, nil
		}
	}
	return "", fmt.Errorf("the harness for %s does not compile: %w\n%s", c.options.Path, err, output)
}

// programFlags returns the options with which the user's files are compiled and linked.
func (c *Program) programFlags() []string {
	// Functions that the step does not reach, main among them, are dropped with the calls to hardware in them.
	drop := "-Wl,--gc-sections"
	if runtime.GOOS == "darwin" {
		drop = "-Wl,-dead_strip"
	}
	flags := slices.Concat(c.flags, []string{"-fwrapv", "-fno-strict-aliasing", "-ffp-contract=off", "-ffunction-sections", "-fdata-sections", drop, "-Dmain=sfsm_main"})
	// The analysis follows the user's own `abs`, so the compiler must not put its own in.
	for _, u := range c.units {
		for _, s := range u.symbols {
			if s.function != nil && !c.isSystem(s) && u.ast.Scope.Nodes["__builtin_"+s.String()] != nil {
				flags = append(flags, "-fno-builtin-"+s.String())
			}
		}
	}
	return flags
}

func (c *Program) compile(ctx context.Context, args ...string) ([]byte, error) {
	return c.command(ctx, append([]string{"-w"}, args...)...).CombinedOutput()
}

// typeName returns how C names a type that is not an array, without its qualifiers.
func typeName(t cc.Type) string {
	if d := t.Typedef(); d != nil && t.Kind() != cc.Ptr {
		if record, ok := t.(interface{ Tag() cc.Token }); !ok || tagOf(record) == "" {
			return d.Name()
		}
	}
	switch t := t.(type) {
	case *cc.StructType:
		return "struct " + tagOf(t)
	case *cc.UnionType:
		return "union " + tagOf(t)
	case *cc.EnumType:
		if tagOf(t) == "" {
			return "int"
		}
		return "enum " + tagOf(t)
	case *cc.PointerType:
		return "void *"
	}
	return t.Kind().String()
}

func tagOf(t interface{ Tag() cc.Token }) string {
	tag := t.Tag()
	return tag.SrcStr()
}

// declaration declares name as a variable of the type t.
func declaration(t cc.Type, name string) string {
	if array, ok := t.(*cc.ArrayType); ok {
		return declaration(array.Elem(), fmt.Sprintf("%s[%d]", name, array.Len()))
	}
	return typeName(t) + " " + name
}

// quote returns a string literal, with every byte that could mean something in octal.
func quote(text string) string {
	var b strings.Builder
	for _, char := range []byte(text) {
		if char < ' ' || char > '~' || strings.IndexByte(`"\?`, char) >= 0 {
			fmt.Fprintf(&b, `\%03o`, char)
		} else {
			b.WriteByte(char)
		}
	}
	return `"` + b.String() + `"`
}

func literal(v symex.Value) string {
	switch v := v.(type) {
	case symex.Text:
		return quote(v.S)
	case symex.Int:
		return fmt.Sprint(v.N, "LL")
	}
	return "0"
}

// prologue includes the file of the step function, and defines its arguments and sfsm_init.
func (c *Program) prologue() string {
	var b strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&b, format+"\n", args...) }
	line(`#include "%s"`+"\n%s", filepath.ToSlash(c.units[0].path), glueHeader)
	for _, s := range c.units[0].symbols {
		if s.address.Object != 0 && !s.defined && !c.isSystem(s) && !s.declarator.Type().IsIncomplete() {
			line("__typeof__(%s) %[1]s;", s)
		}
	}
	for i, a := range c.arguments {
		variable := fmt.Sprint("sfsm_variable", i)
		line("static %s;\nstatic %s = &%s;", declaration(a.typ, variable), declaration(a.typ, placeOf(i)), variable)
	}
	line("\nvoid sfsm_init(void) {\n%s}", c.initStatement())
	return b.String()
}

func (c *Program) glue(inputs, outputs []*symex.Wire, hook Hook) string {
	var b strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&b, format+"\n", args...) }
	line("%s\nvoid sfsm_step(void) {", c.prologue())
	args := make([]string, len(c.arguments))
	for i, a := range c.arguments {
		args[i] = placeOf(i)
		if a.byAddress {
			args[i] = "(void *)&" + placeOf(i)
		}
		if !a.kept {
			line("\t__builtin_memset((void *)&%s, 0, sizeof %[1]s);", placeOf(i))
		}
	}
	for _, in := range inputs {
		line("\t%s = %s;", in.Place, reading(in))
	}
	line("\t%s", hook.Before)
	switch call := fmt.Sprintf("%s(%s)", c.step, strings.Join(args, ", ")); {
	case c.result.typ == nil:
		line("\t%s;", call)
	case c.passesStateBack():
		line("\t%s = %s;", placeOf(c.stateIndex), call)
	case c.result.byAddress:
		line("\t__auto_type sfsm_result = *%s;", call)
	default:
		line("\t__auto_type sfsm_result = %s;", call)
	}
	line("\t%s", hook.After)
	for _, out := range outputs {
		line("\t%s;", writing(out))
	}
	line("}")
	return b.String()
}

func (c *Program) initStatement() string {
	switch {
	case c.init == nil:
		return ""
	case len(c.init.parameters()) > 0:
		return fmt.Sprintf("\t%s(&%s);\n", c.init, placeOf(c.stateIndex))
	case !c.initMakesState():
		return fmt.Sprintf("\t%s();\n", c.init)
	case pointee(c.init.signature().Result()) != nil:
		return fmt.Sprintf("\tsfsm_argument%d = %s();\n", c.stateIndex, c.init)
	}
	return fmt.Sprintf("\t%s = %s();\n", placeOf(c.stateIndex), c.init)
}

// reading returns the expression for the value of an input.
func reading(w *symex.Wire) string {
	key := quote(w.Var.Name)
	switch {
	case w.Var.Sort == expr.Enum:
		var names, values strings.Builder
		for _, member := range w.Members {
			fmt.Fprintf(&names, "%s, ", quote(member.Name))
			fmt.Fprintf(&values, "%s, ", literal(member.Value))
		}
		element := "long long"
		if w.Type.Kind == symex.Textual {
			element = "char *"
		}
		return fmt.Sprintf("(%s[]){%s}[sfsm_choice(%s, (const char *[]){%s0})]", element, &values, key, &names)
	case w.Type.Kind == symex.Floating:
		return fmt.Sprintf("sfsm_real(%s)", key)
	case w.Type.Signed:
		return fmt.Sprintf("sfsm_signed(%s, %d)", key, w.Type.Bits)
	}
	return fmt.Sprintf("sfsm_unsigned(%s, %d)", key, w.Type.Bits)
}

// writing returns the statement that replies with an output.
func writing(w *symex.Wire) string {
	key := quote(w.Var.Name)
	switch {
	case w.Var.Sort == expr.Bool:
		return fmt.Sprintf("sfsm_put_flag(%s, %s != 0)", key, w.Place)
	case w.Var.Sort == expr.Enum:
		test, otherwise := "(long long)%s == %s", fmt.Sprintf("sfsm_digits(%s)", w.Place)
		if w.Type.Kind == symex.Textual {
			test, otherwise = "sfsm_same(%s, %s)", w.Place
		}
		var choice strings.Builder
		for _, member := range w.Members {
			fmt.Fprintf(&choice, test+" ? %s : ", w.Place, literal(member.Value), quote(member.Name))
		}
		return fmt.Sprintf("sfsm_put_text(%s, %s%s)", key, &choice, otherwise)
	case w.Type.Kind == symex.Floating:
		return fmt.Sprintf("sfsm_put_real(%s, %s, %d)", key, w.Place, w.Type.Bits)
	case w.Type.Signed:
		return fmt.Sprintf("sfsm_put_signed(%s, %s)", key, w.Place)
	}
	return fmt.Sprintf("sfsm_put_unsigned(%s, %s)", key, w.Place)
}
