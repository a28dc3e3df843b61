package slips_test

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// This file runs a model from its words. It shares no code with the product, so
// that it can judge the generator. Every value is a float64, which is exact for these models.

type values map[string]float64

type term func(values) float64

type rule struct {
	when   term
	target string
	sets   map[string]term
}

type piece struct {
	first  string
	states map[string][]rule // "*" among them
}

type program struct {
	start, members values
	lets           map[string]term
	defaults, next map[string]term
	outputs        []string
	pieces         []*piece
}

var word = regexp.MustCompile(`[A-Za-z_]\w*|\d+(\.\d+)?|->|[<>=!]=|\S`)

func wordsOf(source string) (lines [][]string) {
	for line := range strings.Lines(source) {
		line, _, _ = strings.Cut(line, "#")
		if words := word.FindAllString(line, -1); words != nil && !slices.Contains([]string{"machine", "property", "assume"}, words[0]) {
			lines = append(lines, words)
		}
	}
	return lines
}

func interpret(lines [][]string) *program {
	p := &program{start: values{}, members: values{"true": 1, "false": 0}, lets: map[string]term{}, defaults: map[string]term{}, next: map[string]term{}}
	var state string
	var starts []func()
	for _, words := range lines {
		r := &reader{words: words[1:], program: p}
		switch words[0] {
		case "input", "output", "var":
			names, value := p.declare(words)
			for _, name := range names {
				switch words[0] {
				case "output":
					p.outputs, p.defaults[name] = append(p.outputs, name), value
				case "var":
					starts = append(starts, func() { p.start[name] = value(nil) })
				}
			}
		case "const", "let":
			p.lets[words[1]] = r.skip(2).expression()
		case "next":
			p.next[words[1]] = r.skip(2).expression()
		case "part":
			p.pieces = append(p.pieces, &piece{states: map[string][]rule{}})
		case "state":
			if p.pieces == nil {
				p.pieces = []*piece{{states: map[string][]rule{}}}
			}
			state = words[1]
			if last := p.pieces[len(p.pieces)-1]; last.first == "" && state != "*" {
				last.first = state
			}
		default:
			last := p.pieces[len(p.pieces)-1]
			last.states[state] = append(last.states[state], (&reader{words, p}).rule())
		}
	}
	for _, start := range starts {
		start()
	}
	return p
}

func (p *program) declare(words []string) (names []string, value term) {
	colon := slices.Index(words, ":")
	for i := 1; i < colon; i += 2 {
		names = append(names, words[i])
	}
	for i := colon + 2; words[colon+1] == "{" && words[i-1] != "}"; i += 2 {
		if _, known := p.members[words[i]]; !known {
			p.members[words[i]] = float64(len(p.members))
		}
	}
	if equals := slices.Index(words, "="); equals >= 0 {
		value = (&reader{words[equals+1:], p}).expression()
	}
	return names, value
}

// A moment is the state of each piece, the steps spent there, and the variables.
type moment struct {
	states []string
	ages   []float64
	memory values
}

func (p *program) reset() moment {
	m := moment{ages: make([]float64, len(p.pieces)), memory: p.start}
	for _, piece := range p.pieces {
		m.states = append(m.states, piece.first)
	}
	return m
}

func (p *program) step(from moment, input values) (to moment, outputs []float64) {
	seen := values{"age": from.ages[0]}
	for _, some := range []values{input, from.memory} {
		for name, value := range some {
			seen[name] = value
		}
	}
	set := values{}
	for _, usual := range []map[string]term{p.defaults, p.next} {
		for name, value := range usual {
			if value != nil {
				set[name] = value(seen)
			}
		}
	}
	for i, piece := range p.pieces {
		seen["age"] = from.ages[i]
		rules := slices.Concat(piece.states["*"], piece.states[from.states[i]])
		taken := rules[len(rules)-1]
		if first := slices.IndexFunc(rules, func(r rule) bool { return r.when(seen) != 0 }); first >= 0 {
			taken = rules[first]
		}
		for name, value := range taken.sets {
			set[name] = value(seen)
		}
		if taken.target == "*" || taken.target == from.states[i] {
			to.states, to.ages = append(to.states, from.states[i]), append(to.ages, from.ages[i]+1)
		} else {
			to.states, to.ages = append(to.states, taken.target), append(to.ages, 0)
		}
	}
	to.memory = values{}
	for name, value := range from.memory {
		if changed, isSet := set[name]; isSet {
			value = changed
		}
		to.memory[name] = value
	}
	for _, name := range p.outputs {
		outputs = append(outputs, set[name])
	}
	return to, outputs
}

