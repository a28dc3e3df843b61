package conformance

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"iter"
	"strconv"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/engine/model"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
	"sfsm/internal/trace/suitefile"
)

// A tally counts tests and takes their digest. The digest is of the inputs'
// values, so a file that another program has laid out anew keeps it.
type tally struct {
	cost   mealy.Cost
	digest hash.Hash
	line   []byte
}

func newTally(g Guarantee) *tally {
	t := &tally{digest: sha256.New()}
	fmt.Fprintf(t.digest, "%d %q %d %d %q\n", g.MaxStates, g.Faults, g.Guards, g.Assignments, g.Caveats)
	if g.Mutants > 0 {
		fmt.Fprintf(t.digest, "%s %q %d %d %d\n", g.Kind, g.Assumes, g.Mutants, g.Equivalent, g.Undecided)
	}
	return t
}

func (t *tally) add(word mealy.Word, inputs []json.RawMessage) {
	t.cost = t.cost.Plus(mealy.Cost{Resets: 1, Steps: int64(len(word))})
	t.line = t.line[:0]
	for _, input := range word {
		t.line = append(t.line, inputs[input]...)
	}
	t.line = append(t.line, '\n')
	t.digest.Write(t.line)
}

func (t *tally) end() suitefile.End {
	return suitefile.End{Tests: t.cost.Resets, Steps: t.cost.Steps, Digest: fmt.Sprintf("sha256:%x", t.digest.Sum(nil))}
}

// Write streams the plan as JSON Lines.
func (p *Plan) Write(ctx context.Context, w io.Writer) error {
	m := p.Model
	inputs, outputs := m.StoredInputs().List(p.Instance.Inputs), m.StoredOutputs().List(p.Instance.Outputs)
	written := newTally(p.Guarantee)
	tests := func(yield func(suitefile.Test) bool) {
		var test suitefile.Test
		for word := range p.Tests {
			test.Inputs, test.Outputs = test.Inputs[:0], test.Outputs[:0]
			for _, input := range word {
				test.Inputs = append(test.Inputs, inputs[input])
			}
			if finite := p.Instance.Mealy; finite != nil {
				for _, output := range finite.Run(finite.Initial, word) {
					test.Outputs = append(test.Outputs, outputs[output])
				}
			} else {
				for step := range m.Steps(p.Instance.Points(word)) {
					test.Outputs = append(test.Outputs, m.StoredOutputs().JSON(step.Output))
				}
			}
			if written.add(word, inputs); ctx.Err() != nil || !yield(test) {
				return
			}
		}
	}
	header := suitefile.Header{Model: m.Name, Hash: m.Hash(), Variables: m.Declarations(), Guarantee: p.Guarantee}
	return suitefile.Write(w, header, tests, func() (suitefile.End, error) { return written.end(), context.Cause(ctx) })
}

// Rows yields the plan as a table for a test bench: a header, and then one row for each step.
func (p *Plan) Rows() iter.Seq[[]format.Cell] {
	m := p.Model
	cells := func(values expr.Point) (row []format.Cell) {
		for _, value := range values {
			if value.Sort().IsNumber() {
				row = append(row, format.Number(value.Number().Decimal()))
			} else {
				row = append(row, format.Text(value.String()))
			}
		}
		return row
	}
	return func(yield func([]format.Cell) bool) {
		row := []format.Cell{format.Text("test"), format.Text("step"), format.Text("state")}
		for _, v := range m.Inputs {
			row = append(row, format.Text(v.Name))
		}
		for _, output := range m.Outputs {
			row = append(row, format.Text("expected "+output.Name))
		}
		if !yield(row) {
			return
		}
		number := 0
		for inputs := range p.Points() {
			number++
			count := 0
			for step := range m.Steps(inputs) {
				count++
				row = append(row[:0], format.Number(strconv.Itoa(number)), format.Number(strconv.Itoa(count)), format.Text(m.StateName(step.From)))
				row = append(append(row, cells(step.Input)...), cells(step.Output)...)
				if !yield(row) {
					return
				}
			}
		}
	}
}

// ReadPlan reads a suite that Write made for m. It refuses one that is cut
// short, edited or for another model, since passing that would prove nothing.
func ReadPlan(ctx context.Context, path string, m *model.Model) (*Plan, error) {
	r, err := readSuite(ctx, path, m, true)
	switch {
	case err != nil:
		return nil, err
	case r.header == nil:
		return nil, fmt.Errorf("%s is empty. Make a suite with `sfsm generate`", path)
	case r.end == nil:
		return nil, fmt.Errorf("%s is truncated: it has no closing line, so tests may be missing. Generate it again", path)
	case r.end.Tests != r.read.cost.Resets || r.end.Steps != r.read.cost.Steps:
		return nil, fmt.Errorf("%s has %d tests and %d steps, but its closing line says %d and %d. Generate it again", path, r.read.cost.Resets, r.read.cost.Steps, r.end.Tests, r.end.Steps)
	case *r.end != r.read.end():
		return nil, fmt.Errorf("%s was changed after it was generated, so its guarantee no longer holds. Generate it again", path)
	}
	return r.plan(), nil
}

