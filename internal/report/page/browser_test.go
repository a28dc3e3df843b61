package page

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"sfsm/internal/report"
	"sfsm/internal/report/diagram/diagramtest"
	"sfsm/internal/testenv"
)

// A browser has one tab, and keeps what its pages log and request.
type browser struct {
	ctx    context.Context
	mutex  sync.Mutex
	events []string
}

func startBrowser(t *testing.T) *browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testenv.Tool(t, "chromium")), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	b := &browser{}
	b.ctx, cancel = chromedp.NewContext(ctx, chromedp.WithListener(b.record))
	t.Cleanup(cancel)
	return b
}

func (b *browser) record(event any) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	switch event := event.(type) {
	case *network.EventRequestWillBeSent:
		b.events = append(b.events, event.Request.URL)
	case *log.EventEntryAdded:
		b.events = append(b.events, event.Entry.Text)
	case *runtime.EventConsoleAPICalled:
		b.events = append(b.events, "console."+string(event.Type))
	case *runtime.EventExceptionThrown:
		b.events = append(b.events, event.ExceptionDetails.Exception.Description)
	}
}

func (b *browser) takeEvents() []string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	events := b.events
	b.events = nil
	return events
}

type tab struct {
	*testing.T
	*browser
}

// open shows r. When the test ends, the page must have logged nothing and requested only itself.
func (b *browser) open(t *testing.T, r *report.Report, width int64) tab {
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, []byte(render(t, r)), 0o666); err != nil {
		t.Fatal(err)
	}
	address := (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()
	p := tab{t, b}
	p.do(chromedp.EmulateViewport(width, 900), chromedp.Navigate(address))
	t.Cleanup(func() {
		if events := b.takeEvents(); !slices.Equal(events, []string{address}) {
			t.Errorf("logged and requested: %q", events)
		}
	})
	return p
}

func (p tab) do(actions ...chromedp.Action[chromedp.Void]) {
	p.Helper()
	if err := chromedp.Do(p.ctx, actions...); err != nil {
		p.Fatal(err)
	}
}

func (p tab) click(selector string) { p.Helper(); p.do(chromedp.Click(chromedp.CSS(selector))) }
func (p tab) press(keys string)     { p.Helper(); p.do(chromedp.KeyEvent(keys)) }

func (p tab) value(expression string) string {
	p.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[string]("String("+expression+")"))
	if err != nil {
		p.Fatal(err)
	}
	return value
}

func (p tab) expect(expression, want string) {
	p.Helper()
	if got := p.value(expression); got != want {
		p.Errorf("%s is %q, want %q", expression, got, want)
	}
}

// each returns an expression for a property of each element that matches selector.
func each(selector, property string) string {
	return fmt.Sprintf("Array.from(document.querySelectorAll(%q), e => e.%s)", selector, property)
}

func (p tab) expectStep(step, state, edge string) {
	p.Helper()
	p.expect(each("[aria-current] td:first-child span", "textContent"), step)
	p.expect(each(".state.current .name", "textContent"), state)
	p.expect(each(".arrow.current", "dataset.edges"), edge)
}

func TestInBrowser(t *testing.T) {
	b := startBrowser(t)
	for _, test := range []struct {
		name   string
		report *report.Report
		width  int64
		run    func(tab)
	}{
		{"stepping", door(), 1400, stepping},
		{"lasso", door(), 1400, lasso},
		{"zooming", huge(), 1400, zooming},
		{"markup", everywhere(diagramtest.Markup...), 360, markup},
		{"one state", everywhere("only"), 1400, func(p tab) { p.expectStep("1", "only", "0") }},
		{"no diagram", &report.Report{Checks: door().Checks}, 1400, func(p tab) { p.press(kb.ArrowLeft); p.expectStep("2", "", "") }},
		{"wide trace beside the diagram", wideTrace(), 1280, outputsShow},
		{"wide trace on a phone", wideTrace(), 360, outputsShow},
		{"keyboard", door(), 1400, keyboard},
		{"parts and a wait", parts(), 1400, partsAndWait},
		{"long trace at 1,100 px", longTrace(), 1100, inSight},
		{"long trace on a phone", longTrace(), 390, docking},
		{"long trace in print", longTrace(), 700, printedTrace},
		{"exploring", &report.Report{Diagram: diagramtest.Random(1, 55, 12)}, 1400, exploring},
		{"right to left", everywhere("אבג", "דהו"), 1400, rightToLeft},
		{"dark", door(), 1400, dark},
	} {
		t.Run(test.name, func(t *testing.T) { test.run(b.open(t, test.report, test.width)) })
	}
	t.Run("without script", func(t *testing.T) {
		if _, err := chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true}); err != nil {
			t.Fatal(err)
		}
		p := b.open(t, door(), 1400)
		p.expect(each("button", "checkVisibility()")+".includes(true)", "false")
		p.expect(each(".wrong, .arrow.traced", "checkVisibility()"), "true,true,true,true")
	})
}

