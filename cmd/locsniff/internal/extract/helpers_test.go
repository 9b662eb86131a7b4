package extract

import (
	"bytes"
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/internal/pipeline"
	"locsniff/internal/test/mctest"
	"locsniff/keys"
)

const psi = "sip:pf@mc.example.org"

var (
	epoch  = time.Date(2026, 5, 28, 20, 0, 0, 0, time.UTC)
	server = netip.MustParseAddrPort("192.0.2.1:5060")
	proxy  = netip.MustParseAddrPort("192.0.2.9:40000")
	alice  = user{"sip:+1001@ims.example.org", "sip:alice@example.org", netip.MustParseAddrPort("10.45.0.2:20000")}
	bob    = user{"sip:+1002@ims.example.org", "sip:bob@example.org", netip.MustParseAddrPort("10.45.0.3:20000")}
)

type user struct {
	sip, id string
	address netip.AddrPort
}

// scene is a capture being made.
type scene struct {
	*testing.T
	file     bytes.Buffer
	writer   *pcapgo.Writer
	now      time.Duration
	calls    int
	sequence map[[2]netip.AddrPort]uint32
	keys     []string
}

func newScene(t *testing.T) *scene {
	s := &scene{T: t, sequence: map[[2]netip.AddrPort]uint32{}}
	s.writer = pcapgo.NewWriterNanos(&s.file)
	must(t, s.writer.WriteFileHeader(262144, layers.LinkTypeRaw))
	return s
}

func (s *scene) at(seconds int) *scene {
	s.now = time.Duration(seconds) * time.Second
	return s
}

func (s *scene) serialize(all ...gopacket.SerializableLayer) []byte {
	buf := gopacket.NewSerializeBuffer()
	must(s, gopacket.SerializeLayers(buf, gopacket.SerializeOptions{FixLengths: true}, all...))
	return buf.Bytes()
}

// ip sends a datagram in fragments of 400 bytes.
func (s *scene) ip(src, dst netip.AddrPort, protocol layers.IPProtocol, payload []byte) {
	const size = 400
	id := uint16(s.file.Len())
	for offset := 0; offset < len(payload); offset += size {
		ip := &layers.IPv4{Version: 4, TTL: 64, Id: id, FragOffset: uint16(offset / 8), Protocol: protocol, SrcIP: src.Addr().AsSlice(), DstIP: dst.Addr().AsSlice()}
		if offset+size < len(payload) {
			ip.Flags = layers.IPv4MoreFragments
		}
		data := s.serialize(ip, gopacket.Payload(payload[offset:min(offset+size, len(payload))]))
		must(s, s.writer.WritePacket(gopacket.CaptureInfo{Timestamp: epoch.Add(s.now), CaptureLength: len(data), Length: len(data)}, data))
		s.now += time.Millisecond
	}
}

func (s *scene) udp(src, dst netip.AddrPort, text string) {
	s.ip(src, dst, layers.IPProtocolUDP, s.serialize(&layers.UDP{SrcPort: layers.UDPPort(src.Port()), DstPort: layers.UDPPort(dst.Port())}, gopacket.Payload(text)))
}

func (s *scene) segment(src, dst netip.AddrPort, syn bool, data []byte) {
	forth, back := [2]netip.AddrPort{src, dst}, [2]netip.AddrPort{dst, src}
	s.ip(src, dst, layers.IPProtocolTCP, s.serialize(&layers.TCP{
		SrcPort: layers.TCPPort(src.Port()), DstPort: layers.TCPPort(dst.Port()),
		Seq: s.sequence[forth], Ack: s.sequence[back], SYN: syn, ACK: s.sequence[back] > 0, Window: 65535,
	}, gopacket.Payload(data)))
	s.sequence[forth] += uint32(len(data))
	if syn {
		s.sequence[forth]++
	}
}

// tcp sends bytes in segments of 500, after a handshake if they are the first.
func (s *scene) tcp(src, dst netip.AddrPort, text string) {
	if s.sequence[[2]netip.AddrPort{src, dst}] == 0 {
		s.segment(src, dst, true, nil)
		s.segment(dst, src, true, nil)
	}
	for data := range slices.Chunk([]byte(text), 500) {
		s.segment(src, dst, false, data)
	}
}

type transport func(src, dst netip.AddrPort, text string)

func (s *scene) request(from, to string, bodies ...mctest.Body) mctest.SIP {
	s.calls++
	return mctest.SIP{From: from, To: to, CallID: fmt.Sprint("call", s.calls), Bodies: bodies}
}

func (s *scene) exchange(send transport, src, dst netip.AddrPort, m mctest.SIP) {
	send(src, dst, m.String())
	send(dst, src, m.Answer(200).String())
}

// configuration asks for a report every 10 s, and shows the user's MC ID.
func (s *scene) configuration(u user) mctest.SIP {
	return s.request(psi, u.sip, mctest.Info(mctest.URI("request-uri", u.id)), mctest.Location(`<Configuration ConfigScope="Full">`+
		`<NonEmergencyLocationInformation><GeographicalCoordinate/><minimumIntervalLength>1</minimumIntervalLength></NonEmergencyLocationInformation>`+
		`<TriggeringCriteria><PeriodicReport TriggerId="t">10</PeriodicReport></TriggeringCriteria></Configuration>`))
}

// report has a latitude code that tells it from the others.
func (s *scene) report(u user, code int) mctest.SIP {
	return s.request(u.sip, psi, mctest.Report(mctest.Coordinate(code, 1)))
}

func (s *scene) options(content ...[]byte) pipeline.Options {
	store, err := keys.Load(s.keys...)
	must(s, err)
	options := pipeline.Options{Keys: store, Audit: &audit.Options{Tolerance: audit.DefaultTolerance, RequestTimeout: audit.DefaultRequestTimeout}}
	for i, c := range content {
		options.Capture.Readers = append(options.Capture.Readers, capture.Reader{Name: fmt.Sprint("file", i), Reader: bytes.NewReader(c)})
	}
	return options
}

// selectAlice chooses the seconds from since to until, of the scene and any further files.
func (s *scene) selectAlice(since, until time.Duration, more ...[]byte) *Selection {
	from, to := epoch.Add(since*time.Second), epoch.Add(until*time.Second)
	selection, err := Select(s.Context(), Request{
		Pipeline: s.options(append(more, s.file.Bytes())...), Users: []string{"alice"}, Ended: to.Before,
		Overlaps: func(start, end time.Time) bool { return !end.Before(from) && !start.After(to) },
	})
	must(s, err)
	return selection
}

// extracted is a file that was written, and what reading it gives.
type extracted struct {
	*Result
	*pipeline.Collection
	content []byte
}

func (s *scene) write(selection *Selection, decrypted bool) extracted {
	write := selection.WriteOriginal
	if decrypted {
		write = selection.WriteDecrypted
	}
	var out bytes.Buffer
	result, err := write(s.Context(), &out, "locsniff")
	must(s, err)
	options := s.options(out.Bytes())
	if decrypted {
		options.Keys, err = keys.Load()
		must(s, err)
	}
	c, err := pipeline.Collect(s.Context(), options, pipeline.Keep{Fixes: true})
	must(s, err)
	return extracted{result, c, out.Bytes()}
}

// rows lists each fix as its user's name and its latitude code.
func (e extracted) rows() (rows []string) {
	for _, f := range e.Fixes {
		rows = append(rows, fmt.Sprint(mctest.CutAt(string(f.User[len("sip:"):]), "@"), " ", f.LatitudeCode))
	}
	return rows
}

func (e extracted) holds(text string) bool { return bytes.Contains(e.content, []byte(text)) }

func same[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
