package rules

import (
	"fmt"
	"slices"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
	"locsniff/timeline"
)

// RelayFailed is a delivery that the console didn't take.
const RelayFailed Name = "relay-failed"

func relayFailed() *Rule {
	return &Rule{
		Name: RelayFailed, Severity: Error, Cause: CauseConsole,
		Title:            Title{"the console didn't take the location", "locations were not taken by the console"},
		When:             "A delivery was refused, or resent and never answered. A warning where it rode on a call, and nothing where that call was declined.",
		Advice:           "For 400, 415 or 488, the console can't read the body: check its release and its key. With no response, 408 or 480, check that it is running and can be reached.",
		onFailedDelivery: checkDeliveryTaken,
	}
}

type failedDelivery struct {
	Frame   state.Frame
	Status  state.Status
	Warning dissect.Warning
	Sends   int
}

func (f failedDelivery) String() string {
	text := fmt.Sprintf("the location that the server passed on in frame %d was ", f.Frame.Number())
	switch {
	case f.Status == 0:
		return text + "sent " + words.Times(f.Sends) + " and never answered"
	case f.Warning.Text != "":
		return text + fmt.Sprintf("refused with %d and the Warning %s", f.Status, words.Quote(f.Warning.Text))
	}
	return text + fmt.Sprintf("refused with %d", f.Status)
}

func checkDeliveryTaken(c Check, delivery *state.Delivery) {
	sent := delivery.Sent
	declined := []int{480, 486, 487, 600, 603} // no answer, busy, cancelled or turned down (RFC 3261 21)
	if sent.Status == 0 && sent.CutShort || sent.Kind == timeline.InCall && slices.Contains(declined, sent.Status) {
		return
	}
	d := c.draftOfDelivery(delivery, failedDelivery{delivery.Frame, state.Status(sent.Status), sent.Warning, sent.Sends})
	d.Relay.Host, d.Evident = sent.To, true
	if sent.Kind == timeline.InCall { // the response is about the call
		d.Severity = Warning
	}
	d.stands = func() bool {
		within := state.Between(delivery.Time, delivery.Time.Add(state.TransactionTimeout))
		switch {
		case delivery.Console.WasAway(within):
			d.lowering = state.Doubt{Reason: "the console was not logged on"}
		case state.Status(sent.Status).IsChallenge():
			d.lowering = state.Doubt{Reason: "that is a challenge, which the server didn't meet"}
		case sent.Status != 0:
		case !c.service.Fleet().HasResponses && !delivery.Console.HasAnswered():
			d.lowering = state.Doubt{Reason: "the capture has no response at all"}
		case sent.Sends < 3:
			d.lowering = state.Doubt{Reason: "the server stopped resending it, so the capture may lack the response"}
		default:
			d.lowering = delivery.Console.MayLack(within)
		}
		return sent.Failed()
	}
	d.raiseAt(c.service.Fleet().Clock.Now)
}
