package timeline

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/internal/test/mctest"
	"locsniff/keys"
)

// node is a handset or a server on the test's network.
type node struct {
	identity string
	address  netip.AddrPort
}

var (
	server = node{"sip:pf@mc", netip.MustParseAddrPort("192.0.2.1:5060")}
	proxy  = node{"sip:proxy@ims", netip.MustParseAddrPort("192.0.2.9:5060")}
	ann    = node{"sip:+1@ims", netip.MustParseAddrPort("10.0.0.1:5000")}
	bob    = node{"sip:+2@ims", netip.MustParseAddrPort("10.0.0.2:5000")}
	desk   = node{"sip:+3@ims", netip.MustParseAddrPort("10.0.0.3:5000")}

	start = time.Date(2026, 5, 28, 20, 0, 0, 0, time.UTC)
)

// scene feeds text messages through a Decoder to a Timeline.
type scene struct {
	t *testing.T
	*Timeline
	decoder    *dissect.Decoder
	fixes      []*Fix
	events     []Event
	deliveries []*Delivery
	calls      int
	// only lists the kinds of event that wantEvents compares. With none, those are the kinds up to LostTowards.
	only []EventKind
	// tap sees the messages, and via, where it is set, is the address in their Via.
	tap       capture.Tap
	via       netip.AddrPort
	transport capture.Transport
	anomalies anomaly.Log
}

func (s *scene) shows(k EventKind) bool {
	return slices.Contains(s.only, k) || s.only == nil && k <= LostTowards
}

func newScene(t *testing.T) *scene {
	store, err := keys.Load()
	if err != nil {
		t.Fatal(err)
	}
	s := &scene{t: t, decoder: dissect.NewDecoder(store.Searcher())}
	s.Timeline = New(Options{
		OnFix: func(f *Fix) { s.fixes = append(s.fixes, f) }, OnEvent: func(e *Event) { s.events = append(s.events, *e) }, Anomalies: &s.anomalies,
		OnDelivery: func(d *Delivery) { s.deliveries = append(s.deliveries, d) },
	})
	return s
}

func at(seconds float64) time.Time { return start.Add(time.Duration(seconds * float64(time.Second))) }

func (s *scene) raw(seconds float64, src, dst netip.AddrPort, data string) {
	var m dissect.Message
	s.decoder.Decode(&capture.Payload{Time: at(seconds), Flow: capture.Flow{Src: src, Dst: dst, Transport: s.transport}, Tap: s.tap, Data: []byte(data)}, &m)
	s.Add(&m)
}

func (s *scene) put(seconds float64, src, dst node, m mctest.SIP) {
	s.raw(seconds, src.address, dst.address, strings.Replace(m.String(), "192.0.2.7", cmp.Or(s.via, src.address).String(), 1))
}

// draft makes a request with a new Call-ID.
func (s *scene) draft(from, to node, bodies ...mctest.Body) mctest.SIP {
	s.calls++
	return mctest.SIP{From: from.identity, To: to.identity, CallID: fmt.Sprint(s.calls), Bodies: bodies}
}

func (s *scene) send(seconds float64, from, to node, bodies ...mctest.Body) mctest.SIP {
	m := s.draft(from, to, bodies...)
	s.put(seconds, from, to, m)
	return m
}

func addressedTo(id string) mctest.Body { return mctest.Info(mctest.URI("request-uri", id)) }
func calledBy(id string) mctest.Body    { return mctest.Info(mctest.URI("calling-user-id", id)) }

var configuration = mctest.Location("<Configuration/>")

func (s *scene) configure(seconds float64, to node, id string) {
	s.send(seconds, server, to, addressedTo(id), configuration)
}

// place is a report from a place with that latitude code.
func place(code int) mctest.Body { return mctest.Report(mctest.Coordinate(code, 5)) }

func relayOfAnn(code int) mctest.Body {
	return mctest.Location(`<Report ReportID="x" ReportType="NonEmergency"><mcptt-reporting-uri>sip:ann@mc</mcptt-reporting-uri><CurrentLocation>` +
		mctest.Coordinate(code, 5) + `</CurrentLocation></Report>`)
}

// wantRows takes a row as "user@seconds=latitude code×sightings", with " relayed" where it is.
func (s *scene) wantRows(want ...string) {
	s.t.Helper()
	s.fixes = Order(s.fixes)
	var got []string
	for _, f := range s.fixes {
		row := fmt.Sprintf("%s@%v=%d×%d", f.User, f.Time.Sub(start).Seconds(), f.LatitudeCode, f.Sightings)
		if f.Relayed {
			row += " relayed"
		}
		got = append(got, row)
	}
	if g, w := strings.Join(got, ", "), strings.Join(want, ", "); g != w {
		s.t.Errorf("rows are %s\n      want %s", g, w)
	}
}

// wantEvents takes an event as "kind user", with "#transaction" and the status where it has them.
func (s *scene) wantEvents(want ...string) {
	s.t.Helper()
	s.Settle(true)
	names := []string{
		"configured", "requested", "reported", "answered", "resent", "on", "off", "called", "lost-from", "lost-towards",
		"heard", "paged", "retransmitted", "unanswered", "undelivered", "registered", "moved", "beside", "forgotten", "running",
		"on-failed", "off-failed", "alerted", "emergency-ended", "clock-off", "queried", "query-ended", "delivered", "delivery-ended",
	}
	var got []string
	for _, e := range s.events {
		if !s.shows(e.Kind) {
			continue
		}
		text := names[e.Kind]
		if e.Handset != nil {
			text += " " + string(e.Handset.User(e.Service))
		}
		if e.Transaction != 0 {
			text += fmt.Sprint(" #", e.Transaction)
		}
		if e.Status != 0 {
			text += fmt.Sprint(" ", e.Status)
		}
		got = append(got, text)
	}
	if g, w := strings.Join(got, ", "), strings.Join(want, ", "); g != w {
		s.t.Errorf("events are %s\n        want %s", g, w)
	}
	s.events = nil
}
