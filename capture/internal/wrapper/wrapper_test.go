package wrapper_test

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/wrapper"
	"locsniff/internal/anomaly"
	"locsniff/internal/test/rig"
)

func checksummed(protocol layers.IPProtocol, src, dst netip.AddrPort, payload []byte) []byte {
	b := gopacket.NewSerializeBuffer()
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	if err := gopacket.SerializeLayers(b, options, rig.IPHeader(src, dst, protocol), gopacket.Payload(payload)); err != nil {
		panic(err)
	}
	return b.Bytes()
}

var (
	v4 = rig.UDPPacket(rig.Handset, rig.Server, rig.SIP)
	v6 = rig.UDPPacket(rig.Handset6, rig.Server6, rig.SIP)
)

// places are where an unknown header may stand.
var places = []struct {
	name  string
	trace func(b []byte) *rig.Trace
}{
	{"unknown link type", func(b []byte) *rig.Trace { return rig.OnLink(155, b, b) }},
	{"as Ethernet", func(b []byte) *rig.Trace { return rig.OnLink(rig.EthernetLink, b, b) }},
	{"as raw IP", func(b []byte) *rig.Trace { return new(rig.Trace).Add(b, b) }},
	{"as loopback", func(b []byte) *rig.Trace { return rig.OnLink(layers.LinkTypeNull, b, b) }},
	{"as SLL", func(b []byte) *rig.Trace { return rig.OnLink(layers.LinkTypeLinuxSLL, b, b) }},
	{"in UDP", func(b []byte) *rig.Trace { return new(rig.Trace).Add(rig.ToPort(47290, b), rig.ToPort(47290, b)) }},
	{"in GTP-U", func(b []byte) *rig.Trace { return new(rig.Trace).Add(rig.InGTP(b), rig.InGTP(b)) }},
	{"in fragments", func(b []byte) *rig.Trace {
		return new(rig.Trace).Add(rig.Fragments(rig.ToPort(9, b), 1, 96)...).Add(rig.ToPort(9, b))
	}},
	{"in an exported PDU", func(b []byte) *rig.Trace {
		b = rig.Prefixed("\x00\x0c\x00\x08pdcp-nr\x00"+rig.Zeros(4), b)
		return rig.OnLink(rig.ExportedLink, b, b)
	}},
}

func TestAnyHeaderInAnyPlace(t *testing.T) {
	seed := rand.Uint64()
	t.Logf("the seed is %d", seed)
	var key [32]byte
	binary.BigEndian.PutUint64(key[:], seed)
	rng := rand.NewChaCha8(key)
	for _, place := range places {
		for length := range wrapper.MaxOffset + 1 {
			header := make([]byte, length)
			_, _ = rng.Read(header)
			packet := [][]byte{v4, v6}[length/2%2]
			r := place.trace(rig.Join(header, packet, make([]byte, length%2*4))).Read(t)
			what := fmt.Sprintf("%s, after %x", place.name, header)
			rig.Same(t, what, r.Messages(), rig.Texts(rig.SIP, rig.SIP))
			rig.Same(t, what, r.Losses, nil)
			if length > 4 { // a shorter one may be PDCP's, or the link's own
				rig.Same(t, what, []any{r.Anomalies(), r.Log.Count(anomaly.WrapperGuessed)}, []any{[]string{"wrapper-guessed"}, 1})
			}
		}
	}
}

// Such a header once passed for a packet that was cut, on the word of its own length.
func TestAHeaderThatLooksLikeIPv6WithTooGreatALength(t *testing.T) {
	header := slices.Clone(v6[:peek.IPv6HeaderLen])
	header[4] = 0x70
	r := new(rig.Trace).Add(rig.Join(header, v4)).Read(t)
	rig.Same(t, "messages", r.Messages(), rig.Texts(rig.SIP))
	rig.Same(t, "losses", r.Losses, nil)
}

