package timeline

import (
	"math"
	"testing"
	"time"

	"locsniff/internal/anomaly"
	"locsniff/internal/instant"
)

func TestRecentKeepsAnEntryForAWholeSpan(t *testing.T) {
	r := recent[string, int]{span: 10 * time.Second}
	put := func(key string, seconds float64) { r.put(key, 1, instant.Of(at(seconds))) }
	put("first", 0)
	put("last of its generation", 9)
	put("first of the next", 11)
	if _, ok := r.get("last of its generation"); !ok {
		t.Error("an entry of 2 s ago is forgotten")
	}
	put("later", 22)
	if _, ok := r.get("first"); ok {
		t.Error("an entry of two generations ago is kept")
	}
}

func TestARetryAfterARefusalIsOneRow(t *testing.T) {
	for name, c := range map[string]struct {
		from   node
		callID string
		cseq   int
		rows   []string
	}{
		"with the same Call-ID":          {ann, "first", 2, []string{"sip:ann@mc@1=1×2"}},
		"a new report on its own leg":    {ann, "second", 2, []string{"sip:ann@mc@1=1×1", "sip:ann@mc@6=1×1"}},
		"with a B2BUA's new Call-ID":     {proxy, "second", 2, []string{"sip:ann@mc@1=1×2"}},
		"a new report through the B2BUA": {proxy, "second", 1, []string{"sip:ann@mc@1=1×1", "sip:ann@mc@6=1×1"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := configured(t)
			s.put(0, proxy, server, s.draft(bob, server, place(9))) // two users at one address show it to be a B2BUA
			s.fixes = nil
			m := s.draft(ann, server, place(1))
			m.CallID = "first"
			s.put(1, c.from, server, m)
			s.put(1, server, c.from, m.Answer(503))
			m.CallID, m.CSeq = c.callID, c.cseq
			s.put(6, c.from, server, m)
			s.wantRows(c.rows...)
		})
	}
}

func TestARetryWhoseRefusalTheTapMissed(t *testing.T) {
	for name, c := range map[string]struct {
		earlierCallID string
		rows          []string
	}{
		"each report has its Call-ID": {"earlier", []string{"sip:ann@mc@1=2×1", "sip:ann@mc@11=1×2"}},
		"all reports share one":       {"first", []string{"sip:ann@mc@1=2×1", "sip:ann@mc@11=1×1", "sip:ann@mc@16=1×1"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := configured(t)
			earlier, m := s.draft(ann, server, place(2)), s.draft(ann, server, place(1))
			earlier.CallID, m.CallID = c.earlierCallID, "first"
			s.put(1, ann, server, earlier)
			s.put(1, server, ann, earlier.Answer(200))
			s.put(11, ann, server, m)
			m.CSeq = 2
			s.put(16, ann, server, m)
			s.wantRows(c.rows...)
		})
	}
}

func TestARelayFollowsTheLastRetransmission(t *testing.T) {
	s := configured(t)
	m := s.send(1, ann, server, place(1))
	s.put(20, ann, server, m)
	s.send(20.1, server, desk, relayOfAnn(1))
	s.wantRows("sip:ann@mc@1=1×3")
}

func TestASteadyOffsetBetweenTapsIsCorrected(t *testing.T) {
	const offset = 3
	s := configured(t)
	for i := 1; i <= 8; i++ {
		m := s.draft(ann, server, place(i))
		s.tap = 0
		s.put(float64(10*i), ann, proxy, m)
		s.tap, m.CallID = 1, "core-"+m.CallID
		s.put(float64(10*i+offset), proxy, server, m)
	}
	s.put(100+offset, proxy, server, s.draft(ann, server, place(9))) // the first tap missed it
	if len(s.fixes) != 9 || math.Abs(s.fixes[8].Time.Sub(at(100)).Seconds()) > 0.01 {
		t.Errorf("got %d fixes, the last at %v", len(s.fixes), s.fixes[len(s.fixes)-1].Time.Sub(start))
	}
	if entries := s.anomalies.Entries(); len(entries) != 1 || entries[0].Kind != anomaly.ClockOffset {
		t.Errorf("the anomalies are %v", entries)
	}
}

func TestARetransmissionIsKnownAfterAPipeHasStalled(t *testing.T) {
	s := configured(t)
	m := s.send(40, ann, server, place(1))
	s.send(41, bob, server, place(2))
	s.Tick(at(100))
	s.send(42, bob, server, place(3))
	s.put(43.5, ann, server, m)
	if len(s.fixes) != 3 || s.fixes[0].Sightings != 2 {
		t.Errorf("got %d fixes, the first seen %d times; want 3, and twice", len(s.fixes), s.fixes[0].Sightings)
	}
}
