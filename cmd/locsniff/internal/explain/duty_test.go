package explain

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"locsniff/audit"
	"locsniff/internal/availability"
	"locsniff/internal/pipeline"
	"locsniff/internal/test/mctest"
	"locsniff/timeline"
)

func TestEverySecondIsAccountedFor(t *testing.T) {
	s, _ := silent()
	wantSaid(t, s.story(t, asking("medic")), "Of its 3 min 20 s on duty, it was located for 90 s and lost for 110 s.",
		"Lost 12:00:40 to 12:02:30 (110 s; periodic-missed, cause unknown).", "!Unobserved")
}

// The audit's spans are made by hand here, so that they alone decide.
func TestOnlySpansSayThatNothingWasWrong(t *testing.T) {
	for state, want := range map[audit.State]string{
		audit.Located: "Nothing was wrong", audit.Lost: "This user was lost for 10 s", audit.Unobserved: "but 10 s could not be judged",
	} {
		r := NewRecorder(asking("medic"))
		options := pipeline.Options{}
		r.Attach(&options)
		options.OnStart(nil)
		service := audit.HandsetService{Handset: &timeline.Handset{Identity: "sip:medic@example.org"}}
		r.AddSpan(audit.Span{HandsetService: service, Start: second(0).time(), End: second(50).time()})
		r.AddSpan(audit.Span{HandsetService: service, Start: second(50).time(), End: second(60).time(), State: state})
		story := r.Story(only(t, r, "medic"), &pipeline.Outcome{})
		wantSaid(t, story, want)
		if state != audit.Located {
			wantSaid(t, story, "!Nothing was wrong")
		}
	}
}

func TestALongListOfSpansKeepsTheLongest(t *testing.T) {
	var d duty
	for i := range 20 {
		start := second(100 * i).time()
		d.add(audit.Span{Start: start, End: start.Add(time.Second), State: audit.Lost})
		d.add(audit.Span{Start: start.Add(time.Second), End: start.Add(time.Duration(2+i) * time.Second), State: audit.Lost, Continues: true})
	}
	d.close()
	if listed := d.in(audit.Lost); len(listed) != maxStretches || listed[0].length() != 16*time.Second || d.counts[audit.Lost] != 20 {
		t.Errorf("of %d, these are listed: %v", d.counts[audit.Lost], listed)
	}
}

func TestAUserWhoIsNeverConfigured(t *testing.T) {
	var s scene
	s.steady("witness", 9, 9, 400)
	mute := s.unit("mute", 2, 7)
	s.send(4, mute.address, server, mctest.SIP{Method: "REGISTER", From: mute.uri, To: mute.uri}, 200)
	mute.logOn(5, mute.uri)
	wantSaid(t, s.story(t, asking("mute")), "!Nothing was wrong", "never-configured", "The cause is the server", "lost for")
}

func TestARefusedLogOnIsTold(t *testing.T) {
	s, u := silent()
	for _, at := range []second{40, 80} {
		u.sends(at, mctest.SIP{Method: "PUBLISH", Headers: []string{"Event: poc-settings", "User-Agent: Demo/2.2"}, Bodies: []mctest.Body{mctest.Info(mctest.URI("request-uri", u.uri))}}, 403)
	}
	wantSaid(t, s.story(t, asking("medic")), "failed 2 times to log on from 12:00:40", "refused with 403 Forbidden", "The cause is its registration", "Client Demo/2.2")
}

func TestKeepAlivesAreHeardInASilence(t *testing.T) {
	s, u := silent()
	for at := second(45); at < 150; at += 30 {
		s.packets = append(s.packets, packet{at: at, src: u.address, dst: server, raw: "\r\n\r\n"})
	}
	wantSaid(t, s.story(t, asking("medic")), "It sent 4 keep-alives from 12:00:45", "The cause is the handset", "|-- keep-alive", "!Nothing was heard")
}

func TestOtherSilencesAtThePlaceAreCounted(t *testing.T) {
	var s scene
	s.steady("witness", 99, 9, 2000)
	for i := range 4 { // each is seen at one place, is silent for 100 s, and logs off
		u, start := s.unit(fmt.Sprint("unit", i), byte(1+i), 7), second(400*i)
		u.configure(start, "Full", every10, 200)
		for _, at := range []second{10, 20, 120} {
			u.sends(start+at, mctest.SIP{Bodies: []mctest.Body{mctest.Report(mctest.Coordinate(1<<20+20*int(at), 1))}}, 200)
		}
		u.sends(start+121, mctest.SIP{Method: "PUBLISH", Headers: []string{"Event: poc-settings", "Expires: 0"}}, 200)
	}
	options, r := s.options(t), NewRecorder(asking("unit1"))
	r.Attach(&options)
	c, err := pipeline.Collect(t.Context(), options, pipeline.Keep{Fixes: true, Spans: true})
	must(t, err)
	for _, f := range c.Findings {
		r.AddFinding(f)
	}
	r.SetHoles(availability.Holes(c.Spans, c.Fixes))
	story := r.Story(only(t, r, "unit1"), c.Outcome)
	wantSaid(t, story, "3 other silences began here, in 4 passes.")
	if strings.Contains(render(t, plain, story), "unit2") {
		t.Error("another user is named")
	}
}
