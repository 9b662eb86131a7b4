package report

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/internal/test/testtool"
)

// In this fleet, units 0, 3 and 6 share an outage, and unit 9 has a fault of its own.
func outage() *Data { return withOutage(fleet(10, 20, leeds)) }

func testAnswer(t *testing.T, b *browser) {
	p := b.open(t, outage())
	p.shows("#answer", "1 incident; 4 of 10 users with findings 10 of 10 users fully audited. "+
		"INCIDENTS 20:04:31 to 20:09:31, cell 001010-13762638, 3 users silent cause: cell Availability 84.86%, with no time unobserved. "+
		"USERS WITH FINDINGS unit0009 periodic-missed cause: handset unit0000 periodic-missed cause: cell")
	p.holds(`byId("answer").getBoundingClientRect().bottom <= byId("map-pane").getBoundingClientRect().top`)
	p.shows("#rows-0", "incident cell 001010-13762638")
	p.shows("#rows-1", "periodic-missed unit0009", "Cause: handset")
	p.holds(`!byId("rows-2")`)

	p.click("#answer .incidents button")
	p.shows("#details", "Nobody reported from the cell. Check next: Ask about sip:unit0000", "Lasted 5 min", "Users unit0000 unit0003 unit0006 Frames",
		"--user sip:unit0000@mc.example.org --user sip:unit0003@mc.example.org --user sip:unit0006@mc.example.org")
	p.shows("#rows [aria-selected=true]", "incident")

	// The answer leads to its finding even where the filters hide that.
	p.click("#users-1")
	p.click("#answer .faults button")
	p.shows("#details h2", "unit0009")
	p.shows("#rows [aria-selected=true]", "unit0009")
}

func testVerdicts(t *testing.T, b *browser) {
	d := fleet(3, 4, leeds)
	d.Findings = nil
	b.open(t, d).shows("#answer", "1 user was lost for a time")

	// What was unobserved outside the report's time doesn't count.
	d.Spans[1].State, d.Summaries[1].Limits = audit.Located, []audit.Limit{audit.LimitCaptureLoss}
	b.open(t, d).shows("#answer", "No findings 3 of 3 users fully audited.")

	d.Spans[1].State, d.Spans[1].Limit = audit.Unobserved, audit.LimitEncrypted
	d.Spans = d.Spans[:4]
	d.Summaries = d.Summaries[:2]
	p := b.open(t, d)
	p.shows("#answer", "No error or warning in what could be judged 1 of 3 users fully audited.", audit.LimitEncrypted.Remedy(), "1 user seen only in SDS")
	p.click("#tab-findings")
	p.shows("#rows", "No error or warning in what could be judged")

	d.Summaries, d.Spans = nil, nil
	b.open(t, d).shows("#answer", "Nothing could be audited")
}

func testEpisode(t *testing.T, b *browser) {
	d := outage()
	p := b.open(t, d)
	p.click("#rows-1")
	p.shows("#details .episode", "no report for 5 min Error no report for 300 s", "Check next Ask about sip:unit0009@mc.example.org.")
	p.shows("#details .ladder", "handset side 192.0.2.1 network side", "20:04:40 #110 MESSAGE report (tick)", "#9999 200 OK nothing for 5 min")
	p.holds(`[...document.querySelectorAll(".rungs .arrow")].map((e) => e.className + e.closest("li").className).join() === "arrow rightevidence,arrow left"`)
	p.click(".rungs button")
	p.shows("#details", "Fix 10 of 20", "unit0009")

	d.Explain = nil
	p = b.open(t, d)
	p.click("#rows-1")
	p.shows("#details", "Error: no report for 300 s", "locsniff explain shift.pcapng --user sip:unit0009@mc.example.org --since")
}

