package junit

import (
	"bytes"
	"encoding/xml"
	"strings"
	"testing"

	"sfsm/internal/report"
	"sfsm/internal/report/diagram/diagramtest"
)

// parsed is what a CI server looks for.
type parsed struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
	Cases    []struct {
		Name     string   `xml:"name,attr"`
		Failures []string `xml:"failure"`
		Errors   []string `xml:"error"`
		Output   string   `xml:"system-out"`
	} `xml:"testsuite>testcase"`
}

func roundTrip(t *testing.T, r *report.Report) parsed {
	t.Helper()
	var file bytes.Buffer
	if err := Write(&file, r); err != nil {
		t.Fatal(err)
	}
	var p parsed
	if err := xml.Unmarshal(file.Bytes(), &p); err != nil {
		t.Fatalf("%v in\n%s", err, &file)
	}
	return p
}

func TestOnlyYesPasses(t *testing.T) {
	const yes, no, open = report.Yes, report.No, report.Open
	for _, c := range []struct {
		verdict report.Outcome
		checks  []report.Outcome
		want    string // a letter for each case: passed, failure or error
	}{
		{yes, nil, "p"}, {no, nil, "f"}, {open, nil, "e"},
		{yes, []report.Outcome{yes, yes}, "pp"},
		{no, []report.Outcome{yes, no, open}, "pfe"},
		{no, []report.Outcome{yes}, "pf"},
		{open, []report.Outcome{yes}, "pe"},
	} {
		r := &report.Report{Command: "verify", Subject: "door", Outcome: c.verdict, Assumptions: []string{"at most 8 states"}}
		for _, outcome := range c.checks {
			r.Checks = append(r.Checks, report.Check{Name: "rule", Outcome: outcome})
		}
		p, got := roundTrip(t, r), ""
		for _, testCase := range p.Cases {
			got += []string{"p", "f", "e"}[len(testCase.Failures)+2*len(testCase.Errors)]
			if !strings.Contains(testCase.Output, "at most 8 states") {
				t.Errorf("%v: the guarantee is not in %q", c, testCase.Output)
			}
		}
		if got != c.want || p.Tests != len(got) || p.Failures != strings.Count(got, "f") || p.Errors != strings.Count(got, "e") {
			t.Errorf("%v: cases %s in %+v", c, got, p)
		}
	}
}

func TestAnyTextStaysText(t *testing.T) {
	for _, text := range append([]string{diagramtest.Unprintable}, diagramtest.Markup...) {
		trace := &report.Trace{Table: report.Table{Columns: []string{"reply"}, Rows: [][]string{{text}}}, Loop: -1}
		p := roundTrip(t, &report.Report{
			Subject: text, Outcome: report.No, Verdict: text, Headline: text, Figures: []report.Figure{{Name: text, Value: text}},
			Checks: []report.Check{{Name: text, Outcome: report.No, Trace: trace}},
		})
		if text == diagramtest.Unprintable {
			text = "a\ufffd\ufffd\ufffd\ufffdz"
		}
		if c := p.Cases[0]; c.Name != text || !strings.Contains(c.Failures[0], text) || !strings.Contains(c.Output, text) {
			t.Errorf("%q is not in each part of %+v", text, c)
		}
	}
}
