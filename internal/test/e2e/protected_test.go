package e2e

import (
	"crypto/ed25519"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"math/big"
	"net"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gopacket/gopacket/layers"
)

// tappedConn shows each write to a function, before the peer can answer it.
type tappedConn struct {
	net.Conn
	seen func([]byte)
}

func (c tappedConn) Write(b []byte) (int, error) {
	c.seen(b)
	return c.Conn.Write(b)
}

// overTLS sends data through a crypto/tls session on a new connection, and returns its key log.
func (c *tap) overTLS(f *flow, version uint16, data string) string {
	key := ed25519.NewKeyFromSeed(digest("server certificate"))
	template := &x509.Certificate{SerialNumber: big.NewInt(1), DNSNames: []string{"example.org"}, NotBefore: epoch, NotAfter: epoch.Add(time.Hour)}
	der, err := x509.CreateCertificate(nil, template, template, key.Public(), key)
	must(c.t, err)
	certificate, err := x509.ParseCertificate(der)
	must(c.t, err)
	roots := x509.NewCertPool()
	roots.AddCert(certificate)

	var keyLog strings.Builder
	var mu sync.Mutex
	tapped := func(end net.Conn, direction *flow) net.Conn {
		must(c.t, end.SetDeadline(time.Now().Add(patience)))
		return tappedConn{end, func(b []byte) {
			mu.Lock()
			defer mu.Unlock()
			c.stream(direction, string(b))
		}}
	}
	near, far := net.Pipe()
	client := tls.Client(tapped(near, c.connect(f)), &tls.Config{ServerName: "example.org", RootCAs: roots,
		MaxVersion: version, KeyLogWriter: &keyLog, Time: func() time.Time { return epoch }})
	server := tls.Server(tapped(far, f.back), &tls.Config{SessionTicketsDisabled: true,
		Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}})
	received := make(chan error, 1)
	go func() {
		_, err := io.CopyN(io.Discard, server, int64(len(data)))
		received <- err
	}()
	_, err = io.WriteString(client, data)
	must(c.t, err)
	must(c.t, <-received)
	return keyLog.String()
}

// overESP sends a datagram under AES-GCM in transport mode (RFC 4106), and returns its line of an esp_sa file.
func (c *tap) overESP(d datagram, keyAndSalt []byte) string {
	const spi = 0x1234
	header, iv, plain := slices.Concat(be32(spi), be32(1)), digest("ESP IV")[:8], slices.Clone(d.payload)
	padding := -(len(plain) + 2) & 3
	plain = append(append(plain, []byte{1, 2, 3}[:padding]...), byte(padding), byte(d.protocol))
	sealed := newGCM(keyAndSalt[:16]).Seal(nil, slices.Concat(keyAndSalt[16:], iv), plain, header)
	c.send(datagram{d.src, d.dst, layers.IPProtocolESP, slices.Concat(header, iv, sealed)})
	return fmt.Sprintf(`"IPv4","%s","%s","0x%08x","AES-GCM with 16 octet ICV [RFC4106]","0x%x","NULL",""`+"\n", d.src, d.dst, spi, keyAndSalt)
}
