package rules

import (
	"fmt"
	"strings"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
	"locsniff/timeline"
)

// RelayAltered is a delivery that doesn't say what the handset said.
const RelayAltered Name = "relay-altered"

func relayAltered() *Rule {
	return &Rule{
		Name: RelayAltered, Severity: Error, Cause: CauseServer,
		Title:      Title{"the server passed the location on wrongly", "locations were passed on wrongly"},
		When:       "A delivery differs from its original in position, by more than one code, or in ReportType or user.",
		Advice:     "Compare the two frames with locsniff show, and take both to the server's vendor. The handset's track is not affected.",
		onDelivery: checkUnaltered,
	}
}

type alteration struct {
	Original state.Frame
	// Moved is how far the position is from the original's, or 0.
	Moved   dissect.Metres
	Swapped bool
	// Retyped is set where the ReportType differs, and Emergency where the handset's was Emergency.
	Retyped, Emergency bool
	NamedAs            dissect.Identity
}

func (f alteration) String() string {
	var changes []string
	switch {
	case f.Swapped:
		changes = append(changes, "with latitude and longitude swapped")
	case f.Moved != 0:
		changes = append(changes, "with a position "+words.Metres(f.Moved)+" away")
	}
	switch {
	case f.Retyped && f.Emergency:
		changes = append(changes, "as NonEmergency, though it was an Emergency report")
	case f.Retyped:
		changes = append(changes, "as Emergency, though it was a NonEmergency report")
	}
	if f.NamedAs != "" {
		changes = append(changes, "as the location of "+string(f.NamedAs))
	}
	return fmt.Sprintf("the report of frame %d was passed on %s", f.Original.Number(), strings.Join(changes, ", and "))
}

func alterationOf(delivery *state.Delivery) (f alteration, differs bool) {
	sent, o := delivery.Sent, delivery.Sent.Original
	if o == nil || o.Tie == timeline.ByTime || o.Tie == timeline.ByPosition && isRestamped(sent) {
		return f, false
	}
	f = alteration{Original: delivery.Original.Frame, Swapped: sent.IsSwapped(), Emergency: o.Emergency, NamedAs: sent.NamedAs}
	if sent.IsMoved() {
		f.Moved = o.Point.DistanceTo(sent.Point)
	}
	// A server may add its stored position to an alert or an emergency call.
	isStored := o.Standalone && (sent.Kind == timeline.InAlert || sent.Kind == timeline.InCall)
	f.Retyped = o.Emergency != sent.Emergency && !isStored
	return f, f.Moved != 0 || f.Retyped || f.NamedAs != ""
}

func checkUnaltered(c Check, delivery *state.Delivery) {
	const farAway dissect.Metres = 1000 // from a position with the same timestamp, so that no other report could be the original
	facts, differs := alterationOf(delivery)
	if !differs {
		return
	}
	sent, timeout := delivery.Sent, c.service.Fleet().RequestTimeout
	d := c.draftOfDelivery(delivery, facts)
	d.Evident = facts.Swapped || sent.Original.Tie == timeline.ByTimestamp && facts.Moved > farAway
	isLoose := sent.Original.Tie == timeline.ByPosition && (facts.NamedAs != "" || sent.Time.Sub(sent.Original.LastSent) > timeout)
	d.countFault(!d.Evident && (isLoose || isRestamped(sent)))
	d.stands = func() bool {
		if !d.Evident {
			d.lowering = c.otherOriginal(delivery)
		}
		if sent.Original.Tie == timeline.ByTurn {
			d.lowering = d.lowering.Or(state.Doubt{Reason: "nothing but its timing ties the copy to that report"})
		}
		if facts.NamedAs != "" { // the handset may have changed hands unseen
			d.lowering = d.lowering.Or(c.service.Losses().EitherWay(state.Between(0, d.Time)))
		}
		for p := range delivery.LaterReports { // a tap whose clock is behind shows the true original after its copy
			f := p.Fix
			if p.Time.Sub(d.Time) <= timeout && facts.NamedAs == "" && f.Emergency == sent.Emergency && f.Point == sent.Point && f.MeasuredAt.Equal(sent.MeasuredAt) {
				return false
			}
		}
		return true
	}
	d.raise()
}
