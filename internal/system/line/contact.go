package line

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"sfsm/internal/diag"
	"sfsm/internal/system"
)

// A server that greets, or that waits for CR LF, looks like one that hangs or
// writes a line too many. Trials on connections of their own tell these apart.

const (
	greetingWait = 300 * time.Millisecond // for a greeting that nobody announced
	trialWait    = 2 * time.Second        // for a reply; a slower server gets the general advice
	quietTime    = 50 * time.Millisecond  // a pause that ends what a server has to say
)

// statusEnd is the --reply-end of SMTP, FTP and their kin, where "250-" goes on and "250 " ends.
const statusEnd = `--reply-end '^\d{3}( |$)'`

var (
	statusLine = regexp.MustCompile(`^\d{3}[ -]`)
	refusal    = regexp.MustCompile(`(?i)^([45]\d\d\b|-?err)|\b(unknown|unrecogni[sz]ed|invalid|bad)\b`)
)

// A trial is what a server wrote on a new connection, before and after one line.
type trial struct{ greeting, reply string }

// checkDialect makes the trials ahead of a run in which silence or death is an
// output. A wrong dialect would there fail nothing, and be learned as behaviour.
func (s *Session) checkDialect(ctx context.Context) error {
	if s.options.OnSilence == nil && s.options.OnDeath == nil || s.options.EOL != "" && s.options.Greeting {
		return nil
	}
	if advice := s.tryDialects(ctx); advice != "" {
		return diag.Inconclusive(errors.New("the server does not speak as the flags say\n  " + advice))
	}
	return nil
}

// tryDialects returns the flags that a server lacks and the evidence for them,
// or nothing. It gives up the session's link, since a server may take only one at a time.
func (s *Session) tryDialects(ctx context.Context) string {
	if _, ok := s.stream.link.(socket); !ok {
		return ""
	}
	s.stream.link.Close()
	s.stream.failed, s.mustRestart = true, true

	o, line := &s.options, s.firstInput
	triesReset := !o.ResetRestart && !o.ResetSilent
	if triesReset {
		line = o.ResetLines[0]
	}
	var findings, flags []string
	t := s.try(ctx, line+o.EOL.text())
	greets := t.greeting != "" && !o.Greeting
	if greets {
		findings, flags = append(findings, "greets with the banner "+firstLine(t.greeting)), append(flags, "--greeting")
	}
	// A server that greets in CR LF may answer a bare LF, but only to complain of it.
	if o.EOL == "" && (t.reply == "" || greets && strings.HasSuffix(t.greeting, "\r\n")) {
		if second := s.try(ctx, line+CRLF.text()); second.reply != "" {
			finding := "ends its lines in CR LF"
			if t.reply == "" {
				finding = "answers " + system.Show(line) + " only if the line ends in CR LF"
			}
			t, findings, flags = second, append(findings, finding), append(flags, "--eol crlf")
		}
	}
	if len(flags) == 0 {
		return ""
	}
	if o.ReplyEnd == "" && statusLine.MatchString(t.greeting) {
		flags = append(flags, statusEnd)
	}
	if triesReset && o.resetIsDefault() && refusal.MatchString(t.reply) {
		findings, flags = append(findings, "refuses the reset word with "+firstLine(t.reply)), append(flags, "--reset-restart")
	}
	advice := fmt.Sprintf("On a new connection, the server\n    %s\n  Add: %s", strings.Join(findings, "\n    "), strings.Join(flags, " "))
	if o.ResetSilent && o.resetIsDefault() {
		advice += "\n  Unless it knows the word `reset`, give --reset-restart in place of --reset-silent."
	}
	return advice
}

func (s *Session) try(ctx context.Context, line string) trial {
	link, err := s.dial(ctx)
	if err != nil {
		return trial{}
	}
	defer link.Close()
	wait := greetingWait + min(2*s.history.startTime, trialWait)
	if s.options.Greeting {
		wait = s.options.Timeout
	}
	greeting := readBurst(ctx, link, wait)
	link.Send([]byte(line), s.options.Timeout)
	return trial{greeting, readBurst(ctx, link, min(s.options.Timeout, trialWait))}
}

// readBurst returns what begins to arrive within wait, up to the first pause.
func readBurst(ctx context.Context, link Link, wait time.Duration) string {
	buffer, size := make([]byte, 16<<10), 0
	for deadline := time.Now().Add(wait); size < len(buffer) && ctx.Err() == nil; {
		n, err := link.Receive(buffer[size:], quietTime)
		size += n
		if err != nil || n == 0 && (size > 0 || time.Now().After(deadline)) {
			break
		}
	}
	return string(buffer[:size])
}

func firstLine(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	return system.Show(strings.TrimRight(line, "\r"))
}

var (
	continuedStatus = regexp.MustCompile(`^\d{3}-`)
	redisString     = regexp.MustCompile(`^\$\d+$`)
	redisArray      = regexp.MustCompile(`^\*[1-9]\d*$`)
)

// severalLinesHint names the flag for replies of several lines, if the transcript shows a well-known kind.
func (s *stream) severalLinesHint() string {
	switch {
	case s.transcript.hasReply(redisArray):
		return "It replies with an array of Redis, whose last line no pattern can find. Its own client writes each reply on one line:\n  " +
			"in place of --sut and --reply-end, end the command with -- redis-cli -h HOST -p PORT --csv"
	case s.options.ReplyEnd != "":
		return "A line came after the one that --reply-end matched. The pattern must match the last line of a reply, and no other."
	case s.transcript.hasReply(continuedStatus):
		return "A reply has several lines. Add: " + statusEnd
	case s.transcript.hasReply(redisString):
		return `A reply has two lines, a length and a value. Add: --reply-end '^([^$]|\$-1|$)'`
	}
	return ""
}
