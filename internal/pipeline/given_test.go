package pipeline

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/hint"
	"locsniff/internal/test/mctest"
	"locsniff/keys"
	"locsniff/timeline"
)

func periodicConfiguration(seconds int) mctest.Body {
	return mctest.Location(fmt.Sprintf(
		`<Configuration><TriggeringCriteria><PeriodicReport TriggerId="every%d">%[1]d</PeriodicReport></TriggeringCriteria></Configuration>`, seconds))
}

// givenInPaste reads text in which a form feed parts the messages.
func givenInPaste(t *testing.T, text string) ([]audit.Given, error) {
	t.Helper()
	store, err := keys.Load()
	if err != nil {
		t.Fatal(err)
	}
	split := func(text []byte) [][]byte { return bytes.Split(text, []byte("\f")) }
	given, err := LoadGiven(t.Context(), mctest.WriteFile(t, "config.txt", text), store, split)
	return given.Configurations, err
}

func TestGivenText(t *testing.T) {
	to := func(user string, seconds int) string {
		return mctest.SIP{From: "sip:server@b", To: user, Bodies: []mctest.Body{periodicConfiguration(seconds)}}.String()
	}
	for name, c := range map[string]struct{ text, want string }{
		"a body":    {periodicConfiguration(30).Content, "[] mcptt every30;"},
		"a message": {to("sip:a@b", 30), "[] mcptt every30;"},
		"two users": {to("sip:a@b", 30) + "\f" + to("sip:c@b", 60), "[sip:a@b] mcptt every30;[sip:c@b] mcptt every60;"},
	} {
		given, err := givenInPaste(t, c.text)
		var got strings.Builder
		for _, g := range given {
			fmt.Fprintf(&got, "%v %s %s;", g.Users, g.Service, g.Configuration.Triggers[0].ID)
		}
		if err != nil || got.String() != c.want {
			t.Errorf("%s gives %s, %v; want %s", name, &got, err, c.want)
		}
	}
}

func TestGivenTextIsRefusedWithTheReason(t *testing.T) {
	for text, want := range map[string]string{
		"":                        "it is empty",
		"remember the milk":       "it is not a capture, a SIP message or an XML body",
		"<html></html>":           "it has no location-info body",
		mctest.Report("").Content: "a location Report or Request, but no Configuration",
		mctest.CutAt(periodicConfiguration(30).Content, "</TriggeringCriteria>"): "cut short",
	} {
		_, err := givenInPaste(t, text)
		if err == nil || !strings.Contains(err.Error(), want) || hint.Of(err) == "" {
			t.Errorf("%q gives %v; want %q and a hint", text, err, want)
		}
	}
}

func TestAnEarlierCaptureGivesEachUserTheirOwn(t *testing.T) {
	const sample = "../../samples/drive-test.pcapng"
	store, err := keys.Load(keys.Paths("../../samples/keys.csv")...)
	if err != nil {
		t.Fatal(err)
	}
	given, err := LoadGiven(t.Context(), sample, store, nil)
	if err != nil {
		t.Fatal(err)
	}
	medic := slices.DeleteFunc(slices.Clone(given.Configurations), func(g audit.Given) bool { return !slices.Contains(g.Users, "sip:medic12@example.org") })
	names := []dissect.Identity{"sip:001010000001003@ims.example.org", "sip:medic12@example.org"}
	if len(medic) != 2 || medic[0].Configuration.Update || !medic[1].Configuration.Update || !slices.Equal(medic[0].Users, names) {
		t.Errorf("got %+v, want a Full and then an Update for %v", medic, names)
	}
	if got := given.Pairings[names[0]]; got != names[1] {
		t.Errorf("%s is paired with %q", names[0], got)
	}

	file, err := os.Open(sample)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	piped, err := ReadGiven(t.Context(), capture.Reader{Name: "pipe", Reader: file}, store, nil)
	if err != nil || len(piped.Configurations) != len(given.Configurations) {
		t.Errorf("a reader gives %d, %v; want %d", len(piped.Configurations), err, len(given.Configurations))
	}
}

func TestALogOffEndsAnEarlierCapturesPairing(t *testing.T) {
	h := &timeline.Handset{Identity: "sip:radio@b"}
	h.IDs[dissect.MCPTT] = "sip:early@b"
	events := []timeline.Event{{Kind: timeline.Configured, Handset: h}, {Kind: timeline.LoggedOff, Handset: h}}
	if before, after := pairingsAfter(events[:1]), pairingsAfter(events); before[h.Identity] != "sip:early@b" || len(after) != 0 {
		t.Errorf("before the log-off %v, and after it %v", before, after)
	}
}
