package report

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/explain"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/internal/availability"
	"locsniff/internal/textenc"
)

// document is the page's data. Times are microseconds since 1970, and rows name each other by number.
type document struct {
	Title    string   `json:"title"`
	Captures []string `json:"captures"`
	// Start and End are those of the time that is shown, which may be a part of the capture's.
	Start        int64    `json:"start"`
	End          int64    `json:"end"`
	CaptureStart int64    `json:"captureStart"`
	CaptureEnd   int64    `json:"captureEnd"`
	Narrowed     narrowed `json:"narrowed"`
	Recipient    string   `json:"recipient"`
	Timed        bool     `json:"timed"` // unset where no packet gave a time
	Packets      int64    `json:"packets"`
	Version      string   `json:"version"`
	Zone         zone     `json:"zone"`
	Tiles        string   `json:"tiles"`
	Empty        string   `json:"empty"`
	// Inputs, Keys and Configs are the arguments of the commands that the page offers.
	Inputs   []string `json:"inputs"`
	Keys     []string `json:"keys"`
	Configs  []string `json:"configs"`
	Coverage coverage `json:"coverage"`
	// Fields names the bits of a fix's "known" and "unreadable".
	Fields map[string]dissect.Fields `json:"fields"`

	// Disclaimer says what the sheets of conformance are not.
	Disclaimer string `json:"disclaimer"`
	// OnlySums is set where the page shows nothing but availability.
	OnlySums     bool               `json:"onlySums"`
	Availability availabilityCounts `json:"availability"`

	Users          []string        `json:"users"`
	CallSigns      []string        `json:"callSigns"`
	Agencies       []string        `json:"agencies"`
	Files          []string        `json:"files"`
	Configurations []configuration `json:"configurations"`
	Areas          []area          `json:"areas"`

	// Tables are known to the page by their names here.
	Tables map[string]table `json:"tables"`
}

// builder numbers the users and files while the tables are made.
type builder struct {
	Data
	users map[dissect.Identity]int64
	files map[string]int64
	// own is nil unless the report is private.
	own  *ownership
	sums *availability.Report
	// episodes holds, for each of the Findings, what is told of it.
	episodes []explain.Episode
}

func newDocument(d *Data) *document {
	b := &builder{Data: *d, users: map[dissect.Identity]int64{}, files: map[string]int64{}, sums: d.sumSpans()}
	doc := &document{
		Title: title(d.Captures), Captures: shortPaths(d.Captures), Packets: d.Packets, Version: d.Version,
		Tiles: d.Tiles, Empty: textenc.Printable(strings.ReplaceAll(d.Empty, "\n", " ")), Fields: fieldBits,
		Narrowed: d.Narrowing.document(),
		Inputs:   shortPaths(d.Inputs), Keys: shortPaths(d.Keys), Configs: shortPaths(d.Configs),
		Tables: map[string]table{},
	}
	start, end := d.span()
	doc.CaptureStart, doc.CaptureEnd, doc.Zone = start.UnixMicro(), end.UnixMicro(), newZone(cmp.Or(d.Zone, time.UTC), start, end)
	from, to := d.Narrowing.clip(start, end)
	doc.Start, doc.End = from.UnixMicro(), to.UnixMicro()
	doc.Timed = !start.IsZero()
	doc.Users, doc.OnlySums = b.numberUsers(), d.Sums != nil
	doc.CallSigns, doc.Agencies = b.listedNames()
	b.Events = slices.Concat(d.givenEvents(), d.Events)
	b.Findings = slices.Clone(d.Findings)
	slices.SortStableFunc(b.Findings, func(x, y audit.Finding) int { return cmp.Or(cmp.Compare(x.User(), y.User()), x.Time.Compare(y.Time)) })
	if len(d.Narrowing.Users) > 0 {
		b.own = newOwnership(d)
		b.Anomalies, b.Incidents = b.own.anomalies(d.Anomalies), b.own.incidents(d.Incidents)
		b.own.keepOwnEvidence(b.Findings)
	}
	if d.Recipient != "" {
		doc.Recipient = textenc.Printable(b.recipientName(d.Recipient))
	}
	b.tellEpisodes()
	doc.Files = shortPaths(b.numberFiles())

	known := newCatalogue()
	doc.Tables["fixes"], doc.Tables["events"], doc.Tables["anomalies"] = b.fixTable(), b.eventTable(known), b.anomalyTable()
	doc.Configurations, doc.Areas, doc.Coverage = known.configurations, known.areas, b.coverage()
	b.addAudit(doc)
	b.addIncidents(doc)
	b.addEpisodes(doc)
	b.addDrives(doc)
	b.addAvailability(doc)
	b.addConformance(doc)
	doc.Tables["spans"] = b.spanTable()
	if b.own != nil {
		b.own.blankOthers(doc)
	}
	return doc
}

func title(captures []string) string {
	if len(captures) == 0 {
		return "Location report"
	}
	name := textenc.Printable(filepath.Base(captures[0]))
	if name == "-" {
		name = "Standard input"
	}
	if len(captures) > 1 {
		return fmt.Sprintf("%s and %d more", name, len(captures)-1)
	}
	return name
}

