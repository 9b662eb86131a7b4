package conform

import (
	"locsniff/audit"
	"locsniff/capture"
	"locsniff/conform/internal/schema"
	"locsniff/dissect"
	"locsniff/timeline"
)

const exerciseQuery = "Ask for a user's location at a console, with the handset and the console both in the capture"

func queryAnswer() *Check {
	return &Check{
		Name: "query-answer", Role: Server, Clause: "TS 24.379 13.2.3; TS 24.282 17.2.3", Advisory: true,
		Rule:     "A query's answer has the requester's ID and a reporting URI",
		Exercise: exerciseQuery,
		onSent: func(s scorer, m *sent) {
			for i, d := range m.Deliveries {
				if d.Kind == timeline.QueryAnswer && d.Query != nil && i < len(m.Sightings) {
					checkQueryAnswer(s, d, m.Sightings[i].Naming)
				}
			}
		},
	}
}

func checkQueryAnswer(s scorer, d *timeline.Delivery, naming dissect.Naming) {
	frames := []capture.Frame{d.Query.Frame, d.Frame}
	switch {
	case d.Query.ID != "" && d.ReportID != d.Query.ID:
		text := "Report: expected the ReportID " + schema.Quote([]byte(d.Query.ID)) + ", found " + schema.Quote([]byte(d.ReportID))
		s.fail(failure{kind: "id", text: text, frames: frames})
	case naming == dissect.Unreadable:
		s.lock()
	case naming != dissect.ByServer:
		s.fail(failure{kind: "uri", text: "Report: expected " + d.Service.String() + "-reporting-uri, found none", frames: frames})
	default:
		s.pass(d.Frame)
	}
}

const relayAltered audit.Name = "relay-altered"

func relay() *Check {
	return &Check{
		Name: "relay", Role: Server, Clause: "TS 24.379 13.2.3; TS 24.282 17.2.3",
		Rule:     "No location is altered or withheld on its way to a console",
		Exercise: exerciseQuery,
		findings: []audit.Name{relayAltered, "query-unanswered", "relay-stopped"}, overturns: relayAltered,
		onSent: func(s scorer, m *sent) {
			for _, d := range m.Deliveries {
				switch {
				case d.Protection >= dissect.NoKey:
					s.lock()
				case d.Original != nil:
					s.pass(d.Frame)
				}
			}
		},
	}
}
