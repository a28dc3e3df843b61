// Package derivetest checks what the analysis of some code has found against the compiled code.
package derivetest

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
	"sfsm/internal/abstract/probe"
	"sfsm/internal/abstract/reach"
	"sfsm/internal/diag"
	"sfsm/internal/front/derive"
	"sfsm/internal/front/lang"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// Valid checks that a machine is a valid model, and that its written form can be read.
func Valid(t testing.TB, m *spec.Machine) {
	t.Helper()
	text := lang.Write(m, lang.Style{})
	read, err := lang.Read(&diag.File{Name: "derived.sfsm", Text: text})
	if err == nil {
		_, err = check.Machine(t.Context(), read, solver.Options{})
	}
	if err != nil && !diag.IsInconclusive(err) && !solver.IsUnknown(err) {
		t.Fatalf("the machine is not a valid model: %v\n%s", err, text)
	}
}

// Agree compares the machine with the compiled code, which must not crash, on random and boundary steps. It returns how many states they came to.
func Agree(t testing.TB, result *derive.Result, steps int) (states int) {
	t.Helper()
	m, seen := result.Machine, map[int]bool{}
	Valid(t, m)
	runs := Walks(t, m, steps)
	replies, stderr, err := Feed(t, result, runs)
	if err != nil || len(replies) != steps {
		t.Fatalf("the harness gives %d replies to %d inputs: %v\n%s", len(replies), steps, err, stderr)
	}
	for _, run := range runs {
		c := m.Start()
		for i, input := range run {
			step := m.Step(c, input)
			if !m.Accepts(step.Output, replies[i]) {
				t.Fatalf("in %s the code gives %s, and the analysis %s, after%s\n%s", m.StateName(c), replies[i], step.Output,
					m.DescribeRun(spec.RunOf(run[:i+1])), lang.Write(m, lang.Style{}))
			}
			seen[c.States[0]], c = true, step.To
		}
		replies = replies[len(run):]
	}
	return len(seen)
}

// Walks returns seeded runs of random, extreme and boundary inputs, with this many steps in all. Some inputs are held for long.
func Walks(t testing.TB, m *spec.Machine, steps int) [][]expr.Point {
	const maxSolved, effort = 1500, 100_000_000 // the solver costs far more than a step
	s := reach.NewSolver(m, solver.Options{Tier: solver.Builtin, Effort: effort})
	defer s.Close()
	random, sampler, part := rand.New(rand.NewPCG(1, 2)), probe.NewSampler(m.Inputs, 1), m.Parts[0]
	guesser := reach.NewGuesser(m, 1)
	// The aims of a state are its lines, and both sides and the edge of each comparison.
	aims, known := make([][]*expr.Expr, len(part.States)), make([][]expr.Point, len(part.States))
	var atoms []*expr.Expr
	m.Map(func(e *expr.Expr) *expr.Expr {
		e.Walk(func(part *expr.Expr) bool {
			if part.Op.IsComparison() && len(atoms) < 200 {
				atoms = append(atoms, part, expr.Not(part), expr.New(expr.OpEq, part.Args...))
			}
			return !part.IsWrittenOut()
		})
		return e
	})
	solved := 0
	choose := func(c spec.Config) expr.Point {
		state := c.States[0]
		if aims[state] == nil {
			aims[state] = part.Guards(state)
		}
		if len(known[state]) < 3*len(aims[state]) || solved < maxSolved+steps/50 && random.IntN(10) == 0 {
			conditions := append([]*expr.Expr{aims[state][random.IntN(len(aims[state]))]}, m.Assumptions...)
			if len(atoms) > 0 && random.IntN(2) == 0 {
				conditions = append(conditions, atoms[random.IntN(len(atoms))])
			}
			solved++
			if input, found, _ := s.Input(t.Context(), m, c, conditions...); found {
				known[state] = append(known[state], input)
				return input
			}
		}
		if random.IntN(4) == 0 {
			return guesser.Input(c)
		}
		input := sampler.Point()
		if len(known[state]) > 0 && random.IntN(4) > 0 {
			base := known[state][random.IntN(len(known[state]))]
			for _, v := range m.Inputs {
				value := base[v.Index]
				if v.Sort.IsNumber() && random.IntN(4) == 0 {
					value = expr.NumberValue(value.Number().Add(exact.Int(int64(2*random.IntN(2) - 1))))
				}
				if v.Admits(value) && random.IntN(6) > 0 {
					input[v.Index] = value
				}
			}
		}
		return input
	}
	isShort := func(input expr.Point) bool {
		for _, value := range input {
			if _, short := value.Number().Decimals(); !short {
				return false
			}
		}
		return true
	}
	var runs [][]expr.Point
	for steps > 0 {
		var run []expr.Point
		length := min(steps, 1+random.IntN(1<<(3+random.IntN(8))))
		for c := m.Start(); len(run) < length; {
			input, count := choose(c), 1
			if random.IntN(8) == 0 {
				count += random.IntN(1 + length/2)
			}
			for ; count > 0 && len(run) < length && isShort(input) && m.Broken(c, input) == nil; count-- {
				run, c = append(run, input), m.Step(c, input).To
			}
		}
		runs, steps = append(runs, run), steps-len(run)
	}
	return runs
}

// Feed builds the harness and gives it runs, each after a reset. It returns the replies to their inputs.
func Feed(t testing.TB, result *derive.Result, runs [][]expr.Point) (replies []expr.Point, stderr string, err error) {
	t.Helper()
	program, err := result.Program.Build(t.Context(), t.TempDir(), result.Inputs, result.Outputs)
	if err != nil {
		t.Fatal(err)
	}
	var requests, complaints bytes.Buffer
	flush := func() {
		command := exec.CommandContext(t.Context(), program)
		command.Stdin, command.Stderr = &requests, &complaints
		var output []byte
		output, err = command.Output()
		for lines := bufio.NewScanner(bytes.NewReader(output)); lines.Scan(); {
			if lines.Text() != "ok" {
				replies = append(replies, decode(t, result.Machine, lines.Bytes()))
			}
		}
	}
	for i, run := range runs {
		if !result.Restart {
			requests.WriteString("reset\n")
		}
		for _, input := range run {
			requests.WriteString(encode(result.Machine, input))
		}
		if err == nil && (result.Restart || i == len(runs)-1) {
			flush()
		}
	}
	return replies, complaints.String(), err
}

func encode(m *spec.Machine, input expr.Point) string {
	var pairs []string
	for _, v := range m.Inputs {
		text := input[v.Index].String()
		if v.Sort == expr.Enum {
			quoted, _ := json.Marshal(text)
			text = string(quoted)
		}
		pairs = append(pairs, fmt.Sprintf("%q:%s", v.Name, text))
	}
	return "{" + strings.Join(pairs, ",") + "}\n"
}

func decode(t testing.TB, m *spec.Machine, line []byte) expr.Point {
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
