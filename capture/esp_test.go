package capture

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"encoding/binary"
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/layers"

	"locsniff/internal/secrets"
	"locsniff/internal/test/testtool"
)

// espVector is a security association. TestTsharkReadsTheSameESP vouches for the packets that it makes.
type espVector struct {
	spi                  uint32
	encryption, auth     string
	keyLen, icvLen       int
	tunnelMode, underUDP bool
}

var espVectors = []espVector{
	{spi: 0x101, encryption: "NULL", auth: "ANY 96 bit authentication [no checking]", icvLen: 12},
	{spi: 0x102, encryption: "NULL", auth: "ANY 128 bit authentication [no checking]", icvLen: 16, tunnelMode: true, underUDP: true},
	{spi: 0x103, encryption: "AES-CBC [RFC3602]", auth: "ANY 96 bit authentication [no checking]", keyLen: 16, icvLen: 12, underUDP: true},
	{spi: 0x104, encryption: "AES-CBC [RFC3602]", auth: "ANY 256 bit authentication [no checking]", keyLen: 32, icvLen: 32, tunnelMode: true},
	{spi: 0x105, encryption: "TripleDES-CBC [RFC2451]", auth: "ANY 96 bit authentication [no checking]", keyLen: 24, icvLen: 12},
	{spi: 0x106, encryption: "AES-GCM with 16 octet ICV [RFC4106]", auth: "NULL", keyLen: 36, icvLen: 16},
	{spi: 0x107, encryption: "AES-GCM with 8 octet ICV [RFC4106]", auth: "NULL", keyLen: 20, icvLen: 8, tunnelMode: true},
	{spi: 0x108, encryption: "AES-CTR [RFC3686]", auth: "ANY 96 bit authentication [no checking]", keyLen: 20, icvLen: 12},
}

func (v espVector) key() []byte  { return []byte("the key of every ESP test, long enough")[:v.keyLen] }
func (v espVector) sent() []byte { return message(int(v.spi), 101) }

func (v espVector) line() string {
	return fmt.Sprintf(`"IPv4","*","*","0x%08x","%s","%#x","%s",""`, v.spi, v.encryption, v.key(), v.auth)
}

func (v espVector) packet() []byte { return v.wrap(udpPacket(handset, server, v.sent())) }

func (v espVector) wrap(ip []byte) []byte {
	src, dst, plain, next := enb, gateway, ip, layers.IPProtocolIPv4
	if !v.tunnelMode {
		src, dst, plain, next = handset, server, plain[20:], layers.IPProtocolUDP
	}
	padding := byte(-(len(plain) + 2) & 15)
	for i := range padding {
		plain = append(plain, i+1)
	}
	header := binary.BigEndian.AppendUint64(nil, uint64(v.spi)<<32|1)
	esp := join(header, v.seal(header, append(plain, padding, byte(next))))
	if v.underUDP {
		return serialize(esp, ipHeader(src, dst, layers.IPProtocolUDP), &layers.UDP{SrcPort: 4500, DstPort: 4500})
	}
	return serialize(esp, ipHeader(src, dst, layers.IPProtocolESP))
}

func (v espVector) seal(header, b []byte) []byte {
	key, iv, icv := v.key(), []byte("initial vector.."), bytes.Repeat([]byte{0xa5}, v.icvLen)
	var block cipher.Block
	switch v.encryption[:min(7, len(v.encryption))] {
	case "NULL":
		return join(b, icv)
	case "AES-CBC":
		block, _ = aes.NewCipher(key)
	case "TripleD":
		block, _ = des.NewTripleDESCipher(key)
	case "AES-CTR":
		block, _ = aes.NewCipher(key[:len(key)-4])
		cipher.NewCTR(block, join(key[len(key)-4:], iv[:8], []byte{0, 0, 0, 1})).XORKeyStream(b, b)
		return join(iv[:8], b, icv)
	default:
		block, _ = aes.NewCipher(key[:len(key)-4])
		gcm, _ := cipher.NewGCM(block)
		return join(iv[:8], gcm.Seal(nil, join(key[len(key)-4:], iv[:8]), b, header)[:len(b)+v.icvLen])
	}
	cipher.NewCBCEncrypter(block, iv[:block.BlockSize()]).CryptBlocks(b, b)
	return join(iv[:block.BlockSize()], b, icv)
}

// espKeys leaves out null encryption, which needs no line.
func espKeys(t testing.TB) *secrets.Set {
	var set secrets.Set
	for _, v := range espVectors[2:] {
		_, err := set.AddESPSA([]byte(v.line()))
		must(t, err)
	}
	return &set
}

