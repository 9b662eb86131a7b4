package timeline

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"locsniff/internal/test/mctest"
)

var (
	otherServer = node{"sip:pf2@mc", netip.MustParseAddrPort("192.0.2.2:5060")}
	otherDesk   = node{"sip:+4@ims", netip.MustParseAddrPort("10.0.0.4:5000")}
)

// report is a Report from a latitude code. The zero value of each other field leaves it out.
type report struct {
	code      int
	measured  float64
	id, about string
	alias     string
	emergency bool
}

func reports(all ...report) mctest.Body {
	var text string
	for _, r := range all {
		kind, id, about, extra := "NonEmergency", "", "", ""
		if r.emergency {
			kind = "Emergency"
		}
		if r.id != "" {
			id = ` ReportID="` + r.id + `"`
		}
		if r.about != "" {
			about = "<mcptt-reporting-uri>sip:" + r.about + "@mc</mcptt-reporting-uri>"
		}
		if r.measured != 0 {
			extra = "<locTimestamp>" + at(r.measured).Format(time.RFC3339Nano) + "</locTimestamp>"
		}
		if r.alias != "" {
			extra += "<FunctionalAlias>" + r.alias + "</FunctionalAlias>"
		}
		text += fmt.Sprintf(`<Report%s ReportType="%s">%s<CurrentLocation>%s<anyExt>%s</anyExt></CurrentLocation></Report>`,
			id, kind, about, mctest.Coordinate(r.code, 5000), extra)
	}
	return mctest.Location(text)
}

func listOf(users ...string) mctest.Body {
	var entries string
	for _, u := range users {
		entries += `<entry uri="sip:` + u + `@mc"/>`
	}
	return mctest.Body{Type: "application/resource-lists+xml", Content: "<resource-lists><list>" + entries + "</list></resource-lists>"}
}

func request(id string) mctest.Body { return mctest.Location(`<Request RequestId="` + id + `"/>`) }

// exchange sends a request and its 200.
func (s *scene) exchange(seconds float64, from, to node, bodies ...mctest.Body) {
	s.put(seconds, to, from, s.send(seconds, from, to, bodies...).Answer(200))
}

// dispatching returns a scene in which desk has logged on too.
func dispatching(t *testing.T) *scene {
	s := configured(t)
	publish := s.draft(desk, server, addressedTo("sip:desk@mc"))
	publish.Method, publish.Headers = "PUBLISH", []string{"Event: poc-settings"}
	s.put(0, desk, server, publish)
	s.put(0, server, desk, publish.Answer(200))
	return s
}

// wantDeliveries takes each as "kind user>recipient status", with "of seconds" for its original and "asked seconds" for its query.
func (s *scene) wantDeliveries(want ...string) {
	s.t.Helper()
	s.Settle(true)
	OrderDeliveries(s.deliveries)
	var got []string
	for _, d := range s.deliveries {
		text := strings.NewReplacer("sip:", "", "@mc", "").Replace(fmt.Sprintf("%s %s>%s %d", d.Kind, d.User, d.Recipient, d.Status))
		if d.Original != nil {
			text += fmt.Sprint(" of ", d.Original.Time.Sub(start).Seconds())
		}
		if d.Query != nil {
			text += fmt.Sprint(" asked ", d.Query.Time.Sub(start).Seconds())
		}
		if d.IsMoved() {
			text += " moved"
		}
		if d.NamedAs != "" {
			text += " as " + string(d.NamedAs)
		}
		got = append(got, text)
	}
	if g, w := strings.Join(got, ", "), strings.Join(want, ", "); g != w {
		s.t.Errorf("deliveries are %s\n            want %s", g, w)
	}
}

func (s *scene) wantQueries(want ...string) {
	s.t.Helper()
	var got []string
	for _, e := range s.events {
		if q := e.Query; e.Kind == Queried {
			got = append(got, fmt.Sprintf("%s>%s %d %t", q.Target, q.Recipient, q.Status, q.Handset != nil))
		}
	}
	if g, w := strings.Join(got, ", "), strings.Join(want, ", "); g != w {
		s.t.Errorf("queries are %s\n         want %s", g, w)
	}
}

