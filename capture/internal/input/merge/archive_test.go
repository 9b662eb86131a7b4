package merge

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/input/format"
	"locsniff/capture/internal/input/source"
	"locsniff/internal/hint"
)

type member struct {
	name    string
	content []byte
}

func zipWith(t testing.TB, header zip.FileHeader, members ...member) []byte {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for _, m := range members {
		h := header
		h.Name = m.name
		f, err := w.CreateHeader(&h)
		must(t, err)
		_, err = f.Write(m.content)
		must(t, err)
	}
	must(t, w.Close())
	return b.Bytes()
}

func zipOf(t testing.TB, members ...member) []byte {
	return zipWith(t, zip.FileHeader{Method: zip.Deflate}, members...)
}

func tarOf(t testing.TB, members ...member) []byte {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	must(t, w.WriteHeader(&tar.Header{Name: "link", Typeflag: tar.TypeSymlink, Linkname: "elsewhere"}))
	for _, m := range members {
		must(t, w.WriteHeader(&tar.Header{Name: m.name, Size: int64(len(m.content))}))
		_, err := w.Write(m.content)
		must(t, err)
	}
	must(t, w.Close())
	return b.Bytes()
}

func TestArchivesAreReadAsFolders(t *testing.T) {
	members := []member{
		{"./ring/r_2.pcap.gz", gzipped(t, pcap(t, every(1, 10, 20)))},
		{"notes.txt", []byte("drive test")},
		{"__MACOSX/ring/._r_1.pcap", []byte{0, 5, 22, 7}},
		{"../../ring/r_1.pcap", pcap(t, every(1, 0, 10))},
		{"core.pcapng", newNgFile(t, 1).packets(0, 1, every(1, 0.5, 20)).bytes()},
	}
	spool := t.TempDir()
	for name, archive := range map[string][]byte{
		"zip":           zipOf(t, members...),
		"stored zip":    zipWith(t, zip.FileHeader{}, members...),
		"zip.gz":        gzipped(t, zipOf(t, members...)),
		"tar":           tarOf(t, members...),
		"tar.gz":        gzipped(t, tarOf(t, members...)),
		"tar.gz in zip": zipOf(t, member{"a.tgz", gzipped(t, tarOf(t, members...))}),
		"zip in tar.gz": gzipped(t, tarOf(t, member{"a.zip", zipOf(t, members...)})),
		"tar in tar.gz": gzipped(t, tarOf(t, member{"a.tar", tarOf(t, members...)})),
	} {
		dir := folder(t, map[string][]byte{"misnamed": archive})
		t.Setenv("TMPDIR", spool)
		for _, cfg := range []Config{{Paths: []string{dir}}, {Paths: []string{filepath.Join(dir, "misnamed")}}, piped(archive)} {
			r := read(t, cfg)
			same(t, name, r.times(), every(0.5, 0, 20))
			same(t, name, r.taps(), map[string]input.Tap{"r_1.pcap": 0, "r_2.pcap.gz": 0, "core.pcapng": 1})
			same(t, name, r.anomalies(), []string{"file-skipped"})
			if e := r.log.Entries()[0]; e.Count != 1 || !strings.Contains(e.Detail, "/notes.txt: not a capture") {
				t.Errorf("%s: skipped %d, the first being %q", name, e.Count, e.Detail)
			}
		}
	}
	left, err := os.ReadDir(spool)
	must(t, err)
	same(t, "files written", len(left), 0)
}

func TestManyMembersThatOverlap(t *testing.T) {
	var members []member
	for i := range 2 * maxOpen {
		members = append(members, member{fmt.Sprint("tap", i), pcap(t, every(2*maxOpen, float64(i), 200))})
	}
	slices.Reverse(members)
	same(t, "zip", read(t, inMemory(zipOf(t, members...))).times(), every(1, 0, 200))
	same(t, "tar.gz", read(t, inMemory(gzipped(t, tarOf(t, members...)))).times(), every(1, 0, 200))
}

func TestDamagedArchives(t *testing.T) {
	members := []member{{"a", pcap(t, every(1, 0, 100))}, {"b", pcap(t, every(1, 100, 3000))}}
	for name, archive := range map[string][]byte{"tar": tarOf(t, members...), "tar.gz": gzipped(t, tarOf(t, members...))} {
		r := read(t, inMemory(archive[:len(archive)*3/4]))
		if len(r.packets) < 1000 || r.anomalies()[0] != "file-cut" {
			t.Errorf("a cut %s gave %d packets and %v", name, len(r.packets), r.anomalies())
		}
	}
	altered := bytes.Replace(zipWith(t, zip.FileHeader{}, members...), []byte("2999"), []byte("2990"), 1)
	same(t, "a wrong checksum", read(t, inMemory(altered)).anomalies(), []string{"file-corrupt"})
}

