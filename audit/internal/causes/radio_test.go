package causes_test

import (
	"testing"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
	"locsniff/capture"
	"locsniff/timeline"
)

func TestRadio(t *testing.T) {
	ending := func(steps ...Step) []Step {
		return append(steps, Full(0, Per), Sends(30, "per", Measured(30)), Regular(330, 600))
	}
	portClosed := func(e *timeline.Event) { e.Sign = &capture.Sign{Kind: capture.PortUnreachable} }
	checkCauses(t, audit.PeriodicMissed, []row{
		{"made in time", ending(Sends(300, "per", Measured(60))), audit.CauseRadio},
		{"made meanwhile, and held up", ending(Sends(300, "per", Measured(280))), audit.CauseRadio},
		{"a few seconds on its way", ending(Sends(300, "per", Measured(295))), audit.CauseUnknown},
		{"made late", ending(Sends(300, "per", Measured(300))), audit.CauseUnknown},
		{"a burst", silent(Sends(300.5, "per")), audit.CauseRadio},
		{"two seconds apart", silent(Sends(302, "per")), audit.CauseUnknown},
		{"resent to it in vain", silent(Ask(150, "r").TimedOut(11)), audit.CauseRadio},
		{"sent once: the tap may have missed the response", silent(Ask(150, "r").TimedOut(1)), audit.CauseUnknown},
		{"keep-alives go on", silent(Ask(150, "r").TimedOut(11), KeepAlives(0, 600)), audit.CauseHandset},
		{"keep-alives stop too", silent(Ask(150, "r").TimedOut(11), KeepAlives(0, 90), KeepAlives(300, 600)), audit.CauseRadio},
		{"its port is closed", silent(Ask(150, "r").TimedOut(11), Event(timeline.Heard, 151, portClosed)), audit.CauseHandset},
		{"resent before the silence", silent(Ask(40, "r").TimedOut(11)), audit.CauseUnknown},
	})
}
