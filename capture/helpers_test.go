package capture

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"locsniff/internal/anomaly"
)

var (
	epoch   = time.Date(2026, 5, 28, 20, 0, 0, 0, time.UTC)
	handset = netip.MustParseAddrPort("10.45.0.2:20000")
	server  = netip.MustParseAddrPort("192.0.2.1:5060")
	enb     = netip.MustParseAddrPort("198.51.100.1:2152")
	gateway = netip.MustParseAddrPort("198.51.100.2:2152")
)

type hintedError interface {
	error
	Hint() string
}

// message returns n bytes that the recorder wants, and that differ for each id.
func message(id, n int) []byte {
	var b bytes.Buffer
	for b.Len() < n {
		fmt.Fprintf(&b, "MESSAGE %d at %d\r\n", id, b.Len())
	}
	return b.Bytes()[:n]
}

// recorder is a Handler that keeps everything.
type recorder struct {
	datagrams []Payload
	streams   []*recordedStream
	losses    []Loss
	ticks     []time.Time
	log       anomaly.Log
	summary   Summary
	// changed, if set, is called after each datagram and tick.
	changed func()
}

type recordedStream struct {
	flow     Flow
	text     strings.Builder // with a mark for each gap
	payloads []Payload
	closed   bool
	held     int
}

const gapMark = "<gap>"

func (r *recorder) Wants(b []byte) bool { return bytes.HasPrefix(b, []byte("MESSAGE")) }
func (r *recorder) Lost(l Loss)         { r.losses = append(r.losses, l) }

func (r *recorder) Tick(now time.Time) {
	if r.ticks = append(r.ticks, now); r.changed != nil {
		r.changed()
	}
}

func (r *recorder) Datagram(p *Payload) {
	if r.datagrams = append(r.datagrams, clone(p)); r.changed != nil {
		r.changed()
	}
}

func (r *recorder) NewStream(f Flow) Stream {
	r.streams = append(r.streams, &recordedStream{flow: f})
	return r.streams[len(r.streams)-1]
}

func clone(p *Payload) Payload {
	c := *p
	c.Data = bytes.Clone(p.Data)
	return c
}

func (s *recordedStream) Data(p *Payload) int {
	if s.closed {
		panic("data after Close")
	}
	s.text.Write(p.Data)
	s.payloads = append(s.payloads, clone(p))
	return s.held
}

func (s *recordedStream) Gap(Loss) { s.text.WriteString(gapMark) }
func (s *recordedStream) Close()   { s.closed = true }

// sent returns what each stream from an endpoint carried.
func (r *recorder) sent(from netip.AddrPort) (texts []string) {
	for _, s := range r.streams {
		if s.flow.Src == from {
			texts = append(texts, s.text.String())
		}
	}
	return texts
}

func (r *recorder) messages() (texts []string) {
	for _, p := range r.datagrams {
		texts = append(texts, string(p.Data))
	}
	return texts
}

func (r *recorder) anomalies() (names []string) {
	for _, e := range r.log.Entries() {
		names = append(names, e.Kind.Name)
	}
	return names
}

func (r *recorder) causes() (causes []Cause) {
	for _, l := range r.losses {
		causes = append(causes, l.Cause)
	}
	return causes
}

func (r *recorder) wantClean(t testing.TB) {
	t.Helper()
	same(t, "anomalies", r.anomalies(), nil)
	same(t, "losses", r.losses, nil)
}

