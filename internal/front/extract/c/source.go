package c

import (
	"go/token"
	"regexp"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/extract/symex"
	"sfsm/internal/logic/expr"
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
		s.files[path] = symex.ReadSource(path, s.folder, s.shown)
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

// constantValue returns what the parser has computed, or nil.
func constantValue(v cc.Value) symex.Value {
	switch v := v.(type) {
	case cc.Int64Value:
		return symex.Int{N: int64(v)}
	case cc.UInt64Value:
		return symex.Int{N: int64(v)}
	case cc.Float64Value:
		return symex.Float{F: float64(v)}
	case cc.StringValue:
		return symex.Text{S: strings.TrimSuffix(string(v), "\x00")}
	}
	return nil
}

// isConstant reports whether an expression is made of numbers, enumerators and const variables alone.
func (f *frame) isConstant(n cc.ExpressionNode) bool {
	if n.Type().Kind() == cc.Void || !cc.IsArithmeticType(n.Type()) {
		return false
	}
	if op, left, right := binaryParts(n); op != token.ILLEGAL {
		return f.isConstant(left) && f.isConstant(right)
	}
	switch n := n.(type) {
	case *cc.ConstantExpression:
		return true
	case *cc.CastExpression:
		return f.isConstant(n.CastExpression)
	case *cc.UnaryExpression:
		return n.Case >= cc.UnaryExpressionPlus && (n.CastExpression == nil || f.isConstant(n.CastExpression))
	case *cc.PrimaryExpression:
		if d, ok := n.ResolvedTo().(*cc.Declarator); ok {
			s := f.resolve(f.symbol.unit, d)
			return s != nil && s.initializer != nil && isConst(d.Type()) && !d.Type().Attributes().IsVolatile() && !d.IsVolatile()
		}
		return n.Case <= cc.PrimaryExpressionLChar || n.Case == cc.PrimaryExpressionExpr && f.isConstant(n.ExpressionList)
	}
	return false
}

// spelled returns the value of a constant expression with the way in which it is written.
func (f *frame) spelled(n cc.ExpressionNode, v symex.Value) symex.Value {
	span := f.source.span(n)
	value := f.literal(n, v)
	if value == nil {
		return v
	}
	source := symex.Spelling(f.spell(n, span.Text(), v, value), value).At(span)
	if number, ok := v.(symex.Int); ok {
		return symex.Int{N: number.N, Source: source}
	}
	return symex.Float{F: v.(symex.Float).F, Source: source}
}

func (f *frame) literal(n cc.ExpressionNode, v symex.Value) *expr.Expr {
	switch t := f.scalar(n); v := v.(type) {
	case symex.Int:
		return expr.Number(t.Exact(v.N))
	case symex.Float:
		if number, finite := t.Decimal(v.F); finite {
			return expr.Number(number)
		}
	}
	return nil
}

func (f *frame) spell(n cc.ExpressionNode, written string, v symex.Value, value *expr.Expr) *expr.Expr {
	if macro := f.symbol.unit.ast.Macros[written]; macro != nil && expr.IsName(written) {
		meaning := constantValue(macro.Value())
		if x, ok := meaning.(symex.Float); ok && f.scalar(n).Bits == 32 {
			meaning = symex.Float{F: float64(float32(x.F))}
		}
		if symex.Same(meaning, v) {
			return symex.Named(written, value)
		}
		return value
	}
	source := func(operand cc.ExpressionNode) *expr.Expr {
		switch v := f.constants[operand].(type) {
		case symex.Int:
			return v.Source
		case symex.Float:
			return v.Source
		}
		return nil
	}
	if op, left, right := binaryParts(n); op != token.ILLEGAL {
		return symex.Compound(op, value, source(left), source(right))
	}
	switch n := n.(type) {
	case *cc.ConstantExpression:
		return source(n.ConditionalExpression)
	case *cc.CastExpression:
		return source(n.CastExpression)
	case *cc.UnaryExpression:
		if n.Case == cc.UnaryExpressionMinus {
			return symex.Compound(token.SUB, value, source(n.CastExpression))
		}
	case *cc.PrimaryExpression:
		switch n.Case {
		case cc.PrimaryExpressionIdent:
			return symex.Named(n.Token.SrcStr(), value)
		case cc.PrimaryExpressionExpr:
			return source(n.ExpressionList)
		}
		return symex.Literal(value.Eval(nil).Number(), n.Token.SrcStr())
	}
	return value
}
