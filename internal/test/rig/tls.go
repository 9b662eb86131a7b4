package rig

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"io"
	"math/big"
	"net"
	"sync"
	"testing"
	"time"

	"locsniff/capture"
	"locsniff/internal/secrets"
)

// Flight is one write on a connection: from 0, the client, or 1.
type Flight struct {
	From int
	Data []byte
}

// Wiretap records the writes of both ends, and their key log.
type Wiretap struct {
	sync.Mutex
	Flights []Flight
	KeyLog  bytes.Buffer
}

// Tap returns a connection whose writes are recorded as those of one end.
func (w *Wiretap) Tap(conn net.Conn, from int) net.Conn { return tappedConn{conn, w, from} }

func (w *Wiretap) record(from int, b []byte) {
	w.Lock()
	defer w.Unlock()
	w.Flights = append(w.Flights, Flight{from, bytes.Clone(b)})
}

type tappedConn struct {
	net.Conn
	tap  *Wiretap
	from int
}

func (c tappedConn) Write(b []byte) (int, error) {
	c.tap.record(c.from, b)
	return c.Conn.Write(b)
}

// Certificate returns a self-signed one.
func Certificate(t testing.TB) tls.Certificate {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	Must(t, err)
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	Must(t, err)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}
}

// Listen opens a port on loopback.
func Listen(t testing.TB) net.Listener {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	Must(t, err)
	t.Cleanup(func() { l.Close() })
	return l
}

// TLSMessages are echoed by the server. One takes two records.
var TLSMessages = [][]byte{Message(1, 500), Message(2, 700), Message(3, 20000), Message(4, 300)}

// TLSSession has crypto/tls talk to itself.
func TLSSession(t testing.TB, client, server *tls.Config) (*Wiretap, tls.ConnectionState) {
	tap, l, done := &Wiretap{}, Listen(t), make(chan error, 1)
	go func() {
		conn, err := l.Accept()
		if err == nil {
			defer conn.Close()
			echo := tls.Server(tap.Tap(conn, 1), server)
			_, err = io.Copy(echo, echo)
		}
		done <- err
	}()
	conn, err := net.Dial("tcp", l.Addr().String())
	Must(t, err)
	client.KeyLogWriter, client.InsecureSkipVerify, client.ServerName, client.DynamicRecordSizingDisabled = &tap.KeyLog, true, "test", true
	c := tls.Client(tap.Tap(conn, 0), client)
	for _, m := range TLSMessages {
		_, err = c.Write(m)
		Must(t, err)
		_, err = io.ReadFull(c, make([]byte, len(m)))
		Must(t, err)
	}
	Must(t, c.Close())
	Must(t, <-done)
	return tap, c.ConnectionState()
}

// Replay adds a connection from Handset with these flights.
func (tr *Trace) Replay(flights []Flight, mss int) *Trace {
	c := tr.Connect(Handset, mss)
	for _, f := range flights {
		c.Send(f.From, f.Data)
	}
	return tr.Add(Up("R", c.Seq[0], 0, "")).Wait(time.Minute)
}

// Decrypt reads the trace with a key log.
func (tr *Trace) Decrypt(t testing.TB, keyLog string) *Recorder {
	t.Helper()
	var set secrets.Set
	_, err := set.AddKeyLog([]byte(keyLog))
	Must(t, err)
	return tr.ReadWith(t, capture.Options{Secrets: &set})
}

// TLS12 is a client that offers one suite.
func TLS12(suite uint16) *tls.Config {
	return &tls.Config{MaxVersion: tls.VersionTLS12, CipherSuites: []uint16{suite}}
}

// TLSSuites are those of TLS 1.2 that TLSServer accepts. The last can't be decrypted.
var TLSSuites = []uint16{
	tls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256, tls.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384, tls.TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256,
	tls.TLS_ECDHE_ECDSA_WITH_AES_256_CBC_SHA, tls.TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA256, tls.TLS_ECDHE_ECDSA_WITH_RC4_128_SHA,
}

// TLSServer accepts every version.
func TLSServer(t testing.TB) *tls.Config {
	return &tls.Config{Certificates: []tls.Certificate{Certificate(t)}, CipherSuites: TLSSuites, MinVersion: tls.VersionTLS10}
}
