package timeline

import (
	"fmt"
	"net/netip"
	"testing"

	"locsniff/capture"
	"locsniff/internal/anomaly"
)

// annsOther is ann at a second address.
var annsOther = node{ann.identity, netip.MustParseAddrPort("10.0.9.1:5000")}

// register sends a REGISTER under one Call-ID for each address, for the contact at another.
func (s *scene) register(seconds float64, from, contact node, sequence, expires int) {
	m := s.draft(from, from)
	m.Method, m.CallID, m.CSeq = "REGISTER", from.address.String(), sequence
	m.Headers = []string{fmt.Sprintf("Contact: <sip:ue@%v>;expires=%d", contact.address, expires)}
	s.put(seconds, from, server, m)
}

func TestANewAddressIsAMoveUntilTwoTakeTurns(t *testing.T) {
	s := configured(t)
	s.only = []EventKind{Moved, Beside}
	s.send(1, ann, server, place(1))
	s.send(20, annsOther, server, place(2))
	s.send(25, ann, server, place(3)) // still on its way
	s.wantEvents("moved sip:ann@mc")

	s.send(40, ann, server, place(4))
	s.send(60, annsOther, server, place(5))
	s.wantEvents("moved sip:ann@mc", "beside sip:ann@mc", "beside sip:ann@mc")

	s.send(80, ann, server, place(6))
	s.wantEvents()
	if s.fixes[0].handset == s.fixes[1].handset || s.fixes[0].handset != s.fixes[5].handset {
		t.Error("the two devices' fixes are not told apart")
	}
}

func TestRemovingAnOldContactEndsNothing(t *testing.T) {
	s := configured(t)
	s.only = []EventKind{LoggedOff}
	s.register(1, ann, ann, 1, 600)
	s.register(20, annsOther, annsOther, 1, 600)
	s.register(21, annsOther, ann, 2, 0)
	s.wantEvents()
	s.register(40, annsOther, annsOther, 3, 0)
	s.wantEvents("off sip:ann@mc")
}

func TestTheNextUserOfADeviceHasNothingOfTheLast(t *testing.T) {
	s := newScene(t)
	s.configure(0, ann, "sip:day@mc")
	s.send(1, ann, server, place(1))
	s.register(2, ann, ann, 1, 0)
	s.register(3, ann, ann, 2, 600)
	s.configure(4, ann, "sip:night@mc")
	// The device has not moved, so only the name tells this relay from a copy of the last user's report.
	s.send(5, server, desk, calledBy("sip:night@mc"), place(1))
	if len(s.fixes) != 2 {
		t.Errorf("a stream gets %d fixes, want 2", len(s.fixes))
	}
	s.wantRows("sip:day@mc@1=1×1", "sip:night@mc@5=1×1 relayed")
}

func TestAPairingDoesNotReachBackAcrossALogOff(t *testing.T) {
	s := newScene(t)
	s.send(0, ann, server, place(1))
	s.register(1, ann, ann, 5, 0)
	s.register(2, ann, ann, 4, 600) // overtaken, and so no new user's
	s.send(3, ann, server, place(2))
	s.register(100, ann, ann, 6, 600)
	s.send(101, ann, server, place(3))
	s.configure(102, ann, "sip:night@mc")
	s.wantRows("sip:+1@ims@0=1×1", "sip:+1@ims@3=2×1", "sip:night@mc@101=3×1")
}

func TestAnEmptyListOfContactsIsALogOff(t *testing.T) {
	s := configured(t)
	s.only = []EventKind{LoggedOff}
	s.register(1, ann, ann, 1, 600)
	answer := s.draft(ann, ann).Answer(200)
	answer.Method, answer.CallID = "REGISTER", ann.address.String()
	answer.Headers = []string{fmt.Sprintf("Contact: <sip:ue@%v>;expires=600", ann.address)}
	s.put(1, server, ann, answer)
	answer.CSeq, answer.Headers = 2, nil // the tap missed its request
	s.put(50, server, ann, answer)
	s.wantEvents("off sip:ann@mc")
}

func TestARequestURIThatRepeatsTheSIPIdentityPairsNothing(t *testing.T) {
	s := configured(t)
	s.send(1, ann, server, place(1))
	s.configure(2, ann, ann.identity)
	s.send(3, ann, server, place(2))
	s.wantRows("sip:ann@mc@1=1×1", "sip:ann@mc@3=2×1")
}

func TestAServerIsNeverTheSubject(t *testing.T) {
	s := configured(t)
	s.send(1, server, bob, place(1))
	s.wantRows("@1=1×1 relayed")
}

func TestUsersAreForgottenByTime(t *testing.T) {
	s := configured(t)
	s.register(1, ann, ann, 1, 0)
	for seconds := 100.0; seconds < 1000; seconds += 100 {
		s.send(seconds, bob, server, place(int(seconds)))
	}
	if s.Handset("sip:+1@ims") != nil || s.Handset("sip:+2@ims") == nil {
		t.Error("want the user who logged off forgotten, and the one who reports kept")
	}
	if entries := s.anomalies.Entries(); len(entries) > 0 {
		t.Errorf("no limit was reached, but there is %v", entries)
	}
}

func TestTheLimitOnUsersIsNamed(t *testing.T) {
	s := newScene(t)
	s.out.options.MaxUsers = 10
	for i := range 100 {
		s.send(float64(i), crowd(i), server, place(i))
	}
	entries := s.anomalies.Entries()
	if kept := s.users.round.Len(); kept > 12 || len(s.fixes) != 100 || len(entries) != 1 || entries[0].Kind != anomaly.UserLimit {
		t.Errorf("%d users are kept, with %d fixes and the anomalies %v", kept, len(s.fixes), entries)
	}
}

func crowd(i int) node {
	return node{fmt.Sprintf("sip:unit%d@ims", i), netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 1, 0, byte(i)}), 5000)}
}

func TestALossOnATrunkIsOneEvent(t *testing.T) {
	s := newScene(t)
	for i := range 2 * maxListed {
		s.via = crowd(i).address
		s.put(1, proxy, server, s.draft(crowd(i), server, place(i)))
	}
	link := s.events[len(s.events)-1].Link
	s.events = nil
	s.Lost(capture.Loss{Flow: capture.Flow{Src: proxy.address, Dst: server.address}})
	if len(s.events) != 1 || s.events[0].Handset != nil || s.events[0].Link != link || s.events[0].Kind != LostFrom {
		t.Errorf("got %+v", s.events)
	}
}
