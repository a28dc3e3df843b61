package smtlib

import (
	"regexp"
	"strings"

	"sfsm/internal/logic/exact"
)

// A reply is an S-expression: a word, or a list.
type reply struct {
	word string
	list []reply
}

var tokens = regexp.MustCompile(`"[^"]*"|[()]|[^\s()]+`)

// parseReply reads the first S-expression of text, if it is there in full.
func parseReply(text string) (reply, bool) {
	var open []reply
	for _, token := range tokens.FindAllString(text, -1) {
		next := reply{word: token}
		switch last := len(open) - 1; {
		case token == "(":
			open = append(open, reply{})
			continue
		case token == ")" && last >= 0:
			next, open = open[last], open[:last]
		}
		if len(open) == 0 {
			return next, true
		}
		open[len(open)-1].list = append(open[len(open)-1].list, next)
	}
	return reply{}, false
}

// isolating matches the interval in which cvc5 says that a root lies.
var isolating = regexp.MustCompile(`^\(_ real_algebraic_number .*\((-?[0-9]+(?:/[0-9]+)?), (-?[0-9]+(?:/[0-9]+)?)\) >\)$`)

// number returns the value of r. For an irrational one it is not exact, but near.
func (r reply) number() (n exact.Rat, isExact, ok bool) {
	if r.list == nil {
		digits, cutShort := strings.CutSuffix(r.word, "?")
		n, err := exact.Parse(digits)
		return n, !cutShort, err == nil
	}
	if ends := isolating.FindStringSubmatch(r.String()); ends != nil {
		return fraction(ends[1]).Add(fraction(ends[2])).Quo(exact.Int(2)), false, true
	}
	last, isExact, ok := r.list[len(r.list)-1].number()
	switch operator := r.list[0].word; {
	case operator == "-" && len(r.list) == 2:
		return last.Neg(), isExact, ok
	case operator == "/" && len(r.list) == 3 && last.Sign() != 0:
		first, alsoExact, alsoOK := r.list[1].number()
		return first.Quo(last), isExact && alsoExact, ok && alsoOK
	}
	return n, false, false
}

func fraction(text string) exact.Rat {
	num, den, _ := strings.Cut(text, "/")
	a, _ := exact.Parse(num)
	if b, _ := exact.Parse(den); b.Sign() != 0 {
		return a.Quo(b)
	}
	return a
}

func (r reply) String() string {
	if r.word != "" {
		return r.word
	}
	parts := make([]string, len(r.list))
	for i, part := range r.list {
		parts[i] = part.String()
	}
	return "(" + strings.Join(parts, " ") + ")"
}
