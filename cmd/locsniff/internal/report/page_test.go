package report

import (
	"fmt"
	"image"
	"image/png"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/timeline"
)

func TestPage(t *testing.T) {
	b := startBrowser(t)
	for name, test := range map[string]func(*testing.T, *browser){
		"selection": testSelection, "filters": testFilters, "keyboard": testKeyboard, "markup": testMarkup,
		"zone": testZone, "antimeridian": testAntimeridian, "nothing to map": testNothingToMap,
		"continents": testContinents, "compressed": testCompressed, "tiles": testTiles,
		"answer": testAnswer, "verdicts": testVerdicts, "episode": testEpisode, "commands": testCommands, "narrow": testNarrow,
		"base map": testBasemap, "drive": testDrive, "print": testPrint,
		"whole name": testWholeName, "silence": testSilence, "narrowed": testNarrowed, "small screens": testSmallScreens, "printed lanes": testPrintedLanes,
		"requirements": testRequirements, "deliveries": testDeliveries, "availability": testAvailability, "month": testMonth,
		"conformance": testConformance,
	} {
		t.Run(name, func(t *testing.T) { test(t, b) })
	}
}

// laneX is the script for where a time is in the lanes.
func laneX(at time.Time) string {
	return fmt.Sprintf(`byId("brush").getBoundingClientRect().left - box.left + byId("brush").clientWidth * (%d - view.from) / (view.to - view.from)`, at.UnixMicro())
}

func testSelection(t *testing.T, b *browser) {
	d := fleet(4, 20, leeds)
	p := b.open(t, d)
	p.shows("#counts", "Users 4", "Fixes 80", "Emergency fixes 3", "Errors 2")

	p.click("#rows-1")
	p.shows("#details", "periodic-missed", "sip:unit0003@mc.example.org", "no report for 300 s", "tick: every 30 s", "frame.number in {44, 48}")
	p.holds(`fixes.frame[fixOf(state.selected)] === 48`)

	fix := d.Fixes[39]
	p.click("#fit")
	p.clickAt("#map", "mapView.port.screenX(fixes.x[39])", "mapView.port.screenY(fixes.y[39])")
	p.shows("#details", "Emergency fix", fmt.Sprintf("%.6f, %.6f", fix.Point.Latitude, fix.Point.Longitude), fix.ECGI.String(),
		fmt.Sprintf("Accuracy %.1f m", fix.HorizontalAccuracy()), fix.Time.Format("2006-01-02 15:04:05.000000 MST"), "tick: confirmed", "frame.number == 82")

	evaluate[bool](p, `!void (byId("lanes").scrollTop = 0)`)
	p.clickAt("#lanes", laneX(d.Findings[0].Time), "LANE.axis + LANE.top")
	p.shows("#rows [aria-selected=true]", "periodic-missed unit0000")
	p.clickAt("#lanes", laneX(d.Findings[0].Time.Add(-time.Minute)), "LANE.axis + LANE.band")
	p.shows("#details", "Lost · unit0000", "Lasted 4 min 30 s", "Finding periodic-missed")
	p.clickAt("#lanes", laneX(shiftStart), "LANE.axis + LANE.height + LANE.top")
	p.shows("#details", "Configuration", "unit0001", "coordinate, serving ECGI; at least 5 s apart", "tick every 30 s", "plume exit arc")

	p.click("#tab-anomalies")
	p.click("#rows-0")
	p.shows("#details", "tcp-gap", "Hint: capture with a larger buffer", "frame.number == 7")
}

