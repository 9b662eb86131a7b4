package report

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/internal/availability"
	"locsniff/internal/roster"
)

// withTunnel has three users of 20 fixes fall silent at one place, two minutes apart. It names the first user and the cell.
func withTunnel(t testing.TB, d *Data) *Data {
	cell := dissect.Cell{PLMN: dissect.PLMN([]byte("001010")), ID: 179201}
	d.Spans = nil
	for i, s := range d.Summaries {
		fix := d.Fixes[24*i+1] // the last before the silence
		fix.Point = leeds
		place, lost := audit.Place{Fix: fix, Cell: cell}, shiftStart.Add(time.Duration(1+2*i)*time.Minute)
		d.Spans = append(d.Spans,
			audit.Span{HandsetService: s.HandsetService, Start: shiftStart, End: lost, Place: place},
			audit.Span{HandsetService: s.HandsetService, Start: lost, End: lost.Add(time.Minute), Place: place, State: audit.Lost, Cause: audit.CauseUnknown},
			audit.Span{HandsetService: s.HandsetService, Start: lost.Add(time.Minute), End: lost.Add(90 * time.Second), Place: place, State: audit.Unobserved, Limit: audit.LimitNoTap})
	}
	var err error
	d.Roster, _, err = roster.ReadUsers(roster.Source{Name: "roster.csv", Reader: strings.NewReader("SIP identity,call sign,agency\n+447700900000@ims.example.org,<b>Florian 1</b>,Fire\n")})
	if err != nil {
		t.Fatal(err)
	}
	d.Sites, _, err = roster.ReadSites(roster.Source{Name: "sites.csv", Reader: strings.NewReader(
		"cell,name,latitude,longitude\n001010-179201,<i>Hilltop</i>,53.803,-1.55\n001010-5,Elsewhere,50,0\n")})
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func testAvailability(t *testing.T, b *browser) {
	p := b.open(t, withTunnel(t, fleet(3, 20, leeds)))
	// The users are located for 1, 3 and 5 minutes, and lost for one each.
	p.shows("#answer", "Availability 75.00%, with 90 s unobserved; 1 hole")
	p.shows("#availability", "Availability 75.00% Unobserved 90 s Lost 3 min On duty 13 min 30 s Users 3 Silences 3", "unknown 3 min", string(audit.LimitNoTap),
		"001010-179201 (<i>Hilltop</i>) 75.00% 90 s 3 min 3 unknown", "<b>Florian 1</b> Fire 50.00% 30 s 60 s 1", "Hole 1 53.800000, -1.550000")
	p.draws("availabilitySection(700)", "<i>Hilltop</i>", "100%", "20:00")
	p.holds(`sites.rows === 1 && !document.querySelector("b, i")`)
	p.printsAlone("availability", 2, "75.00%", "WORST CELLS", "<b>Florian 1</b>", "Hole 1")

	p.click("#answer .outcome button:last-child")
	p.shows("#details", "Hole 1", "3 silences in", "<b>Florian 1</b>, 20:01:00 to 20:02:00")
	p.click("#details .values button")
	p.shows("#details", "Lost", "Hole Hole 1")
	p.clickAt("#map", "mapView.scene.holes[0].x", "mapView.scene.holes[0].y")
	p.holds(`state.selected.kind === "hole"`)

	p.focus("search")
	p.press("florian")
	p.shows("#counts", "Users 1 of 3")
}

// month is 30 days of 20 users. Each is lost for a minute of every hour, in a cell of their own, and in one hour for half of it.
func month() *Data {
	reporter := availability.NewReporter(time.UTC)
	for u := range 20 {
		for hour := range 720 {
			start, lost := shiftStart.Add(time.Duration(hour)*time.Hour), time.Minute
			if hour == 100 {
				lost = 30 * time.Minute
			}
			s := availability.Span{User: dissect.Identity(fmt.Sprintf("sip:unit%d@example.org", u)), Cell: dissect.Cell{PLMN: dissect.PLMN([]byte("001010")), ID: uint64(u)}}
			s.Start, s.End = start, start.Add(time.Hour-lost)
			reporter.Add(&s)
			s.Start, s.End, s.State, s.Cause = s.End, start.Add(time.Hour), audit.Lost, audit.CauseRadio
			reporter.Add(&s)
		}
	}
	return &Data{Captures: []string{"may"}, Sums: reporter.Report()}
}

func testMonth(t *testing.T, b *browser) {
	d := month()
	d.AvailabilityTests = []AvailabilityTest{{"availability_pct>=99", 20, 3}, {"longest_s<2000", 20, 0}}
	p := b.open(t, d)
	p.shows("#availability", "FAIL availability_pct>=99 is missed by 3 of 20 users PASS longest_s<2000 for each of 20 users")
	p.shows("#availability", "Availability 98.26%", "On duty 14,400 h", "The worst hour began 2026-06-02 00:00: 50.00%", "WORST USERS8 of 20")
	p.holds(`!byId("map").checkVisibility() && byId("availability").getBoundingClientRect().top < 150`)
	if text, pages := p.printed(chromedp.PaperA4); pages > 2 || strings.Contains(text, "fixes") {
		t.Errorf("%d pages: %s", pages, text)
	}
}
