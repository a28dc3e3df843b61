package expr

import (
	"cmp"
	"slices"
)

// Walk calls visit for e and, where visit returns true, for its arguments in turn.
func (e *Expr) Walk(visit func(*Expr) bool) {
	if visit(e) {
		for _, arg := range e.Args {
			arg.Walk(visit)
		}
	}
}

// Vars returns the variables that exprs read, by index.
func Vars(exprs ...*Expr) []*Var {
	var vars []*Var
	for _, e := range exprs {
		e.Walk(func(e *Expr) bool {
			if e.Op == OpVar && !slices.Contains(vars, e.Var) {
				vars = append(vars, e.Var)
			}
			return !e.constant
		})
	}
	slices.SortFunc(vars, func(a, b *Var) int { return cmp.Compare(a.Index, b.Index) })
	return vars
}

// Distinct returns exprs without repeats, in order.
func Distinct(exprs []*Expr) []*Expr {
	seen := make(map[Key]bool, len(exprs))
	var distinct []*Expr
	for _, e := range exprs {
		if !seen[e.key] {
			seen[e.key], distinct = true, append(distinct, e)
		}
	}
	return distinct
}

// Atoms returns the distinct conditions that `not`, `and`, `or` and `if` combine
// into conditions, without the constant ones.
func Atoms(conditions ...*Expr) []*Expr {
	var atoms []*Expr
	for _, condition := range conditions {
		condition.Walk(func(e *Expr) bool {
			compound := e.Op != OpVar && (!e.Op.IsComparison() || e.Args[0].Sort == Bool)
			if !compound && !e.constant {
				atoms = append(atoms, e)
			}
			return compound && !e.constant
		})
	}
	return Distinct(atoms)
}

// mapArgs returns e with change applied to each argument, or e itself if none changed.
func (e *Expr) mapArgs(change func(*Expr) *Expr) *Expr {
	var args []*Expr
	for i, arg := range e.Args {
		if changed := change(arg); changed != arg {
			if args == nil {
				args = slices.Clone(e.Args)
			}
			args[i] = changed
		}
	}
	if args == nil {
		return e
	}
	return e.With(args...)
}

// Substitute returns e with each variable replaced by what replace gives for
// it, unless that is nil. A definition that changes loses its name.
func (e *Expr) Substitute(replace func(*Var) *Expr) *Expr {
	switch {
	case e.constant:
		return e
	case e.Op == OpVar:
		if other := replace(e.Var); other != nil && other.Var != e.Var {
			return other
		}
		return e
	}
	return e.mapArgs(func(arg *Expr) *Expr { return arg.Substitute(replace) })
}

// Rebind returns e over other variables of the same names, such as those of a second model.
func (e *Expr) Rebind(vars map[string]*Var) *Expr {
	switch {
	case e.Op == OpVar:
		return Variable(vars[e.Var.Name]).At(e.Span)
	case e.Op == OpNamed && !e.constant:
		return Named(e.Text, e.Args[0].Rebind(vars)).At(e.Span)
	}
	return e.mapArgs(func(arg *Expr) *Expr { return arg.Rebind(vars) })
}

// Fold returns e without the conditions that are constant, and without the
// branches that those rule out. Arithmetic stays as it was written.
func (e *Expr) Fold() *Expr {
	if e.constant && e.Sort == Bool && e.value.Defined() {
		return truthLiteral(e.value.truth)
	}
	e = e.mapArgs((*Expr).Fold)
	if e.Op == OpIf && e.Args[0].Op == OpLiteral {
		return e.branch(nil)
	}
	return e
}

// Negate returns the opposite of a condition as a person would write it: x >= 3
// for x < 3.
func Negate(e *Expr) *Expr {
	if e.Op.IsComparison() {
		return New(e.Op.Opposite(), e.Args...).At(e.Span)
	}
	return Not(e).At(e.Span)
}

// Defined returns the condition, itself defined everywhere, under which e has a value.
func Defined(e *Expr) *Expr {
	if !e.partial {
		return True
	}
	switch e.Op {
	case OpIf:
		branches := node(OpIf, []*Expr{e.Args[0], Defined(e.Args[1]), Defined(e.Args[2])})
		if !e.Args[1].partial && !e.Args[2].partial {
			branches = True
		}
		return And(Defined(e.Args[0]), branches)
	case OpAnd, OpOr:
		rest := True
		for _, arg := range slices.Backward(e.Args) {
			decides := arg
			if e.Op == OpAnd {
				decides = Not(arg)
			}
			rest = And(Defined(arg), Or(decides, rest))
		}
		return rest
	}
	var parts []*Expr
	for _, arg := range e.Args {
		parts = append(parts, Defined(arg))
	}
	if e.Op.Divides() {
		parts = append(parts, New(OpNe, e.Args[1], Integer(0)).Fold())
	}
	return And(parts...)
}

// Total returns a condition that is true where e is, and false where e is false
// or undefined. Unlike e, it and its negation cover every input.
func Total(e *Expr) *Expr {
	if !e.partial {
		return e
	}
	return And(Defined(e), e).At(e.Span)
}

// Differ returns the condition that a and b have different values, where
// undefined is a value of its own.
func Differ(a, b *Expr) *Expr {
	if a.key == b.key {
		return False
	}
	definedA, definedB := Defined(a), Defined(b)
	return Or(And(definedA, definedB, New(OpNe, a, b).Fold()), And(definedA, Not(definedB)), And(Not(definedA), definedB))
}

// Is returns the condition that e has a value, as a person would write it: `p` for p == true.
func Is(e *Expr, value Value) *Expr {
	switch {
	case e.Sort != Bool:
		return New(OpEq, e, Literal(value)).Fold()
	case value.truth:
		return e
	}
	return Negate(e)
}

// Whole gives a constant such as 10 / 2 the sort of its value.
func (e *Expr) Whole() *Expr {
	if e.constant && e.Sort == Real && e.value.Sort() == Int {
		return Literal(e.value).At(e.Span)
	}
	return e
}
