package capture

import (
	"bufio"
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"math/big"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"locsniff/internal/anomaly"
	"locsniff/internal/secrets"
	"locsniff/internal/test/testtool"
)

// flight is one write on a connection: from 0, the client, or 1.
type flight struct {
	from int
	data []byte
}

// wiretap records the writes of both ends, and their key log.
type wiretap struct {
	sync.Mutex
	flights []flight
	keyLog  bytes.Buffer
}

func (w *wiretap) record(from int, b []byte) {
	w.Lock()
	defer w.Unlock()
	w.flights = append(w.flights, flight{from, bytes.Clone(b)})
}

type tappedConn struct {
	net.Conn
	tap  *wiretap
	from int
}

func (c tappedConn) Write(b []byte) (int, error) {
	c.tap.record(c.from, b)
	return c.Conn.Write(b)
}

func certificate(t testing.TB) tls.Certificate {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(t, err)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}
}

func listen(t testing.TB) net.Listener {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { l.Close() })
	return l
}

// tlsMessages are echoed by the server. One takes two records.
var tlsMessages = [][]byte{message(1, 500), message(2, 700), message(3, 20000), message(4, 300)}

// tlsSession has crypto/tls talk to itself.
func tlsSession(t testing.TB, client, server *tls.Config) (*wiretap, tls.ConnectionState) {
	tap, l, done := &wiretap{}, listen(t), make(chan error, 1)
	go func() {
		conn, err := l.Accept()
		if err == nil {
			defer conn.Close()
			echo := tls.Server(tappedConn{conn, tap, 1}, server)
			_, err = io.Copy(echo, echo)
		}
		done <- err
	}()
	conn, err := net.Dial("tcp", l.Addr().String())
	must(t, err)
	client.KeyLogWriter, client.InsecureSkipVerify, client.ServerName, client.DynamicRecordSizingDisabled = &tap.keyLog, true, "test", true
	c := tls.Client(tappedConn{conn, tap, 0}, client)
	for _, m := range tlsMessages {
		_, err = c.Write(m)
		must(t, err)
		_, err = io.ReadFull(c, make([]byte, len(m)))
		must(t, err)
	}
	must(t, c.Close())
	must(t, <-done)
	return tap, c.ConnectionState()
}

func (tr *trace) replay(flights []flight, mss int) *trace {
	c := tr.connect(handset, mss)
	for _, f := range flights {
		c.send(f.from, f.data)
	}
	return tr.add(up("R", c.seq[0], 0, "")).wait(time.Minute)
}

func (tr *trace) decrypt(t testing.TB, keyLog string) *recorder {
	t.Helper()
	var set secrets.Set
	_, err := set.AddKeyLog([]byte(keyLog))
	must(t, err)
	return tr.readWith(t, Options{Secrets: &set})
}

func tls12(suite uint16) *tls.Config {
	return &tls.Config{MaxVersion: tls.VersionTLS12, CipherSuites: []uint16{suite}}
}

var tlsSuites = []uint16{
	tls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256, tls.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384, tls.TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256,
	tls.TLS_ECDHE_ECDSA_WITH_AES_256_CBC_SHA, tls.TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA256, tls.TLS_ECDHE_ECDSA_WITH_RC4_128_SHA,
}

func tlsServer(t testing.TB) *tls.Config {
	return &tls.Config{Certificates: []tls.Certificate{certificate(t)}, CipherSuites: tlsSuites, MinVersion: tls.VersionTLS10}
}

// eachTLS runs a test for TLS 1.3, and for TLS 1.2 with each supported kind of suite.
func eachTLS(t *testing.T, test func(t *testing.T, client, server *tls.Config)) {
	t.Run("1.3", func(t *testing.T) { test(t, &tls.Config{}, tlsServer(t)) })
	for _, suite := range tlsSuites[:len(tlsSuites)-1] {
		t.Run(tls.CipherSuiteName(suite), func(t *testing.T) { test(t, tls12(suite), tlsServer(t)) })
	}
}

func TestTLSFullAndResumed(t *testing.T) {
	eachTLS(t, func(t *testing.T, client, srv *tls.Config) {
		client.ClientSessionCache = tls.NewLRUClientSessionCache(1)
		first, _ := tlsSession(t, client, srv)
		second, state := tlsSession(t, client, srv)
		same(t, "resumed", state.DidResume, true)
		r := new(trace).replay(first.flights, 3).replay(second.flights, 1400).decrypt(t, first.keyLog.String()+second.keyLog.String())
		all := join(tlsMessages...)
		same(t, "from the client", r.sent(handset), texts(all, all))
		same(t, "from the server", r.sent(server), texts(all, all))
		same(t, "transport", r.streams[0].payloads[0].Flow, Flow{handset, server, TLS})
		r.wantClean(t)
	})
}

