package describe

import (
	"fmt"

	"sfsm/internal/engine/learning"
	"sfsm/internal/engine/model"
	"sfsm/internal/report"
)

// FromSource rewords the report of a confirmed model that was read from source, and
// rests on trust. It returns the comment that heads the model's file.
func FromSource(r *report.Report, m *model.Model, result *learning.Result, trust string) (note string) {
	r.Headline = fmt.Sprintf("%s has %s. The model is exact, provided that:", m.Name, Sizes(m))
	if broken := countBroken(result.Requirements); broken > 0 {
		r.Headline = fmt.Sprintf("The system breaks %d of %s, as a replay on it confirmed. %s", broken, report.Count(len(result.Requirements), "requirement"), r.Headline)
	}
	r.Assumptions = []string{trust}
	r.Figures = []report.Figure{figure("resets", result.Spent.Resets), figure("steps", result.Spent.Steps)}
	note = "Read from the source by sfsm, and confirmed by running it."
	for _, caveat := range result.Caveats {
		note += "\nNot covered: " + caveat
	}
	return note
}
