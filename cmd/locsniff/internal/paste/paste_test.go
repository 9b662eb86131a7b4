package paste

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"locsniff/internal/test/mctest"
)

const (
	body    = "<?xml version=\"1.0\"?>\n<a k=\"é\">\n  <b>1</b>\n</a>"
	message = "MESSAGE sip:b@example.org SIP/2.0\nFrom: <sip:a@example.org>\nContent-Length: 9\n\n" + body
)

func messagesIn(raw []byte) [][]byte {
	messages, _ := Read(raw, nil)
	return messages
}

func prefixed(prefix, text string) string {
	return prefix + strings.ReplaceAll(text, "\n", "\n"+prefix)
}

func manglings(text string) map[string]string {
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	encoded, _ := json.Marshal(text)
	var numbered string
	for i, line := range strings.Split(text, "\n") {
		numbered += fmt.Sprintf("%d:%s\n", i+8, line)
	}
	return map[string]string{
		"as it is":      text,
		"CRLF":          strings.ReplaceAll(text, "\n", "\r\n"),
		"CR":            strings.ReplaceAll(text, "\n", "\r"),
		"CRCRLF":        strings.ReplaceAll(text, "\n", "\r\r\n"),
		"padded":        "\n\n" + strings.ReplaceAll(text, "\n", "  \n") + "\n\n",
		"BOM":           "\xef\xbb\xbf" + text,
		"UTF-16":        wide,
		"Windows-1252":  strings.ReplaceAll(text, "é", "\xe9"),
		"indented":      prefixed("\t  ", text),
		"first is not":  prefixed("    ", text)[4:],
		"quoted":        prefixed("> ", text),
		"time stamps":   strings.Replace(prefixed("12:00:01.5 sip: ", text), "01.5", "00.9", 1),
		"log around it": "12:00 received 300 bytes:\n" + text + "\n12:01 idle\n",
		"one line":      `level=debug msg="` + strings.NewReplacer("\n", `\r\n`, `"`, `\"`).Replace(text) + `"`,
		"JSON":          `{"at": 1,` + "\n" + `"msg": ` + string(encoded) + "}\n",
		"colour":        "\x1b[32m" + strings.ReplaceAll(text, "\n", "\x1b[0m\n\x1b[32m"),
		"Wireshark":     strings.ReplaceAll(text, "\n", `\r\n`+"\n"),
		"numbered":      numbered,
		"syslog":        "May 28 host sip: " + strings.ReplaceAll(text, "\n", "#015#012"),
		"typography":    strings.NewReplacer(`"é"`, "“é”", " ", "\u00a0").Replace(text),
	}
}

func TestManglingChangesNothing(t *testing.T) {
	indentation := regexp.MustCompile(`\n\s+(</?[ab]\b)`) // it means nothing in XML
	tidy := func(s string) string { return indentation.ReplaceAllString(s, "\n$1") }
	for _, want := range []string{message, body} {
		for name, text := range manglings(want) {
			if got := messagesIn([]byte(text)); len(got) != 1 || tidy(string(got[0])) != tidy(want) {
				t.Errorf("%s: got %q, want %q", name, got, want)
			}
		}
	}
}

func TestSeveralMessages(t *testing.T) {
	quoting := "REGISTER sip:x SIP/2.0\nContent-Type: message/sip\n\nREGISTER sip:y SIP/2.0\nl: 0"
	got := messagesIn([]byte("sent:\n" + message + "\ngot: SIP/2.0 200 OK\n\nl: 0\n\n\n\n" + quoting))
	if want := fmt.Sprintf("%q", []string{message, "SIP/2.0 200 OK\nl: 0\n\n", quoting}); fmt.Sprintf("%q", got) != want {
		t.Errorf("got %q, want %s", got, want)
	}
}

func TestBinaryPartsStayIntact(t *testing.T) {
	text := mctest.SIP{From: "sip:a@b", To: "sip:c@d", Bodies: []mctest.Body{{Type: "a/b", Content: "\x03\x01\xff \r\n\r\x85"}}}.String()
	if got := messagesIn([]byte(text)); len(got) != 1 || string(got[0]) != text {
		t.Errorf("got %q", got)
	}
}

func TestHex(t *testing.T) {
	const digits = "03027800070545 7c2501ac3478000501 61626364"
	want := mctest.Hex(digits)
	for name, text := range map[string]string{
		"raw":       want,
		"spaced":    digits + "\n",
		"upper":     strings.ToUpper(hex.EncodeToString([]byte(want))),
		"colons":    strings.ReplaceAll(fmt.Sprintf("% x", want), " ", ":"),
		"C array":   "{" + strings.ReplaceAll(fmt.Sprintf("% #x", want), " ", ", ") + "}",
		"base64":    "AwJ4AAcFRXwlAaw0\neAAFAWFiY2Q=",
		"hexdump":   hex.Dump([]byte(want)) + "00000014\n",
		"words":     "0000000 0203 0078 0507 7c45 0125 34ac 0078 0105\n0000010 6261 6463\n0000014\n",
		"xxd":       "00000000: 0302 7800 0705 457c 2501 ac34 7800 0501  ..x...E|%..4x...\n00000010: 6162 6364                                abcd\n",
		"Wireshark": "0000   03 02 78 00 07 05 45 7c 25 01 ac 34 78 00 05 01   ..x...E|%..4x...\n0010   61 62 63 64                                       abcd\n",
		"tcpdump":   "12:00:00 IP a > b: UDP\n\t0x0000:  0302 7800 0705 457c 2501 ac34 7800 0501  ..x...E|%..4x...\n\t0x0010:  6162 6364\n",
	} {
		if got := messagesIn([]byte(text)); len(got) != 1 || string(got[0]) != want {
			t.Errorf("%s: got %x", name, got)
		}
	}
	line := "03 20 20 20 20 20 20 20  20 20 20 20 20 20 20 20"
	if got := messagesIn([]byte("00000000  " + line + "\n*\n00000030  01\n")); string(got[0]) != mctest.Hex(line+line+line+"01") {
		t.Errorf("repeated lines give %x", got)
	}
	if got := messagesIn([]byte(hex.Dump([]byte("E\x00\x01A" + message)))); string(got[0]) != message {
		t.Errorf("a packet's dump gives %q", got)
	}
}

func FuzzMessages(f *testing.F) {
	for _, text := range manglings(message) {
		f.Add([]byte(text))
	}
	f.Add([]byte(hex.Dump([]byte(message))))
	f.Fuzz(func(t *testing.T, raw []byte) {
		total := 0
		for _, m := range messagesIn(raw) {
			total += len(m)
		}
		if total > 4*len(raw)+3<<20 {
			t.Fatalf("%d bytes became %d", len(raw), total)
		}
	})
}
