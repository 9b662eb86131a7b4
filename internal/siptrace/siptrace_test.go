package siptrace

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

var paris = time.FixedZone("CEST", 2*3600)

func message(body string) string {
	return fmt.Sprintf("MESSAGE sip:a@b SIP/2.0\r\nVia: SIP/2.0/TCP h\r\nContent-Length: %d\r\n\r\n%s", len(body), body)
}

// printed is what printf's %s leaves of a message.
func printed(message string) string {
	text, _, _ := strings.Cut(message, "\x00")
	return text
}

var writers = map[string]func(message string) string{
	"sngrep": func(m string) string {
		return "2026/05/28 22:26:40.040000 2001:db8::2:20000 -> 192.0.2.1:5060\n" + printed(m) + "\n\n"
	},
	"Kamailio's sipdump": func(m string) string {
		return "====================\ntag: rcv\npid: 7\nprocess: 1\ntime: 1780000000.040000\ndate: Thu May 28 22:26:40 2026\n" +
			"proto: tcp ipv6\nsrcip: 2001:db8::2\nsrcport: 20000\ndstip: 192.0.2.1\ndstport: 5060\n~~~~~~~~~~~~~~~~~~~~\n" +
			printed(m) + "||||||||||||||||||||\n"
	},
	"SIPp": func(m string) string {
		return fmt.Sprintf("%s 2026-05-28 22:26:40.040000\nTCP message sent (%d bytes):\n\n%s\n", dashes, len(m), printed(m))
	},
}

var dashes = strings.Repeat("-", 47)

func readAll(t testing.TB, text string) (messages []Message) {
	t.Helper()
	r := NewReader(strings.NewReader(text), paris)
	for {
		m, err := r.Next()
		if errors.Is(err, io.EOF) {
			return messages
		}
		if err != nil {
			t.Fatal(err)
		}
		messages = append(messages, m)
	}
}

func TestFormats(t *testing.T) {
	bodies := []string{"", "<a/>", "v=0\r\ns=-\r\n", "--b\r\n\r\n<a>\n</a>\r\n--b--\r\n", "\x01\x02\xff", strings.Repeat("x", 40_000)}
	for name, write := range writers {
		text := "the end of an earlier message\n"
		for _, body := range bodies {
			text += write(message(body))
		}
		messages := readAll(t, text)
		if len(messages) != len(bodies) {
			t.Fatalf("%s: %d messages", name, len(messages))
		}
		want := "2026-05-28T20:26:40.04Z tcp [2001:db8::2]:20000 192.0.2.1:5060"
		if name == "SIPp" {
			want = "2026-05-28T20:26:40.04Z tcp invalid AddrPort invalid AddrPort"
		}
		for i, m := range messages {
			got := fmt.Sprint(m.Time.UTC().Format(time.RFC3339Nano), " ", m.Transport, " ", m.Src, " ", m.Dst)
			if got != want || string(m.Data) != message(bodies[i]) || m.Body != AsLogged {
				t.Errorf("%s, message %d: %s, body %d, %.200q", name, i, got, m.Body, m.Data)
			}
		}
	}
}

// The file was written by SIPp's built-in client, calling its built-in server.
func TestWhatSIPpWrote(t *testing.T) {
	text, err := os.ReadFile("testdata/sipp-3.6.1.log")
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, m := range readAll(t, string(text)) {
		got = append(got, fmt.Sprintf("%.11s %d", m.Data, len(m.Data)))
	}
	// The lengths are those that SIPp gives in its headings.
	if want := []string{"INVITE sip: 515", "SIP/2.0 180 313", "SIP/2.0 200 473", "ACK sip:ser 364"}; len(got) != 6 || !slices.Equal(got[:4], want) {
		t.Errorf("got %q", got)
	}
}

func TestSIPpVersions(t *testing.T) {
	for _, heading := range []string{
		" 2026-05-28 22:26:40:040.000\nUDP message received [9] bytes :",
		" 2026-05-28\t09:00:00.040000\t1780000000.040000\nUDP message received [9] bytes :",
		" 2026-05-28T20:26:40.040000Z\nUDP message sent [9] bytes:",
	} {
		repeated := dashes + "\nUnexpected UDP message received:\n\n" + message("")
		messages := readAll(t, dashes+heading+"\n\n"+message("")+"\n"+repeated)
		if len(messages) != 1 || messages[0].Time.UnixMilli() != 1780000000040 {
			t.Errorf("%q gave %v", heading, messages)
		}
	}
}

