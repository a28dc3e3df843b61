package c

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
)

// The parser accepts any attribute and any pragma. The analysis accepts only those listed here.

// inertAttributes change nothing that a correct program does.
var inertAttributes = strings.Fields(`
	access alloc_align alloc_size always_inline artificial cold const deprecated destructor error externally_visible fallthrough flatten
	format format_arg hot leaf malloc may_alias maybe_unused no_instrument_function no_reorder no_stack_protector noclone nodiscard noinline noipa
	nonnull nonstring noreturn nothrow pure retain returns_nonnull sentinel unavailable unused used visibility warn_unused_result warning`)

// followedAttributes have an effect that the parser or the analysis models.
var followedAttributes = []string{"aligned", "packed", "weak", "constructor", "cleanup"}

var (
	// startupSection matches the sections whose contents run before main.
	startupSection = regexp.MustCompile(`init_array|\.ctors|^"\.init"|mod_init_func|\.CRT`)
	inertPragma    = regexp.MustCompile(`^(once|pack|message|mark|(end)?region|(no)?unroll|STDC FP_CONTRACT OFF|` +
		`(GCC|clang) (diagnostic|system_header|visibility|poison|warning|unroll|push_options|pop_options))\b|^GCC optimize \(? ?` + optimisationLevel + ` ?\)?$`)
	onlyALevel = regexp.MustCompile(`^` + optimisationLevel + `$`)
)

const optimisationLevel = `"?-?O?[0-3sg]"?`

func attributeName(a *cc.AttributeValue) string { return strings.Trim(a.Token.SrcStr(), "_") }

func attributeArgument(a *cc.AttributeValue) string {
	if a.ArgumentExpressionList == nil {
		return ""
	}
	return cc.NodeSource(a.ArgumentExpressionList)
}

func isUnderstood(a *cc.AttributeValue) bool {
	switch name := attributeName(a); name {
	case "section":
		return !startupSection.MatchString(attributeArgument(a))
	case "optimize":
		return onlyALevel.MatchString(attributeArgument(a))
	default:
		return slices.Contains(inertAttributes, name) || slices.Contains(followedAttributes, name)
	}
}

// attributeOf returns the attribute of this name that applies to a declarator, in a declaration or a definition with these specifiers.
func attributeOf(name string, specifiers *cc.DeclarationSpecifiers, declarator cc.Node) *cc.AttributeValue {
	for _, root := range []cc.Node{specifiers, declarator} {
		for n := range descendants(root) {
			if a, ok := n.node.(*cc.AttributeValue); ok && attributeName(a) == name && !isWithin[*cc.Initializer](n) {
				return a
			}
		}
	}
	return nil
}

func isWithin[T cc.Node](n *nested) bool {
	for ; n != nil; n = n.parent {
		if _, ok := n.node.(T); ok {
			return true
		}
	}
	return false
}

func (c *Program) notFollowed(at cc.Token, what string) *diag.Error {
	return diag.Errorf(c.source.locate(at), "the analysis does not follow %s", what).
		Hintf("If it makes no difference here, leave it out with #ifdef and -D.")
}

// readExtensions notes on each symbol of a unit what its attributes say. What is not understood
// refuses the symbols that it touches, when they are used, or the unit if it may act by itself.
func (c *Program) readExtensions(u *unit) {
	refusedTypes := map[string]*diag.Error{}
	for list := u.ast.TranslationUnit; list != nil; list = list.TranslationUnit {
		outer := list.ExternalDeclaration
		if outer.Case == cc.ExternalDeclarationEmpty || c.isSystemFile(outer.Position().Filename) {
			continue
		}
		if outer.Case == cc.ExternalDeclarationAsmStmt {
			u.refusal = cmp.Or(u.refusal, c.notFollowed(outer.AsmStatement.Asm.Token, "assembly code"))
			continue
		}
		refusal := c.refusalIn(u, outer, refusedTypes)
		if definition := outer.FunctionDefinition; definition != nil {
			u.byName[definition.Declarator.Name()].mark(refusal, definition.DeclarationSpecifiers, definition.Declarator)
			continue
		}
		for each := outer.Declaration.InitDeclaratorList; each != nil; each = each.InitDeclaratorList {
			switch d := each.InitDeclarator.Declarator; {
			case !d.IsTypename():
				own := *each
				own.InitDeclaratorList = nil
				u.byName[d.Name()].mark(refusal, outer.Declaration.DeclarationSpecifiers, &own)
			case refusal != nil:
				refusedTypes[d.Name()] = refusal
			}
		}
	}
}

