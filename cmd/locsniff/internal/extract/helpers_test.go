package extract

import (
	"bytes"
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/pipeline"
	"locsniff/internal/test/mctest"
	"locsniff/internal/test/rig"
	"locsniff/keys"
)

const (
	psi = "sip:pf@mc.example.org"
	// mark stands wherever something may not leave.
	mark = "QZQZQZQZ"
)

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

// tester is what a scene needs of a test, or of one run of a property.
type tester interface {
	Helper()
	Errorf(format string, args ...any)
	Fatal(args ...any)
}

// scene is a capture being made.
type scene struct {
	tester
	// t outlasts the runs of a property.
	t       *testing.T
	packets []scenePacket
	now     time.Duration
	calls   int
	// wrap turns an IP packet into those that are captured. The default makes fragments of 400 bytes.
	wrap func(ip []byte) [][]byte
	link layers.LinkType
	// segmentSize is TCP's.
	segmentSize int
	sequence    map[[2]netip.AddrPort]uint32
	keys        []string
}

type scenePacket struct {
	at   time.Duration
	data []byte
}

func newScene(t *testing.T) *scene {
	s := &scene{tester: t, t: t, link: layers.LinkTypeRaw, segmentSize: 500, sequence: map[[2]netip.AddrPort]uint32{}}
	s.wrap = s.fragments
	return s
}

func (s *scene) at(seconds int) *scene {
	s.now = max(s.now, time.Duration(seconds)*time.Second)
	return s
}

func (s *scene) fragments(ip []byte) [][]byte {
	const size = 400
	if len(ip) <= size+40 {
		return [][]byte{ip}
	}
	s.calls++
	return rig.Fragments(ip, uint16(s.calls), size)
}

func (s *scene) add(ip []byte) {
	for _, data := range s.wrap(ip) {
		s.packets = append(s.packets, scenePacket{s.now, data})
		s.now += time.Millisecond
	}
}

// file returns the scene as pcapng, with a mark in each kind of metadata.
func (s *scene) file() []byte {
	var file bytes.Buffer
	described := pcapgo.NgInterface{Name: mark, Comment: mark, Description: mark, Filter: mark, OS: mark, LinkType: s.link, TimestampResolution: 9}
	w, err := pcapgo.NewNgWriterInterface(&file, described, pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Hardware: mark, Comment: mark}})
	must(s, err)
	must(s, w.WriteDecryptionSecretsBlock(pcapgo.DSB_SECRETS_TYPE_TLS, []byte("# "+mark+"\n")))
	for _, p := range s.packets {
		info := gopacket.CaptureInfo{Timestamp: epoch.Add(p.at), CaptureLength: len(p.data), Length: len(p.data)}
		must(s, w.WritePacketWithOptions(info, p.data, pcapgo.NgPacketOptions{Comments: []string{mark}}))
	}
	must(s, w.Flush())
	return file.Bytes()
}

func (s *scene) udp(src, dst netip.AddrPort, text string) {
	s.add(rig.UDPPacket(src, dst, []byte(text)))
}

// segment sends data at an offset from the end of what was sent so far.
func (s *scene) segment(src, dst netip.AddrPort, flags string, offset int, data []byte) {
	header := &layers.TCP{
		SrcPort: layers.TCPPort(src.Port()), DstPort: layers.TCPPort(dst.Port()), Window: 65535,
		Seq: s.sequence[[2]netip.AddrPort{src, dst}] + uint32(offset), Ack: s.sequence[[2]netip.AddrPort{dst, src}],
		SYN: strings.Contains(flags, "S"), ACK: strings.Contains(flags, "A"),
	}
	ip, buf := rig.IPHeader(src, dst, layers.IPProtocolTCP), gopacket.NewSerializeBuffer()
	must(s, header.SetNetworkLayerForChecksum(ip.(gopacket.NetworkLayer)))
	must(s, gopacket.SerializeLayers(buf, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, ip, header, gopacket.Payload(data)))
	s.add(buf.Bytes())
}

