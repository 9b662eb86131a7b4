package explain

import (
	"fmt"
	"testing"

	"locsniff/internal/test/mctest"
)

var ping = mctest.SIP{Method: "OPTIONS"}

func TestASilenceIsToldWithItsPlaceItsTrafficItsNeighboursAndItsCause(t *testing.T) {
	s, u := silent()
	u.gets(60, ping, 200)
	wantSaid(t, s.story(t, asking("medic")),
		"In short From 12:00:30 to 12:02:30, there was no report for 2 min. The cause is the handset.",
		"At 12:00:30 (frame 14) it was at 45.000290, 1.406250, in cell 001010-7.", "put it 129 m away, in the same cell.",
		"The handset was sent 1 OPTIONS message at 12:01:00 (frame 22), answered with 200 OK. It sent nothing else.",
		"Its one neighbour in that cell did not fall silent with it.",
		"Grounds The handset was heard in frame 24", "send its vendor")
}

func TestNoHandsetIsBlamedForAnotherCause(t *testing.T) {
	s, u := silent()
	wantSaid(t, s.story(t, asking("medic")), "The cause is unknown.", "Nothing was sent to the handset. Nothing was heard from it.", "!vendor")
	u.gets(60, ping, 0)
	wantSaid(t, s.story(t, asking("medic")), "The cause is the radio link.", "resent and never answered", "handovers in cell 001010-7", "!vendor")
}

func TestACellOutageCountsTheOthersAndNamesNone(t *testing.T) {
	var s scene
	for i := range 6 {
		s.steady(fmt.Sprint("far", i), byte(20+i), 9, 300)
	}
	for i, name := range []string{"medic", "crew1", "crew2"} {
		s.steady(name, byte(1+i), 7, 60).reports(200, 300, 200)
	}
	wantSaid(t, s.story(t, asking("medic")), "The cause is cell 001010-7, and it hit 2 other users too.",
		"Both of its neighbours in that cell fell silent too.", "incident 1", "backhaul of cell 001010-7", "!crew", "!far1")
}

func TestASilentCaptureIsNoAllClearAndNoAccusation(t *testing.T) {
	var s scene
	for i, name := range []string{"medic", "crew1", "crew2"} {
		s.steady(name, byte(1+i), 7, 60).reports(200, 300, 200)
	}
	wantSaid(t, s.story(t, asking("medic")), "the capture has no packet at all for 2 min 20 s", "No handset is to blame.",
		"12:01:00.000 |-- MESSAGE report", "12:03:20.000 |-- MESSAGE report", "!Nothing was wrong", "!Error")
}

func TestAChangeOfAddressIsOneHandset(t *testing.T) {
	var s scene
	s.steady("witness", 9, 9, 300)
	s.steady("medic", 1, 7, 30)
	s.unit("medic", 2, 7).reports(150, 300, 200)
	wantSaid(t, s.story(t, asking("medic")), "Its address changed to 10.0.0.2 at 12:02:30.", "It sent 19 MCPTT reports",
		"The longest gap was 2 min, from 12:00:30.", "10.0.0.1 10.0.0.2 192.0.2.1", "!handsets")
}

func TestTwoHandsetsAreToldApart(t *testing.T) {
	var s scene
	s.unit("medic", 1, 7).reports(10, 400, 200)
	handHeld := s.unit("medic", 2, 8)
	handHeld.reports(15, 125, 200)
	handHeld.reports(305, 400, 200)
	story := s.story(t, asking("medic"))
	wantSaid(t, story, "This user was on 2 handsets", "Handset 2 The identity sip:medic@example.org, at 10.0.0.2:5060.",
		"no report for 3 min (handset 2)", "Nothing was heard from it.")
	if t.Failed() {
		return
	}
	if lanes := story.Episodes[0].Ladder.Lanes; len(lanes) != 2 || lanes[0].Address != "10.0.0.2" {
		t.Errorf("the hand-held's ladder has the lanes %v", lanes)
	}
}

// The server of such a request has been taken for a handset, and a ladder then left it out as another user.
func TestAUserWhoAsksForOthersKeepsTheirLadder(t *testing.T) {
	s, u := silent()
	alias := mctest.Info(`<anyExt><location-of-functional-alias-URI type="Normal"><mcpttURI>sip:chief@example.org</mcpttURI></location-of-functional-alias-URI></anyExt>`)
	u.sends(-5, mctest.SIP{Bodies: []mctest.Body{alias, mctest.Location(`<Request RequestId="who"/>`)}}, 200)
	wantSaid(t, s.story(t, asking("medic")), "12:00:30.000 |-- MESSAGE report")
}
