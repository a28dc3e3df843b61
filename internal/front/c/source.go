package c

import (
	"regexp"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// source ties the syntax tree back to the text.
type source struct {
	folder, shown string
	files         map[string]*diag.File
	spans         map[cc.Node]diag.Span
	overlays      map[string]overlay
	text          string // of the units
}

func newSource(folder, shown string) *source {
	return &source{folder: folder, shown: shown, files: map[string]*diag.File{}, spans: map[cc.Node]diag.Span{}, overlays: map[string]overlay{}}
}

func (s *source) file(path string) *diag.File {
	if _, seen := s.files[path]; !seen {
		s.files[path] = ir.ReadSource(path, s.folder, s.shown)
	}
	return s.files[path]
}

var identifier = regexp.MustCompile(`^[A-Za-z_]\w*`)

// name returns where a declarator has its name.
func (s *source) name(d *cc.Declarator) diag.Span { return s.locate(d.NameTok()) }

// locate returns where a token is written, or the name of the macro that it came from.
func (s *source) locate(t cc.Token) diag.Span {
	position := t.Position()
	position.Offset = s.offset(t)
	file := s.file(position.Filename)
	if file == nil || position.Offset >= len(file.Text) { // after #line
		return diag.Span{}
	}
	rest := file.Text[position.Offset:]
	length := len(identifier.FindString(rest))
	if length == 0 {
		length = min(len(t.Src()), len(rest))
	}
	return file.Span(position.Offset, position.Offset+length)
}

func (s *source) span(n cc.Node) diag.Span {
	span, seen := s.spans[n]
	if seen {
		return span
	}
	for _, t := range cc.NodeTokens(n) {
		if part := s.locate(t); span.File == nil {
			span = part
		} else if part.File == span.File {
			span.Start, span.End = min(span.Start, part.Start), max(span.End, part.End)
		}
	}
	s.spans[n] = span
	return span
}
