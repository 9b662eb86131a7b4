package report

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/timeline"
)

// unpacked is a report with its compressed data as text.
func unpacked(t *testing.T, file []byte) (text string, wasCompressed bool) {
	gzipInBase64 := regexp.MustCompile(`H4sI[\w+/=]+`)
	text = gzipInBase64.ReplaceAllStringFunc(string(file), func(packed string) string {
		z, err := gzip.NewReader(base64.NewDecoder(base64.StdEncoding, strings.NewReader(packed)))
		if err != nil {
			t.Fatal(err)
		}
		plain, err := io.ReadAll(z)
		if err != nil {
			t.Fatal(err)
		}
		return string(plain)
	})
	return text, !bytes.Equal(file, []byte(text))
}

// onlyFirstUser filters as the command does for --user.
func onlyFirstUser(d *Data) *Data {
	user := d.Fixes[0].User
	d.Narrowing.Users = []string{string(user)}
	d.Fixes = slices.DeleteFunc(d.Fixes, func(f *timeline.Fix) bool { return f.User != user })
	d.Events = slices.DeleteFunc(d.Events, func(e timeline.Event) bool { return e.Handset.User(e.Service) != user })
	d.Findings = slices.DeleteFunc(d.Findings, func(f audit.Finding) bool { return f.User() != user })
	d.Firings = slices.DeleteFunc(d.Firings, func(f audit.Firing) bool { return f.User() != user })
	d.Spans = slices.DeleteFunc(d.Spans, func(s audit.Span) bool { return s.User() != user })
	d.Summaries = d.Summaries[:1]
	return d
}

func entry(kind *anomaly.Kind, subject, detail string, frame int) anomaly.Entry {
	return anomaly.Entry{Note: anomaly.Note{Kind: kind, Subject: subject, Detail: detail}, Count: 4242, First: anomaly.Place{File: "shift.pcapng", Number: frame}}
}

func TestPrivateReportHoldsNothingOfOthers(t *testing.T) {
	for fixesEach, compressed := range map[int]bool{20: false, 12000: true} {
		d := withOutage(fleet(7, fixesEach, leeds))
		d.Findings[0].Detail = "the Request of SIP:unit0005@mc.example.org, sent to sip:unit0000@mc.example.org, by way of tel:+447700900004."
		d.Anomalies = []anomaly.Entry{
			entry(anomaly.KeyMissing, "2ddd5bf0", "CSK 2ddd5bf0 of sip:unit0001@mc.example.org", d.Fixes[0].Frame.Number),
			entry(anomaly.ValueInvalid, "", "from 198.51.100.77", d.Fixes[0].Frame.Number),
		}
		text, wasCompressed := unpacked(t, render(t, onlyFirstUser(d)))
		if found := regexp.MustCompile(`unit000[1-9]|90000[1-9]@|7700900004|2ddd5bf0|198\.51\.100\.77|\[4242`).FindAllString(text, -1); found != nil {
			t.Errorf("%d fixes: the file holds %q", fixesEach, found)
		}
		for _, want := range []string{"the Request of (another identity), sent to sip:unit0000@mc.example.org, by way of (another identity).", `"touched":[2]`, "value-invalid"} {
			if !strings.Contains(text, want) {
				t.Errorf("%d fixes: the file lacks %q", fixesEach, want)
			}
		}
		if wasCompressed != compressed {
			t.Errorf("%d fixes: compressed is %t", fixesEach, wasCompressed)
		}
	}
}

func TestPrivateReportNamesOnlyTheChosenRecipientAndItsOwnFrames(t *testing.T) {
	d := onlyFirstUser(withDeliveries(fleet(2, 20, leeds)))
	d.Deliveries[0].Recipient, d.Recipient = "sip:unit0001@mc.example.org", console
	own, others := d.Findings[0].Frames[0], capture.Frame{File: "shift.pcapng", Number: 4}
	d.Findings[0].Frames = []capture.Frame{others, own}
	doc := newDocument(d)
	if got := doc.Tables["deliveries"].Texts["recipient"].Values; !slices.Equal(got, []string{"", "recipient 1", console}) {
		t.Errorf("recipients %q", got)
	}
	if got := doc.Tables["findings"].Texts["frames"].Values[1]; got != fmt.Sprint("0:", own.Number) {
		t.Errorf("frames %q", got)
	}
}

func TestPrivateSumsNameTheirUsers(t *testing.T) {
	d := month()
	d.Narrowing.Users = []string{"fire"}
	if got := newDocument(d).Tables["worstUsers"].Texts["id"].Values[1]; got != "sip:unit0@example.org" {
		t.Errorf("the worst user is %q", got)
	}
}

func TestPrivateAnomalies(t *testing.T) {
	d := onlyFirstUser(fleet(2, 4, leeds)) // the user's fixes are in frames 3, 5, 7 and 9
	d.Fixes[1].Protection, d.Fixes[2].Protection, d.Fixes[3].Protection = dissect.NoKey, dissect.NoKey, dissect.BadKey
	var got []string
	for _, e := range newOwnership(d).anomalies([]anomaly.Entry{
		entry(anomaly.KeyMissing, "11111111", "CSK 11111111 of sip:unit0001@mc.example.org", 4),
		entry(anomaly.KeyMissing, "22222222", "CSK 22222222 of sip:unit0000@mc.example.org", 2),
		entry(anomaly.KeyWrong, "33333333", "GMK 33333333", 4),
		entry(anomaly.MIKEYIllFormed, "", "cut short", 4),
		entry(anomaly.XMLCut, "", "at byte 80", 4),
		entry(anomaly.Dialect, "one", "another's", 4),
		entry(anomaly.KeyDirect, "", "", 3),
	}) {
		got = append(got, fmt.Sprintf("%s %q ×%d in %d", e.Kind.Name, e.Detail, e.Count, e.First.Number))
	}
	want := []string{
		`key-missing "CSK 22222222 of sip:unit0000@mc.example.org" ×2 in 5`, `key-wrong "" ×1 in 9`, `xml-cut "" ×0 in 0`, `key-not-derived "" ×0 in 3`,
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

func TestPrivateReportKeepsOnlyItsOwnFramesOfAnIncident(t *testing.T) {
	d := outage()
	own := newOwnership(onlyFirstUser(d)).incidents(d.Incidents)
	if len(own) != 1 || !slices.Equal(own[0].Frames, d.Findings[0].Frames[:1]) {
		t.Errorf("got %+v", own)
	}
}
