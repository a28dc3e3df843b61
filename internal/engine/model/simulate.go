package model

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strings"

	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
	"sfsm/internal/system"
	"sfsm/internal/trace/wire"
)

// A Simulator runs a model as a system.
type Simulator struct {
	model     *Model
	codec     *wire.Codec
	at, start spec.Config
	inputs    map[string]expr.Point // by line
	known     map[question]answer   // suites ask the same few things again and again
}

type question struct {
	state int
	line  string
}

type answer struct {
	to   spec.Config
	line string
}

// maxKnown bounds a simulator's memory when the inputs keep changing.
const maxKnown = 1 << 18

// Simulate returns m as a system that speaks the given protocol.
func (m *Model) Simulate(protocol wire.Protocol) (*Simulator, error) {
	if err := m.RequireStates(); err != nil {
		return nil, err
	}
	codec, err := m.Codec(protocol)
	return &Simulator{model: m, codec: codec, at: m.Start(), start: m.Start(), inputs: map[string]expr.Point{}, known: map[question]answer{}}, err
}

// Reset implements system.System.
func (s *Simulator) Reset(context.Context) error {
	s.at = s.start
	return nil
}

// Step implements system.System.
func (s *Simulator) Step(_ context.Context, inputs, replies []string) ([]string, error) {
	for _, line := range inputs {
		reply, err := s.reply(line)
		if err != nil {
			return replies, err
		}
		replies = append(replies, reply)
	}
	return replies, nil
}

// Close implements system.System.
func (s *Simulator) Close() error { return nil }

func (s *Simulator) reply(line string) (string, error) {
	q := question{s.at.States[0], line}
	a, known := s.known[q]
	if !known {
		input, err := s.decode(line)
		if err != nil {
			return "", err
		}
		step := s.model.Step(s.at, input)
		a = answer{step.To, s.codec.Outputs.Encode(step.Output)}
		if s.model.IsFlat() && len(s.known) < maxKnown {
			s.known[q] = a
		}
	}
	s.at = a.to
	return a.line, nil
}

func (s *Simulator) decode(line string) (expr.Point, error) {
	input, known := s.inputs[line]
	if !known {
		var err error
		if input, err = s.codec.Inputs.Decode(line); err == nil {
			err = s.codec.Inputs.CheckRange(input)
		}
		if err != nil {
			return nil, fmt.Errorf("%s cannot take the input %s: %w", s.model.Path, system.Show(line), err)
		}
		if len(s.inputs) < maxKnown {
			s.inputs[line] = input
		}
	}
	for _, assumption := range s.model.Assumptions() {
		if !assumption.Holds(s.at.With(input)) {
			return nil, brokenAssumption(s.model, "the input "+system.Show(line), assumption, s.at.With(input))
		}
	}
	return input, nil
}

// maxLine is the longest input line that Serve reads.
const maxLine = 1 << 20

// Serve speaks the line protocol on r and w until r ends. It flushes whenever it would wait.
func (s *Simulator) Serve(r io.Reader, w io.Writer, resetWord string) error {
	out := bufio.NewWriter(w)
	lines := bufio.NewScanner(flushingReader{r, out})
	lines.Buffer(nil, maxLine)
	for lines.Scan() {
		line, reply := strings.TrimPrefix(lines.Text(), "\uFEFF"), "ok"
		switch {
		case line == resetWord:
			s.at = s.start
		case s.codec.Protocol == wire.JSON && strings.TrimSpace(line) == "":
			continue
		default:
			var err error
			if reply, err = s.reply(line); err != nil {
				out.Flush()
				return err
			}
		}
		out.WriteString(reply)
		out.WriteByte('\n')
	}
	if err := lines.Err(); err != nil {
		return fmt.Errorf("reading a line of at most 1 MiB: %w", err)
	}
	return out.Flush()
}

type flushingReader struct {
	io.Reader
	out *bufio.Writer
}

func (r flushingReader) Read(p []byte) (int, error) {
	if err := r.out.Flush(); err != nil {
		return 0, err
	}
	return r.Reader.Read(p)
}
