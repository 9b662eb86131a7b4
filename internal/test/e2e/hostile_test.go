package e2e

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"html"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

const (
	// escapes would set a window's title and clear the screen. XML can't carry them; headers and file names can.
	escapes = "\x1b]0;title\a\x1b[2J"
	// marks are C1's CSI and NEL, DEL, and marks that reverse or isolate text.
	marks  = "\u009b31m\u0085\x7f\u202e\u2066\u200f"
	markup = `<img src=x onerror="alert(1)">]]>&amp;`
)

// hostileCapture puts texts where the overview, timeline, messages, audit and warnings will repeat them.
func hostileCapture(t *testing.T, users []handset, triggers, callIDs []string) string {
	return record(t, func(c *tap) {
		n := 0
		for i, h := range users {
			link := toServer(client6(i + 1))
			c.exchange(link.back, h.told(fmt.Sprint("configure", i), `<Configuration ConfigScope="Full"><TriggeringCriteria><PeriodicReport TriggerId="`+
				html.EscapeString(triggers[0])+`">10</PeriodicReport></TriggeringCriteria></Configuration>`))
			c.exchange(link.back, h.told(fmt.Sprint("ask", i), `<Request RequestId="`+html.EscapeString(triggers[0])+`"/>`))
			for _, trigger := range triggers {
				c.wait(10 * time.Second)
				m := h.fix(n).message(trigger)
				m.callID = callIDs[n%len(callIDs)] + fmt.Sprint(n)
				c.exchange(link, m)
				n++
			}
		}
	})
}

func wantPlainText(p *process, name, text string) {
	p.t.Helper()
	for line := range strings.Lines(text) {
		acts := func(r rune) bool { return r != '\n' && unicode.In(r, unicode.Cc, unicode.Bidi_Control) }
		if !utf8.ValidString(line) || strings.ContainsFunc(line, acts) {
			p.t.Errorf("%s of %q has %+q", name, p.Args[1:], line)
			return
		}
	}
}

// wantInertCells allows a cell its tabs and line feeds, which RFC 4180 quoting keeps inside it.
func wantInertCells(p *process) {
	p.t.Helper()
	records, err := csv.NewReader(strings.NewReader(p.stdout.String())).ReadAll()
	must(p.t, err)
	for _, cell := range slices.Concat(records...) {
		wantPlainText(p, "a cell", strings.ReplaceAll(cell, "\t", " "))
		if _, err := strconv.ParseFloat(cell, 64); err != nil && strings.IndexAny(strings.TrimSpace(cell), "=+-@") == 0 {
			p.t.Errorf("%q has a cell that a spreadsheet would run: %+q", p.Args[1:], cell)
			return
		}
	}
}

func wantWellFormed(p *process, format string) {
	p.t.Helper()
	output := p.stdout.String()
	if format == "table" && slices.Contains(p.Args, "needed") { // its table is a key store to fill in
		format = "csv"
	}
	switch format {
	case "table":
		wantPlainText(p, "stdout", output)
		wantNarrow(p)
	case "csv":
		wantInertCells(p)
	case "jsonl":
		for line := range strings.Lines(output) {
			must(p.t, json.Unmarshal([]byte(line), new(map[string]json.RawMessage)))
		}
	case "geojson":
		must(p.t, json.Unmarshal([]byte(output), new(map[string]json.RawMessage)))
	default:
		if err := xml.Unmarshal([]byte(output), new(struct{})); err != nil || strings.Contains(output, "<img") {
			p.t.Errorf("markup got out (%v) in %s", err, p.describe())
		}
	}
}

func wantNarrow(p *process) {
	p.t.Helper()
	for line := range strings.Lines(p.stdout.String()) {
		columns := 0
		for _, r := range strings.TrimSuffix(line, "\n") {
			if columns++; width.LookupRune(r).Kind() == width.EastAsianWide {
				columns++
			}
		}
		if columns > 120 {
			p.t.Errorf("%q has a line of %d columns: %s", p.Args[1:], columns, line)
			return
		}
	}
}

