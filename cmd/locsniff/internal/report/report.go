// Package report writes a capture's story as one HTML file that works offline.
// The page's own sources are in the page folder; this package gives them their data.
package report

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html/template"
	"io"
	"strings"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/explain"
	"locsniff/conform"
	"locsniff/dissect"
	"locsniff/drive"
	"locsniff/internal/anomaly"
	"locsniff/internal/availability"
	"locsniff/internal/roster"
	"locsniff/timeline"
)

// Data is what a report shows.
type Data struct {
	Captures   []string
	Start, End time.Time
	Packets    int64
	Version    string
	// Zone is the zone of every time shown, whatever the browser's. Nil is UTC.
	Zone *time.Location
	// Tiles is a URL template with {z}, {x} and {y}. Where it is empty, the page can make no request.
	Tiles string
	// Basemap may be nil.
	Basemap *Basemap
	// Inputs, Keys and Configs are the paths as they were typed, for the commands that the page offers.
	Inputs, Keys, Configs []string
	// Given is what the Configs hold.
	Given []audit.Given
	// Narrowing is what the lists below were filtered by.
	Narrowing Narrowing
	// OwnFrames are those of the messages from, to or about the users of a private report. It cites no others.
	OwnFrames map[capture.Frame]bool
	// Fixes are ordered by user, then time.
	Fixes []*timeline.Fix
	// Events are in capture order. Those of other kinds than Configured, Requested,
	// LoggedOn, LoggedOff, LostFrom and LostTowards are not shown.
	Events    []timeline.Event
	Findings  []audit.Finding
	Firings   []audit.Firing
	Summaries []audit.Summary
	Incidents []audit.Incident
	Anomalies []anomaly.Entry
	// Spans are the users' time on duty, within the Narrowing. Each user's are in time order.
	Spans []audit.Span
	// Sums stands in for Spans where there are no packets, as for a month of the monitor's rows.
	// The page then shows only availability, and needs none of the lists.
	Sums *availability.Report
	// Roster and Sites name users and cells. Either may be nil.
	Roster *roster.Users
	Sites  *roster.Sites
	// Deliveries are those about the users. Recipient is the one whose view the page opens with, or empty.
	Deliveries []*timeline.Delivery
	Recipient  dissect.Identity
	// Drives are ordered by user, and are of the Fixes.
	Drives []*drive.Result
	// Verdicts and AvailabilityTests are those of --require.
	Verdicts          []drive.Verdict
	AvailabilityTests []AvailabilityTest
	// Sheets are those of conformance, by client.
	Sheets []conform.Sheet
	// Explain tells of a finding. It may be nil.
	Explain func(audit.Finding) explain.Episode
	// Empty says why there are no fixes, if there are none.
	Empty string
}

//go:embed page
var sources embed.FS

// scripts are joined into one, in this order, and share their top-level names.
var scripts = []string{
	"dom.js", "format.js", "data.js", "state.js", "spans.js", "silence.js", "deliveries.js", "symbols.js", "list.js",
	"viewport.js", "backdrop.js", "basemap.js", "truth.js", "holes.js", "layers.js", "map.js", "legend.js", "nomap.js",
	"marks.js", "brush.js", "lane.js", "lanes.js", "users.js", "panels.js", "answer.js",
	"evidence.js", "episode.js", "details.js", "charts.js", "drive.js", "availability.js", "conformance.js", "sections.js", "print.js", "main.js",
}

// plainLimit is the size of JSON above which it is compressed. Below it, a report can be searched as text.
const plainLimit = 1 << 20

// Write writes the report. The same Data gives the same bytes.
func Write(w io.Writer, d *Data) error {
	images, err := tileOrigin(d.Tiles)
	if err != nil {
		return err
	}
	data, err := pack(newDocument(d))
	if err != nil {
		return fmt.Errorf("encoding the report's data: %w", err)
	}
	page, err := template.ParseFS(sources, "page/index.html")
	if err != nil {
		return err
	}
	script, err := joinSources(scripts...)
	if err != nil {
		return err
	}
	style, err := joinSources("theme.css", "layout.css", "sections.css", "print.css")
	if err != nil {
		return err
	}
	return page.Execute(w, struct {
		Title, Policy         string
		Style                 template.CSS
		Script, Data, Basemap template.JS
	}{title(d.Captures), policy(script, style, images), template.CSS(style), template.JS(script), template.JS(data), template.JS(d.Basemap.json())})
}

func joinSources(names ...string) (string, error) {
	var all strings.Builder
	for _, name := range names {
		text, err := sources.ReadFile("page/" + name)
		if err != nil {
			return "", err
		}
		fmt.Fprintf(&all, "\n/* %s */\n%s", name, text)
	}
	// A browser hashes the text after it has turned a Windows checkout's CR LF into LF.
	return strings.ReplaceAll(all.String(), "\r\n", "\n"), nil
}

// pack gives a document as JSON: an object or, if large, a string of gzip in base64.
// Neither holds a "<", so neither can end its script element.
func pack[Document any](doc *Document) ([]byte, error) {
	plain, err := json.Marshal(doc)
	if err != nil || len(plain) <= plainLimit {
		return plain, err
	}
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	if _, err := z.Write(plain); err != nil {
		return nil, err
	}
	if err := z.Close(); err != nil {
		return nil, err
	}
	return json.Marshal(packed.Bytes())
}

// policy is the Content Security Policy: only our own script and style, and no request but for tiles.
func policy(script, style, images string) string {
	hash := func(text string) string {
		sum := sha256.Sum256([]byte(text))
		return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
	}
	return "default-src 'none'; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'; script-src " +
		hash(script) + "; style-src " + hash(style) + "; img-src " + strings.TrimSpace("data: "+images)
}