// testCommands has a real shell read the command, with a function in the place of locsniff.
func testCommands(t *testing.T, b *browser) {
	const name = `sip:o'brien$(echo ran)` + "`echo ran`" + `;echo "ran" *\@example.org`
	d := fleet(1, 4, leeds)
	d.Inputs, d.Keys = []string{"/home/me/night shift.pcap", "-b.pcap"}, []string{"~keys.csv"}
	d.Findings[0].Handset.IDs[dissect.MCPTT] = name
	for _, f := range d.Fixes {
		f.User = name
	}
	p := b.open(t, d)
	p.click("#rows-0")
	p.shows("#details", "Run it in a folder that holds night shift.pcap, -b.pcap and ~keys.csv.")
	command := evaluate[string](p, `document.querySelector(".command code").textContent`)
	out, err := exec.CommandContext(t.Context(), testtool.Need(t, "sh"), "-c", `locsniff() { printf '%s\n' "$@"; }; `+command).CombinedOutput()
	want := []string{
		"extract", "night shift.pcap", "./-b.pcap", "--keys", "~keys.csv", "--user", name,
		"--since", "2026-05-28T20:00:01Z", "--until", "2026-05-28T20:06:01Z", "-o", "o_brien_echo_ran_echo_ran_echo_ran_-20260528-200031-finding1.pcapng", "",
	}
	if got := strings.Split(string(out), "\n"); err != nil || !slices.Equal(got, want) {
		t.Errorf("%s\ngave %q (%v)\nwant %q", command, got, err, want)
	}
}

func testNarrow(t *testing.T, b *browser) {
	p := b.open(t, withDrive(t, withBasemap(t, outage())))
	p.do(chromedp.EmulateViewport(400, 700))
	p.settle()
	p.holds(`byId("answer").getBoundingClientRect().top < 250 && byId("map").clientWidth > 380 && byId("map").clientHeight > 250`)
	p.click("#answer .faults button")
	p.holds(`((box) => box.top > -1 && box.top < innerHeight - 200)(byId("details").getBoundingClientRect())`)
	p.shows("#details .ladder", "200 OK")
	p.holds(`[document.documentElement, ...["answer", "details", "drive"].map(byId)].every((e) => e.scrollWidth <= e.clientWidth)`)
}

func testBasemap(t *testing.T, b *browser) {
	p := b.open(t, withBasemap(t, fleet(1, 1, leeds)))
	evaluate[bool](p, `!void (Object.assign(mapView.port, {x: worldX(-1.55), y: worldY(53.803), scale: 6e6}), state.layers = {}, changed("look"))`)
	p.settle()
	for _, c := range []struct{ longitude, latitude, want string }{
		{"-1.552", "53.8", "highway"}, {"-1.553", "53.806", "water"}, {"-1.55", "53.806", "map"}, {"-1.56", "53.806", "map"},
	} {
		if got := p.mapColour(c.longitude, c.latitude, "highway", "water", "map"); got != c.want {
			t.Errorf("at %s, %s the map shows %q, want %s", c.latitude, c.longitude, got, c.want)
		}
	}
	p.holds(`mapView.scene.mapNames.join() === "Ring Road,<b>Town</b>"`)
	p.holds(`((written) => {
		const ctx = byId("map").getContext("2d");
		ctx.fillText = (text) => written.push(text);
		mapView.draw();
		return written.includes("© OpenStreetMap contributors");
	})([])`)
}