func TestHostileTextStaysText(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	name := "=name\u202e\u009b.pcap"
	if runtime.GOOS != "windows" {
		name = "=name" + escapes + marks + "\nlocsniff: forged.pcap"
	}
	locked := keyedHandset("locked"+marks, 1)
	users := []handset{
		{sip: "sip:a" + escapes + marks + "\x9b@example.org", mcID: "sip:a" + marks + "@example.org"},
		{sip: "sip:b%1B%5B2J%0A@example.org", mcID: "=HYPERLINK(1)"}, locked,
	}
	triggers := []string{"=cmd|' /C calc'!A0" + marks, marks[:2] + "=1+1", "+SUM(A1)", "-2+3", "@SUM(A1)", "first\nlocsniff: forged\tline", markup}
	f.write(name, hostileCapture(t, users, triggers, []string{"=id" + escapes + marks, "\x1b=1+", "@id\x9b\xff", markup}))
	f.write("second.pcap", record(t, func(c *tap) { // a second file makes frames carry their file's name
		c.wait(time.Second)
		for i, value := range []string{marks, "\x1b[2J", "&#27;[2J"} {
			m := clearHandset("carol").fix(100 + i).message()
			m.headers = []string{"X" + escapes + ": " + escapes}
			m.body.data = strings.Replace(m.body.data, "<threebytes>", "<threebytes>"+value, 1)
			c.exchange(toServer(client4(9)), m)
		}
		c.exchange(toServer(client4(9)), message{from: "sip:carol@example.org", callID: "coding", headers: []string{"Content-Encoding: " + escapes + marks}, body: users[0].fix(200).body()})
	}))
	f.write(name+".csv", keyHeader+keyedHandset("unused"+escapes+marks, 2).keyRow()+"2abc0009,,\n")

	forged := regexp.MustCompile(`(?m)^locsniff: forged`)
	run := func(args ...string) *process {
		t.Helper()
		p := f.locsniff(args...).withEnv("COLUMNS=120").finish()
		if wantPlainText(p, "stderr", p.stderr.String()); forged.MatchString(p.stderr.String()) {
			t.Errorf("a line was forged in %s", p.describe())
		}
		return p
	}
	inputs := []string{"-k", name + ".csv", name, "second.pcap"}
	for _, command := range everyView() {
		p := run(append(command, inputs...)...)
		if p.ProcessState.ExitCode() > 1 || p.stdout.String() == "" {
			t.Fatalf("nothing was shown by %s", p.describe())
		}
		wantWellFormed(p, command[len(command)-1])
	}
	for _, m := range run(append([]string{"messages", "-f", "jsonl"}, inputs...)...).requests() {
		p := run(append([]string{"show", "--frame", m}, inputs...)...).wantExit(0)
		wantPlainText(p, "stdout", p.stdout.String())
	}
	f.write("pasted.txt", message{from: users[0].sip, callID: escapes, body: users[0].fix(0).body(triggers...)}.request())
	decoded := run("decode", "pasted.txt").wantExit(0)
	wantPlainText(decoded, "stdout", decoded.stdout.String())
	for _, args := range [][]string{{name + "absent"}, {"-k", name, name}, {name, "-o", name}, {name, "--" + escapes}, {name, "-f", escapes}} {
		run(args...).wantExit(2)
	}

	// What is harmless must come through, or dropping the values would pass too.
	for command, texts := range map[string][]string{
		"timeline":        {markup, "=cmd|' /C calc'!A0", "=HYPERLINK(1)"},
		"timeline -f csv": {"'+SUM(A1)", "'=HYPERLINK(1)", "'=name", ",-41."},
		"messages -f csv": {"'=id]0;title[2J"},
	} {
		p := run(append(strings.Fields(command), inputs...)...)
		wantWhole(p, texts...)
	}
	wantWhole(decoded, markup)
}

// requests returns FILE:N for each request that "messages -f jsonl" lists.
func (p *process) requests() (frames []string) {
	p.t.Helper()
	for line := range strings.Lines(p.stdout.String()) {
		var m struct {
			File          string
			Frame, Status int
		}
		if must(p.t, json.Unmarshal([]byte(line), &m)); m.Status == 0 {
			frames = append(frames, fmt.Sprint(m.File, ":", m.Frame))
		}
	}
	if len(frames) == 0 {
		p.t.Fatalf("no requests from %s", p.describe())
	}
	return frames
}

// wantWhole requires each value in the output, on one line or wrapped.
func wantWhole(p *process, values ...string) {
	p.t.Helper()
	joined := func(text string) string { return strings.Join(strings.Fields(text), "") }
	for _, value := range values {
		if !strings.Contains(joined(p.stdout.String()), joined(value)) {
			p.t.Errorf("%q is missing or cut in %s", value, p.describe())
		}
	}
}

func TestTablesFitAndCutNothing(t *testing.T) {
	t.Parallel()
	long := func(word string, count int) (text string) {
		for i := range count {
			text += fmt.Sprint(word, i)
		}
		return text
	}
	users := []handset{clearHandset(long("unit", 14)), clearHandset(long("brigade", 30)), clearHandset(long("救急隊", 20))}
	triggers := []string{long("periodic", 5), long("trigger", 40), long("境界", 40), long(" many words ", 30)}
	callIDs := []string{long("call", 10) + "@", long("id", 90) + "@"}
	f, name := newFolder(t), long("drive", 25)+".pcap"
	f.write(name, hostileCapture(t, users, triggers, callIDs))
	stored := keyedHandset(long("keyholder", 20), 1)
	f.write("keys.csv", keyHeader+stored.keyRow())
	ids := []string{users[0].mcID, users[1].mcID, users[2].mcID}
	for command, values := range map[string][]string{
		"":                  append([]string{name}, ids...),
		"timeline":          slices.Concat(ids, triggers),
		"timeline --stream": slices.Concat(ids, triggers),
		"messages":          slices.Concat(ids, callIDs, []string{"[2001:db8:1::1]:50000"}),
		"audit":             slices.Concat(ids, triggers),
		"audit --stream":    slices.Concat(ids, triggers),
		"audit --firings":   slices.Concat(ids, triggers[:1]),
		"audit --summary":   slices.Concat(ids, triggers[:1]),
		"keys list":         {stored.mcID},
	} {
		p := f.line(command + " -k keys.csv " + name).withEnv("COLUMNS=120").finish()
		wantNarrow(p)
		wantWhole(p, values...)
	}
}
