package statechart

// The moves become a finite machine or, where guards read inputs, lines with conditions.

import (
	"fmt"
	"maps"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

func (f *flattener) finite(start *step, moves [][]move, completion draft.Completion) (*draft.Result, error) {
	d := draft.New(f.chart.File)
	d.Notices = f.chart.Notices
	shown := f.stateNames()
	for i, name := range symbol.Distinct(shown) {
		d.State(name, f.place(i))
	}
	for _, event := range f.chart.Inputs {
		d.Input(event, f.chart.Root.At)
	}
	for from := range moves {
		for _, m := range slices.DeleteFunc(moves[from], isIgnored) {
			edge := mealy.Edge{Target: mealy.State(m.target)}
			if !f.silent {
				edge.Output = d.Output(m.symbol, m.taken.At)
			}
			d.Add(mealy.State(from), mealy.Input(m.input), edge, m.taken.At)
		}
	}
	if f.silent {
		return d.Events(func(state mealy.State) string { return shown[state] }, completion)
	}
	if start.symbols != nil {
		d.InitialOutput = new(start.symbol())
	}
	if completion == draft.Refuse {
		completion, d.GapNotice = draft.Loop, "stays put and gives "+draft.NoOutput
	}
	return d.Machine(completion)
}

func (f *flattener) withConditions(start *step, moves [][]move, completion draft.Completion) (*draft.Result, error) {
	m, c := f.Machine, f.chart
	if completion != draft.Refuse && completion != draft.Loop && completion != draft.Keep {
		return nil, fmt.Errorf("--complete %s is for machines over bare symbols, and %s has guards or declarations. Draw the arrows that it lacks", completion, c.File.Name)
	}
	for k, value := range start.updates {
		constant, _ := value.Constant()
		if v := m.Variables[k]; !v.Declared.Admits(constant) {
			f.fail(diag.Errorf(f.place(0), "starting here sets `%s` to a value outside %s", v.Name, diag.Printable(v.Declared.Type())))
		}
		m.Variables[k].Start = expr.Literal(constant)
	}
	if start.symbols != nil || len(start.outputs) > 0 {
		c.Notice(diag.Errorf(f.place(0), "the outputs of starting in this state come before the first step, so no test sees them").Hintf("To see them, start in a state before it."))
	}
	if f.silent {
		c.Notice(diag.Errorf(diag.Span{}, "%s has no outputs, so each step gives the name of the state that it ends in", c.File.Name))
	}
	b := &lineBuilder{flattener: f, shown: f.stateNames()}
	for i, name := range symbol.Distinct(b.shown) {
		m.Parts[0].States = append(m.Parts[0].States, &spec.State{Name: name, Lines: b.lines(i, moves[i]), Span: f.place(i)})
	}
	if f.roles[outputName] == "" && len(b.symbols.List) > 0 {
		m.Outputs[len(m.Outputs)-1].Members = b.symbols.List
	}
	return &draft.Result{Spec: m, Unchecked: true, Notices: c.Notices}, f.err
}

// A lineBuilder makes lines of moves, and collects their symbols.
type lineBuilder struct {
	*flattener
	shown   []string
	symbols draft.Names
}

// lines returns a line for each move that takes a transition, and one for all the rest.
func (b *lineBuilder) lines(state int, moves []move) (lines []*spec.Line) {
	for _, m := range moves {
		if m.taken != nil && !m.stuck {
			line := b.line(m, m.taken.At)
			line.Condition = expr.And(append(b.event(m), m.conditions...)...)
			lines = append(lines, b.requireOutputs(line))
		}
	}
	ignored := slices.IndexFunc(moves, isIgnored)
	if ignored < 0 && (b.roles[eventName] == "" || len(b.chart.Inputs) == 0) { // a declared event may have more values
		return lines
	}
	rest := b.line(move{target: state, symbol: draft.NoOutput}, b.place(state))
	rest.Condition, rest.Chained = expr.True, len(lines) > 0
	for _, m := range moves {
		if m.stuck { // which must stay a gap
			rest.Condition = expr.And(rest.Condition, expr.Not(expr.And(append(b.event(m), m.conditions...)...)))
		}
	}
	if b.unset(rest) != nil && len(lines) > 0 && b.dependsOnRuns() {
		return lines
	}
	return append(lines, b.requireOutputs(rest))
}

// event returns the condition that the input is that of m, if there are events.
func (b *lineBuilder) event(m move) []*expr.Expr {
	if len(b.chart.Inputs) == 0 {
		return nil
	}
	at := m.taken.At
	return []*expr.Expr{(&step{flattener: b.flattener}).guard(Text{fmt.Sprintf("%s == %q", eventName, b.chart.Inputs[m.input]), at})}
}

func (b *lineBuilder) line(m move, at diag.Span) *spec.Line {
	s := &step{flattener: b.flattener}
	if b.silent {
		m.symbol = b.shown[m.target]
	}
	if b.emits || b.silent {
		b.symbols.Add(m.symbol)
		s.set(Text{fmt.Sprintf("%s = %q", outputName, m.symbol), at})
		maps.Copy(s.outputs, m.outputs)
		m.outputs = s.outputs
	}
	return &spec.Line{Target: m.target, Outputs: settings(m.outputs), Updates: settings(m.updates), Span: at}
}

func settings(values map[int]*expr.Expr) (list []spec.Setting) {
	for _, number := range slices.Sorted(maps.Keys(values)) {
		list = append(list, spec.Setting{Number: number, Value: values[number]})
	}
	return list
}

// unset returns an output to which neither a line nor a default gives a value, or nil.
func (b *lineBuilder) unset(line *spec.Line) *spec.Output {
	for j, output := range b.Machine.Outputs {
		if spec.ValueOf(line.Outputs, j, output.Default) == nil {
			return output
		}
	}
	return nil
}

func (b *lineBuilder) requireOutputs(line *spec.Line) *spec.Line {
	if output := b.unset(line); output != nil {
		b.fail(diag.Errorf(line.Span, "a step here does not set the output `%s`, which has no default", output.Name).Hintf("End its declaration with `= VALUE`."))
	}
	return line
}
