package execute

import (
	"math/bits"
	"slices"

	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
)

// leastChecksumTable is the length of a CRC's table for half a byte. Shorter tables read well as they are.
const leastChecksumTable = 16

// checksumEntry reads the table of a CRC as a formula, in place of a case for each index. For any other cells it returns nil.
func (r *run) checksumEntry(cells []ir.Cell, index *term.Term) ir.Value {
	if len(cells) < leastChecksumTable || bits.OnesCount(uint(len(cells))) != 1 {
		return nil
	}
	// Each entry must be the xor of those for the bits of its index.
	var basis []int64
	for i, cell := range cells {
		entry, known := r.Load(cell).(ir.Int)
		if bits.OnesCount(uint(i)) == 1 {
			basis = append(basis, entry.N)
		}
		var sum int64
		for bit, part := range basis {
			if i>>bit&1 == 1 {
				sum ^= part
			}
		}
		if !known || entry.N != sum || entry.N < 0 {
			return nil
		}
	}
	if slices.Contains(basis, 0) { // a table of zeros, or of flags
		return nil
	}
	for _, cell := range cells {
		r.record(cell, r.Load(cell), false)
	}
	return Integer(r.XorOfBits(index, basis))
}
