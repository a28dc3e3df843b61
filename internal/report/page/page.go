// Package page writes a report as one HTML file that needs nothing else.
package page

import (
	"context"
	"fmt"
	"html"
	"io"

	"sfsm/internal/report"
	"sfsm/internal/report/diagram"
)

// Write writes r as a page.
func Write(ctx context.Context, w io.Writer, r *report.Report) error {
	var picture diagram.Picture
	if r.Diagram != nil {
		picture = diagram.Inline(r.Diagram, nil, func([]int) string { return "" })
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	_, err := fmt.Fprintf(w, "<!doctype html>\n<meta charset=\"utf-8\">\n<title>%s</title>\n<pre>%s</pre>\n%s",
		html.EscapeString(r.Subject), html.EscapeString(r.Text(false)), picture.SVG)
	return err
}
