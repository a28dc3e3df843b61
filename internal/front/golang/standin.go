package golang

import (
	"embed"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// The standard library is followed from its source where that is plain Go. Functions that need
// assembly, reflection or the runtime are replaced by those in the folder standin, which has a file
// for each package. There, a function whose name starts with sfsm and that has no body is one of the intrinsics.

//go:embed standin
var standIns embed.FS

// followed lists the standard packages that keep their bodies.
var followed = strings.Fields(`
	bufio bytes cmp container/heap container/list container/ring context encoding/base32 encoding/base64 encoding/binary encoding/hex
	errors hash/adler32 hash/crc32 hash/crc64 hash/fnv internal/byteorder internal/itoa internal/strconv internal/stringslite io io/fs maps math/bits
	slices sort strconv strings sync/atomic unicode unicode/utf16 unicode/utf8`)

// standIn returns the files of a package that is not read, without the bodies that are not followed, and with its stand-ins.
func standIn(pkg *packages.Package) []*ast.File {
	files, replaced := pkg.Syntax, map[string]bool{}
	name := "standin/" + strings.ReplaceAll(pkg.PkgPath, "/", "_") + ".go.txt"
	if text, err := standIns.ReadFile(name); err == nil {
		file, _ := parser.ParseFile(pkg.Fset, name, text, parser.SkipObjectResolution) // a test checks them all
		files = append(files, file)
		for _, declaration := range file.Decls {
			replaced[declaredName(declaration)] = true
		}
	}
	keepsBodies := slices.Contains(followed, pkg.PkgPath)
	for _, file := range pkg.Syntax {
		file.Decls = slices.DeleteFunc(file.Decls, func(declaration ast.Decl) bool {
			name := declaredName(declaration)
			return name != "" && replaced[name]
		})
		for _, declaration := range file.Decls {
			if function, ok := declaration.(*ast.FuncDecl); ok && !keepsBodies {
				function.Body = nil
			}
		}
	}
	return files
}

// dropBodies makes the functions with mistakes ones that are not followed. Another release of Go may not fit a stand-in.
func dropBodies(files []*ast.File, mistakes []token.Pos) {
	for _, file := range files {
		for _, declaration := range file.Decls {
			function, ok := declaration.(*ast.FuncDecl)
			if ok && function.Body != nil && slices.ContainsFunc(mistakes, func(at token.Pos) bool { return function.Pos() <= at && at < function.End() }) {
				function.Body = nil
			}
		}
	}
}

// declaredName returns the name of a function or a method, and nothing for other declarations.
func declaredName(declaration ast.Decl) string {
	function, ok := declaration.(*ast.FuncDecl)
	switch {
	case !ok:
		return ""
	case function.Recv.NumFields() > 0:
		return strings.TrimPrefix(types.ExprString(function.Recv.List[0].Type), "*") + "." + function.Name.Name
	}
	return function.Name.Name
}
