package capture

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

	"locsniff/internal/test/testtool"
)

func compressor[W io.WriteCloser](open func(io.Writer) (W, error)) func(testing.TB, []byte) []byte {
	return func(t testing.TB, content []byte) []byte {
		var b bytes.Buffer
		w, err := open(&b)
		must(t, err)
		_, err = w.Write(content)
		must(t, err)
		must(t, w.Close())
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
func numbered(id, n int, start, step time.Duration) *trace {
	tr := &trace{now: start}
	for i := range n {
		tr.add(udpPacket(handset, server, message(id+i, 200))).wait(step - time.Millisecond)
	}
	return tr
}

func TestCompressionWholeAndCut(t *testing.T) {
	file := numbered(0, 2000, 0, time.Second).pcap()
	for name, compress := range compressors {
		stored := compress(t, file)
		r := readPaths(t, writeFile(t, t.TempDir(), "misnamed.pcap", stored))
		same(t, name, len(r.datagrams), 2000)
		r.wantClean(t)

		r = readPaths(t, writeFile(t, t.TempDir(), "cut", stored[:len(stored)*3/4]))
		same(t, name+" cut", r.anomalies(), []string{"file-cut"})
		if len(r.datagrams) < 1000 {
			t.Errorf("%s: only %d of 2000 packets came before a cut at three quarters", name, len(r.datagrams))
		}
	}
}

func TestDamage(t *testing.T) {
	const record = 16 + 228
	file := numbered(0, 3, 0, time.Second).pcap()
	huge := slices.Clone(file)
	binary.LittleEndian.PutUint32(huge[24+record+8:], 1<<32-1)
	for want, content := range map[string][]byte{
		"cut at byte 268: the file ends inside a record":                               file[:24+record+16],
		"corrupt at byte 268: a record claims 4294967295 bytes, over the limit of 262": huge,
		"corrupt at byte 268: a record header is all zeros":                            join(file[:24+record], make([]byte, 99)),
	} {
		dir := t.TempDir()
		r := readPaths(t, writeFile(t, dir, "bad", content), writeFile(t, dir, "good", numbered(7, 2, 0, time.Second).pcap()))
		same(t, "messages", len(r.datagrams), 3)
		same(t, "losses", r.losses, []Loss{{Time: epoch, Frame: Frame{filepath.Join(dir, "bad"), 2}, Cause: FileHole}})
		if got := r.log.Entries()[0].Detail; !strings.HasPrefix(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestPcapFilesJoinedWithCat(t *testing.T) {
	r := readPaths(t, writeFile(t, t.TempDir(), "joined", join(numbered(0, 2, 0, time.Second).pcap(), numbered(2, 2, time.Minute, time.Second).pcap())))
	same(t, "messages", len(r.datagrams), 4)
	r.wantClean(t)
}

func TestUnusableInputsAreNamedBeforeAnyDelivery(t *testing.T) {
	dir := t.TempDir()
	good := writeFile(t, dir, "good", numbered(0, 1, 0, time.Second).pcap())
	greedy := compressors["xz"](t, nil)[:12]
	greedy = append(greedy, 2, 0, 0x21, 1, 40, 0, 0, 0)
	greedy = binary.LittleEndian.AppendUint32(greedy, crc32.ChecksumIEEE(greedy[12:]))
	for want, path := range map[string]string{
		"missing: ":      filepath.Join(dir, "missing"),
		"it is empty":    writeFile(t, dir, "a", nil),
		"like text":      writeFile(t, dir, "b", []byte("\n\r\r\n12:00:00.1 IP 10.0.0.1 > 10.0.0.2\n")),
		"zip archive":    writeFile(t, dir, "c", []byte("PK\x03\x04\x14\x00")),
		"key file":       writeFile(t, dir, "d", compressors["gzip"](t, []byte("id,key\n01020304,00\n"))),
		"no pcap":        writeFile(t, dir, "e", []byte{1, 2, 3, 4, 5}),
		"over the limit": writeFile(t, dir, "f", greedy),
		"standard input": "-",
	} {
		r := &recorder{}
		_, err := Read(t.Context(), Options{Paths: []string{good, path}, Stdin: strings.NewReader("hello")}, r)
		if err == nil || !strings.Contains(err.Error(), want) || len(r.datagrams) > 0 {
			t.Errorf("want %q and no delivery, got %v and %d datagrams", want, err, len(r.datagrams))
		}
	}
	_, err := Read(t.Context(), Options{Paths: []string{t.TempDir()}}, &recorder{})
	if _, ok := errors.AsType[hintedError](err); !ok {
		t.Errorf("an empty folder gave %v, with no hint", err)
	}
}

// mixedPcapng has two sections. pcapgo writes the first. It can't write the second, which is big-endian,
// with a clock of 1/1024 s and an offset, a custom block, and a simple packet.
func mixedPcapng(t testing.TB) []byte {
	var b bytes.Buffer
	w, err := pcapgo.NewNgWriter(&b, layers.LinkTypeRaw)
	must(t, err)
	_, err = w.AddInterface(pcapgo.NgInterface{LinkType: ethernetLink})
	must(t, err)
	ip := udpPacket(handset, server, message(1, 20))
	for i, p := range new(trace).add(ip, inEthernet(ip)).packets {
		p.info.InterfaceIndex = i
		must(t, w.WritePacketWithOptions(p.info, p.data, pcapgo.NgPacketOptions{DropCount: new(uint64(3 * i))}))
	}
	must(t, w.WriteInterfaceStats(1, pcapgo.NgInterfaceStatistics{LastUpdate: epoch.Add(time.Second), PacketsDropped: 5}))
	must(t, w.Flush())
	block := func(kind uint32, data []byte, words ...uint32) {
		length := uint32(12 + 4*len(words) + len(data))
		for _, part := range []any{kind, length, words, data, length} {
			must(t, binary.Write(&b, binary.BigEndian, part))
		}
	}
	size := uint32(len(ip))
	block(0x0a0d0d0a, nil, 0x1a2b3c4d, 1<<16, 1<<32-1, 1<<32-1)
	block(1, nil, 228<<16, 0, 9<<16|1, 0x8a<<24, 14<<16|8, 0, uint32(epoch.Unix()), 0)
	block(0xbad, nil, 32473, 0)
	block(6, ip, 0, 0, 2560, size, size)
	block(3, ip, size)
	return b.Bytes()
}

func TestPcapng(t *testing.T) {
	path := writeFile(t, t.TempDir(), "mixed", mixedPcapng(t))
	r := readPaths(t, path)
	var got []string
	for _, p := range r.datagrams {
		got = append(got, fmt.Sprint(p.Frame.Number, " ", p.Time.Sub(epoch), " ", p.Path))
	}
	same(t, "packets", got, []string{"1 0s raw:ip:udp", "2 1ms eth:ip:udp", "4 2.5s ip:udp", "5 2.5s ip:udp"})
	same(t, "summary", r.summary, Summary{[]string{path}, 4, epoch, epoch.Add(2500 * time.Millisecond), 5})
	same(t, "losses", r.losses, []Loss{
		{Time: epoch.Add(time.Millisecond), Frame: Frame{path, 2}, Cause: Dropped}, {Time: epoch.Add(time.Second), Frame: Frame{path, 2}, Cause: Dropped},
	})
	t.Run("tshark numbers the frames alike", func(t *testing.T) {
		out, err := exec.CommandContext(t.Context(), testtool.Need(t, "tshark"), "-n", "-r", path, "-Y", "udp", "-T", "fields", "-e", "frame.number").Output()
		must(t, err)
		same(t, "frames", strings.Fields(string(out)), []string{"1", "2", "4", "5"})
	})
}

func TestPcapngSecrets(t *testing.T) {
	tap, _ := tlsSession(t, &tls.Config{}, tlsServer(t))
	var b bytes.Buffer
	w, err := pcapgo.NewNgWriter(&b, layers.LinkTypeRaw)
	must(t, err)
	must(t, w.WriteDecryptionSecretsBlock(pcapgo.DSB_SECRETS_TYPE_TLS, tap.keyLog.Bytes()))
	for _, p := range new(trace).replay(tap.flights, 1400).packets {
		must(t, w.WritePacket(p.info, p.data))
	}
	must(t, w.Flush())
	same(t, "from the client", readPaths(t, writeFile(t, t.TempDir(), "tls", b.Bytes())).sent(handset), texts(join(tlsMessages...)))
}

func TestRotatedFilesAndASecondTap(t *testing.T) {
	c := new(trace).connect(handset, 100)
	c.send(0, message(1, 3000))
	dir := t.TempDir()
	for i, part := range slices.Collect(slices.Chunk(c.packets, 7)) {
		writeFile(t, dir, fmt.Sprint("ring", 12-i), (&trace{packets: part}).pcap())
	}
	writeFile(t, dir, "second tap", (&trace{packets: c.packets[5:20]}).pcap())
	writeFile(t, dir, "notes.txt", []byte("drive test"))
	writeFile(t, dir, ".hidden", nil)
	r := readPaths(t, dir, filepath.Join(dir, "ring12"))
	same(t, "stream", r.sent(handset), texts(message(1, 3000)))
	same(t, "anomalies", r.anomalies(), []string{"file-skipped"})
	same(t, "losses", r.losses, nil)
	files, err := Files([]string{dir})
	must(t, err)
	same(t, "files considered, and read", []int{len(files), len(r.summary.Files)}, []int{7, 6})
}

func TestHoleBetweenFiles(t *testing.T) {
	const s = time.Second
	for name, c := range map[string]struct {
		second, tap *trace
		want        []Cause
	}{
		"contiguous":             {second: numbered(0, 5, 50*s, 10*s)},
		"the line went quiet":    {second: numbered(0, 5, 100*s, 60*s)},
		"a file is missing":      {second: numbered(0, 5, 100*s, 10*s), want: []Cause{FileHole}},
		"another tap goes on by": {second: numbered(0, 5, 100*s, 10*s), tap: numbered(0, 20, 0, 10*s), want: []Cause{FileHole}},
	} {
		dir := t.TempDir()
		writeFile(t, dir, "ring1", numbered(0, 5, 0, 10*s).pcap())
		writeFile(t, dir, "ring2", c.second.pcap())
		if c.tap != nil {
			writeFile(t, dir, "core", c.tap.pcap())
		}
		same(t, name, readPaths(t, dir).causes(), c.want)
	}
}

func TestManyOverlappingFilesStayWithinFewDescriptors(t *testing.T) {
	const files, each = 150, 100
	dir := t.TempDir()
	for i := range files {
		content := numbered(i*each, each, time.Duration(i)*time.Millisecond, time.Second).pcap()
		if i%2 == 0 {
			content = compressors["gzip"](t, content)
		}
		writeFile(t, dir, fmt.Sprint(i), content)
	}
	r, open := &recorder{}, 0
	r.changed = func() {
		if len(r.datagrams) == files*each/2 {
			descriptors, _ := os.ReadDir("/proc/self/fd") // none where there is no such folder
			open = len(descriptors)
		}
	}
	var done, total int64
	_, err := Read(t.Context(), Options{Paths: []string{dir}, Anomalies: &r.log, Progress: func(d, all int64) { done, total = d, all }}, r)
	must(t, err)
	r.wantClean(t)
	for n, p := range r.datagrams {
		same(t, "message", p.Data, message(n%files*each+n/files, 200))
	}
	if len(r.datagrams) != files*each || open > 50 || done != total || total == 0 {
		t.Errorf("%d datagrams, %d descriptors, progress %d of %d", len(r.datagrams), open, done, total)
	}
}

// A silent pipe has delivered all that it was given, ticks, gives up its gaps, and can be cancelled.
func TestFollowedPipe(t *testing.T) {
	tr := new(trace).add(up("A", 100, 1, "MESSAGE"), up("A", 200, 1, "b"), udpPacket(handset, server, message(1, 20)))
	in, out := io.Pipe()
	defer in.Close()
	go func() { _, _ = out.Write(tr.pcap()) }()
	ctx, cancel := context.WithCancel(t.Context())
	r := &recorder{}
	r.changed = func() {
		if len(r.losses) > 0 {
			same(t, "stream before the end", r.sent(handset), []string{"MESSAGE<gap>b"})
			cancel()
		}
	}
	_, err := Read(ctx, Options{Paths: []string{"-"}, Stdin: in, Follow: true, Anomalies: &r.log}, r)
	must(t, err)
	same(t, "messages", len(r.datagrams), 1)
	same(t, "anomalies", r.anomalies(), nil)
	if since := r.ticks[0].Sub(epoch); since < 200*time.Millisecond || since > time.Hour {
		t.Errorf("the first tick is %v after the packets", since)
	}
}

func TestCancelBeforeAPipeSpeaks(t *testing.T) {
	in, _ := io.Pipe()
	defer in.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	_, err := Read(ctx, Options{Paths: []string{"-"}, Stdin: in}, &recorder{})
	must(t, err)
}
