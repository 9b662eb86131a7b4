package capture_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/tls"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"

	"locsniff/capture"
	"locsniff/internal/test/rig"
	"locsniff/internal/test/testtool"
)

func compressor[W io.WriteCloser](open func(io.Writer) (W, error)) func(testing.TB, []byte) []byte {
	return func(t testing.TB, content []byte) []byte {
		var b bytes.Buffer
		w, err := open(&b)
		rig.Must(t, err)
		_, err = w.Write(content)
		rig.Must(t, err)
		rig.Must(t, w.Close())
		return b.Bytes()
	}
}

var compressors = map[string]func(testing.TB, []byte) []byte{
	"gzip": compressor(func(w io.Writer) (*gzip.Writer, error) { return gzip.NewWriterLevel(w, gzip.BestSpeed) }),
	"zstd": compressor(func(w io.Writer) (*zstd.Encoder, error) { return zstd.NewWriter(w) }),
	"xz":   compressor(xz.WriterConfig{DictCap: 1 << 16}.NewWriter),
	"lz4": compressor(func(w io.Writer) (*lz4.Writer, error) {
		z := lz4.NewWriter(w)
		return z, z.Apply(lz4.BlockSizeOption(lz4.Block64Kb))
	}),
}

// numbered is a trace of n messages from id on, a step apart from a start.
func numbered(id, n int, start, step time.Duration) *rig.Trace {
	tr := &rig.Trace{Now: start}
	for i := range n {
		tr.Add(rig.UDPPacket(rig.Handset, rig.Server, rig.Message(id+i, 200))).Wait(step - time.Millisecond)
	}
	return tr
}

func TestCompressionWholeAndCut(t *testing.T) {
	file := numbered(0, 2000, 0, time.Second).Pcap()
	for name, compress := range compressors {
		stored := compress(t, file)
		r := rig.ReadPaths(t, rig.WriteFile(t, t.TempDir(), "misnamed.pcap", stored))
		rig.Same(t, name, len(r.Datagrams), 2000)
		r.WantClean(t)

		r = rig.ReadPaths(t, rig.WriteFile(t, t.TempDir(), "cut", stored[:len(stored)*3/4]))
		rig.Same(t, name+" cut", r.Anomalies(), []string{"file-cut"})
		if len(r.Datagrams) < 1000 {
			t.Errorf("%s: only %d of 2000 packets came before a cut at three quarters", name, len(r.Datagrams))
		}
	}
}

