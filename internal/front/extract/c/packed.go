package c

import (
	"bytes"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing/fstest"

	"modernc.org/cc/v4"
)

// The parser knows neither packed enumerations nor -fshort-enums, but it knows
// `enum : unsigned char {`. So it is given the files with that type written in.

// An overlay says how the text that the parser gets differs from a file.
type overlay struct {
	packed   map[int]bool   // the offsets of the braces of enumerations whose attribute is blanked
	inserted map[int]string // before these offsets
}

var (
	lineDirective = regexp.MustCompile(`(?m)^#[ \t]*line[ \t].*$`)
	packedEnum    = regexp.MustCompile(`\benum\s+(__attribute__\s*\(\(\s*_*packed_*\s*\)\))\s*\w*\s*\{`)
)

func blank(text []byte) {
	for i := range text {
		if text[i] != '\n' {
			text[i] = ' '
		}
	}
}

// read returns a file as the parser is to see it.
func (s *source) read(path string) ([]byte, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	// Positions are to be in this file, also where a generator says that they are in another.
	for _, line := range lineDirective.FindAll(content, -1) {
		blank(line)
	}
	o := s.overlay(path)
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
func (s *source) Open(name string) (fs.File, error) {
	content, err := s.read(filepath.FromSlash(name))
	if err != nil {
		return nil, err
	}
	return fstest.MapFS{"file": {Data: content}}.Open("file")
}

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
