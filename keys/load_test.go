package keys

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func writeFiles(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for path, content := range files {
		must(t, os.MkdirAll(filepath.Dir(path), 0o700))
		must(t, os.WriteFile(path, []byte(content), 0o600))
	}
}

func TestFolder(t *testing.T) {
	writeFiles(t, map[string]string{
		"d/.git/config":  "x",
		"d/README":       "Keys of the May drive test.",
		"d/drive.pcap":   "\xd4\xc3\xb2\xa1\x02\x00\x04\x00",
		"d/esp":          `"IPv4","*","*","0x00000001","NULL","","NULL",""` + "\n",
		"d/kms/init.txt": initResponse(),
		"d/kms/prov.txt": serverKeySet(),
		"d/tls":          "CLIENT_RANDOM " + strings.Repeat("ab", 32) + " " + strings.Repeat("cd", 48) + "\n",
		"d/utf16.dat":    "\xff\xfe" + strings.Join(strings.Split(table(csk.row(alice)), ""), "\x00") + "\x00",
	})
	s, err := Load(Paths("d", "d/tls")...)
	must(t, err)
	var types []Type
	for _, l := range s.List() {
		types = append(types, l.Type)
	}
	if got := filepath.ToSlash(fmt.Sprintf("%v %v", types, s.Files())); got != "[CSK KMS TLS ESP] [d/esp d/kms/init.txt d/kms/prov.txt d/tls d/utf16.dat]" {
		t.Error(got)
	}
	if w := s.Warnings(); len(w) != 2 || !strings.HasSuffix(w[1].Error(), "this is a packet capture, not a key file; skipped") {
		t.Error(w)
	}
}

func TestUnusablePaths(t *testing.T) {
	writeFiles(t, map[string]string{
		"book": "PK\x03\x04", "ng": "\n\r\r\n", "empty": "\n", "notes/a": "hello", "bad/a": table("2abcdef1,12"),
	})
	for path, want := range map[string]string{
		"book": "cut short", "ng": "packet capture", "empty": "is empty", "notes": "no key file", "bad": "a: line 2: the key has 2 hex digits",
	} {
		_, err := Load(Paths(path)...)
		hinted, ok := err.(interface{ Hint() string })
		if !ok || hinted.Hint() == "" || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", path, err)
		}
	}
	for _, path := range []string{"absent", fmt.Sprintf("%x", csk.secret)} {
		if _, err := Load(Paths(path)...); !errors.Is(err, fs.ErrNotExist) || strings.Contains(err.Error(), path) != (path == "absent") {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestGuessedCodePageIsNamed(t *testing.T) {
	s := load(t, table(csk.row("sip:m\xe9dic@example.org"), cskOfBob.row(bob+",Ger\xe4t")))
	if w := fmt.Sprint(s.Warnings()); len(s.Warnings()) != 1 || !strings.Contains(w, "line 2: the user is not ASCII") {
		t.Error(w)
	}
	expect(t, Opened)(s.Opener().OpenXML(nil, csk.xml("sip:médic@example.org"), csk.id, true, nil))
}

func TestPipe(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a pipe has no /dev/fd path on Windows")
	}
	r, w, err := os.Pipe()
	must(t, err)
	defer r.Close()
	_, err = w.WriteString(table(csk.row(alice)))
	must(t, errors.Join(err, w.Close()))
	s, err := Load(Paths(fmt.Sprint("/dev/fd/", r.Fd()))...)
	must(t, err)
	expect(t, Opened)(s.Opener().OpenXML(nil, csk.xml(alice), csk.id, true, nil))
}
