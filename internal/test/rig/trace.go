package rig

import (
	"bytes"
	"net/netip"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"locsniff/capture"
)

// Trace is a capture being made. Its zero value holds raw IP.
type Trace struct {
	Link    *layers.LinkType
	Now     time.Duration
	Snap    int
	Packets []TracedPacket
}

// TracedPacket is one record of a Trace.
type TracedPacket struct {
	Info gopacket.CaptureInfo
	Data []byte
}

// Add appends packets a millisecond apart.
func (tr *Trace) Add(packets ...[]byte) *Trace {
	for _, p := range packets {
		info := gopacket.CaptureInfo{Timestamp: Epoch.Add(tr.Now), CaptureLength: len(p), Length: len(p)}
		if tr.Snap > 0 {
			info.CaptureLength = min(len(p), tr.Snap)
		}
		tr.Packets = append(tr.Packets, TracedPacket{info, p[:info.CaptureLength]})
		tr.Now += time.Millisecond
	}
	return tr
}

// Wait lets time pass.
func (tr *Trace) Wait(d time.Duration) *Trace {
	tr.Now += d
	return tr
}

// Pcap returns the trace as a file.
func (tr *Trace) Pcap() []byte {
	var b bytes.Buffer
	w, link := pcapgo.NewWriterNanos(&b), layers.LinkTypeRaw
	if tr.Link != nil {
		link = *tr.Link
	}
	if err := w.WriteFileHeader(262144, link); err != nil {
		panic(err)
	}
	for _, p := range tr.Packets {
		if err := w.WritePacket(p.Info, p.Data); err != nil {
			panic(err)
		}
	}
	return b.Bytes()
}

// Read is ReadWith with no options.
func (tr *Trace) Read(t testing.TB) *Recorder { return tr.ReadWith(t, capture.Options{}) }

// ReadWith reads the trace as a pipe, and checks that its end closes every stream.
func (tr *Trace) ReadWith(t testing.TB, opts capture.Options) *Recorder {
	t.Helper()
	r := &Recorder{}
	opts.Paths, opts.Stdin, opts.Anomalies = []string{"-"}, bytes.NewReader(tr.Pcap()), &r.Log
	var err error
	r.Summary, err = capture.Read(t.Context(), opts, r)
	Must(t, err)
	r.WantClosed(t)
	return r
}

// ReadPaths reads files.
func ReadPaths(t testing.TB, paths ...string) *Recorder {
	t.Helper()
	r := &Recorder{}
	var err error
	r.Summary, err = capture.Read(t.Context(), capture.Options{Paths: paths, Anomalies: &r.Log}, r)
	Must(t, err)
	return r
}

// Conversation writes both directions of a TCP connection into a trace, in segments of at most mss bytes.
type Conversation struct {
	*Trace
	ends [2]netip.AddrPort
	Seq  [2]uint32
	MSS  int
}

// Connect adds a handshake with Server.
func (tr *Trace) Connect(client netip.AddrPort, mss int) *Conversation {
	tr.Add(TCPPacket(client, Server, "S", 99, 0, nil), TCPPacket(Server, client, "SA", 4999, 100, nil))
	return &Conversation{tr, [2]netip.AddrPort{client, Server}, [2]uint32{100, 5000}, mss}
}

// Send adds data from end 0, the client, or 1.
func (c *Conversation) Send(from int, data []byte) {
	for len(data) > 0 {
		n := min(len(data), c.MSS)
		c.Add(TCPPacket(c.ends[from], c.ends[1-from], "A", c.Seq[from], c.Seq[1-from], data[:n]))
		c.Seq[from], data = c.Seq[from]+uint32(n), data[n:]
	}
}

// Miss has the peer acknowledge bytes that the capture lacks.
func (c *Conversation) Miss(from, n int) {
	c.Seq[from] += uint32(n)
	c.Add(TCPPacket(c.ends[1-from], c.ends[from], "A", c.Seq[1-from], c.Seq[from], nil))
}

// Opened is a trace with a handshake, after which the handset sends from 100 and the server from 5000.
func Opened() *Trace { return new(Trace).Connect(Handset, 0).Trace }
