package fit

import (
	"context"
	"errors"
	"slices"

	"sfsm/internal/intern"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
	"sfsm/internal/logic/phrase"
	"sfsm/internal/logic/solver"
)

// mostCells is where wording a chain well begins to take seconds.
const mostCells = 3000

// ErrTooManyCells says that atoms cut the inputs into more pieces than are worth listing.
var ErrTooManyCells = errors.New("the conditions have too many combinations")

// Cells returns a point for each combination of truth values that atoms can have where given holds.
func Cells(ctx context.Context, s *solver.Solver, given *expr.Expr, atoms []*expr.Expr) ([]expr.Point, error) {
	var points []expr.Point
	var split func(conditions, atoms []*expr.Expr, point expr.Point) error
	split = func(conditions, atoms []*expr.Expr, point expr.Point) error {
		if len(atoms) == 0 {
			points = append(points, point)
			if len(points) > mostCells {
				return ErrTooManyCells
			}
			return nil
		}
		// The point at hand serves one side, so only the other needs the solver.
		near, far := atoms[0], expr.Negate(atoms[0])
		if !near.Holds(point) {
			near, far = far, near
		}
		beyond := append(slices.Clip(conditions), far)
		other, exists, err := s.Find(ctx, beyond...)
		if exists {
			conditions = append(slices.Clip(conditions), near)
			err = split(beyond, atoms[1:], other)
		}
		if err != nil {
			return err
		}
		return split(conditions, atoms[1:], point)
	}
	first, exists, err := s.Find(ctx, given)
	if exists {
		err = split([]*expr.Expr{given}, atoms, first)
	}
	return points, err
}

// Chain words a labelling as an else-if chain with one line for each label. It is
// right wherever given holds, if label depends on nothing but the atoms.
func Chain(ctx context.Context, s *solver.Solver, given *expr.Expr, atoms []*expr.Expr, label func(expr.Point) int) ([]phrase.Line, error) {
	words := expr.Distinct(slices.Concat(equalities(s.Vars(), atoms), atoms))
	// Conditions read best with their variables in the order of declaration.
	slices.SortStableFunc(words, func(a, b *expr.Expr) int { return expr.Vars(a)[0].Index - expr.Vars(b)[0].Index })
	cells, err := Cells(ctx, s, given, words)
	if err != nil || len(cells) == 0 {
		return nil, err
	}
	var numbers intern.Table[int]
	var labels []int
	dense := make([]int, len(cells))
	for i, cell := range cells {
		number, isNew := numbers.Add(label(cell))
		if isNew {
			labels = append(labels, label(cell))
		}
		dense[i] = int(number)
	}
	vocabulary, err := phrase.NewVocabulary(ctx, words, cells)
	if err != nil {
		return nil, err
	}
	lines, err := vocabulary.Chain(ctx, dense)
	for i := range lines {
		lines[i].Label = labels[lines[i].Label]
	}
	return lines, err
}

// Lines returns t as an else-if chain with a line for each leaf. It is longer than Chain's, and needs no solver.
func (t *Tree) Lines() []phrase.Line {
	var lines []phrase.Line
	t.Leaves(func(leaf *Tree, path []*expr.Expr) {
		lines = append(lines, phrase.Line{Condition: expr.And(path...), Label: leaf.Label})
	})
	lines[len(lines)-1].Condition = expr.True
	return lines
}

// equalities returns the members of enumerations that atoms read, and the single
// values that two thresholds enclose, or a threshold and the end of a range.
func equalities(vars []*expr.Var, atoms []*expr.Expr) []*expr.Expr {
	var found []*expr.Expr
	touched := map[expr.Key]bool{}
	for _, atom := range atoms {
		if v := expr.Vars(atom)[0]; v.Sort == expr.Enum {
			for _, member := range v.Members {
				found = append(found, Is(v, expr.MemberValue(member)))
			}
		}
		form, ok := Difference(atom)
		if !ok {
			continue
		}
		sides := []linear.Form{form}
		if IsWhole(form) {
			other := form
			if atom.Op == expr.OpGe || atom.Op == expr.OpLt {
				other.Constant = form.Constant.Add(one)
			} else {
				other.Constant = form.Constant.Sub(one)
			}
			sides = append(sides, other)
		}
		for _, side := range sides {
			equality := linear.Comparison(side, expr.OpEq)
			if touched[equality.Key()] || isEnd(vars, side) {
				found = append(found, equality)
			}
			touched[equality.Key()] = true
		}
	}
	return found
}

// isEnd reports whether a form is zero just at an end of one variable's range.
func isEnd(vars []*expr.Var, form linear.Form) bool {
	term := form.Terms[0]
	v, at := vars[term.Unknown.Var.Index], form.Constant.Neg().Quo(term.Factor)
	return len(form.Terms) == 1 && (v.Min != nil && v.Min.Value.Equal(at) || v.Max != nil && v.Max.Value.Equal(at))
}
