package capture

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"encoding/binary"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"
)

// sctpData takes flags as letters: "B" begins a message and "E" ends it.
func sctpData(number uint32, flags, data string) []byte {
	chunk := &layers.SCTPData{TSN: number, BeginFragment: strings.Contains(flags, "B"), EndFragment: strings.Contains(flags, "E")}
	chunk.Payload, chunk.Length = []byte(data), uint16(16+len(data))
	return serialize(nil, ipHeader(handset, server, layers.IPProtocolSCTP), &layers.SCTP{SrcPort: 20000, DstPort: 5060, VerificationTag: 1}, chunk)
}

func sctpAck(number uint32) []byte {
	sack := &layers.SCTPSack{SCTPChunk: layers.SCTPChunk{Type: layers.SCTPChunkTypeSack}, CumulativeTSNAck: number}
	return serialize(nil, ipHeader(server, handset, layers.IPProtocolSCTP), &layers.SCTP{SrcPort: 5060, DstPort: 20000, VerificationTag: 2}, sack)
}

func TestSCTP(t *testing.T) {
	const last = 1<<32 - 1
	r := new(trace).add(sctpData(last, "", "AG"), sctpData(0, "E", "E 1"), sctpData(last-1, "B", "MESS"), sctpData(0, "E", "E 1"),
		sctpData(2, "BE", "MESSAGE 3"), sctpData(1, "BE", "MESSAGE 2"), sctpData(2, "BE", "MESSAGE 3"), sctpAck(2)).read(t)
	same(t, "messages", r.messages(), []string{"MESSAGE 1", "MESSAGE 3", "MESSAGE 2"})
	same(t, "flow", r.datagrams[0].Flow, Flow{handset, server, SCTP})
	r.wantClean(t)

	r = new(trace).add(sctpData(1, "BE", "MESSAGE 1"), sctpAck(2)).wait(9*time.Second).add(sctpData(3, "BE", "MESSAGE 3"), sctpAck(3)).read(t)
	same(t, "loss", r.losses, []Loss{{Time: epoch.Add(time.Millisecond), Frame: Frame{"-", 2}, Flow: Flow{handset, server, SCTP}, Cause: SequenceGap}})
	same(t, "anomalies", r.anomalies(), []string{"sctp-incomplete"})

	r = new(trace).add(sctpData(1, "B", "MESSAGE 1"), sctpData(3, "E", "end")).read(t)
	same(t, "messages", r.messages(), nil)
	same(t, "causes", r.causes(), []Cause{MissingFragment})
	same(t, "anomalies", r.anomalies(), []string{"sctp-incomplete"})
}

func TestMultiHomedSCTP(t *testing.T) {
	second := func(packet []byte) []byte {
		packet[13]++ // the source address
		return packet
	}
	data := func(number uint32) []byte { return sctpData(number, "BE", "MESSAGE") }
	r := new(trace).add(data(1), second(data(2)), data(3), second(data(4)), sctpAck(4)).wait(time.Hour).add(data(5), sctpAck(5)).read(t)
	same(t, "messages", len(r.datagrams), 5)
	r.wantClean(t)

	tr := new(trace).add(data(0))
	for number := range uint32(maxChunks + 10) {
		tr.add(second(data(number + 1)))
	}
	tr.add(data(maxChunks + 11)).read(t).wantClean(t)

	r = new(trace).add(data(1), second(data(2)), data(4)).read(t)
	same(t, "with a TSN on neither path", r.anomalies(), []string{"sctp-incomplete"})
}

const (
	upgradeRequest  = "GET /sip HTTP/1.1\r\nHost: example.org\r\nUpgrade: WebSocket\r\nConnection: Upgrade\r\n\r\n"
	upgradeResponse = "HTTP/1.1 101 Switching Protocols\r\nupgrade: websocket\r\n\r\n"
)

func wsFrame(first byte, masked bool, data []byte) []byte {
	b := []byte{first, byte(len(data))}
	if len(data) > 0xffff {
		b = binary.BigEndian.AppendUint64([]byte{first, 127}, uint64(len(data)))
	} else if len(data) > 125 {
		b = binary.BigEndian.AppendUint16([]byte{first, 126}, uint16(len(data)))
	}
	mask := make([]byte, 4)
	if masked {
		mask = []byte{0x37, 0xfa, 0x21, 0x3d}
		b[1] |= 0x80
		b = append(b, mask...)
	}
	for i, c := range data {
		b = append(b, c^mask[i%4])
	}
	return b
}

func TestWebSocket(t *testing.T) {
	a, b := message(1, 300), message(2, 700)
	for _, mss := range []int{1, 7, 1400} {
		c := new(trace).connect(handset, mss)
		c.send(0, []byte(upgradeRequest))
		c.send(1, join([]byte(upgradeResponse), wsFrame(0x82, false, a)))
		c.send(0, join(wsFrame(0x01, true, b[:3]), wsFrame(0x89, true, []byte("ping")), wsFrame(0x00, true, b[3:]), wsFrame(0x80, true, nil)))
		r := c.read(t)
		same(t, "messages", r.messages(), texts(a, b))
		same(t, "flow", r.datagrams[1].Flow, Flow{handset, server, WS})
		same(t, "path", r.datagrams[1].Path.String(), "raw:ip:tcp:websocket")
		same(t, "streams", len(r.streams), 0)
		r.wantClean(t)
	}
}

