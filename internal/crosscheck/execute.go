package crosscheck

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"

	"sfsm/internal/crosscheck/instrument"
	"sfsm/internal/logic/expr"
	"sfsm/internal/trace/wire"
)

// A test is inputs from a reset. Tests share their points, so those are never changed.
type test = []expr.Point

// A run is a test with what the instrumented code reported. It lacks the steps from a finding on.
type run struct {
	inputs test
	traces []*trace
}

// restartCost is what starting a process costs, in steps, and eventsPerStep how many events of a long loop take the time of one.
const restartCost, eventsPerStep = 100, 2000

// execute runs tests on the instrumented code, judges them and takes note of what is new in them.
func (s *search) execute(tests ...test) []*run {
	runs := make([]*run, len(tests))
	for i, inputs := range tests {
		runs[i] = &run{inputs: inputs}
	}
	for done := 0; done < len(tests) && !s.stopped(); {
		passed, suspect := s.judge(s.instrumented, tests[done:], func(i int, text []byte, from uint64, e Expectation) {
			r := runs[done+i]
			r.traces = append(r.traces, s.readTrace(text))
			s.steps += r.traces[len(r.traces)-1].unreported / eventsPerStep
			s.observe(r, from, e)
		})
		if suspect != nil {
			s.confirm(suspect)
		}
		done += passed + 1
	}
	return runs
}

// judge runs tests up to the first that fails. It returns how many passed, and the failure.
// Unless observe is nil, it is told of each right step: its test, its trace, and the reference's move.
func (s *search) judge(p *process, tests []test, observe func(test int, trace []byte, from uint64, e Expectation)) (passed int, failure *Finding) {
	var outputs []expr.Point // of the current test
	var state uint64
	var isReset, unsure bool
	handle := func(line []byte) bool {
		s.steps += int64(1 + len(s.Inputs)/(2*mostKnobs)) // a wide step is dearer than others
		if !isReset {
			s.Reference.Reset()
			outputs, state, isReset, unsure = outputs[:0], 0, true, false
		} else {
			input := tests[passed][len(outputs)]
			trace, actual := s.readReply(line)
			e := s.Reference.Step(input)
			outputs, unsure = append(outputs, actual), unsure || e.Unsure
			if s.err != nil {
				return false
			}
			if !unsure && !s.Reference.Accepts(input, e.Outputs, actual) {
				failure = &Finding{Inputs: tests[passed][:len(outputs)], Outputs: outputs}
				return false
			}
			e.Unsure = unsure
			if observe != nil {
				observe(passed, trace, state, e)
			}
			state = e.State
		}
		if len(outputs) == len(tests[passed]) {
			outputs, passed, isReset = outputs[:0], passed+1, false
		}
		return true
	}
	for passed < len(tests) && failure == nil && s.err == nil {
		batch := tests[passed:]
		if s.Restart {
			p.stop()
			batch, s.steps = batch[:1], s.steps+restartCost
		}
		death, err := p.exchange(s.ctx, s.requests(batch), handle)
		s.err = cmp.Or(s.err, err)
		if death != nil && s.err == nil {
			failure = &Finding{Inputs: tests[passed][:len(outputs)+1], Outputs: outputs, Death: death}
		}
	}
	return passed, failure
}

// requests returns the lines for tests. It is several times as quick as wire.Record.Encode.
func (s *search) requests(tests []test) []byte {
	var lines []byte
	for _, inputs := range tests {
		lines = append(lines, "reset\n"...)
		for _, input := range inputs {
			lines = append(lines, '{')
			for i, value := range input {
				if i > 0 {
					lines = append(lines, ',')
				}
				lines = append(append(lines, s.quote(s.Inputs[i].Name)...), ':')
				switch n, isSmall := value.Number().Int64(); {
				case value.Sort() == expr.Enum:
					lines = append(lines, s.quote(value.Member())...)
				case value.Sort() == expr.Bool:
					lines = strconv.AppendBool(lines, value.Bool())
				case isSmall:
					lines = strconv.AppendInt(lines, n, 10)
				default:
					lines = append(lines, value.Number().Decimal()...)
				}
			}
			lines = append(lines, "}\n"...)
		}
	}
	return lines
}

func (s *search) quote(name string) []byte {
	if s.quoted[name] == nil {
		s.quoted[name], _ = json.Marshal(name) // a string always encodes
	}
	return s.quoted[name]
}

// mostCached bounds the replies and the traces that are kept so as not to be parsed again.
const mostCached = 1 << 13

// readReply splits a reply into its trace, if it has one, and its outputs.
func (s *search) readReply(line []byte) (trace []byte, outputs expr.Point) {
	fields := bytes.TrimPrefix(line, []byte("{"))
	if rest, ok := bytes.CutPrefix(fields, []byte(`"`+instrument.TraceKey+`":"`)); ok {
		trace, fields, _ = bytes.Cut(rest, []byte(`",`))
	}
	if outputs, ok := s.replies[string(fields)]; ok {
		return trace, outputs
	}
	outputs, err := wire.Record{Vars: s.Outputs}.Decode("{" + string(fields))
	if err != nil {
		s.err = fmt.Errorf("the harness replied %.200q, but %w", line, err)
	}
	if len(s.replies) < mostCached {
		s.replies[string(fields)] = outputs
	}
	return trace, outputs
}

// confirm makes a finding of a failure that the plain harness repeats, once it is cut down.
func (s *search) confirm(suspect *Finding) {
	s.plain.timeout = s.instrumented.timeout
	if !suspect.hangs() {
		suspect = s.try(suspect.Inputs)
	}
	if suspect != nil {
		suspect = s.shrink(suspect)
	}
	// Only now is a slow step given all its time.
	s.plain.timeout = s.Timeout
	if suspect != nil {
		s.plain.stop()
		s.finding = s.try(suspect.Inputs)
	}
	if s.finding == nil {
		s.unconfirmed++
	}
}

func (f *Finding) hangs() bool { return f.Death != nil && f.Death.Hung }

// try runs one test on the plain harness, and returns its failure or nil.
func (s *search) try(inputs test) *Finding {
	_, failure := s.judge(s.plain, []test{inputs}, nil)
	return failure
}

// shrink drops the steps that a failure does not need, in ever smaller pieces.
func (s *search) shrink(f *Finding) *Finding {
	const mostTries, hangCost = 200, 70 // a try that hangs has to be waited for
	tries, limit := 0, s.steps+mostSteps
	for size := len(f.Inputs) - 1; size > 0; size /= 2 {
		for at := 0; at+size < len(f.Inputs) && tries < mostTries && s.steps < limit; tries++ {
			shorter := s.try(slices.Concat(f.Inputs[:at], f.Inputs[at+size:]))
			if shorter == nil {
				at += size
				continue
			}
			f = shorter
			if f.hangs() {
				tries += hangCost
			}
		}
	}
	return f
}
