package c

import (
	"bytes"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing/fstest"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
)

// Where the parser would read a file otherwise than the compiler, it is given an
// edited copy. It knows neither packed enumerations nor -fshort-enums, but it knows
// `enum : unsigned char {`. And it cannot know what the compiler says to __has_attribute.

// An overlay says how the text that the parser gets differs from a file.
type overlay struct {
	packed   map[int]bool   // the offsets of the braces of enumerations whose attribute is blanked
	inserted map[int]string // before these offsets
}

var (
	lineDirective = regexp.MustCompile(`(?m)^#[ \t]*line[ \t].*$`)
	packedEnum    = regexp.MustCompile(`\benum\s+(__attribute__\s*\(\(\s*_*packed_*\s*\)\))\s*\w*\s*\{`)
)

// query matches a question to the compiler, with the directive that defines it if one does, its name and its argument.
var query = regexp.MustCompile(`(#\s*(?:define|undef)\s+)?\b(__has_(?:attribute|c_attribute|builtin|feature|extension))\b(\s*\(\s*[\w:]+\s*\))?`)

// answerQueries writes the compiler's answers over the questions in the directives of a file.
func (c *Program) answerQueries(path string, content []byte) {
	for _, directive := range regexp.MustCompile(`(?m)^[ \t]*#[ \t]*(\w+)(?:.*\\\r?\n)*.*`).FindAllSubmatchIndex(content, -1) {
		line, keyword := content[directive[0]:directive[1]], string(content[directive[2]:directive[3]])
		for _, match := range query.FindAllSubmatchIndex(line, -1) {
			question, name := line[match[0]:match[1]], string(line[match[4]:match[5]])
			var answer string
			switch hasArgument := match[6] >= 0; {
			case match[2] >= 0: // a stand-in for compilers that lack it
				continue
			case keyword == "define":
				start := directive[0] + match[0]
				c.parsing.refusal = diag.Errorf(c.source.file(path).Span(start, start+len(name)), "the analysis follows `%s` only in #if itself, not through a macro", name).
					Hintf("Write it in the #if.")
				continue
			case hasArgument && c.compilerFinds("#ifdef "+name+"\n#if "+string(question)+"\nyes\n#endif\n#endif\n"):
				answer = "1"
			case hasArgument:
				answer = "0"
			case c.compilerFinds("#ifdef " + name + "\nyes\n#endif\n"):
				answer = "__STDC__"
			default:
				answer = "__NOT_SET"
			}
			blank(question)
			copy(question, answer)
		}
	}
}

// compilerFinds reports whether preprocessing a text leaves "yes".
func (c *Program) compilerFinds(text string) bool {
	if _, asked := c.answers[text]; !asked {
		command := c.command(c.ctx, slices.Concat(c.flagsFor(c.parsing.path), []string{"-E", "-P", "-x", "c", "-"})...)
		command.Stdin = strings.NewReader(text)
		output, _ := command.Output() // it has read the same question in the user's file
		c.answers[text] = bytes.Contains(output, []byte("yes"))
	}
	return c.answers[text]
}

func blank(text []byte) {
	for i := range text {
		if text[i] != '\n' {
			text[i] = ' '
		}
	}
}

// read returns a file as the parser is to see it.
func (c *Program) read(path string) ([]byte, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	// Positions are to be in this file, also where a generator says that they are in another.
	for _, line := range lineDirective.FindAll(content, -1) {
		blank(line)
	}
	if bytes.Contains(content, []byte("__has_")) && !c.isSystemFile(path) {
		c.answerQueries(path, content)
	}
	if filepath.Base(path) == "stdatomic.h" && bytes.Contains(content, []byte("__atomic_store_ptr")) {
		content = append(content, plainAtomics...)
	}
	o := c.source.overlay(path)
	if bytes.Contains(content, []byte("packed")) {
		for _, match := range packedEnum.FindAllSubmatchIndex(content, -1) {
			blank(content[match[2]:match[3]])
			o.packed[match[1]-1] = true
		}
	}
	for _, offset := range slices.Backward(slices.Sorted(maps.Keys(o.inserted))) {
		content = slices.Insert(content, offset, []byte(o.inserted[offset])...)
	}
	return content, nil
}

