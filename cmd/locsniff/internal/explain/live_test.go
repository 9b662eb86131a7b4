package explain

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/pipeline"
	"locsniff/timeline"
)

func TestLiveStaysInItsRoomAndSparesTheEvidence(t *testing.T) {
	const users, room = 20, 1 << 20
	var s scene
	for i := range users {
		s.steady(fmt.Sprint("steady", i), byte(10+i), 1, 1500)
	}
	quiet := s.steady("quiet", 2, 2, 50)
	quiet.reports(100, 1500, 200)

	style := plain
	style.Stream = true
	live := NewLive(Options{
		Style: style, Span: func() (_, _ time.Time) { return }, Service: func(dissect.Service) bool { return true },
	}, room)
	options := s.options(t)
	live.Attach(&options)
	options.Audit.OnFinding = live.AddFinding
	var history *timeline.Timeline
	onStart := options.OnStart
	options.OnStart = func(t *timeline.Timeline) {
		history = t
		onStart(t)
	}
	outcome, err := pipeline.Run(t.Context(), options)
	must(t, err)

	var kept int64
	for _, c := range live.recorder.log.accounts {
		kept += sizeOf(c.messages)
	}
	if kept > room || kept < room/3 {
		t.Errorf("%d bytes are kept, in a room of %d", kept, room)
	}
	handsets := []*timeline.Handset{history.Handset(dissect.Identity(quiet.uri))}
	payloads, wholeAfter := live.Messages(handsets)
	for _, at := range []second{0, 50, 100, 1500} { // the configuration, both ends of the silence, and the last report
		if !slices.ContainsFunc(payloads, func(p *capture.Payload) bool { return p.Time.Equal(at.time()) }) {
			t.Errorf("the message at %v s is gone", at)
		}
	}
	if !wholeAfter.After(second(1000).time()) {
		t.Errorf("all is said to be there from %v on", wholeAfter)
	}
	lines := Lines(style, live.Story(dissect.Identity(quiet.uri), handsets, outcome))
	last := lines[len(lines)-1]
	if !strings.Contains(last.Text, "200 OK") || !strings.HasPrefix(string(last.Payload.Data), "SIP/2.0 200") {
		t.Errorf("the last line is %q, with %q", last.Text, last.Payload.Data)
	}

	live.Forget(handsets[0])
	if payloads, _ := live.Messages(handsets); len(payloads) > 0 {
		t.Errorf("%d messages outlive their handset", len(payloads))
	}
}
