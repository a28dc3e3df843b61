package c

import (
	"fmt"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
	"sfsm/internal/logic/expr"
)

// A cText is C source that is being written.
type cText struct{ strings.Builder }

func (t *cText) line(format string, args ...any) { fmt.Fprintf(t, format+"\n", args...) }

// hostType returns how this machine's C names a type that holds a cell.
func hostType(t ir.Type) string {
	switch {
	case t.Kind == ir.Reference:
		return "void *"
	case t.Kind == ir.Textual:
		return "const char *"
	case t.Kind == ir.Boolean:
		return "_Bool"
	case t.Kind == ir.Floating:
		return map[int]string{32: "float", 64: "double"}[t.Bits]
	}
	sign := "unsigned "
	if t.Signed {
		sign = "signed "
	}
	return sign + [...]string{"char", "short", "int", "int", "long long", "long long", "long long", "long long"}[(t.Bits-1)/8]
}

// numberAt returns the number of type t that starts some bits after an address, as something that can be set.
func numberAt(address string, position int64, t ir.Type) string {
	padding, size := "", ""
	if position%8 != 0 {
		padding = fmt.Sprintf("unsigned char : %d; ", position%8)
	}
	if t.Kind != ir.Floating {
		size = fmt.Sprint(" : ", width(t))
	}
	return fmt.Sprintf("((struct __attribute__((packed)) { %s%s v%s; } *)((char *)%s + %d))->v", padding, hostType(t), size, address, position/8)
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

func literal(v ir.Value) string {
	switch v := v.(type) {
	case ir.Text:
		return quote(v.S)
	case ir.Int:
		return fmt.Sprint(v.N, "LL")
	}
	return "0"
}

// reading returns the expression for the value of an input.
func reading(w *ir.Wire) string {
	key := quote(w.Var.Name)
	switch {
	case w.Var.Sort == expr.Enum:
		var names, values strings.Builder
		for _, member := range w.Members {
			fmt.Fprintf(&names, "%s, ", quote(member.Name))
			fmt.Fprintf(&values, "%s, ", literal(member.Value))
		}
		element := "long long"
		if w.Type.Kind == ir.Textual {
			element = "char *"
		}
		return fmt.Sprintf("(%s[]){%s}[sfsm_choice(%s, (const char *[]){%s0})]", element, &values, key, &names)
	case w.Type.Kind == ir.Floating:
		return fmt.Sprintf("sfsm_real(%s)", key)
	case w.Type.Signed:
		return fmt.Sprintf("sfsm_signed(%s, %d)", key, w.Type.Bits)
	}
	return fmt.Sprintf("sfsm_unsigned(%s, %d)", key, width(w.Type))
}

// writing returns the statement that replies with an output.
func writing(w *ir.Wire) string {
	key := quote(w.Var.Name)
	switch {
	case w.Var.Sort == expr.Bool:
		return fmt.Sprintf("sfsm_put_flag(%s, %s != 0)", key, w.Place)
	case w.Var.Sort == expr.Enum:
		test, otherwise := "(long long)%s == %s", fmt.Sprintf("sfsm_digits(%s)", w.Place)
		if w.Type.Kind == ir.Textual {
			test, otherwise = "sfsm_same(%s, %s)", w.Place
		}
		var choice strings.Builder
		for _, member := range w.Members {
			fmt.Fprintf(&choice, test+" ? %s : ", w.Place, literal(member.Value), quote(member.Name))
		}
		return fmt.Sprintf("sfsm_put_text(%s, %s%s)", key, &choice, otherwise)
	case w.Type.Kind == ir.Boolean:
		return fmt.Sprintf("sfsm_put_unsigned(%s, %s != 0)", key, w.Place)
	case w.Type.Kind == ir.Floating:
		return fmt.Sprintf("sfsm_put_real(%s, %s, %d)", key, w.Place, w.Type.Bits)
	case w.Type.Signed:
		return fmt.Sprintf("sfsm_put_signed(%s, %s)", key, w.Place)
	}
	return fmt.Sprintf("sfsm_put_unsigned(%s, %s)", key, w.Place)
}