func TestTies(t *testing.T) {
	for _, c := range []struct {
		name       string
		own, relay report
		want       string
		rows       int
	}{
		{"the same, an hour later", report{code: 100, measured: 1}, report{code: 100, measured: 1, about: "ann"}, "push ann>desk 200 of 1", 2},
		{"by position", report{code: 100}, report{code: 100, about: "ann"}, "push ann>desk 200 of 1", 2},
		{"one code apart", report{code: 100}, report{code: 101, about: "ann"}, "push ann>desk 200 of 1", 2},
		{"two codes apart", report{code: 100}, report{code: 102, about: "ann"}, "push ann>desk 200", 3},
		{"by timestamp", report{code: 100, measured: 1}, report{code: 102, measured: 1, about: "ann"}, "push ann>desk 200 of 1 moved", 2},
		{"a new timestamp", report{code: 100, measured: 1}, report{code: 100, measured: 9, about: "ann"}, "push ann>desk 200 of 1", 2},
		{"another user's", report{code: 100, measured: 1}, report{code: 100, measured: 1, about: "bob"}, "push ann>desk 200 of 1 as sip:bob@mc", 2},
		{"another user at that place", report{code: 100, measured: 1}, report{code: 100, measured: 2, about: "bob"}, "push bob>desk 200", 3},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := dispatching(t)
			s.exchange(1, ann, server, reports(c.own))
			s.exchange(30, ann, server, reports(report{code: 900, measured: 30}))
			s.exchange(3600, server, desk, reports(c.relay))
			s.wantDeliveries(c.want)
			if len(s.fixes) != c.rows {
				t.Errorf("%d rows, want %d", len(s.fixes), c.rows)
			}
		})
	}
}

func TestSwappedCopyWithNoTimestamp(t *testing.T) {
	s := dispatching(t)
	s.exchange(1, ann, server, mctest.Report(mctest.Coordinate(4000, 100)))
	s.exchange(2, server, desk, calledBy("sip:ann@mc"), mctest.Report(mctest.Coordinate(100, 4000)))
	s.wantDeliveries("push ann>desk 200 of 1 moved")
	s.wantRows("sip:ann@mc@1=4000×1")
}

func TestMovedPushWithNoTimestamp(t *testing.T) {
	for _, c := range []struct {
		name string
		// The first report is pushed as firstAs, and the second, sent at second, is pushed as another place at pushed.
		firstAs        int
		second, pushed float64
		want           string
		rows           int
	}{
		{"in its turn", 100, 11, 11.1, "push ann>desk 200 of 1, push ann>desk 200 of 11 moved", 2},
		{"of a report that the capture lacks", 100, 11, 21, "push ann>desk 200 of 1, push ann>desk 200", 3},
		{"perhaps from before the capture", 700, 11, 11.1, "push ann>desk 200, push ann>desk 200", 4},
		{"from a server that is always wrong", 700, 200, 200.1, "push ann>desk 200, push ann>desk 200 of 200 moved", 3},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := dispatching(t)
			s.exchange(1, ann, server, reports(report{code: 100}))
			s.exchange(1.1, server, desk, reports(report{code: c.firstAs, about: "ann"}))
			s.exchange(c.second, ann, server, reports(report{code: 200}))
			s.exchange(c.pushed, server, desk, reports(report{code: 900, about: "ann"}))
			s.wantDeliveries(c.want)
			if len(s.fixes) != c.rows {
				t.Errorf("%d rows, want %d", len(s.fixes), c.rows)
			}
		})
	}
}

func TestQueryByList(t *testing.T) {
	s := dispatching(t)
	s.exchange(1, bob, server, reports(report{code: 200}))
	s.exchange(50, desk, server, listOf("ann", "bob", "eve"), request("q"))
	s.exchange(50.1, server, ann, addressedTo("sip:ann@mc"), request("s"))
	s.exchange(51, ann, server, reports(report{code: 100, id: "s"}))
	s.exchange(52, server, desk, reports(report{code: 700, id: "q", about: "ann"}, report{code: 200, id: "q", about: "bob"}))
	s.wantDeliveries("query ann>desk 200 of 51 asked 50 moved", "query bob>desk 200 of 1 asked 50")
	s.wantQueries("sip:ann@mc>sip:desk@mc 200 true", "sip:bob@mc>sip:desk@mc 200 true", "sip:eve@mc>sip:desk@mc 200 false")
	s.wantRows("sip:ann@mc@51=100×1", "sip:bob@mc@1=200×1")
}

