package c

import (
	"bytes"
	"context"
	"fmt"
	"go/token"
	"regexp"
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
)

// Code for a microcontroller runs here once its registers lie in ordinary memory, and its types have
// their sizes there. So the harness compiles an edited copy of what the compiler's preprocessor gives.

// A rehosting is the edits to one text.
type rehosting struct {
	*Program
	text          []byte
	before, after map[int]string // what is inserted before a token that starts at an offset, and after one that ends there
}

const rehostedName = "rehosted.c"

var directiveLine = regexp.MustCompile(`(?m)^#[ \t]*\d.*$`)

// rehost returns a text of a unit, preprocessed and edited to run on this machine.
func (c *Program) rehost(ctx context.Context, u *unit, text string, flags []string) (string, error) {
	command := c.command(ctx, slices.Concat(flags, []string{"-w", "-E", "-x", "c", "-"})...)
	var messages strings.Builder
	command.Stdin, command.Stderr = strings.NewReader(text), &messages
	preprocessed, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("the harness for %s does not compile: %w\n%s", c.options.Path, err, &messages)
	}
	ast, err := parsePreprocessed(u, preprocessed)
	if err != nil {
		return "", fmt.Errorf("%s cannot be made to run on this machine:\n%w", c.source.file(u.path).Name, err)
	}
	r := &rehosting{Program: c, text: preprocessed, before: map[int]string{}, after: map[int]string{}}
	for list := ast.TranslationUnit; list != nil; list = list.TranslationUnit {
		if outer := list.ExternalDeclaration; outer.Case != cc.ExternalDeclarationEmpty && outer.Position().Filename == rehostedName {
			for n := range descendants(outer) {
				r.edit(n)
			}
		}
	}
	var b strings.Builder
	if c.target != nil && c.target.packed {
		b.WriteString("#pragma pack(1)\n")
	}
	b.WriteString(registerHeader + "\n")
	for offset, char := range r.text {
		b.WriteString(r.after[offset] + r.before[offset])
		b.WriteByte(char)
	}
	return b.String() + "\n", nil
}

func parsePreprocessed(u *unit, preprocessed []byte) (ast *cc.AST, err error) {
	defer func() {
		if r := recover(); r != nil { // the parser panics on some extensions of the language
			err = fmt.Errorf("%v", r)
		}
	}()
	text := bytes.Clone(preprocessed)
	for _, line := range directiveLine.FindAll(text, -1) {
		blank(line)
	}
	for _, match := range packedEnum.FindAllSubmatchIndex(text, -1) {
		blank(text[match[2]:match[3]])
	}
	// The sizes of packed enumerations are not known here. The compiler checks what is asserted of them.
	config := *u.config
	config.PragmaHandler, config.EvalAllMacros, config.IgnoreStaticAssert = nil, false, true
	var types strings.Builder
	for _, definition := range regexp.MustCompile(`(?m)^#define __\w+(_TYPE__|STDC_VERSION__|clang__) .*\n`).FindAllString(config.Predefined, -1) {
		types.WriteString(definition)
	}
	return cc.Translate(&config, []cc.Source{{Name: "<predefined>", Value: types.String() + "\n"}, {Name: "<builtin>", Value: cc.Builtin + moreBuiltins}, {Name: rehostedName, Value: text}})
}

// offsetOf returns where a token starts, unless it comes from one of the parser's own macros.
func (r *rehosting) offsetOf(t cc.Token) (int, bool) {
	at := t.Position()
	return at.Offset, at.Filename == rehostedName && bytes.HasPrefix(r.text[at.Offset:], t.Src())
}

// wrap puts text around a node, inside what is around it already.
func (r *rehosting) wrap(n cc.Node, open, end string) {
	tokens := cc.NodeTokens(n)
	last := tokens[len(tokens)-1]
	start, okStart := r.offsetOf(tokens[0])
	stop, okStop := r.offsetOf(last)
	if okStart && okStop {
		r.before[start] += open
		r.after[stop+len(last.Src())] = end + r.after[stop+len(last.Src())]
	}
}

func (r *rehosting) cast(n cc.Node, t ir.Type) { r.wrap(n, "(("+hostType(t)+")(", "))") }

func (r *rehosting) edit(n *nested) {
	if cast, ok := n.node.(*cc.CastExpression); ok && isAddressCast(cast) {
		r.moveRegister(cast.CastExpression, isWithin[*cc.CompoundStatement](n))
	}
	if r.target == nil {
		return
	}
	switch node := n.node.(type) {
	case *cc.DeclarationSpecifiers, *cc.SpecifierQualifierList:
		r.resizeType(n)
	case *cc.EnumSpecifier:
		if end, ok := r.offsetOf(node.Token5); node.Case == cc.EnumSpecifierDef && ok && r.target.intSize == 2 && !r.shortEnums && !r.isPacked(n) && node.Type().Size() == 2 {
			r.after[end+1] = " __attribute__((mode(HI))) " + r.after[end+1]
		}
	case cc.ExpressionNode:
		if !isWithin[*cc.AttributeValue](n) && !isWithin[*cc.Asm](n) {
			r.resizeArithmetic(node)
		}
	}
}