func TestTLSHelloRetryRequest(t *testing.T) {
	srv := tlsServer(t)
	srv.CurvePreferences = []tls.CurveID{tls.CurveP384}
	tap, state := tlsSession(t, &tls.Config{}, srv)
	same(t, "retried", state.HelloRetryRequest, true)
	r := new(trace).replay(tap.flights, 1400).decrypt(t, tap.keyLog.String())
	same(t, "from the server", r.sent(server), texts(join(tlsMessages...)))
	r.wantClean(t)
}

// Losing any one write after the hellos, whole or in part, costs at most the record that it held.
func TestTLSSurvivesAGap(t *testing.T) {
	eachTLS(t, func(t *testing.T, client, srv *tls.Config) {
		tap, _ := tlsSession(t, client, srv)
		lastMessage := tlsMessages[len(tlsMessages)-1]
		for lost := 2; lost < len(tap.flights)-3; lost++ {
			for _, kept := range []int{0, 10} {
				c := new(trace).connect(handset, 1400)
				for i, f := range tap.flights {
					if i == lost {
						c.miss(f.from, len(f.data)-kept)
						f.data = f.data[len(f.data)-kept:]
					}
					c.send(f.from, f.data)
				}
				r := c.decrypt(t, tap.keyLog.String())
				for _, got := range append(r.sent(handset), r.sent(server)...) {
					if !strings.HasSuffix(got, string(lastMessage)) || len(got) < len(join(tlsMessages...))-1<<14 {
						t.Fatalf("without write %d, only %d bytes came", lost, len(got))
					}
				}
				same(t, "streams", len(r.streams), 2)
				same(t, "losses", r.causes(), []Cause{SequenceGap})
				same(t, "anomalies", r.anomalies(), nil)
			}
		}
	})
}

func TestTLSWithoutHandshakeSecrets(t *testing.T) {
	tap, _ := tlsSession(t, &tls.Config{}, tlsServer(t))
	r := new(trace).replay(tap.flights, 1400).decrypt(t, regexp.MustCompile(`.*HANDSHAKE.*`).ReplaceAllString(tap.keyLog.String(), ""))
	same(t, "from the server", r.sent(server), texts(join(tlsMessages...)))
	r.wantClean(t)
}

func TestClosedTLSSaysWhy(t *testing.T) {
	check := func(flights []flight, keyLog, want string) {
		t.Helper()
		r := new(trace).replay(flights, 1400).decrypt(t, keyLog)
		same(t, "anomalies", r.anomalies(), []string{want})
		same(t, "connections", r.log.Entries()[0].Count, 1)
		same(t, "causes", slices.Compact(r.causes()), []Cause{Undecryptable})
		same(t, "streams", len(r.streams), 0)
	}
	for _, client := range []*tls.Config{{}, tls12(tlsSuites[0])} {
		tap, _ := tlsSession(t, client, tlsServer(t))
		keyLog := tap.keyLog.String()
		check(tap.flights, "", "tls-no-key")
		check(tap.flights, regexp.MustCompile(`.{16}\n`).ReplaceAllString(keyLog, "0123456789abcdef\n"), "tls-wrong-key")
		check(tap.flights[5:], keyLog, "tls-no-handshake")
	}
	for _, client := range []*tls.Config{tls12(tls.TLS_ECDHE_ECDSA_WITH_RC4_128_SHA), {MinVersion: tls.VersionTLS11, MaxVersion: tls.VersionTLS11}} {
		tap, _ := tlsSession(t, client, tlsServer(t))
		check(tap.flights, tap.keyLog.String(), "tls-unsupported")
	}
}

func TestWatchedKeyLogIsReadAgain(t *testing.T) {
	for _, client := range []*tls.Config{{}, tls12(tlsSuites[0])} {
		tap, _ := tlsSession(t, client, tlsServer(t))
		path, file := writeFile(t, t.TempDir(), "keys", nil), new(trace).replay(tap.flights, 1400).pcap()
		var set secrets.Set
		set.Watch(path)
		r := &recorder{}
		// The secret comes only after a record has stayed closed.
		r.log.OnFirst = func(anomaly.Entry) {
			must(t, os.WriteFile(path, tap.keyLog.Bytes(), 0o600))
		}
		_, err := Read(t.Context(), Options{Paths: []string{"-"}, Stdin: bytes.NewReader(file), Follow: true, Secrets: &set, Anomalies: &r.log}, r)
		must(t, err)
		same(t, "from the server", strings.TrimPrefix(r.sent(server)[0], gapMark), string(join(tlsMessages...)))
		sessions, _ := set.Counts()
		same(t, "sessions in the caller's set", sessions, 0)
	}
}