func TestQueryByAlias(t *testing.T) {
	s := dispatching(t)
	s.exchange(1, ann, server, reports(report{code: 100, alias: "sip:driver@mc"}))
	s.exchange(2, bob, server, reports(report{code: 200}))
	alias := mctest.Info(mctest.URI("request-uri", "sip:desk@mc") + "<location-of-functional-alias-URI>sip:driver@mc</location-of-functional-alias-URI>")
	s.exchange(20, desk, server, alias, request("q"))
	s.exchange(21, server, desk, reports(report{code: 100, id: "q", about: "ann"}))
	s.exchange(21, server, desk, reports(report{code: 200, id: "q", about: "bob"}))
	s.wantDeliveries("query ann>desk 200 of 1 asked 20", "query bob>desk 200 of 2 asked 20")
	s.wantQueries("sip:driver@mc>sip:desk@mc 200 true")
}

func TestPushIsNoAnswer(t *testing.T) {
	s := dispatching(t)
	for _, seconds := range []float64{1, 11} {
		s.exchange(seconds, ann, server, reports(report{code: 100, measured: seconds}))
		s.exchange(seconds, server, desk, reports(report{code: 100, measured: seconds, about: "ann"}))
		s.exchange(seconds, server, otherDesk, addressedTo("sip:other@mc"), reports(report{code: 100, measured: seconds, about: "ann"}))
		s.exchange(seconds+9, desk, server, listOf("ann"), request("q"))
	}
	s.wantDeliveries("push ann>desk 200 of 1", "push ann>other 200 of 1", "push ann>desk 200 of 11", "push ann>other 200 of 11")
}

func TestBetweenTwoServers(t *testing.T) {
	for _, seesConsole := range []bool{true, false} {
		s := dispatching(t)
		if seesConsole {
			s.exchange(10, desk, server, listOf("eve", "fay"), request("q"))
		}
		s.exchange(10, server, otherServer, calledBy("sip:desk@mc"), listOf("eve"), request("q"))
		s.exchange(11, otherServer, server, reports(report{code: 100, measured: 5, id: "q", about: "eve"}))
		if seesConsole {
			s.exchange(11, server, desk, reports(report{code: 100, measured: 5, id: "q", about: "eve"}))
			s.wantQueries("sip:eve@mc>sip:desk@mc 200 false", "sip:fay@mc>sip:desk@mc 200 false")
		}
		s.wantDeliveries("query eve>desk 200 asked 10")
		if len(s.fixes) != 1 || !s.fixes[0].Relayed {
			t.Errorf("the rows are %+v", s.fixes)
		}
	}
}

func TestAtTheConsoleAlone(t *testing.T) {
	s := newScene(t)
	for _, seconds := range []float64{10, 70} {
		query := s.draft(desk, server, addressedTo("sip:ann@mc"), mctest.Location("<Request/>"))
		query.Headers = []string{"P-Preferred-Identity: <" + desk.identity + ">"}
		s.put(seconds, desk, server, query)
		info := mctest.Info(mctest.URI("request-uri", "sip:desk@mc") + mctest.URI("calling-user-id", "sip:ann@mc"))
		s.exchange(seconds+1, server, desk, info, reports(report{code: 100, measured: 5}))
	}
	s.wantDeliveries("query ann>desk 200 asked 10", "query ann>desk 200 asked 70")
	s.wantRows("sip:ann@mc@11=100×1 relayed")
	if age, _ := s.deliveries[1].Age(); age != 66*time.Second || !s.deliveries[1].Console.IsConsole() {
		t.Errorf("the age is %v, at %+v", age, s.deliveries[1].Console)
	}
}