func same[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s:\n got %.600q\nwant %.600q", what, fmt.Sprint(got), fmt.Sprint(want))
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func texts(messages ...[]byte) (out []string) {
	for _, m := range messages {
		out = append(out, string(m))
	}
	return out
}

func join(parts ...[]byte) []byte { return bytes.Join(parts, nil) }

// serialize has gopacket put headers before a payload.
func serialize(payload []byte, headers ...gopacket.SerializableLayer) []byte {
	buf := gopacket.NewSerializeBuffer()
	options := gopacket.SerializeOptions{FixLengths: true}
	for i, h := range headers {
		if udp, ok := h.(*layers.UDP); ok && i > 0 {
			options.ComputeChecksums = udp.SetNetworkLayerForChecksum(headers[i-1].(gopacket.NetworkLayer)) == nil
		}
	}
	if err := gopacket.SerializeLayers(buf, options, append(headers, gopacket.Payload(payload))...); err != nil {
		panic(err)
	}
	return buf.Bytes()
}

func ipHeader(src, dst netip.AddrPort, protocol layers.IPProtocol) gopacket.SerializableLayer {
	if src.Addr().Is4() {
		return &layers.IPv4{Version: 4, TTL: 64, Protocol: protocol, SrcIP: src.Addr().AsSlice(), DstIP: dst.Addr().AsSlice()}
	}
	return &layers.IPv6{Version: 6, HopLimit: 64, NextHeader: protocol, SrcIP: src.Addr().AsSlice(), DstIP: dst.Addr().AsSlice()}
}

func ethernetHeader(kind layers.EthernetType) *layers.Ethernet {
	return &layers.Ethernet{SrcMAC: net.HardwareAddr{2, 0, 0, 0, 0, 1}, DstMAC: net.HardwareAddr{2, 0, 0, 0, 0, 2}, EthernetType: kind}
}

func inEthernet(ip []byte) []byte { return serialize(ip, ethernetHeader(layers.EthernetTypeIPv4)) }

func udpPacket(src, dst netip.AddrPort, data []byte) []byte {
	udp := &layers.UDP{SrcPort: layers.UDPPort(src.Port()), DstPort: layers.UDPPort(dst.Port())}
	return serialize(data, ipHeader(src, dst, layers.IPProtocolUDP), udp)
}

func toPort(port uint16, data []byte) []byte {
	return udpPacket(netip.AddrPortFrom(enb.Addr(), 50000), netip.AddrPortFrom(gateway.Addr(), port), data)
}

func inGTP(ip []byte) []byte {
	return udpPacket(enb, gateway, serialize(ip, &layers.GTPv1U{Version: 1, ProtocolType: 1, MessageType: 255, TEID: 7}))
}

// tcpPacket takes flags as letters: "SA" is SYN and ACK.
func tcpPacket(src, dst netip.AddrPort, flags string, seq, ack uint32, data []byte) []byte {
	has := func(letter string) bool { return strings.Contains(flags, letter) }
	return serialize(data, ipHeader(src, dst, layers.IPProtocolTCP), &layers.TCP{
		SrcPort: layers.TCPPort(src.Port()), DstPort: layers.TCPPort(dst.Port()), Seq: seq, Ack: ack, Window: 65535,
		SYN: has("S"), ACK: has("A"), FIN: has("F"), RST: has("R"),
	})
}

func up(flags string, seq, ack uint32, data string) []byte {
	return tcpPacket(handset, server, flags, seq, ack, []byte(data))
}

func down(flags string, seq, ack uint32) []byte {
	return tcpPacket(server, handset, flags, seq, ack, nil)
}

// fragments splits an IP packet into pieces of size bytes, a multiple of 8.
func fragments(packet []byte, id uint16, size int) (out [][]byte) {
	first := layers.LayerTypeIPv4
	if packet[0]>>4 == 6 {
		first = layers.LayerTypeIPv6
	}
	whole := gopacket.NewPacket(packet, first, gopacket.Lazy).NetworkLayer()
	payload := whole.LayerPayload()
	for at := 0; at < len(payload); at += size {
		part, more := payload[at:min(at+size, len(payload))], at+size < len(payload)
		switch ip := whole.(type) {
		case *layers.IPv4:
			if ip.Id, ip.FragOffset, ip.Flags = id, uint16(at/8), 0; more {
				ip.Flags = layers.IPv4MoreFragments
			}
			out = append(out, serialize(part, ip))
		case *layers.IPv6:
			outer := *ip
			outer.NextHeader = layers.IPProtocolIPv6Fragment
			header := &layers.IPv6Fragment{NextHeader: ip.NextHeader, FragmentOffset: uint16(at / 8), MoreFragments: more, Identification: uint32(id)}
			out = append(out, serialize(part, &outer, header))
		}
	}
	return out
}

// trace is a capture being made. Its zero value holds raw IP.
type trace struct {
	link    *layers.LinkType
	now     time.Duration
	snap    int
	packets []tracedPacket
}

type tracedPacket struct {
	info gopacket.CaptureInfo
	data []byte
}

// add appends packets a millisecond apart.
func (tr *trace) add(packets ...[]byte) *trace {
	for _, p := range packets {
		info := gopacket.CaptureInfo{Timestamp: epoch.Add(tr.now), CaptureLength: len(p), Length: len(p)}
		if tr.snap > 0 {
			info.CaptureLength = min(len(p), tr.snap)
		}
		tr.packets = append(tr.packets, tracedPacket{info, p[:info.CaptureLength]})
		tr.now += time.Millisecond
	}
	return tr
}

func (tr *trace) wait(d time.Duration) *trace {
	tr.now += d
	return tr
}

func (tr *trace) pcap() []byte {
	var b bytes.Buffer
	w, link := pcapgo.NewWriterNanos(&b), layers.LinkTypeRaw
	if tr.link != nil {
		link = *tr.link
	}
	if err := w.WriteFileHeader(262144, link); err != nil {
		panic(err)
	}
	for _, p := range tr.packets {
		if err := w.WritePacket(p.info, p.data); err != nil {
			panic(err)
		}
	}
	return b.Bytes()
}

func (tr *trace) read(t testing.TB) *recorder { return tr.readWith(t, Options{}) }

// readWith also checks that the end of the capture closes every stream and gives back all memory.
func (tr *trace) readWith(t testing.TB, opts Options) *recorder {
	t.Helper()
	r := &recorder{}
	opts.Paths, opts.Stdin, opts.Anomalies = []string{"-"}, bytes.NewReader(tr.pcap()), &r.log
	d := newDecoder(opts, r)
	var err error
	r.summary, err = d.read(t.Context(), opts)
	must(t, err)
	wantEmpty(t, d, r)
	return r
}

func wantEmpty(t testing.TB, d *decoder, r *recorder) {
	t.Helper()
	same(t, "bytes and entries left", []int{d.used, len(d.connections), len(d.fragments), len(d.associations), len(d.sctpPaths)}, []int{0, 0, 0, 0, 0})
	for _, s := range r.streams {
		same(t, "stream closed", s.closed, true)
	}
}

func writeFile(t testing.TB, dir, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(dir, name)
	must(t, os.WriteFile(path, content, 0o600))
	return path
}

func readPaths(t testing.TB, paths ...string) *recorder {
	t.Helper()
	r := &recorder{}
	var err error
	r.summary, err = Read(t.Context(), Options{Paths: paths, Anomalies: &r.log}, r)
	must(t, err)
	return r
}

// conversation writes both directions of a TCP connection into a trace, in segments of at most mss bytes.
type conversation struct {
	*trace
	ends [2]netip.AddrPort
	seq  [2]uint32
	mss  int
}

func (tr *trace) connect(client netip.AddrPort, mss int) *conversation {
	tr.add(tcpPacket(client, server, "S", 99, 0, nil), tcpPacket(server, client, "SA", 4999, 100, nil))
	return &conversation{tr, [2]netip.AddrPort{client, server}, [2]uint32{100, 5000}, mss}
}

func (c *conversation) send(from int, data []byte) {
	for len(data) > 0 {
		n := min(len(data), c.mss)
		c.add(tcpPacket(c.ends[from], c.ends[1-from], "A", c.seq[from], c.seq[1-from], data[:n]))
		c.seq[from], data = c.seq[from]+uint32(n), data[n:]
	}
}

// miss has the peer acknowledge bytes that the capture lacks.
func (c *conversation) miss(from, n int) {
	c.seq[from] += uint32(n)
	c.add(tcpPacket(c.ends[1-from], c.ends[from], "A", c.seq[1-from], c.seq[from], nil))
}
