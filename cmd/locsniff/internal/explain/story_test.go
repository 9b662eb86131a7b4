package explain

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"locsniff/internal/test/mctest"
)

func TestNothingWrongIsSaidWithGroundsAndLimits(t *testing.T) {
	var s scene
	s.steady("medic", 1, 7, 60).logOn(-1, "sip:medic@mc.example.org")
	wantSaid(t, s.story(t, asking("medic")),
		"sip:medic@mc.example.org, 2026-05-28 11:59:59 to 12:01:00 UTC",
		"Nothing was wrong", "The server accepted all 6 of its reports", "confirms all 6 of its firings",
		"The handset logged on at 11:59:59 (frame 1). Its SIP identity is sip:medic@example.org.",
		"At 12:00:00 (frame 3) it was told to report every 10 s, at least 5 s apart.",
		"It sent 6 MCPTT reports from 12:00:10 on", "never more than 10 s apart",
		"The last report, at 12:01:00 (frame 15), put it at 45.000579, 1.406250, in cell 001010-7.",
		"not what the dispatcher's console made of it", "!Ladder")
}

func TestAStorySaysWhereASilenceCouldHide(t *testing.T) {
	var s scene
	s.steady("witness", 9, 9, 400)
	still := s.unit("still", 1, 7)
	still.configure(0, "Full", `<TravelledDistance TriggerId="t">5</TravelledDistance>`, 200)
	still.reports(10, 40, 200)
	wantSaid(t, s.story(t, asking("still")), "no periodic trigger", "None came in the 6 min after it.")
}

func TestConfigurationsInWords(t *testing.T) {
	var s scene
	u := s.steady("medic", 1, 7, 60)
	u.configure(11, "Full", every10, 200)
	u.configure(21, "Update", `<CellChange><AnyCellChange TriggerId="c"/></CellChange><TravelledDistance TriggerId="d">900</TravelledDistance>`, 200)
	u.configure(31, "Full", `<PeriodicReport TriggerId="t">99</PeriodicReport>`, 488)
	wantSaid(t, s.story(t, asking("medic")), "The same came again once.",
		"An update at 12:00:21 (frame 9) added reports on any cell change and after moving 900 m",
		"A configuration at 12:00:31 (frame 13) was refused with 488 Not Acceptable Here.", "!every 99 s")
}

// silent is a scene in which medic says nothing from 30 s to 150 s, beside a neighbour who goes on.
func silent() (*scene, unit) {
	s := &scene{}
	s.steady("neighbour", 2, 7, 200)
	u := s.steady("medic", 1, 7, 30)
	u.reports(150, 200, 200)
	return s, u
}

func TestSinceAndUntilNarrowTheStory(t *testing.T) {
	s, _ := silent()
	during := func(since, until second) Story {
		options := asking("medic")
		options.Span = func() (time.Time, time.Time) { return since.time(), until.time() }
		return s.story(t, options)
	}
	wantSaid(t, during(60, 70), "12:01:00 to 12:01:10 UTC", "no report for 2 min", "no MCPTT report in this span", "every 10 s")
	wantSaid(t, during(155, 185), "Nothing was wrong in this span", "It sent 3 MCPTT reports", "1 finding from outside this span")
}

func TestEachSilenceIsAnEpisodeAndRepeatsAreOne(t *testing.T) {
	var s scene
	s.steady("witness", 9, 9, 500)
	u := s.steady("medic", 1, 7, 30)
	u.reports(100, 100, 200)
	u.reports(200, 220, 200)
	u.reports(230, 300, 503)
	u.reports(310, 500, 200)
	u.gets(50, mctest.SIP{Bodies: []mctest.Body{mctest.Location(`<Request RequestId="where"/>`)}}, 200)
	story := s.story(t, asking("medic"))
	var titles []string
	for _, e := range story.Episodes {
		titles = append(titles, e.Title)
	}
	want := "12:00:30 to 12:01:40: no report for 70 s|12:01:40 to 12:03:20: no report for 100 s|12:03:50 to 12:05:00: 8 reports were refused"
	if got := strings.Join(titles, "|"); got != want {
		t.Errorf("got %s", got)
	}
	wantSaid(t, story, "request-unanswered", "1 location request at 12:00:50 (frame 20), answered with 200 OK",
		"8 reports from 12:03:50 (frame 66) on, refused with 503 Service Unavailable", "The report in frame 66 has the Call-ID call-60.")
}

