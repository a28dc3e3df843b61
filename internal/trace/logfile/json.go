package logfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// isJSON reports whether the first lines of a file start as JSON does. A banner may come first.
func isJSON(sample []string) bool {
	for _, line := range sample {
		line = strings.TrimSpace(line)
		if line == "{" || line == "[" || strings.HasPrefix(strings.TrimLeft(line, "[ "), "{") && strings.Contains(line, `":`) {
			return true
		}
		if line != "" && !isComment(line) && strings.ContainsAny(line, ",;\t|") {
			return false
		}
	}
	return false
}

// A jsonReader reads JSON Lines.
type jsonReader struct {
	*reader
	line, element object
	// The keys of the last object of each kind, and where they hold what. The next one is most often alike.
	ofStep, ofInput, ofOutput keyOrder
	inSuite                   bool
}

type keyOrder struct {
	keys   []string
	places []int
}

func (r *reader) readJSON(lines *lines) error {
	j := &jsonReader{reader: r}
	for r.ctx.Err() == nil {
		line, ok := lines.next()
		if !ok {
			return lines.err()
		}
		r.at.Line, line = lines.number, strings.TrimSpace(line)
		switch {
		case line == "":
		case isComment(line):
			r.pass("a comment")
		case r.Steps == 0 && (line == "{" || line == "[" || strings.HasPrefix(line, "[{")):
			return fmt.Errorf("%s: a log in JSON has one object on each line, for a step or a whole run.\n  `jq -c .` makes such lines of objects, and `jq -c '.[]'` of a list", r.at)
		default:
			if err := j.readLine(line); err != nil {
				return fmt.Errorf("%s: %w", r.at, err)
			}
		}
	}
	return r.ctx.Err()
}

// readLine returns an error only if no later line could be read either.
func (j *jsonReader) readLine(line string) error {
	if err := j.line.parse(line); err != nil {
		j.reject(nil, err)
		return nil
	}
	inputs, outputs := j.line.get("inputs"), j.line.get("outputs")
	if strings.HasPrefix(inputs, "[") {
		run := &Run{}
		if err := j.wholeRun(run, inputs, outputs); err != nil {
			j.reject(run, err)
		}
		return nil
	}
	// A suite is a log of its model, between a header and a line of totals.
	j.inSuite = j.inSuite || j.line.get("sfsm_suite") != ""
	if j.inSuite && (j.line.get("sfsm_suite") != "" || j.line.get("digest") != "") {
		return nil
	}
	inputs, outputs = cmp.Or(inputs, j.line.get("input")), cmp.Or(outputs, j.line.get("output"))
	if j.Signature == nil {
		if inputs == "" || outputs == "" {
			return errors.New("nothing tells the inputs of this step from its outputs.\n  Call its keys input and output, or give a signature")
		}
		if err := j.declareFrom(inputs, outputs); err != nil {
			return err
		}
	}
	if run, err := j.singleStep(inputs, outputs); err != nil {
		j.reject(run, err)
	}
	return nil
}

// singleStep reads a line with a key for each variable, or with the inputs and the outputs in an object each.
func (j *jsonReader) singleStep(inputs, outputs string) (*Run, error) {
	place, err := j.locateRun(j.line.keys)
	if err != nil {
		return nil, err
	}
	name := ""
	if place >= 0 {
		name, _, _ = unquote(j.line.values[place])
		if name == "" || j.line.values[place] == "null" {
			return nil, fmt.Errorf("`%s` is empty, so the line belongs to no run", j.RunBy)
		}
	}
	run := j.run(name)
	if strings.HasPrefix(inputs, "{") && outputs != "" {
		err = j.pair(inputs, outputs)
	} else {
		err = j.members(&j.line, &j.ofStep, j.columns, j.values)
	}
	if err != nil {
		return run, err
	}
	return run, j.step(run)
}