// OpenSSL does what crypto/tls doesn't: key updates, renegotiation, encrypt-then-MAC, and a choice of TLS 1.3 suite.
func TestTLSFromOpenSSL(t *testing.T) {
	openssl, dir, cert := testtool.Need(t, "openssl"), t.TempDir(), certificate(t)
	key, err := x509.MarshalPKCS8PrivateKey(cert.PrivateKey)
	must(t, err)
	pemFile := writeFile(t, dir, "server.pem", join(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert.Certificate[0]}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	for name, c := range map[string]struct{ args, command, confirmation string }{
		"key update, ChaCha20":            {"-ciphersuites TLS_CHACHA20_POLY1305_SHA256", "K", "KEYUPDATE"},
		"key update, AES-256":             {"-ciphersuites TLS_AES_256_GCM_SHA384", "K", "KEYUPDATE"},
		"encrypt-then-MAC, renegotiation": {"-tls1_2 -cipher ECDHE-ECDSA-AES256-SHA384", "R", "RENEGOTIATING"},
	} {
		t.Run(name, func(t *testing.T) {
			keyLog := filepath.Join(t.TempDir(), "keys")
			_, served := start(t, openssl, "s_server", "-accept", "127.0.0.1:0", "-cert", pemFile, "-naccept", "1", "-client_renegotiation")
			tap, relay := &wiretap{}, listen(t)
			go tap.relay(relay, strings.TrimPrefix(awaitLine(t, served, "ACCEPT "), "ACCEPT "))
			typed, said := start(t, openssl, append([]string{"s_client", "-connect", relay.Addr().String(), "-keylogfile", keyLog}, strings.Fields(c.args)...)...)
			var want string
			for i, line := range []string{"MESSAGE 1", "MESSAGE 2", "MESSAGE 3"} {
				if i > 0 {
					_, err := io.WriteString(typed, c.command+"\n")
					must(t, err)
					awaitLine(t, said, c.confirmation)
				}
				_, err := io.WriteString(typed, line+"\n")
				must(t, err)
				want += awaitLine(t, served, line) + "\n"
			}
			keys, err := os.ReadFile(keyLog)
			must(t, err)
			tap.Lock()
			defer tap.Unlock()
			r := new(trace).replay(tap.flights, 1400).decrypt(t, string(keys))
			same(t, "from the client", r.sent(handset), []string{want})
			r.wantClean(t)
		})
	}
}

// start runs a program until the test ends, and returns its input and its output.
func start(t *testing.T, program string, args ...string) (io.Writer, *bufio.Scanner) {
	cmd := exec.CommandContext(t.Context(), program, args...)
	in, err := cmd.StdinPipe()
	must(t, err)
	out, err := cmd.StdoutPipe()
	must(t, err)
	cmd.Stderr = cmd.Stdout
	must(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	return in, bufio.NewScanner(out)
}

func awaitLine(t *testing.T, out *bufio.Scanner, prefix string) string {
	t.Helper()
	for out.Scan() {
		if strings.HasPrefix(out.Text(), prefix) {
			return out.Text()
		}
	}
	t.Fatalf("the program ended without printing %q", prefix)
	return ""
}

// relay joins one client to a server on loopback.
func (w *wiretap) relay(l net.Listener, address string) {
	client, err := l.Accept()
	if err != nil {
		return
	}
	defer client.Close()
	upstream, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	defer upstream.Close()
	go func() { _, _ = io.Copy(tappedConn{client, w, 1}, upstream) }()
	_, _ = io.Copy(tappedConn{upstream, w, 0}, client)
}

// FuzzTLSRecords damages a true session, so that the fuzzer gets past the handshake.
func FuzzTLSRecords(f *testing.F) {
	var taps []*wiretap
	for _, client := range []*tls.Config{{}, tls12(tlsSuites[0]), tls12(tlsSuites[3])} {
		tap, _ := tlsSession(f, client, tlsServer(f))
		tap.flights = tap.flights[:7]
		for i, flight := range tap.flights {
			f.Add(uint8(len(taps)), uint8(i), flight.data)
		}
		taps = append(taps, tap)
	}
	f.Fuzz(func(t *testing.T, session, index uint8, data []byte) {
		tap := taps[int(session)%len(taps)]
		flights := slices.Clone(tap.flights)
		flights[int(index)%len(flights)].data = data
		r := new(trace).replay(flights, 1400).decrypt(t, tap.keyLog.String())
		for _, s := range r.streams {
			for _, p := range s.payloads {
				if strings.HasSuffix(p.Path.String(), "tls") && !bytes.Contains(join(tlsMessages...), p.Data) {
					t.Fatalf("plaintext that was never sent: %q", p.Data)
				}
			}
		}
	})
}