type reader struct {
	words []string
	*program
}

func (r *reader) skip(count int) *reader {
	r.words = r.words[count:]
	return r
}

func (r *reader) take() string {
	taken := r.words[0]
	r.skip(1)
	return taken
}

func (r *reader) accept(choices ...string) (taken string) {
	if len(r.words) > 0 && slices.Contains(choices, r.words[0]) {
		return r.take()
	}
	return ""
}

func (r *reader) rule() rule {
	line := rule{when: func(values) float64 { return 1 }, sets: map[string]term{}}
	if r.accept("else") == "" || r.accept("if") != "" {
		line.when = r.expression()
	}
	line.target = r.skip(1).take()
	for r.accept("/", ",") != "" {
		name := r.take()
		line.sets[name] = r.skip(1).expression()
	}
	return line
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

var operations = map[string]func(a, b float64) float64{
	"or": math.Max, "and": math.Min, "max": math.Max, "min": math.Min,
	"==": func(a, b float64) float64 { return truth(a == b) }, "!=": func(a, b float64) float64 { return truth(a != b) },
	"<": func(a, b float64) float64 { return truth(a < b) }, "<=": func(a, b float64) float64 { return truth(a <= b) },
	">": func(a, b float64) float64 { return truth(a > b) }, ">=": func(a, b float64) float64 { return truth(a >= b) },
	"+": func(a, b float64) float64 { return a + b }, "-": func(a, b float64) float64 { return a - b },
	"*": func(a, b float64) float64 { return a * b }, "/": func(a, b float64) float64 { return a / b },
	"div": func(a, b float64) float64 { return math.Floor(a / b) }, "mod": func(a, b float64) float64 { return a - b*math.Floor(a/b) },
}

func apply(operator string, a, b term) term {
	operation := operations[operator]
	return func(v values) float64 { return operation(a(v), b(v)) }
}

func (r *reader) row(operand func() term, operators ...string) term {
	left := operand()
	for operator := r.accept(operators...); operator != ""; operator = r.accept(operators...) {
		left = apply(operator, left, operand())
	}
	return left
}

func (r *reader) expression() term {
	return r.row(func() term { return r.row(r.comparison, "and") }, "or")
}

var comparisons = []string{"==", "!=", "<", "<=", ">", ">="}

func (r *reader) comparison() term {
	if r.accept("not") != "" {
		inner := r.comparison()
		return func(v values) float64 { return 1 - inner(v) }
	}
	sum := func() term { return r.row(func() term { return r.row(r.operand, "*", "/", "div", "mod") }, "+", "-") }
	left := sum()
	chain := left
	for links, operator := 0, r.accept(comparisons...); operator != ""; links, operator = links+1, r.accept(comparisons...) {
		right := sum()
		if link := apply(operator, left, right); links == 0 {
			chain = link
		} else {
			chain = apply("and", chain, link)
		}
		left = right
	}
	return chain
}

func (r *reader) operand() term {
	first := r.take()
	if number, err := strconv.ParseFloat(first, 64); err == nil {
		return func(values) float64 { return number }
	}
	switch first {
	case "-":
		return apply("-", func(values) float64 { return 0 }, r.operand())
	case "(":
		defer r.skip(1)
		return r.expression()
	case "after":
		return apply(">=", func(v values) float64 { return v["age"] }, r.operand())
	case "min", "max":
		defer r.skip(1)
		a := r.skip(1).expression()
		return apply(first, a, r.skip(1).expression())
	case "if":
		condition := r.expression()
		then := r.skip(1).expression()
		otherwise := r.skip(1).expression()
		return func(v values) float64 {
			if condition(v) != 0 {
				return then(v)
			}
			return otherwise(v)
		}
	}
	p := r.program
	return func(v values) float64 {
		if value, known := v[first]; known {
			return value
		}
		if definition := p.lets[first]; definition != nil {
			return definition(v)
		}
		return p.members[first]
	}
}