// shortPaths keeps the writer's folders out of the report, unless they tell two files apart.
func shortPaths(paths []string) []string {
	uses := map[string]int{}
	for _, path := range paths {
		uses[filepath.Base(path)]++
	}
	names := make([]string, len(paths))
	for i, path := range paths {
		if base := filepath.Base(path); uses[base] == 1 {
			path = base
		}
		names[i] = textenc.Printable(path)
	}
	return names
}

// span is the capture's, widened to hold everything shown: taps' clocks may differ.
func (d *Data) span() (start, end time.Time) {
	add := func(t time.Time) {
		if t.IsZero() {
			return
		}
		if start.IsZero() || t.Before(start) {
			start = t
		}
		if t.After(end) {
			end = t
		}
	}
	add(d.Start)
	add(d.End)
	if d.Sums != nil {
		add(d.Sums.Start)
		add(d.Sums.End)
	}
	for _, f := range d.Fixes {
		add(f.Time)
	}
	for i := range d.Events {
		add(d.Events[i].Time)
	}
	for i := range d.Findings {
		add(d.Findings[i].Time)
		add(d.Findings[i].Until)
	}
	for _, delivery := range d.Deliveries {
		add(delivery.Time)
	}
	return start, end
}

// numberUsers numbers them bytewise, the order of Fixes. They are those of the overview.
func (b *builder) numberUsers() []string {
	for _, f := range b.Fixes {
		b.users[f.User] = 0
	}
	for i := range b.Findings {
		b.users[b.Findings[i].User()] = 0
	}
	for i := range b.Firings {
		b.users[b.Firings[i].User()] = 0
	}
	for i := range b.Summaries {
		b.users[b.Summaries[i].User()] = 0
	}
	for i := range b.Spans {
		b.users[b.Spans[i].User()] = 0
	}
	for _, d := range b.Deliveries {
		b.users[d.User] = 0
	}
	for _, r := range b.Drives {
		b.users[r.User] = 0
	}
	return number(b.users)
}

// listedNames returns what the roster says of each user. It may know them only by their SIP identity.
func (b *builder) listedNames() (callSigns, agencies []string) {
	sipIdentities := map[dissect.Identity]dissect.Identity{}
	for _, f := range b.Fixes {
		sipIdentities[f.User] = f.SIPIdentity
	}
	for _, s := range b.Summaries {
		sipIdentities[s.User()] = s.Handset.Identity
	}
	for _, user := range slices.Sorted(maps.Keys(b.users)) {
		entry := b.Roster.Of(user, sipIdentities[user])
		callSigns, agencies = append(callSigns, textenc.Printable(entry.CallSign)), append(agencies, textenc.Printable(entry.Agency))
	}
	return callSigns, agencies
}

func (b *builder) numberFiles() []string {
	add := func(frames ...capture.Frame) {
		for _, f := range frames {
			if f.Number > 0 {
				b.files[f.File] = 0
			}
		}
	}
	for _, f := range b.Fixes {
		add(f.Frame)
	}
	for i := range b.Events {
		add(b.Events[i].Frame)
	}
	for i := range b.Findings {
		add(b.Findings[i].Frames...)
	}
	for i := range b.Firings {
		add(b.Firings[i].Frames...)
	}
	for i := range b.Incidents {
		add(b.Incidents[i].Frames...)
	}
	for _, d := range b.Deliveries {
		add(d.Frames()...)
	}
	for _, row := range b.checkRows() {
		for _, f := range row.Failures {
			add(b.citable(f.Frames)...)
		}
	}
	for _, e := range b.episodes {
		for _, row := range e.Ladder.Rows {
			add(row.Frame)
		}
	}
	for _, a := range b.Anomalies {
		add(capture.Frame(a.First))
	}
	return number(b.files)
}

// number gives each key its place in sorted order, and returns the keys in that order.
func number[K ~string](set map[K]int64) []string {
	names := make([]string, len(set))
	for i, key := range slices.Sorted(maps.Keys(set)) {
		set[key], names[i] = int64(i), textenc.Printable(string(key))
	}
	return names
}

// frames writes evidence as "file:frame file:frame", with the files by number.
func (b *builder) frames(frames ...capture.Frame) string {
	var text []byte
	for _, f := range frames {
		if f.Number > 0 {
			text = append(strconv.AppendInt(text, b.files[f.File], 10), ':')
			text = append(strconv.AppendInt(text, int64(f.Number), 10), ' ')
		}
	}
	return strings.TrimSpace(string(text))
}

func (b *builder) anomalyTable() table {
	type row = anomaly.Entry
	return tabulate(b.Anomalies, numbers[row]{
		"count": func(a row) int64 { return int64(a.Count) },
		"lossy": func(a row) int64 { return flag(a.Kind.Impact == anomaly.Lossy) },
	}, texts[row]{
		"name":    func(a row) string { return a.Kind.Name },
		"summary": func(a row) string { return a.Kind.Summary },
		"hint":    func(a row) string { return a.Kind.Hint },
		"subject": func(a row) string { return a.Subject },
		"detail":  func(a row) string { return a.Detail },
		"file": func(a row) string {
			_, name := filepath.Split(a.First.File)
			return name
		},
		"frames": func(a row) string { return b.frames(capture.Frame(a.First)) },
	})
}
