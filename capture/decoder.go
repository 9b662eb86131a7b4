package capture

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"net/netip"
	"time"

	"github.com/gopacket/gopacket/layers"

	"locsniff/capture/internal/esp"
	"locsniff/capture/internal/input"
	"locsniff/capture/internal/tlsrec"
	"locsniff/internal/anomaly"
	"locsniff/internal/secrets"
)

const (
	// maxTunnels is how deeply tunnels may nest.
	maxTunnels = 8
	// maxMessage bounds a WebSocket or SCTP message, and what a HEP payload expands to.
	maxMessage = 1 << 20
	// tooShortToTell is the length below which a cut payload may not show the Handler what it is.
	tooShortToTell = 128
	// sipVersion is in the first line and the Via of every SIP message.
	sipVersion = "SIP/2.0"
)

// stamp is when and how a packet arrived.
type stamp struct {
	serial int64 // counts the packets of the whole run
	time   input.Time
	frame  Frame
	path   Path
	tap    Tap
}

// cursor is how far the decoding of one packet has come.
type cursor struct {
	stamp
	src, dst []byte // the innermost addresses so far, in the packet
	cut      int    // bytes that the capture lacks at the end of this layer
	tunnels  int
}

// decoder takes packets apart. Each layer is a method that checks its header and calls the next.
type decoder struct {
	cursor
	handler   Handler
	anomalies *anomaly.Log
	live      bool
	onPulse   func(Pulse)
	overlap   bool // several files cover this time
	payload   Payload
	// probed, when set, makes the layers only note the innermost flow, and deliver and report nothing.
	probed *Flow

	memory
	connections    map[flowKey]*connection
	fragments      map[fragmentKey]*fragmentSet
	associations   map[flowKey]*association
	sctpPaths      map[sctpDirection][]*sctpSender
	tunnelEnds     hostPairs
	laterFragments hostPairs

	secrets   *secrets.Set
	tlsKeys   *tlsrec.Keyring
	esp       *esp.Opener
	greHeader layers.GRE

	summary          Summary
	earliest, latest input.Time
}

func newDecoder(opts Options, h Handler) *decoder {
	d := &decoder{
		handler: h, onPulse: opts.OnPulse, anomalies: opts.Anomalies, live: opts.Interface != "", secrets: opts.Secrets.Clone(),
		connections:  map[flowKey]*connection{},
		fragments:    map[fragmentKey]*fragmentSet{},
		associations: map[flowKey]*association{},
		sctpPaths:    map[sctpDirection][]*sctpSender{},
		earliest:     math.MaxInt64, latest: math.MinInt64,
	}
	d.tlsKeys = tlsrec.NewKeyring(d.secrets, d.live || opts.Follow)
	d.esp = esp.NewOpener(d.secrets)
	d.setLimit(int(cmp.Or(opts.Memory, reassemblyLimit)))
	if d.live {
		d.goLive()
	}
	return d
}

// Packet implements input.Sink.
func (d *decoder) Packet(p *input.Packet) {
	d.summary.Packets++
	d.earliest, d.latest = min(d.earliest, p.Time), max(d.latest, p.Time)
	d.serial, d.frame, d.overlap = d.summary.Packets, Frame(p.Place), p.Overlap
	d.advance(p.Time)
	d.tap = Tap(p.Tap)
	d.path, d.src, d.cut, d.tunnels = Path{}, nil, max(p.Length-len(p.Data), 0), 0
	d.link(p.Link, p.Data)
	if d.overdrawn {
		d.evict()
	}
}

// Tick implements input.Sink.
func (d *decoder) Tick(now input.Time) {
	if !d.live {
		d.goLive() // a pipe that keeps pace with the wall clock
	}
	d.advance(now)
	d.handler.Tick(now.UTC())
}

// KeyLog implements input.Sink.
func (d *decoder) KeyLog(at anomaly.Place, text []byte) {
	warnings, err := d.secrets.AddKeyLog(text)
	if err != nil {
		warnings = append(warnings, err)
	}
	for _, w := range warnings {
		d.anomalies.Add(anomaly.Place{File: at.File}, anomaly.Note{Kind: anomaly.EmbeddedSecrets, Detail: w.Error()})
	}
}

// Pulse implements input.Sink.
func (d *decoder) Pulse(p input.Pulse) {
	if d.onPulse != nil {
		d.onPulse(Pulse{Tap: Tap(p.Tap), Time: p.Time.UTC(), Frame: Frame(p.Place), Previous: orZero(p.Previous)})
	}
}

// Missed implements input.Sink.
func (d *decoder) Missed(l input.Loss) {
	cause := FileHole
	if l.Dropped > 0 {
		cause = Dropped
		d.summary.Dropped += l.Dropped
	}
	if l.Note.Kind != nil {
		d.anomalies.AddCount(l.Place, l.Note, max(int(l.Dropped), 1))
	}
	d.handler.Lost(Loss{Time: l.Time.UTC(), Frame: Frame(l.Place), Cause: cause, Tap: Tap(l.Tap), Since: orZero(l.Since), Packets: l.Dropped})
}