func TestTracesAsEditorsSaveThem(t *testing.T) {
	bodies := []string{"--b\r\n\r\n<a>\n\n\n\n\n</a>\r\n--b--\r\n", "v=0\r\ns=-\r\nt=0 0\r\nm=audio\r\n", ""}
	toLF := strings.NewReplacer("\r\n", "\n").Replace
	for editor, save := range map[string]func(string) string{
		"LF":           toLF,
		"CRLF":         func(s string) string { return strings.ReplaceAll(toLF(s), "\n", "\r\n") },
		"CR doubled":   func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
		"padded":       func(s string) string { return strings.ReplaceAll(toLF(s), "\n", "   \n") },
		"UTF-8 marked": func(s string) string { return "\xef\xbb\xbf" + s },
		"UTF-16": func(s string) string {
			s, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(s)
			return s
		},
	} {
		for name, write := range writers {
			messages := readAll(t, save(write(message(bodies[0]))+write(message(bodies[1]))+write(message(bodies[2]))))
			if len(messages) != len(bodies) {
				t.Fatalf("%s, %s: %d messages", editor, name, len(messages))
			}
			for i, m := range messages {
				_, body, _ := strings.Cut(string(m.Data), "\r\n\r\n")
				if string(m.Data) != message(body) || strings.TrimSpace(toLF(body)) != strings.TrimSpace(toLF(bodies[i])) {
					t.Errorf("%s, %s: %q", editor, name, m.Data)
				}
			}
		}
	}
}

func TestBinaryBodiesThatDidNotSurvive(t *testing.T) {
	for name, write := range writers {
		for _, text := range []string{
			write(message("\x03\x01\x78\x00\x07\x05\x45\x7c\x25\x01\xac\x34")),
			write(message("\x03\x01\x78\x05\x45\x7c\x25\x01\xac\x00")),
			write(message("--b\r\n\r\n<a/>\r\n--b\r\nContent-Type: application/vnd.3gpp.mcdata-payload\r\n\r\n\x00\x07\x05\x45\x7c\x25\r\n--b--\r\n")),
			strings.ToValidUTF8(write(message("\x03\x01\x78\x05\x45\x7c\x25\x01\xac\x34")), "\uFFFD"),
			strings.ReplaceAll(write(message("--b\r\n\r\n\x03\x01\x78\r\n\x45\r\n--b--")), "\r\n", "\n"),
		} {
			m := readAll(t, text+write(message("")))[0]
			if m.Body != BinaryLost || !bytes.HasSuffix(m.Data, []byte("\r\n\r\n")) {
				t.Errorf("%s: body %d, %q", name, m.Body, m.Data)
			}
		}
	}
}

func TestAMessageOverTheLimit(t *testing.T) {
	write := writers["sngrep"]
	messages := readAll(t, write(message(strings.Repeat("x", 2*maxMessage)))+write(message("")))
	if len(messages) != 2 || messages[0].Body != TooLarge || len(messages[0].Data) > maxMessage || messages[1].Body != AsLogged {
		t.Errorf("got %d messages", len(messages))
	}
}

func TestOtherTextIsNoTrace(t *testing.T) {
	for _, text := range []string{
		"", message(""), "Notes\n====================\nThe drive test\n", dashes + "\nUDP message sent to all staff\n\nhello\n",
		"2026/05/28 22:26:40.040000 a -> b\nGET / HTTP/1.1\n",
	} {
		if IsLog([]byte(text)) {
			t.Errorf("%q was read as a log", text)
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, write := range writers {
		f.Add(write(message("<a/>")) + write(message("\x01\x00")))
	}
	for _, write := range layouts {
		f.Add(write(samples[0]) + write(samples[2]))
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, m := range readAll(t, text) {
			if len(m.Data) == 0 || len(m.Data) > 3*len(text)+64 {
				t.Errorf("%d bytes gave a message of %d", len(text), len(m.Data))
			}
		}
	})
}