func TestALongStoryKeepsItsWorstEpisodesAndOwnsUpToTheRest(t *testing.T) {
	var s scene
	s.steady("witness", 9, 9, 1800)
	u := s.steady("medic", 1, 7, 10)
	for at := second(60); at <= 1260; at += 50 {
		u.reports(at, at, 200)
	}
	u.reports(1800, 1800, 200)
	story := s.story(t, asking("medic"))
	if len(story.Episodes) != maxEpisodes {
		t.Errorf("%d episodes", len(story.Episodes))
	}
	wantSaid(t, story, "There are 26 episodes in all", "20. 12:21:00 to 12:30:00: no report for 9 min", "6 lesser episodes")
}

func TestNamesMatchWholeBeforePart(t *testing.T) {
	var s scene
	for i, name := range []string{"unit1", "unit10", "Unit11"} {
		s.steady(name, byte(i+1), 7, 20)
	}
	r := NewRecorder(asking(""))
	s.record(t, r)
	for name, want := range map[string]int{"unit1": 1, "sip:unit1": 1, "unit1@example.org": 1, "unit11": 1, "nit1": 3, "": 3, "unit2": 0, "mcptt": 0} {
		if got := r.Matching(name); len(got) != want {
			t.Errorf("%q matches %q, want %d", name, Choices(got), want)
		}
	}
}

func (r *Recorder) messagesKept() (n int) {
	for _, t := range r.log.accounts {
		n += len(t.messages)
	}
	return n
}

func TestOtherUsersMessagesAreNotKept(t *testing.T) {
	var s scene
	for i := range 30 {
		s.steady(fmt.Sprint("unit", 130-i), byte(i+2), 7, 100)
	}
	s.steady("unit1", 1, 7, 100)
	const each = 22
	for name, want := range map[string]int{"unit1@": each, "nobody": 0, "mcptt": 0, "unit1": (maxCandidates + 1) * each} {
		r := NewRecorder(asking(name))
		s.record(t, r)
		if got := r.messagesKept(); got != want {
			t.Errorf("for %q, %d messages are kept, want %d", name, got, want)
		}
	}
}

func TestANameThatComesLateLosesNoFinding(t *testing.T) {
	s, u := silent()
	u.logOn(195, "sip:ambulance@mc.example.org")
	r := NewRecorder(asking("ambulance"))
	outcome := s.record(t, r)
	wantSaid(t, r.Story(only(t, r, "ambulance"), outcome), "no report for 2 min", "were not kept")
	if !r.Insist(only(t, r, "ambulance")) {
		t.Fatal("no second reading is asked for")
	}
	outcome = s.record(t, r)
	wantSaid(t, r.Story(only(t, r, "ambulance"), outcome), "no report for 2 min", "(nothing for 2 min)", "!were not kept")
	if r.Insist(only(t, r, "ambulance")) {
		t.Error("a third reading is asked for")
	}
}

func TestAStreamKeepsItsLaddersInBoundedMemory(t *testing.T) {
	s, u := silent()
	u.reports(210, 10*maxStreamMessages/2+1000, 200)
	options := asking("medic")
	options.Style.Stream = true
	r := NewRecorder(options)
	outcome := s.record(t, r)
	if kept := r.messagesKept(); kept > maxStreamMessages {
		t.Errorf("%d messages are kept", kept)
	}
	wantSaid(t, r.Story(only(t, r, "medic"), outcome), "2026-05-28 12:00:30 to 2026-05-28 12:02:30", "12:00:30.000 |-- MESSAGE report", "12:02:30.000 |-- MESSAGE report")
}
