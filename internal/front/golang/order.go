package golang

import (
	"go/ast"
	"go/token"
	"go/types"
	"reflect"
	"slices"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// Within a statement, Go orders only calls and the operators && and ||. In
// `n + next()` SSA reads n before the call, and the compiler as a rule after it.
// So a call must not change what its statement has read in no fixed order.
// What stands to the right of a call is read after it by both.

// statementOf returns the simple statement, or else the whole expression, that a node is part of.
func (s *source) statementOf(node ast.Node) ast.Node {
	for {
		switch parent := s.parents[node].(type) {
		case *ast.FuncLit:
			return node
		case ast.Expr:
			node = parent
		case *ast.AssignStmt, *ast.ReturnStmt, *ast.IncDecStmt, *ast.ValueSpec:
			return parent
		default:
			return node
		}
	}
}

func encloses(outer, inner ast.Node) bool {
	return outer.Pos() <= inner.Pos() && inner.End() <= outer.End()
}

// isOrdered reports whether the language says that an operand is evaluated before a later call of its statement.
func (s *source) isOrdered(operand, call ast.Node) bool {
	for node := operand; node != nil; node = s.parents[node] {
		binary, _ := node.(*ast.BinaryExpr)
		switch {
		case node == call, binary != nil && (binary.Op == token.LAND || binary.Op == token.LOR):
			return true
		case encloses(node, call):
			return false
		case s.calls[node]:
			return true
		}
	}
	return false
}

// syntaxOf returns the code of a value. An implicit read, as of a receiver, counts as part of what uses it.
func (s *source) syntaxOf(v ssa.Value) ast.Node {
	if v.Pos().IsValid() {
		return s.nodes[v.Pos()]
	}
	for _, user := range *v.Referrers() {
		if _, merges := user.(*ssa.Phi); merges {
			continue
		}
		if value, ok := user.(ssa.Value); ok {
			return s.syntaxOf(value)
		}
		return s.nodes[user.Pos()]
	}
	return nil
}

// placeRead returns the address or the map that an instruction reads, or nil.
func placeRead(instruction ssa.Instruction) ssa.Value {
	switch v := instruction.(type) {
	case *ssa.UnOp:
		if v.Op == token.MUL {
			return v.X
		}
	case *ssa.Lookup:
		return v.X
	case *ssa.Call:
		if isBuiltin(v, "len") && isMap(v.Call.Args[0].Type()) {
			return v.Call.Args[0]
		}
	}
	return nil
}

func isBuiltin(call *ssa.Call, name string) bool {
	builtin, ok := call.Call.Value.(*ssa.Builtin)
	return ok && builtin.Name() == name
}

func isMap(t types.Type) bool { return is[*types.Map](t) }

// unorderedReads returns, for each call in a function, the reads that SSA makes before it and the compiler may make after it.
func (s *source) unorderedReads(function *ssa.Function) map[*ssa.Call][]ssa.Instruction {
	unordered := map[*ssa.Call][]ssa.Instruction{}
	earlier := map[ast.Node][]ssa.Instruction{} // by statement
	for _, block := range function.DomPreorder() {
		for _, instruction := range block.Instrs {
			if call, ok := instruction.(*ssa.Call); ok && s.nodes[call.Pos()] != nil {
				syntax := s.nodes[call.Pos()]
				for _, read := range earlier[s.statementOf(syntax)] {
					if read.Block().Dominates(block) && !s.isOrdered(s.syntaxOf(read.(ssa.Value)), syntax) {
						unordered[call] = append(unordered[call], read)
					}
				}
			}
			if placeRead(instruction) == nil {
				continue
			}
			if syntax := s.syntaxOf(instruction.(ssa.Value)); syntax != nil {
				statement := s.statementOf(syntax)
				earlier[statement] = append(earlier[statement], instruction)
			}
		}
	}
	return unordered
}

// callInOrder makes a call, and refuses it if the order of evaluation matters.
func (f *frame) callInOrder(call *ssa.Call) ir.Operand {
	reads := f.unordered[call]
	before := make([]ir.Operand, len(reads))
	for i, read := range reads {
		before[i] = f.readAgain(read)
	}
	result := f.call(call.Common(), f.get(call.Call.Value), f.getAll(call.Call.Args), f.passedPanic())
	for i, read := range reads {
		l := f.layouts.of(anyType) // the entries of a map are one reference
		if place := placeRead(read); !isMap(place.Type()) {
			l = f.layouts.of(pointee(place.Type()))
		}
		after := f.readAgain(read)
		f.If(f.Not(f.Native("a comparison", standsFor, f.bundle(l, before[i]), f.bundle(l, after))), func() {
			f.If(f.Not(f.equalCells(before[i], after, l)), func() {
				f.Refuse(diag.Errorf(diag.Span{}, "this call changes a variable that the same statement reads, and Go leaves open which comes first").
					Hintf("Make the call in a statement of its own."))
			})
		})
	}
	return result
}

func (f *frame) readAgain(read ssa.Instruction) ir.Operand {
	place := placeRead(read)
	if isMap(place.Type()) {
		return f.entries(f.get(place))
	}
	return f.Load(f.get(place), f.layouts.of(pointee(place.Type())).count())
}

// standsFor reports whether the cells that were read are plainly right for what they hold later. An unknown one stands for any.
func standsFor(args []ir.Value) ir.Value {
	return ir.Bool(slices.EqualFunc(args[0].(ir.Box).Parts, args[1].(ir.Box).Parts, func(read, later ir.Value) bool {
		return isUnknown(read) || ir.Same(read, later) || reflect.DeepEqual(read, later)
	}))
}

// hasCallAfter reports whether a call that the compiler may make first follows the operation at a place.
func (s *source) hasCallAfter(place diag.Span) bool {
	operation := s.operations[place]
	if operation == nil {
		return false
	}
	for node := range ast.Preorder(s.statementOf(operation)) {
		if s.calls[node] && node.Pos() >= operation.End() && !s.isOrdered(operation, node) {
			return true
		}
	}
	return false
}
