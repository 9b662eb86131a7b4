package explain

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
	"locsniff/internal/pipeline"
	"locsniff/internal/test/mctest"
	"locsniff/keys"
)

const serverURI = "sip:mcptt@example.org"

var (
	noon   = time.Date(2026, 5, 28, 12, 0, 0, 0, time.UTC)
	server = netip.MustParseAddr("192.0.2.1")
	plain  = export.Style{Zone: time.UTC}
)

// second is a time of a scene, from noon.
type second float64

func (s second) time() time.Time { return noon.Add(time.Duration(float64(s) * float64(time.Second))) }

// scene is a capture being written, in any order.
type scene struct {
	packets []packet
	calls   int
}

type packet struct {
	at       second
	src, dst netip.Addr
	sip      mctest.SIP
	// raw, if set, is sent in place of the message.
	raw string
}

// text gives the message the Via of its request's sender, by which handsets are told apart.
func (p packet) text() string {
	if p.raw != "" {
		return p.raw
	}
	origin := p.src
	if p.sip.Status != 0 {
		origin = p.dst
	}
	return strings.Replace(p.sip.String(), "UDP 192.0.2.7", "UDP "+origin.String(), 1)
}

// unit is a handset of a scene.
type unit struct {
	*scene
	uri     string
	address netip.Addr
	cell    int
}

func (s *scene) unit(name string, host byte, cell int) unit {
	return unit{s, "sip:" + name + "@example.org", netip.AddrFrom4([4]byte{10, 0, 0, host}), cell}
}

// send adds a request with a Call-ID of its own. With the status 0 it is resent as SIP's timers say, and never answered.
func (s *scene) send(at second, src, dst netip.Addr, m mctest.SIP, status int) {
	s.calls++
	m.CallID = fmt.Sprint("call-", s.calls)
	s.packets = append(s.packets, packet{at: at, src: src, dst: dst, sip: m})
	if status != 0 {
		s.packets = append(s.packets, packet{at: at + 0.25, src: dst, dst: src, sip: m.Answer(status)})
		return
	}
	for _, delay := range []second{0.5, 1.5, 3.5} {
		s.packets = append(s.packets, packet{at: at + delay, src: src, dst: dst, sip: m})
	}
}

func (u unit) sends(at second, m mctest.SIP, status int) {
	m.From, m.To = u.uri, serverURI
	u.send(at, u.address, server, m, status)
}

func (u unit) gets(at second, m mctest.SIP, status int) {
	m.From, m.To = serverURI, u.uri
	u.send(at, server, u.address, m, status)
}

func (u unit) logOn(at second, id string) {
	u.sends(at, mctest.SIP{Method: "PUBLISH", Headers: []string{"Event: poc-settings"}, Bodies: []mctest.Body{mctest.Info(mctest.URI("request-uri", id))}}, 200)
}

const every10 = `<PeriodicReport TriggerId="t">10</PeriodicReport>`

func (u unit) configure(at second, scope, triggers string, status int) {
	body := mctest.Location(`<Configuration ConfigScope="` + scope + `"><NonEmergencyLocationInformation><ServingEcgi/><GeographicalCoordinate/>` +
		`<minimumIntervalLength>5</minimumIntervalLength></NonEmergencyLocationInformation><TriggeringCriteria>` + triggers + `</TriggeringCriteria></Configuration>`)
	u.gets(at, mctest.SIP{Bodies: []mctest.Body{body}}, status)
}

// reports sends one every 10 s, from first to last. The unit is at 45° north, and goes 1.07 m further each second.
func (u unit) reports(first, last second, status int) {
	for at := first; at <= last; at += 10 {
		cell := fmt.Sprintf("<CurrentServingEcgi><Ecgi>001010%028b</Ecgi></CurrentServingEcgi>", u.cell)
		u.sends(at, mctest.SIP{Bodies: []mctest.Body{mctest.Report(cell + mctest.Coordinate(1<<22+int(at*0.9), 1<<16))}}, status)
	}
}

// steady adds a unit that is configured and reports without a fault.
func (s *scene) steady(name string, host byte, cell int, last second) unit {
	u := s.unit(name, host, cell)
	u.configure(0, "Full", every10, 200)
	u.reports(10, last, 200)
	return u
}

func (s *scene) options(t *testing.T) pipeline.Options {
	t.Helper()
	slices.SortStableFunc(s.packets, func(a, b packet) int { return a.at.time().Compare(b.at.time()) })
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	must(t, w.WriteFileHeader(65535, layers.LinkTypeRaw))
	buffer := gopacket.NewSerializeBuffer()
	for _, p := range s.packets {
		ip := &layers.IPv4{Version: 4, TTL: 64, Protocol: layers.IPProtocolUDP, SrcIP: p.src.AsSlice(), DstIP: p.dst.AsSlice()}
		must(t, gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true},
			ip, &layers.UDP{SrcPort: 5060, DstPort: 5060}, gopacket.Payload(p.text())))
		size := len(buffer.Bytes())
		must(t, w.WritePacket(gopacket.CaptureInfo{Timestamp: p.at.time(), CaptureLength: size, Length: size}, buffer.Bytes()))
	}
	store, err := keys.Load()
	must(t, err)
	return pipeline.Options{
		Capture: capture.Options{Readers: []capture.Reader{{Name: "scene", Reader: bytes.NewReader(file.Bytes())}}},
		Keys:    store, Audit: &audit.Options{Tolerance: audit.DefaultTolerance, RequestTimeout: audit.DefaultRequestTimeout},
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func asking(name string) Options {
	return Options{
		Names: []string{name}, Style: plain,
		Span:    func() (since, until time.Time) { return },
		Service: func(dissect.Service) bool { return true },
	}
}

func (s *scene) record(t *testing.T, r *Recorder) *pipeline.Outcome {
	t.Helper()
	options := s.options(t)
	options.Audit.OnFinding = func(f audit.Finding) { r.AddFinding(f) }
	options.Audit.OnIncident, options.Audit.OnSpan = r.AddIncident, r.AddSpan
	r.Attach(&options)
	outcome, err := pipeline.Run(t.Context(), options)
	must(t, err)
	return outcome
}

func (s *scene) story(t *testing.T, options Options) Story {
	t.Helper()
	r := NewRecorder(options)
	outcome := s.record(t, r)
	return r.Story(only(t, r, options.Names[0]), outcome)
}

func only(t *testing.T, r *Recorder, name string) User {
	t.Helper()
	users := r.Matching(name)
	if len(users) != 1 {
		t.Fatalf("%q matches %s", name, Choices(users))
	}
	return users[0]
}

func render(t *testing.T, style export.Style, story Story) string {
	t.Helper()
	var text strings.Builder
	must(t, Write(&text, style, story))
	return text.String()
}

// wantSaid looks for phrases in a story, whatever its line breaks. One that starts with "!" must not be there.
func wantSaid(t *testing.T, story Story, phrases ...string) {
	t.Helper()
	text := render(t, plain, story)
	flat := strings.Join(strings.Fields(text), " ")
	for _, phrase := range phrases {
		if wording, banned := strings.CutPrefix(phrase, "!"); strings.Contains(flat, wording) == banned {
			t.Errorf("want %q in:\n%s", phrase, text)
		}
	}
}
