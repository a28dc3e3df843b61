package page

import (
	"slices"
	"strings"
	"unicode"

	"sfsm/internal/report"
)

// A term is a word that a reader who did not run the command may not know.
type term struct{ Word, Meaning string }

var glossary = []term{
	{"slip", "One small mistake, such as < for <=, a number that is off by one, or a wrong target state."},
	{"probe", "A short extra run with other input values, to see whether the assumptions are wrong. It can find a fault, but proves nothing."},
	{"method", "The way in which the tests were put together. It changes how many there are, and not what a pass means."},
	{"weave", "The method that checks many transitions in each test, so that few tests are needed."},
	{"vacuously", "For a trivial reason, such as that the case which the requirement is about never comes."},
}

// termsIn returns the terms that r uses.
func termsIn(r *report.Report) []term {
	texts := slices.Concat([]string{r.Headline}, r.Assumptions, r.Caveats, r.Notes)
	for _, figure := range r.Figures {
		texts = append(texts, figure.Name, figure.Value)
	}
	for _, check := range r.Checks {
		texts = append(append(texts, check.Summary), check.Notes...)
	}
	words := strings.FieldsFunc(strings.Join(texts, " "), func(r rune) bool { return !unicode.IsLetter(r) })
	return slices.DeleteFunc(slices.Clone(glossary), func(t term) bool {
		return !slices.Contains(words, t.Word) && !slices.Contains(words, t.Word+"s")
	})
}
