package page

import (
	"fmt"
	"strings"

	"sfsm/internal/report"
)

// A chart shows states against cost. Places are percentages of the plot, so
// that it stretches to any screen while its text keeps its size.
type chart struct {
	Line          string // an SVG path
	Costs, States []tick
	Summary       string
	Table         *excerpt
}

type tick struct{ At, Text string }

func newChart(growth []report.Growth) *chart {
	if len(growth) == 0 {
		return nil
	}
	var costs, states axis
	for _, point := range growth {
		costs.include(point.Cost)
		states.include(int64(point.States))
	}
	c := &chart{}
	for value := int64(0); value <= costs.end; value += costs.step {
		c.Costs = append(c.Costs, tick{fmt.Sprintf("%.2f%%", costs.percent(value)), abbreviate(value)})
	}
	for value := int64(0); value <= states.end; value += states.step {
		c.States = append(c.States, tick{fmt.Sprintf("%.2f%%", 100-states.percent(value)), abbreviate(value)})
	}

	var line strings.Builder
	line.WriteString("M0 100")
	table := report.Table{Columns: []string{"states", "resets and steps"}}
	var found report.Growth // when the count last changed
	for _, point := range growth {
		if point.States != found.States {
			found = point
			fmt.Fprintf(&line, "H%.2fV%.2f", costs.percent(point.Cost), 100-states.percent(int64(point.States)))
			table.Rows = append(table.Rows, []string{report.Number(point.States), report.Number(point.Cost)})
		}
	}
	last := growth[len(growth)-1]
	c.Line, c.Table = line.String()+fmt.Sprintf("H%.2f", costs.percent(last.Cost)), newExcerpt(&table)
	c.Summary = fmt.Sprintf("The learner knew %s after %s resets and steps.", report.Count(found.States, "state"), report.Number(found.Cost))
	if last.Cost > found.Cost {
		c.Summary += fmt.Sprintf(" A further %s showed no more.", report.Number(last.Cost-found.Cost))
	}
	return c
}

// An axis runs from 0 to end in at most five steps of 1, 2 or 5 times a power of ten.
type axis struct{ step, end int64 }

func (a *axis) include(value int64) {
	value = max(value, 1)
	for power := int64(1); a.end < value; power *= 10 {
		for _, step := range []int64{power, 2 * power, 5 * power} {
			if steps := (value + step - 1) / step; steps <= 5 {
				*a = axis{step, step * steps}
				return
			}
		}
	}
}

func (a axis) percent(value int64) float64 { return 100 * float64(value) / float64(a.end) }

func abbreviate(n int64) string {
	switch {
	case n >= 1e6:
		return fmt.Sprintf("%gM", float64(n)/1e6)
	case n >= 1e3:
		return fmt.Sprintf("%gk", float64(n)/1e3)
	}
	return report.Number(n)
}
