package line

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"strings"
)

// An EOL is how the lines that are sent end.
type EOL string

// The line ends. The zero value is LF too, but leaves room for the advice to try CRLF.
const (
	LF   EOL = "lf"
	CRLF EOL = "crlf"
)

func (e EOL) text() string {
	if e == CRLF {
		return "\r\n"
	}
	return "\n"
}

// A Dialect is how a server that was not written for sfsm departs from one line out and one line back.
type Dialect struct {
	EOL        EOL      `json:",omitempty"`
	Greeting   bool     `json:",omitempty"` // each link begins with a reply to nothing
	ReplyEnd   string   `json:",omitempty"` // a pattern for the last line of a reply
	ReplyMatch string   `json:",omitempty"` // a pattern for the part of that line to keep
	ResetLines []string `json:",omitempty"` // a reset of several lines, in place of the reset word
	HTTPStatus bool     `json:",omitempty"` // the status of a response is part of the reply
}

// String returns the flags that give d. It is empty for the plain line protocol.
func (d Dialect) String() string {
	var flags []string
	add := func(given bool, flag string) {
		if given {
			flags = append(flags, flag)
		}
	}
	add(d.EOL == CRLF, "--eol crlf")
	add(d.Greeting, "--greeting")
	add(d.ReplyEnd != "", fmt.Sprintf("--reply-end %#q", d.ReplyEnd))
	add(d.ReplyMatch != "", fmt.Sprintf("--reply-match %#q", d.ReplyMatch))
	for _, line := range d.ResetLines {
		add(true, fmt.Sprintf("--reset %#q", line))
	}
	add(d.HTTPStatus, "--http-status")
	return strings.Join(flags, " ")
}

// Check reports a pattern that is malformed.
func (d Dialect) Check() error {
	_, err := d.framing()
	return err
}

// A framing makes replies out of lines. Either pattern may be nil.
type framing struct{ end, match *regexp.Regexp }

func (d Dialect) framing() (f framing, err error) {
	f.end, err = compile("--reply-end", d.ReplyEnd)
	if err == nil {
		f.match, err = compile("--reply-match", d.ReplyMatch)
	}
	return f, err
}

func compile(flag, pattern string) (*regexp.Regexp, error) {
	if pattern == "" {
		return nil, nil
	}
	compiled, err := regexp.Compile(pattern)
	if malformed, ok := errors.AsType[*syntax.Error](err); ok {
		return nil, fmt.Errorf("%s is not a regular expression: %s in %#q\n  The syntax is RE2's, as in '^\\d{3} '. Put the pattern in single quotes", flag, malformed.Code, malformed.Expr)
	}
	return compiled, err
}

// ends reports whether line is the last of its reply.
func (f framing) ends(line string) bool { return f.end == nil || f.end.MatchString(line) }

// reply returns what counts of a reply. One that the pattern does not match
// stays whole, so that no difference is lost unasked.
func (f framing) reply(earlier []string, last string) string {
	if f.match != nil {
		if spans := f.match.FindStringSubmatchIndex(last); spans != nil {
			for i := 2; i < len(spans); i += 2 {
				if spans[i] >= 0 { // in an alternation, only some groups take part
					return last[spans[i]:spans[i+1]]
				}
			}
			return last[spans[0]:spans[1]]
		}
	}
	if len(earlier) == 0 {
		return last
	}
	return strings.Join(earlier, " ") + " " + last
}
