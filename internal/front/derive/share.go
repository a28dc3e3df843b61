package derive

import (
	"fmt"
	"slices"

	"sfsm/internal/front/ir"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A part that stands in several places gets a `let` if it has at least this many
// terms. It needs fewer if the code has a name for it.
const (
	leastShared      = 12
	leastSharedNamed = 5
)

// share gives names to the large parts that a machine repeats. Labels has those of the code, and taken the names in use.
func share(m *spec.Machine, labels map[expr.Key]string, taken map[string]bool) *spec.Machine {
	// A constant would put a member of the same name in quotes, so it gives its name up.
	members := map[string]bool{}
	for _, v := range slices.Concat(m.Inputs, m.OutputVars(), m.Vars()) {
		for _, member := range v.Members {
			members[member], taken[member] = true, true
		}
	}
	var unnamed func(e *expr.Expr) *expr.Expr
	unnamed = func(e *expr.Expr) *expr.Expr {
		switch {
		case e.Op == expr.OpNamed && members[e.Text]:
			return e.Args[0]
		case e.Op == expr.OpNamed || len(e.Args) == 0:
			return e
		}
		args := make([]*expr.Expr, len(e.Args))
		for i, arg := range e.Args {
			args[i] = unnamed(arg)
		}
		return e.With(args...)
	}
	m = m.Map(unnamed)
	uses := map[expr.Key]int{}
	m.Map(func(e *expr.Expr) *expr.Expr {
		e.Walk(func(part *expr.Expr) bool {
			if part.Op == expr.OpNamed && !part.IsWrittenOut() {
				taken[part.Text] = true
			}
			uses[part.Key()]++
			return uses[part.Key()] == 1 && part.Op != expr.OpNamed
		})
		return e
	})
	done, counts := map[expr.Key]*expr.Expr{}, map[string]int{}
	var rewrite func(e *expr.Expr) *expr.Expr
	rewrite = func(e *expr.Expr) *expr.Expr {
		if _, constant := e.Constant(); constant || e.Op == expr.OpVar || e.Op == expr.OpNamed {
			return e
		}
		if known := done[e.Key()]; known != nil {
			return known
		}
		args := make([]*expr.Expr, len(e.Args))
		for i, arg := range e.Args {
			args[i] = rewrite(arg)
		}
		shared, name := e.With(args...), labels[e.Key()]
		size := shownSize(shared)
		if uses[e.Key()] < 2 || e.Sort == expr.Enum || size < leastSharedNamed || name == "" && size < leastShared {
			return shared
		}
		if name == "" {
			kind := "value"
			if e.Sort == expr.Bool {
				kind = "test"
			}
			counts[kind]++
			name = fmt.Sprint(kind, counts[kind])
		}
		name = ir.FreeName(name, func(name string) bool { return taken[name] })
		taken[name], done[e.Key()] = true, expr.Named(name, shared)
		return done[e.Key()]
	}
	return m.Map(rewrite)
}

// shownSize counts the terms of e as it is written, where a definition is one.
func shownSize(e *expr.Expr) (size int) {
	e.Walk(func(part *expr.Expr) bool {
		size++
		return part.Op != expr.OpNamed
	})
	return size
}
