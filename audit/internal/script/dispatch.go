package script

import (
	"net/netip"

	"locsniff/dissect"
	"locsniff/timeline"
)

// desk is the dispatcher's console.
var desk = &timeline.Handset{Identity: "sip:dispatch@example.org"}

var serverHost = netip.MustParseAddr("192.0.2.1")

// AtDesk gives a step to the console.
func AtDesk(s Step) Step {
	for i := range s {
		s[i].Handset, s[i].Service = desk, 0
	}
	return s
}

// Query is the console asking for medic12's location over TCP, and getting that status.
func Query(t float64, status int, changes ...func(*timeline.Query)) Step {
	q := &timeline.Query{
		Time: Clock(t), Service: dissect.MCPTT, Target: "sip:medic12@example.org", Console: desk, Server: serverHost, Reliable: true,
		Outcome: timeline.Outcome{Status: status, Sends: 1},
	}
	for _, change := range changes {
		change(q)
	}
	return Step{{Kind: timeline.Queried, Time: q.Time, Query: q}, {Kind: timeline.QueryEnded, Time: Clock(t + 0.05), Query: q}}
}

// Change alters a delivery.
type Change = func(*timeline.Delivery)

// Push is the server passing on, unchanged, the report that Sends made at another time. The console accepts it.
func Push(t, original float64, changes ...Change) Step {
	d := &timeline.Delivery{
		Time: Clock(t), User: "sip:medic12@example.org", Console: desk, Kind: timeline.Pushed, From: serverHost, Reliable: true,
		Original: &timeline.Original{Time: Clock(original), LastSent: Clock(original), Point: MetresFrom(0, 0), HasPosition: true, Standalone: true},
		Outcome:  timeline.Outcome{Status: 200, Sends: 1},
	}
	d.Service, d.Location = dissect.MCPTT, dissect.Location{Known: UsualFields, Point: MetresFrom(0, 0)}
	for _, change := range changes {
		change(d)
	}
	return Step{{Kind: timeline.Delivered, Time: d.Time, Delivery: d}, {Kind: timeline.DeliveryEnded, Time: Clock(t + 0.05), Delivery: d}}
}

// For makes a delivery the answer to a Query.
func For(query Step) Change {
	return func(d *timeline.Delivery) { d.Kind, d.Query = timeline.QueryAnswer, query[0].Query }
}

// As sets a delivery's kind.
func As(kind timeline.DeliveryKind) Change { return func(d *timeline.Delivery) { d.Kind = kind } }