func TestESP(t *testing.T) {
	for _, v := range espVectors {
		r := new(trace).add(v.packet()).readWith(t, Options{Secrets: espKeys(t)})
		same(t, v.line(), r.messages(), texts(v.sent()))
		same(t, "flow", r.datagrams[0].Flow, Flow{handset, server, UDP})
		r.wantClean(t)
	}
}

// IMS IPsec inside a VPN, with the inner packet in fragments.
func TestFragmentsBetweenTwoLayersOfESP(t *testing.T) {
	inner, outer, tr := espVectors[2], espVectors[3], new(trace)
	for _, part := range fragments(inner.packet(), 1, 96) {
		tr.add(outer.wrap(part))
	}
	r := tr.readWith(t, Options{Secrets: espKeys(t)})
	same(t, "messages", r.messages(), texts(inner.sent()))
	same(t, "flow", r.datagrams[0].Flow, Flow{handset, server, UDP})
}

func TestTsharkReadsTheSameESP(t *testing.T) {
	tshark, tr := testtool.Need(t, "tshark"), new(trace)
	args := []string{"-n", "-r", "-", "-o", "esp.enable_encryption_decode:TRUE", "-Y", "esp", "-T", "fields", "-E", "occurrence=l", "-e", "udp.payload"}
	var want []string
	for _, v := range espVectors {
		tr.add(v.packet())
		args, want = append(args, "-o", "uat:esp_sa:"+v.line()), append(want, fmt.Sprintf("%x", v.sent()))
	}
	cmd := exec.CommandContext(t.Context(), tshark, args...)
	cmd.Stdin = bytes.NewReader(tr.pcap())
	out, err := cmd.Output()
	must(t, err)
	same(t, "payloads", strings.Fields(string(out)), want)
}

func TestClosedESP(t *testing.T) {
	v := espVectors[2]
	read := func(line string) *recorder {
		var set secrets.Set
		_, err := set.AddESPSA([]byte(line))
		must(t, err)
		return new(trace).add(v.packet(), v.packet()).readWith(t, Options{Secrets: &set})
	}
	r := read(espVectors[3].line())
	same(t, "anomalies", r.anomalies(), []string{"esp-no-key"})
	same(t, "causes", r.causes(), []Cause{Undecryptable, Undecryptable})
	same(t, "with a wrong key", read(strings.Replace(v.line(), "0x74", "0x75", 1)).anomalies(), []string{"esp-wrong-key"})
	same(t, "with the wrong authentication", len(read(strings.Replace(v.line(), "ANY 96", "ANY 128", 1)).datagrams), 2)
}

func TestESPVariants(t *testing.T) {
	sent := message(1, 101)
	udp := udpPacket(handset, server, sent)[20:]
	read := func(v espVector, inner []byte, next layers.IPProtocol, fill byte) *recorder {
		padding := bytes.Repeat([]byte{fill}, -(len(inner)+2)&15)
		header := binary.BigEndian.AppendUint64(nil, uint64(v.spi)<<32|1)
		sealed := v.seal(header, join(inner, padding, []byte{byte(len(padding)), byte(next)}))
		packet := serialize(join(header, sealed), ipHeader(handset, server, layers.IPProtocolESP))
		return new(trace).add(packet, packet).readWith(t, Options{Secrets: espKeys(t)})
	}
	for _, v := range espVectors[2:] {
		same(t, "any padding: "+v.line(), read(v, udp, layers.IPProtocolUDP, 0xe7).messages(), texts(sent, sent))
		same(t, "around TCP", read(v, up("A", 1, 1, "MESSAGE")[20:], layers.IPProtocolTCP, 0xe7).sent(handset), []string{"MESSAGE"})
	}
	for _, icvLen := range []int{8, 12, 20} {
		v := espVector{spi: 1, encryption: "NULL", icvLen: icvLen}
		same(t, "zero padding", read(v, udp, layers.IPProtocolUDP, 0).messages(), texts(sent, sent))
		options := []byte{17, 0, 1, 4, 0, 0, 0, 0}
		same(t, "destination options", read(v, join(options, udp), layers.IPProtocolIPv6Destination, 0).messages(), texts(sent, sent))
	}
}

func TestRTPOnThePortOfESP(t *testing.T) {
	packet := func(second, fourth byte) []byte {
		return toPort(portNATTraversal, join([]byte{0x80, 0x60, 0, second, 0, 0, 0, fourth}, bytes.Repeat([]byte{0xd5}, 60)))
	}
	new(trace).add(packet(1, 10), packet(1, 10), packet(2, 20), packet(3, 30)).read(t).wantClean(t)
	same(t, "an SPI that starts like RTP", new(trace).add(packet(1, 1), packet(1, 2)).read(t).anomalies(), []string{"esp-no-key"})
}
