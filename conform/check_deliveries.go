package conform

import (
	"time"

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
				if query := queryOf(d, s.handset.user); query != nil && i < len(m.Sightings) {
					checkQueryAnswer(s, d, query, m.Sightings[i].Naming)
				}
			}
		},
	}
}

// queryOf returns the query that a delivery answers, or nil. The timeline ties none to an answer with the wrong ID.
func queryOf(d *timeline.Delivery, console *user) *timeline.Query {
	const patience = 30 * time.Second
	latest := console.query
	switch {
	case d.Kind != timeline.QueryAnswer:
		return nil
	case d.Query == nil && latest != nil && latest.Handset != nil && latest.Handset == d.Handset && d.Time.Sub(latest.Time) <= patience:
		console.query = nil
		return latest
	case d.Query == latest:
		console.query = nil
	}
	return d.Query
}

func checkQueryAnswer(s scorer, d *timeline.Delivery, query *timeline.Query, naming dissect.Naming) {
	frames := []capture.Frame{query.Frame, d.Frame}
	switch {
	case query.ID != "" && d.ReportID != query.ID:
		text := "Report: expected the ReportID " + schema.Quote([]byte(query.ID)) + ", found " + schema.Quote([]byte(d.ReportID))
		s.fail(failure{kind: "id", text: text, frames: frames})
	case naming == dissect.Unreadable:
		s.lock()
	case naming != dissect.ByServer:
		s.fail(failure{kind: "uri", text: "Report: expected " + d.Service.String() + "-reporting-uri, found none", frames: frames})
	default:
		s.pass(d.Frame)
	}
}

func relay() *Check {
	return &Check{
		Name: "relay", Role: Server, Clause: "TS 24.379 13.2.3; TS 24.282 17.2.3",
		Rule:     "No location is altered or withheld on its way to a console",
		Exercise: exerciseQuery,
		findings: []audit.Name{audit.RelayAltered, audit.QueryUnanswered, audit.RelayStopped}, overturns: audit.RelayAltered,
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
