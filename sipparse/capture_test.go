package sipparse_test

import (
	"bytes"
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"

	"locsniff/capture"
	"locsniff/internal/test/rig"
	"locsniff/sipparse"
)

// handler is the least that joins a Splitter to the capture package.
type handler struct {
	sipparse.Splitter
	messages []string
	causes   []capture.Cause
}

func (h *handler) Lost(l capture.Loss) { h.causes = append(h.causes, l.Cause) }
func (h *handler) Tick(time.Time)      {}

func read(t *testing.T, tr *rig.Trace, memory int64) (h *handler, anomalies []string) {
	h = &handler{}
	h.Splitter = sipparse.Splitter{Lost: h.Lost, Anomalies: &capture.AnomalyLog{}, Found: func(p *capture.Payload) {
		if bytes.HasPrefix(p.Data, []byte("MESSAGE")) {
			h.messages = append(h.messages, string(p.Data))
		}
	}}
	options := capture.Options{Readers: []capture.Reader{{Name: "trace", Reader: bytes.NewReader(tr.Pcap())}}, Anomalies: h.Anomalies, Memory: memory}
	_, err := capture.Read(t.Context(), options, h)
	rig.Must(t, err)
	h.Close()
	for _, e := range h.Anomalies.Entries() {
		anomalies = append(anomalies, e.Kind.Name)
	}
	return h, anomalies
}

func TestASecondTapFinishesAMessageThatTheFirstCut(t *testing.T) {
	head, tail, end := string(rig.SIP[:60]), string(rig.SIP[60:]), uint32(100+len(rig.SIP))
	tr := rig.Opened().Add(rig.Up("A", 100, 5000, head), rig.Down("A", 5000, end), rig.Up("A", end, 5000, string(rig.SIP)))
	tr.Add(rig.Up("A", 100, 5000, head), rig.Up("A", 160, 5000, tail))
	h, _ := read(t, tr, 0)
	if whole := slices.DeleteFunc(h.messages, func(m string) bool { return m != string(rig.SIP) }); len(whole) != 2 {
		t.Errorf("%d whole messages, want 2", len(whole))
	}
}

// crowd has each of n connections send a message, half of another, and then the rest and a third.
func crowd(n int) *rig.Trace {
	tr := new(rig.Trace)
	var all []*rig.Conversation
	for port := range uint16(n) {
		all = append(all, tr.Connect(netip.AddrPortFrom(rig.Handset.Addr(), 1024+port), 1400))
	}
	for _, part := range [][]byte{rig.Join(rig.SIP, rig.SIP[:60]), rig.Join(rig.SIP[60:], rig.SIP)} {
		for _, c := range all {
			c.Send(0, part)
		}
	}
	return tr
}

func TestOurLimitIsNoGapInTheCapture(t *testing.T) {
	const users = 1000
	h, anomalies := read(t, crowd(users), 0)
	rig.Same(t, "with room", []any{len(h.messages), anomalies}, []any{3 * users, []string(nil)})

	h, anomalies = read(t, crowd(users), 600<<10)
	rig.Same(t, "anomalies", slices.Compact(anomalies), []string{"reassembly-limit"})
	rig.Same(t, "causes", slices.Compact(h.causes), []capture.Cause{capture.MemoryLimit})
	rig.Same(t, "only whole messages", slices.Compact(slices.Clone(h.messages)), rig.Texts(rig.SIP))
	rig.Same(t, "at most the one in hand is lost", len(h.messages) >= 2*users, true)
}

var scscf = netip.MustParseAddrPort("192.0.2.6:6060")

// registration is the three messages that agree keys. Its SPIs are 1 and 2 at the handset, and 3 and 4 at the P-CSCF.
type registration struct {
	cseq          int
	ck            []byte
	ealg, coreLeg string
}

func (r registration) message(start, callID, headers string) []byte {
	return fmt.Appendf(nil, "%s\r\nCall-ID: %s\r\nCSeq: %d REGISTER\r\n%s\r\nContent-Length: 0\r\n\r\n", start, callID, r.cseq, headers)
}

func (r registration) register() []byte {
	return rig.UDPPacket(rig.Handset, rig.Server, r.message("REGISTER sip:example.org SIP/2.0", "a",
		"Security-Client: digest, ipsec-3gpp;alg=hmac-md5-96;spi-c=1;spi-s=2\r\nsecurity-client: ipsec-3gpp; ealg="+r.ealg+"; spi-c=1; spi-s=2"))
}

func (r registration) challenge() []byte {
	header := fmt.Sprintf("WWW-Authenticate: Digest ck=\"%X\",realm=\"a,ck=b\",\r\n nonce=\"n%d==\", ik=%032x", r.ck, r.cseq, 1)
	return r.message("SIP/2.0 401 Unauthorized", cmp.Or(r.coreLeg, "a"), header)
}

