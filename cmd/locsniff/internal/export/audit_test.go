package export

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/timeline"
)

var tableStyle = Style{Format: Table, Zone: time.UTC}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func serviceOfUser(user string) audit.HandsetService {
	return audit.HandsetService{Handset: &timeline.Handset{Identity: dissect.Identity(user)}, Service: dissect.MCPTT}
}

// outage returns an incident of nine users with their findings, and a finding that is not part of it.
func outage() (audit.Incident, []audit.Finding) {
	incident := audit.Incident{
		ID: 1, Start: noon.Add(190 * time.Second), End: noon.Add(400 * time.Second), Cause: audit.CauseCell, Place: "001010-13762638",
		Findings: 9, Detail: "nobody reported from the cell", Frames: []capture.Frame{{Number: 7}},
	}
	findings := []audit.Finding{{
		HandsetService: serviceOfUser("sip:other@b"), Time: noon, Severity: audit.Warning, Name: audit.Silence, Cause: audit.CauseRadio, Detail: "held up",
	}}
	for i := range 9 {
		service := serviceOfUser(fmt.Sprintf("sip:inside%d@b", i))
		incident.Touched = append(incident.Touched, service)
		findings = append(findings, audit.Finding{
			HandsetService: service, Time: incident.End, Severity: audit.Error, Name: audit.PeriodicMissed, Cause: audit.CauseCell, Incident: 1,
		})
	}
	return incident, findings
}

const outageLine = "2026-05-28 12:03:10 to 12:06:40, cell 001010-13762638, 9 users silent"

func wantInOrder(t *testing.T, text string, parts ...string) {
	t.Helper()
	rest := strings.Join(strings.Fields(text), " ")
	for _, part := range parts {
		var found bool
		_, rest, found = strings.Cut(rest, part)
		if !found {
			t.Fatalf("%q is missing or out of order in\n%s", part, text)
		}
	}
}

func TestAuditTableShowsAnIncidentsFindingsOnce(t *testing.T) {
	const (
		shared   = outageLine + " nobody reported from the cell (frame 7) error periodic-missed cause cell 9 times: 9 users"
		single   = "warning silence radio 1 2026-05-28 12:00:00 sip:other@b mcptt held up"
		headline = "Findings: 9 errors, 1 warning (9 shown under incidents)"
	)
	incident, findings := outage()
	for stream, want := range map[bool][]string{false: {"Incidents: 1", shared, headline, single}, true: {single, shared, headline}} {
		var out strings.Builder
		table := NewAuditTable(&out, Style{Format: Table, Zone: time.UTC, Stream: stream})
		for _, f := range findings {
			must(t, table.AddFinding(f))
		}
		must(t, table.AddIncident(incident))
		must(t, table.Finish(nil, Coverage{}))
		wantInOrder(t, out.String(), want...)
		if strings.Contains(out.String(), "inside") || strings.Count(out.String(), "periodic-missed") != 1 {
			t.Errorf("the incident's findings are shown again:\n%s", &out)
		}
	}
}

func TestAFindingIsShownThoughItsIncidentIsFilteredOut(t *testing.T) {
	_, findings := outage()
	var out strings.Builder
	table := NewAuditTable(&out, tableStyle)
	must(t, table.AddFinding(findings[1]))
	must(t, table.Finish(nil, Coverage{}))
	wantInOrder(t, out.String(), "Findings: 1 error", "periodic-missed cause cell 1 time: sip:inside0@b")
}

func overviewOfOutage(t *testing.T, style Style) []byte {
	t.Helper()
	incident, findings := outage()
	var out bytes.Buffer
	overview := NewOverview(&out, style)
	must(t, overview.AddFix(Step{Fix: fixAt(0, 1)}))
	for _, f := range findings {
		must(t, overview.AddFinding(f))
	}
	must(t, overview.AddIncident(incident))
	must(t, overview.Finish(Run{Anomalies: []anomaly.Entry{{Note: anomaly.Note{Kind: anomaly.XMLCut}, Count: 2}}}))
	return out.Bytes()
}

func TestOverviewLeadsWithIncidents(t *testing.T) {
	wantInOrder(t, string(overviewOfOutage(t, tableStyle)),
		outageLine, "9 times: 9 users", "Findings: 9 errors, 1 warning", "warning silence cause radio 1 time: sip:other@b", "USER", "xml-cut")
}

