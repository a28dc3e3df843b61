package dot

// The grammar is gonum's. Its parser keeps no positions, sets no limits and takes
// some 300 bytes a statement, so it is not given the file itself. It is given
// batches of whole statements, one token a line, in which each ID is replaced by
// its index in the batch. Trees and errors then lead back to the source, and
// memory follows the longest statement.

import (
	"fmt"
	"strconv"
	"strings"

	grammar "gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/symbol"
)

const (
	maxNesting         = 500
	maxStatementTokens = 2_000_000 // a subgraph is one statement
	batchTokens        = 4096
)

type parser struct {
	scanner
	batch    []token
	skeleton []byte
}

// Starts reports whether file begins as a graph does.
func Starts(file *diag.File) bool {
	p := parser{scanner: scanner{file: file}}
	_, _, err := p.header()
	return err == nil
}

// header reads up to the graph's opening brace.
func (p *parser) header() (name string, graphKind token, err *diag.Error) {
	graphKind = p.next()
	if p.is(graphKind, "strict") {
		graphKind = p.next()
	}
	if !p.is(graphKind, "digraph") && !p.is(graphKind, "graph") {
		return "", graphKind, p.unexpected(graphKind).Hintf("A DOT file starts with `digraph NAME {`.")
	}
	t := p.next()
	if t.isID() {
		name, t = p.value(t), p.next()
	}
	if !p.is(t, "{") {
		return "", graphKind, p.unexpected(t).Hintf("A DOT file starts with `digraph NAME {`. Put the name in double quotes.")
	}
	return name, graphKind, nil
}

// body hands each batch of statements to visit, and reads to the end of the file.
func (p *parser) body(visit func([]ast.Stmt) *diag.Error) *diag.Error {
	for closed := false; !closed; {
		var err *diag.Error
		if closed, err = p.gather(); err != nil {
			return err
		}
		statements, err := p.parseBatch(closed)
		if err != nil {
			return err
		}
		if err := visit(statements); err != nil {
			return err
		}
	}
	t := p.next()
	if p.is(t, ";") {
		t = p.next()
	}
	if t.kind != end {
		return diag.Errorf(p.span(t), "there is more after the end of the graph").Hintf("Keep one graph in a file, and check that its braces match.")
	}
	return p.err
}

// gather fills the batch, and reports whether it reached the graph's closing brace.
// At the end of a file that is cut short, the batch is left for the grammar to refuse.
func (p *parser) gather() (closed bool, err *diag.Error) {
	p.batch = p.batch[:0]
	braces, inBrackets := 0, false
	for {
		t := p.next()
		if len(p.batch) >= batchTokens && braces == 0 && !inBrackets && p.startsStatement(p.batch[len(p.batch)-1], t) {
			p.at = int(t.start)
			return false, nil
		}
		if t.kind == mark {
			switch p.text(t) {
			case "{":
				braces++
			case "}":
				braces--
			case "[", "]":
				inBrackets = p.text(t) == "["
			}
		}
		p.batch = append(p.batch, t)
		switch {
		case braces < 0, t.kind == end:
			return true, nil
		case braces > maxNesting:
			return false, diag.Errorf(p.span(t), "subgraphs are nested more than %d deep, which is the limit", maxNesting)
		case len(p.batch) > maxStatementTokens:
			return false, diag.Errorf(p.span(t), "a statement or subgraph has more than %d names and signs, which is the limit", maxStatementTokens).
				Hintf("Write the edges one by one, outside any subgraph.")
		}
	}
}

// startsStatement reports whether t, outside all braces and brackets, cannot belong to the statement before it.
func (p *parser) startsStatement(previous, t token) bool {
	return t.kind >= keyword && (previous.isID() || p.is(previous, ";") || p.is(previous, "]") || p.is(previous, "}"))
}

func (p *parser) parseBatch(closed bool) ([]ast.Stmt, *diag.Error) {
	b := append(p.skeleton[:0], "digraph{"...)
	for i, t := range p.batch {
		switch text := p.text(t); {
		case t.isID():
			b = strconv.AppendInt(b, int64(i), 10)
		case t.kind == keyword:
			b = append(b, strings.ToLower(text)...)
		case t.kind == mark && (text == "->" || len(text) == 1 && strings.Contains("{}[]=;,:", text)):
			b = append(b, text...)
		default:
			b = append(b, '?')
		}
		b = append(b, '\n')
	}
	if !closed {
		b = append(b, '}')
	}
	p.skeleton = b
	file, err := grammar.ParseBytes(b)
	if err != nil {
		line := len(p.batch)
		_, _ = fmt.Sscanf(err.Error(), "%d:", &line) // the type of the error is not exported
		return nil, p.unexpected(p.batch[min(line, len(p.batch))-1])
	}
	return file.Graphs[0].Stmts, nil
}

// token returns the token that an ID of the current batch's tree stands for.
func (p *parser) token(id string) token {
	index, _ := strconv.Atoi(id)
	return p.batch[index]
}

func (p *parser) is(t token, text string) bool {
	return !t.isID() && t.length() == int64(len(text)) && strings.EqualFold(p.text(t), text)
}

func (p *parser) unexpected(t token) *diag.Error {
	if t.kind == end {
		if p.err != nil {
			return p.err
		}
		last := len(strings.TrimRight(p.file.Text, " \t\n"))
		return diag.Errorf(p.file.Span(last, last), "the file ends before the graph does").Hintf("It may have been cut short. If not, add the closing `}`.")
	}
	err := diag.Errorf(p.span(t), "%s is not valid DOT here", symbol.Show(p.text(t)))
	switch {
	case p.is(t, "--"):
		return err.Hintf("A transition has a direction. Write `->`.")
	case p.is(t, ","):
		return err.Hintf("For several states at once, write `{a b}`.")
	}
	return err.Hintf(`A transition is written a -> b [label="input / output"]. Check the quotes and brackets up to here.`)
}