func (r registration) core() []byte { return rig.UDPPacket(scscf, rig.Server, r.challenge()) }

func (r registration) answer() []byte {
	headers := fmt.Sprintf("WWW-Authenticate: Digest nonce=\"n%d==\"\r\nSecurity-Server: ipsec-3gpp;q=0.2;spi-c=3;spi-s=4,ipsec-3gpp;ealg=%s;spi-c=3;spi-s=4", r.cseq, r.ealg)
	return rig.UDPPacket(rig.Server, rig.Handset, r.message("SIP/2.0 401 Unauthorized", "a", headers))
}

// protect puts a UDP packet in ESP's transport mode.
func (r registration) protect(spi uint32, packet []byte) []byte {
	block, _ := aes.NewCipher(r.ck)
	if r.ealg == "des-ede3-cbc" {
		block, _ = des.NewTripleDESCipher(rig.Join(r.ck, r.ck[:8]))
	}
	padding := -(len(packet) - 20 + 2) & 15
	plain := rig.Join(packet[20:], []byte("\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0a\x0b\x0c\x0d\x0e\x0f")[:padding], []byte{byte(padding), 17})
	iv := []byte("initial vector..")[:block.BlockSize()]
	cipher.NewCBCEncrypter(block, iv).CryptBlocks(plain, plain)
	esp := rig.Join(binary.BigEndian.AppendUint64(nil, uint64(spi)<<32|1), iv, plain, make([]byte, 12))
	return rig.Serialize(esp, &layers.IPv4{Version: 4, Protocol: layers.IPProtocolESP, SrcIP: packet[12:16], DstIP: packet[16:20]})
}

func (r registration) traffic() [][]byte {
	up, down := rig.UDPPacket(rig.Handset, rig.Server, rig.SIP), rig.UDPPacket(rig.Server, rig.Handset, rig.SIP)
	return [][]byte{r.protect(1, down), r.protect(2, down), r.protect(3, up), r.protect(4, up)}
}

func TestKeysFromARegistration(t *testing.T) {
	first := registration{cseq: 1, ck: []byte("the first CK ..."), ealg: "aes-cbc"}
	again := registration{cseq: 3, ck: []byte("the second CK .."), ealg: "des-ede3-cbc"}
	agent := registration{cseq: 1, ck: first.ck, ealg: "aes-cbc", coreLeg: "another Call-ID"}
	start := func(packets ...[]byte) *rig.Trace { return new(rig.Trace).Add(packets...) }
	overTCP := start(first.register()).Connect(scscf, 50)
	overTCP.Send(0, first.challenge())
	for name, c := range map[string]struct {
		trace     *rig.Trace
		messages  int
		anomalies []string
	}{
		"in order":                 {start(first.register(), first.core(), first.answer()), 4, nil},
		"the 401s swapped":         {start(first.register(), first.answer(), first.core()), 4, nil},
		"core leg on TCP":          {overTCP.Add(first.answer()), 4, nil},
		"by the nonce":             {start(agent.register(), agent.core(), agent.answer()), 4, nil},
		"by the nonce, late":       {start(agent.register(), agent.answer(), agent.core()), 4, nil},
		"without the REGISTER":     {start(first.core(), first.answer()), 4, nil},
		"only what the P-CSCF got": {start(first.register(), first.core()), 4, nil},
		"without the core leg":     {start(first.register(), first.answer()), 0, []string{"esp-no-key"}},
		"again with the same SPIs, inside ESP": {start(first.register(), first.core(), first.answer()).Add(first.traffic()...).Wait(time.Hour).
			Add(first.protect(4, again.register()), again.core(), first.protect(1, again.answer())).Add(again.traffic()...), 12, nil},
	} {
		h, anomalies := read(t, c.trace.Add(first.traffic()...), 0)
		rig.Same(t, name, []any{len(h.messages), anomalies}, []any{c.messages, c.anomalies})
	}
}

func FuzzRegistration(f *testing.F) {
	r := registration{cseq: 1, ck: []byte("the first CK ..."), ealg: "aes-gcm"}
	f.Add(r.register()[28:], r.challenge(), r.answer()[28:])
	f.Fuzz(func(t *testing.T, a, b, c []byte) {
		tr := new(rig.Trace)
		for _, message := range [][]byte{a, b, c} {
			tr.Add(rig.UDPPacket(rig.Server, rig.Handset, message[:min(len(message), 9000)]))
		}
		// Whatever came before, a sound registration is followed.
		sound := registration{cseq: 9, ck: []byte("the second CK .."), ealg: "aes-cbc"}
		tr.Wait(time.Minute).Add(rig.ToPort(9, nil)).Add(sound.register(), sound.core(), sound.answer()).Add(sound.traffic()...)
		if h, _ := read(t, tr, 0); len(h.messages) < 4 {
			t.Fatalf("%d messages", len(h.messages))
		}
	})
}