// wholeRun reads a list of inputs and a list of outputs.
func (j *jsonReader) wholeRun(run *Run, inputList, outputList string) error {
	if !strings.HasPrefix(outputList, "[") {
		return errors.New(`this run has no list of "outputs"`)
	}
	// With one missing, nothing says which outputs belong to which inputs.
	if inputs, outputs := count(inputList), count(outputList); inputs != outputs {
		return fmt.Errorf("this run has %d inputs and %d outputs", inputs, outputs)
	}
	inputs, outputs := scan(inputList, '[', ']'), scan(outputList, '[', ']')
	for inputs.more() && outputs.more() {
		input, output := inputs.value(), outputs.value()
		err := cmp.Or(inputs.err, outputs.err)
		if err == nil && j.Signature == nil {
			err = j.declareFrom(input, output)
		}
		if err == nil {
			err = j.pair(input, output)
		}
		if err == nil {
			err = j.step(run)
		}
		if err != nil {
			return fmt.Errorf("step %d: %w", run.steps+1, err)
		}
	}
	outputs.more() // finds what is wrong after the last element
	return cmp.Or(inputs.err, outputs.err)
}

func count(list string) (elements int) {
	for s := scan(list, '[', ']'); s.more(); elements++ {
		s.value()
	}
	return elements
}

// pair reads an input and its output.
func (j *jsonReader) pair(input, output string) error {
	n := len(j.Signature.Inputs)
	return cmp.Or(j.side(input, &j.ofInput, j.columns[:n], j.values[:n]), j.side(output, &j.ofOutput, j.columns[n:], j.values[n:]))
}

// side reads an object with a key for each column or, if there is just one, a bare value.
func (j *jsonReader) side(written string, order *keyOrder, columns []column, values expr.Point) (err error) {
	if written[0] != '{' && len(columns) == 1 {
		values[0], err = columns[0].fromJSON(written)
		return err
	}
	if j.element.parse(written) != nil {
		return fmt.Errorf("%.40s is not an object with a key for each variable", written)
	}
	return j.members(&j.element, order, columns, values)
}

func (j *jsonReader) members(o *object, order *keyOrder, columns []column, values expr.Point) error {
	if order.places == nil || !slices.Equal(order.keys, o.keys) {
		places, err := locate(o.keys, columns)
		if err != nil {
			return err
		}
		*order = keyOrder{slices.Clone(o.keys), places}
		for place, key := range o.keys {
			if !slices.Contains(places, place) {
				j.noteUnused(key)
			}
		}
	}
	for i, place := range order.places {
		var err error
		if values[i], err = columns[i].fromJSON(o.values[place]); err != nil {
			return err
		}
	}
	return nil
}

// declareFrom declares the variables that one step shows. Each takes any value of its kind.
func (j *jsonReader) declareFrom(input, output string) error {
	if input[0] != '{' && output[0] != '{' {
		j.declare(new(spec.BareSignature("", nil, nil)))
		return nil
	}
	var vars [2][]*expr.Var
	taken := map[string]bool{}
	for side, written := range [...]string{input, output} {
		o := object{}
		if written[0] != '{' {
			o = object{[]string{[...]string{"x", "y"}[side]}, []string{written}}
		} else if err := o.add(written); err != nil || len(o.keys) == 0 {
			return cmp.Or(err, errors.New("a step needs at least one input and one output"))
		}
		for i, key := range o.keys {
			if !expr.IsName(key) || taken[key] {
				return fmt.Errorf("%q cannot be the name of a variable here. Give a signature", key)
			}
			vars[side] = append(vars[side], &expr.Var{Name: strings.Clone(key), Index: len(taken), Sort: sortOf(o.values[i])})
			taken[key] = true
		}
	}
	signature := &spec.Signature{Inputs: vars[0]}
	for _, v := range vars[1] {
		signature.Outputs = append(signature.Outputs, &spec.Output{Var: v})
	}
	j.declare(signature)
	return nil
}

func sortOf(written string) expr.Sort {
	switch {
	case written[0] == '"':
		return expr.Enum
	case written == "true" || written == "false":
		return expr.Bool
	}
	return expr.Real
}
