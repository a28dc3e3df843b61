package rig

import (
	"slices"
	"testing"
	"time"
)

func TestAForecastWarnsOnceAndOnlyOfALongRun(t *testing.T) {
	const pace = 100 // steps a second
	for _, c := range []struct {
		total int64 // 0 is unknown
		when  time.Duration
		want  []string
	}{
		{total: 20 * pace},
		{600 * pace, 2 * time.Second, []string{"this run will be long: 59700 more steps take about 10 minutes.\n  advice"}},
		{0, 30 * time.Second, []string{"this run may be long: the system takes 100 steps a second, and the end is not yet in sight.\n  advice"}},
	} {
		var notices []string
		var elapsed, when time.Duration
		f := Forecast{advice: "advice", now: func() time.Time { return time.Unix(1, 0).Add(elapsed) }}
		f.notify = func(notice string) { notices, when = append(notices, notice), elapsed }
		for done := int64(pace); done < c.total || c.total == 0 && done < 100*pace; done += pace {
			f.Update(done, max(c.total-done, 0))
			elapsed += time.Second
		}
		if !slices.Equal(notices, c.want) || when != c.when {
			t.Errorf("%d steps: after %v, got %q", c.total, when, notices)
		}
	}
}
