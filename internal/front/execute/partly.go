package execute

import (
	"go/token"

	"sfsm/internal/front/ir"
)

// A union that is filled member by member starts Unknown, and has its bits set by masks. So an
// Unknown keeps the bits that such operations have made known, and is a number again once all are.

// bitsOf returns an unsigned value as a number and the bits that are missing from it, which are 0 there.
func bitsOf(v ir.Value, t ir.Type) (known ir.Value, missing int64) {
	unknown, isUnknown := v.(ir.Unknown)
	switch {
	case !isUnknown:
		return v, 0
	case unknown.Partly != nil:
		return unknown.Partly.Known, t.Truncate(unknown.Partly.Missing)
	}
	return ir.Int{}, t.Truncate(-1)
}

func partly(known ir.Value, missing int64, cause ir.Unknown) ir.Value {
	if missing == 0 {
		return known
	}
	return ir.Unknown{Why: cause.Why, Partly: &ir.Partly{Known: known, Missing: missing}}
}

// A partlyKey is equal for Unknowns whose known bits can be merged.
type partlyKey struct {
	cause   ErrorKey
	missing int64
}

func isUnsigned(t ir.Type) bool { return t.Kind == ir.Integer && !t.Signed }

// binaryOrPartly is binary for operands that may be Unknown.
func (r *run) binaryOrPartly(op token.Token, a, b ir.Value, t ir.Type) ir.Value {
	cause, isUnknown := a.(ir.Unknown)
	if !isUnknown {
		cause, isUnknown = b.(ir.Unknown)
	}
	if !isUnknown {
		return r.binary(op, a, b, t)
	}
	x, missingX := bitsOf(a, t)
	y, missingY := bitsOf(b, t)
	constant, isConstant := b.(ir.Int)
	switch {
	case !isUnsigned(t) || r.untyped(x) == nil || r.untyped(y) == nil:
	case op == token.OR:
		missing := missingX | missingY
		if missing == t.Truncate(-1) {
			break
		}
		return partly(r.binary(token.AND_NOT, r.binary(op, x, y, t), ir.Int{N: missing}, t), missing, cause)
	case isConstant && (op == token.AND || op == token.AND_NOT || (op == token.SHL || op == token.SHR) && constant.N >= 0):
		return partly(r.binary(op, x, y, t), t.Truncate(computeKnown(op, missingX, constant.N, t)), cause)
	}
	return ir.Unknown{Why: cause.Why}
}

// convertOrPartly is convert for a value that may be Unknown.
func (r *run) convertOrPartly(v ir.Value, from, to ir.Type) ir.Value {
	cause, isUnknown := v.(ir.Unknown)
	switch {
	case !isUnknown:
		return r.convert(v, from, to)
	case from.Kind != ir.Integer || to.Kind != ir.Integer || from.Signed && to.Bits > from.Bits:
		return ir.Unknown{Why: cause.Why}
	}
	// What is known stays unsigned, also in a signed variable.
	fromBits, toBits := ir.Type{Kind: ir.Integer, Bits: from.Bits}, ir.Type{Kind: ir.Integer, Bits: to.Bits}
	known, missing := bitsOf(v, fromBits)
	if toBits.Truncate(missing) == 0 {
		return r.convert(known, fromBits, to)
	}
	return partly(r.convert(known, fromBits, toBits), toBits.Truncate(missing), cause)
}
