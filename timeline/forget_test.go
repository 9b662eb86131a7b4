package timeline

import (
	"testing"

	"locsniff/capture"
)

func TestAShedExchangeIsStillKnown(t *testing.T) {
	s := configured(t)
	s.transport, s.settled = capture.TCP, crowdedFrom
	m := s.send(41, ann, server, place(1))
	s.put(41.1, server, ann, m.Answer(200))
	s.send(42, bob, server, place(7))
	if s.accepted.empty() {
		t.Fatal("nothing was shed")
	}

	s.send(43, server, desk, relayOfAnn(1))
	s.put(60, ann, server, m)
	s.put(60.1, server, ann, m.Answer(200))
	m.Bodies[0] = place(2) // a careless client's next report, under the same transaction
	s.put(65, ann, server, m)
	s.wantRows("sip:ann@mc@41=1×2", "sip:ann@mc@65=2×1", "sip:bob@mc@42=7×1")
	if entries := s.anomalies.Entries(); len(entries) > 0 {
		t.Errorf("the second response gave %v", entries)
	}
}
