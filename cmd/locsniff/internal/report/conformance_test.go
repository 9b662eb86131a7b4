package report

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"locsniff/capture"
	"locsniff/conform"
)

// withSheets gives two clients a row for every check of a handset. The second fails the first check, and never met the second.
func withSheets(d *Data) *Data {
	d.Sheets = []conform.Sheet{{Client: "Sound/1", Role: conform.Handset, Users: 2}, {Client: "<b>Broken</b>/2", Role: conform.Handset, Users: 1}}
	for _, check := range conform.Checks() {
		for i := range d.Sheets {
			if check.Role != conform.Server {
				d.Sheets[i].Rows = append(d.Sheets[i].Rows, conform.Row{Check: check, Passed: 5})
			}
		}
	}
	failed, untested := &d.Sheets[1].Rows[0], &d.Sheets[1].Rows[1]
	failed.Result, failed.Failed = conform.Fail, 2
	failed.Failures = []conform.Failure{{Text: "/Report: expected <latitude>", Count: 2, Frames: []capture.Frame{{File: "shift.pcapng", Number: 77}}}}
	untested.Result, untested.Passed, untested.Note = conform.NotExercised, 0, "Send a report"
	return d
}

func testConformance(t *testing.T, b *browser) {
	d := withSheets(fleet(2, 4, leeds))
	p := b.open(t, d)
	first := d.Sheets[1].Rows[0].Check
	p.shows("#answer", "Conformance: 1 of 2 clients failed a check.")
	p.shows("#conformance .client", "<b>Broken</b>/2, as handset", "FAIL "+string(first.Name)+" 5 2", "/Report: expected <latitude>. 2 times. Frame 77. "+first.Clause[:9],
		"NOT EXERCISED", "Send a report.", conform.Disclaimer)
	p.printsAlone("conformance", 2, "Sound/1, as handset", "<b>Broken</b>/2, as handset", "expected <latitude>")

	p.click("#conformance .clients button")
	p.shows("#conformance .client", "Sound/1, as handset 2 users. Checks: 0 fail")
	p.holds(`document.activeElement.textContent === "Sound/1"`)
	p.click("#conformance > div > button")
	if text, pages := p.printed(chromedp.PaperA4); pages != 1 || !strings.Contains(text, "Sound/1") || strings.Contains(text, "Broken") {
		t.Errorf("one client's sheet has %d pages: %s", pages, text)
	}
}