func TestDamage(t *testing.T) {
	const record = 16 + 228
	file := numbered(0, 3, 0, time.Second).Pcap()
	huge := slices.Clone(file)
	binary.LittleEndian.PutUint32(huge[24+record+8:], 1<<32-1)
	for want, content := range map[string][]byte{
		"cut at byte 268: the file ends inside a record":                               file[:24+record+16],
		"corrupt at byte 268: a record claims 4294967295 bytes, over the limit of 262": huge,
		"corrupt at byte 268: a record header is all zeros":                            rig.Join(file[:24+record], make([]byte, 99)),
	} {
		dir := t.TempDir()
		r := rig.ReadPaths(t, rig.WriteFile(t, dir, "bad", content), rig.WriteFile(t, dir, "good", numbered(7, 2, 0, time.Second).Pcap()))
		rig.Same(t, "messages", len(r.Datagrams), 3)
		rig.Same(t, "losses", r.Losses, []capture.Loss{{Time: rig.Epoch, Frame: capture.Frame{File: filepath.Join(dir, "bad"), Number: 2}, Cause: capture.FileHole, Since: rig.Epoch}})
		if got := r.Log.Entries()[0].Detail; !strings.HasPrefix(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestPcapFilesJoinedWithCat(t *testing.T) {
	r := rig.ReadPaths(t, rig.WriteFile(t, t.TempDir(), "joined", rig.Join(numbered(0, 2, 0, time.Second).Pcap(), numbered(2, 2, time.Minute, time.Second).Pcap())))
	rig.Same(t, "messages", len(r.Datagrams), 4)
	r.WantClean(t)
}

func TestUnusableInputsAreNamedBeforeAnyDelivery(t *testing.T) {
	dir := t.TempDir()
	good := rig.WriteFile(t, dir, "good", numbered(0, 1, 0, time.Second).Pcap())
	greedy := compressors["xz"](t, nil)[:12]
	greedy = append(greedy, 2, 0, 0x21, 1, 40, 0, 0, 0)
	greedy = binary.LittleEndian.AppendUint32(greedy, crc32.ChecksumIEEE(greedy[12:]))
	for want, path := range map[string]string{
		"missing: ":      filepath.Join(dir, "missing"),
		"it is empty":    rig.WriteFile(t, dir, "a", nil),
		"like text":      rig.WriteFile(t, dir, "b", []byte("\n\r\r\n12:00:00.1 IP 10.0.0.1 > 10.0.0.2\n")),
		"zip archive":    rig.WriteFile(t, dir, "c", []byte("PK\x03\x04\x14\x00")),
		"key file":       rig.WriteFile(t, dir, "d", compressors["gzip"](t, []byte("id,key\n01020304,00\n"))),
		"no pcap":        rig.WriteFile(t, dir, "e", []byte{1, 2, 3, 4, 5}),
		"over the limit": rig.WriteFile(t, dir, "f", greedy),
		"standard input": "-",
	} {
		r := &rig.Recorder{}
		_, err := capture.Read(t.Context(), capture.Options{Paths: []string{good, path}, Stdin: strings.NewReader("hello")}, r)
		if err == nil || !strings.Contains(err.Error(), want) || len(r.Datagrams) > 0 {
			t.Errorf("want %q and no delivery, got %v and %d datagrams", want, err, len(r.Datagrams))
		}
	}
	_, err := capture.Read(t.Context(), capture.Options{Paths: []string{t.TempDir()}}, &rig.Recorder{})
	if _, ok := errors.AsType[hintedError](err); !ok {
		t.Errorf("an empty folder gave %v, with no hint", err)
	}
}

// mixedPcapng has two sections. pcapgo writes the first. It can't write the second, which is big-endian,
// with a clock of 1/1024 s and an offset, a custom block, and a simple packet.
func mixedPcapng(t testing.TB) []byte {
	var b bytes.Buffer
	w, err := pcapgo.NewNgWriter(&b, layers.LinkTypeRaw)
	rig.Must(t, err)
	_, err = w.AddInterface(pcapgo.NgInterface{LinkType: rig.EthernetLink})
	rig.Must(t, err)
	ip := rig.UDPPacket(rig.Handset, rig.Server, rig.Message(1, 20))
	for i, p := range new(rig.Trace).Add(ip, rig.InEthernet(ip)).Packets {
		p.Info.InterfaceIndex = i
		rig.Must(t, w.WritePacketWithOptions(p.Info, p.Data, pcapgo.NgPacketOptions{DropCount: new(uint64(3 * i))}))
	}
	rig.Must(t, w.WriteInterfaceStats(1, pcapgo.NgInterfaceStatistics{LastUpdate: rig.Epoch.Add(time.Second), PacketsDropped: 5}))
	rig.Must(t, w.Flush())
	block := func(kind uint32, data []byte, words ...uint32) {
		length := uint32(12 + 4*len(words) + len(data))
		for _, part := range []any{kind, length, words, data, length} {
			rig.Must(t, binary.Write(&b, binary.BigEndian, part))
		}
	}
	size := uint32(len(ip))
	block(0x0a0d0d0a, nil, 0x1a2b3c4d, 1<<16, 1<<32-1, 1<<32-1)
	block(1, nil, 228<<16, 0, 9<<16|1, 0x8a<<24, 14<<16|8, 0, uint32(rig.Epoch.Unix()), 0)
	block(0xbad, nil, 32473, 0)
	block(6, ip, 0, 0, 2560, size, size)
	block(3, ip, size)
	return b.Bytes()
}

func TestPcapng(t *testing.T) {
	path := rig.WriteFile(t, t.TempDir(), "mixed", mixedPcapng(t))
	r := rig.ReadPaths(t, path)
	var got []string
	for _, p := range r.Datagrams {
		got = append(got, fmt.Sprint(p.Frame.Number, " ", p.Time.Sub(rig.Epoch), " ", p.Path))
	}
	rig.Same(t, "packets", got, []string{"1 0s raw:ip:udp", "2 1ms eth:ip:udp", "4 2.5s ip:udp", "5 2.5s ip:udp"})
	rig.Same(t, "summary", r.Summary, capture.Summary{[]string{path}, 4, rig.Epoch, rig.Epoch.Add(2500 * time.Millisecond), 5})
	rig.Same(t, "losses", r.Losses, []capture.Loss{
		{Time: rig.Epoch.Add(time.Millisecond), Frame: capture.Frame{File: path, Number: 2}, Cause: capture.Dropped, Since: rig.Epoch, Packets: 3}, {Time: rig.Epoch.Add(time.Second), Frame: capture.Frame{File: path, Number: 2}, Cause: capture.Dropped, Packets: 2},
	})
	t.Run("tshark numbers the frames alike", func(t *testing.T) {
		out, err := exec.CommandContext(t.Context(), testtool.Need(t, "tshark"), "-n", "-r", path, "-Y", "udp", "-T", "fields", "-e", "frame.number").Output()
		rig.Must(t, err)
		rig.Same(t, "frames", strings.Fields(string(out)), []string{"1", "2", "4", "5"})
	})
}

func TestPcapngSecrets(t *testing.T) {
	tap, _ := rig.TLSSession(t, &tls.Config{}, rig.TLSServer(t))
	var b bytes.Buffer
	w, err := pcapgo.NewNgWriter(&b, layers.LinkTypeRaw)
	rig.Must(t, err)
	rig.Must(t, w.WriteDecryptionSecretsBlock(pcapgo.DSB_SECRETS_TYPE_TLS, tap.KeyLog.Bytes()))
	for _, p := range new(rig.Trace).Replay(tap.Flights, 1400).Packets {
		rig.Must(t, w.WritePacket(p.Info, p.Data))
	}
	rig.Must(t, w.Flush())
	rig.Same(t, "from the client", rig.ReadPaths(t, rig.WriteFile(t, t.TempDir(), "tls", b.Bytes())).Sent(rig.Handset), rig.Texts(rig.Join(rig.TLSMessages...)))
}

func TestRotatedFilesAndASecondTap(t *testing.T) {
	c := new(rig.Trace).Connect(rig.Handset, 100)
	c.Send(0, rig.Message(1, 3000))
	dir := t.TempDir()
	for i, part := range slices.Collect(slices.Chunk(c.Packets, 7)) {
		rig.WriteFile(t, dir, fmt.Sprint("ring", 12-i), (&rig.Trace{Packets: part}).Pcap())
	}
	rig.WriteFile(t, dir, "second tap", (&rig.Trace{Packets: c.Packets[5:20]}).Pcap())
	rig.WriteFile(t, dir, "notes.txt", []byte("drive test"))
	rig.WriteFile(t, dir, ".hidden", nil)
	r := rig.ReadPaths(t, dir, filepath.Join(dir, "ring12"))
	rig.Same(t, "stream", r.Sent(rig.Handset), rig.Texts(rig.Message(1, 3000)))
	rig.Same(t, "anomalies", r.Anomalies(), []string{"file-skipped"})
	rig.Same(t, "losses", r.Losses, nil)
	files, err := capture.Files([]string{dir})
	rig.Must(t, err)
	rig.Same(t, "files considered, and read", []int{len(files), len(r.Summary.Files)}, []int{7, 6})
}

func TestHoleBetweenFiles(t *testing.T) {
	const s = time.Second
	for name, c := range map[string]struct {
		second, tap *rig.Trace
		want        []capture.Cause
	}{
		"contiguous":             {second: numbered(0, 5, 50*s, 10*s)},
		"the line went quiet":    {second: numbered(0, 5, 100*s, 60*s)},
		"a file is missing":      {second: numbered(0, 5, 100*s, 10*s), want: []capture.Cause{capture.FileHole}},
		"another tap goes on by": {second: numbered(0, 5, 100*s, 10*s), tap: numbered(0, 20, 0, 10*s), want: []capture.Cause{capture.FileHole}},
	} {
		dir := t.TempDir()
		rig.WriteFile(t, dir, "ring1", numbered(0, 5, 0, 10*s).Pcap())
		rig.WriteFile(t, dir, "ring2", c.second.Pcap())
		if c.tap != nil {
			rig.WriteFile(t, dir, "core", c.tap.Pcap())
		}
		rig.Same(t, name, rig.ReadPaths(t, dir).Causes(), c.want)
	}
}

func TestManyOverlappingFilesStayWithinFewDescriptors(t *testing.T) {
	const files, each = 150, 100
	dir := t.TempDir()
	for i := range files {
		content := numbered(i*each, each, time.Duration(i)*time.Millisecond, time.Second).Pcap()
		if i%2 == 0 {
			content = compressors["gzip"](t, content)
		}
		rig.WriteFile(t, dir, fmt.Sprint(i), content)
	}
	r, open := &rig.Recorder{}, 0
	r.Changed = func() {
		if len(r.Datagrams) == files*each/2 {
			descriptors, _ := os.ReadDir("/proc/self/fd") // none where there is no such folder
			open = len(descriptors)
		}
	}
	var done, total int64
	_, err := capture.Read(t.Context(), capture.Options{Paths: []string{dir}, Anomalies: &r.Log, Progress: func(d, all int64) { done, total = d, all }}, r)
	rig.Must(t, err)
	r.WantClean(t)
	for n, p := range r.Datagrams {
		rig.Same(t, "message", p.Data, rig.Message(n%files*each+n/files, 200))
	}
	if len(r.Datagrams) != files*each || open > 50 || done != total || total == 0 {
		t.Errorf("%d datagrams, %d descriptors, progress %d of %d", len(r.Datagrams), open, done, total)
	}
}

// A silent pipe has delivered all that it was given, ticks, gives up its gaps, and can be cancelled.
func TestFollowedPipe(t *testing.T) {
	tr := new(rig.Trace).Add(rig.Up("A", 100, 1, "MESSAGE"), rig.Up("A", 200, 1, "b"), rig.UDPPacket(rig.Handset, rig.Server, rig.Message(1, 20)))
	in, out := io.Pipe()
	defer in.Close()
	go func() { _, _ = out.Write(tr.Pcap()) }()
	ctx, cancel := context.WithCancel(t.Context())
	r := &rig.Recorder{}
	r.Changed = func() {
		if len(r.Losses) > 0 {
			rig.Same(t, "stream before the end", r.Sent(rig.Handset), []string{"MESSAGE<gap>b"})
			cancel()
		}
	}
	_, err := capture.Read(ctx, capture.Options{Paths: []string{"-"}, Stdin: in, Follow: true, Anomalies: &r.Log}, r)
	rig.Must(t, err)
	rig.Same(t, "messages", len(r.Datagrams), 1)
	rig.Same(t, "anomalies", r.Anomalies(), nil)
	if since := r.Ticks[0].Sub(rig.Epoch); since < 200*time.Millisecond || since > time.Hour {
		t.Errorf("the first tick is %v after the packets", since)
	}
}

func TestCancelBeforeAPipeSpeaks(t *testing.T) {
	in, _ := io.Pipe()
	defer in.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	_, err := capture.Read(ctx, capture.Options{Paths: []string{"-"}, Stdin: in}, &rig.Recorder{})
	rig.Must(t, err)
}

type hintedError interface {
	error
	Hint() string
}