func TestOverviewWorkbookHasASheetForEachKind(t *testing.T) {
	data := overviewOfOutage(t, Style{Format: XLSX, Zone: time.UTC})
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	must(t, err)
	read := func(name string) string {
		file, err := archive.Open(name)
		must(t, err)
		text, err := io.ReadAll(file)
		must(t, err)
		return string(text)
	}
	var got []string
	for i, name := range regexp.MustCompile(`<sheet name="(\w+)"`).FindAllStringSubmatch(read("xl/workbook.xml"), -1) {
		got = append(got, fmt.Sprint(name[1], " ", strings.Count(read(fmt.Sprintf("xl/worksheets/sheet%d.xml", i+1)), "<row ")-1))
	}
	if want := "fixes 1, findings 10, incidents 1, anomalies 1, users 11"; strings.Join(got, ", ") != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestIncidentRow(t *testing.T) {
	incident, _ := outage()
	incident.Touched = append(incident.Touched[:2], incident.Touched[0])
	var out strings.Builder
	must(t, WriteAll(NewIncidents(&out, Style{Format: CSV}), []audit.Incident{incident}))
	wantInOrder(t, out.String(),
		"2026-05-28T12:03:10.800000Z,2026-05-28T12:06:40.800000Z,210.0,cell,001010-13762638,2,9,nobody reported from the cell,7,sip:inside0@b|sip:inside1@b")
}

func TestNoneIsSaidOnlyOfWhatWasJudged(t *testing.T) {
	full := audit.Summary{HandsetService: serviceOfUser("sip:full@b"), Located: time.Minute}
	full.Handset.IDs[dissect.MCPTT] = "sip:mc-id@b"
	limited := audit.Summary{HandsetService: serviceOfUser("sip:limited@b"), Limits: []audit.Limit{audit.LimitNoConfiguration}, Unobserved: time.Second}
	forgotten, unpaired := full, audit.Summary{HandsetService: serviceOfUser("sip:full@b"), Limits: []audit.Limit{audit.LimitMemory}, Unobserved: time.Second}
	forgotten.Limits, forgotten.Unobserved = unpaired.Limits, time.Second
	coveredByAnother := audit.Summary{HandsetService: full.HandsetService, Limits: limited.Limits}
	const oneForgotten = "Findings: no error or warning in what could be judged; 0 of 1 user fully audited; 1 user with state dropped"
	for name, c := range map[string]struct {
		summaries []audit.Summary
		located   dissect.Identity
		want      string
	}{
		"under an earlier name":      {[]audit.Summary{full}, "sip:full@b", "Findings: none; 1 of 1 user fully audited; "},
		"located by another service": {[]audit.Summary{full, coveredByAnother}, "sip:full@b", "Findings: none; 1 of 1 user fully audited; "},
		"with no time":               {[]audit.Summary{{HandsetService: full.HandsetService}}, "sip:full@b", "Findings: no error or warning in what could be judged; 0 of 1"},
		"on two devices": {
			[]audit.Summary{full, limited, limited}, "sip:mc-id@b",
			"Findings: no error or warning in what could be judged; 1 of 2 users fully audited; 1 user with no configuration: give the",
		},
		"forgotten, and back":    {[]audit.Summary{forgotten, unpaired}, "sip:full@b", oneForgotten},
		"the same, sorted":       {[]audit.Summary{unpaired, forgotten}, "sip:full@b", oneForgotten},
		"the device's next user": {[]audit.Summary{full, unpaired}, "sip:full@b", "Findings: no error or warning in what could be judged; 1 of 2"},
		"only in an SDS":         {nil, "sip:sds@b", "Findings: nothing could be judged; 0 of 1 user fully audited; 1 user seen only in SDS"},
		"unknown":                {[]audit.Summary{full}, "", "Findings: no error or warning in what could be judged; 1 of 2 users fully audited; fixes whose"},
	} {
		coverage := NewCoverage(c.summaries, map[dissect.Identity]bool{c.located: true})
		got := fmt.Sprintf("%s; %s; %s", coverage.headline(Tally{}, 0).text, coverage, strings.Join(coverage.Gaps(), "; "))
		if !strings.HasPrefix(got, c.want) || coverage.IsFull() != strings.Contains(c.want, "none") {
			t.Errorf("%s gives %q, and full is %t", name, got, coverage.IsFull())
		}
	}
}

func TestNoneIsNotSaidOfLostTime(t *testing.T) {
	coverage := NewCoverage([]audit.Summary{{HandsetService: serviceOfUser("sip:a@b"), Located: time.Hour, Lost: time.Second}}, nil)
	if got := coverage.headline(Tally{}, 0).text; !strings.HasSuffix(got, "but 1 user was lost outside it") || !coverage.IsFull() {
		t.Errorf("got %q, and full is %t", got, coverage.IsFull())
	}
}

func TestManyKeysAreOneLine(t *testing.T) {
	var entries []anomaly.Entry
	for i := range 7 {
		note := anomaly.Note{Kind: anomaly.KeyMissing, Detail: fmt.Sprintf("CSK %d of sip:user%[1]d@b; not in the key store", i)}
		entries = append(entries, anomaly.Entry{Note: note, Count: 2, First: anomaly.Place{Number: 8 + i}})
	}
	wantInOrder(t, tableStyle.KeyAnomalies(entries[:2]), ": CSK 0 of sip:user0@b, CSK 1 of sip:user1@b: not in the key store (4 times, first in frame 8)")
	wantInOrder(t, tableStyle.KeyAnomalies(entries), ": CSK 0, CSK 1, ", "CSK 6: not in the key store (14 times")
}
