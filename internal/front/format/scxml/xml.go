package scxml

import (
	"encoding/xml"
	"errors"
	"io"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/statechart"
	"sfsm/internal/text"
)

const namespace = "http://www.w3.org/2005/07/scxml"

// maxElements bounds the memory that the tree of a file takes.
const maxElements = 1_000_000

type element struct {
	name       string
	foreign    bool              // it is in another namespace
	attributes map[string]string // those in none
	children   []*element
	hasText    bool
	at         diag.Span // the start tag
}

// parse returns the root element, and hands each line of a comment to a function.
// The decoder knows only XML's own five entities and opens no file. A DOCTYPE that declares more is refused.
func parse(file *diag.File, comment func(diag.Span)) (*element, error) {
	decoder := xml.NewDecoder(strings.NewReader(file.Text))
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil } // it is UTF-8 by now
	document := &element{}
	open := []*element{document}
	for count := 0; ; {
		start := int(decoder.InputOffset())
		token, err := decoder.Token()
		at := file.Span(start, int(decoder.InputOffset()))
		if errors.Is(err, io.EOF) {
			break
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			err = errors.New(syntax.Msg)
		}
		if err != nil {
			return nil, diag.Errorf(at, "this is not valid XML: %s", diag.Printable(err.Error()))
		}
		parent := open[len(open)-1]
		switch token := token.(type) {
		case xml.StartElement:
			count++
			if count > maxElements {
				return nil, diag.Errorf(at, "the file has more than %d elements, which is the limit", maxElements)
			}
			if len(open) > statechart.MaxDepth {
				return nil, statechart.TooDeep(at)
			}
			e := newElement(token, at)
			parent.children, open = append(parent.children, e), append(open, e)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			parent.hasText = parent.hasText || strings.TrimSpace(string(token)) != ""
		case xml.Comment:
			offset := start + len("<!--")
			for line := range strings.Lines(file.Text[offset : at.End-len("-->")]) {
				comment(text.Trim(file.Span(offset, offset+len(line))))
				offset += len(line)
			}
		case xml.Directive:
			if strings.ContainsAny(string(token), "[") || strings.HasPrefix(string(token), "ENTITY") {
				return nil, diag.Errorf(at, "a DOCTYPE that declares entities or defaults is not read").Hintf("Write them out where they are used.")
			}
		}
	}
	if len(document.children) != 1 || document.children[0].name != "scxml" {
		return nil, diag.Errorf(file.Span(0, 0), "the file is not one <scxml> element")
	}
	return document.children[0], nil
}

func newElement(token xml.StartElement, at diag.Span) *element {
	space := token.Name.Space
	e := &element{name: token.Name.Local, foreign: space != "" && !strings.EqualFold(space, namespace), attributes: map[string]string{}, at: at}
	for _, attribute := range token.Attr {
		if attribute.Name.Space == "" {
			e.attributes[attribute.Name.Local] = attribute.Value
		}
	}
	return e
}
