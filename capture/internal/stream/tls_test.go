package stream_test

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"locsniff/capture"
	"locsniff/internal/anomaly"
	"locsniff/internal/secrets"
	"locsniff/internal/test/rig"
	"locsniff/internal/test/testtool"
)

// eachTLS runs a test for TLS 1.3, and for TLS 1.2 with each supported kind of suite.
func eachTLS(t *testing.T, test func(t *testing.T, client, server *tls.Config)) {
	t.Run("1.3", func(t *testing.T) { test(t, &tls.Config{}, rig.TLSServer(t)) })
	for _, suite := range rig.TLSSuites[:len(rig.TLSSuites)-1] {
		t.Run(tls.CipherSuiteName(suite), func(t *testing.T) { test(t, rig.TLS12(suite), rig.TLSServer(t)) })
	}
}

func TestTLSFullAndResumed(t *testing.T) {
	eachTLS(t, func(t *testing.T, client, srv *tls.Config) {
		client.ClientSessionCache = tls.NewLRUClientSessionCache(1)
		first, _ := rig.TLSSession(t, client, srv)
		second, state := rig.TLSSession(t, client, srv)
		rig.Same(t, "resumed", state.DidResume, true)
		r := new(rig.Trace).Replay(first.Flights, 3).Replay(second.Flights, 1400).Decrypt(t, first.KeyLog.String()+second.KeyLog.String())
		all := rig.Join(rig.TLSMessages...)
		rig.Same(t, "from the client", r.Sent(rig.Handset), rig.Texts(all, all))
		rig.Same(t, "from the server", r.Sent(rig.Server), rig.Texts(all, all))
		rig.Same(t, "transport", r.Streams[0].Payloads[0].Flow, capture.Flow{Src: rig.Handset, Dst: rig.Server, Transport: capture.TLS})
		r.WantClean(t)
	})
}

func TestTLSHelloRetryRequest(t *testing.T) {
	srv := rig.TLSServer(t)
	srv.CurvePreferences = []tls.CurveID{tls.CurveP384}
	tap, state := rig.TLSSession(t, &tls.Config{}, srv)
	rig.Same(t, "retried", state.HelloRetryRequest, true)
	r := new(rig.Trace).Replay(tap.Flights, 1400).Decrypt(t, tap.KeyLog.String())
	rig.Same(t, "from the server", r.Sent(rig.Server), rig.Texts(rig.Join(rig.TLSMessages...)))
	r.WantClean(t)
}

// Losing any one write after the hellos, whole or in part, costs at most the record that it held.
func TestTLSSurvivesAGap(t *testing.T) {
	eachTLS(t, func(t *testing.T, client, srv *tls.Config) {
		tap, _ := rig.TLSSession(t, client, srv)
		lastMessage := rig.TLSMessages[len(rig.TLSMessages)-1]
		for lost := 2; lost < len(tap.Flights)-3; lost++ {
			for _, kept := range []int{0, 10} {
				c := new(rig.Trace).Connect(rig.Handset, 1400)
				for i, f := range tap.Flights {
					if i == lost {
						c.Miss(f.From, len(f.Data)-kept)
						f.Data = f.Data[len(f.Data)-kept:]
					}
					c.Send(f.From, f.Data)
				}
				r := c.Decrypt(t, tap.KeyLog.String())
				for _, got := range append(r.Sent(rig.Handset), r.Sent(rig.Server)...) {
					if !strings.HasSuffix(got, string(lastMessage)) || len(got) < len(rig.Join(rig.TLSMessages...))-1<<14 {
						t.Fatalf("without write %d, only %d bytes came", lost, len(got))
					}
				}
				rig.Same(t, "streams", len(r.Streams), 2)
				rig.Same(t, "losses", r.Causes(), []capture.Cause{capture.SequenceGap})
				rig.Same(t, "anomalies", r.Anomalies(), nil)
			}
		}
	})
}

func TestTLSWithoutHandshakeSecrets(t *testing.T) {
	tap, _ := rig.TLSSession(t, &tls.Config{}, rig.TLSServer(t))
	r := new(rig.Trace).Replay(tap.Flights, 1400).Decrypt(t, regexp.MustCompile(`.*HANDSHAKE.*`).ReplaceAllString(tap.KeyLog.String(), ""))
	rig.Same(t, "from the server", r.Sent(rig.Server), rig.Texts(rig.Join(rig.TLSMessages...)))
	r.WantClean(t)
}

