package timeline

import (
	"testing"

	"locsniff/capture"
)

func TestAShedExchangeIsStillKnown(t *testing.T) {
	s := configured(t)
	s.transport, s.transactions.settled = capture.TCP, crowdedFrom
	m := s.send(41, ann, server, place(1))
	s.put(41.1, server, ann, m.Answer(200))
	s.send(42, bob, server, place(7))
	if s.transactions.accepted.empty() {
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

func TestNothingShedKeepsAForgottenUser(t *testing.T) {
	const users, limit = 200, 10
	s := newScene(t)
	s.transport, s.transactions.settled = capture.TCP, crowdedFrom
	s.SetMaxUsers(limit)
	for i := range users { // all within the time in which a relay may come
		m := s.send(float64(i)/100, crowd(i), server, place(i))
		s.put(float64(i)/100+0.001, server, crowd(i), m.Answer(200))
	}
	if waiting, unpaired := s.transactions.relayable.Len(), s.router.fixes.unpaired.current.Len(); len(s.fixes) != users || max(waiting, unpaired) > 2*limit {
		t.Errorf("%d rows; %d exchanges wait for a relay, and %d for a name", len(s.fixes), waiting, unpaired)
	}
}

func TestACaptureWithNoTimesForgetsNothing(t *testing.T) {
	r := recent[int, bool]{span: copySpan}
	for key := range 5 {
		r.put(key, true, 0)
	}
	if _, known := r.get(0); !known {
		t.Error("the first entry is gone")
	}
}