func orZero(t input.Time) time.Time {
	if t == 0 {
		return time.Time{}
	}
	return t.UTC()
}

// newPayload fills in the one Payload that is passed to the Handler.
func (d *decoder) newPayload(at *stamp, flow Flow, data []byte) *Payload {
	p := &d.payload
	p.Time, p.Frame, p.Flow, p.Path, p.Data, p.Snapped = at.time.UTC(), at.frame, flow, at.path, data, false
	p.Tap = at.tap
	return p
}

// flow returns the innermost hosts with these ports, or the zero Flow before any IP header.
func (d *decoder) flow(srcPort, dstPort uint16, t Transport) Flow {
	if d.src == nil {
		return Flow{}
	}
	return Flow{netip.AddrPortFrom(address(d.src), srcPort), netip.AddrPortFrom(address(d.dst), dstPort), t}
}

func (d *decoder) hosts() Flow { return d.flow(0, 0, UDP) }

// suspects returns whose traffic an unread packet may have held: that of its hosts, or anyone's if they end a tunnel.
func (d *decoder) suspects() Flow {
	if d.src == nil || d.tunnelEnds.has(d.src, d.dst) {
		return Flow{}
	}
	return d.hosts()
}

func address(b []byte) netip.Addr {
	a, _ := netip.AddrFromSlice(b)
	return a.Unmap()
}

func (d *decoder) loss(flow Flow, cause Cause) Loss {
	return Loss{Time: d.time.UTC(), Frame: d.frame, Flow: flow, Cause: cause, Tap: d.tap}
}

func (d *decoder) lost(flow Flow, cause Cause) { d.handler.Lost(d.loss(flow, cause)) }

func (d *decoder) note(kind *anomaly.Kind, subject, detail string) {
	if d.probed == nil {
		d.anomalies.Add(anomaly.Place(d.frame), anomaly.Note{Kind: kind, Subject: subject, Detail: detail})
	}
}

// short reports a header that doesn't fit in its packet.
func (d *decoder) short(l layer) {
	if d.cut == 0 {
		d.malformed(l)
	} else if d.probed == nil {
		d.note(anomaly.PacketSnapped, "", "cut inside the "+l.String()+" header")
		d.lost(d.suspects(), SnapLength)
	}
}

func (d *decoder) malformed(l layer) { d.note(anomaly.PacketMalformed, l.String(), "") }

// unknown ends at a protocol that is not decoded. It is reported if it shows SIP, which may be anyone's.
func (d *decoder) unknown(b []byte, field string, value uint16) {
	if d.probed != nil || !bytes.Contains(b, []byte(sipVersion)) {
		return
	}
	d.note(anomaly.UnknownProtocol, fmt.Sprintf("%s %d (0x%04x)", field, value, value), "inside "+d.path.String())
	d.lost(Flow{}, SequenceGap)
}

// header pushes a layer if the packet has room for its n bytes, and otherwise reports it.
func (d *decoder) header(l layer, b []byte, n int) bool {
	if len(b) < n {
		d.short(l)
		return false
	}
	d.path.push(l)
	return true
}

// trim bounds b by the length that its header states: padding goes, and a lack is noted as cut.
func (d *decoder) trim(b []byte, length int) []byte {
	d.cut = max(length-len(b), 0)
	return b[:length-d.cut]
}

// deeper says whether one more level of encapsulation is within the limit.
func (d *decoder) deeper() bool {
	if d.tunnels++; d.tunnels > maxTunnels {
		d.note(anomaly.TunnelDepth, "", d.path.String())
		return false
	}
	return true
}

// hostPairs is a set that may hold a pair falsely, but costs no allocation and only a few nanoseconds.
type hostPairs [1 << 10]uint64

func hostPairBit(a, b []byte) (word int, bit uint64) {
	hash := (uint64(be32(a[len(a)-4:])) + uint64(be32(b[len(b)-4:]))) * 0x9e3779b97f4a7c15 >> 48
	return int(hash >> 6), 1 << (hash & 63)
}

func (s *hostPairs) add(a, b []byte) {
	word, bit := hostPairBit(a, b)
	s[word] |= bit
}

func (s *hostPairs) has(a, b []byte) bool {
	word, bit := hostPairBit(a, b)
	return s[word]&bit != 0
}

func describe(f Flow) string {
	if f.Src.Port() == 0 && f.Dst.Port() == 0 {
		return fmt.Sprintf("%v to %v", f.Src.Addr(), f.Dst.Addr())
	}
	return fmt.Sprintf("%v to %v", f.Src, f.Dst)
}

func be16(b []byte) uint16 { return binary.BigEndian.Uint16(b) }
func be32(b []byte) uint32 { return binary.BigEndian.Uint32(b) }
func pad4(n int) int       { return (n + 3) &^ 3 }