func testFilters(t *testing.T, b *browser) {
	p := b.open(t, fleet(4, 20, leeds))
	p.click("#users-3")
	p.shows("#counts", "Users 1 of 4", "Fixes 20 of 80", "Errors 1 of 2")
	p.shows("#rows-0", "unit0003")
	p.holds(`mapView.scene.visible.length === 20 && mapView.scene.pins.length === 1`)

	// The capture lasts 930 s, and unit0003 reports at 4 s, 34 s and so on.
	p.drag("#brush", 50.0/930, 200.0/930)
	p.shows("#counts", "Fixes 5 of 80", "Errors 0 of 2")
	p.shows("#rows", "None passes the filters")
	p.holds(`mapView.scene.visible.length === 5 && mapView.scene.pins.length === 0`)
	p.click("#tab-triggers")
	p.shows("#rows", "unit0003 tick 5 ", "cordon none in range")

	p.click("#reset")
	p.shows("#counts", "Users 4 Fixes 80 ")
	p.shows("#rows", "unit0000 tick 20 1 ", "cordon never fired")
	p.drag("#lanes", 0.5, 0.7)
	p.holds(`view.fixes.length > 0 && view.fixes.length < 80 && view.fixes.every((i) => fixes.time[i] >= view.from && fixes.time[i] <= view.to)`)

	// chromedp types the "/" even though the page has taken the key.
	p.press(kb.Escape, "/", kb.Backspace, "+447700900002")
	p.shows("#counts", "Users 1 of 4", "Fixes 20 of 80")
	p.shows("#users-0", "unit0002")
}

func testKeyboard(t *testing.T, b *browser) {
	p := b.open(t, fleet(4, 20, leeds))
	var stops []string
	for range 30 {
		p.do(chromedp.KeyEvent(kb.Tab))
		stops = append(stops, evaluate[string](p, `getComputedStyle(document.activeElement).outlineStyle === "none" ? "" : document.activeElement.id`))
	}
	order := " " + strings.Join(stops, " ") + " "
	for _, id := range []string{"search", "users", "colour", "map", "fit", "brush-from", "brush-to", "lanes", "tab-findings", "rows", "details"} {
		if !strings.Contains(order, " "+id+" ") {
			t.Errorf("Tab does not reach #%s with a visible focus: %s", id, order)
		}
	}

	p.focus("lanes")
	p.press(kb.ArrowDown, kb.ArrowRight, kb.ArrowRight)
	p.shows("#details", "Fix 1 of 20", "unit0001")
	p.shows("#announcer", "unit0001 · 20:00:02")
	p.focus("map")
	scale := evaluate[float64](p, `mapView.port.scale`)
	p.press(".", "+")
	p.shows("#details", "Fix 2 of 20")
	p.holds(fmt.Sprint("mapView.port.scale === 2 * ", scale))

	p.focus("users")
	p.press(" ", kb.End, " ")
	p.shows("#counts", "Users 2 of 4")
	p.focus("brush-to")
	p.press(strings.Repeat(kb.PageDown, 9))
	p.shows("#counts", "Fixes 7 of 80")
	p.focus("tab-findings")
	p.press(kb.ArrowRight, kb.ArrowRight, kb.Tab, kb.End)
	p.shows("#details", "Fix 3 of 3", "unit0003")

	p.click("#theme")
	p.holds(`(getComputedStyle(document.body).colorScheme === "dark") !== matchMedia("(prefers-color-scheme: dark)").matches`)
}

const markup = `</script><!--<script>pwned=1</script><img src=x onerror="pwned=1">'&amp;{{.}}`

// hostile has markup in every text that comes from a capture.
func hostile() *Data {
	d := fleet(1, 4, leeds)
	d.Captures, d.Empty = []string{strings.ReplaceAll(markup, "/", "")}, markup
	d.Findings[0].Handset.IDs[dissect.MCPTT] = markup
	for _, f := range d.Fixes {
		f.User, f.SIPIdentity, f.ReportID, f.Triggers = markup, markup, markup, []dissect.TriggerID{markup + "\x00\xff\u202e"}
	}
	d.Events[0].Configuration.Triggers[1].ID = markup
	d.Findings[0].Trigger, d.Findings[0].Detail = markup, markup
	d.Summaries[0].Triggers[0].Trigger = markup
	d.Anomalies[0].Subject, d.Anomalies[0].Detail = markup, markup
	d.Inputs, d.Explain = []string{markup}, tell
	return d
}

