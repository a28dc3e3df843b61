// Package smtlib puts queries to Z3 or cvc5, as one long-lived process that speaks SMT-LIB.
package smtlib

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver/query"
	"sfsm/internal/system/process"
)

// A Program says how one solver is run and spoken to.
type Program struct {
	Name           string // on PATH
	args           []string
	checkNonLinear string
	// askForDecimals, around a request for values, makes it show irrational numbers by their digits.
	askForDecimals string
}

// Programs lists the solvers, the preferred one first.
var Programs = []Program{{
	Name:           "z3",
	args:           []string{"-in", "-smt2"},
	checkNonLinear: "(check-sat-using default)", // after a push, a plain check leaves out its complete procedure for reals
	askForDecimals: "(set-option :pp.decimal_precision 30)(set-option :pp.decimal true)%s(set-option :pp.decimal false)",
}, {
	Name:           "cvc5",
	args:           []string{"--lang=smt2", "--incremental", "--nl-ext-tplanes"},
	checkNonLinear: "(check-sat)",
	askForDecimals: "%s",
}}

const (
	preamble  = "(set-option :print-success false)(set-option :produce-models true)(set-logic ALL)\n"
	maxReply  = 1 << 20
	pollEvery = 50 * time.Millisecond // for a cancelled context
	// maxRoundings is how often a query is asked again with an irrational value rounded.
	maxRoundings = 8
)

// A Solver is a program that starts when it is first asked, and again after a failure.
type Solver struct {
	program Program
	vars    []*expr.Var
	timeout time.Duration
	child   *process.Child
}

// New returns a solver for conditions over vars that waits for each answer for timeout.
func New(program Program, vars []*expr.Var, timeout time.Duration) *Solver {
	return &Solver{program: program, vars: vars, timeout: timeout}
}

// Close ends the process, if there is one.
func (s *Solver) Close() error {
	child := s.child
	s.child = nil
	if child == nil {
		return nil
	}
	return child.Close()
}

// Solve answers q with a witness that has been evaluated. An error is that of
// ctx, or else a sentence on what the program said or did.
func (s *Solver) Solve(ctx context.Context, q query.Query) (witness expr.Point, sat bool, err error) {
	found, err := s.ask(ctx, q)
	if err == nil && found.irrational != nil {
		found, err = s.rationalize(ctx, q, found)
	}
	switch {
	case ctx.Err() != nil:
		return nil, false, ctx.Err()
	case err != nil:
		return nil, false, fmt.Errorf("%s %w", s.program.Name, err)
	case found.sat && !q.Accepts(s.vars, found.point):
		return nil, false, fmt.Errorf("%s gave a solution that is wrong: %s", s.program.Name, expr.Describe(s.vars, found.point))
	}
	return found.point, found.sat, nil
}

// An answer is what the program claims.
type answer struct {
	sat        bool
	point      expr.Point
	irrational *expr.Var // the first whose value in point is only near the true one
}

// rationalize fixes irrational values at decimals near them, and lets the other variables follow.
func (s *Solver) rationalize(ctx context.Context, q query.Query, found answer) (answer, error) {
	places := 1
	for range maxRoundings {
		v, scale := found.irrational, exact.Int(10).Pow(places)
		below := found.point[v.Index].Number().Mul(scale).Floor()
		is := func(n exact.Rat) *expr.Expr { return expr.New(expr.OpEq, expr.Variable(v), expr.Number(n.Quo(scale))) }
		fixed := q.With(expr.Or(is(below), is(below.Add(exact.Int(1)))))
		switch next, err := s.ask(ctx, fixed); {
		case err != nil || next.sat && next.irrational == nil:
			return next, err
		case next.sat:
			q, found = fixed, next
		default:
			places = min(2*places, 24)
		}
	}
	return answer{}, &IrrationalError{found.irrational, found.point}
}

// An IrrationalError says that a query has a solution, but that none in fractions was found.
type IrrationalError struct {
	Var  *expr.Var
	Near expr.Point
}

func (e *IrrationalError) Error() string {
	return fmt.Sprintf("found only a solution in which %s is irrational (about %.6g), and no number near it will do", e.Var.Name, e.Near[e.Var.Index].Number().Float64())
}