func TestUnusableArchivesSayWhy(t *testing.T) {
	capture := member{"a.pcap", pcap(t, every(1, 0, 3))}
	nested := capture.content
	for range source.MaxNesting + 1 {
		nested = zipOf(t, member{"inner", nested})
	}
	for want, archive := range map[string][]byte{
		"cut short or damaged":   zipOf(t, capture)[:80],
		"protected by a passwor": zipWith(t, zip.FileHeader{Flags: 1}, capture),
		"deeper than the limit":  nested,
		"the archive is empty":   zipOf(t),
		"a.txt: not a capture":   tarOf(t, member{"a.txt", []byte("hello")}),
	} {
		err := new(recorder).read(t, inMemory(archive))
		if err == nil || !strings.Contains(err.Error(), want) || hint.Of(err) == "" {
			t.Errorf("want %q and a hint, got %v", want, err)
		}
	}
}

func TestLimitOnMembers(t *testing.T) {
	members := []member{{"a.pcap", pcap(t, every(1, 0, 3))}}
	for i := range source.MaxMembers {
		members = append(members, member{name: fmt.Sprint(".hidden", i)})
	}
	r := read(t, inMemory(zipWith(t, zip.FileHeader{}, members...)))
	same(t, "packets", len(r.packets), 3)
	same(t, "anomalies", r.anomalies(), []string{"archive-limit"})
}

func TestLimitOnExpansion(t *testing.T) {
	// Members of a gzip file may be joined, so a long one is cheap to make.
	record := pcapOf(t, 250_000, []float64{1})
	bomb := append(gzipped(t, record), bytes.Repeat(gzipped(t, record[24:]), 4000)...)
	r := &recorder{}
	r.onPacket = func() { r.packets = r.packets[:0] }
	must(t, r.read(t, inMemory(zipOf(t, member{"bomb.pcap.gz", bomb}))))
	same(t, "anomalies", r.anomalies(), []string{"archive-limit"})
}

// FuzzRead checks that any input is read or refused, with each frame at most once.
func FuzzRead(f *testing.F) {
	capture := member{"a", pcap(f, []float64{0, 10, 300, 310, 100, 110, 30 * day, 120})}
	f.Add(capture.content)
	f.Add(newNgFile(f, 2).packets(1, 1, []float64{5, 1, 9}).statistics(9, 1).secrets("keys").bytes())
	f.Add(zipWith(f, zip.FileHeader{}, capture, member{"b", tarOf(f, capture)}))
	f.Add(gzipped(f, tarOf(f, capture)))
	f.Add([]byte("2026/05/28 20:26:40.5 192.0.2.1:5060 -> ::1:20000\nSIP/2.0 200 OK\r\nl: 2\r\n\r\nab\n\n"))
	f.Fuzz(func(t *testing.T, content []byte) {
		if r, err := format.Open(bytes.NewReader(content), format.Options{Metadata: &probe{}, Buffer: 64}); err == nil {
			r.Sample(bytes.NewReader(content), int64(len(content)))
		}
		for _, cfg := range []Config{inMemory(content), piped(content)} {
			r, seen := &recorder{}, map[string]bool{}
			if err := r.read(t, cfg); err != nil && len(r.packets) > 0 {
				t.Errorf("packets came before the error %v", err)
			}
			for _, p := range r.packets {
				if seen[fmt.Sprint(p.Place)] {
					t.Fatalf("%v came twice", p.Place)
				}
				seen[fmt.Sprint(p.Place)] = true
			}
		}
	})
}

// countedReads counts the stored bytes that are read.
type countedReads struct {
	*bytes.Reader
	total atomic.Int64
}

func (c *countedReads) ReadAt(b []byte, offset int64) (int, error) {
	n, err := c.Reader.ReadAt(b, offset)
	c.total.Add(int64(n))
	return n, err
}

func TestATarOutOfOrderIsUnpackedOnce(t *testing.T) {
	var members []member
	for i := 399; i >= 0; i-- {
		members = append(members, member{fmt.Sprint("ring", i), pcap(t, every(1, float64(200*i), float64(200*i+200)))})
	}
	stored := &countedReads{Reader: bytes.NewReader(gzipped(t, tarOf(t, members...)))}
	same(t, "times", read(t, Config{Readers: []Reader{{"ring.tgz", stored}}}).times(), every(1, 0, 80_000))
	if total := stored.total.Load(); total > stored.Size()*3/2 {
		t.Errorf("read %d bytes of an archive of %d", total, stored.Size())
	}
}

func TestSparseMembers(t *testing.T) {
	version, _ := exec.Command("tar", "--version").Output()
	if !bytes.Contains(version, []byte("GNU tar")) {
		t.Skip("needs GNU tar")
	}
	content := bytes.ReplaceAll(pcapOf(t, 100_000, every(1, 0, 3)), []byte("    "), make([]byte, 4))
	dir := folder(t, map[string][]byte{"a.pcap": content})
	for _, kind := range []string{"gnu", "posix"} {
		archive, err := exec.Command("sh", "-c", "cd $0 && cp --sparse=always a.pcap b.pcap && tar -cS --format=$1 b.pcap", dir, kind).Output()
		must(t, err)
		if len(archive) > len(content)/2 {
			t.Skip("the file system has no sparse files")
		}
		for _, stored := range [][]byte{archive, gzipped(t, archive)} {
			r := read(t, inMemory(stored))
			same(t, kind, r.times(), every(1, 0, 3))
			same(t, kind, r.anomalies(), nil)
		}
	}
}