func testMarkup(t *testing.T, b *browser) {
	p := b.open(t, hostile())
	p.shows("#users", markup)
	for tab, want := range map[string]string{
		"findings": "Trigger " + markup, "triggers": "Trigger " + markup, "fixes": "Triggers " + markup + "\ufffd\ufffd\ufffd", "anomalies": "Concerns " + markup,
	} {
		p.click("#tab-" + tab)
		p.click("#rows-0")
		p.shows("#rows", markup)
		p.shows("#details", want)
	}
	p.clickAt("#lanes", laneX(shiftStart), "LANE.axis + LANE.top")
	p.shows("#details", markup+" enter polygon")
	p.focus("colour")
	p.press("t")
	p.shows("#legend", markup)
	p.holds(`!("pwned" in window) && !document.querySelector("img") && document.scripts.length === 1`)
}

func testZone(t *testing.T, b *browser) {
	london, err := time.LoadLocation("Europe/London")
	if err != nil {
		t.Fatal(err)
	}
	// The clocks go back at 01:00 UTC, so both fixes are at 01:30.
	first := time.Date(2026, 10, 25, 0, 30, 0, 0, time.UTC)
	p := b.open(t, &Data{Zone: london, Fixes: []*timeline.Fix{{User: "a", Time: first}, {User: "a", Time: first.Add(time.Hour)}}})
	p.shows("#subtitle", "2026-10-25 01:30:00 BST to 01:30:00 GMT · 1 h")
	p.shows("#rows", "a 01:30:00 BST", "a 01:30:00 GMT")
	p.holds(`timeTicks(data.start, data.end, 400).map((tick) => tick.label).join() === "01:30,01:45,01:00 GMT,01:15 GMT,01:30 GMT"`)
}

func testAntimeridian(t *testing.T, b *browser) {
	d := fleet(1, 2, dissect.Point{Longitude: 180})
	d.Fixes[0].Point, d.Fixes[1].Point = dissect.Point{Longitude: 179.99}, dissect.Point{Longitude: -179.99}
	d.Events, d.Spans = nil, nil
	p := b.open(t, d)
	// 0.02° of the equator is 2,226 m, with east on the right, and the track is drawn in between.
	p.holds(`((s) => s.visible.length === 2 && Math.round((s.x(1) - s.x(0)) / s.port.pixelsPerMetre()) === 2226)(mapView.scene)`)
	p.holds(`((s) => {
		const inked = [...s.ctx.getImageData(0, Math.round(s.y(0)), s.port.width, 1).data].filter((_, i) => i % 4 === 3);
		return inked.every((alpha, x) => (x > s.x(0) && x < s.x(1) ? alpha : x > 20 || !alpha));
	})(mapView.scene)`)
}

func testContinents(t *testing.T, b *browser) {
	d := fleet(4, 20, leeds, dissect.Point{Latitude: -33.9, Longitude: 151.2})
	d.Spans[1].State = audit.Located // a silence that the audit allows is no gap
	p := b.open(t, d)
	p.holds(`mapView.scene.visible.length === 80 && fixes.endsGap.indexOf(1) === 70`)
	p.click("#rows-1")
	p.holds(`((rows) => rows.filter((i) => fixes.user[i] === 3).length >= 2 && rows.every((i) => fixes.latitude[i] < 0))(mapView.scene.visible)`)
}

