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
	container *mpb.Progress
	bar       *mpb.Bar

	mu          sync.Mutex
	doing       string
	done, total int64     // steps; a total of 0 is unknown
	since       time.Time // when this total was set, and with how many steps done
	doneThen    int64
}

// showProgress does nothing unless standard error is a terminal.
func (a *app) showProgress(doing string, done, total int64) {
	if a.progress == nil {
		if a.progress = new(progress); isTerminal(a.stderr) {
			a.progress.start(a.stderr)
		}
	}
	p := a.progress
	if p.bar == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if total != p.total {
		p.since, p.doneThen = time.Now(), done
	}
	p.doing, p.done, p.total = doing, done, total
}

func (p *progress) start(w io.Writer) {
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

// above returns where to write so that the line is not torn.
func (p *progress) above(w io.Writer) io.Writer {
	if p == nil || p.bar == nil {
		return w
	}
	return p.container
}

func (a *app) endProgress() {
	if p := a.progress; p != nil && p.bar != nil {
		p.bar.Abort(true)
		p.container.Wait()
	}
	a.progress = nil
}