func TestClosedTLSSaysWhy(t *testing.T) {
	check := func(flights []rig.Flight, keyLog, want string) {
		t.Helper()
		r := new(rig.Trace).Replay(flights, 1400).Decrypt(t, keyLog)
		rig.Same(t, "anomalies", r.Anomalies(), []string{want})
		rig.Same(t, "connections", r.Log.Entries()[0].Count, 1)
		rig.Same(t, "causes", slices.Compact(r.Causes()), []capture.Cause{capture.Undecryptable})
		rig.Same(t, "streams", len(r.Streams), 0)
	}
	for _, client := range []*tls.Config{{}, rig.TLS12(rig.TLSSuites[0])} {
		tap, _ := rig.TLSSession(t, client, rig.TLSServer(t))
		keyLog := tap.KeyLog.String()
		check(tap.Flights, "", "tls-no-key")
		check(tap.Flights, regexp.MustCompile(`.{16}\n`).ReplaceAllString(keyLog, "0123456789abcdef\n"), "tls-wrong-key")
		check(tap.Flights[5:], keyLog, "tls-no-handshake")
	}
	for _, client := range []*tls.Config{rig.TLS12(tls.TLS_ECDHE_ECDSA_WITH_RC4_128_SHA), {MinVersion: tls.VersionTLS11, MaxVersion: tls.VersionTLS11}} {
		tap, _ := rig.TLSSession(t, client, rig.TLSServer(t))
		check(tap.Flights, tap.KeyLog.String(), "tls-unsupported")
	}
}

func TestWatchedKeyLogIsReadAgain(t *testing.T) {
	for _, client := range []*tls.Config{{}, rig.TLS12(rig.TLSSuites[0])} {
		tap, _ := rig.TLSSession(t, client, rig.TLSServer(t))
		path, file := rig.WriteFile(t, t.TempDir(), "keys", nil), new(rig.Trace).Replay(tap.Flights, 1400).Pcap()
		var set secrets.Set
		set.Watch(path)
		r := &rig.Recorder{}
		// The secret comes only after a record has stayed closed.
		r.Log.OnFirst = func(anomaly.Entry) {
			rig.Must(t, os.WriteFile(path, tap.KeyLog.Bytes(), 0o600))
		}
		_, err := capture.Read(t.Context(), capture.Options{Paths: []string{"-"}, Stdin: bytes.NewReader(file), Follow: true, Secrets: &set, Anomalies: &r.Log}, r)
		rig.Must(t, err)
		rig.Same(t, "from the server", strings.TrimPrefix(r.Sent(rig.Server)[0], rig.GapMark), string(rig.Join(rig.TLSMessages...)))
		sessions, _ := set.Counts()
		rig.Same(t, "sessions in the caller's set", sessions, 0)
	}
}

