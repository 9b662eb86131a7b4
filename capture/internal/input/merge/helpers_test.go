package merge

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"locsniff/capture/internal/input"
	"locsniff/internal/anomaly"
)

var epoch = input.Time(time.Date(2026, 5, 28, 20, 0, 0, 0, time.UTC).UnixNano())

func at(seconds float64) input.Time {
	return epoch + input.Time(seconds*1000)*input.Time(time.Millisecond)
}

func sinceEpoch(t input.Time) float64 { return t.Sub(epoch).Seconds() }

// every returns the times from one up to another, a step apart.
func every(step, from, to float64) (times []float64) {
	for t := from; t < to; t += step {
		times = append(times, t)
	}
	return times
}

func info(seconds float64, data []byte) gopacket.CaptureInfo {
	return gopacket.CaptureInfo{Timestamp: at(seconds).UTC(), CaptureLength: len(data), Length: len(data)}
}

// pcapOf returns a file whose packets hold their own times as text, padded to a size.
func pcapOf(t testing.TB, size int, times ...[]float64) []byte {
	var b bytes.Buffer
	w := pcapgo.NewWriterNanos(&b)
	must(t, w.WriteFileHeader(262144, layers.LinkTypeRaw))
	for _, seconds := range slices.Concat(times...) {
		data := fmt.Appendf(nil, "%-*v", size, seconds)
		must(t, w.WritePacket(info(seconds, data), data))
	}
	return b.Bytes()
}

func pcap(t testing.TB, times ...[]float64) []byte { return pcapOf(t, 1, times...) }

// ngFile builds a pcapng file with pcapgo.
type ngFile struct {
	testing.TB
	*pcapgo.NgWriter
	content bytes.Buffer
}

func newNgFile(t testing.TB, interfaces int) *ngFile {
	f := &ngFile{TB: t}
	var err error
	f.NgWriter, err = pcapgo.NewNgWriter(&f.content, layers.LinkTypeRaw)
	must(t, err)
	for range interfaces - 1 {
		_, err = f.AddInterface(pcapgo.NgInterface{LinkType: layers.LinkTypeRaw})
		must(t, err)
	}
	return f
}

func (f *ngFile) packets(iface, size int, times []float64) *ngFile {
	for _, seconds := range times {
		data := fmt.Appendf(nil, "%-*v", size, seconds)
		ci := info(seconds, data)
		ci.InterfaceIndex = iface
		must(f, f.WritePacket(ci, data))
	}
	return f
}

func (f *ngFile) statistics(seconds float64, dropped uint64) *ngFile {
	must(f, f.WriteInterfaceStats(0, pcapgo.NgInterfaceStatistics{LastUpdate: at(seconds).UTC(), PacketsDropped: dropped}))
	return f
}

func (f *ngFile) secrets(text string) *ngFile {
	must(f, f.WriteDecryptionSecretsBlock(pcapgo.DSB_SECRETS_TYPE_TLS, []byte(text)))
	return f
}

func (f *ngFile) bytes() []byte {
	must(f, f.Flush())
	return f.content.Bytes()
}

func gzipped(t testing.TB, content []byte) []byte {
	var b bytes.Buffer
	w, err := gzip.NewWriterLevel(&b, gzip.BestSpeed)
	must(t, err)
	_, err = w.Write(content)
	must(t, err)
	must(t, w.Close())
	return b.Bytes()
}

// recorder is a Sink that keeps everything.
type recorder struct {
	packets []input.Packet
	pulses  []input.Pulse
	losses  []string // "tap since-time dropped", with "?" for no Since
	// events has a line for each key log and loss, with the number of packets before it.
	events   []string
	log      anomaly.Log
	names    []string
	onPacket func()
}

func (r *recorder) Packet(p *input.Packet) {
	r.packets = append(r.packets, *p)
	r.packets[len(r.packets)-1].Data = bytes.Clone(bytes.TrimRight(p.Data, " "))
	if r.onPacket != nil {
		r.onPacket()
	}
}

func (r *recorder) Pulse(p input.Pulse) { r.pulses = append(r.pulses, p) }
func (*recorder) Tick(input.Time)       {}

func (r *recorder) KeyLog(_ anomaly.Place, text []byte) {
	r.events = append(r.events, fmt.Sprintf("%s after %d", text, len(r.packets)))
}

func (r *recorder) Missed(l input.Loss) {
	since := "?"
	if l.Since != 0 {
		since = fmt.Sprint(sinceEpoch(l.Since))
	}
	r.losses = append(r.losses, fmt.Sprintf("%d %s-%v %d", l.Tap, since, sinceEpoch(l.Time), l.Dropped))
	r.events = append(r.events, fmt.Sprintf("loss after %d", len(r.packets)))
	if l.Note.Kind != nil {
		r.log.Add(l.Place, l.Note)
	}
}

func (r *recorder) times() (times []float64) {
	for _, p := range r.packets {
		times = append(times, sinceEpoch(p.Time))
	}
	return times
}

func (r *recorder) anomalies() (names []string) {
	for _, e := range r.log.Entries() {
		names = append(names, e.Kind.Name)
	}
	return names
}

// taps returns the tap of each file, by its base name.
func (r *recorder) taps() map[string]input.Tap {
	taps := map[string]input.Tap{}
	for _, p := range r.packets {
		taps[filepath.Base(p.File)] = p.Tap
	}
	return taps
}

func (r *recorder) read(t testing.TB, cfg Config) (err error) {
	cfg.Anomalies = &r.log
	r.names, err = Read(t.Context(), cfg, r)
	return err
}

func read(t testing.TB, cfg Config) *recorder {
	t.Helper()
	r := &recorder{}
	must(t, r.read(t, cfg))
	return r
}

func inMemory(content []byte) Config {
	return Config{Readers: []Reader{{"file", bytes.NewReader(content)}}}
}

func piped(content []byte) Config {
	return Config{Paths: []string{"-"}, Stdin: bytes.NewReader(content)}
}

func folder(t testing.TB, files map[string][]byte) string {
	dir := t.TempDir()
	for name, content := range files {
		must(t, os.WriteFile(filepath.Join(dir, name), content, 0o600))
	}
	return dir
}

func same[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s:\n got %.600s\nwant %.600s", what, fmt.Sprint(got), fmt.Sprint(want))
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
