package page

import (
	"fmt"
	"slices"
	"strings"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"sfsm/internal/report"
	"sfsm/internal/report/diagram"
)

// These run in the browser of TestInBrowser, as a reader who did not run the command.

func (p tab) focus(selector string) {
	p.Helper()
	p.value(fmt.Sprintf("document.querySelector(%q).focus()", selector))
}

func (p tab) expectInWindow(selectors ...string) {
	p.Helper()
	for _, selector := range selectors {
		// What is at an element's middle must be that element, so it is neither scrolled away nor covered.
		p.expect(fmt.Sprintf(`(e => (b => e.contains(document.elementFromPoint(b.x + b.width/2, b.y + b.height/2)))(e.getBoundingClientRect()))(document.querySelector(%q))`, selector), "true")
	}
}

func keyboard(p tab) {
	p.value(`navigator.clipboard.writeText = async text => { window.copied = text }`)
	p.focus(".wrong")
	p.press(kb.Tab + kb.Enter)
	p.expect("window.copied", "sfsm test door.sfsm")
	p.press(kb.Tab + kb.ArrowRight) // into the second trace
	p.expect(each(".finding + .finding [aria-current]", "dataset.name"), "Step 2")
}

func parts() *report.Report {
	g := &diagram.Graph{States: []string{"a: On", "a: any state, first", "b: Off", "b: On"}, Pseudostates: 1, OtherInitials: []int{2},
		Edges: []diagram.Edge{{From: 1, To: 0, Input: "x"}, {From: 2, To: 2, Input: "y"}, {From: 2, To: 3, Input: "z"}}}
	trace := &report.Trace{Table: report.Table{Columns: []string{"step"}, Rows: [][]string{{"1…78 (× 78)"}, {"79"}}}, Wrong: 1, Loop: -1,
		Edges: []report.Move{{States: []int{0, 2}, Edges: []int{0, 1}}, {States: []int{0, 2}, Edges: []int{0, 2}}}}
	return &report.Report{Diagram: g, Checks: []report.Check{{Trace: trace}}}
}

func partsAndWait(p tab) {
	p.expect(each("#machine h2 small", "textContent"), "3 states, 3 transitions")
	p.expect(each(".status", "textContent"), "Step 79. b: Off → b: On: z\na: any state, first → a: On: x")
	p.press(kb.ArrowLeft)
	p.expect(each(".state.current .name", "textContent"), "a: On,b: Off")
	p.expect(each(".arrow.current", "dataset.edges")+".sort()", "0,1")
}

// longTrace has 41 steps and eight long input names.
func longTrace() *report.Report {
	r := door()
	failure := r.Checks[0].Trace
	trace := traceOf(r.Diagram, 40, -1, slices.Concat(slices.Repeat([]int{0, 2}, 19), []int{0, 1, 3})...)
	trace.Rows[40][3], trace.Edges[40] = failure.Rows[2][3], failure.Edges[2]
	trace.Columns = slices.Insert(trace.Columns, 1, slices.Repeat([]string{"batteryTemperatureInCelsius"}, 8)...)
	for i, row := range trace.Rows {
		trace.Rows[i] = slices.Insert(row, 1, slices.Repeat([]string{"false"}, 8)...)
	}
	r.Checks = []report.Check{{Trace: trace}}
	return r
}

func inSight(p tab) {
	p.expectInWindow(".wrong td:first-child", ".wrong mark", ".wrong td:last-child mark", `[data-go="back"]`, ".state.current")
	p.press(strings.Repeat(kb.ArrowLeft, 20))
	p.expectInWindow("[aria-current] td:last-child", ".state.current")
	p.focus(`[data-go="last"]`)
	p.press(kb.Tab + kb.ArrowLeft)
	p.expect(each(":focus", "className"), "scroll steps")
	p.expectStep("21", "Locked", "0") // the key was left to scroll the table
}

func docking(p tab) {
	p.expectInWindow(".wrong td:last-child mark")
	p.click(`[data-go="back"]`)
	p.expectInWindow(`[data-go="back"]`, "[aria-current] td:last-child", ".state.current")
}

func (p tab) emulate(media string) {
	p.Helper()
	if _, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: media}); err != nil {
		p.Fatal(err)
	}
}

func printedTrace(p tab) {
	p.emulate("print")
	defer p.emulate("")
	p.expect(each(".step td", "getBoundingClientRect().right")+".every(right => right <= innerWidth)", "true")
	p.expect(within(".steps", ".wrong td:last-child mark"), "true")
}

func exploring(p tab) {
	const listed = ".exits li:not([hidden])"
	p.focus("input")
	p.press("q4" + kb.Enter)
	p.expect(each(".exits h3", "textContent"), "From q40 (match 2 of 11)")
	p.expect(each(listed, "dataset.from"), strings.Repeat("40,", 11)+"40")
	p.expectInWindow(".state.picked")
	p.click(listed + " button") // input 0 leads to the next state
	p.expect(each(".state.picked .name", "textContent"), "q41")
	p.click(".state.picked .line")
	p.expect(each(listed, "dataset.edge")+`.join(" ")`, p.value(each(".line.picked", "dataset.edges")))
	p.click(`[data-state="41"] .name`)
	p.expect(each(".exits h3", "textContent"), "From q41")

	p.emulate("print")
	defer p.emulate("")
	p.value(`dispatchEvent(new Event("beforeprint"))`)
	p.expect(`(scales => scales.length > 1 && scales.every(a => a * 11 * 0.75 >= 6))(`+each(".sheets svg", "getScreenCTM().a")+")", "true")
}

func rightToLeft(p tab) {
	p.expect(`(text => {
		const left = word => {
			const range = new Range(), at = text.data.indexOf(word);
			range.setStart(text, at);
			range.setEnd(text, at + word.length);
			return range.getBoundingClientRect().left;
		};
		return left("אבג") < left("→") && left("→") < left("דהו");
	})(document.querySelector(".status").firstChild)`, "true")
}
