package filekind

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"os"
	"path/filepath"
	"testing"
)

const (
	pcap   = "\xd4\xc3\xb2\xa1\x02\x00\x04\x00"
	pcapng = "\n\r\r\n\x1c\x00\x00\x00\x4d\x3c\x2b\x1a"
	trace  = "2026/05/28 20:26:40.000000 192.0.2.1:5060 -> 10.45.0.2:20000\nSIP/2.0 200 OK\r\nCall-ID: 1\r\n\r\n"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func gzipped(t *testing.T, content string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, err := w.Write([]byte(content))
	must(t, err, w.Close())
	return b.String()
}

func zipped(t *testing.T, content string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	f, err := w.Create("a")
	must(t, err)
	_, err = f.Write([]byte(content))
	must(t, err, w.Close())
	return b.String()
}

func tarred(t *testing.T, content string) string {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	must(t, w.WriteHeader(&tar.Header{Name: "a", Size: int64(len(content))}))
	_, err := w.Write([]byte(content))
	must(t, err, w.Close())
	return b.String()
}

func TestKinds(t *testing.T) {
	for _, c := range []struct {
		content string
		kind    Kind
		holds   bool
	}{
		{pcap, Capture, true},
		{pcapng, Capture, true},
		{trace, Unknown, true},
		{gzipped(t, pcapng), Compressed, true},
		{zipped(t, gzipped(t, pcap)), Zip, true},
		{tarred(t, pcap), Tar, true},
		{gzipped(t, tarred(t, trace)), Compressed, true},
		{"7z\xbc\xaf\x27\x1c", OtherArchive, true},
		{"", Unknown, false},
		{"\n\r\r\ntext that begins with line ends", Unknown, false},
		{"BZhang,key\n", Unknown, false},
		{gzipped(t, "time,user\n"), Compressed, false},
		{zipped(t, "<workbook/>"), Zip, false},
		{tarred(t, "notes"), Tar, false},
	} {
		path := filepath.Join(t.TempDir(), "file")
		must(t, os.WriteFile(path, []byte(c.content), 0o600))
		if several := HoldsSeveral(path); several != (c.kind == Tar || c.content == gzipped(t, tarred(t, trace))) {
			t.Errorf("%.20q may hold several files: %v", c.content, several)
		}
		if kind, holds := Of([]byte(c.content)), HoldsCapture(path); kind != c.kind || holds != c.holds {
			t.Errorf("%.20q is of kind %d and holds a capture: %v; want %d and %v", c.content, kind, holds, c.kind, c.holds)
		}
	}
}
