package inputfile

import (
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/trace/wire"
)

// ParseJSON reads a series of values. A list of inputs is a test, and so is an
// object with such a list as "inputs", and perhaps another as "outputs". Single
// inputs that follow one another form one test. Tests may stand in a list.
func (r Reader) ParseJSON(file *diag.File) ([]Test, error) {
	p := &jsonParser{Reader: r, file: file}
	for decoder := json.NewDecoder(strings.NewReader(file.Text)); ; {
		start := int(decoder.InputOffset())
		var value json.RawMessage
		err := decoder.Decode(&value)
		if err == io.EOF {
			return p.tests, nil
		}
		if err != nil {
			at := len(file.Text)
			if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
				at = min(max(int(syntax.Offset)-1, start), at)
			}
			return nil, diag.Errorf(file.Span(at, at), "this is not JSON: %v", err).Hintf(`The inputs are listed as in {"inputs":[{"x":1},{"x":2}]}.`)
		}
		if err := p.value(locate(file, start, value)); err != nil {
			return nil, err
		}
	}
}

type jsonParser struct {
	Reader
	file    *diag.File
	tests   []Test
	inSteps bool // the last test is made of single inputs, and the next one joins it
	inSuite bool // a suite's header has been read
}

// locate returns the first place of value at or after start.
func locate(file *diag.File, start int, value json.RawMessage) diag.Span {
	start += max(strings.Index(file.Text[start:], string(value)), 0)
	return file.Span(start, start+len(value))
}

// elements returns the places of a list's elements, and false for any other value.
func elements(list diag.Span) ([]diag.Span, bool) {
	var values []json.RawMessage
	if !strings.HasPrefix(list.Text(), "[") || json.Unmarshal([]byte(list.Text()), &values) != nil {
		return nil, false
	}
	spans, next := make([]diag.Span, len(values)), list.Start+1
	for i, value := range values {
		spans[i] = locate(list.File, next, value)
		next = spans[i].End
	}
	return spans, true
}

// field returns the place of an object's field, and false if it has none of that name in any case.
func field(object diag.Span, name string) (found diag.Span, ok bool) {
	if !strings.HasPrefix(object.Text(), "{") {
		return found, false
	}
	decoder := json.NewDecoder(strings.NewReader(object.Text()))
	_, _ = decoder.Token() // the brace; the text is known to be JSON
	for decoder.More() {
		token, _ := decoder.Token()
		var value json.RawMessage
		_ = decoder.Decode(&value)
		end := object.Start + int(decoder.InputOffset())
		if key, _ := token.(string); key == name || !ok && strings.EqualFold(key, name) {
			found, ok = object.File.Span(end-len(value), end), true
		}
	}
	return found, ok
}

// inputsOf returns the elements of a list, or of an object's list "inputs".
func inputsOf(value diag.Span) ([]diag.Span, bool) {
	if list, ok := field(value, "inputs"); ok {
		value = list
	}
	return elements(value)
}

func (p *jsonParser) value(value diag.Span) error {
	inputs, isTest := inputsOf(value)
	if !isTest {
		return p.single(value)
	}
	p.inSteps = false
	if len(inputs) == 0 {
		return nil
	}
	if _, nested := inputsOf(inputs[0]); nested {
		for _, test := range inputs {
			if err := p.value(test); err != nil {
				return err
			}
		}
		return nil
	}
	p.tests = append(p.tests, Test{})
	for _, input := range inputs {
		if err := p.step(input); err != nil {
			return err
		}
	}
	if list, ok := field(value, "outputs"); ok && len(p.Outputs.Vars) > 0 {
		return p.outputs(list, len(p.tests[len(p.tests)-1].Inputs))
	}
	return nil
}

// single reads a value that is not a test: one step, or the first or last line of a suite.
func (p *jsonParser) single(value diag.Span) error {
	_, isHeader := field(value, "sfsm_suite")
	_, hasDigest := field(value, "digest")
	p.inSuite = p.inSuite || isHeader
	if isHeader || p.inSuite && hasDigest {
		return nil
	}
	if !p.inSteps {
		p.tests, p.inSteps = append(p.tests, Test{}), true
	}
	return p.step(value)
}

// step adds an input to the last test, with any outputs that stand in the same object.
func (p *jsonParser) step(value diag.Span) error {
	test := &p.tests[len(p.tests)-1]
	step := len(test.Inputs)
	if count, isWait := field(value, repeatKey); isWait {
		return p.wait(value, count)
	}
	point, err := p.Inputs.ReadInput([]byte(value.Text()))
	if err != nil {
		return diag.Errorf(value, "input %d: %v", step+1, err)
	}
	test.Inputs = append(test.Inputs, point)
	for i, v := range p.Outputs.Vars {
		written, ok := field(value, v.Name)
		if !ok || slices.ContainsFunc(p.Inputs.Vars, func(input *expr.Var) bool { return strings.EqualFold(input.Name, v.Name) }) {
			continue
		}
		output, err := wire.Stored([]*expr.Var{v}, true).FromJSON([]byte(written.Text()))
		if err != nil {
			return diag.Errorf(written, "output %d: %v", step+1, err)
		}
		test.Recorded = append(test.Recorded, Recorded{step, i, output[0], written})
	}
	return nil
}

// outputs adds a list of outputs, one for each step, to the last test.
func (p *jsonParser) outputs(list diag.Span, steps int) error {
	outputs, _ := elements(list)
	if len(outputs) != steps {
		return diag.Errorf(list, "this test has %d inputs and %d outputs", steps, len(outputs)).Hintf(`Give a list with one output for each input, or leave "outputs" out.`)
	}
	test := &p.tests[len(p.tests)-1]
	for step, written := range outputs {
		values, err := p.Outputs.FromJSON([]byte(written.Text()))
		if err != nil {
			return diag.Errorf(written, "output %d: %v", step+1, err)
		}
		for i, value := range values {
			test.Recorded = append(test.Recorded, Recorded{step, i, value, written})
		}
	}
	return nil
}