// OpenSSL does what crypto/tls doesn't: key updates, renegotiation, encrypt-then-MAC, and a choice of TLS 1.3 suite.
func TestTLSFromOpenSSL(t *testing.T) {
	openssl, dir, cert := testtool.Need(t, "openssl"), t.TempDir(), rig.Certificate(t)
	key, err := x509.MarshalPKCS8PrivateKey(cert.PrivateKey)
	rig.Must(t, err)
	pemFile := rig.WriteFile(t, dir, "server.pem", rig.Join(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert.Certificate[0]}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	for name, c := range map[string]struct{ args, command, confirmation string }{
		"key update, ChaCha20":            {"-ciphersuites TLS_CHACHA20_POLY1305_SHA256", "K", "KEYUPDATE"},
		"key update, AES-256":             {"-ciphersuites TLS_AES_256_GCM_SHA384", "K", "KEYUPDATE"},
		"encrypt-then-MAC, renegotiation": {"-tls1_2 -cipher ECDHE-ECDSA-AES256-SHA384", "R", "RENEGOTIATING"},
	} {
		t.Run(name, func(t *testing.T) {
			keyLog := filepath.Join(t.TempDir(), "keys")
			_, served := start(t, openssl, "s_server", "-accept", "127.0.0.1:0", "-cert", pemFile, "-naccept", "1", "-client_renegotiation")
			tap, relay := &rig.Wiretap{}, rig.Listen(t)
			go forward(tap, relay, strings.TrimPrefix(awaitLine(t, served, "ACCEPT "), "ACCEPT "))
			typed, said := start(t, openssl, append([]string{"s_client", "-connect", relay.Addr().String(), "-keylogfile", keyLog}, strings.Fields(c.args)...)...)
			var want string
			for i, line := range []string{"MESSAGE 1", "MESSAGE 2", "MESSAGE 3"} {
				if i > 0 {
					_, err := io.WriteString(typed, c.command+"\n")
					rig.Must(t, err)
					awaitLine(t, said, c.confirmation)
				}
				_, err := io.WriteString(typed, line+"\n")
				rig.Must(t, err)
				want += awaitLine(t, served, line) + "\n"
			}
			keys, err := os.ReadFile(keyLog)
			rig.Must(t, err)
			tap.Lock()
			defer tap.Unlock()
			r := new(rig.Trace).Replay(tap.Flights, 1400).Decrypt(t, string(keys))
			rig.Same(t, "from the client", r.Sent(rig.Handset), []string{want})
			r.WantClean(t)
		})
	}
}

// start runs a program until the test ends, and returns its input and its output.
func start(t *testing.T, program string, args ...string) (io.Writer, *bufio.Scanner) {
	cmd := exec.CommandContext(t.Context(), program, args...)
	in, err := cmd.StdinPipe()
	rig.Must(t, err)
	out, err := cmd.StdoutPipe()
	rig.Must(t, err)
	cmd.Stderr = cmd.Stdout
	rig.Must(t, cmd.Start())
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

// forward joins one client to a server on loopback.
func forward(w *rig.Wiretap, l net.Listener, address string) {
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
	go func() { _, _ = io.Copy(w.Tap(client, 1), upstream) }()
	_, _ = io.Copy(w.Tap(upstream, 0), client)
}

// FuzzTLSRecords damages a true session, so that the fuzzer gets past the handshake.
func FuzzTLSRecords(f *testing.F) {
	var taps []*rig.Wiretap
	for _, client := range []*tls.Config{{}, rig.TLS12(rig.TLSSuites[0]), rig.TLS12(rig.TLSSuites[3])} {
		tap, _ := rig.TLSSession(f, client, rig.TLSServer(f))
		tap.Flights = tap.Flights[:7]
		for i, flight := range tap.Flights {
			f.Add(uint8(len(taps)), uint8(i), flight.Data)
		}
		taps = append(taps, tap)
	}
	f.Fuzz(func(t *testing.T, session, index uint8, data []byte) {
		tap := taps[int(session)%len(taps)]
		flights := slices.Clone(tap.Flights)
		flights[int(index)%len(flights)].Data = data
		r := new(rig.Trace).Replay(flights, 1400).Decrypt(t, tap.KeyLog.String())
		for _, s := range r.Streams {
			for _, p := range s.Payloads {
				if strings.HasSuffix(p.Path.String(), "tls") && !bytes.Contains(rig.Join(rig.TLSMessages...), p.Data) {
					t.Fatalf("plaintext that was never sent: %q", p.Data)
				}
			}
		}
	})
}

func TestEvictedTLSIsNotBlamedOnTheCapture(t *testing.T) {
	tap, _ := rig.TLSSession(t, &tls.Config{}, rig.TLSServer(t))
	c := new(rig.Trace).Connect(rig.Handset, 60000)
	for i, f := range tap.Flights {
		for port := uint16(0); i == 6 && port < 200; port++ {
			c.Wait(time.Second).Connect(netip.AddrPortFrom(rig.ENB.Addr(), port), 100).Send(0, []byte("MESSAGE"))
		}
		c.Send(f.From, f.Data)
	}
	var keys capture.Secrets
	_, err := keys.AddKeyLog(tap.KeyLog.Bytes())
	rig.Must(t, err)
	r := c.ReadWith(t, capture.Options{Secrets: &keys, Memory: 64 << 10})
	rig.Same(t, "anomalies", r.Anomalies(), []string{"reassembly-limit", "reassembly-limit"})
	rig.Same(t, "causes", slices.Compact(r.Causes()), []capture.Cause{capture.MemoryLimit})
}
