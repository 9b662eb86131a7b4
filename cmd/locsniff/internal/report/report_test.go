package report

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/paulmach/orb"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/internal/geo"
	"locsniff/timeline"
)

func TestSameDataGivesSameBytes(t *testing.T) {
	for fixesEach, plain := range map[int]bool{1: true, 15: false} {
		first := render(t, fleet(1000, fixesEach, leeds))
		if !bytes.Equal(first, render(t, fleet(1000, fixesEach, leeds))) {
			t.Errorf("%d fixes each: two runs differ", fixesEach)
		}
		if got := bytes.Contains(first, []byte("sip:unit0999@")); got != plain {
			t.Errorf("%d fixes each: plain text is %t", fixesEach, got)
		}
	}
}

func TestTextCannotEndItsElement(t *testing.T) {
	got, harmless := render(t, hostile()), render(t, fleet(1, 4, leeds))
	if a, b := bytes.Count(got, []byte("<")), bytes.Count(harmless, []byte("<")); a != b {
		t.Errorf(`%d "<" with markup in the capture, and %d without`, a, b)
	}
}

func TestEveryScriptIsInThePage(t *testing.T) {
	files, err := fs.Glob(sources, "page/*.js")
	if err != nil || len(files) != len(scripts) {
		t.Errorf("the folder has %q (%v), and the page %q", files, err, scripts)
	}
}

type fullDisk struct{}

var errFull = errors.New("no space left")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestWriteError(t *testing.T) {
	if err := Write(fullDisk{}, &Data{}); !errors.Is(err, errFull) {
		t.Errorf("got %v", err)
	}
}

func TestCheckTiles(t *testing.T) {
	for template, want := range map[string]string{
		"": "",
		"https://tiles.example.org/{z}/{x}/{y}.png?key=secret": "",
		"http://127.0.0.1:8080/t?z={z}&x={x}&y={y}":            "",
		"tiles.example.org/{z}/{x}/{y}.png":                    "must have the form",
		"javascript:alert('{z}{x}{y}')":                        "must have the form",
		"https://{z}.example.org/{x}/{y}":                      "must have the form",
		"https://example.org/{z}/{x}.png?key=secret":           "lacks {y}",
		"https://example.org/#{z}/{x}/{y}":                     "lacks {z}",
		"https://{s}.example.org/{z}/{x}/{y}.png":              "one subdomain",
		"https://example.org/{z}/{x}/{-y}.png":                 `"{-y}"`,
		"https://me:secret@example.org/{z}/{x}/{y}":            "password",
		"https://example.org;script-src/{z}/{x}/{y}":           "ASCII letters",
		"https://*/{z}/{x}/{y}":                                "ASCII letters",
	} {
		var got string
		if err := CheckTiles(template); err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) || (got == "") != (want == "") || strings.Contains(got, "secret") {
			t.Errorf("%q: got %q, want %q", template, got, want)
		}
	}
}