// ask ends the process on any failure, since its state is then unknown.
func (s *Solver) ask(ctx context.Context, q query.Query) (found answer, err error) {
	defer func() {
		if err != nil {
			_ = s.Close() // the failure is the news
		}
	}()
	text, request := newScript(s.vars, q), "(push 1)\n"
	if s.child == nil {
		command := &process.Command{Args: slices.Concat([]string{s.program.Name}, s.program.args)}
		s.child, err = command.Start()
		if err != nil {
			return answer{}, fmt.Errorf("did not start (%w)", err)
		}
		request = preamble + request
	} else {
		request = "(pop 1)" + request
	}
	check := "(check-sat)"
	if text.nonLinear {
		check = s.program.checkNonLinear
	}
	switch verdict, err := s.exchange(ctx, request+text.String()+check); {
	case err != nil || verdict.word == "unsat":
		return answer{}, err
	case verdict.word != "sat":
		return answer{}, said(verdict)
	}
	return s.values(ctx, &text.members)
}

func said(r reply) error { return fmt.Errorf("answered `%.200s`", diag.Printable(r.String())) }

func (s *Solver) values(ctx context.Context, members *query.Members) (answer, error) {
	found := answer{sat: true, point: make(expr.Point, len(s.vars))}
	if len(s.vars) == 0 {
		return found, nil
	}
	pairs, err := s.valuesOf(ctx, "%s", s.vars...)
	if err != nil {
		return answer{}, err
	}
	for i, v := range s.vars {
		value, isExact := valueOf(v, pairs[i], members)
		if !value.Defined() {
			decimals, err := s.valuesOf(ctx, s.program.askForDecimals, v)
			if err != nil {
				return answer{}, err
			}
			value, isExact = valueOf(v, decimals[0], members)
			if !value.Defined() {
				return answer{}, said(pairs[i])
			}
		}
		found.point[i] = value
		if !isExact && found.irrational == nil {
			found.irrational = v
		}
	}
	return found, nil
}

// valuesOf returns what the program says for each of vars, when asked in this format.
func (s *Solver) valuesOf(ctx context.Context, format string, vars ...*expr.Var) ([]reply, error) {
	names := make([]string, len(vars))
	for i, v := range vars {
		names[i] = variableName(v)
	}
	pairs, err := s.exchange(ctx, fmt.Sprintf(format, "(get-value ("+strings.Join(names, " ")+"))"))
	if err != nil {
		return nil, err
	}
	values := make([]reply, len(vars))
	for i := range values {
		if len(pairs.list) != len(vars) || len(pairs.list[i].list) != 2 {
			return nil, said(pairs)
		}
		values[i] = pairs.list[i].list[1]
	}
	return values, nil
}

// valueOf returns the undefined value for what it cannot read.
func valueOf(v *expr.Var, r reply, members *query.Members) (value expr.Value, isExact bool) {
	switch n, isExact, ok := r.number(); {
	case v.Sort == expr.Bool && (r.word == "true" || r.word == "false"):
		return expr.BoolValue(r.word == "true"), true
	case v.Sort == expr.Bool || !ok:
		return expr.Value{}, false
	case v.Sort == expr.Enum:
		number, _ := n.Int64()
		return expr.MemberValue(members.Name(number)), true
	default:
		return expr.NumberValue(n), isExact
	}
}

// exchange sends commands of which one has a reply, and returns that.
func (s *Solver) exchange(ctx context.Context, commands string) (reply, error) {
	deadline := time.Now().Add(s.timeout)
	defer context.AfterFunc(ctx, s.child.EndInput)() // or a program that does not read would hold up Send
	s.child.Send([]byte(commands+"\n"), s.timeout)
	var received []byte
	for chunk := make([]byte, 4096); ctx.Err() == nil; {
		n, err := s.child.Receive(chunk, pollEvery)
		received = append(received, chunk[:n]...)
		if bytes.IndexByte(chunk[:n], '\n') >= 0 {
			if r, complete := parseReply(string(received)); complete {
				return r, nil
			}
		}
		switch {
		case err != nil:
			return reply{}, s.died()
		case len(received) > maxReply:
			return reply{}, errors.New("wrote more than a mebibyte that is no answer")
		case time.Now().After(deadline):
			return reply{}, fmt.Errorf("gave no answer within %v", s.timeout)
		}
	}
	return reply{}, ctx.Err()
}

func (s *Solver) died() error {
	if words := strings.TrimSpace(s.child.Stderr()); words != "" {
		return fmt.Errorf("died, saying `%.200s`", diag.Printable(words))
	}
	return errors.New("died without an answer")
}
