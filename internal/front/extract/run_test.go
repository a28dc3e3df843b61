package extract

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"

	"sfsm/internal/abstract/check"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/probe"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/testenv"
)

func analyze(t testing.TB, options Options) *Program {
	t.Helper()
	if language, _ := languageOf(options.Path); language == ".c" {
		testenv.Tool(t, "cc")
	}
	p, err := Analyze(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func build(t testing.TB, p *Program) *Harness {
	t.Helper()
	harness, err := p.Build(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { harness.Close() })
	return harness
}

// feed runs words through a harness, each after a reset, and returns the replies to their inputs.
func feed(t testing.TB, harness *Harness, m *machine.Machine, words [][]expr.Point) (replies []expr.Point, stderr string, err error) {
	t.Helper()
	var requests, errors bytes.Buffer
	for _, word := range words {
		requests.WriteString("reset\n")
		for _, input := range word {
			var pairs []string
			for _, v := range m.Inputs {
				text := input[v.Index].String()
				if v.Sort == expr.Enum {
					quoted, _ := json.Marshal(text)
					text = string(quoted)
				}
				pairs = append(pairs, fmt.Sprintf("%q:%s", v.Name, text))
			}
			requests.WriteString("{" + strings.Join(pairs, ",") + "}\n")
		}
	}
	command := exec.CommandContext(t.Context(), harness.Command[0], harness.Command[1:]...)
	command.Stdin, command.Stderr = &requests, &errors
	output, err := command.Output()
	for lines := bufio.NewScanner(bytes.NewReader(output)); lines.Scan(); {
		if lines.Text() != "ok" {
			replies = append(replies, decode(t, m, lines.Bytes()))
		}
	}
	return replies, errors.String(), err
}

func decode(t testing.TB, m *machine.Machine, line []byte) expr.Point {
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(line, &fields); err != nil {
		t.Fatalf("the harness replies %q: %v", line, err)
	}
	point := make(expr.Point, len(m.Outputs))
	for i, out := range m.Outputs {
		var member string
		text := string(fields[out.Name])
		if number, err := exact.Parse(text); err == nil {
			point[i] = expr.NumberValue(number)
		} else if text == "true" || text == "false" {
			point[i] = expr.BoolValue(text == "true")
		} else if json.Unmarshal(fields[out.Name], &member) == nil {
			point[i] = expr.MemberValue(member)
		}
	}
	return point
}

// pool returns inputs on both sides of each condition and for each transition, and those next to them.
func pool(t testing.TB, p *Program) []expr.Point {
	s := solver.New(p.Signature.Inputs, solver.Options{})
	defer s.Close()
	conditions := p.Predicted.AllConditions()
	for _, atom := range p.Signature.Conditions {
		if conditions = append(conditions, atom, expr.Not(atom)); atom.Op.IsComparison() {
			conditions = append(conditions, expr.New(expr.OpEq, atom.Args...))
		}
	}
	var points []expr.Point
	for _, condition := range conditions {
		if witness, sat, _ := s.Solve(t.Context(), condition); sat {
			points = append(points, witness)
		}
	}
	return points
}

// walks returns random words of random, extreme and boundary inputs.
func walks(t testing.TB, p *Program, steps int) [][]expr.Point {
	inputs, random := p.Signature.Inputs, rand.New(rand.NewPCG(1, 2))
	sampler, known := probe.NewSampler(inputs, 1), pool(t, p)
	var words [][]expr.Point
	for steps > 0 {
		word := make([]expr.Point, min(steps, 1+random.IntN(60)))
		for i := range word {
			word[i] = sampler.Point()
			if base := random.IntN(2*len(known) + 1); base < len(known) {
				for _, v := range inputs {
					value := known[base][v.Index]
					if v.Sort.IsNumber() && random.IntN(4) == 0 {
						value = expr.NumberValue(value.Number().Add(exact.Int(int64(2*random.IntN(2) - 1))))
					}
					if _, short := value.Number().Decimals(); short && v.Admits(value) && random.IntN(5) > 0 {
						word[i][v.Index] = value
					}
				}
			}
		}
		words, steps = append(words, word), steps-len(word)
	}
	return words
}

// agree checks the analysis against the compiled code.
func agree(t testing.TB, p *Program, steps int) {
	t.Helper()
	m := p.Predicted
	s := solver.New(m.Inputs, solver.Options{})
	defer s.Close()
	if _, err := check.Machine(t.Context(), m.Written(), solver.Options{}); err != nil && !solver.IsUnknown(err) {
		t.Fatalf("the predicted machine is not valid: %v", err)
	}
	words := walks(t, p, steps)
	replies, stderr, err := feed(t, build(t, p), m, words)
	if err != nil || len(replies) != steps {
		t.Fatalf("the harness gives %d replies to %d inputs: %v\n%s", len(replies), steps, err, stderr)
	}
	taken := map[string]*machine.Transition{}
	for _, word := range words {
		for i, step := range m.Run(word) {
			class := fmt.Sprint(step.State, machine.Assignment(p.Signature.Conditions).Eval(step.Input))
			if earlier := taken[class]; earlier != nil && earlier != step.Transition {
				t.Fatalf("the signature's conditions do not say what %s does with %v", m.States[step.State].Name, step.Input)
			}
			taken[class] = step.Transition
			if !m.Accepts(step.Output, replies[i]) {
				t.Fatalf("in %s after %v the code gives %v, and the analysis %v", m.States[step.State].Name, word[:i+1], replies[i], step.Output)
			}
		}
		replies = replies[len(word):]
	}
}