// ReadTests reads any file of tests over the inputs of m, such as one written by hand. The plan guarantees nothing.
func ReadTests(ctx context.Context, path string, m *model.Model) (*Plan, error) {
	r, err := readSuite(ctx, path, m, false)
	if err != nil {
		return nil, err
	}
	if r.read.cost.Steps == 0 {
		return nil, fmt.Errorf(`%s has no tests. Each is a line such as {"inputs":[…]}`, path)
	}
	r.header = nil
	return r.plan(), nil
}

type suiteReader struct {
	model  *model.Model
	strict bool
	header *suitefile.Header
	end    *suitefile.End
	read   *tally

	numbers  map[string]mealy.Input // by spelling in the file
	inputs   []expr.Point
	usual    []json.RawMessage // the spelling that Write gives each input
	verified map[expectation]spec.Config
	words    []byte // each as its length and then its inputs, in varints
}

// An expectation is a step of a file; verified gives the next state of those that agree with the model.
type expectation struct {
	state  int
	input  mealy.Input
	output string
}

func readSuite(ctx context.Context, path string, m *model.Model, strict bool) (*suiteReader, error) {
	if err := m.RequireStates(); err != nil {
		return nil, err
	}
	r := &suiteReader{model: m, strict: strict, read: newTally(Guarantee{}), numbers: map[string]mealy.Input{}, verified: map[expectation]spec.Config{}}
	return r, suitefile.Read(path, suitefile.Visitor{
		Header: func(header suitefile.Header) error {
			if r.header, r.read = &header, newTally(header.Guarantee); strict && !m.HasHash(ctx, header.Hash) {
				return fmt.Errorf("this suite was made for another model, or for another version of %s. Generate it again", m.Path)
			}
			return nil
		},
		Test: r.test,
		End:  func(end suitefile.End) error { r.end = &end; return nil },
	})
}

func (r *suiteReader) test(test suitefile.Test) error {
	if r.strict && r.header == nil {
		return errors.New("the suite has no header, so nothing says what passing it would prove. Make one with `sfsm generate`, or judge this one with `sfsm mutate --suite`")
	}
	word := make(mealy.Word, len(test.Inputs))
	r.words = binary.AppendUvarint(r.words, uint64(len(word)))
	for i, raw := range test.Inputs {
		number, known := r.numbers[string(raw)]
		if !known {
			input, err := r.model.StoredInputs().ReadInput(raw)
			if err != nil {
				return fmt.Errorf("input %d: %w", i+1, err)
			}
			number = mealy.Input(len(r.inputs))
			r.numbers[string(raw)], r.inputs, r.usual = number, append(r.inputs, input), append(r.usual, r.model.StoredInputs().JSON(input))
		}
		word[i], r.words = number, binary.AppendUvarint(r.words, uint64(number))
	}
	r.read.add(word, r.usual)
	if len(r.model.Assumptions()) > 0 {
		if err := r.model.CheckAssumptions((&machine.Instance{Inputs: r.inputs}).Points(word)); err != nil {
			return err
		}
	}
	if test.Outputs == nil && !r.strict {
		return nil
	}
	return r.checkOutputs(word, test.Outputs)
}

func (r *suiteReader) checkOutputs(word mealy.Word, outputs []json.RawMessage) error {
	if len(outputs) != len(word) {
		return fmt.Errorf("this test has %d inputs and %d outputs", len(word), len(outputs))
	}
	at := r.model.Start()
	for i, input := range word {
		key := expectation{at.States[0], input, string(outputs[i])}
		if to, known := r.verified[key]; known {
			at = to
			continue
		}
		step := r.model.Step(at, r.inputs[input])
		if usual := r.model.StoredOutputs().JSON(step.Output); string(usual) != key.output {
			written, err := r.model.StoredOutputs().FromJSON(outputs[i])
			if err != nil {
				return fmt.Errorf("output %d: %w", i+1, err)
			}
			if !r.model.Accepts(step.Output, written) {
				return fmt.Errorf("output %d is not what the model gives, which is %s", i+1, usual)
			}
		}
		if r.model.IsFlat() {
			r.verified[key] = step.To
		}
		at = step.To
	}
	return nil
}

func (r *suiteReader) plan() *Plan {
	p := &Plan{Model: r.model, Instance: r.model.Instance(r.inputs), Cost: r.read.cost}
	if r.header != nil {
		p.Guarantee = r.header.Guarantee
	}
	p.Tests = func(yield func(mealy.Word) bool) {
		rest := r.words
		next := func() uint64 {
			value, size := binary.Uvarint(rest)
			rest = rest[size:]
			return value
		}
		for word := (mealy.Word{}); len(rest) > 0; word = word[:0] {
			for range next() {
				word = append(word, mealy.Input(next()))
			}
			if !yield(word) {
				return
			}
		}
	}
	return p
}