func testNothingToMap(t *testing.T, b *browser) {
	d := withoutCoordinates(fleet(2, 10, leeds))
	d.Fixes[19].Protection = dissect.NoKey
	p := b.open(t, d)
	p.shows("#story", "No coordinates to map", "1 fix is encrypted with a key that was not given", "19 fixes were sent with no coordinate", d.Fixes[0].ECGI.String())
	p.click("#story td button")
	p.shows("#details", "Position no coordinate")

	closed := &anomaly.Kind{Name: "tls-closed", Impact: anomaly.Lossy, Summary: "TLS stayed closed", Hint: "give a key log"}
	p = b.open(t, &Data{Empty: "the capture holds no SIP", Anomalies: []anomaly.Entry{{Note: anomaly.Note{Kind: closed}, Count: 1}}})
	p.shows("#story", "No location fixes", "The capture holds no SIP.", "TLS stayed closed. Give a key log.")
	p.shows("#rows", "tls-closed")
}

func testCompressed(t *testing.T, b *browser) {
	p := b.open(t, fleet(1000, 15, leeds))
	p.shows("#counts", "Users 1,000", "Fixes 15,000")
	p.holds(`document.querySelectorAll(".row").length < 60`)
	p.focus("users")
	p.press(kb.End, kb.Enter)
	p.shows("#users [aria-selected=true]", "unit0999 15 fixes")
	p.shows("#counts", "Fixes 15 of 15,000")
}

func testTiles(t *testing.T, b *browser) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_ = png.Encode(w, image.NewGray(image.Rect(0, 0, 256, 256))) // the browser may have gone
	}))
	defer server.Close()
	d := fleet(1, 1, leeds)
	d.Fixes[0].Point, d.Tiles = dissect.Point{Latitude: 35.6590699, Longitude: 139.7006793}, server.URL+"/{z}/{x}/{y}.png"
	p := b.open(t, d)
	evaluate[bool](p, `!void (mapView.port.scale = 256 * 2 ** 19, mapView.draw())`)
	// The tiles are black, and the map is darker for them.
	for deadline := time.Now().Add(30 * time.Second); p.brightnessAt(p.place("#map", "60", "60")) > 128; {
		if time.Now().After(deadline) {
			t.Fatal("no tile was drawn")
		}
	}
	p.do(chromedp.Navigate("about:blank"))
	_, requests := b.drain()
	found := false
	for _, address := range requests {
		found = found || address == server.URL+"/19/465597/206492.png"
		if !strings.HasPrefix(address, server.URL+"/") {
			t.Errorf("asked for %s", address)
		}
	}
	if !found {
		t.Errorf("the fix's own tile is not among %q", requests)
	}

	// Without tiles, the policy stops even a script that tries.
	p = b.open(t, fleet(1, 1, leeds))
	p.holds(fmt.Sprintf(`new Promise((done) => Object.assign(new Image(), {onload: () => done(false), onerror: () => done(true), src: %q}))`, server.URL))
	p.settle()
	if console, _ := b.drain(); !strings.Contains(strings.Join(console, ""), "Content Security Policy") {
		t.Errorf("the policy did not refuse the image: %q", console)
	}
}

// BenchmarkPage times 100,000 fixes of 1,000 users in the browser, from each action to the frame that shows it.
func BenchmarkPage(b *testing.B) {
	p := startBrowser(b).open(b, fleet(1000, 100, leeds))
	b.Run("load", func(b *testing.B) {
		for b.Loop() {
			p.load()
		}
	})
	for _, action := range []struct{ name, script string }{
		{"pan", `byId("map").dispatchEvent(new KeyboardEvent("keydown", {key: n % 2 ? "ArrowLeft" : "ArrowRight"}))`},
		{"redraw", `mapView.fit()`},
		{"select", `select({kind: "fix", row: n * 997 % fixes.rows})`},
		{"brush", `setRange(data.start + (1 + n % 9) * MINUTE, data.end)`},
		{"pick", `pickUser(n % users.length)`},
	} {
		b.Run(action.name, func(b *testing.B) {
			for n := 0; b.Loop(); n++ {
				evaluate[bool](p, fmt.Sprintf(`((n) => !void (%s))(%d)`, action.script, n))
				p.settle()
			}
		})
	}
}
