package splitting

import "sfsm/internal/finite/mealy"

// Separator returns the tree's word for two states.
func (t *Tree) Separator(a, b mealy.State) mealy.Word { return t.separator([]pair{{a, a}, {b, b}}) }
