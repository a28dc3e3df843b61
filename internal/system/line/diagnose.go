package line

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"sfsm/internal/diag"
	"sfsm/internal/system"
)

var (
	errExtraLine  = fmt.Errorf("the system wrote more lines than it was sent, so %w", system.ErrOutOfStep)
	errAmbiguous  = fmt.Errorf("a line may be a late reply to an earlier input, so %w", system.ErrOutOfStep)
	errHeldUp     = fmt.Errorf("a reply came so late that it may have held up the next, so %w", system.ErrOutOfStep)
	errEndless    = errors.New("a reply is longer than the limit of 1 MiB for a line")
	errNotText    = errors.New("a reply is not UTF-8 text")
	errNoGreeting = errors.New("the system sent no greeting")
)

const (
	flushHint      = "Flush after each reply: fflush(stdout) in C, print(…, flush=True) in Python, Flush() on a bufio.Writer in Go."
	oneLineRule    = "Write exactly one line for each line read, and everything else to standard error."
	unfinishedHint = "It wrote lines, but --reply-end matches none of them. The pattern must match the last line of every reply."
	dialectHint    = "For a server that you cannot change, --greeting reads a banner, and --reply-end REGEX a reply of several lines."
)

// diagnose adds to err its likely cause and the evidence. It may use up the link.
// Advice that rests on a trial takes the place of the guess.
func (s *stream) diagnose(ctx context.Context, err error, advice string) error {
	hint := ""
	switch err.(type) {
	case silence:
		hint = s.silenceHint(ctx)
	case Death:
		if s.received > 1 && s.options.OnDeath == nil {
			hint = "If that is behaviour to test or learn, --on-death OUTPUT makes it an output."
		}
	default:
		switch err {
		case errExtraLine:
			hint = s.extraLineHint()
		case errAmbiguous, errHeldUp:
			hint = "Raise --timeout until every reply that comes at all comes in time."
		case errEndless:
			hint = "End each reply with a newline."
			if len(s.unfinished) > 0 {
				hint = unfinishedHint
			}
		case errNoGreeting:
			hint = "If it waits for the client to speak first, drop --greeting. If it is slow, raise --timeout."
		case errNotText:
			hint = "Replies must be text. On a serial line, check the baud rate."
		default:
			return err // the link's own
		}
	}
	return diag.Inconclusive(fmt.Errorf("%w\n%s", err, s.explain(cmp.Or(advice, hint))))
}

func (s *stream) silenceHint(ctx context.Context) string {
	switch {
	case len(s.unfinished) > 0:
		return unfinishedHint
	case s.next < len(s.in):
		return "It wrote half a line. End each reply with a newline, and flush it."
	case s.answersAtEndOfInput(ctx):
		return "It wrote only once its input was closed, so it buffers its output, or reads all of its input first.\n  " + flushHint
	case s.received == 0 && !s.options.ResetSilent && !s.options.ResetRestart:
		return "If it buffers its output, the reply never leaves it.\n  " + flushHint +
			"\n  If it does not answer a reset, add --reset-silent. If it is slow, raise --timeout."
	case s.received == 0:
		return "If it buffers its output, the reply never leaves it.\n  " + flushHint + "\n  If it is slow, raise --timeout."
	}
	hint := "It hangs, omits a reply, or buffers its output. Every line needs one flushed line in reply.\n  " +
		"If it is slow, raise --timeout. If silence is an output, name it with --on-silence OUTPUT."
	if !s.options.Lockstep {
		hint += "\n  Lines were written ahead, so the missing reply may be an earlier one: --lockstep shows which."
	}
	return hint
}

// answersAtEndOfInput finds a program that holds its replies back: it lets go of them when it exits.
func (s *stream) answersAtEndOfInput(ctx context.Context) bool {
	child, ok := s.link.(program)
	if !ok || s.received > 1 {
		return false
	}
	child.EndInput()
	s.transcript.add(remark, "(no reply; input closed)")
	_, err := s.readReply(ctx, 500*time.Millisecond)
	return err == nil
}

// extraLineHint names the kind of line too many, if there was one.
func (s *stream) extraLineHint() string {
	if !s.sawExtraLine {
		return ""
	}
	for range 3 { // show the lines that are right behind it
		if _, ok := s.takeLine(); !ok {
			break
		}
	}
	if hint := s.severalLinesHint(); hint != "" {
		return hint
	}
	firstContact := s.transcript.count <= len(s.transcript.entries) && s.history.resets <= 1
	switch {
	case s.transcript.echoes():
		return "It echoes its input. Turn the echo off. " + oneLineRule
	case s.transcript.has(received, ""):
		return "It writes an empty line, perhaps a second newline after a reply. " + oneLineRule
	case firstContact && s.options.ResetSilent:
		return "It prints a banner, or it does answer a reset, and then --reset-silent is wrong. " + oneLineRule
	case firstContact:
		return "It seems to print a banner when it starts, or a log line. " + oneLineRule + "\n  " + dialectHint
	}
	return "It seems to print a log line, or a reply of several lines. " + oneLineRule + "\n  " + dialectHint
}

// explain shows the transcript, the end of standard error and hint.
func (s *stream) explain(hint string) string {
	var lines []string
	shown, heading := s.transcript.last(), "the last lines exchanged"
	if s.atOddReply != nil && s.transcript.count > len(shown) {
		shown, heading = s.atOddReply.last(), "the lines up to the first odd reply"
	}
	if len(shown) > 0 {
		lines = append(lines, heading+" (> sent, < received):")
	}
	for _, e := range shown {
		lines = append(lines, "  "+string(e.kind)+" "+system.Show(e.text))
	}
	if half, _, whole := strings.Cut(string(s.in[s.next:]), "\n"); half != "" && !whole {
		lines = append(lines, "  < "+system.Show(half)+"   (no newline)")
	}
	if child, ok := s.link.(program); ok {
		lines = append(lines, stderrLines(child.Stderr())...)
	}
	if hint != "" {
		lines = append(lines, hint)
	}
	return strings.TrimRight("  "+strings.Join(lines, "\n  "), " ")
}

// stderrLines shows the end of a program's standard error. A stack trace may
// have its cause at either end, so a long text loses its middle.
func stderrLines(text string) []string {
	const first, last = 4, 10
	var lines []string
	for line := range strings.Lines(text) {
		if line := strings.TrimRight(line, " \t\r\n"); line != "" {
			lines = append(lines, "  "+system.Show(strings.ReplaceAll(line, "\t", "    ")))
		}
	}
	if len(lines) == 0 {
		return nil
	}
	if len(lines) > first+last+1 {
		lines = append(append(lines[:first], "  …"), lines[len(lines)-last:]...)
	}
	return append([]string{"the end of its standard error:"}, lines...)
}