func stepping(p tab) {
	p.expectStep("3", "Open", "3")
	p.click(`[data-go="back"]`)
	p.expectStep("2", "Shut", "1")
	p.expect(each(".status", "textContent")+"[0]", "Step 2. Shut → Open: pull / lamp = on, bolt = 0")
	p.press(kb.ArrowLeft + kb.ArrowLeft)
	p.expectStep("1", "Locked", "0")
	p.click(".step:nth-child(2)")
	p.expectStep("2", "Shut", "1")
	p.press(kb.ArrowDown + kb.ArrowRight)
	p.expectStep("3", "Open", "3")
	p.expect("document.activeElement.ariaCurrent", "step")
	p.press(kb.Home)
	p.expectStep("1", "Locked", "0")
}

func lasso(p tab) {
	p.click(`.finding + .finding [data-go="last"]`)
	p.expectStep("3", "Open", "4")
	p.expect(each(".arrow.traced", "dataset.edges"), "0,1,4")
	p.press(kb.ArrowRight)
	p.expectStep("2", "Shut", "1")
}

// within returns an expression for whether one element shows whole in another.
func within(outer, inner string) string {
	return fmt.Sprintf("(([o], [i]) => i.left >= o.left && i.right <= o.right && i.top >= o.top && i.bottom <= o.bottom)(%s, %s)",
		each(outer, "getBoundingClientRect()"), each(inner, "getBoundingClientRect()"))
}

func wideTrace() *report.Report {
	r := door()
	r.Checks[0].Trace.Rows[2][1] = strings.Repeat("w", 42)
	return r
}

func outputsShow(p tab) { p.expect(within(".scroll", ".wrong td:last-child mark"), "true") }

func zooming(p tab) {
	inView := func(selector string) string { return within(".viewport", selector) }
	p.expect(inView(".line.current"), "true")
	p.press(strings.Repeat(kb.ArrowLeft, 12))
	p.expect(inView(".line.current"), "true")
	p.expect(inView(".paper"), "false")
	p.click(`[data-zoom="fit"]`)
	p.expect(inView(".paper"), "true")
	p.press("++++++++")
	p.expect(inView(".paper"), "false")
	top := each(".viewport", "scrollTop")
	before := p.value(top)
	if p.do(chromedp.DragAndDropXY(1000, 500, 1000, 400)); p.value(top) == before {
		p.Error("dragging does not move the diagram")
	}
}

func markup(p tab) {
	p.expect(each("script, img, h1 b", "localName"), "script")
	p.expect("document.documentElement.scrollWidth <= innerWidth", "true")
	for _, place := range []string{"title", "h1", ".headline", ".sources", ".formula", ".exits", ".caveats", ".figures dd", ".note", ".replay", ".finding h2", ".step", ".status", ".name", ".line", "#coverage", "#inputs td"} {
		expectIn(p.T, p.value(each(place, "textContent")), diagramtest.Markup...)
	}
	p.expect(each(".name", "textContent"), strings.Join(diagramtest.Markup, ","))
}

func dark(p tab) {
	for scheme, want := range map[string]string{"light": "rgb(255, 255, 255)", "dark": "rgb(23, 29, 40)"} {
		media := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}}
		if _, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia, media); err != nil {
			p.Fatal(err)
		}
		p.expect(`getComputedStyle(document.querySelector(".paper")).fill`, want)
	}
}
