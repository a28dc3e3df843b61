package golang

import (
	"go/ast"
	"go/token"
	"go/types"
	"reflect"
	"slices"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/front/extract/symex"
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

func isMap(t types.Type) bool {
	_, ok := t.Underlying().(*types.Map)
	return ok
}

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
func (f *frame) callInOrder(call *ssa.Call) symex.Value {
	reads := f.shape.unordered[call]
	before := make([]symex.Tuple, len(reads))
	for i, read := range reads {
		before[i] = f.cellsRead(read)
	}
	result := f.prepare(call.Common())()
	for i, read := range reads {
		if !slices.EqualFunc(before[i], f.cellsRead(read), f.standsFor) {
			f.path.Fail(f.path.Errorf("this call changes a variable that the same statement reads, and Go leaves open which comes first").
				Hintf("Make the call in a statement of its own."))
		}
	}
	return result
}

func (f *frame) cellsRead(read ssa.Instruction) symex.Tuple {
	place := placeRead(read)
	switch address := f.get(place); {
	case symex.IsNil(address):
		return nil
	case isMap(place.Type()):
		if _, unknown := address.(symex.Unknown); unknown {
			return nil
		}
		return symex.Tuple{f.path.Load(address)}
	default:
		return f.read(address, len(f.layouts.of(pointee(place.Type())).slots))
	}
}

// standsFor reports whether a value that was read is also right for what the cell holds later. An unknown one stands for any.
func (f *frame) standsFor(read, later symex.Value) bool {
	if _, unknown := read.(symex.Unknown); unknown {
		return true
	}
	if unknown, ok := later.(symex.Unknown); ok && unknown.Why == nil {
		f.path.Known(later) // more of the state must be followed to tell
	}
	return symex.Same(read, later) || reflect.DeepEqual(read, later)
}

// hasCallAfter reports whether a call that the compiler may make first follows the operation at a position.
func (s *source) hasCallAfter(position token.Pos) bool {
	operation := s.nodes[position]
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