func TestSIPThatStaysUnreadIsNamed(t *testing.T) {
	for _, place := range places {
		for _, b := range [][]byte{rig.Prefixed("\x81\x17\xfa\x00\x01", rig.SIP), rig.Prefixed("\x01"+rig.Zeros(wrapper.MaxOffset), v4)} {
			r := place.trace(b).Read(t)
			if r.Log.Count(anomaly.SIPInUnknownWrapper) != 2 || len(r.Datagrams)+len(r.Losses) > 0 {
				t.Errorf("%s, %.4x: got %v, and the losses %v", place.name, b, r.Anomalies(), r.Losses)
			}
		}
	}
	entry := new(rig.Trace).Add(rig.ToPort(9, rig.RTP), rig.ToPort(9, rig.Prefixed("\x01\x02", rig.SIP))).Read(t).Log.Entries()[0]
	rig.Same(t, "frame and ports", []any{entry.First.Number, entry.Detail}, []any{2, "198.51.100.1:50000 to 198.51.100.2:9"})
}

func TestARememberedOffsetNeedsNoChecksum(t *testing.T) {
	offloaded := slices.Clone(v4)
	offloaded[10]++
	wrap := func(port uint16, b []byte) []byte { return rig.ToPort(port, rig.Prefixed("\x01\x02\x03", b)) }
	r := new(rig.Trace).Add(wrap(1, offloaded), wrap(1, v4), wrap(1, offloaded), wrap(2, offloaded)).Read(t)
	rig.Same(t, "frames", []int{len(r.Datagrams), r.Datagrams[0].Frame.Number, r.Datagrams[1].Frame.Number}, []int{2, 2, 3})
}

func TestSeveralPacketsInOneWrapper(t *testing.T) {
	icmp := checksummed(layers.IPProtocolICMPv4, rig.Server, rig.Handset, rig.Prefixed("\x03\x03"+rig.Zeros(6), v4))
	r := rig.OnLink(155, rig.Join([]byte("one"), v6, []byte("two"), icmp, []byte("three"), v4)).Read(t)
	rig.Same(t, "messages, without the one that ICMP quotes", r.Messages(), rig.Texts(rig.SIP, rig.SIP))
}

func TestIPv6FragmentsWithPaddingAfterThem(t *testing.T) {
	var frames [][]byte
	for _, fragment := range rig.Fragments(v6, 1, 96) {
		frames = append(frames, rig.Join([]byte("header"), fragment, make([]byte, 3)))
	}
	rig.Same(t, "messages", rig.OnLink(155, frames...).Read(t).Messages(), rig.Texts(rig.SIP))
}

func TestAWrapperThatStartsAsRTPDoes(t *testing.T) {
	wrap := func(b []byte) []byte { return rig.ToPort(9, rig.Prefixed("\x80"+rig.Zeros(15), b)) }
	segment := func(seq uint32, data []byte) []byte {
		return wrap(checksummed(layers.IPProtocolTCP, rig.Handset, rig.Server, rig.Up("A", seq, 1, string(data))[20:]))
	}
	r := new(rig.Trace).Add(wrap(nil), wrap(make([]byte, 150)), segment(0, rig.SIP), segment(uint32(len(rig.SIP)), []byte("short"))).Read(t)
	rig.Same(t, "stream", r.Sent(rig.Handset), []string{string(rig.SIP) + "short"})
}

func TestNothingIsFoundInNoise(t *testing.T) {
	noise := make([]byte, 1<<22)
	_, _ = rand.NewChaCha8([32]byte{2}).Read(noise)
	// Silence and quiet speech in G.711 have runs of a few values, among them the first octets of IP.
	speech, values := make([]byte, 1<<20), []byte{0x00, 0x45, 0x46, 0x55, 0x60, 0x65, 0x7f, 0xd5, 0xff, 0x11, 0x06}
	for i := range speech {
		speech[i] = values[int(noise[i/2])%len(values)]
	}
	var finder wrapper.Finder
	for _, b := range [][]byte{noise, speech} {
		for at := 0; at+1500 < len(b); at += 37 {
			payload := b[at : at+20+at%1480]
			if offset, found := finder.Find(1, payload, 0); found {
				t.Fatalf("found %x", payload[offset:offset+20])
			}
		}
	}
}

func FuzzSearch(f *testing.F) {
	f.Add(rig.Prefixed("abc", v4), uint8(0))
	f.Add(rig.Prefixed("abc", v6[:60]), uint8(len(v6)-60))
	f.Fuzz(func(t *testing.T, b []byte, cut uint8) {
		offset, found := wrapper.Search(b, int(cut))
		if length := peek.IPLength(b[offset:]); found && (offset > wrapper.MaxOffset || length < 20 || offset+length > len(b)+int(cut)) {
			t.Fatalf("%d bytes at %d", length, offset)
		}
	})
}