func TestZonePeriodsGiveEveryOffset(t *testing.T) {
	// Rules in place of a table apply in 2040, which is a leap year.
	start, end := time.Date(2040, 1, 1, 0, 0, 0, 0, time.UTC), time.Date(2042, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, name := range []string{"UTC", "Europe/London", "Australia/Lord_Howe", "Africa/Casablanca"} {
		location, err := time.LoadLocation(name)
		if err != nil {
			t.Fatal(err)
		}
		periods := newZone(location, start, end).Periods
		for at := start; at.Before(end); at = at.Add(30 * time.Minute) {
			for len(periods) > 1 && periods[1].From <= at.UnixMicro() {
				periods = periods[1:]
			}
			if _, want := at.In(location).Zone(); periods[0].Offset != want {
				t.Fatalf("%s at %v: offset %d, want %d", name, at, periods[0].Offset, want)
			}
		}
	}
}

func TestArcHasBothReadings(t *testing.T) {
	c := newCatalogue()
	arc := &dissect.Arc{Center: leeds, Radius: 300, OffsetAngle: 90, IncludedAngle: 90}
	if row := c.area(&dissect.Trigger{Area: &dissect.Area{Arc: arc}}); row != 0 {
		t.Fatalf("row %d of %v", row, c.areas)
	}
	for metres, ring := range map[float64]orb.Ring{300: c.areas[0].Rings[0], 1500: c.areas[0].Alternative} {
		for _, p := range ring[1:] {
			d := geo.Distance(geo.Point(leeds), geo.Point{Latitude: p[1], Longitude: p[0]})
			if math.Abs(d-metres) > 0.2 || p[0] < leeds.Longitude || p[1] > leeds.Latitude {
				t.Fatalf("%v is %.1f m from the centre, want %.0f m to the south-east", p, d, metres)
			}
		}
	}
	arc.Radius = math.MaxUint32
	if row := c.area(&dissect.Trigger{Area: &dissect.Area{Arc: arc}}); row != none {
		t.Errorf("an arc around the world is drawn as %v", c.areas[row])
	}
}

func column(t table, name string) []int64 {
	values := slices.Clone(t.Numbers[name])
	for i := 1; i < len(values); i++ {
		values[i] += values[i-1]
	}
	return values
}

func TestFindingIsLinkedToTheCriterionInForce(t *testing.T) {
	d := fleet(1, 20, leeds)
	later := d.Events[0]
	later.Time = shiftStart.Add(time.Minute)
	later.Configuration = &dissect.Configuration{Triggers: []dissect.Trigger{{ID: "tick", Kind: dissect.PeriodicTrigger, Period: time.Minute}}}
	d.Events = append(d.Events, later)
	d.Summaries[0].Triggers = append(d.Summaries[0].Triggers, audit.TriggerSummary{Trigger: "tick", Criterion: audit.Describe(&later.Configuration.Triggers[0])})
	d.Findings = append(d.Findings, audit.Finding{HandsetService: d.Findings[0].HandsetService, Trigger: "tick", Time: shiftStart.Add(45 * time.Second)})

	findings := newDocument(d).Tables["findings"]
	if got := column(findings, "summary"); !slices.Equal(got, []int64{0, 2}) {
		t.Errorf("summary rows %v", got)
	}
	// The first has no evidence, and is marked at the last fix before it.
	if got := column(findings, "fix"); !slices.Equal(got, []int64{1, 10}) {
		t.Errorf("fixes %v", got)
	}
}

func TestLossIsInEachLaneOfItsHandset(t *testing.T) {
	h := &timeline.Handset{Identity: "sip:phone"}
	h.IDs[dissect.MCPTT], h.IDs[dissect.MCData] = "sip:voice", "sip:data"
	doc := newDocument(&Data{
		Fixes:  []*timeline.Fix{{User: "sip:data"}, {User: "sip:other"}, {User: "sip:voice"}},
		Events: []timeline.Event{{Kind: timeline.LostFrom, Handset: h}, {Kind: timeline.LostFrom}, {Kind: timeline.Answered, Handset: h}},
	})
	if got := column(doc.Tables["events"], "user"); !slices.Equal(got, []int64{none, 0, 2}) {
		t.Errorf("lanes %v of %q", got, doc.Users)
	}
}

func TestFoldersAreKeptOnlyWhereNeeded(t *testing.T) {
	got := shortPaths([]string{"/home/me/core.pcap", "east/tap.pcap", "west/tap.pcap"})
	if !slices.Equal(got, []string{"core.pcap", "east/tap.pcap", "west/tap.pcap"}) {
		t.Errorf("got %q", got)
	}
}

func BenchmarkWrite(b *testing.B) {
	d := fleet(1000, 100, leeds)
	size := len(render(b, d))
	for b.Loop() {
		if err := Write(io.Discard, d); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(size)/1e6, "MB/file")
}

func TestGivenConfigurationStandsInForAMissingOne(t *testing.T) {
	d := fleet(3, 4, leeds)
	everyones, own := d.Events[0].Configuration, &dissect.Configuration{}
	d.Events = d.Events[:1]
	d.Given = []audit.Given{
		{Configuration: everyones}, {Service: dissect.MCVideo, Configuration: own},
		{Users: []dissect.Identity{d.Summaries[2].Handset.Identity}, Configuration: own},
	}
	events := newDocument(d).Tables["events"]
	if !slices.Equal(column(events, "configuration"), []int64{0, 0, 1}) || !slices.Equal(events.Texts["reason"].Index, []int{0, 1, 1}) {
		t.Errorf("got %+v", events)
	}
}
