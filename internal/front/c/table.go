package c

import (
	"fmt"
	"go/token"
	"math/bits"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
)

// leastChecksumTable is the length of a CRC's table for half a byte. Shorter tables read well as they are.
const leastChecksumTable = 16

// checksumBasis returns the entries at the powers of two, if each entry of a table is the XOR of those for the bits of its index.
func checksumBasis(table []ir.Value) (basis []int64) {
	if len(table) < leastChecksumTable || bits.OnesCount(uint(len(table))) != 1 {
		return nil
	}
	for i, cell := range table {
		entry, known := cell.(ir.Int)
		if bits.OnesCount(uint(i)) == 1 {
			basis = append(basis, entry.N)
		}
		var sum int64
		for bit, part := range basis {
			if i>>bit&1 == 1 {
				sum ^= part
			}
		}
		if !known || entry.N != sum {
			return nil
		}
	}
	return basis
}

// checksumEntry lowers the reading of a CRC's table as a formula, in place of a case for each index. For any other expression it returns nil.
func (f *frame) checksumEntry(n *cc.PostfixExpression) ir.Operand {
	d, t := declaratorAt(&nested{node: n.PostfixExpression}), f.scalar(n)
	if n.Case != cc.PostfixExpressionIndex || d == nil || t.Kind != ir.Integer || t.Signed {
		return nil
	}
	s := f.resolve(f.symbol.unit, d)
	if s == nil || s.object == nil || s.refusal != nil || !isConst(s.declarator.Type()) {
		return nil
	}
	basis := checksumBasis(s.object.Cells)
	if basis == nil {
		return nil
	}
	index := f.number(n.ExpressionList, ir.Index)
	f.at(n)
	f.checkIndex(index, int64(len(s.object.Cells)))
	var sum ir.Operand = ir.Int{}
	for bit, part := range basis {
		set := f.b.Binary(token.AND, f.b.Binary(token.SHR, index, integer(bit), ir.Index), one, ir.Index)
		written := ir.Int{N: part, Source: ir.Literal(t.Exact(part), fmt.Sprintf("0x%X", uint64(part)))}
		sum = f.b.Binary(token.XOR, sum, f.b.Binary(token.MUL, f.b.Convert(set, ir.Index, t), written, t), t)
	}
	return sum
}