func TestDeliveryEndsOnce(t *testing.T) {
	s := dispatching(t)
	s.exchange(1, ann, server, reports(report{code: 100, measured: 1}))
	m := s.draft(server, desk, reports(report{code: 100, measured: 1, about: "ann"}))
	s.put(2, server, proxy, m)
	s.put(2, proxy, server, m.Answer(503))
	m.CSeq = 2
	s.put(3, server, proxy, m)
	m.CallID = "back-to-back"
	s.put(3, proxy, desk, m)
	s.put(3, desk, proxy, m.Answer(200))

	s.exchange(20, ann, server, reports(report{code: 200, measured: 20}))
	alert := mctest.Info(mctest.URI("calling-user-id", "sip:ann@mc") + "<alert-ind><mcpttBoolean>true</mcpttBoolean></alert-ind>")
	s.put(21, desk, server, s.send(21, server, desk, alert, reports(report{code: 200, measured: 20})).Answer(488))

	call := s.draft(server, bob, calledBy("sip:ann@mc"), reports(report{code: 200, measured: 20}))
	call.Method = "INVITE"
	s.put(60, server, bob, call)
	s.put(60, bob, server, call.Answer(180))
	s.wantDeliveries("push ann>desk 200 of 1", "alert ann>desk 488 of 20", "call ann>bob 0 of 20")
}

func TestLateCopyOfAnUnpairedHandset(t *testing.T) {
	s := newScene(t)
	s.exchange(1, ann, server, reports(report{code: 100, measured: 1}))
	s.exchange(50, server, desk, reports(report{code: 100, measured: 1, about: "ann"}))
	s.exchange(60, ann, server, reports(report{code: 200, measured: 60}))
	s.exchange(61, server, desk, reports(report{code: 900, measured: 60, about: "ann"}))
	s.wantDeliveries("push ann>+3@ims 200 of 1", "push ann>+3@ims 200 of 60 moved")
	s.wantRows("sip:+1@ims@1=100×1", "sip:+1@ims@60=200×1")
}

func TestOriginalsAreBounded(t *testing.T) {
	s := dispatching(t)
	for i := 1; i <= maxOriginals+10; i++ {
		s.send(float64(i), ann, server, reports(report{code: 3 * i, measured: float64(i)}))
	}
	rows := len(s.fixes)
	s.exchange(maxOriginals+20, server, desk, reports(report{code: 15, measured: 5, about: "ann"}))
	s.wantDeliveries("push ann>desk 200")
	if kept := len(s.Handset("sip:+1@ims").originals()); kept > maxOriginals || len(s.fixes) != rows {
		t.Errorf("%d reports are kept, and the copy of one that isn't has added %d rows", kept, len(s.fixes)-rows)
	}
}

func TestSwappedCopyFarWest(t *testing.T) {
	const southPole, phoenix = 1<<24 - 1, 1<<24 - 5_200_000
	s := dispatching(t)
	s.exchange(1, ann, server, mctest.Report(mctest.Coordinate(3_000_000, phoenix)))
	s.exchange(2, server, desk, calledBy("sip:ann@mc"), mctest.Report(mctest.Coordinate(southPole, 1_500_000)))
	s.wantDeliveries("push ann>desk 200 of 1 moved")
}

func TestAlteredCopySeenBeforeItsOriginal(t *testing.T) {
	s := dispatching(t)
	s.exchange(5, server, desk, reports(report{code: 900, measured: 4, about: "ann"}))
	s.exchange(6, ann, server, reports(report{code: 100, measured: 4}))
	s.wantRows("sip:ann@mc@5=100×2")
}

// In mid-shift, a query with its target in the request URI reads like a server's Request to a handset.
func TestAQueryBeforeItsServerIsKnown(t *testing.T) {
	s := newScene(t)
	s.exchange(1, bob, node{"sip:video@mc", server.address}, place(1))
	query := s.draft(desk, server, addressedTo("sip:ann@mc"), request("q"))
	query.Headers = []string{"Via: SIP/2.0/UDP " + desk.address.String() + ";branch=z9hG4bKq"}
	s.put(2, proxy, server, query)
	s.exchange(2.1, server, ann, addressedTo("sip:ann@mc"), request("s"))
	s.exchange(3, ann, server, place(2))
	s.wantRows(bob.identity+"@1=1×1", "sip:ann@mc@3=2×1")
}
