package report

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/drive"
	"locsniff/timeline"
)

// These tests follow a reader through the page.

func testWholeName(t *testing.T, b *browser) {
	d := &Data{}
	for _, name := range []string{"medic12-17", "medic12", "medic13"} {
		d.Fixes = append(d.Fixes, &timeline.Fix{User: dissect.Identity("sip:" + name + "@example.org"), Time: shiftStart})
	}
	p := b.open(t, d)
	p.focus("search")
	p.press("Medic12", kb.Enter)
	p.holds(`view.users.map((u) => users[u].name).join() === "medic12"`)
	p.press(kb.Backspace)
	p.shows("#search-note", "“medic1” matches 3 users")
}

func testSilence(t *testing.T, b *browser) {
	p := b.open(t, outage())
	p.click("#users-1")
	p.drag("#brush", 0.8, 0.9)
	scale := evaluate[float64](p, `(mapView.fit(), setRange(view.from, view.to), mapView.port.scale)`)
	p.click("#answer .faults button")
	p.shows("#details", "Began 2026-05-28 20:04:40", "last seen at 53.", "Ended 2026-05-28 20:09:40", "back at 53.")
	p.holds(`view.userSet.has(9) && view.from <= findings.since[state.selected.row]`)
	p.holds(`document.activeElement.id === "details"`)
	p.draws("mapView.draw()", "Began 20:04:40", "Ended 20:09:40")
	p.draws("lanesView.draw()", "20:04:40 to 20:09:40")
	if evaluate[float64](p, `mapView.port.scale`) == scale {
		t.Error("the map did not zoom")
	}

	command := func() string {
		return evaluate[string](p, `document.querySelector(".command code").textContent.split(" ").at(-1)`)
	}
	first := command()
	p.click("#details .values button")
	p.holds(`byId("details").contains(document.activeElement)`)
	if command() == first {
		t.Errorf("a finding and its fix are both extracted to %s", first)
	}

	// Lost time begins when a report is due, and by then the user has moved on from their last fix.
	evaluate[bool](p, `!void select({kind: "span", row: 1})`)
	p.draws("mapView.draw()", "Began 20:05:01 (here at 20:04:31)")

	p.click("#users-1")
	p.click("#answer .incidents button")
	p.holds(`view.users.length === 10`)
	p.draws("mapView.draw()", "Began 20:04:31", "Ended 20:09:31")
}

func testNarrowed(t *testing.T, b *browser) {
	d := fleet(3, 20, leeds)
	d.Narrowing.Since = shiftStart.Add(11 * time.Minute)
	d.Findings, d.Spans = nil, slices.DeleteFunc(d.Spans, func(s audit.Span) bool { return s.End.Before(d.Narrowing.Since) })
	p := b.open(t, d)
	p.shows("#subtitle", "20:11:00 to 20:15:30")
	p.shows("#narrowed", "Only from 20:11:00. The capture runs from 2026-05-28 20:00:00")
	p.shows("#answer h2", " from 20:11:00")

	// A range without the silence says nothing of the rest of the drive.
	p = b.open(t, withDrive(t, fleet(1, 20, leeds)))
	p.drag("#brush", 0.1, 0.2)
	p.shows("#drive", "From 20:01:3", "unit0000 was never seen to go more than")
}

func testSmallScreens(t *testing.T, b *browser) {
	p := b.open(t, withDrive(t, withOutage(fleet(40, 20, leeds))))
	p.do(chromedp.EmulateViewport(1366, 650)) // what a browser leaves of 768
	p.click("#answer .faults button")
	p.holds(`((box) => box.top > 0 && box.bottom < innerHeight)(byId("time-bar").getBoundingClientRect()) && byId("map").clientHeight > 150`)

	p.do(chromedp.EmulateViewport(400, 700))
	p.press(kb.Escape)
	p.click("#fit")
	p.clickAt("#map", "mapView.scene.pins[0].x", "mapView.scene.pins[0].y - PIN")
	p.shows("#callout", "error: periodic-missed · no report for 300 s")
	p.holds(`byId("callout").getBoundingClientRect().bottom <= innerHeight + 1`)
}

func testPrintedLanes(t *testing.T, b *browser) {
	d := fleet(40, 4, leeds)
	for i := range len(d.Findings) - 1 {
		d.Findings[i].Severity = audit.Warning
	}
	p := b.open(t, d)
	names := slices.DeleteFunc(strings.Split(p.drawnText("printedLanes()"), "|"), func(text string) bool { return !strings.HasPrefix(text, "unit") })
	if !slices.Equal(names[:3], []string{"unit0039", "unit0000", "unit0003"}) {
		t.Errorf("the lanes are those of %q", names)
	}
}

func testRequirements(t *testing.T, b *browser) {
	d := withDrive(t, fleet(2, 20, leeds))
	met, _ := drive.ParseRequirement("error_p95_m<=50")
	missed, _ := drive.ParseRequirement("longest_gap_s<=60")
	d.Verdicts = drive.Judge(d.Drives, []drive.Requirement{met, missed})
	p := b.open(t, d)
	p.shows("#answer", "FAIL 1 of 2 tests of the requirements missed")
	p.shows("#drive", "PASS error_p95_m<=50 unit0000 20.0 FAIL longest_gap_s<=60 unit0000 299.")
	p.click("#drive td button")
	p.shows("#details", "Error 20.0 m from the true position")
	p.holds(`comparisons.error[comparisonOf(state.selected.row)] === Math.max(...comparisons.error) && mapView.port.pixelsPerMetre() > 0.5`)
	p.printsAlone("drive", 1, "FAIL longest_gap_s<=60", "Shown error")
}

const console = "sip:dispatch@mc.example.org"

// withDeliveries passes the first five fixes on to a console, which refuses the last of them.
func withDeliveries(d *Data) *Data {
	for _, f := range d.Fixes[:5] {
		d.Deliveries = append(d.Deliveries, &timeline.Delivery{
			Report: f.Report, Time: f.Time.Add(time.Second), Frame: f.Frame, User: f.User, Recipient: console, Kind: timeline.Pushed,
			Original: &timeline.Original{Time: f.Time, Frame: f.Frame},
		})
	}
	d.Deliveries[4].Status = 486
	return d
}

func testDeliveries(t *testing.T, b *browser) {
	d := withDeliveries(fleet(2, 20, leeds))
	p := b.open(t, d)
	p.shows("#lanes-legend", "passed on", "refused or unanswered")
	p.clickAt("#lanes", laneX(d.Deliveries[4].Time), "LANE.axis + LANE.delivery")
	p.shows("#details", "Delivery to dispatch 5 of 5", "Sent as pushed unasked", "Delay 1 s", "Response 486")

	// At the eighth fix the console still has the fourth.
	p.focus("recipient")
	p.press("d")
	evaluate[bool](p, `!void select({kind: "fix", row: 7})`)
	p.shows("#details", "dispatch had", d.Deliveries[3].Time.Format("since 15:04:05"), " m from this fix")
	p.draws("mapView.draw()", "dispatch had this")
}
