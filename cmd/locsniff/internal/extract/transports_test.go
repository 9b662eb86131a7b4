package extract

import (
	"bytes"
	"crypto/ed25519"
	"crypto/tls"
	"crypto/x509"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math/big"
	"net"
	"net/netip"
	"slices"
	"sync"

	"github.com/gopacket/gopacket/layers"

	"locsniff/internal/test/mctest"
	"locsniff/internal/test/rig"
)

var collector = netip.MustParseAddrPort("192.0.2.200:9060")

// hepRecord is of version 3, with the agent's password.
func hepRecord(src, dst netip.AddrPort, text string) string {
	var record []byte
	chunk := func(kind uint16, value ...byte) {
		record = binary.BigEndian.AppendUint32(record, uint32(kind))
		record = append(binary.BigEndian.AppendUint16(record, uint16(6+len(value))), value...)
	}
	chunk(1, 2)
	chunk(2, 17)
	chunk(3, src.Addr().AsSlice()...)
	chunk(4, dst.Addr().AsSlice()...)
	chunk(7, binary.BigEndian.AppendUint16(nil, src.Port())...)
	chunk(8, binary.BigEndian.AppendUint16(nil, dst.Port())...)
	chunk(11, 1)
	chunk(14, []byte(mark)...)
	chunk(15, []byte(text)...)
	return string(append(binary.BigEndian.AppendUint16([]byte("HEP3"), uint16(6+len(record))), record...))
}

// hep sends each message to a collector, on one TCP connection.
func (s *scene) hep(src, dst netip.AddrPort, text string) {
	s.tcp(proxy, collector, hepRecord(src, dst, text))
}

// webSocket masks what goes to the server. Its handshake has a cookie.
func (s *scene) webSocket(src, dst netip.AddrPort, texts ...string) {
	if s.sequence[[2]netip.AddrPort{src, dst}] == 0 {
		s.tcp(proxy, server, "GET /sip?token="+mark+" HTTP/1.1\r\nCookie: "+mark+"\r\nUpgrade: websocket\r\n\r\n")
		s.tcp(server, proxy, rig.UpgradeResponse)
	}
	var frames []byte
	for _, text := range texts {
		frames = append(frames, rig.WSFrame(0x81, dst == server, []byte(text))...)
	}
	s.tcp(src, dst, string(frames))
}

// sctp cuts messages into chunks of the segment size, and bundles those two by two.
func (s *scene) sctp(src, dst netip.AddrPort, texts ...string) {
	be, forth := binary.BigEndian, [2]netip.AddrPort{src, dst}
	var chunks [][]byte
	for _, text := range texts {
		parts := slices.Collect(slices.Chunk([]byte(text), s.segmentSize))
		for i, part := range parts {
			chunk := be.AppendUint32(be.AppendUint16([]byte{0, 0}, uint16(16+len(part))), s.sequence[forth])
			if i == 0 {
				chunk[1] |= 2
			}
			if i == len(parts)-1 {
				chunk[1] |= 1
			}
			s.sequence[forth]++
			chunks = append(chunks, rig.Join(chunk, make([]byte, 8), part, make([]byte, -len(part)&3)))
		}
	}
	for bundle := range slices.Chunk(chunks, 2) {
		packet := rig.Join(be.AppendUint16(be.AppendUint16(nil, src.Port()), dst.Port()), []byte{0, 0, 0, 1, 0, 0, 0, 0}, rig.Join(bundle...))
		binary.LittleEndian.PutUint32(packet[8:], crc32.Checksum(packet, crc32.MakeTable(crc32.Castagnoli)))
		s.add(rig.Serialize(packet, rig.IPHeader(src, dst, layers.IPProtocolSCTP)))
	}
}

// tapped copies what is written to a connection into a scene.
type tapped struct {
	net.Conn
	onWrite func(string)
}

func (c tapped) Write(b []byte) (int, error) {
	c.onWrite(string(b))
	return c.Conn.Write(b)
}

// tls returns a transport on one connection of crypto/tls, whose key log it adds to the scene's keys.
func (s *scene) tls(client netip.AddrPort) transport {
	public, private, err := ed25519.GenerateKey(nil)
	must(s, err)
	template := &x509.Certificate{SerialNumber: big.NewInt(1)}
	certificate, err := x509.CreateCertificate(nil, template, template, public, private)
	must(s, err)
	var mu sync.Mutex
	tap := func(conn net.Conn, src, dst netip.AddrPort) net.Conn {
		s.t.Cleanup(func() { conn.Close() })
		return tapped{conn, func(text string) {
			mu.Lock()
			defer mu.Unlock()
			s.tcp(src, dst, text)
		}}
	}
	near, far := net.Pipe()
	var keyLog bytes.Buffer
	ends := map[netip.AddrPort]*tls.Conn{
		client: tls.Client(tap(near, client, server), &tls.Config{InsecureSkipVerify: true, KeyLogWriter: &keyLog}), //nolint:gosec // its own server
		server: tls.Server(tap(far, server, client), &tls.Config{
			Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: private}}, SessionTicketsDisabled: true,
		}),
	}
	go func() { _, _ = io.Copy(io.Discard, ends[server]) }()
	must(s, ends[client].HandshakeContext(s.t.Context()))
	go func() { _, _ = io.Copy(io.Discard, ends[client]) }()
	s.keys = append(s.keys, mctest.WriteFile(s.t, "tls.keylog", keyLog.String()))
	return func(src, _ netip.AddrPort, text string) {
		_, err := io.WriteString(ends[src], text)
		must(s, err)
	}
}