// Open implements fs.FS, through which the parser reads headers.
func (c *Program) Open(name string) (fs.File, error) {
	content, err := c.read(filepath.FromSlash(name))
	if err != nil {
		return nil, err
	}
	return fstest.MapFS{"file": {Data: content}}.Open("file")
}

// overlay returns the edits to a file, to which more can be added.
func (s *source) overlay(path string) overlay {
	path = filepath.Clean(path)
	if _, seen := s.overlays[path]; !seen {
		s.overlays[path] = overlay{map[int]bool{}, map[int]string{}}
	}
	return s.overlays[path]
}

// offset returns where in its file a token stands.
func (s *source) offset(t cc.Token) int {
	position := t.Position()
	offset, o := position.Offset, s.overlay(position.Filename)
	if len(o.inserted) == 0 {
		return offset
	}
	for _, at := range slices.Sorted(maps.Keys(o.inserted)) {
		if at < offset {
			offset = max(at, offset-len(o.inserted[at]))
		}
	}
	return offset
}

// narrowEnums gives each packed enumeration its type, and reports whether the file must be parsed again.
func (c *Program) narrowEnums(u *unit) (changed bool) {
	type insertion struct {
		overlay
		offset int
		text   string
	}
	var insertions []insertion
	for list := u.ast.TranslationUnit; list != nil; list = list.TranslationUnit {
		if list.ExternalDeclaration.Case == cc.ExternalDeclarationEmpty || c.isSystemFile(list.ExternalDeclaration.Position().Filename) {
			continue
		}
		for n := range descendants(list.ExternalDeclaration) {
			enum, ok := n.node.(*cc.EnumSpecifier)
			if !ok || enum.Case != cc.EnumSpecifierDef || enum.EnumTypeSpecifier != nil {
				continue
			}
			brace := enum.Token3
			o, offset := c.source.overlay(brace.Position().Filename), c.source.offset(brace)
			name := narrowestType(enum.Type().(*cc.EnumType))
			switch {
			case name == "" || !c.shortEnums && !o.packed[offset] && !isFollowedByPacked(n):
			case c.source.locate(brace).Text() != "{":
				u.refusal = c.notFollowed(brace, "a packed enumeration that a macro defines")
			default:
				insertions = append(insertions, insertion{o, offset, ":" + name})
			}
		}
	}
	for _, i := range insertions {
		changed = changed || i.inserted[i.offset] == ""
		i.inserted[i.offset] = i.text
	}
	return changed
}

// isFollowedByPacked reports whether the attributes right after the braces of an enumeration have `packed`.
func isFollowedByPacked(enum *nested) bool {
	outermost := enum
	for outermost.parent != nil {
		outermost = outermost.parent
	}
	closing := enum.node.(*cc.EnumSpecifier).Token5
	depth := 0
	for _, t := range cc.NodeTokens(outermost.node) {
		switch text := t.SrcStr(); {
		case t.Seq() <= closing.Seq():
		case text == "(":
			depth++
		case text == ")":
			depth--
		case depth == 0 && t.Ch != rune(cc.ATTRIBUTE):
			return false
		case text == "packed" || text == "__packed__":
			return true
		}
	}
	return false
}

// narrowestType names the least type that holds an enumeration, or nothing if that is as wide as int.
func narrowestType(t *cc.EnumType) string {
	switch low, high := t.Min(), t.Max(); {
	case low >= 0 && high < 1<<8:
		return "unsigned char"
	case low >= 0 && high < 1<<16:
		return "unsigned short"
	case low >= -1<<7 && high < 1<<7:
		return "signed char"
	case low >= -1<<15 && high < 1<<15:
		return "short"
	}
	return ""
}
