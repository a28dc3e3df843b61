// Package junit writes a report as the JUnit XML that CI servers read.
package junit

import (
	"cmp"
	"encoding/xml"
	"io"
	"slices"

	"sfsm/internal/report"
)

type tally struct {
	Name     string `xml:"name,attr"`
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Errors   int    `xml:"errors,attr"`
}

type document struct {
	XMLName xml.Name `xml:"testsuites"`
	tally
	Suite suite `xml:"testsuite"`
}

type suite struct {
	tally
	Properties []property `xml:"properties>property"`
	Cases      []testCase `xml:"testcase"`
	Output     string     `xml:"system-out"`
}

type property struct {
	Name  string `xml:"name,attr"`
	Value string `xml:"value,attr"`
}

type testCase struct {
	Name    string   `xml:"name,attr"`
	Class   string   `xml:"classname,attr"`
	Failure *problem `xml:"failure"`
	Error   *problem `xml:"error"`
	Output  string   `xml:"system-out"`
}

type problem struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// Write writes r as test cases. CI servers follow a case by its name, so the verdict has
// the same one whatever it is. An open outcome is an error, so that giving up is not passing.
func Write(w io.Writer, r *report.Report) error {
	verdict := *r
	verdict.Checks = nil
	s := suite{tally: tally{Name: "sfsm " + r.Command + " " + r.Subject}, Output: verdict.Text(false)}
	s.Properties = append(s.Properties, property{"verdict", r.Verdict})
	for _, figure := range r.Figures {
		s.Properties = append(s.Properties, property(figure))
	}
	class := "sfsm." + r.Command + "." + r.Subject
	whole := problem{r.Headline, s.Output}
	if r.Command == "test" || r.Command == "diff" {
		whole.Text = r.Text(false) // their checks are the traces of a failure, and a pass has none
	} else {
		for _, check := range r.Checks {
			s.add(check.Name, class, check.Outcome, problem{cmp.Or(check.Summary, r.Headline), check.Text()})
		}
	}
	// The requirements are all there is to verify, unless none of them shows the outcome.
	if r.Command != "verify" || !slices.ContainsFunc(r.Checks, func(c report.Check) bool { return c.Outcome == r.Outcome }) {
		s.add(cmp.Or(r.Subject, r.Command), class, r.Outcome, whole)
	}

	content, err := xml.MarshalIndent(document{tally: s.tally, Suite: s}, "", "  ")
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, xml.Header+string(content)+"\n")
	return err
}

// add repeats the guarantee in each case, since many servers show only a case's own output.
func (s *suite) add(name, class string, outcome report.Outcome, found problem) {
	c := testCase{Name: name, Class: class, Output: s.Output}
	s.Tests++
	switch outcome {
	case report.Yes:
		if found.Text != s.Output {
			c.Output = found.Text + "\n" + s.Output
		}
	case report.No:
		c.Failure = &found
		s.Failures++
	default:
		c.Error = &found
		s.Errors++
	}
	s.Cases = append(s.Cases, c)
}
