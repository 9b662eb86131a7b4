package timeline

import (
	"reflect"
	"slices"
	"testing"

	"locsniff/capture"
	"locsniff/internal/test/mctest"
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

// keepsSpare reports whether anything that can be reached from v points into a spare exchange.
func keepsSpare(v reflect.Value, spares []*exchange, seen map[uintptr]bool) bool {
	if v.Kind() == reflect.Pointer || v.Kind() == reflect.Slice {
		isInside := func(x *exchange) bool {
			return v.Pointer()-reflect.ValueOf(x).Pointer() < reflect.TypeFor[exchange]().Size()
		}
		if slices.ContainsFunc(spares, isInside) {
			return true
		}
	}
	var parts []reflect.Value
	switch v.Kind() {
	case reflect.Pointer:
		if !v.IsNil() && !seen[v.Pointer()] {
			seen[v.Pointer()], parts = true, append(parts, v.Elem())
		}
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			parts = append(parts, v.Index(i))
		}
	case reflect.Struct:
		for i := range v.NumField() {
			parts = append(parts, v.Field(i))
		}
	}
	return slices.ContainsFunc(parts, func(part reflect.Value) bool { return keepsSpare(part, spares, seen) })
}

// Each case has the timeline keep an accepted exchange somewhere else too. Before it comes a plain report, whose exchange may be used again.
func TestNothingKeepsAnExchangeThatIsToBeUsedAgain(t *testing.T) {
	accept := func(s *scene, seconds float64, from node, m mctest.SIP) {
		s.put(seconds, from, server, m)
		s.put(seconds+0.1, server, from, m.Answer(200))
	}
	for name, play := range map[string]func(*scene){
		"named":    func(s *scene) { accept(s, 41, ann, s.draft(ann, server, place(1), calledBy("sip:ann@mc"))) },
		"unpaired": func(s *scene) { accept(s, 41, desk, s.draft(desk, server, place(1))) },
		"refused too": func(s *scene) {
			m := s.draft(ann, server, place(1))
			accept(s, 41, ann, m)
			s.put(41.1, server, ann, m.Answer(503))
		},
		"passed on by a B2BUA": func(s *scene) {
			m := s.draft(ann, server, place(1))
			s.put(41, ann, proxy, m)
			s.put(41.1, proxy, ann, m.Answer(200))
			s.put(41.2, proxy, server, s.draft(ann, server, place(1)))
		},
	} {
		s := configured(t)
		s.transport, s.settled = capture.TCP, crowdedFrom
		accept(s, 40.5, bob, s.draft(bob, server, place(2)))
		play(s)
		accept(s, 50, bob, s.draft(bob, server, place(3)))
		s.Pulse(capture.Pulse{Time: at(54)})
		spares := s.spares
		s.spares, s.expected = nil, expected{}
		if len(spares) == 0 || keepsSpare(reflect.ValueOf(s.Timeline), spares, map[uintptr]bool{}) {
			t.Errorf("%s: there are %d spares, or one is still kept", name, len(spares))
		}
	}
}

func TestNothingShedKeepsAForgottenUser(t *testing.T) {
	const users, limit = 200, 10
	s := newScene(t)
	s.transport, s.settled = capture.TCP, crowdedFrom
	s.SetMaxUsers(limit)
	for i := range users { // all within the time in which a relay may come
		m := s.send(float64(i)/100, crowd(i), server, place(i))
		s.put(float64(i)/100+0.001, server, crowd(i), m.Answer(200))
	}
	if waiting, unpaired := s.relayable.Len(), s.unpaired.current.Len(); len(s.fixes) != users || max(waiting, unpaired) > 2*limit {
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
