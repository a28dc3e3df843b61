package discover

import (
	"fmt"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A Kind is why a system could not be learned.
type Kind string

// The kinds, as reports spell them.
const (
	Counts           Kind = "unending count"
	Remembers        Kind = "stored value"
	UnknownCondition Kind = "unknown condition"
	UnknownFormula   Kind = "unknown formula"
	TooLarge         Kind = "too large"
	Inconsistent     Kind = "no consistent model"
)

// A Diagnosis ends a run that would not end by itself, and says what the system seems to do.
type Diagnosis struct {
	Kind    Kind
	Message string
	Run     []expr.Point // inputs that show it, if any do
}

func (d *Diagnosis) Error() string { return d.Message }

// Past these limits a model would not be readable, and growth that has come so far seldom stops.
const (
	mostLocations       = 300
	mostSiblings        = 24   // locations first reached from one, by inputs that differ only in their numbers
	mostCountedSiblings = 12   // likewise, by one step at different counts
	mostRepeats         = 40   // locations in a row that are first reached by one input
	mostEdges           = 64   // thresholds and other linear conditions of one location
	mostSamples         = 2000 // of one location
	mostFormulas        = 40   // for one target and one choice of the other outputs
)

// checkGrowth gives up if a new location is one of a series that has no end in sight.
func (l *learner) checkGrowth(q *location) {
	run := l.run(l.spell(q.route))
	if name, siblings := l.siblings(q); siblings >= mostSiblings {
		l.fail(&Diagnosis{Remembers, fmt.Sprintf("it seems to remember `%s`: %d of its values have each led to a state of their own. "+
			"A value is learned only where it is given back, compared with a later input plus a constant, counted down, or added to one sum at a time. A narrower range for `%[1]s` may help", name, siblings), run})
	}
	if l.countedSiblings(q) >= mostCountedSiblings {
		l.fail(&Diagnosis{Counts, fmt.Sprintf("it seems to keep a count while it does something else: one step has led to a state of its own from each of %d values of a timer, counter or sum. "+
			"Two of those at once are learned only if one is short, or both are times on a clock. Learn one part at a time, with `assume` lines that keep the other inputs still", mostCountedSiblings), run})
	}
	repeats := 0
	for _, h := range q.route {
		if len(q.route) > 1 && h.input.Equal(q.route[len(q.route)-2].input) {
			repeats++
		}
	}
	if repeats >= mostRepeats {
		l.fail(&Diagnosis{Counts, fmt.Sprintf("it seems to count or add up: one input has led to a new state %d times, and no single counter explains those states", repeats), run})
	}
	if len(l.locations) >= mostLocations {
		l.fail(&Diagnosis{TooLarge, fmt.Sprintf("it has more than %d states, and new ones keep coming.%s", mostLocations, l.suspicion()), nil})
	}
}

// siblings returns the numeric input with the most values among the steps that first reach locations as q is reached, and their number.
func (l *learner) siblings(q *location) (name string, most int) {
	if len(q.route) < 2 {
		return "", 0
	}
	last := q.route[len(q.route)-2]
	for _, v := range l.signature.Inputs {
		if !v.Sort.IsNumber() || v.Values(256) != nil {
			continue
		}
		values := map[string]bool{}
		for _, other := range l.locations {
			if n := len(other.route); n == len(q.route) && other.route[n-2].at == last.at {
				values[other.route[n-2].input[v.Index].String()] = true
			}
		}
		if len(values) > most {
			name, most = v.Name, len(values)
		}
	}
	return name, most
}

// countedSiblings returns at how many counts of one location the step that reaches q has reached a new location.
func (l *learner) countedSiblings(q *location) int {
	if len(q.route) < 2 {
		return 0
	}
	last, counts := q.route[len(q.route)-2], map[string]bool{}
	for _, s := range last.at.samples {
		var key expr.Point
		for k, r := range last.at.registers {
			if r.counter != nil {
				key = append(key, s.from.values[k])
			}
		}
		if s.reaches != nil && l.sameChoices(s.input, last.input) {
			counts[key.Key()] = true
		}
	}
	return len(counts)
}

// suspicion returns a sentence on why there are so many locations, if one suggests itself.
func (l *learner) suspicion() string {
	name, most := "", 0
	for _, q := range l.locations {
		if input, siblings := l.siblings(q); siblings > most {
			name, most = input, siblings
		}
	}
	if most >= mostSiblings/3 {
		return fmt.Sprintf(" It seems to remember `%s`, in a way that is not learned", name)
	}
	return " It may count or add up several things at once. Learn one part at a time, with `assume` lines that keep the other inputs still"
}

// checkConditions gives up on a location whose edges are not straight, or too many.
func (l *learner) checkConditions(q *location, out *sample) {
	var edges []*expr.Expr
	for _, atom := range q.atoms {
		if !atom.Form.IsConstant() {
			edges = append(edges, atom.Expr)
		}
	}
	if len(edges) <= mostEdges && len(q.samples) <= mostSamples || len(edges) == 0 {
		return
	}
	worst := slices.MaxFunc(q.vars, func(a, b *expr.Var) int { return len(reading(edges, a)) - len(reading(edges, b)) })
	l.fail(&Diagnosis{UnknownCondition, fmt.Sprintf("one state has needed %d thresholds, most of them on %s. It seems to test a curve, a checksum or a table. "+
		"If you know the condition, add it to the signature as a `guard` line, and give --discover", len(edges), l.describe(q, worst)), l.run(out.word)})
}

// describe names a variable of a location for the user.
func (l *learner) describe(q *location, v *expr.Var) string {
	k := v.Index - len(l.signature.Inputs)
	switch {
	case k < 0:
		return "`" + v.Name + "`"
	case q.registers[k].counter != nil:
		return "a count"
	case q.registers[k].input == inAge:
		return "the time since some step"
	}
	return "an earlier `" + l.signature.Inputs[q.registers[k].input].Name + "`"
}

// checkFormulas gives up on outcomes that differ only in their numeric outputs, if they are too many.
func (l *learner) checkFormulas(q *location, alike []*outcome) {
	if len(alike) <= mostFormulas {
		return
	}
	name, most := "", 0
	for j, output := range l.signature.Outputs {
		formulas := map[expr.Key]bool{}
		for _, o := range alike {
			formulas[o.outputs[j].Key()] = true
		}
		if len(formulas) > most {
			name, most = output.Name, len(formulas)
		}
	}
	l.fail(&Diagnosis{UnknownFormula, fmt.Sprintf("the reply `%s` has needed %d formulas on one transition, so it seems not to be linear in pieces. "+
		"If you know its formula, add it to the signature as an `assign` line, and give --discover. If it is noisy, declare it `within` a tolerance", name, most), l.run(q.samples[len(q.samples)-1].word)})
}

// endless says that an output has followed a counter for so many ticks, with no end in sight.
func (l *learner) endless(c *counter, output *spec.Output, change exact.Rat, ticks int, w word) error {
	does := fmt.Sprintf("count %s: it changed by %s each time, %d times in a row", map[int]string{1: "up", -1: "down"}[change.Sign()], change.Abs(), ticks)
	if c.sums != nil {
		does = fmt.Sprintf("add up `%s`: it did so up to a sum of %d", c.sums.Name, ticks)
	}
	return &Diagnosis{Counts, fmt.Sprintf("the reply `%s` seems to %s. If it is a serial number or a time stamp, leave it out of the signature. "+
		"If it stops or wraps later, raise --hold", output.Name, does), l.run(w)}
}

func (l *learner) stuck(w word) error {
	return &Diagnosis{Inconsistent, "no model was found that gives the replies to this run along with all the others. The system may use stored values in a way that is not learned, or round its numbers", l.run(w)}
}

func (l *learner) diagnoseCost() error {
	return &Diagnosis{TooLarge, fmt.Sprintf("the model had not settled after %d resets and steps, at %d states. A --budget above %d allows more.%s", l.progress.Learning.total()+l.progress.Checked.total(), len(l.locations), l.MaxCost/2, l.suspicion()), nil}
}
