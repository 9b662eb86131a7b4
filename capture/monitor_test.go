package capture_test

import (
	"bytes"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"locsniff/capture"
	"locsniff/internal/evidence"
	"locsniff/internal/secrets"
	"locsniff/internal/test/rig"
)

// archive keeps a file for each minute, uncompressed, and no context.
type archive struct {
	t    *testing.T
	dir  string
	name string
	file *os.File
}

func newArchive(t *testing.T) *archive {
	a := &archive{t: t, dir: t.TempDir()}
	rig.Must(t, os.Mkdir(filepath.Join(a.dir, evidence.PacketsFolder), 0o700))
	t.Cleanup(func() { a.file.Close() })
	return a
}

func (a *archive) Folder() string              { return a.dir }
func (a *archive) Write(b []byte) (int, error) { return a.file.Write(b) }

func (a *archive) File(at time.Time) string {
	start := at.Truncate(time.Minute)
	if name := (evidence.File{Folder: evidence.Folder(a.dir), Start: start, End: start.Add(time.Minute)}).Packets(); name != a.name {
		a.file.Close()
		file, err := os.Create(name)
		rig.Must(a.t, err)
		a.name, a.file = name, file
	}
	return a.name
}

func (a *archive) read(options capture.Options) *rig.Recorder {
	r := &rig.Recorder{}
	options.Paths, options.Anomalies = []string{a.dir}, &r.Log
	var err error
	r.Summary, err = capture.Read(a.t.Context(), options, r)
	rig.Must(a.t, err)
	return r
}

func (a *archive) bytes() (all []byte) {
	for _, f := range evidence.Folder(a.dir).Files() {
		content, err := os.ReadFile(f.Packets())
		rig.Must(a.t, err)
		all = append(all, content...)
	}
	return all
}

func TestOnlySignallingIsKept(t *testing.T) {
	const mark = "not signalling, and not to be kept"
	voice := append(bytes.Clone(rig.RTP), mark...)
	trace := new(rig.Trace).Add(rig.ToPort(4000, voice), rig.ToPort(53, []byte("\x01\x02"+mark)), rig.UDPPacket(rig.Handset, rig.Server, rig.SIP))
	trace.Add(rig.Fragments(rig.InGTP(rig.ToPort(4002, append(voice, strings.Repeat(mark, 9)...))), 1, 96)...)
	trace.Add(rig.Fragments(rig.UDPPacket(rig.Handset, rig.Server, rig.SIP), 2, 32)...)
	web := trace.Connect(netip.AddrPortFrom(rig.Handset.Addr(), 40000), 1400)
	web.Send(0, []byte("GET /"+mark+" HTTP/1.1\r\nHost: example.org\r\n\r\n"))
	web.Send(1, []byte("\x00\x01"+mark))
	trace.Connect(rig.Handset, 40).Send(0, rig.SIP)
	trace.Wait(time.Minute).Add(rig.ToPort(4000, voice))

	a := newArchive(t)
	signs := func(all *[]string) func(capture.Sign) {
		return func(s capture.Sign) { *all = append(*all, fmt.Sprint(s)) }
	}
	var liveSigns, keptSigns []string
	live := trace.ReadWith(t, capture.Options{Archive: a, OnSign: signs(&liveSigns)})
	kept := a.read(capture.Options{OnSign: signs(&keptSigns)})

	rig.Same(t, "other traffic is in the files", bytes.Contains(a.bytes(), []byte(mark)), false)
	rig.Same(t, "messages", kept.Messages(), rig.Texts(rig.SIP, rig.SIP))
	rig.Same(t, "the stream", kept.Sent(rig.Handset), rig.Texts(rig.SIP))
	for i := range kept.Datagrams {
		rig.Same(t, "frame", kept.Datagrams[i].Frame, live.Datagrams[i].Frame)
	}
	rig.Same(t, "signs of life", []any{len(keptSigns), keptSigns}, []any{3, liveSigns})
	rig.Same(t, "end", kept.Summary.End, live.Summary.End)
	kept.WantClean(t)
}

// talk has crypto/tls send that many messages, each in a record of its own.
func talk(t *testing.T, client, server *tls.Config, messages int) *rig.Wiretap {
	tap := &rig.Wiretap{}
	near, far := net.Pipe()
	client = client.Clone()
	client.InsecureSkipVerify, client.KeyLogWriter = true, &tap.KeyLog
	done := make(chan struct{})
	go func() {
		defer close(done)
		_, _ = io.Copy(io.Discard, tls.Server(tap.Tap(far, 1), server))
	}()
	conn := tls.Client(tap.Tap(near, 0), client)
	for range messages {
		_, err := conn.Write(rig.SIP)
		rig.Must(t, err)
	}
	near.Close()
	<-done
	return tap
}

// More records have gone than the search after a gap would find.
func TestTLSThatBeganBeforeTheOldestFile(t *testing.T) {
	const before, after = 2500, 3
	for name, client := range map[string]*tls.Config{"1.3": {}, "1.2": rig.TLS12(rig.TLSSuites[0])} {
		for _, hasKeysAtOnce := range []bool{true, false} {
			server := rig.TLSServer(t)
			server.SessionTicketsDisabled = true // a pipe has no room for what the client doesn't read
			tap := talk(t, client, server, before+after)
			c := new(rig.Trace).Connect(rig.Handset, 1400)
			for i, f := range tap.Flights {
				if i == len(tap.Flights)-after {
					c.Wait(2 * time.Minute)
				}
				c.Send(f.From, f.Data)
			}
			keys := &secrets.Set{}
			_, err := keys.AddKeyLog(tap.KeyLog.Bytes())
			rig.Must(t, err)
			a := newArchive(t)
			options := capture.Options{Archive: a}
			if hasKeysAtOnce {
				options.Secrets = keys
			}
			c.ReadWith(t, options)
			rig.Must(t, os.Remove(evidence.Folder(a.dir).Files()[0].Packets()))

			r := a.read(capture.Options{Secrets: keys})
			rig.Same(t, name, r.Sent(rig.Handset), rig.Texts(bytes.Repeat(rig.SIP, after)))
			r.WantClean(t)
			rig.Same(t, "without the key log", a.read(capture.Options{}).Anomalies(), []string{"tls-no-key"})
		}
	}
}

func TestAFileThatWasTakenOutIsAHole(t *testing.T) {
	trace := new(rig.Trace)
	for _, pause := range []time.Duration{0, 1, 5, 1, 1} {
		trace.Wait(pause * time.Minute).Add(rig.UDPPacket(rig.Handset, rig.Server, rig.SIP))
	}
	a := newArchive(t)
	trace.ReadWith(t, capture.Options{Archive: a})
	a.read(capture.Options{}).WantClean(t)
	rig.Must(t, os.Remove(evidence.Folder(a.dir).Files()[3].Packets()))
	rig.Same(t, "anomalies", a.read(capture.Options{}).Anomalies(), []string{"file-hole"})
}
