package golang

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/packages"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// source ties what the type checker and SSA know back to the text.
type source struct {
	positions     *token.FileSet
	folder, shown string
	files         map[string]*diag.File
	nodes         map[token.Pos]ast.Node
	parents       map[ast.Node]ast.Node
	calls         map[ast.Node]bool // of functions that are not built in
	spans         map[token.Pos]diag.Span
	operations    map[diag.Span]ast.Node // the opposite of spans
	constants     map[*types.Alias]constantUse
	declarations  map[types.Object]*ast.GenDecl
	strings       []string
	text          strings.Builder
	spelled       map[*types.Alias]*expr.Expr
}

func newSource(folder, shown string) *source {
	return &source{
		positions: token.NewFileSet(), folder: folder, shown: shown,
		parents: map[ast.Node]ast.Node{}, calls: map[ast.Node]bool{}, operations: map[diag.Span]ast.Node{},
		files: map[string]*diag.File{}, nodes: map[token.Pos]ast.Node{}, spans: map[token.Pos]diag.Span{},
		constants: map[*types.Alias]constantUse{}, declarations: map[types.Object]*ast.GenDecl{}, spelled: map[*types.Alias]*expr.Expr{},
	}
}

// file returns a file under the name that the user would give it.
func (s *source) file(path string) *diag.File {
	if !filepath.IsAbs(path) {
		path = filepath.Join(s.folder, path)
	}
	if _, seen := s.files[path]; !seen {
		s.files[path] = ir.ReadSource(path, s.folder, s.shown)
	}
	return s.files[path]
}

// span returns the expression or statement that SSA means by a position.
func (s *source) span(position token.Pos) diag.Span {
	span, seen := s.spans[position]
	if !seen && position.IsValid() {
		if span = s.between(position, position+1); s.nodes[position] != nil {
			span = s.between(s.nodes[position].Pos(), s.nodes[position].End())
		}
		s.spans[position], s.operations[span] = span, s.nodes[position]
	}
	return span
}

func (s *source) between(start, end token.Pos) diag.Span {
	place := s.positions.PositionFor(start, false)
	if written := s.positions.Position(start); !strings.HasSuffix(place.Filename, ".go") && written.Filename != place.Filename {
		return s.spanOfText(written.String()) // cgo has rewritten the file
	}
	file := s.file(place.Filename)
	if last := place.Offset + int(end-start); file != nil && last <= len(file.Text) {
		return file.Span(place.Offset, last)
	}
	return diag.Span{}
}

// spanOfText returns the place that file:line:column names.
func (s *source) spanOfText(place string) diag.Span {
	var numbers []int
	for cut := strings.LastIndexByte(place, ':'); cut >= 0; cut = strings.LastIndexByte(place, ':') {
		n, err := strconv.Atoi(place[cut+1:])
		if err != nil {
			break
		}
		place, numbers = place[:cut], slices.Insert(numbers, 0, n)
	}
	file := s.file(place)
	if file == nil || numbers == nil {
		return diag.Span{}
	}
	start := 0
	for range numbers[0] - 1 {
		start += strings.IndexByte(file.Text[start:], '\n') + 1
	}
	start = min(start+append(numbers, 1)[1]-1, len(file.Text))
	return file.Span(start, start)
}

// A constantUse is a constant expression in the source.
type constantUse struct {
	syntax ast.Expr
	info   *types.Info
}

// add indexes a package before its SSA form is built. That form keeps only the
// value and the type of a constant, so each use is given an alias of its type
// by which its name and place can be found again.
func (s *source) add(pkg *packages.Package, own bool) {
	info := pkg.TypesInfo
	for _, file := range pkg.Syntax {
		if own {
			s.text.WriteString(s.between(file.FileStart, file.FileEnd).Text())
		}
		ast.PreorderStack(file, nil, func(node ast.Node, stack []ast.Node) bool {
			s.nodes[anchor(node)] = node
			if len(stack) > 0 {
				s.parents[node] = stack[len(stack)-1]
			}
			if call, ok := node.(*ast.CallExpr); ok && info.Types[call.Fun].IsValue() {
				s.calls[call] = true
			}
			if declaration, ok := node.(*ast.GenDecl); ok && declaration.Tok == token.CONST {
				for _, spec := range declaration.Specs {
					for _, name := range spec.(*ast.ValueSpec).Names {
						s.declarations[info.Defs[name]] = declaration
					}
				}
			}
			syntax, _ := node.(ast.Expr)
			typed := info.Types[syntax]
			if typed.Value == nil {
				return true
			}
			if own && typed.Value.Kind() == constant.String {
				s.strings = append(s.strings, constant.StringVal(typed.Value))
			}
			if basic, ok := typed.Type.Underlying().(*types.Basic); ok && basic.Info()&types.IsUntyped == 0 {
				alias := types.NewAlias(types.NewTypeName(node.Pos(), pkg.Types, "constant", nil), typed.Type)
				typed.Type = alias
				s.constants[alias], info.Types[syntax] = constantUse{syntax, info}, typed
			}
			return false
		})
	}
}

// anchor returns the position by which SSA refers to a node.
func anchor(node ast.Node) token.Pos {
	switch node := node.(type) {
	case *ast.BinaryExpr:
		return node.OpPos
	case *ast.CallExpr:
		return node.Lparen
	case *ast.IndexExpr:
		return node.Lbrack
	case *ast.SliceExpr:
		return node.Lbrack
	}
	return node.Pos()
}

// spelling returns the constant of type t and the given value as the code wrote it, or nil.
func (s *source) spelling(t types.Type, value *expr.Expr) *expr.Expr {
	alias, _ := t.(*types.Alias)
	use, found := s.constants[alias]
	if !found {
		return nil
	}
	if s.spelled[alias] == nil {
		s.spelled[alias] = ir.Spelling(s.spell(use.syntax, use.info), value).At(s.between(use.syntax.Pos(), use.syntax.End()))
	}
	return s.spelled[alias]
}

func (s *source) spell(syntax ast.Expr, info *types.Info) *expr.Expr {
	value := info.Types[syntax].Value
	if value == nil || value.Kind() != constant.Int && value.Kind() != constant.Float {
		return nil
	}
	number, err := exact.Parse(value.ExactString())
	if err != nil {
		f, _ := constant.Float64Val(value)
		if number, _ = exact.FromFloat(f); float64(float32(f)) == f {
			number, _ = ir.Type{Bits: 32}.Decimal(f)
		}
	}
	literal := expr.Number(number)
	switch syntax := ast.Unparen(syntax).(type) {
	case *ast.Ident:
		return ir.Named(syntax.Name, literal)
	case *ast.SelectorExpr:
		return ir.Named(syntax.Sel.Name, literal)
	case *ast.BasicLit:
		return ir.Literal(number, syntax.Value)
	case *ast.CallExpr:
		if info.Types[syntax.Fun].IsType() {
			return ir.Spelling(s.spell(syntax.Args[0], info), literal)
		}
	case *ast.UnaryExpr:
		if syntax.Op == token.SUB {
			return ir.Compound(syntax.Op, literal, s.spell(syntax.X, info))
		}
	case *ast.BinaryExpr:
		return ir.Compound(syntax.Op, literal, s.spell(syntax.X, info), s.spell(syntax.Y, info))
	}
	return literal
}