// tcp sends bytes in segments, after a handshake if they are the first.
func (s *scene) tcp(src, dst netip.AddrPort, text string) {
	forth, back := [2]netip.AddrPort{src, dst}, [2]netip.AddrPort{dst, src}
	if s.sequence[forth] == 0 {
		s.segment(src, dst, "S", 0, nil)
		s.sequence[forth]++
		s.segment(dst, src, "SA", 0, nil)
		s.sequence[back]++
	}
	for data := range slices.Chunk([]byte(text), s.segmentSize) {
		s.segment(src, dst, "A", 0, data)
		s.sequence[forth] += uint32(len(data))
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
	store, err := keys.Load(keys.Paths(s.keys...)...)
	must(s, err)
	options := pipeline.Options{Keys: store, Audit: &audit.Options{Tolerance: audit.DefaultTolerance, RequestTimeout: audit.DefaultRequestTimeout}}
	for i, c := range content {
		options.Capture.Readers = append(options.Capture.Readers, capture.Reader{Name: fmt.Sprint("file", i), Reader: bytes.NewReader(c)})
	}
	return options
}

// extracted is a file that was written, and what reading it gives.
type extracted struct {
	Result
	Shortfall Shortfall
	*pipeline.Collection
	content []byte
	// text is all of its messages, less any masking, TLS or ESP.
	text []byte
}

// try extracts alice's seconds from since to until, from the scene and any further files.
func (s *scene) try(form Form, since, until time.Duration, more ...[]byte) (extracted, error) {
	ctx := s.t.Context()
	selection, err := Select(ctx, Request{
		Pipeline: s.options(append(more, s.file())...), Users: []string{"alice"}, Form: form,
		Span: func() (time.Time, time.Time) { return epoch.Add(since * time.Second), epoch.Add(until * time.Second) },
	})
	must(s, err)
	draft, err := selection.Draft(ctx, &memoryFile{}, "locsniff")
	if err != nil {
		return extracted{}, err
	}
	receiver := *s
	if form == Decrypted {
		receiver.keys = nil
	}
	e := extracted{Result: draft.Result}
	e.Shortfall, err = draft.Verify(ctx, receiver.options().Keys)
	must(s, err)
	var out bytes.Buffer
	_, err = draft.WriteTo(&out)
	must(s, err)
	e.content = out.Bytes()
	options := receiver.options(e.content)
	options.OnMessage = func(p *capture.Payload, _ *dissect.Message) { e.text = append(e.text, p.Data...) }
	e.Collection, err = pipeline.Collect(ctx, options, pipeline.Keep{Fixes: true})
	must(s, err)
	return e, nil
}

func (s *scene) extract(form Form, since, until time.Duration, more ...[]byte) extracted {
	s.Helper()
	e, err := s.try(form, since, until, more...)
	must(s, err)
	return e
}

type memoryFile struct{ bytes.Buffer }

func (f *memoryFile) ReadAt(b []byte, offset int64) (int, error) {
	return bytes.NewReader(f.Bytes()).ReadAt(b, offset)
}

// rows lists each fix as its user's name and its latitude code.
func (e extracted) rows() (rows []string) {
	for _, f := range e.Fixes {
		rows = append(rows, fmt.Sprint(mctest.CutAt(string(f.User[len("sip:"):]), "@"), " ", f.LatitudeCode))
	}
	return rows
}

// holds returns those of some texts that are in the file.
func (e extracted) holds(texts ...string) (found []string) {
	for _, text := range texts {
		if bytes.Contains(e.content, []byte(text)) || bytes.Contains(e.text, []byte(text)) {
			found = append(found, text)
		}
	}
	return found
}

func same[T any](t tester, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}

func must(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// findings lists each as its severity, name and cause.
func (e extracted) findings() []string { return describeAll(e.Findings) }

func describeAll(findings []audit.Finding) (all []string) {
	for _, f := range findings {
		if f.User() == dissect.Identity(alice.id) {
			all = append(all, fmt.Sprint(f.Severity, " ", f.Name, " ", f.Cause))
		}
	}
	return all
}
