package rig

import (
	"fmt"
	"time"
)

const (
	sampleTime = 2 * time.Second  // long enough to even out a hiccup, and still the start of a long run
	longRun    = 30 * time.Second // about when someone who sees nothing suspects a hang
)

// A Forecast gives one notice, as soon as a run's pace shows that it will be long.
type Forecast struct {
	notify func(string) // nil once the notice is given
	advice string
	now    func() time.Time

	start       time.Time
	doneAtStart int64
}

// Forecast returns a forecast whose notice ends with advice on how to shorten the run.
func (r *Rig) Forecast(advice string) *Forecast {
	return &Forecast{notify: r.notify, advice: advice, now: time.Now}
}

// Update takes the steps done so far, and those that are known to be left.
func (f *Forecast) Update(done, left int64) {
	if f.notify == nil || done == 0 {
		return
	}
	// The clock starts after the first replies, which may have waited for the system to start.
	if f.start.IsZero() {
		f.start, f.doneAtStart = f.now(), done
	}
	elapsed := f.now().Sub(f.start)
	if elapsed < sampleTime || done == f.doneAtStart {
		return
	}
	pace := float64(done-f.doneAtStart) / elapsed.Seconds()
	seconds := float64(left) / pace
	switch {
	case seconds >= longRun.Seconds():
		f.notify(fmt.Sprintf("this run will be long: %d more steps take about %s.\n  %s", left, roughly(seconds), f.advice))
	case left == 0 && elapsed >= longRun: // a learner does not know what is left until its last suite
		f.notify(fmt.Sprintf("this run may be long: the system takes %.3g steps a second, and the end is not yet in sight.\n  %s", pace, f.advice))
	default:
		return
	}
	f.notify = nil
}

func roughly(seconds float64) string {
	const minute, hour, day = 60, 60 * 60, 24 * 60 * 60
	switch {
	case seconds < 2*minute:
		return fmt.Sprintf("%.0f seconds", seconds)
	case seconds < 2*hour:
		return fmt.Sprintf("%.0f minutes", seconds/minute)
	case seconds < 2*day:
		return fmt.Sprintf("%.0f hours", seconds/hour)
	}
	return fmt.Sprintf("%.0f days", seconds/day)
}
