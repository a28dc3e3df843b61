package kiss2

// A machine with too many inputs to list has a Boolean input for each bit. Its
// output is still one symbol, the string of output bits.

import (
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// maxBits bounds the input bits of all rows, with those for every state copied to each.
// Each may become a term of a condition.
const maxBits = 10_000_000

const outputName = "out"

// A rule is a row in one state.
type rule struct {
	cube   string
	target mealy.State
	output string
	at     diag.Span
}

func (a rule) sameEffect(b rule) bool { return a.target == b.target && a.output == b.output }

func (r *reader) readAsFlags(states []string, completion draft.Completion) (*draft.Result, error) {
	rules := r.rulesByState(len(states))
	gaps := r.checkRules(states, rules, completion)
	if err := r.draft.Err(); err != nil {
		return nil, err
	}
	partial := slices.Contains(gaps, true)
	b := newBuilder(r.flags())
	part := &spec.Part{Initial: int(r.draft.Initial)}
	for state, name := range states {
		s := &spec.State{Name: name, Lines: b.lines(rules[state]), Span: r.draft.StateSpan(mealy.State(state))}
		if gaps[state] && completion == draft.Sink {
			s.Lines = append(s.Lines, b.otherwise(len(states), draft.SinkOutput, s.Span))
		} else if gaps[state] && completion == draft.Unspecified {
			s.Lines = append(s.Lines, draft.UnspecifiedLine())
		} else if gaps[state] && completion != draft.Keep {
			s.Lines = append(s.Lines, b.otherwise(state, draft.NoOutput, s.Span))
		}
		part.States = append(part.States, s)
	}
	width := r.counts[".i"]
	if partial && completion == draft.Sink {
		name := symbol.Distinct(append(states, draft.SinkState))[len(states)]
		part.States = append(part.States, &spec.State{Name: name, Lines: []*spec.Line{b.otherwise(len(states), draft.SinkOutput, width.at)}, Span: width.at})
	}
	output := &expr.Var{Name: outputName, Index: len(b.flags), Sort: expr.Enum, Members: b.outputs.List, Span: r.counts[".o"].at}
	r.draft.Notice(diag.Errorf(width.at, "these bits have too many combinations to list, so the inputs are the flags %s to %s, and the output is %s",
		symbol.Show(b.flags[0].Name), symbol.Show(b.flags[width.value-1].Name), symbol.Show(outputName)))
	return &draft.Result{
		Spec:    &spec.Machine{Signature: spec.Signature{Inputs: b.flags, Outputs: []*spec.Output{{Var: output}}}, Parts: []*spec.Part{part}},
		Partial: partial && completion == draft.Keep,
		Notices: r.draft.Notices, Warnings: r.draft.Warnings,
	}, nil
}

func (r *reader) rulesByState(states int) [][]rule {
	rules := make([][]rule, states)
	bits := 0
	r.eachRow(func(w row) {
		if r.isEveryState(w.next) {
			return
		}
		first, last := r.sources(w, states)
		for state := first; state <= last; state++ {
			bits += len(w.cube.Text())
			if bits > maxBits {
				r.draft.Exceed(draft.TooMany(w.line, maxBits, "input bits in all its rows"))
				return
			}
			rules[state] = append(rules[state], rule{w.cube.Text(), r.draft.State(w.next.Text(), w.next), w.output.Text(), w.line})
		}
	})
	if bits == 0 {
		r.draft.Exceed(diag.Errorf(r.counts[".i"].at, "the machine has no transitions"))
	}
	return rules
}

// checkRules reports the rules that contradict each other, and returns which states have a gap.
func (r *reader) checkRules(states []string, rules [][]rule, completion draft.Completion) (gaps []bool) {
	reached := draft.Reachable(len(states), r.draft.Initial, func(from mealy.State, visit func(mealy.State)) {
		for _, w := range rules[from] {
			visit(w.target)
		}
	})
	var search cubeSearch
	gaps = make([]bool, len(states))
	for state := mealy.State(0); int(state) < len(states) && !r.draft.Stopped(); state++ {
		r.reportConflict(&search, states[state], rules[state])
		var cubes []string
		for _, w := range rules[state] {
			cubes = append(cubes, w.cube)
		}
		input, found := search.gap(cubes, r.counts[".i"].value)
		gaps[state] = found
		if search.exhausted() {
			r.draft.Exceed(diag.Errorf(r.draft.StateSpan(state), "checking the rows for conflicts and gaps takes more than %d comparisons of bits, which is the limit", maxComparisons).
				Hintf("Write the machine as a .sfsm file, where `else` can stand for many rows."))
		} else if found && completion == draft.Refuse {
			r.draft.ReportGap(state, symbol.Show(input), reached[state], len(cubes) == 0)
		}
	}
	return gaps
}

// reportConflict reports the first two rules of a state that share an input and differ in what it does.
func (r *reader) reportConflict(search *cubeSearch, state string, rules []rule) {
	for i := 0; i < len(rules) && !search.exhausted(); i++ {
		search.comparisons += i
		for _, earlier := range rules[:i] {
			if earlier.sameEffect(rules[i]) {
				continue
			}
			input, found := search.common(earlier.cube, rules[i].cube)
			if found {
				err := diag.Errorf(rules[i].at, "the machine is not deterministic: state %s has two transitions for %s", symbol.Show(state), symbol.Show(input))
				err.Related = []diag.Span{earlier.at}
				r.draft.Fail(err.Hintf("Remove one of them, or make their input bits differ."))
				return
			}
		}
	}
}

// flags returns the inputs, under the file's names if it has a usable one for each, and otherwise as i0, i1 and so on from the left.
func (r *reader) flags() []*expr.Var {
	width := r.counts[".i"]
	names := r.flagNames
	unusable := func(name string) bool { return !expr.IsName(name) || expr.IsReserved(name) || name == outputName }
	if len(names) != width.value || slices.ContainsFunc(names, unusable) || !slices.Equal(symbol.Distinct(names), names) {
		names = mealy.Numbered("i", width.value)
	}
	flags := make([]*expr.Var, len(names))
	for i, name := range names {
		flags[i] = &expr.Var{Name: name, Index: i, Sort: expr.Bool, Span: width.at}
	}
	return flags
}

// A builder makes the lines of a machine, and collects their outputs.
type builder struct {
	flags      []*expr.Var
	set, clear []*expr.Expr // for each flag, shared by all conditions
	outputs    draft.Names
}

func newBuilder(flags []*expr.Var) *builder {
	b := &builder{flags: flags}
	for _, flag := range flags {
		b.set, b.clear = append(b.set, expr.Variable(flag)), append(b.clear, expr.Not(expr.Variable(flag)))
	}
	return b
}

// lines joins the rules that have one effect. They may overlap, which the lines of a state may not.
func (b *builder) lines(rules []rule) []*spec.Line {
	var lines []*spec.Line
	var cubes [][]*expr.Expr  // for each line
	numbers := map[rule]int{} // by effect
	for _, w := range rules {
		effect := rule{target: w.target, output: w.output}
		number, known := numbers[effect]
		if !known {
			number, numbers[effect] = len(lines), len(lines)
			lines, cubes = append(lines, b.line(int(w.target), w.output, w.at)), append(cubes, nil)
		}
		cubes[number] = append(cubes[number], b.condition(w.cube))
	}
	for i, line := range lines {
		line.Condition = expr.Or(cubes[i]...)
	}
	return lines
}

func (b *builder) condition(cube string) *expr.Expr {
	terms := make([]*expr.Expr, 0, len(cube)-strings.Count(cube, "-"))
	for i, bit := range cube {
		switch bit {
		case '1':
			terms = append(terms, b.set[i])
		case '0':
			terms = append(terms, b.clear[i])
		}
	}
	return expr.And(terms...)
}

func (b *builder) otherwise(target int, output string, at diag.Span) *spec.Line {
	line := b.line(target, output, at)
	line.Condition, line.Chained = expr.True, true
	return line
}

func (b *builder) line(target int, output string, at diag.Span) *spec.Line {
	b.outputs.Add(output)
	return &spec.Line{Target: target, Outputs: []spec.Setting{{Value: expr.Member(output)}}, Span: at}
}