func testDrive(t *testing.T, b *browser) {
	d := withDrive(t, fleet(2, 20, leeds))
	p := b.open(t, d)
	p.shows("#answer", "unit0000 error 20.0 m")
	p.shows("#drive", "unit0000 20 20 20.0 m 20.0 m", "ERROR OVER TIME", "CUMULATIVE DISTRIBUTION", "unit0000 had no position newer than", "for 4 min: 20:05:31 to 20:09:31.")
	p.shows("#legend", "true track", "error of a fix", "no fresh position")
	// Every fix is 20 m off, so the distribution is one step, at the right-hand end of its axis.
	p.holds(`((canvas) => {
		const inked = canvas.getContext("2d").getImageData(0, 150, canvas.width, 1).data.filter((_, i) => i % 4 === 3);
		return Math.abs(inked.findIndex((alpha) => alpha) - (canvas.width - CHART.right)) < 4;
	})(document.querySelectorAll(".chart")[1])`)
	// The scale of error over time is in powers of ten, up to the worst shown error.
	p.clickAt(".chart", fmt.Sprintf("CHART.left + (box.width - CHART.left - CHART.right) * (%d - view.from) / (view.to - view.from)", d.Fixes[3].Time.UnixMicro()),
		"CHART.height - CHART.bottom - (CHART.height - CHART.bottom - CHART.top) * Math.log10(20) / Math.ceil(Math.log10(Math.max(...shownErrors.error) / 10))")
	p.shows("#details", "Fix 4 of 20", "Error 20.0 m from the true position")

	// From close by, the road has its own colour, and a band beside it where no position was fresh.
	for row, want := range map[int]string{15: "map", 450: "warning-fill"} {
		evaluate[bool](p, fmt.Sprintf(`!void (Object.assign(mapView.port, {x: truth.x[%d], y: truth.y[%[1]d], scale: 2e8}), state.layers = {truth: true}, changed("look"))`, row))
		p.settle()
		longitude, latitude := fmt.Sprintf("truth.longitude[%d] / 1e6", row), fmt.Sprintf("truth.latitude[%d] / 1e6", row)
		across := fmt.Sprintf("Math.atan2(truth.y[%d + 1] - truth.y[%[1]d], truth.x[%[1]d + 1] - truth.x[%[1]d])", row)
		beside := p.mapColour(fmt.Sprintf("%s + Math.sin(%s) * 4 * 360 / 2e8", longitude, across),
			fmt.Sprintf("latitudeAt(truth.y[%d] - Math.cos(%s) * 4 / 2e8)", row, across), "map", "warning-fill")
		if on := p.mapColour(longitude, latitude, "truth"); on != "truth" || beside != want {
			t.Errorf("%d s into the drive: %q on the road and %q beside it, want %s", row, on, beside, want)
		}
	}

	// The error's line runs north from the fix. Here it is moved to the middle of a column of pixels.
	evaluate[bool](p, `!void (Object.assign(mapView.port, {x: fixes.x[3] + (mapView.port.width % 2 ? 0 : 0.5) / 2e8, y: fixes.y[3]}), changed("look"))`)
	p.settle()
	if got := p.mapColour("fixes.longitude[3] / 1e6", "(fixes.latitude[3] + comparisons.latitude[3]) / 2e6", "error"); got != "error" {
		t.Error("there is no line from the fix to its true position")
	}

	p.click("#drive p button")
	p.holds(`state.range[0] < stale.since[0] && state.range[1] > stale.time[0]`)
	p.click("#users-1")
	p.shows("#drive", "None of the users shown has a GPS log.")
}

func testPrint(t *testing.T, b *browser) {
	p := b.open(t, withDrive(t, withBasemap(t, withOutage(fleet(40, 20, leeds)))))
	p.click("#rows-1")
	if evaluate[string](p, `document.documentElement.dataset.theme`) != "dark" {
		p.click("#theme")
	}
	for _, paper := range []chromedp.PaperSize{chromedp.PaperA4, chromedp.PaperLetter} {
		text, pages := p.printed(paper)
		if pages > 6 {
			t.Errorf("%v: %d pages", paper, pages)
		}
		for _, want := range []string{
			"1 incident; 14 of 40 users with findings", "cell 001010-13762638, 13 users silent", "unit0036", "© OpenStreetMap contributors", "Drive test", "Distance",
			"Nobody reported from the cell.", "No report for 300 s", "Ask about sip:unit0039@mc.example.org", "200 OK", "tcp-gap",
		} {
			if !strings.Contains(text, want) {
				t.Errorf("%v lacks %q: %s", paper, want, text)
			}
		}
	}
	// The paper was drawn in the light theme, and the screen has its own again.
	p.holds(`document.querySelector("#paper .sheet").getContext("2d").getImageData(9, 300, 1, 1).data[0] > 200 && document.documentElement.dataset.theme === "dark"`)
}
