// Package linear has linear forms: a constant plus multiples of unknowns.
//
// Of reads an expression as a Form, and Expr and Comparison write one back. The
// solver uses the same arithmetic over unknowns of its own.
package linear

import "sfsm/internal/logic/exact"

// An Unknown has a place in a total order.
type Unknown[U any] interface{ Compare(U) int }

// A Term is a multiple of an unknown.
type Term[U Unknown[U]] struct {
	Unknown U
	Factor  exact.Rat
}

// A Sum is a linear form over unknowns of type U. The zero Sum is 0.
//
// Its terms are sorted by their unknowns, and no factor is zero, so equal sums
// have equal terms. Sums share their terms, so none may be changed.
type Sum[U Unknown[U]] struct {
	Terms    []Term[U]
	Constant exact.Rat
}

// IsConstant reports whether s has no unknown.
func (s Sum[U]) IsConstant() bool { return len(s.Terms) == 0 }

// FactorOf returns the factor of u, which is zero if s lacks it.
func (s Sum[U]) FactorOf(u U) exact.Rat {
	for _, t := range s.Terms {
		if t.Unknown.Compare(u) == 0 {
			return t.Factor
		}
	}
	return exact.Rat{}
}

// PlusTimes returns s + factor × t.
func (s Sum[U]) PlusTimes(factor exact.Rat, t Sum[U]) Sum[U] {
	if factor.Sign() == 0 {
		return s
	}
	s.Constant = s.Constant.Add(factor.Mul(t.Constant))
	if t.IsConstant() {
		return s
	}
	// Merge the two sorted lists, and drop the terms that cancel.
	rest := s.Terms
	s.Terms = make([]Term[U], 0, len(rest)+len(t.Terms))
	for _, next := range t.Terms {
		for len(rest) > 0 && rest[0].Unknown.Compare(next.Unknown) < 0 {
			s.Terms, rest = append(s.Terms, rest[0]), rest[1:]
		}
		next.Factor = next.Factor.Mul(factor)
		if len(rest) > 0 && rest[0].Unknown.Compare(next.Unknown) == 0 {
			next.Factor, rest = next.Factor.Add(rest[0].Factor), rest[1:]
		}
		if next.Factor.Sign() != 0 {
			s.Terms = append(s.Terms, next)
		}
	}
	s.Terms = append(s.Terms, rest...)
	return s
}

// Plus returns s + t.
func (s Sum[U]) Plus(t Sum[U]) Sum[U] { return s.PlusTimes(exact.Int(1), t) }

// Minus returns s - t.
func (s Sum[U]) Minus(t Sum[U]) Sum[U] { return s.PlusTimes(exact.Int(-1), t) }

// Times returns factor × s.
func (s Sum[U]) Times(factor exact.Rat) Sum[U] { return Sum[U]{}.PlusTimes(factor, s) }

// Neg returns -s.
func (s Sum[U]) Neg() Sum[U] { return s.Times(exact.Int(-1)) }