func (r *rehosting) isPacked(enum *nested) bool {
	specifier := enum.node.(*cc.EnumSpecifier)
	return isFollowedByPacked(enum) || bytes.Contains(r.text[specifier.Token.Position().Offset:specifier.Token3.Position().Offset], []byte("packed"))
}

// moveRegister makes an address one in the harness's memory. A constant stays one, since it may initialise a static.
func (r *rehosting) moveRegister(address cc.ExpressionNode, inFunction bool) {
	known, isConstant := constantValue(address.Value()).(ir.Int)
	for _, w := range r.windows() {
		if isConstant && w.start <= uint64(known.N) && uint64(known.N) < w.end {
			r.wrap(address, fmt.Sprintf("(sfsm_memory + %d + 0 * sizeof(", w.offset+uint64(known.N)-w.start), "))")
		}
	}
	if !isConstant && inFunction {
		r.wrap(address, "sfsm_register(", ")")
	}
}

// resizeType rewrites the keywords of a type, if n is the first of its specifiers.
func (r *rehosting) resizeType(n *nested) {
	var specifiers []*cc.TypeSpecifier
	switch first := n.node.(type) {
	case *cc.DeclarationSpecifiers:
		if _, inner := n.parent.node.(*cc.DeclarationSpecifiers); !inner {
			for each := first; each != nil; each = each.DeclarationSpecifiers {
				specifiers = append(specifiers, each.TypeSpecifier)
			}
		}
	case *cc.SpecifierQualifierList:
		if _, inner := n.parent.node.(*cc.SpecifierQualifierList); !inner {
			for each := first; each != nil; each = each.SpecifierQualifierList {
				specifiers = append(specifiers, each.TypeSpecifier)
			}
		}
	}
	words := map[string][]int{} // their offsets
	for _, s := range specifiers {
		if s == nil || s.Token.SrcStr() == "" {
			continue
		}
		if offset, ok := r.offsetOf(s.Token); ok {
			words[s.Token.SrcStr()] = append(words[s.Token.SrcStr()], offset)
		}
	}
	replace := func(word, with string) {
		for _, offset := range words[word] {
			blank(r.text[offset : offset+len(word)])
			r.before[offset] += with
		}
	}
	switch integers := slices.Concat(words["int"], words["signed"], words["unsigned"]); {
	case words["double"] != nil:
		replace("long", "")
		replace("double", hostType(ir.Type{Kind: ir.Floating, Bits: 8 * int(r.target.doubleSize)}))
	case len(words["long"]) == 1:
		replace("int", "")
		replace("long", "int")
	case r.target.intSize == 2 && len(integers) > 0 && len(words["long"])+len(words["short"])+len(words["char"]) == 0:
		r.before[integers[0]] += "short "
	}
}

// resizeArithmetic makes an expression compute in the target's type, where this machine's rules would choose another.
func (r *rehosting) resizeArithmetic(n cc.ExpressionNode) {
	t := r.scalar(n)
	isNarrow := func(t ir.Type) bool { return t.Kind == ir.Integer && t.Bits < 32 }
	op, left, right := binaryParts(n)
	switch {
	case op == token.SUB && pointee(right.Type()) != nil:
		r.cast(n, t)
	case op == token.SHL || op == token.SHR:
		if isNarrow(t) {
			r.cast(n, t)
		}
	case op != token.ILLEGAL && op != token.LAND && op != token.LOR:
		if common := r.common(r.scalar(left), r.scalar(right)); isNarrow(common) && pointee(left.Type()) == nil && pointee(right.Type()) == nil {
			r.cast(n, t)
			r.cast(left, common)
			r.cast(right, common)
		}
	}
	switch n := n.(type) {
	case *cc.PrimaryExpression:
		if n.Case == cc.PrimaryExpressionInt && strings.ContainsAny(n.Token.SrcStr(), "uUlL") || n.Case == cc.PrimaryExpressionFloat && t.Bits == 32 {
			r.cast(n, t)
		}
	case *cc.UnaryExpression:
		if n.Case >= cc.UnaryExpressionPlus && isNarrow(t) || n.Case == cc.UnaryExpressionSizeofExpr || n.Case == cc.UnaryExpressionSizeofType {
			r.cast(n, t)
		}
	case *cc.ConditionalExpression:
		if isNarrow(t) {
			r.cast(n, t)
		}
	case *cc.PostfixExpression:
		if n.Case == cc.PostfixExpressionCall && t.Kind == ir.Integer { // the compiler's own functions return this machine's types
			r.cast(n, t)
		}
	case *cc.AssignmentExpression:
		if common := r.common(r.scalar(n.UnaryExpression), r.scalar(n.AssignmentExpression)); isNarrow(common) && pointee(n.Type()) == nil &&
			(n.Case == cc.AssignmentExpressionDiv || n.Case == cc.AssignmentExpressionMod) {
			r.cast(n.AssignmentExpression, common)
		}
	}
}
