package instrument

import (
	"cmp"
	_ "embed"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

//go:embed probe.go.txt
var goSource string

// A GoRewriter instruments the packages of one Go program by adding to their text, and
// keeps each line where it is. The compiler's own instrumentation leaves out floats and places.
type GoRewriter struct {
	places   []Place // by site, less one
	branches []Branch
	files    []string
	gaps     []string
	// The lasting flag that decides a branch, and the blocks that set each variable.
	flags map[Site]types.Object
	setIn map[types.Object][]Site
}

// Map describes the packages rewritten so far.
func (r *GoRewriter) Map() *Map {
	for i, b := range r.branches {
		r.branches[i].SetIn = r.setIn[r.flags[b.Site]]
	}
	return &Map{Branches: r.branches, Files: r.files, Gaps: r.gaps, Locate: func(s Site) Place { return r.places[s-1] }}
}

// Rewrite returns the new text of a package's files by path, and that of one more file from after its package clause.
func (r *GoRewriter) Rewrite(pkg *packages.Package) (changed map[string]string, added string, err error) {
	if r.flags == nil {
		r.flags, r.setIn = map[Site]types.Object{}, map[types.Object][]Site{}
	}
	changed = map[string]string{}
	for _, syntax := range pkg.Syntax {
		file := pkg.Fset.File(syntax.Pos())
		if !slices.Contains(pkg.GoFiles, file.Name()) { // cgo has generated it
			if path := pkg.Fset.Position(syntax.Package).Filename; slices.Contains(pkg.GoFiles, path) {
				r.gaps = append(r.gaps, "the branches of "+path+", which cannot be instrumented because it uses cgo")
			}
			continue
		}
		text, err := os.ReadFile(file.Name())
		if err != nil || len(text) != file.Size() {
			return nil, "", fmt.Errorf("%s has changed since it was read", file.Name())
		}
		f := &goFile{GoRewriter: r, pkg: pkg, file: file}
		f.visit(syntax)
		changed[file.Name()], r.files = f.apply(string(text)), append(r.files, file.Name())
	}
	return changed, fmt.Sprintf("%s\nconst sfsmSites = %d\n", goSource, len(r.places)+1), nil
}

// A goFile is a file that is being rewritten.
type goFile struct {
	*GoRewriter
	pkg   *packages.Package
	file  *token.File
	edits []edit // those at one position in the order of their text
	block Site   // the one that is being visited
}

type edit struct {
	from, to token.Pos
	text     string
}

func (f *goFile) insert(at token.Pos, format string, args ...any) {
	f.edits = append(f.edits, edit{at, at, fmt.Sprintf(format, args...)})
}

func (f *goFile) apply(text string) string {
	slices.SortStableFunc(f.edits, func(a, b edit) int { return cmp.Compare(a.from, b.from) })
	var b strings.Builder
	done := 0
	for _, e := range f.edits {
		b.WriteString(text[done:f.file.Offset(e.from)])
		b.WriteString(e.text)
		done = f.file.Offset(e.to)
	}
	return b.String() + text[done:]
}

func (f *goFile) nextSite() Site { return Site(len(f.places) + 1) }

func (f *goFile) newSite(at token.Pos) Site {
	f.places = append(f.places, Place{f.file.Name(), f.file.PositionFor(at, false).Line})
	return f.nextSite() - 1
}

// visit instruments a node, which may be nil, with all that is in it.
func (f *goFile) visit(root ast.Node) {
	if root == nil {
		return
	}
	ast.Inspect(root, func(node ast.Node) bool {
		if e, ok := node.(ast.Expr); ok && f.pkg.TypesInfo.Types[e].Value != nil {
			return false // a constant must stay one
		}
		f.noteWrites(node)
		switch n := node.(type) {
		case *ast.FuncDecl:
			f.function(n.Body)
		case *ast.FuncLit:
			f.function(n.Body)
		case *ast.BlockStmt:
			f.statements(n.List)
		case *ast.IfStmt:
			f.ifStatement(n)
		case *ast.ForStmt:
			f.visit(n.Init)
			guard := f.condition(n.Cond)
			f.visit(n.Post)
			f.branch(guard, n.Body.Lbrace+1, n.Body.List)
		case *ast.RangeStmt:
			f.branch(f.condition(n.X), n.Body.Lbrace+1, n.Body.List)
		case *ast.SwitchStmt:
			f.switchStatement(n)
		case *ast.CaseClause: // of a switch on types
			f.branch(Branch{Defensive: n.List == nil}, n.Colon+1, n.Body)
		case *ast.BinaryExpr:
			return !f.comparison(n)
		default:
			return true
		}
		return false
	})
}

func (f *goFile) function(body *ast.BlockStmt) {
	if body == nil {
		return
	}
	outer := f.block
	f.block = f.newSite(body.Lbrace)
	f.insert(body.Lbrace+1, "sfsmBlock(%d);", f.block)
	f.statements(body.List)
	f.block = outer
}

// condition visits an expression, and returns a branch that its comparisons decide.
func (f *goFile) condition(e ast.Expr) Branch {
	from := f.nextSite()
	f.visit(e)
	return Branch{GuardsFrom: from, GuardsTo: f.nextSite()}
}

// branch makes a block of the statements, which start at start.
func (f *goFile) branch(b Branch, start token.Pos, list []ast.Stmt) {
	if len(list) > 0 {
		b.Site = f.newSite(list[0].Pos())
	} else {
		b.Site = f.newSite(start)
	}
	b.Place, b.Parent = f.places[b.Site-1], f.block
	f.branches, f.block = append(f.branches, b), b.Site
	f.insert(start, "sfsmBlock(%d);", b.Site)
	f.statements(list)
	f.block = b.Parent
}

func (f *goFile) statements(list []ast.Stmt) {
	for i, statement := range list {
		from := f.nextSite()
		f.visit(statement)
		// What follows may be skipped, as by a return in one of the statement's branches.
		switch statement.(type) {
		case *ast.IfStmt, *ast.SwitchStmt, *ast.TypeSwitchStmt, *ast.ForStmt, *ast.RangeStmt:
			if rest := list[i+1:]; len(rest) > 0 {
				f.branch(Branch{GuardsFrom: from, GuardsTo: f.nextSite(), Defensive: true}, rest[0].Pos(), rest)
				return
			}
		}
	}
}

func (f *goFile) ifStatement(n *ast.IfStmt) {
	f.visit(n.Init)
	guard := f.condition(n.Cond)
	flag := f.lastingFlag(n.Cond)
	guard.Defensive = flag != nil || f.isDefensive(n.Cond)
	f.flags[f.nextSite()] = flag
	f.branch(guard, n.Body.Lbrace+1, n.Body.List)
	if otherwise, ok := n.Else.(*ast.BlockStmt); ok {
		f.flags[f.nextSite()] = flag
		f.branch(guard, otherwise.Lbrace+1, otherwise.List)
	} else {
		f.visit(n.Else)
	}
}

// lastingFlag returns the field or the package's variable that e is, or negates. One that no step sets is a setting.
func (f *goFile) lastingFlag(e ast.Expr) types.Object {
	switch e := ast.Unparen(e).(type) {
	case *ast.UnaryExpr:
		if e.Op == token.NOT {
			return f.lastingFlag(e.X)
		}
	case *ast.SelectorExpr:
		return f.lastingFlag(e.Sel)
	case *ast.Ident:
		if v, ok := f.pkg.TypesInfo.Uses[e].(*types.Var); ok && (v.IsField() || v.Parent() == v.Pkg().Scope()) {
			return v.Origin()
		}
	}
	return nil
}

func (f *goFile) noteWrites(node ast.Node) {
	var written []ast.Expr
	switch n := node.(type) {
	case *ast.AssignStmt:
		written = n.Lhs
	case *ast.KeyValueExpr:
		written = append(written, n.Key)
	case *ast.UnaryExpr:
		if n.Op == token.AND {
			written = append(written, n.X)
		}
	}
	for _, e := range written {
		if flag := f.lastingFlag(e); flag != nil {
			f.setIn[flag] = append(f.setIn[flag], f.block)
		}
	}
}

// isDefensive reports whether a condition is a constant, or only tests pointers for nil.
func (f *goFile) isDefensive(condition ast.Expr) bool {
	known := f.pkg.TypesInfo.Types
	e, ok := ast.Unparen(condition).(*ast.BinaryExpr)
	switch {
	case known[condition].Value != nil:
		return true
	case !ok:
		return false
	case e.Op == token.LOR || e.Op == token.LAND:
		return f.isDefensive(e.X) && f.isDefensive(e.Y)
	}
	_, isPointer := known[e.X].Type.Underlying().(*types.Pointer)
	return isPointer && known[e.Y].IsNil()
}

func (f *goFile) switchStatement(n *ast.SwitchStmt) {
	f.visit(n.Init)
	var number numberType
	var tag Site
	if n.Tag != nil {
		number = f.numberType(n.Tag)
	}
	traced := number.bits > 0 && number.wide != "float64" && !slices.ContainsFunc(n.Body.List, func(clause ast.Stmt) bool {
		return slices.ContainsFunc(clause.(*ast.CaseClause).List, func(e ast.Expr) bool { return f.numberType(e) != number })
	})
	if traced {
		tag = f.newSite(n.Tag.Pos())
		f.insert(n.Tag.Pos(), "sfsmTag_%s(%d, %s", number.wide, tag, number.conversion())
		f.visit(n.Tag)
		f.insert(n.Tag.End(), ")))")
	} else {
		f.visit(n.Tag)
	}
	for _, statement := range n.Body.List {
		clause, from := statement.(*ast.CaseClause), f.nextSite()
		for _, e := range clause.List {
			if traced {
				f.insert(e.Pos(), "sfsmCase_%s(%d, %d, %d, %s", number.wide, f.newSite(e.Pos()), tag, number.bits, number.conversion())
			}
			f.visit(e)
			if traced {
				f.insert(e.End(), ")))")
			}
		}
		f.branch(Branch{GuardsFrom: from, GuardsTo: f.nextSite(), Defensive: clause.List == nil}, clause.Colon+1, clause.Body)
	}
}

// comparison instruments e if it compares numbers, and reports whether it does.
func (f *goFile) comparison(e *ast.BinaryExpr) bool {
	number := f.numberType(e.X)
	if e.Op.Precedence() != token.EQL.Precedence() || number.bits == 0 || f.numberType(e.Y) != number {
		return false
	}
	site := f.newSite(e.OpPos)
	f.newSite(e.OpPos) // for the outcome false
	f.newSite(e.OpPos) // and true
	f.insert(e.Pos(), "(sfsmCompare_%s(%d, %d, %q, %s", number.wide, site, number.bits, e.Op, number.conversion())
	f.visit(e.X)
	f.edits = append(f.edits, edit{e.OpPos, e.OpPos + token.Pos(len(e.Op.String())), ")), " + number.conversion()})
	f.visit(e.Y)
	f.insert(e.End(), "))) != 0)") // which is an untyped bool, as the comparison was
	return true
}

// A numberType is an integer or float type, with the 64-bit type that holds its values. It is zero for any other.
type numberType struct {
	name, wide string
	bits       int64
}

// conversion opens two parentheses. The inner conversion gives a constant or a shift the type that it had.
func (t numberType) conversion() string { return "sfsm_" + t.wide + "(sfsm_" + t.name + "(" }

func (f *goFile) numberType(e ast.Expr) numberType {
	basic, ok := types.Default(f.pkg.TypesInfo.TypeOf(e)).Underlying().(*types.Basic)
	if !ok || basic.Info()&(types.IsInteger|types.IsFloat) == 0 {
		return numberType{}
	}
	t := numberType{types.Typ[basic.Kind()].Name(), "int64", 8 * f.pkg.TypesSizes.Sizeof(basic)}
	switch {
	case basic.Info()&types.IsFloat != 0:
		t.wide = "float64"
	case basic.Info()&types.IsUnsigned != 0:
		t.wide = "uint64"
	}
	return t
}
