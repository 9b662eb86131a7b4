package rules

import (
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/internal/instant"
)

// RelayStopped is a server that used to push each of a user's reports, and no longer does.
const RelayStopped Name = "relay-stopped"

func relayStopped() *Rule {
	return &Rule{
		Name: RelayStopped, Severity: Warning, Cause: CauseServer,
		Title:  Title{"the server stopped passing the reports on", "streams of reports to a console stopped"},
		When:   "A console had each of a user's last five reports pushed to it, and got none of the next three that the server accepted.",
		Advice: "Ask whether the dispatcher stopped following this user. If not, look in the server's log at the time of the last delivery.",
		onStop: checkStillPushed,
	}
}

type stoppedPushes struct {
	Pushed      int
	Last, First state.Frame
	// Resumed is how long after the first missed report the next one was pushed, or 0.
	Resumed time.Duration
}

func (f stoppedPushes) String() string {
	text := fmt.Sprintf("the server passed on %d reports in a row, the last in frame %d, and none of the %d from frame %d on",
		f.Pushed, f.Last.Number(), state.PushesMissed, f.First.Number())
	if f.Resumed != 0 {
		text += "; it began again after " + words.Seconds(f.Resumed)
	}
	return text
}

func checkStillPushed(c Check, s *state.Stop) {
	const latePushes = 2 * time.Minute // a push that comes this late still shows that they were only held up
	first, last, fleet := s.Missed[0], s.Missed[len(s.Missed)-1], c.service.Fleet()
	due := last.Time.Add(fleet.RequestTimeout)
	d := c.draft(last.Time, nil, s.Last)
	d.Since, d.Evident, d.Relay = first.Time, true, &Relay{s.Console.ID, s.LastSent.From, c.rule.Title.Several}
	for _, p := range s.Missed {
		d.Evidence = append(d.Evidence, p.Moment)
	}
	if !fleet.Clock.IsLive() {
		d.readyAt = func() instant.Time { return last.Time.Add(latePushes) }
	}
	d.stands = func() bool {
		facts := stoppedPushes{Pushed: s.Pushed, Last: s.Last.Frame, First: first.Frame}
		if s.Resumed.Happened() {
			facts.Resumed = s.Resumed.Time.Sub(first.Time)
		}
		within := state.Between(first.Time, due)
		d.Facts, d.lowering = facts, s.Console.MayLack(within).Or(s.Unreadable())
		// A server rightly gives up on a console that has gone, or that refuses what it is sent.
		consoleLeft := s.Console.WasAway(state.Between(s.Last.Time, due)) || s.LastSent.Failed()
		watched := s.Console.WatchedUntil() > min(due, s.Missed[len(s.Missed)-2].Time.Add(fleet.RequestTimeout))
		return s.IsOwed() && !s.Late && !consoleLeft && watched
	}
	d.raiseAt(due)
}
