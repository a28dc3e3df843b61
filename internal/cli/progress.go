package cli

import (
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"sfsm/internal/report"
)

// A progress is one line on a terminal that says what is going on, and for how much longer.
type progress struct {
	checked    sync.Once
	onTerminal bool

	display   sync.Mutex // guards container and bar, which are nil while no line is shown
	container *mpb.Progress
	bar       *mpb.Bar

	mu          sync.Mutex // guards the rest, which the bar reads as it is drawn
	doing       string
	done, total int64     // steps; a total of 0 is unknown
	since       time.Time // when this total was set, and with how many steps done
	doneThen    int64
}

// showProgress does nothing unless standard error is a terminal.
func (a *app) showProgress(doing string, done, total int64) {
	p := &a.progress
	p.checked.Do(func() { p.onTerminal = isTerminal(a.stderr) })
	if !p.onTerminal {
		return
	}
	p.start(a.stderr)
	p.mu.Lock()
	defer p.mu.Unlock()
	if total != p.total {
		p.since, p.doneThen = time.Now(), done
	}
	p.doing, p.done, p.total = doing, done, total
}

func (p *progress) start(w io.Writer) {
	p.display.Lock()
	defer p.display.Unlock()
	if p.bar != nil {
		return
	}
	p.container = mpb.New(mpb.WithOutput(w), mpb.WithRefreshRate(250*time.Millisecond))
	p.bar = p.container.New(0, mpb.SpinnerStyle().PositionLeft(), mpb.BarWidth(1), mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return p.line() })))
}

func (p *progress) line() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case p.done == 0:
		return p.doing
	case p.total == 0:
		return fmt.Sprintf("%s, %s", p.doing, report.Count(p.done, "step"))
	}
	line := fmt.Sprintf("%s, %s of %s steps (%d%%)", p.doing, report.Number(p.done), report.Number(p.total), 100*p.done/p.total)
	if p.done > p.doneThen {
		left := time.Since(p.since).Seconds() * float64(p.total-p.done) / float64(p.done-p.doneThen)
		line += fmt.Sprintf(", about %s left", time.Duration(min(left, 1e9)+1)*time.Second)
	}
	return line
}

// printAbove writes text to w without tearing the line.
func (p *progress) printAbove(w io.Writer, text string) {
	p.display.Lock()
	defer p.display.Unlock()
	if p.bar != nil {
		w = p.container
	}
	fmt.Fprintln(w, text)
}

func (a *app) endProgress() {
	p := &a.progress
	p.display.Lock()
	defer p.display.Unlock()
	if p.bar != nil {
		p.bar.Abort(true)
		p.container.Wait()
	}
	p.container, p.bar = nil, nil
}