func TestWebSocketJoinedAndAfterAGap(t *testing.T) {
	frame := func(id int) []byte { return wsFrame(0x81, true, message(id, 400)) }
	c := new(trace).connect(handset, 1400)
	c.packets = nil
	c.send(0, join(frame(1)[100:], frame(2), frame(3)[:50]))
	c.miss(0, 100)
	c.send(0, join(frame(3)[150:], frame(4)))
	r := c.read(t)
	same(t, "messages", r.messages(), texts(message(2, 400), message(4, 400)))
	same(t, "lost flow", r.losses[0].Flow, Flow{handset, server, WS})
	same(t, "anomalies", r.anomalies(), []string{"websocket-unreadable"})
}

func TestWebSocketCompressionAndLimit(t *testing.T) {
	c := new(trace).connect(handset, 60000)
	c.send(0, []byte(upgradeRequest))
	var deflated bytes.Buffer
	w, err := flate.NewWriter(&deflated, flate.BestCompression)
	must(t, err)
	for _, m := range [][]byte{message(1, 500), message(1, 600), message(2, maxMessage+1)} {
		_, err = w.Write(m)
		must(t, err)
		must(t, w.Flush())
		c.send(0, wsFrame(0xc1, true, deflated.Bytes()[:deflated.Len()-4]))
		deflated.Reset()
	}
	c.send(0, join(wsFrame(0x81, true, message(3, maxMessage+1)), wsFrame(0x81, true, message(4, 70000))))
	r := c.read(t)
	same(t, "messages", r.messages(), texts(message(1, 500), message(1, 600), message(4, 70000)))
	same(t, "anomalies", r.anomalies(), []string{"transport-message-limit"})
	same(t, "causes", r.causes(), []Cause{MemoryLimit, MemoryLimit})
}

var hepTime = time.Unix(1700000000, 250000000).UTC()

func hepPacket(protocol layers.IPProtocol, payloadChunk uint16, data []byte) []byte {
	var b []byte
	chunk := func(vendor, kind uint16, value []byte) {
		for _, field := range []uint16{vendor, kind, uint16(6 + len(value))} {
			b = binary.BigEndian.AppendUint16(b, field)
		}
		b = append(b, value...)
	}
	chunk(0, 1, []byte{2})
	chunk(0, 2, []byte{byte(protocol)})
	chunk(0, 3, handset.Addr().AsSlice())
	chunk(0, 4, server.Addr().AsSlice())
	chunk(0, 7, binary.BigEndian.AppendUint16(nil, handset.Port()))
	chunk(0, 8, binary.BigEndian.AppendUint16(nil, server.Port()))
	chunk(0, 9, binary.BigEndian.AppendUint32(nil, uint32(hepTime.Unix())))
	chunk(0, 10, binary.BigEndian.AppendUint32(nil, 250000))
	chunk(0, payloadChunk, data)
	chunk(2, 15, []byte("a vendor's own"))
	return join(binary.BigEndian.AppendUint16([]byte("HEP3"), uint16(6+len(b))), b)
}

func TestHEP(t *testing.T) {
	a, b := message(1, 300), message(2, 400)
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, err := w.Write(a)
	must(t, err)
	must(t, w.Close())
	packets := [][]byte{hepPacket(layers.IPProtocolUDP, 15, a), hepPacket(layers.IPProtocolTCP, 15, b[:100]),
		hepPacket(layers.IPProtocolUDP, 16, zipped.Bytes()), hepPacket(layers.IPProtocolTCP, 15, b[100:])}
	overUDP, overTCP := new(trace), new(trace).connect(enb, 3)
	for _, p := range packets {
		overUDP.add(toPort(9060, p))
		overTCP.send(0, p)
	}
	for _, r := range []*recorder{overUDP.read(t), overTCP.read(t)} {
		same(t, "messages", r.messages(), texts(a, a))
		same(t, "stream", r.sent(handset), texts(b))
		same(t, "flow", r.datagrams[0].Flow, Flow{handset, server, UDP})
		same(t, "times", []time.Time{r.datagrams[0].Time, r.streams[0].payloads[1].Time}, []time.Time{hepTime, hepTime})
		r.wantClean(t)
	}

	overTCP.miss(0, 20)
	overTCP.send(0, join(packets[0][20:], packets[0]))
	r := overTCP.read(t)
	same(t, "messages after a gap", r.messages(), texts(a, a, a))
	same(t, "the loss is anyone's", r.losses[len(r.losses)-1].Flow, Flow{})
}

func exported(dissector string, data []byte) []byte {
	return join([]byte("\x00\x0c\x00\x04"+(dissector + "\x00")[:4]), []byte("\x00\x14\x00\x04\x0a\x2d\x00\x02\x00\x15\x00\x04\xc0\x00\x02\x01"+
		"\x00\x18\x00\x04\x00\x00\x00\x02\x00\x19\x00\x04\x00\x00\x4e\x20\x00\x1a\x00\x04\x00\x00\x13\xc4\x00\x00\x00\x00"), data)
}

func TestExportedPDUs(t *testing.T) {
	m := message(1, 200)
	tr := &trace{link: new(layers.LinkType(linkExported))}
	r := tr.add(exported("sip", m), exported("data", m[:50]), exported("data", m[50:]), exported("udp", udpPacket(handset, server, m)[20:])).read(t)
	same(t, "messages", r.messages(), texts(m, m))
	same(t, "flows", []Flow{r.datagrams[0].Flow, r.datagrams[1].Flow}, []Flow{{handset, server, TCP}, {handset, server, UDP}})
	same(t, "stream", r.sent(handset), texts(m))
}
