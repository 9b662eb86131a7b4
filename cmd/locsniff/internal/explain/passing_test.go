package explain

import (
	"fmt"
	"slices"
	"testing"

	"locsniff/internal/test/mctest"
)

// reportOf has a position that tells the second at which it was made.
func reportOf(at second, attributes, extension string) mctest.Body {
	return mctest.Location("<Report " + attributes + "><TriggerId>t</TriggerId><CurrentLocation>" +
		fmt.Sprintf("<CurrentServingEcgi><Ecgi>001010%028b</Ecgi></CurrentServingEcgi>", 7) + mctest.Coordinate(1<<22+int(at), 1<<16) +
		"</CurrentLocation>" + extension + "</Report>")
}

func (u unit) isSent(at second, of unit, made second, attributes string, status int) {
	u.gets(at, mctest.SIP{Bodies: []mctest.Body{reportOf(made, attributes, "<anyExt>"+mctest.URI("reporting-uri", of.uri)+"</anyExt>")}}, status)
}

// pushesThatStop has medic report 30 times, the last 16 in an emergency. The console gets the first 9.
func pushesThatStop() *scene {
	s := &scene{}
	medic, console := s.unit("medic", 1, 7), s.unit("dispatch", 200, 0)
	medic.configure(0, "Full", every10, 200)
	for n := 1; n <= 30; n++ {
		at, kind := second(10*n), `ReportType="NonEmergency"`
		if n > 14 {
			kind = `ReportType="Emergency"`
		}
		medic.sends(at, mctest.SIP{Bodies: []mctest.Body{reportOf(at, kind, "")}}, 200)
		if n <= 9 {
			console.isSent(at+0.5, medic, at, kind, 200)
		}
	}
	return s
}

func TestWhatWasPassedOn(t *testing.T) {
	story := pushesThatStop().story(t, asking("medic"))
	wantSaid(t, story, "Passed to dispatch: 9 of 30, the last at 12:01:30; none of the 16 in the emergency.",
		"At worst, a location came 0.5 s after the report.", "From 12:01:40 on, the server", "relay-stopped", "(recipient: dispatch)", "The cause is the server", "!Nothing was wrong")
	if t.Failed() {
		return
	}
	ladder := story.Episodes[0].Ladder
	want := []Lane{{"10.0.0.1", handsetSide}, {"192.0.2.1", networkSide}, {"10.0.0.200", consoleSide}}
	isPush := func(r Row) bool { return r.From == 1 && r.To == 2 && r.Label == "MESSAGE delivery" }
	if !slices.Equal(ladder.Lanes, want) || !slices.ContainsFunc(ladder.Rows, isPush) {
		t.Errorf("the ladder is %v", ladder)
	}
}

func TestTheConsolesSide(t *testing.T) {
	wantSaid(t, pushesThatStop().story(t, asking("dispatch")), "Of medic: 9 locations, the last at 12:01:30.", "relay-stopped", "(user: medic)",
		"console side", "MESSAGE delivery", "!It sent no location report", "!Nothing was wrong", "!on duty")
}

func TestQueriesAndTheirAnswers(t *testing.T) {
	var s scene
	medic, console := s.unit("medic", 1, 7), s.unit("dispatch", 200, 0)
	medic.configure(0, "Full", every10, 200)
	for at := second(10); at <= 100; at += 10 {
		medic.sends(at, mctest.SIP{Bodies: []mctest.Body{reportOf(at, `ReportType="NonEmergency"`, "")}}, 200)
	}
	list := mctest.Body{Type: "application/resource-lists+xml", Content: `<resource-lists><list><entry uri="` + medic.uri + `"/></list></resource-lists>`}
	ask := func(at second, id string, status int) {
		console.sends(at, mctest.SIP{Bodies: []mctest.Body{list, mctest.Location(`<Request RequestId="` + id + `"/>`)}}, status)
	}
	ask(24, "a", 200)
	console.isSent(25, medic, 20, `ReportID="a" ReportType="NonEmergency"`, 200)
	wantSaid(t, s.story(t, asking("medic")), "Nothing was wrong", "Passed to dispatch: 1 of 10", "It asked once, and got 1 answer.",
		"At worst, a location came 1 s after the query and was 5 s old.")
	wantSaid(t, s.story(t, asking("dispatch")), "No fault was found in what this console asked for and was sent.")

	ask(54, "b", 403)
	ask(64, "c", 200)
	console.isSent(65, medic, 60, `ReportID="c" ReportType="NonEmergency"`, 486)
	wantSaid(t, s.story(t, asking("medic")), "It asked 3 times, and got 2 answers; the server refused 1 (403 Forbidden).",
		"The console refused one with 486 Busy Here.", "The cause is the console", "MESSAGE query (b)", "!Nothing was wrong")
}

func TestACaptureAtTheConsoleAlone(t *testing.T) {
	var s scene
	medic, console := s.unit("medic", 1, 7), s.unit("dispatch", 200, 0)
	for at := second(10); at <= 30; at += 10 {
		console.isSent(at, medic, at, `ReportType="NonEmergency"`, 200)
	}
	wantSaid(t, s.story(t, asking("medic")), "The handset could not be judged", "Passed to dispatch: 3 locations, the last at 12:00:30.")
	wantSaid(t, s.story(t, asking("dispatch")), "Of medic: 3 locations")
}
