// Package inprocess puts Go functions behind the line protocol, without a process or a pipe.
package inprocess

import (
	"context"
	"fmt"
	"reflect"
	"runtime"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/system/line"
	"sfsm/internal/trace/wire"
)

// A System calls reset and step. Each distinct line is converted only once.
type System[In, Out any] struct {
	reset func() error
	step  func(In) (Out, error)

	codec           *wire.Codec
	inputs, outputs binding
	decoded         map[string]In
	encoded         map[any]string // by Out; nil if equal values of it might mean different things
}

// mostRemembered bounds the memory of conversions when values keep changing.
const mostRemembered = 1 << 16

// New returns the system, or says how In and Out fail to match the codec's variables.
func New[In, Out any](codec *wire.Codec, reset func() error, step func(In) (Out, error)) (*System[In, Out], error) {
	s := &System[In, Out]{reset: reset, step: step, codec: codec, decoded: map[string]In{}}
	if isPlain(reflect.TypeFor[Out]()) {
		s.encoded = map[any]string{}
	}
	var err error
	if s.inputs, err = bind(reflect.TypeFor[In](), codec.Inputs.Vars, "input"); err != nil {
		return nil, err
	}
	s.outputs, err = bind(reflect.TypeFor[Out](), codec.Outputs.Vars, "output")
	return s, err
}

// isPlain reports whether a value of t is all that it means, with nothing behind a pointer.
func isPlain(t reflect.Type) bool {
	if t.Kind() != reflect.Struct {
		return t.Kind() <= reflect.Float64 || t.Kind() == reflect.String
	}
	for i := range t.NumField() {
		if !isPlain(t.Field(i).Type) {
			return false
		}
	}
	return true
}

// Reset implements system.System.
func (s *System[In, Out]) Reset(context.Context) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = diag.Inconclusive(fmt.Errorf("resetting the system: panic: %v%s", r, panicPlace()))
		}
	}()
	if err := s.reset(); err != nil {
		return diag.Inconclusive(fmt.Errorf("resetting the system: %w", err))
	}
	return nil
}

// Step implements system.System. A panic is the system's death.
func (s *System[In, Out]) Step(_ context.Context, inputs, replies []string) (answered []string, err error) {
	answered = replies
	defer func() {
		if r := recover(); r != nil {
			err = diag.Inconclusive(line.Death(fmt.Sprintf("panic: %v%s", r, panicPlace())))
		}
	}()
	for _, input := range inputs {
		in, err := s.decode(input)
		if err != nil {
			return answered, err
		}
		out, err := s.step(in)
		if err != nil {
			return answered, diag.Inconclusive(fmt.Errorf("the step for %s: %w", input, err))
		}
		answered = append(answered, s.encode(out))
	}
	return answered, nil
}

// Close implements system.System.
func (s *System[In, Out]) Close() error { return nil }

func (s *System[In, Out]) decode(input string) (In, error) {
	if in, known := s.decoded[input]; known {
		return in, nil
	}
	var in In
	values, err := s.codec.Inputs.Decode(input)
	if err == nil {
		err = s.inputs.set(reflect.ValueOf(&in).Elem(), values)
	}
	if err == nil && len(s.decoded) < mostRemembered {
		s.decoded[input] = in
	}
	return in, err
}

func (s *System[In, Out]) encode(out Out) string {
	if s.encoded != nil {
		if reply, known := s.encoded[out]; known {
			return reply
		}
	}
	return s.encodeNew(out)
}

// encodeNew stands apart so that only here does out move to the heap.
func (s *System[In, Out]) encodeNew(out Out) string {
	reply := s.codec.Outputs.Encode(s.outputs.get(reflect.ValueOf(&out).Elem()))
	if s.encoded != nil && len(s.encoded) < mostRemembered {
		s.encoded[out] = reply
	}
	return reply
}

// panicPlace returns where the panic being recovered came from, outside the runtime.
func panicPlace() string {
	callers := make([]uintptr, 32)
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers)])
	for {
		frame, more := frames.Next()
		if !strings.HasPrefix(frame.Function, "runtime.") && !strings.HasPrefix(frame.Function, "internal/runtime/") {
			return fmt.Sprintf(", at %s:%d", frame.File, frame.Line)
		}
		if !more {
			return ""
		}
	}
}