// refusalIn returns the first thing in a declaration that is not understood. The structs that it defines join the refused types.
func (c *Program) refusalIn(u *unit, outer *cc.ExternalDeclaration, refusedTypes map[string]*diag.Error) (refusal *diag.Error) {
	var tags []string
	for n := range descendants(outer) {
		var found *diag.Error
		switch node := n.node.(type) {
		case *cc.AttributeValue:
			// The parser ignores `aligned` without a number, which changes the size of a struct.
			if !isUnderstood(node) || attributeName(node) == "aligned" && attributeArgument(node) == "" && isWithin[*cc.StructOrUnionSpecifier](n) {
				found = c.notFollowed(node.Token, "the attribute `"+attributeName(node)+"`")
			}
			if found != nil && attributeName(node) == "section" {
				u.refusal = cmp.Or(u.refusal, c.notFollowed(node.Token, "a section that runs before `main`"))
			}
		case *cc.InitDeclarator:
			if node.Asm != nil {
				found = c.notFollowed(node.Asm.Token, "a name that is given with `asm`")
			}
		case *cc.BlockItem:
			if node.Case == cc.BlockItemFuncDef || node.Case == cc.BlockItemLabel {
				found = c.notFollowed(cc.NodeTokens(node)[0], "nested functions and local labels")
			}
		case *cc.StructDeclarator:
			if node.ConstantExpression != nil {
				if width, _ := node.ConstantExpression.Value().(cc.Int64Value); width > 32 && width < 64 && node.Declarator != nil {
					found = c.notFollowed(node.Declarator.NameTok(), "a bit-field of more than 32 bits, with which compilers compute differently")
				}
			}
		case *cc.TypeSpecifier:
			found = refusedTypes[node.Token.SrcStr()]
			if operand := node.ExpressionList; operand != nil && !c.parserKnowsType(operand) {
				found = c.notFollowed(node.Token, "`typeof` of this expression")
			}
		case *cc.StructOrUnionSpecifier:
			tag := "struct " + node.Token.SrcStr()
			if found = refusedTypes[tag]; node.Case == cc.StructOrUnionSpecifierDef && tag != "struct " {
				tags = append(tags, tag)
			}
		}
		refusal = cmp.Or(refusal, found)
	}
	for _, tag := range tags {
		refusedTypes[tag] = refusal
	}
	return refusal
}

// parserKnowsType reports whether the parser gives an expression the type that compilers do.
func (c *Program) parserKnowsType(n cc.ExpressionNode) bool {
	return sameType(c.scalar(n), c.layouts.of(n.Type()).scalar)
}

// mark adds to a symbol what one of its declarations says.
func (s *symbol) mark(refusal *diag.Error, specifiers *cc.DeclarationSpecifiers, declarator cc.Node) {
	s.refusal = cmp.Or(s.refusal, refusal)
	s.weak = s.weak || attributeOf("weak", specifiers, declarator) != nil
	s.noReturn = s.noReturn || attributeOf("noreturn", specifiers, declarator) != nil || specifiers != nil && strings.Contains(cc.NodeSource(specifiers), "_Noreturn")
	s.constructor = cmp.Or(s.constructor, attributeOf("constructor", specifiers, declarator))
}

// priority returns the rank of a constructor. Those without one run last.
func (s *symbol) priority() int64 {
	if list := s.constructor.ArgumentExpressionList; list != nil {
		if n, ok := list.AssignmentExpression.Value().(cc.Int64Value); ok {
			return int64(n)
		}
	}
	return 1 << 16
}

// constructors returns the functions that run before main, in their order.
func (c *Program) constructors() []*symbol {
	var found []*symbol
	for _, u := range c.units {
		for _, s := range u.symbols {
			if s.constructor != nil && s.function != nil {
				found = append(found, s)
			}
		}
	}
	slices.SortStableFunc(found, func(a, b *symbol) int { return cmp.Compare(a.priority(), b.priority()) })
	return found
}

// checkPragma refuses a pragma unless it is listed, or the compiler ignores it, as it does those of other compilers.
func (c *Program) checkPragma(tokens []cc.Token) *diag.Error {
	var words []string
	for _, t := range tokens {
		if word := strings.TrimSpace(t.SrcStr()); word != "" {
			words = append(words, word)
		}
	}
	pragma := strings.Join(words, " ")
	if pragma == "" || inertPragma.MatchString(pragma) || c.isSystemFile(tokens[0].Position().Filename) {
		return nil
	}
	if _, asked := c.answers[pragma]; !asked {
		command := c.command(c.ctx, "-fsyntax-only", "-Wunknown-pragmas", "-x", "c", "-")
		command.Stdin = strings.NewReader("#pragma " + pragma + "\n")
		output, _ := command.CombinedOutput() // a failure leaves the pragma refused
		c.answers[pragma] = words[0] != "STDC" && strings.Contains(string(output), "-Wunknown-pragmas")
	}
	if c.answers[pragma] {
		return nil
	}
	return c.notFollowed(tokens[0], "`#pragma "+pragma+"`")
}
