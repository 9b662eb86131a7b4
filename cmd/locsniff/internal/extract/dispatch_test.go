package extract

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"locsniff/internal/test/mctest"
)

var console = user{"sip:+1900@ims.example.org", "sip:dispatch@example.org", netip.MustParseAddrPort("10.99.0.2:5060")}

// answer is one message to the console with a Report for each user. Their codes are those of second 60 of a shift.
func (s *scene) answer(users ...user) mctest.SIP {
	var reports string
	for _, u := range users {
		code := map[user]int{alice: 60, bob: 1060}[u]
		reports += `<Report ReportID="q" ReportType="NonEmergency"><CurrentLocation>` + mctest.Coordinate(code, 1) + "</CurrentLocation>" +
			"<anyExt>" + mctest.URI("reporting-uri", u.id) + "</anyExt></Report>"
	}
	return s.request(psi, console.sip, mctest.Info(mctest.URI("request-uri", console.id)), mctest.Location(reports))
}

func TestAQueryForSeveralLeavesWithOnlyTheUsersPart(t *testing.T) {
	s := newScene(t)
	s.shift(s.udp, direct)
	list := mctest.Body{Type: "application/resource-lists+xml", Content: fmt.Sprintf(
		`<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="%s"/><entry uri="%s"/></list></resource-lists>`, bob.id, alice.id)}
	firstTarget := mctest.Info(mctest.URI("request-uri", bob.id))
	s.at(61).exchange(s.udp, console.address, server, s.request(console.sip, psi, firstTarget, list, mctest.Location(`<Request RequestId="q"/>`)))
	answer := s.answer(bob, alice)
	s.at(62).udp(server, console.address, answer.String())
	s.udp(console.address, server, answer.Answer(486).String())
	s.at(65).exchange(s.udp, server, console.address, s.answer(bob))
	s.at(70).exchange(s.udp, alice.address, server, s.report(alice, 70))

	for _, form := range []Form{Overwritten, Decrypted} {
		e := s.extract(form, 55, 75)
		same(t, "anything of bob's", e.holds("bob", "+1002", ">1060<"), nil)
		same(t, "the console's response", strings.Count(string(e.text), "SIP/2.0 486"), 1)
		same(t, "rows", e.rows(), []string{"alice 60", "alice 70"})
		same(t, "findings", e.findings(), []string{"error relay-failed console"})
		same(t, "messages: the configuration, two reports, the query and the answer, with their responses", e.Messages, 10)
	}
}

func TestTheOtherMembersOfACallStayOut(t *testing.T) {
	s := newScene(t)
	s.shift(s.udp, direct)
	bodies := []mctest.Body{mctest.Info("<session-type>prearranged</session-type>" + mctest.URI("calling-user-id", alice.id)), mctest.Report(mctest.Coordinate(61, 1))}
	call, onward := s.request(alice.sip, psi, bodies...), s.request(psi, bob.sip, bodies...)
	call.Method, onward.Method = "INVITE", "INVITE"
	s.at(61).exchange(s.udp, alice.address, server, call)
	s.exchange(s.udp, server, bob.address, onward)
	e := s.extract(Overwritten, 55, 65)
	same(t, "rows", e.rows(), []string{"alice 60", "alice 61"})
	same(t, "anything of bob's", e.holds("bob", "+1002"), nil)
}

func TestAnothersPositionUnderTheUsersNameStaysOut(t *testing.T) {
	s := newScene(t)
	s.shift(s.udp, direct)
	mixedUp := s.answer(bob)
	mixedUp.Bodies[1].Content = strings.Replace(mixedUp.Bodies[1].Content, bob.id, alice.id, 1)
	s.at(61).exchange(s.udp, server, console.address, mixedUp)
	same(t, "bob's position", s.extract(Overwritten, 55, 65).holds(">1060<"), nil)
}

func TestAQueryForAUserWhoIsNotInTheCapture(t *testing.T) {
	s := newScene(t)
	for i, u := range []user{alice, bob} {
		query := s.request(console.sip, psi, mctest.Body{Type: "application/resource-lists+xml",
			Content: `<resource-lists><list><entry uri="` + u.id + `"/></list></resource-lists>`}, mctest.Location(`<Request RequestId="q"/>`))
		s.at(30*i).exchange(s.udp, console.address, server, query)
	}
	e := s.extract(Overwritten, 0, 60)
	same(t, "findings", e.findings(), []string{"warning query-unanswered unknown"})
	same(t, "anything of bob's", e.holds("bob"), nil)
}
